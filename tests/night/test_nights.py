import io
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import ephem
import numpy as np
import pandas as pd
import pytest
import pytz
from astroplan import FixedTarget, Observer
from astropy import units as u
from astropy.coordinates import AltAz, Angle, EarthLocation, SkyCoord, get_body
from astropy.table import QTable
from astropy.time import Time

import astropy_sidereal as sid

from helpers import SITE, error_seconds, seconds_apart

CHILE = "America/Santiago"
SVALBARD = EarthLocation(lon=15.6, lat=78.2)
SIRIUS = SkyCoord("6h45m09s -16d42m58s")
TWILIGHTS = {"civil": "-6", "nautical": "-12", "astronomical": "-18"}


def pyephem_events(site, midday):
    """PyEphem's events from the solar noon nearest to a time until the next, by minute steps."""
    observer = ephem.Observer()
    observer.lon, observer.lat, observer.pressure = site.lon.rad, site.lat.rad, 0
    start = observer.next_transit(ephem.Sun(), start=midday - timedelta(hours=12))
    stop = observer.next_transit(ephem.Sun(), start=start + 0.5)
    days = np.linspace(start, stop, 1441)

    def course(body):
        for observer.date in days:
            body.compute(observer)
            yield body.alt, body.alt + body.radius + np.radians(34 / 60)

    (sun, sun_limb), (_, moon_limb) = (
        np.transpose([*course(b)]) for b in (ephem.Sun(), ephem.Moon())
    )
    heights = {("sunrise", "sunset"): sun_limb, ("moonrise", "moonset"): moon_limb}
    for name, degrees in TWILIGHTS.items():
        heights[f"{name}_dawn", f"{name}_dusk"] = sun - ephem.degrees(degrees)
    events = [(observer.next_antitransit(ephem.Sun(), start=start), "solar_midnight")]
    for (rising, setting), height in heights.items():
        for k in np.flatnonzero(np.diff(height > 0)):
            day = days[k] + (days[k + 1] - days[k]) * height[k] / (height[k] - height[k + 1])
            events.append((day, setting if height[k] > 0 else rising))
    return [(name, ephem.Date(day).datetime()) for day, name in sorted(events)]


@pytest.mark.parametrize(
    ("evening", "lon", "lat", "zone", "hours_ahead"),
    [
        ("2023-09-02", -70.7345, -30.24, CHILE, -4),
        ("2016-12-31", -155.47, 19.82, None, -10),  # with a leap second
        ("2023-03-01", -155.47, 19.82, "UTC", -10),
        ("2023-03-01", 179.9, -16.8, None, 12),
        ("2023-03-01", -179.9, -16.8, None, -12),
        ("2023-03-01", -179.9, -16.8, "Pacific/Fiji", 12),
        ("2023-03-01", -157.4, 1.87, "Pacific/Kiritimati", 14),
        ("2023-03-01", 173.2, 52.9, "America/Adak", -10),
        ("2023-02-18", 0, 70, None, 0),  # The Moon is up for 37 minutes.
        ("2023-04-17", 15.6, 78.2, "Europe/Oslo", 2),  # The Sun sets after midnight.
        ("2023-12-21", 15.6, 78.2, "Europe/Oslo", 1),
        ("2023-06-21", 15.6, 78.2, None, 1),
        ("2023-06-21", 123.3, -75.1, "+08:00", 8),
    ],
)
def test_against_pyephem(evening, lon, lat, zone, hours_ahead):
    site = EarthLocation(lon=lon, lat=lat)
    page = sid.night(evening, site, zone)
    expected = pyephem_events(
        site, datetime.fromisoformat(evening) + timedelta(hours=12 - hours_ahead)
    )
    found = page[~page["time"].mask & (page["event"] != "midnight")]
    assert list(found["event"]) == [name for name, _ in expected]
    for row, (name, time) in zip(found, expected, strict=True):
        seconds = 2 if abs(lat) < 60 else 30 if name.startswith("moon") else 5
        assert abs(row["time"].mjd - Time(time).mjd) * 86400 < seconds, name
    moon = ephem.Moon(float(page.loc["midnight"]["time"].mjd) - 15019.5)
    assert page.meta["moon_illumination"] == pytest.approx(moon.moon_phase, abs=2e-3)


