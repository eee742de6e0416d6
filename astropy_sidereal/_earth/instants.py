"""A ``Time`` taken apart into plain arrays, and put together again."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from astropy.coordinates import EarthLocation
from astropy.time import Time
from astropy.utils.masked import Masked
from numpy.typing import NDArray

from .._astropy.masks import picklable, unmask
from .._astropy.private import given_offset, julian_parts, plain_parts
from .._core.chunks import WHOLE, Slab, pick
from .._core.units import (
    J2000,
    MJD_OF_1970,
    MJD_ZERO,
    SECONDS_PER_DAY,
    BoolArray,
    FloatArray,
    IndexArray,
    Mask,
    Operand,
    union,
    visible,
)
from .given_ut1 import given_ut1_minus_utc
from .utc import to_clock, utc_days

#: A request that would make more times than this is refused.
MOST_TIMES = 10**7
_LARGEST_OFFSET = 1e9  # seconds: more than ΔT at the limit of 200,000 years
_Type = TypeVar("_Type", bound=np.generic)


class HeaderSite(NamedTuple):
    """What the FITS headers that some times came from say about their site."""

    #: Degrees east, or None if the headers leave that in doubt.
    east: Operand | None
    #: What to tell a caller who uses this site, and does not give another.
    warnings: tuple[str, ...] = ()
    #: The ``EarthLocation``, if there is a latitude too.
    location: EarthLocation | None = None


class Instants(NamedTuple):
    """The two-part Julian dates of a time, and all else that bears on its UT1 and TT."""

    jd1: FloatArray
    jd2: FloatArray
    scale: str
    mask: Mask = None
    #: The seconds that the user set, if any.
    ut1_minus_utc: FloatArray | None = None
    tdb_minus_tt: FloatArray | None = None
    location: EarthLocation | None = None
    #: The time that these came from, for its format.
    origin: Time | None = None
    #: The format if there is no such time. The default is isot.
    format: str | None = None
    #: A header's site. Unlike `location`, it may be a longitude alone, which no ``Time`` can hold.
    header_site: HeaderSite | None = None

    @property
    def site(self) -> HeaderSite | EarthLocation | None:
        """The site that comes with the time, in a form that ``read_site`` takes as its fallback."""
        return self.header_site or self.location

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the time."""
        return self.jd1.shape

    def at(self, jd1: Operand, jd2: Operand) -> "Instants":
        """Other dates on the same clock."""
        jd1, jd2 = np.broadcast_arrays(jd1, jd2)
        return self._replace(jd1=jd1, jd2=jd2, tdb_minus_tt=None)

    def later_by(self, days: Operand) -> "Instants":
        """The instants so many days later on the same clock. Whole days go to the first part."""
        jd2 = self.jd2 + days
        whole = np.rint(jd2)
        return self.at(self.jd1 + whole, jd2 - whole)

    def days_after(self, other: "Instants") -> FloatArray:
        """The days since other instants on the same clock."""
        return (self.jd1 - other.jd1) + (self.jd2 - other.jd2)

    def clock_seconds_after(self, other: "Instants") -> FloatArray:
        """How far this clock is ahead of another, counting 86400 s to a day."""
        (mjd, seconds), (other_mjd, other_seconds) = to_clock(*self[:3]), to_clock(*other[:3])
        return (mjd - other_mjd) * SECONDS_PER_DAY + (seconds - other_seconds)

    def take(self, index: IndexArray, shape: tuple[int, ...] | None = None) -> "Instants":
        """The instants at flat indices, after broadcasting to ``shape``."""
        shape = self.shape if shape is None else shape
        return self._with_each_array(lambda values: pick(values, index, shape))

    def order_of_time(self, shape: tuple[int, ...]) -> IndexArray:
        """The flat indices that sort these instants by day, after broadcasting to ``shape``."""
        return np.argsort(np.broadcast_to(self.jd1, shape), axis=None)

    def part(self, slab: Slab) -> "Instants":
        """The instants that fall in a slab of a result."""
        return self if slab is WHOLE else self._with_each_array(slab)

    def _with_each_array(self, change: Callable[[Any], Any]) -> "Instants":
        fields = {"jd1": self.jd1, "jd2": self.jd2}
        for name in ("mask", "ut1_minus_utc", "tdb_minus_tt", "location"):
            if (values := getattr(self, name)) is not None and np.ndim(values):
                fields[name] = values
        return self._replace(**{name: change(each) for name, each in fields.items()})

    def unmasked(self) -> "Instants":
        """The instants that are not masked, in one dimension."""
        index = np.flatnonzero(np.broadcast_to(visible(self.mask), self.shape))
        return self.take(index)._replace(mask=None)

    def to_time(self) -> Time:
        """A ``Time`` in the format of the one that these came from."""
        jd1, jd2 = self.jd1, self.jd2
        if self.mask is not None:
            mask = np.broadcast_to(self.mask, self.shape)
            jd1 = Masked(np.where(mask, J2000, jd1), mask=mask.copy())
            jd2 = np.where(mask, 0.0, jd2)
        origin = self.origin
        precision = None if origin is None else origin.precision
        time = Time(jd1, jd2, "jd", self.scale, precision, location=self.location)
        # astropy's setters are slow, so none is called in vain.
        if (format := (self.format or "isot") if origin is None else origin.format) != "jd":
            time.format = format
        if origin is not None and origin.out_subfmt != "*":
            time.out_subfmt = origin.out_subfmt
        if self.ut1_minus_utc is not None:
            time.delta_ut1_utc = self.ut1_minus_utc
        return picklable(time)

    def require_scalar(self, name: str) -> "Instants":
        """These instants, if they are one unmasked time."""
        if self.shape or self.mask:
            found = f"an array of shape {self.shape}" if self.shape else "masked"
            raise ValueError(f"{name} must be a single time, but it is {found}")
        return self


