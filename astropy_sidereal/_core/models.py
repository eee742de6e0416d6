"""The models of sidereal time, their registry, and the one way in which all are evaluated.

An apparent model adds a function of Julian centuries from J2000.0, in radians, to its rotation. Up
to IAU 2000 that is the equation of the equinoxes, which is added to mean sidereal time.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from . import kernel, nutation, precession, rotation
from .cache import Cached
from .numpy_kernel import horner
from .precession import arcsec_polynomial
from .rotation import Rotation
from .series import Series
from .units import ARCSEC, J2000, TAU, Date, FloatArray, LookUp, Term

COMPLEMENTARY_TERMS = Series("complementary_terms_2000.txt", nutation.IERS_2003)


class Nutation(NamedTuple):
    """A model's Δψ and mean obliquity ε, from which its equation of the equinoxes follows."""

    in_longitude: Callable[[FloatArray], FloatArray]
    obliquity: Callable[[FloatArray], FloatArray]

    def along_equator(self, centuries: FloatArray) -> FloatArray:
        """Δψ cos ε."""
        return self.in_longitude(centuries) * np.cos(self.obliquity(centuries))


NUTATION_1980 = Nutation(nutation.nutation_in_longitude_1980, precession.obliquity_1980)
NUTATION_CAPITAINE = Nutation(nutation.nutation_in_longitude_2000b, precession.obliquity_long_term)
NUTATION_2000B = Nutation(nutation.nutation_in_longitude_2000b, precession.obliquity_2000)
NUTATION_2000A = Nutation(lambda t: nutation.nutation_2000a(t)[0], precession.obliquity_2000)
NUTATION_2006A = Nutation(lambda t: nutation.nutation_2006(t)[0], precession.obliquity_2006)


def iau_1994(centuries: FloatArray) -> FloatArray:
    """IAU 1994 Resolution C7."""
    node = TAU * horner(np.array(nutation.IAU_1980["Om"]), centuries)
    node_terms: FloatArray = (0.00264 * np.sin(node) + 0.000063 * np.sin(2 * node)) * ARCSEC
    return NUTATION_1980.along_equator(centuries) + node_terms


def capitaine(centuries: FloatArray) -> FloatArray:
    """IAU 2000B nutation on the long-term obliquity, with no complementary terms."""
    return NUTATION_CAPITAINE.along_equator(centuries)


def iau_2000a(centuries: FloatArray) -> FloatArray:
    """IAU 2000 with the full nutation series."""
    return _iau_2000(centuries, NUTATION_2000A)


def iau_2000b(centuries: FloatArray) -> FloatArray:
    """IAU 2000 with the short nutation series."""
    return _iau_2000(centuries, NUTATION_2000B)


def iau_2006a(centuries: FloatArray) -> FloatArray:
    """IAU 2006/2000A: minus the equation of the origins, to add to the Earth rotation angle.

    Many millennia from now it exceeds half a turn, so it is kept continuous along the last axis.
    """
    angle = -precession.equation_of_origins(centuries, precession.true_equator_matrix(centuries))
    turns: FloatArray = np.rint((angle - angle[..., :1]) / TAU) + np.rint(angle[..., :1] / TAU)
    return angle - TAU * turns


def _iau_2000(centuries: FloatArray, theory: Nutation) -> FloatArray:
    """Capitaine, Wallace & McCarthy (2003)."""
    complementary, _ = COMPLEMENTARY_TERMS(centuries)
    return theory.along_equator(centuries) + complementary


