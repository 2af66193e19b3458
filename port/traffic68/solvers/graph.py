"""A network as flat arrays, which compiled code can read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from traffic68.base.errors import InputError
from traffic68.base.validators import Flags, Floats, Integers
from traffic68.problems.network import Network

# With unsigned subscripts numba omits its check for negative ones, which takes a third of the time.
Indices = NDArray[np.uint32]
NONE = np.uint32(2**32 - 1)
"""In an array of indices: no link, node or slot."""


class NoRoute(InputError):
    """Some trips cannot reach their destination."""


class Graph(NamedTuple):
    tail: Indices  # by link
    head: Indices  # by link
    first_entering: Indices  # by node, and one more: where its part of `entering` starts
    entering: Indices  # links, grouped by head
    through: Flags  # by node
    destination: Indices  # by commodity
    first_trip: Integers  # by commodity, and one more: where its part of `origin` starts
    origin: Indices  # by trip
    volume: Floats  # by trip
    allowed: Flags  # by commodity and link; no rows if every commodity may use every link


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
        _passable(network),
        np.array([each.destination for each in trips], np.uint32),
        np.cumsum([0, *map(len, origins)], dtype=np.int64),
        np.concatenate([np.empty(0), *origins]).astype(np.uint32),
        np.concatenate([np.empty(0), *volumes]),
        np.array(allowed, bool) if restricted else np.empty((0, links), bool),
    )


def _passable(network: Network) -> Flags:
    """The nodes that may lie inside a path, except dead ends, whose only link out leads back."""
    nodes, tail, head = len(network.nodes), network.tail, network.head
    has_two_links = (np.bincount(tail, minlength=nodes) == 1) & (
        np.bincount(head, minlength=nodes) == 1
    )
    turns_back = has_two_links & (np.bincount(tail, head, nodes) == np.bincount(head, tail, nodes))
    passable: Flags = ~turns_back if network.through is None else ~turns_back & network.through
    return passable


def require_routes(network: Network, graph: Graph, trip_cost: Floats) -> None:
    """Refuse a network in which some trip's shortest path is infinite."""
    stranded = np.flatnonzero(np.isinf(trip_cost))
    if stranded.size:
        commodities = np.searchsorted(graph.first_trip, stranded[:5], "right") - 1
        pairs = ", ".join(
            f"from node {network.nodes[graph.origin[trip]]} to node "
            f"{network.nodes[graph.destination[commodity]]}"
            for trip, commodity in zip(stranded, commodities, strict=False)
        )
        more = f", and {stranded.size - 5} more" if stranded.size > 5 else ""
        raise NoRoute(f"{network.name}: there is demand but no route {pairs}{more}")
