"""The value of a claim's formula in floats, and its rounding scale, as steps to replay on arrays.

The steps of a subexpression are recorded once, and serve every formula that has it.
"""

from __future__ import annotations

import operator
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from derive.audit.expressions.evaluators import ClaimEvaluator, no_value
from derive.audit.expressions.names import Names
from derive.audit.expressions.recording import Recording, Replay
from derive.model.system import Function
from derive.notation.atoms import Arbitrary, Delayed

# An argument of min or max is not the one taken if it is off by this share of its scale.
PASSED_OVER = 1e-7

# The functions whose names are not sympy's.
_NUMPY = {"asin": "arcsin", "acos": "arccos", "atan": "arctan", "re": "real", "im": "imag"}
_NUMPY |= {"Abs": "abs", "Min": "minimum", "Max": "maximum", "conjugate": "conj"}


class ScaleOf(NamedTuple):
    """The label of the input that gives a name's scale. Other inputs are labelled by a symbol."""

    name: sp.Expr


class Setting(NamedTuple):
    """All that the steps depend on.

    `given` are the names and past states that have values of their own, and `frozen` the names
    whose scales are given too. `stand_ins` pairs each other past state with what has its value.
    """

    names: Names
    functions: tuple[Function, ...]
    complex_roots: bool
    given: frozenset[sp.Expr]
    frozen: frozenset[sp.Expr]
    stand_ins: frozenset[tuple[sp.Expr, sp.Expr]]


@lru_cache(maxsize=4096)
def replay_of(setting: Setting, exprs: tuple[sp.Expr, ...], relative: bool) -> Replay:
    """What computes the expressions' values; if `relative`, their shares and then their scales."""
    recorder = _recorder(setting)
    with np.errstate(all="ignore"):
        if relative:
            outputs = [*map(recorder.share, exprs), *map(recorder.scale, exprs)]
        else:
            outputs = list(map(recorder.value, exprs))
    return Replay(recorder.recording, outputs)


@lru_cache(maxsize=64)
def _recorder(setting: Setting) -> _Recorder:
    names, functions, complex_roots, given, frozen, stand_ins = setting
    recording = Recording()
    values = {expr: recording.input(expr) for expr in given}
    return _Recorder(values, names, functions, complex_roots, recording, frozen, dict(stand_ins))


def _float(number: sp.Expr) -> Any:
    if not number.is_finite:
        return np.float64("nan")
    return np.complex128(1j) if number == sp.I else np.float64(number)


def _erf(x: Any) -> Any:
    # Importing scipy is slow, and few claims need it.
    from scipy.special import erf

    return erf(x)


@dataclass(frozen=True)
class _Recorder(ClaimEvaluator):
    """Evaluates on placeholders. A symbol that is no name becomes an input when it is met."""

    recording: Recording = field(default_factory=Recording)
    frozen: frozenset[sp.Expr] = frozenset()
    stand_ins: Mapping[sp.Expr, sp.Expr] = field(default_factory=dict)
    _scales: dict[sp.Expr, Any] = field(default_factory=dict, init=False)

    def symbol(self, expr: sp.Symbol) -> Any:
        return super().symbol(expr) if expr in self.names.bodies else self.recording.input(expr)

    def stand_in(self, past: sp.Expr) -> sp.Expr:
        return self.stand_ins[past]

    def constant(self, expr: sp.Expr) -> Any:
        return _float(expr)

    def defined(self, value: Any, where: Any) -> Any:
        return np.where(where, value, np.nan)

    def apply(self, expr: sp.Expr, args: Sequence[Any]) -> Any:
        if expr.is_Pow and expr.exp.is_Integer:
            # Products are many times faster than numpy's general power.
            n = expr.exp.p
            raised = reduce(operator.mul, [args[0]] * abs(n)) if abs(n) < 9 else args[0] ** abs(n)
            return raised if n > 0 else 1 / raised
        if expr.is_Pow:
            return (args[0] + 0j if self.complex_roots else args[0]) ** args[1]
        name = type(expr).__name__
        if name == "erf":
            return _erf(args[0])
        function = getattr(np, _NUMPY.get(name, name), None)
        if function is None:
            raise no_value(expr)
        return reduce(function, args) if len(args) > 1 else function(args[0])

    def share(self, expr: sp.Expr) -> Any:
        scale = self.scale(expr)
        return np.where(np.isinf(scale), np.nan, self.value(expr) / (scale + 1e-300))

    def scale(self, expr: sp.Expr) -> Any:
        scale = self._scales.get(expr)
        if scale is None:
            scale = self._scales[expr] = self._new_scale(expr)
        return scale

    def _new_scale(self, expr: sp.Expr) -> Any:
        if expr in self.frozen:
            return self.recording.input(ScaleOf(expr))
        if expr.is_Add:
            return reduce(operator.add, map(self.scale, expr.args))
        if type(expr) in (sp.Min, sp.Max):
            # An argument that is clearly not the one taken does not blur the value.
            total: Any = 0.0
            for argument in expr.args:
                scale = self.scale(argument)
                is_passed_over = abs(self.value(argument) - self.value(expr)) > PASSED_OVER * scale
                total = total + np.where(is_passed_over, 0.0, scale)
            return total
        if expr.is_Mul:
            return self._product_scale(expr)
        if expr in self.names.bodies and expr not in self.values:
            return self.scale(self.names.bodies[expr])
        own = abs(self.value(expr))
        if expr.is_Atom or expr in self.values or type(expr) in (Arbitrary, Delayed):
            return own
        first, inner = self.value(expr.args[0]), self.scale(expr.args[0])
        if expr.is_Pow and expr.exp.is_Integer:
            return own + abs(expr.exp.p) * inner * own / (abs(first) + 1e-150)
        # Any other function is differentiated by a forward difference in its first argument.
        moved = self.apply(expr, [first + 1e-9 * inner, *map(self.value, expr.args[1:])])
        return own + 1e9 * np.fmax(abs(moved - self.value(expr)), 0)

    def _product_scale(self, product: sp.Expr) -> Any:
        """The product rule. Inputs and their whole powers, the usual factors, need only a count."""
        count, counted, others = 0, [], []
        for factor in product.args:
            is_power = factor.is_Pow and factor.exp.is_Integer
            if self._is_input(factor.base if is_power else factor):
                count += 1 + abs(factor.exp.p) if is_power else 1
                counted.append(factor)
            else:
                others.append(factor)
        if not others:
            return count * abs(self.value(product))
        size, total = abs(self.value(others[0])), self.scale(others[0])
        for factor in others[1:]:
            value = abs(self.value(factor))
            size, total = size * value, total * value + size * self.scale(factor)
        if not counted:
            return total
        return abs(reduce(operator.mul, map(self.value, counted))) * (total + count * size)

    def _is_input(self, expr: sp.Expr) -> bool:
        """Whether it is a number or a given symbol, whose scale is its own size."""
        if expr in self.names.bodies:
            return expr in self.values and expr not in self.frozen
        return bool(expr.is_Atom)
