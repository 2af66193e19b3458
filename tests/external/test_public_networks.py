"""Transportation Networks for Research (github.com/bstabler/TransportationNetworks)."""

import numpy as np
import pytest

from support import SHARED
from traffic68 import read_network, solve

pytestmark = pytest.mark.external

BEST_KNOWN = {
    "SiouxFalls": (4231335.28710744, 7194256.05289298),
    "Anaheim": (1286032.17109603, 1395015.086695),
    "Chicago-Sketch": (17313018.7387478, 18518575.8056889),
    "Winnipeg": (827911.494629965, 890048.480549248),
    "Braess": (386.00000008, 498.00000006),
}


def network(name):
    factors = {"distance_factor": 0.04, "toll_factor": 0.02} if name == "Chicago-Sketch" else {}
    return read_network(next((SHARED / "tntp" / name).glob("*_net.tntp")), **factors)


@pytest.mark.parametrize("name", BEST_KNOWN)
def test_both_objectives(name):
    for objective, best in zip(("user", "system"), BEST_KNOWN[name], strict=True):
        solution = solve(network(name), objective=objective)
        assert solution.converged
        assert solution.objective == pytest.approx(best, rel=1e-10)
        assert solution.conservation_error < 1e-8


@pytest.mark.parametrize("name", BEST_KNOWN)
def test_tolls_lead_drivers_to_the_system_optimum(name):
    tolled = solve(network(name), objective="user", tolls=True)
    assert tolled.total_cost == pytest.approx(BEST_KNOWN[name][1], rel=1e-10)


def test_threads_change_no_bit():
    chicago = network("Chicago-Sketch")
    assert np.array_equal(*(solve(chicago, objective="user", threads=n).flow for n in (1, 2)))
