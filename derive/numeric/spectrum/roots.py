"""The rightmost roots of det(s I - A_0 - sum_k A_k exp(-s lag_k)): none missed, none spurious."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from derive.errors import InputError, OutOfBudget
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.results import Spectrum
from derive.numeric.spectrum.characteristic import Characteristic
from derive.numeric.spectrum.collocation import confirmed, eigenvalues, roots_beyond
from derive.numeric.spectrum.winding import count_beyond

# The relative error of a Jacobian at a computed equilibrium, with a margin.
ROUNDING = 2e-14
# Times the rates, a delay so short that it only perturbs the roots of the ODE.
SHORT = 1e-4
# How far left of the axis `nearby_roots` looks, times the longest lag.
DEPTH = 0.6


def rightmost_roots(matrices: ArrayLike, lags: ArrayLike, count: int = 1) -> Spectrum:
    """Every unstable or marginal root and the rightmost one; `count` roots if that is cheap.

    `matrices` holds the undelayed Jacobian, then one for each of `lags`. Raises `OutOfBudget` if
    the delays are so long that many thousands of roots lie near the axis.
    """
    system = Characteristic.of(matrices, lags)
    if not (np.isfinite(system.matrices).all() and np.isfinite(system.lags).all()):
        raise InputError("the model has no finite Jacobian at this state")
    if system.lags.min() < 0:
        raise InputError(f"a delay is negative ({system.lags.min():g}); delays must be at least 0")
    roots, margins, abscissa, sure = [], [], -np.inf, True
    for block in system.blocks():
        if len(block.lags) == 1:
            found = np.linalg.eigvals(block.matrices[0]).astype(complex)
        else:
            found, line, agreed = _delayed_roots(block, count)
            abscissa, sure = max(abscissa, line), sure and agreed
        roots.append(found)
        margins.append(uncertainty(block, found))
    found, margin = np.concatenate(roots), np.concatenate(margins)
    listed = sorted(found[found.real > abscissa].tolist(), key=lambda s: (-s.real, -s.imag))
    return Spectrum(
        roots=tuple(complex(s.real + 0.0, s.imag if abs(s.imag) > 1e-290 else 0.0) for s in listed),
        unstable=int((found.real > margin).sum()),
        marginal=int((np.abs(found.real) <= margin).sum()),
        confirmed=sure,
        abscissa=float(abscissa),
    )


def nearby_roots(block: Characteristic) -> Array:
    """The roots near the axis or right of it, and the rightmost: quickly, with no second count."""
    longest = block.lags.max()
    if longest == 0:
        return np.linalg.eigvals(block.matrices[0]).astype(complex)
    if longest * block.norm < SHORT:
        value, slope = block.at(0.0)
        guesses = np.linalg.eigvals(np.linalg.solve(slope, -value))
        roots = block.polished(guesses)[0]
        return np.where(guesses.imag == 0, roots.real, roots)
    roots = roots_beyond(block, -DEPTH / longest)
    return roots if len(roots) else roots_beyond(block, _depth(block, 1))


def uncertainty(block: Characteristic, roots: Array) -> Array:
    """How far rounding may have moved the roots near the axis: the condition number of each.

    At a multiple root, where that is infinite, the square root of the rounding takes its place.
    """
    largest = np.sqrt(ROUNDING) * block.norm
    margin = np.full(len(roots), ROUNDING * block.norm)
    for i in np.flatnonzero(np.abs(roots.real) <= largest):
        with np.errstate(all="ignore"):
            p, q = block.null_vectors(roots[i])
            condition = np.abs(p) @ np.abs(block.matrices).sum(axis=0) @ np.abs(q)
        residual = np.abs(p @ block.at(roots[i])[0] @ q)
        margin[i] = np.fmin(ROUNDING * condition + 4 * residual, largest)
    return margin


def _delayed_roots(block: Characteristic, count: int) -> tuple[Array, float, bool]:
    """The roots right of a line, the line, and whether the argument principle agrees."""
    longest = block.lags.max()
    if longest * block.norm < SHORT:
        roots, line = nearby_roots(block), -2 * block.norm
        return roots, line, count_beyond(block, line, roots) == len(roots)
    depth = _depth(block, count)
    for extra in (0, 8, 24):
        roots = roots_beyond(block, depth, extra)
        line = _gap(roots, depth, count, longest)
        listed = roots[roots.real > line]
        if len(listed) and count_beyond(block, line, roots) == len(listed):
            return listed, line, True
    if not len(listed):
        raise OutOfBudget("no characteristic root could be located")
    return listed, line, False


def _depth(block: Characteristic, count: int) -> float:
    """A line left of the axis and of at least one root; of `count` roots, if few lie beyond."""
    longest = block.lags.max()
    for centre in (0.0, -8 / longest, -20 / longest, -50 / longest):
        guesses = eigenvalues(block, centre, 12 + min(count, 120 // block.size))
        guesses = guesses[(guesses.imag >= 0) & (np.abs(guesses.imag) * longest < 12 + count)]
        known = confirmed(block, guesses[guesses.real * longest > -300])
        if len(known):
            break
    else:
        return -0.3 / longest
    parts = np.sort(np.concatenate([known.real, known.real[known.imag > 0]]))[::-1][:count]
    lines = np.minimum(parts, 0) - 0.2 / longest
    for line in np.unique(lines[lines < lines[0]]):
        if block.reach(line)[1] * longest * block.size < 500:
            return float(line)
    return float(lines[0])


def _gap(roots: Array, depth: float, count: int, longest: float) -> float:
    """A line right of `depth` and left of the axis that keeps clear of the roots."""
    parts = np.sort(roots.real)
    limit = min(parts[max(len(parts) - count, 0)] if len(parts) else 0.0, 0.0)
    edges = np.array([depth, *parts[parts < limit], limit])
    widest = np.minimum(np.diff(edges), 0.2 / longest)[::-1].argmax()
    return float((edges[-1 - widest] + edges[-2 - widest]) / 2)