@dataclass(frozen=True, eq=False)
class Model:
    """A Greenwich angle: a rotation, plus an offset that holds nutation if it is apparent."""

    kind: str
    name: str
    rotation: Rotation
    #: The scale of the rotation's polynomial. Its rate is always in UT1.
    polynomial_scale: str
    #: Whether a local value includes the TIO locator and polar motion.
    includes_pole: bool
    offset: Cached | None = None
    offset_scale: str = "ut1"
    #: What the offset is made of, at dates in the same scale.
    nutation: Nutation | None = None
    #: The name of the mean model of the same family.
    family: str | None = None
    #: Whether the IERS's celestial pole offsets are corrections to this model.
    takes_pole_offsets: bool = False

    @property
    def needs_tt(self) -> bool:
        """Whether the Greenwich value depends on TT."""
        return "tt" in (self.polynomial_scale, self.offset_scale)

    def evaluate(
        self,
        out: FloatArray | None,
        ut1: Date,
        tt: Date,
        turn: float = TAU,
        terms: tuple[Term, ...] = (),
        with_tio: bool = False,
        signed: bool = False,
    ) -> Any:
        """The angle plus ``terms``, which are in turns: in ``out``, or with None as a float.

        The result is in units of which ``turn`` make a circle. It lies in [0, 1) turns, or in
        [−½, ½) if ``signed``.
        """
        arguments = self.arguments(ut1, tt, turn, terms, with_tio, signed)
        angle = kernel.phase(out, ut1, *arguments)
        if angle is not None or self.offset is None:
            return angle
        # The cache lacks a block. So the offset is computed apart, and no longer looked up.
        date = tt if self.offset_scale == "tt" else ut1
        radians = self.offset(date, 1)[0, 0] if out is None else self.offset(date, len(out))[0]
        slow_date, origin, rate, polynomial, _, lowest, turn, _ = arguments
        terms = (radians, 1 / TAU), *terms
        return kernel.phase(out, ut1, slow_date, origin, rate, polynomial, terms, lowest, turn, ())

    def arguments(
        self,
        ut1: Date,
        tt: Date,
        turn: float,
        terms: tuple[Term, ...],
        with_tio: bool,
        signed: bool = False,
        look_ups: tuple[LookUp, ...] = (),
        rows: int = 0,
    ) -> tuple[Any, ...]:
        """Build the arguments that `kernel.phase` takes after the date in UT1.

        The offset is looked up in the block cache, after any ``look_ups`` that fill so many rows.
        """
        rate = self.rotation.rate_with_tio if with_tio else self.rotation.rate
        slow_date = tt if self.polynomial_scale == "tt" else ut1
        if self.offset is not None:
            terms = (rows, 1 / TAU), *terms
            look_ups += (self.offset.look_up(rows, tt if self.offset_scale == "tt" else ut1),)
        lowest = -0.5 if signed else 0.0
        return slow_date, J2000, rate, self.rotation.polynomial, terms, lowest, turn, look_ups


EARTH_ROTATION_ANGLE = Model("rotation angle", "IAU2000", rotation.ERA, "ut1", True)
#: IAU2006A sidereal time minus the Earth rotation angle, in radians.
MINUS_ORIGINS = Cached(iau_2006a)

# fmt: off
MODELS = (
    #     kind        name         rotation            scale  pole
    Model("mean",     "IAU1982",   rotation.MEAN_1982, "ut1", False),
    Model("mean",     "Capitaine", rotation.MEAN_1982, "ut1", False),
    Model("mean",     "IAU2000",   rotation.MEAN_2000, "tt",  True),
    Model("mean",     "IAU2006",   rotation.MEAN_2006, "tt",  True),
    Model("apparent", "IAU1994",   rotation.MEAN_1982, "ut1", False,
          Cached(iau_1994),  "ut1", NUTATION_1980,      family="IAU1982"),
    Model("apparent", "Capitaine", rotation.MEAN_1982, "ut1", False,
          Cached(capitaine), "tt",  NUTATION_CAPITAINE, family="Capitaine"),
    Model("apparent", "IAU2000B",  rotation.MEAN_2000, "ut1", True,
          Cached(iau_2000b), "ut1", NUTATION_2000B,     family="IAU2000"),
    Model("apparent", "IAU2000A",  rotation.MEAN_2000, "tt",  True,
          Cached(iau_2000a), "tt",  NUTATION_2000A,     family="IAU2000"),
    Model("apparent", "IAU2006A",  rotation.ERA,       "ut1", True,
          MINUS_ORIGINS,              "tt",  NUTATION_2006A,     family="IAU2006",
          takes_pole_offsets=True),
)
# fmt: on
DEFAULTS = {"mean": "IAU2006", "apparent": "IAU2006A"}

