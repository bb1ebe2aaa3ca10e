"""The number of characteristic roots right of a line, by the argument principle."""

from __future__ import annotations

import numpy as np

from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.spectrum.characteristic import Characteristic, quotient, trace

MAX_ENTRIES = 20_000_000  # points of the contour times entries of the matrix
# How far a step's change of log det D may be from its linear prediction: well short of a turn.
MAX_MISMATCH = 0.4


def count_beyond(system: Characteristic, abscissa: float, known: Array) -> int | None:
    """The winding number of det D round a rectangle that holds every root right of `abscissa`.

    The `known` roots are divided out and added back, which changes no count but smooths the
    function. Each step is halved until the change of log det D agrees with the derivative at both
    of its ends. The result is None if that cannot be reached.
    """
    path = _upper_contour(system, abscissa)
    if path is None:
        return None
    value, slope = _logarithm(system, path, known)
    for _ in range(60):
        change, step = np.diff(value), np.diff(path)
        turn = (change.imag + np.pi) % (2 * np.pi) - np.pi
        change = change.real + 1j * turn
        error = np.maximum(np.abs(change - slope[:-1] * step), np.abs(change - slope[1:] * step))
        if not np.isfinite(error).all():
            return None
        rough = np.flatnonzero(error >= MAX_MISMATCH)
        if not len(rough):
            # By symmetry, the upper half of the contour gives half the winding.
            return round(turn.sum() / np.pi) + int((known.real > abscissa).sum())
        if len(path) * system.size**2 > MAX_ENTRIES:
            return None
        middles = path[rough] + step[rough] / 2
        middle_values, middle_slopes = _logarithm(system, middles, known)
        path = np.insert(path, rough + 1, middles)
        value = np.insert(value, rough + 1, middle_values)
        slope = np.insert(slope, rough + 1, middle_slopes)
    return None


def _upper_contour(system: Characteristic, abscissa: float) -> Array | None:
    """Points anticlockwise along the upper half of the rectangle; None if it is too tall."""
    right, top = system.reach(abscissa)
    time_scale = system.lags.max() if system.lags.any() else 1 / system.norm
    right = max(right, abscissa) + 0.1 * abs(right) + 1 / time_scale
    top = 1.1 * top + 1 / time_scale
    if top * time_scale * system.size**2 > MAX_ENTRIES / 4:
        return None
    return np.concatenate(
        [
            np.linspace(right, right + 1j * top, 8, endpoint=False),
            np.linspace(right + 1j * top, abscissa + 1j * top, 8, endpoint=False),
            np.linspace(abscissa + 1j * top, abscissa, 16 + int(2 * top * time_scale)),
        ]
    )


def _logarithm(system: Characteristic, points: Array, known: Array) -> tuple[Array, Array]:
    """log(det D(s) / prod(s - known)) and its derivative."""
    values, slopes = [], []
    with np.errstate(all="ignore"):
        for part in np.array_split(points, 1 + len(points) // 500):
            matrix, derivative = system.at(part)
            phase, size = np.linalg.slogdet(matrix)
            gaps = part[:, None] - known
            values.append(size + 1j * np.angle(phase) - np.log(gaps).sum(axis=1))
            slopes.append(trace(quotient(matrix, derivative)) - (1 / gaps).sum(axis=1))
    return np.concatenate(values), np.concatenate(slopes)
