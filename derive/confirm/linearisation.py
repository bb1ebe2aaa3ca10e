"""Jacobians, characteristic functions and Routh-Hurwitz verdicts, against the numerical ones."""

from __future__ import annotations

import random
from collections.abc import Sequence

import flint
import numpy as np
import sympy as sp

from derive.confirm.equilibria import confirm_condition
from derive.confirm.ledger import Comparison, Ledger
from derive.confirm.points import Locator, Point, Rates, floats
from derive.confirm.samples import SEED, Sample
from derive.confirm.values import Ball, Values, ball, real
from derive.model.system import Model
from derive.numeric.spectrum.roots import rightmost_roots
from derive.symbolic.results import Degenerate, Equilibrium, Jacobians, Stability

AUTOMATIC = "automatic differentiation of the right-hand side"
# Two polynomials that agree to 20 digits at points of no special kind are the same.
PROBES = (0.3137 + 0.7219j, -0.5821 + 1.9043j)
STEP = 2.0**-120
# A root on the axis may be multiple, and then keeps only some of its digits in floating point.
ON_AXIS = 1e-4


def random_state(model: Model, generator: random.Random, spread: float = 4.0) -> list[Ball]:
    """A state in the domain, with coordinates between 1 / spread and spread in size."""
    sides = (1,) if model.domain == "nonnegative" else (1, -1)
    return [
        ball(generator.choice(sides) * spread ** generator.uniform(-1, 1)) for _ in model.variables
    ]


def _differences(rates: Rates, states: Sequence[Ball], index: int) -> list[Ball]:
    """Central differences in one argument. With 512 bits the step can be too small to matter."""
    ahead, behind = list(states), list(states)
    ahead[index] = states[index] + STEP
    behind[index] = states[index] - STEP
    pairs = zip(rates(ahead), rates(behind), strict=True)
    return [ball((a - b) / (2 * STEP), 1e-40) for a, b in pairs]


def confirm_general(locator: Locator, jacobians: Jacobians, sample: Sample, ledger: Ledger) -> None:
    """The general Jacobians at a random state."""
    model, n = locator.model, len(locator.model.variables)
    comparison = ledger.of("", "jacobians", "The general Jacobian", "numerical differentiation")
    state = random_state(model, random.Random(SEED))
    numbers = dict(zip(model.variables, state, strict=True))
    values, rates = locator.values(sample).given(numbers, jacobians.names), Rates(model, sample)
    for k, matrix in enumerate(jacobians.matrices):
        columns = (_differences(rates, state * len(model.states), k * n + j) for j in range(n))
        comparison.equal(
            list(map(values, matrix.T)), [x for column in columns for x in column], sample.label
        )
    total = Rates(model, locator.undelayed(sample)).total(state)
    comparison.equal(list(map(values, jacobians.total)), total.entries(), sample.label)


def characteristic(matrices: Sequence[flint.acb_mat], lags: Sequence[Ball], z: Ball) -> Ball:
    """det(z - A_0 - sum of A_k exp(-z lag_k))."""
    pencil = z * matrices[0] ** 0 - matrices[0]
    for matrix, lag in zip(matrices[1:], lags, strict=True):
        pencil -= matrix * (-z * lag).exp()
    return pencil.det()


def confirm_delayed(equilibrium: Equilibrium, point: Point, ledger: Ledger) -> None:
    """The Jacobian for each lag, and the quasi-polynomial."""
    jacobians, quasi = equilibrium.jacobians, equilibrium.quasi_polynomial
    where = point.sample.label
    if jacobians is None or not jacobians.lags:
        return
    what = f"The Jacobians for each lag at {equilibrium.name}"
    derived = [point.values(entry) for matrix in jacobians.matrices for entry in matrix]
    numeric = [entry for matrix in point.matrices for entry in matrix.entries()]
    ledger.of(equilibrium.key, "jacobians", what, AUTOMATIC).equal(derived, numeric, where)
    if quasi is not None:
        what = f"The quasi-polynomial at {equilibrium.name}"
        comparison = ledger.of(
            equilibrium.key, "quasi_polynomial", what, "the numerical determinant"
        )
        lags = list(map(point.values, jacobians.lags))
        for z in map(ball, PROBES):
            values = point.values.given({quasi.eigenvalue: z}, quasi.names)
            comparison.equal(
                [values(sp.Mul(*quasi.factors))], [characteristic(point.matrices, lags, z)], where
            )


