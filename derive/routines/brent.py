"""A zero of a function between two points where its signs differ.

Brent, Algorithms for Minimization without Derivatives, chapter 4. It is here because scipy's takes
longer to import than most runs spend in it, and cannot share evaluations between searches.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Generator

Point = tuple[float, float]  # an argument and the value there
# It yields each argument, is sent the value there, and returns its best point.
Search = Generator[float, float, Point]


def search(first: Point, second: Point, tolerance: float, steps: int = 100) -> Search:
    """Interpolate while the steps shrink fast enough, and otherwise bisect."""
    previous, best, opposite = first, second, first
    step = earlier_step = second[0] - first[0]
    for _ in range(steps):
        if abs(opposite[1]) < abs(best[1]):
            previous, best, opposite = best, opposite, best
        x, value = best
        least = (tolerance + 4 * sys.float_info.epsilon * abs(x)) / 2
        half = (opposite[0] - x) / 2
        if value == 0 or abs(half) < least:
            break
        is_converging = abs(earlier_step) > least and abs(value) < abs(previous[1])
        trial = _interpolated(previous, best, opposite) if is_converging else math.inf
        if 2 * abs(trial) < min(abs(earlier_step), 3 * abs(half) - least):
            earlier_step, step = step, trial
        else:
            earlier_step = step = half
        x += step if abs(step) > least else math.copysign(least, half)
        previous, best = best, (x, (yield x))
        if (best[1] < 0) != (previous[1] < 0):
            opposite = previous
            step = earlier_step = x - previous[0]
    return best


def _interpolated(previous: Point, best: Point, opposite: Point) -> float:
    """The step from `best`: by the secant, or through all three points if they differ."""
    (a, fa), (b, fb), (c, fc) = previous, best, opposite
    if a == c:
        return -fb * (b - a) / (fb - fa)
    slope_a, slope_c = (fa - fb) / (a - b), (fc - fb) / (c - b)
    divisor = slope_a * slope_c * (fc - fa)
    return -fb * (fc * slope_c - fa * slope_a) / divisor if divisor else math.inf


def zero(
    function: Callable[[float], float], first: Point, second: Point, tolerance: float
) -> float:
    """Run one search to its end."""
    searching = search(first, second, tolerance)
    try:
        x = next(searching)
        while True:
            x = searching.send(function(x))
    except StopIteration as stop:
        return float(stop.value[0])
