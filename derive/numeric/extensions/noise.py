"""Fluctuations about an equilibrium under additive white noise, by three methods."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from derive.errors import InputError
from derive.model.system import Model
from derive.numeric.check import Check
from derive.numeric.dynamics import Array, Fluctuations, State, Trajectory, Values
from derive.numeric.evaluate.field import compile_model
from derive.numeric.extensions import spectral_density, stochastic
from derive.numeric.integrate.flow import as_vector
from derive.numeric.spectrum.characteristic import Characteristic
from derive.numeric.spectrum.roots import rightmost_roots

FREQUENCIES = 600
SIGMAS = 5  # standard errors, so that chance alone never fails a check
BIAS = 0.04  # allowed to the time step of the stochastic simulation


def fluctuations(
    model: Model, values: Values, state: State, noise: Mapping[sp.Symbol, float]
) -> Fluctuations:
    """The linear response at the equilibrium `state` to a term eta dW in each noisy equation.

    The variances are integrals of the spectral densities. The Lyapunov equation and a seeded
    simulation confirm them, or raise `CrossCheckError`.
    """
    field, centre = compile_model(model), as_vector(model, state)
    p = field.parameters(values)
    amplitudes = [float(noise.get(x, 0.0)) for x in model.variables]
    return linear_fluctuations(field.matrices(centre, p), field.lags(p), amplitudes, centre)


def linear_fluctuations(
    matrices: ArrayLike, lags: ArrayLike, amplitudes: ArrayLike, state: ArrayLike | None = None
) -> Fluctuations:
    """`fluctuations` for a linear system: the undelayed matrix, then one for each of `lags`."""
    eta = np.asarray(amplitudes, dtype=float)
    if not np.isfinite(eta).all():
        raise InputError("each noise amplitude must be a finite number")
    spectrum = rightmost_roots(matrices, lags, count=6)
    system, roots = _with_positive_lags(Characteristic.of(matrices, lags)), np.array(spectrum.roots)
    centre = np.zeros(system.size) if state is None else np.asarray(state, dtype=float)
    frequencies = _frequencies(roots, system)
    result = Fluctuations(
        status="finite",
        state=tuple(centre.tolist()),
        amplitudes=tuple(eta.tolist()),
        frequencies=frequencies,
        spectra=spectral_density.spectra(system, eta, frequencies),
        seed=stochastic.SEED,
    )
    if spectrum.unstable:
        note = (
            "The equilibrium is unstable, so there is no stationary state and no variance, "
            "whatever the value of the integral."
        )
        return replace(result, status="unstable", note=note)
    if spectrum.marginal:
        return _on_the_axis(result, system, roots[: spectrum.marginal])
    return _stationary(result, system, roots)


def _with_positive_lags(system: Characteristic) -> Characteristic:
    """The same system, with the terms whose lag is zero moved into the undelayed matrix."""
    delayed = (system.lags > 0) & system.matrices.any(axis=(1, 2))
    present = system.matrices[~delayed].sum(axis=0)
    return Characteristic.of([present, *system.matrices[delayed]], system.lags[delayed])


def _frequency_scale(frequency: float, system: Characteristic) -> float:
    """The frequency itself or, if it is zero, a positive rate that is typical of the system."""
    if frequency > 0:
        return frequency
    return system.norm if system.norm > 0 else 1.0


def _frequencies(roots: Array, system: Characteristic) -> Array:
    """A grid for a figure, which resolves the peak of the rightmost root."""
    top = _frequency_scale(3 * max(abs(roots[0]), np.abs(roots.imag[:2]).max()), system)
    width = max(abs(roots[0].real), 1e-4 * top)
    peak = roots[0].imag + width * np.linspace(-6, 6, 60)
    grid = np.concatenate([top * (np.arange(FREQUENCIES) + 0.618) / FREQUENCIES, peak])
    return np.unique(grid[(grid > 0) & (grid < top)])


def _on_the_axis(result: Fluctuations, system: Characteristic, roots: Array) -> Fluctuations:
    """The integral diverges if the noise reaches a neutral mode: S grows as 1 / distance^2."""
    for omega in np.unique(np.abs(roots.imag)):
        beside = omega + _frequency_scale(omega, system) * np.array([1e-7, 1e-6])
        near, far = spectral_density.spectra(system, np.array(result.amplitudes), beside)
        if (near > 30 * far).any():
            note = (
                f"A characteristic root lies on the imaginary axis at omega = {omega:.7g}. The "
                "spectrum has a pole there, so the variance integral diverges."
            )
            return replace(result, status="divergent", note=note)
    note = (
        "A root lies on the imaginary axis, though the noise does not reach its mode. "
        "The stationary state is not unique."
    )
    return replace(result, status="marginal", note=note)


def _enforce(method: str, ours: Array, theirs: Array, allowed: Array) -> None:
    """Raise `CrossCheckError` unless each variance is within its allowance."""
    allowed = allowed + 1e-12 * ours.max() + 1e-300
    worst = int((np.abs(ours - theirs) / allowed).argmax())
    error = float(abs(ours - theirs)[worst])
    Check("A stationary variance", method, error, float(allowed[worst])).enforced()


def _stationary(result: Fluctuations, system: Characteristic, roots: Array) -> Fluctuations:
    """Add the variances of a stable system, by each method that is affordable."""
    eta, notes = np.array(result.amplitudes), []
    variances, error = spectral_density.variances(system, eta, roots)
    result = replace(result, variances=tuple(variances.tolist()))
    # Rounding in the Jacobian moves the decay rate, to which the variance is inversely related.
    error = error + variances * (1e-8 + 1e-13 * system.norm / abs(roots[0].real))
    if solved := spectral_density.lyapunov_variances(system, eta):
        lyapunov, lyapunov_error = solved
        slack = 1e-3 * variances if len(system.lags) > 1 else 0.0
        _enforce(
            "the Lyapunov equation", variances, lyapunov, 10 * (error + lyapunov_error) + slack
        )
        result = replace(result, lyapunov=tuple(lyapunov.tolist()))
    else:
        notes.append("The delays are too long for the Lyapunov equation to be discretised.")
    if paths := stochastic.ensemble(system, eta, complex(roots[0])):
        allowed = SIGMAS * paths.errors + BIAS * variances + error
        _enforce("a stochastic simulation", variances, paths.variances, allowed)
        result = replace(
            result,
            simulated=tuple(paths.variances.tolist()),
            errors=tuple(paths.errors.tolist()),
            sample=Trajectory(paths.times, paths.path + result.state, method="linearised"),
        )
    else:
        notes.append("The time scales are too far apart for a stochastic simulation.")
    return replace(result, note=" ".join(notes))
