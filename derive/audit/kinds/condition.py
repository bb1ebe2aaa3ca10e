"""A printed condition is sufficient for a property, necessary for it, or both."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from derive.audit.expressions.quantities import stable, unstable
from derive.audit.implication import Describe, implication, truth_table
from derive.audit.judgement import Judgement, weakest
from derive.audit.kinds import written
from derive.audit.meaning.scope import Scope
from derive.audit.properties import delays, existence, longrun, undelayed
from derive.audit.properties.criteria import not_unstable
from derive.audit.properties.stability import eigenvalue_witness, is_saddle, without_linearisation
from derive.audit.sampling.points import Points
from derive.audit.sampling.space import sides
from derive.audit.sampling.witness import PrecisePoint, holds_at_another_equilibrium
from derive.audit.verdict import Witness
from derive.notation.atoms import Relation
from derive.symbolic.algebra.inequalities import Statement, negation


def check(scope: Scope) -> Judgement:
    claim = scope.claim
    printed = scope.relations(*claim.printed)
    if not printed and claim.relation == "necessary":
        return Judgement(
            "undecided", "a necessary condition needs `printed`; without, it says nothing"
        )
    if not printed or claim.relation == "sufficient":
        return _one_direction(scope, printed, sufficient=True)
    if claim.relation == "necessary":
        return _one_direction(scope, printed, sufficient=False)
    sufficiency = _one_direction(scope, printed, sufficient=True)
    if sufficiency.outcome == "refuted":
        return sufficiency
    both = weakest([sufficiency, _one_direction(scope, printed, sufficient=False)])
    if both.fails and sufficiency.holds:
        method = f"{both.method}; the condition is sufficient, but not necessary"
        return replace(both, method=method, slight="It is still a sufficient condition.")
    return both


def _one_direction(scope: Scope, printed: list[Relation], sufficient: bool) -> Judgement:
    """Whether the printed condition implies the property, or else follows from it."""
    claim = scope.claim
    if claim.property is None:
        return _for_relations(scope, printed, sufficient)
    word = claim.property.word
    if word == "exists":
        return existence.check(scope, printed, sufficient)
    if word in longrun.CHECKS:
        return longrun.check(scope, printed, sufficient)
    if word in delays.EVERY_DELAY or (word in ("stable", "unstable") and claim.delays):
        judgement = delays.check(scope, printed, sufficient)
        if sufficient:
            return judgement
        return written.qualified(scope, scope.space(*sides(printed)), judgement, *claim.printed)
    return _for_stability(scope, printed, sufficient, word == "stable")


def _for_stability(
    scope: Scope, printed: list[Relation], sufficient: bool, claims_stable: bool
) -> Judgement:
    """Without delay, stability is the Routh-Hurwitz conditions."""
    conditions = scope.linear.hurwitz
    hypotheses = printed if sufficient else [negation(printed)]
    space = scope.space(*sides(printed), *conditions).given(*hypotheses)
    if kinked := without_linearisation(scope, space):
        return kinked
    exact: Sequence[Statement]
    if claims_stable:
        exact = stable(conditions)
    elif sufficient:
        exact = [unstable(conditions)]
    else:
        exact = [negation(not_unstable(scope.linear.undelayed))]
    # A witness against sufficiency lacks the property, and one against necessity has it.
    witness_is_stable = not claims_stable if sufficient else claims_stable
    others: list[Points] = []

    def lacks_the_property(other: Points) -> bool:
        """A saddle is never stable, so it is not what a condition for stability is about."""
        if np.any(other.least_margin(scope.hypotheses) < 0) or is_saddle(space, other):
            return False
        return undelayed.is_stable(space, other) is not claims_stable

    def describe(point: PrecisePoint, _: Any) -> Witness | None:
        if not sufficient and holds_at_another_equilibrium(point, lacks_the_property):
            others.append(point.rough)
            return None
        at = scope.claim.at
        assert at is not None
        return eigenvalue_witness(point, at, sufficient, not sufficient, stable=witness_is_stable)

    judgement = _compared(scope, printed, exact, sufficient, describe)
    if judgement.outcome == "refuted":
        return judgement
    if others:
        reason = "the condition is necessary at only some equilibria of the face; say `which`"
        return Judgement("undecided", reason)
    if undelayed.is_marginal(scope, space, conditions):
        return Judgement("undecided", "a root stays on the imaginary axis, so no roots decide it")
    if judgement.outcome == "supported" and sufficient and undelayed.has_open_edge(scope, space):
        return Judgement("undecided", "in the case of equality, the eigenvalues leave it open")
    if judgement.outcome == "verified" and not judgement.remarks and not space.scenario:
        undelayed.cross_check(scope, space, judgement, stable=not witness_is_stable)
    return judgement


def _for_relations(scope: Scope, printed: list[Relation], sufficient: bool) -> Judgement:
    """For a condition that stands for the relations in `of`."""
    claim = scope.claim
    exact = scope.relations(*claim.of)

    def describe(point: PrecisePoint, failed: Any) -> Witness:
        if sufficient:
            shown, conflict = failed, "holds, but the one that it stands for fails"
        else:
            shown, conflict = exact[0], "fails, but the one that it stands for holds"
        left, right = point.value(shown.left), point.value(shown.right)
        remark = (
            f"Here the printed condition {conflict}: "
            f"that one reads {left:.8g} {shown.op} {right:.8g}."
        )
        return point.witness(sufficient, not sufficient, remark)

    judgement = _compared(scope, printed, exact, sufficient, describe)
    if claim.relation == "iff" and any(formula.tree.op == "relation" for formula in claim.of):
        return replace(judgement, correct=exact)
    return judgement


def _compared(
    scope: Scope,
    printed: list[Relation],
    exact: Sequence[Statement],
    sufficient: bool,
    describe: Describe,
) -> Judgement:
    case = scope.case
    space = scope.space(*sides(printed), *sides(exact))
    if sufficient:
        judgement = implication(case, space.given(*printed), exact, describe)
    else:
        judgement = implication(case, space.given(*exact), printed, describe)
        judgement = written.qualified(scope, space.given(*exact), judgement, *scope.claim.printed)
        if judgement.outcome == "vacuous":
            method = f"{judgement.method}, so the property itself never does"
            judgement = replace(judgement, method=method, property_never_holds=True)
    return replace(judgement, target=lambda: truth_table(case, space, exact))
