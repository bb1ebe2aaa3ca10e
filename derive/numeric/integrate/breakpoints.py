"""The times at which a delay equation's solution is not smooth, so that steps can end there.

A kink or jump at time b returns, one derivative higher, wherever t - lag(t) = b (Bellen and
Zennaro, Numerical Methods for Delay Differential Equations, 2.1).
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from derive.numeric.dynamics import Array
from derive.routines import brent

GENERATIONS = 5  # the order of the method; a jump in a higher derivative does no harm
MAX_BREAKPOINTS = 2000  # past this many, the smoothest are left to the step-size control
MAX_PARENTS = 100  # of one generation, where each child costs a search for a root


def _distinct(times: Array) -> Array:
    """The positive times in order, without those that differ only by rounding."""
    times = np.sort(times)
    gaps = times.copy()
    gaps[1:] -= times[:-1]
    return times[gaps > 1e-12 * times]


def _propagated(children: Callable[[Array], Array]) -> Array:
    """The descendants of the breakpoint at t = 0. The first generation is always kept."""
    breakpoints, generation = np.empty(0), np.zeros(1)
    for _ in range(GENERATIONS):
        generation = _distinct(children(generation))
        if len(breakpoints) > 0 and len(breakpoints) + len(generation) > MAX_BREAKPOINTS:
            break
        breakpoints = np.concatenate([breakpoints, generation])
    return _distinct(breakpoints)


def constant_breakpoints(lags: Array) -> Array:
    """The sums of up to five lags."""
    positive = lags[lags > 0]
    if len(positive) == 1:  # the usual case, which needs no sorting
        return positive.repeat(GENERATIONS).cumsum()
    return _propagated(lambda parents: np.add.outer(parents, positive).ravel())


def varying_breakpoints(lags_at: Callable[[float], Array], horizon: float) -> Array:
    """The breakpoints before `horizon`, bracketed on a grid."""
    grid = np.linspace(0, horizon, 2001)
    delayed_times = grid[:, None] - np.array([lags_at(t) for t in grid])

    def residual(lag: int, parent: float, t: float) -> float:
        return float(t - lags_at(t)[lag] - parent)

    def children(parents: Array) -> Array:
        roots = []
        for parent in parents[:MAX_PARENTS]:
            beyond = delayed_times > parent
            for k, lag in np.argwhere(beyond[:-1] != beyond[1:]):
                function = partial(residual, lag, parent)
                first, second = ((t, function(t)) for t in grid[k : k + 2].tolist())
                roots.append(brent.zero(function, first, second, 1e-300))
        return np.array(roots)

    return _propagated(children)
