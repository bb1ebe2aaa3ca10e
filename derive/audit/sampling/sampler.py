"""Seeded random points of a space. The paper's own parameter sets come first.

`confirm.samples` also draws admissible parameters, and the two stay apart on purpose. Its choice
is steered by the derivation, and a verdict must not share the derivation's blind spots.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import product
from typing import Any, TypeVar

import numpy as np
import sympy as sp

from derive.audit.sampling import draws
from derive.audit.sampling.memory import MEMORY
from derive.audit.sampling.newton import solved
from derive.audit.sampling.points import RANDOM, VARIED, Points
from derive.audit.sampling.space import Space, is_equation, sides
from derive.model.paper import NamedEquilibrium
from derive.model.scenario import Scenario
from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.numeric.equilibria.finder import find_equilibria
from derive.numeric.evaluate.arithmetic import Array

SEED = 0
# Points drawn at once, and further draws if the assumptions leave less than a fifth of them.
POOL = 1500
TOP_UPS = 2
SOLVED_AT_ONCE = 400
# Draws of the unknowns that the scenarios share, when the claim is not about one of them.
SCENARIO_DRAWS = 80
ENOUGH = 25
# Generations in a search for points.
ROUNDS = 8
# Beyond this factor from where it started, a point is too lopsided to compute with.
DRIFT = 1e7
# Points drawn at extreme or at plain values, and how many of them are moved onto a hypothesis.
SPECIAL = 600
SPECIAL_SOLVED = 60
# The longest first step of Newton's method from an extreme point, in the logarithms.
REACH = 6.0
# Samples that are quick to draw again are kept only while the claim in hand may ask for them.
RECENT = 32

Row = dict[sp.Expr, float]
T = TypeVar("T")


def states_on(space: Space, equilibrium: NamedEquilibrium, values: Mapping[Any, Any]) -> list[Row]:
    """Each equilibrium on the face at these parameters, by the numerical solver."""
    initial = space.scenario.initial if space.scenario else None
    given = frozenset(values.items()), frozenset((initial or {}).items())
    return _states_on(space.model.specialised, equilibrium, *given)


@lru_cache(maxsize=1024)
def _states_on(
    model: Model, equilibrium: NamedEquilibrium, values: frozenset[Any], initial: frozenset[Any]
) -> list[Row]:
    face = equilibrium.nonzero
    equilibria = find_equilibria(model, dict(values), face=face, initial=dict(initial))
    rows = []
    for point in equilibria.points:
        if point.face == face:
            columns = zip(model.variables, equilibrium.coordinates, point.state, strict=True)
            rows.append({coordinate: value for x, coordinate, value in columns if x in point.face})
    return rows


def _variations(scenario: Scenario, space: Space) -> Iterator[Scenario]:
    """The scenario with one parameter moved within its range, which makes a telling witness."""
    for p, (low, high) in scenario.vary.items():
        if p in space.zero:
            continue
        for value in np.linspace(low, high, 10)[1:]:
            short = sp.Rational(f"{value:.2g}")
            yield replace(scenario, parameters={**scenario.parameters, p: short})


def _rows(space: Space, scenario: Scenario) -> list[Row]:
    """The scenario once for each choice of equilibria. A parameter that it omits is 1."""
    values = {p: scenario.values.get(p, sp.S.One) for p in space.model.parameters} | space.fixed
    choices = product(*(states_on(space, e, values) for e in space.equilibria))
    numbers = {p: float(v) for p, v in values.items()}
    return [numbers | {c: v for state in choice for c, v in state.items()} for choice in choices]


def _points_of(space: Space, values: Mapping[sp.Expr, Array], origin: Array) -> Points:
    return Points(values, space.names, space.model.functions, space.complex_roots, origin=origin)


def _pool(space: Space) -> Points:
    """Parameters with their equilibria: the scenarios, points near them, and points anywhere.

    Parameters and coordinates move together onto the steady equations, so that no draw is lost
    for want of an equilibrium.
    """
    symbols = [*space.model.parameters, *space.coordinates]
    scenarios = [space.scenario] if space.scenario else list(space.scenarios.values())
    rows = [(k, row) for k, s in enumerate(scenarios) for row in _rows(space, s)]
    for scenario in scenarios:
        if space.scenario or scenario.ours:
            continue
        rows += [(VARIED, row) for s in _variations(scenario, space) for row in _rows(space, s)]
    columns = {s: np.array([row[s] for _, row in rows], float) for s in symbols}
    exact = _points_of(space, columns, np.array([k for k, _ in rows], int))
    if space.scenario:
        return exact
    random = np.random.default_rng(SEED)
    centres: list[Row] = [{}]
    if rows:
        centres = [row for _, row in rows]
    elif scenarios:
        centres = [dict(s.values) for s in scenarios]
    assumed = [a for a in space.model.assumptions if not is_equation(a)]
    sampled = _scattered(space, centres, random)
    for _ in range(TOP_UPS):
        admissible = sampled.where(assumed)
        if len(admissible) >= POOL // 5:
            break
        more = [{s: admissible.values[s][k] for s in symbols} for k in range(len(admissible))]
        sampled = admissible.joined(_scattered(space, more if more else centres, random))
    return exact.joined(sampled)


def _recalled_pool(space: Space) -> Points:
    bare = replace(space, hypotheses=(), subjects=(), every_equilibrium=False)

    def draw() -> tuple[Mapping[sp.Expr, Array], Array]:
        points = _pool(bare)
        return points.values, points.origin

    return _points_of(space, *MEMORY.get().recalled(bare, "pool", draw))


def _scattered(space: Space, centres: Sequence[Row], random: np.random.Generator) -> Points:
    """Points with their equilibria, half of them near the centres."""
    symbols = [*space.model.parameters, *space.coordinates]
    spread = random.choice([0.4, 1.0, 1.0, 2.0], POOL)
    chosen = random.integers(0, len(centres), POOL)
    near = np.arange(POOL) < POOL // 2
    values = {}
    for symbol in symbols:
        sizes = np.array([abs(float(c.get(symbol, 1))) for c in centres])
        centre = np.where(sizes == 0, 1.0, sizes)[chosen]
        values[symbol] = draws.moderate(space, symbol, spread, random) * np.where(near, centre, 1.0)
    values |= {p: np.zeros(POOL) for p in space.zero}
    start = _points_of(space, values, np.full(POOL, RANDOM))
    points = solved(start, space.steady, movable_in(space, space.steady, symbols))
    moderate = np.ones(len(points), bool)
    for symbol in (s for s in symbols if s not in space.zero):
        ratio = abs(points.values[symbol]) / np.sort(abs(values[symbol]))[POOL // 2]
        moderate &= (ratio < DRIFT) & (ratio > 1 / DRIFT)
    return points.take(moderate)


def _widened(
    space: Space, points: Points, symbols: Sequence[sp.Expr], random: np.random.Generator
) -> Points:
    """The points with extreme values for a few of the symbols, for many, or for all."""
    count = len(points)
    share = random.choice([1.5 / max(len(symbols), 3), 0.5, 1.0], count)
    values = {}
    for symbol in symbols:
        extreme = draws.extreme(space, symbol, count, random)
        values[symbol] = np.where(random.random(count) < share, extreme, points.values[symbol])
    return points.with_values(values)


def _repeated(space: Space, pool: Points) -> Points:
    """So many of the pool's points as the special draws need, ready to be changed."""
    points = pool.take(np.linspace(0, len(pool) - 1, SPECIAL, dtype=int))
    return points if space.scenario else replace(points, origin=np.full(SPECIAL, RANDOM))


