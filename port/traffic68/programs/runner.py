"""Runs a deck through its program, job after job, and collects what each left behind."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from traffic68.decks.deck import Deck, Job
from traffic68.decks.layout import PROGRAMS, REDIMENSIONED
from traffic68.machines import indicators
from traffic68.machines.computer import Computer, Halt
from traffic68.machines.console import Operator, Schedule
from traffic68.machines.devices import Devices, Write
from traffic68.machines.models import IBM_360
from traffic68.programs import assignment, budget, investment
from traffic68.programs.results import JobResult, Quadrant, Run

LISTINGS: dict[str, Any] = {"assignment": assignment, "investment": investment, "budget": budget}

Listener = Callable[[Devices, Write], None]
"""Told of each output statement as it happens."""


def run_deck(
    deck: Deck, arithmetic: str, operator: Operator, listener: Listener | None = None
) -> Run:
    """Replay every job on one machine, which starts with its storage cleared."""
    ibm, devices = switch_on(deck, arithmetic, operator, listener)
    results: list[JobResult] = []
    writes: list[Write] = []
    warnings = list(deck.warnings)
    if ibm.model is IBM_360 and (operator.switches or operator.waiting):
        warnings.append("the assignment program tests no sense switches")
    for number, job in enumerate(deck.jobs, 1):
        spare = [card.words(ibm.arithmetic) for card in job.spare_cards]
        ibm.load(job.words(ibm.arithmetic), spare, number)
        status, message, halted = run_job(ibm, deck.program)
        results.append(_collect(ibm, deck.program, job, status, message))
        writes += ibm.writes
        if unread := len(ibm.spare_cards):
            first = job.spare_cards[-unread].number
            warnings.append(
                f"{deck.name}: {unread} card(s) after job {number}, from card {first} on, were "
                "set aside unread: they start no job, and only sense switch 1 reads such cards"
            )
        if number < len(deck.jobs):
            if not halted and ibm.model is not IBM_360:
                operator.pause()
            if halted or operator.stopped:
                left = len(deck.jobs) - number
                warnings.append(f"the machine stopped in job {number}; {left} more did not run")
                break
    if operator.waiting:
        moment, order = operator.waiting[0]
        warnings.append(f"the run ended before the schedule reached '{moment} {order}'")
    if operator.cards:
        warnings.append(f"{len(operator.cards)} card(s) fed by the operator were never read")
    return Run(
        deck.name,
        arithmetic,
        tuple(results),
        tuple(warnings),
        deck.stand_in,
        (deck.text,),
        tuple(writes),
        devices,
    )


def switch_on(
    deck: Deck, arithmetic: str, operator: Operator | None = None, listener: Listener | None = None
) -> tuple[Computer[Any], Devices]:
    """A cleared machine with the deck's program loaded, and its output devices."""
    program, listing = PROGRAMS[deck.program], LISTINGS[deck.program]
    words = program.model.arithmetic(arithmetic)
    largest = max(max(size) for job in deck.jobs for size in job.quadrants.values())
    side = program.dimension if largest <= program.dimension else REDIMENSIONED
    devices = Devices(program.model, words, listing.FORMATS)
    tell = (lambda write: listener(devices, write)) if listener else None
    operator = operator or Operator(frozenset(), Schedule())
    return Computer(program.model, words, listing.Core, side, operator, tell), devices


def run_job(ibm: Computer[Any], program: str) -> tuple[str, str, bool]:
    """Run the job in the reader. Returns its status, that in words, and whether all has stopped."""
    try:
        with indicators.reserved():
            status, halted = LISTINGS[program].main(ibm), False
        message = _explain(status, ibm)
    except Halt as halt:
        status, halted = halt.status, True
        message = f"at iteration {ibm.core.ITER}, {halt}"
    total = ibm.totals[-1] if ibm.totals else 0
    if not math.isfinite(total):
        cause = f"IEEE {ibm.arithmetic.name} overflowed or divided by zero"
        return "non-finite", f"the result is not finite: {cause} ({message})", halted
    return status, message, halted


def _explain(status: str, ibm: Computer[Any]) -> str:
    iterations = ibm.core.ITER
    if status == "converged":
        return f"converged in {iterations} iterations"
    if status == "iteration-limit":
        return f"did not converge: it ended at the deck's limit of {iterations} iterations"
    if iterations == 90:
        return "dropped at iteration 90 without converging, so no final total was printed"
    return f"dropped at iteration {iterations}, because LIN is more than 1"


def _collect(ibm: Computer[Any], program: str, job: Job, status: str, message: str) -> JobResult:
    core, arithmetic = ibm.core, ibm.arithmetic
    parts: dict[str, Any] = {}
    if program == "assignment":
        grids = np.array((core.VH, core.VV, core.ZH, core.ZV, core.D))
        if status == "converged":
            parts = {"total_with_previous_copies": core.TOTT}
    else:
        grids = np.array((core.HV, core.VV, core.ZH, core.ZV, core.D3, core.D1, core.D2))
        if ibm.totals:
            parts = {"investment_cost": core.COSTI, "travel_cost": core.COSTT}
            parts |= {"multiplier": core.Z5} if program == "budget" else {}
    quadrants = []
    for k, (rows, columns) in job.quadrants.items():
        quadrant = grids[:, k] if program == "assignment" else grids
        values = arithmetic.floats(quadrant[:, 1 : rows + 1, 1 : columns + 1])
        investments = values[5:] if len(values) > 5 else None
        quadrants.append(Quadrant(k, values[:2], values[4], values[2:4], investments))
    totals = arithmetic.floats(np.array([*parts.values(), *ibm.totals], arithmetic.dtype))
    history = totals[len(parts) :]
    return JobResult(
        program=program,
        status=status,
        message=message,
        iterations=core.ITER,
        objective=float(history[-1]) if len(history) else None,
        history=history,
        history_iterations=np.array(ibm.total_iterations, np.int64),
        tolerance_met_at=ibm.tolerance_met_at,
        quadrants=tuple(quadrants),
        faults=dict(ibm.faults),
        **dict(zip(parts, totals.tolist(), strict=False)),
    )
