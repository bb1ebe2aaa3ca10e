"""A periodic delay at a Hopf point: the two-timing growth rate, confirmed by Floquet exponents."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import sympy as sp

from derive.errors import CrossCheckError, InputError, OutOfBudget
from derive.model.scenario import Modulation
from derive.model.system import Model
from derive.numeric.attractors.growth import check_growth
from derive.numeric.dynamics import Agreement, Array, ModulatedHopf, State, Values
from derive.numeric.evaluate.field import compile_model
from derive.numeric.extensions.floquet import floquet_exponent
from derive.numeric.extensions.two_timing import Expansion
from derive.numeric.integrate.codegen import sampled
from derive.numeric.integrate.flow import as_vector
from derive.numeric.spectrum.characteristic import Characteristic
from derive.numeric.spectrum.roots import rightmost_roots

SAMPLES = 4096
MAX_HARMONICS = 48


def _shape(modulation: Modulation, values: Values) -> tuple[Array, float]:
    """Samples of f over one period, and its angular frequency."""
    period = float(sampled(sp.S(modulation.period), values, np.zeros(1))[0])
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
    factors = np.array([0.0, *(sampled(w, values, np.zeros(1))[0] for w in weights)])
    return Expansion(system, factors, root, *_shape(modulation, values))


def hill_exponent(theory: Expansion, amplitude: float) -> tuple[complex, float] | None:
    """The Floquet exponent that continues the root, with its truncation error."""
    guess, _, resonant = theory.exponent(amplitude)
    harmonics = min(theory.bandwidth + 5 + theory.harmonic * resonant, MAX_HARMONICS)
    shape = theory.shape[:: len(theory.shape) // (256 if theory.bandwidth < 8 else 1024)]
    swings = amplitude * np.outer(theory.weights, shape - shape.mean() + theory.mean)
    return floquet_exponent(theory.system, swings, theory.frequency, guess, harmonics)


def confirmed(theory: Expansion) -> Agreement:
    """Hill's exponent must approach the prediction as eps shrinks; if it does not, one is wrong."""
    fastest = abs(theory.root) + theory.frequency + theory.system.norm
    amplitude = 0.1 / (fastest * np.abs(theory.shape).max() * np.abs(theory.weights).max())
    errors = []
    for size in amplitude / 4.0 ** np.arange(5):
        predicted, found = theory.exponent(size)[0], hill_exponent(theory, size)
        shift = abs(predicted - theory.root)
        if found is not None and found[1] + 1e-13 * fastest < 3e-3 * shift:
            errors.append(abs(found[0] - predicted) / shift)
            if errors[-1] < 3e-3:
                return "agrees"
    if len(errors) > 2 and errors[-1] > 0.05 and np.ptp(errors[-3:]) < 0.2 * errors[-1]:
        raise CrossCheckError(
            f"two-timing and Hill's method differ by {errors[-1]:.0%} however small the modulation"
        )
    return "inconclusive"


def modulated_hopf(
    model: Model, values: Values, state: State, omega: float, modulation: Modulation
) -> ModulatedHopf:
    """The growth rate of the critical mode, where `values` holds the Hopf delay."""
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
    found = hill_exponent(theory, modulation.amplitude)
    if found is None or found[1] > 0.01 * abs((found[0] - theory.root).real):
        return replace(result, note="Hill's method did not converge at this amplitude.")
    exponent = found[0]
    result = replace(result, floquet=(exponent - theory.root).real)
    if (
        rightmost_roots(theory.system.matrices, theory.system.lags[1:]).rightmost.real
        > 1e-6 * omega
    ):
        return replace(result, note="Another root is unstable, so this mode was not simulated.")
    simulation = check_growth(model, values, state, exponent, modulation)
    if simulation.agreement == "inconclusive" or simulation.measured is None:
        return replace(result, note="A simulation could not resolve the rate.")
    note = "" if simulation.agreement == "agrees" else "Another mode dominates the simulation."
    return replace(result, simulated=simulation.measured.real, note=note)
