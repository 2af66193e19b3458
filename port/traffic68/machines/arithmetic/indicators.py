"""The check indicators: how an arithmetic operation reports a fault.

``A / B`` has nowhere to pass an error log, so it writes to one buffer that compiled code finds by
name when it is linked. A job reserves the buffer, so threads take turns at whole jobs.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from traffic68.jit.marks import helper, linked_buffer
from traffic68.machines import faults

# Compiled code knows a fault by its position in this list.
_FAULTS = (*faults.ER_MESSAGES, faults.OVERFLOW, faults.UNDERFLOW, faults.DIVIDE_CHECK)
E1, E2, E3, E4, E5, E6, E7, F2, F3, F4, F5, F6, F7, G5, G6 = range(15)
OVERFLOW, UNDERFLOW, DIVIDE_CHECK = range(15, len(_FAULTS))

_CAPACITY = 2**20  # More than the operations of any one kernel on the largest grid.
_lock = threading.RLock()

# The number of faults, then their codes in the order in which they arose.
_log = linked_buffer("traffic68_indicators", 1 + _CAPACITY)
LOG = _log()


@helper
def fault_count() -> int:
    return int(_log()[0])


@helper
def signal(fault: int) -> None:
    """Turn an indicator on."""
    log = _log()
    if log[0] < _CAPACITY:
        log[0] += 1
        log[log[0]] = fault


@contextmanager
def reserved() -> Iterator[None]:
    """Lock the indicators for one job, and turn them all off."""
    with _lock:
        LOG[0] = 0
        yield


def take() -> list[str]:
    """The faults since the last call."""
    found = [_FAULTS[code] for code in LOG[1 : 1 + LOG[0]]]
    LOG[0] = 0
    return found


def _unlock() -> None:
    """A forked process lacks the thread that held the lock, and would wait for it for ever."""
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_unlock)
