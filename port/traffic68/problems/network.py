"""The general problem that the solvers take: a directed network, its costs and its trips.

The constructors take whatever people have (see `columns` and `numbering`) and refuse what makes no
sense. The attributes are then always float64, boolean and index arrays of the object's own.
"""

import math
import reprlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, SupportsFloat

import numpy as np

from traffic68.base.errors import InputError
from traffic68.base.validators import Flags, Floats, Integers, Numbers, flags, floats, number
from traffic68.problems.network_checks import INVESTMENT_COLUMNS, check_network
from traffic68.problems.network_checks import LARGEST as LARGEST
from traffic68.problems.numbering import (
    By,
    Label,
    Names,
    Numbering,
    check_by,
    label_of,
    labels_of,
    names_of,
)
from traffic68.problems.reading import Reading

if TYPE_CHECKING:
    from traffic68.problems.problem import Problem

_EITHER = (
    "the numbers in {} could be indices into nodes or the nodes' own labels, and the two differ"
)
_SAY_WHICH = "say which with by='index' or by='label'"


class Road(NamedTuple):
    """A link of a map: the node that it leaves, its heading, and whether it is a frontage road."""

    row: int
    column: int
    heading: str
    frontage: bool = False

    def __str__(self) -> str:
        return f"({self.row},{self.column}) {self.heading}" + (" frontage" if self.frontage else "")


@dataclass(frozen=True, eq=False, init=False)
class Trips:
    """All the trips to one destination: one of the report's copies.

    Nodes are named as for `Network`, whose own `Trips` always hold indices. ``volumes`` has a
    number for each origin, or one for all. ``allowed`` marks the links to use, if not all.
    """

    destination: int
    origins: Integers
    volumes: Floats
    name: str
    allowed: Flags | None
    by: By | None

    def __init__(
        self,
        destination: Label,
        origins: Iterable[Label] | Label,
        volumes: Numbers,
        name: str = "",
        allowed: Numbers | None = None,
        by: By | None = None,
    ) -> None:
        check_by(by)
        starts = names_of(origins, "origins")
        amounts = _sized(floats(volumes, "volumes"), len(starts))
        if len(amounts) != len(starts):
            raise InputError(f"volumes has {len(amounts)} entries, but origins has {len(starts)}")
        vars(self).update(
            destination=label_of(destination, "destination"),
            origins=starts,
            volumes=amounts,
            name=str(name),
            allowed=None if allowed is None else flags(allowed, "allowed"),
            by=by,
        )


@dataclass(frozen=True, eq=False, init=False)
class Investment:
    """Section 5: adding y to a link, from ``least`` to ``most``, costs ``length * y``.

    Each of its v vehicles then pays ``weight * v / (existing + y)`` on top of the link's time. With
    a ``budget``, that sum is spent. Each column has a number for each link, or one for all.
    """

    length: Floats
    weight: Floats
    existing: Floats
    least: Floats
    most: Floats
    budget: float | None

    def __init__(
        self,
        length: Numbers,
        weight: Numbers,
        existing: Numbers = 0.0,
        least: Numbers = 0.0,
        most: Numbers = math.inf,
        budget: SupportsFloat | None = None,
    ) -> None:
        given = zip(INVESTMENT_COLUMNS, (length, weight, existing, least, most), strict=True)
        vars(self).update({name: floats(values, name) for name, values in given})
        vars(self).update(budget=None if budget is None else number(budget, "budget"))


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Network:
    """Links from ``tail`` to ``head``, and the ``trips`` that use them.

    A vehicle on a link takes ``k0 + k1 v + k2 (v / capacity) ** power``, where v includes the
    fixed ``background``. BPR is the case k1 = 0. Each has a number for each link, or one for all.

    Without ``nodes``, links and trips name nodes by label. With that list of labels, they may use
    labels or indices into it; where whole numbers could be either, ``by`` must say which. The
    attributes ``tail`` and ``head`` are always indices.
    """

    nodes: Sequence[Label]
    tail: Integers
    head: Integers
    k0: Floats
    k1: Floats
    k2: Floats
    capacity: Floats
    power: Floats
    background: Floats
    trips: tuple[Trips, ...]
    name: str
    through: Flags | None
    """The nodes that may lie inside a path, if not all."""
    investment: Investment | None
    roads: Sequence[Road]
    """For a map, what its first links are. Any links after them are turns at a node."""
    stand_in: bool
    notes: tuple[str, ...]
    """The `warnings`."""
    by: By | None
    closed: Flags | None
    """The links that nobody may use, if any."""
    read: Reading | None
    """What was read from TNTP files, as plain values."""
    problem: "Problem | None"
    """The map that the network was made from, if any."""
    locate: Callable[[], Floats] | None
    """For a network that is no map: gives a row of x and y for each node, NaN where unknown."""

    def __init__(
        self,
        nodes: Iterable[Label] | None = None,
        tail: Iterable[Label] | None = None,
        head: Iterable[Label] | None = None,
        k0: Numbers | None = None,
        k1: Numbers = 0.0,
        k2: Numbers = 0.0,
        capacity: Numbers | None = None,
        power: Numbers | None = None,
        background: Numbers = 0.0,
        trips: Iterable[Trips] | Trips | None = None,
        name: str = "network",
        through: Numbers | None = None,
        investment: Investment | None = None,
        roads: Sequence[Road] = (),
        stand_in: bool = False,
        notes: Iterable[str] = (),
        *,
        by: By | None = None,
        closed: Numbers | None = None,
        read: Reading | None = None,
        problem: "Problem | None" = None,
        locate: Callable[[], Floats] | None = None,
    ) -> None:
        for argument, value in {"tail": tail, "head": head, "k0": k0, "trips": trips}.items():
            if value is None:
                raise InputError(f"{argument}: this argument is required")
        if nodes is None and through is not None:
            raise InputError("through: it goes by node, so give nodes too")
        ends = _find_nodes(nodes, tail, head, _all_trips(trips), by)
        links = len(ends.tail)
        given = {"k0": k0, "k1": k1, "k2": k2, "background": background}
        columns = {key: _sized(floats(values, key), links) for key, values in given.items()}
        for key, values in {"capacity": capacity, "power": power}.items():
            if values is None and columns["k2"].any():
                raise InputError(f"{key}: this argument is required where k2 is not zero")
            columns[key] = _sized(floats(0.0 if values is None else values, key), links)
        vars(self).update(
            columns,
            nodes=ends.nodes,
            tail=ends.tail,
            head=ends.head,
            trips=ends.trips,
            name=str(name),
            through=None if through is None else flags(through, "through"),
            investment=None if investment is None else _for_each_link(investment, links),
            roads=list(roads),
            stand_in=bool(stand_in),
            notes=(*notes, *ends.doubts),
            by="index",
            closed=None if closed is None else flags(closed, "closed"),
            read=read,
            problem=problem,
            locate=locate,
        )
        self.check()

    def __repr__(self) -> str:
        sizes = f"{len(self.nodes):,} nodes, {len(self.tail):,} links"
        return f"<Network {self.name!r}: {sizes}, {len(self.trips):,} destination(s)>"

    @property
    def warnings(self) -> tuple[str, ...]:
        """Whatever in the input could change the answer, and was not used or may be a slip."""
        return self.notes

    @property
    def road_count(self) -> int:
        return len(self.roads) or len(self.tail)

    def link_name(self, link: int) -> str:
        if link < len(self.roads):
            return str(self.roads[link])
        return f"{self.nodes[self.tail[link]]} to {self.nodes[self.head[link]]}"

    def where(self) -> "Problem | Floats":
        """What a picture is drawn on: the map, or else the x and y of each node."""
        if self.problem is not None:
            return self.problem
        if self.locate is None:
            raise InputError(f"{self.name}: it cannot be drawn, since its nodes have no positions")
        return self.locate()

    def check(self) -> None:
        """Refuse anything that is not a convex problem. The arrays may have been edited since."""
        check_network(self)


