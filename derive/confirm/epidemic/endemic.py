"""The roots of the polynomial in the force of infection, against the numerical equilibria."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from derive.confirm.epidemic.setting import Setting
from derive.confirm.ledger import Comparison
from derive.confirm.values import Ball, Values, ball, real, sign
from derive.symbolic.epidemic.endemic import Endemic

NEWTON_STEPS = 8
# Roots that are closer than this, relatively, are not told apart in floating point.
APART = 1e-6


def endemic_values(state: Endemic, setting: Setting) -> Values:
    names = (*state.constants, *state.coefficient_names, *state.solution, *state.totals)
    return setting.values.given(names=names)


def _positive_roots(coefficients: Sequence[Ball]) -> list[Ball] | None:
    """The positive roots to many digits, or None if they cannot be counted."""
    if not all(a.is_finite() for a in coefficients) or not sign(coefficients[-1]):
        return None
    roots = np.roots(list(map(real, coefficients)))
    gaps = np.abs(np.subtract.outer(roots, roots)) + np.diag(np.full(len(roots), np.inf))
    if (gaps < APART * np.abs(roots)).any():
        return None
    refined = []
    for x in (ball(float(root.real)) for root in roots if root.imag == 0 and root.real > 0):
        for _ in range(NEWTON_STEPS):
            value = slope = ball(0)
            for a in coefficients:
                value, slope = value * x + a, slope * x + value
            x = (x - value / slope).mid()
        refined.append(ball(x, 1e-60))
    return refined


def _confirm_count(
    state: Endemic, values: Values, count: int, comparison: Comparison, where: str
) -> None:
    """What is said of the number of equilibria in terms of the reproduction number."""
    side = sign(1 - values(state.strain.symbol)) if state.strain and state.count else None
    if side is None:
        return
    expected = int(side < 0)
    if state.count == "quadratic" and side > 0:
        a, b, c = map(values, state.coefficients)
        has_two_roots = sign(b) == -1 and sign(b**2 - 4 * a * c) == 1
        expected = 2 if has_two_roots else 0
    comparison.same(count % 2 if state.count == "odd" else count, expected, where)


def confirm_endemic(
    state: Endemic, setting: Setting, comparison: Comparison, counting: Comparison
) -> list[list[Ball]] | None:
    """Each positive root gives an equilibrium. Returns them, or None if they cannot be counted."""
    values, where = endemic_values(state, setting), setting.where
    roots = _positive_roots(list(map(values, state.coefficients)))
    if roots is None:
        return None
    equilibria = []
    for root in roots:
        there = values.given({state.force: root})
        feasible = there.all_hold(state.conditions)
        if feasible is None:
            return None
        if not feasible:
            continue
        point = list(map(there, state.point))
        comparison.same(-1 in map(sign, point), False, where)
        comparison.equal(setting.rates(point), [ball(0)] * len(point), where, 1.0)
        for name in (*state.forces, *state.closed):
            comparison.equal([there(name.value)], [there(name.symbol)], where)
        equilibria.append(point)
    _confirm_count(state, values, len(equilibria), counting, where)
    return equilibria


def confirm_none_missing(
    derived: Sequence[Sequence[Ball]],
    numeric: Sequence[Sequence[Ball]],
    setting: Setting,
    comparison: Comparison,
) -> None:
    """Each numerical equilibrium with infection is among the derived ones."""
    rows = setting.infected_rows
    limits = setting.epidemic.compartments.model.assumptions
    for state in numeric:
        if all(state[i].is_zero() for i in rows) or setting.at(state).all_hold(limits) is False:
            continue
        point = np.array(list(map(real, state)))
        gaps = (np.abs(point - list(map(real, other))).max() for other in derived)
        nearest = min(gaps, default=np.inf)
        comparison.within(min(nearest / np.abs(point).max(), 1.0), APART, setting.where)
