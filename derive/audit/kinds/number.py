"""A quoted number agrees with ours to its last digit, rounded or truncated."""

from __future__ import annotations

from dataclasses import replace
from decimal import Decimal

from derive.audit.judgement import Judgement
from derive.audit.meaning.measurements import scenario_witness
from derive.audit.meaning.scope import Scope
from derive.audit.sampling.witness import Spot, spot_at
from derive.model.claim_rules import printed_number
from derive.notation.latex import number
from derive.notation.tokens import NotationError

# What our own numerical results can be trusted to, as a share of their size.
ACCURACY = 1e-10
# Past its printed digits but within this share, a number still tells the same story.
SLIGHT = 1e-2


def matches(scope: Scope, printed: float, true: float | complex) -> bool:
    if isinstance(true, complex):
        return abs(true - printed) <= ACCURACY * abs(true)
    slack = ACCURACY * abs(true) if scope.measured else 1e-14 * abs(true)
    digits = printed_number(scope.claim.printed[0].tree)
    unit = 10.0 ** int(Decimal(digits[1]).as_tuple().exponent) if digits else 0.0
    beyond = (true - printed) * (digits[0] if digits else 1)
    truncated = 0 <= beyond < unit - slack or (printed == 0 and abs(true) < unit - slack)
    return abs(beyond) <= unit / 2 + slack or truncated


def values(scope: Scope) -> list[tuple[Spot, float, float]]:
    """The printed and the true value at each equilibrium that the claim may mean."""
    claim = scope.claim
    printed, true = scope.value(claim.printed[0]), scope.value(claim.of[0])
    space = scope.space(printed, true)
    if true.is_Matrix or printed.is_Matrix or space.unknowns:
        raise NotationError(
            "`of` must be one number in this scenario; add `at` if it has variables"
        )
    if not len(scope.case.sampler.sample(space)):
        space = replace(space, hypotheses=())
    points = scope.case.sampler.sample(space)
    found = (spot_at(space, points.take([row])) for row in range(len(points)))
    return [(spot, spot.value(printed), spot.value(true)) for spot in found if spot]


def check(scope: Scope) -> Judgement:
    claim = scope.claim
    if not (found := values(scope)):
        study = scope.case.study(str(claim.scenario))
        if (
            not claim.at
            or study.at(claim.at.nonzero)
            or not study.search.complete
            or study.search.continua
        ):
            return Judgement("undecided", "the quantity could not be computed in this scenario")
        printed = scope.value(claim.printed[0])
        witness = scenario_witness(study, float(printed), f"{claim.at.name} does not exist")
        return Judgement(
            "refuted", "the complete list of equilibria has none on this face", witness
        )
    spot, printed, true = min(found, key=lambda row: abs(row[1] - row[2]))
    if true != true:
        return Judgement("vacuous", "the quantity is not real in this scenario")
    method = (
        "a scan or solver confirmed by a second method"
        if scope.measured
        else ("computed from the numerical equilibrium and again to 55 digits")
    )
    if matches(scope, printed, true):
        return Judgement("verified", f"{method}: {true:.12g}")
    error = abs(printed - true) / (abs(true) or 1)
    slight = f"The relative error is only {error:.1g}." * (error < SLIGHT)
    remark = "The printed digits are not the true ones, rounded or truncated." * bool(slight)
    witness = spot.witness(printed, true, remark)
    return Judgement("refuted", method, witness, number(true, 12), slight=slight)
