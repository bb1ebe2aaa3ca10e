"""An initial-value problem, and its solution as it is carried forward in time.

A population that cannot cross zero stays positive and accurate down to about 1e-280, or 1e-100
under LSODA.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from derive.errors import InputError
from derive.model.scenario import Modulation
from derive.model.system import Model
from derive.numeric.dynamics import Array, Outcome, State, Trajectory, Values
from derive.numeric.integrate.codegen import Program, program
from derive.numeric.integrate.dense import Dense

SMALLEST = 1e-290  # the absolute tolerance of a variable whose error is purely relative
UNBOUNDED = 1e150  # the square of a larger state is about to overflow
END_OF_TIME = 1e300
_AMPLITUDE = sp.Dummy("amplitude", real=True)


@dataclass(frozen=True, eq=False)
class Problem:
    """An initial-value problem: the state is `history` before t = 0, and `initial` at it.

    A step's error in variable i is kept below floors[i] + rtol |x_i|.
    """

    program: Program
    arguments: Array
    initial: Array
    history: Array
    rtol: float
    floors: Array

    @property
    def relative(self) -> NDArray[np.bool_]:
        """The populations that cannot cross zero, whose error is relative however low they fall."""
        return self.floors == SMALLEST

    @property
    def ordinary(self) -> bool:
        """Whether there are no lags, or all of them are zero."""
        return not self.program.varying and not self.program.lags(0.0, self.arguments).any()


def as_vector(model: Model, state: State) -> Array:
    """A state, given by variable or in their order, as an array."""
    if isinstance(state, Mapping):
        if missing := [x.name for x in model.variables if x not in state]:
            raise InputError(f"the initial state needs a value for {', '.join(missing)}")
        state = [state[x] for x in model.variables]
    vector = np.array([float(value) for value in state])
    if len(vector) != len(model.variables) or not np.isfinite(vector).all():
        raise InputError(f"a state needs {len(model.variables)} finite numbers, one a variable")
    return vector


def magnitudes(state: Array) -> Array:
    """A positive scale for each variable: its own size, or that of the rest where it is zero."""
    size = np.abs(state)
    fallback = size.max() if size.any() else 1.0
    return np.where(size > 0, size, fallback)


@lru_cache(maxsize=16)
def _modulated(model: Model, delay: sp.Symbol, shape: sp.Expr) -> Model:
    """The model with delay + amplitude * shape(t) for the delay; the amplitude is a parameter."""
    varying = {delay: delay + _AMPLITUDE * shape}
    return replace(model, equations=tuple(f.xreplace(varying) for f in model.equations))


def problem(
    model: Model,
    values: Values,
    initial: State,
    *,
    rtol: float,
    history: State | None = None,
    modulation: Modulation | None = None,
) -> Problem:
    """Check the data of a simulation and choose its tolerances."""
    if not 1e-14 <= rtol < 1:
        raise InputError("the tolerance of a simulation must lie between 1e-14 and 1")
    if modulation is not None:
        model = _modulated(model, modulation.delay, modulation.shape)
        values = {**values, _AMPLITUDE: modulation.amplitude}
    code = program(model)
    start = as_vector(model, initial)
    past = start if history is None else as_vector(model, history)
    # A variable that may cross zero needs a floor above the rounding error of its equation.
    if model.domain == "nonnegative":
        floors = 1e-16 * magnitudes(start)
        floors[np.array(code.invariant) & (start > 0)] = SMALLEST
    else:
        floors = 1e-13 * magnitudes(start)
    return Problem(code, code.arguments(values), start, past, rtol, floors)


class Flow(ABC):
    """A solution from t = 0 to `time`. After an outcome other than `completed` it cannot advance.

    The first `count` of `pieces` are in use, as in `Dense`. Piece 0 is the constant history.
    """

    method: str
    max_steps: int
    longest_lag = 0.0

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.state = problem.initial.copy()
        self.outcome: Outcome = "completed"
        self.knots = np.empty(1025)
        self.pieces = np.empty((1024, len(self.state), 5))
        self.knots[:2] = -1.0, 0.0
        self.pieces[0] = 0.0
        self.pieces[0, :, 0] = problem.history
        self.count = 1

    @abstractmethod
    def _step(self, end: float, limit: int) -> None:
        """Add pieces until the time `end` or until there are `limit`, or set the outcome."""

    def _exhausted(self) -> Outcome:
        """The outcome when the limit on steps is reached."""
        return "too long"

    @property
    def time(self) -> float:
        return float(self.knots[self.count])

    @property
    def steps(self) -> int:
        return self.count - 1

    @property
    def solution(self) -> Dense:
        """A view of the solution with its history, valid until the next `advance`."""
        return Dense(self.knots[: self.count + 1], self.pieces[: self.count])

    def advance(self, end: float, steps: int | None = None) -> bool:
        """Go on to the time `end`, or for `steps` steps if that is sooner. False on a failure."""
        stop = np.inf if steps is None else self.count + steps
        while self.outcome == "completed" and self.time < end and self.count < stop:
            if self.steps >= self.max_steps:
                self.outcome = self._exhausted()
                break
            if self.count == len(self.pieces):
                self._grow()
            self._step(end, int(min(stop, len(self.pieces), self.max_steps + 1)))
        return self.outcome == "completed"

    def _grow(self) -> None:
        capacity = min(8 * self.count, self.max_steps + 1)
        knots, pieces = np.empty(capacity + 1), np.empty((capacity, *self.pieces.shape[1:]))
        knots[: self.count + 1], pieces[: self.count] = self.solution.knots, self.solution.pieces
        self.knots, self.pieces = knots, pieces

    def _collapse(self) -> None:
        """Name the reason why the step size fell to nothing."""
        grown = np.abs(self.state).max() > 1e3 * magnitudes(self.problem.initial).max()
        self.outcome = "blow-up" if grown else "singular"

    def trajectory(self, start: float, end: float, samples: int, even: bool = True) -> Trajectory:
        """States between two times, as far as reached.

        They are evenly spaced in time if `even`, and otherwise as dense as the steps are.
        """
        if self.steps == 0:
            return Trajectory(np.zeros(1), self.state[None].copy(), self.outcome, 0, self.method)
        times = np.linspace(start, min(end, self.time), samples)
        if not even:
            knots, indices = self.solution.knots, np.arange(self.count + 1)
            first, last = np.interp(times[[0, -1]], knots, indices)
            times = np.interp(np.linspace(first, last, samples), indices, knots)
        outcome = self.outcome if end > self.time else "completed"
        states = self.solution(times)[:, : len(self.problem.initial)]
        return Trajectory(times, states, outcome, self.steps, self.method)