def test_the_three_clocks_agree():
    page = sid.night("2023-09-02", SITE, CHILE)
    time = page["time"].copy()
    assert error_seconds(page["sidereal"], time.sidereal_time("apparent", SITE)) < 1e-6
    for text, utc in zip(page["local"], time.to_datetime(UTC), strict=True):
        rounded = (utc + timedelta(seconds=0.5)).astimezone(ZoneInfo(CHILE))
        assert text == rounded.isoformat(timespec="seconds")


@pytest.mark.parametrize(
    ("evening", "lon", "zone", "expected"),
    [
        ("2023-10-21", -70, CHILE, "2023-10-22T00:00:00-03:00"),
        ("2023-09-02", -70, pytz.timezone(CHILE), "2023-09-03T01:00:00-03:00"),
        ("2023-10-21", -157, "Pacific/Kiritimati", "2023-10-22T00:00:00+14:00"),
        ("2023-10-21", -15, "UTC", "2023-10-22T00:00:00+00:00"),
        ("2023-10-21", -15, None, "2023-10-22T01:00:00+00:00"),
        ("2023-10-21", 150, "UTC", "2023-10-21T14:00:00+00:00"),
    ],
)
def test_midnight(evening, lon, zone, expected):
    page = sid.night(evening, EarthLocation(lon=lon, lat=-30), zone)
    assert page.loc["midnight"]["local"] == expected


@pytest.mark.parametrize(
    ("given", "evening"),
    [
        (date(2023, 9, 3), 3),  # Chile skipped this midnight.
        (np.datetime64("2023-09-03"), 3),
        (Time("2023-09-03"), 3),
        (Time("2023-09-03", scale="tt"), 3),
        ("3 Sep 2023", 3),
        ("2023-09-03 07:50", 2),  # The Sun rose at 07:56.
        ("2023-09-03 08:00", 3),
        ("2023-09-03 23:00", 3),
        ("2023-09-03 21:00-03:00", 3),  # 0h UTC
        (Time("2023-09-04 01:00"), 3),
        (datetime(2023, 9, 4, 1, tzinfo=UTC), 3),
    ],
)
def test_which_night_is_meant(given, evening):
    assert sid.night(given, SITE, CHILE).meta["date"] == f"2023-09-0{evening}"


@pytest.mark.parametrize(
    ("given", "evenings"),
    [
        ("2025-01-11 00:00", [10]),
        ("11 Jan 2025 12 am", [10]),
        ("2025-01-10 24:00", [10]),
        (["2025-01-11T00:00", "2025-01-12T00:00"], [10, 11]),
        (["2025-01-11", "2025-01-11 01:00"], [11, 10]),
        ([date(2025, 1, 11), datetime(2025, 1, 11), datetime(2025, 1, 11, 1)], [11, 10, 10]),
        ([np.datetime64("2025-01-11"), np.datetime64("2025-01-11T01")], [11, 10]),
        (pd.date_range("2025-01-10 23:00", periods=3, freq="h"), [10, 10, 10]),
        (Time(["2025-01-10 23:00", "2025-01-11 00:00", "2025-01-11 01:00"]), [10, 10, 10]),
        (pd.date_range("2025-01-11", periods=2, freq="D"), [11, 12]),
        (Time(["2025-01-11", "2025-01-12"]), [11, 12]),
        (datetime(2025, 1, 11), [11]),
        (iter(["2025-01-11"]), [11]),
    ],
)
def test_midnight_is_an_instant_or_a_date(given, evenings):
    table = sid.night(given, SITE, CHILE)
    dates = table["date"] if "date" in table.colnames else [table.meta["date"]]
    assert list(dates) == [f"2025-01-{day}" for day in evenings]


