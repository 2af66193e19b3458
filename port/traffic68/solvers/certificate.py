"""Proves how far a set of flows is from the optimum, whoever computed them.

The optimum is at most the flows' own objective, if they carry the trips; ``feasibility`` checks
that. For the other half, the objective is convex, so it lies above its tangent at any flows x. The
tangent's least value over all ways of routing the trips is found by shortest paths under the
marginal costs g:

    optimum >= objective(x) - (g . x - shortest-path cost of all the trips).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from traffic68.base.contexts import silent_overflow
from traffic68.base.validators import Floats
from traffic68.solvers.costs import Costs, dot
from traffic68.solvers.feasibility import CommodityFlow, Routing, check_routing
from traffic68.solvers.graph import Graph, require_routes
from traffic68.solvers.long_routes import shortest_path_cost
from traffic68.solvers.shortest_paths import ShortestPaths


@dataclass(frozen=True)
class Certificate:
    """The optimum is at least ``lower_bound``, and at most ``objective`` if there is no fault."""

    objective: float
    lower_bound: float
    gap: float
    """(g . x - shortest-path cost) / g . x. Flows that lose vehicles can make it negative."""
    conservation_error: float
    """The largest imbalance at any node, in vehicles: by destination, if those flows were given."""
    lost_vehicles: float
    """Trips made, less trips that arrive."""
    fault: str | None
    """Why the flows are not shown to carry the trips, or None if they are."""


@silent_overflow()  # An overflow is reported in the result.
def certify(
    costs: Costs,
    graph: Graph,
    flow: Floats,
    by_commodity: Sequence[CommodityFlow] | None = None,
    paths: ShortestPaths | None = None,
) -> Certificate:
    """Check link flows from scratch. Without ``by_commodity``, only the lower bound is proved.

    Passing the ``paths`` that a solver used saves time, and cannot change a distance.
    """
    price = costs.price(flow)
    gradient = costs.gradient(flow, price)
    trip_cost = (paths or ShortestPaths(graph)).trip_costs(gradient)
    if np.isfinite(gradient).all() and np.isinf(trip_cost).any():
        require_routes(costs.network, graph, trip_cost)
    current_cost = dot(gradient, flow)
    excess = current_cost - shortest_path_cost(graph, gradient, flow, trip_cost)
    objective = costs.value(flow, price)

    missing = _missing_at_nodes(graph, flow)
    fault: str | None
    if by_commodity is None:
        fault = "each destination's own flows were not given"
        imbalance = float(np.abs(missing).max(initial=0.0))
    else:
        fault, imbalance = check_routing(costs.network, Routing(flow, by_commodity))
    return Certificate(
        objective=objective,
        lower_bound=objective - max(excess, 0.0),
        gap=relative_gap(excess, current_cost),
        conservation_error=imbalance,
        lost_vehicles=0.0 - float(missing[np.unique(graph.destination)].sum()),
        fault=fault,
    )


def relative_gap(excess: float, current_cost: float) -> float:
    return excess / current_cost if current_cost else 0.0


def _missing_at_nodes(graph: Graph, flow: Floats) -> Floats:
    """By node: the flow that starts or arrives there, minus the flow that ends or leaves."""
    nodes = len(graph.through)
    ends = np.repeat(graph.destination, np.diff(graph.first_trip))
    supply = np.bincount(graph.origin, graph.volume, nodes) - np.bincount(ends, graph.volume, nodes)
    gained = supply + np.bincount(graph.head, flow, nodes) - np.bincount(graph.tail, flow, nodes)
    return gained.astype(float)
