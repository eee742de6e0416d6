"""The IERS series as a straight line over each UTC day, for the kernel: astropy's method."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._core.cache import Cached, aligned_rows
from .._core.numpy_kernel import horner
from .._core.precession import arcsec_polynomial, obliquity_2000
from .._core.units import (
    DAYS_PER_CENTURY,
    DAYS_PER_YEAR,
    J2000,
    MJD_ZERO,
    SECONDS_PER_DAY,
    TAU,
    BoolArray,
    Date,
    FloatArray,
    LookUp,
    Operand,
    julian_year,
)
from .delta_t import TREND_YEARS, TableEnd
from .iers_series import Entries, IersSeries
from .state import MEAN_POLE, Detail, EarthState, Source, fading
from .utc import FIRST_MEASURED_MJD, TT_MINUS_TAI, UtcDays, by_day

#: What the offsets do to apparent sidereal time, in seconds: rms over 2000–2025.
_USUAL_EFFECT = 33e-6


class Offsets(NamedTuple):
    """The offsets at each entry of a table."""

    state: EarthState
    #: The standard error in sidereal time that comes of not knowing them.
    unknown_seconds: FloatArray


def celestial_pole_offsets(entries: Entries) -> Offsets:
    """A table's offsets, fading to zero where it has none. Before 1984 the IERS writes zeros."""
    mjd, dx, dy = entries.mjd, entries.offset_x, entries.offset_y
    is_known = np.isfinite(dx + dy) & ((dx != 0) | (dy != 0))
    if is_known.any():
        before = np.maximum.accumulate(np.where(is_known, mjd, -np.inf))
        after = np.minimum.accumulate(np.where(is_known, mjd, np.inf)[::-1])[::-1]
        weight = fading(np.minimum(mjd - before, after - mjd))
        dx, dy = (weight * np.interp(mjd, mjd[is_known], each[is_known]) for each in (dx, dy))
    else:
        dx = dy = np.zeros_like(mjd)
    shift = equinox_shift((mjd + MJD_ZERO - J2000) / DAYS_PER_CENTURY, dx, dy)
    state = EarthState(offset_x=dx, offset_y=dy, equinox_shift=shift)
    return Offsets(state, np.where(is_known, 0, _USUAL_EFFECT))


def equinox_shift(centuries: FloatArray, dx: FloatArray, dy: FloatArray) -> FloatArray:
    """What the offsets add to apparent sidereal time, all in radians: δΔψ cos ε.

    Precession has turned the equinox away from the X axis, so dY has a small share in δΔψ sin ε.
    """
    turned = arcsec_polynomial(centuries, 0.0, 4612.16, 1.39)
    shift: FloatArray = (dx * np.cos(turned) - dy * np.sin(turned)) / np.tan(
        obliquity_2000(centuries)
    )
    return shift


#: Entries further apart than these days have a gap between them.
_DAILY = 1.5
#: Within these days UT1−TAI changes by less than half a second, so a leap second stands out.
_LONG_GAP = 100
#: What a straight line misses of UT1 in the middle of a gap of so many days: rms in seconds since
#: 1976. The last figure is the error that Morrison et al. (2021) give a forecast for 75 years.
# fmt: off
_GAP_ERRORS = {
    1: 0.0, 2: 7e-5, 5: 4e-4, 10: 0.0011, 30: 0.002, 60: 0.0047, 200: 0.024, 365: 0.036,
    730: 0.044, 1825: 0.2, 3650: 0.62, 55000: 10.0,
}
# fmt: on
#: What straight lines miss of UT1 in seconds, rms over 2000–2025: its tides, and its curvature.
_TIDES, _CURVATURE = 25e-6, 13e-6


class _Packed(NamedTuple):
    """Some fields as the kernel takes them."""

    pieces: FloatArray
    #: Which row of the kernel's result is which field, and how many there are.
    rows: EarthState
    row_count: int


