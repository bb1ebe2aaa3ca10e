"""A printed equation has the same solutions as ours, so it may differ by a factor."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from derive.audit.implication import implication
from derive.audit.judgement import Judgement, Target, weakest
from derive.audit.meaning.scope import Scope
from derive.audit.sampling.points import CLEAR, Points
from derive.audit.sampling.witness import Spot
from derive.notation.atoms import Relation
from derive.notation.tokens import NotationError


def _constant_ratio(points: Points, printed: sp.Expr, true: sp.Expr) -> sp.Rational | None:
    with np.errstate(all="ignore"):
        ratios = points.column(printed) / points.column(true)
    ratios = ratios[np.isfinite(ratios)]
    if not len(ratios):
        return None
    guess = Fraction(float(np.median(ratios.real))).limit_denominator(1000)
    fits = guess and np.mean(abs(ratios - float(guess)) < 1e-6 * abs(guess)) > 0.9
    return sp.Rational(guess.numerator, guess.denominator) if fits else None


def check(scope: Scope) -> Judgement:
    case, claim = scope.case, scope.claim
    printed, true = scope.value(claim.printed[0]), scope.value(claim.of[0])
    if printed.is_Matrix or true.is_Matrix:
        raise NotationError("an equation has one value on each side; compare matrices as a formula")
    space = scope.space(printed, true)
    points = case.sampler.sample(space)
    if ratio := _constant_ratio(points, printed, true):
        found = implication(case, space, [Relation(printed, "=", ratio * true)])
        if found.holds:
            return found
    if len(points) and not np.any(abs(points.relative(printed)) > CLEAR):
        return Judgement("undecided", "the printed equation holds everywhere, so it says nothing")

    def ours(spot: Spot, _: Any) -> Any:
        remark = "The true equation holds here; the printed value is left side less right side."
        return spot.witness(spot.value(printed), 0.0, remark)

    def theirs(spot: Spot, _: Any) -> Any:
        remark = "The printed equation holds here; the true value is what ours leaves."
        return spot.witness(0.0, spot.value(true), remark)

    roots = space.given(Relation(true, "="))
    found = implication(case, roots, [Relation(printed, "=")], ours)
    # Clearing a denominator is harmless, but a characteristic equation must gain no root.
    if found.holds and claim.eigenvalue in space.support:
        spurious = space.given(Relation(printed, "="))
        found = weakest([found, implication(case, spurious, [Relation(true, "=")], theirs)])
    if found.outcome == "verified":
        found = replace(found, method="exact identity, up to a factor")
    return replace(
        found,
        correct=Relation(true, "="),
        target=lambda: Target(case.sampler.sample(roots), values=()),
    )
