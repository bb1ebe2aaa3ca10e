"""A periodic delay at a Hopf point: the two-timing growth rate, confirmed by Floquet exponents.

For f with a mean, the rate is of order eps. Otherwise it is of order eps^2, unless f has a harmonic
at twice the frequency. A delay that also occurs in a coefficient is simulated but not expanded.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from derive.errors import CrossCheckError, InputError, OutOfBudget
from derive.model.scenario import Modulation
from derive.model.system import Model
from derive.numeric.attractors.growth import check_growth
from derive.numeric.dynamics import Agreement, Array, ModulatedHopf, State, Values
from derive.numeric.evaluate.field import compile_model
from derive.numeric.extensions.floquet import floquet_exponent
from derive.numeric.extensions.two_timing import Expansion
from derive.numeric.integrate.codegen import evaluated, sampled
from derive.numeric.integrate.flow import as_vector
from derive.numeric.spectrum.characteristic import Characteristic
from derive.numeric.spectrum.roots import rightmost_roots

SAMPLES = 4096
MAX_HARMONICS = 48
TOLERANCE = 3e-3  # between the two methods, relative to how far the modulation moves the root


def _shape(modulation: Modulation, values: Values) -> tuple[Array, float]:
    """Samples of f over one period, and its angular frequency."""
    period = evaluated(modulation.period, values)
    if not 0 < period < np.inf:
        raise InputError("the period of a modulation must be a positive number")
    times = period * np.arange(SAMPLES) / SAMPLES
    shape, later = (sampled(modulation.shape, values, t) for t in (times, times + period))
    if not (np.isfinite(shape).all() and shape.any()):
        raise InputError("the shape of a modulation must be finite, and not zero throughout")
    if not np.abs(later - shape).mean() <= 1e-4 * np.abs(shape).max():
        raise InputError(f"the shape of the modulation does not have the period {period:.6g}")
    return shape, 2 * np.pi / period


def expansion(
    model: Model, values: Values, state: State, omega: float, modulation: Modulation
) -> Expansion:
    """Two-timing about the root i omega of the equilibrium `state`.

    Raises `OutOfBudget` for a model that the method does not cover.
    """
    delay = modulation.delay
    weights = [lag.diff(delay) for lag in model.lags]
    if not any(weights):
        raise InputError(f"{delay} is not a delay of the equations, so it cannot be modulated")
    if any(f.has(delay) for f in (*model.rhs, *weights)):
        raise OutOfBudget(
            f"two-timing needs {delay} to enter the lags linearly, and the coefficients not at all"
        )
    field = compile_model(model)
    p = field.parameters(values)
    system = Characteristic.of(field.matrices(as_vector(model, state), p), field.lags(p))
    root = complex(system.polished(np.array([1j * omega]))[0][0])
    if not abs(root - 1j * omega) < 1e-4 * omega:
        raise InputError(f"there is no Hopf point with omega = {omega:.6g} at these values")
    factors = np.array([0.0, *(evaluated(weight, values) for weight in weights)])
    return Expansion(system, factors, root, *_shape(modulation, values))


def hill_exponent(theory: Expansion, amplitude: float) -> tuple[complex, float] | None:
    """The Floquet exponent that continues the root, with its truncation error."""
    guess, _, resonant = theory.exponent(amplitude)
    harmonics = theory.bandwidth + 5
    if resonant:
        harmonics += theory.harmonic
    harmonics = min(harmonics, MAX_HARMONICS)
    samples = 256 if theory.bandwidth < 8 else 1024
    shape = theory.shape[:: len(theory.shape) // samples]
    swings = amplitude * np.outer(theory.weights, shape - shape.mean() + theory.mean)
    return floquet_exponent(theory.system, swings, theory.frequency, guess, harmonics)


def confirmed(theory: Expansion) -> Agreement:
    """Hill's exponent must approach the prediction as eps shrinks; if it does not, one is wrong."""
    fastest = abs(theory.root) + theory.frequency + theory.system.norm
    amplitude = 0.1 / (fastest * np.abs(theory.shape).max() * np.abs(theory.weights).max())
    errors = []
    for size in amplitude / 4.0 ** np.arange(5):
        predicted = theory.exponent(size)[0]
        hill = hill_exponent(theory, size)
        if hill is None:
            continue
        exponent, truncation = hill
        shift = abs(predicted - theory.root)
        resolved = truncation + 1e-13 * fastest < TOLERANCE * shift
        if resolved:
            errors.append(abs(exponent - predicted) / shift)
            if errors[-1] < TOLERANCE:
                return "agrees"
    levels_off = len(errors) > 2 and np.ptp(errors[-3:]) < 0.2 * errors[-1]
    if levels_off and errors[-1] > 0.05:
        raise CrossCheckError(
            f"two-timing and Hill's method differ by {errors[-1]:.0%} however small the modulation"
        )
    return "inconclusive"


def modulated_hopf(
    model: Model, values: Values, state: State, omega: float, modulation: Modulation
) -> ModulatedHopf:
    """The growth rate of the critical mode i `omega`, where `values` holds the Hopf delay.

    Two-timing predicts it. Hill's method and a simulation of the nonlinear model give it at the
    modulation's own amplitude, where they can. Raises `CrossCheckError` if two-timing and Hill's
    method differ in the limit of a small amplitude.
    """
    theory = expansion(model, values, state, omega, modulation)
    predicted, order, resonant = theory.exponent(modulation.amplitude)
    result = ModulatedHopf(
        delay=float(values[modulation.delay]),
        omega=theory.root.imag,
        state=tuple(as_vector(model, state).tolist()),
        amplitude=modulation.amplitude,
        frequency=theory.frequency,
        mean=theory.mean,
        slope=theory.slope,
        first=theory.mean * theory.slope,
        second=None if theory.mean else theory.second_order(resonant=resonant),
        resonance=abs(theory.coupling),
        resonant=resonant,
        order=order,
        rate=(predicted - theory.root).real,
        floquet=None,
        simulated=None,
        agreement=confirmed(theory),
    )
    swings = modulation.amplitude * np.outer(theory.weights, theory.shape)
    if (theory.system.lags[:, None] + swings).min() < 0:
        return replace(result, note="At this amplitude the delay would become negative.")
    unconverged = replace(result, note="Hill's method did not converge at this amplitude.")
    hill = hill_exponent(theory, modulation.amplitude)
    if hill is None:
        return unconverged
    exponent, truncation = hill
    rate = (exponent - theory.root).real
    if truncation > 0.01 * abs(rate):
        return unconverged
    result = replace(result, floquet=rate)
    spectrum = rightmost_roots(theory.system.matrices, theory.system.lags[1:])
    if spectrum.rightmost.real > 1e-6 * omega:
        return replace(result, note="Another root is unstable, so this mode was not simulated.")
    simulation = check_growth(model, values, state, exponent, modulation)
    if simulation.agreement == "inconclusive" or simulation.measured is None:
        return replace(result, note="A simulation could not resolve the rate.")
    note = "" if simulation.agreement == "agrees" else "Another mode dominates the simulation."
    return replace(result, simulated=simulation.measured.real, note=note)
