"""A printed equation has the same solutions as ours, so it may differ by a factor.

It must be a constant multiple of ours, or each must imply the other. A further root in an unknown
of our equation refutes it. A factor without one is a proviso, and a cleared denominator is
harmless.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from derive.audit.implication import by_sides, implication
from derive.audit.judgement import Judgement, Target, weakest
from derive.audit.kinds.written import provided, qualified
from derive.audit.meaning.scope import Scope
from derive.audit.proof.provisos import Agreement
from derive.audit.sampling.points import CLEAR, Points
from derive.audit.sampling.siblings import siblings
from derive.audit.sampling.witness import PrecisePoint
from derive.audit.verdict import Witness
from derive.notation.atoms import Relation
from derive.notation.tokens import NotationError
from derive.symbolic.algebra.forms import factorise

# A side that is zero at more than this share of the samples is so at a whole branch of equilibria.
VANISHING = 0.1


def _constant_ratio(points: Points, printed: sp.Expr, true: sp.Expr) -> sp.Rational | None:
    """The simple fraction that printed / true is at nearly every point, if there is one."""
    with np.errstate(all="ignore"):
        ratios = points.column(printed) / points.column(true)
    ratios = ratios[np.isfinite(ratios)]
    if not len(ratios):
        return None
    guess = Fraction(float(np.median(ratios.real))).limit_denominator(1000)
    agrees = abs(ratios - float(guess)) < 1e-6 * abs(guess)
    if guess == 0 or agrees.mean() <= 0.9:
        return None
    return sp.Rational(guess.numerator, guess.denominator)


def _can_vanish(factor: sp.Expr) -> bool:
    """An exponential cannot, although far out it is zero in floats."""
    return not (factor.is_positive or isinstance(factor, sp.exp))


def _split(scope: Scope, printed: sp.Expr, true: sp.Expr) -> tuple[sp.Expr, list[sp.Expr]]:
    """The part of the printed equation whose roots must be ours, and its harmless factors.

    Those are free of the unknowns of our equation, or else they are its cleared denominators.
    """
    names, space = scope.case.names, scope.space(true)
    unknowns = {s for s in names.support(true) if s in space.unknowns}
    ours = dict(factorise(names.exposing(true, unknowns))[1])
    theirs = factorise(names.exposing(printed, unknowns))[1]
    roots = scope.case.sampler.sample(space.about(printed).given(Relation(true, "=")))

    def is_harmless(factor: sp.Expr) -> bool:
        power = ours.get(factor, ours.get(-factor, 0))
        if power:
            return power < 0
        has_our_roots = np.any(abs(roots.relative(factor)) < CLEAR)
        return not has_our_roots and names.support(factor).isdisjoint(unknowns)

    factors = [factor for factor, k in theirs if k > 0 and _can_vanish(factor)]
    harmless = list(filter(is_harmless, factors))
    if not harmless and [(factor, 1) for factor in factors] == list(theirs):
        return printed, []
    return sp.Mul(*(factor for factor in factors if factor not in harmless)), harmless


def _at_one_of_several(
    scope: Scope, printed: sp.Expr, true: sp.Expr, failure: Points
) -> Judgement | None:
    """The judgement of an equation that is a multiple of ours at another equilibrium on the face.

    A search among real roots cannot see that, where the roots at that equilibrium are complex.
    """
    case, space = scope.case, scope.space(printed, true)
    unknowns = [s for s in space.unknowns if s.is_Symbol and s in case.names.support(true)]
    if space.every_equilibrium or not space.coordinates or not unknowns:
        return None
    parameters = {p: failure(p)[0] for p in space.model.parameters}
    if not list(siblings(space, failure, parameters)):
        return None
    points = case.sampler.sample(space)
    if any(np.mean(abs(points.relative(side)) < CLEAR) > VANISHING for side in (printed, true)):
        return None
    copies = {s: sp.Dummy(s.name, **s.assumptions0) for s in unknowns}
    printed_copy, true_copy = (case.names.substituted(side, copies) for side in (printed, true))
    same_ratio = Relation(printed * true_copy, "=", printed_copy * true)
    judgement = implication(case, space, [same_ratio], by_sides)
    if judgement.outcome == "undecided" or (judgement.holds and judgement.remarks):
        return judgement
    return None


def check(scope: Scope) -> Judgement:
    case, claim = scope.case, scope.claim
    printed, true = scope.value(claim.printed[0]), scope.value(claim.of[0])
    if printed.is_Matrix or true.is_Matrix:
        raise NotationError("an equation has one value on each side; compare matrices as a formula")
    space = scope.space(printed, true)
    points = case.sampler.sample(space)
    if ratio := _constant_ratio(points, printed, true):
        judgement = implication(case, space, [Agreement(printed, "=", ratio * true)], by_sides)
        if judgement.holds:
            return qualified(scope, space, judgement, claim.printed[0], existing=[true])
    if len(points) and not np.any(abs(points.relative(printed)) > CLEAR):
        reason = "the printed equation holds everywhere, so it says nothing"
        if space.coordinates and not space.unknowns:
            reason += "; if it is said to hold at the equilibrium, make it a `step`"
        return Judgement("undecided", reason)

    def misses_a_root(point: PrecisePoint, _: Any) -> Witness:
        remark = "The true equation holds here; the printed value is left side less right side."
        return point.witness(point.value(printed), 0.0, remark)

    def has_a_false_root(point: PrecisePoint, _: Any) -> Witness:
        remark = "The printed equation holds here; the true value is what ours leaves."
        return point.witness(0.0, point.value(true), remark)

    roots = space.given(Relation(sp.Mul(*filter(_can_vanish, sp.Mul.make_args(true))), "="))
    judgement = implication(case, roots, [Relation(printed, "=")], misses_a_root)
    if judgement.holds:
        essential, harmless = _split(scope, printed, true)
        nonzero = [Relation(factor, "!=") for factor in harmless]
        printed_roots = space.given(Relation(essential, "="), *nonzero)
        is_a_root = Agreement(sp.S.Zero, "=", true)
        converse = implication(case, printed_roots, [is_a_root], has_a_false_root)
        if converse.outcome == "vacuous":
            converse = Judgement("undecided", "no factor of the printed equation is ours")
        judgement = weakest([judgement, converse])
        if judgement.outcome == "verified":
            judgement = provided(scope, space, judgement, nonzero, existing=[true])
    if judgement.outcome == "refuted" and judgement.point is not None:
        judgement = _at_one_of_several(scope, printed, true, judgement.point) or judgement
    if judgement.outcome == "verified":
        judgement = replace(judgement, method="exact identity, up to a factor", is_identity=True)
    judgement = qualified(scope, roots, judgement, claim.printed[0])
    return replace(
        judgement,
        correct=Relation(true, "="),
        target=lambda: Target(case.sampler.sample(roots), values=()),
    )
