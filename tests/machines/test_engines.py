"""The same source, compiled and in plain Python."""

import json
import os
import subprocess
import sys

import pytest

from support import COMMAND, altered, observed_deck
from support.random_decks import JOBS, random_deck
from traffic68 import InputError, replay
from traffic68.machines.engines.storage import Layout, layout_of

MACHINES = [
    *((program, arithmetic, None) for program in JOBS for arithmetic in ("single", "double")),
    ("investment", "period", None),
    ("budget", "period", None),
    *(("assignment", "period", compiler) for compiler in ("g", "h", "basic")),
]


def assert_same(source, **options):
    compiled, plain = (replay(source, engine=engine, **options) for engine in ("numba", "python"))
    assert plain.words == compiled.words
    assert json.dumps(plain.to_dict()) == json.dumps(compiled.to_dict())
    return plain


@pytest.mark.parametrize(("program", "arithmetic", "compiler"), MACHINES)
def test_bit_for_bit_on_random_decks(program, arithmetic, compiler):
    for seed in range(3):
        run = assert_same(
            random_deck(program, seed),
            arithmetic=arithmetic,
            compiler=compiler,
            schedule="2.9 stop; 7 stop",
        )
        assert len(run.jobs[0].history) > 1


@pytest.mark.parametrize("compiler", ["g", "h", "basic"])
def test_the_same_faults_on_the_360(compiler):
    run = assert_same(observed_deck("overflow"), compiler=compiler, schedule="5 stop")
    assert run.jobs[0].faults["exponent overflow"] >= 10


@pytest.mark.parametrize("arithmetic", ["period", "single", "double"])
def test_the_same_division_by_zero_on_the_1620(arithmetic):
    no_length = altered("example3", card20="        0.        0.        0.")
    job = assert_same(no_length, arithmetic=arithmetic, schedule="1.4 stop").jobs[0]
    assert job.faults.get("E7") or job.status == "non-finite"


def test_operations_are_counted_by_the_python_engine():
    """One iteration on one node, which has a flow on its horizontal link only, counted by eye."""
    cards = b"   1   1   1\n    .00001        1.        1.\n\n      100.        1.        1.\n"
    cards += b"        1.        1.        1.        0.      999.\n" * 2
    (job,) = replay(cards, program="investment", engine="python").jobs
    assert job.operations == {
        "absolute": 2,
        "add": 10,
        "divide": 3,
        "multiply": 14,
        "power_2": 2,
        "power_real": 1,
        "subtract": 6,
    }
    assert replay(cards, program="investment").jobs[0].operations is None


@pytest.mark.parametrize("words", [["compare", "linear"], ["sweep", "linear", "AKK=1,2"]])
def test_the_other_commands_take_an_engine(words, cli, monkeypatch):
    compiled = cli(*words).out
    monkeypatch.setattr(Layout, "_compile", lambda *_: pytest.fail("a kernel was compiled"))
    layout_of.cache_clear()
    try:
        assert cli(*words, "--engine", "python").out == compiled
    finally:
        layout_of.cache_clear()


def test_an_unknown_engine():
    with pytest.raises(InputError, match="Did you mean python"):
        replay("example1", engine="pyton")


def test_a_breakpoint_shows_a_number_and_its_word():
    orders = "import traffic68.programs.assignment as a\n"
    orders += (
        "break a.revise_splits.py_func\ncontinue\nnext\nnext\np D[K, 1, 1], core.DELTA\nquit\n"
    )
    words = ["-m", "pdb", "-m", "traffic68", "replay", "heavy", "--engine", "python"]
    shown = subprocess.run([sys.executable, *words], input=orders, capture_output=True, text=True)
    assert "(0.5 (word 40800000), 9.9999997e-06 (word 3CA7C5AC))" in shown.stdout


@pytest.mark.parametrize(
    "words",
    [
        ["replay", "example1", "--json"],
        ["replay", "linear", "--compiler", "h"],
        ["compare", "linear"],
        ["sweep", "linear", "AKK=1,2"],
        ["reproduce"],
    ],
    ids=" ".join,
)
@pytest.mark.slow
def test_commands_with_numbas_compiler_switched_off(words, cli):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONWARNINGS": "error"}
    plain = subprocess.run([*COMMAND, *words], env=environment, capture_output=True, text=True)
    assert (plain.returncode, plain.stdout) == (0, cli(*words).out), plain.stderr
