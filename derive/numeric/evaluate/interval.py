"""Interval arithmetic on floats, rounded outwards, with infinite ends allowed.

Arb's balls suit narrow enclosures; a search over [0, inf) needs end points. An operation applies
to the part of its argument on which it is defined, and may raise `Empty` only if there is none.
Library functions are taken to be right to four units in the last place.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from fractions import Fraction
from math import inf, nextafter

from derive.numeric.evaluate.arithmetic import Arithmetic

# A bound on the relative error of a library function.
LIBRARY_ERROR = 1e-15
# Up to this argument, x / (2 pi) is right to within PHASE_ERROR.
MAX_ANGLE, PHASE_ERROR = 1e6, 1e-9


class Empty(ArithmeticError):
    """No real number is left."""


class Interval:
    """The real numbers from `low` to `high`. `&` is the intersection, and `|` the hull."""

    __slots__ = ("high", "low")

    def __init__(self, low: float, high: float) -> None:
        self.low, self.high = low, high

    @staticmethod
    def about(value: float | Fraction) -> Interval:
        """A point for a whole number. Any other float may be a rounded decimal, so it widens."""
        try:
            x = float(value)
        except OverflowError:
            beyond = Interval(sys.float_info.max, inf)
            return beyond if value > 0 else -beyond
        if x == value and x.is_integer() and abs(x) < 2**53:
            return Interval(x, x)
        return _outward(x, x)

    def __contains__(self, x: float) -> bool:
        return self.low <= x <= self.high

    def __and__(self, other: Interval) -> Interval:
        low, high = max(self.low, other.low), min(self.high, other.high)
        if low > high:
            raise Empty
        return Interval(low, high)

    def __or__(self, other: Interval) -> Interval:
        return Interval(min(self.low, other.low), max(self.high, other.high))

    def __neg__(self) -> Interval:
        return Interval(-self.high, -self.low)

    def __add__(self, other: Interval) -> Interval:
        low, high = self.low + other.low, self.high + other.high
        # A sum of floats that comes out as zero is exact.
        if low != 0:
            low = nextafter(low, -inf)
        if high != 0:
            high = nextafter(high, inf)
        return Interval(low, high)

    def __sub__(self, other: Interval) -> Interval:
        return self + -other

    def __mul__(self, other: Interval) -> Interval:
        # A product with an end at zero is exactly zero, even if the other end is infinite.
        a, b, c, d = self.low, self.high, other.low, other.high
        if a >= 0 and c >= 0:
            low = 0.0 if a == 0 or c == 0 else nextafter(a * c, 0)
            high = 0.0 if b == 0 or d == 0 else nextafter(b * d, inf)
            return Interval(low, high)
        if b <= 0 and a < 0:
            return -(-self * other)
        if d <= 0 and c < 0:
            return -(self * -other)
        corners = [0.0 if x == 0 or y == 0 else x * y for x in (a, b) for y in (c, d)]
        return _outward(min(corners), max(corners))

    def __rtruediv__(self, one: int) -> Interval:
        """The reciprocal, which is the only division that a tape has."""
        if self.low == 0 and self.high == 0:
            raise Empty
        if self.low >= 0:
            high = inf if self.low == 0 else nextafter(1 / self.low, inf)
            return Interval(nextafter(1 / self.high, 0), high)
        if self.high <= 0:
            return -(1 / -self)
        return REALS

    def __abs__(self) -> Interval:
        return Interval(max(self.low, -self.high, 0.0), max(-self.low, self.high))


REALS = Interval(-inf, inf)
NONNEGATIVE = Interval(0.0, inf)
_UNIT = Interval(-1.0, 1.0)


def _outward(low: float, high: float) -> Interval:
    return Interval(nextafter(low, -inf), nextafter(high, inf))


def _increasing(
    function: Callable[[float], float], domain: Interval = REALS, image: Interval = REALS
) -> Callable[[Interval], Interval]:
    """The interval extension of a function that increases on its domain."""
    shrink, grow = 1 - LIBRARY_ERROR, 1 + LIBRARY_ERROR

    def at(x: float) -> float:
        try:
            return function(x)
        except OverflowError:
            return math.copysign(inf, x)
        except ValueError:  # a pole at an end of the domain
            return -inf if x == domain.low else inf

    def extension(x: Interval) -> Interval:
        x &= domain
        low, high = at(x.low), at(x.high)
        low *= shrink if low > 0 else grow
        high *= grow if high > 0 else shrink
        return _outward(low, high) & image

    return extension


exp = _increasing(math.exp, image=NONNEGATIVE)
log = _increasing(math.log, NONNEGATIVE)
expm1 = _increasing(math.expm1, image=Interval(-1.0, inf))
log1p = _increasing(math.log1p, Interval(-1.0, inf))
tanh = _increasing(math.tanh, image=_UNIT)
atanh = _increasing(math.atanh, _UNIT)
sinh = _increasing(math.sinh)
asinh = _increasing(math.asinh)
asin = _increasing(math.asin, _UNIT)
_cosh = _increasing(math.cosh, NONNEGATIVE)
_QUARTER_TURN = Interval.about(math.pi / 2)


def holds_integer(x: Interval) -> bool:
    return x.high - x.low >= 1 or math.ceil(x.low) <= x.high


def power(base: Interval, exponent: Interval) -> Interval:
    """A real power. A negative base has one only where the exponent is a whole number."""
    if base.low >= 0 or not holds_integer(exponent):
        return exp(exponent * log(base))
    of_negatives = _power_of_negatives(base & -NONNEGATIVE, exponent)
    if base.high < 0:
        return of_negatives
    return of_negatives | exp(exponent * log(base))


def _power_of_negatives(base: Interval, exponent: Interval) -> Interval:
    size = exp(exponent * log(-base))
    if exponent.high - exponent.low >= 1:  # The whole exponent may be even or odd.
        return -size | size
    is_even = math.ceil(exponent.low) % 2 == 0
    return size if is_even else -size


def whole(base: Interval, exponent: int) -> Interval:
    """A power with a positive whole exponent, by repeated squaring."""
    if exponent == 1:
        return base
    if exponent % 2 == 1:
        return base * whole(base, exponent - 1)
    size = abs(base)
    return whole(size * size, exponent // 2)


def sin(x: Interval) -> Interval:
    if x.high - x.low >= 6 or abs(x.low) >= MAX_ANGLE:
        return _UNIT

    def reaches(phase: float) -> bool:
        """Whether x may hold this fraction of a turn, plus whole turns."""
        first, last = x.low / math.tau - phase, x.high / math.tau - phase
        return math.ceil(first - PHASE_ERROR) <= last + PHASE_ERROR

    ends = math.sin(x.low), math.sin(x.high)
    low = -1.0 if reaches(0.75) else min(ends) - LIBRARY_ERROR
    high = 1.0 if reaches(0.25) else max(ends) + LIBRARY_ERROR
    return Interval(low, high)


def cos(x: Interval) -> Interval:
    return sin(x + _QUARTER_TURN)


def sign(x: Interval) -> Interval:
    if x.low > 0:
        return Interval(1.0, 1.0)
    if x.high < 0:
        return Interval(-1.0, -1.0)
    return _UNIT


def greater(x: Interval, y: Interval) -> Interval:
    return Interval(max(x.low, y.low), max(x.high, y.high))


INTERVALS = Arithmetic(
    Interval.about,
    {
        "exp": exp,
        "log": log,
        "expm1": expm1,
        "log1p": log1p,
        "sin": sin,
        "cos": cos,
        "tan": lambda x: sin(x) * (1 / cos(x)),
        "sinh": sinh,
        "cosh": lambda x: _cosh(abs(x)),
        "tanh": tanh,
        "asin": asin,
        "acos": lambda x: _QUARTER_TURN - asin(x),
        "atan": _increasing(math.atan),
        "asinh": asinh,
        "atanh": atanh,
        "erf": _increasing(math.erf, image=_UNIT),
        "abs": abs,
        "sign": sign,
        "max": greater,
        "power": power,
        "whole": whole,
    },
)
