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

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
import sympy as sp

from derive.audit.judgement import Judgement, Shown
from derive.audit.properties.solutions.explosion import explosion
from derive.audit.properties.solutions.limits import (
    is_far_from_rest,
)
from derive.audit.properties.solutions.setting import Setting
from derive.audit.properties.solutions.starts import (
    CROSS_CHECKS,
    RUNS,
    beside_the_interior,
    further_afield,
    initial_state,
    starts,
)
from derive.audit.properties.stability import on_edges
from derive.audit.sampling.points import Points
from derive.audit.sampling.sampler import SEED, perturbed
from derive.audit.sampling.space import Space
from derive.audit.sampling.witness import DIGITS, PrecisePoint, precise_point, precise_points
from derive.audit.verdict import Value, Witness
from derive.errors import CrossCheckError, InputError
from derive.model.system import Model
from derive.numeric.attractors.fate import STEPS, Fate, fates, turns_negative
from derive.numeric.attractors.glimpse import Glimpse, algebraic_limit, glimpse
from derive.numeric.dynamics import Array

# A climb towards a conflict: its generations, those without a gain that end it, and the runs that
# are kept and bred in each.
GENERATIONS = 12
PATIENCE = 3
PARENTS = 3
CHILDREN = 5
STRIDES = (0.05, 0.2, 0.6, 1.5)
BRED = ("resting", "oscillating")
# The suspects that are followed to their end, in the first runs and in each generation.
SUSPECTS = 6
LATER_SUSPECTS = 2
# Runs that break the claim and are still in a transient, which are tried for an escape alone.
DRIFTERS = 10
# A cycle with a long delay is slow to close, so one suspect gets this many steps.
LONG_RUN = 8 * STEPS
# Conclusive runs that support a claim.
NEEDED = 12

BY_SIMULATION = "a simulation, repeated at a finer tolerance"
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

    @property
    def is_at_a_scenario(self) -> bool:
        return bool(self.point.origin[0] >= 0)


def _in_turns(runs: Sequence[_Run]) -> list[_Run]:
    """The first run of each kind of motion, then the second of each, and so on."""
    motions = [run.motion for run in runs]
    turns = [motions[:k].count(motion) for k, motion in enumerate(motions)]
    return [runs[k] for k in np.argsort(turns, kind="stable")]


