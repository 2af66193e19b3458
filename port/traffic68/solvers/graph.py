"""A network as flat arrays for compiled code, and shortest paths on it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from traffic68.errors import InputError
from traffic68.jit import helper, inlined
from traffic68.problems.network import Flags, Floats, Integers, Network

# Unsigned subscripts spare numba its check for negative ones, which costs a third of the time.
Indices = NDArray[np.uint32]
NONE = np.uint32(2**32 - 1)


class Graph(NamedTuple):
    tail: Indices  # by link
    head: Indices  # by link
    first_entering: Indices  # by node, and one more: where its part of `entering` starts
    entering: Indices  # links, grouped by head
    through: Flags  # by node
    destination: Indices  # by copy
    first_trip: Integers  # by copy, and one more: where its part of `origin` starts
    origin: Indices  # by trip
    volume: Floats  # by trip
    allowed: Flags  # by copy and link; no rows if every copy may use every link


def graph_of(network: Network) -> Graph:
    nodes, links, trips = len(network.nodes), len(network.tail), network.trips
    everything = np.ones(links, bool)
    restricted = any(each.allowed is not None for each in trips)
    allowed = [everything if each.allowed is None else each.allowed for each in trips]
    travelling = [each.volumes > 0 for each in trips]
    origins = [each.origins[keep] for each, keep in zip(trips, travelling, strict=True)]
    volumes = [each.volumes[keep] for each, keep in zip(trips, travelling, strict=True)]
    return Graph(
        network.tail.astype(np.uint32),
        network.head.astype(np.uint32),
        np.append(0, np.cumsum(np.bincount(network.head, minlength=nodes))).astype(np.uint32),
        np.argsort(network.head, kind="stable").astype(np.uint32),
        np.ones(nodes, bool) if network.through is None else np.array(network.through, bool),
        np.array([each.destination for each in trips], np.uint32),
        np.cumsum([0, *map(len, origins)], dtype=np.int64),
        np.concatenate([np.empty(0), *origins]).astype(np.uint32),
        np.concatenate([np.empty(0), *volumes]),
        np.array(allowed, bool) if restricted else np.empty((0, links), bool),
    )


def require_routes(network: Network, graph: Graph, trip_cost: Floats) -> None:
    """Refuse a network in which some trip's shortest path is infinite."""
    stranded = np.flatnonzero(np.isinf(trip_cost))
    if stranded.size:
        copies = np.searchsorted(graph.first_trip, stranded[:5], "right") - 1
        pairs = ", ".join(
            f"from node {network.nodes[graph.origin[trip]]} to node "
            f"{network.nodes[graph.destination[copy]]}"
            for trip, copy in zip(stranded, copies, strict=False)
        )
        more = f", and {stranded.size - 5} more" if stranded.size > 5 else ""
        raise InputError(f"{network.name}: there is demand but no route {pairs}{more}")


@inlined
def is_allowed(graph: Graph, copy: int, link: int) -> bool:
    return len(graph.allowed) == 0 or bool(graph.allowed[copy, link])


@inlined
def push(keys: Floats, items: Indices, size: int, key: float, item: int) -> int:
    """Add to a binary heap whose root is at 1. Returns its new size."""
    at = np.uint64(size + 1)
    while at > 1 and keys[at >> np.uint64(1)] > key:
        parent = at >> np.uint64(1)
        keys[at], items[at] = keys[parent], items[parent]
        at = parent
    keys[at], items[at] = key, item
    return size + 1


@inlined
def _pop(keys: Floats, items: Indices, size: int) -> int:
    key, item = keys[size], items[size]
    at, child = np.uint64(1), np.uint64(2)
    while child < size:
        child += np.uint64(keys[child + np.uint64(1)] < keys[child])
        if keys[child] >= key:
            break
        keys[at], items[at] = keys[child], items[child]
        at, child = child, child + child
    keys[at], items[at] = key, item
    return size - 1


@helper
def settle(
    graph: Graph,
    copy: int,
    cost: Floats,
    distance: Floats,
    via: Indices,
    keys: Floats,
    items: Indices,
    size: int,
) -> None:
    """Dijkstra's method towards a destination, from whatever labels and heap it is given.

    The heap holds the nodes whose distance has fallen, and needs room for twice the links.
    """
    while size:
        reach, node = keys[1], items[1]
        size = _pop(keys, items, size)
        if reach > distance[node]:
            continue
        for at in range(graph.first_entering[node], graph.first_entering[node + 1]):
            link = graph.entering[at]
            tail = graph.tail[link]
            if reach + cost[link] < distance[tail] and is_allowed(graph, copy, link):
                distance[tail], via[tail] = reach + cost[link], link
                if graph.through[tail]:
                    size = push(keys, items, size, distance[tail], tail)


@helper
def shortest_paths(
    graph: Graph,
    copy: int,
    cost: Floats,
    distance: Floats,
    via: Indices,
    keys: Floats,
    items: Indices,
) -> None:
    """Each node's distance to the copy's destination, and the link by which it leaves."""
    for node in range(len(distance)):
        distance[node], via[node] = np.inf, NONE
    root = graph.destination[copy]
    distance[root] = 0.0
    settle(graph, copy, cost, distance, via, keys, items, push(keys, items, 0, 0.0, root))
