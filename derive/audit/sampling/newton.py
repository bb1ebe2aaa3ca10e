"""Moving many points at once onto the solutions of some equations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy as sp

from derive.audit.sampling.points import Points
from derive.audit.sampling.residuals import Residuals, differences, directions, slopes
from derive.notation.atoms import Relation
from derive.numeric.evaluate.arithmetic import Array
from derive.routines.newton import shortest_steps

SOLVED = 1e-13
UNDERFLOW = 1e-250
# The least singular value that counts in the rank of the slopes.
INDEPENDENT = 1e-5
STEPS = 24
# After `PATIENCE` steps, only a point with a residual below `CLOSE` is worth another.
PATIENCE = 12
CLOSE = 1e-2
# A long reach shrinks by this factor in each step, or the steps would swing to and fro.
SHORTENING = 0.7


def ranks(points: Points, equations: Sequence[sp.Expr], movable: Sequence[sp.Expr]) -> Array:
    """How many of the equations are clearly independent at each point."""
    if not equations or not movable:
        return np.zeros(len(points), int)
    return np.linalg.matrix_rank(slopes(points, equations, directions(movable)), tol=INDEPENDENT)


@lru_cache(maxsize=1024)
def _divisors(expr: sp.Expr) -> set[sp.Expr]:
    """The differences that are divided by."""
    bases = {p.base for p in expr.atoms(sp.Pow) if p.exp.is_negative}
    return {b for b in bases if b.is_Add and any(t.could_extract_minus_sign() for t in b.args)}


def _underflows(points: Points, equations: Sequence[sp.Expr]) -> Array:
    """Where an equation vanishes only in floats, as exp(w) does far to the left."""
    lost = np.zeros(len(points), bool)
    for equation, scale in zip(equations, points.scales(equations), strict=True):
        tiny = scale < UNDERFLOW
        if tiny.any() and equation != 0:
            symbols = points.names.support(equation) & points.values.keys()
            has_zero = np.any([points.values[s] == 0 for s in symbols], axis=0)
            lost |= tiny & ~has_zero
    return lost


def _converged(residuals: Residuals, reach: float, limit: int) -> tuple[Array, Array]:
    """The numbers of the points that converge, the quickest first, and the table of their ends."""
    table = residuals.start
    started = table.shape[1]
    numbers = np.arange(started)
    done, ends = [numbers[:0]], [table[:, :0]]
    for step in range(limit):
        nudged = residuals.nudged(table)
        worst = abs(nudged[0]).max(axis=1)
        hopeless = CLOSE if step >= PATIENCE and started > 1 else np.inf
        unfinished = (worst >= SOLVED) & (worst < hopeless)
        if np.count_nonzero(unfinished) < len(numbers):
            finished = worst < SOLVED
            done.append(numbers[finished])
            ends.append(table.compress(finished, axis=1))
            numbers, table = numbers[unfinished], table.compress(unfinished, axis=1)
            nudged = nudged.compress(unfinished, axis=1)
        can_move = len(nudged) > 1
        if not can_move or not len(numbers):
            break
        steps = shortest_steps(differences(nudged), nudged[0])
        longest = max(reach * SHORTENING**step, 1.0)
        steps /= np.maximum(abs(steps).max(axis=1, keepdims=True) / longest, 1)
        table = residuals.moved(table, steps)
    return np.concatenate(done), np.ascontiguousarray(np.concatenate(ends, axis=1))


def solved(
    points: Points,
    equations: Sequence[sp.Expr],
    movable: Sequence[sp.Expr],
    reach: float = 1.0,
    limit: int = STEPS,
) -> Points:
    """The points at which Gauss-Newton, with the shortest step in the logarithms, converges.

    No value changes by more than a factor exp(`reach`) in the first step, or e in the last ones.
    There are at most `limit` steps.
    """
    if not equations or not len(points):
        return points
    names = points.names
    residuals = Residuals(points, equations, directions(movable))
    numbers, table = _converged(residuals, reach, limit)
    points = points.take(numbers)
    values = {**points.values, **residuals.moving_values(table)}
    points = replace(points, values=values, fixed_scales={})
    if not len(points):
        return points
    # Beside a pole the scale outgrows the value, so a residual is small there too.
    divisors = set().union(*map(_divisors, names.with_bodies(equations)))
    is_regular = points.least_margin([Relation(divisor, "!=") for divisor in divisors]) > 0
    is_kept = is_regular & ~_underflows(points, equations)
    return points if is_kept.all() else points.take(is_kept)
