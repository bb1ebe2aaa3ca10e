"""A predicted rightmost root, against the growth of a small perturbation of the nonlinear model.

The simulated response is resolved into exponentials by the matrix pencil method (Hua and Sarkar
1990), which measures a slow rate from a few oscillations. No Jacobian is used.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from derive.model.scenario import Modulation
from derive.model.system import Model
from derive.numeric.dynamics import Array, GrowthCheck, State, Values
from derive.numeric.integrate.flow import Problem, problem
from derive.numeric.integrate.simulation import flow_for

SEED = 0
# The size of each trial's perturbation, relative to each variable, and the length of its run.
TRIALS = ((1e-6, 1.0), (1e-5, 1.37), (1e-7, 0.79))
STEPS = 20_000
SAMPLES = 240
VISIBLE = 1e-3  # the share of the response below which a fitted mode may be an artefact

Modes = NDArray[np.complex128]


def scales_of(state: Array, typical: Array | float = np.inf) -> Array:
    """Each variable's size. One that is zero gets a cautious guess, so as to stay linear."""
    sizes = np.abs(state)
    return np.where(sizes > 0, sizes, np.minimum(sizes[sizes > 0].min(initial=1.0), typical))


def perturbed(task: Problem, scales: Array, direction: Array, size: float) -> Problem:
    """The problem started near its initial state, with tolerances fit for the difference."""
    start = task.initial + size * direction * scales
    return replace(task, initial=start, history=start, rtol=1e-14, floors=1e-7 * size * scales)


def _response(
    task: Problem, scales: Array, duration: float, size: float, seed: int
) -> tuple[Array, Array] | None:
    """Times and the linear response; three runs cancel the constant and the quadratic terms."""
    random = np.random.default_rng(seed)
    signs = np.where(task.initial == 0, 1, random.choice([-1, 1], len(task.initial)))
    direction = signs * random.uniform(0.3, 1, len(signs))
    flows = [
        flow_for(perturbed(task, scales, k * direction, size), duration, STEPS) for k in (1, 2, 0)
    ]
    end, reach = min(duration, *(flow.time for flow in flows)), flows[0].reach
    if end <= 3 * reach:
        return None
    # If the response grows much faster than predicted, only its linear part is of use.
    grid = np.linspace(0, end, 4 * SAMPLES)
    distance = np.abs((flows[0].solution(grid) - task.initial) / scales)
    end = grid[np.maximum.accumulate(distance.max(axis=1)) < 1e3 * size][-1]
    if end <= 2 * reach:
        return None
    times = np.linspace(end / 4, end, SAMPLES)
    single, double, rest = (flow.solution(times) - task.initial for flow in flows)
    return times, (4 * single - double - 3 * rest) / (2 * size * scales)


