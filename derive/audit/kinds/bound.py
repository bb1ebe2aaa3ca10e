"""In the long run, a quantity stays below (or above) a printed bound."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import sympy as sp

from derive.audit.expressions.quantities import rate
from derive.audit.implication import emptiness
from derive.audit.judgement import Judgement
from derive.audit.meaning.scope import Scope
from derive.audit.proof.prover import Proofs
from derive.audit.properties.limits import refutation_at_a_limit, simulated
from derive.audit.sampling.space import Space, state_of
from derive.audit.sampling.witness import PrecisePoint
from derive.audit.verdict import Witness
from derive.model.paper import NamedEquilibrium
from derive.notation.atoms import Delayed, Relation
from derive.notation.tokens import NotationError
from derive.numeric.dynamics import Attractor

# A simulation breaks a bound only by more than these, which cover what is left of its transient.
RELATIVE_EXCESS = 1e-3
ABSOLUTE_EXCESS = 1e-6


def check(scope: Scope) -> Judgement:
    """Look for an attracting equilibrium that breaks the bound, then for a proof, then simulate."""
    case, claim, model = scope.case, scope.claim, scope.case.model
    anywhere = replace(scope, claim=replace(claim, anywhere=True))
    quantity = case.names.exposing(anywhere.value(claim.of[0]), model.variables)
    bound, is_upper = scope.value(claim.printed[0]), claim.side == "upper"
    if quantity.is_Matrix or bound.is_Matrix:
        raise NotationError("a bound compares single values; make a claim for each entry")
    # The space must give values to the quantity's constants, but not to the variables.
    constants = quantity.xreplace(dict.fromkeys(model.variables, sp.S.One))
    space = scope.space(bound, constants)
    if vacuous := emptiness(case, space, case.sampler.sample(space)):
        return vacuous

    def within_bound(limit: NamedEquilibrium) -> Relation:
        value = quantity.xreplace(state_of(model, limit))
        return Relation(value, "<=" if is_upper else ">=", bound)

    def describe(point: PrecisePoint, limit: NamedEquilibrium) -> Witness:
        remark = "Solutions that start positive stay at, or tend to, this equilibrium."
        return point.witness(point.value(bound), point.value(within_bound(limit).left), remark)

    def violation(point: PrecisePoint, attractor: Attractor) -> tuple[float, float] | None:
        states = attractor.settled.states
        columns = dict(zip(model.variables, states.T, strict=True))
        values = point.rough.take([0] * len(states)).with_values(columns).column(quantity)
        printed = point.value(bound)
        if is_upper:
            extreme = float(values.max())
            excess = extreme - printed
        else:
            extreme = float(values.min())
            excess = printed - extreme
        if excess > RELATIVE_EXCESS * np.hypot(printed, extreme) + ABSOLUTE_EXCESS:
            return printed, extreme
        return None

    if refuted := refutation_at_a_limit(scope, space, within_bound, describe):
        return refuted
    if is_upper and (method := _proof(scope, space, quantity, bound)):
        return Judgement("verified", method)
    return simulated(scope, space, violation, "no equilibrium that attracts breaks the bound")


def _proof(scope: Scope, space: Space, quantity: sp.Expr, bound: sp.Expr) -> str | None:
    """An upper bound by a differential inequality, if the quantity is a weighted sum of states."""
    model = space.model
    weights = [quantity.diff(x) for x in model.variables]
    derivative = rate(model, quantity, scope.claim.delays)
    is_linear = not any(weight.has(*model.variables) for weight in weights)
    if model.domain != "nonnegative" or derivative.has(Delayed) or not is_linear:
        return None
    above = space.about(derivative).given(Relation(quantity, ">", bound))
    proofs = Proofs(above, scope.case.sampler.sample(above))
    falls = [*(Relation(weight, ">") for weight in weights), Relation(derivative, "<")]
    if all(map(proofs.implies, falls)):
        return "proved with z3: the sum falls wherever it exceeds the bound"
    if quantity in model.variables:
        alone = derivative.xreplace({x: sp.S.Zero for x in model.variables if x != quantity})
        comparison = [Relation(derivative, "<=", alone), Relation(alone, "<")]
        if all(map(proofs.implies, comparison)):
            return "proved with z3, by comparison with the variable's own equation alone"
    return None
