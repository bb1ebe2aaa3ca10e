"""Stability and existence in epidemic models that are too large for the Hurwitz conditions.

The disease-free state is stable for R0 < 1 and unstable for R0 > 1, if V and the model without
infection are stable (van den Driessche and Watmough 2002). Other states have only eigenvalues.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from derive.audit.implication import RECOMPUTED, by_sides, emptiness, implication, truth_table
from derive.audit.judgement import Judgement, Settled, weakest
from derive.audit.kinds.epidemic.conventions import Check
from derive.audit.kinds.reproduction import root_order
from derive.audit.meaning import derived, outbreak
from derive.audit.meaning.scope import Scope
from derive.audit.properties import undelayed
from derive.audit.properties.solutions.limits import SIFTED, growth_rates, with_stability
from derive.audit.properties.solutions.setting import Setting
from derive.audit.properties.stability import eigenvalue_witness, is_saddle, stability_word
from derive.audit.sampling.points import CLEAR, Points
from derive.audit.sampling.sampler import ENOUGH
from derive.audit.sampling.space import Space, sides
from derive.audit.sampling.witness import PrecisePoint, holds_at_another_equilibrium
from derive.audit.verdict import Witness
from derive.budget import within
from derive.errors import OutOfBudget
from derive.notation.atoms import Relation
from derive.symbolic.algebra.inequalities import AnyOf, Statement, negation

# Up to so many infected variables, and variables in all, the Hurwitz conditions are short.
MAX_INFECTED = 4
MAX_VARIABLES = 5
# The time for a proof of existence, which the solver has already supported.
SECONDS = 15
THEOREM = "by the theorem of van den Driessche and Watmough"


def applies(scope: Scope) -> bool:
    claim, paper = scope.claim, scope.case.paper
    if claim.kind != "condition" or not (claim.property and claim.at and paper.infected):
        return False
    if claim.relation == "necessary" and not claim.printed:
        return False
    if claim.property.word == "exists":
        return not claim.at.nonzero.isdisjoint(paper.infected) and not claim.which
    if claim.property.word not in ("stable", "unstable") or paper.model.lags:
        return False
    if claim.at.nonzero.isdisjoint(paper.infected):
        return len(paper.infected) > MAX_INFECTED
    return len(claim.at.nonzero) > MAX_VARIABLES


def check(scope: Scope, ordinary: Check) -> Judgement:
    assert scope.claim.property is not None and scope.claim.at is not None
    if scope.claim.property.word == "exists":
        return _existence(scope, ordinary(scope))
    shares = () if scope.claim.scenario else outbreak.shares(scope.case)
    scope = replace(scope, granted=(*scope.granted, *shares))
    printed, relation = scope.relations(*scope.claim.printed), scope.claim.relation
    one_way = _by_r0 if _r0_decides(scope) else _by_eigenvalues
    judgements = []
    if relation != "necessary":
        judgements.append(one_way(scope, printed, True))
    if printed and relation != "sufficient" and not any(j.fails for j in judgements):
        judgements.append(one_way(scope, printed, False))
    judgement = weakest(judgements)
    if judgement.holds:
        return replace(judgement, provisos=(*judgement.provisos, *shares))
    if judgement.fails and judgements[0].holds:
        method = f"{judgement.method}; the condition is sufficient, but not necessary"
        return replace(judgement, method=method, slight="It is still a sufficient condition.")
    return judgement


def _r0_decides(scope: Scope) -> bool:
    case, at = scope.case, scope.claim.at
    assert at is not None
    if not at.nonzero.isdisjoint(case.paper.infected) or not outbreak.r0_decides(case):
        return False
    number = derived.next_generation(case)
    present = {name.symbol for name in number.disease_free if name.value != 0}
    return present == at.nonzero and number.value is not None


def _compares(scope: Scope, space: Space, printed: Relation, number: sp.Expr, op: str) -> bool:
    """Whether the printed relation is proved to be `number op 1`, up to the number's root."""
    if (printed.op, printed.right) != (op, 1):
        return False
    points = scope.case.sampler.sample(space.about(number))
    for power in dict.fromkeys([1, root_order(number)]):
        equation = Relation(printed.left, "=", number**power)
        if scope.case.names.written_out(printed.left) == equation.right:
            return True
        if len(points) and np.all(abs(points.relative(equation.difference)) < CLEAR):
            return implication(scope.case, space, [equation], by_sides).outcome == "verified"
    return False


