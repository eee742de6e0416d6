"""Pictures. They need matplotlib, which the ``plot`` extra installs.

Each function draws on ``ax``, by default matplotlib's current axes, and returns it.
"""

from __future__ import annotations

from datetime import UTC
from numbers import Integral
from typing import TYPE_CHECKING

from ._arguments.locations import read_site, read_timezone
from ._arguments.target_forms import read_labelled
from ._arguments.time_argument import read_instants, times_or_sweep
from ._core.models import find_model
from ._extras import require
from ._night.calendar import read_calendar, read_dates
from ._warnings import warns_once
from .diagnosis import Diagnosis
from .typing import Kind, ModelName, SiteLike, TargetLike, TimeLike, ZoneLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = [
    "add_sidereal_axis",
    "erfa_residuals",
    "model_differences",
    "night_chart",
    "residuals",
    "year_chart",
]


def __dir__() -> list[str]:
    return __all__


@warns_once
def add_sidereal_axis(
    longitude: SiteLike | None = None,
    *,
    location: SiteLike | None = None,
    ax: Axes | None = None,
    kind: Kind = "apparent",
    model: ModelName | None = None,
    timezone: ZoneLike | None = None,
) -> Axes:
    """Add an axis of local sidereal time along the top of a plot against dates.

    Its ticks lie on round sidereal times, and follow a zoom. Over more than a few days they lie
    at the site's mean solar midnights, to two minutes, and the label says so.

    Parameters
    ----------
    longitude, location, kind, model
        As in `~astropy_sidereal.sidereal_time`, with a single site.
    ax : `~matplotlib.axes.Axes`, optional
        Its x axis holds dates: matplotlib's, pandas's, or those of
        `astropy.visualization.time_support`.
    timezone : str or `~datetime.tzinfo`, optional
        The zone of plotted dates that carry none. The default is UTC, but it must be given if the
        site has a zone of its own. ``time.datetime64`` and astroplan's plots are in ``"UTC"``.
        It must also be given for an evenly spaced pandas index, whose zone pandas drops as it
        plots: pass ``index.tz``.

    Returns
    -------
    `~matplotlib.axes.Axes`
        ``ax``. The new axis is ``ax.child_axes[-1]``.

    Examples
    --------
    >>> import numpy as np
    >>> import astropy_sidereal as sid
    >>> from matplotlib import pyplot
    >>> figure, ax = pyplot.subplots()
    >>> site = sid.Site(longitude=-70.73, latitude=-30.24, timezone="America/Santiago")
    >>> clock = np.array(["2024-03-01T21:00", "2024-03-02T06:00"], "datetime64[m]")
    >>> lines = ax.plot(clock, [0.9, 0.6])
    >>> top = sid.plot.add_sidereal_axis(site, timezone=site.timezone).child_axes[-1]
    >>> [label.get_text() for label in top.get_xticklabels()]
    ['06:00', '08:00', '10:00', '12:00', '14:00']
    >>> pyplot.close(figure)
    """
    chosen = find_model(kind, model)
    site = read_site(longitude, location=location).require_scalar()
    zone = None if timezone is None else read_timezone(timezone, site)
    ax = _or_current(ax)
    from ._plot.date_axis import add_axis

    add_axis(ax, chosen, site, zone)
    return ax


