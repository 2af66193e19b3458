"""Shortest paths to a destination, by Dijkstra's method with a guess at the order of the nodes.

Most of Dijkstra's time goes on the heap that finds the next node to scan, yet from one iteration to
the next that order hardly changes. So nodes are scanned in the order guessed, and only a node whose
distance falls after its turn goes on the heap. Any guess gives the right distances, and with no
guess this is the plain method. A destination's first search borrows the order of the one before it,
since zones that are numbered together usually lie together.
"""

from typing import NamedTuple, Self

import numpy as np

from traffic68.base.validators import Flags, Floats
from traffic68.jit.marks import helper, inlined
from traffic68.solvers.graph import NONE, Graph, Indices
from traffic68.solvers.loops import loop
from traffic68.solvers.threads import ThreadPool


class Tree(NamedTuple):
    """One destination's shortest paths, and the space in which they are found."""

    distance: Floats  # by node
    via: Indices  # by node: the link by which its shortest path leaves
    off_heap: Flags  # by node: its turn is still to come, or no path may pass through it
    last_scan: Indices  # by node: its latest place in `scans`
    scans: Indices  # the nodes, as they were scanned
    heap_key: Floats
    heap_node: Indices
    guesses: Indices  # by commodity: its nodes in the order to scan them, and then NONE
    latest: Indices  # one entry: the commodity that was last searched here


class ShortestPaths:
    """The threads and the space for a graph's shortest paths, and the guesses from last time.

    ``trees`` has one for each batch of the ``pool``, under that batch's first commodity.
    """

    def __init__(self, graph: Graph, threads: int = 1) -> None:
        self.graph = graph
        self.pool = ThreadPool(len(graph.destination), len(graph.tail), threads)
        guesses = np.empty((len(graph.destination), len(graph.through)), np.uint32)
        guesses[:, :1] = NONE
        self.trees = {first: _empty_tree(graph, guesses, first) for first, _ in self.pool.batches}

    def trip_costs(self, cost: Floats) -> Floats:
        """What each trip pays on its shortest path."""
        trip_cost = np.empty(len(self.graph.origin))
        self.pool.run(
            lambda first, last: find_trip_costs(
                self.graph, first, last, cost, self.trees[first], trip_cost
            )
        )
        return trip_cost

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.pool.close()


def distances_to(graph: Graph, commodity: int, cost: Floats) -> Floats:
    """The shortest distance from every node to one commodity's destination."""
    nodes = len(graph.through)
    from_every_node = graph._replace(
        destination=graph.destination[commodity : commodity + 1],
        first_trip=np.array([0, nodes]),
        origin=np.arange(nodes, dtype=np.uint32),
        allowed=graph.allowed[commodity : commodity + 1],
    )
    return ShortestPaths(from_every_node).trip_costs(cost)


def _empty_tree(graph: Graph, guesses: Indices, first: int) -> Tree:
    nodes, links = len(graph.through), len(graph.tail)
    # A link can be followed in the guessed order, in a correction, and in the final search.
    heap_capacity = nodes + 4 * links + 2
    return Tree(
        distance=np.empty(nodes),
        via=np.empty(nodes, np.uint32),
        off_heap=np.empty(nodes, bool),
        last_scan=np.empty(nodes, np.uint32),
        scans=np.empty(heap_capacity, np.uint32),
        heap_key=np.empty(heap_capacity),
        heap_node=np.empty(heap_capacity, np.uint32),
        guesses=guesses,
        latest=np.array([first], np.uint32),
    )


@loop
def find_trip_costs(
    graph: Graph, first: int, last: int, cost: Floats, tree: Tree, trip_cost: Floats
) -> None:
    """Write what some commodities' trips pay on their shortest paths."""
    for commodity in range(first, last):
        find_tree(graph, commodity, cost, tree, trip_cost)


@helper
def find_tree(graph: Graph, commodity: int, cost: Floats, tree: Tree, trip_cost: Floats) -> None:
    """Fill in ``tree`` and the commodity's part of ``trip_cost``, and improve its guess."""
    distance, via, off_heap = tree.distance, tree.via, tree.off_heap
    guess = (
        tree.guesses[commodity]
        if tree.guesses[commodity, 0] != NONE
        else tree.guesses[tree.latest[0]]
    )
    for each in range(len(distance)):
        distance[each], via[each], off_heap[each] = np.inf, NONE, not graph.through[each]
    guessed = 0
    while guessed < len(guess) and guess[guessed] != NONE:
        off_heap[guess[guessed]] = True
        guessed += 1
    root, is_unrestricted = graph.destination[commodity], len(graph.allowed) == 0
    distance[root] = 0.0
    tree.heap_key[1], tree.heap_node[1] = 0.0, root
    heap_size, turn, scanned = 1, 0, 0
    # Correcting a distance at once is usually fastest, but a bad guess could cause very many
    # corrections. So once they have followed this many links, the rest wait for one final search.
    allowance = len(cost)
    while heap_size or turn < guessed:
        if heap_size and (allowance > 0 or turn == guessed):
            key, node = tree.heap_key[1], tree.heap_node[1]
            heap_size = _pop(tree.heap_key, tree.heap_node, heap_size)
            if key > distance[node]:
                continue
            allowance -= int(graph.first_entering[node + 1] - graph.first_entering[node]) + 1
        else:
            node = guess[turn]
            turn += 1
            if not graph.through[node]:
                continue
            off_heap[node] = False
        tree.scans[scanned], tree.last_scan[node] = node, scanned
        scanned += 1
        here = distance[node]
        for at in range(graph.first_entering[node], graph.first_entering[node + 1]):
            link = graph.entering[at]
            tail, reach = graph.tail[link], here + cost[link]
            if reach < distance[tail] and (is_unrestricted or graph.allowed[commodity, link]):
                distance[tail], via[tail] = reach, link
                if not off_heap[tail]:
                    heap_size = _push(tree.heap_key, tree.heap_node, heap_size, reach, tail)

    for trip in range(graph.first_trip[commodity], graph.first_trip[commodity + 1]):
        trip_cost[trip] = distance[graph.origin[trip]]
    # Each node's last scan came after that of the node which it leads to.
    guess, guessed, tree.latest[0] = tree.guesses[commodity], 0, commodity
    for scan in range(scanned):
        node = tree.scans[scan]
        if tree.last_scan[node] == scan and node != root:
            guess[guessed] = node
            guessed += 1
    guess[guessed] = NONE


@inlined
def _push(keys: Floats, nodes: Indices, size: int, key: float, node: int) -> int:
    """Add to a binary heap whose root is at 1. Returns its new size."""
    at = size + 1
    while at > 1 and keys[at >> 1] > key:
        keys[at], nodes[at] = keys[at >> 1], nodes[at >> 1]
        at >>= 1
    keys[at], nodes[at] = key, node
    return size + 1


@inlined
def _pop(keys: Floats, nodes: Indices, size: int) -> int:
    """Remove the heap's root. Returns its new size."""
    key, node = keys[size], nodes[size]
    one = np.uint64(1)  # Mixed with a signed number, an unsigned one would become a float.
    at, child = one, one + one
    while child < size:
        child += np.uint64(keys[child + one] < keys[child])
        if keys[child] >= key:
            break
        keys[at], nodes[at] = keys[child], nodes[child]
        at, child = child, child + child
    keys[at], nodes[at] = key, node
    return size - 1
