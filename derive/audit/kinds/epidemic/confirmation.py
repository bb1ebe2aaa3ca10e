"""A second opinion on each witness, by numbers from the right-hand side."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp

from derive.audit.expressions.quantities import Matrix
from derive.audit.judgement import Judgement
from derive.audit.meaning import derived
from derive.audit.meaning.case import Case, numbers
from derive.audit.meaning.outbreak import Polynomial
from derive.audit.properties.solutions.limits import unnamed
from derive.audit.sampling.points import CLEAR, RANDOM, Points
from derive.audit.sampling.space import state_of
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.evaluate.field import compile_model

UNCONFIRMED = Judgement("undecided", "it fails at a point, but a second method cannot confirm that")
STEP = 1e-5
AGREEMENT = 1e-6


@dataclass(frozen=True)
class DiseaseFree:
    """The disease-free state at one set of parameters."""

    case: Case
    parameters: Mapping[sp.Symbol, float]

    def moved(self, parameter: sp.Symbol, value: float) -> DiseaseFree:
        return DiseaseFree(self.case, {**self.parameters, parameter: value})

    @cached_property
    def point(self) -> Points:
        model = self.case.model
        values = dict.fromkeys(model.variables, 1.0) | dict(self.parameters)
        columns = {s: np.array([value], float) for s, value in values.items()}
        return Points(columns, self.case.names, model.functions, origin=np.array([RANDOM]))

    @cached_property
    def state(self) -> Array:
        values = (name.value for name in derived.next_generation(self.case).disease_free)
        return np.array([self.point.column(value)[0] for value in values], float)

    def jacobian(self, state: Array) -> Array:
        """By automatic differentiation."""
        field = compile_model(self.case.model.specialised)
        return field.matrices(state.tolist(), field.parameters(self.parameters)).sum(axis=0)

    def of(self, matrix: Matrix) -> Array:
        return numbers(self.point, matrix)[0]

    @cached_property
    def infected(self) -> list[int]:
        return [self.case.model.variables.index(x) for x in self.case.paper.infected]

    def has_our_split(self) -> bool:
        """Whether the state is at rest, and F - V is the Jacobian of the infected there."""
        field = compile_model(self.case.model.specialised)
        rates = field.rhs(self.state, field.parameters(self.parameters))
        jacobian, ours = self.jacobian(self.state), derived.next_generation(self.case)
        f, v = self.of(ours.f), self.of(ours.v)
        gaps = jacobian[np.ix_(self.infected, self.infected)] - (f - v)
        is_at_rest = abs(rates).max() <= AGREEMENT * (abs(jacobian) @ abs(self.state)).max()
        return bool(is_at_rest and np.all(abs(gaps) <= AGREEMENT * (abs(f) + abs(v)).max()))

    def radius(self) -> float:
        """R0 from the eigenvalues, with V taken from the Jacobian."""
        f = self.of(derived.next_generation(self.case).f)
        v = f - self.jacobian(self.state)[np.ix_(self.infected, self.infected)]
        return float(abs(np.linalg.eigvals(f @ np.linalg.inv(v))).max())

    def has_our_number(self) -> bool:
        ours = self.point.column(derived.reproduction_number(self.case))[0]
        return self.has_our_split() and bool(np.isclose(self.radius(), ours, rtol=AGREEMENT))

    def centre_manifold(self, parameter: sp.Symbol) -> dict[str, float]:
        """a and b by differences of Jacobians, with null vectors positive in the infected."""
        model = self.case.model
        # A count of deaths would add a zero eigenvalue of its own.
        kept = [i for i, x in enumerate(model.variables) if any(f.has(x) for f in model.steady)]
        lefts, sizes, rights = np.linalg.svd(self.jacobian(self.state)[np.ix_(kept, kept)])
        if sizes[-1] > AGREEMENT * sizes[0]:
            return {"a": np.nan, "b": np.nan}
        v, w = np.zeros((2, len(model.variables)))
        v[kept], w[kept] = lefts[:, -1], rights[-1]
        v, w = (u * np.sign(u[self.infected].sum()) for u in (v, w))
        shift = STEP * (abs(self.state).max() or 1.0) * w
        value = self.parameters[parameter]
        above, below = (self.moved(parameter, value * (1 + s)) for s in (STEP, -STEP))
        along = self.jacobian(self.state + shift) - self.jacobian(self.state - shift)
        across = above.jacobian(above.state) - below.jacobian(below.state)
        return {"a": float(v @ along @ w), "b": float(v @ across @ w)}


def confirmed(case: Case, judgement: Judgement, agrees: Callable[[DiseaseFree], bool]) -> Judgement:
    """The judgement, unless it is a refutation with which the numbers at its witness disagree."""
    if judgement.outcome != "refuted" or judgement.witness is None:
        return judgement
    given = judgement.witness.parameters
    there = DiseaseFree(case, {p: given.get(p.name, 1.0) for p in case.model.parameters})
    try:
        return judgement if agrees(there) else UNCONFIRMED
    except np.linalg.LinAlgError:
        return UNCONFIRMED


def has_the_equilibria(case: Case, polynomial: Polynomial) -> bool:
    """Whether our polynomial vanishes at the endemic states that Newton's method finds."""
    named = (e for e in case.paper.equilibria if e.nonzero == polynomial.nonzero)
    at = next(named, None) or unnamed(case.model, polynomial.nonzero)
    points = case.sampler.base(case.space(at))
    return vanishes(points, polynomial.at(polynomial.force.xreplace(state_of(case.model, at))))


def vanishes(points: Points, expr: sp.Expr) -> bool:
    """Whether the expression does so at the points, but for those that rounding spoils."""
    return bool(len(points) and np.mean(abs(points.relative(expr)) < CLEAR) > 0.9)
