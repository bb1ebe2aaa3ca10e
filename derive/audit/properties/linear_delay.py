"""Stability of a linear system x' = A_0 x + sum of A_k x(t - lag_k), at given lags or at all."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from derive.audit.properties.stability import root_remark
from derive.errors import OutOfBudget
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.spectrum.roots import rightmost_roots

# The points in the grid of phases, and the fewest along each axis that can show stability.
PHASES = 729
MIN_STEPS = 9
# A real part below this share of the largest entry has no clear sign.
MARGINAL = 1e-9


class Stability(NamedTuple):
    """Whether the system is stable, and the evidence in a sentence."""

    stable: bool
    evidence: str


def at_lags(matrices: Array, lags: Array) -> Stability | None:
    """From the rightmost characteristic root. None if that is unclear."""
    try:
        spectrum = rightmost_roots(matrices, lags)
    except OutOfBudget:
        return None
    if spectrum.stable is None or not spectrum.confirmed:
        return None
    return Stability(spectrum.stable, root_remark(spectrum.rightmost))


def at_all_lags(matrices: Array, confirm: bool) -> Stability | None:
    """The test of Hale, Infante and Tsen (1985): stable for every phase of each delayed term.

    With `confirm`, the answer must also agree with the characteristic roots at some lags.
    None if the answer is unclear.
    """
    count, size = len(matrices) - 1, abs(matrices).max()
    undelayed = at_lags(matrices.sum(axis=0)[None], np.zeros(0))
    if undelayed is None or not undelayed.stable or count == 0:
        return undelayed
    steps = max(round(PHASES ** (1 / count)), 2)
    circle = np.linspace(0, 2 * np.pi, steps, endpoint=False)
    phases = np.array(list(product(circle, repeat=count)))
    growth = _rightmost_eigenvalues(matrices, phases).real
    if growth.max() < -MARGINAL * size:
        if not _is_negative_between_points(growth.reshape([steps] * count)):
            return None
        if confirm and not _is_stable_at_long_lags(matrices):
            return None
        return Stability(True, "No phase of the delayed terms brings a root to the imaginary axis.")
    if confirm:
        return _unstable_lags(matrices, phases[growth.argmax()])
    if growth.max() > MARGINAL * size:
        return Stability(False, "")
    return None


def _rightmost_eigenvalues(matrices: Array, phases: Array) -> Array:
    """Of A_0 + sum of A_k exp(-i phase_k), for each row of phases."""
    delayed = np.einsum("pk,kij->pij", np.exp(-1j * phases), matrices[1:])
    roots = np.linalg.eigvals(matrices[0] + delayed)
    return roots[np.arange(len(roots)), roots.real.argmax(axis=1)]


def _is_negative_between_points(grid: Array) -> bool:
    """Whether the gap to zero exceeds the second differences, which estimate what a grid misses."""
    if len(grid) < MIN_STEPS:
        return False
    curvature = sum(abs(np.diff(grid, 2, axis)).max() for axis in range(grid.ndim))
    return bool(grid.max() + curvature < 0)


def _is_stable_at_long_lags(matrices: Array) -> bool:
    """At 3 and 30 times the fastest time scale."""
    for multiple in (3, 30):
        stability = at_lags(matrices, np.full(len(matrices) - 1, multiple / abs(matrices).max()))
        if stability is None or not stability.stable:
            return False
    return True


def _unstable_lags(matrices: Array, worst: Array) -> Stability | None:
    """Lags that make the system unstable, from the phases at which it grows fastest.

    A root with imaginary part w has the phase w * lag at each delayed term.
    """
    size = abs(matrices).max()
    for share in (1, 0.7, 0.4):
        phases = share * worst
        root = _rightmost_eigenvalues(matrices, phases[None])[0]
        if root.real <= 0 or abs(root.imag) <= 1e-6 * size:
            continue
        exact = np.mod(phases * np.sign(root.imag), 2 * np.pi) / abs(root.imag)
        lags = np.array([float(f"{lag:.3g}") for lag in exact])
        stability = at_lags(matrices, lags)
        if stability and not stability.stable:
            shown = ", ".join(map(str, lags))
            evidence = f"It is unstable with the delays at {shown}. {stability.evidence}"
            return Stability(False, evidence)
    return None
