"""Every link that each copy could use, as flat arrays. One copy's use of one link is a *slot*."""

import numpy as np

from traffic68.base.validators import Flags, Floats, Integers
from traffic68.solvers.graph import Graph


class Slots:
    """One copy's slots after another's."""

    def __init__(self, graph: Graph) -> None:
        copies, nodes = len(graph.destination), len(graph.through)
        self.links, self.copies = len(graph.tail), copies
        self.copy, self.link = np.nonzero([_on_a_route(graph, copy) for copy in range(copies)])
        # A slot's ends are places in a flattened array by node and copy.
        self.tail: Integers = graph.tail[self.link].astype(np.int64) * copies + self.copy
        self.head: Integers = graph.head[self.link].astype(np.int64) * copies + self.copy
        whose = np.repeat(np.arange(copies), np.diff(graph.first_trip))
        origin = graph.origin.astype(np.int64) * copies + whose
        self.supply = np.bincount(origin, graph.volume, nodes * copies)
        self.is_on_a_route = np.zeros((nodes, copies), bool)
        self.is_on_a_route.flat[self.tail] = self.is_on_a_route.flat[self.head] = True
        self.is_destination = np.arange(nodes)[:, None] == graph.destination

    def total(self, by_slot: Floats) -> Floats:
        """By link."""
        return np.bincount(self.link, by_slot, self.links).astype(float, copy=False)

    def leaving(self, flow: Floats) -> Floats:
        return np.bincount(self.tail, flow, len(self.supply)).astype(float, copy=False)

    def net_outflow(self, flow: Floats) -> Floats:
        return self.leaving(flow) - np.bincount(self.head, flow, len(self.supply))

    def fall(self, potential: Floats) -> Floats:
        return potential[self.tail] - potential[self.head]

    def table(self, by_slot: Floats) -> Floats:
        """By link and copy."""
        table = np.zeros((self.links, self.copies))
        table[self.link, self.copy] = by_slot
        return table


def _on_a_route(graph: Graph, copy: int) -> Flags:
    """The links that a copy's trips could take. On any other, a flow above zero is impossible."""
    # Imported here, because it takes longer to load than most problems take to solve.
    from scipy import sparse  # type: ignore[import-untyped]
    from scipy.sparse.csgraph import dijkstra  # type: ignore[import-untyped]

    tail, head, destination = graph.tail, graph.head, graph.destination[copy]
    may_use = (tail != destination) & (tail != head) & (graph.through[head] | (head == destination))
    if len(graph.allowed):
        may_use &= graph.allowed[copy]
    shape = (len(graph.through),) * 2
    onward = sparse.csr_matrix((np.ones(may_use.sum()), (tail[may_use], head[may_use])), shape)
    origins = graph.origin[graph.first_trip[copy] : graph.first_trip[copy + 1]]
    is_reached = np.isfinite(dijkstra(onward, indices=origins, min_only=True))
    leads_there = np.isfinite(dijkstra(onward.T, indices=destination))
    on_a_route: Flags = may_use & is_reached[tail] & leads_there[head]
    return on_a_route
