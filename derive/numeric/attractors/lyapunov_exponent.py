"""The largest Lyapunov exponent, from two nearby solutions that share their steps.

Their difference, history included, is scaled back to a tiny size at fixed intervals (Benettin's
method; Farmer 1982 for delays). The standard error comes from the means of consecutive batches.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from derive.numeric.attractors.convergence import Tail
from derive.numeric.dynamics import Array, Exponent, Separation
from derive.numeric.integrate.compiled import CompiledFlow

SEED = 0
OFFSET = 1e-8
RTOL = 1e-8  # both solutions take the same steps, so their errors cancel in the difference
BATCHES = 20
WARM_UP = 10  # the first intervals, in which the difference finds its direction
SAMPLES = 3001


def _twins(flow: CompiledFlow, offset: float) -> CompiledFlow:
    return flow.twinned(offset * np.random.default_rng(SEED).uniform(0.5, 1, flow.size), RTOL)


def _distance(twins: CompiledFlow, tail: Tail) -> float:
    """The size of the difference over the last lag; for a population, relative to itself."""
    both = twins.solution(twins.time - np.linspace(0, twins.longest_lag, 8))
    first, second = both[:, : twins.size], both[:, twins.size :]
    scales = np.where(tail.relative & ~tail.vanished, np.abs(first), tail.sizes) + tail.floors
    return float(np.linalg.norm(((second - first) / scales)[:, ~tail.vanished]))


def local_rates(flow: CompiledFlow, interval: float, count: int) -> tuple[Array, CompiledFlow]:
    """The growth rate of the difference in each of up to `count` intervals, and the two flows."""
    tail, twins = Tail.of(flow), _twins(flow, OFFSET)
    rates = []
    distance = _distance(twins, tail)
    for _ in range(count):
        if not distance > 0:
            break
        twins.scale_separation(OFFSET / distance)
        if not twins.advance(twins.time + interval):
            break
        distance = _distance(twins, tail)
        rates.append(np.log(max(distance, 1e-16) / OFFSET) / interval)
    return np.array(rates), twins


def _mean(rates: Array, interval: float) -> Exponent:
    """The mean rate, with its standard error from batch means."""
    length = len(rates) // BATCHES
    means = rates[-length * BATCHES :].reshape(BATCHES, length).mean(axis=1)
    error = means.std(ddof=1) / np.sqrt(BATCHES)
    return Exponent(float(means.mean()), float(error), length * BATCHES * interval)


def estimate(rates: Array, interval: float) -> Exponent | None:
    """The mean rate after the warm-up; of the second half alone, if the first was a transient."""
    rates = rates[WARM_UP:]
    if len(rates) < 4 * BATCHES:
        return None
    early, late = (_mean(half, interval) for half in np.array_split(rates, 2))
    transient = abs(early.value - late.value) > 3 * np.hypot(early.error, late.error)
    return late if transient else _mean(rates, interval)


def is_positive(rates: Array, interval: float) -> bool:
    """Whether the exponent is clearly positive, and still so at the end.

    On a torus, a centre or a heteroclinic cycle the difference grows too, but only as a power of
    time, so each half must stretch it by a large factor.
    """
    exponent = estimate(rates, interval)
    if exponent is None:
        return False
    e_foldings = [half.sum() * interval for half in np.array_split(rates[WARM_UP:], 2)]
    return exponent.value > 4 * exponent.error and min(e_foldings) > 8


def separation(flow: CompiledFlow, exponent: float) -> Separation:
    """Two solutions that start a millionth apart, until well after they have parted."""
    twins = _twins(flow, 1e-6)
    start, end = twins.time, twins.time + 24 / exponent
    twins.advance(end)
    first = twins.trajectory(start, end, SAMPLES, even=False)
    states = twins.solution(first.times)[:, flow.size :]
    first = replace(first, times=first.times - start)
    distance = np.linalg.norm(states - first.states, axis=1)
    return Separation(first, replace(first, states=states), distance)
