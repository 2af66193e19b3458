"""Finds each bush's pairs of alternative segments: two routes that part at a node and meet again.

At every node, the *main* way out is the slot with the most flow. Each other slot gives a pair, and
so does the first link of the node's shortest path if the bush lacks that link. When no such pair
can save anything, all the destination's trips are on shortest paths.

One route of a pair follows main slots. A new link's route follows the shortest path, which saves
the most. An old link's follows main slots too: both sides then carry as much as they can, so the
pair has room to move either way, as a joint step needs.

Far from balance, most nodes have a new shortest path, and their pairs are long. Two things keep
those from filling the memory. A search can be *selective*, and pass over the new links that have
little at stake. And the pairs have a fixed room: if they overflow it, they are found and evened out
one *group* after another.
"""

from typing import NamedTuple

import numpy as np

from traffic68.base.validators import Floats, Integers
from traffic68.jit.marks import helper, inlined
from traffic68.solvers.graph import NONE, Graph, Indices
from traffic68.solvers.long_routes import least_cost
from traffic68.solvers.loops import loop
from traffic68.solvers.memory import CELLS_PER_PAIR, room_for_pairs
from traffic68.solvers.modern.bushes import Bushes
from traffic68.solvers.shortest_paths import ShortestPaths, Tree, find_tree, price_trips

_LEAST_STAKE = 0.3
"""A selective search passes over a node whose main slot has less than this share of the mean excess
cost in its bush. That leaves out most of the pairs' length, and little of what they could save."""
_CROWDED = 1_000_000
"""Cells. Fewer take too little time to be worth the extra iterations of a selective search."""

_HASH_FACTOR, _HASH_MASK = 0x2545_F491_4F6C_DD1D, 2**63 - 1
"""An odd number with well mixed bits. The mask makes Python's integers wrap as a machine's do."""


class Found(NamedTuple):
    """Pairs as they are found, one bush after another."""

    length: Indices  # by pair and side: the links in that segment
    code: Integers  # by pair: a hash of its links
    volume: Floats  # by pair: the bush's flow along the whole of one side, plus that of the other
    cell: Indices  # the segments end to end, as places in the flattened arrays of `Bushes`


class _Task(NamedTuple):
    """What is left of one batch's search."""

    first: int  # copy
    done: int  # of the first copy's slots
    last: int  # one past the last copy
    loaded: Integers  # by copy: its slots before any were added
    least_stake: float  # as `_LEAST_STAKE`, or 0 to pass over no node


class _Walk(NamedTuple):
    """Space for following two routes through one bush."""

    main_link: Indices  # by node
    slot_of: Indices  # by link
    visitor: Integers  # by node: which side of which pair came here last
    steps: Indices  # by node: how many links that side had taken
    route: Indices  # by side and step: a link


