"""The runs of a sweep. A `Plan` is small and can be pickled, so any worker can run any part."""

import math
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from traffic68.decks.deck import Card, Deck, Job
from traffic68.decks.reader import read_deck
from traffic68.errors import InputError
from traffic68.machines.console import Moment, Operator, Order, Schedule
from traffic68.problems.from_deck import problem_of
from traffic68.problems.map_network import network_of
from traffic68.programs.runner import run_job, switch_on
from traffic68.sources import Source
from traffic68.studies.solving import solve
from traffic68.studies.sweep_axes import Axis

Row = dict[str, Any]


@dataclass(frozen=True)
class Plan:
    source: Source
    program: str
    axes: tuple[Axis, ...]
    arithmetics: tuple[str, ...]
    switches: frozenset[int]
    against: dict[str, float] = field(default_factory=dict)
    optimum: float | None = None
    solves_each: bool = False
    """Whether a swept field changes the problem, so that each run has its own optimum."""

    def __len__(self) -> int:
        return math.prod(map(len, self.axes)) * len(self.arithmetics)

    def settings(self, index: int) -> tuple[list[Any], str]:
        """Run number ``index``: the first axis changes slowest, and the arithmetic fastest."""
        index, arithmetic = divmod(index, len(self.arithmetics))
        values = []
        for axis in reversed(self.axes):
            index, position = divmod(index, len(axis))
            values.append(axis[position])
        return values[::-1], self.arithmetics[arithmetic]


@lru_cache(maxsize=2)
def _deck(source: Source, program: str) -> Deck:
    return read_deck(source, program=program, as_punched=True, redimension=True)


def optimum_of(deck: Deck, job: Job) -> float | None:
    """The proven optimum, or None where the cards do not state a convex problem."""
    try:
        solution = solve(network_of(problem_of(deck, job)), threads=1)
    except InputError:
        return None
    return solution.objective if solution.converged else None


def run_part(plan: Plan, first: int, last: int) -> list[Row]:
    """Rows ``first`` up to ``last``. Each run has a machine to itself."""
    deck = _deck(plan.source, plan.program)
    return [_run(plan, deck, index) for index in range(first, last)]


def _run(plan: Plan, deck: Deck, index: int) -> Row:
    values, arithmetic = plan.settings(index)
    job, fed = deck.jobs[0], {}
    changed: dict[int, Card] = {}
    for axis, value in zip(plan.axes, values, strict=True):
        if axis.iteration:
            fed[axis.iteration] = value
        for at, position in axis.places:
            card = changed.get(at, job.cards[at])
            changed[at] = replace(
                card, values=(*card.values[:position], value, *card.values[position + 1 :])
            )
    ibm, _ = switch_on(deck, arithmetic, Operator(plan.switches, _feeding(fed)))
    words = list(job.words(ibm.arithmetic))
    for at, card in changed.items():
        words[at] = card.words(ibm.arithmetic)
    ibm.load(words, [card.words(ibm.arithmetic) for card in job.spare_cards], 1)
    status, _, _ = run_job(ibm, deck.program)

    def figure(word: Any) -> float | None:
        number = float(ibm.arithmetic.exact(word))
        return number if math.isfinite(number) else None

    row: Row = {
        a.name: v if a.is_whole else float(v) for a, v in zip(plan.axes, values, strict=True)
    }
    total = figure(ibm.totals[-1]) if ibm.totals else None
    row |= {"arithmetic": arithmetic, "status": status, "iterations": ibm.core.ITER}
    row |= {"tolerance_met_at": ibm.tolerance_met_at, "total": total}
    if deck.program != "assignment":
        row["investment"] = figure(ibm.core.COSTI) if ibm.totals else None
        row["travel"] = figure(ibm.core.COSTT) if ibm.totals else None
    optimum = plan.optimum
    if plan.solves_each:
        optimum = optimum_of(deck, Job(tuple(changed.get(n, c) for n, c in enumerate(job.cards))))
    row["excess"] = None if total is None or optimum is None else total - optimum
    return row | _distance(row, plan.against, deck.program)


def _feeding(cards: dict[int, Any]) -> Schedule:
    """Switch 1 is on just for the iterations at which there is a card."""
    one, orders = frozenset({1}), []
    for iteration, value in sorted(cards.items()):
        orders.append((Moment(1, iteration), Order("on", one)))
        orders.append((Moment(1, iteration), Order("card", card=(value,))))
        orders.append((Moment(1, iteration + 1), Order("off", one)))
    return Schedule(tuple(orders))


def _distance(row: Row, against: dict[str, float], program: str) -> Row:
    """The largest miss among the costs, and how many iterations the count is out by."""
    result: Row = {}
    if costs := [name for name in against if name != "iterations"]:
        known = all(row[name] is not None for name in costs)
        result["distance"] = (
            max(abs(row[name] - against[name]) for name in costs) if known else None
        )
    if "iterations" in against:
        # The 1620 programs punch their table when the tolerance is first met, and then run on.
        met = row["tolerance_met_at"] if program != "assignment" else None
        result["iterations_off"] = (met or row["iterations"]) - int(against["iterations"])
    return result
