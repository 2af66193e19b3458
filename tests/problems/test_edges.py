"""Problem files at the edges: nothing to carry, odd text, and a caller with settings of its own."""

import decimal
import json

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from support import altered, problem_text
from traffic68 import InputError, compare, punch, read_deck, read_network, replay, solve, unpunch

SECTION3, SECTION4 = "section3-example1-stand-in", "section4-2-stand-in"


def with_an_empty_copy(name):
    empty = '[[copy]]\nname = "none"\ndestination = [1, 1]\norigins = 0\n\n[[copy]]'
    return problem_text(name, ("[[copy]]", empty))


@pytest.mark.parametrize("name", ["section5-example2", "section5-example3", SECTION3])
def test_a_copy_with_no_trips_changes_nothing(name):
    plain, padded = problem_text(name), with_an_empty_copy(name)
    assert solve(padded).links() == solve(plain).links()
    assert solve(padded).objective == solve(plain).objective
    assert punch(padded).text == punch(plain).text
    assert replay(padded).output == replay(plain).output


def test_a_copy_with_no_trips_changes_no_comparison():
    name = "section5-example2"
    assert compare(with_an_empty_copy(name)).causes == compare(problem_text(name)).causes


@pytest.mark.parametrize("order", ["CAB", ["C", "none", "A", "B"], [4, 2, 3, 1]])
def test_an_order_may_name_a_copy_with_no_trips_or_not(order):
    steps = solve(with_an_empty_copy(SECTION4), order=order).steps
    assert [step.copy for step in steps] == ["C", "A", "B"]


def test_a_problem_with_no_trips_at_all_costs_nothing():
    text = b"version = 1\n[map]\nrows = 1\ncolumns = 2\nhorizontal = 1\n"
    assert solve(text + b"[[copy]]\ndestination = [1, 2]\norigins = 0\n" * 2).objective == 0


@given(st.text(st.characters(exclude_categories=("Cc", "Cs")) | st.just("\t"), max_size=12))
@example("A\tB")
@example("version = 1")
@example("[map] =")
@example("<END OF IT>")
@example('"\\')
def test_what_unpunch_writes_punch_reads_whatever_the_title(title):
    cards = read_deck(altered("heavy", card2=title), as_punched=True)
    wanted = cards.jobs[0].cards[1].text.replace("\t", " ")
    again = punch(unpunch(cards).encode())
    assert read_deck(again.text.encode()).jobs[0].cards[1].text == wanted


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (".".join(["a"] * 20_000) + " = 1", "line 2: a dotted key has more than the limit"),
        ("[" + " . ".join(['"a b"', "'c'"] * 10_000) + "]", "a dotted key"),
        ("x = { " + "a." * 20_000 + "a = 1 }", "a dotted key"),
        ("x = " + "[" * 20_000, "nested too deeply"),
        ("x = " + '"""\\' * 20_000, "not valid TOML"),
        ("x" * 20_000 + " = 1", r"x\.\.\.: no such key"),
        ("[map]\nrows = 0x" + "F" * 20_000, "map.rows: .* too large to show"),
        ("[[job]]\nmap = { rows = 300, columns = 300 }\ncopy = {}\n" * 12, "beyond the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_pathological_toml_is_refused(line, cause):
    with pytest.raises(InputError, match=cause):
        read_network(f"version = 1\n{line}\n".encode())


def test_dots_in_text_and_comments_are_no_key():
    dots = "a." * 100
    text = problem_text("section2", ("Section 2", f'\\" {dots}'), ("[map]", f"[map] # {dots}"))
    assert solve(text).objective == 680


@pytest.mark.parametrize("name", ["section5-example2", "section5-example3", SECTION3])
def test_the_callers_decimal_context_and_numpy_errors_do_not_count(name):
    other_k2 = [("k2 = 10, capacity = 180", "k2 = 4, capacity = 61, lanes = 4")]
    text = problem_text(name, *(other_k2 if name == SECTION3 else []))

    def results(label):
        data = punch(text + f"# {label}, so that nothing is remembered".encode()).text.encode()
        return data, unpunch(data), json.dumps(read_network(data).k0.tolist())

    strict = decimal.Context(2, decimal.ROUND_UP, -3, 3, traps=list(decimal.Context().traps))
    with decimal.localcontext(strict), np.errstate(all="raise"):
        found = results("strict")
    assert found == results("usual")
