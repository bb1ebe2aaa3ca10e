"""Equilibria by Newton's method from many starts, where no complete method applies."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from derive.model.system import Model
from derive.numeric.equilibria.residual import backward_error
from derive.numeric.equilibria.steady import SteadySystem
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.evaluate.field import Parameters, compile_model
from derive.routines.newton import equilibrated

SEED = 2
STARTS = 40
MAX_POINTS = 15
# The starts about known solutions, and the spreads of their logarithms.
NEARBY_STARTS = 400
SPREADS = (0.03, 0.1, 0.3, 1.0)
# The backward error of a point that solves the equations to within rounding.
ROUNDING = 1e-13
# A coordinate this small may be zero in truth.
NEAR_BOUNDARY = 1e-9


def search(
    system: SteadySystem,
    p: Parameters,
    hints: Sequence[Array],
    starts: int = STARTS,
    nearby: int = 0,
) -> list[Array]:
    """The solutions reached from the hints and from seeded random starts; the smallest, if many.

    A further `nearby` starts lie about the solutions found so far.
    """
    solutions: list[Array] = []
    for guess in chain(hints, _guesses(system, starts), _scattered(solutions, nearby)):
        x = system.newton(guess, p)
        if x is not None:
            x = _accepted(system, x, p)
        if x is not None and not any(np.allclose(x, y, rtol=1e-6, atol=0) for y in solutions):
            solutions.append(x)
    solutions.sort(key=lambda x: np.abs(x).max())
    return solutions[:MAX_POINTS]


def _guesses(system: SteadySystem, starts: int) -> Iterator[Array]:
    """Plain points of the domain, then log-normal ones of three widths in turn."""
    random, size = np.random.default_rng(SEED), len(system.present)
    yield np.ones(size)
    if not system.positive:
        yield np.zeros(size)
    for k in range(starts):
        guess = np.exp(random.normal(0, 1 + 2 * (k % 3), size))
        yield guess if system.positive else guess * random.choice([-1, 1], size)


def _scattered(solutions: Sequence[Array], starts: int) -> Iterator[Array]:
    """Starts near known solutions: one of them, with about half of its coordinates rescaled.

    The caller adds to `solutions` meanwhile. Where the equations are defined only in a thin
    region, starts from the whole domain all miss it.
    """
    random = np.random.default_rng(SEED)
    for _ in range(starts):
        if not 0 < len(solutions) < MAX_POINTS:
            return
        x = solutions[int(random.integers(len(solutions)))]
        moved = random.random(len(x)) < 0.5
        yield x * np.exp(moved * random.normal(0, random.choice(SPREADS), len(x)))


def _accepted(system: SteadySystem, x: Array, p: Parameters) -> Array | None:
    """The point, if it solves the model's own equations to within rounding.

    In the real domain, tiny coordinates are set to zero where that is a solution too.
    """
    field = compile_model(system.model)

    def fits(point: Array) -> bool:
        return backward_error(field, tuple(system.state(point).tolist()), p) < ROUNDING

    if system.positive:
        # Where a branch meets the boundary, every point near enough to it fits to rounding.
        small = x < NEAR_BOUNDARY
        if small.any() and fits(np.where(small, x / 2, x)):
            return None
        return x if fits(x) else None
    size = max(1.0, np.abs(x).max())
    for negligible in (1e-7, 1e-13, 0.0):
        rounded = np.where(np.abs(x) < negligible * size, 0.0, x)
        if fits(rounded):
            return rounded
    return None


def on_continuum(system: SteadySystem, x: Array, p: Parameters) -> bool:
    """Whether the Jacobian is singular and more solutions lie along its kernel."""
    scale = np.where(x != 0, np.abs(x), 1.0)
    residual, jacobian = system.linearised(x, p)
    if not np.isfinite(jacobian).all():
        return False
    _, scaled_jacobian = equilibrated(residual, jacobian * scale)
    _, singular_values, vectors = np.linalg.svd(scaled_jacobian)
    if singular_values[-1] > 1e-9:
        return False
    # After a step along the kernel, Newton's method returns to x if that is an isolated multiple
    # root. On a continuum it stops about a step away.
    step = 0.02
    neighbour = system.newton(x + step * vectors[-1] * scale, p)
    if neighbour is None:
        return False
    distance = float(np.linalg.norm((neighbour - x) / scale))
    return step / 2 < distance < 2 * step


def relaxed(model: Model, p: Parameters, start: Array) -> Array:
    """Where implicit Euler steps of growing length lead without delays: a guess for Newton.

    This is pseudo-transient continuation (Kelley and Keyes, 1998).
    """
    field, x = compile_model(model), start
    fastest_rate = np.abs(field.matrices(x, p).sum(axis=0)).max()
    step = 0.1 / fastest_rate if fastest_rate != 0 else 0.1
    for _ in range(300):
        matrix = np.eye(len(x)) / step - field.matrices(x, p).sum(axis=0)
        try:
            ahead = x + np.linalg.solve(matrix, field.rhs(x, p))
        except np.linalg.LinAlgError:
            break
        in_domain = model.domain == "real" or (ahead >= -1e-12 * x.max()).all()
        if in_domain and np.abs(ahead).max() < 1e30:
            x, step = ahead, step * 1.3
        else:
            step /= 4
    return np.where(np.abs(x) < 1e-12 * np.abs(x).max(), 0.0, x)
