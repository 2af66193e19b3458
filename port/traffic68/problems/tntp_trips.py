"""Scans the body of a TNTP trips file. These run to millions of entries, so this is compiled."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from traffic68.errors import InputError
from traffic68.jit import compiled, helper
from traffic68.problems.network import Floats, Integers

Bytes = NDArray[np.uint8]

_FAULTS = (
    "",
    "expected 'Origin N' or 'destination : volume;'",
    "trips come before any 'Origin' line",
    "the zone is not one of the network's zones or nodes",
    "the volume is negative, or out of range",
)
_MALFORMED, _NO_ORIGIN, _BAD_ZONE, _BAD_VOLUME = 1, 2, 3, 4
_ORIGIN = np.frombuffer(b"origin", np.uint8)
_POWERS_OF_TEN = np.array([10.0**power for power in range(309)])
_NEWLINE, _PLUS, _MINUS, _POINT, _ZERO, _COLON, _SEMICOLON, _E, _TILDE = b"\n+-.0:;e~"
_BLANK = _LOWER_CASE = 32


def scan_trips(
    body: str, labels: Integers, first_line: int, error: Callable[[int, str], InputError]
) -> tuple[Integers, Integers, Floats]:
    """Every entry that is not zero: its ends, as places in ``labels``, and its volume."""
    data = bytearray(body, "ascii", "replace")
    data += bytes(8)  # So that the scanner can look ahead without checking for the end.
    size = data.count(b":")
    zones, volumes = np.empty((2, size), np.int64), np.empty(size)
    count, fault, at = _scan(np.frombuffer(data, np.uint8), labels, zones, volumes)
    if fault:
        found = re.split("[;\n]", body[at : at + 60])[0].strip()
        cause = _FAULTS[fault]
        raise error(first_line + body.count("\n", 0, at), f"{cause}, at {found!r}")
    return zones[0, :count], zones[1, :count], volumes[:count]


@compiled
def _scan(data: Bytes, labels: Integers, zones: Integers, volumes: Floats) -> tuple[int, int, int]:
    count, origin, at = 0, -1, 0
    while True:
        at = start = _skip(data, at, _SEMICOLON)
        if data[at] == 0:
            return count, 0, 0
        while at - start < 6 and data[at] | _LOWER_CASE == _ORIGIN[at - start]:
            at += 1
        is_origin = at - start == 6
        zone, at = _number(data, _skip(data, at, _COLON) if is_origin else start)
        if np.isnan(zone):
            return count, _MALFORMED, start
        node = _find(labels, zone)
        if node < 0:
            return count, _BAD_ZONE, start
        if is_origin:
            origin = node
            continue
        at = _skip(data, at, _BLANK)
        if data[at] != _COLON:
            return count, _MALFORMED, start
        volume, at = _number(data, _skip(data, at + 1, _BLANK))
        if np.isnan(volume):
            return count, _MALFORMED, start
        if not 0 <= volume < 1e100:
            return count, _BAD_VOLUME, start
        if origin < 0:
            return count, _NO_ORIGIN, start
        if volume > 0:
            zones[0, count], zones[1, count], volumes[count] = origin, node, volume
            count += 1


@helper
def _find(labels: Integers, zone: float) -> int:
    """The zone's place among the sorted labels, or -1. Zones are nearly always numbered first."""
    if 1 <= zone <= len(labels) and labels[int(zone) - 1] == zone:
        return int(zone) - 1
    low, high = 0, len(labels) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if labels[middle] < zone else (low, middle)
    return low if labels[low] == zone else -1


@helper
def _skip(data: Bytes, at: int, also: int) -> int:
    """Pass over white space, comments, and one more character."""
    while 0 < data[at] <= _BLANK or data[at] == also or data[at] == _TILDE:
        if data[at] == _TILDE:
            while data[at + 1] != _NEWLINE and data[at + 1] != 0:
                at += 1
        at += 1
    return at


@helper
def _number(data: Bytes, at: int) -> tuple[float, int]:
    """A decimal number and where it ends, or NaN. Up to 15 digits, it is correctly rounded."""
    sign = -1.0 if data[at] == _MINUS else 1.0
    at += data[at] == _MINUS or data[at] == _PLUS
    mantissa = digits = scale = points = 0
    while _ZERO <= data[at] <= _ZERO + 9 or data[at] == _POINT:
        if data[at] == _POINT:
            points += 1
        elif mantissa < 10**17:
            mantissa = 10 * mantissa + (data[at] - _ZERO)
            digits += 1
            scale -= points
        else:
            scale += 1 - points
        at += 1
    if data[at] | _LOWER_CASE == _E:
        direction = -1 if data[at + 1] == _MINUS else 1
        at += 1 + (data[at + 1] == _MINUS or data[at + 1] == _PLUS)
        exponent, first = 0, at
        while _ZERO <= data[at] <= _ZERO + 9:
            exponent = min(10 * exponent + (data[at] - _ZERO), 10**6)
            at += 1
        scale += direction * exponent
        digits *= at > first
    ends = data[at] <= _BLANK or data[at] in (_COLON, _SEMICOLON, _TILDE)
    if digits == 0 or points > 1 or not ends:
        return np.nan, at
    power = _POWERS_OF_TEN[min(abs(scale), 308)]
    return sign * (mantissa * power if scale > 0 else mantissa / power), at
