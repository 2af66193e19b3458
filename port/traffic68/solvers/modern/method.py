"""The modern solver: flows kept by destination, and shifted between pairs of alternative segments.

``iteration`` shifts the flows. Under a budget, ``budget`` repeats that in a search for the
multiplier. If ``forecast`` expects the pairs to be slow, ``interior_point`` takes over from the
flows reached.
"""

import math
from functools import partial

from traffic68.solvers.certificate import certify
from traffic68.solvers.costs import Costs
from traffic68.solvers.feasibility import CommodityFlow, Routing
from traffic68.solvers.memory import has_budget
from traffic68.solvers.modern.budget import search_multiplier
from traffic68.solvers.modern.bushes import BushLoading
from traffic68.solvers.modern.forecast import Forecast
from traffic68.solvers.modern.interior_point import interior_steps
from traffic68.solvers.modern.iteration import StopRule, converge
from traffic68.solvers.modern.pair_search import PairSearch
from traffic68.solvers.progress import Progress
from traffic68.solvers.shortest_paths import ShortestPaths

MAX_ITERATIONS = 1000
PATIENCE = 60
_INTERIOR_STEPS, _INTERIOR_PATIENCE = 150, 15
"""The pairs take over again after this many steps, or this many without progress."""


def minimise(costs: Costs, paths: ShortestPaths, progress: Progress) -> Routing:
    """The flows at which ``progress`` said to stop."""
    loading, forecast = BushLoading(costs, paths), Forecast(paths.graph, has_budget(costs.network))
    by_pairs = partial(_by_pairs, costs, paths, loading, progress)
    routing = (
        by_pairs(forecast.pairs_are_slower)
        or _by_interior_point(costs, paths, loading, progress, forecast)
        or by_pairs(lambda *_: False)
    )
    assert routing
    return routing


def _by_pairs(
    costs: Costs,
    paths: ShortestPaths,
    loading: BushLoading,
    progress: Progress,
    should_stop: StopRule,
) -> Routing | None:
    iterate = partial(converge, loading, PairSearch(paths))
    if not has_budget(costs.network):
        return iterate(costs.terms(), costs.value, progress, should_stop)

    def solve_at(price: float, target: float) -> Routing | None:
        # A trial that stalls is still of use to the search, so it gets less patience.
        trial = Progress(target, MAX_ITERATIONS, PATIENCE // 3)
        return iterate(costs.terms(price), lambda flow: 0.0, trial, should_stop)

    return search_multiplier(costs, paths, solve_at, costs.price(loading.reload()), progress)


def _by_interior_point(
    costs: Costs,
    paths: ShortestPaths,
    loading: BushLoading,
    progress: Progress,
    forecast: Forecast,
) -> Routing | None:
    """Each step is an iteration. None if it fails, with the best flows seen left in ``loading``."""
    attempt = Progress(progress.target, _INTERIOR_STEPS, _INTERIOR_PATIENCE)
    best_gap = certify(costs, paths.graph, loading.reload(), paths=paths).gap
    best = [CommodityFlow(link.copy(), flow.copy()) for link, flow in loading.by_commodity()]
    progress.renew_patience()
    for flows in interior_steps(costs, forecast.arcs, forecast.elimination, best):
        # Reloading keeps only the proportions in which flow leaves each node, so it restores
        # conservation.
        loading.set_flows(flows)
        total = loading.reload()
        proof = certify(costs, paths.graph, total, paths=paths)
        if not math.isfinite(proof.objective + proof.gap):
            break
        if progress.record(proof.objective, proof.gap):
            return Routing(total, loading.by_commodity())
        if proof.gap < best_gap:
            best_gap, best = proof.gap, flows
        if attempt.record(proof.objective, proof.gap):
            break
    loading.set_flows(best)
    progress.renew_patience()
    return None
