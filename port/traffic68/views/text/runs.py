"""How a replay went, in our words: its faults, and how each job ended."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from traffic68.machines.compilers import COMPILERS
from traffic68.machines.faults import CONSEQUENCES, ER_MESSAGES
from traffic68.machines.formats.fields_360 import as_printed
from traffic68.machines.status import Status
from traffic68.views.tables import STAND_IN

if TYPE_CHECKING:
    from traffic68.running.results import JobResult, Run


def summary(run: "Run") -> Iterator[str]:
    """A line for each kind of fault in each job, and one for each job's end."""
    if run.stand_in:
        yield f"{run.name} is {STAND_IN}"
    for number, job in enumerate(run.jobs, 1):
        which = f"job {number}: " if len(run.jobs) > 1 else ""
        for fault, count in job.faults.items():
            yield which + _fault(fault, count, job, run.compiler)
        yield f"{which}{job.message}{_totals(job)}"


def _fault(fault: str, count: int, job: "JobResult", compiler: str | None) -> str:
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


def _totals(job: "JobResult") -> str:
    if job.objective is None or not job.ok:
        return ""
    overall = job.total_with_previous_copies
    if overall is None or overall == job.objective:
        return f"; total {total(job.objective)}"
    return f"; total {total(job.objective)}, or {total(overall)} with the previous copies"


def total(number: float) -> str:
    """The eight digits that either machine wrote."""
    return f"{as_printed(number):,.8g}"
