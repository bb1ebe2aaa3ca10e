"""Equilibria by Newton's method from many starts, where no complete method applies."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from derive.model.system import Model
from derive.numeric.equilibria.residual import backward_error
from derive.numeric.equilibria.steady import SteadySystem, equilibrated
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.evaluate.field import Parameters, compile_model

SEED = 2
STARTS = 40
MAX_POINTS = 15


def search(
    system: SteadySystem, p: Parameters, hints: Sequence[Array], starts: int = STARTS
) -> list[Array]:
    """The solutions reached from the hints and from seeded random starts; the smallest, if many."""
    random, size = np.random.default_rng(SEED), len(system.present)
    guesses = [*hints, np.ones(size)] + ([] if system.positive else [np.zeros(size)])
    for k in range(starts):
        guess = np.exp(random.normal(0, 1 + 2 * (k % 3), size))
        guesses.append(guess if system.positive else guess * random.choice([-1, 1], size))
    found = (system.newton(guess, p) for guess in guesses)
    accepted = (_accepted(system, x, p) for x in found if x is not None)
    points = [x for x in accepted if x is not None]
    return sorted(distinct(points, 1e-6), key=lambda x: np.abs(x).max())[:MAX_POINTS]


def distinct(points: Iterable[Array], tolerance: float) -> list[Array]:
    kept: list[Array] = []
    for x in points:
        if not any(np.allclose(x, y, rtol=tolerance, atol=0) for y in kept):
            kept.append(x)
    return kept


def _accepted(system: SteadySystem, x: Array, p: Parameters) -> Array | None:
    """The point if it fits the model's own equations; with tiny coordinates at zero, if it can."""
    field = compile_model(system.model)
    if system.positive and x.min() < 1e-9:
        # Where a branch meets the boundary, every point near enough to it fits to rounding.
        nearer = np.where(x < 1e-9, x / 2, x)
        if backward_error(field, tuple(system.state(nearer).tolist()), p) < 1e-13:
            return None
    for tiny in (0.0,) if system.positive else (1e-7, 1e-13, 0.0):
        snapped = np.where(np.abs(x) < tiny * max(1.0, np.abs(x).max()), 0.0, x)
        if backward_error(field, tuple(system.state(snapped).tolist()), p) < 1e-13:
            return snapped
    return None


def on_continuum(system: SteadySystem, x: Array, p: Parameters) -> bool:
    """Whether the Jacobian is singular and more solutions lie along its kernel."""
    scale = np.where(x != 0, np.abs(x), 1.0)
    residual, jacobian = system.linearised(x, p)
    if not np.isfinite(jacobian).all():
        return False
    _, singular, vectors = np.linalg.svd(equilibrated(residual, jacobian * scale)[1])
    if singular[-1] > 1e-9:
        return False
    other = system.newton(x + 0.02 * vectors[-1] * scale, p)
    return other is not None and 0.01 < float(np.linalg.norm((other - x) / scale)) < 0.04


def relaxed(model: Model, p: Parameters, start: Array) -> Array:
    """Where implicit Euler steps of growing length lead without delays: a guess for Newton.

    This is pseudo-transient continuation (Kelley and Keyes, 1998).
    """
    field, x = compile_model(model), start
    step = 0.1 / (np.abs(field.matrices(x, p).sum(axis=0)).max() or 1.0)
    for _ in range(300):
        try:
            matrix = np.eye(len(x)) / step - field.matrices(x, p).sum(axis=0)
            ahead = x + np.linalg.solve(matrix, field.rhs(x, p))
        except np.linalg.LinAlgError:
            break
        outside = model.domain == "nonnegative" and (ahead < -1e-12 * x.max()).any()
        if outside or not np.abs(ahead).max() < 1e30:
            step /= 4
        else:
            x, step = ahead, step * 1.3
    return np.where(np.abs(x) < 1e-12 * np.abs(x).max(), 0.0, x)