_BY_NAME = {(model.kind, model.name.upper()): model for model in MODELS}
_OF_ERFA = {
    "gmst82": "mean time by IAU1982",
    "gmst00": "mean time by IAU2000",
    "gmst06": "mean time by IAU2006",
    "gst94": "apparent time by IAU1994",
    "gst00a": "apparent time by IAU2000A",
    "gst00b": "apparent time by IAU2000B",
    "gst06a": "apparent time by IAU2006A",
}
_DEFAULT_MODELS = {kind: _BY_NAME[kind, name] for kind, name in DEFAULTS.items()}


def models_of(kind: str) -> list[Model]:
    """The models of one kind, oldest first."""
    return [model for model in MODELS if model.kind == kind]


def find_model(kind: str, name: str | None = None) -> Model:
    """The model of this kind and name, in any letter case; with no name, the default."""
    if name is None and type(kind) is str and kind in DEFAULTS:
        return _DEFAULT_MODELS[kind]
    if not isinstance(kind, str) or kind.lower() not in DEFAULTS:
        error = ValueError if isinstance(kind, str) else TypeError
        raise error(f"unknown kind {kind!r}; choose from mean, apparent")
    kind = kind.lower()
    if name is None:
        name = DEFAULTS[kind]
    if isinstance(name, str) and (model := _BY_NAME.get((kind, name.upper()))):
        return model

    choices = "choose from " + ", ".join(model.name for model in models_of(kind))
    if not isinstance(name, str):
        raise TypeError(f"a model is given by its name, not as {name!r}; {choices}")
    if meant := _OF_ERFA.get(name.lower()):
        choices += f". ERFA's {name.lower()} is {meant}"
    for other in DEFAULTS:
        if (other, name.upper()) in _BY_NAME:
            choices += f", or ask for {other} time, of which {name.upper()} is a model"
    raise ValueError(f"unknown {kind} model {name!r}; {choices}")


def find_any_model(name: str | None) -> Model:
    """The apparent model of this name if there is one, else the mean model."""
    key = name.upper() if isinstance(name, str) else ""
    is_mean = ("mean", key) in _BY_NAME and ("apparent", key) not in _BY_NAME
    return find_model("mean" if is_mean else "apparent", name)


def family_of(model: Model) -> tuple[Model, Model]:
    """A model and its partner, the mean one first. A mean model gets the newest apparent one."""
    if model.family:
        return find_model("mean", model.family), model
    return model, [each for each in MODELS if each.family == model.name][-1]


def _on_its_own(name: str, function: Callable[[FloatArray], FloatArray]) -> Model:
    """Make a model of an equation of the equinoxes or of the origins alone, for `jd`.

    SOFA's test values give these small angles to more digits than a sidereal time has. So they get
    blocks of their own, half as long and a thousand times closer.
    """
    # With a third axis, the dates get no shortcut from a `LongSeries`.
    offset = Cached(lambda centuries: function(centuries[np.newaxis]), span_days=2)
    return Model("equation", name, rotation.STILL, "tt", False, offset, "tt")


def _equinoxes_2006a(centuries: FloatArray) -> FloatArray:
    precession = arcsec_polynomial(centuries, *rotation.PRECESSION_IN_RA_2006_ARCSEC)
    return iau_2006a(centuries) - precession


EQUINOXES_1994 = _on_its_own("IAU1994", iau_1994)
EQUINOXES_2000A = _on_its_own("IAU2000A", iau_2000a)
EQUINOXES_2000B = _on_its_own("IAU2000B", iau_2000b)
EQUINOXES_2006A = _on_its_own("IAU2006A", _equinoxes_2006a)
ORIGINS_2006A = _on_its_own("IAU2006A", lambda centuries: -iau_2006a(centuries))
