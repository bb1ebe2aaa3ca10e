"""The characteristic matrix of a linear delay system, and determinants made from its rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from derive.errors import OutOfBudget
from derive.symbolic.algebra.forms import powers_of, size, tidy
from derive.symbolic.algebra.rational import Field
from derive.symbolic.naming import Namer
from derive.symbolic.results import Matrix
from derive.symbolic.stability.characteristic import determinant

MAX_VARIABLES = 6
MAX_SIZE = 600


def expanded_determinant(matrix: Matrix) -> sp.Expr:
    """The determinant as a product of irreducible factors, within the budget on size."""
    if matrix.rows > MAX_VARIABLES + 1:
        raise OutOfBudget(f"a determinant with {matrix.rows} rows is too long to read")
    field = Field(matrix)
    value = determinant([list(map(field.fraction, row)) for row in matrix.tolist()], field.one)
    if len(value.numerator) > MAX_SIZE:
        raise OutOfBudget(f"a determinant has more than {MAX_SIZE} terms")
    return field.factored(value)


def _collected(expr: sp.Expr, unknowns: Sequence[sp.Symbol]) -> sp.Expr:
    if not unknowns:
        return tidy(expr)
    parts = enumerate(powers_of(expr, unknowns[0]))
    return sp.Add(*(_collected(c, unknowns[1:]) * unknowns[0] ** k for k, c in parts))


@dataclass(frozen=True)
class Pencil:
    """Delta = `variable` I - A_0 - sum_k A_k z_k, where z_k stands for exp(-variable lag_k)."""

    matrices: tuple[Matrix, ...]
    lags: tuple[sp.Expr, ...]
    variable: sp.Symbol

    @cached_property
    def _exponentials(self) -> list[sp.Symbol]:
        return [sp.Symbol(f"@z{k}") for k in range(len(self.lags))]

    def delayed(self, weights: Sequence[sp.Expr]) -> Matrix:
        """sum_k weights[k] A_k z_k."""
        terms = zip(weights, self._exponentials, self.matrices[1:], strict=True)
        return sum((c * z * matrix for c, z, matrix in terms), 0 * self.matrices[0])

    @cached_property
    def matrix(self) -> Matrix:
        identity = sp.eye(self.matrices[0].rows)
        return self.variable * identity - self.matrices[0] - self.delayed([1] * len(self.lags))

    def written(self, expr: sp.Expr) -> sp.Expr:
        """With the exponentials in place of the z_k."""
        values = (sp.exp(-self.variable * lag) for lag in self.lags)
        return expr.xreplace(dict(zip(self._exponentials, values, strict=True)))

    def determinant(self, index: int | None = None, row: Matrix | None = None) -> sp.Expr:
        """det Delta, with one row replaced if it is given.

        By Cramer's rule the latter is entry `index` of that row times the adjugate.
        """
        if self.matrix.rows > MAX_VARIABLES:
            raise OutOfBudget(f"the cofactors of {self.matrix.rows} variables are too long to read")
        matrix = self.matrix.as_mutable()
        if row is not None:
            matrix[index, :] = row
        value = expanded_determinant(matrix)
        by_powers = _collected(value, [*self._exponentials, self.variable])
        shorter = row is not None and size(value) < size(by_powers)
        return self.written(value if shorter else by_powers)


def namer_of(namer: Namer | None, *expressions: sp.Expr) -> Namer:
    """A namer for one result's own symbols, which avoids those of the expressions."""
    names = {symbol.name for expr in expressions for symbol in expr.free_symbols}
    if namer is not None:
        names |= namer.taken
    return Namer(sorted(names))
