import decimal
import re
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise

import pandas
import pytest

from support import SHARED, cards_of, deck, problem_text
from traffic68 import InputError, replay, reproduce, sweep
from traffic68.problems.problem import Road
from traffic68.studies import published
from traffic68.studies.reproduce import recompute as experiments
from traffic68.studies.reproduce.reproduction import verdict
from traffic68.views.text.reproduction import answer, as_text


@pytest.fixture(scope="module")
def study():
    return reproduce()


def own(name):
    """A stand-in, passed off as someone's reading of the printed figures."""
    return problem_text(f"{name}-stand-in", ("stand_in = true", ""))


def judged(study, figure):
    (found,) = (each for each in study.figures if each.id == figure)
    return found


@pytest.mark.parametrize(
    ("figure", "expected", "note"),
    [
        ("section2.total-2", "fitted", "inferred from these same"),
        ("section2.z2-1-1-at-1", "differs", "Slips"),
        ("section2.x3-1-2-corner-11-at-1", "differs", "a slip in the sum"),
        ("section2.x4-1-2-corner-11-at-1", "fitted", "inferred from these same"),
        ("section2.theta2-1-1-at-1", "fitted", "inferred from these same"),
        ("example1.total", "reproduced", "beyond the destination"),
        ("example1.investment", "reproduced", "calibrated on the published iteration count"),
        ("example1.travel", "reproduced", "one test, not three"),
        ("example1.first-link-investment", "reproduced", "k3 = .00001"),
        ("example1.iterations", "fitted", "AKK = 5"),
        ("example1.first-link-volume", "fitted", "(1,1) east"),
        *(
            (f"example2.{quantity}", "differs", "below the optimum")
            for quantity in ("total", "investment", "travel", "iterations")
        ),
        ("example2.existing", "restated", "sum of Table 1"),
        ("example2.percent-over-example1", "fitted", "AKK = .8"),
        ("example3.total", "differs", "calibrated on the total alone"),
        ("example3.percent-less-investment", "fitted", "more than 30"),
        ("example3.investment", "restated", "The budget"),
        ("example3.iterations", "differs", "calibrated on the total alone"),
    ],
)
def test_verdicts(study, figure, expected, note):
    found = judged(study, figure)
    assert found.verdict == expected
    assert note in found.note
    assert found.difference == found.computed - found.published


def test_only_what_chose_nothing_is_reproduced(study):
    reproduced = [each.id for each in study.figures if each.verdict == "reproduced"]
    quantities = ("total", "investment", "travel", "first-link-investment")
    assert reproduced == [f"example1.{quantity}" for quantity in quantities]


def test_verdicts_follow_the_record_of_choices(monkeypatch):
    cost_too = published.Choice("example1", "From the cost.", ("example1.total",), (), None)
    monkeypatch.setattr(published, "choices", lambda: (cost_too,))
    study = reproduce()
    total, count = judged(study, "example1.total"), judged(study, "example1.iterations")
    assert (total.verdict, count.verdict) == ("fitted", "reproduced")
    assert total.note == f"From the cost. {published.figures()[total.id].remark}"
    assert judged(study, "example1.travel").verdict == "reproduced"
    assert judged(study, "example3.total").verdict == "differs"


def test_lost_inputs_show_no_number(study):
    lost = [each for each in study.figures if each.id.startswith(("section3", "section4"))]
    assert len(lost) - study.counts["uncertain-place"] == study.counts["inputs-lost"] > 70
    assert {each.computed for each in lost} == {None}
    uncertain = [each.id for each in lost if each.verdict != "inputs-lost"]
    assert uncertain == [each.id for each in lost if "-1-3-" in each.id]


def test_no_inputs_make_a_figure_of_uncertain_place_differ(study):
    def uncertain(study):
        return [each for each in study.figures if each.verdict == "uncertain-place"]

    text = own("section3-example2")
    for inputs, has_frontage in ((text, True), (text.replace(b'"F+A"', b'"F"'), False)):
        with_inputs = reproduce({"section3-example2": inputs})
        assert [each.id for each in uncertain(with_inputs)] == [
            each.id for each in uncertain(study)
        ]
        frontage = judged(with_inputs, "section3-example2.frontage-1-3-south-at-5")
        assert (frontage.computed is not None) == has_frontage
        assert frontage.note in " ".join(as_text(with_inputs, everything=True).split())


def test_a_road_that_no_copy_may_take_carries_nothing():
    """With every destination on row 3 or below it, nothing leaves (3,3) for the north."""
    text = own("section4-2").replace(b"destination = [2, 2]", b"destination = [3, 2]")
    north = judged(reproduce({"section4-2": text}), "section4-2.flow-3-3-north")
    assert (north.computed, north.verdict) == (0, "reproduced")


