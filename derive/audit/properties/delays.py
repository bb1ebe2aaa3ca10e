"""Stability with delay: at the delays of a point, or at every delay."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from derive.audit.implication import emptiness
from derive.audit.judgement import Judgement
from derive.audit.meaning.scope import Scope
from derive.audit.properties.linear_delay import Stability, at_all_lags, at_lags
from derive.audit.properties.stability import linearised
from derive.audit.sampling.points import RANDOM, Points
from derive.audit.sampling.sampler import ENOUGH
from derive.audit.sampling.space import Space, sides
from derive.audit.sampling.witness import holds_at_another_equilibrium, precise_point
from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.numeric.evaluate.arithmetic import Array
from derive.symbolic.algebra.inequalities import negation

EVERY_DELAY = ("stable for all delays", "destabilised by delay")
SAMPLES = 120
# Delays are stretched by up to this factor, in search of the edge of a hypothesis.
LONGEST = 1000.0


def check(scope: Scope, printed: list[Relation], sufficient: bool) -> Judgement:
    """Compute the characteristic roots at sampled points. This can refute, but it cannot prove.

    Necessity is checked as its contrapositive: where the condition fails, so does the property.
    """
    case, claim, model = scope.case, scope.claim, scope.case.model
    assert claim.property is not None
    word = claim.property.word
    hypotheses = printed if sufficient else [negation(printed)]
    space = scope.space(*sides(printed)).given(*hypotheses)
    if word in EVERY_DELAY and not _has_independent_delays(model):
        return Judgement(
            "undecided", "this test needs independent delays that are in no coefficient"
        )
    if sufficient and (vacuous := emptiness(case, space, case.sampler.sample(space))):
        return vacuous
    claims_stable = word in ("stable", "stable for all delays")
    expect_stable = claims_stable if sufficient else not claims_stable

    def stability_at(point: Points, confirm: bool) -> Stability | None:
        matrices, lags = linearised(model, point, claim.at)
        if word in EVERY_DELAY:
            return at_all_lags(matrices, confirm)
        return at_lags(matrices, lags)

    def disagrees(point: Points) -> bool:
        stability = stability_at(point, confirm=False)
        return stability is not None and stability.stable != expect_stable

    def refutation_near(point: Points) -> Judgement | None:
        """At the point, rounded to as few digits as keep the conflict."""
        for digits in (3, 4, 5, 6, 17):
            rounded = precise_point(space, point, digits)
            if rounded is None:
                continue
            stability = stability_at(rounded.rough, confirm=True)
            if stability is None or stability.stable == expect_stable:
                continue
            # The claim may be about any other equilibrium on the face.
            if not holds_at_another_equilibrium(rounded, lambda _: True):
                witness = rounded.witness(sufficient, not sufficient, stability.evidence)
                method = "the characteristic roots at a witness"
                return Judgement("refuted", method, witness, point=rounded.rough)
        return None

    agreed = 0
    for point in chain(_samples(scope, space), case.sampler.from_suspect(space, disagrees)):
        # Confirming is slow, so of the points that agree only the first gets it.
        stability = stability_at(point, confirm=agreed == 0)
        if stability is None:
            continue
        if stability.stable == expect_stable:
            agreed += 1
        elif refuted := refutation_near(point):
            return refuted
    needed = 1 if space.scenario else ENOUGH // 2
    if agreed < needed:
        return Judgement("undecided", f"only {agreed} samples gave a clear answer")
    where = "in this scenario" if space.scenario else f"at {agreed} random admissible points"
    return Judgement("supported", f"the characteristic roots agree {where}")


def _has_independent_delays(model: Model) -> bool:
    """Whether each lag is a parameter of its own, which no coefficient depends on."""
    in_coefficients = any(f.has(*model.delays) for f in model.steady)
    return all(lag in model.delays for lag in model.lags) and not in_coefficients


def _samples(scope: Scope, space: Space) -> Iterator[Points]:
    """Single points: the scenarios, an even spread, and many at the edge of the hypothesis."""
    points = scope.case.sampler.search(space, 1 if space.scenario else SAMPLES)
    if len(points):
        scenarios = np.flatnonzero(points.origin >= 0)[:10]
        spread = np.linspace(0, len(points) - 1, SAMPLES // 2, dtype=int)
        edge = np.argsort(points.least_margin(space.inequalities), kind="stable")[: SAMPLES // 2]
        for row in dict.fromkeys([*scenarios, *spread, *edge]):
            yield points.take([row])
    constrained = space.names.support(*sides(space.hypotheses))
    if not space.scenario and not constrained.isdisjoint(space.model.delays):
        longest = _longest_delays(space, points.evenly(3 * SAMPLES))
        for row in range(len(longest)):
            yield longest.take([row])


def _longest_delays(space: Space, points: Points) -> Points:
    """The points with their delays stretched, by bisection, to the edge of the hypothesis.

    A delay that moves the equilibrium is left alone, and a point that meets no edge is dropped.
    """
    delays = [p for p in space.model.delays if p not in space.names.support(*space.steady)]
    conditions = [*space.inequalities, *(Relation(e, "=") for e in space.equations)]

    def stretched(factor: Array) -> Points:
        return points.with_values({p: points.values[p] * factor for p in delays})

    low, high = np.ones(len(points)), np.full(len(points), LONGEST)
    for _ in range(9):
        middle = np.sqrt(low * high)
        inside = stretched(middle).least_margin(conditions) > 0
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    return replace(stretched(low), origin=np.full(len(points), RANDOM)).take(high < LONGEST)
