"""Results of integrating a model in time. Importing them loads no integrator.

A state is a tuple in the order of the model's variables.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import sympy as sp
from numpy.typing import NDArray

Array = NDArray[Any]
Values = Mapping[sp.Symbol, Any]
State = Mapping[sp.Symbol, float] | Sequence[float] | Array

Outcome = Literal["completed", "blow-up", "singular", "stiff", "too long"]
Agreement = Literal["agrees", "inconclusive", "disagrees"]

ADVICE: dict[Outcome, str] = {
    "completed": "",
    "blow-up": "the solution grows without bound; check the signs and the initial state",
    "singular": "the solution reaches a pole, or a state where the equations are not real; "
    "check the initial state",
    "stiff": "the system is stiff, with rates too far apart for the step limit; shorten the "
    "duration, or put the fastest variable at its steady state",
    "too long": "the step limit was reached; shorten the duration",
}


@dataclass(frozen=True, eq=False)
class Trajectory:
    """`states[k, i]` is variable i at `times[k]`. It ends early unless it is `completed`."""

    times: Array
    states: Array
    outcome: Outcome = "completed"
    steps: int = 0
    method: str = ""

    @property
    def advice(self) -> str:
        if self.outcome == "completed":
            return ""
        return f"Stopped at t = {self.times[-1]:.6g}: {ADVICE[self.outcome]}."


@dataclass(frozen=True)
class Cycle:
    """A periodic orbit that closes after the time `period`.

    `cycles` is the n of "period n": the loops in one period, 1, 2, 4, ... along a doubling
    cascade. `maxima` counts each variable's local maxima in one period, which can be more.
    """

    period: float
    cycles: int
    maxima: tuple[int, ...]


@dataclass(frozen=True)
class Exponent:
    """The largest Lyapunov exponent and its standard error, averaged over the time `duration`."""

    value: float
    error: float
    duration: float


@dataclass(frozen=True, eq=False)
class Separation:
    """Two solutions that start close together on the attractor, and their distance."""

    first: Trajectory
    second: Trajectory
    distance: Array


@dataclass(frozen=True, eq=False)
class Attractor:
    """Where the solution from `initial` ends up; `reason` gives the evidence in a sentence.

    `trajectory` starts at t = 0, for a time series. `settled` is a late piece, for a phase
    portrait. `minima` and `maxima` are the range of each variable after the transient, and both
    are the limit if that is an equilibrium. `duration` is the time that was integrated in all.
    """

    kind: Literal["equilibrium", "cycle", "chaos", "undecided"]
    reason: str
    initial: tuple[float, ...]
    trajectory: Trajectory
    settled: Trajectory
    minima: tuple[float, ...]
    maxima: tuple[float, ...]
    duration: float
    outcome: Outcome = "completed"
    cycle: Cycle | None = None
    exponent: Exponent | None = None
    separation: Separation | None = None


@dataclass(frozen=True)
class OrbitPoint:
    """The distinct local extrema of each variable after the transient, at one parameter value."""

    value: float
    maxima: tuple[tuple[float, ...], ...]
    minima: tuple[tuple[float, ...], ...]
    outcome: Outcome = "completed"


@dataclass(frozen=True)
class OrbitDiagram:
    """The late extrema of each variable, over a range of one parameter."""

    parameter: sp.Symbol
    points: tuple[OrbitPoint, ...]


@dataclass(frozen=True)
class GrowthCheck:
    """A predicted rightmost root beside the one measured from a small perturbation."""

    agreement: Agreement
    predicted: complex
    measured: complex | None = None
    uncertainty: float | None = None
    note: str = ""


@dataclass(frozen=True)
class CycleCheck:
    """A Hopf cycle at the parameter value `value`, as predicted and as simulated.

    An amplitude is half the distance from the minimum of `variable` to its maximum.
    """

    agreement: Agreement
    value: float
    variable: sp.Symbol
    predicted_amplitude: float
    predicted_period: float
    measured_amplitude: float | None = None
    measured_period: float | None = None
    note: str = ""


@dataclass(frozen=True)
class ModulatedHopf:
    """The critical mode at a Hopf delay, when the delay is `delay` + eps f(t).

    Its exponent is i omega + `first` eps + `second` eps^2, where `first` is the mean of f times
    `slope` = d lambda / d tau; `second` is given where the mean is zero. A harmonic alpha_N of f
    at frequency 2 omega gives the rate `resonance` |alpha_N| eps instead, and `resonant` says
    whether this f is that close to a resonance. `rate` is the growth rate that two-timing
    predicts at the scenario's eps, of the order `order` in eps. `floquet` is the same rate from
    Hill's matrix, and `simulated` from integrating the model, each if it could be found.
    """

    delay: float
    omega: float
    state: tuple[float, ...]
    amplitude: float
    frequency: float
    mean: float
    slope: complex
    first: complex
    second: complex | None
    resonance: float
    resonant: bool
    order: int
    rate: float
    floquet: float | None
    simulated: float | None
    agreement: Agreement
    note: str = ""


@dataclass(frozen=True, eq=False)
class Fluctuations:
    """The response of the linearisation at `state` to additive noise eta_j dW_j.

    `spectra[k, i]` is S_i at `frequencies[k]`; the variance is its integral over the whole axis,
    over 2 pi. Variances are given only if the status is `finite`: from that integral, from the
    Lyapunov equation, and from a seeded simulation with standard `errors`, of which `sample` is
    one path.
    """

    status: Literal["finite", "divergent", "marginal", "unstable"]
    state: tuple[float, ...]
    amplitudes: tuple[float, ...]
    frequencies: Array
    spectra: Array
    variances: tuple[float, ...] | None = None
    lyapunov: tuple[float, ...] | None = None
    simulated: tuple[float, ...] | None = None
    errors: tuple[float, ...] | None = None
    sample: Trajectory | None = None
    seed: int = 0
    note: str = ""


@dataclass(frozen=True)
class Optimum:
    """A steady state of the maximum principle. `adjoints` are the current values."""

    control: float
    state: tuple[float, ...]
    adjoints: tuple[float, ...]
    objective: float


@dataclass(frozen=True)
class ControlStudy:
    """The singular equilibria with every variable positive, and where the control allows one.

    `windows` are the open intervals of the control with an interior equilibrium; an end may be
    infinite. Both are for delays at zero. `delayed_optima` are for the scenario's own delays, if
    any is positive. `complete` says whether `optima` is proved to hold every root.
    """

    control: sp.Symbol
    discount: float
    optima: tuple[Optimum, ...]
    windows: tuple[tuple[float, float], ...]
    complete: bool
    delayed_optima: tuple[Optimum, ...] | None = None
    note: str = ""
