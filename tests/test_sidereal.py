import pickle
from datetime import UTC, datetime

import erfa
import numpy as np
import pandas as pd
import pytest
from astropy import units as u
from astropy.coordinates import Angle, EarthLocation, Latitude, Longitude
from astropy.time import Time, TimeDelta
from astropy.utils.masked import Masked
from hypothesis import given
from hypothesis import strategies as st

import astropy_sidereal as sid
from astropy_sidereal._core import cache

from helpers import (
    APPARENT,
    ASTROPY_MODELS,
    MODELS,
    SCALES,
    SITE,
    any_year,
    assert_same_result,
    error_uas,
    iers_table,
    in_year,
    random_times,
)

pytestmark = pytest.mark.usefixtures("any_uncertainty")
LIMIT_UAS = 0.2
NOON = "2020-06-01T12:00:00"


def around_midnights(scale):
    """The seconds around ordinary midnights and leap seconds, and the hours before them."""
    days = Time(
        ["1974-01-01", "1998-12-31", "2015-07-01", "2017-01-01", "2017-01-02", "2021-03-04"]
    )
    seconds = [-86400.5, -43200, -70, -37.5, -1.5, -1, -0.5, -1e-3, 1e-3, 0.5, 1, 37.5, 70, 4e4]
    time = getattr(days[:, np.newaxis] + seconds * u.s, scale)
    return Time(time.jd1, time.jd2, format="jd", scale=scale)


@pytest.mark.parametrize(("kind", "model"), ASTROPY_MODELS)
@pytest.mark.parametrize("scale", SCALES)
def test_against_astropy(rng, kind, model, scale):
    for time in random_times(rng, 150, scale), around_midnights(scale):
        ours = sid.sidereal_time(time, kind, SITE, model)
        assert error_uas(ours, time.sidereal_time(kind, SITE, model)) < LIMIT_UAS


def test_against_astropy_over_its_whole_table():
    mjd = iers_table()["MJD"].value
    with any_year():
        time = Time(np.r_[mjd[:-1], mjd[:-1] + 0.731], format="mjd")
        ours = sid.sidereal_time(time, "mean", SITE)
        assert error_uas(ours, time.sidereal_time("mean", SITE)) < LIMIT_UAS


@pytest.mark.parametrize(
    "longitude",
    [
        SITE,
        "greenwich",
        "tio",
        0,
        -70.7345,
        289.2655,
        725.0,
        np.float32(12.5),
        1.2 * u.rad,
        Longitude("4h20m"),
        Angle(-135, u.deg),
        "45d30m",
        np.array([[-45.0], [135.0]]),
        [[10], [20]] * u.hourangle,
        EarthLocation([[10], [100]] * u.deg, 40 * u.deg),
    ],
    ids=str,
)
def test_each_form_of_longitude(rng, longitude):
    time = random_times(rng, 20)
    theirs = float(longitude) if isinstance(longitude, np.float32) else longitude
    for kind, model in ("apparent", None), ("mean", "IAU1982"):
        ours = sid.sidereal_time(time, kind, longitude, model)
        assert error_uas(ours, time.sidereal_time(kind, theirs, model)) < LIMIT_UAS
    ours = sid.earth_rotation_angle(time, longitude)
    theirs = "tio" if str(theirs) == "greenwich" else theirs
    assert error_uas(ours, time.earth_rotation_angle(theirs)) < LIMIT_UAS


@pytest.mark.parametrize("scale", SCALES)
def test_the_time_s_own_location(rng, scale):
    location = EarthLocation(rng.uniform(-180, 180, 30) * u.deg, 20 * u.deg)
    time = random_times(rng, 30, scale, location=location)
    assert (
        error_uas(sid.sidereal_time(time, "apparent"), time.sidereal_time("apparent")) < LIMIT_UAS
    )
    assert error_uas(sid.earth_rotation_angle(time), time.earth_rotation_angle()) < LIMIT_UAS
    assert error_uas(sid.gmst(time), time.sidereal_time("mean", "greenwich")) < LIMIT_UAS


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("each_its_own", [False, True])
def test_a_given_ut1(rng, scale, each_its_own):
    for time in random_times(rng, 50, scale), around_midnights(scale):
        time.delta_ut1_utc = rng.uniform(-0.8, 0.8, time.shape) if each_its_own else -0.3 * u.s
        ours = sid.sidereal_time(time, "apparent", SITE)
        assert error_uas(ours, time.sidereal_time("apparent", SITE)) < LIMIT_UAS


