"""What IBM's three System/360 compilers were seen to do with single words and fields."""

import math
import re
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import observed, vectors
from support.calculator import ENGINES, calculate, from_hex
from traffic68.machines.arithmetic.routines import routine
from traffic68.machines.arithmetic.words import HEXADECIMAL
from traffic68.machines.compilers import COMPILERS
from traffic68.machines.formats import fields_360
from traffic68.machines.formats.edits import parse_format

spelled = HEXADECIMAL.spelled
each_compiler = pytest.mark.parametrize("compiler", COMPILERS)
each_engine = pytest.mark.parametrize("engine", ENGINES)

# G and H print 999,999.5 rounded down, and we do not: see docs/machines.md.
KNOWN_DIFFERENCE = [("45F423F8", "E16.6"), ("45F423F8", "F7.0")]


def test_constants_are_chopped():
    rows = vectors("s360_constants")
    assert sum(row["word"] != row["nearest word"] for row in rows) > 40
    for row in rows:
        assert spelled(routine("hexadecimal", "from_float")(float(row["constant"]))) == row["word"]
        assert spelled(HEXADECIMAL.encode(Decimal(row["constant"]))) == row["word"]


@each_compiler
@each_engine
def test_powers_and_negation(compiler, engine):
    rows = vectors("s360_power", compiler)
    assert len(rows) == 414
    for row in rows:
        for column, name in {
            "x**2": "pow2",
            "x**10": "pow10",
            "x**11": "pow11",
            "-x": "neg",
        }.items():
            word, _ = calculate(HEXADECIMAL, name, from_hex(row["x"]), 0, engine, compiler)
            assert spelled(word) == row[column], (column, row)


@each_compiler
def test_input_fields(compiler):
    library, rows = COMPILERS[compiler].library, vectors("s360_input", compiler)
    assert len(rows) == 1143
    for row in rows:
        (edit,) = parse_format(row["format"])
        value, faults = library.read_field(row["field"], edit, " ")
        if any(library.limits.get(fault) == 1 for fault in faults):
            word = "job ended"
        else:
            word = (
                f"{value % 2**32:08X}" if edit.kind == "I" else spelled(HEXADECIMAL.encode(value))
            )
        messages = [library.messages[fault] for fault in faults if fault in library.messages]
        assert (word, messages) == (row["word"], re.findall(r"I[HJ][CT]\d+I", row["message"])), row


@each_compiler
def test_output_fields(compiler):
    rows, different = vectors("s360_output", compiler), []
    assert len(rows) == 1722
    for row in rows:
        (edit,) = parse_format(row["format"])
        whole = int.from_bytes(bytes.fromhex(row["word"]), signed=True)
        value = whole if edit.kind == "I" else HEXADECIMAL.exact(from_hex(row["word"]))
        if fields_360.write(value, edit) != row["text"]:
            different.append((row["word"], row["format"]))
    assert different == ([] if compiler == "basic" else KNOWN_DIFFERENCE)


@each_compiler
@each_engine
def test_faults(compiler, engine):
    """Each trial in the transcript: the words that came out, the messages, and when it ended."""
    library = COMPILERS[compiler].library
    names = {"X*Y": "mul", "X+Y": "add", "X/Y": "div", "X**10": "pow10", "X**11": "pow11"}
    text = observed("vectors", "s360_faults.txt", compiler).read_text()
    trials = re.findall(r"(?m)^== (.*): Z=(\S+), X=(\S+), Y=(\S+)\n((?:  .*\n)+)", text)
    assert len(trials) == 14
    for title, formula, x, y, transcript in trials:
        operands = [HEXADECIMAL.encode(Decimal(each)) for each in (x, y)]
        word, faults = calculate(HEXADECIMAL, names[formula], *operands, engine, compiler)
        words = re.findall(r"word (\w{8})", transcript)
        messages = re.findall(r"IHC20\dI|IJT225I", transcript)
        assert set(words) == {spelled(word)}, title
        if title.startswith("twelve"):
            assert len(words) == library.limits.get(faults[0], 13) - 1, title
            assert set(messages) == {library.messages[faults[0]]}, title
        else:
            assert messages == [library.messages[fault] for fault in faults], title


def _chopped(x, digits, scale):
    """``x`` to this many hexadecimal digits of the number ``scale``."""
    exponent = next(e for e in range(-80, 80) if abs(scale) < Fraction(16) ** e)
    place = Fraction(16) ** (exponent - digits)
    return math.trunc(x / place) * place


words = st.builds(
    lambda sign, exponent, fraction: from_hex(f"{sign + exponent:02X}{fraction:06X}"),
    st.sampled_from([0, 128]),
    st.integers(0x28, 0x50) | st.just(0x39),
    st.integers(0x100000, 0xFFFFFF) | st.sampled_from([0x44B82F, 0x44B830, 0xFFFFFF]),
)


@each_engine
@given(a=words | st.just(0.0), b=words | st.just(0.0))
def test_basics_statement_357_against_exact_fractions(engine, a, b):
    billionth = Fraction(0x44B82FA09B5A52, 16**21)
    larger = max(abs(Fraction(b)), billionth)
    total = _chopped(Fraction(b), 15, larger) + _chopped(billionth, 15, larger)
    quotient = Fraction(a) / _chopped(total, 14, total)
    word, faults = calculate(HEXADECIMAL, "357", a, b, engine, "basic")
    assert (Fraction(word), faults) == (_chopped(quotient, 6, quotient), [])
