"""A verdict gives the outcome, the cause and the repair, and claims only what was measured."""

import re

import pytest

from support import CASES, DECKS, observed_deck
from support.random_decks import random_deck
from traffic68 import compare, read_deck, replay
from traffic68.studies.compare.iteration_costs import run_with_costs
from traffic68.studies.compare.legacy_runs import JobInput
from traffic68.studies.replay import run_input


@pytest.mark.parametrize(
    ("name", "repair", "total"),
    [
        ("light", "assignment-357", "2,109.3403"),
        ("heavy", "assignment-835", "34,927.2852"),
        ("plateau", "investment-261", "1,341.0655"),
        ("inner-loop", "budget-105", "546.9013"),
        ("second-copy", "assignment-357,assignment-835", "64,924.1328"),
    ],
)
def test_the_statement_at_fault_is_named_with_the_repaired_total(name, repair, total):
    verdict = compare(observed_deck(name)).verdict
    assert re.findall(r"[Ss]tatement (\d+) [a-z]", verdict) == re.findall(r"\d+", repair)
    assert f"With --repair {repair}, it converges at {total}," in verdict
    assert f"{replay(observed_deck(name), repair=repair).jobs[0].objective:,.4f}" == total


def test_the_trials_are_each_repair_and_then_all():
    trials = compare("heavy").to_dict()["trials"]
    assert [(each["repairs"], each["helps"]) for each in trials] == [
        (["assignment-357"], False),
        (["assignment-835"], True),
        (["assignment-357", "assignment-835"], True),
    ]
    assert compare("example1").trials == ()


def test_where_no_repair_helps_it_says_so():
    assert compare(observed_deck("last-link")).verdict.endswith(
        "No repair helps: we tried budget-105."
    )


def test_a_repaired_run_tries_the_repairs_that_are_left():
    comparison = compare("heavy", repair="assignment-357")
    assert comparison.verdict.startswith("The repaired program (not the 1968 one) ends")
    assert "With --repair assignment-357,assignment-835," in comparison.verdict
    assert [trial.repairs for trial in comparison.trials] == [("assignment-357", "assignment-835")]


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("rose-again", "came within 3.8852 at iteration 32, and rose once AKK .* 835", "falling"),
        ("cancelling", "it stopped at iteration 31, before the rise", "mostly"),
        ("below-optimum", "another problem: .* 1.0549 .* above the optimum", "arithmetic"),
    ],
)
def test_a_cause_is_not_taken_from_a_run_that_went_another_way(name, right, wrong):
    verdict = compare(CASES / "compare" / f"{name}.deck").verdict
    assert re.search(right, verdict)
    assert wrong not in verdict


@pytest.mark.parametrize(
    "name", [name for name in DECKS if name not in ("error-run-out", "endless")]
)
def test_a_verdict_has_four_sentences_at_most(name):
    assert 1 <= len(re.findall(r"\.(?: |$)", compare(name).verdict)) <= 4


def test_an_iteration_that_overflowed_is_not_priced(monkeypatch):
    """Its flows can be finite, and cheap, although its total is not."""
    source = random_deck("investment", 0, limits=[9])
    comparison, deck = compare(source), read_deck(source)
    given = JobInput(deck, 0, comparison.problem, comparison.solution)
    _, costs = run_with_costs(given, deck)
    assert len(costs) >= 4

    def overflowing_at_iteration_4(*arguments, **options):
        run = run_input(*arguments, **options)
        run.jobs[-1].history[3:] = float("inf")
        return run

    monkeypatch.setattr(
        "traffic68.studies.compare.iteration_costs.run_input", overflowing_at_iteration_4
    )
    assert run_with_costs(given, deck)[1] == costs[:3]
