from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import DECKS, altered, cards_of, deck, problem_text
from support.random_decks import JOBS, random_deck
from support.random_problems import random_map
from traffic68 import InputError, compare, punch, read_deck, read_network, replay, solve, unpunch
from traffic68.problems.cards.to_deck import deck_of
from traffic68.problems.map_network import network_of
from traffic68.studies.replay import run_input

SECTION3, SECTION4 = "section3-example1-stand-in", "section4-2-stand-in"


def values(read):
    return [[card.values for card in job.cards + job.spare_cards] for job in read.jobs]


@pytest.mark.parametrize("name", DECKS)
def test_a_bundled_deck_survives_the_round_trip(name):
    assert values(punch(unpunch(name).encode())) == values(read_deck(name))


@given(st.sampled_from(list(JOBS)), st.integers(0, 10**6), st.integers(1, 2))
def test_any_deck_survives_the_round_trip(program, seed, jobs):
    data = random_deck(program, seed, jobs)
    text = unpunch(data)
    again = punch(text.encode())
    assert values(again) == values(read_deck(data))
    assert unpunch(again) == text
    assert solve(text.encode()).objective == solve(data).objective
    assert (
        replay(text.encode(), schedule="3.50 stop; 5 stop").words
        == replay(data, schedule="3.50 stop; 5 stop").words
    )


@given(
    st.sampled_from(["nonlinear", "bounds"]),
    st.integers(0, 10**6),
    st.sampled_from([0, 1]),
    st.sampled_from([0, 1]),
)
def test_any_map_keeps_its_optimum_on_cards(kind, seed, top, left):
    problem = random_map(kind, 2 * seed)
    if kind == "bounds":
        corner = (1 if top else problem.rows, 1 if left else problem.columns)
        problem = replace(problem, copies=(replace(problem.copies[0], destination=corner),))
    else:  # Two classes, so that there is room for their halves.
        streets = {
            street: tuple(n.replace("C", "B") for n in names)
            for street, names in problem.streets.items()
        }
        problem = replace(problem, streets=streets, frontage="boundary")
    cards = deck_of(problem, problem.copies[0])
    assert solve(cards).objective == pytest.approx(solve(network_of(problem)).objective, rel=1e-10)


@pytest.mark.parametrize("number", [1, 2, 3])
def test_section_5s_files_are_its_decks(number):
    assert replay(f"section5-example{number}").output == replay(f"example{number}").output


@pytest.mark.parametrize(
    "destination", ["[1, 1]", "[1, 3]", "[2, 4]", "[3, 1]", "[2, 2]", "[4, 2]"]
)
def test_the_destination_may_be_anywhere(destination):
    text = problem_text(
        SECTION3,
        ("[4, 4]", destination),
        ("[map]", '[map]\nfrontage = "boundary"'),
        ("20,  0]", "20, 20]"),
    )
    text = text.replace(b"capacity = 180", b"capacity = 400")
    comparison = compare(text)
    assert abs(comparison.runs["double"].relative_excess) < 1e-3
    assert abs(comparison.causes["different_problem"]) < 0.05
    assert not comparison.notes


def test_classes_with_their_own_k2_and_lanes_are_punched_to_the_same_times():
    text = problem_text(SECTION3, ("k2 = 10, capacity = 180", "k2 = 4, capacity = 60, lanes = 3"))
    assert solve(punch(text)).objective == pytest.approx(solve(text).objective, rel=1e-7)


def test_a_minimum_under_a_budget_is_punched_as_existing():
    text = problem_text(
        "section5-example3", ("[investment.vertical]", "[investment.vertical]\nminimum = 12")
    )
    assert punch(text).jobs[0].constants["GI"] == 280
    assert solve(punch(text)).objective + 20 == pytest.approx(solve(text).objective)
    assert "omits 20.00" in " ".join(compare(text).notes)


def test_copies_are_carried_from_deck_to_deck():
    run = replay(SECTION4, arithmetic="double")
    network, total = read_network(SECTION4), run.jobs[-1].total_with_previous_copies
    first, second, _ = (read_deck(text.encode()) for text in run.decks)
    assert not read_network(first).background.any()
    assert read_network(second).background.sum() > 1000
    assert float(second.jobs[0].constants["TPREVT"]) == pytest.approx(run.jobs[0].objective)
    assert total == pytest.approx(solve(network, order=()).objective, rel=2e-3)
    assert abs(compare(SECTION4).causes["different_problem"]) < 0.05


def test_stacked_copies_replay_as_the_file_does():
    assert (
        replay(punch(SECTION4, order="CAB")).output
        == replay(SECTION4, order="CAB").output
        != replay(SECTION4).output
    )


def test_a_background_under_several_copies_counts_once():
    text = problem_text(SECTION4) + b"[background]\nnorth = 300\neast = 200\n"
    assert abs(compare(text).causes["different_problem"]) < 0.05


