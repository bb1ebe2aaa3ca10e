"""In the long run, a quantity stays below (or above) a printed bound."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import sympy as sp

from derive.audit.implication import emptiness
from derive.audit.judgement import UNBOUNDED, Judgement
from derive.audit.meaning.scope import Scope
from derive.audit.properties.solutions import proofs
from derive.audit.properties.solutions.limits import faces, refutation_at_a_limit
from derive.audit.properties.solutions.search import Question, proved, simulated
from derive.audit.properties.solutions.setting import Setting
from derive.audit.sampling.points import Points
from derive.audit.sampling.space import state_of
from derive.audit.sampling.witness import PrecisePoint
from derive.audit.verdict import Value, Witness
from derive.model.paper import NamedEquilibrium
from derive.notation.atoms import Delayed, Relation
from derive.notation.tokens import NotationError
from derive.numeric.dynamics import Array

# A simulation breaks a bound only by more than this share. Its attractor is known to five digits.
EXCESS = 1e-4


def check(scope: Scope) -> Judgement:
    """Look for a proof, then for an equilibrium that breaks the bound, then simulate."""
    case, claim, model = scope.case, scope.claim, scope.case.model
    anywhere = replace(scope, claim=replace(claim, anywhere=True))
    stated = case.names.exposing(anywhere.value(claim.of[0]), model.variables)
    bound = case.names.exposing(scope.value(claim.printed[0]), model.variables)
    if stated.is_Matrix or bound.is_Matrix:
        raise NotationError("a bound compares single values; make a claim for each entry")
    if bound.has(*model.variables):
        stated, bound = stated - bound, sp.S.Zero
    quantity, is_upper = stated.replace(Delayed, lambda x, _: x), claim.side == "upper"
    # The space must give values to the quantity's constants, but not to the variables.
    constants = sorted(quantity.free_symbols - set(model.variables), key=sp.default_sort_key)
    space = scope.space(bound, *constants)
    if vacuous := emptiness(case, space, case.sampler.sample(space)):
        return vacuous
    setting = Setting.of(scope, space)
    looks_back = setting.is_delayed and stated.has(Delayed)

    def beyond(limit: NamedEquilibrium) -> list[Relation]:
        value = sp.S(quantity.xreplace(state_of(model, limit)))
        return [Relation(value, ">" if is_upper else "<", bound)]

    def describe(point: PrecisePoint, limit: NamedEquilibrium) -> Witness:
        return point.witness(point.value(bound), point.value(beyond(limit)[0].left))

    question = _question(setting, quantity, bound, is_upper)
    if not looks_back:
        method = proofs.attempted(proofs.bound, setting, quantity, bound, is_upper)
        if method:
            return proved(setting, question, method)
    established = "no equilibrium was found that breaks the bound"
    if refuted := refutation_at_a_limit(
        setting, faces(model, case.paper.equilibria), beyond, describe
    ):
        # A bound may depend on the initial state, so a scenario's own makes the better witness.
        if space.scenario and space.scenario.initial and not looks_back:
            from_its_start = simulated(setting, question, established)
            return from_its_start if from_its_start.fails else refuted
        return refuted
    if looks_back:
        return Judgement("undecided", f"{established}, but a sum of past states is not simulated")
    return simulated(setting, question, established)


def _question(setting: Setting, quantity: sp.Expr, bound: sp.Expr, is_upper: bool) -> Question:
    variables, side = setting.space.model.variables, 1 if is_upper else -1

    def extreme(point: Points, states: Array) -> tuple[float, float]:
        """The quantity's worst value, and the size of the terms that make it up."""
        late = point.take([0] * len(states)).with_values(
            dict(zip(variables, states.T, strict=True))
        )
        values = late.column(quantity)
        if np.isnan(values).all():
            return np.nan, np.nan
        worst = np.nanargmax(side * values)
        return float(values[worst]), float(np.broadcast_to(late.scale(quantity), len(late))[worst])

    def excess(point: Points, states: Array) -> float:
        value, scale = extreme(point, states)
        if np.isinf(value):
            return side * float(np.sign(value))
        scale += float(np.ravel(point.scale(bound))[0])
        return float(side * (value - point.column(bound)[0]) / (scale + 1e-300) - EXCESS)

    def values(point: Points, states: Array) -> tuple[Value, Value]:
        value, _ = extreme(point, states)
        return float(point.column(bound)[0]), value if np.isfinite(value) else UNBOUNDED

    return Question(excess, values, keeps_positive=not is_upper)
