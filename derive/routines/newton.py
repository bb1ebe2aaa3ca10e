"""Newton's method: to find a root in floats, to refine one, and to step at many points at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Point = TypeVar("Point")

# Steps and residuals are relative to the size of the unknowns.
LAST_STEP = 1e-11
ROOT_RESIDUAL = 1e-9
LONGEST_STEP = 2.0
# An iterate above this, or a positive one below its inverse, has diverged.
DIVERGED = 1e30


def equilibrated(residual: Array, jacobian: Array) -> tuple[Array, Array]:
    """Each equation divided by the size of its row of the Jacobian."""
    size = np.abs(jacobian).max(axis=1)
    size_if_flat = np.where(residual != 0, np.abs(residual), 1.0)
    size = np.where(size > 1e-280, size, size_if_flat)
    return residual / size, jacobian / size[:, None]


def gauss_newton(
    linearised: Callable[[Array], tuple[Array, Array]],
    start: Array,
    steps: int,
    positive: bool = False,
) -> Array | None:
    """A root near `start` by the damped Gauss-Newton method, or None if none is reached.

    `linearised` gives the residuals and their Jacobian, which need not be square. With
    `positive` the iteration is in the logarithms of the unknowns, so that they stay positive.
    """
    x = np.array(start, dtype=float)
    if positive:
        least_scale = 0.0
    else:
        largest = np.abs(x).max()
        least_scale = 1e-3 * (largest if 0 < largest < 1 else 1.0)
    for _ in range(steps):
        scale = np.maximum(np.abs(x), least_scale)
        residual, jacobian = linearised(x)
        if not (np.isfinite(residual).all() and np.isfinite(jacobian).all()):
            return None
        residual, jacobian = equilibrated(residual, jacobian * scale)
        step = np.linalg.lstsq(jacobian, -residual, rcond=1e-14)[0]
        length = np.abs(step).max()
        if length < LAST_STEP:
            # Least squares also comes to rest at a minimum that is no root.
            return x + step * scale if np.abs(residual).max() < ROOT_RESIDUAL else None
        step *= min(1.0, LONGEST_STEP / length)
        x = x * np.exp(step) if positive else x + step * scale
        if np.abs(x).max() > DIVERGED or (positive and x.min() < 1 / DIVERGED):
            return None
    return None


def shortest_steps(jacobians: Array, residuals: Array) -> Array:
    """The Gauss-Newton step of least norm, -J^T (J J^T)^-1 r, for each of many systems.

    The shapes are (systems, equations, unknowns) and (systems, equations). A little of the
    identity is added to J J^T, so that dependent equations do no harm.
    """
    transposed = jacobians.swapaxes(1, 2)
    normal = jacobians @ transposed
    diagonal = np.einsum("kii->ki", normal)
    diagonal += 1e-12 * diagonal.sum(axis=1, keepdims=True) + 1e-200
    return -(transposed @ np.linalg.solve(normal, residuals[..., None]))[..., 0]


def left_inverse(matrix: Array) -> Array | None:
    """L with L matrix = 1, or None if the columns are dependent, however they are scaled."""
    if not matrix.any(axis=0).all():
        return None
    column_sizes = np.abs(matrix).max(axis=0)
    row_sizes = np.abs(matrix / column_sizes).max(axis=1)
    row_sizes[row_sizes == 0] = 1.0
    balanced = matrix / column_sizes / row_sizes[:, None]
    inverse, _, rank, _ = np.linalg.lstsq(balanced, np.eye(len(matrix)), rcond=1e-11)
    if rank < matrix.shape[1]:
        return None
    return inverse / column_sizes[:, None] / row_sizes


def chord(
    residuals: Callable[[Point], Sequence[Any]],
    inverse: Array,
    start: Point,
    *,
    moved: Callable[[Point, Sequence[Any]], Point],
    converged: Callable[[Sequence[Any], Sequence[Any]], bool],
    steps: int,
) -> Point | None:
    """A root refined to any precision, or None if the iteration does not converge.

    This is Newton's method with a fixed `inverse` of the Jacobian. That may be in floats: each
    step gains as many digits as it has right. `moved(point, step)` takes a step in the caller's
    number system, and `converged(residuals, step)` says that no more are needed.
    """
    point, rows = start, inverse.tolist()
    for _ in range(steps):
        gaps = residuals(point)
        step = [-sum(a * gap for a, gap in zip(row, gaps, strict=True)) for row in rows]
        if converged(gaps, step):
            return point
        point = moved(point, step)
    return None