def test_a_dropped_copy_ends_the_sequence():
    text = problem_text(SECTION4, ("DELTA = 0.0001", "DELTA = 0"))
    assert "were not run" in replay(text).warnings[-1]
    with pytest.raises(InputError, match="leaves no total"):
        punch(text)


@pytest.mark.slow
def test_a_map_beyond_the_dimensions_replays_with_a_note():
    problem = random_map("bounds", 0, (6, 7))
    run = run_input(
        replace(problem, copies=(replace(problem.copies[0], destination=(6, 7)),)), "period"
    )
    assert run.jobs[0].quadrants[0].splits.shape == (6, 7)
    assert "DIMENSION" in run.warnings[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_encodings_and_line_ends_do_not_matter(encoding, end):
    text = problem_text("section2", ("Section 2", "Sección 2")).decode().replace("\n", end)
    assert solve(text.encode(encoding)).objective == 680


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("section2", "version = 1", "version = 2", "version: 2 needs a newer"),
        ("section2", "version = 1", "", "version: this key is required"),
        ("section2", "origins", "orgins", r"copy\[1\].orgins: no such key. Did you mean origins"),
        ("section2", "[turns]", "[trns]", "trns: no such key. Did you mean turns"),
        ("section2", "[30, 20]", "[30]", "map.horizontal: row 2: expected a list of 2"),
        ("section2", "[30, 20]", '[30, "X"]', "row 2, column 2: no class 'X'"),
        ("section2", "[2, 3]", "[3, 3]", "destination: expected a whole number from 1 to 2"),
        ("section2", "left = 3", "left = nan", "turns.left: expected a finite number"),
        ("section2", "left = 3", "left = true", "not true"),
        ("section2", "left = 3", "left = ", "not valid TOML.*line 17"),
        ("section2", "rows = 2", "rows = 2000000", "map.rows: .* to 300"),
        (
            "section2",
            "[5, 5, 0]",
            "[5, -5, 0]",
            r"origins: 5 vehicles are taken away at node \(1,2\)",
        ),
        ("section2", "[20, 50, 30]", '["-", "-", "-"]', r"no route from node \(1,1\)"),
        (SECTION3, ", capacity = 360", "", "classes.F.capacity: this key is required"),
        (SECTION3, "DELTA =", "DELTB =", "control.DELTB: no such key. Did you mean DELTA"),
        (
            SECTION3,
            "[control]",
            "[background]\nsouth_frontage = 1\n[control]",
            "row 1, column 1: there is no such road",
        ),
        (SECTION4, 'name = "B"', 'name = "A"', "already called 'A'"),
        (
            "section5-example2",
            "[10, 10, 15]",
            "[10, 10, 150]",
            r"\(2,3\) east: its minimum, or what exists, is above",
        ),
        ("section5-example3", "budget = 300", "budget = -1", "budget of -1 is less"),
    ],
)
def test_an_error_names_the_key_and_the_cause(name, old, new, cause):
    with pytest.raises(InputError, match=cause):
        solve(problem_text(name, (old, new)))


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        (
            SECTION3,
            "[20, 20, 20, 20]",
            "[1234567, 20, 20, 20]",
            r"node \(1,1\): V = -1234567.0 does not fit .*F7.0",
        ),
        (SECTION3, "[20, 20, 20, 20]", "[20.12345, 20, 20, 20]", "does not fit"),
        (SECTION3, "capacity = 360", "capacity = 360, power = 4", "classes.F.power"),
        (SECTION3, '[  "A",', '["A+A",', r"no place for the link \(1,1\) east frontage"),
        (SECTION3, '[  "A",', '["-",', r"horizontal street at \(1,1\) is missing"),
        (SECTION4, "[3, 4]", "[4, 3]", "the listing has 5"),
        ("section2", "", "", "no listing with turn penalties"),
        ("section5-example1", "DELTA = 0.00001", "DELTA = 1e-12", "DELTA = 1e-12 does not fit"),
        ("section5-example3", "[4, 4]", "[2, 2]", "must be at a corner"),
        ("section5-example2", '"vertical link (4,1)"', '"vertical link (1,1)"', "contradicts"),
        ("section5-example2", '"vertical link (4,1)"', '"vertical lnk (4,1)"', "no card"),
    ],
)
def test_punch_refuses_what_a_deck_cannot_hold(name, old, new, cause):
    with pytest.raises(InputError, match=cause):
        punch(problem_text(name, (old, new)))


def test_a_stacked_deck_is_solved_a_job_at_a_time():
    stacked = deck(cards_of("example1") + cards_of("example2"))
    assert "holds 2 jobs" in solve(stacked).notes[0]
    assert np.array_equal(solve(read_network(stacked, job=2)).flow, solve("example2").flow)


def test_a_deck_that_no_solver_takes_still_survives_the_round_trip():
    data = altered(
        "example3", card22="     .0143    .00006       -1.     .0143    .00005       10."
    )
    assert values(punch(unpunch(data).encode())) == values(read_deck(data))
