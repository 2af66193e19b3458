from dataclasses import replace
from decimal import Decimal

import pytest

from support import problem_text
from traffic68 import InputError, replay, reproduce
from traffic68.studies import published
from traffic68.studies.reproducing import verdict


@pytest.fixture(scope="module")
def study():
    return reproduce()


def own(name):
    """A stand-in, passed off as someone's reading of the printed figures."""
    return problem_text(f"{name}-stand-in", ("stand_in = true", ""))


@pytest.mark.parametrize(
    ("figure", "expected"),
    [
        *(
            (f"example1.{q}", "reproduced")
            for q in ("total", "investment", "travel", "iterations", "first-link-investment")
        ),
        *((f"example2.{q}", "differs") for q in ("total", "investment", "travel", "iterations")),
        ("example2.existing", "reproduced"),
        ("example3.total", "fitted"),
        ("example3.iterations", "differs"),
        ("section2.total-2", "reproduced"),
        ("section2.z2-1-1-at-1", "differs"),
    ],
)
def test_verdicts(study, figure, expected):
    (found,) = (each for each in study.figures if each.id == figure)
    assert found.verdict == expected
    assert found.note
    assert found.difference == found.computed - found.published


def test_lost_inputs_show_no_number(study):
    lost = [each for each in study.figures if each.id.startswith(("section3", "section4"))]
    assert len(lost) == study.counts["inputs-lost"] > 70
    assert {(each.verdict, each.computed) for each in lost} == {("inputs-lost", None)}


def test_nothing_fitted_is_called_reproduced(study):
    assert {each.verdict for each in study.figures if each.example == "example3"} == {
        "fitted",
        "differs",
    }


@pytest.mark.parametrize(
    ("computed", "fitted", "expected"),
    [
        (13.6399, False, "reproduced"),
        (13.625, False, "reproduced"),
        (13.64, False, "differs"),
        (13.64, True, "fitted"),
        (13.65, True, "differs"),
        (float("inf"), False, "differs"),
    ],
)
def test_the_rule(computed, fitted, expected):
    assert (
        verdict(published.figures()["example1.first-link-investment"], computed, fitted) == expected
    )


def test_the_contradictions_are_computed(study):
    found = {each.id: each.values for each in study.contradictions}
    assert found["table1-figure5"]["optimum_by_figure"] == pytest.approx(2833.29, abs=0.005)
    assert found["table1-figure6"] == {"existing_by_table": 272, "existing_by_figure": 274}
    assert (
        found["example2-below-optimum"]["lower_bound"]
        > found["example2-below-optimum"]["published"]
    )
    assert found["section2-adjoints"] == {"printed": 33, "computed": 53}
    assert found["section4-node"] == {"entering": 3726, "leaving": 3750}


def test_own_inputs_are_judged_by_the_same_rule(monkeypatch):
    text, figure = own("section3-example1"), "section3-example1.total"
    total = replay(text).jobs[0].objective
    judged = {each.id: each for each in reproduce({"section3-example1": text}).figures}
    assert (judged[figure].verdict, judged[figure].computed) == ("differs", total)
    assert judged["section3-example2.total"].verdict == "inputs-lost"
    as_if_printed = replace(published.figures()[figure], value=Decimal(int(total)))
    monkeypatch.setitem(published.figures(), figure, as_if_printed)
    judged = {each.id: each for each in reproduce({"section3-example1": text}).figures}
    assert judged[figure].verdict == "reproduced"


def test_own_inputs_reach_the_link_values_and_percentages():
    names = ("section3-example2", "section4-1", "section4-2")
    judged = {each.id: each.computed for each in reproduce({n: own(n) for n in names}).figures}
    assert judged["section3-example2.flow-1-1-east-at-5"] + judged[
        "section3-example2.flow-1-1-south-at-5"
    ] == pytest.approx(10)
    assert judged["section3-example2.frontage-1-3-south"] is not None
    assert (
        judged["section4-2.total"]
        == judged["section4-2.total-in-comparison"]
        > judged["section4-2.copy-2-total"]
    )
    assert 0 < judged["section4-1.percent-over-no-penalty"] < 10


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"section3-example1": "section3-example1-stand-in"}, "a stand-in cannot"),
        ({"section3-example1": "one-quadrant"}, "a stand-in cannot"),
        ({"section3-example1": own("section3-example2")}, r"size is \[5, 5\]"),
        ({"section3-exampel1": "x"}, "Did you mean section3-example1"),
    ],
)
def test_inputs_that_cannot_be_the_reports_are_refused(inputs, cause):
    with pytest.raises(InputError, match=cause):
        reproduce(inputs)
