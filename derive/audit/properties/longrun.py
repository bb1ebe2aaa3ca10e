"""Global properties: positivity, boundedness, extinction, persistence and global stability."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from derive.audit.expressions.quantities import stable, unstable
from derive.audit.implication import emptiness, implication
from derive.audit.judgement import Judgement, weakest
from derive.audit.meaning.scope import Scope
from derive.audit.properties.limits import at_each_limit, beside, faces, simulated
from derive.audit.properties.stability import eigenvalue_witness
from derive.audit.sampling.space import Space, concrete, sides
from derive.audit.sampling.witness import Spot
from derive.audit.verdict import Witness
from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.numeric.dynamics import Attractor
from derive.symbolic.algebra.inequalities import AnyOf
from derive.symbolic.equilibria.enumeration import local_facts_by_key
from derive.symbolic.longrun import persistence
from derive.symbolic.longrun.boundedness import boundedness
from derive.symbolic.longrun.extinction import extinctions
from derive.symbolic.longrun.positivity import positivity
from derive.symbolic.longrun.volterra import volterra

WORDS = ("positive", "bounded", "extinct", "persistent", "globally stable")
NEVER = AnyOf(())


def check(scope: Scope, printed: list[Relation], sufficient: bool) -> Judgement:
    assert scope.claim.property is not None
    if not sufficient:
        reason = 'for a global property only sufficiency is checked; say relation = "sufficient"'
        return Judgement("undecided", reason)
    space = scope.space(*sides(printed)).given(*printed)
    if empty := emptiness(scope.case, space, scope.case.sampler.sample(space)):
        return empty
    checks = (_positive, _bounded, _extinct, _persistent, _globally_stable)
    return checks[WORDS.index(scope.claim.property.word)](scope, space)


def _model(scope: Scope, space: Space) -> Model:
    model = space.model.specialised if space.is_special else scope.case.paper.model
    return model.substitute(space.fixed)


def _premises(space: Space) -> list[Relation]:
    """The hypotheses that are about the parameters alone."""
    relations = (h for h in space.hypotheses if isinstance(h, Relation))
    written = (
        Relation(
            concrete(space, space.names.written_out(r.left)),
            r.op,
            concrete(space, space.names.written_out(r.right)),
        )
        for r in relations
    )
    return [r for r in written if r.free_symbols.isdisjoint((*space.coordinates, *space.unknowns))]


def _undelayed(scope: Scope) -> bool:
    return not (scope.claim.delays and scope.case.model.lags)


def _positive(scope: Scope, space: Space) -> Judgement:
    model = _model(scope, space)
    found = positivity(model if scope.claim.delays else model.without_delays, _premises(space))
    if found.proved:
        return Judgement("verified", f"proved: no variable falls where it is zero. {found.theorem}")

    def describe(spot: Spot, failed: Any) -> Witness:
        variable = next(i.variable for i in found.inflows if i.rate == failed.left)
        remark = f"The rate of {variable} where {variable} is zero."
        return spot.witness("at least 0", spot.value(failed.left), remark)

    return implication(scope.case, space, [Relation(i.rate, ">=") for i in found.inflows], describe)


def _bounded(scope: Scope, space: Space) -> Judgement:
    found = boundedness(_model(scope, space), _premises(space)) if _undelayed(scope) else None
    if found and not found.provided:
        return Judgement("verified", f"proved by a weighted sum of the variables. {found.theorem}")
    return simulated(scope, space, lambda *_: None, "no weighted sum was found to prove it")


def _extinct(scope: Scope, space: Space) -> Judgement:
    assert scope.claim.property is not None
    variable = scope.claim.property.variable
    index = space.model.variables.index(variable)

    def describe(spot: Spot, limit: Any) -> Witness:
        return spot.witness(
            0.0, spot.state(limit)[index], f"A solution keeps {variable} at this level."
        )

    if found := at_each_limit(
        scope, space, lambda e: NEVER if variable in e.nonzero else None, describe
    ):
        return found
    for proof in extinctions(_model(scope, space), _premises(space)) if _undelayed(scope) else ():
        if proof.variable == variable and proof.condition.holds:
            return Judgement(
                "verified",
                f"proved: the growth rate per head stays below a negative bound. {proof.theorem}",
            )

    def survives(_: Spot, found: Attractor) -> tuple[float, float] | None:
        return (0.0, found.maxima[index]) if found.maxima[index] > 1e-4 else None

    return simulated(
        scope, space, survives, f"no equilibrium that attracts has {variable} positive"
    )


def _persistent(scope: Scope, space: Space) -> Judgement:
    case, model = scope.case, space.model
    found = []
    for boundary in faces(model, case.paper.equilibria):
        if len(boundary.nonzero) == len(model.variables):
            continue

        def describe(spot: Spot, _: Any, boundary: Any = boundary) -> Witness | None:
            return eigenvalue_witness(
                spot, boundary, "persistent", "a stable boundary equilibrium", True
            )

        there = replace(beside(space, boundary), zero=() if space.scenario else model.delays)
        if len(case.sampler.search(there, 1)):
            found.append(
                implication(case, there, [unstable(case.linear(boundary).hurwitz)], describe)
            )
    worst = weakest(found) if found else Judgement("verified", "")
    if not worst.holds:
        return worst
    how = "z3 proves" if worst.outcome == "verified" else "every sample shows"
    method = f"in part: {how} that each boundary equilibrium is unstable. {persistence.THEOREM}"
    return Judgement("supported", method.rstrip("."))


def _globally_stable(scope: Scope, space: Space) -> Judgement:
    case, at = scope.case, scope.claim.at
    assert at is not None

    def locally(spot: Spot, _: Any) -> Witness | None:
        return eigenvalue_witness(spot, at, "globally stable", "not even locally stable", False)

    def elsewhere(spot: Spot, _: Any) -> Witness:
        return spot.witness("globally stable", "another limit", "Some positive solutions end here.")

    undelayed = replace(space, zero=() if space.scenario else space.model.delays)
    if not (space.scenario and scope.claim.delays):
        local = implication(case, undelayed, stable(scope.linear.hurwitz), locally)
        if local.fails:
            return local
    if found := at_each_limit(scope, space, lambda e: None if e == at else NEVER, elsewhere):
        return found
    shown = "it is locally stable, and no other equilibrium attracts"
    if _undelayed(scope):
        on_face = {
            k: p
            for k, p in local_facts_by_key(_model(scope, space)).items()
            if p.branch.nonzero == at.nonzero
        }
        proofs = [volterra(key, there, _premises(space)) for key, there in on_face.items()]
        if len(proofs) == 1 and (proof := proofs[0]) and not proof.provided:
            if proof.strict:
                return Judgement("verified", f"proved with a Volterra function. {proof.theorem}")
            shown = "a Volterra function is proved never to grow, though not to fall strictly"

    def strays(spot: Spot, found: Attractor) -> tuple[str, str] | None:
        state = np.array(spot.state(at))
        there = np.allclose(
            [found.minima, found.maxima], state, 1e-2, 1e-4 * abs(state).max(initial=1)
        )
        return None if there else ("globally stable", "another limit")

    return simulated(scope, space, strays, shown)