def instants_of(time: Time, name: str = "time") -> Instants:
    """Take a ``Time`` apart. ``name`` is that of the argument, for error messages."""
    return plain_instants(time) or _with_masks_and_offsets(time, name)


def plain_instants(time: Time) -> Instants | None:
    """Take a ``Time`` apart quickly. Give None if it has a mask, or an offset that the user set."""
    if not (parts := plain_parts(time)):
        return None
    jd1, jd2, scale, location = parts
    # A named tuple's own constructor takes twice as long.
    return tuple.__new__(Instants, (jd1, jd2, scale, None, None, None, location, time, None, None))


def _with_masks_and_offsets(time: Time, name: str) -> Instants:
    """Take any ``Time`` apart, with its mask and any UT1 − UTC or TDB − TT that the user set."""
    scale = time.scale
    if scale == "local":
        raise ValueError(
            f"{name} is in the 'local' scale, a free-running clock with no tie to the Earth; "
            "give it in UTC or another standard scale"
        )
    jd1, jd2 = julian_parts(time)
    ut1_minus_utc = given_ut1_minus_utc(time)
    mask = None
    if type(jd2) is not np.ndarray or type(jd1) is not np.ndarray:
        jd1, _ = unmask(jd1)
        jd2, mask = unmask(jd2)
    if ut1_minus_utc is not None:
        ut1_minus_utc, mask = _read_given_ut1(ut1_minus_utc, jd1.shape, mask)
    tdb_minus_tt = None
    if scale in ("tdb", "tcb"):
        tdb_minus_tt, _ = unmask(given_offset(time, "delta_tdb_tt"))
    return Instants(jd1, jd2, scale, mask, ut1_minus_utc, tdb_minus_tt, time.location, time)


