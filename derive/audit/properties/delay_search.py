"""Where to look for a point at which a claim on stability with delay fails."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import cycle, islice, product

import numpy as np
import sympy as sp

from derive.audit.properties.frequency import common_measure
from derive.audit.properties.linear_delay import OFFSETS, crossings, unstable_roots
from derive.audit.properties.probes import probes
from derive.audit.properties.stability import linearised, singly
from derive.audit.sampling.points import RANDOM, Points
from derive.audit.sampling.sampler import SEED, Sampler, perturbed
from derive.audit.sampling.space import Space, sides
from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.numeric.evaluate.arithmetic import Array
from derive.symbolic.algebra.inequalities import Statement, relations_in

# Delays are multiplied by up to this factor, in so many bisections, to meet a hypothesis's edge.
LONGEST = 1000.0
BISECTIONS = 16
# So many turns of each frequency are followed, since stability may switch back.
TURNS = 4
# The points that a climb keeps in each round.
CLIMBERS = 4
# A climb along the edge: its rounds, the children of each point, and the spreads of their steps.
CLIMBS = 8
CHILDREN = 12
STRIDES = (1e-3, 0.03, 1.0, 3.0)
# The same for a climb from a suspect.
SUSPECT_CLIMBS = 60
SUSPECT_CHILDREN = 60
SUSPECT_STRIDES = (0.02, 0.1, 0.3, 0.8)
# A relative gap that is worse than any true one, for a relation that has no value.
UNDEFINED = 9


def lag_multiples(model: Model) -> tuple[Array, Array] | None:
    """Whole numbers M and units with lags = M @ (delays / units), if the lags have that form."""
    slopes = [[lag.diff(p) for p in model.delays] for lag in model.lags]
    if not model.lags or not all(k.is_Rational and k >= 0 for row in slopes for k in row):
        return None
    if any(lag.xreplace(dict.fromkeys(model.delays, sp.S.Zero)) != 0 for lag in model.lags):
        return None
    columns = list(zip(*slopes, strict=True))
    steps = [common_measure(column) for column in columns]
    whole = [[int(k / step) for k in column] for column, step in zip(columns, steps, strict=True)]
    return np.array(whole).T, np.array([1 / float(step) for step in steps])


def _conditions(space: Space) -> list[Statement]:
    """All the assumptions and hypotheses of the space."""
    return [*space.inequalities, *(Relation(e, "=") for e in space.equations)]


def _free_delays(space: Space) -> list[sp.Symbol]:
    """The delays that can change with nothing else changing."""
    in_coefficients = set().union(*(f.free_symbols for f in space.model.steady))
    return [p for p in space.model.delays if p not in in_coefficients and p not in space.fixed]


def beside_crossings(space: Space, points: Points, stable: bool) -> Iterator[Points]:
    """The points with other delays of the space, at which they should be `stable`, or else not.

    The delays are put in small whole ratios, so that every critical value is known.
    """
    model, form = space.model, lag_multiples(space.model)
    if form is None or len(_free_delays(space)) < len(model.delays):
        return
    multiples, units = form
    ratios = [r for r in product((1, 0, 2), repeat=len(units)) if 1 in r]
    shares = np.array([1 + sign * offset for offset in OFFSETS for sign in (1, -1)])
    conditions = _conditions(space)
    for point, ratio in zip(singly(points), cycle(ratios)):
        matrices, _ = linearised(model, point, space.equilibria[0])
        if not np.isfinite(matrices).all():
            continue
        on_axis = crossings(matrices, multiples @ ratio)
        if on_axis is None:  # The pencil is too large at this ratio, but may not be at the next.
            continue
        critical = [(c.phase + 2 * np.pi * k) / c.omega for k in range(TURNS) for c in on_axis]
        values = np.append(np.outer(shares, critical), 0.0)
        is_stable = unstable_roots(matrices, on_axis, values) == 0
        values = values[is_stable == stable]
        delays = dict(zip(model.delays, np.outer(units * ratio, values), strict=True))
        moved = point.take(np.zeros(len(values), int)).with_values(delays)
        moved = replace(moved, origin=np.full(len(values), RANDOM))
        yield from singly(moved.where(conditions).take(slice(1)))


def climbed(sampler: Sampler, space: Space, statements: Sequence[Statement]) -> Points:
    """Points where the statements hold, by climbing along the edge of the space.

    A sliver may lie in a corner, with one parameter at an edge and another very large.
    """
    points, random = probes(sampler, space), np.random.default_rng(SEED)
    for _ in range(CLIMBS):
        if not len(points) or len(points.where(statements)):
            break
        # Each relation gets its own climbers, since the best margin of several may mislead.
        rows = [_nearest_misses(points, relation) for relation in relations_in(statements)]
        if not rows:
            break
        best = points.take(np.unique(np.concatenate(rows)))
        copies = best.take(np.repeat(np.arange(len(best)), CHILDREN))
        points = best.joined(perturbed(space, copies, STRIDES, random).where(space.inequalities))
    return points.where(statements)


def _nearest_misses(points: Points, relation: Relation) -> Array:
    """The rows at which the relation fails by least."""
    margins = points.margin(relation)
    shortfall = np.where(margins <= 0, -margins, UNDEFINED)
    return np.argsort(shortfall)[:CLIMBERS]


def from_suspect(
    sampler: Sampler, space: Space, fails: Callable[[Points], bool]
) -> Iterator[Points]:
    """Points of the space that fail, by climbing from a witness against another reading.

    The climb follows the sum of the shortfalls, since mending one inequality may break another.
    """
    anywhere = sampler.without_inequalities(space)
    if sampler.suspect is None or not len(anywhere):
        return
    known = {s: v for s, v in sampler.suspect.values.items() if s in anywhere.values}
    parents, random = anywhere.take([-1]).with_values(known), np.random.default_rng(SEED)
    for _ in range(SUSPECT_CLIMBS):
        copies = parents.take(np.repeat(np.arange(len(parents)), SUSPECT_CHILDREN))
        points = parents.joined(perturbed(space, copies, SUSPECT_STRIDES, random))
        nearest = np.argsort(_total_shortfall(space, points))[:SUSPECT_CHILDREN]
        failing = (k for k in nearest if fails(points.take([k])))
        parents = points.take(np.array(list(islice(failing, CLIMBERS)), int))
        if not len(parents):
            return
        yield from singly(parents.where(space.inequalities))


def _total_shortfall(space: Space, points: Points) -> Array:
    """The sum of the relative gaps in the inequalities that fail."""
    shortfall = np.zeros(len(points))
    for relation in relations_in(space.inequalities):
        with np.errstate(all="ignore"):
            left, right = points.column(relation.left), points.column(relation.right)
            gap = abs(left - right) / (abs(left) + abs(right))
        shortfall += np.where(points.margin(relation) > 0, 0, np.nan_to_num(gap, nan=UNDEFINED))
    return shortfall


def longest_delays(space: Space, points: Points) -> Iterator[Points]:
    """The points with their delays lengthened, by bisection, to the edge of the hypothesis.

    A point that meets no edge is dropped.
    """
    delays = _free_delays(space)
    if space.names.support(*sides(space.hypotheses)).isdisjoint(delays):
        return
    conditions = _conditions(space)

    def lengthened(factor: Array) -> Points:
        return points.with_values({p: points.values[p] * factor for p in delays})

    low, high = np.ones(len(points)), np.full(len(points), LONGEST)
    for _ in range(BISECTIONS):
        middle = np.sqrt(low * high)
        inside = lengthened(middle).least_margin(conditions) > 0
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    moved = replace(lengthened(low), origin=np.full(len(points), RANDOM))
    yield from singly(moved.take(high < LONGEST))
