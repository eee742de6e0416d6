"""The equations of the equinoxes and of the origins on their own, for `jd`.

They are small angles, which SOFA's test values give to more digits than a sidereal time has. So
they have blocks of their own, half as long and a thousand times closer, and are not found as the
difference of two large angles.
"""

from collections.abc import Callable

import numpy as np

from . import apparent, rotation
from .cache import Cached
from .models import Model
from .precession import arcsec_polynomial
from .units import FloatArray


def _on_its_own(name: str, function: Callable[[FloatArray], FloatArray]) -> Model:
    # With a third axis, the dates get no shortcut from a `LongSeries`.
    offset = Cached(lambda centuries: function(centuries[np.newaxis]), span_days=2)
    return Model("equation", name, rotation.STILL, "tt", False, offset, "tt")


def _equinoxes_2006a(centuries: FloatArray) -> FloatArray:
    precession = arcsec_polynomial(centuries, *rotation.PRECESSION_IN_RA_2006_ARCSEC)
    return apparent.iau_2006a(centuries) - precession


EQUINOXES_1994 = _on_its_own("IAU1994", apparent.iau_1994)
EQUINOXES_2000A = _on_its_own("IAU2000A", apparent.iau_2000a)
EQUINOXES_2000B = _on_its_own("IAU2000B", apparent.iau_2000b)
EQUINOXES_2006A = _on_its_own("IAU2006A", _equinoxes_2006a)
ORIGINS_2006A = _on_its_own("IAU2006A", lambda centuries: -apparent.iau_2006a(centuries))
