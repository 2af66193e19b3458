"""One commodity for the maximum principle: its nodes in order, and how each splits its flow."""

from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from traffic68.base.errors import InputError
from traffic68.base.validators import Flags, Floats, Integers
from traffic68.problems.network import Network
from traffic68.problems.trips import Trips


class Stages(NamedTuple):
    """A *stage* is a node, in order towards the destination. Its *options* are its links out."""

    node: Integers  # by stage
    first: Integers  # by stage, and one more: its first option
    damping: Floats  # by stage: its own AKK
    link: Integers  # by option, as are those down to last_step
    head: Integers
    is_turn: Flags
    split: Floats  # theta
    flow: Floats  # x
    onward: Floats  # the marginal cost of the link and of all that follows it
    curvature: Floats
    last_step: Floats
    supply: Floats  # by node, as are the rest
    inflow: Floats  # A
    adjoint: Floats  # z
    shortest: Floats
    node_curvature: Floats  # of the roads that leave it; a turn into it has this curvature


def stages_of(network: Network, trips: Trips, at_corner: bool = False) -> Stages:
    """The links that lead to the commodity's destination, which must not form a cycle.

    Splits start even, or ``at_corner`` all on each node's first link, as section 2 starts them.
    """
    usable = network.tail != trips.destination
    if trips.allowed is not None:
        usable &= trips.allowed
    if network.through is not None:
        usable &= network.through[network.head] | (network.head == trips.destination)
    entering: dict[int, list[int]] = {}
    tails, heads = network.tail.tolist(), network.head.tolist()
    for link in np.flatnonzero(usable & (network.tail != network.head)).tolist():
        entering.setdefault(heads[link], []).append(link)
    leaving: dict[int, list[int]] = {}
    reached = [trips.destination]
    for node in reached:
        for link in entering.get(node, ()):
            if tails[link] not in leaving:
                reached.append(tails[link])
            leaving.setdefault(tails[link], []).append(link)
    try:
        sorter = TopologicalSorter({n: [heads[k] for k in links] for n, links in leaving.items()})
        order = [node for node in sorter.static_order() if node in leaving][::-1]
    except CycleError as error:
        cycle = " to ".join(str(network.nodes[node]) for node in error.args[1][::-1][:8])
        raise InputError(
            f"{network.name}: the maximum principle needs directions assigned beforehand, but "
            f"trips could go round {cycle}; the modern method takes any network"
        ) from None
    links = np.array([link for node in order for link in sorted(leaving[node])], np.int64)
    counts = np.array([len(leaving[node]) for node in order], np.int64)
    first, nodes = np.append(0, np.cumsum(counts)), len(network.nodes)
    is_first = np.isin(np.arange(len(links)), first)
    return Stages(
        node=np.array(order, np.int64),
        first=first,
        damping=np.ones(len(order)),
        link=links,
        head=network.head[links].astype(np.int64),
        is_turn=links >= network.road_count,
        split=is_first.astype(float) if at_corner else np.repeat(1.0 / counts, counts),
        supply=np.bincount(trips.origins, trips.volumes, nodes).astype(float),
        **{name: np.zeros(len(links)) for name in ("flow", "onward", "curvature", "last_step")},
        **{name: np.zeros(nodes) for name in ("inflow", "adjoint", "shortest", "node_curvature")},
    )
