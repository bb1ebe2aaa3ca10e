"""Printed equations or inequalities follow from the claim's premises."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from derive.audit.implication import implication
from derive.audit.judgement import Judgement, Target
from derive.audit.meaning.scope import Scope
from derive.audit.sampling.space import sides
from derive.audit.sampling.witness import PrecisePoint
from derive.audit.verdict import Witness

_WORDS = {
    "=": "equal to",
    "!=": "different from",
    "<": "less than",
    ">": "greater than",
    "<=": "at most",
    ">=": "at least",
}


def check(scope: Scope) -> Judgement:
    printed = scope.relations(*scope.claim.printed)
    space = scope.space(*sides(printed))

    def describe(point: PrecisePoint, failed: Any) -> Witness:
        which = f"relation {printed.index(failed) + 1}" if len(printed) > 1 else "the relation"
        left, right = point.value(failed.left), point.value(failed.right)
        premises = "The premises hold here, but " if scope.hypotheses else "Here "
        remark = f"{premises}{which} reads {left:.8g} {failed.op} {right:.8g}."
        return point.witness(f"{_WORDS[failed.op]} {right:.10g}", left, remark)

    judgement = implication(scope.case, space, printed, describe)
    return replace(judgement, target=lambda: Target(scope.case.sampler.sample(space), values=()))
