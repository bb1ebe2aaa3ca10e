"""The centre-manifold coefficients against differences, and against the endemic branch."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import flint
import numpy as np
import sympy as sp

from derive.confirm.epidemic.continuation import BranchPoint, fold_between, followed
from derive.confirm.epidemic.endemic import endemic_values
from derive.confirm.epidemic.setting import Setting
from derive.confirm.ledger import Comparison
from derive.confirm.linearisation import STEP
from derive.confirm.points import floats
from derive.confirm.reproduction import TOLERANCE
from derive.confirm.values import Ball, ball, real, sign
from derive.symbolic.epidemic.bifurcation import Bifurcation

# The amplitude at which the slope of the branch is taken, and the R0 up to which it is drawn.
NEAR = 1e-25
FARTHEST = 1.6


@dataclass(frozen=True)
class BifurcationValues:
    """A bifurcation in one scenario. `number` names the strain's reproduction number.

    `fold` is that number at the fold of a backward branch. `branch` lists that number, the
    sum of the infected variables and whether the equilibrium is stable.
    """

    number: sp.Symbol
    critical: float
    a: float
    b: float
    fold: float | None
    branch: tuple[tuple[float, float, bool], ...]


def _coefficients(
    result: Bifurcation, setting: Setting, right: Sequence[Ball], left: Sequence[Ball]
) -> list[Ball]:
    """a and b by second differences of the right-hand side."""

    def projected(along: int, across: int) -> Ball:
        value = setting.sample.values[result.parameter] + across * STEP
        state = [x + along * STEP * w for x, w in zip(setting.disease_free, right, strict=True)]
        rates = setting.moved({result.parameter: value}).rates(state)
        return sum((v * f for v, f in zip(left, rates, strict=True)), ball(0))

    a = projected(1, 0) - 2 * projected(0, 0) + projected(-1, 0)
    b = projected(1, 1) - projected(-1, 1) - projected(1, 0) + projected(-1, 0)
    return [ball(a / STEP**2, 1e-30), ball(b / (2 * STEP**2), 1e-30)]


def _confirm_fold(
    result: Bifurcation, point: BranchPoint, comparison: Comparison, where: str
) -> None:
    for state in point.setting.epidemic.states:
        if state.strain == result.strain and state.fold is not None:
            values = endemic_values(state, point.setting)
            gap = values(state.fold) / values(result.strain.deficit) - 1
            comparison.within(abs(real(gap)), TOLERANCE, where)


def _branch(
    result: Bifurcation, start: BranchPoint, is_drawn: bool, comparison: Comparison, where: str
) -> tuple[float | None, list[tuple[float, float, bool]]]:
    """Follow the branch past its fold, and further if it is to be drawn."""
    fold, points, before = None, [], start
    total = sp.Add(*start.setting.epidemic.compartments.infected)
    for point in followed(start):
        number = real(point.setting.values(result.strain.symbol))
        if is_drawn:
            eigenvalues = np.linalg.eigvals(floats(point.setting.jacobian(point.state)))
            infected = real(point.setting.at(point.state)(total))
            points.append((number, infected, bool(eigenvalues.real.max() < 0)))
        turns = fold is None and real(before.slope) < 0 < real(point.slope)
        if turns and (turn := fold_between(before, point)):
            _confirm_fold(result, turn, comparison, where)
            fold = real(turn.setting.values(result.strain.symbol))
        if number > FARTHEST or (not is_drawn and real(point.slope) > 0):
            break
        before = point
    if len(points) < 2:
        return fold, []
    # At the first point the eigenvalue that decides is too small to have a sign.
    (number, infected, _), (_, _, is_stable) = points[:2]
    return fold, [(number, infected, is_stable), *points[1:]]


def confirm_bifurcation(
    result: Bifurcation, setting: Setting, comparison: Comparison, folds: Comparison
) -> BifurcationValues | None:
    """Test the null vectors, a and b; and that the branch has the slope dp/du = -a / (2 b)."""
    there, where = setting.critical(result), setting.where
    if there is None:
        return None
    values = there.values.given(names=result.names)
    right, left = (list(map(values, vector)) for vector in (result.right, result.left))
    derived = [values(result.a.symbol), values(result.b.symbol)]
    others = (s for s in there.epidemic.generation.strains if s != result.strain)
    if not all(map(sign, derived)) or any(sign(1 - values(s.symbol)) != 1 for s in others):
        return None
    jacobian, zeros = there.jacobian(there.disease_free), [ball(0)] * len(right)
    comparison.equal([values(result.strain.symbol)], [ball(1)], where)
    comparison.equal((jacobian * flint.acb_mat([right]).transpose()).entries(), zeros, where, 1.0)
    comparison.equal((flint.acb_mat([left]) * jacobian).entries(), zeros, where, 1.0)
    for ours, numeric in zip(derived, _coefficients(result, there, right, left), strict=True):
        comparison.equal([ours], [numeric], where)
    a, b = map(real, derived)
    comparison.same(b > 0, True, where)
    comparison.same(result.direction, "backward" if a > 0 else "forward", where)
    pivot, critical = there.variables.index(result.pivot), values(result.parameter)
    unknowns = [critical if i == pivot else x for i, x in enumerate(there.disease_free)]
    tangent = [ball(0) if i == pivot else w for i, w in enumerate(right)]
    origin = BranchPoint(there, result.parameter, pivot, ball(0), unknowns, tangent)
    start = origin.moved_to(ball(NEAR))
    # One more solution, from so good a guess, has all the digits that the slope needs.
    start = start and start.moved_to(ball(NEAR))
    if start is None:
        return None
    comparison.within(abs(real(start.slope) * 2 * b / a + 1), TOLERANCE, where)
    fold, branch = _branch(result, start, bool(setting.sample.scenario), folds, where)
    return BifurcationValues(result.strain.symbol, real(critical), a, b, fold, tuple(branch))
