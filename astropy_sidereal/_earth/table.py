"""The IERS series as a straight line over each UTC day, for the kernel: astropy's method."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._core import kernel
from .._core.cache import aligned_rows
from .._core.numpy_kernel import horner
from .._core.units import (
    MJD_ZERO,
    SECONDS_PER_DAY,
    TAU,
    BoolArray,
    Date,
    FloatArray,
    LookUp,
    Operand,
)
from .iers_series import IersSeries
from .offsets import celestial_pole_offsets
from .state import MEAN_POLE, UTC_BOUND, Detail, EarthState, Source
from .utc import FIRST_MEASURED_MJD, TT_MINUS_TAI, UtcDays

_LONGEST_SPACING = 100  # days; UT1−TAI changes by less than half a second in this time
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

    def __init__(self, series: IersSeries, days: UtcDays) -> None:
        self._entries, self._days = series.entries, days
        mjd = self._entries.mjd
        self._midnights = np.arange(FIRST_MEASURED_MJD, np.floor(mjd[-1]) + 1)
        #: For each day, the last entry before it, and whether the next is too far to be of use.
        self._entry = np.searchsorted(mjd, self._midnights[:-1], side="right") - 1
        self._precedes_a_gap = np.diff(mjd) > _LONGEST_SPACING
        self._offsets = celestial_pole_offsets(self._entries)
        self._uncertainty = np.hypot(self._entries.uncertainty, self._left_out())
        self._packed: dict[Detail, _Packed] = {}

        self.last_mjd = float(self._midnights[-1])
        self.last_ut1_minus_utc = float(self._entries.ut1_minus_utc[-1])
        self.largest_uncertainty = float(
            max(self._uncertainty.max(), self._precedes_a_gap.any() * UTC_BOUND)
        )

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
        """How `kernel.phase` can look the state up: also the row of each field, and their count."""
        pieces, rows, count = self._packed.get(detail) or self._pack(detail)
        return ((0, count, utc, None, pieces, MJD_ZERO, 1.0, FIRST_MEASURED_MJD),), rows, count

    def is_nearer_the_start(self, jd: FloatArray) -> BoolArray:
        """Which end of the table each date belongs to."""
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

    def _within_day(self, day: int, from_noon: float) -> EarthState:
        pieces, _, count = self._pack(Detail.ALL)
        rows = pieces.reshape(-1, count, pieces.shape[1])[day]
        return self._as_state(Detail.ALL, horner(rows.T, np.array(from_noon)))

    def _at_utc(self, detail: Detail, utc: Date, size: int) -> tuple[EarthState, int]:
        pieces, _, count = self._pack(detail)
        rows = np.empty((count, size))
        misses = kernel.piecewise(rows, utc, None, pieces, MJD_ZERO, 1.0, FIRST_MEASURED_MJD)
        return self._as_state(detail, rows), misses

    def _fields(self, detail: Detail) -> tuple[str, ...]:
        """The fields of the state that are looked up."""
        return EarthState._fields[:detail]

    def _as_state(self, detail: Detail, rows: Iterable[Any]) -> EarthState:
        return EarthState(*rows)

    def _pack(self, detail: Detail) -> _Packed:
        """Each detail has a table of its own, so that more days fit the processor's cache."""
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
            minus_tai = (
                self._ut1_minus_tai() if name == "ut1_shift" else self._constant(TT_MINUS_TAI)
            )
            tai_minus_utc = self._lines(self._days.tai_minus_utc(self._midnights))
            return (tai_minus_utc + minus_tai) / SECONDS_PER_DAY

        in_a_gap = self._precedes_a_gap[self._entry, np.newaxis]
        if name == "uncertainty":
            stated = self._lines(np.interp(self._midnights, self._entries.mjd, self._uncertainty))
            return np.where(in_a_gap, self._constant(UTC_BOUND), stated)
        if name == "source":  # As in astropy, a day counts as predicted if it ends on a prediction.
            stated = self._constant(self._entries.source[self._entry + 1])
            return np.where(in_a_gap, self._constant(Source.EXTRAPOLATED), stated)
        poles = self._offsets.state.with_pole(self._entries.pole_x, self._entries.pole_y)
        return self._interpolate(getattr(poles, name))

    def _ut1_minus_tai(self) -> FloatArray:
        seconds = self._entries.ut1_minus_utc - self._days.tai_minus_utc(self._entries.mjd)
        # A leap second that ERFA has not heard of leaves a whole second in UT1−TAI.
        steps = np.where(self._precedes_a_gap, 0, np.rint(np.diff(seconds)))
        unknown_leaps = np.cumsum(np.r_[0, steps])
        pieces = self._interpolate(seconds - unknown_leaps)
        pieces[:, 0] += unknown_leaps[self._entry]
        return pieces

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
