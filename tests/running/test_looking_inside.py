"""Storage at every total: ``--watch``, the console's ``show``, snapshots and tables."""

import csv
import decimal
import io
import re

import numpy as np
import pandas as pd
import pytest

from support import cards_of, deck, reference
from traffic68 import replay
from traffic68.running import runner


def rows_of(outcome):
    assert outcome.status == 0, outcome.err
    return list(csv.DictReader(io.StringIO(outcome.out)))


def test_watch_gives_what_the_360_printed(cli):
    rows = rows_of(cli("replay", "heavy", "--watch", "akk, D(4, 1, 1)"))
    assert list(rows[0]) == ["job", "ITER", "TTT", "AKK", "D(4,1,1)"]
    pairs = re.findall(r"(?m)^ +(0\.\d{8}E \d\d) +(0\.\d{8}E.\d\d)$", reference("heavy.printed"))
    printed = [[float(field.replace(" ", "+")) for field in pair] for pair in pairs]
    watched = [[float(row["TTT"]), float(row["AKK"])] for row in rows]
    assert np.array(watched) == pytest.approx(np.array(printed), rel=1e-7)
    assert [row["ITER"] for row in rows] == [str(n) for n in range(1, 51)]
    assert rows[0]["D(4,1,1)"] == "0.5"


def test_watch_has_a_row_for_each_inner_pass_and_spells_out_an_array(cli):
    rows = rows_of(cli("replay", "example3", "--watch", "Z5,D3"))
    assert [row["COST"] for row in rows[:2]] == ["3122.0202", "3021.4505"]
    assert (len(rows), len(rows[0])) == (len(replay("example3").jobs[0].history), 4 + 16)
    assert (rows[0]["D3(1,1)"], rows[0]["D3(1,4)"], rows[0]["D3(4,1)"]) == ("0.3", "0.0", "1.0")


@pytest.mark.parametrize(
    ("source", "jobs"), [(deck(cards_of("linear") * 2), "12"), ("section4-2-stand-in", "123")]
)
def test_watch_numbers_stacked_jobs_and_copies(source, jobs, cli):
    rows = rows_of(cli("replay", source, "--watch", "ITER"))
    assert "".join(dict.fromkeys(row["job"] for row in rows)) == jobs


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ("AKKK", "Did you mean AKK?"),
        ("D(4,1)", "run from D(4,1,1) to D(4,4,5)"),
        ("D(1,1,1)", "run from D(4,1,1)"),
        ("AKK(1)", "not an array"),
        ("DDH", "--engine python"),
        ("AKK,", "'' is not a variable"),
    ],
)
def test_a_bad_name_is_refused_before_the_run(names, message, cli):
    status, out, err = cli("replay", "heavy", "--watch", names)
    assert (status, out) == (2, "")
    assert message in err


def test_show_at_the_console_changes_nothing(cli, monkeypatch, tmp_path):
    monkeypatch.setattr("sys.stdin", io.StringIO("go 2\nshow akk, d3(4,1), iter\nshow akq\ngo\n"))
    _, out, err = cli("replay", "example1", "--console", "--record", "orders")
    assert "AKK = 5 (word +50000000E+01)\nD3(4,1) = 1 (word +10000000E+01)\nITER = 2\n" in err
    assert "no variable AKQ. Did you mean" in err
    assert (out, (tmp_path / "orders").read_text()) == (reference("example1.punch"), "")


def test_a_refused_run_leaves_the_record_alone(cli, tmp_path):
    (tmp_path / "orders").write_text("5 on 1\n")
    assert cli("replay", "example1", "--order", "X", "--record", "orders").status == 2
    assert (tmp_path / "orders").read_text() == "5 on 1\n"


@pytest.mark.parametrize("name", ["example2", "four-quadrants"])
def test_a_snapshot_has_the_flows_of_a_run_stopped_there(name):
    (job,) = replay(name, snapshots=True).jobs
    kept = job.snapshots
    assert (kept.totals.tolist(), kept.complete) == (job.history.tolist(), True)
    for iteration in (1, 7):
        (stopped,) = replay(name, schedule=f"{iteration + 1} stop").jobs
        for then, left in zip(kept.at(iteration - 1), stopped.quadrants, strict=True):
            assert np.array_equal(then.flows, left.flows)
            assert np.array_equal(then.investments, left.investments)
        # Quadrant 4 is revised after its total, so the next snapshot is the first to show it.
        following, left = kept.at(iteration)[-1], stopped.quadrants[-1]
        assert np.array_equal(following.splits, left.splits)
        assert np.array_equal(following.adjoints, left.adjoints)


def test_snapshots_of_the_step_the_switches_and_the_output():
    run = replay("example2", schedule="3 on 1; 3 card .5; 4 off 1", snapshots=True)
    kept = run.jobs[0].snapshots
    assert kept.steps[:5].tolist() == [0.8, 0.8, 0.8, 0.5, 0.5]
    assert np.argwhere(kept.switches).tolist() == [[2, 0]]
    assert kept.quadrants[0].flows.shape == (len(kept), 2, 4, 4)
    statements = run.words.splitlines()
    totals = [float(statements[count - 1].split(",")[1]) for count in kept.statements]
    assert totals == kept.totals.tolist()
    assert replay("example2").jobs[0].snapshots is None


def test_the_limit_on_snapshots_is_shared_by_stacked_jobs(monkeypatch):
    monkeypatch.setattr(runner, "MAX_NUMBERS", 20 * 7 * 16)
    run = replay(deck(cards_of("example1") * 2), snapshots=True)
    assert [(len(job.snapshots), job.snapshots.complete) for job in run.jobs] == [
        (16, True),
        (4, False),
    ]
    assert "job 2: only the first 4 totals" in run.warnings[0]
    assert run.punched == reference("example1.punch") * 2


def test_a_run_in_a_notebook():
    run = replay("example1")
    assert repr(run) == "<Run of example1 (period): converged at iteration 16, total 2,819.8623>"
    assert str(run) == reference("example1.punch") + "converged in 16 iterations; total 2,819.8623"
    assert pd.DataFrame(run.totals()).iloc[-1].tolist() == [1, 16, 2819.8623]
    links = pd.DataFrame(run.links()).set_index(["row", "column", "direction"])
    assert links.loc[(4, 4, "horizontal"), "flow"] == pytest.approx(13000)
    assert links.loc[(1, 1, "horizontal"), "investment"] == pytest.approx(13.638, abs=1e-3)


@pytest.mark.parametrize("name", ["second-copy", "example3"])
@pytest.mark.parametrize("arithmetic", ["period", "double"])
def test_the_callers_decimal_context_has_no_effect(name, arithmetic):
    cards = [f"{card:72}{name[:4]}{arithmetic[:4]}" for card in cards_of(name)]  # Not read before.
    with decimal.localcontext(
        prec=2, Emax=3, Emin=-3, capitals=0, traps=list(decimal.Context().flags)
    ):
        run = replay(deck(cards), arithmetic=arithmetic)
        found = run.output, run.words, run.warnings
    clean = replay(name, arithmetic=arithmetic)
    assert found == (clean.output, clean.words, ())
