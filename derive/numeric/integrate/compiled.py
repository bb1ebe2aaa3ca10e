"""The driver of the compiled integrator: breakpoints, storage, and returns to Python."""

from __future__ import annotations

import copy
import inspect
import threading
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from derive.errors import InputError
from derive.numeric.dynamics import Array, Outcome
from derive.numeric.integrate import kernel
from derive.numeric.integrate.breakpoints import constant_breakpoints, varying_breakpoints
from derive.numeric.integrate.codegen import Program, doubled
from derive.numeric.integrate.flow import END_OF_TIME, UNBOUNDED, Flow, Problem, magnitudes
from derive.numeric.integrate.machine_code import machine_code

MAX_STORED = 6_000_000  # steps times variables: 240 MB
BURST = 100_000  # steps times variables between returns to Python, where Ctrl-C is seen
HORIZON = 7  # in longest lags: room for every generation of breakpoints

_COMPILING = threading.Lock()


@lru_cache(maxsize=64)
def _kernel(code: Program) -> Callable[..., int]:
    """`kernel.advance` for one model."""
    size = len(code.model.variables)
    constants = {name: value for name, value in vars(kernel).items() if name.isupper()}
    constants |= {
        "SIZE": size,
        "LAG_COUNT": code.lag_count,
        "TERM_COUNT": len(code.terms),
        "INPUT_COUNT": size + len(code.terms),
        "TERMS": np.array(code.terms, dtype=np.int64).reshape(-1, 2),
        "VARYING": code.varying,
    }
    vector, cursors, pieces = np.empty(0), np.empty(0, np.int64), np.empty((0, size, 5))
    arguments = (vector, vector, cursors, vector, pieces, 0, 0, 0.0, False, vector, vector, vector)
    return machine_code(inspect.getsource(kernel) + code.source, "advance", arguments, constants)


class CompiledFlow(Flow):
    """Adaptive Dormand-Prince steps for an ODE, or for constant or time-varying delays."""

    method = "Dormand-Prince 5(4)"

    def __init__(self, problem: Problem, max_step: float = np.inf) -> None:
        super().__init__(problem)
        code = problem.program
        self.size = len(self.state)
        self.lags = code.lags(0.0, problem.arguments)
        if not (np.isfinite(self.lags) & (self.lags >= 0)).all():
            raise InputError("a delay is negative or undefined at these parameter values")
        self.longest_lag = float(self.lags.max(initial=0.0))
        self.horizon = 0.0
        self.unbounded = UNBOUNDED * max(float(magnitudes(problem.initial).max()), 1.0)
        self.breakpoints = constant_breakpoints(self.lags)
        self.control = np.zeros(5)
        self.control[kernel.STEP] = min(1e-4, max_step)
        self.control[kernel.RELATIVE] = problem.rtol
        self.control[kernel.LARGEST_STEP] = max_step
        self._load(code)

    def _load(self, code: Program) -> None:
        """Compile the kernel with this code, for as many variables as the state has."""
        width = len(self.state)
        with _COMPILING:
            self._advance = _kernel(code)
        self.max_steps = MAX_STORED // max(width, 3)
        self.floors = np.concatenate([self.problem.floors] * (width // self.size))
        self.cursors = np.zeros(len(self.lags), dtype=np.int64)

    def _lags(self, time: float) -> Array:
        return self.problem.program.lags(time, self.problem.arguments)

    def _track_varying_lags(self, end: float) -> None:
        """Find the breakpoints once, over a horizon of several times the longest lag seen."""
        self.horizon = HORIZON * self.longest_lag if self.longest_lag > 0 else min(end, 1.0)
        for _ in range(2):
            seen = max(self._lags(t).max() for t in np.linspace(0, self.horizon, 101))
            self.longest_lag = max(self.longest_lag, float(seen))
            self.horizon = max(self.horizon, HORIZON * self.longest_lag)
        self.breakpoints = varying_breakpoints(self._lags, self.horizon)

    def _step(self, end: float, limit: int) -> None:
        if self.problem.program.varying and self.horizon == 0:
            self._track_varying_lags(end)
        ahead = self.breakpoints[self.breakpoints.searchsorted(self.time, "right") :]
        at_breakpoint = len(ahead) > 0 and bool(ahead[0] <= end)
        if at_breakpoint:
            end = ahead[0]
        limit = min(limit, self.count + BURST // len(self.state) + 1)
        self.count = self._advance(
            self.problem.arguments,
            self.lags,
            self.cursors,
            self.knots,
            self.pieces,
            self.count,
            limit,
            min(end, END_OF_TIME),
            at_breakpoint,
            self.state,
            self.floors,
            self.control,
        )
        if self.control[kernel.FAILURE] == kernel.ADVANCED_ARGUMENT:
            raise InputError(
                f"a varying delay is negative near t = {self.time:.6g}; lower its amplitude"
            )
        if self.control[kernel.FAILURE] == kernel.COLLAPSED:
            self._collapse()
        elif np.abs(self.state).max() > self.unbounded:
            self.outcome = "blow-up"
        elif self.time >= END_OF_TIME:
            self.outcome = "too long"

    @property
    def stiff(self) -> bool:
        """Whether stability, not accuracy, has limited most of the recent steps."""
        return bool(self.control[kernel.STIFFNESS] > 0.5)

    def _exhausted(self) -> Outcome:
        return "stiff" if self.stiff else "too long"

    def _history(self) -> slice:
        """The pieces that the future depends on; a varying lag may yet outgrow `longest_lag`."""
        span = 2 * self.longest_lag if self.problem.program.varying else self.longest_lag
        recent = self.solution.since(self.time - span)
        return slice(self.count - len(recent.pieces), self.count)

    def twinned(self, offset: Array, rtol: float) -> CompiledFlow:
        """Two copies of the present state and its past, the second times 1 + `offset`."""
        kept = self._history()
        twin = copy.copy(self)
        twin.state = np.concatenate([self.state, self.state * (1 + offset)])
        pieces = self.pieces[kept]
        twin.pieces = np.concatenate([pieces, pieces * (1 + offset[:, None])], axis=1)
        twin.knots = self.knots[kept.start : kept.stop + 1].copy()
        twin.count = len(pieces)
        twin.control, twin.lags = self.control.copy(), self.lags.copy()
        twin.control[kernel.RELATIVE] = rtol
        twin._load(doubled(self.problem.program))
        return twin

    def scale_separation(self, factor: float) -> None:
        """Multiply the difference of the two copies by a factor, in the past too."""
        for both in (self.state[None], self.pieces[self._history()]):
            first, second = both[:, : self.size], both[:, self.size :]
            second[:] = first + factor * (second - first)

    def scale_about(self, centre: Array, factor: float) -> None:
        """Multiply the distance from a constant state by a factor, in the past too."""
        self.state[:] = centre + factor * (self.state - centre)
        pieces = self.pieces[self._history()]
        pieces *= factor
        pieces[:, :, 0] += (1 - factor) * centre