def test_a_given_tdb():
    time = Time(NOON, scale="tdb")
    time.delta_tdb_tt = 0.5
    assert error_uas(sid.gast(time), time.sidereal_time("apparent", "greenwich")) < LIMIT_UAS


def test_the_greenwich_functions(rng):
    time = random_times(rng, 50)
    reference = time.copy()
    ut1, tt = (reference.ut1.jd1, reference.ut1.jd2), (reference.tt.jd1, reference.tt.jd2)
    capitaine = erfa.gmst82(*ut1) + erfa.nut00b(*tt)[0] * np.cos(erfa.obl06(*tt))
    for ours, theirs in [
        (sid.gmst(time), erfa.gmst06(*ut1, *tt)),
        (sid.gmst(time, "iau2000"), erfa.gmst00(*ut1, *tt)),
        (sid.gast(time), erfa.gst06a(*ut1, *tt)),
        (sid.gast(time, "iau2000b"), erfa.gst00b(*ut1)),
        (sid.gmst82(time), erfa.gmst82(*ut1)),
        (sid.gst94(time), erfa.gst94(*ut1)),
        (sid.gmst_capitaine(time), erfa.gmst82(*ut1)),
        (sid.gast_capitaine(time), capitaine),
        (sid.sidereal_time(time, "APPARENT", 90, "CAPITAINE"), capitaine + np.pi / 2),
    ]:
        assert type(ours) is Longitude
        assert error_uas(ours, theirs) < LIMIT_UAS
    for ours, theirs in [
        (sid.equation_of_equinoxes(time), erfa.ee06a(*tt)),
        (sid.equation_of_equinoxes(time, "IAU2000A"), erfa.ee00a(*tt)),
        (sid.equation_of_equinoxes(time, "IAU1994"), erfa.eqeq94(*ut1)),
        (sid.equation_of_origins(time), erfa.eo06a(*tt)),
    ]:
        assert type(ours) is Angle
        np.testing.assert_allclose(ours.rad, theirs, rtol=0, atol=LIMIT_UAS * u.uas.to(u.rad))


@pytest.mark.parametrize(
    ("apparent", "mean"),
    list(zip(APPARENT, ["IAU1982", "Capitaine", "IAU2000", "IAU2000", "IAU2006"], strict=True)),
)
def test_the_equation_of_the_equinoxes_joins_a_family(rng, apparent, mean):
    time = random_times(rng, 20)
    total = sid.gmst(time, mean) + sid.equation_of_equinoxes(time, apparent)
    assert error_uas(total, sid.gast(time, apparent)) < 0.001


@pytest.mark.parametrize("shape", [(), (1,), (1, 1), (0,), (2, 0, 3), (2, 3, 4)])
@pytest.mark.parametrize("scale", ["utc", "ut1", "tdb"])
def test_shapes(rng, shape, scale):
    time = random_times(rng, shape, scale)
    result = sid.sidereal_time(time, "apparent", SITE)
    assert result.shape == sid.equation_of_origins(time).shape == shape
    assert result.isscalar == (shape == ())


def test_views_and_many_chunks(rng):
    time = random_times(rng, (300, 400), first_year=2019, last_year=2021)
    result = sid.gast(time)
    assert_same_result(sid.gast(time.T), result.T)
    assert_same_result(sid.gast(time[::-3, 5::7]), result[::-3, 5::7])
    assert error_uas(result[-1], time[-1].sidereal_time("apparent", "greenwich")) < LIMIT_UAS


def test_the_result_is_an_ordinary_longitude():
    result = sid.gast([NOON, NOON])
    for each in result, result[0], pickle.loads(pickle.dumps(result)), result + 20 * u.hourangle:
        assert each.unit == u.hourangle
    assert result.wrap_angle == 360 * u.deg
    assert result[0].to_string() == Time(NOON).sidereal_time("apparent", "greenwich").to_string()
    result[0] = 1 * u.hourangle
    assert result[0].hour == 1


