"""The general problem that the solvers take: a directed network, its costs and its trips."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from traffic68.errors import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

LARGEST = 1e100
"""No coefficient or volume may exceed this, so that a first overloaded total stays finite."""


class Road(NamedTuple):
    """A link of a map: the node that it leaves, its heading, and whether it is a frontage road."""

    row: int
    column: int
    heading: str
    frontage: bool = False

    def __str__(self) -> str:
        return f"({self.row},{self.column}) {self.heading}" + (" frontage" if self.frontage else "")


@dataclass(frozen=True, eq=False)
class Trips:
    """All the trips to one destination: one of the report's copies."""

    destination: int
    origins: Integers
    volumes: Floats
    name: str = ""
    allowed: Flags | None = None
    """The links that these trips may use, if not all."""


@dataclass(frozen=True, eq=False)
class Investment:
    """Section 5: adding y to a link costs ``length * y``.

    Each of its v vehicles then pays ``weight * v / (existing + y)`` on top of the link's time.
    """

    length: Floats
    weight: Floats
    existing: Floats
    least: Floats
    most: Floats
    budget: float | None = None


@dataclass(frozen=True, eq=False)
class Network:
    """Links from ``tail`` to ``head``, which index ``nodes``, a list of labels.

    A vehicle on a link takes ``k0 + k1 v + k2 (v / capacity) ** power``, where v includes the
    fixed ``background``. BPR is the case k1 = 0.
    """

    nodes: Sequence[int | str]
    tail: Integers
    head: Integers
    k0: Floats
    k1: Floats
    k2: Floats
    capacity: Floats
    power: Floats
    background: Floats
    trips: tuple[Trips, ...]
    name: str = "network"
    through: Flags | None = None
    """The nodes that may lie inside a path, if not all."""
    investment: Investment | None = None
    roads: Sequence[Road] = ()
    """For a map, what its first links are. Any links after them are turns at a node."""
    stand_in: bool = False
    notes: tuple[str, ...] = ()

    @property
    def road_count(self) -> int:
        return len(self.roads) or len(self.tail)

    def link_name(self, link: int) -> str:
        if link < len(self.roads):
            return str(self.roads[link])
        return f"{self.nodes[self.tail[link]]} to {self.nodes[self.head[link]]}"

    def check(self) -> None:
        """Refuse anything that is not a convex problem, or would send compiled code astray."""
        links, nodes = len(self.tail), len(self.nodes)
        names = ("k0", "k1", "k2", "capacity", "power", "background")
        columns = {name: getattr(self, name) for name in names}
        if self.investment:
            columns |= {n: v for n, v in vars(self.investment).items() if n != "budget"}
        shaped = [self.tail, self.head, *columns.values()]
        shaped += [each.allowed for each in self.trips if each.allowed is not None]
        ends = [self.tail, self.head, *(each.origins for each in self.trips)]
        arrays = shaped + ends + [each.volumes for each in self.trips]
        if not all(isinstance(array, np.ndarray) for array in arrays) or any(
            array.dtype.kind not in "iu" for array in ends
        ):
            raise InputError(f"{self.name}: expected NumPy arrays, of integers for the nodes")
        if any(np.shape(array) != (links,) for array in shaped):
            raise InputError(f"{self.name}: every link array must have the {links} entries of tail")
        if self.through is not None and np.shape(self.through) != (nodes,):
            raise InputError(f"{self.name}: through must have an entry for each of {nodes} nodes")
        indices = np.concatenate([*ends, [each.destination for each in self.trips]])
        if indices.size and not (indices.min() >= 0 and indices.max() < nodes):
            raise InputError(f"{self.name}: a link or trip names a node outside 0 to {nodes - 1}")
        if plan := self.investment:
            self._require(
                ~(plan.least > plan.most), "its minimum, or what exists, is above its maximum"
            )
        for name, values in columns.items():
            top = np.inf if name == "most" else LARGEST
            self._require((values >= 0) & (values <= top), f"{name} is negative or out of range")
        self._require((self.capacity > 0) | (self.k2 == 0), "its capacity is zero")
        for each in self.trips:
            volumes = each.volumes
            if (
                volumes.shape != each.origins.shape
                or not ((volumes >= 0) & (volumes <= LARGEST)).all()
            ):
                label = self.nodes[each.destination]
                raise InputError(
                    f"{self.name}: each origin for {label} needs a volume of 0 or more"
                )
        if self.investment:
            self._check_investment(self.investment)

    def _check_investment(self, plan: Investment) -> None:
        can_exist = (plan.weight == 0) | (plan.existing + plan.most > 0)
        self._require(can_exist, "it does not exist and may not be built")
        self._require(
            (plan.weight == 0) | (plan.length > 0), "it can be improved but has no length"
        )
        needed = float(plan.length @ plan.least)
        if plan.budget is not None and not needed * (1 - 1e-12) <= plan.budget <= LARGEST:
            raise InputError(
                f"{self.name}: the budget of {plan.budget:g} is less than the {needed:g} that the "
                "minimum level of service needs"
            )
        if plan.budget is not None and plan.budget <= needed:
            is_there = (plan.weight == 0) | (plan.existing + plan.least > 0)
            self._require(is_there, "it does not exist, and the budget leaves nothing to build it")

    def _require(self, holds: Flags, otherwise: str) -> None:
        if not holds.all():
            raise InputError(
                f"{self.name}: link {self.link_name(int(holds.argmin()))}: {otherwise}"
            )
