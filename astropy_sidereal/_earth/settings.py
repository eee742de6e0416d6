"""The package's configuration."""

from astropy import config


class Conf(config.ConfigNamespace):  # type: ignore[misc]
    """Configuration of ``astropy_sidereal``."""

    uncertainty_threshold = config.ConfigItem(
        0.1,
        "Warn when the standard error of UT1 exceeds this many seconds.",
        cfgtype="float(min=0)",
        module="astropy_sidereal",
    )


conf = Conf()


def uncertainty_threshold() -> float:
    """``conf.uncertainty_threshold``, without the 5 µs that astropy takes to validate it anew."""
    section = config.get_config("astropy_sidereal", rootname="astropy")
    stored = dict.get(section, "uncertainty_threshold")
    return stored if type(stored) is float else conf.uncertainty_threshold
