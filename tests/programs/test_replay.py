import runpy
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from support import ROOT, altered, cards_of, deck, observed_deck, reference
from support.random_decks import JOBS, random_deck
from traffic68 import InputError, replay

OUTPUTS = ROOT / "legacy" / "reference"


@pytest.mark.parametrize("name", sorted(path.stem for path in OUTPUTS.glob("*.punch")))
def test_the_1620s_cards_and_typing_byte_for_byte(name):
    run = replay(observed_deck(name), switches=name.partition("switches-")[2], as_punched=True)
    texts = {".punch": run.punched, ".typed": run.typed, ".printer": run.printed}
    kept = {path.suffix: path.read_text() for path in OUTPUTS.glob(f"{name}.*")}
    kept.pop(".retro-printer", None)  # Another simulator's.
    assert kept == {suffix: texts[suffix] for suffix in kept}


def test_results_are_arrays_of_what_was_punched():
    (job,) = replay("example1").jobs
    (grid,) = job.quadrants
    assert (job.objective, job.investment_cost, job.travel_cost) == (2819.8623, 718.6313, 2101.231)
    assert (job.iterations, job.tolerance_met_at, job.history[0]) == (16, 15, 2895.914)
    assert grid.flows[0, 3, 3] == pytest.approx(13000)
    assert grid.investments[0, 0, 0] == pytest.approx(13.638, abs=1e-3)
    assert grid.adjoints[0, 0, 0] == pytest.approx(0.2451, abs=1e-4)
    assert np.all(grid.splits[3] == 1)


def test_the_budget_history_has_every_pass():
    (job,) = replay("example3").jobs
    assert job.history[:4].tolist() == [3122.0202, 3021.4505, 2940.3747, 2875.7613]
    assert job.history_iterations[:5].tolist() == [1, 1, 1, 1, 2]
    assert job.multiplier == pytest.approx(1.7935, abs=1e-4)


@pytest.mark.parametrize(
    ("source", "options", "status", "words"),
    [
        ("error-run-out", {}, "error-run-out", "ERROR RUN OUT"),
        (altered("example1", card1="   4   4   5"), {}, "iteration-limit", "did not converge"),
        (altered("example1", card1="   4   4  15"), {}, "iteration-limit", "did not converge"),
        (altered("example1", card1="   4   4  16"), {}, "converged", "16 iterations"),
        (altered("example1", card1="   4   4   0"), {}, "iteration-limit", "limit of 0"),
        (altered("example1", card1="   4   4  -1"), {}, "error-run-out", "IC1 is negative"),
        (altered("example3", card1="   4   4  60   0"), {}, "error-run-out", "NC1"),
        (
            altered("heavy", card5="          0.          1.          2."),
            {},
            "dropped",
            "iteration 90",
        ),
        (altered("linear", card8="  2"), {}, "dropped", "LIN"),
        ("heavy", {"arithmetic": "single"}, "non-finite", "not finite"),
        ("endless", {}, "watchdog", "50,000 passes"),
        (
            altered(
                "example3", card2="     .0001      1.55      300.        .7        0.       -1."
            ),
            {},
            "watchdog",
            "repeats pass",
        ),
        ("example1", {"switches": "1"}, "out-of-cards", "ends early"),
        ("example1", {"schedule": "4 stop"}, "stopped", "operator"),
    ],
    ids=range(14),
)
def test_how_a_job_ends(source, options, status, words):
    run = replay(source, **options)
    assert (run.jobs[0].status, run.ok) == (
        status,
        status in ("converged", "iteration-limit", "stopped"),
    )
    assert words in run.jobs[0].message
    assert run.output


@pytest.mark.slow
def test_the_watchdog_limits_output_too():
    text = random_deck("investment", 2, largest=30).decode().splitlines()
    text[0], text[1] = text[0][:8] + "9999", "       -1." + text[1][10:]
    (job,) = replay(deck(text), redimension=True, switches="3").jobs
    assert (job.status, "500,000 lines" in job.message) == ("watchdog", True)


