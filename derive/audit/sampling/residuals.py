"""The residuals of some equations and their slopes, at many points and many times over."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy as sp

from derive.audit.sampling.points import Points
from derive.numeric.evaluate.arithmetic import Array

# The step of a forward difference, in the logarithms.
DIFFERENCE = 1e-8

# A direction multiplies a symbol by exp(unit * step), so that signs never change.
Direction = tuple[sp.Expr, complex]


def directions(symbols: Sequence[sp.Expr]) -> list[Direction]:
    """One direction for a real symbol; for a complex one, its modulus and its argument."""
    along: list[Direction] = []
    for symbol in symbols:
        along.append((symbol, 1))
        if not symbol.is_real:
            along.append((symbol, 1j))
    return along


class Residuals:
    """The relative residuals of equations, as a function of a table of numbers.

    A table has a column for each point, and a row for each number that moves or is needed.
    `start` is the table of the given points.
    """

    def __init__(
        self, points: Points, equations: Sequence[sp.Expr], along: Sequence[Direction]
    ) -> None:
        self._replay = points.replay(tuple(equations), relative=True)
        self._count = len(equations)
        needs = self._replay.needs
        labels = list(dict.fromkeys([*needs, *(symbol for symbol, _ in along)]))
        held = {label: row for row, label in enumerate(labels)}
        columns = points.inputs_of(self._replay) + [points.values[s] for s in labels[len(needs) :]]
        self.start = np.array(columns).reshape(len(held), len(points)) * 1.0
        self._rows = {symbol: held[symbol] for symbol, _ in along}
        rows = np.array([self._rows[symbol] for symbol, _ in along], int)
        self._turns = np.array([unit == 1j for _, unit in along], bool)
        self._stretched, self._turned = rows[~self._turns], rows[self._turns]
        self._complex = {row for row, column in enumerate(columns) if column.dtype.kind == "c"}
        self._complex.update(self._turned.tolist())
        if self._complex:
            self.start = self.start.astype(complex)
        ones = np.ones((len(held), len(along) + 1), self.start.dtype)
        self._nudges = self.moved(ones, np.eye(len(along) + 1)[:, 1:] * DIFFERENCE)

    def moved(self, table: Array, steps: Array) -> Array:
        """`steps` has a row for each point, and a column for each direction."""
        table = table.copy()
        if len(self._turned):
            table[self._stretched] *= np.exp(steps.T[~self._turns])
            table[self._turned] *= np.exp(1j * steps.T[self._turns])
        else:
            table[self._stretched] *= np.exp(steps.T)
        return table

    def moving_values(self, table: Array) -> dict[sp.Expr, Array]:
        rows = self._typed_rows(table)
        return {symbol: rows[row] for symbol, row in self._rows.items()}

    def nudged(self, table: Array) -> Array:
        """The residuals at the points, and then a small step along each direction.

        The shape is (1 + directions, points, residuals). A complex equation has two residuals.
        """
        copies = table[:, None, :] * self._nudges[:, :, None]
        _, blocks, count = copies.shape
        rows = self._typed_rows(copies.reshape(len(table), blocks * count))
        shares = self._replay(rows[: len(self._replay.needs)], blocks * count)[: self._count]
        columns = []
        for share in shares:
            columns += [share.real, share.imag] if share.dtype.kind == "c" else [share]
        residuals = np.empty((blocks * count, len(columns)))
        for k, column in enumerate(columns):
            residuals[:, k] = column
        return residuals.reshape(blocks, count, len(columns))

    def _typed_rows(self, table: Array) -> Sequence[Array] | Array:
        """A real number stays real in a complex table, or its roots would gain a value."""
        if not self._complex:
            return table
        return [row if k in self._complex else row.real.copy() for k, row in enumerate(table)]


def differences(nudged: Array) -> Array:
    """The slopes from `Residuals.nudged`, with shape (points, residuals, directions)."""
    quotients = (nudged[1:] - nudged[0]).transpose(1, 2, 0) / DIFFERENCE
    return quotients if np.isfinite(quotients).all() else np.nan_to_num(quotients)


def slopes(points: Points, equations: Sequence[sp.Expr], along: Sequence[Direction]) -> Array:
    """The derivatives of the residuals, with shape (points, residuals, directions)."""
    residuals = Residuals(points, equations, along)
    return differences(residuals.nudged(residuals.start))
