"""The characteristic function det(lambda - A_0 - sum of A_k z_k), in irreducible factors.

Here z_k stands for exp(-lambda lag_k). The determinant is the product of those of the strongly
connected blocks, so each block is expanded alone.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

import sympy as sp

from derive.errors import OutOfBudget
from derive.routines.determinant import laplace_determinant
from derive.symbolic.algebra.forms import arranged, factored_size, shortest, size, tidy
from derive.symbolic.algebra.rational import (
    Field,
    Fraction,
    Polynomial,
    coefficients,
    factor_polynomial,
)
from derive.symbolic.results import Matrix

MAX_BLOCK = 10
MAX_TERMS = 1500
MAX_MINOR_TERMS = 20 * MAX_TERMS
# A block is also factored with its abbreviations written out, up to this size and this many rows.
MAX_WRITTEN_OUT = 400
MAX_WRITTEN_OUT_ROWS = 6
# The largest coefficient for which a shorter form is sought.
MAX_SHORTENED = 12

# The nonzero coefficients, by the exponents of (lambda, z_1, z_2, ...), highest first.
Table = tuple[tuple[tuple[int, ...], sp.Expr], ...]


def _check_size(minor: Fraction) -> None:
    if len(minor.numerator) > MAX_MINOR_TERMS:
        raise OutOfBudget(f"a determinant has more than {MAX_MINOR_TERMS:,} terms")


def determinant(rows: Sequence[Sequence[Fraction]], one: Polynomial) -> Fraction:
    """The determinant of a matrix of rational functions, within the budget on size."""
    return laplace_determinant(
        rows, Fraction(one, one), lambda entry: entry.numerator.is_zero(), _check_size
    )


def _table(field: Field, polynomial: Polynomial, unknowns: Sequence[sp.Symbol]) -> Table:
    """The coefficients of the polynomial, divided by the leading one."""
    if len(polynomial) > MAX_TERMS:
        raise OutOfBudget(f"the characteristic function has more than {MAX_TERMS:,} terms")
    terms: dict[tuple[int, ...], Polynomial] = {(): polynomial}
    for unknown in unknowns:
        index = field.generators.index(unknown)
        terms = {
            (*powers, k): c
            for powers, part in terms.items()
            for k, c in enumerate(coefficients(part, index))
            if not c.is_zero()
        }
    leading = terms[max(terms)]
    return tuple(
        (powers, arranged(field, Fraction.reduced(terms[powers], leading)))
        for powers in sorted(terms, reverse=True)
    )


def _factors(block: Matrix, unknowns: Sequence[sp.Symbol]) -> tuple[Field, list[Polynomial]]:
    """The irreducible factors of the determinant that contain lambda, with repetition."""
    field = Field([*block, *unknowns])
    value = determinant([list(map(field.fraction, row)) for row in block.tolist()], field.one)
    index = field.generators.index(unknowns[0])
    parts = factor_polynomial(value.numerator)[1]
    return field, [part for part, k in parts if part.degrees()[index] for _ in range(int(k))]


def _block_factors(
    block: Matrix, unknowns: Sequence[sp.Symbol], write_out: Callable[[sp.Expr], sp.Expr]
) -> list[Table]:
    """Abbreviations can hide a factor or a cancellation, so the entries are also written out."""
    if block.rows > MAX_BLOCK:
        raise OutOfBudget(f"the determinant of {block.rows} coupled variables is too long to read")
    field, parts = _factors(block, unknowns)
    tables = [_table(field, part, unknowns) for part in parts]
    full = block.applyfunc(write_out)
    if sum(map(size, full)) > MAX_WRITTEN_OUT or block.rows > MAX_WRITTEN_OUT_ROWS:
        return tables
    field, finer = _factors(full, unknowns)
    if len(finer) > len(parts) and max(map(len, finer)) <= MAX_WRITTEN_OUT:
        return [_table(field, part, unknowns) for part in finer]

    return [_shortened(table, write_out) for table in tables]


def _shortened(table: Table, write_out: Callable[[sp.Expr], sp.Expr]) -> Table:
    """The table with each small coefficient written out, where that is shorter or gives zero."""
    entries = []
    for powers, coefficient in table:
        full = write_out(coefficient)
        if size(coefficient) <= MAX_SHORTENED and factored_size(full) <= 2 * size(coefficient):
            coefficient = shortest(coefficient, tidy(full))
        if coefficient != 0:
            entries.append((powers, coefficient))
    return tuple(entries)


def _degree(table: Table) -> int:
    """The degree in lambda."""
    leading_powers, _ = table[0]
    return leading_powers[0]


def characteristic_factors(
    matrices: Sequence[Matrix],
    write_out: Callable[[sp.Expr], sp.Expr],
    powers: Sequence[int] | None = None,
) -> list[tuple[Table, int]]:
    """The monic factors with their multiplicities, lowest degree first.

    With `powers` there is a single z, and matrices[k] is multiplied by z^powers[k].
    """
    unknowns = [sp.Symbol(f"@{k}") for k in range(2 if powers else len(matrices))]
    multipliers = [unknowns[1] ** k for k in powers] if powers else [1, *unknowns[1:]]
    pencil = unknowns[0] * sp.eye(matrices[0].rows)
    for z, matrix in zip(multipliers, matrices, strict=True):
        pencil -= z * matrix
    tables = [
        table
        for block in sorted(map(sorted, pencil.strongly_connected_components()))
        for table in _block_factors(pencil.extract(block, block), unknowns, write_out)
    ]
    return sorted(Counter(tables).items(), key=lambda item: _degree(item[0]))
