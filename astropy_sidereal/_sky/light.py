"""What happens to light on its way: the Sun bends it, motion tilts it, and the air lifts it.

The first two are the formulae of ERFA's ``ld`` and ``ab``, for values of a formula or for arrays.
They take unit vectors, and return vectors of length 1 to a part in 10⁴. The observer is
``from_sun`` au away from the Sun, and has a barycentric ``velocity`` in units of that of light.

Refraction has two models, which both start from ERFA's constants A and B. They take a direction
in its vertical plane, as the cosine and sine of its altitude.
"""

from collections.abc import Callable
from typing import NamedTuple

from erfa import SRS

from .._core.formulas import (
    Number,
    Numbers,
    Vector,
    at_least,
    cos_and_sin,
    dot,
    if_less,
    length,
    plus,
    scaled,
    sqrt,
    turned,
    unit,
)
from .._core.units import TAU, Mask, Operand

_SUN_RADIUS_AU = 0.00465
#: astropy's limit on the bending, which it tapers to zero within 5′ of the Sun's centre.
_TAPER = 1e-6
#: 1 + v²/2 + the Sun's potential. On the Earth this is constant to 0.03 µas of aberration.
_RELATIVITY = 1 + 9.94e-5**2 / 2 + SRS


def aberrated(direction: Numbers, velocity: Numbers) -> Vector:
    """A direction as the moving observer sees it. The opposite velocity undoes this."""
    return plus(direction, velocity, _share_of_velocity(direction, velocity))


def _share_of_velocity(direction: Numbers, velocity: Numbers) -> Number:
    return dot(direction, velocity) * 0.5 + _RELATIVITY


def star_seen(direction: Numbers, from_sun: Numbers, velocity: Numbers) -> Vector:
    """The apparent direction of a star, from the astrometric one."""
    square, outward = dot(from_sun, from_sun), dot(direction, from_sun)
    bend = SRS / at_least(square + sqrt(square) * outward, square * _TAPER)
    shares = 1 - bend * outward, bend, _share_of_velocity(direction, velocity)
    x, y, z = (dot(shares, each) for each in zip(direction, from_sun, velocity, strict=True))
    return x, y, z


def body_seen(direction: Numbers, distance: Number, from_sun: Numbers, velocity: Numbers) -> Vector:
    """The apparent direction of a body that is ``distance`` au away, from the astrometric one.

    The Sun does not bend its own light.
    """
    source = plus(from_sun, direction, distance)
    sun_distance, reach = length(from_sun), length(source)
    both = sun_distance * at_least(reach, _SUN_RADIUS_AU)
    bend = SRS / (sun_distance * at_least(both + dot(source, from_sun), both * _TAPER))
    bend = if_less(_SUN_RADIUS_AU, reach, bend, 0.0)
    # direction × (from_sun × source), without the part of the source that is along the direction
    across = plus(from_sun, direction, -dot(direction, from_sun))
    return aberrated(plus(direction, across, bend * distance), velocity)


def star_unseen(
    apparent: Numbers, tangent: Numbers, from_sun: Numbers, velocity: Numbers
) -> tuple[Vector, Vector]:
    """The astrometric direction of a star, from the apparent one: the inverse of `star_seen`.

    ``tangent`` is a small step across the sky from the apparent direction. The second result is the
    matching step from the astrometric one.
    """
    backward = scaled(velocity, -1.0)
    bent = unit(aberrated(apparent, backward))
    tangent = plus(tangent, backward, dot(tangent, backward) * 0.5)

    # The bending depends on the gap 1 − cos ψ, for the true angle ψ from the Sun. We know that of
    # the bent ray, and take off what the bending added to it, to second order.
    nearness = 1 / length(from_sun)
    away, strength = scaled(from_sun, nearness), SRS * nearness
    cosine = dot(bent, away)
    gap = at_least((1 + cosine) - strength * (1 - cosine), _TAPER)
    gap = gap - strength * strength / gap
    bend = strength / at_least(gap, _TAPER)
    shear = if_less(gap, _TAPER, 0.0, bend / gap)
    return plus(bent, away, -bend), plus(tangent, away, shear * dot(tangent, away))


_InAPlane = tuple[Number, Number]


