"""The general problem that the solvers take: a directed network, its costs and its trips.

The constructors take whatever people have (see `validators` and `numbering`), and refuse what is
not a convex problem or would take compiled code outside its arrays. The attributes are then always
float64, boolean and index arrays of the object's own.
"""

import logging
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, SupportsFloat, TypedDict

import numpy as np
from numpy.typing import NDArray

from traffic68.base.contexts import silent_overflow
from traffic68.base.errors import InputError, unexpected
from traffic68.base.validators import (
    LARGEST,
    Flags,
    Floats,
    Integers,
    Numbers,
    flags,
    floats,
    real_number,
    sized,
)
from traffic68.problems.alignment import disagreements, indexes_of
from traffic68.problems.numbering import By, Label
from traffic68.problems.problem import Problem, Road
from traffic68.problems.trips import AS_STORED, Trips, find_nodes

COEFFICIENTS = ("k0", "k1", "k2", "capacity", "power", "background")

INVESTMENT_COLUMNS = ("length", "weight", "existing", "least", "most")

_ROUNDING = 1e-12  # A budget that equals the minimum on paper may fall this far short in floats.


class Factor(TypedDict):
    value: float
    source: str
    """``given``, ``trips file``, ``network file`` or ``default``."""


class TntpSummary(TypedDict):
    """What was read from a pair of TNTP files. A result states it."""

    network_file: str
    trips_file: str
    zones: int
    nodes: int
    links: int
    closed_links: int
    first_thru_node: int | None
    total_trips: float
    """After the demand multiplier, and with the trips that stay within a zone."""
    trips_within_zones: float
    distance_factor: Factor
    toll_factor: Factor
    demand_multiplier: Factor


