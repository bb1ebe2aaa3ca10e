"""The values of one parameter at which a model has an interior equilibrium.

An interval can end where the equilibrium meets a face or a fold. Those ends are solved for, with
the parameter as one more unknown, and each is confirmed by searching for equilibria on both sides
of it. An end at which the equilibrium escapes to infinity is found by bisection.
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

MAX_DETERMINANT = 7


def interior_states(model: Model, values: Values) -> list[Array]:
    """The equilibria with every variable positive; all of them, if the state may be negative."""
    face = frozenset(model.variables) if model.domain == "nonnegative" else None
    return [np.array(point.state) for point in find_equilibria(model, values, face=face).points]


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
    roots, complete, positive = [], True, model.domain == "nonnegative"
    signs = (1,) if parameter.is_nonnegative or not positive else (1, -1)
    for sign in signs:
        system = tuple(sp.S(f.xreplace({parameter: sign * unknown})) for f in equations)
        extended = Model((*variables, unknown), system, known, domain=model.domain)
        faces = [frozenset(extended.variables) if positive else None]
        if positive and sign == 1 and not parameter.is_positive:
            faces.append(frozenset(variables))
        for face in faces:
            found = find_equilibria(extended, values, face=face)
            complete = complete and found.complete and not found.continua
            roots += [np.array([*p.state[:-1], sign * p.state[-1]]) for p in found.points]
    allowed = [root for root in roots if root[-1] >= 0 or not parameter.is_nonnegative]
    return sorted(allowed, key=lambda root: root[-1]), complete


def _candidates(model: Model, values: Values, parameter: sp.Symbol) -> list[float]:
    variables, positive = model.variables, model.domain == "nonnegative"
    equations = [
        sp.Mul(
            *(g for g in sp.Mul.make_args(sp.factor_terms(f)) if not (positive and g in variables))
        )
        for f in model.steady
    ]
    systems = []
    if len(variables) <= MAX_DETERMINANT:
        fold = sp.Matrix(equations).jacobian(variables).det(method="laplace")
        systems.append((variables, [*equations, fold]))
    for x in variables if positive else ():
        on_face = [at_zero(f, [x]) for f in equations]
        if not any(f.has(sp.nan, sp.zoo) for f in on_face):
            systems.append((tuple(y for y in variables if y != x), on_face))
    solved = (roots_with(parameter, *system, model, values)[0] for system in systems)
    return [float(root[-1]) for roots in solved for root in roots]


def windows(model: Model, values: Values, parameter: sp.Symbol) -> tuple[tuple[float, float], ...]:
    """The open intervals of the parameter, within its sign, that have an interior equilibrium."""

    @cache
    def feasible(value: float) -> bool:
        return bool(interior_states(model, {**values, parameter: value}))

    def edge(low: float, mark: float, high: float) -> float:
        margin = 1e-7 * min(high - low, abs(mark) or np.inf)
        if feasible(mark - margin) == feasible(low) != feasible(mark + margin):
            return mark
        while high - low > 1e-11 * max(abs(low), abs(high)):
            middle = (low + high) / 2
            low, high = (middle, high) if feasible(middle) == feasible(low) else (low, middle)
        return float(f"{(low + high) / 2:.11g}")

    scale = abs(float(values.get(parameter, 1))) or 1.0
    grid = scale * 1.0137 * 2.0 ** np.array([-20, -10, -5, -3, -2, -1, 0, 1, 2, 3, 5, 10, 20])
    lowest = 0.0 if parameter.is_nonnegative else -np.inf
    everywhere = np.unique([*-grid, 0.0, *grid, *_candidates(model, values, parameter)])
    everywhere = everywhere[np.diff(everywhere, prepend=-np.inf) > 1e-10 * np.abs(everywhere)]
    marks = everywhere[everywhere > lowest].tolist()
    outer = [marks[0] / 3 if lowest == 0 else 3 * marks[0], *marks, 3 * marks[-1]]
    samples = [(a + b) / 2 for a, b in pairwise(outer)]
    ends = [lowest] if feasible(samples[0]) else []
    for mark, (low, high) in zip(marks, pairwise(samples), strict=True):
        if feasible(low) != feasible(high):
            ends.append(edge(low, mark, high))
    ends.append(np.inf)
    return tuple(zip(ends[::2], ends[1::2], strict=False))
