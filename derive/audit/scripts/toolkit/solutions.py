"""Searching for equilibria, and simulating."""

from __future__ import annotations

from bisect import bisect_left
from typing import Any

import numpy as np
import sympy as sp
from scipy import integrate

from derive.audit.scripts.toolkit.calculus import Model, steady
from derive.audit.scripts.toolkit.values import past, solved, value


def equilibria(model: Model, nonzero: list, point: dict, signs: list) -> list:
    """Those that Newton's method finds from random starts, with just these variables nonzero."""
    state = [x if x in nonzero else 0 for x in model.variables]
    equations, random = list(steady(model, state)), np.random.default_rng(0)
    shape = (60 if nonzero else 1, len(nonzero))
    starts = random.choice(signs, shape) * 10 ** random.normal(0, 1.5, shape)
    found = (solved(equations, nonzero, point | dict(zip(nonzero, x, strict=True))) for x in starts)
    return [[value(x, p) for x in state] for p in found if p]


def simulate(model: Model, point: dict, start: list, duration: float) -> Any:
    """The state at 20,000 even times, from a constant history. It is infinite after a blow-up."""
    constants = {s: sp.S(x) for s, x in point.items() if s not in model.variables}
    rates = sp.Tuple(*model.rates).xreplace(constants)
    rates = rates.replace(past, lambda x, lag: x if lag.is_zero else past(x, lag))
    terms = sorted(rates.atoms(past), key=str)
    places = [(model.variables.index(term.args[0]), float(term.args[1])) for term in terms]
    lags = {lag for _, lag in places}
    function = sp.lambdify([model.variables, terms], list(rates))
    ends: list = []
    pieces: list = []

    def history(t: float) -> Any:
        if t <= 0 or not pieces:
            return start
        return pieces[min(bisect_left(ends, t), len(ends) - 1)](t)

    def slope(t: float, x: Any) -> Any:
        before = {lag: history(t - lag) for lag in lags}
        return function(x, [before[lag][k] for k, lag in places])

    longest_step = min(lags, default=np.inf)
    solver = integrate.LSODA(
        slope, 0, start, duration, max_step=longest_step, rtol=1e-8, atol=1e-14
    )
    with np.errstate(all="ignore"):
        while solver.status == "running" and abs(solver.y).max() < 1e12 * (1 + np.abs(start).max()):
            solver.step()
            assert solver.status != "failed", "the integration failed"
            ends.append(solver.t)
            pieces.append(solver.dense_output())
    states = np.array([history(t) for t in np.linspace(0, solver.t, 20_000)])
    if solver.status == "running":
        states[-5000:] = np.where(abs(solver.y) > 1e6, np.copysign(np.inf, solver.y), solver.y)
    return states


def extreme(quantity: Any, model: Model, point: dict, states: Any, side: int) -> float:
    """The largest value over the states, or with side -1 the least."""
    constants = {s: sp.S(x) for s, x in point.items() if s not in model.variables}
    values = sp.lambdify(model.variables, sp.S(quantity).xreplace(constants))(*states.T)
    return float(side * np.max(side * values))


def is_growing(states: Any) -> bool:
    """Whether the largest value keeps rising, and no slower than a logarithm."""
    first, second, third = (abs(states[: len(states) // k]).max() for k in (4, 2, 1))
    return bool(np.isinf(third) or third - second >= 0.9 * (second - first) > 1e-3 * second)


def is_fading(x: Any) -> bool:
    """Whether a population is ever nearer to zero."""
    first, second, third = (part.min() for part in np.array_split(x, 3))
    return bool(third < 1e-9 * x.max() or third < 0.9 * second < 0.8 * first)


def distinct_maxima(x: Any) -> int:
    """The number of heights among the late maxima: 0 if the oscillation dies out."""
    late = x[-len(x) // 4 :]
    size = np.ptp(late)
    if size < 1e-6 * abs(x).max() or np.ptp(late[len(late) // 2 :]) < 0.9 * size:
        return 0
    a, b, c = late[:-2], late[1:-1], late[2:]
    a, b, c = (y[(b > a) & (b >= c)] for y in (a, b, c))
    heights = np.sort(b - (c - a) ** 2 / (8 * (a - 2 * b + c)))
    return int(len(heights) and 1 + np.sum(np.diff(heights) > 1e-3 * size))
