"""The experiment behind "stopping early": the same run in double precision, not allowed to stop.

The tolerance is switched off, and a 1620 deck's limit on iterations is raised. The 360's limit of
90 is in the listing, and stays. What the run then gains is what stopping cost it. What it still
lacks is the method's own shortfall, and its last totals show whether it settles or wanders there.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from traffic68.base.contexts import silent_overflow
from traffic68.base.validators import Floats
from traffic68.decks.deck import Deck, Job
from traffic68.machines.faults import Status
from traffic68.problems.cards.to_deck import deck_of
from traffic68.running.grids import Quadrant
from traffic68.running.results import JobResult
from traffic68.studies.compare.legacy_runs import JobInput, LegacyRun
from traffic68.studies.replay import copy_alone, run_input

_NO_TOLERANCE = Decimal(-1)  # The 1620 programs would meet a tolerance of 0 when a total repeats.
_LIMIT_FIELDS = ("IC1", "IC")  # of the investment program, and of the budget program
_OUT_OF_ITERATIONS = (Status.ITERATION_LIMIT, Status.DROPPED)
_TIMES_AS_LONG = 10
_FEWEST_ITERATIONS, _MOST_ITERATIONS = 100, 9999  # The limit's field has four columns.

# The last iterations are judged by how far they move, as a share of how far they are out.
_ITERATIONS_JUDGED = 10
_STILL_FALLING = 0.001
_TOTALS_WANDER = 0.05
_VOLUMES_WANDER = 0.5  # Volumes can swing from one side to the other at the same total.


@dataclass(frozen=True)
class RunOn:
    """Where the double run ends when nothing stops it."""

    iterations: int
    cost: float
    """Of its last flows and investments, under the report's equations."""
    behaviour: str
    """``settles``, ``wanders``, ``creeps`` (it is still falling) or ``fails``."""
    failure: str = ""
    """Why it could go no further, if it ``fails``."""


def run_on(given: JobInput, double: LegacyRun, best: float) -> RunOn:
    """``best`` is the least cost that the method could have reached."""
    is_dropped_at_once = given.cards.constants.get("LIN", 0) > 1
    if is_dropped_at_once or double.status not in (Status.CONVERGED, *_OUT_OF_ITERATIONS):
        # No stopping rule ended it, so it would end in just the same place.
        cost = given.cost_as_stated(double.state)
        return RunOn(double.iterations, cost, "fails", double.message)
    failure = ""
    if given.has_several_copies:
        jobs = _every_copy(given)
    else:
        job = _one_job(given, _longer_limit(given.cards, double.iterations))
        if job.status not in _OUT_OF_ITERATIONS:
            # A total from the midst of a failure means nothing, so go back to the last sound one.
            failure = job.message
            job = _one_job(given, max(_last_sound_iteration(job), double.iterations))
        jobs = [job]
    state = given.state_of(jobs)
    cost = given.cost_as_stated(state)
    misplaced = float(np.abs(state.flow - given.solution.flow).max(initial=0))
    behaviour = "fails" if failure else _behaviour(jobs, abs(cost - best), misplaced)
    return RunOn(sum(job.iterations for job in jobs), cost, behaviour, failure)


def _longer_limit(cards: Job, iterations: int) -> int:
    own_limit: int = max(cards.constants.get(name, 0) for name in _LIMIT_FIELDS)
    return min(max(own_limit, _TIMES_AS_LONG * iterations, _FEWEST_ITERATIONS), _MOST_ITERATIONS)


def _one_job(given: JobInput, limit: int) -> JobResult:
    """The jobs stacked in front run unchanged, since this one finds the storage that they leave."""
    deck = given.deck
    job = _with_fields(given.cards, DELTA=_NO_TOLERANCE, **dict.fromkeys(_LIMIT_FIELDS, limit))
    return _last_job(given, replace(deck, jobs=(*deck.jobs[: given.index], job)))


def _every_copy(given: JobInput) -> list[JobResult]:
    """A copy that is run on is dropped without its total, where a replay would end. We go on."""
    problem, jobs = given.problem, list[JobResult]()
    for copy in problem.copies:
        deck = deck_of(copy_alone(problem, problem.copies, jobs), copy)
        job = _with_fields(deck.jobs[0], DELTA=_NO_TOLERANCE)
        jobs.append(_last_job(given, replace(deck, jobs=(job,))))
    return jobs


def _last_job(given: JobInput, deck: Deck) -> JobResult:
    return run_input(deck, "double", engine=given.engine).jobs[-1]


def _with_fields(job: Job, **values: Decimal | int) -> Job:
    """The job with these values in whichever of the fields it has."""
    return Job(tuple(card.with_values(values) for card in job.cards), job.spare_cards)


def _last_sound_iteration(job: JobResult) -> int:
    overflowed = job.history_iterations[~np.isfinite(job.history)]
    return int(overflowed.min(initial=job.iterations)) - 1


@silent_overflow()  # A run whose totals overflowed gives no causes at all.
def _behaviour(jobs: Sequence[JobResult], shortfall: float, misplaced: float) -> str:
    """``shortfall`` is in the total, and ``misplaced`` is the largest error in a link's volume."""
    totals = np.sum([_total_by_iteration(job)[-_ITERATIONS_JUDGED:] for job in jobs], axis=0)
    movement = np.ptp(totals)
    if (np.diff(totals) < 0).all() and movement > _STILL_FALLING * shortfall:
        return "creeps"
    next_move = max(_next_move(quadrant) for job in jobs for quadrant in job.quadrants)
    if movement > _TOTALS_WANDER * shortfall or next_move > _VOLUMES_WANDER * misplaced:
        return "wanders"
    return "settles"


def _next_move(quadrant: Quadrant) -> float:
    """The most vehicles that the splits, as last revised, would move at any inner node."""
    horizontal, vertical = quadrant.flows[:, :-1, :-1]
    moved = quadrant.splits[:-1, :-1] * (horizontal + vertical) - horizontal
    return float(np.abs(moved).max(initial=0))


def _total_by_iteration(job: JobResult) -> Floats:
    """The budget program writes a total for each inner pass, and the last of them counts."""
    is_last_pass = np.diff(job.history_iterations, append=job.iterations + 1) > 0
    return job.history[is_last_pass]
