"""Both halves of the proof, handed flows that no solver here produced."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.random_problems import KINDS, random_map, random_network
from traffic68 import Network, Trips, read_network, solve
from traffic68.problems.map_network import network_of
from traffic68.solvers.certificate import certify
from traffic68.solvers.costs import Costs
from traffic68.solvers.feasibility import CommodityFlow
from traffic68.solvers.graph import graph_of

LINKS = ["AC", "BD", "AD", "BC", "AB", "CA"]
RIGHT = [{"AC": 10}, {"BD": 10}]


def crossing(**changes):
    """Ten trips from A to C and ten from B to D, where A to D and B to C would cost half."""
    trips = [Trips("C", ["A"], 10, allowed=changes.pop("allowed", None)), Trips("D", ["B"], 10)]
    tail, head = zip(*LINKS, strict=True)
    return Network(list("ABCD"), tail, head, [2, 2, 1, 1, 1, 1], trips=trips, **changes)


def proof_of(network, by_commodity, total=None):
    own = [
        CommodityFlow(np.array([*map(LINKS.index, flows)], int), np.array([*flows.values()], float))
        for flows in by_commodity
    ]
    summed = sum(np.bincount(link, flow, len(LINKS)) for link, flow in own)
    flow = np.array(summed if total is None else total, float)
    return certify(Costs(network, "system"), graph_of(network), flow, own)


def test_the_right_flows_are_proved():
    proof = proof_of(crossing(), RIGHT)
    assert (proof.fault, proof.gap, proof.objective, proof.lower_bound) == (None, 0, 40, 40)


@pytest.mark.parametrize(
    ("changes", "by_commodity", "fault"),
    [
        ({}, [{"AD": 10}, {"BC": 10}], "to node C is not conserved at node C"),
        ({}, [{"BC": 10}, {"AD": 10}], "to node C is not conserved at node A"),
        ({}, [{"AC": 10}, {}], "to node D is not conserved at node B"),
        ({}, [{"AC": 10 - 1e-9}, {"BD": 10}], "to node C is not conserved"),
        ({}, [{"AC": 11, "AB": -1, "BC": -1}, {"BD": 10}], "negative or not finite on link A to B"),
        ({}, [{"AC": np.nan}, {"BD": 10}], "negative or not finite on link A to C"),
        ({}, [{"AC": 11, "CA": 1}, {"BD": 10}], "takes link C to A"),
        ({"allowed": [0, 1, 1, 1, 1, 1]}, RIGHT, "takes link A to C"),
        ({"closed": [1, 0, 0, 0, 0, 0]}, RIGHT, "takes link A to C"),
        ({"through": [1, 0, 1, 1]}, [{"AB": 10, "BC": 10}, {"BD": 10}], "takes link A to B"),
        ({}, [{"AC": 10}], "flows for 1 destinations, not 2"),
    ],
)
def test_wrong_flows_of_each_kind(changes, by_commodity, fault):
    assert fault in proof_of(crossing(**changes), by_commodity).fault


def test_the_totals_must_be_the_destinations_own():
    assert "do not add up" in proof_of(crossing(), RIGHT, total=[0, 0, 10, 10, 0, 0]).fault


def test_totals_that_balance_prove_nothing():
    network, swapped = crossing(), np.array([0.0, 0, 10, 10, 0, 0])
    proof = certify(Costs(network, "system"), graph_of(network), swapped)
    assert (proof.conservation_error, proof.objective) == (0, 20)
    assert proof.fault
    assert proof_of(network, [{"AD": 10}, {"BC": 10}]).conservation_error == 10


def test_no_flow_at_all_does_not_serve_symmetric_demand():
    there_and_back = [Trips("C", ["A"], 10), Trips("A", ["C"], 10)]
    proof = proof_of(replace(crossing(), trips=there_and_back), [{}, {}])
    assert proof.gap == 0
    assert "not conserved" in proof.fault


def test_a_small_origin_is_not_lost_beside_a_large_one():
    network = replace(crossing(), trips=[Trips("C", ["A", "B"], [1e9, 1e-9])])
    assert "not conserved at node B" in proof_of(network, [{"AC": 1e9}]).fault


@given(
    st.integers(0, 10**6),
    st.integers(0, 10**6),
    st.floats(0, 1),
    st.sampled_from(["system", "user"]),
)
def test_the_certificate_brackets_the_optimum_from_any_feasible_flows(
    seed, other, share, objective
):
    network = random_network(seed)
    best = solve(network, objective=objective)
    wrong_costs = np.random.default_rng(other).uniform(0, 10, len(network.tail))
    flow = share * solve(replace(network, k0=wrong_costs)).flow + (1 - share) * best.flow
    proof = certify(Costs(network, objective), graph_of(network), flow)
    slack = 1e-10 * (1 + best.objective)
    assert best.converged
    assert best.gap <= 1e-12
    assert proof.lower_bound - slack <= best.objective <= proof.objective + slack
    assert proof.conservation_error < 1e-9


@given(st.sampled_from(KINDS[4:]), st.integers(0, 10**6), st.integers(1, 3))
def test_the_bound_holds_for_investment_from_unfinished_runs(kind, seed, iterations):
    network = network_of(random_map(kind, seed))
    early, best = (
        solve(network, method="maximum-principle", max_iterations=iterations),
        solve(network),
    )
    assert early.lower_bound - 1e-8 <= best.objective <= early.objective + 1e-8


def test_the_certificate_sees_lost_vehicles():
    network = read_network("one-quadrant")
    flow = solve(network).flow
    flow[network.head == network.trips[0].destination] *= 0.99
    proof = certify(Costs(network, "system"), graph_of(network), flow)
    assert proof.lost_vehicles == pytest.approx(0.01 * network.trips[0].volumes.sum())
    assert proof.conservation_error == pytest.approx(proof.lost_vehicles)


@pytest.mark.parametrize("total", [[9, 10, 0, 0, 0, 0], [10, 10, 0, 0, 1, 0]])
def test_a_total_may_be_neither_too_low_nor_too_high(total):
    assert "do not add up" in proof_of(crossing(), RIGHT, total=total).fault
