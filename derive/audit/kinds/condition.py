"""A printed condition is sufficient for a property, necessary for it, or both."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from derive.audit.expressions.quantities import stable, unstable
from derive.audit.implication import implication, truth_table
from derive.audit.judgement import Judgement, weakest
from derive.audit.meaning.scope import Scope
from derive.audit.properties import delays, existence, longrun
from derive.audit.properties.stability import eigenvalue_witness
from derive.audit.sampling.space import sides
from derive.audit.sampling.witness import Spot
from derive.audit.verdict import Witness
from derive.notation.atoms import Relation


def check(scope: Scope) -> Judgement:
    claim = scope.claim
    printed = scope.relations(*claim.printed)
    word = claim.property.word if claim.property else ""
    directions = {"iff": (True, False), "sufficient": (True,), "necessary": (False,)}
    found: list[Judgement] = []
    for sufficient in directions[claim.relation] if printed else (True,):
        if word == "exists":
            found.append(existence.check(scope, printed, sufficient))
        elif word in delays.WORDS and (claim.delays or word not in ("stable", "unstable")):
            found.append(delays.check(scope, printed, sufficient))
        elif word in longrun.WORDS:
            found.append(longrun.check(scope, printed, sufficient))
        else:
            found.append(_algebraic(scope, printed, sufficient))
        if found[-1].outcome == "refuted":
            break
    result = weakest(found)
    if result.fails and len(found) == 2 and found[0].holds:
        method = f"{result.method}; the condition is sufficient, but not necessary"
        result = replace(result, method=method, slight="It is still a sufficient condition.")
    return result


def _algebraic(scope: Scope, printed: list[Relation], sufficient: bool) -> Judgement:
    """For a property that is itself a system of inequalities."""
    case, claim = scope.case, scope.claim
    word = claim.property.word if claim.property else ""
    holds: list[Any]
    if word:
        conditions = scope.linear.hurwitz
        holds = stable(conditions) if word == "stable" else [unstable(conditions)]
    else:
        holds = scope.relations(*claim.of)
    space = scope.space(*sides(printed), *sides(holds))

    def describe(spot: Spot, failed: Any) -> Witness | None:
        if word:
            expected = (word == "stable") != sufficient
            return eigenvalue_witness(spot, claim.at, sufficient, not sufficient, expected)
        shown = failed if sufficient else holds[0]
        left, right = spot.value(shown.left), spot.value(shown.right)
        yes, no = ("holds", "fails") if sufficient else ("fails", "holds")
        remark = (
            f"Here the printed condition {yes}, but the one that it stands for {no}: "
            f"that one reads {left:.8g} {shown.op} {right:.8g}."
        )
        return spot.witness(sufficient, not sufficient, remark)

    premises, conclusions = (printed, holds) if sufficient else (holds, printed)
    found = implication(case, space.given(*premises), conclusions, describe)
    if not sufficient and found.outcome == "vacuous":
        found = replace(found, method=f"{found.method}, so the property itself never does")
    correct = (
        holds
        if claim.relation == "iff" and any(f.tree.op == "relation" for f in claim.of)
        else None
    )
    return replace(found, correct=correct, target=lambda: truth_table(case, space, holds))
