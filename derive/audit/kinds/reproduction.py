"""A printed R0 may follow another convention than ours, and is right if its threshold is.

The next-generation matrix F V^-1 depends on which flows count as new infections, and many authors
count a whole cycle of transmission as one generation, which gives a power of its spectral radius.
Each such number passes 1 where ours does (van den Driessche and Watmough 2002).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import sympy as sp

from derive.audit.expressions.calculus import determinant
from derive.audit.implication import by_sides, implication
from derive.audit.judgement import Judgement, Target, weakest
from derive.audit.kinds import formula, number
from derive.audit.meaning import derived
from derive.audit.meaning.scope import Scope
from derive.audit.sampling.points import Points
from derive.audit.sampling.space import Space
from derive.audit.sampling.witness import PrecisePoint
from derive.audit.verdict import Witness
from derive.notation.atoms import Relation
from derive.numeric.evaluate.arithmetic import Array

# The splits of F - V are enumerated if it has at most so many flows between compartments.
MAX_FLOWS = 6
ANOTHER_SPLIT = "that of another split into F and V"
_NAMES = {2: "the square", 3: "the cube", sp.S.Half: "the square root"}


def check(scope: Scope) -> Judgement:
    """For a formula or a number whose `of` is the reproduction number."""
    return with_hosts(scope, _in_any_convention)


def with_hosts(scope: Scope, check: Callable[[Scope], Judgement]) -> Judgement:
    """The check where the disease-free state exists. R0 without hosts accuses nobody."""
    threshold = derived.next_generation(scope.case)
    scope = replace(scope, granted=(*scope.granted, *threshold.exists))
    if threshold.exists and scope.claim.scenario:
        points = scope.case.sampler.base(scope.space())
        if not len(points.where(threshold.exists)):
            return Judgement("undecided", "this scenario has no disease-free state with hosts")
    judgement = check(scope)
    if threshold.warnings and judgement.fails:
        return Judgement("undecided", f"it differs from ours, but {threshold.warnings[0]}")
    return replace(judgement, remarks=(*judgement.remarks, *threshold.warnings))


def _in_any_convention(scope: Scope) -> Judgement:
    is_number = scope.claim.kind == "number"
    as_ours = number.check(scope) if is_number else formula.check(scope)
    if as_ours.outcome != "refuted":
        return as_ours
    if is_number:
        return _number(scope) or as_ours
    printed, ours = scope.value(scope.claim.printed[0]), scope.value(scope.claim.of[0])
    if printed.is_Matrix:
        return as_ours
    if scope.claim.scenario:
        in_general = _in_any_convention(replace(scope, claim=replace(scope.claim, scenario=None)))
        return in_general if in_general.holds else as_ours
    return _formula(scope, printed, ours, as_ours)


def _qualified(judgement: Judgement, convention: str) -> Judgement:
    remark = f"it follows another convention with the same threshold: this R0 is {convention}"
    return replace(judgement, remarks=(*judgement.remarks, remark))


def _powers(scope: Scope) -> list[sp.Rational]:
    """A cycle of transmission passes through each infected compartment at most once."""
    lengths = [sp.Integer(n) for n in range(2, max(len(scope.case.paper.infected), 2) + 1)]
    return [*lengths, *(1 / n for n in lengths)]


def _power_of_ours(power: sp.Rational) -> str:
    return f"{_NAMES[power]} of ours" if power in _NAMES else f"ours to the power {power}"


def _formula(scope: Scope, printed: sp.Expr, ours: sp.Expr, as_ours: Judgement) -> Judgement:
    case, space = scope.case, scope.space(printed, ours)
    points = case.sampler.sample(space)
    for power in _powers(scope):
        equation = Relation(printed, "=", ours**power)
        if 2 * len(points.where([equation])) > len(points):
            identity = implication(case, space, [equation], by_sides)
            if identity.holds:
                return _qualified(identity, _power_of_ours(power))
    threshold = _same_threshold(scope, space, printed, ours)
    if threshold and threshold.holds:
        method = f"it lies on the same side of 1 as ours: {threshold.method}"
        convention = ANOTHER_SPLIT
        if not _is_a_split(scope, points, printed):
            convention = f"no power of ours, and may be {ANOTHER_SPLIT}"
        return _qualified(replace(threshold, method=method, is_identity=False), convention)
    if threshold and threshold.outcome == "undecided":
        return replace(threshold, method=f"it is not our R0; of its threshold, {threshold.method}")
    # The repair and the correction keep to the paper's convention, which its root shows.
    meant = ours ** sp.Rational(root_order(ours), root_order(case.names.written_out(printed)))
    return replace(
        threshold or as_ours,
        correct=meant,
        target=lambda: Target(points, values=[points.column(meant)]),
    )


def root_order(expr: sp.Expr) -> int:
    """n if the expression is a product with n-th roots among its factors, and otherwise 1."""
    exponents = (factor.as_base_exp()[1] for factor in sp.Mul.make_args(expr))
    return max((int(exponent.q) for exponent in exponents if exponent.is_Rational), default=1)


def _where_both_apply(scope: Scope, space: Space, printed: sp.Expr) -> list[Relation]:
    """The conditions for each number to be a spectral radius, where the space breaks them.

    A split needs V to have positive leading minors. Past that, a formula for R0 turns negative.
    """
    v = derived.next_generation(scope.case).v
    minors = (determinant(v[:order, :order]) for order in range(1, v.rows + 1))
    points = scope.case.sampler.sample(space)
    known = [minor for minor in minors if minor.free_symbols <= points.values.keys()]
    negative = (e for e in (*known, printed) if len(points.where([Relation(e, "<")])))
    return [Relation(expr, ">") for expr in negative]


def _same_threshold(
    scope: Scope, space: Space, printed: sp.Expr, ours: sp.Expr
) -> Judgement | None:
    """Whether sign(printed - 1) = sign(ours - 1). None if that is no ground for a verdict."""
    case, one = scope.case, sp.S.One
    provisos = _where_both_apply(scope, space, printed)
    space = space.given(*provisos)

    def opposite(point: PrecisePoint, _: Any) -> Witness | None:
        theirs, true = point.value(printed), point.value(ours)
        if isinstance(theirs, complex) or not (theirs - 1) * (true - 1) < 0:
            return None
        remark = "The two lie on opposite sides of 1, so the threshold is wrong in any convention."
        return point.witness(theirs, true, remark)

    sides = []
    for op in (">", "<"):
        side = space.given(Relation(ours, op, one))
        if not len(case.sampler.search(side)):
            continue
        sides.append(implication(case, side, [Relation(printed, op, one)], opposite))
        if sides[-1].outcome == "refuted":
            return sides[-1]
    # Where the hypotheses keep R0 on one side of 1, even a constant would pass.
    if len(sides) < 2:
        return None
    both = weakest(sides)
    both = replace(both, provisos=(*provisos, *both.provisos))
    if both.outcome == "verified":
        return both
    # Samples can miss the sliver between two thresholds that nearly agree; the threshold cannot.
    at_threshold = space.given(Relation(ours, "=", one))
    if implication(case, at_threshold, [Relation(printed, "=", one)], by_sides).fails:
        return None
    return both


def _split_values(scope: Scope, point: Points) -> Iterator[float]:
    """The spectral radius of F V^-1 at one point, for each choice of the flows that make up F."""
    matrices = derived.next_generation(scope.case)
    f, v = (
        np.reshape([point.column(entry)[0] for entry in matrix], matrix.shape)
        for matrix in (matrices.f, matrices.v)
    )
    flows: list[Array] = []
    for matrix in (f, np.diag(np.diag(v)) - v):
        for i, j in np.argwhere(matrix > 0):
            flows.append(np.zeros_like(f, float))
            flows[-1][i, j] = matrix[i, j]
    if len(flows) > MAX_FLOWS or not np.isfinite([f, v]).all():
        return
    for chosen in product((0, 1), repeat=len(flows)):
        births = np.tensordot(chosen, flows, 1)
        losses = v - f + births
        # The method needs the infection to die out without new infections.
        if any(chosen) and np.linalg.eigvals(losses).real.min() > 0:
            yield float(abs(np.linalg.eigvals(births @ np.linalg.inv(losses))).max())


def _is_a_split(scope: Scope, points: Points, printed: sp.Expr) -> bool:
    """Whether the formula has the value of some split, at a few points where it is below 1."""
    below = points.where([Relation(printed, ">"), Relation(printed, "<", sp.S.One)]).evenly(3)
    if not derived.next_generation(scope.case).f.free_symbols <= below.values.keys():
        return False
    rows = (below.take([row]) for row in range(len(below)))
    return all(
        np.isclose(list(_split_values(scope, point)), point.column(printed)[0], rtol=1e-9).any()
        for point in rows
    )


def _number(scope: Scope) -> Judgement | None:
    """A number has no threshold to compare, so it must be the value under a known convention."""
    for point, printed, ours in number.comparisons(scope):
        for convention, value in _conventions(scope, point, ours):
            if number.matches(scope, printed, value):
                method = f"computed as {value:.10g}, where ours is {ours:.10g}"
                return _qualified(Judgement("verified", method), convention)
    return None


def _conventions(scope: Scope, point: PrecisePoint, ours: float) -> Iterator[tuple[str, float]]:
    """The value of R0 under the paper's own formula, as a power of ours, and by another split."""
    case = scope.case
    for other in case.lineage.before(scope.claim):
        if other.kind == "formula" and derived.is_reproduction_number(other):
            judgement = case.judge(other.id)
            value = scope.of(case.claims[other.id]).value(other.printed[0])
            is_known = (
                case.names.support(value) - case.names.bodies.keys()
            ) <= point.rough.values.keys()
            if judgement.holds and is_known and not other.assume and not value.is_Matrix:
                yield f"the value of the formula in {other.id}", point.value(value)
    for power in _powers(scope):
        yield _power_of_ours(power), ours ** float(power)
    if derived.next_generation(case).f.free_symbols <= point.rough.values.keys():
        for value in _split_values(scope, point.rough):
            yield ANOTHER_SPLIT, value
