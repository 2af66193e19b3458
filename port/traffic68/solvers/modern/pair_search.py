"""Finds each bush's pairs of alternative segments: two routes that part at a node and meet again.

A node's *main* link is the link out of it that carries the most flow in the bush. It is paired with
each other link of the bush that leaves the node, and with the first link of the node's shortest
path if the bush lacks that. When no pair can reduce the cost, all the trips are on shortest paths.

The segment that starts with the main link continues along main links. The other follows the
shortest path if its first link is new, since that saves the most. Otherwise it follows main links
too, so that both segments carry as much flow as possible and a joint step can move it either way.

Far from equilibrium most nodes have a new shortest path, and the pairs are long. Two things limit
their memory. A *selective* search skips new links that could save little. And the pairs are written
to a buffer of fixed size: if they overflow it, they are found and equalised one *group* at a time.
"""

from typing import NamedTuple

import numpy as np

from traffic68.base.validators import Floats, Integers
from traffic68.jit.marks import helper, inlined
from traffic68.solvers.graph import NONE, Graph, Indices
from traffic68.solvers.long_routes import shortest_path_cost
from traffic68.solvers.loops import loop
from traffic68.solvers.memory import ENTRIES_PER_PAIR, pair_buffer_size
from traffic68.solvers.modern.bushes import Bushes
from traffic68.solvers.shortest_paths import ShortestPaths, Tree, find_tree, find_trip_costs

_LEAST_EXCESS = 0.3
"""A selective search skips a node if the excess cost on its main link is below this fraction of the
mean in its bush. That removes most of the pairs' total length, and little of their saving."""
_MANY_ENTRIES = 1_000_000
"""With fewer entries, a selective search saves less time than its extra iterations take."""

_HASH_FACTOR, _HASH_MASK = 0x2545_F491_4F6C_DD1D, 2**63 - 1
"""An odd number with well mixed bits. The mask makes Python's integers wrap as a machine's do."""


class FoundPairs(NamedTuple):
    """Pairs as they are found, one bush after another. An *entry* is one link of one such pair."""

    length: Indices  # by pair and side: the links in that segment
    code: Integers  # by pair: a hash of its links
    volume: Floats  # by pair: the bush's flow along the whole of one side, plus that of the other
    entry: Indices  # the segments end to end, as indices into the flattened `Bushes`


