"""The parameters and initial states from which a claim about all solutions is simulated."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from itertools import islice

import numpy as np
import sympy as sp

from derive.audit.properties.delay_search import beside_crossings
from derive.audit.properties.probes import probes
from derive.audit.properties.solutions.limits import SIFTED, faces, growth_rates, with_equilibrium
from derive.audit.properties.solutions.setting import Setting
from derive.audit.sampling.points import NEGLIGIBLE, RANDOM, Points
from derive.audit.sampling.sampler import ENOUGH, SEED, onto_equations
from derive.audit.sampling.space import Space
from derive.audit.sampling.witness import PrecisePoint
from derive.numeric.dynamics import Array

# Runs at ordinary points, and as many again at other starts, longer delays and extreme points.
RUNS = 40
# The runs that follow a proof.
CROSS_CHECKS = 10
# The runs exactly at a threshold, and those at delays that destabilise the interior equilibrium.
AT_THRESHOLD = 10
DESTABILISED = 6
# A scenario's initial value of 0 is raised to this share of its largest.
INOCULUM = 1e-6


def initial_state(point: PrecisePoint) -> list[float]:
    return [point.value(x) for x in point.space.model.variables]


def starts(setting: Setting, count: int) -> tuple[Space, Points]:
    """Parameters with initial states: the scenarios as they stand, then `count` random ones."""
    space = setting.space.about(*setting.space.model.variables)
    sampled = setting.case.sampler.search(space, ENOUGH)
    scenarios = [space.scenario] if space.scenario else list(space.scenarios.values())
    own = sampled.take(slice(0))
    for k, scenario in enumerate(scenarios):
        point = sampled.take(np.flatnonzero(sampled.origin == k)[:1])
        if len(point) and scenario.initial:
            # A claim is about solutions that start inside the domain.
            least = INOCULUM * max(map(abs, scenario.initial.values()))
            given = {
                x: np.array([value if value else least]) for x, value in scenario.initial.items()
            }
            point = _admissible(space, point.with_values(given))
        own = own.joined(point)
    others = sampled if space.scenario else sampled.take(sampled.origin < 0)
    return space, own.joined(others.evenly(count))


def _admissible(space: Space, points: Points) -> Points:
    """The points moved back onto the space's equations, where its inequalities then hold."""
    if space.equations or space.steady:
        points = onto_equations(space, points, everything=True)
    return points.where(space.inequalities)


def _scaled(space: Space, points: Points, symbols: list[sp.Symbol], factors: Array) -> Points:
    """The points with each symbol multiplied by its column of factors."""
    moved = {s: points.values[s] * factors[:, k] for k, s in enumerate(symbols)}
    return _admissible(space, points.with_values(moved))


def further_afield(setting: Setting, space: Space, points: Points) -> Points:
    """Very large and small initial states, long delays, extreme parameters and thresholds."""
    random, variables = np.random.default_rng(SEED), list(space.model.variables)
    factors = 10.0 ** random.choice([-4, -2, 0, 1, 2, 3], (len(points), len(variables)))
    if space.scenario:
        return _scaled(space, points, variables, factors)
    points = replace(points, origin=np.full(len(points), RANDOM))
    further = _scaled(space, points, variables, factors)
    if setting.is_delayed:
        delays = list(space.model.delays)
        factors = random.choice([3.0, 10.0, 30.0], (len(points), len(delays)))
        further = further.joined(_scaled(space, points, delays, factors))
    # Whole numbers meet a threshold exactly, which matters where a hypothesis admits equality.
    whole = setting.case.sampler.plain(space)
    at_threshold = whole.take(whole.least_margin(space.inequalities) <= NEGLIGIBLE)
    further = further.joined(at_threshold.evenly(AT_THRESHOLD))
    return further.joined(probes(setting.case.sampler, space).evenly(len(points)))


def beside_the_interior(setting: Setting, space: Space) -> Points:
    """Starts near an interior equilibrium, where it is least stable: cycles are rare elsewhere."""
    model = space.model
    interior = faces(model, setting.case.paper.equilibria)[-1]
    with_interior = with_equilibrium(space, interior)
    points = setting.case.sampler.sample(with_interior).evenly(SIFTED)
    if not len(points):
        return points
    least_stable = np.argsort(-growth_rates(space, points, interior))[: RUNS // 2]
    destabilised = _destabilised(setting, with_interior, points)
    points = reduce(Points.joined, destabilised, points.take(least_stable))
    shifts = np.linspace(0.7, 1.4, len(model.variables))
    columns = zip(model.variables, interior.coordinates, shifts, strict=True)
    beside = points.with_values({x: shift * points.values[c] for x, c, shift in columns})
    foreign = set(interior.coordinates) - set(space.coordinates)
    kept = {s: column for s, column in beside.values.items() if s not in foreign}
    return _admissible(space, replace(beside, values=kept))


def _destabilised(setting: Setting, space: Space, points: Points) -> Iterator[Points]:
    """A few of the points with other delays, at which the space's equilibrium is unstable."""
    if not setting.is_delayed or space.scenario or space.zero:
        return iter(())
    nearest_edge = np.argsort(points.least_margin(space.inequalities))[:RUNS]
    candidates = points.take(nearest_edge).joined(points.evenly(RUNS))
    return islice(beside_crossings(space, candidates, stable=False), DESTABILISED)
