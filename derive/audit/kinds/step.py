"""Printed equations or inequalities follow from the claim's premises."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.audit.implication import implication
from derive.audit.judgement import Judgement, Target
from derive.audit.kinds.written import qualified
from derive.audit.meaning.scope import Scope
from derive.audit.proof.prover import Proofs, states_in
from derive.audit.proof.provisos import merged
from derive.audit.sampling.space import Space, sides
from derive.audit.sampling.witness import PrecisePoint
from derive.audit.verdict import Witness
from derive.notation.atoms import Relation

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
    judgement = qualified(scope, space, judgement, *scope.claim.printed)
    if judgement.outcome == "verified":
        inside = _off_the_faces(scope, space, printed, judgement.provisos)
        judgement = replace(judgement, provisos=tuple(merged([*judgement.provisos, *inside])))
    return replace(judgement, target=lambda: Target(scope.case.sampler.sample(space), values=()))


def _off_the_faces(
    scope: Scope, space: Space, printed: list[Relation], provisos: Sequence[Relation]
) -> list[Relation]:
    """The states that must be positive, for a step that is proved inside the orthant.

    An equation or a weak inequality reaches the faces by continuity, wherever it is defined,
    unless a hypothesis restricts the state.
    """
    restricted = states_in(space, sides(space.hypotheses))
    doubtful = [r for r in printed if restricted or r.op in ("<", ">", "!=")]
    states = states_in(space, sides([*doubtful, *space.hypotheses]))
    if not states:
        return []
    space, sampler = space.given(*provisos), scope.case.sampler
    points, unconstrained = sampler.sample(space), sampler.without_inequalities(space)

    def holds_on(faces: list[sp.Expr]) -> bool:
        proofs = Proofs(space, points, unconstrained, faces)
        return all(
            (r.op == "=" and proofs.identity(r.difference)) or proofs.impossible([r.negated()])
            for r in doubtful
        )

    if holds_on(states):
        return []
    faces: list[sp.Expr] = []
    for state in states:
        if holds_on([*faces, state]):
            faces.append(state)
    return [Relation(state, ">") for state in states if state not in faces]