@dataclass(frozen=True, eq=False, init=False)
class Investment:
    """Section 5's choice of how much to add to each link.

    Adding y to a link costs ``length * y``. Each of its v vehicles then pays
    ``weight * v / (existing + y)`` on top of the link's time, so times must be in money too.
    Each column has a number for each link, or one for all.

    Args:
        length: Miles, or any unit of length.
        weight: The coefficient of congestion; 0 for a link that cannot be improved.
        existing: What has been invested already, in money per unit of length.
        least, most: The bounds on y, in the same unit.
        budget: A sum of money that is spent in full. By default there is none.

    Raises:
        InputError: An argument is not made of numbers. The message names it.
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
        given = dict(zip(INVESTMENT_COLUMNS, (length, weight, existing, least, most), strict=True))
        vars(self).update({name: floats(values, name) for name, values in given.items()})
        vars(self).update(_indexes=indexes_of(**given))
        vars(self).update(budget=None if budget is None else real_number(budget, "budget"))


class _Substitution(NamedTuple):
    """Where a network's ``column`` holds ``value`` for the solvers, in place of what was given."""

    column: NDArray[Any]
    value: float
    links: Flags
    given: NDArray[Any]

    def undone(self, column: object) -> object:
        """The column as it was given, if `dataclasses.replace` has passed it on unchanged."""
        if column is not self.column:
            return column
        return np.where(self.links & (self.column == self.value), self.given, self.column)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Network:
    """Links from ``tail`` to ``head``, and the ``trips`` that use them.

    A vehicle on a link takes ``k0 + k1 v + k2 (v / capacity) ** power``, where v is the link's
    volume. BPR is the case k1 = 0. Any units of time and of volume will do. Each column has a
    number for each link, or one for all.

    Args:
        nodes: The nodes' labels. By default, those that the links name.
        tail, head: Each link's ends, by label or by index into ``nodes``. The attributes of these
            names are always indices.
        k0: The free-flow time. An infinite k0 closes a link.
        k1: The coefficient of the linear term.
        k2: The coefficient of congestion. In BPR it is the free-flow time times B.
        capacity: May be infinite. It may be None or NaN where k2 is zero or the link is closed.
        power: The exponent. It may be None or NaN on the same links.
        background: Vehicles that are fixed on each link, and count in v.
        trips: One `Trips` for each destination.
        name: What messages and results call the network.
        through: For each node, whether a path may pass through it. By default all may.
        investment: An `Investment`, if links can be improved.
        by: ``index`` or ``label``, where whole numbers could be either.
        closed: For each link, whether nobody may use it.

    The other arguments are for `read_network`.

    Raises:
        InputError: An argument is missing or malformed, or the costs are not convex.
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
    read: TntpSummary | None
    """What was read from TNTP files, as plain values."""
    problem: Problem | None
    """The map that the network was made from, if any."""
    locate: Callable[[], Floats] | None
    """For a network that is not a map, gives a row of x and y for each node, NaN where unknown."""
    _substitutions: dict[str, _Substitution]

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
        read: TntpSummary | None = None,
        problem: Problem | None = None,
        locate: Callable[[], Floats] | None = None,
        _substitutions: dict[str, _Substitution] | None = None,
    ) -> None:
        for argument, value in {"tail": tail, "head": head, "k0": k0, "trips": trips}.items():
            if value is None:
                raise InputError(f"{argument}: this argument is required")
        if nodes is None and through is not None:
            raise InputError("through: it goes by node, so give nodes too")
        ends = find_nodes(nodes, tail, head, trips, by)
        links = len(ends.tail)
        given: dict[str, object] = {"k0": k0, "k1": k1, "k2": k2, "background": background}
        given |= {"capacity": capacity, "power": power, "closed": closed}
        for key, substitution in (_substitutions or {}).items():
            given[key] = substitution.undone(given[key])
        columns = _coefficients(given, links)

        indexes = indexes_of(tail=tail, head=head, **given) | {**ends.link_indexes}
        indexes |= getattr(investment, "_indexes", {})
        pairs = ((ends.nodes[a], ends.nodes[b]) for a, b in zip(ends.tail, ends.head, strict=False))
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
            by=AS_STORED,
            closed=None if closed is None else flags(given["closed"], "closed"),
            read=read,
            problem=problem,
            locate=locate,
        )
        _check_shapes(self, columns)
        vars(self).update(_with_plain_links(self))
        self.check()
        by_node = indexes_of(nodes=nodes, through=through)
        doubts = (
            *ends.doubts,
            *disagreements(indexes, pairs, "the links"),
            *disagreements(by_node, ends.nodes, "the nodes"),
        )
        vars(self).update(notes=(*notes, *doubts))
        for doubt in doubts:
            logging.getLogger("traffic68").warning(doubt)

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
        """What messages call the link with the index ``link``."""
        if link < len(self.roads):
            return str(self.roads[link])
        return f"{self.nodes[self.tail[link]]} to {self.nodes[self.head[link]]}"

    def where(self) -> Problem | Floats:
        """What a picture is drawn on: the map, or else the x and y of each node."""
        if self.problem is not None:
            return self.problem
        if self.locate is None:
            raise InputError(f"{self.name}: it cannot be drawn, since its nodes have no positions")
        return self.locate()

    def _reopened(self) -> "Network":
        """The same network with no link closed. An infinite time becomes none."""
        k0 = np.where(self.k0 == np.inf, 0.0, self.k0)
        return replace(self, k0=k0, closed=None, _substitutions={})

    def check(self) -> None:
        """Refuse anything that is not a convex problem. The arrays may have been edited since."""
        _check_network(self)


def _coefficients(given: dict[str, object], links: int) -> dict[str, Floats]:
    columns: dict[str, Floats] = {}
    for key in COEFFICIENTS:
        may_be_empty = key in ("capacity", "power")
        if may_be_empty and given[key] is None and columns["k2"].any():
            raise InputError(f"{key}: this argument is required where k2 is not zero")
        columns[key] = sized(floats(given[key], key, may_be_empty), links)
    return columns


def _with_plain_links(network: Network) -> dict[str, object]:
    """The columns, with numbers that the solvers can use in place of empty and infinite cells."""
    k2, capacity, power = network.k2, network.capacity, network.power
    takes_for_ever = network.k0 == np.inf
    as_asked = np.zeros_like(takes_for_ever) if network.closed is None else network.closed
    is_never_full = (capacity >= LARGEST) & (power > 0)
    is_undefined = (capacity == 0) | np.isnan(capacity) | np.isnan(power)
    drops_k2 = (k2 > 0) & (is_never_full | ((takes_for_ever | as_asked) & is_undefined))
    has_no_k2 = drops_k2 | (k2 == 0)
    changes = {
        "k2": (k2, drops_k2, 0.0),
        "capacity": (np.minimum(capacity, LARGEST), np.isnan(capacity) & has_no_k2, 0.0),
        "power": (power, np.isnan(power) & has_no_k2, 0.0),
        "closed": (as_asked, takes_for_ever, True),
    }
    substitutions = {
        key: _Substitution(np.where(links, value, given), value, links, given)
        for key, (given, links, value) in changes.items()
        if links.any()
    }
    columns = {key: each.column for key, each in substitutions.items()}
    return {"capacity": changes["capacity"][0], **columns, "_substitutions": substitutions}


def _for_each_link(plan: object, links: int) -> Investment:
    if not isinstance(plan, Investment):
        raise unexpected("investment", "an Investment", plan)
    columns = {name: sized(getattr(plan, name), links) for name in INVESTMENT_COLUMNS}
    return Investment(**columns, budget=plan.budget)


@silent_overflow()
def _check_network(network: Network) -> None:
    columns: dict[str, Floats] = {name: getattr(network, name) for name in COEFFICIENTS}
    if plan := network.investment:
        columns |= {name: getattr(plan, name) for name in INVESTMENT_COLUMNS}
    _check_shapes(network, columns)
    _check_indices(network, "tail", network.tail)
    _check_indices(network, "head", network.head)
    if plan:
        in_order = ~(plan.least > plan.most)
        _require(network, in_order, "its minimum, or what exists, is above its maximum")
    for name, values in columns.items():
        in_range = _in_range(values, np.inf if name == "most" else LARGEST)
        if name == "k0" and network.closed is not None:
            in_range |= network.closed & (values == np.inf)
        _require(network, ~np.isnan(values), f"{name} is not a number")
        _require(network, in_range, f"{name} is negative or out of range")
    _require(network, (network.capacity > 0) | (network.k2 == 0), "its capacity is zero")
    if network.trips:
        _check_trips(network)
    if plan:
        _check_investment(network, plan)


def _check_shapes(network: Network, columns: dict[str, Floats]) -> None:
    links, nodes = len(network.tail), len(network.nodes)
    masks = [("closed", network.closed), *(("allowed", each.allowed) for each in network.trips)]
    for name, array in (("head", network.head), *columns.items(), *masks):
        if array is not None and array.shape != (links,):
            raise InputError(
                f"{network.name}: {name} has {array.size} entries, but every link array must have "
                f"the {links} entries of tail"
            )
    if network.through is not None and network.through.shape != (nodes,):
        raise InputError(f"{network.name}: through must have an entry for each of {nodes} nodes")


def _check_indices(network: Network, name: str, indices: Integers) -> None:
    last = len(network.nodes) - 1
    if (outside := indices[(indices < 0) | (indices > last)]).size:
        raise InputError(
            f"{network.name}: {name} names a node outside 0 to {last}: {outside[0]}. "
            "Whole numbers are indices into nodes; by='label' says that they are labels"
        )


def _check_trips(network: Network) -> None:
    trips = network.trips
    _check_indices(network, "destination", np.array([each.destination for each in trips]))
    _check_indices(network, "origins", np.concatenate([each.origins for each in trips]))
    if not _in_range(np.concatenate([each.volumes for each in trips]), LARGEST).all():
        wrong = next(each for each in trips if not _in_range(each.volumes, LARGEST).all())
        at = int(_in_range(wrong.volumes, LARGEST).argmin())
        volume = wrong.volumes[at]
        found = "NaN; write 0 for an empty cell" if np.isnan(volume) else f"{volume:g}"
        raise InputError(
            f"{network.name}: volumes: each origin for {network.nodes[wrong.destination]} needs a "
            f"volume from 0 to {LARGEST:g}, and {network.nodes[wrong.origins[at]]} has {found}"
        )


def _check_investment(network: Network, plan: Investment) -> None:
    is_fixed = plan.weight == 0
    can_exist = is_fixed | (plan.existing + plan.most > 0)
    _require(network, can_exist, "it does not exist and may not be built")
    _require(network, is_fixed | (plan.length > 0), "it can be improved but has no length")
    if plan.budget is None:
        return
    if not plan.budget <= LARGEST:
        raise InputError(f"{network.name}: budget: {plan.budget} is out of range; None is no limit")
    needed = float(plan.length @ plan.least)
    if plan.budget < needed * (1 - _ROUNDING):
        raise InputError(
            f"{network.name}: the budget of {plan.budget:g} is less than the {needed:g} that the "
            "minimum level of service needs"
        )
    if plan.budget <= needed:
        exists = is_fixed | (plan.existing + plan.least > 0)
        _require(network, exists, "it does not exist, and the budget leaves nothing to build it")


def _in_range(values: Floats, top: float) -> Flags:
    return (values >= 0) & (values <= top)


def _require(network: Network, holds: Flags, otherwise: str) -> None:
    if not holds.all():
        link = network.link_name(int(holds.argmin()))
        raise InputError(f"{network.name}: link {link}: {otherwise}")
