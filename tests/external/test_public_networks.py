"""Transportation Networks for Research (github.com/bstabler/TransportationNetworks)."""

import numpy as np
import pytest

from support import SHARED
from traffic68 import InputError, read_network, solve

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


@pytest.mark.parametrize("name", BEST_KNOWN)
def test_a_sound_network_gets_no_warning(name):
    assert network(name).warnings == ()


def test_the_flow_file_is_the_published_one(cli):
    folder = SHARED / "tntp" / "SiouxFalls"
    ours = cli("solve", folder / "SiouxFalls_net.tntp", "--objective", "user", "--flows", "-").out
    published = (folder / "SiouxFalls_flow.tntp").read_text()
    assert ours.splitlines()[0] == published.splitlines()[0]
    ours, published = (np.loadtxt(text.splitlines()[1:]) for text in (ours, published))
    assert ours == pytest.approx(published, rel=1e-7)


def test_munich_is_refused_for_its_true_causes():
    net, trips = (SHARED / "tntp" / "Munich" / f"munich_{kind}.tntp" for kind in ("net", "trips"))
    with pytest.raises(InputError, match="line 1418: column 5, free-flow time, is empty"):
        read_network(net)
    mended = read_network(net.read_bytes().replace(b"0.0\t\t0.15", b"0.0\t0\t0.15"), trips=trips)
    assert "97 link(s) of infinite time are closed" in mended.warnings[0]
    with pytest.raises(InputError, match=r"12857 more\. The only route takes a closed link"):
        solve(mended)
