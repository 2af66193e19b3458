"""The check indicators: how an arithmetic operation reports a fault.

``A / B`` has nowhere to pass an error log, so compiled code writes to one buffer that it finds by
name when it is linked. A job reserves the buffer, so threads take turns at whole jobs.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from traffic68.jit import helper, linked_buffer

_ER_CODES = ("E1", "E2", "E3", "E4", "E5", "E6", "E7", "F2", "F3", "F4", "F5", "F6", "G5", "G6")
FAULTS = (*_ER_CODES, "exponent overflow", "exponent underflow", "division by zero")
E1, E2, E3, E4, E5, E6, E7, F2, F3, F4, F5, F6, G5, G6, OVERFLOW, UNDERFLOW, DIVIDE = range(17)

_CAPACITY = 2**20  # More than the operations of any one kernel on the largest grid.
_LOCK = threading.RLock()

# The number of faults, then their codes in the order in which they arose.
LOG, _log = linked_buffer("traffic68_indicators", 1 + _CAPACITY)


@helper
def fault_count() -> int:
    """For compiled code only."""
    return int(_log()[0])


@helper
def signal(fault: int) -> None:
    """Turn an indicator on. For compiled code only."""
    log = _log()
    if log[0] < _CAPACITY:
        log[0] += 1
        log[log[0]] = fault


@contextmanager
def reserved() -> Iterator[None]:
    """Have the indicators to oneself, starting with all of them off."""
    with _LOCK:
        LOG[0] = 0
        yield


def take() -> list[str]:
    """The faults since the last call."""
    faults = [FAULTS[code] for code in LOG[1 : 1 + LOG[0]]]
    LOG[0] = 0
    return faults
