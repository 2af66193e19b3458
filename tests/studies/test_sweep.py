import json
import multiprocessing
import os
import signal
import subprocess
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import islice

import pytest

from support import COMMAND, altered
from traffic68 import InputError, rank, replay, solve, sweep


def test_a_row_is_the_replay_of_the_altered_deck():
    (row,) = sweep("example2", {"akk": 0.5, "CH2(1,3)": "9e-5"}, against="example2")
    data = altered(
        "example2",
        card2="    .00001        .5      1.55",
        card24="     .0143    .00009        8.        7.       72.",
    )
    (job,) = replay(data).jobs
    assert (row["total"], row["iterations"], row["investment"]) == (
        job.objective,
        job.iterations,
        job.investment_cost,
    )
    assert row["excess"] == job.objective - solve(data).objective
    assert row["iterations_off"] == job.tolerance_met_at - 18


def test_ranges_are_exact_and_rows_are_in_order():
    rows = list(sweep("linear", {"AKK": "0.1:0.3:0.1,2", "LIN": [1]}, arithmetic="period,double"))
    assert [(row["AKK"], row["arithmetic"]) for row in rows] == [
        (akk, arithmetic) for akk in (0.1, 0.2, 0.3, 2) for arithmetic in ("period", "double")
    ]


def test_a_card_fed_at_an_iteration():
    (row,) = sweep("example2", {"AKK@3": 0.5, "AKK@4": 1})
    assert (
        row["total"]
        == replay("example2", schedule="3 on 1; 3 card .5; 4 card 1; 5 off 1").jobs[0].objective
    )


def test_the_same_rows_however_it_is_run():
    fields = {"AKK": "0.02:6:0.02", "DASM3": [0.5, 0.7]}
    alone = list(sweep("example1", fields, workers=1))
    assert len(alone) == 600
    assert list(sweep("example1", fields, workers=2)) == alone
    spawn = multiprocessing.get_context("spawn")
    for pool in (ThreadPoolExecutor(3), ProcessPoolExecutor(2, mp_context=spawn)):
        with pool:
            assert list(sweep("example1", fields, executor=pool)) == alone


def test_runs_that_cycle_or_fail_are_rows_like_any_other():
    rows = list(sweep("example3", {"DDZ": [0.1, -1], "NC1": [99, 0], "V(1,1)": [2000, -9000]}))
    assert {"converged", "watchdog", "error-run-out"} == {row["status"] for row in rows}
    assert [row["excess"] is None for row in rows] == [False, True] * 4


def test_ranking_finds_the_published_run():
    (best,) = rank(sweep("example1", {"AKK": "1:8:1"}, against="example1"), 1)
    assert (best["AKK"], best["iterations_off"]) == (5, 0)


def test_rows_come_without_the_whole_sweep_being_laid_out():
    rows = sweep("example1", {"AKK": "1:9:1e-7"})
    assert len(rows) == 80_000_001
    assert [row["AKK"] for row in islice(rows, 2)] == [1, 1.0000001]


@pytest.mark.parametrize(
    ("name", "fields", "cause"),
    [
        ("example1", {"AKKK": "1"}, "Did you mean AKK"),
        ("example1", {"V(9,9)": "1"}, "no field"),
        ("example1", {"N": "3"}, "cannot be swept"),
        ("example1", {"AKK": "1:5"}, "neither a number nor"),
        ("example1", {"AKK": "5:1:1"}, "never lead"),
        ("example1", {"AKK": "1:5:0"}, "never lead"),
        ("example1", {"AKK": "0:1:1e-12"}, "limit of"),
        ("example1", {"AKK": "0:1:1e-5", "T": "0:1:1e-5"}, "limit of"),
        ("example1", {"AKK": [float("nan")]}, "neither a number"),
        ("example1", {"AKK": []}, "no values"),
        ("example1", {"IC1": "1.5"}, "whole numbers"),
        ("linear", {"LCH": "0:6:1"}, "from 1 to 5"),
        ("section4-2-stand-in", {"AKK": "1"}, "one job"),
    ],
)
def test_a_bad_sweep_is_refused_before_it_starts(name, fields, cause):
    with pytest.raises(InputError, match=cause):
        sweep(name, fields)


def test_ctrl_c_keeps_the_finished_rows(tmp_path):
    command = [
        *COMMAND,
        "sweep",
        "example1",
        "AKK=1:9:0.00001",
        "--json",
        "--csv",
        tmp_path / "rows.csv",
    ]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        start = b"".join(process.stdout.readline() for _ in range(1500))
        os.killpg(process.pid, signal.SIGINT)
        out, err = process.communicate(timeout=60)
    result = json.loads(start + out)
    assert (process.returncode, result["complete"]) == (130, False)
    assert len(result["rows"]) == len((tmp_path / "rows.csv").read_text().splitlines()) - 1 >= 1499
    assert b"rows are kept" in err
    assert b"Traceback" not in err
