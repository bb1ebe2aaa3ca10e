"""Orbit diagrams: the local extrema that remain after the transient, as a parameter varies."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np
import sympy as sp

from derive.errors import InputError
from derive.model.scenario import Range
from derive.model.system import Model
from derive.numeric.dynamics import Array, OrbitDiagram, OrbitPoint, State, Values
from derive.numeric.integrate.flow import Problem, problem
from derive.numeric.integrate.simulation import MAX_DURATION, compiled_flow, flow_for

RTOL = 1e-7
STEPS = 30_000
LAGS = 100  # a run also lasts this many of the longest lag
KEPT = 0.4  # the last part of each run
MAX_EXTREMA = 120
MAX_POINTS = 10_000


def _distinct(values: Array) -> tuple[float, ...]:
    """The latest values, without those that a figure could not tell apart."""
    latest = np.sort(values[-MAX_EXTREMA:])
    return tuple(latest[np.diff(latest, prepend=-np.inf) > 1e-5 * np.abs(latest)].tolist())


def _point(ivp: Problem, duration: float | None, value: float, arguments: Array) -> OrbitPoint:
    """One run of a sweep. A variable that has stopped oscillating gives its last value."""
    ivp = replace(ivp, arguments=arguments)
    if duration is None:
        flow = flow_for(ivp, MAX_DURATION, STEPS)
        flow.advance(LAGS * flow.longest_lag, 10 * STEPS)
    else:
        flow = compiled_flow(ivp)
        flow.advance(duration)
    if flow.outcome != "completed":
        nothing = ((),) * len(ivp.initial)
        return OrbitPoint(value, nothing, nothing, flow.outcome)
    late = flow.solution.since((1 - KEPT) * flow.time)
    maxima, minima = [], []
    for i, last in enumerate(flow.state.tolist()):
        _, levels, is_maximum = late.extrema(i)
        noise = ivp.rtol * abs(last) + ivp.floors[i]
        if len(levels) > 1 and np.ptp(levels) > 1e3 * noise:
            maxima.append(_distinct(levels[is_maximum]))
            minima.append(_distinct(levels[~is_maximum]))
        else:
            maxima.append((last,))
            minima.append((last,))
    return OrbitPoint(value, tuple(maxima), tuple(minima))


def orbit_diagram(
    model: Model,
    values: Values,
    initial: State,
    parameter: sp.Symbol,
    span: Range,
    *,
    count: int = 160,
    duration: float | None = None,
    rtol: float = RTOL,
    executor: Executor | None = None,
) -> OrbitDiagram:
    """The late extrema of each variable, at `count` evenly spaced values of `parameter` in `span`.

    Each value is an independent run from the same initial state. Without a `duration` it takes a
    fixed number of steps, which adapts it to the model's time scale. The compiled integrator
    releases the interpreter's lock, so threads will do for the `executor`.
    """
    if not 2 <= count <= MAX_POINTS:
        raise InputError(f"an orbit diagram has between 2 and {MAX_POINTS:,} parameter values")
    grid = np.linspace(float(span[0]), float(span[1]), count).tolist()
    ivp = problem(model, {**values, parameter: grid[0]}, initial, rtol=rtol)
    arguments = [ivp.program.arguments({**values, parameter: value}) for value in grid]
    run = executor.map if executor else map
    return OrbitDiagram(parameter, tuple(run(partial(_point, ivp, duration), grid, arguments)))
