"""Whether inequalities hold together at one of some fixed points, which spares a question to z3.

Floats choose the point, and ball arithmetic proves that the inequalities hold there.
"""

from __future__ import annotations

import math
import operator
import zlib
from collections.abc import Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any

import flint
import numpy as np
import sympy as sp

from derive.notation.atoms import COMPARISONS, Relation
from derive.routines.evaluation import Evaluator
from derive.symbolic.algebra.inequalities import AnyOf, Statement

POINTS = 256


def has_example(statements: Sequence[Statement]) -> bool:
    """True proves that they can hold together, with every symbol of its declared sign."""
    with np.errstate(all="ignore"):
        candidates = np.flatnonzero(_where_all_hold(statements))
    return len(candidates) > 0 and all(map(_AtPoint(int(candidates[0])).proves, statements))


def _where_all_hold(statements: Sequence[Statement]) -> Any:
    return reduce(operator.and_, map(_where_holds, statements), np.ones(POINTS, dtype=bool))


@lru_cache(maxsize=4096)
def _where_holds(statement: Statement) -> Any:
    if isinstance(statement, AnyOf):
        alternatives = map(_where_all_hold, statement.alternatives)
        return reduce(operator.or_, alternatives, np.zeros(POINTS, dtype=bool))
    difference = _floats(statement.left) - _floats(statement.right)
    return np.isfinite(difference) & COMPARISONS[statement.op](difference, 0)


@lru_cache(maxsize=4096)
def _floats(expr: sp.Expr) -> Any:
    """The value at each point; nan for a function that is not known here."""
    if expr.is_Symbol:
        return _coordinates(expr)
    if expr.is_Rational:
        return np.float64(float(expr))
    if expr.is_Add:
        return reduce(operator.add, map(_floats, expr.args))
    if expr.is_Mul:
        return reduce(operator.mul, map(_floats, expr.args))
    if expr.is_Pow:
        return _floats(expr.base) ** _floats(expr.exp)
    if isinstance(expr, sp.exp | sp.log):
        return getattr(np, type(expr).__name__)(_floats(expr.args[0]))
    return np.float64(math.nan)


def _coordinates(symbol: sp.Symbol) -> Any:
    """The first points are near 1, and the last spread over several powers of ten."""
    random = np.random.default_rng(zlib.crc32(symbol.name.encode()))
    sizes = np.exp(random.normal(size=POINTS) * np.linspace(0.5, 4, POINTS))
    if symbol.is_integer:
        sizes = np.ceil(sizes)
    return sizes if symbol.is_nonnegative else sizes * random.choice([-1, 1], POINTS)


class _AtPoint(Evaluator):
    """Expressions at one of the points, as balls."""

    def __init__(self, index: int) -> None:
        self.index = index

    def proves(self, statement: Statement) -> bool:
        if isinstance(statement, Relation):
            difference = self.value(statement.left) - self.value(statement.right)
            return difference.is_finite() and COMPARISONS[statement.op](difference, 0)
        return any(all(map(self.proves, part)) for part in statement.alternatives)

    def inputs(self) -> Mapping[sp.Expr, Any]:
        return {}

    def symbol(self, expr: sp.Symbol) -> Any:
        return flint.arb(float(_floats(expr)[self.index]))

    def constant(self, expr: sp.Expr) -> Any:
        return flint.arb(flint.fmpq(expr.p, expr.q)) if expr.is_Rational else flint.arb.nan()

    def function(self, expr: sp.Expr) -> Any:
        if expr.is_Pow:
            return self.value(expr.base) ** self.value(expr.exp)
        if isinstance(expr, sp.exp | sp.log):
            return getattr(self.value(expr.args[0]), type(expr).__name__)()
        return flint.arb.nan()
