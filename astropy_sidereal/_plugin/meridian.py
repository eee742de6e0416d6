"""What polar motion does to a site, to second order. The third is below 1e-5 µas."""

from typing import Any

from .._core.precession import rotate


def local_pole(pole: tuple[Any, Any], longitude: Any) -> tuple[Any, Any]:
    """The pole's x and y, referred to a meridian. All are in radians."""
    return rotate(*pole, -longitude)


def meridian_shift(pole: tuple[Any, Any], longitude: Any) -> Any:
    """How far the pole's offset turns a meridian to the east."""
    local_x, local_y = local_pole(pole, longitude)
    return (local_x * local_y - pole[0] * pole[1]) / 2
