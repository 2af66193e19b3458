"""Solves any kind of input."""

from collections.abc import Sequence
from dataclasses import replace

from traffic68.decks.deck import Deck
from traffic68.errors import InputError
from traffic68.problems.inputs import Input, read_input, stated
from traffic68.problems.map_network import network_of
from traffic68.problems.network import Network
from traffic68.problems.tntp import read_tntp
from traffic68.solvers.driver import Settings, solve_network
from traffic68.solvers.progress import Watcher
from traffic68.solvers.solution import Solution
from traffic68.sources import Location, read_source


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

    ``trips`` and the two factors are for TNTP; ``job`` picks one of a deck's stacked jobs.
    """
    source = source if isinstance(source, Deck) else read_source(source)
    if not isinstance(source, Deck) and source.kind == "tntp":
        if job is not None:
            raise InputError(f"{source.name}: a TNTP network has no jobs to pick from")
        return read_tntp(source, trips, distance_factor=distance_factor, toll_factor=toll_factor)
    if (trips, distance_factor, toll_factor) != (None, None, None):
        raise InputError(f"{source.name}: a trips file and cost factors are for TNTP networks only")
    read = read_input(source, program=program, as_punched=as_punched, redimension=True)
    problem, notes = stated(read, job)
    network = network_of(problem)
    return replace(network, notes=notes + network.notes)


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
    settings = Settings(method, gap, max_iterations, threads, progress)
    network = source if isinstance(source, Network) else read_network(source)
    return solve_network(network, objective, settings, order, tolls)
