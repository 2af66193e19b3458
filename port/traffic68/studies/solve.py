"""Solves any kind of input."""

import math
import reprlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from traffic68.base.errors import InputError
from traffic68.base.order import names_in
from traffic68.base.sources import Location, check_location, read_source
from traffic68.base.validators import number
from traffic68.decks.deck import Deck
from traffic68.problems.inputs import Input, read_input, stated
from traffic68.problems.map_network import network_of
from traffic68.problems.network import Network
from traffic68.problems.tntp.reader import read_tntp
from traffic68.solvers.driver import Settings, solve_network
from traffic68.solvers.progress import Watcher
from traffic68.solvers.solution import Solution


def read_network(
    source: Input,
    *,
    trips: Location | bytes | None = None,
    distance_factor: float | None = None,
    toll_factor: float | None = None,
    job: int | None = None,
    program: str | None = None,
    as_punched: bool = False,
) -> Network:
    """The network that a deck, a problem file or a TNTP file states.

    ``trips`` and the two factors are for TNTP. ``job`` picks one of a deck's stacked jobs, and
    ``program`` and ``as_punched`` are as for `read_deck`. Look at the network's ``warnings``.
    """
    distance_factor = _finite(distance_factor, "distance_factor")
    toll_factor = _finite(toll_factor, "toll_factor")
    job = _whole(job, "job")
    source = source if isinstance(source, Deck) else read_source(source)
    if not isinstance(source, Deck) and source.kind == "tntp":
        if job is not None:
            raise InputError(f"{source.name}: a TNTP network has no jobs to pick from")
        if trips is not None:
            check_location(trips, "trips")
        return read_tntp(source, trips, distance_factor=distance_factor, toll_factor=toll_factor)
    if any(option is not None for option in (trips, distance_factor, toll_factor)):
        raise InputError(f"{source.name}: a trips file and cost factors are for TNTP networks only")
    read = read_input(source, program=program, as_punched=as_punched, redimension=True)
    problem, notes = stated(read, job)
    network = network_of(problem)
    return replace(network, notes=notes + network.notes) if notes else network


def solve(
    source: Input | Network,
    *,
    objective: str = "system",
    method: str = "modern",
    gap: float = 1e-12,
    order: Sequence[str] | None = None,
    tolls: bool = False,
    threads: int | None = None,
    max_iterations: int | None = None,
    progress: Watcher | None = None,
) -> Solution:
    """Find the system optimum or the user equilibrium, with a certificate.

    ``method`` is ``modern`` or ``maximum-principle``. With ``order``, a list of copies' names
    (empty for the file's order), they are loaded one after another. ``tolls`` makes drivers pay
    the marginal-cost tolls. Look at ``converged``: a gap that is not reached does not raise.
    """
    _require(objective, "objective", isinstance(objective, str), "text")
    _require(method, "method", isinstance(method, str), "text")
    _require(tolls, "tolls", isinstance(tolls, int | np.bool_) and tolls in (0, 1), "True or False")
    _require(progress, "progress", progress is None or callable(progress), "a function")
    settings = Settings(
        method,
        number(gap, "gap"),
        _whole(max_iterations, "max_iterations"),
        _whole(threads, "threads"),
        progress,
    )
    network = source if isinstance(source, Network) else read_network(source)
    if order is not None:
        order = names_in(order)
        if network.problem and network.problem.empty_copies:
            order = [copy.name for copy in network.problem.copies_in(order)]
    try:
        solution = solve_network(
            _off_closed_links(network), objective, settings, order, bool(tolls)
        )
    except InputError as refusal:
        if "no route" in str(refusal):
            raise InputError(f"{refusal}{_what_bars_the_way(network, str(refusal))}") from None
        raise
    if network.closed is None:
        return solution
    return replace(solution, network=network, cost=np.where(network.closed, np.inf, solution.cost))


def _off_closed_links(network: Network) -> Network:
    """The same problem in the solvers' terms: no trip is allowed on a closed link."""
    if network.closed is None:
        return network
    is_open = ~network.closed
    trips = [
        replace(each, allowed=is_open if each.allowed is None else is_open & each.allowed)
        for each in network.trips
    ]
    return replace(network, trips=tuple(trips), closed=None)


def _what_bars_the_way(network: Network, refusal: str) -> str:
    """Lift each kind of restriction in turn, and see whether the stranded trips get through."""
    lifted = {}
    if network.through is not None and not network.through.all():
        rule = f"<FIRST THRU NODE> {network.read['first_thru_node']}" if network.read else "through"
        lifted[f"passes through a zone, which {rule} forbids"] = replace(network, through=None)
    if network.closed is not None:
        lifted["takes a closed link"] = replace(network, closed=None)
    reasons = ""
    for obstacle, freer in lifted.items():
        try:
            solve_network(_off_closed_links(freer), "system", Settings(max_iterations=1))
            reasons += f". The only route {obstacle}"
        except InputError as still:
            if str(still) != refusal:
                reasons += f". For some of these, the only route {obstacle}"
    return reasons


def _require(value: object, name: str, holds: bool, expected: str) -> None:
    if not holds:
        raise InputError(f"{name}: expected {expected}, not {reprlib.repr(value)}")


def _finite(value: float | None, name: str) -> float | None:
    if value is None:
        return None
    _require(value, name, math.isfinite(number(value, name)), "a finite number")
    return float(value)


def _whole(value: int | None, name: str) -> int | None:
    if value is None:
        return None
    _require(value, name, number(value, name).is_integer(), "a whole number")
    return int(value)
