"""Where a listing's problem is not quite the report's."""

from collections.abc import Iterator

import numpy as np

from traffic68.decks import layout
from traffic68.decks.deck import Deck
from traffic68.problems.network import Floats, Network
from traffic68.problems.problem import Problem
from traffic68.problems.quadrants import place
from traffic68.problems.to_deck import deck_of


def departures(
    read: Deck | Problem,
    job: int,
    problem: Problem,
    network: Network,
    flow: Floats,
    built: Floats | None,
) -> Iterator[str]:
    """A note for each that touches a run with these flows and investments."""
    plan = network.investment
    if plan is None or built is None:
        if not all(place(problem, copy).counts_every_boundary for copy in problem.copies):
            yield "the listing leaves a boundary out of its total, and the optimum includes it"
        return
    if unpaid := np.flatnonzero((flow == 0) & (built < plan.least)).tolist():
        names = ", ".join(map(network.link_name, unpaid[:5])) + (", ..." if len(unpaid) > 5 else "")
        amount = float(plan.length[unpaid] @ plan.least[unpaid])
        yield (
            "the listing puts no minimum investment on an unused link, "
            f"which saves it {amount:,.2f}: {names}"
        )
    cards = (
        read.jobs[job - 1]
        if isinstance(read, Deck)
        else deck_of(problem, problem.copies[0]).jobs[0]
    )
    nodes = cards.of(layout.INVESTMENT_NODE) or cards.of(layout.BUDGET_NODE)
    if (length := nodes[problem.rows, problem.columns]["AL1"]) > 1e-9:
        yield (
            "the listing charges every vehicle for a destination link of length "
            f"{float(length):g}, which is not in the report's problem or in the optimum"
        )
    if plan.budget is not None and (committed := float(plan.length @ plan.least)):
        yield (
            "the listing counts the minimum level of service as existing, "
            f"so its total omits {committed:,.2f}"
        )
    if plan.budget is not None and (built * plan.length >= float(cards.constants["S4"])).any():
        yield "the listing holds a link's investment down to S4, and the optimum has no such limit"
