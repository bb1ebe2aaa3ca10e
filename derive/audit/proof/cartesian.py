"""Statements about complex numbers as statements about their parts, for a solver over the reals."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp

from derive.audit.expressions.calculus import is_complex, parts
from derive.notation.atoms import Relation
from derive.symbolic.algebra.inequalities import AnyOf, Statement


@lru_cache(maxsize=4096)
def _in_parts(expr: sp.Expr) -> sp.Expr:
    """The expression with x + i y for each complex symbol."""
    if not is_complex(expr):
        return expr
    if expr.is_Symbol:
        # Two names may have one spelling, and are told apart by their index.
        label = f"{expr.name} {getattr(expr, 'dummy_index', '')}"
        return sp.Symbol(f"Re {label}", real=True) + sp.I * sp.Symbol(f"Im {label}", real=True)
    if isinstance(expr, sp.Abs | sp.re | sp.im | sp.conjugate):
        x, y = parts(_in_parts(expr.args[0]))
        values = {sp.Abs: sp.sqrt(x**2 + y**2), sp.re: x, sp.im: y, sp.conjugate: x - sp.I * y}
        return values[expr.func]
    return expr.func(*map(_in_parts, expr.args)) if expr.args else expr


def over_the_reals(statement: Statement) -> Statement:
    """A statement in real symbols that follows from this one.

    Complex numbers are not ordered, so an inequality may stand for the failure of its opposite.
    Where its sides differ by a number that is not real, it is therefore allowed to hold.
    """
    if isinstance(statement, AnyOf):
        return AnyOf(tuple(tuple(map(over_the_reals, part)) for part in statement.alternatives))
    if not is_complex(statement.left) and not is_complex(statement.right):
        return statement
    real, imaginary = parts(_in_parts(statement.left) - _in_parts(statement.right))
    if statement.op == "=":
        return AnyOf(((Relation(real, "="), Relation(imaginary, "=")),))
    return AnyOf(((Relation(real, statement.op),), (Relation(imaginary, "!="),)))
