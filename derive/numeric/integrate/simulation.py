"""The choice between the compiled integrator and LSODA, and a run of a given length."""

from __future__ import annotations

from typing import TYPE_CHECKING

from derive.errors import InputError
from derive.model.scenario import Modulation
from derive.model.system import Model
from derive.numeric.dynamics import State, Trajectory, Values
from derive.numeric.integrate.flow import Flow, Problem, problem

if TYPE_CHECKING:
    from derive.numeric.integrate.compiled import CompiledFlow

MAX_SAMPLES = 1_000_000
MAX_DURATION = 1e15


def check_duration(duration: float) -> None:
    if not 0 < duration <= MAX_DURATION:
        raise InputError(f"a simulation's duration must be positive, and at most {MAX_DURATION:g}")


def compiled_flow(ivp: Problem) -> CompiledFlow:
    """The flow by the compiled integrator. LLVM is large, so it is not loaded before."""
    from derive.numeric.integrate.compiled import CompiledFlow

    return CompiledFlow(ivp)


def implicit_flow(ivp: Problem) -> Flow | None:
    """The flow by a method that copes with stiffness, which we have for ODEs only."""
    if not ivp.ordinary:
        return None
    from derive.numeric.integrate.lsoda import ScipyFlow

    return ScipyFlow(ivp)


def flow_for(ivp: Problem, duration: float, steps: int) -> Flow:
    """The flow advanced by a time or a number of steps, compiled unless that is too stiff."""
    explicit = compiled_flow(ivp)
    explicit.advance(duration, steps)
    if not explicit.stiff or explicit.time >= duration:
        return explicit
    implicit = implicit_flow(ivp)
    if implicit is None:
        return explicit
    implicit.advance(duration, steps // 10)
    return implicit if implicit.time > explicit.time else explicit


def simulate(
    model: Model,
    values: Values,
    initial: State,
    duration: float,
    *,
    samples: int = 2001,
    rtol: float = 1e-8,
    history: State | None = None,
    modulation: Modulation | None = None,
) -> Trajectory:
    """The solution at evenly spaced times from 0 to `duration`.

    Before t = 0 the state is `history`, by default the same as `initial`. An ODE is solved by
    LSODA, and a delay equation by Dormand-Prince 5(4), to the relative tolerance `rtol` in each
    step. A solution that cannot be continued is returned as far as it got, with an outcome and
    advice.
    """
    check_duration(duration)
    if not 2 <= samples <= MAX_SAMPLES:
        raise InputError(f"a simulation keeps between 2 and {MAX_SAMPLES:,} samples")
    ivp = problem(model, values, initial, rtol=rtol, history=history, modulation=modulation)
    flow = implicit_flow(ivp)
    if flow is None:
        flow = compiled_flow(ivp)
    flow.advance(duration)
    return flow.trajectory(0.0, duration, samples)