def _modes(times: Array, signal: Array) -> Modes:
    """The exponents of the modes that are visible in a sampled signal, rightmost first."""
    sizes = np.abs(signal).max(axis=0)
    if not sizes.max() > 1e-3:
        return np.empty(0, complex)
    signal = signal / np.maximum(sizes, 1e-2 * sizes.max())
    channels = np.linalg.svd(signal, full_matrices=False)
    signal = (channels.U * channels.S)[:, :3]
    hankel = np.lib.stride_tricks.sliding_window_view(signal, len(signal) // 3, axis=0)
    _, weights, shapes = np.linalg.svd(hankel.reshape(-1, hankel.shape[2]), full_matrices=False)
    basis = shapes[weights > max(1e-5, 1e-6 / sizes.max()) * weights[0]][: len(weights) // 2].T
    factors = np.linalg.eigvals(np.linalg.lstsq(basis[:-1], basis[1:])[0]).astype(complex)
    factors = factors[(np.abs(factors) > 0.5) & (np.abs(factors) < 1.5)]
    if not len(factors):
        return np.empty(0, complex)
    powers = factors ** np.arange(len(signal))[:, None]
    powers /= np.linalg.norm(powers, axis=0)
    shares = np.linalg.norm(np.linalg.lstsq(powers, signal)[0], axis=1) / np.linalg.norm(signal)
    exponents = np.log(factors[shares > VISIBLE]) / (times[1] - times[0])
    # A constant is no rate: it is what a perturbation adds to a conserved total.
    exponents = exponents[(exponents.imag >= 0) & (np.abs(exponents) * np.ptp(times) > 1e-3)]
    return np.asarray(exponents[np.argsort(-exponents.real)])


def _duration(root: complex, reach: float) -> float:
    """Long enough to see the mode, but not so long that it leaves the linear range."""
    turns = 16 * np.pi / abs(root.imag) if root.imag else np.inf
    folds = (3 if root.real > 0 else 5) / abs(root.real) if root.real else np.inf
    return float(max(min(max(turns, 12 * reach), folds), 4 * reach))


def _compare(
    task: Problem, scales: Array, root: complex, duration: float, size: float, seed: int
) -> GrowthCheck:
    response = _response(task, scales, duration, size, seed)
    if response is None:
        return GrowthCheck("inconclusive", root, note="the simulation could not go far enough")
    times, signal = response
    whole, late = _modes(times, signal), _modes(times[SAMPLES // 3 :], signal[SAMPLES // 3 :])
    if not len(whole) or not len(late):
        return GrowthCheck("inconclusive", root, note="the perturbation left no measurable trace")
    # Errors of 1e-6 in the response blur a rate by this much.
    resolution = 1e-5 / (times[-1] - times[0])
    uncertainty = abs(whole[0].real - late[0].real) + resolution
    tolerance = 0.01 * abs(root.real) + 10 * resolution
    tied = whole[whole.real > whole[0].real - tolerance]
    measured = complex(tied[np.abs(tied - root).argmin()])
    result = GrowthCheck("inconclusive", root, measured, float(uncertainty))
    gap, detuning = abs(measured.real - root.real), abs(measured.imag - root.imag)
    if root.imag * (times[1] - times[0]) > 2:  # sampled too sparsely to tell the frequency
        detuning = 0.0
    if gap <= tolerance and detuning <= 0.01 * abs(root) + tolerance:
        if max(tolerance, uncertainty) < abs(root.real):
            return replace(result, agreement="agrees")
        return replace(result, note="the sign of the rate is within the uncertainty")
    margin = 5 * tolerance + 10 * uncertainty
    wobble = np.abs(late - measured).min()
    if gap > margin or detuning > 0.05 * abs(root) + margin + 10 * wobble:
        return replace(result, agreement="disagrees")
    return replace(result, note="the measured rate is not sharp enough to decide")


def check_growth(
    model: Model,
    values: Values,
    state: State,
    rightmost: complex,
    modulation: Modulation | None = None,
    typical: Array | float = np.inf,
) -> GrowthCheck:
    """Compare the rightmost root at the equilibrium `state` with a simulation from near it.

    One perturbation may miss the dominant mode, so it takes three to disagree. With a
    `modulation`, the root is a Floquet exponent. `typical` bounds the scale of a variable at zero.
    """
    root = complex(rightmost.real, abs(rightmost.imag))
    task = problem(model, values, state, rtol=1e-12, modulation=modulation)
    reach = float(task.program.lags(0.0, task.arguments).max(initial=0.0))
    duration = _duration(root, reach)
    if abs(root) < 1e-12:
        return GrowthCheck("inconclusive", root, note="a zero root predicts no rate")
    trials, scales = [], scales_of(task.initial, typical)
    for attempt, (size, stretch) in enumerate(TRIALS):
        trials.append(_compare(task, scales, root, duration * stretch, size, SEED + attempt))
        if trials[-1].agreement == "agrees":
            return trials[-1]
    if unsure := [trial for trial in trials if trial.agreement == "inconclusive"]:
        return unsure[0]
    rates = np.array([trial.measured for trial in trials], dtype=complex)
    if np.abs(rates - rates[0]).max() > 0.1 * np.abs(rates - root).min():
        return replace(trials[0], agreement="inconclusive", note="the measurements differ")
    return trials[0]
