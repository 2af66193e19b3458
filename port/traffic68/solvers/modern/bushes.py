"""Bushes: for each destination, the acyclic set of links that carries its trips (Dial, 2006).

A bush is stored as a row of *slots*. A slot holds a link and this destination's flow on it.
Shifting flow empties some slots, fills new ones and can close a cycle, so every iteration begins by
*reloading* the bushes: it removes empty slots and cycles, sorts the nodes topologically outward
from the destination, and sends the trips through again. The bushes are independent of each other
here, so threads can share the work.
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from traffic68.base.validators import Floats, Integers
from traffic68.jit.marks import helper, inlined
from traffic68.solvers.costs import Costs, loads_at
from traffic68.solvers.feasibility import CommodityFlow
from traffic68.solvers.graph import NONE, Graph, Indices, require_routes
from traffic68.solvers.loops import loop
from traffic68.solvers.memory import has_budget, reserve
from traffic68.solvers.shortest_paths import ShortestPaths, Tree, find_tree

_HIGHEST_FIRST_COST = 1e250
"""An initial cost that overflows is reduced to this, so that it is not mistaken for no route."""

_MAX_INCREMENTS = 16
"""Of the initial loading. More increments hardly bring the flows nearer to equilibrium."""
_LEAST_INCREMENT = 2_000_000
"""Commodities times links in an increment. Smaller ones take more time than they save."""
_MAX_SCALE_UP = 3.0
"""The costs for an increment are those of the flows so far, scaled up towards the whole demand. The
factor is at most this, because the first few destinations are a poor sample."""

# What the depth-first search knows of a node.
_UNSEEN, _ON_PATH, _IN_BUSH, _DEAD_END = range(4)


class Bushes(NamedTuple):
    link: Indices  # by commodity and slot
    flow: Floats  # by commodity and slot
    size: Integers  # by commodity: the slots in use


class _Search(NamedTuple):
    """Space for a depth-first search of one bush."""

    state: NDArray[np.uint8]  # by node
    first_slot: Indices  # by node: the start of a linked list of the slots that leave it
    next_slot: Indices  # by slot: the rest of that list
    current_slot: Indices  # by node: how far the search has come in its list
    path: Indices  # the nodes from an origin to where the search is
    sorted_link: Indices  # by slot
    sorted_split: Floats  # by slot: its fraction of the flow that leaves its node
    inflow: Floats  # by node: a sum and its rounding error, which adds up along a long route


class BushLoading:
    """All the bushes, each of which starts as a tree of shortest paths."""

    def __init__(self, costs: Costs, paths: ShortestPaths) -> None:
        self._paths, self._terms, graph = paths, costs.terms(), paths.graph
        # There is space for every link in every bush, though most use a small part of it.
        shape = len(graph.destination), len(graph.tail)
        self.bushes = Bushes(
            reserve(shape, np.uint32), reserve(shape, np.float64), np.zeros(shape[0], np.int64)
        )
        self._searches = {first: _empty_search(graph) for first, _ in paths.pool.batches}
        self._has_budget = has_budget(costs.network)
        require_routes(costs.network, graph, self._load_incrementally())

    def reload(self) -> Floats:
        """Put the bushes in order and send the trips down them afresh. Returns the link flows."""
        total, all_joined = self._reload()
        if not all_joined:
            # An origin's trips can be too few to register beside far larger flows. The origin is
            # then cut off from its bush when those flows move to another route.
            self._join_origins()
            total, _ = self._reload()
        return total

    def set_flows(self, by_commodity: list[CommodityFlow]) -> None:
        """Replace the bushes' flows, which then need reloading. No link may be listed twice."""
        for commodity, (link, flow) in enumerate(by_commodity):
            size = self.bushes.size[commodity] = len(link)
            self.bushes.link[commodity, :size], self.bushes.flow[commodity, :size] = link, flow

    def by_commodity(self) -> list[CommodityFlow]:
        """Views of the bushes, or copies under a budget, whose search goes on to change them."""
        keep = np.array if self._has_budget else np.asarray
        return [
            CommodityFlow(keep(link[:size]), keep(flow[:size]))
            for link, flow, size in zip(*self.bushes, strict=True)
        ]

    def _load_incrementally(self) -> Floats:
        """Incremental loading, of a part of each batch at a time. Returns each trip's path cost.

        Each increment avoids the congestion caused by those before it. If all trips took their
        free-flow paths, undoing that would be the longest part of the solve.
        """
        paths, graph = self._paths, self._paths.graph
        commodities, links = self.bushes.link.shape
        worthwhile = min(_MAX_INCREMENTS, 1 + commodities * links // _LEAST_INCREMENT)
        increments = min(worthwhile, commodities // len(paths.pool.batches))
        flow, trip_cost = np.zeros(links), np.empty(len(graph.origin))

        def load(increment: int, cost: Floats, first: int, last: int) -> Floats:
            start = first + (last - first) * increment // increments
            stop = first + (last - first) * (increment + 1) // increments
            _join_origins(graph, self.bushes, start, stop, cost, paths.trees[first], trip_cost)
            added = np.zeros(links)
            if increment < increments - 1:
                _reload(graph, self.bushes, start, stop, self._searches[first], added)
            return added

        for increment in range(increments):
            cost = self._cost_at(flow * min(increments / max(increment, 1), _MAX_SCALE_UP))
            flow = sum(paths.pool.run(partial(load, increment, cost)), flow)
        return trip_cost

    def _cost_at(self, flow: Floats) -> Floats:
        return np.fmin(loads_at(self._terms, flow).cost, _HIGHEST_FIRST_COST)

    def _join_origins(self) -> None:
        paths, graph = self._paths, self._paths.graph
        cost, trip_cost = self._cost_at(np.zeros(len(graph.tail))), np.empty(len(graph.origin))

        def join(first: int, last: int) -> None:
            _join_origins(graph, self.bushes, first, last, cost, paths.trees[first], trip_cost)

        paths.pool.run(join)

    def _reload(self) -> tuple[Floats, bool]:
        graph = self._paths.graph

        def reload(first: int, last: int) -> tuple[Floats, bool]:
            total = np.zeros(len(graph.tail))
            return total, _reload(graph, self.bushes, first, last, self._searches[first], total)

        totals, joined = zip(*self._paths.pool.run(reload), strict=True)
        return sum(totals[1:], totals[0]), all(joined)


def _empty_search(graph: Graph) -> _Search:
    nodes, links = len(graph.through), len(graph.tail)
    return _Search(
        state=np.empty(nodes, np.uint8),
        first_slot=np.empty(nodes, np.uint32),
        next_slot=np.empty(links, np.uint32),
        current_slot=np.empty(nodes, np.uint32),
        path=np.empty(nodes, np.uint32),
        sorted_link=np.empty(links, np.uint32),
        sorted_split=np.empty(links),
        inflow=np.empty((nodes, 2)),
    )


@loop
def _join_origins(
    graph: Graph,
    bushes: Bushes,
    first: int,
    last: int,
    cost: Floats,
    tree: Tree,
    trip_cost: Floats,
) -> None:
    """Join each origin to its bush by a shortest path, and write that path's cost.

    This initialises an empty bush. The new slots hold a placeholder flow, until they are reloaded.
    """
    for commodity in range(first, last):
        find_tree(graph, commodity, cost, tree, trip_cost)
        link, flow, size = bushes.link[commodity], bushes.flow[commodity], bushes.size[commodity]
        for slot in range(size):
            tree.via[graph.tail[link[slot]]] = NONE
        for trip in range(graph.first_trip[commodity], graph.first_trip[commodity + 1]):
            node = graph.origin[trip]
            while tree.via[node] != NONE:
                link[size], flow[size] = tree.via[node], 1.0
                tree.via[node] = NONE
                node = graph.head[link[size]]
                size += 1
        bushes.size[commodity] = size


@loop
def _reload(
    graph: Graph, bushes: Bushes, first: int, last: int, search: _Search, total: Floats
) -> bool:
    """Add some commodities' flows to ``total``. True if no origin is cut off from its bush."""
    all_joined, inflow = True, search.inflow
    for commodity in range(first, last):
        link, flow = bushes.link[commodity], bushes.flow[commodity]
        for node in range(len(search.state)):
            search.state[node], inflow[node, 0], inflow[node, 1] = _UNSEEN, 0.0, 0.0
            search.first_slot[node] = search.current_slot[node] = NONE
        for slot in range(bushes.size[commodity]):
            tail = graph.tail[link[slot]]
            search.next_slot[slot] = search.first_slot[tail]
            search.first_slot[tail] = search.current_slot[tail] = slot
        search.state[graph.destination[commodity]] = _IN_BUSH
        size = _sort(graph.tail, graph.head, link, flow, bushes.size[commodity], search)
        for trip in range(graph.first_trip[commodity], graph.first_trip[commodity + 1]):
            origin = graph.origin[trip]
            all_joined = all_joined and search.state[origin] == _IN_BUSH
            inflow[origin, 0] += graph.volume[trip]
        bushes.size[commodity] = size

        # The report's forward pass: each node splits its inflow in the same proportions as before.
        # This keeps the rounding errors of many shifts from building up. The inflow is a
        # compensated sum.
        for slot in range(size - 1, -1, -1):
            each = link[slot] = search.sorted_link[slot]
            tail, head, split = graph.tail[each], graph.head[each], search.sorted_split[slot]
            carried, remainder = split * inflow[tail, 0], split * inflow[tail, 1]
            larger, smaller = max(inflow[head, 0], carried), min(inflow[head, 0], carried)
            inflow[head, 0] = larger + smaller
            inflow[head, 1] += remainder + (smaller - (inflow[head, 0] - larger))
            flow[slot] = carried + remainder
            total[each] += flow[slot]
    return all_joined


@helper
def _sort(
    tail: Indices, head: Indices, link: Indices, flow: Floats, slots: int, search: _Search
) -> int:
    """List each node's slots after those of the nodes that it leads to. Returns how many there are.

    Empty slots and dead ends are left out.
    """
    state, current_slot, path = search.state, search.current_slot, search.path
    size = 0
    for start in range(slots):
        node = tail[link[start]]
        if state[node] != _UNSEEN:
            continue
        # Most nodes have one way out, and are still in order from last time.
        is_alone = search.first_slot[node] == start
        if is_alone and flow[start] > 0.0 and state[head[link[start]]] == _IN_BUSH:
            search.sorted_link[size], search.sorted_split[size] = link[start], 1.0
            state[node] = _IN_BUSH
            size += 1
            continue
        path[0], state[node], depth = node, _ON_PATH, 1
        while depth:
            node = path[depth - 1]
            slot = current_slot[node]
            if slot == NONE:
                size = _list_node(node, head, link, flow, search, size)
                depth -= 1
                continue
            onward = head[link[slot]]
            if flow[slot] <= 0.0 or state[onward] >= _IN_BUSH:
                current_slot[node] = search.next_slot[slot]
            elif state[onward] == _UNSEEN:
                path[depth], state[onward] = onward, _ON_PATH
                depth += 1
            else:
                depth = _cancel_cycle(onward, depth, flow, search)
    return size


@inlined
def _list_node(
    node: int, head: Indices, link: Indices, flow: Floats, search: _Search, size: int
) -> int:
    """Add the slots of a node whose search is over. Returns how many are now listed."""
    start, outflow, slot = size, 0.0, search.first_slot[node]
    while slot != NONE:
        if flow[slot] > 0.0 and search.state[head[link[slot]]] == _IN_BUSH:
            search.sorted_link[size], search.sorted_split[size] = link[slot], flow[slot]
            outflow += flow[slot]
            size += 1
        slot = search.next_slot[slot]
    for at in range(start, size):
        search.sorted_split[at] /= outflow
    search.state[node] = _IN_BUSH if size > start else _DEAD_END
    return size


@helper
def _cancel_cycle(start: int, depth: int, flow: Floats, search: _Search) -> int:
    """The path has come back to ``start``: remove the flow that goes round, which only adds cost.

    Returns the depth of ``start``, from which the search goes on.
    """
    bottom = depth - 1
    while search.path[bottom] != start:
        bottom -= 1
    circling = np.inf
    for at in range(bottom, depth):
        circling = min(circling, flow[search.current_slot[search.path[at]]])
    for at in range(bottom, depth):
        flow[search.current_slot[search.path[at]]] -= circling
        search.state[search.path[at]] = _UNSEEN
    search.state[start] = _ON_PATH
    return bottom + 1
