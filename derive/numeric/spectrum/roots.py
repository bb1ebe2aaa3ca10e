"""The rightmost roots of det(s I - A_0 - sum_k A_k exp(-s lag_k)): none missed, none spurious."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from derive.errors import InputError, OutOfBudget
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.results import Spectrum
from derive.numeric.spectrum.characteristic import Characteristic
from derive.numeric.spectrum.collocation import (
    REAL_AXIS,
    converged_roots,
    eigenvalues,
    roots_beyond,
    roots_beyond_each,
)
from derive.numeric.spectrum.winding import count_beyond

# The relative error of a Jacobian at a computed equilibrium, with a margin.
ROUNDING = 2e-14
# Times the rates, a delay so short that it only perturbs the roots of the ODE.
SHORT = 1e-4
# How far left of the axis `nearby_roots` looks, times the longest lag.
DEPTH = 0.6
# The most blocks in a stack, times the entries of each.
STACK_ENTRIES = 2000


def rightmost_roots(matrices: ArrayLike, lags: ArrayLike, count: int = 1) -> Spectrum:
    """Every unstable or marginal root and the rightmost one; `count` roots if that is cheap.

    With a `count` of 0, no stable root is sought, which is enough to decide stability.
    `matrices` holds the undelayed Jacobian, then one for each of `lags`. In each irreducible block
    the roots come from Chebyshev collocation, and the argument principle counts them again. Raises
    `OutOfBudget` if the delays are so long that many thousands of roots lie near the axis.
    """
    system = Characteristic.of(matrices, lags)
    if not (np.isfinite(system.matrices).all() and np.isfinite(system.lags).all()):
        raise InputError("the model has no finite Jacobian at this state")
    if system.lags.min() < 0:
        raise InputError(f"a delay is negative ({system.lags.min():g}); delays must be at least 0")
    roots_by_block, margins_by_block = [], []
    abscissa, confirmed = -np.inf, True
    for block in system.blocks():
        if len(block.lags) == 1:
            roots = nearby_roots(block)
        else:
            roots, line, counts_agree = _delayed_roots(block, count)
            abscissa = max(abscissa, line)
            confirmed = confirmed and counts_agree
        roots_by_block.append(roots)
        margins_by_block.append(uncertainty(block, roots))
    roots, margins = np.concatenate(roots_by_block), np.concatenate(margins_by_block)
    listed = sorted(roots[roots.real > abscissa].tolist(), key=lambda s: (-s.real, -s.imag))
    return Spectrum(
        roots=tuple(map(_tidied, listed)),
        unstable=int((roots.real > margins).sum()),
        marginal=int((np.abs(roots.real) <= margins).sum()),
        confirmed=confirmed,
        abscissa=float(abscissa),
    )


def _tidied(root: complex) -> complex:
    """Without a negative zero, or the token imaginary part of a double real root."""
    return complex(root.real + 0.0, root.imag if abs(root.imag) > REAL_AXIS else 0.0)


def nearby_roots(block: Characteristic) -> Array:
    """The roots near the axis or right of it, and the rightmost: quickly, with no second count."""
    return nearby_roots_of_each([block])[0]


def nearby_roots_of_each(blocks: Sequence[Characteristic]) -> list[Array]:
    """`nearby_roots` of many blocks. Those with the same pattern of entries are solved together."""
    alike, roots = defaultdict(list), {}
    for i, block in enumerate(blocks):
        if 0 < block.lags.max() * block.norm < SHORT:
            roots[i] = _perturbed_roots(block)
        else:
            alike[block.size, (block.matrices != 0).tobytes()].append(i)
    for (size, _), indices in alike.items():
        most = 1 + STACK_ENTRIES // size**2
        for start in range(0, len(indices), most):
            batch = indices[start : start + most]
            roots.update(zip(batch, _stacked_roots([blocks[i] for i in batch]), strict=True))
    return [roots[i] for i in range(len(blocks))]


def _perturbed_roots(block: Characteristic) -> Array:
    """From the roots of D(0) + s D'(0), for a delay that is `SHORT`."""
    value, slope = block.at(0.0)
    guesses = np.linalg.eigvals(np.linalg.solve(slope, -value))
    roots, _ = block.polished(guesses)
    return np.where(guesses.imag == 0, roots.real, roots)


