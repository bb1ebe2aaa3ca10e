"""Global properties: positivity, boundedness, extinction, persistence and global stability."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from derive.audit.expressions.quantities import stable, unstable
from derive.audit.implication import emptiness, implication
from derive.audit.judgement import Judgement, weakest
from derive.audit.meaning.scope import Scope
from derive.audit.properties.limits import (
    faces,
    refutation_at_a_limit,
    simulated,
    undelayed,
    with_equilibrium,
)
from derive.audit.properties.stability import eigenvalue_witness
from derive.audit.sampling.space import Space, concrete, sides
from derive.audit.sampling.witness import PrecisePoint
from derive.audit.verdict import Witness
from derive.model.paper import NamedEquilibrium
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

NEVER = AnyOf(())
# A population that stays above this level in a simulation has survived.
SURVIVAL = 1e-4


def check(scope: Scope, printed: list[Relation], sufficient: bool) -> Judgement:
    """Judge whether the printed condition is sufficient for the claim's global property.

    Equilibria that attract give witnesses, the arguments of `symbolic.longrun` give proofs, and
    simulations decide what is left.
    """
    assert scope.claim.property is not None
    if not sufficient:
        reason = 'for a global property only sufficiency is checked; say relation = "sufficient"'
        return Judgement("undecided", reason)
    space = scope.space(*sides(printed)).given(*printed)
    if vacuous := emptiness(scope.case, space, scope.case.sampler.sample(space)):
        return vacuous
    return CHECKS[scope.claim.property.word](scope, space)


def _model(scope: Scope, space: Space) -> Model:
    """The model that a proof is about, with the values that the space fixes."""
    model = space.model.specialised if space.is_special else scope.case.paper.model
    return model.substitute(space.fixed)


def _premises(space: Space) -> list[Relation]:
    """The hypotheses that are about the parameters alone."""

    def in_full(side: sp.Expr) -> sp.Expr:
        return concrete(space, space.names.written_out(side))

    premises = []
    for hypothesis in space.hypotheses:
        if isinstance(hypothesis, Relation):
            premise = Relation(in_full(hypothesis.left), hypothesis.op, in_full(hypothesis.right))
            if premise.free_symbols.isdisjoint((*space.coordinates, *space.unknowns)):
                premises.append(premise)
    return premises


def _is_about_ode(scope: Scope) -> bool:
    return not (scope.claim.delays and scope.case.model.lags)


def _positive(scope: Scope, space: Space) -> Judgement:
    model = _model(scope, space)
    argument = positivity(model if scope.claim.delays else model.without_delays, _premises(space))
    if argument.proved:
        method = f"proved: no variable falls where it is zero. {argument.theorem}"
        return Judgement("verified", method)

    def describe(point: PrecisePoint, failed: Any) -> Witness:
        variable = next(i.variable for i in argument.inflows if i.rate == failed.left)
        remark = f"The rate of {variable} where {variable} is zero."
        return point.witness("at least 0", point.value(failed.left), remark)

    inward = [Relation(inflow.rate, ">=") for inflow in argument.inflows]
    return implication(scope.case, space, inward, describe)


def _bounded(scope: Scope, space: Space) -> Judgement:
    if _is_about_ode(scope):
        proof = boundedness(_model(scope, space), _premises(space))
        if proof and not proof.provided:
            method = f"proved by a weighted sum of the variables. {proof.theorem}"
            return Judgement("verified", method)
    return simulated(scope, space, lambda *_: None, "no weighted sum was found to prove it")


def _extinct(scope: Scope, space: Space) -> Judgement:
    assert scope.claim.property is not None
    variable = scope.claim.property.variable
    index = space.model.variables.index(variable)

    def forbidden_if_present(limit: NamedEquilibrium) -> AnyOf | None:
        return NEVER if variable in limit.nonzero else None

    def describe(point: PrecisePoint, limit: NamedEquilibrium) -> Witness:
        remark = f"A solution keeps {variable} at this level."
        return point.witness(0.0, point.state(limit)[index], remark)

    def survives(_: PrecisePoint, attractor: Attractor) -> tuple[float, float] | None:
        peak = attractor.maxima[index]
        return (0.0, peak) if peak > SURVIVAL else None

    if refuted := refutation_at_a_limit(scope, space, forbidden_if_present, describe):
        return refuted
    if _is_about_ode(scope):
        for proof in extinctions(_model(scope, space), _premises(space)):
            if proof.variable == variable and proof.condition.holds:
                method = "proved: the growth rate per head stays below a negative bound"
                return Judgement("verified", f"{method}. {proof.theorem}")
    established = f"no equilibrium that attracts has {variable} positive"
    return simulated(scope, space, survives, established)


def _stable_boundary(boundary: NamedEquilibrium, point: PrecisePoint, _: Any) -> Witness | None:
    true = "a stable boundary equilibrium"
    return eigenvalue_witness(point, boundary, "persistent", true, stable=True)


def _persistent(scope: Scope, space: Space) -> Judgement:
    """Each boundary equilibrium must be unstable. That is not sufficient, so it only supports."""
    case, model = scope.case, space.model
    judgements = []
    for boundary in faces(model, case.paper.equilibria):
        if len(boundary.nonzero) == len(model.variables):
            continue
        where_it_exists = undelayed(with_equilibrium(space, boundary))
        if len(case.sampler.search(where_it_exists, 1)):
            repels = unstable(case.linear(boundary).hurwitz)
            describe = partial(_stable_boundary, boundary)
            judgements.append(implication(case, where_it_exists, [repels], describe))
    if not all(judgement.holds for judgement in judgements):
        return weakest(judgements)
    is_proved = all(judgement.outcome == "verified" for judgement in judgements)
    how = "z3 proves" if is_proved else "every sample shows"
    method = f"in part: {how} that each boundary equilibrium is unstable. {persistence.THEOREM}"
    return Judgement("supported", method.rstrip("."))


def _globally_stable(scope: Scope, space: Space) -> Judgement:
    case, at = scope.case, scope.claim.at
    assert at is not None

    def locally_unstable(point: PrecisePoint, _: Any) -> Witness | None:
        true = "not even locally stable"
        return eigenvalue_witness(point, at, "globally stable", true, stable=False)

    def forbidden_if_other(limit: NamedEquilibrium) -> AnyOf | None:
        return None if limit == at else NEVER

    def other_limit(point: PrecisePoint, _: Any) -> Witness:
        remark = "Some positive solutions end here."
        return point.witness("globally stable", "another limit", remark)

    def ends_elsewhere(point: PrecisePoint, attractor: Attractor) -> tuple[str, str] | None:
        state = np.array(point.state(at))
        extremes = [attractor.minima, attractor.maxima]
        if np.allclose(extremes, state, rtol=1e-2, atol=1e-4 * abs(state).max(initial=1)):
            return None
        return "globally stable", "another limit"

    if not (space.scenario and scope.claim.delays):
        local = implication(case, undelayed(space), stable(scope.linear.hurwitz), locally_unstable)
        if local.fails:
            return local
    if refuted := refutation_at_a_limit(scope, space, forbidden_if_other, other_limit):
        return refuted
    established = "it is locally stable, and no other equilibrium attracts"
    if _is_about_ode(scope):
        equilibria = local_facts_by_key(_model(scope, space))
        on_face = [key for key, facts in equilibria.items() if facts.branch.nonzero == at.nonzero]
        if len(on_face) == 1:
            proof = volterra(on_face[0], equilibria[on_face[0]], _premises(space))
            if proof and not proof.provided:
                if proof.strict:
                    method = f"proved with a Volterra function. {proof.theorem}"
                    return Judgement("verified", method)
                established = (
                    "a Volterra function is proved never to grow, though not to fall strictly"
                )
    return simulated(scope, space, ends_elsewhere, established)


CHECKS: dict[str, Callable[[Scope, Space], Judgement]] = {
    "positive": _positive,
    "bounded": _bounded,
    "extinct": _extinct,
    "persistent": _persistent,
    "globally stable": _globally_stable,
}
