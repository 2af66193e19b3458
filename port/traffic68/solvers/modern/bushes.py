"""Bushes: for each destination, the acyclic set of links that carries its trips (Dial, 2006).

A bush is a row of *slots*, each a link and this destination's flow on it. Shifting flow empties
some slots, fills new ones and can close a cycle, so every iteration begins by reloading the bushes.
After that, the slots that leave one node lie together, and the nodes are in order outward from the
destination. No bush depends on another here, so threads can share the work.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from traffic68.base.validators import Floats, Integers
from traffic68.jit.marks import helper, inlined
from traffic68.solvers.costs import Costs, loads_at
from traffic68.solvers.feasibility import CopyFlow
from traffic68.solvers.graph import NONE, Graph, Indices, require_routes
from traffic68.solvers.loops import loop
from traffic68.solvers.shortest_paths import ShortestPaths, Tree, find_tree

_HIGHEST_FIRST_COST = 1e250
"""A first cost that overflows is cut to this, or it would pass for a missing route."""

# What the depth-first search knows of a node.
_UNSEEN, _ON_PATH, _IN_BUSH, _DEAD_END = range(4)


class Bushes(NamedTuple):
    link: Indices  # by copy and slot
    flow: Floats  # by copy and slot
    size: Integers  # by copy: the slots in use


class _Search(NamedTuple):
    """Space for a depth-first search of one bush."""

    state: NDArray[np.uint8]  # by node
    first_slot: Indices  # by node: the start of a linked list of the slots that leave it
    next_slot: Indices  # by slot: the rest of that list
    current_slot: Indices  # by node: how far the search has come in its list
    path: Indices  # the nodes from an origin to where the search is
    sorted_link: Indices  # by slot
    sorted_split: Floats  # by slot: its share of the flow that leaves its node
    inflow: Floats  # by node


class BushLoading:
    """All the bushes, which start as the shortest paths on an empty network."""

    def __init__(self, costs: Costs, paths: ShortestPaths) -> None:
        self._paths, graph = paths, paths.graph
        # There is room for every link in every bush. Memory is only taken up as it comes into use.
        copies, links = shape = len(graph.destination), len(graph.tail)
        self.bushes = Bushes(
            np.empty(shape, np.uint32), np.empty(shape), np.zeros(copies, np.int64)
        )
        self._searches = {first: _empty_search(graph) for first, _ in paths.pool.batches}
        empty_cost = loads_at(costs.terms(), np.zeros(links)).cost
        self._first_cost = np.fmin(empty_cost, _HIGHEST_FIRST_COST)
        require_routes(costs.network, graph, self._join_origins())

    def reload(self) -> Floats:
        """Put the bushes in order and send the trips down them afresh. Returns the link flows."""
        total, all_joined = self._reload()
        if not all_joined:
            # An origin whose trips are lost in the rounding of far larger flows is cut off when
            # those flows move away.
            self._join_origins()
            total, _ = self._reload()
        return total

    def by_copy(self) -> list[CopyFlow]:
        return [
            CopyFlow(link[:size].copy(), flow[:size].copy())
            for link, flow, size in zip(*self.bushes, strict=True)
        ]

    def _join_origins(self) -> Floats:
        paths, cost = self._paths, self._first_cost
        trip_cost = np.empty(len(paths.graph.origin))

        def join(first: int, last: int) -> None:
            tree = paths.trees[first]
            _join_origins(paths.graph, self.bushes, first, last, cost, tree, trip_cost)

        paths.pool.run(join)
        return trip_cost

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
        inflow=np.empty(nodes),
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

    This initialises an empty bush. The new slots hold a token flow, until they are reloaded.
    """
    for copy in range(first, last):
        find_tree(graph, copy, cost, tree, trip_cost)
        link, flow, size = bushes.link[copy], bushes.flow[copy], bushes.size[copy]
        for slot in range(size):
            tree.via[graph.tail[link[slot]]] = NONE
        for trip in range(graph.first_trip[copy], graph.first_trip[copy + 1]):
            node = graph.origin[trip]
            while tree.via[node] != NONE:
                link[size], flow[size] = tree.via[node], 1.0
                tree.via[node] = NONE
                node = graph.head[link[size]]
                size += 1
        bushes.size[copy] = size


@loop
def _reload(
    graph: Graph, bushes: Bushes, first: int, last: int, search: _Search, total: Floats
) -> bool:
    """Add some copies' flows to ``total``. Returns whether all their origins are in the bush."""
    all_joined = True
    for copy in range(first, last):
        link, flow = bushes.link[copy], bushes.flow[copy]
        for node in range(len(search.state)):
            search.state[node], search.inflow[node] = _UNSEEN, 0.0
            search.first_slot[node] = search.current_slot[node] = NONE
        for slot in range(bushes.size[copy]):
            tail = graph.tail[link[slot]]
            search.next_slot[slot] = search.first_slot[tail]
            search.first_slot[tail] = search.current_slot[tail] = slot
        search.state[graph.destination[copy]] = _IN_BUSH
        size = _sort(graph.tail, graph.head, link, flow, bushes.size[copy], search)
        for trip in range(graph.first_trip[copy], graph.first_trip[copy + 1]):
            origin = graph.origin[trip]
            all_joined = all_joined and search.state[origin] == _IN_BUSH
            search.inflow[origin] += graph.volume[trip]
        bushes.size[copy] = size

        # The report's forward pass: each node splits its inflow in the proportions that it had.
        # This keeps the rounding errors of many shifts from building up.
        for slot in range(size - 1, -1, -1):
            each = link[slot] = search.sorted_link[slot]
            carried = flow[slot] = search.sorted_split[slot] * search.inflow[graph.tail[each]]
            search.inflow[graph.head[each]] += carried
            total[each] += carried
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