@warns_once
def night_chart(
    date: TimeLike,
    location: SiteLike,
    timezone: ZoneLike | None = None,
    *,
    targets: TargetLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the altitude of the Moon and of targets against clock time and sidereal time.

    Each curve carries its name, which stays in view when the limits change. The shade deepens at
    sunset, and at the end of each of the three twilights.

    Parameters
    ----------
    date, location, timezone, targets
        As in `~astropy_sidereal.night`, with a single date.
    ax : `~matplotlib.axes.Axes`, optional
        Unless you have laid its figure out, ``tight_layout`` makes room for the labels.

    Returns
    -------
    `~matplotlib.axes.Axes`
        Its x axis holds matplotlib's dates, so more can be plotted against ``time.datetime64``.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> from matplotlib import pyplot
    >>> figure, ax = pyplot.subplots()
    >>> site = sid.Site(longitude=-70.73, latitude=-30.24, timezone="America/Santiago")
    >>> ax = sid.plot.night_chart("2023-10-21", site, targets=["Achernar", "Sirius"])
    >>> [line.get_label() for line in ax.lines]
    ['Moon, 50% lit', 'Achernar', 'Sirius']
    >>> pyplot.close(figure)
    """
    calendar, labelled = read_calendar(location, timezone), read_labelled(targets)
    dates = read_dates(date, None, calendar)
    if dates.shape:
        raise ValueError("date must be a single date; draw one chart for each night")
    ax = _or_current(ax)
    from ._plot.charts import draw_night

    draw_night(ax, dates.ravel(), calendar, labelled, getattr(location, "name", None))
    return ax


@warns_once
def year_chart(
    year: int,
    longitude: SiteLike | None = None,
    timezone: ZoneLike | None = None,
    *,
    location: SiteLike | None = None,
    ax: Axes | None = None,
    kind: Kind = "apparent",
    model: ModelName | None = None,
) -> Axes:
    """Draw lines of equal sidereal time by date and clock time, from noon to noon.

    Parameters
    ----------
    year : int
        From 2 to 9998.
    longitude, location, kind, model
        As in `~astropy_sidereal.sidereal_time`, with a single site. If it has a latitude,
        twilight and astronomical night are shaded.
    timezone : str or `~datetime.tzinfo`, optional
        The clock: a name such as ``"America/Santiago"``, or an offset such as ``"-03:00"``. The
        default is the site's, or else UTC.
    ax : `~matplotlib.axes.Axes`, optional

    Returns
    -------
    `~matplotlib.axes.Axes`

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> from matplotlib import pyplot
    >>> figure, ax = pyplot.subplots()
    >>> site = sid.Site(longitude=-70.73, latitude=-30.24, timezone="America/Santiago")
    >>> sid.plot.year_chart(2024, site).get_ylabel()
    'Clock time, America/Santiago'
    >>> pyplot.close(figure)
    """
    if not isinstance(year, Integral) or not 1 < year < 9999:
        error = ValueError if isinstance(year, Integral) else TypeError
        raise error(f"year must be a whole number from 2 to 9998, not {year!r:.80}")
    chosen = find_model(kind, model)
    site = read_site(longitude, location=location).require_scalar()
    zone = read_timezone(timezone, site) or UTC
    ax = _or_current(ax)
    from ._plot.charts import draw_year

    draw_year(ax, year, chosen, site, zone)
    return ax


@warns_once
def model_differences(
    time: TimeLike | None = None,
    kind: Kind = "apparent",
    reference: ModelName | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Plot how the models differ: what `~astropy_sidereal.compare_models` tabulates.

    The scale is linear. Curves that are too small to see on it are magnified in an inset.

    Parameters
    ----------
    time, kind, reference
        As in `~astropy_sidereal.compare_models`. The default ``time`` runs from 1900 to 2100.
    ax : `~matplotlib.axes.Axes`, optional

    Returns
    -------
    `~matplotlib.axes.Axes`

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> from matplotlib import pyplot
    >>> figure, ax = pyplot.subplots()
    >>> ax = sid.plot.model_differences(kind="mean")
    >>> [line.get_label() for line in ax.lines]
    ['IAU1982', 'Capitaine', 'IAU2000']
    >>> pyplot.close(figure)
    """
    instants, standard = times_or_sweep(time), find_model(kind, reference)
    ax = _or_current(ax)
    from ._plot.charts import draw_differences

    draw_differences(ax, instants, standard)
    return ax


@warns_once
def erfa_residuals(time: TimeLike | None = None, *, ax: Axes | None = None) -> Axes:
    """Plot each model minus ERFA: what `~astropy_sidereal.cross_check` sums up.

    Each model has a row, with zero in its middle. All rows have the same scale, and the right
    axis gives the largest residual in each.

    Parameters
    ----------
    time : what `~astropy_sidereal.read_time` reads, optional
        The default runs from 1900 to 2100.
    ax : `~matplotlib.axes.Axes`, optional

    Returns
    -------
    `~matplotlib.axes.Axes`
        It has a line for each model, whose data are in microarcseconds.

    Examples
    --------
    >>> import numpy as np
    >>> import astropy_sidereal as sid
    >>> from matplotlib import pyplot
    >>> figure, ax = pyplot.subplots()
    >>> ax = sid.plot.erfa_residuals()
    >>> print(ax.lines[0].get_label(), abs(np.array(ax.lines[0].get_ydata())).max() < 0.2)
    mean IAU1982 True
    >>> pyplot.close(figure)
    """
    instants = times_or_sweep(time)
    ax = _or_current(ax)
    from ._plot.charts import draw_residuals

    draw_residuals(ax, instants)
    return ax


def residuals(diagnosis: Diagnosis, *, ax: Axes | None = None) -> Axes:
    """Plot another program's errors against time, before and after its mistakes are allowed for.

    If what is left is too small to see, it is magnified in an inset.

    Parameters
    ----------
    diagnosis : `~astropy_sidereal.Diagnosis`
        The result of `~astropy_sidereal.diagnose`.
    ax : `~matplotlib.axes.Axes`, optional

    Returns
    -------
    `~matplotlib.axes.Axes`
        It has two lines, before and after, whose data are in seconds of sidereal time.

    Examples
    --------
    >>> import astropy_sidereal as sid
    >>> from matplotlib import pyplot
    >>> figure, ax = pyplot.subplots()
    >>> times = ["1995-03-01 04:00", "2005-07-01 12:00", "2015-11-01 20:00"]
    >>> found = sid.diagnose(times, ["14:33:58.3617", "06:38:33.7275", "22:43:09.0951"])
    >>> [line.get_label() for line in sid.plot.residuals(found).lines]
    ['as given', 'after utc_as_ut1']
    >>> pyplot.close(figure)
    """
    if not isinstance(diagnosis, Diagnosis):
        raise TypeError(f"residuals takes the result of diagnose, not {diagnosis!r:.80}")
    ax = _or_current(ax)
    from ._plot.charts import draw_diagnosis

    quantity = "rotation angle" if diagnosis.kind == "era" else f"{diagnosis.kind} sidereal time"
    ax.set_title(f"Errors in {quantity} ({diagnosis.models[0]})")
    before, after = diagnosis.errors.value, diagnosis.residuals.value
    draw_diagnosis(ax, read_instants(diagnosis.time), before, after, diagnosis.mistakes)
    return ax


def _or_current(ax: Axes | None) -> Axes:
    """Give the axes to draw on. Without matplotlib, raise an error that says how to install it."""
    return require("matplotlib.pyplot", "plot").gca() if ax is None else ax
