"""A model at some instants and a site, as plain numbers: the path of every sidereal time."""

from typing import Any

import numpy as np

from .._core import kernel
from .._core.cache import memo, order_that_fits
from .._core.chunks import CHUNK, Slab, common_shape, pick, spread
from .._core.formulas import Number, look_up, turns_of, wrapped_from_zero
from .._core.models import Model
from .._core.units import TAU, Date, FloatArray, Operand, Term
from .._settings import workers
from .conversion import earth_states, table_for_kernel
from .day_table import DayTable
from .instants import Instants
from .meridian import Meridian
from .state import Detail, EarthState, meridian_terms

#: So many sets of arguments for `kernel.phase` are kept.
_MOST_KEPT = 256
#: The row that will hold UT1's shift, and what `kernel.phase` takes after the date.
KernelArguments = tuple[int | float, tuple[Any, ...]]


def local_angle(model: Model, instants: Instants, site: Meridian, turn: float) -> FloatArray:
    """A model's angle at a site, in units of which ``turn`` make a circle."""
    prepared = None
    if type(site.longitude.values) is float and instants.jd1.size <= CHUNK:
        if (result := angle_in_one_call(model, instants, site, turn)) is not None:
            return result
    elif type(site.longitude.values) is float and (table := table_for_kernel(instants)):
        prepared = kernel_arguments(
            model, float(site.longitude.turns), site.is_on_crust, turn, table
        )
    if model.offset and not order_that_fits(instants.jd1, [model.offset]):
        return _in_order_of_time(model, instants, site, turn)
    return _in_slabs(model, instants, site, turn, prepared)


def _in_order_of_time(model: Model, instants: Instants, site: Meridian, turn: float) -> FloatArray:
    """Compute `local_angle` for scattered times in their sorted order, to fit each block once."""
    shape = common_shape(time=instants.shape, longitude=site.longitude.shape)
    order = instants.order_of_time(shape)
    longitude = site.longitude._replace(values=pick(site.longitude.values, order, shape), mask=None)
    in_order = instants.take(order, shape), site._replace(longitude=longitude)
    result = np.empty(shape)
    result.flat[order] = _in_slabs(model, *in_order, turn, None)
    return result


def angle_in_one_call(
    model: Model, instants: Instants, site: Meridian, turn: float
) -> FloatArray | None:
    """Compute a model's angle at one longitude in one call of the kernel, or return None.

    A call that succeeds has nothing to warn of.
    """
    if not (table := table_for_kernel(instants)):
        return None
    longitude: Any = site.longitude
    jd1 = instants.jd1
    key = model, longitude.values / longitude.per_turn, site.is_on_crust, turn, table
    to_ut1, arguments = prepared = memo().get(key) or kernel_arguments(*key)
    if jd1.ndim:
        result = np.empty(jd1.shape)
        return result if _fill_in_one_call(result, instants, prepared) else None
    angle = kernel.phase(None, (float(jd1), float(instants.jd2), to_ut1), *arguments)
    return None if angle is None else np.array(angle)


def kernel_arguments(
    model: Model,
    east: float,
    on_crust: bool,
    turn: float,
    table: DayTable,
    ut1_shift: float | None = None,
) -> KernelArguments:
    """Build the arguments with which `kernel.phase` turns UTC dates into this model's angle.

    The kernel looks the Earth's state up itself, so the state's fields are here the numbers of
    rows. Nothing depends on the dates, so the result is kept in the `memo`, under these arguments.

    ``ut1_shift`` is a UT1−UTC in days that replaces the table's. It holds only away from the steps
    of UTC, and such a result is not kept.
    """
    kept = memo()
    with_pole = on_crust and model.includes_pole
    part: Any = None  # The kernel takes this for the same part of its date.
    look_ups, earth, rows = table.look_ups(_detail_for(model, with_pole), (part, part, 0.0))
    if ut1_shift is not None:
        earth = earth._replace(ut1_shift=ut1_shift)
    ut1, tt = (part, part, earth.ut1_shift), (part, part, earth.tt_shift)
    terms = _terms(model, earth, east, with_pole)
    *others, look_ups = model.arguments(ut1, tt, turn, terms, with_pole, False, look_ups, rows)
    found = earth.ut1_shift, (*others, tuple(map(kernel.opened, look_ups)))
    if len(kept) >= _MOST_KEPT:
        kept.clear()
    if ut1_shift is None:
        kept[model, east, on_crust, turn, table] = found
    return found