def _read_given_ut1(given: object, shape: tuple[int, ...], mask: Mask) -> tuple[FloatArray, Mask]:
    """Check a time's ``delta_ut1_utc``. Give its seconds, and ``mask`` with its gaps added."""
    seconds, unset = unmask(given)
    seconds = _in_shape_of_time(np.asarray(seconds, float), shape)
    mask = union(mask, None if unset is None else _in_shape_of_time(unset, shape))
    is_sound = abs(seconds) < _LARGEST_OFFSET
    is_one_sound = not seconds.ndim and is_sound
    if not (is_one_sound or np.all(np.broadcast_to(is_sound, shape), where=visible(mask))):
        raise ValueError(
            "the time's delta_ut1_utc is not finite, or is above 1e9 s; replace or mask such values"
        )
    return seconds, mask


def _in_shape_of_time(values: NDArray[_Type], shape: tuple[int, ...]) -> NDArray[_Type]:
    """Broadcast values to a time's shape. A single value stays single, and loses any axes."""
    return values.reshape(()) if values.size == 1 else np.broadcast_to(values, shape)


# Times that are a count of days or seconds from an epoch: JD, MJD, Unix time and GPS time

#: The Julian date at which each count starts, and the number of its units in a day.
EPOCHS = {
    "unix": (MJD_ZERO + MJD_OF_1970, float(SECONDS_PER_DAY)),
    "gps": (2_444_244.5, float(SECONDS_PER_DAY)),
    "mjd": (MJD_ZERO, 1.0),
    "jd": (0.0, 1.0),
}
TAI_MINUS_GPS = 19


def instants_of_count(format: str, count: FloatArray, fraction: Operand = 0.0) -> Instants:
    """Convert finite counts in one of the `EPOCHS`. ``fraction`` holds any further digits.

    The instants are in UTC, except that GPS times are all in TAI if one is near a leap second or
    before 1980. Unix time has 86400 s in each day, as in POSIX, and so skips a leap second.
    """
    epoch, per_day = EPOCHS[format]
    has_fraction = isinstance(fraction, np.ndarray) or fraction != 0
    days = np.floor((count + fraction if has_fraction else count) / per_day)
    jd1, rest = epoch + days, days * -per_day
    rest += count
    if has_fraction:
        rest += fraction
    if format not in ("unix", "gps"):
        return Instants(np.asarray(jd1), np.asarray(rest), "utc")

    scale = "utc"
    to_utc, length = utc_day_of_count(format, utc_days().one_for_all(jd1 - MJD_ZERO))
    if format == "gps":
        if np.isnan(to_utc).any() or np.any(days < 0):
            to_utc, scale = TAI_MINUS_GPS, "tai"
        rest += to_utc
    rest /= length
    return Instants(np.asarray(jd1), np.asarray(rest), scale)


def utc_day_of_count(format: str, mjd: Operand) -> tuple[Operand, Operand]:
    """Give what to add to a count on some days to get UTC, and how many of its units each day has.

    For GPS time the first of these is NaN near a leap second.
    """
    _, per_day = EPOCHS[format]
    if format == "unix":
        return 0.0, utc_days().day_length(mjd)
    if format == "gps":
        return TAI_MINUS_GPS - utc_days().steady_tai_minus_utc(mjd), per_day
    return 0.0, per_day


def is_too_coarse(counts: NDArray[Any], seconds_per_unit: float) -> BoolArray:
    """Find the counts whose type, such as float32, has a step of over a second at their size."""
    if counts.dtype.kind != "f" or counts.dtype.itemsize >= 8:
        return np.zeros(counts.shape, bool)
    _, exponent = np.frexp(counts)
    step = np.ldexp(float(np.finfo(counts.dtype).eps), exponent - 1)
    return np.asarray(np.isfinite(counts) & (step * seconds_per_unit > 1))


def about_coarse_count(count: np.floating[Any], seconds_per_unit: float) -> str:
    """Say why a count that `is_too_coarse` is refused."""
    step = float(np.spacing(abs(count))) * seconds_per_unit
    return (
        f"it is a {count.dtype.name}, which at that size moves in steps of {step:,.0f} s; "
        "take the times from their source again, as float64 or as text"
    )
