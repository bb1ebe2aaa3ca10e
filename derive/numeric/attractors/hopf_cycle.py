"""The cycle of a Hopf point as its normal form predicts it, against a simulation.

An unstable cycle cannot be found by waiting. So the growth rate of an oscillation is measured at
several amplitudes A, and the cycle is where that rate, a smooth function of A^2, is zero. The
normal form is exact only in the limit, so two distances from the Hopf point are extrapolated.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import sympy as sp

from derive.model.system import Model
from derive.numeric.attractors.growth import SEED, perturbed, scales_of
from derive.numeric.dynamics import Array, CycleCheck, State, Values
from derive.numeric.integrate.flow import Flow, Problem, as_vector, magnitudes, problem
from derive.numeric.integrate.simulation import compiled_flow

AMPLITUDE = 0.04  # relative to each variable
RATE = 1e-3  # at most, relative to the frequency
STEPS = 60_000
PERIODS = 8  # in one measurement


class _Oscillation(NamedTuple):
    amplitude: float
    rate: float
    period: float


def _oscillation(flow: Flow, variable: int, start: float, period: float) -> _Oscillation | None:
    """The oscillation since `start`, if its extrema come about every half `period`."""
    times, levels, _ = flow.solution.since(start).extrema(variable)
    if len(times) < 8 or np.abs(np.diff(times) / period - 0.5).max() > 0.2:
        return None
    # Second differences, so that a slow drift of the centre drops out.
    amplitudes = np.abs(np.diff(levels, 2))[::2] / 4
    centres = times[1:-1:2]
    rate, intercept = np.polyfit(centres - centres.mean(), np.log(amplitudes), 1)
    return _Oscillation(np.exp(intercept), rate, np.diff(centres).mean())


def _measure(
    ivp: Problem, variable: int, amplitude: float, period: float, wait: int
) -> Array | None:
    """The amplitude and period of the cycle, sought near a given amplitude.

    Before each measurement, other modes have `wait` periods or lags in which to die out.
    """
    direction = np.random.default_rng(SEED).uniform(0.5, 1, len(ivp.initial)) / 3
    direction[variable] = 1
    start = perturbed(ivp, scales_of(ivp.initial), direction, 1e-3)
    flow = compiled_flow(replace(start, floors=1e-12 * magnitudes(ivp.initial)))
    transient = wait * max(period, flow.longest_lag)

    def observe() -> _Oscillation | None:
        begin = flow.time + transient
        end = begin + PERIODS * period
        flow.advance(end, STEPS)
        return _oscillation(flow, variable, begin, period) if flow.time >= end else None

    latest = observe()
    if latest is None:
        return None
    observations = []
    for target in (0.6 * amplitude, amplitude, 1.3 * amplitude):
        centre = flow.solution(flow.time - latest.period * np.arange(64) / 64).mean(axis=0)
        flow.scale_about(centre, target / latest.amplitude)
        latest = observe()
        if latest is None:
            return None
        observations.append(latest)
    sizes, rates, periods = np.array(observations).T
    squares = (sizes / amplitude) ** 2
    slope, intercept = np.polyfit(squares, rates, 1)
    straight = np.abs(slope * squares + intercept - rates).max() < 0.02 * np.ptp(rates)
    if not straight:
        return None
    square = -intercept / slope
    # A negative amplitude stands for a cycle on the other side of the Hopf point.
    cycle_amplitude = np.sign(square) * np.sqrt(abs(square)) * amplitude
    cycle_period = np.polyval(np.polyfit(squares, periods, 1), square)
    return np.array([cycle_amplitude, cycle_period])


@dataclass(frozen=True)
class _Prediction:
    """The normal form's slopes in the parameter, for the variable that swings most."""

    variable: int
    square: float
    period: float
    period_slope: float | None
    speed: float

    def at(self, offsets: Array) -> tuple[Array, Array]:
        """The amplitudes and periods at some distances from the Hopf point."""
        period_slope = 0.0 if self.period_slope is None else self.period_slope
        return np.sqrt(self.square * offsets), self.period + period_slope * offsets

    def errors(self, offsets: Array, measured: Array) -> Array:
        """The relative errors of the squared amplitude and of the period's shift, by offset."""
        amplitudes, periods = self.at(offsets)
        errors = [measured[:, 0] * np.abs(measured[:, 0]) / amplitudes**2 - 1]
        if self.period_slope is not None:
            # A shift that is predicted to be nearly zero is judged on the scale of the growth rate.
            least = np.abs(self.speed * offsets) * self.period**2 / (2 * np.pi)
            errors.append((measured[:, 1] - periods) / (np.abs(periods - self.period) + least))
        return np.array(errors).T


