"""Proves how far a set of link flows is from the optimum, whoever computed them.

The objective is convex, so it lies above its tangent at any flows x. The tangent's least value
over all ways of routing the trips is found by shortest paths under the marginal costs g:

    optimum >= objective(x) - (g . x - shortest-path cost of all the trips).
"""

from dataclasses import dataclass

import numpy as np

from traffic68.jit import compiled
from traffic68.problems.network import Floats
from traffic68.solvers.costs import Costs
from traffic68.solvers.graph import Graph, require_routes, shortest_paths
from traffic68.solvers.team import Team


@dataclass(frozen=True)
class Certificate:
    """The optimum is at least ``lower_bound``, and at most ``objective`` if flow is conserved."""

    objective: float
    lower_bound: float
    gap: float
    """(g . x - shortest-path cost) / g . x. Flows that lose vehicles can make it negative."""
    conservation_error: float
    """The largest imbalance at any node, in vehicles."""
    lost_vehicles: float
    """Trips made, less trips that arrive."""


@np.errstate(all="ignore")  # An overflow is reported in the result.
def certify(costs: Costs, graph: Graph, flow: Floats, team: Team | None = None) -> Certificate:
    """Check link flows from scratch."""
    gradient = costs.gradient(flow)
    trip_cost = np.empty(len(graph.origin))
    team = team or Team(len(graph.destination), len(flow), threads=1)
    team.run(lambda first, last: _trip_costs(graph, first, last, gradient, trip_cost))
    if np.isfinite(gradient).all():
        require_routes(costs.network, graph, trip_cost)
    paid = float(np.sum(gradient * flow))
    excess = paid - float(np.sum(graph.volume * trip_cost))
    objective = costs.value(flow)

    nodes = len(graph.through)
    ends = np.repeat(graph.destination, np.diff(graph.first_trip))
    supply = np.bincount(graph.origin, graph.volume, nodes) - np.bincount(ends, graph.volume, nodes)
    missing = supply + np.bincount(graph.head, flow, nodes) - np.bincount(graph.tail, flow, nodes)
    return Certificate(
        objective=objective,
        lower_bound=objective - max(excess, 0.0),
        gap=relative_gap(excess, paid),
        conservation_error=float(np.abs(missing).max(initial=0.0)),
        lost_vehicles=0.0 - float(missing[np.unique(graph.destination)].sum()),
    )


def relative_gap(excess: float, paid: float) -> float:
    return excess / paid if paid else 0.0


@compiled
def _trip_costs(graph: Graph, first: int, last: int, cost: Floats, trip_cost: Floats) -> None:
    nodes, room = len(graph.through), 2 * len(cost) + 2
    distance, via = np.empty(nodes), np.empty(nodes, np.uint32)
    keys, items = np.empty(room), np.empty(room, np.uint32)
    for copy in range(first, last):
        shortest_paths(graph, copy, cost, distance, via, keys, items)
        for trip in range(graph.first_trip[copy], graph.first_trip[copy + 1]):
            trip_cost[trip] = distance[graph.origin[trip]]
