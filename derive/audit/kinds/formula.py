"""A printed expression, or matrix, equals the quantity that it is said to give."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from derive.audit.implication import implication
from derive.audit.judgement import NEVER_REAL, Judgement, Target
from derive.audit.kinds.written import qualified
from derive.audit.meaning.scope import Scope
from derive.audit.proof.prover import Proofs, real_where
from derive.audit.proof.provisos import Agreement
from derive.audit.sampling.space import sides
from derive.audit.sampling.witness import PrecisePoint
from derive.audit.verdict import Witness
from derive.notation.atoms import Relation
from derive.notation.tokens import NotationError


def entries(value: Any) -> list[sp.Expr]:
    return list(value) if value.is_Matrix else [value]


def check(scope: Scope) -> Judgement:
    case, claim = scope.case, scope.claim
    printed, true = scope.value(claim.printed[0]), scope.value(claim.of[0])
    if len(entries(printed)) != len(entries(true)):
        raise NotationError("`printed` and `of` differ in size")
    equations = [Agreement(a, "=", b) for a, b in zip(entries(printed), entries(true), strict=True)]
    space = scope.space(printed, true)

    def describe(point: PrecisePoint, failed: Any) -> Witness:
        remark = ""
        if len(equations) > 1:
            row, column = divmod(equations.index(failed), true.cols)
            remark = f"Row {row + 1}, column {column + 1}." if true.cols > 1 else f"Row {row + 1}."
        return point.witness(point.value(failed.left), point.value(failed.right), remark)

    def target() -> Target:
        points = case.sampler.sample(space)
        return Target(points, values=[points.column(e) for e in entries(true)])

    judgement = implication(case, space, equations, describe)
    if not judgement.fails and _is_never_real(scope, equations):
        judgement = NEVER_REAL
    judgement = qualified(scope, space, judgement, claim.printed[0], existing=entries(true))
    judgement = qualified(scope, space, judgement, claim.of[0])
    return replace(judgement, correct=true, target=target)


def _is_never_real(scope: Scope, equations: Sequence[Relation]) -> bool:
    """Whether the printed side is proved to have a real value nowhere."""
    space = scope.space(*sides(equations))
    real = real_where(space, [Relation(equation.left, "=") for equation in equations])
    if not real:
        return False
    points = scope.case.sampler.sample(space)
    if not len(points) or len(points.where(real)):
        return False
    return Proofs(space, points).impossible(real)