def _stacked_roots(blocks: Sequence[Characteristic]) -> list[Array]:
    stack = Characteristic.stack(blocks)
    if not stack.lags.any():
        return list(np.linalg.eigvals(stack.matrices[:, 0]).astype(complex))
    roots = roots_beyond_each(stack, -DEPTH / stack.lags.max(axis=1))
    far_left = [i for i, near in enumerate(roots) if not len(near)]
    if far_left:
        lines = _search_lines([blocks[i] for i in far_left], 1)
        rightmost = roots_beyond_each(stack.chosen(np.array(far_left)), lines)
        for i, of_block in zip(far_left, rightmost, strict=True):
            roots[i] = of_block
    return roots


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
    search_line = _search_lines([block], count)[0] if count else -0.2 / longest
    for extra_points in (0, 8, 24):
        roots = roots_beyond(block, search_line, extra_points)
        line = _counting_line(roots, search_line, count, longest)
        listed = roots[roots.real > line]
        has_enough = len(listed) > 0 or count == 0
        if has_enough and count_beyond(block, line, roots) == len(listed):
            return listed, line, True
    if not has_enough:
        raise OutOfBudget("no characteristic root could be located")
    return listed, line, False


def _some_roots(stack: Characteristic, count: int) -> list[Array]:
    """A few roots of each system in the upper half plane, sought ever further left."""
    longest = stack.lags.max(axis=1)
    points = 12 + min(count, 120 // stack.size)
    roots = [np.zeros(0, dtype=complex)] * len(longest)
    pending = np.arange(len(longest))
    for depth in (0, 8, 20, 50):
        guesses = eigenvalues(stack.chosen(pending), -depth / longest[pending], points)
        scaled = guesses * longest[pending, None]
        resolved = (scaled.imag >= 0) & (scaled.imag < 12 + count)
        cannot_overflow = scaled.real > -300
        rows, columns = np.nonzero(resolved & cannot_overflow)
        owners = pending[rows]
        polished, converged = converged_roots(stack.chosen(owners), guesses[rows, columns])
        for i in pending:
            roots[i] = polished[converged & (owners == i)]
        pending = np.array([i for i in pending if not len(roots[i])])
        if not len(pending):
            break
    return roots


def _search_lines(blocks: Sequence[Characteristic], count: int) -> Array:
    """`_search_line` for blocks with the same pattern of entries."""
    some_roots = _some_roots(Characteristic.stack(blocks), count)
    pairs = zip(blocks, some_roots, strict=True)
    return np.array([_search_line(block, roots, count) for block, roots in pairs])


def _search_line(block: Characteristic, roots: Array, count: int) -> float:
    """A line left of the axis and of one of `roots`; of `count` of them, if few lie beyond."""
    longest = block.lags.max()
    if not len(roots):
        return -0.3 / longest
    with_conjugates = np.concatenate([roots.real, roots.real[roots.imag > 0]])
    rightmost_parts = np.sort(with_conjugates)[::-1][:count]
    lines = np.minimum(rightmost_parts, 0) - 0.2 / longest
    further = np.unique(lines[lines < lines[0]])
    if len(further):
        _, tops = block.reaches(further)
        cheap = further[tops * longest * block.size < 500]
        if len(cheap):
            return float(cheap[0])
    return float(lines[0])


def _counting_line(roots: Array, search_line: float, count: int, longest: float) -> float:
    """A line between `search_line` and the axis, left of `count` roots and clear of them all."""
    parts = np.sort(roots.real)
    limit = min(parts[-count:][0], 0.0) if count and len(parts) else 0.0
    edges = np.array([limit, *parts[parts < limit][::-1], search_line])
    # The first gap from the right that is wide enough, or else the widest.
    gap = np.minimum(-np.diff(edges), 0.2 / longest).argmax()
    return float((edges[gap] + edges[gap + 1]) / 2)
