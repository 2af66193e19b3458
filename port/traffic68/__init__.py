"""M. A. Shaikh's 1968 traffic programs, replayed and held against a proven optimum.

The names in ``__all__`` are the public API; modules below this one may change. They load on first
use, so that importing the package does not import numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from traffic68.errors import InputError
from traffic68.version import __version__

if TYPE_CHECKING:
    from traffic68.decks.deck import Deck
    from traffic68.decks.reader import read_deck
    from traffic68.problems.network import Investment, Network, Trips
    from traffic68.programs.results import JobResult, Run
    from traffic68.solvers.solution import Solution
    from traffic68.studies.comparing import Comparison, compare
    from traffic68.studies.punching import punch, unpunch
    from traffic68.studies.replaying import replay
    from traffic68.studies.reproducing import Reproduction, reproduce
    from traffic68.studies.solving import read_network, solve
    from traffic68.studies.sweep_figures import rank
    from traffic68.studies.sweeping import Sweep, sweep

__all__ = [
    "Comparison",
    "Deck",
    "InputError",
    "Investment",
    "JobResult",
    "Network",
    "Reproduction",
    "Run",
    "Solution",
    "Sweep",
    "Trips",
    "__version__",
    "compare",
    "punch",
    "rank",
    "read_deck",
    "read_network",
    "replay",
    "reproduce",
    "solve",
    "sweep",
    "unpunch",
]

_HOMES = {
    "decks.deck": ("Deck",),
    "decks.reader": ("read_deck",),
    "problems.network": ("Investment", "Network", "Trips"),
    "programs.results": ("JobResult", "Run"),
    "solvers.solution": ("Solution",),
    "studies.comparing": ("Comparison", "compare"),
    "studies.punching": ("punch", "unpunch"),
    "studies.replaying": ("replay",),
    "studies.reproducing": ("Reproduction", "reproduce"),
    "studies.solving": ("read_network", "solve"),
    "studies.sweeping": ("Sweep", "rank", "sweep"),
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:  # A type checker would otherwise accept any misspelt name.

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"traffic68.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'traffic68' has no attribute {name!r}")
