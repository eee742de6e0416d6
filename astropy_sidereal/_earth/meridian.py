"""A site as plain numbers: the one form in which sites travel below the public functions."""

from datetime import tzinfo
from typing import NamedTuple

import numpy as np

from .._core.models import Model
from .._core.units import Angles, Mask, Operand, union


class Meridian(NamedTuple):
    """One site or an array of them: a longitude, and whatever else is known of the place.

    The numbers of a single site are Python floats. In an array, NaN stands for an unknown place.
    """

    #: East of Greenwich. It has the shape and the mask of the whole array of sites. Along an axis
    #: on which only the latitude or the height changes, it is a view that repeats its values.
    longitude: Angles
    #: The geodetic latitude, or None if it is unknown. It broadcasts against the longitude.
    latitude: Angles | None = None
    #: Metres above the WGS84 ellipsoid. It broadcasts against the longitude.
    height: Operand = 0.0
    #: The time zone of the site's clocks, if it is known.
    zone: tzinfo | None = None
    #: False for `GREENWICH`, a meridian by convention that takes no polar motion or TIO locator.
    is_on_crust: bool = True
    #: Whether the caller gave the longitude as a number with no E or W, whose sign is easily lost.
    is_sign_in_doubt: bool = False

    @property
    def unexpanded_longitude(self) -> Angles:
        """The longitude, with a length of 1 along each axis on which it only repeats itself."""
        values = self.longitude.values
        if not isinstance(values, np.ndarray):
            return self.longitude
        once = tuple(slice(None) if stride else slice(1) for stride in values.strides)
        kept = values[once]
        latitudes = () if self.latitude is None else self.latitude.shape
        if np.broadcast_shapes(kept.shape, latitudes, np.shape(self.height)) != values.shape:
            return self.longitude  # Nothing else would tell how many sites there are.
        return self.longitude._replace(values=kept)

    @property
    def unknown(self) -> Mask:
        """Which sites are masked or have a NaN, for results such as times that cannot be NaN."""
        if not self.longitude.shape:
            return self.longitude.mask
        north = 0.0 if self.latitude is None else self.latitude.values
        is_nan = np.isnan(self.longitude.values + north + self.height)
        return union(self.longitude.mask, np.asarray(is_nan) if is_nan.any() else None)

    def feels_the_pole(self, model: Model) -> bool:
        """Whether a model's angle here includes polar motion and the TIO locator."""
        return model.includes_pole and self.is_on_crust

    def require_scalar(self, name: str = "longitude") -> "Meridian":
        """Return this site, or raise ``ValueError`` if it is an array of sites or is masked."""
        if self.longitude.shape or self.longitude.mask:
            raise ValueError(f"{name} must be a single value that is not masked; pick one element")
        return self


#: The meridian of Greenwich sidereal time. It is not the same as a place at longitude zero.
GREENWICH = Meridian(Angles(0.0, 1.0), is_on_crust=False)
