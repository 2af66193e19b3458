"""The one handler of Ctrl-C and ``kill``. Each becomes a KeyboardInterrupt, so that we clean up.

That exception can be lost: Python ignores one that is raised in a destructor or a callback, of
which numba has many, and an import can turn it into another error. So the signal is also recorded,
and `raise_if_interrupted` and `interruptible` raise it again.
"""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

_SECONDS_TO_TIDY = 5.0  # after ``kill``; without a limit, a stalled pipe would block for ever
_USUAL_HANDLERS = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}


@dataclass
class _State(threading.local):
    """Each thread has its own, and only the main thread's ever records a signal."""

    may_raise: bool = False
    is_pending: bool = False
    was_signalled: bool = False
    was_killed: bool = False


_state = _State()


@contextmanager
def handling_signals() -> Iterator[None]:
    """Surrounds the whole program. A signal that is ignored, or has a handler, is left alone."""
    with ExitStack() as on_exit:
        on_exit.callback(_finish)
        if threading.current_thread() is threading.main_thread():
            on_exit.enter_context(_suppress_unraisable())
            for number, usual in _USUAL_HANDLERS.items():
                if signal.getsignal(number) == usual:
                    on_exit.callback(signal.signal, number, usual)
                    signal.signal(number, _on_signal)
        yield


@contextmanager
def interruptible() -> Iterator[None]:
    """A block that a signal stops. It then ends in KeyboardInterrupt, whatever else went wrong."""
    before, _state.may_raise = _state.may_raise, True
    try:
        raise_if_interrupted()
        yield
    finally:
        _state.may_raise = before
        if _state.is_pending:
            _state.is_pending = False
            raise KeyboardInterrupt


@contextmanager
def uninterrupted() -> Iterator[None]:
    """A block that must not be left half done. A signal takes effect after it."""
    before, _state.may_raise = _state.may_raise, False
    try:
        yield
    finally:
        _state.may_raise = before
    raise_if_interrupted()


def raise_if_interrupted() -> None:
    """Raise KeyboardInterrupt if a signal has come and has not yet stopped anything."""
    if _state.is_pending and _state.may_raise:
        raise KeyboardInterrupt


def _on_signal(number: int, _: object) -> None:
    if number == signal.SIGTERM:
        if _state.was_killed:  # ``timeout`` sends it twice, and cleanup has begun.
            return
        _state.was_killed = True
        deadline = threading.Timer(_SECONDS_TO_TIDY, os._exit, [128 + number])
        deadline.daemon = True
        deadline.start()
    _state.is_pending = _state.was_signalled = True
    raise_if_interrupted()


@contextmanager
def _suppress_unraisable() -> Iterator[None]:
    """After a signal, hide Python's "Exception ignored" reports, which the interruption causes."""
    report = sys.unraisablehook

    def report_unless_signalled(unraisable: "sys.UnraisableHookArgs") -> None:
        if not _state.was_signalled:
            report(unraisable)

    sys.unraisablehook = report_unless_signalled
    try:
        yield
    finally:
        sys.unraisablehook = report


def _finish() -> None:
    _state.is_pending = _state.was_signalled = False
    if _state.was_killed:
        signal.raise_signal(signal.SIGTERM)  # End by the signal, as whoever sent it expects.
