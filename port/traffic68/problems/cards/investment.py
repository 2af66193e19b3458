"""The two 1620 programs' cards for a map."""

import math
from collections.abc import Iterator
from decimal import Decimal

from traffic68.base.errors import InputError
from traffic68.decks import layout
from traffic68.decks.keypunch import Draft, FieldValue, exact
from traffic68.problems.cards.controls import controls_of
from traffic68.problems.problem import Copy, Improvable, Node, Problem, street_of
from traffic68.problems.quadrants import Placement

# Table 1's way of closing a link that leaves the map, and ours of making the destination's free.
_OFF_THE_MAP = Improvable(k1=0.0167, k2=1.0, k3=1e-5)
_AT_DESTINATION = Improvable(k1=0.0167, k2=1e-5, k3=1e-5, length=0.0)
_NO_MAXIMUM = 999_999_999
_NEXT_TO_NOTHING = 1e-12  # The budget listing divides by each length, even the destination's.

_NodeFields = dict[Node, dict[str, FieldValue]]
"""For each (I, J), the fields of its node's card and of its links' cards."""


def investment_cards(problem: Problem, copy: Copy, placement: Placement) -> Iterator[Draft]:
    if len(problem.copies) > 1 or problem.background:
        key = "copy" if len(problem.copies) > 1 else "background"
        raise InputError(f"{problem.name}: {key}: the 1620 listings take one copy alone; use solve")
    nodes = _node_fields(problem, copy, placement)
    if problem.budget is None:
        return _cards_without_budget(problem, nodes)
    return _cards_with_budget(problem, nodes, exact(problem.budget))


def _node_fields(problem: Problem, copy: Copy, placement: Placement) -> _NodeFields:
    nodes: _NodeFields = {}
    for k, i, j in placement.all_subscripts():
        row, column = placement.node(k, i, j)
        nodes[i, j] = {"V": copy.origins[row - 1][column - 1]}
        spare = _AT_DESTINATION if (row, column) == copy.destination else _OFF_THE_MAP
        for road, side, length in zip(placement.roads(k, i, j), "HV", ("AL1", "AL2"), strict=True):
            link = problem.improvable[street_of(road)] if road else spare
            nodes[i, j] |= _link_fields(problem, link, side, length)
    return nodes


def _link_fields(
    problem: Problem, link: Improvable, side: str, length: str
) -> dict[str, FieldValue]:
    fields: dict[str, FieldValue] = {
        length: link.length,
        f"C{side}1": link.k1,
        f"C{side}2": link.k2,
    }
    existing, has_maximum = exact(link.k3), math.isfinite(link.maximum)
    if problem.budget is None:
        most = exact(link.maximum) - existing if has_maximum else _NO_MAXIMUM
        return fields | {f"C{side}3": existing, f"S{side}1": _least(link), f"S{side}2": most}
    if has_maximum:
        raise InputError(f"{problem.name}: maximum: the budget listing has no such bound")
    if link is _AT_DESTINATION:
        fields[length] = _NEXT_TO_NOTHING
    # As the report directs, the minimum counts as existing, and its cost comes off the budget.
    return fields | {f"C{side}3": existing + _least(link)}


def _least(link: Improvable) -> Decimal:
    """What must be added to bring the link up to its minimum."""
    return max(exact(link.minimum) - exact(link.k3), Decimal(0))


def _shared_fields(problem: Problem) -> dict[str, FieldValue]:
    return {"N": problem.rows, "M": problem.columns, "T": problem.time_cost or 0.0}


def _cards_without_budget(problem: Problem, nodes: _NodeFields) -> Iterator[Draft]:
    heading = _shared_fields(problem) | controls_of(problem, AK=controls_of(problem)["AKK"])
    for form in (layout.INVESTMENT_SIZE, layout.INVESTMENT_CONSTANTS, layout.INVESTMENT_START):
        yield Draft(form, (), heading)
    for node, fields in nodes.items():
        yield Draft(layout.INVESTMENT_NODE, node, fields)
    for node, fields in nodes.items():
        yield Draft(layout.HORIZONTAL_LINK, node, fields)
        yield Draft(layout.VERTICAL_LINK, node, fields)


def _cards_with_budget(problem: Problem, nodes: _NodeFields, budget: Decimal) -> Iterator[Draft]:
    links = problem.improvable.values()
    left = budget - sum(_least(link) * exact(link.length) for link in links)
    even_share = float(f"{left / max(len(links), 1):.2g}")
    step = even_share / 5
    controls = controls_of(problem, DASM1=even_share, DASM2=even_share, SS2=step, S3=step, S4=left)
    heading = _shared_fields(problem) | {"GI": left} | controls
    for form in (
        layout.BUDGET_SIZE,
        layout.BUDGET_CONSTANTS,
        layout.BUDGET_START,
        layout.BUDGET_STEPS,
    ):
        yield Draft(form, (), heading)
    for form in (layout.BUDGET_NODE, layout.BOTH_LINKS):
        for node, fields in nodes.items():
            yield Draft(form, node, fields)