def _is_stable(matrix: np.ndarray) -> bool | None:
    return rightmost_roots(matrix[None], []).stable if np.isfinite(matrix).all() else None


def _companion(coefficients: Sequence[float]) -> np.ndarray:
    """A matrix whose eigenvalues are the roots of a monic polynomial, highest power first."""
    matrix = np.eye(len(coefficients) - 1, k=-1)
    matrix[0] = [-c for c in coefficients[1:]]
    return matrix


def _degenerate(
    result: Degenerate, matrix: np.ndarray, values: Values, comparison: Comparison, where: str
) -> None:
    """A root lies to the right where that is claimed, and on the axis where that is."""
    if not np.isfinite(matrix).all():
        return
    for condition in result.unstable:
        confirm_condition(condition, values, comparison, where)
    spectrum = rightmost_roots(matrix[None], [])
    truths = [values.truth(condition.relation) for condition in result.unstable]
    if any(truths):
        comparison.same(spectrum.unstable + spectrum.marginal > 0, True, where)
    elif result.otherwise_marginal and None not in truths:
        distance = abs(spectrum.rightmost.real) / max(np.abs(matrix).max(), 1e-300)
        comparison.within(distance, ON_AXIS, where)


def _hurwitz(
    equilibrium: Equilibrium, stability: Stability, point: Point, values: Values, ledger: Ledger
) -> None:
    what = f"The Routh-Hurwitz conditions at {equilibrium.name}"
    comparison = ledger.of(equilibrium.key, "hurwitz", what, "the numerical eigenvalues")
    where, stable = point.sample.label, _is_stable(floats(point.total))
    comparison.same(
        values.all_hold(c.relation for f in stability.factors for c in f.conditions), stable, where
    )
    # One unstable factor would hide a fault in the conditions of another.
    for factor in stability.factors:
        roots_left = _is_stable(_companion([real(values(c)) for c in factor.coefficients]))
        comparison.same(values.all_hold(c.relation for c in factor.conditions), roots_left, where)
        if point.sample.admissible:
            for condition in factor.conditions:
                confirm_condition(condition, values, comparison, where)
    if point.sample.admissible:
        comparison.same(stability.stable, stable, where)
        if stability.degenerate:
            _degenerate(stability.degenerate, floats(point.total), values, comparison, where)


def confirm_undelayed(equilibrium: Equilibrium, point: Point, ledger: Ledger) -> None:
    """The Jacobian, its polynomial and its stability, at a point where the delays are zero."""
    jacobians, stability, where = equilibrium.jacobians, equilibrium.stability, point.sample.label
    if jacobians is None:
        return
    comparison = ledger.of(
        equilibrium.key, "jacobians", f"The Jacobian at {equilibrium.name}", AUTOMATIC
    )
    comparison.equal(list(map(point.values, jacobians.total)), point.total.entries(), where)
    if stability is None:
        return
    what = f"The characteristic polynomial at {equilibrium.name}"
    comparison = ledger.of(equilibrium.key, "polynomial", what, "the numerical determinant")
    values = point.values.given(names=(name for f in stability.factors for name in f.names))
    product = flint.acb_poly([1])
    for factor in stability.factors:
        polynomial = flint.acb_poly([values(c) for c in reversed(factor.coefficients)])
        product *= polynomial**factor.multiplicity
        probed = values.given({stability.eigenvalue: ball(PROBES[0])})
        comparison.equal([probed(factor.polynomial)], [polynomial(ball(PROBES[0]))], where)
        if factor.eigenvalues:
            from_roots = flint.acb_poly.from_roots(list(map(values, factor.eigenvalues)))
            comparison.equal(from_roots.coeffs(), polynomial.coeffs(), where)
    comparison.equal(product.coeffs(), point.total.charpoly().coeffs(), where)
    _hurwitz(equilibrium, stability, point, values, ledger)