class _Ends(NamedTuple):
    """A network's links and trips, with every node as an index into ``nodes``."""

    nodes: list[Label]
    tail: Integers
    head: Integers
    trips: tuple[Trips, ...]
    doubts: tuple[str, ...]


def _find_nodes(
    nodes: object, tail: object, head: object, trips: tuple[Trips, ...], by: By | None
) -> _Ends:
    check_by(by)
    tails, heads = names_of(tail, "tail"), names_of(head, "head")
    if nodes is not None:
        labels = labels_of(nodes)
    elif by == "index":
        raise InputError("nodes: this argument is required with by='index'")
    else:
        labels, by = list(dict.fromkeys(tails.tolist() + heads.tolist())), "label"
    numbering = Numbering(labels)

    unsaid = [names for each in trips if each.by is None for names in _names_in(each)]
    doubts: tuple[str, ...] = ()
    if by is None:
        reading = numbering.reading_of([tails, heads, *unsaid])
        by = "label" if reading == "label" else "index"
        if reading == "either":
            doubt = _EITHER.format("tail, head, origins and destination")
            if not (_is_index_array(tail) and _is_index_array(head)):
                raise InputError(f"{doubt}; {_SAY_WHICH}")
            doubts = (f"{doubt}. They are taken as indices; {_SAY_WHICH}",)
    elif by == "index" and numbering.reading_of(unsaid) == "either":
        # As when new trips are put on a network that was read, whose nodes are numbered from 1.
        doubt = _EITHER.format("origins and destination")
        doubts = (f"{doubt}. They are taken as indices; in Trips, {_SAY_WHICH}",)

    tails, heads = numbering.indices(tails, by, "tail"), numbering.indices(heads, by, "head")
    indexed = tuple(_indexed(each, numbering, each.by or by) for each in trips)
    return _Ends(labels, tails, heads, indexed, doubts)


def _names_in(trips: Trips) -> tuple[Names, Names]:
    return names_of([trips.destination], "destination"), trips.origins


def _indexed(trips: Trips, numbering: Numbering, by: By) -> Trips:
    if trips.by == "index" and trips.origins.dtype == np.int64 and type(trips.destination) is int:
        return trips
    destination, origins = _names_in(trips)
    return replace(
        trips,
        destination=numbering.indices(destination, by, "destination")[0],
        origins=numbering.indices(origins, by, "origins"),
        by="index",
    )


def _is_index_array(values: object) -> bool:
    """Release 0.1 took nothing but such arrays, as indices, and those calls keep their meaning."""
    return isinstance(values, np.ndarray) and values.dtype.kind in "iu"


def _all_trips(trips: object) -> tuple[Trips, ...]:
    found = tuple(trips) if isinstance(trips, Iterable) else (trips,)
    for each in found:
        if not isinstance(each, Trips):
            raise InputError(f"trips: expected Trips objects, not {reprlib.repr(each)}")
    return found


def _for_each_link(plan: object, links: int) -> Investment:
    if not isinstance(plan, Investment):
        raise InputError(f"investment: expected an Investment, not {reprlib.repr(plan)}")
    columns = {name: _sized(getattr(plan, name), links) for name in INVESTMENT_COLUMNS}
    return Investment(**columns, budget=plan.budget)


def _sized(values: Floats, size: int) -> Floats:
    """A column as it is, or a single number repeated."""
    return values if values.ndim else np.full(size, values)
