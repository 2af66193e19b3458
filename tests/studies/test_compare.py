import numpy as np
import pytest

from support import altered, problem_text
from support.random_decks import random_deck
from traffic68 import compare

# How far from the optimum each bundled deck ends in period arithmetic; docs/compare.md explains.
WITHIN = {
    "example1": 1e-5,
    "example2": 1e-5,
    "linear": 1e-12,
    "one-quadrant": 2e-5,
    "two-quadrants": 2e-6,
    "four-quadrants": 2e-6,
}
FALLS_SHORT = {"example3": 0.0017, "heavy": 0.00091, "second-copy": 0.00013}


@pytest.mark.parametrize("name", [*WITHIN, *FALLS_SHORT])
def test_the_bundled_decks_converge_on_the_optimum(name):
    comparison = compare(name)
    period = comparison.runs["period"]
    assert period.status == "converged"
    assert sum(comparison.causes.values()) == pytest.approx(period.excess, abs=1e-9)
    assert abs(comparison.causes["different_problem"]) < 0.01
    assert abs(period.lost_vehicles) < 0.2
    if name in WITHIN:
        assert abs(period.relative_excess) < WITHIN[name]
    else:
        assert period.relative_excess == pytest.approx(FALLS_SHORT[name], rel=0.03)
        assert "mostly from stopping early" in comparison.verdict


@pytest.mark.parametrize(
    ("program", "typical"), [("assignment", 1e-4), ("investment", 1e-4), ("budget", 1e-2)]
)
def test_random_decks_end_near_the_optimum_and_never_truly_below(program, typical):
    options = {"quadrants": (1, 2, 3, 4)} if program == "assignment" else {"limits": [99]}
    shortfalls = []
    for seed in range(40):
        comparison = compare(random_deck(program, seed, **options))
        if comparison.runs["double"].status == "converged":
            shortfalls.append(comparison.causes["stopping_early"] / comparison.optimum)
    assert len(shortfalls) >= 20
    assert np.median(shortfalls) < typical
    assert (
        min(shortfalls) > -1e-4
    )  # Only vehicles in transit between quadrants can make it negative.


def test_a_total_below_the_optimum_is_explained():
    comparison = compare("two-quadrants")
    assert "below the optimum, mostly from the machine's arithmetic" in comparison.verdict
    assert comparison.runs["period"].lost_vehicles > 0


def test_a_charged_destination_link_is_noted_and_measured():
    comparison = compare(altered("example2", card19="        0.        1.        1."))
    assert "destination link" in comparison.notes[0]
    assert comparison.causes["different_problem"] > 400
    assert "different problem" in comparison.verdict


def test_an_unpaid_minimum_is_noted_and_measured():
    comparison = compare(
        altered("example2", card24="       .05    .00008        8.        7.       72.")
    )
    assert (
        "no minimum investment on an unused link, which saves it 7.00: (1,3) east"
        in comparison.notes[0]
    )
    assert comparison.causes["different_problem"] == pytest.approx(-7)


def test_an_uncounted_boundary_is_noted():
    comparison = compare(random_deck("assignment", 3, quadrants=(1, 4)))
    assert "leaves a boundary out" in comparison.notes[-1]
    assert comparison.causes["different_problem"] < -100


def test_a_failed_run_is_shown_as_such():
    assert compare("heavy").to_dict()["runs"]["single"]["objective"] is None
    assert "failed to converge" in compare("endless").verdict


def test_the_order_of_copies():
    comparison = compare("section4-1-stand-in")
    assert not comparison.runs
    assert len(comparison.orders) == 6
    assert all(order["excess"] > 0 for order in comparison.orders)
    assert "their order matters" in comparison.verdict


def test_an_overflow_under_several_copies_is_no_proof():
    comparison = compare(problem_text("section4-1-stand-in", ("[300, 300,", "[1e99, 300,")))
    assert comparison.verdict.startswith("No proof")
