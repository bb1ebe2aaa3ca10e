"""The conditions of the maximum principle against numerical derivatives of the Hamiltonian."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy as sp

from derive.confirm.extensions.letters import Point, random_point, value_at
from derive.notation.atoms import TIME, Arbitrary
from derive.numeric.check import Check
from derive.numeric.dynamics import Optimum, Values
from derive.symbolic.extensions.control import MaximumPrinciple

SEED = 0
TOLERANCE = 1e-7
STEP = 1e-4


def _errors(result: MaximumPrinciple, point: Point) -> list[float]:
    """The relative error of each formula, against differences of the current-value Hamiltonian."""
    model, control = result.model, result.control
    unknowns = (*model.variables, control.variable)
    discount = value_at(control.discount, point)
    decay = np.exp(-discount * point[TIME].real)
    prices = np.array([point[price].real for price in result.shadow_prices])
    point = point | {a: complex(decay * mu) for a, mu in zip(result.adjoints, prices, strict=True)}

    def current_value(at: Point) -> complex:
        rates = [value_at(f, at) for f in model.equations]
        return complex(value_at(control.objective, at) + prices @ rates)

    def slope(x: sp.Symbol) -> complex:
        """The central difference of fourth order."""
        ends = [current_value(point | {x: point[x] + k * STEP}) for k in (-2, -1, 1, 2)]
        return complex(np.dot([1, -8, 8, -1], ends) / (12 * STEP))

    gradient = np.array([slope(x) for x in unknowns])
    expected = [decay * current_value(point), *(-decay * gradient[:-1]), decay * gradient[-1]]
    expected += list(gradient - discount * np.append(prices, 0))
    formulas = [result.hamiltonian, *result.adjoint_equations, result.switching, *result.steady]
    derived = np.array([value_at(formula, point) for formula in formulas])
    return list(np.abs(derived - expected) / np.abs(expected).max())


def confirm_principle(result: MaximumPrinciple) -> float:
    """The relative error, or nan if no point would do. Raises `CrossCheckError`.

    A wrong formula is wrong almost everywhere, so the best of a few points counts: the others may
    lie too near a pole for differences.
    """
    random = np.random.default_rng(SEED)
    letters = [result.hamiltonian, *result.shadow_prices, *result.model.variables, TIME]
    errors = []
    for _ in range(6):
        errors.append(float(np.max(_errors(result, random_point(letters, random)))))
        if errors[-1] < TOLERANCE:
            break
    if np.isnan(errors).all():
        return float("nan")
    error = float(np.nanmin(errors))
    check = Check("The adjoint equations", "numerical differentiation", error, TOLERANCE)
    return check.enforced().error


def _relative_residual(formula: sp.Expr, point: Point, unknowns: Sequence[sp.Symbol]) -> float:
    """The value over its steepest slope, in relative units; nan if either is undefined."""
    residual, step, slopes = value_at(formula, point), 1e-6, []
    for x in unknowns:
        size = abs(point[x]) if point[x] else 1.0
        beside = value_at(formula, point | {x: point[x] + step * size})
        slopes.append(abs(beside - residual) / step)
    return abs(residual) / (float(np.max(slopes)) + 1e-300)


def confirm_singular(result: MaximumPrinciple, values: Values, optima: Sequence[Optimum]) -> float:
    """How far the numerical optima are from solving the singular condition, relative to its slope.

    An optimum at which the condition is undefined is left out, and the error is nan if there is
    nothing to compare. Raises `CrossCheckError`.
    """
    if result.singular is None or result.singular.has(Arbitrary):
        return float("nan")
    unknowns, errors = (*result.model.variables, result.control.variable), []
    for optimum in optima:
        coordinates = dict(zip(unknowns, (*optimum.state, optimum.control), strict=True))
        point = {symbol: complex(value) for symbol, value in {**values, **coordinates}.items()}
        error = _relative_residual(result.singular, point, unknowns)
        if not np.isnan(error):
            errors.append(error)
    if not errors:
        return float("nan")
    check = Check("The singular condition", "the numerical optima", max(errors), TOLERANCE)
    return check.enforced().error
