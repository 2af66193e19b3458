"""What the trips would pay on their shortest paths, without the rounding of a very long sum.

Each link added to a distance rounds it, by up to 1e-16 of the whole. Along 100,000 links that can
come to more than the gap to be proved. Summing the route again with more care would not be sound,
because rounding also decided which route was taken.

So the search is made twice. First every cost is rounded down to a multiple of a small power of two,
and all sums are then exact. Those distances leave each link a reduced cost that is not negative,
and is tiny along any shortest path. A search under the reduced costs finds just what is missing.
"""

import math

import numpy as np

from traffic68.base.validators import Floats
from traffic68.solvers.costs import dot
from traffic68.solvers.graph import Graph
from traffic68.solvers.shortest_paths import distances_to

_LONG = 2000
"""Links in a route. A shorter route loses at most 2e-13 of its cost to rounding."""


def shortest_path_cost(graph: Graph, cost: Floats, flow: Floats, trip_cost: Floats) -> float:
    """The cost of all trips on their shortest paths, found again if rounding could matter."""
    shortest_cost, current_cost = dot(graph.volume, trip_cost), dot(cost, flow)
    nodes = len(graph.through)
    could_be_rounding = abs(current_cost - shortest_cost) < nodes * math.ulp(current_cost)
    if nodes < _LONG or not could_be_rounding:
        return shortest_cost
    longest, mean_link = float(trip_cost.max(initial=0.0)), current_cost / (flow.sum() or 1.0)
    if longest <= _LONG * mean_link:
        return shortest_cost
    commodities = range(len(graph.destination))
    exact = [_trip_costs(graph, commodity, cost, ceiling=2 * longest) for commodity in commodities]
    return dot(graph.volume, np.concatenate(exact))


def _trip_costs(graph: Graph, commodity: int, cost: Floats, ceiling: float) -> Floats:
    """For one commodity, none of whose trips costs as much as ``ceiling``."""
    cost = np.minimum(cost, ceiling)
    remainder = np.fmod(cost, math.ulp(ceiling))
    coarse = cost - remainder
    distance = np.minimum(distances_to(graph, commodity, coarse), ceiling)
    reduced = (coarse - (distance[graph.tail] - distance[graph.head])) + remainder
    origins = graph.origin[graph.first_trip[commodity] : graph.first_trip[commodity + 1]]
    trip_cost: Floats = (distance + distances_to(graph, commodity, reduced))[origins]
    return trip_cost
