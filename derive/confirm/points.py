"""The numerical equilibria of a parameter set, refined, and matched to the derived branches."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import flint
import numpy as np
import sympy as sp

from derive.confirm.samples import Sample
from derive.confirm.values import NAN, Ball, Values, ball, conjunction, real, vanishes
from derive.model.system import Model
from derive.numeric.equilibria.finder import find_equilibria
from derive.numeric.evaluate.arithmetic import BALLS, Array
from derive.numeric.evaluate.field import compile_model
from derive.numeric.results import Equilibria, State
from derive.routines.newton import chord, left_inverse
from derive.symbolic.analysis import Analysis
from derive.symbolic.results import Branch, Equilibrium

NEWTON_STEPS = 10
# The relative radius of the ball about a refined coordinate.
REFINED = 1e-32


class Rates:
    """A model's right-hand side and Jacobians at exact parameters, in ball arithmetic."""

    def __init__(self, model: Model, sample: Sample) -> None:
        self.field = compile_model(model.specialised)
        self.balls = [ball(sample.values.get(p, 0)).real for p in model.parameters]
        self.floats = tuple(map(float, self.balls))

    def _arguments(self, states: Sequence[Ball]) -> list[Ball]:
        repeats = self.field.rows if len(states) == self.field.size else 1
        return [*(x.real for x in states)] * repeats + self.balls

    def __call__(self, states: Sequence[Ball]) -> list[Ball]:
        """At one constant state, or at the present and each past state in a row."""
        return list(map(flint.acb, self.field.rhs_program.run(BALLS, self._arguments(states))))

    def matrices(self, state: Sequence[Ball]) -> list[flint.acb_mat]:
        """One Jacobian for the present and one for each lag. Limits come from the floats."""
        n, rows = self.field.size, self.field.rows
        outputs = self.field.linear_program.run(BALLS, self._arguments(state))
        entries = [flint.acb(output) for output in outputs[: n * n * rows]]
        if not all(entry.is_finite() for entry in entries):
            limits = self.field.matrices(list(map(real, state)), self.floats).swapaxes(0, 1).ravel()
            rough = (ball(float(v), 1e-9) if np.isfinite(v) else NAN for v in limits)
            entries = [e if e.is_finite() else r for e, r in zip(entries, rough, strict=True)]
        return [
            flint.acb_mat([entries[(i * rows + k) * n :][:n] for i in range(n)])
            for k in range(rows)
        ]

    def total(self, state: Sequence[Ball]) -> flint.acb_mat:
        """The Jacobian with all lags taken together."""
        present, *past = self.matrices(state)
        return sum(past, present)

    def refined(self, state: State) -> list[Ball] | None:
        """The equilibrium to over 30 digits, by Newton's method with a fixed Jacobian."""
        present = [i for i, x in enumerate(state) if x]
        start = list(map(ball, state))
        if not present:
            return start
        slopes = self.field.matrices(state, self.floats).sum(axis=0)[:, present]
        # The equation of an absent variable may be the one that fixes a present variable.
        rows = [i for i, row in enumerate(slopes) if np.isfinite(row).all() and row.any()]
        inverse = left_inverse(slopes[rows])
        if inverse is None:
            return None

        def residuals(x: list[Ball]) -> list[float]:
            rates = self(x)
            return [real(rates[i]) for i in rows]

        def moved(x: list[Ball], step: Sequence[float]) -> list[Ball]:
            ahead = list(x)
            for i, change in zip(present, step, strict=True):
                ahead[i] = (x[i] + change).mid()
            return ahead

        def converged(_: Sequence[float], step: Sequence[float]) -> bool:
            pairs = zip(present, step, strict=True)
            return all(abs(change) < 1e-3 * REFINED * abs(state[i]) for i, change in pairs)

        root = chord(
            residuals, inverse, start, moved=moved, converged=converged, steps=NEWTON_STEPS
        )
        return None if root is None else [ball(x, REFINED) for x in root]


def floats(matrix: flint.acb_mat) -> Array:
    return np.array([[real(entry) for entry in row] for row in matrix.tolist()])


