"""No call changes the state of the process, even for a moment."""

from helpers import run_python


def test_no_call_touches_warning_filters_or_astropy_s_tables_and_settings():
    result = run_python("""
        import warnings
        from unittest import mock

        import erfa
        from astropy import config, units as u
        from astropy.coordinates import AltAz, EarthLocation, HADec, SkyCoord
        from astropy.io import fits
        from astropy.time import Time
        from astropy.utils import data, iers
        from astropy.utils.state import ScienceState

        import astropy_sidereal as sid

        data.conf.allow_internet = False
        site = EarthLocation(-70.4 * u.deg, -24.6 * u.deg)
        then = Time(41469.0, format="mjd")
        targets = [
            HADec(1 * u.hourangle, 10 * u.deg, obstime=then, location=site),
            AltAz(1 * u.deg, 20 * u.deg, obstime=then, location=site),
            SkyCoord(1 * u.deg, 2 * u.deg, frame="galactic"),
            "moon",
        ]

        header = fits.Header({"DATE-OBS": "2020-01-01T03:00:00", "SITELONG": 9, "SITELAT": 45})

        def calls():
            for target in targets:
                sid.hour_angle(then, target, site)
                sid.rise_time(target, "1 June 1972", site)
            sid.gast(["1900-01-01", None])
            sid.read_time("GPS 1126259462.4", scale="tt")
            repr(sid.almanac("2020-01-01", "2020-01-02"))
            sid.cross_check(then)
            sid.check_headers([header])
            sid.horizontal(header, [targets[2], "sun"])
            str(sid.explain("2020-01-01", site))
            str(sid.night("2020-01-01", site, "America/Santiago"))

        leap_seconds = erfa.leap_seconds.get().tobytes()
        calls()  # Modules that are imported now may set filters of their own.
        with (
            mock.patch.object(warnings.catch_warnings, "__enter__") as filters,
            mock.patch.object(ScienceState, "set") as states,
            mock.patch.object(config.ConfigItem, "set") as settings,
        ):
            calls()
        print(filters.call_count, states.call_count, settings.call_count)
        print(iers.earth_orientation_table._value, iers.IERS_Auto.iers_table)
        print(iers.IERS_B.iers_table)
        print(erfa.leap_seconds.get().tobytes() == leap_seconds)
    """)
    assert result.stdout == "0 0 0\nNone None\nNone\nTrue\n", result.stderr
