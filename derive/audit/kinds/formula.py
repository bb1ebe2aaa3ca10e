"""A printed expression, or matrix, equals the quantity that it is said to give."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp

from derive.audit.implication import implication
from derive.audit.judgement import Judgement, Target
from derive.audit.meaning.measurements import scenario_witness
from derive.audit.meaning.scope import Scope
from derive.audit.proof.prover import Proofs, real_where
from derive.audit.sampling.witness import Spot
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
    if printed.has(sp.oo) and claim.scenario:
        value = case.sampler.base(scope.space(true)).column(entries(true)[0])[0]
        witness = scenario_witness(case.study(claim.scenario), "a divergent integral", float(value))
        return Judgement(
            "refuted", "the integrand has a pole on the real line, or a slow tail", witness
        )
    pairs = [Relation(a, "=", b) for a, b in zip(entries(printed), entries(true), strict=True)]
    space = scope.space(printed, true)

    def describe(spot: Spot, failed: Any) -> Witness:
        remark = ""
        if len(pairs) > 1:
            row, column = divmod(pairs.index(failed), true.cols)
            remark = f"Row {row + 1}" + f", column {column + 1}" * (true.cols > 1) + "."
        return spot.witness(spot.value(failed.left), spot.value(failed.right), remark)

    def target() -> Target:
        points = case.sampler.sample(space)
        return Target(points, values=[points.column(e) for e in entries(true)])

    found = implication(case, space, pairs, describe)
    if found.outcome in ("undecided", "supported", "verified"):
        found = _not_real(scope, pairs) or found
    return replace(found, correct=true, target=target)


def _not_real(scope: Scope, pairs: list[Relation]) -> Judgement | None:
    """A formula fails also where it has no real value although the quantity has one."""
    space = scope.space(*(side for pair in pairs for side in (pair.left, pair.right)))
    needs = real_where(space, [Relation(pair.left, "=") for pair in pairs])
    if not needs:
        return None
    points = scope.case.sampler.sample(space)
    if len(points) and not len(points.where(needs)) and Proofs(space, points).impossible(needs):
        return Judgement("vacuous", "proved with z3: the formula is never real")
    return None
