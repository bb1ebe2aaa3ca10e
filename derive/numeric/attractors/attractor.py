"""Where a solution ends up: at an equilibrium, on a cycle, or in chaos."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Literal

import numpy as np

from derive.model.scenario import Modulation
from derive.model.system import Model
from derive.notation.atoms import TIME
from derive.numeric.attractors import convergence
from derive.numeric.attractors.convergence import Tail
from derive.numeric.dynamics import Array, Attractor, State, Values
from derive.numeric.evaluate.field import compile_model
from derive.numeric.integrate.flow import SMALLEST, Flow, Problem, as_vector, magnitudes, problem
from derive.numeric.integrate.simulation import (
    MAX_DURATION,
    check_duration,
    compiled_flow,
    implicit_flow,
)

FIRST_STEPS = 1500
STIFF_STEPS = 40_000
CHAOS_RETURNS = 60  # irregular returns to the section, before the exponent is measured
CHAOS_INTERVALS = 1610
SAMPLES = 3001
SHOWN_RETURNS = 30


def default_initial(model: Model, equilibria: Iterable[State] = ()) -> tuple[float, ...]:
    """A state near the equilibrium with the most variables present, and off every face."""
    states = [as_vector(model, state) for state in equilibria]
    centre = max(states, key=np.count_nonzero, default=np.ones(len(model.variables)))
    # Unequal shifts, so that the state lies on no diagonal that a symmetry would preserve.
    shifts = 0.1 + 0.1 * (np.arange(len(centre)) * 0.618 % 1)
    return tuple((centre + shifts * magnitudes(centre)).tolist())


def attractor(
    model: Model,
    values: Values,
    initial: State,
    *,
    duration: float | None = None,
    modulation: Modulation | None = None,
) -> Attractor:
    """Integrate for twice as long, again and again, until the second half can be classified.

    `duration` is the length of the time series that is kept. It does not limit the search.
    """
    if duration is not None:
        check_duration(duration)
    task = problem(model, values, initial, rtol=convergence.RTOL, modulation=modulation)
    found = _classified(task, duration)
    if task.ordinary and _periodic_from_the_start(found):
        nearby = task.initial + 0.01 * (np.array(found.maxima) - np.array(found.minima))
        if _periodic_from_the_start(_classified(replace(task, initial=nearby), None)):
            reason = (
                "The solution repeats to five digits, but so do its neighbours: the oscillation "
                "is neutral, as round a centre, or is damped too slowly to tell."
            )
            return replace(found, kind="undecided", reason=reason, cycle=None)
    if found.kind == "equilibrium":
        found = _polished(found, model, values)
    if found.kind != "undecided" and _underflowed(found, task, model, values):
        reason = (
            "A population that can recover falls too low for floating-point numbers, so the "
            "simulation cannot follow it."
        )
        return replace(
            found, kind="undecided", reason=reason, cycle=None, exponent=None, separation=None
        )
    return found


def _underflowed(found: Attractor, task: Problem, model: Model, values: Values) -> bool:
    """Whether a population came back from below the smallest number, or would have."""
    lost = task.relative & (np.array(found.minima) < 1e10 * SMALLEST)
    if found.kind != "equilibrium":
        return bool((np.array(found.maxima)[lost] > 1e100 * SMALLEST).any())
    if not lost.any() or any(f.has(TIME) for f in model.equations):
        return False
    field = compile_model(model)
    p = field.parameters(values)
    invasion = field.matrices(found.minima, p)[:, lost][:, :, lost]
    # The delayed terms of a rare population are births, so the lags do not change the sign.
    rates = np.linalg.eigvals(np.nan_to_num(invasion.sum(axis=0))).real
    return bool(rates.max() > 1e-9 * np.abs(invasion).max())


def _periodic_from_the_start(found: Attractor) -> bool:
    """Whether a cycle passes through the initial state, so that it was never seen to attract."""
    if found.cycle is None:
        return False
    states = found.settled.states
    path = (states - found.initial) / magnitudes(np.abs(states).max(axis=0))
    starts, chords = path[:-1], np.diff(path, axis=0)
    along = np.clip(-(starts * chords).sum(axis=1) / ((chords**2).sum(axis=1) + 1e-300), 0, 1)
    return bool(
        np.abs(starts + along[:, None] * chords).max(axis=1).min()
        < 1e-5 * np.ptp(path, axis=0).max()
    )


def _classified(task: Problem, duration: float | None) -> Attractor:
    explicit = compiled_flow(task)
    found = _follow(explicit, duration, STIFF_STEPS if task.ordinary else explicit.max_steps)
    if found.kind == "undecided" and task.ordinary and found.outcome not in ("blow-up", "singular"):
        flow = implicit_flow(task) if explicit.stiff else explicit
        assert flow is not None
        found = _follow(flow, duration, flow.max_steps)
    return found


def _follow(flow: Flow, duration: float | None, budget: int) -> Attractor:
    budget = min(budget, flow.max_steps // 3)
    flow.advance(MAX_DURATION, FIRST_STEPS)
    flow.advance(max(duration or 0.0, 20 * flow.reach), budget)
    measured = None
    while flow.outcome == "completed":
        tail = Tail.of(flow)
        last = flow.steps >= budget or flow.time >= MAX_DURATION
        if tail.start > 2 * flow.reach:
            if settled := _settled(flow, tail, duration):
                return settled
            if last and (rate := convergence.damping(tail)):
                reason = f"The motion dies out at the steady rate {rate:.3g}."
                return _result("equilibrium", reason, flow, tail, duration)
        if len(tail.returns) >= CHAOS_RETURNS:
            irregular = convergence.irregularity(tail)
            if (irregular > 1e-2 and measured is None) or (irregular > 1e-4 and last):
                measured = _by_exponent(flow, tail, duration)
                if measured.kind != "undecided":
                    return measured
        if last:
            unsettled = _result("undecided", _unsettled(tail), flow, tail, duration)
            return replace(unsettled, exponent=measured.exponent if measured else None)
        flow.advance(min(2 * flow.time, MAX_DURATION), max(budget - flow.steps, 1))
    return _stopped(flow)


def _settled(flow: Flow, tail: Tail, duration: float | None) -> Attractor | None:
    if convergence.at_rest(tail):
        reason = f"The solution is constant to six digits from t = {tail.start:.4g} on."
        return _result("equilibrium", reason, flow, tail, duration)
    if cycle := convergence.repetition(tail):
        reason = (
            f"The solution repeats to five digits from t = {(tail.start + tail.end) / 2:.4g} on, "
            f"with {cycle.cycles} {'loop' if cycle.cycles == 1 else 'loops'} in each period."
        )
        found = _result("cycle", reason, flow, tail, duration)
        start = flow.time - cycle.period
        low, high = tail.whole.since(start - cycle.period).bounds()
        return replace(
            found,
            cycle=cycle,
            settled=flow.trajectory(start, flow.time, SAMPLES, even=False),
            minima=tuple(low.tolist()),
            maxima=tuple(high.tolist()),
        )
    return None


def _by_exponent(flow: Flow, tail: Tail, duration: float | None) -> Attractor:
    from derive.numeric.attractors import lyapunov_exponent
    from derive.numeric.integrate.compiled import CompiledFlow

    found = _result("undecided", "", flow, tail, duration)
    if not isinstance(flow, CompiledFlow):
        return found
    interval = float(np.diff(tail.returns).mean())
    rates, twins = lyapunov_exponent.stretching(flow, interval, CHAOS_INTERVALS)
    largest = lyapunov_exponent.estimate(rates, interval)
    later = Tail.of(twins)
    # Chaos can be a transient, so the end of this longer run is examined too.
    repeats = len(later.returns) < CHAOS_RETURNS or convergence.irregularity(later) < 1e-4
    if largest is None or not lyapunov_exponent.is_positive(rates, interval) or repeats:
        return replace(found, exponent=largest)
    return replace(
        found,
        kind="chaos",
        reason=f"The solution does not repeat, and the largest Lyapunov exponent is "
        f"{largest.value:.3g} with a standard error of {largest.error:.1g}.",
        minima=tuple(later.bounds[0].tolist()),
        maxima=tuple(later.bounds[1].tolist()),
        settled=twins.trajectory(later.returns[-CHAOS_RETURNS], twins.time, SAMPLES, even=False),
        duration=twins.time,
        exponent=largest,
        separation=lyapunov_exponent.separation(flow, largest.value),
    )


def _unsettled(tail: Tail) -> str:
    if len(tail.returns) < 6:
        return f"The solution is still changing at t = {tail.end:.4g}."
    if convergence.irregularity(tail) < 1e-2:
        return (
            f"At t = {tail.end:.4g} the oscillation nearly repeats but still drifts: it is "
            "neutral, or is damped or settling very slowly."
        )
    return (
        f"Up to t = {tail.end:.4g} the oscillation does not repeat, yet no positive Lyapunov "
        "exponent was established: it may be quasi-periodic, or a long transient."
    )


def _shown(flow: Flow, tail: Tail) -> float:
    """A length for the time series: until the motion is invisible, or for some oscillations."""
    values = tail.whole.values
    visible = (np.abs(values - flow.state) > 2e-3 * np.ptp(values, axis=0)).any(axis=1)
    moving = 1.3 * tail.whole.knots[np.flatnonzero(visible).max(initial=0) + 1]
    busiest = max((tail.whole.extrema(i)[0] for i in range(values.shape[1])), key=len)
    turns = 2 * SHOWN_RETURNS
    oscillating = busiest[turns] if len(busiest) > turns else flow.time
    if len(tail.returns) > 5 and tail.motion.max() > 1e-3:
        oscillating = SHOWN_RETURNS * np.diff(tail.returns).mean()
    return float(min(moving or 1.0, oscillating, flow.time))


def _result(
    kind: Literal["equilibrium", "cycle", "undecided"],
    reason: str,
    flow: Flow,
    tail: Tail,
    duration: float | None,
) -> Attractor:
    recent = tail.returns[-2 * SHOWN_RETURNS :]
    start = float(recent[0]) if len(recent) > 5 else tail.start
    low, high = tail.bounds
    return Attractor(
        kind=kind,
        reason=reason,
        initial=tuple(flow.problem.initial.tolist()),
        trajectory=flow.trajectory(0.0, duration or _shown(flow, tail), SAMPLES, even=False),
        settled=flow.trajectory(start, flow.time, SAMPLES, even=False),
        minima=tuple(low.tolist()),
        maxima=tuple(high.tolist()),
        duration=flow.time,
    )


def _stopped(flow: Flow) -> Attractor:
    path = flow.trajectory(0.0, np.inf, SAMPLES)
    low, high = (tuple(f(path.states, axis=0).tolist()) for f in (np.min, np.max))
    initial = tuple(flow.problem.initial.tolist())
    return Attractor(
        "undecided", path.advice, initial, path, path, low, high, flow.time, flow.outcome
    )


def _polished(found: Attractor, model: Model, values: Values) -> Attractor:
    """The limit itself: the last state, improved by Newton's method if that stays close."""
    low, high = np.array(found.minima), np.array(found.maxima)
    limit: Array = found.settled.states[-1]
    if not any(f.has(TIME) for f in model.equations):
        field = compile_model(model)
        p, state = field.parameters(values), limit
        for _ in range(8):
            jacobian, residual = field.matrices(state, p).sum(axis=0), field.rhs(state, p)
            if not (np.isfinite(jacobian).all() and np.isfinite(residual).all()):
                break
            state = state - np.linalg.lstsq(jacobian, residual, rcond=1e-13)[0]
        if (np.abs(state - limit) <= 3 * (high - low) + 1e-6 * np.abs(limit)).all():
            limit = state
    peak = np.abs(found.trajectory.states).max(axis=0)
    gone = (np.abs(limit) < convergence.EXTINCT * peak) & (np.abs(limit) <= high - low + 1e-200)
    point = tuple(np.where(gone, 0.0, limit).tolist())
    return replace(found, minima=point, maxima=point)