@pytest.mark.parametrize(
    "time",
    [
        NOON,
        "2020-06-01 12:00",
        datetime(2020, 6, 1, 12),
        datetime(2020, 6, 1, 12, tzinfo=UTC),
        np.datetime64(NOON),
        [NOON],
        [Time(NOON)],
        np.array([Time(NOON)]),
        pd.Series([NOON]),
        np.array([NOON], "datetime64[ns]"),
    ],
    ids=repr,
)
def test_what_time_reads_unaided(time):
    expected = Time(NOON).sidereal_time("apparent", "greenwich")
    assert error_uas(sid.gast(time).squeeze(), expected) < LIMIT_UAS


def test_a_list_of_places():
    places = [SITE, EarthLocation(10 * u.deg, 20 * u.deg).to(u.km)]
    expected = Longitude([Time(NOON).sidereal_time("mean", place) for place in places])
    assert error_uas(sid.sidereal_time(NOON, "mean", places), expected) < LIMIT_UAS


def test_an_empty_list():
    assert sid.gast([]).shape == sid.gast(np.empty(0, "datetime64[s]")).shape == (0,)


def test_a_pandas_column_with_a_zone():
    column = pd.Series(pd.to_datetime(["2020-06-01 09:00-03:00"]))
    assert_same_result(sid.gast(column), sid.gast([NOON]))


def with_ut1(seconds):
    time = Time(NOON)
    time.delta_ut1_utc = seconds
    return time


@pytest.mark.parametrize("scale", ["utc", "tt", "tdb"])
def test_a_masked_time(scale):
    time = Time([59000.0, 1e7, 59001.0], format="mjd", scale=scale)
    time[1] = np.ma.masked
    for function in sid.gast, sid.equation_of_equinoxes:
        result = function(time)
        assert result.mask.tolist() == [False, True, False]
        clean = Time([59000.0, 59001.0], format="mjd", scale=scale)
        assert_same_result(result.unmasked[::2], function(clean))
    assert sid.gast(time[1]).mask
    assert str(sid.gast(time[0])) == str(sid.gast(clean[0]))


@pytest.mark.parametrize(
    "longitude",
    [
        np.ma.masked_invalid([10.0, np.nan]),
        np.ma.MaskedArray(["10E", ""], [False, True]),
        Masked([10.0, np.inf] * u.deg, [False, True]),
    ],
)
def test_a_masked_longitude(longitude):
    result = sid.sidereal_time(NOON, "mean", longitude)
    assert result.mask.tolist() == [False, True]
    assert error_uas(result.unmasked[0], Time(NOON).sidereal_time("mean", 10)) < LIMIT_UAS


def test_inputs_are_left_alone(rng):
    time, longitude = random_times(rng, 5), [400.0, -10, 0, 1, 2] * u.deg
    before = pickle.dumps((time, longitude))
    sid.sidereal_time(time, "apparent", longitude)
    assert pickle.dumps((time, longitude)) == before
    assert sid.earth_orientation(time).source[0] == "measured"


def test_a_night_of_seconds_has_no_jump():
    time = Time(2458101.5435486115, np.arange(28728) / 86400, format="jd")
    result = sid.sidereal_time(time, "apparent", 21.428303826863015)
    steps = np.diff(result.hour) % 24 * 3600
    np.testing.assert_allclose(steps, 1.0027379, rtol=0, atol=2e-7)
    assert np.abs(np.diff(steps)).max() < 1e-9
    assert len(np.unique(result)) == len(time)


@given(
    st.sampled_from(MODELS),
    st.sampled_from(SCALES),
    st.lists(st.floats(1000, 2500) | st.floats(1955, 2030), min_size=1, max_size=8),
    st.floats(-720, 720),
    st.randoms(),
)
@pytest.mark.filterwarnings("ignore::astropy_sidereal.UncertainTimeWarning")
def test_each_element_gets_what_it_would_alone(model, scale, years, longitude, random):
    time = in_year(years, scale)

    def at(index):
        return sid.sidereal_time(time[index], model[0], longitude, model[1])

    cache.clear()
    cold = at(...)
    assert np.all((cold.hour >= 0) & (cold.hour < 24))
    order = np.array(random.choices(range(len(time)), k=100))
    assert_same_result(at(order), cold[order])
    cache.clear()
    for index in range(len(time)):
        assert_same_result(at(index), cold[index])


