"""Characteristic roots as eigenvalues of the generator, discretised at Chebyshev points.

See Breda, Maset and Vermiglio, Stability of Linear Delay Differential Equations. A tall region is
covered by windows, each with the spectrum shifted to its centre, so that the cost grows only
linearly with the number of roots.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from derive.errors import OutOfBudget
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.spectrum.characteristic import Characteristic

# Half the height of a window, and the most that it reaches to the right, times the longest lag.
WINDOW = 24.0
MAX_WINDOWS = 400
MAX_WORK = 300_000  # windows times the cube of the dimension
# The imaginary part given to a pair that has fallen onto the real axis, so that it counts twice.
SPLIT_PAIR = 1e-300
# Any imaginary part up to this belongs to a real root.
REAL_AXIS = 1e-290


def roots_beyond(system: Characteristic, abscissa: float, extra: int = 0) -> Array:
    """The polished roots right of `abscissa`, with conjugates. `extra` adds Chebyshev points."""
    longest = system.lags.max()
    right, top = system.reach(abscissa)
    if right < abscissa:
        return np.zeros(0, dtype=complex)
    # Window k covers the heights from (2 k - 1) WINDOW to (2 k + 1) WINDOW, over the longest lag.
    half_height = min(top * longest, WINDOW)
    windows = max(1, math.ceil((top * longest / WINDOW - 1) / 2 - 1e-9) + 1)
    if windows > MAX_WINDOWS or windows * system.size**3 > MAX_WORK:
        raise OutOfBudget("the delays are too long for the fastest rates: too many roots matter")
    points = int(0.62 * half_height) + 9 + extra
    # Far to the right the delayed terms vanish, so any order of collocation is right there.
    shift = abscissa if abscissa * longest < -2 or abscissa > 0 else 0.0
    by_window = []
    for k in range(windows):
        # A real centre keeps the matrix real, and so real roots exactly real.
        centre = shift if k == 0 else shift + 2j * k * WINDOW / longest
        guesses = eigenvalues(system, centre, points)
        in_window = np.abs((guesses - centre).imag) * longest <= half_height + 1
        wanted = (guesses.real > abscissa - 0.1 / longest) & (guesses.imag >= 0)
        roots = converged_roots(system, guesses[in_window & wanted])
        if windows > 1:  # Neighbouring windows overlap.
            nearest_window = np.floor(roots.imag * longest / (2 * WINDOW) + 0.5)
            roots = roots[nearest_window == k]
        by_window.append(roots[roots.real > abscissa])
    upper = np.concatenate(by_window)
    return np.concatenate([upper, upper[upper.imag > 0].conj()])


def converged_roots(system: Characteristic, guesses: Array) -> Array:
    """The roots to which guesses in the upper half plane converge without moving far."""
    if not len(guesses):
        return guesses.astype(complex)
    roots, error = system.polished(guesses)
    scale = 1 / system.lags.max() + np.abs(roots.real)
    kept = (np.abs(roots - guesses) < 0.02 * scale) & (error < 1e-5 * scale)
    height = np.where(guesses.imag == 0, 0.0, np.maximum(np.abs(roots.imag), SPLIT_PAIR))
    return (roots.real + 1j * height)[kept]


def eigenvalues(system: Characteristic, centre: complex, points: int) -> Array:
    """Approximate roots, best near `centre`."""
    return np.linalg.eigvals(generator(system, centre, points)) + centre


def generator(system: Characteristic, centre: complex, points: int) -> Array:
    """The generator less `centre`, on the present state and then each delayed variable's past."""
    n, longest = system.size, system.lags.max()
    delayed = np.flatnonzero(system.matrices[1:].any(axis=(0, 1)))
    nodes, weights, derivative = _chebyshev(points)
    # The Lagrange polynomials at each lag, in barycentric form. At a node that gives nan for 1.
    with np.errstate(divide="ignore", invalid="ignore"):
        terms = weights / (system.lags[1:, None] / longest - nodes)
        lagrange = np.nan_to_num(terms / terms.sum(axis=1, keepdims=True), nan=1.0)
    lagrange = lagrange * np.exp(-centre * system.lags[1:, None])
    coupling = np.einsum("kj,kab->abj", lagrange, system.matrices[1:][:, :, delayed])
    size = n + len(delayed) * points
    matrix = np.zeros((size, size), dtype=coupling.dtype)
    matrix[:n, :n] = system.matrices[0] - centre * np.eye(n)
    matrix[:n, delayed] += coupling[:, :, 0]
    matrix[:n, n:] = coupling[:, :, 1:].reshape(n, -1)
    for i, variable in enumerate(delayed):
        history = slice(n + i * points, n + (i + 1) * points)
        matrix[history, variable] = -derivative[1:, 0] / longest
        matrix[history, history] = -derivative[1:, 1:] / longest
    return matrix


@lru_cache(maxsize=128)
def _chebyshev(points: int) -> tuple[Array, Array, Array]:
    """Nodes on [0, 1], their barycentric weights and the differentiation matrix."""
    nodes = (1 - np.cos(np.pi * np.arange(points + 1) / points)) / 2
    weights = (-1.0) ** np.arange(points + 1)
    weights[[0, -1]] /= 2
    derivative = weights / weights[:, None] / (nodes[:, None] - nodes + np.eye(points + 1))
    return nodes, weights, derivative - np.diag(derivative.sum(axis=1))
