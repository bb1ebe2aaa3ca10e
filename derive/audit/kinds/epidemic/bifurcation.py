"""The direction of the bifurcation at R0 = 1, and the coefficients a and b that give it.

Both depend on the scale of two null vectors, so only their signs are the model's (Castillo-Chavez
and Song 2004). Each claim is judged with the rate of transmission at its critical value.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from derive.audit.implication import implication, truth_table
from derive.audit.judgement import Judgement, weakest
from derive.audit.kinds.epidemic.confirmation import DiseaseFree
from derive.audit.kinds.epidemic.conventions import printed_value, with_remark, word_of
from derive.audit.meaning import outbreak
from derive.audit.meaning.outbreak import Branching
from derive.audit.meaning.scope import Scope
from derive.audit.sampling.points import CLEAR
from derive.audit.sampling.space import Space, mapped, sides
from derive.audit.sampling.witness import PrecisePoint
from derive.audit.verdict import Value, Witness
from derive.errors import OutOfBudget
from derive.notation.atoms import Relation
from derive.symbolic.algebra.facts import margin

_SIGNS = {"forward": "<", "backward": ">"}


@dataclass(frozen=True)
class _Threshold:
    """One claim, where the parameter of `branching` has its critical value."""

    scope: Scope
    branching: Branching

    def there(self, expr: sp.Expr) -> sp.Expr:
        rule = {self.branching.parameter: self.branching.critical}
        return sp.S(self.scope.case.names.substituted(expr, rule))

    def space(self, *subjects: sp.Expr) -> Space:
        """The entries of null vectors that a claim leaves free are positive."""
        space = self.scope.space(*subjects, self.branching.a, self.branching.b)
        assumed = [a for a in space.assumptions if self.branching.parameter in a.free_symbols]
        stated = (mapped(h, self.there) for h in (*space.hypotheses, *assumed))
        scales = (s for s in self.scope.claim.free if s in space.support and s.is_real)
        positive = (e for e in (self.branching.critical, *scales) if not e.is_positive)
        below = (Relation(number, "<", sp.S.One) for number in self.branching.others)
        return replace(space, hypotheses=(*stated, *(Relation(e, ">") for e in positive), *below))

    def is_positive(self, ratio: sp.Expr) -> bool:
        """Whether the factors of an expression show that."""
        own = outbreak.outbreak(self.scope.case)
        assert own is not None
        c, full = own.analysis.compartments, self.scope.case.names.written_out(ratio)
        scales = {s: sp.Dummy(positive=True) for s in self.scope.claim.free if s.is_real}
        try:
            return c.sign(c.short(full.xreplace(scales))) == 1
        except OutOfBudget:
            return False

    def witness(
        self, point: PrecisePoint, letter: str, printed: Value, true: Value, remark: str
    ) -> Witness | None:
        """One at the threshold, if the right-hand side gives the coefficient the same sign."""
        parameter, ours = self.branching.parameter, getattr(self.branching, letter)
        critical = point.value(self.branching.critical)
        there = DiseaseFree(self.scope.case, point.parameters).moved(parameter, critical)
        if not there.centre_manifold(parameter)[letter] * point.value(ours) > 0:
            return None
        witness = point.witness(printed, true, f"Here R0 = 1. {remark}")
        parameters = {**witness.parameters, parameter.name: critical}
        return replace(witness, parameters=parameters, scenario=None)


def _for_any_strain(
    scope: Scope, indices: Sequence[str], check: Callable[[_Threshold], Judgement]
) -> Judgement:
    branchings, judgements = outbreak.branchings(scope.case, indices), []
    for branching in branchings:
        judgements.append(check(_Threshold(scope, branching)))
        if judgements[-1].holds:
            is_a_choice = len(branchings) > 1 or scope.claim.scenario
            remark = f"R0 is brought to 1 by {branching.parameter}" if is_a_choice else ""
            return with_remark(judgements[-1], remark)
    return next((j for j in judgements if not j.fails), judgements[0])


def coefficient(scope: Scope) -> Judgement:
    """A printed a or b is a positive multiple of ours."""
    word, indices = word_of(scope.claim)
    return _for_any_strain(scope, indices, partial(_multiple, letter=word[-1]))


def _multiple(threshold: _Threshold, letter: str) -> Judgement:
    scope, ours = threshold.scope, getattr(threshold.branching, letter)
    case, printed = scope.case, threshold.there(printed_value(scope))
    space = threshold.space(printed)
    remark = f"only the sign of {letter} is checked, since the scale of the null vectors is free"

    def describe(point: PrecisePoint, _: Any) -> Witness | None:
        reason = "The signs differ, so no scale of the null vectors gives the printed value."
        return threshold.witness(point, letter, point.value(printed), point.value(ours), reason)

    points = case.sampler.sample(space)
    agrees = len(points) and not np.any(points.relative(printed) * points.relative(ours) < -CLEAR)
    if agrees and not space.scenario and threshold.is_positive(printed / ours):
        return Judgement("verified", "it is a positive multiple of ours", remarks=(remark,))
    judgements = []
    for op in (">", "<"):
        side = space.given(Relation(ours, op))
        if len(case.sampler.search(side)):
            judgements.append(implication(case, side, [Relation(printed, op)], describe))
        if judgements and judgements[-1].fails:
            return replace(judgements[-1], correct=ours)
    if not judgements:
        return Judgement("undecided", "no admissible point was found at which R0 = 1")
    return with_remark(weakest(judgements), remark)


def direction(scope: Scope) -> Judgement:
    """A condition for a forward or a backward bifurcation."""
    return _for_any_strain(scope, (), _direction)


def _direction(threshold: _Threshold) -> Judgement:
    scope, a = threshold.scope, threshold.branching.a
    case, claim = scope.case, scope.claim
    assert claim.property is not None
    claimed = claim.property.word.split()[0]
    stated = scope.relations(*claim.printed)
    printed = [Relation(threshold.there(r.left), r.op, threshold.there(r.right)) for r in stated]
    space, exact = threshold.space(*sides(printed)), Relation(a, _SIGNS[claimed])
    points = case.sampler.sample(space)
    if len(points) and any(np.all(abs(points.relative(r.difference)) < CLEAR) for r in printed):
        reason = "the direction is decided at R0 = 1, so leave R0 itself out of the condition"
        return Judgement("undecided", reason)
    if not printed and claim.relation == "necessary":
        return Judgement("undecided", "a necessary condition needs `printed`")

    def describe(point: PrecisePoint, _: Any) -> Witness | None:
        value = point.value(a)
        true = "backward" if value > 0 else "forward"
        remark = f"The coefficient a is {value:.6g}, so the bifurcation is {true}."
        return threshold.witness(point, "a", true != claimed, true == claimed, remark)

    if _is_the_sign_of_a(threshold, printed, exact):
        return Judgement("verified", "it is the sign of the centre-manifold coefficient a")
    judgements = []
    if claim.relation != "necessary" or not printed:
        if threshold.branching.direction == claimed and len(points.where([*printed, exact])):
            judgements.append(Judgement("verified", "the coefficient a always has this sign"))
        else:
            # Where a = 0 the theorem is silent, so that case refutes nothing.
            weak = replace(exact, op=exact.op + "=")
            judgements.append(implication(case, space.given(*printed), [weak], describe))
    if printed and claim.relation != "sufficient" and not any(j.fails for j in judgements):
        judgements.append(implication(case, space.given(exact), printed, describe))
    judgement = weakest(judgements)
    may_mean_can = claimed == "backward" and not printed and not claim.assume
    if judgement.fails and may_mean_can and len(case.sampler.search(space.given(exact))):
        reason = "it is backward for some parameters only; give the condition in `printed`"
        return Judgement("undecided", reason)
    return replace(judgement, target=lambda: truth_table(case, space, [exact]))


def _is_the_sign_of_a(threshold: _Threshold, printed: list[Relation], exact: Relation) -> bool:
    if len(printed) != 1 or printed[0].op not in ("<", ">") or threshold.scope.claim.scenario:
        return False
    points = threshold.scope.case.sampler.sample(threshold.space(*sides(printed)))
    agreeing = points.margin(printed[0]) * points.margin(exact)
    if not len(points.where(printed)) or np.any(agreeing < 0):
        return False
    return threshold.is_positive(margin(printed[0]) / margin(exact))
