"""A search by simulation for a solution that breaks a claim.

Many short, rough runs point to suspects. Only a suspect whose fate is established, at two
tolerances, refutes.

The search makes up to about 300 short runs: at the scenarios, at random and extreme parameters, at
and beside thresholds, from large and small states, with long delays, where the interior equilibrium
is least stable or a delay destabilises it, and by climbing towards a conflict. The plainest
suspects are followed to their fate. For `persistent`, `globally stable` and a lower bound, a
solution that falls through zero is followed on, since it may return.

A claim is `undecided`, not `supported`, if fewer than 12 runs are conclusive, if a run at a
scenario seems to break it and never settles, if a solution of an ODE overflows unexplained, if one
falls through zero to an unknown end, or if, where a hypothesis with <= or >= is an equation, a run
seems to break it by cycling, growth or algebraic decay, and no fate clears it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, reduce
from itertools import islice

import numpy as np
import sympy as sp

from derive.audit.judgement import Judgement
from derive.audit.properties.delay_search import beside_crossings
from derive.audit.properties.probes import probes
from derive.audit.properties.solutions.explosion import explosion
from derive.audit.properties.solutions.limits import (
    SIFTED,
    faces,
    growth_rates,
    is_halfway,
    with_equilibrium,
)
from derive.audit.properties.solutions.setting import Setting
from derive.audit.properties.stability import on_edges
from derive.audit.sampling.points import NEGLIGIBLE, RANDOM, Points
from derive.audit.sampling.sampler import ENOUGH, SEED, onto_equations, perturbed
from derive.audit.sampling.space import Space
from derive.audit.sampling.witness import DIGITS, PrecisePoint, precise_point, precise_points
from derive.audit.verdict import Value, Witness
from derive.errors import CrossCheckError, InputError
from derive.model.system import Model
from derive.numeric.attractors.fate import STEPS, Fate, fates, turns_negative
from derive.numeric.attractors.glimpse import Glimpse, algebraic_limit, glimpse
from derive.numeric.dynamics import Array

# Runs at ordinary points, and as many again at other starts, longer delays and extreme points.
RUNS = 40
# A climb towards a conflict: its generations, those without a gain that end it, and the runs that
# are kept and bred in each.
GENERATIONS = 12
PATIENCE = 3
PARENTS = 3
CHILDREN = 5
BRED = ("resting", "oscillating")
# The suspects that are followed to their end, in the first runs and in each generation.
SUSPECTS = 6
LATER_SUSPECTS = 2
# Runs that break the claim and are still in a transient, which are tried for an escape alone.
DRIFTERS = 10
# A cycle with a long delay is slow to close, so one suspect gets this many steps.
LONG_RUN = 8 * STEPS
# Conclusive runs that support a claim, and the runs that follow a proof.
NEEDED = 12
CROSS_CHECKS = 10

ENDINGS = {
    "equilibrium": "comes to rest",
    "cycle": "settles on a cycle",
    "chaos": "settles on a chaotic attractor",
    "heteroclinic": "approaches a heteroclinic cycle in the boundary",
    "explosion": "grows without bound",
}


@dataclass(frozen=True)
class Question:
    """What a claim asks of the limit points of a solution, given as rows of states.

    `excess` is positive if they break the claim, larger the nearer they come to that, and nan if
    they say nothing. `values` gives the printed and the true value where they do. A claim that
    `keeps_positive` is in doubt if a solution falls through zero; others lose sight of it there.
    """

    excess: Callable[[Points, Array], float]
    values: Callable[[Points, Array], tuple[Value, Value]]
    keeps_positive: bool = False


@dataclass(frozen=True, eq=False)
class _Run:
    point: Points
    motion: str
    excess: float

    @property
    def is_conclusive(self) -> bool:
        return self.motion in ("resting", "oscillating", "escaping") and not np.isnan(self.excess)

    @property
    def is_suspect(self) -> bool:
        return self.is_conclusive and self.excess > 0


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
            least = 1e-6 * max(map(abs, scenario.initial.values()))
            given = {
                x: np.array([value if value else least]) for x, value in scenario.initial.items()
            }
            point = _admissible(space, point.with_values(given))
        own = own.joined(point)
    others = sampled if space.scenario else sampled.take(sampled.origin < 0)
    return space, own.joined(others.evenly(count))


def _admissible(space: Space, points: Points) -> Points:
    if space.equations or space.steady:
        points = onto_equations(space, points, everything=True)
    return points.where(space.inequalities)


def _scaled(space: Space, points: Points, symbols: list[sp.Symbol], factors: Array) -> Points:
    """The points with each symbol multiplied by its column of factors."""
    moved = {s: points.values[s] * factors[:, k] for k, s in enumerate(symbols)}
    return _admissible(space, points.with_values(moved))


def _further_afield(setting: Setting, space: Space, points: Points) -> Points:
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
    further = further.joined(at_threshold.evenly(CROSS_CHECKS))
    return further.joined(probes(setting.case.sampler, space).evenly(len(points)))


def _beside_the_interior(setting: Setting, space: Space) -> Points:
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
    kept = {
        s: v
        for s, v in beside.values.items()
        if s in space.coordinates or s not in interior.coordinates
    }
    return _admissible(space, replace(beside, values=kept))


def _destabilised(setting: Setting, space: Space, points: Points) -> Iterator[Points]:
    """A few of the points with other delays, at which the space's equilibrium is unstable."""
    if not setting.is_delayed or space.scenario or space.zero:
        return iter(())
    nearest_edge = np.argsort(points.least_margin(space.inequalities))[:RUNS]
    candidates = points.take(nearest_edge).joined(points.evenly(RUNS))
    return islice(beside_crossings(space, candidates, stable=False), SUSPECTS)


