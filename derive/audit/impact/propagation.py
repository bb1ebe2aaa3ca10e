"""Carrying a wrong formula forward to the stability and feasibility of its equilibrium."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from derive.audit.expressions import calculus
from derive.audit.expressions.quantities import Linear, Matrix
from derive.audit.judge import Judge
from derive.audit.meaning.derived import coefficients, subject_of
from derive.audit.meaning.scope import Scope
from derive.audit.sampling.points import Points
from derive.audit.sampling.space import sides, state_of
from derive.errors import InputError, OutOfBudget
from derive.model.claim import Claim
from derive.notation.atoms import Delayed
from derive.notation.tokens import NotationError
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.spectrum.roots import rightmost_roots

DELAYED_SAMPLES = 40
# A real part below this share of the largest eigenvalue has no clear sign.
MARGINAL = 1e-9


class Flip(NamedTuple):
    """A sentence on what a printed formula gets wrong."""

    text: str
    at_papers_parameters: bool


def _numbers(points: Points, matrix: Matrix) -> Array:
    """The matrix at each point."""
    return np.array([points.column(e) for e in matrix]).T.reshape(-1, *matrix.shape)


def _stability(points: Points, matrix: Matrix) -> Array:
    """1 where stable, -1 where unstable, 0 where unclear."""
    values = _numbers(points, matrix)
    finite = np.isfinite(values).all(axis=(1, 2), keepdims=True)
    roots = np.linalg.eigvals(np.where(finite, values, 0))
    growth = roots.real.max(axis=1)
    is_clear = abs(growth) > MARGINAL * abs(roots).max(axis=1)
    return np.where(is_clear, -np.sign(growth), 0)


def _delayed_stability(points: Points, linear: Linear) -> Array:
    """As `_stability`, with the delays of each point."""
    matrices = np.stack([_numbers(points, matrix) for matrix in linear.matrices], axis=1)
    lags = np.array([points.column(lag) for lag in linear.lags]).T
    signs = np.zeros(len(points))
    for row in range(len(points)):
        try:
            stable = rightmost_roots(matrices[row], lags[row]).stable
        except (InputError, OutOfBudget):
            continue
        if stable is not None:
            signs[row] = 1 if stable else -1
    return signs


def _word(claim: Claim) -> str | sp.Symbol:
    subject = subject_of(claim)
    return subject.word if subject else ""


def _companion(a: list[sp.Expr]) -> Matrix:
    """The matrix whose eigenvalues are the roots of a_0 z^n + a_1 z^(n-1) + ... + a_n."""
    degree = len(a) - 1
    matrix = sp.zeros(degree)
    for j in range(degree):
        matrix[0, j] = -a[j + 1] / a[0]
    for i in range(1, degree):
        matrix[i, i - 1] = 1
    return Matrix(matrix)


def _carried_matrix(judge: Judge, claim: Claim, carried: Scope) -> Matrix | None:
    """A matrix with the eigenvalues, without delay, that follow from the printed formula."""
    names, model = judge.case.names, judge.case.model
    if claim.kind == "formula" and _word(claim) == "coefficient":
        return _companion(coefficients(carried.linear, carried.wrong_premises))
    if claim.kind == "formula" and _word(claim) in ("jacobian", "linearisation", *model.variables):
        return carried.linear.undelayed
    for other in (claim, *judge.lineage.descendants(claim)):
        if other.kind == "equation" and _word(other) in ("polynomial", "characteristic"):
            printed = carried.of(other).value(other.printed[0])
            printed = names.substituted(printed, dict.fromkeys(model.delays, sp.S.Zero))
            printed = names.exposing(printed, [other.eigenvalue])
            try:
                ascending = calculus.powers(printed, other.eigenvalue)
            except NotationError:
                # What was printed is no polynomial, so no matrix has its roots.
                return None
            return _companion(ascending[::-1]) if len(ascending) > 1 else None
    return None


def _carrying(judge: Judge, claim: Claim) -> Scope:
    """The scope in which the claim is given itself as a premise, and takes that as printed."""
    return Scope(judge.case, replace(claim, given=(claim.id,), assume=()), frozenset({claim.id}))


def is_blameless(judge: Judge, slip: Claim, result: Claim) -> bool:
    """Whether a result fails at its witness although the slip does no harm there.

    Either the line is true at that point, or it gives the true stability when carried forward.
    """
    point, scope = judge(result.id).point, judge.scope_of(slip.id)
    if point is None or slip.scenario:
        return False
    # A special case has its own names, which the points of another case cannot evaluate.
    if point.names is not judge.case.names:
        return False

    def is_known(*exprs: Any) -> bool:
        support = judge.case.names.support(*exprs)
        unknown = (s for s in support if s not in judge.case.names.bodies and s not in point.values)
        return not any(unknown) and not any(expr.has(Delayed) for expr in exprs)

    if slip.kind == "step":
        printed = scope.relations(*slip.printed)
        return is_known(*sides(printed)) and bool(np.all(point.least_margin(printed) > 0))
    about_stability = result.property is not None and result.property.word in ("stable", "unstable")
    if not about_stability or result.delays or not slip.at or slip.at != result.at or slip.anywhere:
        return False
    matrix = _carried_matrix(judge, slip, _carrying(judge, slip))
    if matrix is None or not is_known(matrix):
        return False
    true = judge.case.linear(slip.at).undelayed
    return bool(np.all(_stability(point, true) * _stability(point, matrix) > 0))


def stability_flip(judge: Judge, claim: Claim) -> Flip | None:
    """Compare, at sampled points, the true stability with what the printed formula implies."""
    case, at = judge.case, claim.at
    if not at or claim.anywhere or claim.scenario or claim.kind not in ("formula", "equation"):
        return None
    carried = _carrying(judge, claim)
    true, space = case.linear(at), case.space(at)
    points, word = case.sampler.sample(space), _word(claim)
    matrix = _carried_matrix(judge, claim, carried)
    if matrix is None or not len(points) or space.about(matrix).unknowns:
        return None
    if word == "linearisation" and true.lags:
        points = points.take(slice(DELAYED_SAMPLES))
        wrong = _delayed_stability(points, true) * _delayed_stability(points, carried.linear) < 0
    else:
        wrong = _stability(points, true.undelayed) * _stability(points, matrix) < 0
    what = "stability"
    if word in at.nonzero:
        coordinate = state_of(case.model, at)[word]
        wrong |= points.column(carried.value(claim.printed[0]) * coordinate) < 0
        what = "stability or feasibility"
    start = f"Carried forward, it gets the {what} of {at.name} wrong"
    scenarios = list(space.scenarios.values())
    for origin in points.origin[wrong & (points.origin >= 0)]:
        scenario = scenarios[origin]
        if scenario.ours:
            continue
        # The note may say that some values, such as the split of a delay, are the typist's.
        if scenario.note:
            return Flip(f"{start} at scenario {scenario.name}. {scenario.note}", True)
        return Flip(f"{start} at the paper's own parameters (scenario {scenario.name}).", True)
    if wrong.any():
        return Flip(f"{start} at {wrong.sum()} of {len(wrong)} random parameter sets.", False)
    return None
