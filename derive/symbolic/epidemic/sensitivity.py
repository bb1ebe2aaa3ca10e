"""Normalised forward sensitivity indices: the index of R0 in p is (p / R0) dR0/dp.

The index of a product is the sum of those of its factors, and that of a sum is their mean,
weighted by its terms. Following these rules keeps the names of R0 in its indices.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from derive.symbolic.algebra.forms import shortest, size
from derive.symbolic.epidemic.compartments import Compartments
from derive.symbolic.epidemic.generation import NextGeneration, Strain
from derive.symbolic.results import Named

# For a longer index no other form is sought.
MAX_SHORTENED = 40


@dataclass(frozen=True)
class Sensitivity:
    """The index of the strain's reproduction number in each parameter on which it depends."""

    strain: Strain
    indices: tuple[Named, ...]


def _index(
    c: Compartments,
    expr: sp.Expr,
    p: sp.Symbol,
    names: Mapping[sp.Symbol, sp.Expr],
    whole: sp.Expr | None = None,
) -> sp.Expr:
    """The index of an expression, which is written as `whole` where it divides."""
    if expr in names:
        return _index(c, names[expr], p, names, expr)
    if expr.is_Atom:
        return sp.S(int(expr == p))
    if expr.is_Mul:
        return sp.Add(*(_index(c, factor, p, names) for factor in expr.args))
    if expr.is_Pow and expr.exp.is_number:
        return expr.exp * _index(c, expr.base, p, names)
    if not expr.is_Add:
        full = expr
        while full.has(*names):
            full = full.xreplace(names)
        return p * sp.diff(full, p) / full
    indices = [_index(c, term, p, names) for term in expr.args]
    common = sp.Add(*set.intersection(*(set(sp.Add.make_args(index)) for index in indices)))
    weighted = (term * (index - common) for term, index in zip(expr.args, indices, strict=True))
    total = sp.Add(*weighted)
    if size(total) <= MAX_SHORTENED:
        total = shortest(total, c.short(total))
    return common + total / (expr if whole is None else whole)


def _shortest(c: Compartments, index: sp.Expr, generation: NextGeneration) -> sp.Expr:
    if size(index) <= MAX_SHORTENED:
        index = shortest(index, c.short(index))
    return c.simplest(index, generation.names)


def sensitivity(c: Compartments, generation: NextGeneration, strain: Strain) -> Sensitivity:
    names = {name.symbol: name.value for name in (*c.names, *generation.names)}
    indices = (
        Named(p, _shortest(c, _index(c, strain.symbol, p, names), generation))
        for p in c.model.parameters
    )
    return Sensitivity(strain, tuple(index for index in indices if index.value != 0))
