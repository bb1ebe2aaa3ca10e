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
from derive.symbolic.results import Named

Ball = Any  # flint.acb
NAN = flint.acb(flint.arb.nan(), flint.arb.nan())


def ball(value: Any, relative: float = 0.0) -> Ball:
    """A number as a ball, widened by a relative radius."""
    centre = flint.acb(exact(value) if hasattr(value, "q") else value)
    return centre + flint.arb(0, (abs(centre) * relative).upper()) if relative else centre


def sign(value: Ball) -> int | None:
    """1 or -1 if the ball is certainly real and of that sign."""
    if not value.imag.is_zero():
        return None
    return 1 if value.real > 0 else -1 if value.real < 0 else None


def real(value: Ball) -> float:
    return float(value.real.mid())


@lru_cache(maxsize=256)
def _derivative(function: Function, order: int) -> sp.Expr:
    return sp.diff(function.form, function.argument, order)


class Values:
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
        self._known = dict(self.numbers)

    def given(
        self, numbers: Mapping[sp.Expr, Any] | None = None, names: Iterable[Named] = ()
    ) -> Values:
        earlier = (Named(symbol, value) for symbol, value in self.names.items())
        return Values(
            {**self.numbers, **(numbers or {})}, self.functions.values(), (*earlier, *names)
        )

    def __call__(self, expr: sp.Expr) -> Ball:
        """The value, which is not finite if it is undefined or a symbol has no number."""
        if expr not in self._known:
            self._known[expr] = self._computed(sp.S(expr))
        return self._known[expr]

    def truth(self, relation: Relation) -> bool | None:
        """Whether the relation holds, or None if its sides cannot be told apart."""
        side = sign(self(relation.left) - self(relation.right))
        return None if side is None else COMPARISONS[relation.op](side, 0)

    def all_hold(self, relations: Iterable[Relation]) -> bool | None:
        truths = set(map(self.truth, relations))
        return False if False in truths else None if None in truths else True

    def _computed(self, expr: sp.Expr) -> Ball:
        if expr.is_Rational:
            return ball(expr)
        if expr.is_Symbol:
            return self(self.names[expr]) if expr in self.names else NAN
        if expr.is_Atom:
            return {sp.pi: flint.acb.pi(), sp.E: flint.acb(1).exp(), sp.I: flint.acb(0, 1)}.get(
                expr, NAN
            )
        if isinstance(expr, Arbitrary):
            return self._arbitrary(*expr.args)
        parts = [self(argument) for argument in expr.args]
        if expr.is_Add:
            return sum(parts[1:], parts[0])
        if expr.is_Mul:
            for factor in parts[1:]:
                parts[0] = parts[0] * factor
            return parts[0]
        if expr.is_Pow:
            return parts[0] ** (int(expr.exp) if expr.exp.is_Integer else parts[1])
        return _applied(type(expr).__name__.lower(), parts)

    def _arbitrary(self, name: sp.Symbol, order: sp.Integer, argument: sp.Expr) -> Ball:
        function = self.functions[name]

        def at(k: int, x: Ball) -> Ball:
            return Values({**self.numbers, function.argument: x})(_derivative(function, k))

        if order >= 0:
            return at(int(order), self(argument))
        # The inverse of an increasing form: bracket it among positive numbers, then use Newton.
        level, low, high = self(argument), -100.0, 100.0
        if [sign(at(0, ball(2.0**k)) - level) for k in (low, high)] != [-1, 1]:
            return NAN
        for _ in range(16):
            middle = (low + high) / 2
            below = sign(at(0, ball(2.0**middle)) - level) == -1
            low, high = (middle, high) if below else (low, middle)
        x = ball(2.0**high)
        for _ in range(6):
            step = (at(0, x) - level) / at(1, x)
            x = (x - step).mid()
        return x + flint.arb(0, (2 * abs(step)).upper())


def _applied(name: str, parts: list[Ball]) -> Ball:
    if name in ("max", "min"):
        return {"max": max, "min": min}[name](parts, key=real)
    if name == "abs":
        return flint.acb(abs(parts[0]))
    if name in ("sign", "heaviside"):
        side = sign(parts[0])
        return NAN if side is None else ball(side if name == "sign" else max(side, 0))
    known = name in (*FUNCTIONS, "cot", "sec", "csc", "coth", "sech", "csch")
    return getattr(parts[0], name)() if known else NAN