def test_never_24_hours():
    west = -sid.gmst82(NOON).deg
    hours = sid.sidereal_time(NOON, "mean", west + np.arange(-300, 300) * 1e-15, "IAU1982").hour
    assert hours.min() >= 0
    assert 23.999 < hours.max() < 24


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        ({"kind": "true"}, ValueError, "unknown kind 'true'; choose from mean, apparent"),
        ({"kind": SITE}, TypeError, "comes before the site"),
        ({"model": "IAU1976"}, ValueError, "unknown apparent model 'IAU1976'; choose from IAU1994"),
        ({"model": "IAU1982"}, ValueError, "ask for mean time"),
        ({"kind": "mean", "model": "IAU2006A"}, ValueError, "ask for apparent time"),
        ({"model": 2006}, TypeError, "by its name"),
        ({"time": 59000.5}, TypeError, r'read_time\(x, format="mjd"\)'),
        ({"time": [[59000, 59001]]}, TypeError, "bare number"),
        ({"time": np.arange(3)}, TypeError, "bare number"),
        ({"time": pd.Series([59000.5])}, TypeError, "bare number"),
        ({"time": [Time(NOON), Time(NOON, scale="tt")]}, ValueError, "different scales"),
        ({"time": [with_ut1(0.5)]}, ValueError, "joining them would lose"),
        ({"time": with_ut1(np.nan)}, ValueError, "delta_ut1_utc is not finite"),
        ({"time": with_ut1(1e300)}, ValueError, "above 1e9 s"),
        ({"time": "yesterday"}, ValueError, "cannot read time 'yesterday'"),
        ({"time": object()}, TypeError, "cannot read time"),
        ({"time": TimeDelta(1 * u.s)}, TypeError, "cannot read time"),
        ({"time": Time(NOON, scale="local")}, ValueError, "'local' scale.*UTC"),
        ({"longitude": None}, ValueError, "no longitude.*greenwich"),
        ({"longitude": 3 * u.m}, u.UnitsError, "not an angle"),
        ({"longitude": 3 * u.hour}, u.UnitsError, "hourangle"),
        ({"longitude": np.nan}, ValueError, "not finite"),
        ({"longitude": [0, np.inf] * u.deg}, ValueError, "not finite"),
        ({"longitude": EarthLocation(np.nan, 0, 0, unit=u.m)}, ValueError, "not finite"),
        ({"longitude": Latitude(30, u.deg)}, TypeError, "Latitude"),
        ({"longitude": True}, TypeError, "longitude must be"),
        ({"time": [NOON] * 2, "longitude": [1, 2, 3]}, ValueError, r"\(2,\) and longitude \(3,\)"),
    ],
)
def test_bad_input(change, error, message):
    with pytest.raises(error, match=message):
        sid.sidereal_time(**{"time": NOON, "kind": "apparent", "longitude": 10} | change)


@pytest.mark.parametrize("site", [SITE, sid.Site(longitude=-70.4, latitude=-24.6)])
def test_one_time_at_a_place_is_like_an_array_and_warns_at_the_caller_s_line(rng, site):
    time = random_times(rng, 3)
    whole = sid.sidereal_time(time, "apparent", site).rad
    assert_same_result([sid.sidereal_time(each, "apparent", site).rad for each in time], whole)
    with pytest.warns(sid.UncertainTimeWarning) as caught:
        sid.sidereal_time(Time(5e6, format="jd"), "apparent", site)
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize(
    "routine", ["GMST82", "gmst00", "gmst06", "GST94", "gst00a", "gst00b", "gst06a"]
)
def test_the_name_of_an_erfa_routine_points_to_its_model(routine):
    time = Time("2024-03-01 02:00")
    with pytest.raises(ValueError, match=f"ERFA's {routine.lower()} is") as refusal:
        sid.sidereal_time(time, "apparent", "greenwich", model=routine)
    kind, _, _, model = str(refusal.value).split()[-4:]
    function = getattr(erfa, routine.lower())
    date = time.ut1.jd1, time.ut1.jd2, time.tt.jd1, time.tt.jd2
    expected = function(*date[: getattr(erfa.ufunc, routine.lower()).nin])
    assert error_uas(sid.sidereal_time(time, kind, "greenwich", model=model), expected) < 0.2
