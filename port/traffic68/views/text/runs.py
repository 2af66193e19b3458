"""A summary of a replay, and excerpts of its printout that are short enough for a page."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise

from traffic68.base.numbers import eight_digits, number
from traffic68.machines.compilers import COMPILERS
from traffic68.machines.devices import Write
from traffic68.machines.faults import CONSEQUENCES, ER_MESSAGES, Status
from traffic68.running.results import JobResult, Run
from traffic68.views.tables import STAND_IN, Table

NOT_1968 = "not the 1968 program"

_AT_EITHER_END = 200  # statements, for the echo of the input and for the final tables

_FEWEST_IN_A_PART = 6


def summary(run: Run) -> Iterator[str]:
    """A line for each kind of fault in each job, and one for each job's end."""
    if run.stand_in:
        yield f"{run.name} is {STAND_IN}"
    if changes := changes_to(run.readings, run.repairs):
        yield f"run {changes}"
    for position, job in enumerate(run.jobs, 1):
        which = f"job {position}: " if len(run.jobs) > 1 else ""
        for fault, count in job.faults.items():
            yield which + _fault(fault, count, job, run.compiler)
        yield f"{which}{job.message}{_totals(job)}"


def as_scanned(readings: Sequence[str]) -> str:
    return f"under the scan's reading{'s' * (len(readings) > 1)} {', '.join(readings)}"


def changes_to(readings: Sequence[str], repairs: Sequence[str]) -> str:
    """How what ran departs from the restored listing, as a phrase to follow "run"; or nothing."""
    phrases = [as_scanned(readings)] if readings else []
    if repairs:
        names = f"repair{'s' * (len(repairs) > 1)} {', '.join(repairs)}"
        phrases.append(f"with the {names} ({NOT_1968})")
    return " and ".join(phrases)


def _fault(fault: str, count: int, job: JobResult, compiler: str | None) -> str:
    times = f"{count:,} time(s)"
    if fault in ER_MESSAGES:
        return f"ER {fault}, {ER_MESSAGES[fault]}, {times}; the machine went on"
    library = COMPILERS[compiler].library if compiler else None
    named = (
        f"{fault} ({library.messages[fault]})" if library and fault in library.messages else fault
    )
    if library and job.status is Status.UNREADABLE_CARD and fault in library.limits:
        return f"{named}, {times}"
    return f"{named}, {times}: {CONSEQUENCES[fault]}"


def _totals(job: JobResult) -> str:
    if job.objective is None or not job.ok:
        return ""
    overall = job.total_with_previous_copies
    own = f"; total {eight_digits(job.objective)}"
    if overall is None or overall == job.objective or job.understates_previous_copies:
        return own
    return f"{own}, or {eight_digits(overall)} with the previous copies"


def excerpt(run: Run, most: int) -> str:
    """The whole output, or if it has more than ``most`` statements its start and its end."""
    return _text(run, tuple(chain(*run._writes)), most)


def in_parts(run: Run, cuts: Sequence[int], most: int) -> list[str]:
    """One job's output, cut after each of these counts of statements, in about ``most`` in all."""
    (writes,) = run._writes
    parts = [writes[start:end] for start, end in pairwise([0, *cuts, len(writes)])]
    share = most if len(writes) <= most else max(most // len(parts), _FEWEST_IN_A_PART)
    limits = [share] * len(parts)
    limits[0] = limits[-1] = max(share, _AT_EITHER_END)
    return [_text(run, part, limit) for part, limit in zip(parts, limits, strict=True)]


def _text(run: Run, writes: tuple[Write, ...], most: int) -> str:
    if len(writes) <= most:
        return replace(run, _writes=(writes,)).output.replace("\f", "")
    half = most // 2
    gap = f"[{len(writes) - 2 * half:,} output statements left out; replay gives them all]\n"
    return _text(run, writes[:half], most) + gap + _text(run, writes[-half:], most)


def jobs_table(run: Run) -> Table:
    rows = [
        (str(count), job.status, str(job.iterations), number(job.objective), job.message)
        for count, job in enumerate(run.jobs, 1)
    ]
    return Table(("job", "status", "iterations", "total", "message"), rows, "><>><")
