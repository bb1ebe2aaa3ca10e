"""Determinants over any commutative ring, without division."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any


def laplace_determinant(
    rows: Sequence[Sequence[Any]],
    one: Any,
    is_zero: Callable[[Any], bool],
    check: Callable[[Any], None] | None = None,
) -> Any:
    """The determinant of a square matrix, by Laplace's expansion along successive rows.

    Each minor is computed once and zero entries are skipped, so there are at most 2^n minors,
    and far fewer for a sparse matrix. `one` is the unit of the ring. `check` is shown each
    minor, and may raise an exception if it has grown too large.
    """
    zero = one - one

    @cache
    def minor(columns: tuple[int, ...]) -> Any:
        """The determinant of these columns in the last rows."""
        if not columns:
            return one
        row = rows[len(rows) - len(columns)]
        total = zero
        for position, column in enumerate(columns):
            if is_zero(row[column]):
                continue
            signed = -row[column] if position % 2 else row[column]
            total = total + signed * minor(columns[:position] + columns[position + 1 :])
        if check is not None:
            check(total)
        return total

    return minor(tuple(range(len(rows))))
