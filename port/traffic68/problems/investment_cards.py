"""The two 1620 programs' cards for a map."""

import math
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from traffic68.decks import layout
from traffic68.decks.keypunch import Draft, exact
from traffic68.errors import InputError
from traffic68.problems.controls import controls_of
from traffic68.problems.problem import Copy, Improvable, Problem, street_of
from traffic68.problems.quadrants import Placement

# Table 1's way of closing a link that leaves the map, and ours of making the destination's free.
_OFF_THE_MAP = Improvable(k1=0.0167, k2=1.0, k3=1e-5)
_AT_DESTINATION = Improvable(k1=0.0167, k2=1e-5, k3=1e-5, length=0.0)
_NO_MAXIMUM = 999_999_999


def investment_cards(problem: Problem, copy: Copy, placement: Placement) -> Iterator[Draft]:
    has_budget = problem.budget is not None
    for key, unsupported in (("copy", len(problem.copies) > 1), ("background", problem.background)):
        if unsupported:
            raise InputError(
                f"{problem.name}: {key}: the 1620 listings take one copy alone; use solve"
            )
    cards: dict[tuple[int, ...], dict[str, Any]] = {}
    committed = Decimal(0)
    for k, i, j in placement.cells():
        row, column = placement.node(k, i, j)
        fields = cards[i, j] = {"V": copy.origins[row - 1][column - 1]}
        spare = _AT_DESTINATION if (row, column) == copy.destination else _OFF_THE_MAP
        for road, side, length in zip(placement.roads(k, i, j), "HV", ("AL1", "AL2"), strict=True):
            link = problem.improvable[street_of(road)] if road else spare
            k3 = exact(link.k3)
            least = max(exact(link.minimum) - k3, Decimal(0))
            most = _NO_MAXIMUM if math.isinf(link.maximum) else exact(link.maximum) - k3
            fields[length] = link.length
            if has_budget:
                if road and not math.isinf(link.maximum):
                    raise InputError(
                        f"{problem.name}: maximum: the budget listing has no such bound"
                    )
                # The report's device: count the minimum as existing, and take it off the budget.
                k3, committed = k3 + least, committed + least * exact(link.length)
                fields[length] = link.length if road else link.length or 1e-12
            names = (f"C{side}1", f"C{side}2", f"C{side}3", f"S{side}1", f"S{side}2")
            fields.update(zip(names, (link.k1, link.k2, k3, least, most), strict=True))

    values: dict[str, Any] = {"N": problem.rows, "M": problem.columns, "T": problem.time_cost}
    if problem.budget is None:
        values |= controls_of(problem, AK=problem.control.get("AKK", 1.0))
        heading = (layout.INVESTMENT_SIZE, layout.INVESTMENT_CONSTANTS, layout.INVESTMENT_START)
        yield from ((form, (), values) for form in heading)
        yield from ((layout.INVESTMENT_NODE, node, fields) for node, fields in cards.items())
        for node, fields in cards.items():
            yield from (
                (form, node, fields) for form in (layout.HORIZONTAL_LINK, layout.VERTICAL_LINK)
            )
    else:
        budget = exact(problem.budget) - committed
        even = float(f"{budget / max(len(problem.improvable), 1):.2g}")
        values |= {"GI": budget}
        values |= controls_of(problem, DASM1=even, DASM2=even, SS2=even / 5, S3=even / 5, S4=budget)
        for form in (
            layout.BUDGET_SIZE,
            layout.BUDGET_CONSTANTS,
            layout.BUDGET_START,
            layout.BUDGET_STEPS,
        ):
            yield form, (), values
        for form in (layout.BUDGET_NODE, layout.BOTH_LINKS):
            yield from ((form, node, fields) for node, fields in cards.items())
