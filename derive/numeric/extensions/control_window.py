"""The values of one parameter at which a model has an interior equilibrium.

An interval can end where the equilibrium meets a face or a fold. Those ends are solved for, with
the parameter as one more unknown, and each is confirmed by searching for equilibria on both sides
of it. An end at which the equilibrium escapes to infinity is found by bisection, so a narrow
interval with two such ends can be missed.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np
import sympy as sp

from derive.model.system import Model
from derive.numeric.dynamics import Array, Values
from derive.numeric.equilibria.finder import find_equilibria
from derive.numeric.evaluate.rewriting import at_zero

MAX_DETERMINANT = 7  # the most variables for which a symbolic determinant is expanded


def interior_face(model: Model) -> frozenset[sp.Symbol] | None:
    """The face with every variable positive; None, for no restriction, in a real domain."""
    return frozenset(model.variables) if model.domain == "nonnegative" else None


def roots_with(
    parameter: sp.Symbol,
    variables: Sequence[sp.Symbol],
    equations: Sequence[sp.Expr],
    model: Model,
    values: Values,
) -> tuple[list[Array], bool]:
    """The solutions (variables..., parameter) in the interior, and whether that is all of them."""
    unknown = sp.Symbol("@control", real=True)
    others = set().union(*(f.free_symbols for f in equations)) - {parameter, *variables}
    known = tuple(sorted(others, key=sp.default_sort_key))
    populations = model.domain == "nonnegative"
    # Among populations every unknown is positive, so a negative parameter is sought as -unknown.
    signs = (1, -1) if populations and not parameter.is_nonnegative else (1,)
    roots, complete = [], True
    for sign in signs:
        system = tuple(sp.S(f.xreplace({parameter: sign * unknown})) for f in equations)
        extended = Model((*variables, unknown), system, known, domain=model.domain)
        faces = [interior_face(extended)]
        if populations and sign == 1 and not parameter.is_positive:
            faces.append(frozenset(variables))  # the parameter at zero
        for face in faces:
            equilibria = find_equilibria(extended, values, face=face)
            if not equilibria.complete or equilibria.continua:
                complete = False
            roots += [np.array([*p.state[:-1], sign * p.state[-1]]) for p in equilibria.points]
    if parameter.is_nonnegative:
        roots = [root for root in roots if root[-1] >= 0]
    return sorted(roots, key=lambda root: root[-1]), complete


def _without_factors(rate: sp.Expr, variables: Sequence[sp.Symbol]) -> sp.Expr:
    """The rate divided by those of the variables that are its factors."""
    factors = sp.Mul.make_args(sp.factor_terms(rate))
    return sp.Mul(*(factor for factor in factors if factor not in variables))


def _candidate_ends(model: Model, values: Values, parameter: sp.Symbol) -> list[float]:
    """The values of the parameter at which an interior equilibrium meets a fold or a face."""
    variables = model.variables
    populations = variables if model.domain == "nonnegative" else ()
    equations = [_without_factors(f, populations) for f in model.steady]
    systems = []
    if len(variables) <= MAX_DETERMINANT:
        fold = sp.Matrix(equations).jacobian(variables).det(method="laplace")
        systems.append((variables, [*equations, fold]))
    for x in populations:
        on_face = [at_zero(f, [x]) for f in equations]
        if not any(f.has(sp.nan, sp.zoo) for f in on_face):
            systems.append((tuple(y for y in variables if y != x), on_face))
    ends: list[float] = []
    for unknowns, system in systems:
        roots, _ = roots_with(parameter, unknowns, system, model, values)
        ends += [float(root[-1]) for root in roots]
    return ends


def _partition(model: Model, values: Values, parameter: sp.Symbol) -> list[float]:
    """The candidate ends and a geometric grid, in order, within the parameter's sign."""
    scale = abs(float(values.get(parameter, 1)))
    if scale == 0:
        scale = 1.0
    # The odd factor keeps the grid off the round numbers at which a model is often degenerate.
    grid = scale * 1.0137 * 2.0 ** np.array([-20, -10, -5, -3, -2, -1, 0, 1, 2, 3, 5, 10, 20])
    points = np.unique([*-grid, 0.0, *grid, *_candidate_ends(model, values, parameter)])
    points = points[np.diff(points, prepend=-np.inf) > 1e-10 * np.abs(points)]
    if parameter.is_nonnegative:
        points = points[points > 0]
    return list(points.tolist())


def windows(model: Model, values: Values, parameter: sp.Symbol) -> tuple[tuple[float, float], ...]:
    """The open intervals of the parameter, within its sign, that have an interior equilibrium."""

    @cache
    def feasible(value: float) -> bool:
        equilibria = find_equilibria(model, {**values, parameter: value}, face=interior_face(model))
        return bool(equilibria.points)

    def end_between(low: float, candidate: float, high: float) -> float:
        """Where feasibility changes: at the candidate if it does there, or else by bisection."""
        scale = min(high - low, abs(candidate)) if candidate != 0 else high - low
        margin, below = 1e-7 * scale, feasible(low)
        if feasible(candidate - margin) == below and feasible(candidate + margin) != below:
            return candidate
        while high - low > 1e-11 * max(abs(low), abs(high)):
            middle = (low + high) / 2
            if feasible(middle) == below:
                low = middle
            else:
                high = middle
        return float(f"{(low + high) / 2:.11g}")

    points = _partition(model, values, parameter)
    if parameter.is_nonnegative:
        lowest, first = 0.0, points[0] / 3
    else:
        lowest, first = -np.inf, 3 * points[0]
    samples = [(a + b) / 2 for a, b in pairwise([first, *points, 3 * points[-1]])]
    ends = [lowest] if feasible(samples[0]) else []
    for point, (low, high) in zip(points, pairwise(samples), strict=True):
        if feasible(low) != feasible(high):
            ends.append(end_between(low, point, high))
    if feasible(samples[-1]):
        ends.append(np.inf)
    return tuple(zip(ends[::2], ends[1::2], strict=True))
