"""FORTRAN II-D's LOGF, EXPF and ``**``, digit for digit. They work in fixed-point decimal."""

from traffic68.jit.marks import helper, inlined, linked_buffer
from traffic68.machines.arithmetic.ibm1620 import (
    HUGE,
    TEN,
    checked,
    exponent_of,
    mantissa_of,
    multiply,
    over,
    pack,
)
from traffic68.machines.arithmetic.indicators import F2, F3, F4, F5, F6, G5, G6, fault_count, signal
from traffic68.machines.arithmetic.words import SIGN

_ONE = 10**10  # Ten decimals, unless a line says otherwise.
_LN_10 = 23025850929
_LN_POWERS_OF_2 = (0, 6931471805, 13862943611, 20794415416)
_ODD_RECIPROCALS = tuple(_ONE // odd for odd in range(15, 1, -2))
_LOG10_E = 4342944819
_TEN_TO_THE_POINT_34 = 2187761623

# The investment program takes the same roots at every iteration, and they are a third of its work.
# So a base, an exponent and their result are remembered, unless working it out raised a fault.
_CACHE_ENTRIES = 1021
_recent_powers = linked_buffer("traffic68_recent_powers", 3 * _CACHE_ENTRIES)


@inlined
def _product(a: int, b: int, scale: int) -> int:
    """a * b // scale, where a * b would not fit in 64 bits."""
    high = over(b, 10**5)
    return over(a * high + over(a * (b - high * 10**5), 10**5), scale // 10**5)


@helper
def logf(x: int) -> int:
    """e ln 10 - j ln 2 - 2 artanh z, where j doublings bring the mantissa to at least one half."""
    if x == 0:
        signal(F2)
        return SIGN | HUGE
    if x < 0:
        signal(F3)
    mantissa = mantissa_of(x)
    doublings = int(mantissa < 50_000_000) + (mantissa < 25_000_000) + (mantissa < 12_500_000)
    mantissa <<= doublings
    z = over((10**8 - mantissa) * _ONE, 10**8 + mantissa)
    z_squared = _product(z, z, _ONE)
    series = 0
    for reciprocal in _ODD_RECIPROCALS:
        series = over((series + reciprocal) * z_squared, _ONE)
    artanh_twice = 2 * z + over(2 * z * series, _ONE)
    value = _LN_10 * exponent_of(x) - _LN_POWERS_OF_2[doublings] - artanh_twice
    size = abs(value)
    if size < 100:
        return 0
    digits = 13
    while size < TEN[digits - 1]:
        digits -= 1
    mantissa = over(size, TEN[digits - 8]) if digits > 8 else size * TEN[8 - digits]
    return pack(SIGN if value < 0 else 0, mantissa, digits - 10)


@helper
def expf(x: int) -> int:
    """Ten to the power |x| log10 e: the whole part is the exponent, a series gives the rest."""
    power, exponent = _LOG10_E * mantissa_of(x), exponent_of(x)
    if exponent == -99 and power < 10**17:
        exponent = 1  # A bug in IBM's library: the exponent underflows and is taken as 1.
    if exponent < 8:
        power = over(power, TEN[8 - exponent]) if exponent > -11 else 0
    if power < 100:
        return pack(0, 10**7, 1)
    whole, fraction = power // _ONE, power % _ONE
    if whole >= 99:
        signal(F5 if x < 0 else F4)
        return 0 if x < 0 else HUGE

    argument = 2302585092 * (fraction % (34 * 10**8)) // 10**8  # Eleven decimals.
    total, term, k = 10**11, argument, 1
    while term:
        total += term
        k += 1
        term = over(_product(term, argument, 10**11), k)
    result = total // 100  # Nine decimals.
    for _ in range(fraction // (34 * 10**8)):
        result = _product(result, _TEN_TO_THE_POINT_34, 10**9)

    if x > 0:
        return pack(0, result // 100, whole + 1)
    if result == 10**9:
        return pack(0, 10**7, 1 - whole)
    return pack(0, over(10**17, result), -whole)


@helper
def power_real(a: int, b: int) -> int:
    if a == 0:
        return 0
    if a < 0:
        signal(F6)
    recent, entry = _recent_powers(), 3 * (a % _CACHE_ENTRIES)
    if recent[entry] == a and recent[entry + 1] == b:
        return int(recent[entry + 2])
    faults = fault_count()
    result = expf(multiply(b, logf(a & ~SIGN)))
    if fault_count() == faults:
        recent[entry], recent[entry + 1], recent[entry + 2] = a, b, result
    return result


@inlined
def power_integer(a: int, n: int) -> int:
    """Repeated multiplication that keeps ten digits, so A**3 can differ from A*A*A."""
    if a == 0:
        return 0
    mantissa, exponent = mantissa_of(a) * 100, exponent_of(a)
    for _ in range(n - 1):
        mantissa *= mantissa_of(a)
        short = mantissa < 10**17
        mantissa = over(mantissa * (10 if short else 1), 10**8)
        exponent += exponent_of(a) - short
    sign = a & SIGN if n % 2 and exponent <= 99 else 0
    return checked(sign, mantissa // 100, exponent, G5, G6)
