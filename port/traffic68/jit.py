"""Compiles with numba, through a cache that is safe to rely on.

numba's own cache misses a change to a callee in another file, raises where no folder is writable,
and trusts whatever it finds on disk. Every compiled function in the package goes through here.
"""

import ctypes
import hashlib
import logging
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding, ir
from numba.core import cgutils, event
from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime import rtsys
from numba.extending import intrinsic, register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger("traffic68")
_PACKAGE = Path(__file__).parent

# The folders whose code can end up inside a function compiled from each part of the package.
_DEPENDS_ON = {"programs": ("programs", "machines")}


@cache
def _digest(part: str) -> str:
    digest = hashlib.sha256(os.environ.get("NUMBA_BOUNDSCHECK", "").encode())
    digest.update(Path(__file__).read_bytes())
    for folder in _DEPENDS_ON.get(part, (part,)):
        for path in sorted((_PACKAGE / folder).glob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


class _Cache(FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._part = Path(function.__code__.co_filename).parent.name

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        return (*super()._index_key(signature, codegen), _digest(self._part))

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # numba would load its whole library here; finished code needs only the allocator.
            rtsys.initialize(context)
            found = self._load_overload(signature, context)
        except Exception:  # A damaged cache can raise anything that unpickling can.
            found = None
            with suppress(OSError):
                self.flush()
        # Two processes that save at once can leave the index pointing at each other's code.
        if found is not None and found.signature.args == tuple(signature):
            return found
        _log.info("compiling what this needs, which takes some seconds; later runs start at once")
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, result)


class _NoCache(NullCache):
    def load_overload(self, signature: Any, context: Any) -> None:
        _log.info("compiling; no cache folder is writable, so set NUMBA_CACHE_DIR to keep the code")


@contextmanager
def stopwatch() -> Iterator[Callable[[], float]]:
    """Gives a function for the seconds so far, less those spent compiling or loading code."""
    compiling, started = event.TimingListener(), time.perf_counter()
    with event.install_listener("numba:compiler_lock", compiling):
        yield lambda: max(
            0.0, time.perf_counter() - started - (compiling.duration if compiling.done else 0)
        )


def compiled(function: Function, **options: Any) -> Function:
    """Compile a function that Python calls. Division by zero follows IEEE, as in FORTRAN."""
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, "nogil": True, **options}
    dispatcher = numba.njit(**options)(function)
    try:
        dispatcher._cache = _Cache(function)
    except RuntimeError:
        dispatcher._cache = _NoCache()
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Let compiled code call a function that allocates nothing. Python can still call it too."""
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, register_jitable(**options)(function))


def inlined(function: Function) -> Function:
    """A helper so small, or so hot, that it is always compiled into its caller."""
    options = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, register_jitable(forceinline=True, **options)(function))


def linked_buffer(symbol: str, size: int) -> tuple[Any, Callable[[], Any]]:
    """Integers that Python and compiled code share, and the function by which that code gets them.

    numba would freeze a global array into the code. This one is found by name, even from the cache.
    """
    buffer = (ctypes.c_int64 * size)()
    binding.add_symbol(symbol, ctypes.addressof(buffer))

    @intrinsic
    def address(typing_context: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            if symbol not in builder.module.globals:
                cgutils.add_global_variable(builder.module, ir.IntType(64), symbol)
            return builder.module.globals[symbol]

        return numba.types.CPointer(numba.types.int64)(), generate

    address.buffer = buffer  # It must live as long as any code that can reach it.
    return buffer, address
