"""The compiled arithmetic against its definition in exact fractions."""

import math
import operator
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from support.calculator import calculate, run, tiny
from traffic68.machines.arithmetic.words import (
    DECIMAL,
    DOUBLE,
    HEXADECIMAL,
    SINGLE,
    hexadecimal_bits,
)

MACHINES = {"360": (HEXADECIMAL, 16, 6, 1), "1620": (DECIMAL, 10, 8, 0)}


def numbers(base, digits):
    low, high = base ** (digits - 1), base**digits - 1
    mantissas = st.integers(low, high) | st.sampled_from([low, low + 1, high - 1, high])
    return st.builds(
        lambda sign, mantissa, power: sign * mantissa * Fraction(base) ** power,
        st.sampled_from([-1, 1]),
        mantissas,
        st.integers(-12, 2),
    )


def last_place(x, base, digits):
    place = Fraction(1)
    while abs(x) >= place * base**digits:
        place *= base
    while x and abs(x) < place * base ** (digits - 1):
        place /= base
    return place


def chopped(x, place):
    return math.trunc(x / place) * place


@pytest.mark.parametrize("machine", MACHINES)
@pytest.mark.parametrize("name", ["add", "sub", "mul", "div"])
@given(data=st.data())
def test_an_operation_is_the_exact_result_chopped(machine, name, data):
    arithmetic, base, digits, guard = MACHINES[machine]
    a, b = data.draw(numbers(base, digits)), data.draw(numbers(base, digits))
    words = [
        float(x) if base == 16 else arithmetic.encode(Decimal(x.numerator) / x.denominator)
        for x in (a, b)
    ]
    if name in ("add", "sub"):
        place = last_place(max(abs(a), abs(b)), base, digits + guard)
        a, b = chopped(a, place), chopped(b, place)
    exact = getattr(operator, name.replace("div", "truediv"))(a, b)
    word, faults = calculate(arithmetic, name, *words)
    assert Fraction(arithmetic.exact(word)) == chopped(exact, last_place(exact, base, digits))
    assert not faults


@given(st.decimals("1e-20", "1e20", places=25))
@example(Decimal("255.99999999999999999"))
def test_a_card_is_chopped_to_a_360_word(value):
    word = Fraction(HEXADECIMAL.encode(value))
    place = last_place(Fraction(value), 16, 6)
    assert word == chopped(Fraction(value), place)


@given(st.integers(10**7, 10**8 - 1), st.integers(-30, 20))
def test_the_1620_root_is_near_the_true_one(mantissa, power):
    value = Decimal(mantissa).scaleb(power)
    word, _ = calculate(DECIMAL, "pow0.5", DECIMAL.encode(value))
    assert abs(DECIMAL.exact(word) / value.sqrt() - 1) < Decimal("3e-6")


@pytest.mark.parametrize("arithmetic", [DECIMAL, HEXADECIMAL, SINGLE, DOUBLE], ids=lambda a: a.name)
def test_constants_in_a_formula_convert_like_numbers_on_a_card(arithmetic):
    registers, _ = run(arithmetic, tiny)
    expected = [arithmetic.encode(Decimal(text)) for text in ("1e-8", "9999999999.99", ".9999999")]
    assert expected == [registers.A, registers.B, registers.C]


def test_the_words_behind_the_reports_two_largest_totals():
    assert hexadecimal_bits(HEXADECIMAL.encode(Decimal(782_542_080))) == 0x482EA4A5
    assert hexadecimal_bits(HEXADECIMAL.encode(Decimal(1_814_837_760))) == 0x486C2C3A
