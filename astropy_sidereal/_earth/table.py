"""The IERS series from 1962 on, as straight lines over each UTC day for the kernel."""

from bisect import bisect

import numpy as np
from astropy import units as u
from astropy.utils import iers

from .._astropy.iers_table import current_iers_table
from .._core import kernel
from .._core.cache import aligned_rows
from .._core.locks import ForkSafeLock
from .._core.units import MJD_ZERO, SECONDS_PER_DAY, BoolArray, Date, FloatArray, julian_year
from .state import MEAN_POLE, UTC_BOUND, Detail, EarthState, Source
from .utc import FIRST_MEASURED_MJD, TT_MINUS_TAI, UtcDays, utc_days

_LONGEST_SPACING = 100  # days; UT1−TAI changes by less than half a second in this time
_UNSTATED_ERROR = 0.004  # seconds, for a table without errors: the largest in IERS-B


class DayTable:
    """The Earth's state on each UTC day from 1962 to the end of an IERS table.

    UT1−TAI is what is interpolated. From 1972 on that is exactly astropy's method, and before
    then it follows UTC's small steps and drifting second, as UT1−UTC would not.
    """

    def __init__(self, table: iers.IERS, days: UtcDays) -> None:
        self._made_from = table, days, bytearray(_ut1_column(table))
        self._entry_mjd = np.array(table["MJD"], float).data
        mjd, ut1_utc, x, y, error, source = _from_1962(table)
        is_gap = np.diff(mjd) > _LONGEST_SPACING
        midnights = np.arange(FIRST_MEASURED_MJD, np.floor(mjd[-1]) + 1)
        entry = np.searchsorted(mjd, midnights[:-1], side="right") - 1

        def line(at_midnights: FloatArray) -> FloatArray:
            """The value at noon, and the change over the day."""
            change = np.diff(at_midnights)
            return np.column_stack([at_midnights[:-1] + change / 2, change])

        # A leap second that ERFA has not heard of leaves a whole second in UT1−TAI.
        ut1_tai = ut1_utc - days.tai_minus_utc(mjd)
        unknown_leaps = np.cumsum(np.r_[0, np.where(is_gap, 0, np.rint(np.diff(ut1_tai)))])
        ut1_minus_tai = line(np.interp(midnights, mjd, ut1_tai - unknown_leaps))
        ut1_minus_tai[:, 0] += unknown_leaps[entry]
        tai_minus_utc = line(days.tai_minus_utc(midnights))

        pole = EarthState().with_pole(x, y)
        lines = EarthState(
            ut1_shift=(tai_minus_utc + ut1_minus_tai) / SECONDS_PER_DAY,
            tt_shift=(tai_minus_utc + np.array([TT_MINUS_TAI, 0])) / SECONDS_PER_DAY,
            uncertainty=line(np.interp(midnights, mjd, error)),
            # As in astropy, a day counts as predicted if it ends on a prediction.
            source=np.column_stack([source[entry + 1], np.zeros(len(entry))]),
            **{
                name: line(np.interp(midnights, mjd, getattr(pole, name)))
                for name in ("pole_squares", "pole_product", "pole_x", "pole_y")
            },
        )
        lines.uncertainty[is_gap[entry]] = UTC_BOUND, 0
        lines.source[is_gap[entry]] = Source.EXTRAPOLATED, 0
        self._lines = aligned_rows(len(entry) * Detail.ALL, 2)
        self._lines[...] = np.stack(lines[: Detail.ALL], axis=1).reshape(-1, 2)
        self._index = np.arange(0, len(self._lines), Detail.ALL, dtype=np.int32)

        #: The state at the table's two ends.
        self.first = EarthState(*self._lines[: Detail.ALL] @ [1, -0.5])
        self.last = EarthState(*self._lines[-Detail.ALL :] @ [1, 0.5])
        self.last_mjd = float(midnights[-1])
        self.last_year = julian_year(MJD_ZERO + self.last_mjd + self.last.tt_shift)
        self.last_ut1_minus_utc = float(ut1_utc[-1])
        self.largest_uncertainty = float(max(error.max(), is_gap.any() * UTC_BOUND))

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

    def _at_utc(self, detail: Detail, utc: Date, size: int) -> tuple[EarthState, int]:
        rows = np.empty((detail, size))
        misses = kernel.piecewise(
            rows, utc, self._index, self._lines, MJD_ZERO, 1.0, FIRST_MEASURED_MJD
        )
        return EarthState(*rows), misses

    def is_nearer_the_start(self, jd: FloatArray) -> BoolArray:
        """Which end of the table each date belongs to."""
        return jd < MJD_ZERO + (FIRST_MEASURED_MJD + self.last_mjd) / 2

    def is_made_from(self, table: iers.IERS, days: UtcDays, jd: float | None) -> bool:
        """Whether this is up to date, as a whole or around one date.

        astropy refreshes its table in place, so the values of UT1 are compared.
        """
        old_table, old_days, old_ut1 = self._made_from
        if table is not old_table or days is not old_days:
            return False
        ut1 = _ut1_column(table)
        if jd is None or ut1.nbytes != len(old_ut1):
            return old_ut1 == ut1
        entry = bisect(self._entry_mjd, jd - MJD_ZERO)
        start, stop = max(entry - 3, 0), entry + 3
        return old_ut1[start * ut1.itemsize : stop * ut1.itemsize] == ut1[start:stop]


