"""The two-timing formulas against Floquet exponents from Hill's matrix.

The formulas hold at any simple complex root, on the axis or not, so random matrices will do.
"""

from __future__ import annotations

import numpy as np

from derive.confirm.extensions.letters import Point, random_point, system_at, value_at
from derive.numeric.check import Check
from derive.numeric.dynamics import Array
from derive.numeric.extensions.floquet import floquet_exponent
from derive.numeric.spectrum.characteristic import Characteristic
from derive.symbolic.extensions.modulation import TwoTiming
from derive.symbolic.extensions.steps import unfolded

SEED = 0
EPS = 1e-3
TOLERANCE = 1e-3
# The frequency of the modulation over that of the root: off resonance, and at the principal one.
DETUNED, RESONANT = 0.7, 2
_COSINE = np.cos(2 * np.pi * np.arange(64) / 64)


def _measured(system: Characteristic, weights: Array, root: complex, eps: float) -> Array | None:
    """The shift of the exponent over eps^order: for a constant, a cosine, and a resonant cosine."""
    cases = (
        (np.ones_like(_COSINE), DETUNED, 1),
        (_COSINE, DETUNED, 2),
        (_COSINE, RESONANT, 1),
    )
    shifts = []
    for shape, ratio, order in cases:
        resonant = ratio == RESONANT
        quotients = []
        for size in (eps,) if resonant else (eps, -eps):
            swings = size * np.outer(weights, shape)
            solution = floquet_exponent(system, swings, ratio * root.imag, root + 0.01 * eps, 4)
            if solution is None:
                return None
            quotients.append((solution[0] - root) / size**order)
        shifts.append(abs(quotients[0].real) if resonant else np.mean(quotients))
    return np.array(shifts)


def _predicted(result: TwoTiming, point: Point, root: complex) -> Array:
    point = {**point, result.root: root}
    sidebands = sum(
        result.sideband.func(result.root + k * 1j * DETUNED * root.imag) for k in (1, -1)
    )
    formulas = (result.slope, sidebands / 4, result.coupling / 2)
    return np.array([value_at(unfolded(formula, result.steps), point) for formula in formulas])


def confirm_two_timing(result: TwoTiming) -> float:
    """The largest relative error, or nan if no suitable root was met. Raises `CrossCheckError`."""
    random, pencil = np.random.default_rng(SEED), result.pencil
    for _ in range(8):
        point = random_point([*pencil.matrices, *pencil.lags], random)
        if (system := system_at(pencil, point)) is None:
            continue
        weights = np.array([0, *(value_at(g.diff(result.delay), point).real for g in pencil.lags)])
        roots, errors = system.polished(np.array([1j, -1 + 2j, -1 + 4j, -2 + 7j]), steps=40)
        for root in roots[(errors < 1e-11) & (roots.imag > 0.2)].tolist():
            eps = EPS / (1 + abs(root))
            coarse, fine = (_measured(system, weights, root, size) for size in (eps, eps / 2))
            if coarse is None or fine is None or np.abs(fine).min() < 1e-4:
                continue
            if np.abs(coarse / fine - 1).max() < 0.01:
                limit = fine + (fine - coarse) * [1 / 3, 1 / 3, 1]  # Richardson: orders 2, 2 and 1
                error = float(np.abs(_predicted(result, point, root) / limit - 1).max())
                check = Check("The two-timing rate", "Hill's method", error, TOLERANCE)
                return check.enforced().error
    return float("nan")
