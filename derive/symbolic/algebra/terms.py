"""A right-hand side as a sum of terms, each a coefficient in the parameters times a shape.

The shape of a term is its factor in the variables: x y / (k + x) in a x y / (k + x).
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

import sympy as sp

from derive.errors import OutOfBudget
from derive.symbolic.algebra.facts import Facts
from derive.symbolic.algebra.forms import factorise, tidy

MAX_TERMS = 300
# A higher power of a sum stays one term.
MAX_EXPANDED_POWER = 7


def _multiplied_out(expr: sp.Expr, variables: Collection[sp.Symbol]) -> list[sp.Expr]:
    """The terms after distributing products over sums. Denominators stay as they are."""
    if not expr.has(*variables):
        return [expr]
    if expr.is_Add:
        return [term for part in expr.args for term in _multiplied_out(part, variables)]
    if (
        expr.is_Pow
        and expr.base.is_Add
        and expr.exp.is_Integer
        and 1 < expr.exp <= MAX_EXPANDED_POWER
    ):
        factors = [expr.base] * int(expr.exp)
    elif expr.is_Mul:
        factors = list(expr.args)
    else:
        return [expr]
    terms = [sp.S.One]
    for factor in factors:
        terms = [a * b for b in _multiplied_out(factor, variables) for a in terms]
        if len(terms) > MAX_TERMS:
            raise OutOfBudget(f"an equation has more than {MAX_TERMS} terms")
    return terms


def shapes(expr: sp.Expr, variables: Collection[sp.Symbol]) -> dict[sp.Expr, sp.Expr]:
    """The coefficient of each shape. The shape of the constant term is 1."""
    sums: dict[sp.Expr, sp.Expr] = {}
    for term in _multiplied_out(expr, variables):
        coefficient, shape = term.as_independent(*variables, as_Add=False)
        sums[shape] = sums.get(shape, sp.S.Zero) + coefficient
    tidied = {shape: tidy(coefficient) for shape, coefficient in sums.items()}
    return {shape: coefficient for shape, coefficient in tidied.items() if coefficient != 0}


def supremum(shape: sp.Expr, variables: Sequence[sp.Symbol], facts: Facts) -> sp.Expr | None:
    """A bound on a saturating shape, for positive states.

    A monomial over a sum of positive terms is less than the monomial over any one of them.
    """
    if isinstance(shape, sp.tanh | sp.sin | sp.cos):
        return sp.S.One
    if isinstance(shape, sp.exp) and facts.plain_sign(shape.args[0]) == -1:
        return sp.S.One
    number, factors = factorise(shape)
    top = number * sp.Mul(*(f**k for f, k in factors if k > 0))
    bottom = shapes(sp.Mul(*(f**-k for f, k in factors if k < 0)), variables)
    if any(facts.plain_sign(c * s) != 1 for s, c in bottom.items()):
        return None
    bound = sp.S.Zero
    for monomial, c in shapes(top, variables).items():
        if facts.plain_sign(c * monomial) != -1:
            if monomial not in bottom or facts.plain_sign(c) != 1:
                return None
            bound += c / bottom[monomial]
    return tidy(bound)
