"""A quoted number agrees with ours to its last digit, rounded or truncated."""

from __future__ import annotations

import cmath
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from derive.audit.judgement import Judgement
from derive.audit.meaning.measurements import has_no_equilibrium, scenario_witness
from derive.audit.meaning.scope import Scope
from derive.audit.sampling.witness import PrecisePoint, precise_point
from derive.model.claim_rules import printed_number
from derive.notation.latex import number
from derive.notation.tokens import NotationError

# What our own numerical results can be trusted to, as a share of their size.
ACCURACY = 1e-10
# The same for a value that is recomputed to many digits, and then rounded to a float.
ROUNDING = 1e-14
# Past its printed digits but within this share, a number still tells the same story.
SLIGHT = 1e-2


class Comparison(NamedTuple):
    point: PrecisePoint
    printed: float
    true: float


def matches(scope: Scope, printed: float, true: float | complex) -> bool:
    """Whether the printed digits are the true ones, rounded or truncated towards zero."""
    if isinstance(true, complex):
        return abs(true - printed) <= ACCURACY * abs(true)
    slack = (ACCURACY if scope.measured else ROUNDING) * abs(true)
    decimal = printed_number(scope.claim.printed[0].tree)
    if not decimal:
        return abs(true - printed) <= slack
    sign, digits = decimal
    last_place = 10.0 ** int(Decimal(digits).as_tuple().exponent)
    dropped = abs(true) if printed == 0 else sign * (true - printed)
    is_rounded = abs(dropped) <= last_place / 2 + slack
    is_truncated = 0 <= dropped < last_place - slack
    return is_rounded or is_truncated


def comparisons(scope: Scope) -> list[Comparison]:
    """The printed and the true value at each equilibrium that the claim may mean."""
    claim, sampler = scope.claim, scope.case.sampler
    printed, true = scope.value(claim.printed[0]), scope.value(claim.of[0])
    space = scope.space(printed, true)
    if true.is_Matrix or printed.is_Matrix or space.unknowns:
        raise NotationError(
            "`of` must be one number in this scenario; add `at` if it has variables"
        )
    if not len(sampler.sample(space)):
        space = replace(space, hypotheses=())
    points = sampler.sample(space)
    precise = (precise_point(space, points.take([row])) for row in range(len(points)))
    return [Comparison(p, p.value(printed), p.value(true)) for p in precise if p]


def check(scope: Scope) -> Judgement:
    candidates = comparisons(scope)
    if not candidates:
        return _without_value(scope)
    point, printed, true = min(candidates, key=lambda c: abs(c.printed - c.true))
    if cmath.isnan(true):
        return Judgement("vacuous", "the quantity is not real in this scenario")
    if scope.measured:
        method = "a scan or solver confirmed by a second method"
    else:
        method = "computed from the numerical equilibrium and again to 55 digits"
    if matches(scope, printed, true):
        return Judgement("verified", f"{method}: {true:.12g}")
    error = abs(printed - true)
    if true:
        error /= abs(true)
    slight = remark = ""
    if error < SLIGHT:
        slight = f"The relative error is only {error:.1g}."
        remark = "The printed digits are not the true ones, rounded or truncated."
    witness = point.witness(printed, true, remark)
    return Judgement("refuted", method, witness, number(true, 12), slight=slight)


def _without_value(scope: Scope) -> Judgement:
    """A number that cannot be computed is refuted only if its equilibrium does not exist."""
    claim = scope.claim
    study = scope.case.study(str(claim.scenario))
    if not claim.at or not has_no_equilibrium(study, claim.at.nonzero):
        return Judgement("undecided", "the quantity could not be computed in this scenario")
    printed = scope.value(claim.printed[0])
    witness = scenario_witness(study, float(printed), f"{claim.at.name} does not exist")
    return Judgement("refuted", "the complete list of equilibria has none on this face", witness)
