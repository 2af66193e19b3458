"""Finds each bush's pairs of alternative segments: two routes that part at a node and meet again.

At every node, the *main* way out is the slot with the most flow. Each other slot gives a pair, and
so does the first link of the node's shortest path if the bush lacks that link. When no such pair
can save anything, all the destination's trips are on shortest paths.

One route of a pair follows main slots. A new link's route follows the shortest path, which saves
the most. An old link's follows main slots too: both sides then carry as much as they can, so the
pair has room to move either way, as a joint step needs.
"""

from typing import NamedTuple

import numpy as np

from traffic68.base.validators import Floats, Integers
from traffic68.jit.marks import helper, inlined
from traffic68.solvers.costs import dot
from traffic68.solvers.graph import NONE, Graph, Indices
from traffic68.solvers.loops import loop
from traffic68.solvers.modern.bushes import Bushes
from traffic68.solvers.shortest_paths import ShortestPaths, Tree, find_tree


class Found(NamedTuple):
    """Pairs as they are found, one bush after another."""

    length: Indices  # by pair and side: the links in that segment
    cell: Indices  # the segments end to end, as places in the flattened arrays of `Bushes`


class _Walk(NamedTuple):
    """Space for following two routes through one bush."""

    main_link: Indices  # by node
    slot_of: Indices  # by link
    visitor: Integers  # by node: which side of which pair came here last
    steps: Indices  # by node: how many links that side had taken
    route: Indices  # by side and step: a link


class PairSearch:
    def __init__(self, paths: ShortestPaths) -> None:
        self._paths = paths
        self._walks = {first: _empty_walk(paths.graph) for first, _ in paths.pool.batches}
        self._room = {first: _room_for(4 * len(paths.graph.tail)) for first in self._walks}

    def run(self, bushes: Bushes, cost: Floats) -> tuple[list[Found], float]:
        """The pairs, which last until the next run, and what the trips would pay at the least."""
        paths, trip_cost = self._paths, np.empty(len(self._paths.graph.origin))

        def search(first: int, last: int) -> list[Found]:
            tree, walk, parts, copy = paths.trees[first], self._walks[first], [], first
            while True:
                room = self._room[first]
                copy, pairs, cells = _find_pairs(
                    paths.graph, bushes, copy, last, cost, tree, walk, room, trip_cost
                )
                parts.append(Found(room.length[:pairs], room.cell[:cells]))
                if copy == last:
                    return parts
                self._room[first] = _room_for(4 * len(room.cell))

        found = [part for parts in paths.pool.run(search) for part in parts]
        return found, dot(paths.graph.volume, trip_cost)


def _room_for(cells: int) -> Found:
    return Found(np.empty((cells // 2, 2), np.uint32), np.empty(cells, np.uint32))


def _empty_walk(graph: Graph) -> _Walk:
    nodes, links = len(graph.through), len(graph.tail)
    return _Walk(
        main_link=np.empty(nodes, np.uint32),
        slot_of=np.zeros(links, np.uint32),
        visitor=np.empty(nodes, np.int64),
        steps=np.empty(nodes, np.uint32),
        route=np.empty((2, nodes), np.uint32),
    )


@loop
def _find_pairs(
    graph: Graph,
    bushes: Bushes,
    first: int,
    last: int,
    cost: Floats,
    tree: Tree,
    walk: _Walk,
    found: Found,
    trip_cost: Floats,
) -> tuple[int, int, int]:
    """Write the pairs of some copies into ``found``, and give their new links empty slots.

    Returns the copy reached, and the pairs and cells written. It stops short if ``found`` is full.
    """
    pairs = cells = 0
    for copy in range(first, last):
        find_tree(graph, copy, cost, tree, trip_cost)
        link, flow, loaded = bushes.link[copy], bushes.flow[copy], bushes.size[copy]
        for node in range(len(walk.main_link)):
            walk.main_link[node], walk.visitor[node] = NONE, -1
        for slot in range(loaded):
            tail, walk.slot_of[link[slot]] = graph.tail[link[slot]], slot
            main = walk.main_link[tail]
            if main == NONE or flow[slot] > flow[walk.slot_of[main]]:
                walk.main_link[tail] = link[slot]

        size, pairs_before, cells_before = loaded, pairs, cells
        for slot in range(loaded):
            tail = graph.tail[link[slot]]
            main, other, onward = walk.main_link[tail], link[slot], walk.main_link
            if other == main:
                other, onward = tree.via[tail], tree.via
                if other == NONE or _holds(link, loaded, walk, other):
                    continue
            lengths = _follow(main, other, onward, slot, graph.head, walk)
            if cells + lengths[0] + lengths[1] > len(found.cell):
                return copy, pairs_before, cells_before
            # The same pair must look the same in every bush, so the lower link leads side 0.
            for side in range(2):
                route = side if main < other else 1 - side
                found.length[pairs, side] = lengths[route]
                for step in range(lengths[route]):
                    each = walk.route[route, step]
                    if not _holds(link, size, walk, each):
                        link[size], flow[size], walk.slot_of[each] = each, 0.0, size
                        size += 1
                    found.cell[cells] = copy * len(link) + int(walk.slot_of[each])
                    cells += 1
            pairs += 1
        bushes.size[copy] = size
    return last, pairs, cells


@inlined
def _holds(link: Indices, size: int, walk: _Walk, wanted: int) -> bool:
    """Whether a link is among a bush's first slots. ``slot_of`` may be left from another bush."""
    slot = walk.slot_of[wanted]
    return bool(slot < size and link[slot] == wanted)


@helper
def _follow(
    main: int, other: int, onward: Indices, pair: int, head: Indices, walk: _Walk
) -> tuple[int, int]:
    """Extend two links into routes, a step each in turn, until one comes to where the other was.

    ``onward`` gives the other route's link at each node. Returns the lengths up to the meeting.
    """
    main_mark, other_mark = 2 * pair, 2 * pair + 1
    main_steps = other_steps = 0
    while True:  # Both lead to the destination, so they meet there at the latest.
        if main != NONE:
            walk.route[0, main_steps], node = main, head[main]
            main_steps += 1
            if walk.visitor[node] == other_mark:
                return main_steps, int(walk.steps[node])
            walk.visitor[node], walk.steps[node] = main_mark, main_steps
            main = walk.main_link[node]
        if other != NONE:
            walk.route[1, other_steps], node = other, head[other]
            other_steps += 1
            if walk.visitor[node] == main_mark:
                return int(walk.steps[node]), other_steps
            walk.visitor[node], walk.steps[node] = other_mark, other_steps
            other = onward[node]
