"""The value of a claim's formula at one point, to many digits or exactly."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from derive.audit.expressions.examples import form_of
from derive.audit.expressions.names import Names
from derive.errors import OutOfBudget
from derive.model.system import Function
from derive.notation.atoms import Arbitrary, Delayed
from derive.routines.evaluation import Evaluator

# The functions whose names are not sympy's.
_MPMATH: dict[str, Callable[..., Any]] = {"Abs": abs, "Min": min, "Max": max}
_MPMATH |= {"conjugate": mpmath.conj}

# The work of these functions grows with the size of their last argument.
_EXPONENTIAL = {"power", "exp", "sin", "cos", "tan", "sinh", "cosh", "tanh"}
MAX_EXPONENT = 1e100
MAX_EXACT_EXPONENT = 200


def no_value(expr: sp.Expr) -> OutOfBudget:
    return OutOfBudget(f"{type(expr).__name__} cannot be evaluated here")


def stand_in(past: sp.Expr, given: Iterable[sp.Expr], value: Callable[[sp.Expr], Any]) -> sp.Expr:
    """A past state with no value of its own is the present one, or another at the same lag."""
    variable, lag = past.args
    if np.all(value(lag) == 0):
        return variable
    for other in given:
        same_variable = isinstance(other, Delayed) and other.args[0] == variable
        if same_variable and np.all(value(other.args[1]) == value(lag)):
            return other
    raise no_value(past)


@dataclass(frozen=True)
class ClaimEvaluator(Evaluator):
    """Evaluates the formulas of claims, with their names and arbitrary functions.

    With `complex_roots`, the root of a negative number has a value.
    """

    values: Mapping[sp.Expr, Any]
    names: Names
    functions: tuple[Function, ...] = ()
    complex_roots: bool = False

    def __call__(self, expr: sp.Expr) -> Any:
        return self.value(expr)

    def with_values(self, more: Mapping[sp.Expr, Any]) -> Any:
        return replace(self, values={**self.values, **more})

    def inputs(self) -> Mapping[sp.Expr, Any]:
        return self.values

    def symbol(self, expr: sp.Symbol) -> Any:
        return self.value(self.names.bodies[expr])

    def function(self, expr: sp.Expr) -> Any:
        if isinstance(expr, Delayed):
            return self.value(self.stand_in(expr))
        if not isinstance(expr, Arbitrary):
            return self.apply(expr, [self.value(argument) for argument in expr.args])
        name, order, argument = expr.args
        function = next(f for f in self.functions if f.name == name)
        x = self.value(argument)
        y = self.with_values({function.argument: x})(form_of(function, int(order)))
        if order < 0 and function.zero_at_zero:
            # Past the range of a saturating function, its inverse formula turns negative.
            return self.defined(y, x * y >= 0)
        return y

    def stand_in(self, past: sp.Expr) -> sp.Expr:
        """What has the value of a past state that is not given."""
        return stand_in(past, self.values, self.value)

    @abstractmethod
    def defined(self, value: Any, where: Any) -> Any:
        """The value where the condition holds, and nan elsewhere."""

    @abstractmethod
    def apply(self, expr: sp.Expr, args: Sequence[Any]) -> Any:
        """The outermost power or function of `expr`, at these arguments."""


@dataclass(frozen=True)
class Precise(ClaimEvaluator):
    """One point, at mpmath's working precision. What is undefined is nan."""

    def constant(self, expr: sp.Expr) -> Any:
        if expr == sp.I:
            return mpmath.mpc(0, 1)
        return expr._to_mpmath(mpmath.mp.prec) if expr.is_finite else mpmath.nan

    def function(self, expr: sp.Expr) -> Any:
        if not (expr.is_Pow and expr.exp.is_Integer and abs(expr.exp.p) <= MAX_EXACT_EXPONENT):
            return super().function(expr)
        # Most are small whole powers, which need few of the precautions of `apply`.
        # The base may be one of Python's integers, whose negative powers are mere floats.
        base, exponent = mpmath.mpmathify(self.value(expr.base)), expr.exp.p
        return base**exponent if mpmath.isfinite(base) and (base or exponent > 0) else mpmath.nan

    def defined(self, value: Any, where: Any) -> Any:
        return value if where else mpmath.nan

    def apply(self, expr: sp.Expr, args: Sequence[Any]) -> Any:
        name = "power" if expr.is_Pow else type(expr).__name__
        function = _MPMATH.get(name, getattr(mpmath, name, None))
        if function is None:
            raise no_value(expr)
        if name in _EXPONENTIAL and abs(args[-1]) > MAX_EXPONENT:
            return mpmath.nan
        try:
            result = function(*args) if all(map(mpmath.isfinite, args)) else mpmath.nan
        except (ArithmeticError, TypeError, ValueError):
            return mpmath.nan
        real = not self.complex_roots and not any(isinstance(a, mpmath.mpc) for a in args)
        return mpmath.nan if real and isinstance(result, mpmath.mpc) else result


class NotExact(Exception):
    """A value is not known exactly, or is undefined."""


@dataclass(frozen=True)
class Exact(ClaimEvaluator):
    """One point, in sympy's exact numbers. Some symbols may have no value."""

    def is_zero(self, expr: sp.Expr) -> bool | None:
        """Whether the value is plainly zero; None if there is no exact value."""
        try:
            return bool(sp.expand(self(expr)) == 0)
        except NotExact:
            return None

    def symbol(self, expr: sp.Symbol) -> Any:
        if expr not in self.names.bodies:
            raise NotExact
        return super().symbol(expr)

    def stand_in(self, past: sp.Expr) -> sp.Expr:
        raise NotExact

    def constant(self, expr: sp.Expr) -> Any:
        return expr

    def defined(self, value: Any, where: Any) -> Any:
        if not where:
            raise NotExact
        return value

    def apply(self, expr: sp.Expr, args: Sequence[Any]) -> Any:
        if expr.is_Pow and abs(args[1]) > MAX_EXACT_EXPONENT:
            raise NotExact
        value = expr.func(*args)
        return self.defined(value, not value.has(sp.zoo, sp.nan, sp.oo, -sp.oo))