def _wide_pool(space: Space, pool: Points) -> Points:
    """Extreme parameters with their equilibria."""
    free = [p for p in space.model.parameters if p not in space.fixed]
    random = np.random.default_rng(SEED + 6)
    start = _widened(space, _repeated(space, pool), free, random)
    if space.coordinates:
        start = start.joined(_widened(space, start, space.coordinates, random))
    points = solved(start, space.steady, movable_in(space, space.steady, list(pool.values)), REACH)
    # Most of these have moved their parameters. The others keep them as they were drawn.
    kept = solved(start.evenly(SPECIAL // 3), space.steady, space.coordinates, REACH)
    return points.joined(kept) if space.steady else points


def _plain_pool(space: Space, pool: Points) -> Points:
    """Small whole parameters with their equilibria."""
    random = np.random.default_rng(SEED + 7)
    free = [p for p in space.model.parameters if p not in space.fixed]
    values = {p: draws.plain(space, p, SPECIAL, random) for p in free}
    values |= {c: draws.moderate(space, c, np.ones(SPECIAL), random) for c in space.coordinates}
    return solved(_repeated(space, pool).with_values(values), space.steady, space.coordinates)


def movable_in(
    space: Space, equations: Sequence[sp.Expr], symbols: Sequence[sp.Expr]
) -> list[sp.Expr]:
    """Those of the symbols that may move, and that the equations depend on."""
    support = space.names.support(*equations, *(sp.S(f.form) for f in space.model.functions))
    return [s for s in symbols if s in support and s not in space.fixed and not s.is_integer]


def onto_equations(space: Space, points: Points, *, everything: bool, reach: float = 1.0) -> Points:
    """Solve the hypotheses for the claim's own unknowns, or else for `everything`."""
    if everything:
        equations = [*space.steady, *space.equations]
        movable = movable_in(space, equations, list(points.values))
    else:
        equations = space.equations
        steady = space.names.support(*space.steady)
        delays = [p for p in space.model.delays if p not in steady]
        movable = movable_in(space, equations, space.unknowns)
        if not movable:
            movable = movable_in(space, equations, delays)
    if not space.scenario and any(s in space.model.parameters for s in movable):
        points = replace(points, origin=np.full(len(points), RANDOM))
    return solved(points, equations, movable, reach)


def _with_distinct_lags(space: Space, points: Points) -> Points:
    """The points with delays of 1, 2, ... where theirs leave no room for free past states."""
    if not space.distinct_lags:
        return points
    clash = points.least_margin(space.distinct_lags) <= 0
    steady = space.names.support(*space.steady)
    delays = [p for p in space.model.delays if p not in steady and p not in space.fixed]
    values = {p: np.where(clash, k + 1.0, points.values[p]) for k, p in enumerate(delays)}
    origin = np.where(clash & (points.origin >= 0), VARIED, points.origin)
    return points.with_values(values).labelled(origin).where(space.distinct_lags)


def _with_roots_of(space: Space, points: Points) -> Points:
    """The same object where that will do, since it remembers its values."""
    if points.complex_roots == space.complex_roots:
        return points
    return replace(points, complex_roots=space.complex_roots)


def _key(space: Space) -> tuple[Any, ...]:
    """What determines the pool of a space."""
    scenario = space.scenario.name if space.scenario else None
    return space.equilibria, scenario, space.zero


def _hypotheses_key(space: Space) -> tuple[Any, ...]:
    """What determines the points of a space."""
    return *_key(space), space.hypotheses, tuple(space.unknowns), space.complex_roots


class Sampler:
    """Draws points, and remembers the pools, which many claims share.

    `suspect` is a witness against another reading of the claim in hand. Points near it come last.
    """

    def __init__(self) -> None:
        self._pools: dict[Any, Points] = {}
        self._solved: dict[Any, Points] = {}
        self._recent: dict[Any, Points] = {}
        self.suspect: Points | None = None

    def recalled(
        self,
        space: Space,
        question: object,
        work: Callable[[], T],
        is_final: Callable[[], bool] = lambda: True,
    ) -> T:
        """`Memory.recalled`, for work that draws samples, which the suspect adds to."""
        values = {} if self.suspect is None else self.suspect.values
        suspect = {symbol: column.tolist() for symbol, column in values.items()}
        return MEMORY.get().recalled(space, (question, suspect), work, is_final)

    def base(self, space: Space) -> Points:
        """Points of the space with its hypotheses left out."""
        key = "base", *_key(space), tuple(space.unknowns), space.complex_roots
        return self._recently(key, lambda: self._with_unknowns(space, self._pool(space)))

    def _recently(self, key: Any, draw: Callable[[], Points]) -> Points:
        points = self._recent.pop(key, None)
        if points is None:
            points = draw()
        self._recent[key] = points
        if len(self._recent) > RECENT:
            del self._recent[next(iter(self._recent))]
        return points

    def _pool(self, space: Space) -> Points:
        key = _key(space)
        if key not in self._pools:
            self._pools[key] = _recalled_pool(space)
        return _with_roots_of(space, self._pools[key])

    def _screened_pool(self, space: Space) -> Points:
        """The pool, where the hypotheses hold that no later draw or solving can change."""
        movable = set(space.unknowns)
        if space.equations:
            movable.update(space.model.delays)
        support = space.names.support
        return self._pool(space).where(
            [h for h in space.inequalities if movable.isdisjoint(support(*sides([h])))]
        )

    @staticmethod
    def _with_unknowns(space: Space, pool: Points, count: int = POOL) -> Points:
        """The pool with values for the unknowns. A small pool is used several times over."""
        if not space.unknowns:
            return pool
        if len(pool):
            # Each scenario gets many draws of the unknowns, since it makes the best witness.
            own = np.flatnonzero(pool.origin >= 0)
            copies = (SOLVED_AT_ONCE if space.scenario else SCENARIO_DRAWS) // max(len(own), 1)
            times = 1 if space.scenario else max(count // len(pool), 1)
            rows = np.repeat(np.arange(len(pool)), times)
            pool = pool.take(np.concatenate([np.repeat(own, copies), rows]))
        random = np.random.default_rng(SEED + 1)
        spread = random.choice([0.5, 1.0, 1.5], len(pool))
        unknowns = {s: draws.moderate(space, s, spread, random) for s in space.unknowns}
        return _with_distinct_lags(space, pool.with_values(unknowns))

    def sample(self, space: Space) -> Points:
        """Points of the space. There may be none."""
        sampled = self._sample(space)
        near = self._near_suspect(space)
        if near is None:
            return sampled
        return sampled.joined(near.where(space.inequalities))

    def _near_suspect(self, space: Space) -> Points | None:
        anywhere = self._pool(space)
        if self.suspect is None or space.scenario or not len(anywhere):
            return None
        start = self._with_unknowns(space, anywhere, 0).take(slice(-1, None))
        if not len(start):
            return None
        known = {s: v for s, v in self.suspect.values.items() if s in start.values}
        copies = start.with_values(known | {p: np.zeros(1) for p in space.zero}).take([0] * 100)
        return perturbed(space, copies, [0.01, 0.05, 0.2], np.random.default_rng(SEED + 4))

    def _sample(self, space: Space) -> Points:
        key = _hypotheses_key(space)
        if not space.equations:
            return self._recently(key, partial(self._on_inequalities, space))
        if key not in self._solved:
            self._solved[key] = self._on_equations(space)
        return self._solved[key]

    def without_inequalities(self, space: Space) -> Points:
        """Points of the space with the hypotheses that are inequalities left out."""
        return self._sample(space.without_inequalities)

    def wide(self, space: Space) -> Points:
        """Points of the space with parameters and unknowns from 1e-6 to 1e6. There may be none."""
        return self._recently(("wide", *_hypotheses_key(space)), partial(self._wide, space))

    def _wide(self, space: Space) -> Points:
        points = self._special_pool(space, _wide_pool)
        random = np.random.default_rng(SEED + 8)
        spread = np.ones(len(points))
        unknowns = {s: draws.moderate(space, s, spread, random) for s in space.unknowns}
        points = _widened(space, points.with_values(unknowns), space.unknowns, random)
        points = _with_distinct_lags(space, points)
        if space.equations:
            key = (*_hypotheses_key(space), "wide")
            if key not in self._solved:
                few = points.evenly(SPECIAL_SOLVED)
                self._solved[key] = onto_equations(space, few, everything=True, reach=REACH)
            points = self._solved[key]
        return points.where(space.inequalities)

    def plain(self, space: Space) -> Points:
        """Points of the space at small whole numbers, where coincidences such as a = b are met."""
        points = self._special_pool(space, _plain_pool)
        random = np.random.default_rng(SEED + 9)
        unknowns = {s: draws.plain(space, s, len(points), random) for s in space.unknowns}
        equations = [Relation(e, "=") for e in space.equations]
        points = _with_distinct_lags(space, points.with_values(unknowns))
        return points.where([*space.inequalities, *equations, *space.signs])

    def _special_pool(self, space: Space, draw: Callable[[Space, Points], Points]) -> Points:
        pool = self._pool(space)
        if not len(pool):
            return pool
        if space.scenario:
            return _repeated(space, pool) if space.unknowns else pool
        return self.remembered(space, draw, partial(draw, space))

    def remembered(self, space: Space, name: Any, derive: Callable[[Points], Points]) -> Points:
        """Points that `derive` makes of the space's pool, once for all spaces that share it."""
        key = (*_key(space), name)
        if key not in self._pools:
            self._pools[key] = derive(self._pool(space))
        return _with_roots_of(space, self._pools[key])

    def _on_inequalities(self, space: Space) -> Points:
        return self._with_unknowns(space, self._screened_pool(space)).where(space.inequalities)

    def _on_equations(self, space: Space) -> Points:
        points = self._with_unknowns(space, self._screened_pool(space))
        # A scenario may satisfy the equations as it stands, so none is thinned out.
        _, firsts = np.unique(points.origin, return_index=True)
        spread = np.linspace(0, len(points) - 1, min(SOLVED_AT_ONCE, len(points)), dtype=int)
        points = points.take(np.union1d(spread, firsts[points.origin[firsts] >= 0]))
        sampled = onto_equations(space, points, everything=False).where(space.inequalities)
        if len(sampled) < ENOUGH and not space.scenario:
            sampled = sampled.joined(
                onto_equations(space, points, everything=True).where(space.inequalities)
            )
        return sampled

    def search(self, space: Space, wanted: int = 1, example: Row | None = None) -> Points:
        """At least `wanted` points if they can be found, by climbing on the least margin.

        `example` is a point from the solver, about which to look first.
        """
        sampled = self.sample(space)
        if len(sampled) < wanted and space.unknowns and not space.equations:
            more = self._with_unknowns(space, self._screened_pool(space), 20 * POOL)
            sampled = sampled.joined(more.where(space.inequalities).evenly(POOL))
        if len(sampled) >= wanted:
            return sampled
        parents = self.without_inequalities(space)
        if not len(parents):
            return sampled
        if example:
            parents = with_example(parents.take([-1]), example).joined(parents)
        random = np.random.default_rng(SEED + 2)
        for turn in range(ROUNDS):
            best = nearest_rows(space, parents)
            # The example, which stands first, has children whatever its margin.
            chosen = np.append(best, 0) if example and turn == 0 else best
            rows = np.repeat(chosen, 8)
            children = perturbed(space, parents.take(rows), [0.003, 0.05, 0.3, 1.0], random)
            sampled = sampled.joined(children.where(space.inequalities))
            if len(sampled) >= wanted:
                break
            parents = parents.take(best).joined(children)
        return sampled if len(sampled) >= wanted else sampled.joined(self.wide(space))


def with_example(point: Points, example: Row) -> Points:
    """The point with the solver's values. The solver takes an integer for any real number."""
    given = {s: round(v) if s.is_integer else v for s, v in example.items() if s in point.values}
    return point.with_values({s: np.array([v], float) for s, v in given.items()})


def perturbed_unknowns(space: Space, points: Points) -> Points:
    """The points with new values for those unknowns that their equations depend on."""
    random, spread = np.random.default_rng(SEED + 3), np.ones(len(points))
    unknowns = movable_in(space, space.equations, space.unknowns)
    return points.with_values({s: draws.moderate(space, s, spread, random) for s in unknowns})


def nearest_rows(space: Space, points: Points, count: int = 30) -> Array:
    """The rows of the points that come nearest to satisfying the inequalities."""
    return np.argsort(-np.nan_to_num(points.least_margin(space.inequalities), nan=-9))[:count]


def perturbed(
    space: Space, points: Points, spreads: Sequence[float], random: np.random.Generator
) -> Points:
    """The points moved at random, and put back on the space's equations."""
    count = len(points)
    spread = random.choice(spreads, count)
    # Moving only a few values at once is the way along a narrow region.
    share = random.choice([0.25, 1.0], count)
    moved = {
        s: v * np.exp(spread * random.standard_normal(count) * (random.random(count) < share))
        for s, v in points.values.items()
        if s not in space.fixed and not s.is_integer
    }
    origin = points.origin if space.scenario else np.full(count, RANDOM)
    return onto_equations(space, replace(points.with_values(moved), origin=origin), everything=True)
