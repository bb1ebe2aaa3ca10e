"""A quoted number agrees with ours to its last digit, rounded or truncated.

Where the digits are not simply those:

- 694000 for 694444.4: `verified` with a remark, as trailing zeros may fill places, down to two
  figures.
- 700000 for the same: `undecided`, being right to one figure and within 5%.
- A departure in the tenth figure or later: `verified`, with a remark.
- 3.0000 for 1/c at c = 0.333: `undecided`, since the parameter's last digit explains it. A value
  from a scan or an integral gets no such allowance.
- A bare 0: It is exact, but `undecided` where the true value is below 0.005.
- A period or an extreme of a cycle that is off by under 1%: `undecided`, as if read from a plot.
- The right digits in a scenario that breaks the claim's `assume`: `undecided`.
"""

from __future__ import annotations

import cmath
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import sympy as sp

from derive.audit.judgement import Judgement, Missing, weakest
from derive.audit.kinds.entrywise import at_entry, entry_scopes, has_entries
from derive.audit.meaning import digits, integrals
from derive.audit.meaning.measurements import (
    has_no_equilibrium,
    remark_on_the_change,
    scenario_witness,
)
from derive.audit.meaning.scope import Scope
from derive.audit.meaning.simulations import is_simulated
from derive.audit.sampling.space import Space
from derive.audit.sampling.witness import PRECISIONS, PrecisePoint, precise_point
from derive.audit.verdict import method_with_value
from derive.notation.latex import number
from derive.notation.tokens import NotationError

# What our own numerical results can be trusted to, as a share of their size.
ACCURACY = 1e-10
# The same for a value that is recomputed to many digits, and then rounded to a float.
ROUNDING = 1e-14
# Past its printed digits but within this share, a number still tells the same story.
SLIGHT = 1e-2
# From this significant figure on, the digits are those of the authors' solver.
SOLVER_FIGURE = 10
# Within this share, a round number such as 700 may be meant to one figure.
ROUGHLY = 0.05
# A value below this may be what rounding leaves of a bare 0.
NEARLY_ZERO = 5e-3
# The digits of a correct number.
CORRECT_DIGITS = 7

# The judgement at each equilibrium that a claim may mean, the nearest to the printed value first.
Judged = list[tuple[PrecisePoint, Judgement]]


class Comparison(NamedTuple):
    point: PrecisePoint
    printed: float
    true: float


def matches(scope: Scope, printed: float, true: float | complex) -> bool:
    """Whether the printed digits are the true ones, under some fair reading of them."""
    return _agreement(scope, printed, true) is not None


def _agreement(scope: Scope, printed: float, true: float | complex) -> tuple[str, ...] | None:
    """The remarks with which the printed value is the true one, or None if it is not."""
    slack = _accuracy(scope) * abs(true)
    decimal = digits.decimal_of(scope.claim.printed[0].tree)
    if decimal is None:
        return () if _within_its_decimals(scope, printed, true, slack) else None
    if abs(true.imag) > slack:
        return None
    true = true.real
    if _is_bare_zero(decimal):
        return () if abs(true) <= _accuracy(scope) else None
    if digits.shortened_from(true, decimal, slack):
        return ()
    for shorter in digits.without_padding(decimal):
        if digits.figures(shorter) > 1 and digits.shortened_from(true, shorter, slack):
            return (f"it is {true:.10g} to {digits.figures(shorter)} significant figures",)
    is_long = digits.figures(decimal) >= SOLVER_FIGURE
    if is_long and abs(true - printed) < 10.0 ** (decimal.adjusted() + 2 - SOLVER_FIGURE):
        return (f"it departs from {true:.12g} only after {SOLVER_FIGURE - 1} significant figures",)
    return None


def _is_bare_zero(decimal: Decimal) -> bool:
    """Unlike 0.00, it has no digit that could be rounded."""
    return decimal == 0 and digits.last_place(decimal) >= 1


def _accuracy(scope: Scope) -> float:
    if scope.has_integral:
        return 10.0**-integrals.DIGITS
    return ACCURACY if scope.measured else ROUNDING


def _within_its_decimals(scope: Scope, printed: complex, true: complex, slack: float) -> bool:
    """For a formula such as -0.25 + 1.32 i or 0.33 pi, each decimal of which may be shortened."""
    tree = scope.claim.printed[0].tree
    as_printed = scope.value(tree)
    # The reach of the real and the imaginary part, down and up.
    down, up = np.full(2, -slack), np.full(2, slack)
    for path, node in tree.walk():
        if node.op != "number" or "." not in node.value or not as_printed.is_number:
            continue
        decimal = Decimal(node.value)
        unit = Decimal(1).scaleb(int(decimal.as_tuple().exponent))
        changes = []
        for end in (abs(decimal - unit / 2), decimal + unit):
            moved = scope.value(tree.replaced(path, replace(node, value=str(end))))
            change = complex(moved - as_printed)
            changes.append((change.real, change.imag))
        down += np.min([*changes, (0, 0)], axis=0)
        up += np.max([*changes, (0, 0)], axis=0)
    gap = np.array([(true - printed).real, (true - printed).imag])
    return bool(np.all((down <= gap) & (gap <= up)))