def test_the_night_before_a_skipped_day():
    apia = sid.Site(longitude=-171.77, latitude=-13.83, timezone="Pacific/Apia")
    page = sid.night("2011-12-29", apia)
    sunset = Time("2011-12-30 05:57:17")  # PyEphem's
    assert seconds_apart(page.loc["sunset"]["time"], sunset) < 1
    assert page.loc["midnight"]["local"] == "2011-12-31T00:00:00+14:00"
    nights = sid.night("2011-12-28", apia, last_date="2012-01-01")
    assert list(nights["date"]) == ["2011-12-28", "2011-12-29", "2011-12-31", "2012-01-01"]
    np.testing.assert_allclose(np.diff(nights["sunset"].mjd), 1, atol=1e-3)
    for times in nights["sunset"], nights["astronomical_dawn"]:
        assert list(sid.night(times, apia)["date"]) == list(nights["date"])


def test_the_moon_beside_a_target():
    site = sid.Site(longitude=-111.6, latitude=31.96, timezone="America/Phoenix")
    crab = SkyCoord("5h34m32s +22d00m52s")
    page = sid.night("2025-01-10", site, targets={"M1": crab, "never": "0 -89"})
    for label, star, at in ("M1", crab, "M1_best"), ("never", SkyCoord("0d -89d"), "midnight"):
        frame = AltAz(
            obstime=Time(page.loc[at]["time"].mjd.item(), format="mjd"), location=site.location
        )
        moon = get_body("moon", frame.obstime, site.location).transform_to(frame)
        expected = moon.separation(star.transform_to(frame))
        assert abs(page.loc[f"{label}_best"]["moon_distance"] - expected) < 1 * u.arcsec
    assert round(page.loc["M1_best"]["moon_distance"].to_value(u.deg).item()) == 10
    assert round(page.meta["moon_illumination"], 2) == 0.91


@pytest.mark.parametrize(
    ("latitude", "twilight", "dusk", "lowest"),
    [
        (-30, "astronomical", -18, None),
        (54, "Nautical", -12, 10),
        (60, "civil", -6, 45),
        (-88, -15 * u.deg, -15, 16),
    ],
)
def test_usable_hours_against_pyephem(latitude, twilight, dusk, lowest):
    """PyEphem looks at every other minute from one noon to the next."""
    site, observer = EarthLocation(lon=0, lat=latitude), ephem.Observer()
    observer.lat, observer.pressure = np.radians(latitude), 0
    bodies = {"moon": ephem.Moon(), "Vega": ephem.star("Vega"), "Sirius": ephem.star("Sirius")}
    targets = {"moon": "moon", "Vega": "18:36:56 +38:47:01", "Sirius": SIRIUS}
    dates = ["2023-06-03", "2023-03-10", "2023-06-03"]
    least = None if lowest is None else lowest * u.deg
    nights = sid.night(dates, site, targets=targets, twilight=twilight, min_altitude=least)

    def altitudes(body, evening):
        noon = observer.next_transit(ephem.Sun(), start=evening.replace("-", "/"))
        for observer.date in noon + (np.arange(720) + 0.5) / 720:
            body.compute(observer)
            yield np.degrees(body.alt)

    for row in nights:
        is_dark = np.array([*altitudes(ephem.Sun(), row["date"])]) < dusk
        assert row["dark_hours"] == pytest.approx(is_dark.sum() / 30, abs=0.04)
        for label, body in bodies.items():
            course = np.array([*altitudes(body, row["date"])])[is_dark]
            hours = np.sum(course > (lowest or 30)) / 30
            assert row[f"{label}_hours_above"] == pytest.approx(hours, abs=0.07)
            if course.max(initial=0) > 1:
                best = sid.horizontal(row[f"{label}_best"], targets[label], site).altitude.deg
                assert best == pytest.approx(course.max(), abs=0.5)


def test_without_a_sunrise_the_night_changes_at_noon():
    nights = sid.night(["2023-12-21 11:50", "2023-12-21 12:00"], SVALBARD, "Europe/Oslo")
    assert list(nights["date"]) == ["2023-12-20", "2023-12-21"]


