"""Solving one equation for a symbol that occurs in it once: linearly, or in a monotone function."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp

from derive.model.system import Function
from derive.notation.atoms import Arbitrary, Relation
from derive.symbolic.algebra.forms import factorise, is_positive_factor, powers_of, tidy
from derive.symbolic.algebra.rational import generators


@dataclass(frozen=True)
class Isolated:
    """The expression has the sign of slope * (x - value), where the relations `requires` hold.

    If they fail it has no zero, unless the slope vanishes.
    """

    value: sp.Expr
    slope: sp.Expr
    requires: tuple[Relation, ...] = ()


def parts_with(expr: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """The generators of the expression that contain x. It is rational in x if they are [x]."""
    return [g for g in generators([expr]) if x in g.free_symbols]


def _logarithm(level: sp.Expr) -> sp.Expr:
    """log(a exp(b)) as log(a) + b."""
    exponentials = [f for f in sp.Mul.make_args(level) if isinstance(f, sp.exp)]
    return sp.log(level / sp.Mul(*exponentials)) + sp.Add(*(f.args[0] for f in exponentials))


def _inverted(
    part: sp.Expr, level: sp.Expr, x: sp.Symbol, functions: Iterable[Function]
) -> tuple[sp.Expr, list[Relation]] | None:
    """An expression with the sign of part - level, one function less deep, and what it needs."""
    if isinstance(part, sp.exp):
        return part.args[0] - _logarithm(level), [Relation(level, ">")]
    if isinstance(part, sp.log):
        return part.args[0] - sp.exp(level), []
    if isinstance(part, sp.tanh):
        inverse = sp.log(tidy((1 + level) / (1 - level))) / 2
        return part.args[0] - inverse, [Relation(1 + level, ">"), Relation(1 - level, ">")]
    if part.is_Pow and part.exp.is_positive and not part.exp.has(x):
        return part.base - level ** (1 / part.exp), [Relation(level, ">")]
    increasing = {f.name for f in functions if f.increasing}
    if isinstance(part, Arbitrary) and part.args[0] in increasing and part.args[1] <= 0:
        name, order, argument = part.args
        return argument - Arbitrary(name, -1 - order, level), []
    return None


def isolate(expr: sp.Expr, x: sp.Symbol, functions: Iterable[Function] = ()) -> Isolated | None:
    """Solve expr = 0 for x, if its numerator is linear in x or in one increasing function of x."""
    number, factors = factorise(expr)
    vanishing = [(f, k) for f, k in factors if k > 0 and f.has(x) and not is_positive_factor(f)]
    if len(vanishing) != 1:
        return None
    ((factor, multiplicity),) = vanishing
    parts = parts_with(factor, x)
    if multiplicity != 1 or len(parts) != 1:
        return None
    (part,) = parts
    cofactor = number * sp.Mul(*(f**k for f, k in factors if f != factor))
    constant, *middle, slope = powers_of(factor, part)
    degree = len(middle) + 1
    if degree > 1:
        is_binomial = all(c == 0 for c in middle)
        # A square is left to the quadratic formula, which keeps both of its roots.
        if degree == 2 or not is_binomial or not part.is_positive:
            return None
    level = tidy(-constant / slope)
    requires = [Relation(level, ">")] if degree > 1 else []
    level **= sp.Rational(1, degree)
    if part == x:
        return Isolated(level, cofactor * slope, tuple(requires))
    inverted = _inverted(part, level, x, functions)
    if inverted is None:
        return None
    simpler, in_range = inverted
    if simpler.has(sp.I, sp.zoo, sp.nan):
        return None
    inner = isolate(simpler, x, functions)
    if inner is None:
        return None
    requires += [*in_range, *inner.requires]
    return Isolated(inner.value, cofactor * slope * inner.slope, tuple(requires))
