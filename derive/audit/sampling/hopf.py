"""Hopf points, where a formula with an imaginary eigenvalue i w is meant to be used."""

from __future__ import annotations

from collections import Counter

import numpy as np
import sympy as sp

from derive.audit.expressions.names import ordered
from derive.audit.sampling.newton import solved
from derive.audit.sampling.points import RANDOM, VARIED, Points
from derive.audit.sampling.sampler import SEED, movable_in
from derive.audit.sampling.space import Space, sides

STARTS = 60
# The characteristic determinant is expanded up to this many variables.
MAX_VARIABLES = 5


def frequency_in(space: Space) -> sp.Symbol | None:
    """The positive unknown that multiplies i, if the hypotheses leave it free."""
    if not space.equilibria or space.scenario or len(space.model.variables) > MAX_VARIABLES:
        return None
    constrained = space.names.support(*space.equations)
    free = [s for s in space.unknowns if s.is_positive and s not in constrained]
    parts = space.with_bodies([*space.subjects, *sides(space.hypotheses)])
    products = ordered({p for part in parts for p in part.atoms(sp.Mul) if sp.I in p.args})
    counts = Counter(s for product in products for s in free if s in product.args)
    return counts.most_common(1)[0][0] if counts else None


def hopf_points(
    space: Space, points: Points, characteristic: sp.Expr, frequency: sp.Symbol
) -> Points:
    """The points moved to where `characteristic` vanishes, by the delays alone if that will do."""
    random = np.random.default_rng(SEED + 12)
    own = points.take(points.origin != RANDOM).evenly(STARTS // 2)
    starts = own.joined(points.evenly(STARTS - len(own)))
    steady = space.names.support(*space.steady)
    delays = [p for p in space.model.delays if p not in steady and p not in space.fixed]
    frequencies = np.exp(random.standard_normal(len(starts)))
    values = {p: random.uniform(0.2, 3, len(starts)) / frequencies for p in delays}
    starts = starts.with_values({frequency: frequencies, **values})
    equations = [*space.steady, *space.equations, characteristic]
    varied = starts.labelled(np.where(starts.origin == RANDOM, RANDOM, VARIED))
    by_delay = solved(varied, equations, [frequency, *delays]) if delays else starts.take(slice(0))
    if len(by_delay):
        return by_delay
    anywhere = starts.labelled(np.full(len(starts), RANDOM))
    return solved(anywhere, equations, movable_in(space, equations, list(starts.values)))
