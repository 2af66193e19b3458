"""The verdict on each example follows from the record and from the computed totals."""

import json
from dataclasses import replace
from decimal import Decimal

import pytest

from support import problem_text
from traffic68 import replay, reproduce, solve
from traffic68.studies import published
from traffic68.studies.reproduce.examples import example_verdict
from traffic68.views.text.reproduction import answer, examples_table

VERDICTS = {
    "section2": "recovered",
    "section3-example1": "inputs-lost",
    "section3-example2": "inputs-lost",
    "section4-1": "inputs-lost",
    "section4-2": "inputs-lost",
    "example1": "reproduced",
    "example2": "close",
    "example3": "close",
}


def examples_of(study):
    return {example.id: example for example in study.examples}


def own(name, *replacements):
    """A stand-in, passed off as someone's entry of the printed figures."""
    return problem_text(f"{name}-stand-in", ("stand_in = true", ""), *replacements)


def as_if_printed(monkeypatch, figure, value):
    altered = replace(published.figures()[figure], value=Decimal(value))
    monkeypatch.setitem(published.figures(), figure, altered)


def test_the_json_has_a_verdict_for_each_example_and_keeps_its_keys(cli):
    study = json.loads(cli("reproduce", "--json").out)
    assert {each["id"]: each["verdict"] for each in study["examples"]} == VERDICTS
    assert {figure["id"].partition(".")[0] for figure in study["figures"]} == set(VERDICTS)
    released = "figures contradictions own_inputs readings counts rules choices timings version"
    assert set(released.split()) <= set(study)
    assert [each["random_sets"] for each in study["choices"]][-1] == 3000


def test_the_answer():
    study = reproduce()
    assert answer(study) == (
        "This is a partial reproduction. Of the report's eight examples, one is reproduced to the "
        "cent; two are close, within 0.01% after calibration; one is recovered from inferred "
        "inputs; and four cannot be run, because their inputs are lost."
    )
    assert [row[1] for row in examples_table(study).rows] == list(VERDICTS.values())


@pytest.mark.parametrize(
    ("verdict", "opening", "ending"),
    [
        ("reproduced", "This is a full reproduction.", "are reproduced to the printed digits."),
        ("close", "No example is reproduced.", "eight are close, within 0.01%."),
        ("differs", "No example is reproduced.", "eight differ from the report."),
    ],
)
def test_the_answer_follows_the_verdicts(verdict, opening, ending):
    study = reproduce()
    alike = tuple(replace(example, verdict=verdict) for example in study.examples)
    text = answer(replace(study, examples=alike))
    assert text.startswith(opening)
    assert text.endswith(ending)


def test_what_was_assumed_stands_apart_from_what_was_calibrated():
    examples = examples_of(reproduce())
    first = examples["example1"]
    assert "DELTA = .00001" in first.assumed
    assert "AKK = 5, on the iteration count" in first.calibrated
    assert "total was known" in first.note
    assert [name for name, each in examples.items() if each.inferred] == ["section2"]
    assert [name for name, each in examples.items() if "below" in each.note] == ["example2"]
    assert first.optimum == pytest.approx(solve("example1").objective)
    assert "129 of 144" in examples["section2"].note


@pytest.mark.parametrize(
    ("total", "computed", "expected"),
    [
        ("example1.total", 2819.869, "reproduced"),
        ("example1.total", 2819.87, "close"),
        ("example1.total", 2820.14, "close"),
        ("example1.total", 2820.15, "differs"),
        ("example1.total", 2819.57, "differs"),
        ("example1.total", float("nan"), "differs"),
        ("example1.total", None, "differs"),
        ("example3.total", 2639.38, "close"),  # It was calibrated on that total.
        ("section2.total-2", 680, "recovered"),
        ("section2.total-2", 690, "differs"),
    ],
)
def test_the_rule(total, computed, expected):
    assert example_verdict(published.figures()[total], computed) == expected


def test_a_total_that_was_calibrated_on_is_not_reproduced(monkeypatch):
    on_the_total = published.Choice("example1", "", ("example1.total",), (), None)
    monkeypatch.setattr(published, "choices", lambda: (on_the_total,))
    examples = examples_of(reproduce())
    assert (examples["example1"].verdict, examples["section2"].verdict) == ("close", "reproduced")


@pytest.mark.parametrize(("above", "expected"), [(0, "reproduced"), (2, "close"), (5, "differs")])
def test_own_inputs_get_a_verdict(monkeypatch, above, expected):
    name, text = "section3-example2", own("section3-example2")
    total = replay(text).jobs[0].objective
    as_if_printed(monkeypatch, f"{name}.total", int(total) + above)
    study = reproduce({name: text})
    assert {each.id: each.verdict for each in study.examples} == VERDICTS | {name: expected}
    assert examples_of(study)[name].computed == total
    assert "three cannot be run" in answer(study)
    assert f"Your own inputs were used for {name}." in answer(study)


@pytest.mark.parametrize("name", ["section3-example2", "section4-2"])
def test_own_inputs_on_which_the_job_is_dropped_differ_and_say_why(name):
    never_stops = own(name).partition(b"[control]")[0] + b"[control]\nDELTA = 0\nAKK = 0.01\n"
    example = examples_of(reproduce({name: never_stops}))[name]
    assert (example.verdict, example.computed) == ("differs", None)
    assert "dropped at iteration 90" in example.note


def test_a_run_that_fails_differs_whatever_its_last_total(monkeypatch):
    as_if_printed(monkeypatch, "example3.total", "2643.45")
    example = examples_of(reproduce(reading="budget-84"))["example3"]
    assert (round(example.computed, 2), example.verdict) == (2643.45, "differs")
    assert "watchdog" in example.note