def test_targets_against_astropy():
    stars = {"dawn": SIRIUS, "dusk": SkyCoord("14h -60d"), "transit": SkyCoord("23h -10d")}
    page = sid.night("2023-09-02", SITE, targets=stars | {"never": "2:31:49 +89:15:51"})
    dusk, dawn = (page.loc[f"astronomical_{end}"]["time"] for end in ("dusk", "dawn"))
    assert page.meta["dark_hours"] == pytest.approx((dawn - dusk).to_value(u.hour))
    dark = dusk + (dawn - dusk) * np.linspace(0, 1, 200)
    for label, star in stars.items():
        altitude = star.transform_to(AltAz(obstime=dark, location=SITE)).alt
        best = page.loc[f"{label}_best"]
        assert abs(best["time"] - dark[altitude.argmax()]) < 90 * u.s
        assert best["airmass"] == pytest.approx(1 / np.sin(altitude.max()).value, rel=3e-3)
        events = page.loc[[f"{label}_{event}" for event in ("rise", "set", "transit")]]
        seen = star.transform_to(AltAz(obstime=events["time"].copy(), location=SITE))
        np.testing.assert_allclose(seen.alt[:2].arcmin, -34, atol=1e-3)
        assert abs(np.sin(seen.az[2])) < 1e-4
    notes = [page.loc[f"never_{event}"]["note"] for event in ("rise", "transit", "best")]
    assert notes == ["stays down", "below horizon", "not up in the dark"]


def test_polar_nights_and_days():
    summer = sid.night("2023-06-21", SVALBARD, targets="18:36:56 +38:47:01")
    assert summer.loc["sunset"]["note"] == "stays up"
    assert (summer.meta["dark_hours"], summer["note"][-1]) == (0, "never dark")
    winter = sid.night("2023-06-21", EarthLocation(lon=0, lat=-90), targets={"Sirius": SIRIUS})
    assert winter.loc["sunrise"]["note"] == "stays down"
    assert winter.meta["dark_hours"] == pytest.approx(24, abs=0.01)
    assert winter.loc["Sirius_best"]["airmass"] == pytest.approx(3.43, abs=0.01)


def test_a_range_holds_each_night_s_page():
    arguments = {"location": SVALBARD, "timezone": "Europe/Oslo", "targets": ["mars"]}
    nights = sid.night("2023-02-27", last_date="2023-03-01", **arguments)
    assert list(nights["date"]) == ["2023-02-27", "2023-02-28", "2023-03-01"]
    page = sid.night("2023-02-28", **arguments)
    for row in page:
        name = row["event"]
        assert str(nights[f"{name}_local"][1]) == str(row["local"])
        assert nights[name].mask[1] == row["time"].mask
    assert nights["mars_airmass"][1] == pytest.approx(page.loc["mars_best"]["airmass"])
    assert nights["moon_illumination"][1] == pytest.approx(page.meta["moon_illumination"])
    assert nights["note"][1] == "Moon stays up; mars stays up"


def test_a_second_event_is_not_lost():
    """Ten solar days hold eleven transits of a star that passes the Sun."""
    arguments = {"location": SITE, "targets": {"Sirius": SIRIUS}}
    nights = sid.night("2023-06-28", last_date="2023-07-07", **arguments)
    (row,) = (row for row in nights if "another Sirius_transit" in row["note"])
    first, second = sid.night(row["date"], **arguments).loc["Sirius_transit"]
    assert (second["time"] - first["time"]).sec == pytest.approx(86164.09, abs=0.05)
    assert all(
        each["local"] in row["note"] + row["Sirius_transit_local"] for each in (first, second)
    )


