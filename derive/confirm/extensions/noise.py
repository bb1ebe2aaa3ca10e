"""The formulas for the spectra against the numerical inverse of the characteristic matrix."""

from __future__ import annotations

import numpy as np

from derive.confirm.extensions.letters import random_point, system_at, value_at
from derive.numeric.check import Check
from derive.symbolic.extensions.noise import Transfer
from derive.symbolic.extensions.steps import unfolded

SEED = 0
TOLERANCE = 1e-8


def confirm_transfer(result: Transfer) -> float:
    """The largest relative error, or nan if no point would do. Raises `CrossCheckError`."""
    from derive.numeric.extensions.spectral_density import spectra

    random, pencil = np.random.default_rng(SEED), result.pencil
    letters = [*pencil.matrices, *pencil.lags, *result.amplitudes, result.frequency]
    for _ in range(8):
        point = random_point(letters, random)
        omega = point[result.frequency].real
        system = system_at(pencil, point)
        if system is None or np.linalg.cond(system.at(1j * omega)[0]) > 1e5:
            continue
        amplitudes = np.array([value_at(eta, point).real for eta in result.amplitudes])
        numeric = spectra(system, amplitudes, np.array([omega]))[0]
        formulas = [value_at(unfolded(name, result.steps), point) for name in result.spectra]
        scale = numeric + 1e-6 * numeric.max() + 1e-300
        error = float(np.max(np.abs(formulas - numeric) / scale))
        return Check("A spectral density", "matrix inversion", error, TOLERANCE).enforced().error
    return float("nan")