def _size(point: Points) -> float:
    """How far the numbers of a point are from 1. The paper's own come first."""
    if point.origin[0] >= 0:
        return -1.0
    values = np.abs([column[0] for column in point.values.values()])
    return float(np.abs(np.log(values[values > 0])).mean())


@lru_cache(maxsize=1024)
def _glimpse(model: Model, parameters: tuple[float, ...], start: tuple[float, ...]) -> Glimpse:
    """Claims with the same hypotheses run from the same points."""
    with np.errstate(all="ignore"):
        return glimpse(model, dict(zip(model.parameters, parameters, strict=True)), start)


@dataclass
class _Search:
    """`cleared` are suspects whose fate agrees with the claim; `doubt` forbids supporting it.

    `unsettled` are the suspects that were followed and showed no fate.
    """

    setting: Setting
    space: Space
    question: Question
    runs: list[_Run] = field(default_factory=list)
    unsettled: list[_Run] = field(default_factory=list)
    cleared: int = 0
    doubt: str = ""

    def run(self, point: Points) -> _Run:
        model = self.setting.simulated
        parameters = tuple(point.values[p][0] for p in model.parameters)
        try:
            seen = _glimpse(model, parameters, tuple(point.values[x][0] for x in model.variables))
        except InputError:  # A lag is negative here, or the equations cannot be simulated.
            return _Run(point, "lost", np.nan)
        if seen.motion == "leaving":
            return _Run(point, seen.motion, np.nan)
        return _Run(point, seen.motion, self.excess(point, seen.states))

    def excess(self, point: Points, states: Array) -> float:
        with np.errstate(all="ignore"):
            return self.question.excess(point, states)

    def among(self, points: Points, suspects: int) -> Witness | None:
        """Run from each point, and follow the plainest suspects of each kind of motion."""
        _, distinct = np.unique(np.array([*points.values.values()]), axis=1, return_index=True)
        runs = [self.run(points.take([k])) for k in np.sort(distinct)]
        self.runs += runs
        ranked = sorted((run for run in runs if run.is_suspect), key=lambda run: _size(run.point))
        motions = [run.motion for run in ranked]
        turns = [motions[:k].count(motion) for k, motion in enumerate(motions)]
        own = [run for run in runs if run.point.origin[0] >= 0 and run.excess > 0][:suspects]
        chosen = [ranked[k] for k in np.argsort(turns, kind="stable")[:suspects]]
        for run in dict.fromkeys([*own[: len(self.space.scenarios)], *chosen]):
            if witness := self._followed(run):
                return witness
        return None

    def among_the_unsettled(self) -> Witness | None:
        """Near a cycle of saddles a run never leaves its transient, and a slow cycle needs time."""
        cycling = [run for run in self.unsettled if run.motion == "oscillating"]
        if cycling and self.setting.is_delayed:
            widest = max(cycling, key=lambda run: run.excess)
            # Such a point is beside a threshold, which rounding would cross.
            return self._followed(widest, LONG_RUN, DIGITS[-2:])
        if self.setting.is_delayed or not self.unsettled:
            return None
        drifting = [run for run in self.runs if run.motion == "drifting" and run.excess > 0]
        for run in sorted(drifting, key=lambda run: _size(run.point))[:DRIFTERS]:
            if witness := self._followed(run, steps=0):
                return witness
        return None

    def climb(self) -> Witness | None:
        """Breed the runs that come closest to a conflict, for as long as they come closer."""
        random, nearest = np.random.default_rng(SEED), [self._nearest()]
        for _ in range(GENERATIONS):
            if (children := self.children(random)) is None:
                break
            if witness := self.among(children, LATER_SUSPECTS):
                return witness
            nearest.append(self._nearest())
            if len(nearest) > PATIENCE and (nearest[-1] <= 0.9 * nearest[-1 - PATIENCE]).all():
                break
        return None

    def _nearest(self) -> Array:
        """The largest excess short of a conflict, for each kind of motion that is bred."""
        agreeing = [run for run in self.runs if run.excess <= 0]
        return np.array(
            [
                max((r.excess for r in agreeing if r.motion == motion), default=-1.0)
                for motion in BRED
            ]
        )

    def at_equality(self) -> Witness | None:
        """Where a weak inequality is an equation, motion may be neutral or slow, and have no fate.

        A run there that seems to break the claim leaves it in doubt, unless its fate clears it.
        """
        for point in on_edges(self.setting.scope, self.space):
            run = self.run(point.rough)
            if not run.is_suspect and not self._sinks(run, point):
                continue
            if witness := self._followed(run):
                return witness
            if run.motion != "resting" and not self._is_cleared(point):
                self.doubt = "in the case of equality a solution seems to break it"
            break
        return None

    def _sinks(self, run: _Run, point: PrecisePoint) -> bool:
        """Whether a run agrees with the claim so far, but decays algebraically to a conflict."""
        if run.motion != "drifting" or run.excess > 0:
            return False
        with np.errstate(all="ignore"):
            limit = algebraic_limit(self.setting.simulated, point.parameters, _start(point))
        return limit is not None and self.excess(point.rough, limit) > 0

    def _is_cleared(self, point: PrecisePoint) -> bool:
        both = _fates(self.setting.simulated, point)
        return both is not None and not self._breaks(point, both)

    def beyond_zero(self) -> Witness | None:
        """Follow solutions that turn negative on through the real domain, since they may return."""
        model = self.setting.simulated
        leaving = [run.point for run in self.runs if run.motion == "leaving"]
        for rough in sorted(leaving, key=_size)[:LATER_SUSPECTS]:
            point = next(precise_points(self.space, rough), None)
            if point is None or not turns_negative(model, point.parameters, _start(point)):
                continue
            both = _fates(replace(model, domain="real"), point)
            if both is None or both[-1].kind == "overflow":
                self.doubt = "some solutions fall through zero, and their end is unknown"
            elif self._breaks(point, both):
                return self._witness(point, both[-1], "falls through zero, and then ")
        return None

    def _breaks(self, point: PrecisePoint, both: tuple[Fate, Fate]) -> bool:
        return all(self.excess(point.rough, fate.states) > 0 for fate in both)

    def _witness(self, point: PrecisePoint, fate: Fate, at_first: str = "") -> Witness:
        with np.errstate(all="ignore"):
            printed, true = self.question.values(point.rough, fate.states)
        start = "constant history" if self.setting.is_delayed else "state"
        ending = _ending(self.space.model.variables, fate)
        return point.witness(printed, true, f"The solution from this {start} {at_first}{ending}.")

    def _rounded(self, run: _Run, lengths: Sequence[int]) -> PrecisePoint | None:
        """The point in as few digits as keep the suspicion."""
        for digits in lengths:
            point = precise_point(self.space, run.point, digits)
            if point and self.run(point.rough).excess > 0:
                return point
        return None

    def _followed(
        self, run: _Run, steps: int = STEPS, lengths: Sequence[int] = DIGITS
    ) -> Witness | None:
        model, point = self.setting.simulated, self._rounded(run, lengths)
        if point is None:
            return None
        both = _fates(model, point, steps)
        is_open = both is None or both[-1].kind == "overflow"
        # The short run, by another method, has seen the escape too.
        if is_open and self.run(point.rough).motion == "escaping":
            blown_up = explosion(model, point.parameters, _start(point))
            both = (blown_up, blown_up) if blown_up else both
        if both is None:
            self.unsettled.append(run)
            if run.point.origin[0] >= 0 and run.is_suspect:
                self.doubt = "a run at a scenario's parameters seems to break it, but never settles"
            return None
        if not self._breaks(point, both):
            self.cleared += 1
            return None
        fate = both[-1]
        if fate.kind == "overflow":
            if not self.setting.is_delayed or run.point.origin[0] >= 0:
                self.doubt = "a solution outgrew floating-point numbers, perhaps only for a time"
            return None
        return self._witness(point, fate)

    def children(self, random: np.random.Generator) -> Points | None:
        """Points near the runs that come closest to a conflict, at rest and in motion apart."""
        parents = []
        for motion in BRED:
            runs = (r for r in self.runs if r.motion == motion and r.excess <= 0)
            parents += sorted(runs, key=lambda r: -r.excess)[:PARENTS]
        if not parents:
            return None
        points = parents[0].point.take(slice(0))
        for parent in parents:
            points = points.joined(parent.point.take([0] * CHILDREN))
        return perturbed(self.space, points, [0.05, 0.2, 0.6, 1.5], random).where(
            self.space.inequalities
        )


