"""The modern solver: flows kept by destination, and shifted between pairs of alternative segments.

``iteration`` does the work, and ``budget`` puts a search for its multiplier round it.
"""

from traffic68.solvers.costs import Costs
from traffic68.solvers.feasibility import Routing
from traffic68.solvers.modern.budget import search_multiplier
from traffic68.solvers.modern.bushes import BushLoading
from traffic68.solvers.modern.iteration import converge
from traffic68.solvers.modern.pair_search import PairSearch
from traffic68.solvers.progress import Progress
from traffic68.solvers.shortest_paths import ShortestPaths

MAX_ITERATIONS = 1000
PATIENCE = 60


def minimise(costs: Costs, paths: ShortestPaths, progress: Progress) -> Routing:
    """The flows at which ``progress`` said to stop."""
    network = costs.network
    loading, search = BushLoading(costs, paths), PairSearch(paths)
    if network.investment is None or network.investment.budget is None:
        return converge(loading, search, costs.terms(), costs.value, progress)

    def solve_at(price: float, target: float) -> Routing:
        # A trial that stalls is still of use to the search, so it gets less patience.
        trial = Progress(target, MAX_ITERATIONS, PATIENCE // 3)
        return converge(loading, search, costs.terms(price), lambda flow: 0.0, trial)

    return search_multiplier(costs, paths, solve_at, costs.price(loading.reload()), progress)
