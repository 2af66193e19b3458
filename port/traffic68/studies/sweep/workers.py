"""Shares a sweep's runs among processes, and hands the rows back in order."""

import multiprocessing
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager

from traffic68.studies.sweep.figures import Row
from traffic68.studies.sweep.runs import Plan, run_part
from traffic68.studies.sweep_interpreters import Interpreters

_SECONDS_ALONE = 0.05  # A sweep that is over by then is not worth starting processes for.
_SECONDS_TO_START_AN_INTERPRETER = 1.0  # Mostly importing numba.
_SECONDS_A_PART = 0.05  # Long beside the cost of sending a part, short for a reader who waits.
_LARGEST_PART = 500
_PARTS_A_WORKER = 4  # In flight at once, so that one slow part leaves no worker idle.
_MOST_WORKERS_ON_WINDOWS = 61  # ProcessPoolExecutor refuses more there.


def rows_of(plan: Plan, executor: Executor | None, workers: int) -> Generator[Row, None, None]:
    """Run the plan on the caller's executor; or start here, and call on processes if it is long."""
    if executor:
        yield from _in_parts(plan, 0, executor, workers)
        return
    # The first runs also compile the program, once, before any worker needs it.
    first_timed = done = len(plan.machines)
    yield from run_part(plan, 0, done)
    started = time.perf_counter()
    while done < plan.runs:
        yield from run_part(plan, done, done + 1)
        done += 1
        seconds = time.perf_counter() - started
        if workers > 1 and seconds > _SECONDS_ALONE:
            seconds_left = seconds / (done - first_timed) * (plan.runs - done)
            start_up = _SECONDS_TO_START_AN_INTERPRETER if _forking_is_unsafe() else 0.0
            if seconds_left > 2 * start_up:
                with _own_workers(workers) as pool:
                    yield from _in_parts(plan, done, pool, workers)
                return


def _forking_is_unsafe() -> bool:
    """A forked child inherits, locked for ever, any lock that another thread holds at the time.

    Replaying, compiling, importing and logging all take locks.
    """
    chosen = multiprocessing.get_start_method(allow_none=True)
    would_fork = (chosen or multiprocessing.get_all_start_methods()[0]) == "fork"
    return would_fork and threading.active_count() > 1


@contextmanager
def _own_workers(workers: int) -> Iterator[Executor]:
    """Processes that end with the sweep, even if they are in the middle of a long run."""
    if _forking_is_unsafe():
        with Interpreters(workers) as interpreters:
            yield interpreters
        return
    if sys.platform == "win32":
        workers = min(workers, _MOST_WORKERS_ON_WINDOWS)
    with ProcessPoolExecutor(workers, initializer=_ignore_interrupts) as pool:
        try:
            yield pool
        except BaseException:
            for process in list(pool._processes.values()):  # Public only from Python 3.14.
                process.terminate()
            raise


def _ignore_interrupts() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _timed_part(plan: Plan, first: int, last: int) -> tuple[list[Row], float]:
    started = time.perf_counter()
    return run_part(plan, first, last), time.perf_counter() - started


def _in_parts(
    plan: Plan, first: int, executor: Executor, workers: int
) -> Generator[Row, None, None]:
    """Keep only a few parts in flight, so that memory stays flat, sized by how long runs take."""
    waiting: deque[Future[tuple[list[Row], float]]] = deque()
    size = 1
    while waiting or first < plan.runs:
        while first < plan.runs and len(waiting) < _PARTS_A_WORKER * workers:
            last = min(first + size, plan.runs)
            waiting.append(executor.submit(_timed_part, plan, first, last))
            first = last
        rows, seconds = waiting.popleft().result()
        fitting = int(_SECONDS_A_PART * len(rows) / seconds) if seconds else _LARGEST_PART
        size = max(1, min(fitting, 2 * size, _LARGEST_PART))
        yield from rows
