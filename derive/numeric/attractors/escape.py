"""Solutions that run off to zero or to infinity, or towards a cycle of saddles.

A deep crash looks like extinction for as long as floats can follow it. So each test here asks for
a pattern that goes on for ever, and not for a small value.
"""

from __future__ import annotations

from fractions import Fraction

import flint
import numpy as np

from derive.model.system import Model
from derive.numeric.attractors.glimpse import visited
from derive.numeric.dynamics import Array, Values
from derive.numeric.evaluate.arithmetic import BALLS, Ball, ball, precise
from derive.numeric.evaluate.field import compile_model
from derive.numeric.integrate.flow import Flow

# A run is read until a logarithm has moved this far, well short of underflow.
REACH = 400.0
# A ray has moved at least this far. It is followed for these multiples of that way, which carry
# even the slowest variable that is not `CONSTANT` out of sight.
SHORTEST = 6.0
BEYOND = (0, 1, 4, 30, 1e3, 1e5, 1e7, 1e9)
# A variable whose logarithm moves less than this along a ray is constant.
CONSTANT = 1e-6
# The share of its terms that is left of a rate where they balance.
BALANCED = 1e-5
# The troughs that make a heteroclinic cycle, and the least factor by which their steps grow.
TROUGHS = 4
DEEPENING = 1.02


def _logarithms(flow: Flow) -> tuple[Array, Array]:
    """The times and log |x|, for as long as all the variables are within `REACH`."""
    times, states = visited(flow)
    logs = np.log(np.maximum(np.abs(states), 1e-300))
    beyond = np.flatnonzero((np.abs(logs) > REACH).any(axis=1) & (times > 0))
    end = int(beyond[0]) if len(beyond) else len(times)
    return times[:end], logs[:end]


def ray(model: Model, values: Values, flow: Flow) -> Array | None:
    """The limit, with zeros and infinities, of a solution whose logarithms move in a straight line.

    That covers exponential and algebraic decay and growth, and blow-up in finite time. The line
    is followed far past the range of floats in ball arithmetic, where the equations must still
    point along it.
    """
    times, logs = _logarithms(flow)
    if len(times) < 8:
        return None
    distance = np.abs(logs - logs[-1]).max(axis=1)
    first = int(np.flatnonzero(distance >= distance.max() / 3)[-1])
    if distance[first] < SHORTEST:
        return None
    way = logs[-1] - logs[first]
    way = np.where(np.abs(way) < CONSTANT, 0.0, _in_simple_ratios(way))
    state = visited(flow)[1][len(times) - 1]
    # The past is on the same line only if the motion is exponential, as the test then confirms.
    lags = compile_model(model).lags(compile_model(model).parameters(values))
    if times[-1] - times[first] < lags.max(initial=0):
        return None
    behind = [0.0, *(lags / (times[-1] - times[first]))]
    if all(_points_along(model, values, state, way, [k - b for b in behind]) for k in BEYOND):
        return np.where(way < 0, 0.0, np.where(way > 0, np.copysign(np.inf, state), state))
    return None


def _in_simple_ratios(way: Array) -> Array:
    """Entries that are nearly equal, or nearly a simple share of the largest, made exactly so."""
    way, longest = way.copy(), np.abs(way).max()
    for i, entry in enumerate(way):
        simple = longest * float(Fraction(entry / longest).limit_denominator(6))
        way[i] = next((w for w in (simple, *way[:i]) if abs(w - entry) < 1e-6 * abs(entry)), entry)
    return way


def _points_along(model: Model, values: Values, state: Array, way: Array, at: list[float]) -> bool:
    """Whether the rates per head are a positive multiple of `way`, at state * exp(at[0] way).

    The other entries of `at` place the past states. A variable whose terms balance follows the
    rest, provided that it is drawn back to that balance.
    """
    field = compile_model(model)
    parameters = [ball(p) for p in field.parameters(values)]

    def per_head(nudged: int | None = None) -> list[Ball]:
        factors = [1 + flint.arb(2) ** -60 * (i == nudged) for i in range(len(state))]
        point = [
            flint.arb(x) * factor * (flint.arb(k) * w).exp()
            for k in at
            for x, w, factor in zip(state.tolist(), way.tolist(), factors, strict=True)
        ]
        rates = field.rhs_program.run(BALLS, [*point, *parameters])
        return [rate / x for rate, x in zip(rates, point, strict=False)]

    with precise():
        rates = per_head()
        nudged = [per_head(j) for j in range(len(state))]
        leader = int(np.abs(way).argmax())
        # A constant variable out of balance must come to a halt, and not just be slow.
        negligible = CONSTANT ** (1 + min(at[0], 300) / 30)
        speeds = []
        for i, rate in enumerate(rates):
            slopes = [(other[i] - rate) * 2**60 for other in nudged]
            scale = sum(map(abs, slopes), flint.arb(0))
            if abs(rate) <= BALANCED * scale and not slopes[i] > BALANCED * scale:
                continue
            if way[i] != 0:
                speeds.append(rate / float(way[i]))
            elif not abs(rate) < negligible * abs(rates[leader] / float(way[leader])):
                return False
        return bool(speeds) and all(s > 0 and abs(s / speeds[0] - 1) < 0.01 for s in speeds)


def heteroclinic(flow: Flow) -> Array | None:
    """Late states, with zeros at the troughs, of a solution that nears a cycle in the boundary.

    Its peaks have converged, while each trough is lower than the last by a growing step in the
    logarithm (May and Leonard 1975). On the way to a periodic orbit those steps would shrink.
    """
    _, logs = _logarithms(flow)
    if len(logs) < 8:
        return None
    for i in np.flatnonzero(flow.problem.relative):
        is_high = logs[:, i] > logs[len(logs) // 2 :, i].max() - 1
        returns = np.flatnonzero(is_high[1:] & ~is_high[:-1])[-TROUGHS - 1 :]
        if len(returns) <= TROUGHS:
            continue
        loops = logs[: returns[-1]]
        peaks = np.maximum.reduceat(loops, returns[:-1])
        depths = peaks[:, i] - np.minimum.reduceat(loops[:, i], returns[:-1])
        steps = np.diff(depths)
        has_converged = (np.abs(peaks[-1] - peaks[-2]) < 1e-4).all()
        is_deepening = steps[0] > 1 and (steps[1:] > DEEPENING * steps[:-1]).all()
        if has_converged and is_deepening and depths[-1] > REACH / 8:
            last = visited(flow)[1][returns[-2] : returns[-1]]
            return np.where(np.abs(last) < 1e-20 * np.abs(last).max(axis=0), 0.0, last)
    return None
