"""Every result that was read from the two machines' simulators."""

import pytest

from support import vectors
from support.calculator import ENGINES, calculate, from_hex, value_1620, word_1620
from traffic68.machines.arithmetic.ibm1620 import HUGE
from traffic68.machines.arithmetic.words import DECIMAL, HEXADECIMAL, hexadecimal_bits
from traffic68.machines.formats import fields_1620
from traffic68.machines.formats.edits import parse_format

each_engine = pytest.mark.parametrize("engine", ENGINES)


@each_engine
def test_system_360_arithmetic(engine):
    names = {
        "overflow": "exponent overflow",
        "underflow": "exponent underflow",
        "divide": "division by zero",
    }
    rows = vectors("s360_short_float")
    assert len(rows) == 4000
    for row in rows:
        a, b, wanted = from_hex(row["a"]), from_hex(row["b"]), row["result"]
        if row["condition"] == "overflow":
            # The vector is the hardware's wrapped exponent; the library then substitutes.
            wanted = "FFFFFFFF" if from_hex(wanted) < 0 else "7FFFFFFF"
        word, faults = calculate(HEXADECIMAL, row["op"], a, b, engine)
        assert f"{hexadecimal_bits(word):08X}" == wanted, row
        assert faults == ([names[row["condition"]]] if row["condition"] else []), row


def test_system_360_comparison():
    """The programs compare by subtracting, which agrees with CE unless that underflows."""
    rows = vectors("s360_compare")
    assert len(rows) == 1217
    for row in rows:
        a, b, wanted = from_hex(row["a"]), from_hex(row["b"]), (0, -1, 1)[int(row["cc"])]
        sign, faults = calculate(HEXADECIMAL, "compare", a, b)
        assert (a > b) - (a < b) == wanted, row
        assert sign == (0 if "exponent underflow" in faults else wanted), row


@each_engine
def test_1620_arithmetic(engine):
    overflow = {"add": 1, "sub": 1, "mul": 3, "div": 5}
    rows = vectors("ibm1620_float")
    assert len(rows) == 4154
    for row in rows:
        found = calculate(DECIMAL, row["op"], word_1620(row["a"]), word_1620(row["b"]), engine)
        if row["condition"] == "divide":
            # The vector is the hardware's untouched dividend; FORTRAN then substitutes.
            assert row["result"] == row["a"]
            assert found == (HUGE, ["E7"]), row
        else:
            code = overflow[row["op"]] + (row["condition"] == "underflow")
            assert found == (word_1620(row["result"]), [f"E{code}"] * bool(row["condition"])), row


@each_engine
def test_1620_library(engine):
    rows = vectors("ibm1620_library")
    assert len(rows) == 2000
    for row in rows:
        first, again = (
            calculate(DECIMAL, row["function"], word_1620(row["a"]), 0, engine) for _ in "12"
        )
        assert first[0] == word_1620(row["result"]), row
        assert again == first, row


@pytest.mark.parametrize(
    ("function", "argument", "fault"),
    [
        ("logf", "+00000000E-99", "F2"),
        ("logf", "-40000000E+01", "F3"),
        ("expf", "+30000000E+03", "F4"),
        ("expf", "-30000000E+03", "F5"),
        ("pow0.5", "-40000000E+01", "F6"),
        ("pow2", "+10000000E+60", "G5"),
        ("pow3", "+10000000E-60", "G6"),
    ],
)
def test_1620_library_errors(function, argument, fault):
    assert calculate(DECIMAL, function, word_1620(argument))[1] == [fault]


def test_1620_input():
    rows = vectors("ibm1620_input")
    assert len(rows) > 150
    for row in rows:
        (edit,) = parse_format(row["format"])
        value, errors = fields_1620.read(row["field"], edit)
        if edit.kind == "I":
            assert value == int(row["result"]), row
        else:
            assert DECIMAL.encode(value) == word_1620(row["result"]), row
        assert "".join(errors) == row["error"], row


def test_1620_output():
    rows = vectors("ibm1620_output")
    assert len(rows) == 600
    for row in rows:
        (edit,) = parse_format(row["format"])
        value = int(row["value"]) if edit.kind == "I" else value_1620(row["value"])
        assert fields_1620.write(value, edit) == (None if row["error"] else row["field"]), row