def _sides(scope: Scope) -> tuple[sp.Expr, sp.Expr, Space]:
    claim = scope.claim
    printed, true = scope.value(claim.printed[0]), scope.value(claim.of[0])
    space = scope.space(printed, true)
    if true.is_Matrix or printed.is_Matrix or space.unknowns:
        raise NotationError(
            "`of` must be one number in this scenario; add `at` if it has variables"
        )
    return printed, true, space


def comparisons(scope: Scope) -> list[Comparison]:
    """The printed and the true value at each equilibrium that the claim may mean."""
    printed, true, space = _sides(scope)
    return [Comparison(p, p.value(printed), p.value(true)) for p in _points(scope, space)]


def _points(scope: Scope, space: Space) -> list[PrecisePoint]:
    sampler = scope.case.sampler
    if not len(sampler.sample(space)):
        space = replace(space, hypotheses=tuple(scope.selection))
    points = sampler.sample(space)
    precise = (precise_point(space, points.take([row])) for row in range(len(points)))
    return [point for point in precise if point]


def check(scope: Scope) -> Judgement:
    judged = _by_entry(scope) if has_entries(scope.claim) else _as_one_number(scope)
    if not judged:
        return _without_value(scope)
    judgement = _at_some_or_all(scope, judged)
    # Wrong digits are wrong in any case, since the number is quoted for these very parameters.
    if judgement.holds and (broken := _broken_assumption(scope, [point for point, _ in judged])):
        reason = f"its digits are right, but the scenario breaks its hypothesis {broken}"
        return Judgement("undecided", reason)
    return judgement


def _error(comparison: Comparison) -> float:
    return float(np.nan_to_num(abs(comparison.printed - comparison.true), nan=np.inf))


def _as_one_number(scope: Scope) -> Judged:
    return [(c.point, _compared(scope, c)) for c in sorted(comparisons(scope), key=_error)]


def _by_entry(scope: Scope) -> Judged:
    """All the entries must agree at one and the same equilibrium."""
    claim = scope.claim
    printed, true = scope.value(claim.printed[0]), scope.value(claim.of[0])
    if not true.is_Matrix or sorted(printed.shape) != sorted(true.shape):
        raise NotationError("`printed` and `of` differ in size; a list of roots is a `solution`")
    space = scope.space(printed, true)
    if space.unknowns:
        raise NotationError("`of` must be numbers in this scenario; add `at` if it has variables")
    pairs = list(zip(printed, true, strict=True))
    at_each_point = [
        [Comparison(point, point.value(theirs), point.value(ours)) for theirs, ours in pairs]
        for point in _points(scope, space)
    ]
    at_each_point.sort(key=lambda row: sum(map(_error, row)))
    return [(row[0].point, _together(scope, row)) for row in at_each_point]


def _together(scope: Scope, entries: list[Comparison]) -> Judgement:
    """The judgement of the worst entry, with the true values of all."""
    scopes = entry_scopes(scope)
    judgements = list(map(_compared, scopes, entries))
    worst = weakest(judgements)
    if worst.holds:
        return replace(worst, method=f"{_method(scope)[0]}, entry by entry")
    if worst.outcome != "refuted":
        return replace(worst, outcome="undecided", method=f"in one entry, {worst.method}")
    refuted = [k for k, judgement in enumerate(judgements) if judgement.outcome == "refuted"]
    index = min(refuted, key=lambda k: bool(judgements[k].slight))
    values = ["?" if cmath.isnan(e.true) else number(e.true, CORRECT_DIGITS) for e in entries]
    width = scope.claim.printed[0].tree.value
    rows = (" & ".join(values[k : k + width]) for k in range(0, len(values), width))
    correct = r"\begin{pmatrix} " + r" \\ ".join(rows) + r" \end{pmatrix}"
    failed = replace(judgements[index], correct=correct)
    return at_entry(failed, scope.claim, scopes[index].claim, index)


def _at_some_or_all(scope: Scope, judged: Judged) -> Judgement:
    judgements = [judgement for _, judgement in judged]
    if scope.claim.every_equilibrium:
        return weakest(judgements)
    for point, judgement in judged:
        if judgement.holds and not all(other.holds for other in judgements):
            return replace(judgement, remarks=(*judgement.remarks, _only_at(point, len(judged))))
    return next((j for j in judgements if not j.fails), judgements[0])


def _broken_assumption(scope: Scope, points: list[PrecisePoint]) -> str | None:
    """The text of a hypothesis that fails at each equilibrium which the claim may mean."""
    for formula in scope.claim.assume:
        relations = scope.relations(formula)
        if not any(all(map(point.holds, relations)) for point in points):
            return formula.text
    return None


def _only_at(point: PrecisePoint, count: int) -> str:
    places = []
    for at in point.space.equilibria:
        state = ", ".join(f"{x:.7g}" for x in point.state(at))
        places.append(f"{at.name} = ({state})")
    return f"it holds at {' and '.join(places)}, but not at all {count} equilibria"


