"""Moving a point to numbers that a reader can check: 1, small whole numbers, or round ones."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy as sp

from derive.audit.sampling.newton import solved
from derive.audit.sampling.points import RANDOM, Points
from derive.audit.sampling.sampler import SEED
from derive.audit.sampling.space import Space
from derive.audit.sampling.witness import PrecisePoint, precise_point, solved_for
from derive.numeric.evaluate.arithmetic import Array

ROUNDS = 3
TRIALS = 120
STEPS = 9
# A plainer point must satisfy the inequalities by this much, unless the first one does not.
VISIBLE = 1e-3


def plainer(point: PrecisePoint) -> PrecisePoint | None:
    """A point of the same space with plainer numbers. A paper's own parameters stay as they are."""
    space, best = point.space, point.rough
    equations = [*space.steady, *space.equations]
    determined = solved_for(space, best, equations)
    kept = {*determined, *space.fixed}
    if best.origin[0] != RANDOM:
        kept.update(space.model.parameters)
    free = [s for s in best.values if s not in kept]
    if not free:
        return None
    needed = min(VISIBLE, best.least_margin(space.inequalities)[0])
    random = np.random.default_rng(SEED + 11)
    # Solving the hypotheses is slow, and leaves long numbers in any case.
    for _ in range(1 if space.equations else ROUNDS):
        trials = solved(_trials(space, best, free, random), equations, determined, limit=STEPS)
        trials = trials.take(trials.least_margin(space.inequalities) >= needed)
        trials = best.joined(trials.where(space.distinct_lags))
        cheapest = np.argmin(sum(_cost(trials.values[s]) for s in free))
        if cheapest == 0:
            break
        best = trials.take([cheapest])
    return None if best is point.rough else precise_point(space, best)


def _trials(
    space: Space, point: Points, free: Sequence[sp.Expr], random: np.random.Generator
) -> Points:
    """Copies of the point, each with a few, many or all of its free numbers made plainer."""
    share = random.choice([1 / len(free), 0.5, 0.9, 1.0], TRIALS)
    values = {}
    for symbol in free:
        value = point.values[symbol][0]
        options = random.choice(_plainer_values(space, symbol, value), TRIALS)
        values[symbol] = np.where(random.random(TRIALS) < share, options, value)
    return point.take([0] * TRIALS).with_values(values)


def _plainer_values(space: Space, symbol: sp.Expr, value: complex) -> list[complex]:
    if value == 0:
        return [value]
    if not symbol.is_real:
        whole = complex(round(value.real), round(value.imag))
        return [1, 1, 2, 1j, 1 + 1j, whole if whole else 1]
    size = abs(value)
    nearer = (size, size**0.5, size / 2 if size > 1 else size * 2)
    rounded = [float(f"{near:.1g}") for near in nearer]
    sizes = [
        1,
        1,
        1,
        1,
        2,
        2,
        3,
        0.5,
        10.0 ** round(np.log10(size)),
        float(f"{size:.2g}"),
        *rounded,
    ]
    if symbol.is_integer:
        return [float(np.ceil(size)) for size in sizes]
    signs = [1] if space.is_positive(symbol) or value.real > 0 else [1, -1, -1]
    return [sign * size for sign in signs for size in sizes]


def _cost(values: Array) -> Array:
    """For each value, its digits and its distance from 1. A fraction costs a little more."""
    if np.iscomplexobj(values):
        return _cost(values.real) + _cost(values.imag)
    sizes = np.where(values == 0, 1.0, abs(values))
    digits = np.array([len(f"{size:.14e}".split("e")[0].rstrip("0.")) for size in sizes])
    return digits + abs(np.log10(sizes)) + 0.5 * (sizes % 1 != 0) + 0.1 * (values < 0)
