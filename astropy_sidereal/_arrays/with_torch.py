"""Let ``torch.compile`` take a call of `sid.plain` into its graph. Only that imports this module.

Dynamo, which reads Python's bytecode, cannot follow how we read a site or an IERS table. So it is
shown the call as one node. PyTorch then runs that node on stand-ins for the tensors, and records
the operations on them.
"""

from collections.abc import Callable

import numpy as np
import torch

#: For each call that has been compiled, its function and its arguments. A graph holds the index.
_calls: list[tuple[Callable[..., object], tuple[object, ...]]] = []
#: Stands in those arguments for each that is a tensor.
_TENSOR = ...


def call_in_graph(function: Callable[..., object], arguments: tuple[object, ...]) -> object:
    """Call a function as one node of the graph. Arguments that are not numbers become constants."""
    devices = [each.device for each in arguments if isinstance(each, torch.Tensor)]
    if not devices:
        return torch.compiler.disable(function)(*arguments)
    tensors, constants = [], []
    for each in arguments:
        if isinstance(each, float | int):
            each = torch.scalar_tensor(each, dtype=torch.float64, device=devices[0])
        elif type(each) is np.ndarray:
            each = torch.as_tensor(each, device=devices[0])
        if isinstance(each, torch.Tensor):
            tensors.append(each)
        constants.append(_TENSOR if isinstance(each, torch.Tensor) else each)
    return _node(_remember(function, *constants), *tensors)


@torch.compiler.assume_constant_result  # type: ignore[untyped-decorator]
def _remember(function: Callable[..., object], *constants: object) -> int:
    _calls.append((function, constants))
    return len(_calls) - 1


@torch.compiler.allow_in_graph  # type: ignore[untyped-decorator]
def _node(number: int, *tensors: torch.Tensor) -> object:
    (function, constants), remaining = _calls[number], iter(tensors)
    return function(*(next(remaining) if each is _TENSOR else each for each in constants))