def test_example_1s_total_fixes_its_other_two_costs():
    runs = list(sweep("example1", {"AKK": [0.01, 0.5, 5, 20]}))
    assert max(row["total"] for row in runs) - min(row["total"] for row in runs) > 50
    assert {round(row["travel"] - row["investment"], 2) for row in runs} == {1382.60}


def test_what_example_1s_other_choices_change():
    def job(old, new):
        return replay(deck(card.replace(old, new) for card in cards_of("example1"))).jobs[0]

    k3, destination = "    .00001        0.", "        0.        0.        0."
    assert job(k3, "        0.        0.").objective > 1e98
    larger = job(k3, "     .0001        0.")
    assert (round(larger.objective, 3), larger.tolerance_met_at) == (2819.853, 16)
    assert round(job(destination, "        0.        1.        1.").objective, 2) == 3258.73


@pytest.mark.parametrize(
    ("figure", "computed", "expected"),
    [
        ("example1.first-link-investment", 13.6399, "reproduced"),
        ("example1.first-link-investment", 13.625, "reproduced"),
        ("example1.first-link-investment", 13.64, "differs"),
        ("example1.first-link-investment", float("inf"), "differs"),
        ("example2.total", 2603.99, "fitted"),
        ("example2.total", 2604, "differs"),
        ("example2.existing", 274, "differs"),
        ("example3.total", 2639.38, "fitted"),
        ("example3.total", 2639.39, "differs"),
        ("example3.total", 2639.37, "differs"),
        # The 360's word that it writes as 0.18148378E 10, and the words on either side.
        ("section3-example2.iteration-1", 1814837760, "reproduced"),
        ("section3-example2.iteration-1", 1814837760 - 256, "differs"),
        ("section3-example2.iteration-1", 1814837760 + 256, "differs"),
        ("example3.iterations", 18, "fitted"),
        ("example3.percent-less-investment", 45, "fitted"),
        ("example3.percent-less-investment", 29.99, "differs"),
    ],
)
def test_the_rule(figure, computed, expected):
    assert verdict(published.figures()[figure], computed) == expected


def test_the_figures_that_compare_examples(study):
    computed = {each.id: each.computed for each in study.figures}
    one, two, three = (replay(f"example{n}").jobs[0] for n in (1, 2, 3))
    expected = {
        "example2.total-with-existing": two.objective + 272,
        "example2.percent-over-example1": 100
        * (two.objective + 272 - one.objective)
        / one.objective,
        "example3.percent-more-cost": 100 * (three.objective - two.objective) / two.objective,
        "example3.percent-less-investment": 100 - 100 * 300 / two.investment_cost,
    }
    assert {name: computed[name] for name in expected} == pytest.approx(expected)


def test_the_contradictions_are_computed(study):
    found = {each.id: each.values for each in study.contradictions}
    assert found["table1-figure5"]["optimum_by_figure"] == pytest.approx(2833.29, abs=0.005)
    assert found["table1-figure6"]["existing_by_table"] == 272
    assert found["table1-figure6"]["existing_by_figure"] == 272
    below = found["example2-below-optimum"]
    assert below["lower_bound"] == pytest.approx(2604.1553, abs=0.0001)
    assert below["optimum_with_minimum_10"] == pytest.approx(2600.9378, abs=0.0001)
    assert found["section2-adjoints"] == {"printed": 33, "computed": 53}
    assert found["section3-total"] == {"table": 27777, "figure": 27776}
    assert found["section4-node"] == {"entering": 3726, "leaving": 3750}


def test_the_contradictions_name_every_place_and_weigh_the_scan(study):
    found = {each.id: each for each in study.contradictions}
    assert "(1,3) is 8 in Table 1 and 10 in Figure 6" in found["table1-figure6"].claim
    assert "(2,2) is 10 in Table 1 and 8 in Figure 6" in found["table1-figure6"].claim
    assert "6 of 14 adjoints and 8 of 16 Hamiltonians" in found["section2-adjoints"].finding
    assert [name for name, each in found.items() if "scan" not in each.finding] == []


