"""An integral over the real line at a scenario, such as that of a spectral density."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp

from derive.audit.judgement import undecided
from derive.audit.meaning.case import Case
from derive.audit.sampling.space import Space
from derive.notation.tokens import NotationError
from derive.numeric.evaluate.arithmetic import Array

_POSITIVE = np.geomspace(1e-7, 1e7, 3000)
GRID = np.concatenate([-_POSITIVE[::-1], _POSITIVE])
# About this many points of the grid span a decade.
DECADE = 199
MAX_PEAKS = 20
# A peak that is this many times as high as the grid beside it is a pole.
POLE_HEIGHT = 1e16


def integral(case: Case, space: Space, integrand: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The integral by adaptive quadrature between the peaks of the integrand.

    It is infinite if the integrand has a pole, or a tail that falls no faster than 1/x.
    """
    from scipy.integrate import quad

    if not space.scenario or any(symbol != variable for symbol in space.unknowns):
        raise NotationError("an integral needs a `scenario`, and no free symbol but its own")
    points = case.sampler.base(space)
    if not len(points):
        undecided("the scenario has no such equilibrium")

    def f(x: Any) -> Array:
        x = np.atleast_1d(np.asarray(x, float))
        return points.take([0] * len(x)).with_values({variable: x}).column(integrand).real

    heights = abs(f(GRID))
    peaks = _peaks(f, heights)
    if peaks is None or _has_slow_tail(heights):
        return sp.oo
    total = error = 0.0
    for low, high in pairwise([-np.inf, *sorted({0.0, *peaks}), np.inf]):
        piece, piece_error, *_ = quad(lambda x: f(x)[0], low, high, limit=200, full_output=1)
        total += piece
        error += piece_error
    if not error < 1e-7 * abs(total):
        undecided("the integral could not be computed to seven digits")
    return sp.Rational(repr(float(total)))


def _peaks(f: Callable[[Any], Array], heights: Array) -> list[float] | None:
    """Where the highest local maxima of |f| are, or None if one of them is a pole."""
    from scipy.optimize import minimize_scalar

    is_maximum = (heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])
    maxima = sorted(np.flatnonzero(is_maximum) + 1, key=lambda k: -heights[k])
    peaks = []
    for k in maxima[:MAX_PEAKS]:
        if heights[k] == heights[k + 1]:
            peaks.append(GRID[k])
            continue
        with np.errstate(all="ignore"):
            reciprocal = minimize_scalar(
                lambda x: 1 / abs(f(x)[0]), bracket=GRID[k - 1 : k + 2], method="golden", tol=1e-14
            )
        if reciprocal.fun * min(heights[k - 1], heights[k + 1]) < 1 / POLE_HEIGHT:
            return None
        peaks.append(reciprocal.x)
    return peaks


def _has_slow_tail(heights: Array) -> bool:
    """Whether |x f(x)| fails to fall over the last decade at either end."""
    moments = heights * abs(GRID)
    ends = ((moments[0], moments[DECADE]), (moments[-1], moments[-1 - DECADE]))
    return any(inner > 0 and outer > 0.9 * inner for outer, inner in ends)
