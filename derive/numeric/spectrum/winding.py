"""The number of characteristic roots right of a line, by the argument principle."""

from __future__ import annotations

import numpy as np

from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.spectrum.characteristic import Characteristic, quotient, trace

MAX_ENTRIES = 20_000_000


def count_beyond(system: Characteristic, abscissa: float, known: Array) -> int | None:
    """The winding number of det D round a rectangle that holds every root right of `abscissa`.

    The `known` roots are divided out and added back, which changes no count but smooths the
    function. Each step is halved until the change of log det D agrees with the derivative at both
    of its ends. The result is None if that cannot be reached.
    """
    right, top = system.reach(abscissa)
    longest = system.lags.max() or 1 / system.norm
    right, top = max(right, abscissa) + 0.1 * abs(right) + 1 / longest, 1.1 * top + 1 / longest
    if top * longest * system.size**2 > MAX_ENTRIES / 4:
        return None
    # By symmetry, the upper half of the contour gives half the winding.
    path = np.concatenate(
        [
            np.linspace(right, right + 1j * top, 8, endpoint=False),
            np.linspace(right + 1j * top, abscissa + 1j * top, 8, endpoint=False),
            np.linspace(abscissa + 1j * top, abscissa, 16 + int(2 * top * longest)),
        ]
    )
    value, slope = _logarithm(system, path, known)
    for _ in range(60):
        change, step = np.diff(value), np.diff(path)
        change = change.real + 1j * ((change.imag + np.pi) % (2 * np.pi) - np.pi)
        error = np.maximum(np.abs(change - slope[:-1] * step), np.abs(change - slope[1:] * step))
        rough = np.flatnonzero(~(error < 0.4))
        if not len(rough):
            return round(change.imag.sum() / np.pi) + int((known.real > abscissa).sum())
        if len(path) * system.size**2 > MAX_ENTRIES or not np.isfinite(error).all():
            break
        middles = path[rough] + step[rough] / 2
        more = (middles, *_logarithm(system, middles, known))
        path, value, slope = (
            np.insert(old, rough + 1, new)
            for old, new in zip((path, value, slope), more, strict=True)
        )
    return None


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
