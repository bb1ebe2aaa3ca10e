"""Blow-up in finite time, followed past the point at which an ordinary run loses its step.

The logarithms of an ODE's positive solution are integrated along their own path, in which the
blow-up lies infinitely far off. It is established if the path becomes straight while the speed
grows like a power. A variable that keeps creeping may yet stop the others, so the fate stays open.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from derive.model.system import Model
from derive.numeric.attractors.attractor import is_autonomous
from derive.numeric.attractors.fate import Fate
from derive.numeric.dynamics import Array, Values
from derive.numeric.evaluate.field import compile_model

# The path is looked at where the largest logarithm passes these.
MARKS = (40.0, 60.0, 80.0)
STEPS = 3000
# Between two marks the speed grows by this factor, and the share of a halting variable falls by it.
FACTOR = 1e3
# A variable with less than this share of the speed must be halting.
MOVING = 1e-3
# The path is straight if its direction changes by less than this between the last two marks.
STRAIGHT = 1e-6


def explosion(model: Model, values: Values, start: Sequence[float]) -> Fate | None:
    """The fate of a solution that blows up in finite time; None if that is not established."""
    if model.lags or not is_autonomous(model) or min(start) <= 0:
        return None
    with np.errstate(all="ignore"):
        marks = _at_the_marks(model, values, np.log(start))
    if len(marks) < len(MARKS):
        return None
    speeds = [np.abs(rates).max() for _, rates in marks]
    if not all(later > FACTOR * earlier for earlier, later in pairwise(speeds)):
        return None
    before, direction = (rates / np.abs(rates).max() for _, rates in marks[-2:])
    is_moving = np.abs(direction) > MOVING
    is_straight = abs(direction - before) < STRAIGHT
    is_halting = FACTOR * abs(direction) <= abs(before)
    if not np.where(is_moving, is_straight, is_halting).all() or direction.max() < MOVING:
        return None
    last_logs, _ = marks[-1]
    limit = np.where(is_moving, np.where(direction > 0, np.inf, 0.0), np.exp(last_logs))
    return Fate("ray", limit[None])


def _at_the_marks(model: Model, values: Values, logs: Array) -> list[tuple[Array, Array]]:
    """log x and x'/x at each mark that is reached."""
    # The path is stiff where a variable follows the others, so an implicit method is needed.
    from scipy.integrate import LSODA

    field = compile_model(model)
    parameters = field.parameters(values)

    def per_head(logs: Array) -> Array:
        state = np.exp(logs)
        return np.asarray(field.rhs(state, parameters) / state)

    def direction(_: float, logs: Array) -> Array:
        rates = per_head(logs)
        speed = math.hypot(1.0, *rates.tolist())
        if not math.isfinite(speed):
            return np.zeros(len(logs))
        return rates / speed

    solver = LSODA(direction, 0, logs, 1e9, rtol=1e-10, atol=1e-10, max_step=5)
    marks: list[tuple[Array, Array]] = []
    for _ in range(STEPS):
        solver.step()
        if solver.status != "running":
            break
        rates = per_head(solver.y)
        if not np.isfinite(rates).all():
            break
        if solver.y.max() > MARKS[len(marks)]:
            marks.append((solver.y.copy(), rates))
        if len(marks) == len(MARKS):
            break
    return marks
