"""Stability of a linear system x' = A_0 x + sum of A_k x(t - lag_k), at given lags or at all."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from derive.audit.properties.stability import root_remark
from derive.errors import OutOfBudget
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.spectrum.characteristic import components
from derive.numeric.spectrum.roots import rightmost_roots

# The boxes of phases that are examined in a first look, and for a certificate.
FEW_BOXES = 600
MANY_BOXES = 20_000
# A real part below this share of the largest entry has no clear sign.
MARGINAL = 1e-12
# No box of phases is halved beyond this radius.
SMALLEST_RADIUS = 1e-9
# Eigenvectors that are worse conditioned than this certify nothing.
MAX_CONDITION = 1e6
# The rows of the largest pencil whose eigenvalues are computed.
MAX_PENCIL = 150
# An eigenvalue of the pencil is on the unit circle, and two have one phase, within these errors.
ON_CIRCLE = 1e-6
SAME_PHASE = 1e-9
# A root is on the axis if its real part is below this share of its frequency.
ON_AXIS = 1e-5
# The change of phase that shows which way a root moves.
PHASE_STEP = 1e-6
# The halvings that locate a crossing between two phases.
BISECTIONS = 40
# A delay is moved off a critical value by these shares of it.
OFFSETS = (0.3, 0.1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7)


class Stability(NamedTuple):
    """Whether the system is stable, the evidence in a sentence, and any delays that it chose."""

    stable: bool
    evidence: str = ""
    delays: Array | None = None


class Crossing(NamedTuple):
    """A pair of roots is at +-i omega when omega T is `phase`, and passes to the right or left."""

    omega: float
    phase: float
    is_rightward: bool


def at_lags(matrices: Array, lags: Array, explain: bool = True) -> Stability | None:
    """From the characteristic roots; None if those are unclear. `explain` names the rightmost."""
    try:
        spectrum = rightmost_roots(matrices, lags, count=1 if explain else 0)
    except OutOfBudget:
        return None
    if spectrum.stable is None or not spectrum.confirmed:
        return None
    if not explain:
        return Stability(spectrum.stable)
    return Stability(spectrum.stable, root_remark(spectrum.rightmost))


def without_delay(matrices: Array) -> Stability | None:
    return at_lags(matrices.sum(axis=0)[None], np.zeros(0))


def _blocks(matrices: Array) -> Iterator[Array]:
    """The irreducible diagonal blocks that have a delayed term, each balanced."""
    for rows in components(np.asarray(matrices.any(axis=0))):
        block = matrices[:, rows][:, :, rows]
        if block[1:].any():
            *_, scale, _ = scipy.linalg.lapack.dgebal(abs(block).sum(axis=0), scale=1, permute=0)
            yield block * scale / scale[:, None]


def _at_phases(matrices: Array, phases: Array) -> Array:
    """A_0 + sum of A_k exp(-i phase_k), for each row of phases."""
    return matrices[0] + np.einsum("pk,kij->pij", np.exp(-1j * phases), matrices[1:])


# Lags that are whole multiples of one delay T


def crossings(matrices: Array, multiples: Array) -> list[Crossing] | None:
    """Every crossing as T grows, from the pencil of Chen, Gu and Nett (1995); None if too large.

    If A(z) has an eigenvalue i omega with |z| = 1, its Kronecker sum with A(1/z) is singular.
    """
    if not multiples.any():
        return []
    all_crossings: list[Crossing] = []
    for block in _blocks(matrices):
        if 2 * multiples.max() * block.shape[1] ** 2 > MAX_PENCIL:
            return None
        for phase in _critical_phases(block, multiples):
            all_crossings += _crossings_at(block, multiples, phase)
    return all_crossings


def _critical_phases(block: Array, multiples: Array) -> list[float]:
    """The distinct phases of the pencil's eigenvalues z = exp(-i phase) on the unit circle.

    A phase is a multiple eigenvalue if A(z) has several eigenvalues on the axis, as it has for
    x'' + c x'(t - T) + k x = 0. It is listed once, since `_crossings_at` finds them all.
    """
    highest, size = int(multiples.max()), block.shape[1] ** 2
    identity = np.eye(block.shape[1])
    # The coefficients of the matrix polynomial in z, from the constant up.
    terms = np.zeros((2 * highest + 1, size, size))
    for a, power in zip(block / abs(block).max(), (0, *multiples), strict=True):
        terms[highest + power] += _kronecker(a, identity)
        terms[highest - power] += _kronecker(identity, a)
    companion = np.eye(2 * highest * size, k=size)
    companion[-size:] = -np.hstack(list(terms[:-1]))
    leading = np.eye(2 * highest * size)
    leading[-size:, -size:] = terms[-1]
    with np.errstate(all="ignore"):
        roots = scipy.linalg.eigvals(companion, leading)
    on_circle = roots[abs(abs(roots) - 1) < ON_CIRCLE]
    phases: list[float] = []
    for phase in np.mod(-np.angle(on_circle), 2 * np.pi):
        if all(abs(phase - other) > SAME_PHASE for other in phases):
            phases.append(phase)
    return phases


def _kronecker(a: Array, b: Array) -> Array:
    """For small matrices of one size, this is many times quicker than `np.kron`."""
    return (a[:, None, :, None] * b[:, None]).reshape(a.size, a.size)


def _crossings_at(block: Array, multiples: Array, phase: float) -> Iterator[Crossing]:
    """The roots cross in the direction in which a growing phase moves the eigenvalue."""
    phases = np.outer([phase, phase + PHASE_STEP], multiples)
    here, later = np.linalg.eigvals(_at_phases(block, phases))
    for root in here[abs(here.real) < ON_AXIS * here.imag]:
        moved = later[abs(later - root).argmin()]
        yield Crossing(root.imag, phase, bool(moved.real > root.real))


def unstable_roots(matrices: Array, all_crossings: list[Crossing], delays: Array) -> Array:
    """The number of roots right of the axis at each value of T, from the crossings up to it."""
    undelayed_roots = np.linalg.eigvals(matrices.sum(axis=0))
    count = np.full(len(delays), np.count_nonzero(undelayed_roots.real > 0), float)
    for omega, phase, is_rightward in all_crossings:
        passages = np.ceil((omega * delays - phase) / (2 * np.pi))
        count += 2 * passages if is_rightward else -2 * passages
    return count


# All values of some independent delays


def at_all_delays(matrices: Array, multiples: Array, confirm: bool) -> Stability | None:
    """Whether a system that is stable without delay stays so; lags = multiples @ delays.

    It does if it is stable at every phase of each delay (Hale, Infante and Tsen 1985). Without
    `confirm` this is a first look. With it, stability needs a certificate for all the phases,
    instability needs delays with a root right of the axis, and the answer may be None.
    """
    budget = MANY_BOXES if confirm else FEW_BOXES
    is_certain = True
    for block in _blocks(matrices):
        phases, is_covered = _unstable_phases(block, multiples, budget)
        if phases is not None and not confirm:
            return Stability(False)
        if phases is not None:
            return _unstable_delays(matrices, block, multiples, phases)
        is_certain = is_certain and is_covered
    if confirm and not (is_certain and is_stable_at_long_lags(matrices, multiples)):
        return None
    return Stability(True, "No phase of the delayed terms brings a root to the imaginary axis.")


def _unstable_phases(block: Array, multiples: Array, budget: int) -> tuple[Array | None, bool]:
    """Phases with an unstable eigenvalue, or else whether boxes without one cover all phases.

    In the eigenvectors at the centre of a box, every matrix of the box is majorised by one with no
    negative entry off the diagonal. If that one is stable, so are all. Other boxes are halved.
    """
    count = multiples.shape[1]
    centres, radii = np.full((1, count), np.pi), np.full((1, count), np.pi)
    # The other half of the phases gives the conjugate matrices.
    centres[0, 0] = radii[0, 0] = np.pi / 2
    margin = MARGINAL * abs(block).max()
    is_covered = True
    while len(centres) and budget > 0 and radii.max() > SMALLEST_RADIUS:
        budget -= max(len(centres), 10)
        roots, vectors = np.linalg.eig(_at_phases(block, centres @ multiples.T))
        growth = roots.real.max(axis=1)
        if growth.max() > margin:
            return centres[growth.argmax()], False
        is_regular = np.linalg.cond(vectors) < MAX_CONDITION
        vectors[~is_regular] = np.eye(block.shape[1])
        sizes = abs(np.linalg.inv(vectors)[:, None] @ block[1:] @ vectors[:, None])
        changes = np.einsum("pkij,kd,pd->pdij", sizes, multiples, radii)
        majorant = changes.sum(axis=1) + roots.real[:, None] * np.eye(block.shape[1])
        excess = np.linalg.eigvals(majorant).real.max(axis=1)
        unproved = np.flatnonzero(~is_regular | (excess > -margin))
        if 2 * len(unproved) > budget / 4:
            # A cover is out of reach. What is left of the budget goes to the least stable boxes.
            is_covered = False
            unproved = unproved[np.argsort(-growth[unproved])[: max(budget // 8, 0)]]
        widest = changes[unproved].sum(axis=(2, 3)).argmax(axis=1)
        step = np.eye(count)[widest] * radii[unproved] / 2
        centres = np.concatenate([centres[unproved] - step, centres[unproved] + step])
        radii = np.tile(radii[unproved] - step, (2, 1))
    return None, is_covered and not len(centres)


def is_stable_at_long_lags(matrices: Array, multiples: Array) -> bool:
    """A second opinion, from the roots at delays of 3 and 30 times the fastest time scale."""
    fastest = max((abs(block).max() for block in _blocks(matrices)), default=1.0)
    answers = (at_lags(matrices, k * multiples.sum(axis=1) / fastest) for k in (3, 30))
    return all(answer is not None and answer.stable for answer in answers)


def _unstable_delays(
    matrices: Array, block: Array, multiples: Array, worst: Array
) -> Stability | None:
    """Delays just past a crossing, which lies between no phase at all and the `worst` phases."""

    def rightmost(phases: Array) -> complex:
        roots = np.linalg.eigvals(_at_phases(block, (multiples @ phases)[None]))[0]
        return complex(roots[roots.real.argmax()])

    # The shortest way round the circle may cross at the frequency zero, which no delay reaches.
    for end in (np.mod(worst + np.pi, 2 * np.pi) - np.pi, worst, worst - 2 * np.pi):
        low, high = 0.0, 1.0
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            if rightmost(middle * end).real > 0:
                high = middle
            else:
                low = middle
        for offset in OFFSETS[:5]:
            phases = (high + offset * (1 - high)) * end
            omega = rightmost(phases).imag
            if abs(omega) < 1e-9 * abs(block).max():
                continue
            exact = np.mod(phases * np.sign(omega), 2 * np.pi) / abs(omega)
            for digits in (3, 8):
                delays = np.array([float(f"{delay:.{digits}g}") for delay in exact])
                stability = at_lags(matrices, multiples @ delays)
                if stability and not stability.stable:
                    shown = ", ".join(f"{lag:.10g}" for lag in multiples @ delays)
                    evidence = f"It is unstable with the delays at {shown}. {stability.evidence}"
                    return Stability(False, evidence, delays)
    return None
