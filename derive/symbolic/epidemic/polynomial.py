"""The equations of several forces of infection, reduced to one polynomial in the first."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from derive.errors import OutOfBudget
from derive.symbolic.algebra.forms import factorise, powers_of
from derive.symbolic.epidemic.compartments import Compartments
from derive.symbolic.results import Named


def _essential(
    c: Compartments, expr: sp.Expr, forces: Sequence[sp.Symbol], names: Sequence[Named]
) -> sp.Expr:
    """The factors of the numerator that can vanish at positive forces."""
    number, factors = factorise(expr)
    if number == 0:
        raise OutOfBudget("the endemic states form a continuum")
    above = (f for f, power in factors if power > 0 and f.has(*forces))
    return sp.Mul(*(f for f in above if not c.sign(f, names)))


def _coefficients(
    c: Compartments, equation: sp.Expr, force: sp.Symbol, names: Sequence[Named]
) -> list[sp.Expr]:
    """Upwards, without those at either end that vanish once the names are written out."""
    coefficients = list(map(c.short, powers_of(equation, force)))
    for end in (-1, 0):
        while coefficients and c.vanishes(coefficients[end], names):
            coefficients.pop(end)
    if not coefficients:
        raise OutOfBudget("the endemic states form a continuum")
    return coefficients


def one_polynomial(
    c: Compartments, equations: list[sp.Expr], forces: Sequence[sp.Symbol], names: Sequence[Named]
) -> tuple[list[sp.Expr], list[Named]]:
    """Eliminate all forces but the first. Returns its coefficients upwards, and the others."""
    others: list[Named] = []
    for force in reversed(forces[1:]):
        equations = [_essential(c, equation, forces, names) for equation in equations]
        if 1 in equations:
            return [sp.S.One], []
        for equation in reversed(equations):
            a = _coefficients(c, equation, force, names)
            if len(a) == 2 and c.sign(a[1], names):
                break
        else:
            raise OutOfBudget("the forces of infection were not reduced to one")
        others.insert(0, Named(force, c.short(-a[0] / a[1])))
        # A force that no other affects, as in a reservoir, stays as a positive constant.
        rule = {force: others[0].value} if others[0].value.has(*forces) else {}
        equations = [e.xreplace(rule) for e in equations if e is not equation]
    (equation,) = equations
    return _coefficients(c, _essential(c, equation, forces, names), forces[0], names), others
