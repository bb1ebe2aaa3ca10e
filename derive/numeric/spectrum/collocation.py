"""Characteristic roots as eigenvalues of the generator, discretised at Chebyshev points.

See Breda, Maset and Vermiglio, Stability of Linear Delay Differential Equations. A tall region is
covered by windows, each with the spectrum shifted to its centre, so that the cost grows only
linearly with the number of roots.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from derive.errors import OutOfBudget
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.spectrum.characteristic import Characteristic

# Half the height of a window, and the most that it reaches to the right, times the longest lag.
WINDOW = 24.0
MAX_WINDOWS = 400
MAX_WORK = 300_000  # windows times the cube of the dimension
BATCH_ENTRIES = 250_000  # of the matrices that are solved in one call
# The imaginary part given to a pair that has fallen onto the real axis, so that it counts twice.
SPLIT_PAIR = 1e-300
# Any imaginary part up to this belongs to a real root.
REAL_AXIS = 1e-290


class _Window(NamedTuple):
    """Window k covers the heights from (2 k - 1) WINDOW to (2 k + 1) WINDOW, over the longest lag.

    `owner` is the system's index in its stack, and `total` the number of that system's windows.
    """

    owner: int
    k: int
    total: int
    centre: complex
    half_height: float
    points: int


def roots_beyond(system: Characteristic, abscissa: float, extra: int = 0) -> Array:
    """The polished roots right of `abscissa`, with conjugates. `extra` adds Chebyshev points."""
    return roots_beyond_each(system, np.array([abscissa]), extra)[0]


def roots_beyond_each(stack: Characteristic, abscissas: Array, extra: int = 0) -> list[Array]:
    """`roots_beyond` for each system of a stack. Windows of one shape are solved together."""
    longest = stack.lags.max(axis=-1).reshape(-1)
    rights, tops = stack.reaches(abscissas)
    alike = defaultdict(list)
    for i in np.flatnonzero(rights >= abscissas).tolist():
        abscissa, top, lag = float(abscissas[i]), float(tops[i]), float(longest[i])
        for window in _windows(i, abscissa, top, lag, stack.size, extra):
            # A real centre keeps the matrix real, and so real roots exactly real.
            alike[window.k > 0, window.points].append(window)
    upper: list[list[complex]] = [[] for _ in abscissas]
    for (_, points), windows in sorted(alike.items()):
        batch_size = 1 + BATCH_ENTRIES // (stack.size * (points + 1)) ** 2
        for start in range(0, len(windows), batch_size):
            batch = windows[start : start + batch_size]
            for owner, root in _roots_in(batch, stack, abscissas, longest):
                upper[owner].append(root)
    return [_with_conjugates(roots) for roots in upper]


def _with_conjugates(upper: list[complex]) -> Array:
    return np.array(upper + [s.conjugate() for s in upper if s.imag > 0], dtype=complex)


def _windows(
    owner: int, abscissa: float, top: float, longest: float, size: int, extra: int
) -> Iterator[_Window]:
    """The windows that cover the heights from 0 to `top`, for a system of `size` variables."""
    half_height = min(top * longest, WINDOW)
    total = max(1, math.ceil((top * longest / WINDOW - 1) / 2 - 1e-9) + 1)
    if total > MAX_WINDOWS or total * size**3 > MAX_WORK:
        raise OutOfBudget("the delays are too long for the fastest rates: too many roots matter")
    # The polynomial must resolve exp(s t) over the lag: about four points to a wave, and a margin.
    points = int(0.62 * half_height) + 9 + extra
    # Far to the right the delayed terms vanish, so any order of collocation is right there.
    is_near_axis = -2 <= abscissa * longest <= 0
    shift = 0.0 if is_near_axis else abscissa
    for k in range(total):
        centre = shift if k == 0 else shift + 2j * k * WINDOW / longest
        yield _Window(owner, k, total, centre, half_height, points)


def _roots_in(
    windows: list[_Window], stack: Characteristic, abscissas: Array, longest: Array
) -> Iterator[tuple[int, complex]]:
    """The pairs (owner, root) of some windows that have the same number of points."""
    owners, ks, totals, centres, half_heights, points = map(np.array, zip(*windows, strict=True))
    lags, lines = longest[owners], abscissas[owners]
    guesses = eigenvalues(stack.chosen(owners), centres, int(points[0]))
    heights = np.abs(guesses.imag - centres.imag[:, None]) * lags[:, None]
    # A guess just outside its window may belong to a root inside.
    is_far_enough_right = guesses.real > (lines - 0.1 / lags)[:, None]
    is_within_height = (guesses.imag >= 0) & (heights <= half_heights[:, None] + 1)
    rows, columns = np.nonzero(is_far_enough_right & is_within_height)
    roots, kept = converged_roots(stack.chosen(owners[rows]), guesses[rows, columns])
    nearest_window = np.floor(roots.imag * lags[rows] / (2 * WINDOW) + 0.5)
    kept &= (nearest_window == ks[rows]) | (totals[rows] == 1)  # Neighbouring windows overlap.
    kept &= roots.real > lines[rows]
    return zip(owners[rows[kept]].tolist(), roots[kept].tolist(), strict=True)


def converged_roots(system: Characteristic, guesses: Array) -> tuple[Array, Array]:
    """Where guesses in the upper half plane lead, and which converge without moving far."""
    roots, error = system.polished(guesses)
    scale = 1 / system.lags.max(axis=-1) + np.abs(roots.real)
    kept = (np.abs(roots - guesses) < 0.02 * scale) & (error < 1e-5 * scale)
    height = np.where(guesses.imag == 0, 0.0, np.maximum(np.abs(roots.imag), SPLIT_PAIR))
    return roots.real + 1j * height, kept


def eigenvalues(system: Characteristic, centre: ArrayLike, points: int) -> Array:
    """Approximate roots, best near `centre`. Several centres give a row each."""
    return np.linalg.eigvals(generator(system, centre, points)) + np.asarray(centre)[..., None]


def generator(system: Characteristic, centre: ArrayLike, points: int) -> Array:
    """The discretised generator of the system whose roots are those of this one less `centre`.

    Its unknowns are the present state, and then each delayed variable at `points` past times. The
    first rows are the delay equation, and the others differentiate the history.
    """
    n, shift = system.size, np.asarray(centre)[..., None, None]
    lags, lagged = system.lags[..., 1:, None], system.matrices[..., 1:, :, :]
    longest = lags.max(axis=-2, keepdims=True)
    delayed = np.flatnonzero(lagged.reshape(-1, n).any(axis=0))
    nodes, weights, derivative = _chebyshev(points)
    # The Lagrange polynomials at each lag, in barycentric form. At a node that gives nan for 1.
    with np.errstate(divide="ignore", invalid="ignore"):
        terms = weights / (lags / longest - nodes)
        lagrange = terms / terms.sum(axis=-1, keepdims=True)
    lagrange = np.where(np.isnan(lagrange), 1.0, lagrange) * np.exp(-shift * lags)
    coupling = np.einsum("...kj,...kab->...abj", lagrange, lagged[..., delayed])
    leading, size = coupling.shape[:-3], n + len(delayed) * points
    matrix = np.zeros((*leading, size, size), dtype=coupling.dtype)
    matrix[..., :n, :n] = system.matrices[..., 0, :, :] - shift * np.eye(n)
    matrix[..., :n, delayed] += coupling[..., 0]
    matrix[..., :n, n:] = coupling[..., 1:].reshape(*leading, n, -1)
    transport = -derivative[1:] / longest
    for i, variable in enumerate(delayed):
        history = slice(n + i * points, n + (i + 1) * points)
        matrix[..., history, variable] = transport[..., 0]
        matrix[..., history, history] = transport[..., 1:]
    return matrix


@lru_cache(maxsize=128)
def _chebyshev(points: int) -> tuple[Array, Array, Array]:
    """Nodes on [0, 1], their barycentric weights and the differentiation matrix."""
    nodes = (1 - np.cos(np.pi * np.arange(points + 1) / points)) / 2
    weights = (-1.0) ** np.arange(points + 1)
    weights[[0, -1]] /= 2
    derivative = weights / weights[:, None] / (nodes[:, None] - nodes + np.eye(points + 1))
    return nodes, weights, derivative - np.diag(derivative.sum(axis=1))