def _method(scope: Scope) -> tuple[str, int]:
    """How the true value was found, and how many of its digits to show."""
    if scope.has_integral:
        return f"a quadrature to {integrals.DIGITS} digits", integrals.DIGITS
    if is_simulated(scope.case, scope.claim):
        return "a simulation, run until its cycle closes", 5
    if scope.measured:
        return "a scan or solver confirmed by a second method", 12
    return f"computed from the numerical equilibrium and again to {PRECISIONS[-1]} digits", 12


def _compared(scope: Scope, candidate: Comparison) -> Judgement:
    point, printed, true = candidate
    if cmath.isnan(true) or cmath.isnan(printed):
        return _not_real(scope, point)
    method, shown = _method(scope)
    remarks = _agreement(scope, printed, true)
    if remarks is not None:
        return Judgement("verified", method_with_value(method, true, shown), remarks=remarks)
    if doubt := _doubt(scope, candidate):
        return Judgement("undecided", f"the value is {true:.{shown}g}, but {doubt}")
    error = abs(printed - true)
    if true:
        error /= abs(true)
    slight = remark = ""
    if error < SLIGHT:
        slight = f"The relative error is only {error:.1g}."
        remark = "The printed digits are not the true ones, rounded or truncated."
    if scope.measured:
        remark = f"{remark} {remark_on_the_change(scope.study, scope.claim)}".strip()
    witness = point.witness(printed, true, remark)
    return Judgement("refuted", method, witness, number(true, shown), slight=slight)


def _doubt(scope: Scope, candidate: Comparison) -> str | None:
    """Why digits that are not the true ones may yet be no error."""
    point, printed, true = candidate
    if is_simulated(scope.case, scope.claim) and abs(printed - true) < SLIGHT * abs(true):
        return "a value that is read from a simulation may be off by so little"
    decimal = digits.decimal_of(scope.claim.printed[0].tree)
    if decimal is None or isinstance(true, complex):
        return None
    if _is_bare_zero(decimal):
        reach = max(NEARLY_ZERO, sum(_shifts_by_rounding(scope, point).values()))
        return "0 may stand for a value that small" if abs(true) < reach else None
    is_round = any(digits.shortened_from(true, d, 0) for d in digits.without_padding(decimal))
    if is_round and abs(printed - true) < ROUGHLY * abs(true):
        return "the printed number may be meant to one figure"
    shifts = _shifts_by_rounding(scope, point)
    if shifts and abs(printed - true) <= sum(shifts.values()) + digits.last_place(decimal) / 2:
        names = ", ".join(p.name for p in shifts)
        return f"the difference may come from rounding in the scenario's {names}"
    return None


def _shifts_by_rounding(scope: Scope, point: PrecisePoint) -> dict[sp.Symbol, float]:
    """How far the true value moves with the last digit of each parameter that looks rounded."""
    _, true, _ = _sides(scope)
    scenario, shifts = point.space.scenario, {}
    assert scenario is not None
    for parameter, value in scenario.parameters.items():
        if not (rounding := digits.rounding_of(value)):
            continue
        values = {**scenario.parameters, parameter: value + sp.Rational(repr(rounding))}
        space = replace(point.space, scenario=replace(scenario, parameters=values), hypotheses=())
        start = point.rough.with_values({p: np.array([float(v)]) for p, v in space.fixed.items()})
        moved = precise_point(space, start)
        if moved and (shift := abs(moved.value(true) - point.value(true))) > 0:
            shifts[parameter] = shift
    return shifts


def _not_real(scope: Scope, point: PrecisePoint) -> Judgement:
    """A side without a real value is shown to be complex; it could also be a limit such as 0/0."""
    printed, true, _ = _sides(scope)
    space = replace(point.space, complex_roots=True)
    again = precise_point(space, replace(point.rough, complex_roots=True))
    for side in (true, printed):
        if again and isinstance(value := again.value(side), complex):
            method = f"the quantity is not real in this scenario: it is {value:.7g}"
            return Judgement("vacuous", method, missing=Missing.REAL_VALUE)
    return Judgement("undecided", "the quantity is undefined in this scenario")


def _without_value(scope: Scope) -> Judgement:
    """A number that cannot be computed is refuted only if its equilibrium does not exist."""
    claim = scope.claim
    study = scope.case.study(str(claim.scenario))
    if not claim.at or not has_no_equilibrium(study, claim.at.nonzero):
        return Judgement("undecided", "the quantity could not be computed in this scenario")
    printed = scope.value(claim.printed[0])
    is_real = not printed.is_Matrix and printed.is_number and printed.is_real
    shown = float(printed) if is_real else claim.printed[0].text
    witness = scenario_witness(study, shown, f"{claim.at.name} does not exist")
    entry = entry_scopes(scope)[0].claim if has_entries(claim) else None
    method = "the complete list of equilibria has none on this face"
    return Judgement("refuted", method, witness, entry=entry, missing=Missing.EQUILIBRIUM)