_latest: DayTable | None = None
_building = ForkSafeLock()


def day_table(jd: float | None = None) -> DayTable:
    """The table for astropy's current IERS data and ERFA's current leap seconds.

    It is found faster if it is wanted for only one Julian date.
    """
    global _latest
    table, days, latest = current_iers_table(), utc_days(), _latest
    if latest is None or not latest.is_made_from(table, days, jd):
        with _building.held:
            if _latest is None or not _latest.is_made_from(table, days, jd):
                _latest = DayTable(table, days)
            latest = _latest
    return latest


def _ut1_column(table: iers.IERS) -> memoryview:
    return np.ascontiguousarray(table.columns["UT1_UTC"]).data


def _from_1962(table: iers.IERS) -> FloatArray:
    """A table's columns, preceded by as much as is needed of the IERS-B that astropy ships."""
    columns = _columns(table)
    if not columns.size:
        raise ValueError(
            "the table in iers.earth_orientation_table has no values of UT1-UTC from 1962 on; "
            "set another, or None for astropy's own"
        )
    shipped = iers.IERS_B.open()
    if shipped.meta.get("data_path") != iers.IERS_B_FILE:
        shipped = iers.IERS_B.read()
    earlier = _columns(shipped)
    return np.hstack([earlier[:, earlier[0] < columns[0, 0]], columns])


def _columns(table: iers.IERS) -> FloatArray:
    """MJD, UT1−UTC, the pole's x and y, the error of UT1, and its source."""

    def column(unit: u.Unit, fallback: float, *names: str) -> FloatArray:
        for name in names:
            if name in table.colnames:
                return np.nan_to_num(u.Quantity(table[name], unit).value, nan=fallback)  # type: ignore[no-any-return]
        return np.full(len(table), fallback)

    flags = table["UT1Flag"] if "UT1Flag" in table.colnames else [""] * len(table)
    columns = np.array(
        [
            column(u.day, np.nan, "MJD"),
            column(u.s, np.nan, "UT1_UTC"),
            column(u.rad, MEAN_POLE[0], "PM_x"),
            column(u.rad, MEAN_POLE[1], "PM_y"),
            column(u.s, _UNSTATED_ERROR, "e_UT1_UTC", "e_UT1_UTC_A"),
            np.where(np.asarray(flags, str) == "P", Source.PREDICTED, Source.MEASURED),
        ]
    )
    return columns[:, np.isfinite(columns[1]) & (columns[0] >= FIRST_MEASURED_MJD)]