class DayTable:
    """The Earth's state on each UTC day from 1962 to the end of an IERS table.

    UT1−TAI is what is interpolated. From 1972 on that is exactly astropy's method, and before
    then it follows UTC's small steps and drifting second, as UT1−UTC would not.
    """

    _COEFFICIENTS = 2
    #: What changes within a day, as a function of UT1: days of UT1, and the pole's x and y.
    tides: Cached | None = None

    def __init__(self, series: IersSeries, days: UtcDays) -> None:
        self._entries, self._days = series.entries, days
        mjd = self._entries.mjd
        self._midnights = np.arange(FIRST_MEASURED_MJD, np.floor(mjd[-1]) + 1)
        #: For each day, the last entry before it.
        self._entry = np.searchsorted(mjd, self._midnights[:-1], side="right") - 1
        self._spacing = np.diff(mjd)
        self._precedes_a_long_gap = self._spacing > _LONG_GAP
        self._offsets = celestial_pole_offsets(self._entries)
        self._uncertainty = self._uncertainty_at_midnights()
        self._packed: dict[Detail, _Packed] = {}

        self.last_mjd = float(self._midnights[-1])
        self.largest_uncertainty = float(self._uncertainty.max())

    def look_up(
        self, detail: Detail, scale: str, jd1: FloatArray, jd2: FloatArray
    ) -> tuple[EarthState, int]:
        """The state at dates in UTC, UT1 or TT, and how many of them it leaves as NaN."""
        if scale == "utc":
            return self._at_utc(detail, (jd1, jd2, 0.0), len(jd1))
        # UTC to a millisecond fixes ΔT to 0.1 ns.
        own = scale + "_shift"
        rough, misses = self._at_utc(Detail.TT, (jd1, jd2, 0.0), len(jd1))
        shift = getattr(rough, own)
        if misses:  # Just outside the table in its own scale, a date may be inside it in UTC.
            ends = getattr(self.first, own), getattr(self.last, own)
            shift = np.where(np.isnan(shift), np.where(self.is_nearer_the_start(jd1), *ends), shift)
        earth, misses = self._at_utc(detail, (jd1, jd2, -shift), len(jd1))
        shift = getattr(earth, own)
        earth = earth._replace(ut1_shift=earth.ut1_shift - shift, tt_shift=earth.tt_shift - shift)
        return earth, misses

    def look_ups(self, detail: Detail, utc: Date) -> tuple[tuple[LookUp, ...], EarthState, int]:
        """Return the look-ups for `kernel.phase`, the row that each field gets, and their count."""
        pieces, rows, count = self._packed.get(detail) or self._pack(detail)
        return ((0, count, utc, None, pieces, MJD_ZERO, 1.0, FIRST_MEASURED_MJD),), rows, count

    def is_nearer_the_start(self, jd: FloatArray) -> BoolArray:
        """Tell for each Julian date whether it is nearer the table's start than its end."""
        return jd < MJD_ZERO + (FIRST_MEASURED_MJD + self.last_mjd) / 2

    def pole_beyond(self, earth: EarthState, end: EarthState, days: Date) -> EarthState:
        """A state with the pole so many days from an end of the table: its mean position."""
        return earth.with_pole(*MEAN_POLE)

    def with_tides(self, earth: EarthState, ut1: Date, is_given: bool) -> EarthState:
        """A state with what changes within a day, of which astropy's method knows nothing."""
        return earth

    @cached_property
    def first(self) -> EarthState:
        """The state at the table's start."""
        return self._within_day(0, -0.5)

    @cached_property
    def last(self) -> EarthState:
        """The state at the table's end."""
        return self._within_day(-1, 0.5)

    @cached_property
    def end(self) -> TableEnd:
        """What the forecast of ΔT starts from."""
        mjd, (smooth, leaps) = self._entries.mjd, self._ut1_minus_tai
        start = max(self.last_mjd - TREND_YEARS * DAYS_PER_YEAR, mjd[0])
        earlier, latest = np.interp([start, self.last_mjd], mjd, smooth)
        last_measured = mjd[self._entries.source == Source.MEASURED].max(initial=mjd[0])
        return TableEnd(
            year=float(julian_year(MJD_ZERO + self.last_mjd + self.last.tt_shift)),
            seconds=TT_MINUS_TAI - latest - leaps[-1],
            error=self._uncertainty[-1],
            trend=(earlier - latest) * DAYS_PER_YEAR / (self.last_mjd - start),
            predicted_years=max(self.last_mjd - float(last_measured), 0.0) / DAYS_PER_YEAR,
        )

    def _within_day(self, day: int, from_noon: float) -> EarthState:
        pieces, _, count = self._pack(Detail.ALL)
        rows = pieces.reshape(-1, count, pieces.shape[1])[day]
        return self._as_state(Detail.ALL, horner(rows.T, np.array(from_noon)))

    def _at_utc(self, detail: Detail, utc: Date, size: int) -> tuple[EarthState, int]:
        pieces, _, count = self._pack(detail)
        misses = by_day(rows := np.empty((count, size)), utc, pieces, FIRST_MEASURED_MJD)
        return self._as_state(detail, rows), misses

    def _fields(self, detail: Detail) -> tuple[str, ...]:
        """The fields of the state that are looked up."""
        return EarthState._fields[:detail]

    def _as_state(self, detail: Detail, rows: Iterable[Any]) -> EarthState:
        return EarthState(*rows)

    def _pack(self, detail: Detail) -> _Packed:
        """Pack the fields of one detail into a table of their own, to fit the processor's cache."""
        if detail not in self._packed:
            fields = np.stack([self._pieces(name) for name in self._fields(detail)], axis=1)
            days, count, order = fields.shape
            pieces = aligned_rows(days * count, order)
            pieces[...] = fields.reshape(pieces.shape)
            self._packed[detail] = _Packed(pieces, self._as_state(detail, range(count)), count)
        return self._packed[detail]

    def _pieces(self, name: str) -> FloatArray:
        """One field's polynomial for each day, in days from noon."""
        if name in ("ut1_shift", "tt_shift"):
            minus_tai = self._constant(TT_MINUS_TAI)
            if name == "ut1_shift":
                smooth, leaps = self._ut1_minus_tai
                minus_tai = self._interpolate(smooth) + self._constant(leaps[self._entry])
            tai_minus_utc = self._lines(self._days.tai_minus_utc(self._midnights))
            return (tai_minus_utc + minus_tai) / SECONDS_PER_DAY

        if name == "uncertainty":
            return self._lines(self._uncertainty)
        if name == "source":  # As in astropy, a day counts as predicted if it ends on a prediction.
            stated = self._entries.source[self._entry + 1]
            in_a_gap = self._spacing[self._entry] > _DAILY
            return self._constant(np.where(in_a_gap, Source.EXTRAPOLATED, stated))
        poles = self._offsets.state.with_pole(self._entries.pole_x, self._entries.pole_y)
        return self._interpolate(getattr(poles, name))

    @cached_property
    def _ut1_minus_tai(self) -> tuple[FloatArray, FloatArray]:
        """At each entry, in seconds: a smooth part, and the whole seconds to add to it.

        Those come from leap seconds on which the table and ERFA disagree. The table is believed,
        unless it is a prediction that was made before one of ERFA's was announced.
        """
        tai_minus_utc = self._days.tai_minus_utc(self._entries.mjd)
        seconds = self._entries.ut1_minus_utc - tai_minus_utc
        steps = np.where(self._precedes_a_long_gap, 0, np.rint(np.diff(seconds)))
        is_missed = (self._entries.source[1:] == Source.PREDICTED) & (np.diff(tai_minus_utc) != 0)
        believed = np.where(is_missed, 0, steps)
        return seconds - np.cumsum(np.r_[0, steps]), np.cumsum(np.r_[0, believed])

    def _uncertainty_at_midnights(self) -> FloatArray:
        """The standard error of UT1 each midnight. Across a gap in the table, it is an arch."""
        mjd = self._entries.mjd
        at_entries = np.hypot(self._entries.uncertainty, self._left_out())
        seconds: FloatArray = np.interp(self._midnights, mjd, at_entries)
        days = np.flatnonzero(self._spacing[self._entry] > _DAILY)
        entry = self._entry[days]
        x = (self._midnights[days] - mjd[entry]) / self._spacing[entry]
        midway = np.interp(self._spacing[entry], list(_GAP_ERRORS), list(_GAP_ERRORS.values()))
        seconds[days] = np.hypot(seconds[days], 4 * x * (1 - x) * midway)
        return seconds

    def _interpolate(self, at_entries: FloatArray) -> FloatArray:
        return self._lines(np.interp(self._midnights, self._entries.mjd, at_entries))

    def _lines(self, at_midnights: FloatArray) -> FloatArray:
        change = np.diff(at_midnights)
        pieces = self._constant(at_midnights[:-1] + change / 2)
        pieces[:, 1] = change
        return pieces

    def _constant(self, values: Operand) -> FloatArray:
        pieces = np.zeros((len(self._entry), self._COEFFICIENTS))
        pieces[:, 0] = values
        return pieces

    def _left_out(self) -> FloatArray:
        """The standard error in seconds, at each entry, of what this method leaves out."""
        offset = self._offsets.state.equinox_shift * (SECONDS_PER_DAY / TAU)
        variance = _TIDES**2 + _CURVATURE**2 + offset**2 + self._offsets.unknown_seconds**2
        return np.asarray(np.sqrt(variance))
