"""The interior-point method's variables. An *arc* is one link that one commodity could use."""

import numpy as np

from traffic68.base.validators import Flags, Floats, Integers
from traffic68.solvers.graph import Graph
from traffic68.solvers.shortest_paths import distances_to


class Arcs:
    """One commodity's arcs after another's."""

    def __init__(self, graph: Graph) -> None:
        commodities, nodes = len(graph.destination), len(graph.through)
        self._graph = graph
        self.links, self.commodities = len(graph.tail), commodities
        self.commodity, self.link = np.nonzero(
            [_on_a_route(graph, commodity) for commodity in range(commodities)]
        )
        # An arc's ends are indices into a flattened array by node and commodity.
        self.tail: Integers = graph.tail[self.link].astype(np.int64) * commodities + self.commodity
        self.head: Integers = graph.head[self.link].astype(np.int64) * commodities + self.commodity
        commodity_of_trip = np.repeat(np.arange(commodities), np.diff(graph.first_trip))
        origin = graph.origin.astype(np.int64) * commodities + commodity_of_trip
        self.supply = np.bincount(origin, graph.volume, nodes * commodities)
        self.is_on_a_route = np.zeros((nodes, commodities), bool)
        self.is_on_a_route.flat[self.tail] = self.is_on_a_route.flat[self.head] = True
        self.is_destination = np.arange(nodes)[:, None] == graph.destination

    def total(self, by_arc: Floats) -> Floats:
        """By link."""
        return np.bincount(self.link, by_arc, self.links).astype(float, copy=False)

    def leaving(self, flow: Floats) -> Floats:
        return np.bincount(self.tail, flow, len(self.supply)).astype(float, copy=False)

    def net_outflow(self, flow: Floats) -> Floats:
        return self.leaving(flow) - np.bincount(self.head, flow, len(self.supply))

    def potential_drop(self, potential: Floats) -> Floats:
        return potential[self.tail] - potential[self.head]

    def distances(self, cost: Floats) -> Floats:
        """From each node to each destination, flattened; or 0 where no arc of it starts."""
        by_commodity = [
            distances_to(self._graph, commodity, cost) for commodity in range(self.commodities)
        ]
        return np.where(self.is_on_a_route, np.transpose(by_commodity), 0.0).ravel()

    def table(self, by_arc: Floats) -> Floats:
        """By link and commodity."""
        table = np.zeros((self.links, self.commodities))
        table[self.link, self.commodity] = by_arc
        return table


def _on_a_route(graph: Graph, commodity: int) -> Flags:
    """The links that a commodity's trips could take. No other link can carry any of its flow."""
    # Imported here, because it takes longer to load than most problems take to solve.
    from scipy import sparse  # type: ignore[import-untyped]
    from scipy.sparse.csgraph import dijkstra  # type: ignore[import-untyped]

    tail, head, destination = graph.tail, graph.head, graph.destination[commodity]
    may_use = (tail != destination) & (tail != head) & (graph.through[head] | (head == destination))
    if len(graph.allowed):
        may_use &= graph.allowed[commodity]
    shape = (len(graph.through),) * 2
    onward = sparse.csr_matrix((np.ones(may_use.sum()), (tail[may_use], head[may_use])), shape)
    origins = graph.origin[graph.first_trip[commodity] : graph.first_trip[commodity + 1]]
    is_reached = np.isfinite(dijkstra(onward, indices=origins, min_only=True))
    leads_there = np.isfinite(dijkstra(onward.T, indices=destination))
    on_a_route: Flags = may_use & is_reached[tail] & leads_there[head]
    return on_a_route
