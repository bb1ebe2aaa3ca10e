"""The value of a derived expression as a complex ball, so that rounding cannot pose as a fault."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import flint
import sympy as sp

from derive.model.system import Function
from derive.notation.atoms import COMPARISONS, Arbitrary, Relation
from derive.numeric.evaluate.arithmetic import FUNCTIONS, exact
from derive.routines.evaluation import Evaluator
from derive.symbolic.results import Named

Ball = Any  # flint.acb
NAN = flint.acb(flint.arb.nan(), flint.arb.nan())
# The functions that a ball has under sympy's name.
_METHODS = (*FUNCTIONS, "cot", "sec", "csc", "coth", "sech", "csch", "acosh", "conjugate")


def ball(value: Any, relative: float = 0.0) -> Ball:
    """A number as a ball, widened by a relative radius."""
    centre = flint.acb(exact(value) if hasattr(value, "q") else value)
    return centre + flint.arb(0, (abs(centre) * relative).upper()) if relative else centre


def sign(value: Ball) -> int | None:
    """1 or -1 if the ball is certainly real and of that sign."""
    if not value.imag.is_zero():
        return None
    if value.real > 0:
        return 1
    if value.real < 0:
        return -1
    return None


def vanishes(value: Ball) -> bool | None:
    """Whether the ball contains zero, or None if it is undefined."""
    return bool(value.contains(0)) if value.is_finite() else None


def conjunction(truths: Iterable[bool | None]) -> bool | None:
    """Whether all are true, where None stands for undecided."""
    distinct = set(truths)
    if False in distinct:
        return False
    return None if None in distinct else True


def real(value: Ball) -> float:
    return float(value.real.mid())


@lru_cache(maxsize=256)
def _derivative(function: Function, order: int) -> sp.Expr:
    return sp.diff(function.form, function.argument, order)


class Values(Evaluator):
    """Evaluates expressions where some symbols have numbers and others are abbreviations."""

    def __init__(
        self,
        numbers: Mapping[sp.Expr, Any],
        functions: Iterable[Function] = (),
        names: Iterable[Named] = (),
    ) -> None:
        self.numbers = {symbol: ball(value) for symbol, value in numbers.items()}
        self.functions = {f.name: f for f in functions}
        self.names = {name.symbol: name.value for name in names}

    def given(
        self, numbers: Mapping[sp.Expr, Any] | None = None, names: Iterable[Named] = ()
    ) -> Values:
        """An evaluator that also knows these numbers and abbreviations."""
        more = Values(numbers or {}, self.functions.values(), names)
        more.numbers, more.names = self.numbers | more.numbers, self.names | more.names
        return more

    def __call__(self, expr: sp.Expr) -> Ball:
        """The value, which is not finite if it is undefined or a symbol has no number."""
        return self.value(expr if isinstance(expr, sp.Basic) else sp.S(expr))

    def truth(self, relation: Relation) -> bool | None:
        """Whether the relation holds, or None if its sides cannot be told apart."""
        side = sign(self(relation.left) - self(relation.right))
        return None if side is None else COMPARISONS[relation.op](side, 0)

    def all_hold(self, relations: Iterable[Relation]) -> bool | None:
        return conjunction(map(self.truth, relations))

    def inputs(self) -> Mapping[sp.Expr, Ball]:
        return self.numbers

    def symbol(self, expr: sp.Symbol) -> Ball:
        return self(self.names[expr]) if expr in self.names else NAN

    def constant(self, expr: sp.Expr) -> Ball:
        if expr.is_Rational or expr.is_Float:
            return ball(expr if expr.is_Rational else sp.Rational(expr))
        constants = {sp.pi: flint.acb.pi(), sp.E: flint.acb(1).exp(), sp.I: flint.acb(0, 1)}
        return constants.get(expr, NAN)

    def function(self, expr: sp.Expr) -> Ball:
        if isinstance(expr, Arbitrary):
            name, order, argument = expr.args
            if order < 0:
                return self._inverse(self.functions[name], self.value(argument))
            return self._form(self.functions[name], int(order), self.value(argument))
        arguments = [self.value(argument) for argument in expr.args]
        if expr.is_Pow:
            base, exponent = arguments
            return base ** (int(expr.exp) if expr.exp.is_Integer else exponent)
        return _applied(type(expr).__name__.lower(), arguments)

    def _form(self, function: Function, order: int, x: Ball) -> Ball:
        """A derivative of the function's form at x."""
        return Values({**self.numbers, function.argument: x})(_derivative(function, order))

    def _inverse(self, function: Function, level: Ball) -> Ball:
        """The positive x at which an increasing form takes the level.

        Bisection in log2 x gives three digits, and each Newton step then doubles them.
        """

        def excess(x: Ball) -> Ball:
            return self._form(function, 0, x) - level

        low, high = -100.0, 100.0
        if sign(excess(ball(2.0**low))) != -1 or sign(excess(ball(2.0**high))) != 1:
            return NAN
        for _ in range(16):
            middle = (low + high) / 2
            if sign(excess(ball(2.0**middle))) == -1:
                low = middle
            else:
                high = middle
        x = ball(2.0**high)
        for _ in range(6):
            step = excess(x) / self._form(function, 1, x)
            x = (x - step).mid()
        return x + flint.arb(0, (2 * abs(step)).upper())


def _applied(name: str, arguments: list[Ball]) -> Ball:
    """The function of this name, in lower case. One that is unknown has no value."""
    if name in ("max", "min"):
        if not all(argument.is_finite() for argument in arguments):
            return NAN
        return max(arguments, key=real) if name == "max" else min(arguments, key=real)
    x = arguments[0]
    if name == "abs":
        return flint.acb(abs(x))
    if name == "re":
        return flint.acb(x.real)
    if name == "im":
        return flint.acb(x.imag)
    if name in ("sign", "heaviside", "diracdelta"):
        side = sign(x)
        if side is None:
            return NAN
        return ball({"sign": side, "heaviside": max(side, 0), "diracdelta": 0}[name])
    return getattr(x, name)() if name in _METHODS else NAN