def _start(point: PrecisePoint) -> list[float]:
    return [point.value(x) for x in point.space.model.variables]


def _fates(model: Model, point: PrecisePoint, steps: int = STEPS) -> tuple[Fate, Fate] | None:
    with np.errstate(all="ignore"):
        both = fates(model, point.parameters, _start(point), steps)
    if both and any(is_halfway(model, point.parameters, fate) for fate in both):
        return None
    return both


def _ending(variables: tuple[sp.Symbol, ...], fate: Fate) -> str:
    if fate.kind != "ray":
        return ENDINGS[fate.kind]
    limits = list(zip(variables, fate.states[0], strict=True))
    clauses = [f"{x} growing without bound" for x, limit in limits if limit == np.inf]
    clauses += [f"{x} falling without bound" for x, limit in limits if limit == -np.inf]
    clauses += [f"{x} tending to 0" for x, limit in limits if limit == 0]
    return f"has {' and '.join(clauses)}"


def simulated(setting: Setting, question: Question, established: str) -> Judgement:
    """Refute or support the claim by simulation. `established` says what is known already."""
    space, points = starts(setting, RUNS)
    search = _Search(setting, space, question)
    first = points.joined(_further_afield(setting, space, points))
    if len(near := _beside_the_interior(setting, space)):
        first = first.joined(near)
    witness = search.among(first, SUSPECTS)
    if witness is None and not space.scenario:
        witness = search.at_equality()
    if witness is None and question.keeps_positive:
        witness = search.beyond_zero()
    ordinary = search.runs[: len(points)]
    witness = witness or search.climb() or search.among_the_unsettled()
    if witness:
        return Judgement("refuted", "a simulation, repeated at a finer tolerance", witness)
    agreed = sum(run.is_conclusive and not run.is_suspect for run in search.runs)
    suspects = sum(run.is_suspect for run in ordinary)
    if not search.cleared and 4 * suspects > len(ordinary):
        search.doubt = "many runs seem to break it, and none of them settles"
    if agreed < NEEDED:
        search.doubt = f"only {agreed} simulations were conclusive"
    if search.doubt:
        return Judgement("undecided", f"{established}, but {search.doubt}")
    return Judgement("supported", f"{established}; {agreed} simulations agree")


def proved(setting: Setting, question: Question, method: str) -> Judgement:
    """The verdict on a claim with a proof, once a few simulations have failed to contradict it."""
    space, points = starts(setting, CROSS_CHECKS)
    if not len(points):
        return Judgement("undecided", "no admissible point was found at which to confirm the proof")
    if witness := _Search(setting, space, question).among(points, 1):
        raise contradiction(setting, method, witness)
    return Judgement("verified", method)


def contradiction(setting: Setting, method: str, witness: Witness) -> CrossCheckError:
    return CrossCheckError(
        f"claim {setting.scope.claim.id} was {method.split('. ')[0]}, but fails at "
        f"{dict(witness.parameters)} from {dict(witness.state)}. {witness.remark}"
    )
