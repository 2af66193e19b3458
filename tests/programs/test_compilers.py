"""Whole runs under IBM's three System/360 compilers."""

import json

import pytest

from support import ROOT, altered, cards_of, deck, observed, observed_deck
from traffic68 import InputError, read_deck, replay

OBSERVED = sorted(path.stem for path in (ROOT / "legacy" / "reference").glob("*.writes"))
# Basic was not run on the first, and its run of the second was not kept.
RUNS = [
    (name, compiler)
    for name in OBSERVED
    for compiler in ("g", "h", "basic")
    if compiler != "basic" or name not in ("nine-by-nine", "overflow")
]


@pytest.mark.parametrize(("name", "compiler"), RUNS)
def test_every_word_and_every_printed_line(name, compiler, cli):
    source = observed_deck(name)
    words = replay(source, compiler=compiler).words
    assert words == observed("reference", f"{name}.writes", compiler).read_text()
    if name != "nine-by-nine":
        printed = cli("replay", source, "--raw-carriage", "--compiler", compiler).out
        assert printed == observed("reference", f"{name}.printed", compiler).read_text()


def test_a_job_that_lin_2_drops_under_basic(cli):
    source = observed_deck("assignment-lin-2")
    printed = cli("replay", source, "--raw-carriage", "--compiler", "basic").out
    assert printed == observed("reference", "assignment-lin-2.printed", "basic").read_text()


def test_the_default_is_g_and_json_names_it(cli):
    assert json.loads(cli("replay", "heavy", "--json").out)["compiler"] == "g"
    assert replay("heavy").words == replay("heavy", compiler="G").words
    assert replay("heavy", arithmetic="double").compiler is None
    assert replay("example1").to_dict()["compiler"] is None


@pytest.mark.parametrize(
    ("words", "where"),
    [(["example1"], "on the IBM 1620"), (["heavy", "--arithmetic", "double"], "in double")],
)
def test_a_compiler_is_refused_where_there_is_no_choice(words, where, cli):
    status, out, err = cli("replay", *words, "--compiler", "g")
    assert (status, out) == (2, "")
    assert "only to the IBM 360 in period arithmetic" in err
    assert where in err


def test_an_unknown_compiler():
    with pytest.raises(InputError, match="Did you mean basic"):
        replay("heavy", compiler="basik")


def test_the_tenth_overflow_ends_the_run(cli):
    stacked = observed_deck("overflow").read_bytes() + deck(cards_of("linear"))
    status, _, err = cli("replay", stacked)
    assert status == 1
    assert "exponent overflow (IHC207I), 10 time(s)" in err
    assert "1 more did not run" in err
    assert [job.status for job in replay(stacked).jobs] == ["fault-limit"]
    first, second = replay(stacked, compiler="basic").jobs
    assert first.faults["exponent overflow"] > 10
    assert second.status == "converged"


def test_faults_are_counted_over_stacked_jobs_and_stop_the_printing_at_once():
    """A class of no capacity is one divide check a job; the tenth job never prints that class."""
    one = altered("linear", card12="         12.         .08          0.")
    run = replay(one * 11, compiler="h")
    assert [job.faults for job in run.jobs] == [{"division by zero": 1}] * 10
    assert run.jobs[-1].status == "fault-limit"
    assert run.words.splitlines()[-1].startswith("312,2,")


def test_a_bad_character_is_a_zero_to_g_and_the_end_to_basic(cli):
    faulty = altered("linear", card16="    -3O.    2    2")
    clean = altered("linear", card16="    -30.    2    2")
    assert replay(faulty, as_punched=True).words == replay(clean).words
    assert "illegal character (IHC215I)" in cli("replay", faulty, "--as-punched").err
    status, out, err = cli("replay", faulty, "--as-punched", "--compiler", "basic", "--words")
    assert (status, "IJT223I" in err) == (1, True)
    assert out.splitlines() == replay(clean).words.splitlines()[:17]


def test_basic_ends_at_an_exponent_in_an_f_field():
    cards = read_deck(altered("linear", card5="       1.E-5          1.         10."))
    assert replay(cards).jobs[0].status == "converged"
    run = replay(cards, compiler="basic")
    assert (run.jobs[0].status, run.output) == ("unreadable-card", "")


def test_basic_passes_over_the_point_in_a_whole_number():
    pointed = altered("linear", card6="  0  0  0 4.")
    assert replay(pointed, as_punched=True, compiler="basic").words == replay("linear").words
    with pytest.raises(InputError, match="40 is beyond"):
        replay(pointed, as_punched=True)


def test_minus_zero_keeps_its_sign_until_it_is_computed_with():
    def run(volume, **options):
        return replay(altered("one-quadrant", card15=f"{volume:>8}    2    2"), **options).words

    assert run("-0.") == run("0.").replace("2,00000000,2,2", "2,80000000,2,2", 1)
    assert run("-0.").count("80000000") == 1
    assert run("-0.", arithmetic="double") == run("0.", arithmetic="double")


def test_an_ampersand_is_a_plus():
    run = replay(altered("linear", card8=" &1", card10="         &5.         .02        360."))
    same = replay(altered("linear", card8="  1", card10="          5.         .02        360."))
    assert (run.words, run.warnings, run.jobs[0].faults) == (same.words, (), {})
