"""In the long run, a quantity stays below (or above) a printed bound."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from derive.audit.expressions.quantities import rate
from derive.audit.implication import emptiness
from derive.audit.judgement import Judgement
from derive.audit.meaning.scope import Scope
from derive.audit.proof.prover import Proofs
from derive.audit.properties.limits import at_each_limit, simulated
from derive.audit.sampling.space import Space, state_of
from derive.audit.sampling.witness import Spot
from derive.audit.verdict import Witness
from derive.notation.atoms import Delayed, Relation
from derive.numeric.dynamics import Attractor


def _proof(scope: Scope, space: Space, quantity: sp.Expr, bound: sp.Expr) -> str | None:
    """An upper bound by a differential inequality, if the quantity is a weighted sum of states."""
    model = space.model
    weights = [quantity.diff(x) for x in model.variables]
    derivative = rate(model, quantity, scope.claim.delays)
    if (
        model.domain != "nonnegative"
        or derivative.has(Delayed)
        or any(w.has(*model.variables) for w in weights)
    ):
        return None
    above = space.about(derivative).given(Relation(quantity, ">", bound))
    proofs = Proofs(above, scope.case.sampler.sample(above))
    if all(proofs.implies(Relation(w, ">")) for w in weights) and proofs.implies(
        Relation(derivative, "<")
    ):
        return "proved with z3: the sum falls wherever it exceeds the bound"
    if quantity in model.variables:
        alone = derivative.xreplace({x: sp.S.Zero for x in model.variables if x != quantity})
        if proofs.implies(Relation(derivative, "<=", alone)) and proofs.implies(
            Relation(alone, "<")
        ):
            return "proved with z3, by comparison with the variable's own equation alone"
    return None


def check(scope: Scope) -> Judgement:
    case, claim, model = scope.case, scope.claim, scope.case.model
    anywhere = replace(scope, claim=replace(claim, anywhere=True))
    quantity = case.names.exposing(anywhere.value(claim.of[0]), model.variables)
    bound, upper = scope.value(claim.printed[0]), claim.side == "upper"
    constants = quantity.xreplace(dict.fromkeys(model.variables, sp.S.One))
    space = scope.space(bound, constants)
    if empty := emptiness(case, space, case.sampler.sample(space)):
        return empty

    def respects(limit: Any) -> Relation:
        return Relation(quantity.xreplace(state_of(model, limit)), "<=" if upper else ">=", bound)

    def describe(spot: Spot, limit: Any) -> Witness:
        remark = "Solutions that start positive stay at, or tend to, this equilibrium."
        return spot.witness(spot.value(bound), spot.value(respects(limit).left), remark)

    if found := at_each_limit(scope, space, respects, describe):
        return found
    if upper and (method := _proof(scope, space, quantity, bound)):
        return Judgement("verified", method)

    def violation(spot: Spot, found: Attractor) -> tuple[Any, Any] | None:
        states = found.settled.states
        path = spot.rough.take([0] * len(states)).with_values(
            dict(zip(model.variables, states.T, strict=True))
        )
        values, limit = path.column(quantity), spot.value(bound)
        extreme = float(values.max() if upper else values.min())
        excess = (extreme - limit) * (1 if upper else -1)
        return (limit, extreme) if excess > 1e-3 * np.hypot(limit, extreme) + 1e-6 else None

    return simulated(scope, space, violation, "no equilibrium that attracts breaks the bound")
