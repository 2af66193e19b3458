"""An order belongs to one job, and nothing that a job leaves undone reaches the next."""

import pytest

from support import cards_of, deck, reference
from traffic68 import replay

STACKED = deck(cards_of("example1") + cards_of("example2"))
COPIES = "section4-2-stand-in"


@pytest.mark.parametrize(
    ("schedule", "warning"),
    [
        ("25 stop", "job 1 ended before the schedule reached '25 stop'"),
        ("25 on 1; 25 card .1; 26 off 1", "reached '25 on 1' and 2 more order(s)"),
        ("5 on 2; 25 off 2", "reached '25 off 2'"),
        ("job 3; 1 stop", "the run ended before the schedule reached '1 stop' of job 3"),
    ],
)
def test_an_order_that_is_not_reached_ends_with_its_job(schedule, warning):
    run = replay(STACKED, schedule=schedule)
    assert run.punched == reference("example1.punch") + reference("example2.punch")
    assert run.typed.endswith(" ENTER NEW DATA\n" * 2)
    assert [warning in each for each in run.warnings] == [True]


def test_a_card_that_one_job_never_read_is_not_fed_to_the_next():
    orders = "5 on 1; 5 card .5; 6 off 1"
    run = replay(STACKED, schedule=f"2 card .01; job 2; {orders}")
    assert run.jobs[1].objective == replay("example2", schedule=orders).jobs[0].objective
    assert run.warnings == ("1 card(s) that the operator fed to job 1 were never read",)


def test_a_switch_that_is_left_on_stays_on_with_a_warning():
    run = replay(STACKED, schedule="1 on 2")
    assert run.typed == replay(STACKED, switches="2").typed
    assert run.warnings == ("job 2 starts with switch 2 on, as an earlier job's order left it",)
    assert replay(STACKED, schedule="1 on 2; job 2; 1 off 2").warnings == ()


def test_a_later_jobs_orders_do_not_hold_back_the_watchdog():
    run = replay(deck(cards_of("endless") * 2), schedule="job 2; 5 stop")
    assert run.jobs[0].message == replay("endless").jobs[0].message


def test_job_2_of_a_problem_file_is_its_second_copy():
    first, second = replay(COPIES, schedule="job 2; 3 stop").jobs
    assert (first.status, second.status, second.iterations) == ("converged", "stopped", 2)
    late = replay(COPIES, schedule=f"{first.iterations + 1} stop")
    assert late.output == replay(COPIES).output
    assert [each[:11] for each in late.warnings] == ["job 1 ended"]
