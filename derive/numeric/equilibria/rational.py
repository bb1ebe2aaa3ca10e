"""The steady equations at given parameter values, as quotients of polynomials over Q."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import flint

from derive.errors import OutOfBudget
from derive.numeric.equilibria.elimination import MAX_DEGREE, MAX_TERMS, Polynomial
from derive.numeric.evaluate.arithmetic import BALLS, FUNCTIONS, Arithmetic, exact
from derive.numeric.evaluate.tape import Program

# A constant beyond 2 to this power, or its reciprocal, makes too long a fraction to compute with.
MAX_BINARY_EXPONENT = 5000


class NotRational(Exception):
    """A variable appears inside a transcendental function or under a fractional power."""


@dataclass(frozen=True, slots=True)
class Quotient:
    """top / bottom. A constant is a plain `flint.fmpq` instead."""

    top: Polynomial
    bottom: Polynomial

    def __add__(self, other: Any) -> Quotient:
        if not isinstance(other, Quotient):
            return Quotient(self.top + self.bottom * other, self.bottom)
        if self.bottom == other.bottom:
            return Quotient(self.top + other.top, self.bottom)
        common = self.bottom.gcd(other.bottom)
        own_cofactor, other_cofactor = self.bottom / common, other.bottom / common
        top = _times(self.top, other_cofactor) + _times(other.top, own_cofactor)
        return Quotient(top, _times(self.bottom, other_cofactor))

    def __mul__(self, other: Any) -> Quotient:
        if not isinstance(other, Quotient):
            return Quotient(self.top * other, self.bottom)
        return Quotient(_times(self.top, other.top), _times(self.bottom, other.bottom))

    __radd__, __rmul__ = __add__, __mul__

    def __rtruediv__(self, one: int) -> Quotient:
        """The reciprocal, which is the only division on a tape."""
        if self.top.is_zero():
            raise ZeroDivisionError
        return Quotient(self.bottom, self.top)


def _times(a: Polynomial, b: Polynomial) -> Polynomial:
    if len(a) * len(b) > MAX_TERMS**2 // 10:
        raise OutOfBudget("the equations are too large to expand")
    return a * b


def _whole(base: Any, exponent: int) -> Any:
    if exponent > MAX_DEGREE:
        raise NotRational
    return base if exponent == 1 else base * _whole(base, exponent - 1)


def _rounded(name: str) -> Any:
    """A function of constants only, such as exp(-d tau), to 38 digits."""

    def function(*arguments: Any) -> Any:
        if any(isinstance(a, Quotient) for a in arguments):
            raise NotRational
        with flint.ctx.workprec(128):
            value = BALLS.functions[name](*map(flint.arb, arguments))
        if not value.is_finite():
            raise ZeroDivisionError
        mantissa, exponent = value.mid().man_exp()
        if abs(exponent) > MAX_BINARY_EXPONENT:
            raise NotRational
        if value.contains(0):
            return flint.fmpq(0)
        return mantissa * flint.fmpq(2) ** int(exponent)

    return function


def _abs(a: Any) -> Any:
    if isinstance(a, Quotient):
        raise NotRational
    return abs(a)


def _max(a: Any, b: Any) -> Any:
    if isinstance(a, Quotient) or isinstance(b, Quotient):
        raise NotRational
    return max(a, b)


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(exponent, Quotient) or exponent.q != 1:
        return _rounded("power")(base, exponent)
    if exponent == 0:
        return flint.fmpq(1)
    power = _whole(base, abs(int(exponent.p)))
    return power if exponent > 0 else 1 / power


QUOTIENTS = Arithmetic(
    exact,
    {name: _rounded(name) for name in FUNCTIONS}
    | {"abs": _abs, "max": _max, "power": _power, "whole": _whole},
)


def quotients(
    program: Program, present: Sequence[bool], parameters: Sequence[Any]
) -> list[Quotient]:
    """The outputs of a program of (state, parameters), with the absent variables at zero.

    Raises `ZeroDivisionError` if a formula is undefined there, and `NotRational` or `OutOfBudget`
    if it cannot be written as a quotient of polynomials of moderate size.
    """
    context = flint.fmpq_mpoly_ctx.get(("x", len(present)), "lex")
    one = context.constant(1)
    state = [
        Quotient(context.gen(i), one) if kept else exact(Fraction(0))
        for i, kept in enumerate(present)
    ]
    outputs = program.run(QUOTIENTS, [*state, *parameters])
    return [f if isinstance(f, Quotient) else Quotient(one * f, one) for f in outputs]
