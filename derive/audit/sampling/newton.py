"""Moving many points at once onto the solutions of some equations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy as sp

from derive.audit.sampling.points import Points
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

# A direction multiplies a symbol by exp(unit * step), so that signs never change.
Direction = tuple[sp.Expr, complex]


def directions(symbols: Sequence[sp.Expr]) -> list[Direction]:
    """One direction for a real symbol; for a complex one, its modulus and its argument."""
    along: list[Direction] = []
    for symbol in symbols:
        along.append((symbol, 1))
        if not symbol.is_real:
            along.append((symbol, 1j))
    return along


def residuals(points: Points, equations: Sequence[sp.Expr]) -> Array:
    """One row for each point. A complex equation has two columns."""
    columns = []
    for value in map(points.relative, equations):
        columns += [value.real, value.imag] if np.iscomplexobj(value) else [value]
    return np.stack(columns, axis=-1)


def moved(points: Points, along: Sequence[Direction], steps: Array) -> Points:
    values = dict(points.values)
    for (symbol, unit), step in zip(along, steps.T, strict=True):
        values[symbol] = values[symbol] * np.exp(unit * step)
    return replace(points, values=values)


def slopes(points: Points, equations: Sequence[sp.Expr], along: Sequence[Direction]) -> Array:
    """The derivatives of the residuals, with shape (points, residuals, directions)."""
    count, h = len(points), 1e-8
    copies = points.take(np.tile(np.arange(count), len(along) + 1))
    steps = np.repeat(np.eye(len(along) + 1)[:, 1:] * h, count, axis=0)
    values = residuals(moved(copies, along, steps), equations).reshape(len(along) + 1, count, -1)
    return np.nan_to_num(np.moveaxis(values[1:] - values[0], 0, -1) / h)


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
    for equation in equations:
        tiny = points.scale(equation) < UNDERFLOW
        if equation != 0 and np.any(tiny):
            symbols = points.names.support(equation) & points.values.keys()
            has_zero = np.any([points.values[s] == 0 for s in symbols], axis=0)
            lost |= tiny & ~has_zero
    return lost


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
    along, names = directions(movable), points.names
    given = list(points.values)
    points = points.freezing(
        [n for n in names.independent_of(equations, movable) if n not in given]
    )
    bodies = [names.bodies[s] for s in names.support(*equations) if s in names.bodies]
    divisors = set().union(*map(_divisors, (*equations, *bodies)))
    done, started = [points.take(slice(0))], len(points)
    for step in range(limit):
        gaps = residuals(points, equations)
        worst = abs(gaps).max(axis=1)
        done.append(points.take((worst < SOLVED) & ~_underflows(points, equations)))
        hopeless = CLOSE if step >= PATIENCE and started > 1 else np.inf
        unfinished = (worst >= SOLVED) & (worst < hopeless)
        points, gaps = points.take(unfinished), gaps[unfinished]
        if not len(points) or not along:
            break
        steps = shortest_steps(slopes(points, equations, along), gaps)
        longest = max(reach * SHORTENING**step, 1.0)
        steps /= np.maximum(abs(steps).max(axis=1, keepdims=True) / longest, 1)
        points = moved(points, along, steps)
    values = {s: np.concatenate([part.values[s] for part in done]) for s in given}
    origin = np.concatenate([part.origin for part in done])
    points = replace(points, values=values, origin=origin, fixed_scales={})
    # Beside a pole the scale outgrows the value, so a residual is small there too.
    return points.where([Relation(divisor, "!=") for divisor in divisors])
