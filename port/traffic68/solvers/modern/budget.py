"""A fixed budget, by a search for its multiplier: the price at which the best flows just spend it.

Spending falls as the price rises, but it can jump, where two routes of flat cost change places. No
price then spends the budget, and the optimum is a mixture of the flows just below and just above
the jump. So once there is a trial on each side, the mixture that spends the budget is tried as
well.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from traffic68.solvers.certificate import certify
from traffic68.solvers.costs import LEAST_PRICE, Costs, dot
from traffic68.solvers.feasibility import CommodityFlow, Routing
from traffic68.solvers.progress import GAP_MARGIN, Progress
from traffic68.solvers.shortest_paths import ShortestPaths

_TRIAL_FRACTION = 1 / 20
"""Of the target gap, for each trial. The rest is left for the error in the price."""
_TIGHTEST_TRIAL = 4 * GAP_MARGIN
"""A trial could not be relied on to reach a smaller gap."""
_STRIDE = 1.5
"""Until the budget is bracketed, each step goes this much further past its estimate."""
_LOG_PRICE_LIMIT = -math.log(LEAST_PRICE)


class _Trial(NamedTuple):
    log_price: float
    overspend: float
    routing: Routing


def search_multiplier(
    costs: Costs,
    paths: ShortestPaths,
    solve_at: Callable[[float, float], Routing | None],
    first_price: float,
    progress: Progress,
) -> Routing | None:
    """Each iteration is a *trial* of one price.

    ``solve_at`` gives the best flows at a price, to a gap. If it returns None, so does the search.
    """
    plan = costs.network.investment
    assert plan and plan.budget is not None
    trial_gap = max(_TRIAL_FRACTION * progress.target, _TIGHTEST_TRIAL)
    log_price = math.log(first_price)
    over: _Trial | None = None
    under: _Trial | None = None
    widths = [math.inf, math.inf]
    stride = 1.0
    while True:
        price = math.exp(log_price)
        routing = solve_at(price, trial_gap)
        if routing is None:
            return None
        overspend = dot(plan.length, costs.investments(routing.total, price)) - plan.budget
        if overspend > 0:
            over = _Trial(log_price, overspend, routing)
        else:
            under = _Trial(log_price, overspend, routing)

        candidates = [routing]
        if over and under:
            fraction = over.overspend / (over.overspend - under.overspend)
            candidates.append(_mixture(over.routing, under.routing, fraction))
            widths.append(abs(under.log_price - over.log_price))
            if widths[-1] > widths[-3] / 2:
                fraction = 0.5  # Interpolation is converging slowly, so bisect.
            log_price = over.log_price + fraction * (under.log_price - over.log_price)
        else:
            estimate = math.log(costs.price(routing.total))
            log_price += (estimate - log_price) * stride
            stride *= _STRIDE
            log_price = min(max(log_price, -_LOG_PRICE_LIMIT), _LOG_PRICE_LIMIT)

        proofs = [certify(costs, paths.graph, each.total, paths=paths) for each in candidates]
        best = min(range(len(proofs)), key=lambda index: proofs[index].gap)
        if progress.record(proofs[best].objective, proofs[best].gap):
            return candidates[best]


def _mixture(one: Routing, other: Routing, fraction: float) -> Routing:
    """``fraction`` of the trips routed as in ``other``, and the rest as in ``one``."""
    by_commodity = [
        CommodityFlow(
            np.append(a.link, b.link), np.append((1 - fraction) * a.flow, fraction * b.flow)
        )
        for a, b in zip(one.by_commodity, other.by_commodity, strict=True)
    ]
    return Routing((1 - fraction) * one.total + fraction * other.total, by_commodity)
