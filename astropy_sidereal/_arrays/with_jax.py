"""Compile a calculation with JAX. This module is imported only when an argument is a JAX array.

XLA's code for the CPU is several times slower than our kernel. So for a large array on the CPU,
the compiled function calls the kernel for values, and uses the steps only for derivatives.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import jax
import jax.numpy as jnp
import numpy as np
from jax.experimental.buffer_callback import buffer_callback

from .._core.kernel import backend
from .._core.steps import Array
from .whole_span import WholeSpan, run_steps

#: From this many elements on, the kernel's speed outweighs the cost of a call back into Python.
_SMALLEST_FOR_THE_KERNEL = 4096


@lru_cache(maxsize=32)
def compiled(span: WholeSpan) -> Callable[..., list[Array]]:
    """Make a formula into a compiled function of its operands, which JAX can transform."""
    by_steps = partial(run_steps, span, jnp)

    def fill(_context: object, out: Sequence[Array], *operands: Array) -> None:
        span.formula(list(map(np.asarray, operands)), list(map(np.asarray, out)))

    def by_kernel(*operands: Array) -> list[Array]:
        result = jax.ShapeDtypeStruct(_shape_of(operands), np.float64)
        return list(buffer_callback(fill, [result] * span.formula.result_count)(*operands))

    @jax.custom_batching.custom_vmap  # type: ignore[untyped-decorator]
    def values(*operands: Array) -> list[Array]:
        is_small = math.prod(_shape_of(operands)) < _SMALLEST_FOR_THE_KERNEL
        is_in_shard_map = jax.sharding.get_abstract_mesh().manual_axes
        if is_small or is_in_shard_map or backend() != "c":
            return by_steps(*operands)
        return list(jax.lax.platform_dependent(*operands, cpu=by_kernel, default=by_steps))

    @values.def_vmap  # type: ignore[untyped-decorator]
    def as_one_array(_size: int, are_mapped: Sequence[bool], *operands: Array) -> Array:
        """Treat the axis of ``vmap`` as one more that broadcasts, so that it counts in the size."""
        pairs = list(zip(operands, are_mapped, strict=True))
        axes = max(each.ndim if is_mapped else each.ndim + 1 for each, is_mapped in pairs)
        aligned = (
            jnp.expand_dims(each, range(1, 1 + axes - each.ndim)) if is_mapped else each
            for each, is_mapped in pairs
        )
        return values(*aligned), [True] * span.formula.result_count

    differentiable = jax.custom_jvp(lambda *operands: values(*operands))
    differentiable.defjvp(partial(jax.jvp, by_steps))

    def calculate(*operands: Array) -> Array:
        sharding = jax.typeof(sum(operands)).sharding
        if not sharding.mesh.explicit_axes:
            return differentiable(*operands)
        # JAX cannot infer how a look-up is shared among devices. It is as any arithmetic would be.
        with jax.sharding.use_abstract_mesh(sharding.mesh):
            return jax.sharding.auto_axes(differentiable, out_sharding=sharding)(*operands)

    function: Callable[..., list[Array]] = jax.jit(calculate)
    return function


def _shape_of(operands: Sequence[Array]) -> tuple[int, ...]:
    return tuple(jnp.broadcast_shapes(*(each.shape for each in operands)))
