"""What claims are compared with, in terms of lettered Jacobian entries."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

import sympy as sp

from derive.audit.expressions.calculus import determinant, powers
from derive.model.system import Model
from derive.notation.atoms import Delayed, Relation
from derive.symbolic.algebra.inequalities import AnyOf
from derive.symbolic.stability.hurwitz import hurwitz_determinant, lienard_chipart

Matrix: TypeAlias = sp.ImmutableMatrix


@lru_cache(maxsize=256)
def monic_coefficients(matrix: Matrix) -> list[sp.Expr]:
    """1, a_1, ..., a_n in det(lambda I - matrix) = lambda^n + a_1 lambda^(n-1) + ... + a_n."""
    z = sp.Dummy("z")
    return powers(determinant(z * sp.eye(matrix.rows) - matrix), z)[::-1]


def hurwitz_conditions(a: Sequence[sp.Expr]) -> list[sp.Expr]:
    """All positive exactly if every root has a negative real part."""
    return lienard_chipart(a, lambda order: hurwitz_determinant(a, order))


@dataclass(frozen=True)
class Linear:
    """The linear system x' = A_0 x + sum of A_k x(t - lag_k), and `undelayed`, their sum."""

    matrices: tuple[Matrix, ...]
    lags: tuple[sp.Expr, ...]
    undelayed: Matrix

    def delayed(self, eigenvalue: sp.Expr) -> Matrix:
        """A_0 + sum of A_k exp(-eigenvalue lag_k)."""
        pairs = zip(self.matrices[1:], self.lags, strict=True)
        return sum((a * sp.exp(-eigenvalue * lag) for a, lag in pairs), self.matrices[0])

    def characteristic(self, eigenvalue: sp.Expr) -> sp.Expr:
        return determinant(eigenvalue * sp.eye(self.undelayed.rows) - self.delayed(eigenvalue))

    def applied_to(self, state: Sequence[sp.Symbol]) -> Matrix:
        """The right-hand side of the system, in the given variables and their past values."""
        pairs = zip(self.matrices, (sp.S.Zero, *self.lags), strict=True)
        terms = [a * Matrix([Delayed(x, lag) for x in state]) for a, lag in pairs]
        return sum(terms[1:], terms[0])

    @property
    def hurwitz(self) -> list[sp.Expr]:
        """The conditions for each diagonal block, far simpler than those for the whole."""
        blocks = map(sorted, self.undelayed.strongly_connected_components())
        matrices = (self.undelayed.extract(block, block) for block in blocks)
        return [c for m in matrices for c in hurwitz_conditions(monic_coefficients(m))]


def stable(conditions: Sequence[sp.Expr]) -> list[Relation]:
    """That all the Hurwitz conditions are positive."""
    return [Relation(c, ">") for c in conditions]


def unstable(conditions: Sequence[sp.Expr]) -> AnyOf:
    """A negative condition puts a root right of the axis; a zero one would leave it open."""
    return AnyOf(tuple((Relation(c, "<"),) for c in conditions))


def rate(model: Model, expr: sp.Expr, delays: bool) -> sp.Expr:
    """The derivative along solutions: of the model with its delays, or with them set to zero."""
    pairs = zip(model.variables, model.equations if delays else model.steady, strict=True)
    terms = [expr.diff(x) * f for x, f in pairs]
    return sum(terms[1:], terms[0])
