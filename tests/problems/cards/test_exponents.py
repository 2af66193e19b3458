"""Basic FORTRAN ends the run at an exponent in an F field, so `punch` avoids one where it can."""

from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from traffic68 import InputError, punch, read_deck, replay, unpunch
from traffic68.decks.fields import read_card
from traffic68.decks.keypunch import TOLERANCE, exact, punch_card
from traffic68.decks.layout import ROAD_CLASS
from traffic68.machines.compilers import BASIC, G
from traffic68.machines.faults import EXPONENT_IN_F

RELEASED = Path(__file__).with_name("released")  # As an earlier release punched and unpunched them.


def square(k1, lanes=1, more=""):
    """Each street is punched as class 1, or on a boundary as two halves of class 2."""
    return f"""version = 1
        map = {{ rows = 2, columns = 2, horizontal = "S", vertical = "S" }}
        classes.S = {{ k0 = 1, k1 = {k1}, lanes = {lanes} }}
        copy = {{ destination = [2, 2], origins = 100 }}
        {more}""".encode()


def values(deck):
    return [card.values for job in deck.jobs for card in job.cards]


@given(st.floats(1e-9, 1e-3) | st.integers(1, 10**9).map(lambda digits: float(f"{digits}e-13")))
def test_basic_reads_every_value_that_eleven_decimals_can_hold(value):
    card = punch_card(ROAD_CLASS, "class", {"AK0": 1, "AK": value, "ACAP": 1})
    wanted = exact(value)
    can_hold = abs(wanted.quantize(Decimal("1E-11")) - wanted) <= TOLERANCE * wanted
    by_g, by_basic = (read_card(card, ROAD_CLASS, each.library) for each in (G, BASIC))
    assert abs(by_g.values[1] - wanted) <= TOLERANCE * wanted
    assert (not by_basic.errors) == can_hold


@pytest.mark.parametrize("compiler", ["g", "h", "basic"])
def test_every_compiler_reads_the_three_copies(compiler):
    run = replay("section4-2-stand-in", compiler=compiler)
    assert [job.faults.get(EXPONENT_IN_F) for job in run.jobs] == [None] * 3
    assert all(job.iterations for job in run.jobs)
    assert not run.warnings


def test_nine_digits_are_rounded_to_do_without_an_exponent():
    assert ".00003333333" in punch(square("3.33333333e-5")).text


def test_an_exponent_that_cannot_be_avoided_is_owned_up_to():
    tiny = square("1.2345e-9")
    (warning,) = punch(tiny).warnings
    assert "road class 1: AK = 1.2345E-9 is too long for F12.2" in warning
    assert "we punched it with an exponent" in warning
    run = replay(tiny, compiler="basic")
    assert (run.jobs[0].status, run.warnings) == ("unreadable-card", (warning,))
    assert replay(tiny).ok


def test_the_warning_survives_stacking():
    stacked = punch(square("1.2345e-9")).text.encode() * 2
    assert not read_deck(stacked).warnings  # Who punched a deck that is read is not known.
    assert "we punched it" in punch(unpunch(stacked).encode()).warnings[0]


def test_a_deck_with_an_exponent_keeps_its_values_through_unpunch():
    deck = read_deck(RELEASED / "exponent.deck")
    assert "3.33333333-5" in deck.text
    assert values(punch(unpunch(deck).encode())) == values(deck)
    assert values(punch(RELEASED / "exponent.toml")) == values(deck)


def test_an_unpunched_file_that_is_edited_gets_no_needless_exponent():
    text = (RELEASED / "exponent.toml").read_text()
    edited = text.replace("k1 = 0.0000333333333", "k1 = 0.0001, lanes = 3")
    assert edited != text
    assert replay(edited.encode(), compiler="basic").jobs[0].status != "unreadable-card"


def test_cards_may_round_a_value_their_own_way_but_not_change_it():
    cards = 'cards."road class 1".AK = '
    assert "3.33333333-5" in punch(square(1e-4, 3, cards + "3.33333333e-5")).text
    with pytest.raises(InputError, match="contradicts"):
        punch(square(1e-4, 3, cards + "3.3334e-5"))
