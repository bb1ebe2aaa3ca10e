"""Hopf points, where a formula with an imaginary eigenvalue i w is meant to be used.

A claim that fails only away from them is still refuted, and its method says so.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

import numpy as np
import sympy as sp

from derive.audit.expressions.names import ordered
from derive.audit.sampling.newton import solved
from derive.audit.sampling.points import RANDOM, VARIED, Points
from derive.audit.sampling.sampler import SEED, Sampler, movable_in
from derive.audit.sampling.space import Space, sides

STARTS = 60
# The characteristic determinant is expanded up to this many variables.
MAX_VARIABLES = 5
_FREQUENCY = sp.Dummy("omega", positive=True)


def frequency_in(space: Space) -> sp.Symbol | None:
    """The positive unknown that multiplies i, unless the hypotheses determine it."""
    if not space.equilibria or space.scenario or len(space.model.variables) > MAX_VARIABLES:
        return None
    parts = space.with_bodies([*space.subjects, *sides(space.hypotheses)])
    products = ordered({p for part in parts for p in part.atoms(sp.Mul) if sp.I in p.args})
    positive = [s for s in space.unknowns if s.is_positive]
    counts = Counter(s for product in products for s in positive if s in product.args)
    if not counts:
        return None
    frequency = counts.most_common(1)[0][0]
    determined = movable_in(space, space.equations, space.unknowns) == [frequency]
    return None if determined else frequency


def hopf_points(
    sampler: Sampler,
    space: Space,
    frequency: sp.Symbol,
    characteristic: Callable[[sp.Expr], sp.Expr],
) -> Points:
    """Points of the space at which i `frequency` is a root of `characteristic`."""
    pool = sampler.remembered(space, "hopf", lambda pool: _hopf_pool(space, pool, characteristic))
    samples = sampler.sample(space)
    if not len(samples):
        return samples
    others = [s for s in space.unknowns if s != frequency]
    rows = np.linspace(0, len(samples) - 1, len(pool), dtype=int)
    values = {s: pool.values[s] for s in (*space.model.parameters, *space.coordinates)}
    values[frequency] = pool.values[_FREQUENCY]
    points = samples.take(rows).with_values(values).labelled(pool.origin)
    points = solved(points, space.equations, movable_in(space, space.equations, others))
    return points.where([*space.inequalities, *space.distinct_lags])


def _hopf_pool(space: Space, pool: Points, characteristic: Callable[[sp.Expr], sp.Expr]) -> Points:
    """Parameters with their frequency. The delays alone are moved, if that is enough."""
    random = np.random.default_rng(SEED + 12)
    pool = pool.where([a for a in space.assumptions if a.op != "="])
    own = pool.take(pool.origin != RANDOM).evenly(STARTS // 3)
    starts = own.joined(pool.evenly(STARTS - len(own)))
    steady = space.names.support(*space.steady)
    delays = [p for p in space.model.delays if p not in steady and p not in space.fixed]
    frequencies = np.exp(random.standard_normal(len(starts)))
    values = {p: random.uniform(0.2, 3, len(starts)) / frequencies for p in delays}
    starts = starts.with_values({_FREQUENCY: frequencies, **values})
    equations = [*space.steady, characteristic(sp.I * _FREQUENCY)]
    if delays:
        varied = starts.labelled(np.where(starts.origin == RANDOM, RANDOM, VARIED))
        points = solved(varied, equations, [_FREQUENCY, *delays])
        # Of the delays that differ by whole periods, the shortest.
        period = 2 * np.pi / points.values[_FREQUENCY]
        shortest = points.with_values({p: points.values[p] % period for p in delays})
        if len(points := solved(shortest, equations, [])):
            return points
    anywhere = starts.labelled(np.full(len(starts), RANDOM))
    return solved(anywhere, equations, movable_in(space, equations, list(starts.values)))