class Refraction(NamedTuple):
    """A and B of the refraction A tan z + B tan³ z in radians, and the model that uses them."""

    a: Operand
    b: Operand
    mask: Mask = None
    #: One of the `REFRACTIONS`.
    model: str = "atmosphere"


def _raised(cos: Number, sin: Number, radians: Number) -> _InAPlane:
    return turned(cos, sin, *cos_and_sin(radians * (-1 / TAU)))


def _lifted_as_by_erfa(cos: Number, sin: Number, a: Number, b: Number) -> _InAPlane:
    """Apply refraction as ERFA's ``atioq`` does. The lift stops growing below 2.9°."""
    safe_cos, safe_sin = at_least(cos, 1e-6), at_least(sin, 0.05)
    tangent = safe_cos / safe_sin
    cubic = b * (tangent * tangent)
    lift = (a + cubic) * tangent / (1 + (a + 3 * cubic) / (safe_sin * safe_sin))
    cos_lift = 1 - lift * (lift * 0.5)
    return (cos_lift - lift / tangent) * cos, cos_lift * sin + lift * safe_cos


def _lowered_as_by_erfa(cos: Number, sin: Number, a: Number, b: Number) -> _InAPlane:
    """Undo refraction as ERFA's ``atoiq`` does."""
    tangent = cos / at_least(sin, 0.05)
    return _raised(cos, sin, -((a + b * (tangent * tangent)) * tangent))


#: The continued fraction x + 1 / (x + 1.453 / (x + 2.713 / (x + 2.233))), from the inside out.
#: Its first level gives ERFA's A and B. The others are fitted, at 1010 hPa and 10 °C: up to 1° to
#: Bennett (1982), J. Navigation 35, 255, and above that to rays through a standard atmosphere.
_INNERMOST, _NUMERATORS = 2.233, (2.713, 1.453, 1.0)
#: The fraction is least here, about 0.9° below the horizon. Further down it keeps that value.
_LOWEST = -0.452353


def _through_the_air(cos: Number, sin: Number, a: Number, b: Number) -> tuple[Number, Number]:
    """The refraction in radians at an apparent altitude, and its derivative by that altitude."""
    refractivity = at_least(a - b, 1e-30)
    # This is the air's scale height in Earth radii, less the curvature of a ray. The limit is
    # for weather that no observer meets, such as ten atmospheres, in which rays would be trapped.
    thickness = at_least(-b / refractivity, refractivity)
    per_sine = 1 / sqrt(thickness)
    x = at_least(sin * per_sine, _LOWEST)
    fraction, slope = x + _INNERMOST, 1.0
    for numerator in _NUMERATORS:
        inverse = 1 / fraction
        term = numerator * inverse
        fraction, slope = x + term, 1 - term * (inverse * slope)
    scale = (refractivity * per_sine) / fraction
    slope = if_less(_LOWEST, x, slope, 0.0) * per_sine / fraction
    return scale * cos, -(scale * (sin + slope * (cos * cos)))


def _lifted_by_the_air(cos: Number, sin: Number, a: Number, b: Number) -> _InAPlane:
    """Apply refraction: solve for the apparent altitude by Newton's method, to 1 µas."""
    lift, apparent = 0.0, (cos, sin)
    for _round in range(5):
        refraction, slope = _through_the_air(*apparent, a, b)
        lift = lift + (refraction - lift) / (1 - slope)
        apparent = _raised(cos, sin, lift)
    return apparent


def _lowered_by_the_air(cos: Number, sin: Number, a: Number, b: Number) -> _InAPlane:
    return _raised(cos, sin, -_through_the_air(cos, sin, a, b)[0])


class RefractionModel(NamedTuple):
    """A model of refraction, as two functions of an altitude's cosine and sine, and of A and B.

    ``lifted`` goes from the geometric altitude to the apparent one, and ``lowered`` goes back.
    """

    lifted: Callable[..., _InAPlane]
    lowered: Callable[..., _InAPlane]


REFRACTIONS = {
    "astropy": RefractionModel(_lifted_as_by_erfa, _lowered_as_by_erfa),
    "atmosphere": RefractionModel(_lifted_by_the_air, _lowered_by_the_air),
}