class _Task(NamedTuple):
    """What is left of one batch's search."""

    first: int  # commodity
    done: int  # of the first commodity's slots
    last: int  # one past the last commodity
    loaded: Integers  # by commodity: its slots before any were added
    least_excess: float  # as `_LEAST_EXCESS`, or 0 to skip no node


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
        buffer = pair_buffer_size(len(graph.destination), len(graph.tail))
        self._buffers = {first: _empty_buffer(buffer // len(batches)) for first, _ in batches}
        self._trip_cost = np.empty(len(graph.origin))
        self._reached: dict[int, tuple[int, int]] = {}  # by batch: a commodity, and its slots done
        self._loaded = np.empty(0, np.int64)  # by commodity: its slots before any were added
        self._least_excess = 0.0
        self._entries = len(graph.destination) * len(graph.tail)
        """Found by the latest run. Before the first, this is a guess."""
        self.group_fraction = 1.0
        """The fraction of the commodities that the latest group covers."""

    @property
    def has_many_pairs(self) -> bool:
        """Whether the last run found so many pairs that a selective search would save time."""
        return self._entries > _MANY_ENTRIES

    def run(
        self, bushes: Bushes, cost: Floats, flow: Floats, is_selective: bool = False
    ) -> tuple[list[FoundPairs], float]:
        """The first group of pairs, and the cost of all trips on their shortest paths."""
        paths, self._least_excess = self._paths, _LEAST_EXCESS if is_selective else 0.0
        self._reached = {first: (first, 0) for first in self._buffers}
        self._loaded, self._entries = bushes.size.copy(), 0
        found = self.next_group(bushes, cost)

        def cost_remaining_trips(first: int, last: int) -> None:
            commodity, tree = self._reached[first][0], paths.trees[first]
            find_trip_costs(paths.graph, commodity, last, cost, tree, self._trip_cost)

        if not self._is_finished():
            paths.pool.run(cost_remaining_trips)
        return found, shortest_path_cost(paths.graph, cost, flow, self._trip_cost)

    def next_group(self, bushes: Bushes, cost: Floats) -> list[FoundPairs]:
        """The next pairs that fit in the buffer, if any are left. They overwrite the last group."""
        if self._is_finished():
            return []
        paths = self._paths

        def search(first: int, last: int) -> tuple[FoundPairs, int]:
            task = _Task(*self._reached[first], last, self._loaded, self._least_excess)
            buffer = self._buffers[first]
            space = paths.trees[first], self._walks[first], self._trip_cost
            commodity, done, pairs, entries = _find_pairs(
                paths.graph, bushes, task, cost, *space, found=buffer
            )
            self._reached[first] = commodity, done
            found = FoundPairs(
                buffer.length[:pairs],
                buffer.code[:pairs],
                buffer.volume[:pairs],
                buffer.entry[:entries],
            )
            return found, min(commodity + 1, last) - task.first

        found, commodities = zip(*paths.pool.run(search), strict=True)
        self._entries += sum(len(each.entry) for each in found)
        self.group_fraction = sum(commodities) / len(self._loaded)
        return list(found)

    def _is_finished(self) -> bool:
        return all(self._reached[first][0] == last for first, last in self._paths.pool.batches)


def _empty_buffer(entries: int) -> FoundPairs:
    pairs = entries // ENTRIES_PER_PAIR
    return FoundPairs(
        length=np.empty((pairs, 2), np.uint32),
        code=np.empty(pairs, np.int64),
        volume=np.empty(pairs),
        entry=np.empty(entries, np.uint32),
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
    found: FoundPairs,
) -> tuple[int, int, int, int]:
    """Write pairs into ``found``, until it is full or the task is done.

    Returns the commodity reached, its slots done, and the numbers of pairs and entries written.
    """
    pairs = entries = 0
    is_selective = task.least_excess > 0.0
    for commodity in range(task.first, task.last):
        find_tree(graph, commodity, cost, tree, trip_cost)
        link, flow, slots = bushes.link[commodity], bushes.flow[commodity], task.loaded[commodity]
        for node in range(len(walk.main_link)):
            walk.main_link[node], walk.visitor[node] = NONE, -1
        for slot in range(bushes.size[commodity]):
            walk.slot_of[link[slot]] = slot
        excess, longer_links = 0.0, 0
        for slot in range(slots):
            tail = graph.tail[link[slot]]
            main = walk.main_link[tail]
            if main == NONE or flow[slot] > flow[walk.slot_of[main]]:
                walk.main_link[tail] = link[slot]
            if is_selective and link[slot] != tree.via[tail]:
                excess += flow[slot] * _reduced_cost(graph, cost, tree, link[slot])
                longer_links += 1
        least_excess = task.least_excess * excess / max(longer_links, 1)

        # A selective search starts from the farthest node. Far from equilibrium, the downstream
        # pairs would otherwise empty the routes of the upstream pairs before those had moved.
        for done in range(task.done if commodity == task.first else 0, slots):
            slot = slots - 1 - done if is_selective else done
            tail = graph.tail[link[slot]]
            main, other, onward = walk.main_link[tail], link[slot], walk.main_link
            if other == main:
                other, onward = tree.via[tail], tree.via
                if other == NONE or _holds(link, slots, walk, other):
                    continue
                if is_selective and (
                    flow[slot] * _reduced_cost(graph, cost, tree, main) < least_excess
                ):
                    continue
            lengths = _follow(main, other, onward, slot, graph.head, walk)
            if pairs == len(found.code) or entries + lengths[0] + lengths[1] > len(found.entry):
                return commodity, done, pairs, entries
            entries = _write_pair(bushes, commodity, walk, lengths, found, pairs, entries)
            pairs += 1
    return task.last, 0, pairs, entries


@inlined
def _reduced_cost(graph: Graph, cost: Floats, tree: Tree, link: int) -> float:
    """What a vehicle loses by taking this link, if it keeps to the shortest path afterwards."""
    return float(cost[link] + tree.distance[graph.head[link]] - tree.distance[graph.tail[link]])


@inlined
def _write_pair(
    bushes: Bushes,
    commodity: int,
    walk: _Walk,
    lengths: tuple[int, int],
    found: FoundPairs,
    pair: int,
    entries: int,
) -> int:
    """Write the two routes, and add their new links to the bush. Returns the entries used."""
    link, flow, size = bushes.link[commodity], bushes.flow[commodity], bushes.size[commodity]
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
            found.entry[entries] = commodity * len(link) + int(walk.slot_of[each])
            entries += 1
            code = (code + int(each) + 1) * _HASH_FACTOR & _HASH_MASK
            least = min(least, flow[walk.slot_of[each]])
        volume += least
    found.code[pair], found.volume[pair], bushes.size[commodity] = code, volume, size
    return entries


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
