"""Routes so long that the rounding of their sums would exceed the gap."""

from fractions import Fraction

import numpy as np
import pytest

from traffic68 import Network, Trips, solve
from traffic68.solvers.certificate import certify
from traffic68.solvers.costs import Costs
from traffic68.solvers.graph import graph_of

LINKS = 100_000
STEP = np.arange(LINKS)


def route(shortcuts=(), origins=(0,), volumes=10.0):
    """Each shortcut is a tail, a head and a free time."""
    tail, head, time = np.array(shortcuts).reshape(-1, 3).T
    return Network(
        range(LINKS + 1),
        np.append(STEP, tail).astype(int),
        np.append(STEP + 1, head).astype(int),
        k0=np.append(np.full(LINKS, 0.1), time),
        k1=0.01,
        trips=[Trips(LINKS, origins, volumes)],
    )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"shortcuts": [(5, 8, 0.35), (30_000, 30_003, 0.35), (99_990, 99_993, 0.35)]},
        {"shortcuts": [(0, LINKS, 1e30)]},
        {"origins": [0, LINKS - 1], "volumes": [10.0, 1000.0]},
        {"origins": STEP, "volumes": 0.1},
    ],
    ids=["alone", "with choices", "with a bypass too dear to use", "among short trips", "from all"],
)
@pytest.mark.parametrize("objective", ["system", "user"])
def test_a_long_route_converges(options, objective):
    solution = solve(route(**options), objective=objective)
    assert solution.converged
    assert solution.iterations <= 3


def test_savings_too_small_to_show_in_a_distance_still_count():
    """Beside each link is one cheaper by less than a distance's last place. Nobody takes those."""
    dear, cheap = 0.1, 0.1 - 3e-13
    network = Network(
        range(LINKS + 1),
        np.tile(STEP, 2),
        np.tile(STEP + 1, 2),
        k0=np.repeat([dear, cheap], LINKS),
        trips=[Trips(LINKS, [0], 1.0)],
    )
    proof = certify(Costs(network, "user"), graph_of(network), np.repeat([1.0, 0.0], LINKS))
    assert proof.gap == pytest.approx(float(1 - Fraction(cheap) / Fraction(dear)), abs=1e-15)
