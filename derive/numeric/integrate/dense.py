"""A solution as one quartic polynomial a step: its values, extrema and crossings of a level."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from derive.numeric.dynamics import Array


def _horner(coefficients: Array, theta: Array) -> Array:
    value = coefficients[..., -1]
    for power in range(coefficients.shape[-1] - 2, -1, -1):
        value = value * theta + coefficients[..., power]
    return value


def _bracketed_roots(coefficients: Array) -> Array:
    """A root in [0, 1] of each polynomial, by bisection and a last secant step."""
    low, width = np.zeros(len(coefficients)), 1.0
    starts_negative = coefficients[:, 0] < 0
    for _ in range(14):
        width /= 2
        middle = low + width
        same_sign = (_horner(coefficients, middle) < 0) == starts_negative
        low = np.where(same_sign, middle, low)
    left, right = _horner(coefficients, low), _horner(coefficients, low + width)
    share = np.divide(left, left - right, out=np.zeros_like(left), where=left != right)
    return low + width * np.clip(share, 0, 1)


@dataclass(frozen=True, eq=False)
class Dense:
    """Variable i is sum_j pieces[k, i, j] theta^j between knots[k] and knots[k + 1].

    Over that step theta runs from 0 to 1.
    """

    knots: Array
    pieces: Array

    def __call__(self, times: Array) -> Array:
        k = self.knots[1:-1].searchsorted(times, "right")  # The outer pieces reach beyond.
        start = self.knots[k]
        theta = (times - start) / (self.knots[k + 1] - start)
        return _horner(self.pieces.take(k, axis=0), theta[..., None])

    def since(self, time: float) -> Dense:
        """The pieces from the one that holds `time` onwards."""
        k = int(np.searchsorted(self.knots, time, "right")) - 1
        k = min(max(k, 0), len(self.pieces) - 1)
        return Dense(self.knots[k:], self.pieces[k:])

    @property
    def values(self) -> Array:
        """The state at the start of each piece."""
        return self.pieces[:, :, 0]

    def by_variable(self) -> Array:
        """A copy of `values`, laid out so that numpy is quick to reduce it over time."""
        return self.values.copy(order="F")

    def _times(self, steps: NDArray[np.intp], theta: Array) -> Array:
        return self.knots[steps] + theta * (self.knots[steps + 1] - self.knots[steps])

    def crossings(self, variable: int, level: float) -> Array:
        """The times at which a variable rises through a level."""
        below = self.values[:, variable] < level
        steps = np.flatnonzero(below[:-1] & ~below[1:])
        shifted = self.pieces[steps, variable] - [level, 0, 0, 0, 0]
        return self._times(steps, _bracketed_roots(shifted))

    def extrema(self, variable: int) -> tuple[Array, Array, NDArray[np.bool_]]:
        """The times and values of a variable's local extrema, and which of them are maxima."""
        rising = self.pieces[:, variable, 1] > 0
        steps = np.flatnonzero(rising[:-1] != rising[1:])
        pieces = self.pieces[steps, variable]
        derivatives = pieces[:, 1:] * [1, 2, 3, 4]
        theta = _bracketed_roots(derivatives)
        return self._times(steps, theta), _horner(pieces, theta), rising[steps]

    def bounds(self) -> tuple[Array, Array]:
        """The least and the greatest value of each variable."""
        values = self.by_variable()
        low, high = values.min(axis=0), values.max(axis=0)
        for i in range(len(low)):
            extrema = self.extrema(i)[1]
            low[i], high[i] = extrema.min(initial=low[i]), extrema.max(initial=high[i])
        return low, high
