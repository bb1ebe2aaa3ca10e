"""The number systems in which a compiled model can run."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import flint
from numpy.typing import NDArray

Array = NDArray[Any]
Ball = Any  # flint.arb

FUNCTIONS = (
    *("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh"),
    *("asin", "acos", "atan", "asinh", "atanh", "expm1", "log1p", "erf", "abs", "sign"),
)
BITS = 512


@dataclass(frozen=True, eq=False)
class Arithmetic:
    """How to make a constant, and `FUNCTIONS` with `max`, `power` and `whole` (to an integer)."""

    number: Callable[[Fraction], Any]
    functions: Mapping[str, Callable[..., Any]]


def exact(value: Any) -> Any:
    """A Python, numpy or sympy number as a FLINT rational. A float is read as its decimal."""
    if hasattr(value, "q"):  # a rational of sympy or FLINT
        return flint.fmpq(value.p, value.q)
    ratio = value if isinstance(value, int | Fraction) else Fraction(repr(float(value)))
    return flint.fmpq(ratio.numerator, ratio.denominator)


def ball(value: Any) -> Ball:
    """A ball about `exact(value)`."""
    with precise():
        return flint.arb(exact(value))


def precise() -> Any:
    """The context in which balls are computed."""
    return flint.ctx.workprec(BITS)


def _whole(base: Ball, exponent: int) -> Ball:
    """A positive whole power by squaring, since Arb's own is undefined on a ball about zero."""
    if exponent == 1:
        return base
    half = _whole(base, exponent // 2)
    square = half * half
    return square * base if exponent % 2 == 1 else square


def _sign(x: Any) -> Any:
    # Undefined at a kink, where the caller compares the limits from both sides.
    return x / abs(x)


def _max(a: Any, b: Any) -> Any:
    if a > b:
        return a
    if b > a:
        return b
    # Equal, undefined, or balls that overlap. Of two far apart, this would lose digits.
    return (a + b + abs(a - b)) / 2


_SHARED: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "sign": _sign,
    "max": _max,
    "power": operator.pow,
    "whole": operator.pow,
}


def _library(library: Any) -> dict[str, Callable[..., Any]]:
    return {name: getattr(library, name) for name in FUNCTIONS if name not in _SHARED} | _SHARED


FLOATS = Arithmetic(float, _library(math) | {"power": math.pow})
BALLS = Arithmetic(ball, _library(flint.arb) | {"whole": _whole})
