"""A printed function is least at the equilibrium, and never grows along solutions."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from derive.audit.expressions.quantities import rate
from derive.audit.implication import implication
from derive.audit.judgement import Judgement
from derive.audit.meaning.scope import Scope
from derive.audit.sampling.space import state_of
from derive.audit.sampling.witness import PrecisePoint
from derive.audit.verdict import Witness
from derive.notation.atoms import Relation
from derive.notation.tokens import NotationError


def check(scope: Scope) -> Judgement:
    case, claim, model = scope.case, scope.claim, scope.case.model
    assert claim.at is not None
    function = case.names.exposing(scope.value(claim.printed[0]), model.variables)
    if function.is_Matrix:
        raise NotationError("a Lyapunov function is a single value, not a matrix or list")
    derivative = rate(model, function, claim.delays)
    least = function.xreplace(state_of(model, claim.at))
    space = scope.space(function, derivative)

    def grows(point: PrecisePoint, _: Any) -> Witness:
        remark = "The derivative along solutions."
        return point.witness("at most 0", point.value(derivative), remark)

    def dips(point: PrecisePoint, _: Any) -> Witness:
        remark = "The function, which should be least at the equilibrium."
        return point.witness(f"at least {point.value(least):.10g}", point.value(function), remark)

    decreasing = implication(case, space, [Relation(derivative, "<=")], grows)
    if not decreasing.holds:
        return decreasing
    minimal = implication(case, space, [Relation(function, ">=", least)], dips)
    if not minimal.holds:
        return minimal
    how = "proved" if minimal.outcome == "verified" else "true at every sample"
    method = (
        f"derivative never positive: {decreasing.method}. That the function is least at the "
        f"equilibrium is {how}; LaSalle's invariance principle carries the rest"
    )
    return replace(decreasing, method=method)
