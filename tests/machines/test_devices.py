from decimal import Decimal

import pytest

from support.calculator import from_hex
from traffic68.machines.arithmetic.words import DECIMAL, DOUBLE
from traffic68.machines.devices import PRINTER, PUNCH, TYPEWRITER, Devices, on_paper
from traffic68.machines.formats import fields_360
from traffic68.machines.formats.edits import parse_format
from traffic68.machines.models import IBM_1620


@pytest.mark.parametrize(
    ("value", "descriptor", "field"),
    [
        (Decimal(from_hex("486C2C3A")), "E20.8", "      0.18148378E 10"),
        (Decimal("-.000123456"), "E12.4", " -0.1235E-03"),
        (Decimal("9.99996"), "E12.4", "  0.1000E 02"),
        (Decimal(0), "E12.4", "  0.0       "),
        (Decimal("-150"), "F7.0", "  -150."),
        (Decimal(".02"), "F12.4", "      0.0200"),
        (Decimal("1234567"), "F7.0", "*******"),
        (100, "I2", "**"),
    ],
)
def test_360_output(value, descriptor, field):
    assert fields_360.write(value, *parse_format(descriptor)) == field


def test_column_1_moves_the_paper():
    assert on_paper(["1TOP", " ONE", "0TWO", "COPY"]) == "\fTOP\nONE\n\nTWO\nOPY\n"


def test_a_1620_field_that_overflows_is_reported_on_each_device():
    devices = Devices(IBM_1620, DECIMAL, {1: parse_format("I3", "F8.4", "I2")})
    words = (1234, DECIMAL.encode(Decimal(-12345678)), 7)
    messages = ["ER F8 1234", "ER F8 -.12345678E+08"]
    assert devices.text([(PUNCH, 1, words)], PUNCH).splitlines() == [
        "ER F8 1234|                            |",
        "ER F8 -.12345678E+08|                  |",
        "            7",
    ]
    assert devices.text([(PUNCH, 1, words)], PRINTER).splitlines() == messages
    assert (
        devices.text([(TYPEWRITER, 1, words)], TYPEWRITER) == "".join(messages) + " " * 12 + "7\n"
    )


def test_ieee_values_go_through_the_machines_format():
    devices = Devices(IBM_1620, DOUBLE, {1: parse_format("3E10.4")})
    words = (0.7, float("nan"), float("-inf"))
    assert devices.text([(PUNCH, 1, words)], PUNCH) == " .7000E-00       NaN      -Inf\n"
