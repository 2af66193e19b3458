"""IBM 1620 floating point under FORTRAN II-D: eight decimal digits, no guard digit, chopped.

Words are laid out as ``words.py`` says. Faults give FORTRAN's substitute and its ER message.
"""

import math

import numpy as np
from numba import int64

from traffic68.jit.marks import helper, inlined, instruction
from traffic68.machines.arithmetic.indicators import E1, E2, E3, E4, E5, E6, E7, signal
from traffic68.machines.arithmetic.words import BIAS, MANTISSA, SIGN

TEN = np.array([10**power for power in range(19)])
HUGE = (99 + BIAS) << 32 | 99_999_999


@instruction(lambda builder, a, b: builder.udiv(a, b), int64(int64, int64))
def over(a: int, b: int) -> int:
    """a // b, where neither is negative. Unsigned, it needs no correction towards the floor."""
    return int(a) // int(b)


@inlined
def mantissa_of(word: int) -> int:
    return word & MANTISSA


@inlined
def exponent_of(word: int) -> int:
    return (word >> 32 & 255) - BIAS


@inlined
def pack(sign: int, mantissa: int, exponent: int) -> int:
    return sign | (exponent + BIAS) << 32 | mantissa


@inlined
def checked(sign: int, mantissa: int, exponent: int, overflow: int, underflow: int) -> int:
    """The word, or what FORTRAN put in its place when the exponent needed three digits."""
    if -99 <= exponent <= 99:
        return pack(sign, mantissa, exponent)
    signal(overflow if exponent > 0 else underflow)
    return sign | HUGE if exponent > 0 else 0


@inlined
def from_float(x: float) -> int:
    """The first eight digits of a constant in a listing. The compiler folds all of this away."""
    if x == 0.0:
        return 0
    # Binary holds a constant such as 1e-8 a little low. The small additions stop it losing a digit.
    exponent = math.floor(math.log10(abs(x)) + 1e-14) + 1
    mantissa = int(abs(x) * 10.0 ** (8.0 - exponent) + 1e-6)
    return pack(SIGN if x < 0.0 else 0, mantissa, exponent)


@inlined
def negate(a: int) -> int:
    return a ^ SIGN if a else 0


@inlined
def absolute(a: int) -> int:
    return a & ~SIGN


@helper
def add(a: int, b: int) -> int:
    if absolute(a) < absolute(b):
        a, b = b, a
    exponent = exponent_of(a)
    shift = exponent - exponent_of(b)
    if shift > 7 or b == 0:
        return a
    aligned = over(mantissa_of(b), TEN[shift & 7])
    if a ^ b >= 0:  # The signs are alike.
        mantissa = mantissa_of(a) + aligned
        carry = mantissa >= 10**8
        mantissa, exponent = over(mantissa, 10) if carry else mantissa, exponent + carry
    else:
        mantissa = mantissa_of(a) - aligned
        if mantissa == 0:
            return 0
        while mantissa < 10**7:
            mantissa *= 10
            exponent -= 1
    return checked(a & SIGN, mantissa, exponent, E1, E2)


@inlined
def subtract(a: int, b: int) -> int:
    return add(a, negate(b))


@helper
def multiply(a: int, b: int) -> int:
    product = mantissa_of(a) * mantissa_of(b)
    if product == 0:
        return 0
    short = product < 10**15  # It has 15 digits and not 16, so it is shifted left by one.
    mantissa = over(product * (10 if short else 1), 10**8)
    return checked((a ^ b) & SIGN, mantissa, exponent_of(a) + exponent_of(b) - short, E3, E4)


@helper
def divide(a: int, b: int) -> int:
    if b == 0:
        signal(E7)
        return HUGE
    if a == 0:
        return 0
    long = mantissa_of(a) >= mantissa_of(b)  # The quotient is 1 or more, so it has a digit extra.
    mantissa = over(mantissa_of(a) * (10**7 if long else 10**8), mantissa_of(b))
    return checked((a ^ b) & SIGN, mantissa, exponent_of(a) - exponent_of(b) + long, E5, E6)
