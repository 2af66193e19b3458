"""The solvers' inner loops, which are compiled only when that saves time.

Compiling a loop takes seconds, and on a map of the report's size most loops finish in plain Python
within milliseconds. So a loop with no compiled code on disk is interpreted until it is given a
large problem, or has used up a small allowance of time. Both ways give the same bits.
"""

import time
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

import numpy as np

from traffic68.base.contexts import silent_overflow
from traffic68.jit.marks import compiled, is_disabled
from traffic68.jit.numba_private import has_code_on_disk

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")

_ALLOWANCE = 0.12
"""Seconds, for each loop in each process. A few times what loading its compiled code would take."""
_LARGEST_INTERPRETED = 2000
"""Entries in any one array. With more, a single call could overrun the allowance many times."""


def loop(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """Mark a loop that allocates nothing, and that Python calls with arrays or tuples of them.

    The size of the problem is taken from the positional arguments. So pass by keyword any buffer
    that is large even for a small problem.
    """
    in_python = silent_overflow()(function)  # As compiled code does, follow IEEE silently.
    if is_disabled():
        return in_python
    machine_code = compiled(function, allocates=False)
    allowance = _ALLOWANCE

    @wraps(function)
    def run(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Returned:
        nonlocal allowance
        if allowance > 0 and (
            _largest(arguments) > _LARGEST_INTERPRETED or has_code_on_disk(machine_code)
        ):
            allowance = 0.0
        if allowance <= 0:
            return machine_code(*arguments, **keywords)
        started = time.thread_time()
        result = in_python(*arguments, **keywords)
        allowance -= time.thread_time() - started
        return result

    return run


def _largest(value: object) -> int:
    if isinstance(value, tuple):
        return max(map(_largest, value))
    return value.size if isinstance(value, np.ndarray) else 0