def _fill_in_one_call(out: FloatArray, instants: Instants, prepared: KernelArguments) -> bool:
    """Try to fill ``out`` in one call of the compiled kernel, and say whether that succeeded.

    It is not tried if the dates would have to be copied, which is better done in chunks.
    """
    jd1, jd2 = instants.jd1, instants.jd2
    if not (jd1.flags.c_contiguous and jd1.dtype == jd2.dtype == float and kernel.backend() == "c"):
        return False
    to_ut1, arguments = prepared
    return kernel.phase(out.ravel(), (jd1.ravel(), jd2.ravel(), to_ut1), *arguments) is not None


def _in_slabs(
    model: Model, instants: Instants, site: Meridian, turn: float, prepared: KernelArguments | None
) -> FloatArray:
    """Compute `local_angle` a slab at a time: by ``prepared`` arguments, or else in chunks."""
    longitude, with_pole = site.longitude, site.feels_the_pole(model)
    result = np.empty(common_shape(time=instants.shape, longitude=longitude.shape))

    def fill(slab: Slab) -> None:
        part, times = slab(result), instants.part(slab)
        if prepared and _fill_in_one_call(part, times, prepared):
            return
        states = earth_states(times, _detail_for(model, with_pole), part, slab(longitude.values))
        for out, ut1, tt, earth, east in states:
            terms = _terms(model, earth, east / longitude.per_turn, with_pole)
            model.evaluate(out, ut1, tt, turn, terms, with_pole)

    spread(fill, result.shape, workers())
    return result


def angle_in_steps(
    model: Model, ut1: Date, tt: Date, earth: EarthState, east: Number, on_crust: bool
) -> Number:
    """Write a model's angle in radians as the steps of a formula, for a longitude in turns."""
    with_pole, dates = on_crust and model.includes_pole, {"ut1": ut1, "tt": tt}
    turns = sum(a * b for a, b in _terms(model, earth, east, with_pole))
    if model.offset is not None:
        turns += look_up(model.offset, dates[model.offset_scale], 1)[0] * (1 / TAU)
    _, _, slow_shift = dates[model.polynomial_scale]
    return wrapped_from_zero(turns_of(model.rotation, ut1, with_pole, turns, slow_shift))


def difference(model: Model, other: Model, instants: Instants, turn: float) -> FloatArray:
    """Compute one model's angle minus another's at Greenwich, within half a turn of zero."""
    result = np.empty(instants.shape)
    detail = max(_detail_for(model), _detail_for(other))

    def fill(slab: Slab) -> None:
        for out, ut1, tt, earth in earth_states(instants.part(slab), detail, slab(result)):
            other.evaluate(turns := np.empty_like(out), ut1, tt, 1.0, _pole_offset(other, earth))
            terms = (turns, -1.0), *_pole_offset(model, earth)
            model.evaluate(out, ut1, tt, turn, terms, signed=True)

    spread(fill, result.shape, workers())
    return result


def _detail_for(model: Model, with_pole: bool = False) -> Detail:
    if with_pole:
        return Detail.MERIDIAN
    return Detail.TT if model.needs_tt else Detail.UT1


def _pole_offset(model: Model, earth: EarthState) -> tuple[Term, ...]:
    """List the term that the celestial pole offsets add, if the model and orientation have one."""
    if model.takes_pole_offsets and type(earth.equinox_shift) is not float:
        return ((earth.equinox_shift, 1 / TAU),)
    return ()


def _terms(model: Model, earth: EarthState, east: Operand, with_pole: bool) -> tuple[Term, ...]:
    """List the terms that turn a Greenwich angle into a local one, for a longitude in turns."""
    from_the_pole = meridian_terms(earth, east) if with_pole else ()
    return *from_the_pole, (east, 1.0), *_pole_offset(model, earth)
