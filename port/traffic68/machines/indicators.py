"""The check indicators: how an arithmetic operation reports a fault.

``A / B`` has nowhere to pass an error log, so compiled code writes to one buffer that it finds by
name when it is linked. Whoever runs a kernel holds LOCK, and empties the buffer before letting go.
"""

import ctypes
import threading
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from traffic68.jit import helper

FAULTS = (
    *("E1", "E2", "E3", "E4", "E5", "E6", "E7", "F2", "F3", "F4", "F5", "F6", "G5", "G6"),
    *("exponent overflow", "exponent underflow", "division by zero"),
)
E1, E2, E3, E4, E5, E6, E7, F2, F3, F4, F5, F6, G5, G6, OVERFLOW, UNDERFLOW, DIVIDE = range(17)

_CAPACITY = 2**20  # More than the operations of any one kernel on the largest grid.
_SYMBOL = "traffic68_indicators"

LOCK = threading.Lock()
LOG = (ctypes.c_int32 * (1 + _CAPACITY))()
"""The number of faults, then their codes in the order in which they arose."""
binding.add_symbol(_SYMBOL, ctypes.addressof(LOG))


@intrinsic
def _log(typing_context: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if _SYMBOL not in builder.module.globals:
            cgutils.add_global_variable(builder.module, ir.IntType(32), _SYMBOL)
        return builder.module.globals[_SYMBOL]

    return types.CPointer(types.int32)(), generate


@helper
def signal(fault: int) -> None:
    """Turn an indicator on. For compiled code only."""
    log = _log()
    if log[0] < _CAPACITY:
        log[0] += 1
        log[log[0]] = fault


def take() -> list[str]:
    """The faults since the last call."""
    faults = [FAULTS[code] for code in LOG[1 : 1 + LOG[0]]]
    LOG[0] = 0
    return faults
