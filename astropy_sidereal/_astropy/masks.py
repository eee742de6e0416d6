"""Take masks off the inputs, and put them on results that can be pickled and show no false date.

astropy cannot load its own pickle of a plain ``Masked`` array or of a masked ``Time``, and before
version 7 it cannot pickle a masked quantity at all. Our pickles name `_restore_array` and
`_restore_time` instead.
"""

import weakref
from typing import Any

import numpy as np
from astropy.time import Time
from astropy.utils.masked import Masked

from .._core.units import BoolArray, Mask

#: What lies under the mask of a time's value, by the kind of its dtype.
_BLANKS = {"f": np.nan, "i": 0, "M": "NaT", "U": "NaT", "S": b"NaT", "O": None}
_INFO_NAMES = "name", "format", "description", "meta"
#: The attribute in which a result keeps the pandas index or xarray dimensions of its arguments.
#: Slices and copies do not inherit it, but a pickle keeps it.
LABELS = "_sidereal_labels"


def unmask(values: Any) -> tuple[Any, Mask]:
    """Split an array of either masked class into its data and its mask. Others have no mask."""
    if isinstance(values, Masked):
        return values.unmasked, values.mask
    if isinstance(values, np.ma.MaskedArray):
        data, unit = np.asarray(values.data), getattr(values, "unit", None)
        return data if unit is None else data << unit, np.ma.getmaskarray(values)
    return values, None


def remask(result: Any, mask: Mask) -> Any:
    """Mask a new array. As in astropy, floats under the mask become NaN."""
    if mask is None or not (result.shape or mask):  # astropy cannot print a masked scalar angle.
        return result
    mask = np.broadcast_to(mask, result.shape).copy()
    if result.dtype.kind == "f":
        result.view(np.ndarray)[mask] = np.nan
    return picklable(Masked(result, mask=mask))


def picklable(result: Any) -> Any:
    """Return a masked array or time in a form that can be pickled, and anything else as it is."""
    if isinstance(result, Time) and result.masked:
        return result if isinstance(result, MaskedTime) else MaskedTime(result)
    if isinstance(result, Masked):
        # astropy makes the masked classes as it needs them, so there is none to derive from. A
        # bound method would make a cycle, which keeps a large array alive.
        reference = weakref.ref(result)
        result.__reduce_ex__ = lambda protocol: _reduce_array(reference())
        if hasattr(result, "wrap_at") and not result.shape and result.mask:
            # For one masked angle astropy gives an array, which ``print`` refuses.
            result.to_string = lambda *args, **kwargs: "———"
    return result


class MaskedTime(Time):  # type: ignore[misc]
    """A time with gaps. astropy keeps 2000-01-01 12:00 in each gap, and this never shows it.

    Only ``jd1`` and ``jd2`` keep that date under their mask, since ERFA would warn of NaN.
    """

    def to_value(self, *args: object, **kwargs: object) -> object:
        """The time in a format, such as ``mjd`` or ``isot``, with NaN or NaT under the mask."""
        return _with_blank_gaps(super().to_value(*args, **kwargs))

    def to_datetime(self, *args: object, **kwargs: object) -> object:
        """The time as ``datetime`` objects, with None under the mask."""
        return _with_blank_gaps(super().to_datetime(*args, **kwargs))

    def strftime(self, format_spec: str) -> object:
        """The time as text, which is empty in a gap."""
        texts = np.where(self.mask, "", super().strftime(format_spec))
        return texts if self.shape else str(texts)

    def __reduce_ex__(self, protocol: object) -> tuple[object, ...]:
        return _restore_time, (Time(self.unmasked), np.array(self.mask), vars(self).get(LABELS))


# A file records a column's class by these two names, and astropy reads back only its own classes.
MaskedTime.__module__, MaskedTime.__name__ = Time.__module__, Time.__name__


def _with_blank_gaps(values: object) -> object:
    """Overwrite what lies under the mask of a time's values, field by field for ``ymdhms``."""
    if not hasattr(values, "mask"):
        return values
    data, mask = np.asarray(values), np.asarray(values.mask)
    fields = [(data[name], mask[name]) for name in data.dtype.names or ()]
    for field, is_gap in fields or [(data, mask)]:
        field[is_gap] = _BLANKS[field.dtype.kind]
    return picklable(values)


def _reduce_array(array: Masked) -> tuple[object, ...]:
    names = _INFO_NAMES if "info" in vars(array) else ()
    info = {name: getattr(array.info, name) for name in names}
    return _restore_array, (array.unmasked, array.mask, info, vars(array).get(LABELS))


def _restore_array(
    values: object, mask: BoolArray, info: dict[str, object], labels: object = None
) -> Masked:
    array = Masked(values, mask=mask)
    for name, value in info.items():
        setattr(array.info, name, value)
    return _with_labels(picklable(array), labels)


def _restore_time(time: Time, mask: BoolArray, labels: object = None) -> Time:
    # Masking through an index would drop the time's ``delta_ut1_utc``.
    stored = time._time
    stored.jd1 = Masked(stored.jd1, mask=mask)
    stored.jd2 = Masked(stored.jd2, mask=stored.jd1.mask)
    return _with_labels(MaskedTime(time), labels)


def _with_labels(result: Masked | Time, labels: object) -> Masked | Time:
    if labels is not None:
        vars(result)[LABELS] = labels
    return result