def test_a_schedule_repeats_an_operators_session():
    cards = ["2.", "1.5", "1.", ".8", ".5", ".5"]
    schedule = "1 on 123; " + "; ".join(f"{n} card {card}" for n, card in enumerate(cards, 1))
    run = replay(deck(cards_of("example2-switches-123")[:51]), schedule=schedule)
    assert run.punched == reference("example2-switches-123.punch")


def test_switch_1_is_the_way_out_of_the_endless_loop():
    run = replay("endless", schedule="1.30 on 1; 1.30 card .1 1; 1.31 off 1; 2 stop")
    assert run.jobs[0].status == "stopped"
    assert 31 < len(run.jobs[0].history) < 200


def test_orders_and_cards_that_go_unused_are_reported():
    assert "'50 on 2'" in replay("example1", schedule="50 on 2").warnings[0]
    assert "never read" in replay("example1", schedule="2 card 1").warnings[0]
    assert "from card 52" in replay("example2-switches-123").warnings[0]
    assert "no sense switches" in replay("linear", switches="2").warnings[0]


@pytest.mark.parametrize("schedule", ["on 1", "5 on 7", "5 card x", "5 flip 1", "5 card 1e200"])
def test_a_bad_schedule_names_its_line(schedule):
    with pytest.raises(InputError, match="line 2"):
        replay("example1", schedule=f"1 on 2\n{schedule}")


def test_stacked_jobs_run_one_after_another():
    run = replay(deck(cards_of("example1") + cards_of("example2")), schedule="job 2; 33 on 2")
    assert run.punched == reference("example1.punch") + reference("example2.punch")
    assert run.typed == " ENTER NEW DATA\n       26.041703E+02\n ENTER NEW DATA\n"


def test_nothing_runs_after_stop():
    run = replay(deck(cards_of("error-run-out") + cards_of("example1")))
    assert (len(run.jobs), run.printed) == (1, "STOP\n")
    assert "1 more did not run" in run.warnings[-1]


def test_storage_is_carried_between_jobs_but_not_between_replays():
    heading = cards_of("two-quadrants")[:14]
    node = "     -5.    2    3"
    first = [*heading[:5], "  0  0  9  9", *heading[6:], *[node] * 54]
    second = [*heading[:3], "  0  0  0  1", *first[4:14], *[node] * 27]
    alone = replay(deck(second)).jobs[0].objective
    stacked = replay(deck(first + second)).jobs[1].objective
    assert stacked > alone + 100
    assert replay(deck(second)).jobs[0].objective == alone


def test_er_messages_are_printed_and_the_run_goes_on():
    run = replay(
        altered("example3", card1="   4   4   2  99", card20="        0.        0.        0.")
    )
    assert run.printed.splitlines().count("ER E7") == run.jobs[0].faults["E7"] > 0
    assert run.jobs[0].iterations == 2


@pytest.mark.parametrize("program", JOBS)
@pytest.mark.slow
def test_redimension_changes_no_result(program):
    small, large = random_deck(program, 1), random_deck(program, 2, largest=14)
    with pytest.raises(InputError, match="DIMENSION"):
        replay(small + large)
    run = replay(small + large, redimension=True)
    assert run.jobs[0].history.tolist() == replay(small).jobs[0].history.tolist()
    assert len(run.jobs[1].history) > 0


def test_threads_do_not_see_each_others_faults():
    faulty = altered("example3", card1="   4   4   2  99", card20="        0.        0.        0.")
    sources = [faulty, "example3"] * 40
    with ThreadPoolExecutor(4) as pool:
        found = [run.printed for run in pool.map(replay, sources)]
    assert found == [replay(faulty).printed, ""] * 40


def test_the_index_of_statements_is_current():
    index = runpy.run_path(str(ROOT / "legacy" / "index_statements.py"))["index"]
    assert (ROOT / "legacy" / "statements.md").read_text() == index()