def _judged(
    result: CycleCheck, theory: _Prediction, tasks: list[Problem], offsets: Array
) -> CycleCheck:
    """The verdict from two distances, the second a quarter of the first."""
    amplitudes, periods = theory.at(offsets)
    result = replace(
        result,
        predicted_amplitude=float(amplitudes[1]),
        predicted_period=float(periods[1]),
        note="no clean oscillation could be measured near the Hopf point",
    )
    earlier = None
    for wait in (6, 30, 120):  # other modes may need long to die out
        far, near = (
            _measure(ivp, theory.variable, amplitude, theory.period, wait)
            for ivp, amplitude in zip(tasks, amplitudes, strict=True)
        )
        if far is None or near is None:
            continue
        coarse, fine = theory.errors(offsets, np.array([far, near]))
        limit = (4 * fine - coarse) / 3  # Richardson's extrapolation to the Hopf point
        spread = np.abs(fine - coarse)
        result = replace(
            result,
            measured_amplitude=float(abs(near[0])),
            measured_period=float(near[1]),
            note="the terms beyond the normal form are too large to decide",
        )
        if (np.abs(limit) < 0.03).all() and (np.abs(fine) < 0.1).all():
            return replace(result, agreement="agrees", note="")
        repeated = earlier is not None and np.abs(limit - earlier).max() < 0.1 * np.abs(limit).max()
        if repeated and (np.abs(limit) > 0.1 + 3 * spread).any():
            side = "" if near[0] > 0 else "the cycle lies on the other side of the Hopf point"
            return replace(result, agreement="disagrees", note=side)
        earlier = limit
    return result


def check_cycle(
    model: Model,
    values: Values,
    parameter: sp.Symbol,
    state: State,
    omega: float,
    *,
    speed: float,
    squared_amplitudes: Sequence[float],
    period_slope: float | None = None,
) -> CycleCheck:
    """Compare the cycle near the Hopf point at `values`, where no other root is unstable.

    At the distance d in the parameter, the prediction is that Re lambda = `speed` d, that variable
    i has the amplitude sqrt(`squared_amplitudes`[i] d), and that the period has moved by
    `period_slope` d.
    """
    centre, squares = as_vector(model, state), np.array(squared_amplitudes, dtype=float)
    critical, period = float(values[parameter]), 2 * np.pi / omega
    relative = np.abs(squares) / magnitudes(centre) ** 2
    i = int(relative.argmax())
    result = CycleCheck("inconclusive", critical, model.variables[i], 0.0, period)
    nondegenerate = 0 < relative[i] < np.inf and 0 < abs(speed) < np.inf
    if not nondegenerate:
        return replace(result, note="the Hopf point is degenerate")
    nearby = abs(critical) / 50 if critical != 0 else 1
    furthest = min(RATE * omega / abs(speed), nearby)
    prediction = _Prediction(i, float(squares[i]), period, period_slope, speed)

    def attempt(size: float) -> CycleCheck:
        offsets = np.sign(squares[i]) * min(size**2 / relative[i], furthest) * np.array([1, 0.25])
        moved = ({**values, parameter: critical + d} for d in offsets)
        tasks = [problem(model, numbers, centre, rtol=1e-10) for numbers in moved]
        return _judged(
            replace(result, value=critical + float(offsets[1])), prediction, tasks, offsets
        )

    small = attempt(AMPLITUDE)
    if small.agreement != "inconclusive":
        return small
    # Near a degenerate point only a larger cycle attracts measurably. It is too large to refute.
    large = attempt(4 * AMPLITUDE)
    return large if large.agreement == "agrees" else small