class PairSearch:
    def __init__(self, paths: ShortestPaths) -> None:
        self._paths, graph, batches = paths, paths.graph, paths.pool.batches
        self._walks = {first: _empty_walk(graph) for first, _ in batches}
        room = room_for_pairs(len(graph.destination), len(graph.tail))
        self._rooms = {first: _room_for(room // len(batches)) for first, _ in batches}
        self._trip_cost = np.empty(len(graph.origin))
        self._reached: dict[int, tuple[int, int]] = {}  # by batch: a copy, and its slots done
        self._loaded = np.empty(0, np.int64)  # by copy: its slots before any were added
        self._least_stake = 0.0
        self._cells = len(graph.destination) * len(graph.tail)  # of the latest run; first, a guess
        self.share = 1.0
        """Of the copies, those that have a part in the latest group."""

    @property
    def is_crowded(self) -> bool:
        """Whether the last run found so many pairs that a selective search would save time."""
        return self._cells > _CROWDED

    def run(
        self, bushes: Bushes, cost: Floats, flow: Floats, is_selective: bool = False
    ) -> tuple[list[Found], float]:
        """The first group of pairs, and what all the trips would pay at the least."""
        paths, self._least_stake = self._paths, _LEAST_STAKE if is_selective else 0.0
        self._reached = {first: (first, 0) for first in self._rooms}
        self._loaded, self._cells = bushes.size.copy(), 0
        found = self.next_group(bushes, cost)

        def price_the_rest(first: int, last: int) -> None:
            copy, tree = self._reached[first][0], paths.trees[first]
            price_trips(paths.graph, copy, last, cost, tree, self._trip_cost)

        if not self._is_finished():
            paths.pool.run(price_the_rest)
        return found, least_cost(paths.graph, cost, flow, self._trip_cost)

    def next_group(self, bushes: Bushes, cost: Floats) -> list[Found]:
        """As many more pairs as there is room for, if any are left. They overwrite the last."""
        if self._is_finished():
            return []
        paths = self._paths

        def search(first: int, last: int) -> tuple[Found, int]:
            task = _Task(*self._reached[first], last, self._loaded, self._least_stake)
            room = self._rooms[first]
            space = paths.trees[first], self._walks[first], self._trip_cost
            copy, done, pairs, cells = _find_pairs(
                paths.graph, bushes, task, cost, *space, found=room
            )
            self._reached[first] = copy, done
            found = Found(
                room.length[:pairs], room.code[:pairs], room.volume[:pairs], room.cell[:cells]
            )
            return found, min(copy + 1, last) - task.first

        found, copies = zip(*paths.pool.run(search), strict=True)
        self._cells += sum(len(each.cell) for each in found)
        self.share = sum(copies) / len(self._loaded)
        return list(found)

    def _is_finished(self) -> bool:
        return all(self._reached[first][0] == last for first, last in self._paths.pool.batches)


def _room_for(cells: int) -> Found:
    pairs = cells // CELLS_PER_PAIR
    return Found(
        length=np.empty((pairs, 2), np.uint32),
        code=np.empty(pairs, np.int64),
        volume=np.empty(pairs),
        cell=np.empty(cells, np.uint32),
    )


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
    task: _Task,
    cost: Floats,
    tree: Tree,
    walk: _Walk,
    trip_cost: Floats,
    found: Found,
) -> tuple[int, int, int, int]:
    """Write pairs into ``found``, until it is full or the task is done.

    Returns the copy reached, how many of its slots are done, and the pairs and cells written.
    """
    pairs = cells = 0
    is_selective = task.least_stake > 0.0
    for copy in range(task.first, task.last):
        find_tree(graph, copy, cost, tree, trip_cost)
        link, flow, slots = bushes.link[copy], bushes.flow[copy], task.loaded[copy]
        for node in range(len(walk.main_link)):
            walk.main_link[node], walk.visitor[node] = NONE, -1
        for slot in range(bushes.size[copy]):
            walk.slot_of[link[slot]] = slot
        excess, detours = 0.0, 0
        for slot in range(slots):
            tail = graph.tail[link[slot]]
            main = walk.main_link[tail]
            if main == NONE or flow[slot] > flow[walk.slot_of[main]]:
                walk.main_link[tail] = link[slot]
            if is_selective and link[slot] != tree.via[tail]:
                excess += flow[slot] * _detour(graph, cost, tree, link[slot])
                detours += 1
        least_stake = task.least_stake * excess / max(detours, 1)

        # A selective search starts from the farthest node. Far from balance, the pairs downstream
        # would otherwise empty the routes of those upstream before these had moved.
        for done in range(task.done if copy == task.first else 0, slots):
            slot = slots - 1 - done if is_selective else done
            tail = graph.tail[link[slot]]
            main, other, onward = walk.main_link[tail], link[slot], walk.main_link
            if other == main:
                other, onward = tree.via[tail], tree.via
                if other == NONE or _holds(link, slots, walk, other):
                    continue
                if is_selective and flow[slot] * _detour(graph, cost, tree, main) < least_stake:
                    continue
            lengths = _follow(main, other, onward, slot, graph.head, walk)
            if pairs == len(found.code) or cells + lengths[0] + lengths[1] > len(found.cell):
                return copy, done, pairs, cells
            cells = _write_pair(bushes, copy, walk, lengths, found, pairs, cells)
            pairs += 1
    return task.last, 0, pairs, cells


@inlined
def _detour(graph: Graph, cost: Floats, tree: Tree, link: int) -> float:
    """What a vehicle loses by taking this link, if it keeps to the shortest path afterwards."""
    return float(cost[link] + tree.distance[graph.head[link]] - tree.distance[graph.tail[link]])


@inlined
def _write_pair(
    bushes: Bushes,
    copy: int,
    walk: _Walk,
    lengths: tuple[int, int],
    found: Found,
    pair: int,
    cells: int,
) -> int:
    """Write the walk's routes, and give their new links empty slots. Returns the cells now used."""
    link, flow, size = bushes.link[copy], bushes.flow[copy], bushes.size[copy]
    code, volume = 0, 0.0
    for side in range(2):
        # The same pair must look the same in every bush, so the lower link leads side 0.
        route = side if walk.route[0, 0] < walk.route[1, 0] else 1 - side
        found.length[pair, side], least = lengths[route], np.inf
        for step in range(lengths[route]):
            each = walk.route[route, step]
            if not _holds(link, size, walk, each):
                link[size], flow[size], walk.slot_of[each] = each, 0.0, size
                size += 1
            found.cell[cells] = copy * len(link) + int(walk.slot_of[each])
            cells += 1
            code = (code + int(each) + 1) * _HASH_FACTOR & _HASH_MASK
            least = min(least, flow[walk.slot_of[each]])
        volume += least
    found.code[pair], found.volume[pair], bushes.size[copy] = code, volume, size
    return cells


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
