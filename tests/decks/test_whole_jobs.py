"""Data inside a whole job: found, numbered as in the file, and never taken for anything else."""

import json
import pickle
import random
from pathlib import Path

import pytest

from support import altered, cards_of, deck
from support.random_decks import JOBS
from support.wrapped import REPUNCHED, SOURCE, SYSTEMS, numbered, whole_job
from traffic68 import InputError, read_deck, replay
from traffic68.decks.reader import as_read_by

CASES = Path(__file__).parent / "jobs"
HEADINGS = [
    *("", "//A JOB", "//", "/*", "/&", "~", "* $$JOB", "*LIST", "ZZJOB", "||||", " ENTRY"),
    *("C", "COPY 1", "C     X", "      X=1", "      END", "   10 STOP", "     1+2", "1968", "1"),
]


def data_of(read):
    return [[card.text[:72].rstrip() for card in job.all_cards] for job in read.jobs]


@pytest.mark.parametrize("path", sorted(CASES.iterdir()), ids=lambda path: path.name)
def test_each_case_prints_what_its_plain_deck_prints(path):
    plain = CASES / f"{path.name.partition('-')[0]}-plain.deck"
    assert replay(path).output == replay(plain).output


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("program", JOBS)
def test_random_jobs_keep_their_data_and_their_card_numbers(program, system):
    for seed in range(25):
        rng, cards, jobs = random.Random(seed), [], []
        for _ in range(rng.randint(1, 3)):
            stack = [JOBS[program](rng) for _ in range(rng.randint(1, 2))]
            for data in stack:
                if program == "assignment":
                    data[:3] = [rng.choice([card, *HEADINGS]) for card in data[:3]]
                elif rng.random() < 0.3:
                    data.append("        .5")  # A card for switch 1.
            source = rng.choice([[], SOURCE, SOURCE[:-1]])
            source = rng.choice(list(REPUNCHED.values()))(source, rng)
            cards += SYSTEMS[system](source, [card for data in stack for card in data])
            jobs += stack
        cards = numbered(cards) if seed % 2 else cards
        read = read_deck(deck(cards), as_punched=seed % 3 == 0)
        assert (read.program, data_of(read)) == (program, jobs), seed
        assert [(card.number, card.text) for card in read.every_card] == [
            (number, card.rstrip()) for number, card in enumerate(cards, 1)
        ]


@pytest.mark.parametrize("heading", HEADINGS)
@pytest.mark.parametrize("places", [[0], [1], [2], [0, 1, 2]])
def test_a_heading_may_look_like_anything(heading, places):
    cards = [heading if n in places else card for n, card in enumerate(cards_of("linear"))]
    read = read_deck(deck(cards * 2))
    assert (data_of(read), read.set_aside) == ([cards, cards], ())


@pytest.mark.parametrize("heading", HEADINGS)
def test_a_remark_on_a_data_card_does_not_make_it_source(heading):
    cards = ["   10 STOP", heading, *cards_of("linear")[2:]]
    cards[3] += "  KEYS"
    assert data_of(read_deck(whole_job([], cards, "os360"))) == [cards]


def test_data_that_looks_like_a_cold_start_card_is_data():
    card = "340000000000000100000000010000"
    read = read_deck(whole_job([], altered("example1", card4=card).decode().splitlines(), "1620|"))
    assert read.jobs[0].cards[3]["V"] == 340000


def test_what_was_set_aside_is_said():
    routine, on_source = read_deck(CASES / "360-whole.deck").warnings
    assert "cards 1-3, 11-12 and 31-32 are blank or job control" in routine
    assert "source on cards 4-10" in on_source


def test_cards_shows_each_role(cli):
    job = whole_job(["C \x1b[31m", *SOURCE[1:]], cards_of("example1"), "1620‡")
    shown = cli("cards", job).out
    rows = {row[:4].strip(): row for row in shown.splitlines()}
    roles = {1: "cold start", 2: "JOB card", 5: "comment", 7: "statement 7", 74: "end card"}
    assert all(rows[str(number)].endswith(role) for number, role in roles.items())
    assert "\x1b" not in shown
    described = json.loads(cli("cards", job, "--json").out)
    assert described["set_aside"][1] == {"card": 2, "role": "JOB card", "text": "‡‡JOB 5"}
    assert described["jobs"][0]["cards"][0]["card"] == 23


@pytest.mark.parametrize("system", ["os360", "1620Z", "bare"])
@pytest.mark.parametrize(
    ("name", "number", "card", "cause"),
    [
        ("example1", 1, "   4   4  9O", r"\(size\).*letter O"),
        ("example1", 1, "   5   4  99", r"\(size\).*DIMENSION"),
        ("example3", 5, "     2O00.        1.        1.", r"\(node \(1,1\)\).*letter O"),
        ("linear", 1, "x" * 81, r"\(date\).*81 columns"),
        ("linear", 4, "  0  0  0  l", r"\(quadrants present\).*letter L"),
        ("linear", 15, "    -40.    6    2", r"\(quadrant 4 node \(1,1\)\).*road class 6"),
    ],
)
def test_a_slip_is_reported_by_the_files_own_card_number(system, name, number, card, cause):
    data = cards_of(name)
    data[number - 1] = card
    cards = SYSTEMS[system](SOURCE, data)
    with pytest.raises(InputError, match=f"card {cards.index(card) + 1} {cause}"):
        read_deck(deck(cards))


@pytest.mark.parametrize("as_punched", [False, True])
@pytest.mark.parametrize(("name", "system"), [("linear", "os360"), ("example1", "1620|")])
def test_data_that_is_cut_short_by_an_end_card(name, system, as_punched):
    with pytest.raises(InputError, match=r"ends early.*not data \(end card\)"):
        read_deck(whole_job(SOURCE, cards_of(name)[:-1], system), as_punched=as_punched)


def test_a_short_job_does_not_borrow_from_the_next():
    short, whole = (whole_job([], cards_of("example1")[:n], "1620|") for n in (50, 51))
    with pytest.raises(InputError, match=r"ends early: after card 54.*card 55 is not data"):
        read_deck(short + whole)


@pytest.mark.parametrize(
    ("first", "second", "program"),
    [("example1", "example3", "budget"), ("example3", "example1", "investment")],
)
def test_jobs_for_two_programs_are_refused_as_such(first, second, program):
    jobs = [whole_job(SOURCE, cards_of(name), "1620|") for name in (first, second)]
    with pytest.raises(InputError, match=f"the job at card .* one for the {program} program"):
        read_deck(b"".join(jobs))


def test_a_job_with_no_data():
    with pytest.raises(InputError, match="control cards or comments, but no data"):
        read_deck(whole_job([], [], "os360"))
    with pytest.raises(InputError, match="no data cards"):
        read_deck(whole_job(SOURCE, [], "os360"))


def test_another_compiler_and_a_pickle_keep_the_card_numbers():
    read = read_deck(CASES / "360-whole.deck")
    for again in (as_read_by(read, "basic"), pickle.loads(pickle.dumps(read))):
        assert again.jobs[0].cards[0].number == 13
        assert again.set_aside == read.set_aside


@pytest.mark.parametrize(
    ("signs", "meant"), [("  &1.E&03", "  +1.E+03"), ("     &200", "     +200")]
)
def test_a_12_punch_is_a_plus_on_the_1620(signs, meant):
    first, second = (
        read_deck(altered("example3", card5=f" {field}        1.        1.")).jobs[0].cards[4]
        for field in (signs, meant)
    )
    assert first.values == second.values
    assert first["V"] > 0
