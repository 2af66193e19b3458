"""Half of the proof: that the flows really carry the trips.

Totals by link cannot show this. With trips from A to C and from B to D, flows from A to D and from
B to C balance at every node. So each destination's own flows are checked, one destination at a
time, against the network as it was given. No code here is shared with a solver.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from traffic68.base.validators import Flags, Floats, Integers
from traffic68.problems.network import Network
from traffic68.problems.trips import Trips

TOLERANCE = 1e-12
"""The fraction of the flow through a node, or along a link, that may be unaccounted for. Each
addition rounds by about 1e-16, so this allows for thousands of links or destinations."""
_UNDERFLOW = 1e-300
"""Flows below this have lost precision to underflow, so a relative tolerance cannot apply."""


class CommodityFlow(NamedTuple):
    """One destination's flows. Links that are not listed carry none; repeats add up."""

    link: NDArray[np.integer]
    flow: Floats


class Routing(NamedTuple):
    """A method's result: the flow on each link, in total and for each commodity in turn."""

    total: Floats
    by_commodity: Sequence[CommodityFlow]


class Feasibility(NamedTuple):
    fault: str | None
    """The first thing found wrong, if any."""
    imbalance: float
    """The largest at any node in any one destination's flows, in vehicles."""


def check_routing(network: Network, routing: Routing) -> Feasibility:
    """Each commodity's flows must be non-negative, permitted and conserved, and must add up."""
    if len(routing.by_commodity) != len(network.trips):
        counts = f"{len(routing.by_commodity)} destinations, not {len(network.trips)}"
        return Feasibility(f"there are flows for {counts}", np.nan)
    nodes = len(network.nodes)
    summed, faults, largest = np.zeros(len(network.tail)), [], 0.0
    for trips, (listed, flow) in zip(network.trips, routing.by_commodity, strict=True):
        link = listed.astype(np.int64)
        tail, head = network.tail[link], network.head[link]
        np.add.at(summed, link, flow)

        arriving = np.bincount(head, flow, nodes) + np.bincount(trips.origins, trips.volumes, nodes)
        leaving = np.bincount(tail, flow, nodes).astype(float, copy=False)
        leaving[trips.destination] += trips.volumes.sum()
        imbalance = np.abs(arriving - leaving)
        largest = float(imbalance.max(initial=largest))

        is_possible = (flow >= 0) & (flow < np.inf)
        is_permitted = (flow == 0) | _may_use(network, trips, link, tail, head)
        is_conserved = imbalance <= TOLERANCE * arriving + _UNDERFLOW
        whose = f"the flow to node {network.nodes[trips.destination]}"
        if not is_possible.all():
            name = network.link_name(link[is_possible.argmin()])
            faults.append(f"{whose} is negative or not finite on link {name}")
        elif not is_permitted.all():
            name = network.link_name(link[is_permitted.argmin()])
            faults.append(f"{whose} takes link {name}, which it may not use")
        elif not is_conserved.all():
            node = network.nodes[is_conserved.argmin()]
            faults.append(f"{whose} is not conserved at node {node}")

    adds_up = np.abs(summed - routing.total) <= TOLERANCE * summed + _UNDERFLOW
    if not adds_up.all():
        name = network.link_name(int(adds_up.argmin()))
        faults.append(f"the destinations' flows do not add up to the total on link {name}")
    return Feasibility(faults[0] if faults else None, largest)


def _may_use(
    network: Network, trips: Trips, link: Integers, tail: Integers, head: Integers
) -> Flags:
    """Trips end at their destination, keep to their own links, and pass through no zone."""
    may_use: Flags = tail != trips.destination
    if trips.allowed is not None:
        may_use &= trips.allowed[link]
    if network.closed is not None:
        may_use &= ~network.closed[link]
    if network.through is not None:
        may_use &= network.through[head] | (head == trips.destination)
    return may_use
