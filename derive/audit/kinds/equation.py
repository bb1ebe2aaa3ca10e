"""A printed equation has the same solutions as ours, so it may differ by a factor."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from derive.audit.implication import by_sides, implication
from derive.audit.judgement import Judgement, Target, weakest
from derive.audit.meaning.scope import Scope
from derive.audit.sampling.points import CLEAR, Points
from derive.audit.sampling.witness import PrecisePoint
from derive.audit.verdict import Witness
from derive.notation.atoms import Relation
from derive.notation.tokens import NotationError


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


def check(scope: Scope) -> Judgement:
    case, claim = scope.case, scope.claim
    printed, true = scope.value(claim.printed[0]), scope.value(claim.of[0])
    if printed.is_Matrix or true.is_Matrix:
        raise NotationError("an equation has one value on each side; compare matrices as a formula")
    space = scope.space(printed, true)
    points = case.sampler.sample(space)
    if ratio := _constant_ratio(points, printed, true):
        judgement = implication(case, space, [Relation(printed, "=", ratio * true)], by_sides)
        if judgement.holds:
            return judgement
    if len(points) and not np.any(abs(points.relative(printed)) > CLEAR):
        return Judgement("undecided", "the printed equation holds everywhere, so it says nothing")

    def misses_a_root(point: PrecisePoint, _: Any) -> Witness:
        remark = "The true equation holds here; the printed value is left side less right side."
        return point.witness(point.value(printed), 0.0, remark)

    def has_a_false_root(point: PrecisePoint, _: Any) -> Witness:
        remark = "The printed equation holds here; the true value is what ours leaves."
        return point.witness(0.0, point.value(true), remark)

    roots = space.given(Relation(true, "="))
    judgement = implication(case, roots, [Relation(printed, "=")], misses_a_root)
    # Clearing a denominator is harmless, but a characteristic equation must gain no root.
    if judgement.holds and claim.eigenvalue in space.support:
        printed_roots = space.given(Relation(printed, "="))
        converse = implication(case, printed_roots, [Relation(true, "=")], has_a_false_root)
        judgement = weakest([judgement, converse])
    if judgement.outcome == "verified":
        judgement = replace(judgement, method="exact identity, up to a factor")
    return replace(
        judgement,
        correct=Relation(true, "="),
        target=lambda: Target(case.sampler.sample(roots), values=()),
    )