def test_the_default_output_fits_one_screen(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    outcome = cli("reproduce", "--html", "reproduction.html")
    assert max(map(len, outcome.out.splitlines())) <= 80
    first_run = 6  # make's four commands, and the notice of compiling, which wraps
    assert len((outcome.out + outcome.err).splitlines()) + first_run <= 50
    assert "--all" in outcome.out


def test_the_study_in_a_notebook_and_on_the_terminal(study, cli):
    assert cli("reproduce").out == f"{study}\n"
    assert answer(study) in " ".join(str(study).split())
    assert re.search(r"example 2 +close +2,603.99 +2,604.1703 +\+0.0069% +2,604.1553", str(study))
    everything = " ".join(cli("reproduce", "--all").out.split())
    assert everything.index(answer(study)) < everything.index("example2.total")
    assert "example2.total 2,603.99 2,604.1703 +0.1803 differs" in everything
    assert "example2.total" not in str(study)
    assert "248 results. They are not independent tests: 144 of them" in everything
    assert "Section 2. Worked from the equations" in everything
    assert "example2.existing" in everything
    assert all(each.finding in everything for each in study.contradictions)
    assert len(repr(study)) < 100
    table = pandas.DataFrame(study.table())
    assert table.groupby("verdict").size().to_dict() == study.counts


def test_the_callers_decimal_context_changes_nothing(study):
    traps = [decimal.Inexact, decimal.Rounded, decimal.FloatOperation]
    with decimal.localcontext(prec=2, rounding=decimal.ROUND_UP, Emax=2, traps=traps):
        within = reproduce()
        assert (within.to_dict(), str(within)) == (study.to_dict(), str(study))


@pytest.mark.external
def test_every_recorded_number_stands_in_its_section_of_the_report():
    text = (SHARED / "report.txt").read_text()
    headings = {
        "section2": "## 2. TRAFFIC ASSIGNMENT",
        "section3": "### 3. TRAFFIC ASSIGNMENT",
        "section4": "#### 4. TRAFFIC ASSIGNMENT",
        "example": "\n5. MINIMIZATION",
        "the end": "## ACKNOWLEDGEMENTS",
    }
    for (prefix, start), (_, end) in pairwise(headings.items()):
        section = text[text.rindex(start) : text.rindex(end)].replace(",", "")
        numbers = set(re.findall(r"\d+(?:\.\d+)?", section))
        own = [each for each in published.figures().values() if each.id.startswith(prefix)]
        assert own
        assert [each.id for each in own if str(each.value) not in numbers] == []


def test_own_inputs_are_judged_by_the_same_rule(monkeypatch):
    text, figure = own("section3-example1"), "section3-example1.total"
    total = replay(text).jobs[0].objective
    study = reproduce({"section3-example1": text})
    assert (judged(study, figure).verdict, judged(study, figure).computed) == ("differs", total)
    assert (
        judged(study, "section3-example1.iteration-1").computed == replay(text).jobs[0].history[0]
    )
    assert judged(study, "section3-example2.total").verdict == "inputs-lost"
    as_if_printed = replace(published.figures()[figure], value=Decimal(int(total)))
    monkeypatch.setitem(published.figures(), figure, as_if_printed)
    assert judged(reproduce({"section3-example1": text}), figure).verdict == "reproduced"


def test_a_figure_that_compares_two_lost_examples_needs_both():
    study = reproduce({"section4-1": own("section4-1")})
    assert judged(study, "section4-1.total").verdict == "differs"
    assert judged(study, "section4-1.percent-over-no-penalty").verdict == "inputs-lost"


def test_own_inputs_reach_the_link_values_and_percentages():
    names = ("section3-example2", "section4-1", "section4-2")
    computed = {each.id: each.computed for each in reproduce({n: own(n) for n in names}).figures}
    assert computed["section3-example2.flow-1-1-east-at-5"] + computed[
        "section3-example2.flow-1-1-south-at-5"
    ] == pytest.approx(10)
    assert computed["section3-example2.frontage-1-3-south"] is not None
    assert (
        computed["section4-2.total"]
        == computed["section4-2.total-in-comparison"]
        > computed["section4-2.copy-2-total"]
    )
    assert 0 < computed["section4-1.percent-over-no-penalty"] < 10
    text = own("section3-example2")
    at_5 = replay(text, snapshots=True).jobs[0].snapshots.at(4)
    assert computed["section3-example2.flow-1-1-east-at-5"] == at_5[-1].flows[0, 0, 0]


def test_a_streets_flow_includes_its_frontage_road():
    main, frontage = Road(3, 2, "east"), Road(3, 2, "east", frontage=True)
    assert experiments._flows({main: 30.0, frontage: 12.0}, "-at-5") == {
        "main-3-2-east-at-5": 30,
        "frontage-3-2-east-at-5": 12,
        "flow-3-2-east-at-5": 42,
    }


@pytest.mark.parametrize(
    ("inputs", "cause"),
    [
        ({"section3-example1": "section3-example1-stand-in"}, "a stand-in cannot"),
        ({"section3-example1": "one-quadrant"}, "a stand-in cannot"),
        ({"section3-example1": own("section3-example2")}, r"size is \[5, 5\]"),
        ({"section3-exampel1": "x"}, "Did you mean section3-example1"),
        ({"section2": "x"}, "Those are section3-example1, section3-example2, section4-1"),
    ],
)
def test_inputs_that_cannot_be_the_reports_are_refused(inputs, cause):
    with pytest.raises(InputError, match=cause):
        reproduce(inputs)
