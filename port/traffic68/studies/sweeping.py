"""Runs a deck many times over, with fields varied, on any executor."""

import math
import signal
import time
from collections import deque
from collections.abc import Generator, Iterable, Mapping, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from dataclasses import dataclass, replace
from heapq import nsmallest

from traffic68.errors import InputError, suggestion
from traffic68.machines.console import parse_switches
from traffic68.machines.models import ARITHMETICS
from traffic68.problems.controls import CONTROLS
from traffic68.problems.inputs import Input, read_input
from traffic68.problems.problem import Problem
from traffic68.problems.to_deck import deck_of
from traffic68.solvers.team import available_cores
from traffic68.sources import Source
from traffic68.studies.published import targets
from traffic68.studies.sweep_axes import MAX_RUNS, axis_of
from traffic68.studies.sweep_runs import Plan, Row, optimum_of, run_part

_SECONDS_A_PART = 0.05
_LARGEST_PART = 500
_SECONDS_ALONE = 0.05  # A sweep that is over by then is not worth starting processes for.


@dataclass(frozen=True, eq=False)
class Sweep:
    """Iterate over it to run it. Rows come as they are ready, always in the same order."""

    name: str
    stand_in: bool
    warnings: tuple[str, ...]
    _plan: Plan
    _executor: Executor | None
    _workers: int

    @property
    def fields(self) -> tuple[str, ...]:
        return tuple(axis.name for axis in self._plan.axes)

    @property
    def against(self) -> dict[str, float]:
        return dict(self._plan.against)

    def __len__(self) -> int:
        return len(self._plan)

    def __iter__(self) -> Generator[Row, None, None]:
        plan = self._plan
        if self._executor:
            yield from _in_parts(plan, 0, self._executor, self._workers)
            return
        # The first runs also compile the program, once, before any worker needs it.
        done = len(plan.arithmetics)
        yield from run_part(plan, 0, done)
        started = time.perf_counter()
        while done < len(plan):
            if self._workers > 1 and time.perf_counter() - started > _SECONDS_ALONE:
                break
            yield from run_part(plan, done, done + 1)
            done += 1
        if done < len(plan):
            pool = ProcessPoolExecutor(self._workers, initializer=_ignore_interrupts)
            try:
                yield from _in_parts(plan, done, pool, self._workers)
            except BaseException:
                for process in list(pool._processes.values()):  # Public only from Python 3.14.
                    process.terminate()
                raise
            finally:
                pool.shutdown()


def sweep(
    source: Input | Problem,
    fields: Mapping[str, str | float | Iterable[float]],
    *,
    arithmetic: str | Sequence[str] = "period",
    against: str | Mapping[str, float] | None = None,
    switches: str = "",
    executor: Executor | None = None,
    workers: int | None = None,
) -> Sweep:
    """Plan a replay for every combination of the fields' values, such as ``{"AKK": "1:5:.5"}``.

    ``against`` is a published example's name, or figures for ``total``, ``investment``, ``travel``
    and ``iterations``. Without an ``executor``, ``workers`` processes (one a core) share the runs;
    with one, ``workers`` says how many it has.
    """
    deck = read_input(source)
    if isinstance(deck, Problem) and len(deck.copies) == 1:
        deck = deck_of(deck, deck.copies[0])
    if isinstance(deck, Problem) or len(deck.jobs) > 1:
        raise InputError(f"{deck.name}: a sweep takes one job; replay --keep writes a deck a copy")
    arithmetics = tuple(arithmetic.split(",") if isinstance(arithmetic, str) else arithmetic)
    for name in arithmetics or [""]:
        if name not in ARITHMETICS:
            raise InputError(f"no arithmetic {name!r}. {suggestion(name, ARITHMETICS)}")
    if workers is not None and not 1 <= workers <= 1024:
        raise InputError(f"the number of workers must be from 1 to 1024, not {workers}")
    axes = tuple(axis_of(deck, name, values) for name, values in fields.items())
    if len({axis.name for axis in axes}) < len(axes):
        raise InputError("a field is named twice")
    if math.prod(map(len, axes)) * len(arithmetics) > MAX_RUNS:
        raise InputError(f"these values make more than the limit of {MAX_RUNS:,} runs")

    plan = Plan(
        Source(deck.name, deck.text),
        deck.program,
        axes,
        arithmetics,
        parse_switches(switches),
        _figures(against, deck.program),
        solves_each=any(axis.places and axis.name not in CONTROLS[deck.program] for axis in axes),
    )
    if not plan.solves_each:
        plan = replace(plan, optimum=optimum_of(deck, deck.jobs[0]))
    return Sweep(
        deck.name, deck.stand_in, deck.warnings, plan, executor, workers or available_cores()
    )


def rank(rows: Iterable[Row], count: int = 10) -> list[Row]:
    """The best runs: nearest the published costs, then the published count; or else the lowest."""

    def merit(row: Row) -> tuple[bool, float, float]:
        miss = row.get("distance", 0.0 if "iterations_off" in row else row["total"])
        # The report prints cents, so misses are told apart only to the cent.
        cents = math.inf if miss is None else math.floor(100 * miss) if "distance" in row else miss
        return (
            row["status"] != "converged",
            cents,
            abs(row["iterations_off" if "iterations_off" in row else "iterations"]),
        )

    return nsmallest(count, rows, key=merit)


def _figures(against: str | Mapping[str, float] | None, program: str) -> dict[str, float]:
    figures = targets(against) if isinstance(against, str) else dict(against or {})
    known = ["total", "iterations"] + (["investment", "travel"] if program != "assignment" else [])
    for name, value in figures.items():
        if name not in known:
            raise InputError(
                f"the {program} program has no figure {name!r}. {suggestion(name, known)}"
            )
        if not math.isfinite(value):
            raise InputError(f"the figure for {name} must be a finite number, not {value}")
    return figures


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
    while waiting or first < len(plan):
        while first < len(plan) and len(waiting) < 4 * workers:
            last = min(first + size, len(plan))
            waiting.append(executor.submit(_timed_part, plan, first, last))
            first = last
        rows, seconds = waiting.popleft().result()
        size = max(
            1, min(int(_SECONDS_A_PART * len(rows) / (seconds + 1e-6)), 2 * size, _LARGEST_PART)
        )
        yield from rows