def _lopsidedness(point: Points) -> float:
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
    """The runs made so far for one claim, and what came of their suspects.

    `cleared` counts the suspects whose fate agrees with the claim, and `unsettled` are those that
    showed no fate. `doubt` is a reason not to support the claim.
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
        ranked = sorted(
            (run for run in runs if run.is_suspect), key=lambda run: _lopsidedness(run.point)
        )
        chosen = _in_turns(ranked)[:suspects]
        own = [run for run in runs if run.is_at_a_scenario and run.excess > 0]
        own = own[: min(suspects, len(self.space.scenarios))]
        for run in dict.fromkeys([*own, *chosen]):
            if witness := self._followed(run):
                return witness
        return None

    def among_the_unsettled(self) -> Witness | None:
        """Try again where suspects showed no fate.

        With delay, the widest cycle gets a longer run. Without, runs that are still in a transient
        are tried for an escape, since near a heteroclinic cycle the transient never ends.
        """
        cycling = [run for run in self.unsettled if run.motion == "oscillating"]
        if cycling and self.setting.is_delayed:
            widest = max(cycling, key=lambda run: run.excess)
            # Such a point is beside a threshold, which rounding would cross.
            return self._followed(widest, LONG_RUN, DIGITS[-2:])
        if self.setting.is_delayed or not self.unsettled:
            return None
        drifting = [run for run in self.runs if run.motion == "drifting" and run.excess > 0]
        for run in sorted(drifting, key=lambda run: _lopsidedness(run.point))[:DRIFTERS]:
            if witness := self._followed(run, steps=0):
                return witness
        return None

    def climb(self) -> Witness | None:
        """Breed the runs that come closest to a conflict, for as long as they come closer."""
        random, nearest = np.random.default_rng(SEED), [self._nearest()]
        for _ in range(GENERATIONS):
            children = self._children(random)
            if children is None:
                break
            if witness := self.among(children, LATER_SUSPECTS):
                return witness
            nearest.append(self._nearest())
            # The excesses are negative, so a gain of a tenth takes one above 0.9 of what it was.
            if len(nearest) > PATIENCE and (nearest[-1] <= 0.9 * nearest[-1 - PATIENCE]).all():
                break
        return None

    def _nearest(self) -> Array:
        """The largest excess short of a conflict, for each kind of motion that is bred."""
        closest = (self._closest(motion) for motion in BRED)
        return np.array([runs[0].excess if runs else -1.0 for runs in closest])

    def _closest(self, motion: str) -> list[_Run]:
        """The runs with this motion that agree with the claim, the nearest to a conflict first."""
        agreeing = (run for run in self.runs if run.motion == motion and run.excess <= 0)
        return sorted(agreeing, key=lambda run: -run.excess)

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
            limit = algebraic_limit(self.setting.simulated, point.parameters, initial_state(point))
        return limit is not None and self.excess(point.rough, limit) > 0

    def _is_cleared(self, point: PrecisePoint) -> bool:
        both = _fates(self.setting.simulated, point)
        return both is not None and not self._breaks(point, both)

    def beyond_zero(self) -> Witness | None:
        """Follow solutions that turn negative on through the real domain, since they may return."""
        model = self.setting.simulated
        leaving = [run.point for run in self.runs if run.motion == "leaving"]
        for rough in sorted(leaving, key=_lopsidedness)[:LATER_SUSPECTS]:
            point = next(precise_points(self.space, rough), None)
            if point is None or not turns_negative(model, point.parameters, initial_state(point)):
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
        """A witness, if the suspect's fate is established and breaks the claim."""
        model, point = self.setting.simulated, self._rounded(run, lengths)
        if point is None:
            return None
        both = _fates(model, point, steps)
        is_open = both is None or both[-1].kind == "overflow"
        # The short run, by another method, has seen the escape too.
        if is_open and self.run(point.rough).motion == "escaping":
            blown_up = explosion(model, point.parameters, initial_state(point))
            if blown_up:
                both = (blown_up, blown_up)
        if both is None:
            self.unsettled.append(run)
            if run.is_at_a_scenario and run.is_suspect:
                self.doubt = "a run at a scenario's parameters seems to break it, but never settles"
            return None
        if not self._breaks(point, both):
            self.cleared += 1
            return None
        fate = both[-1]
        if fate.kind == "overflow":
            if not self.setting.is_delayed or run.is_at_a_scenario:
                self.doubt = "a solution outgrew floating-point numbers, perhaps only for a time"
            return None
        return self._witness(point, fate)

    def _children(self, random: np.random.Generator) -> Points | None:
        """Points near the runs that come closest to a conflict, at rest and in motion apart."""
        parents = [run for motion in BRED for run in self._closest(motion)[:PARENTS]]
        if not parents:
            return None
        points = parents[0].point.take(slice(0))
        for parent in parents:
            points = points.joined(parent.point.take([0] * CHILDREN))
        return perturbed(self.space, points, STRIDES, random).where(self.space.inequalities)


def _fates(model: Model, point: PrecisePoint, steps: int = STEPS) -> tuple[Fate, Fate] | None:
    """The fate of the solution at two tolerances, if it is established."""
    return _fates_from(model, tuple(point.parameters.items()), tuple(initial_state(point)), steps)


@lru_cache(maxsize=32)
def _fates_from(
    model: Model,
    parameters: tuple[tuple[sp.Symbol, float], ...],
    start: tuple[float, ...],
    steps: int,
) -> tuple[Fate, Fate] | None:
    """Claims with the same hypotheses, and the readings of one claim, share their suspects."""
    values = dict(parameters)
    with np.errstate(all="ignore"):
        both = fates(model, values, start, steps)
    if both and any(is_far_from_rest(model, values, fate) for fate in both):
        return None
    return both


def _ending(variables: tuple[sp.Symbol, ...], fate: Fate) -> str:
    """The fate in words, to follow "the solution"."""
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
    first = points.joined(further_afield(setting, space, points))
    near = beside_the_interior(setting, space)
    if len(near):
        first = first.joined(near)
    witness = search.among(first, SUSPECTS)
    if witness is None and not space.scenario:
        witness = search.at_equality()
    if witness is None and question.keeps_positive:
        witness = search.beyond_zero()
    ordinary = search.runs[: len(points)]
    if witness is None:
        witness = search.climb()
    if witness is None:
        witness = search.among_the_unsettled()
    if witness:
        return Judgement("refuted", BY_SIMULATION, witness, shown=Shown.SOLUTION)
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
    """The error for a simulation that contradicts a proof."""
    return CrossCheckError(
        f"claim {setting.scope.claim.id} was {method.split('. ')[0]}, but fails at "
        f"{dict(witness.parameters)} from {dict(witness.state)}. {witness.remark}"
    )