@dataclass(frozen=True)
class Point:
    """A numerical equilibrium, and the derived one that it belongs to, if any."""

    sample: Sample
    state: list[Ball]
    face: frozenset[sp.Symbol]
    rates: Rates
    equilibrium: Equilibrium | None
    values: Values

    @cached_property
    def matrices(self) -> list[flint.acb_mat]:
        return self.rates.matrices(self.state)

    @property
    def total(self) -> flint.acb_mat:
        """The Jacobian with all lags taken together."""
        return sum(self.matrices[1:], self.matrices[0])


def lies_on(branch: Branch, model: Model, values: Values) -> bool | None:
    """Whether the state in `values` solves the branch. None if the branch is undefined there."""
    gaps = (values(v) - values(x) for x, v in zip(model.variables, branch.values, strict=True))
    return conjunction(map(vanishes, (*gaps, *map(values, branch.equations))))


class Locator:
    """Finds and remembers the numerical equilibria for one analysis.

    `model` is the analysed one with a form for each arbitrary function.
    """

    def __init__(self, analysis: Analysis, model: Model) -> None:
        self.analysis, self.model = analysis, model
        used = set().union(*(f.free_symbols for f in model.specialised.steady))
        self._used = [p for p in model.parameters if p in used]
        self._searches: dict[tuple[sp.Expr, ...], tuple[Equilibria, list[list[Ball] | None]]] = {}

    def values(self, sample: Sample) -> Values:
        return Values(sample.values, self.model.functions)

    def search(self, sample: Sample) -> tuple[Equilibria, list[list[Ball] | None]]:
        """The numerical list, and each of its states refined; None where that fails."""
        key = tuple(sample.values[p] for p in self._used)
        if key not in self._searches:
            equilibria = find_equilibria(
                self.model.specialised, sample.values, guess=sample.initial
            )
            rates = Rates(self.model, sample)
            self._searches[key] = (
                equilibria,
                [rates.refined(point.state) for point in equilibria.points],
            )
        return self._searches[key]

    def point(self, sample: Sample, state: list[Ball], larger: bool = False) -> Point:
        """The state on a branch of its own face or, if `larger`, on the edge of a larger one."""
        numbers = dict(zip(self.model.variables, state, strict=True))
        face = frozenset(x for x, value in numbers.items() if not value.is_zero())
        values = self.values(sample).given(numbers)
        fits = operator.lt if larger else operator.eq
        candidates = (e for e in self.analysis.equilibria if fits(face, e.branch.nonzero))
        match = next((e for e in candidates if lies_on(e.branch, self.model, values)), None)
        if match is not None:
            coordinates = {c: x for c, x in zip(match.point, state, strict=True) if c != 0}
            entries = match.jacobians.names if match.jacobians else ()
            values = values.given(coordinates, (*match.names, *entries))
        return Point(sample, state, face, Rates(self.model, sample), match, values)

    def points(self, sample: Sample) -> list[Point]:
        """The equilibria in the domain, which for a reduced model is part of the orthant."""
        points = [self.point(sample, state) for state in self.search(sample)[1] if state]
        limits = [a for a in self.model.assumptions if a.free_symbols & set(self.model.variables)]
        return [point for point in points if point.values.all_hold(limits) is not False]

    def matched(self, sample: Sample) -> list[tuple[Equilibrium, Point]]:
        """The numerical equilibria that lie on a derived branch, each with that branch."""
        return [(p.equilibrium, p) for p in self.points(sample) if p.equilibrium is not None]

    def emptied(self, undelayed: Sample) -> list[tuple[Equilibrium, Point]]:
        """The equilibria that lose a variable at zero delay, as a juvenile stage does.

        Their formulas still hold, but not the signs that were proved for the face.
        """
        if not set(self._used) & set(self.model.delays):
            return []
        sample = replace(undelayed, admissible=False)
        strays = (p.state for p in self.points(sample) if p.equilibrium is None)
        points = (self.point(sample, state, larger=True) for state in strays)
        return [(p.equilibrium, p) for p in points if p.equilibrium is not None]

    def undelayed(self, sample: Sample) -> Sample:
        return sample.where(dict.fromkeys(self.model.delays, sp.S.Zero))
