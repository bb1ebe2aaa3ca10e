"""The linear algebra of flows between compartments, done as by hand: one unknown after another."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import permutations

import sympy as sp

from derive.errors import OutOfBudget
from derive.symbolic.algebra.rational import Field
from derive.symbolic.epidemic.compartments import Compartments
from derive.symbolic.results import Matrix, Named
from derive.symbolic.stability.characteristic import determinant


def _upstream_first(rows: Mapping[sp.Symbol, sp.Expr]) -> list[sp.Symbol]:
    unknowns = list(rows)
    edges = [(x, y) for x in unknowns for y in unknowns if rows[x].has(y)]
    blocks = sp.utilities.iterables.strongly_connected_components((unknowns, edges))
    return [x for block in blocks for x in sorted(block, key=unknowns.index)]


def solved_in_turn(
    c: Compartments, rows: Mapping[sp.Symbol, sp.Expr], names: Iterable[Named] = ()
) -> list[Named]:
    """Solve the linear equations rows[x] = 0, each for its own x, in terms of those before it."""
    left, steps, names = dict(rows), [], tuple(names)
    for x in reversed(_upstream_first(rows)):
        row = left.pop(x)
        pivot = sp.diff(row, x)
        if c.vanishes(pivot, names):
            raise OutOfBudget(f"the steady equations do not fix {x.name}")
        steps.append(Named(x, c.short(-row.xreplace({x: 0}) / pivot)))
        left = {y: other.xreplace({x: steps[-1].value}) for y, other in left.items()}
    return steps[::-1]


def put_in_turn(c: Compartments, steps: Sequence[Named]) -> dict[sp.Symbol, sp.Expr]:
    """The value of each unknown without the others."""
    values: dict[sp.Symbol, sp.Expr] = {}
    for step in steps:
        values[step.symbol] = c.short(step.value.xreplace(values))
    return values


def inverse(c: Compartments, matrix: Matrix) -> Matrix:
    unknowns = [sp.Dummy("a variable") for _ in range(matrix.rows)]
    products = matrix * Matrix(unknowns)
    columns = []
    for j in range(matrix.rows):
        rows = {x: products[i] - int(i == j) for i, x in enumerate(unknowns)}
        values = put_in_turn(c, solved_in_turn(c, rows))
        columns.append([values[x] for x in unknowns])
    return Matrix(columns).T


def _determinant(matrix: Matrix) -> sp.Expr:
    field = Field(matrix)
    rows = [list(map(field.fraction, row)) for row in matrix.tolist()]
    return field.factored(determinant(rows, field.one))


def is_stable(c: Compartments, matrix: Matrix, names: Sequence[Named]) -> bool:
    """Whether every eigenvalue is proved to have a negative real part.

    A block of two rows is decided by its trace and determinant. A larger one must be nonnegative
    off its diagonal; then it is stable if the leading minors of its negative are positive.
    """
    for rows in matrix.strongly_connected_components():
        block = -matrix.extract(rows, rows)
        if block.rows == 2:
            positive = [block.trace(), _determinant(block)]
        else:
            transfers = (block[i, j] for i, j in permutations(range(block.rows), 2))
            positive = [-entry for entry in transfers if entry != 0]
            positive += [_determinant(block[:k, :k]) for k in range(1, block.rows + 1)]
        if any(c.sign(expr, names) != 1 for expr in positive):
            return False
    return True
