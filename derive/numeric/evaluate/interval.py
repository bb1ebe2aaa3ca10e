"""Interval arithmetic on floats, rounded outwards, with infinite ends allowed.

Arb's balls suit narrow enclosures; a search over [0, inf) needs end points. An operation applies
to the part of its argument on which it is defined, and raises `Empty` if there is none. Library
functions are taken to be right to four units in the last place.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from math import inf, nextafter

from derive.numeric.evaluate.arithmetic import Arithmetic


class Empty(ArithmeticError):
    """No real number is left."""


class Interval:
    __slots__ = ("high", "low")

    def __init__(self, low: float, high: float) -> None:
        self.low, self.high = low, high

    @staticmethod
    def about(value: float | Fraction) -> Interval:
        x = float(value)
        return Interval(x, x) if x.is_integer() and abs(x) < 2**53 else _outward(x, x)

    def __contains__(self, x: float) -> bool:
        return self.low <= x <= self.high

    def __and__(self, other: Interval) -> Interval:
        low, high = max(self.low, other.low), min(self.high, other.high)
        if low > high:
            raise Empty
        return Interval(low, high)

    def __neg__(self) -> Interval:
        return Interval(-self.high, -self.low)

    def __add__(self, other: Interval) -> Interval:
        low, high = self.low + other.low, self.high + other.high
        # A sum of floats that comes out as zero is exact.
        return Interval(low and nextafter(low, -inf), high and nextafter(high, inf))

    def __sub__(self, other: Interval) -> Interval:
        return self + -other

    def __mul__(self, other: Interval) -> Interval:
        a, b, c, d = self.low, self.high, other.low, other.high
        if a >= 0 and c >= 0:
            return Interval(a and c and nextafter(a * c, 0), b and d and nextafter(b * d, inf))
        if b <= 0 and a < 0:
            return -(-self * other)
        if d <= 0 and c < 0:
            return -(self * -other)
        ends = (a and c and a * c, a and d and a * d, b and c and b * c, b and d and b * d)
        return _outward(min(ends), max(ends))

    def __rtruediv__(self, one: int) -> Interval:
        if self.low == self.high == 0:
            raise Empty
        if self.low >= 0:
            return Interval(
                nextafter(1 / self.high, 0), nextafter(1 / self.low, inf) if self.low else inf
            )
        return -(1 / -self) if self.high <= 0 else REALS

    def __abs__(self) -> Interval:
        return Interval(max(self.low, -self.high, 0.0), max(-self.low, self.high))


REALS = Interval(-inf, inf)
NONNEGATIVE = Interval(0.0, inf)
_UNIT = Interval(-1.0, 1.0)


def _outward(low: float, high: float) -> Interval:
    return Interval(nextafter(low, -inf), nextafter(high, inf))


def _rising(
    function: Callable[[float], float], domain: Interval = REALS, image: Interval = REALS
) -> Callable[[Interval], Interval]:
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
        shrink, grow = 1 - 1e-15, 1 + 1e-15
        low, high = low * (shrink if low > 0 else grow), high * (grow if high > 0 else shrink)
        return _outward(low, high) & image

    return extension


exp = _rising(math.exp, image=NONNEGATIVE)
log = _rising(math.log, NONNEGATIVE)
expm1 = _rising(math.expm1, image=Interval(-1.0, inf))
log1p = _rising(math.log1p, Interval(-1.0, inf))
tanh = _rising(math.tanh, image=_UNIT)
atanh = _rising(math.atanh, _UNIT)
sinh = _rising(math.sinh)
asinh = _rising(math.asinh)
asin = _rising(math.asin, _UNIT)
_cosh = _rising(math.cosh)
_QUARTER_TURN = Interval.about(math.pi / 2)


def power(base: Interval, exponent: Interval) -> Interval:
    return exp(exponent * log(base))


def whole(base: Interval, exponent: int) -> Interval:
    if exponent % 2 == 0:
        size = abs(base)
        return size * size if exponent == 2 else whole(size * size, exponent // 2)
    return base if exponent == 1 else base * whole(base, exponent - 1)


def sin(x: Interval) -> Interval:
    if not (x.high - x.low < 6 and abs(x.low) < 1e6):
        return _UNIT
    low, high = sorted((math.sin(x.low), math.sin(x.high)))

    def reaches(phase: float) -> bool:
        return math.ceil(x.low / math.tau - phase - 1e-9) <= x.high / math.tau - phase + 1e-9

    return Interval(-1.0 if reaches(0.75) else low - 1e-15, 1.0 if reaches(0.25) else high + 1e-15)


def cos(x: Interval) -> Interval:
    return sin(x + _QUARTER_TURN)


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
        "atan": _rising(math.atan),
        "asinh": asinh,
        "atanh": atanh,
        "abs": abs,
        "sign": lambda x: Interval(1.0 if x.low > 0 else -1.0, -1.0 if x.high < 0 else 1.0),
        "power": power,
        "whole": whole,
    },
)