def test_astroplan_s_site_and_targets():
    targets = [FixedTarget(SIRIUS, "Sirius"), SIRIUS, "Mars"]
    page = sid.night("2023-10-21", Observer(SITE, timezone=CHILE), targets=targets)
    assert list(page["event"][15::4]) == ["Sirius_best", "target 2_best", "Mars_best"]
    assert page.loc["midnight"]["local"] == "2023-10-22T00:00:00-03:00"
    assert sid.night("2023-10-21", Observer(SITE, timezone=CHILE), "UTC").meta["timezone"] == "UTC"
    catalogue = SkyCoord([1, 2], [3, 4], unit="deg")
    assert (
        sid.night("2023-10-21", Observer(SITE), targets=catalogue)["event"][-1] == "target 2_best"
    )


def test_the_names_in_a_table_are_labels():
    frame = pd.DataFrame({"name": ["M1", "M42"], "ra": [83.633, 83.822], "dec": [22.014, -5.391]})
    typed = sid.night(["2025-01-10"], SITE, targets={"M42": "83.822 -5.391"})
    for targets in frame, frame.set_index("name"), QTable.from_pandas(frame):
        nights = sid.night(["2025-01-10"], SITE, targets=targets)
        assert nights["M42_hours_above"] == pytest.approx(typed["M42_hours_above"])
        assert set(sid.rise_set_table(targets, "2025-01-10", SITE)["target"]) == {"M1", "M42"}


def test_tables_with_gaps_print_and_are_saved():
    page = sid.night("2023-12-21", SVALBARD, targets=["mars", "venus", "saturn", "jupiter"])
    assert len(str(page).splitlines()) == 3 + len(page)
    midnight = page.loc["midnight"]["time"].sidereal_time("apparent", SVALBARD)
    for table in page, sid.night(["2023-12-21", "2023-03-21"], SVALBARD):
        assert Angle(midnight).to_string(sep=":", precision=0, pad=True) in str(table)
        table.write(file := io.StringIO(), format="ascii.ecsv")
        again = QTable.read(file.getvalue(), format="ascii.ecsv")
        name = "time" if table is page else "sunset"
        assert again[name].mask.tolist() == table[name].mask.tolist()


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"location": -70}, TypeError, "needs a latitude"),
        ({"location": [SITE, SITE]}, ValueError, "location must be a single"),
        ({"date": ""}, ValueError, "none missing"),
        ({"date": []}, ValueError, "one date or a flat list"),
        ({"date": "MJD -700000"}, ValueError, "years 2 to 9998"),
        ({"last_date": "2023-10-20"}, ValueError, "before the first"),
        ({"last_date": ["2023-10-22"]}, ValueError, "two single dates"),
        ({"date": "1923-10-21", "last_date": "2023-10-21"}, ValueError, "36,526 nights"),
        ({"targets": ["mars", "mars"]}, ValueError, "two targets have the label"),
        ({"targets": {"both": ["mars", "venus"]}}, ValueError, "'both' must be a single"),
        ({"twilight": "dark"}, ValueError, "choose from civil, nautical, astronomical"),
        ({"twilight": 12 * u.deg}, ValueError, "try -12 deg"),
        ({"min_altitude": 100 * u.deg}, ValueError, "min_altitude"),
        ({"targets": "6h45m"}, ValueError, "no declination"),
    ],
)
def test_bad_arguments(change, error, message):
    with pytest.raises(error, match=message):
        sid.night(**{"date": "2023-10-21", "location": SITE} | change)


def test_a_written_midnight_in_another_scale_is_an_instant():
    site = sid.Site(longitude=9.99, latitude=48.4)
    assert sid.night("2024-01-11 00:00 TT", site).meta["date"] == "2024-01-10"
    assert sid.night("2024-01-11 TT", site).meta["date"] == "2024-01-11"


@pytest.mark.parametrize(("dusk", "least"), [(-15, 40), ("-15", "40d"), (-15 * u.deg, 40 * u.deg)])
def test_the_limits_are_angles_in_any_form(dusk, least):
    site = sid.Site(longitude=9.99, latitude=48.4)
    meta = sid.night("2024-01-10", site, twilight=dusk, min_altitude=least).meta
    assert (meta["twilight_deg"], meta["min_altitude_deg"]) == (-15, 40)
