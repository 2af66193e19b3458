"""The ways of marking a function for numba. Every compiled function in the package uses one.

Whatever is marked stays a function that Python can run, so ``NUMBA_DISABLE_JIT=1`` works.
"""

import ctypes
import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding, ir
from numba.core import event
from numba.extending import lower_builtin, register_jitable, type_callable

from traffic68.jit.numba_private import NamedRecord, is_kept, keep_on_disk, lean_options

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger("traffic68")
_marked: dict[Any, str] = {}
"""Each compiled function, and the name of its module."""


def is_disabled() -> bool:
    """Whether ``NUMBA_DISABLE_JIT`` is set."""
    return bool(numba.config.DISABLE_JIT)


@contextmanager
def stopwatch() -> Iterator[Callable[[], float]]:
    """Gives a function for the seconds so far, less those spent compiling or loading code."""
    compiling, started = event.TimingListener(), time.perf_counter()
    with event.install_listener("numba:compiler_lock", compiling):
        yield lambda: max(
            0.0, time.perf_counter() - started - (compiling.duration if compiling.done else 0)
        )


def compiled(function: Function, *, allocates: bool = True, **options: bool) -> Function:
    """Compile a function that Python calls. Division by zero follows IEEE, as in FORTRAN."""
    if is_disabled():
        return function
    options = {"nogil": True, **lean_options(allocates=allocates), **options}
    dispatcher = numba.njit(error_model="numpy", **options)(function)
    keep_on_disk(dispatcher)
    _marked[dispatcher] = function.__module__
    return cast(Function, dispatcher)


def marked_in(module: str) -> list[Any]:
    """The compiled functions of a module or a package, in the order in which they were defined."""
    return [each for each, home in _marked.items() if f"{home}.".startswith(f"{module}.")]


class _Announcer(event.Listener):
    """Logs each function that has to be compiled, and its place among the others of its kind."""

    def on_start(self, started: Any) -> None:
        dispatcher, arguments = started.data["dispatcher"], started.data["args"]
        if dispatcher not in _marked:
            return
        module = _marked[dispatcher]
        if storage := next((each for each in arguments if isinstance(each, NamedRecord)), None):
            what = f"the {module.rpartition('.')[2]} program, {storage.arithmetic}"
            done = [arguments in each.overloads for each in marked_in(module)]
            place = f"{sum(done) + 1} of {len(done)}"
        else:
            what = "the solver" if ".solvers." in module else "the reader of trips"
            done = [bool(each.overloads) for each in marked_in(module.rpartition(".")[0])]
            place = f"{min(sum(done) + 1, len(done))} of at most {len(done)}"
        extra = {"is_kept": is_kept(dispatcher)}
        _log.info("compiling %s: %s (%s)", what, dispatcher.__name__, place, extra=extra)

    def on_end(self, ended: Any) -> None:
        if ended.data["dispatcher"] in _marked:
            _log.debug("compiled %s", ended.data["dispatcher"].__name__)


event.register("numba:compile", _Announcer())


def helper(function: Function, **options: bool) -> Function:
    """Let compiled code call a function that allocates nothing."""
    options |= lean_options(allocates=False)
    return cast(Function, register_jitable(error_model="numpy", **options)(function))


def inlined(function: Function) -> Function:
    """A helper so small, or so often called, that it is always compiled into its caller."""
    return helper(function, forceinline=True)


def instruction(
    generate: Callable[..., ir.Value], *signatures: Any
) -> Callable[[Function], Function]:
    """Mark a function that compiled code does in its own way, usually in one machine instruction.

    ``generate`` takes an LLVM builder and the arguments. Of several signatures, the one that fits
    the arguments exactly is taken, or else the first.
    """

    def typer(a: Any = None, b: Any = None) -> Any:
        given = tuple(argument for argument in (a, b) if argument is not None)
        return next((each for each in signatures if each.args == given), signatures[0])

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        return generate(builder, *values)

    def mark(function: Function) -> Function:
        type_callable(function)(lambda context: typer)
        for signature in signatures:
            lower_builtin(function, *signature.args)(lower)
        return function

    return mark


def linked_buffer(symbol: str, size: int) -> Callable[[], "ctypes.Array[ctypes.c_int64]"]:
    """A function that gives Python and compiled code the same integers.

    numba would freeze a global array into the code. This one is found by name, even from the cache.
    """
    buffer = (ctypes.c_int64 * size)()
    binding.add_symbol(symbol, ctypes.addressof(buffer))

    def find(builder: ir.IRBuilder) -> ir.Value:
        if symbol not in builder.module.globals:
            ir.GlobalVariable(builder.module, ir.IntType(64), symbol)
        return builder.module.globals[symbol]

    return instruction(find, numba.types.CPointer(numba.int64)())(lambda: buffer)
