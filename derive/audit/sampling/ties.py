"""Whether two sides are really equal at a point.

No number of digits shows that: tanh K and 1 agree to 800 digits at K = 1000. So a strict
inequality fails by equality only on the evidence of `is_tie`.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp

from derive.audit.expressions.evaluators import Exact, NotExact
from derive.audit.sampling.newton import ranks
from derive.audit.sampling.space import Space
from derive.audit.sampling.witness import PRECISIONS, PrecisePoint
from derive.notation.atoms import Delayed
from derive.symbolic.algebra.inequalities import Statement

# A value is taken for a fraction if the two agree this closely. The exact check comes after.
RECOGNISED = 1e-45
MAX_DENOMINATOR = 10**6
# Within this factor of 1, an algebraic gap that many digits cannot see is taken for none.
MODERATE = 1e3
_ALGEBRAIC = (sp.Abs, sp.re, sp.im, sp.conjugate, Delayed)


def holds_clearly(point: PrecisePoint, statement: Statement) -> bool:
    """Whether the statement holds without the help of equal sides."""
    return point.holds(statement, lambda _: False)


def holds_surely(point: PrecisePoint, statement: Statement) -> bool:
    """Whether the statement holds, and any sides that it needs to be equal really are."""
    return point.holds(statement, lambda gap: is_tie(point, gap))


def is_tie(point: PrecisePoint, gap: sp.Expr) -> bool:
    """Whether an expression that vanishes to many digits at the point is zero.

    Exact arithmetic decides where the numbers are rational. Elsewhere the point must be a simple
    root of the expression, or else the problem must be algebraic and its numbers moderate.
    """
    space = point.space
    equations = [*space.steady, *space.equations]
    if not space.equations and space.names.support(gap).isdisjoint(space.coordinates):
        equations = []
    exact = _exact(point)
    answers = [exact.is_zero(expr) for expr in (gap, *equations)]
    if False in answers:
        return False
    if all(answers) or _is_simple_root(point, gap):
        return True
    return is_moderate(point) and _is_algebraic(space, [gap, *equations])


def is_moderate(point: PrecisePoint) -> bool:
    sizes = [abs(column[0]) for column in point.rough.values.values()]
    return all(size == 0 or 1 / MODERATE <= size <= MODERATE for size in sizes)


def _exact(point: PrecisePoint) -> Exact:
    """The point in exact numbers, without the values that are not rational."""
    space, values = point.space, {}
    for symbol, value in point.fine[-1].values.items():
        try:
            values[symbol] = _rational(value.real) + sp.I * _rational(value.imag)
        except NotExact:
            continue
    return Exact(values | space.fixed, space.names, space.model.functions, space.complex_roots)


def _rational(value: Any) -> sp.Rational:
    decimal = Fraction(repr(float(value)))
    with mpmath.workdps(PRECISIONS[-1]):
        for guess in (decimal, decimal.limit_denominator(MAX_DENOMINATOR)):
            error = value - mpmath.mpf(guess.numerator) / guess.denominator
            if abs(error) <= RECOGNISED * abs(value):
                return sp.Rational(guess.numerator, guess.denominator)
    raise NotExact


def _is_simple_root(point: PrecisePoint, gap: sp.Expr) -> bool:
    """Whether the point was solved for `gap` = 0, and crosses it. Then a true root is beside it."""
    space = point.space
    if gap not in space.equations:
        return False
    others = [e for e in (*space.steady, *space.equations) if e != gap]
    free = [s for s in point.rough.values if s not in space.fixed and not s.is_integer]
    return bool(ranks(point.rough, [*others, gap], free) > ranks(point.rough, others, free))


def _is_algebraic(space: Space, exprs: Sequence[sp.Expr]) -> bool:
    parts = space.with_bodies(exprs)
    calls = (call for part in parts for call in part.atoms(sp.Function))
    powers = (power for part in parts for power in part.atoms(sp.Pow))
    return all(isinstance(c, _ALGEBRAIC) for c in calls) and all(p.exp.is_Rational for p in powers)
