"""Decks as people really have them: the same result, a warning, or a refusal."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import DECKS, altered, cards_of, deck
from support.random_decks import JOBS, random_deck
from traffic68 import InputError, read_deck, replay
from traffic68.base.sources import catalogue
from traffic68.decks.fields import read_card
from traffic68.decks.keypunch import TOLERANCE, exact, punch_card
from traffic68.decks.layout import BUDGET_STEPS, INVESTMENT_START, ROAD_CLASS


def lines(cards, end="\n"):
    return "".join(card + end for card in cards)


def records(cards):
    return "".join(card.ljust(80) for card in cards)


SAVED = {
    "crlf": lambda c: lines(c, "\r\n").encode(),
    "cr": lambda c: lines(c, "\r").encode(),
    "bom": lambda c: lines(c).encode("utf-8-sig"),
    "utf-16": lambda c: lines(c, "\r\n").encode("utf-16"),
    "utf-16-be without a mark": lambda c: lines(c).encode("utf-16-be"),
    "no final newline": lambda c: "\n".join(c).encode(),
    "ctrl-z": lambda c: lines(c, "\r\n").encode() + b"\x1a",
    "padded": lambda c: lines(card.ljust(90) for card in c).encode(),
    "sequence numbers": lambda c: lines(
        f"{x:72}DECK{n:04}" for n, x in enumerate([*c, ""])
    ).encode(),
    "lower-case e": lambda c: lines(card.replace("1.E-", "1.e-") for card in c).encode(),
    "empty lines after": lambda c: lines([*c, "", "  ", ""]).encode(),
    "ascii records": lambda c: records(c).encode(),
    "ascii records and a newline": lambda c: records(c).encode() + b"\r\n",
    "ebcdic records": lambda c: records(c).encode("cp037"),
    "ebcdic lines": lambda c: lines(c, "\x85").encode("cp037"),
}


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize("name", ["example1", "example3", "second-copy"])
def test_however_it_was_saved(name, how):
    run = replay(SAVED[how](cards_of(name)))
    assert run.output == replay(name).output
    assert not run.warnings


@pytest.mark.parametrize("name", DECKS)
def test_bundled_decks_are_recognised(name):
    read = read_deck(deck(cards_of(name)))
    assert (read.program, read.stand_in) == (
        catalogue()[name].program,
        catalogue()[name].standing == "stand-in",
    )


@pytest.mark.parametrize("program", JOBS)
def test_random_decks_are_recognised(program):
    assert {read_deck(random_deck(program, seed)).program for seed in range(40)} == {program}


def test_a_blank_card_inside_a_job_is_zeros():
    assert replay(altered("example1", card19="")).output == replay("example1").output


def test_a_deck_may_start_with_blank_title_cards():
    run = replay(altered("linear", card1="", card2="", card3=""))
    assert run.jobs[0].objective == 8800


WARNINGS = [
    (
        "example1",
        4,
        "15                1.        1.",
        ["card 4", "columns 1-10", "V (F10.4)", "150000"],
    ),
    ("example1", 4, "        15        1.        1.", ["card 4", "V", "0.0015", "no point"]),
    ("example1", 4, "       2000.      1.        1.", ["V (F10.4)", "across columns 10 and 11"]),
    ("example1", 4, "     2000.        1.        1.        7.", ["columns 39-40", "never read"]),
    ("example1", 1, "   4   4 99", ["IC1", "990"]),
    ("example3", 19, "        0.  1.E-12      1.E-12", ["AL1", "is read as 1:", "exponent"]),
    ("linear", 15, "     40.    2    2", ["card 15", "columns 2-8", "V (F7.0)", "40", "negative"]),
    ("linear", 15, "-    40.    2    2", ["card 15", "column 1:", "never read"]),
    ("two-quadrants", 25, "      0.    3    1", ["card 25", "LCH", "card 40", "same link"]),
    ("linear", 2, "A TITLE THAT IS TOO LONG", ["card 2", "never read"]),
]


@pytest.mark.parametrize(("name", "number", "card", "words"), WARNINGS)
def test_a_doubtful_card_is_read_faithfully_with_a_warning(name, number, card, words):
    warnings = read_deck(altered(name, **{f"card{number}": card})).warnings
    assert any(all(word in warning for word in words) for warning in warnings), warnings


def test_full_fields_that_touch_are_not_doubted():
    assert not read_deck(altered("example1", card4="2000.000001.000000001.00000000")).warnings


REFUSALS = [
    ("example1", 4, "2000.\t1.\t1.", "card 4 .*a tab"),
    ("example1", 1, "4\t4\t99", "card 1 .*a tab"),
    ("example1", 4, "2000.,1.,1.", "card 4 .*V .*a comma"),
    ("example1", 4, "     2O00.        1.        1.", "the letter O"),
    ("example1", 2, "     1.E-5        5.      1.55", "DELTA .*exponent"),
    ("example1", 1, "   5   4  99", "N .*DIMENSION of 4; --redimension"),
    ("example1", 1, "   4 100  99", "limit even with --redimension"),
    ("example1", 1, "   0   4  99", "too small"),
    ("example3", 1, "   4   2  60  99", "M .*below 3"),
    ("example3", 5, "    1.E+99        1.        1.", "beyond the machine's range"),
    ("example1", 4, "x" * 81, "81 columns"),
    ("linear", 2, "\x1b[31mRED", "control character"),
    ("linear", 15, "    -40.    6    2", "LCH .*road class 6"),
    ("linear", 15, "", "road class 0"),
    ("linear", 4, "  0  0  1  0", "no quadrant 4"),
    ("linear", 4, " -1  0  0  1", "negative KEY"),
    ("linear", 6, "  0  0  0 10", "DIMENSION of 9"),
    ("linear", 6, "  0  0  0  1", "too small"),
    ("two-quadrants", 6, "  0  0  4  5", "quadrants 3 and 4 do not fit"),
    ("four-quadrants", 7, "  4  2  3  4", "quadrants 2 and 3 do not fit"),
]


@pytest.mark.parametrize(("name", "number", "card", "cause"), REFUSALS)
def test_a_refusal_shows_the_card_under_its_template(name, number, card, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read_deck(altered(name, **{f"card{number}": card}))
    assert "....+....1" in str(refusal.value)
    assert "^" in str(refusal.value)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (deck(cards_of("example1")[:30]), r"ends early: after card 30.*vertical link \(2,2\)"),
        (deck(cards_of("example1") + cards_of("example2")[:3]), "ends early"),
        (deck(cards_of("example1") + cards_of("linear")), "card 52"),
        (b"", "empty"),
        (b"Dear reader,\nthis is no deck.\n", "do not look like a deck"),
        (bytes(range(256)), "not a text file"),
        (b"1\n" * 1_000_002, "limit of 1,000,000 cards"),
    ],
    ids=range(7),
)
def test_what_is_no_whole_deck(data, cause):
    with pytest.raises(InputError, match=cause):
        read_deck(data)


def test_as_punched_lets_the_1620_read_zero_and_say_so():
    run = replay(altered("example1", card6="        O.        1.        1."), as_punched=True)
    assert (run.punched, run.printed) == (replay("example1").punched, "ER F7\n")
    assert "it is read as 0" in run.warnings[0]


@pytest.mark.parametrize(
    "form", [INVESTMENT_START, BUDGET_STEPS, ROAD_CLASS], ids=["F", "E", "360"]
)
@given(st.floats(-1e12, 1e12) | st.integers(-(10**7), 10**7).map(lambda n: n / 1000))
def test_a_punched_value_reads_back_or_is_refused(form, value):
    try:
        card = punch_card(form, "card", dict.fromkeys((field.name for field in form.fields), value))
    except InputError as refusal:
        assert "does not fit" in str(refusal)
        assert len(f"{exact(value):f}") > 10
        return
    values, errors, findings = read_card(card, form)
    assert not errors
    assert not any(finding.refuse for finding in findings)
    assert all(abs(read - exact(value)) <= TOLERANCE * abs(exact(value)) for read in values)


@given(
    st.sampled_from(["example1", "example3-switches-234", "two-quadrants"]),
    st.lists(
        st.tuples(st.integers(0, 35), st.integers(0, 45), st.sampled_from("0159 .-+E,X\té")),
        max_size=5,
    ),
    st.booleans(),
)
def test_a_damaged_deck_is_replayed_or_refused(name, slips, as_punched):
    cards = cards_of(name)
    for number, column, character in slips:
        cards[number] = (
            cards[number].ljust(column)[:column] + character + cards[number][column + 1 :]
        )
    try:
        run = replay(deck(cards), as_punched=as_punched, schedule="3.200 stop; 30 stop")
    except InputError as refusal:
        assert "card" in str(refusal)
    else:
        assert run.output
        assert run.to_dict()["jobs"][0]["message"]


@pytest.mark.parametrize("name", ["heavy", "example1", "example3"])
@pytest.mark.parametrize(
    "ending", [["/*"], ["~"], ["/*", "", "/&", ""], ["/*".ljust(72) + "00000099"]]
)
def test_an_end_card_makes_no_difference(name, ending):
    read = read_deck(deck(cards_of(name) + ending))
    assert (read.text, read.warnings) == (read_deck(name).text, ())


@pytest.mark.parametrize("name", ["heavy", "example1", "example3"])
@pytest.mark.parametrize(
    ("filler", "named"),
    [([""], "card 1 is"), ([""] * 6, "cards 1-6 are"), (["//GO.SYSIN DD *"], "card 1 is")],
)
def test_filler_before_a_job_is_skipped_and_named(name, filler, named):
    read, clean = read_deck(deck(filler + cards_of(name))), read_deck(name)
    assert (read.text, read.program) == (clean.text, clean.program)
    assert [named in warning for warning in read.warnings] == [True]


@pytest.mark.parametrize("name", ["heavy", "example1"])
def test_decks_joined_with_their_end_cards(name):
    read = read_deck(deck([*cards_of(name), "/*"] * 2))
    assert read.text == read_deck(name).text * 2
    assert f"card {len(cards_of(name)) + 1} is blank or job control" in read.warnings[0]


def test_a_blank_date_is_the_jobs_own_card():
    read = read_deck(altered("heavy", card1="", card2=""))
    assert (read.jobs[0].cards[0].number, read.warnings) == (1, ())


def test_a_slip_behind_a_blank_first_card_is_the_one_reported():
    with pytest.raises(InputError, match=r"card 5 \(node \(1,1\)\).*letter O"):
        read_deck(b"\n" + altered("example1", card4="     2O00.        1.        1."))