def _by_r0(scope: Scope, printed: list[Relation], sufficient: bool) -> Judgement:
    case, claim = scope.case, scope.claim
    assert claim.property is not None
    claims_stable, numbers = claim.property.word == "stable", outbreak.strain_numbers(case)
    space = scope.space(*sides(printed), *numbers)
    op = "<" if claims_stable else ">"
    # R0 = 1 leaves stability open, and so refutes nothing.
    sign = f"{op}=" if sufficient else op
    each = [Relation(number, sign, sp.S.One) for number in numbers]
    exact: Sequence[Statement] = each if claims_stable else [AnyOf(tuple((r,) for r in each))]
    is_stable = claims_stable != sufficient

    def describe(point: PrecisePoint, _: Any) -> Witness | None:
        assert claim.at is not None
        return eigenvalue_witness(point, claim.at, sufficient, not sufficient, stable=is_stable)

    whole = derived.reproduction_number(case)
    is_r0 = (
        len(printed) == 1 and not claim.scenario and _compares(scope, space, printed[0], whole, op)
    )
    if is_r0 and len(case.sampler.search(space.given(*printed))):
        judgement = Judgement("verified", "the condition is on R0 itself")
    elif sufficient:
        judgement = implication(case, space.given(*printed), exact, describe)
    else:
        judgement = implication(case, space.given(*exact), printed, describe)
    if not judgement.holds:
        correct = [Relation(whole, op, sp.S.One)]
        return replace(judgement, correct=correct, target=lambda: truth_table(case, space, exact))
    if sufficient and any("=" in r.op for r in printed):
        edge = space.given(*printed)
        if undelayed.has_open_edge(scope, edge):
            return Judgement("undecided", "in the case of equality, the eigenvalues leave it open")
    where = space.given(*(printed if sufficient else [negation(printed)]))
    if judgement.outcome == "verified":
        undelayed.cross_check(scope, where, judgement, stable=not is_stable)
    return replace(judgement, method=f"{judgement.method}, {THEOREM}")


def _by_eigenvalues(scope: Scope, printed: list[Relation], sufficient: bool) -> Judgement:
    case, claim, at = scope.case, scope.claim, scope.claim.at
    assert claim.property is not None and at is not None
    claims_stable = claim.property.word == "stable"
    space = scope.space(*sides(printed)).given(*(printed if sufficient else [negation(printed)]))
    points = case.sampler.search(space, SIFTED)
    if sufficient and (vacuous := emptiness(case, space, points)):
        return vacuous
    is_stable = claims_stable != sufficient

    def is_as_claimed(other: Points) -> bool:
        """A saddle is never stable, so it is not what a necessary condition is about."""
        if np.any(other.least_margin(scope.hypotheses) < 0):
            return False
        if not sufficient and is_saddle(space, other):
            return False
        return undelayed.is_stable(space, other) is not is_stable

    is_excused = False
    for point, roots in with_stability(Setting.of(scope, space), space, at, is_stable):
        if holds_at_another_equilibrium(point, is_as_claimed):
            is_excused = True
            continue
        remark = f"Here {at.name} is {stability_word(is_stable)}. {roots}"
        witness = point.witness(sufficient, not sufficient, remark)
        return Judgement("refuted", RECOMPUTED, witness, point=point.rough)
    rates = growth_rates(space, points.evenly(SIFTED), at)
    agreeing = np.count_nonzero(rates > 0 if is_stable else rates < 0)
    if sufficient and agreeing < (1 if claim.scenario else ENOUGH):
        return Judgement("undecided", "the eigenvalues are clear at too few points")
    method = f"too large for the Hurwitz conditions; the eigenvalues agree at {agreeing} points"
    if not len(points):
        method = f"{at.name} was not found where the condition fails"
    remarks = ("it holds at only some equilibria of the face; say `which`",) if is_excused else ()
    return Judgement("supported", method, remarks=remarks)


def _existence(scope: Scope, judgement: Judgement) -> Judgement:
    """What the solver supports is proved, if it is R0 > 1 and the polynomial shows that."""
    case, claim = scope.case, scope.claim
    printed = scope.relations(*claim.printed)
    is_threshold = len(printed) == 1 and (printed[0].op, printed[0].right) == (">", 1)
    if judgement.outcome != "supported" or not is_threshold or claim.scenario:
        return judgement
    space = replace(scope, claim=replace(claim, at=None)).space(*sides(printed))
    try:
        found = within(SECONDS, partial(outbreak.polynomials, case, claim), f"R0 in {claim.id}")
    except (OutOfBudget, Settled):
        return judgement
    for ours in found:
        is_enough = ours.count == "unique" or (ours.count and claim.relation == "sufficient")
        is_its_face = claim.at is not None and ours.nonzero == claim.at.nonzero
        if is_enough and is_its_face and _compares(scope, space, printed[0], ours.number, ">"):
            method = "by Descartes' rule of signs for the polynomial in the force of infection"
            return Judgement("verified", method, provisos=outbreak.shares(case))
    return judgement
