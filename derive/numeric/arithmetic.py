"""The number systems in which a compiled model can run."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import flint
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Ball = Any  # flint.arb

FUNCTIONS = (
    *("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh"),
    *("asin", "acos", "atan", "asinh", "atanh", "abs"),
)
BITS = 512


@dataclass(frozen=True, eq=False)
class Arithmetic:
    """How to make a constant, and `FUNCTIONS` with `power` and `whole` (an integer power)."""

    number: Callable[[Fraction], Any]
    functions: Mapping[str, Callable[..., Any]]


def exact(value: Any) -> Any:
    """A Python, numpy or sympy number as a FLINT rational. A float is read as its decimal."""
    if hasattr(value, "q"):
        return flint.fmpq(int(value.p), int(value.q))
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
    # Arb's own power is undefined on a ball about zero.
    if exponent < 2:
        return base
    half = _whole(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


FLOATS = Arithmetic(
    float,
    {name: getattr(math, name, abs) for name in FUNCTIONS}
    | {"power": math.pow, "whole": operator.pow},
)
BALLS = Arithmetic(
    ball,
    {name: getattr(flint.arb, name, abs) for name in FUNCTIONS}
    | {"power": operator.pow, "whole": _whole},
)
ARRAYS = Arithmetic(
    np.float64,
    {name: getattr(np, name) for name in FUNCTIONS} | {"power": np.power, "whole": operator.pow},
)
