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


def roots_beyond(system: Characteristic, abscissa: float, extra: int = 0) -> Array:
    """The polished roots right of `abscissa`, with conjugates. `extra` adds Chebyshev points."""
    longest = system.lags.max()
    right, top = system.reach(abscissa)
    if right < abscissa:
        return np.zeros(0, dtype=complex)
    half = min(top * longest, WINDOW)
    windows = math.ceil((top * longest / WINDOW - 1) / 2 - 1e-9) + 1
    if windows > MAX_WINDOWS or windows * system.size**3 > 300_000:
        raise OutOfBudget("the delays are too long for the fastest rates: too many roots matter")
    points = int(0.62 * half) + 9 + extra
    # Far to the right the delayed terms vanish, so any order of collocation is right there.
    shift = abscissa if abscissa * longest < -2 or abscissa > 0 else 0.0
    found = []
    for k in range(max(windows, 1)):
        centre = shift + 2j * k * WINDOW / longest if k else shift
        guesses = eigenvalues(system, centre, points)
        height = np.abs((guesses - centre).imag) * longest
        guesses = guesses[(height <= half + 1) & (guesses.real > abscissa - 0.1 / longest)]
        roots = confirmed(system, guesses[guesses.imag >= 0])
        if windows > 1:
            roots = roots[np.floor(roots.imag * longest / (2 * WINDOW) + 0.5) == k]
        found.append(roots[roots.real > abscissa])
    upper = np.concatenate(found)
    return np.concatenate([upper, upper[upper.imag > 0].conj()])


def confirmed(system: Characteristic, guesses: Array) -> Array:
    """The roots to which guesses in the upper half plane converge without moving far."""
    if not len(guesses):
        return guesses.astype(complex)
    roots, error = system.polished(guesses)
    scale = 1 / system.lags.max() + np.abs(roots.real)
    kept = (np.abs(roots - guesses) < 0.02 * scale) & (error < 1e-5 * scale)
    # A pair that rounding split off a double real root must still count twice.
    height = np.where(guesses.imag == 0, 0.0, np.maximum(np.abs(roots.imag), 1e-300))
    return (roots.real + 1j * height)[kept]


def eigenvalues(system: Characteristic, centre: complex, points: int) -> Array:
    """Approximate roots, best near `centre`."""
    return np.linalg.eigvals(generator(system, centre, points)) + centre


def generator(system: Characteristic, centre: complex, points: int) -> Array:
    """The generator less `centre`, on the present state and then each delayed variable's past."""
    n, longest = system.size, system.lags.max()
    delayed = np.flatnonzero(system.matrices[1:].any(axis=(0, 1)))
    nodes, weights, derivative = _chebyshev(points)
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
