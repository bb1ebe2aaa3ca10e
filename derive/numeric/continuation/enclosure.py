"""A proved interval about a critical value, by Krawczyk's test in Arb's ball arithmetic.

The unknowns are the equilibrium, the parameter, the frequency w and a null vector v, and the
equations are the steady ones, D(i w) v = 0 and v_k = 1. For a zero root, w is 0 and v is real.
"""

from __future__ import annotations

import math
from typing import Any

import flint
import numpy as np

from derive.numeric.continuation.family import Family
from derive.numeric.equilibria.conserved import within_class
from derive.numeric.equilibria.steady import SteadySystem, steady_system
from derive.numeric.evaluate.arithmetic import BALLS, Array, Ball, ball, precise
from derive.numeric.results import Bifurcation


def enclose(family: Family, point: Bifurcation) -> tuple[float, float] | None:
    """An interval that holds the exact critical value, or None if the point is not regular."""
    if not all(c.is_integer() for weights in family.conserved for c in weights):
        return None
    # On its own face a branch point is regular, provided that the face is invariant.
    system = steady_system(family.closed, point.face)
    if len(system.nodes) > len(system.present):
        system = steady_system(family.closed, None)
    equations = _Critical(family, system, point)
    with precise():
        image = _krawczyk(equations)
        if image is None:
            return None
        value = image[len(equations.system.present)]
        low, high = float(value.lower()), float(value.upper())
    return math.nextafter(low, -math.inf), math.nextafter(high, math.inf)


def _krawczyk(equations: _Critical) -> list[Ball] | None:
    """K = c - Y F(c) + (I - Y F'(X)) (X - c), if it lies inside a box X about the solution."""
    centre = flint.arb_mat([[x] for x in equations.centre])
    try:
        inverse = equations.jacobian(centre.entries()).mid().inv().mid()
    except ZeroDivisionError:
        return None
    # Newton's method first makes the box so small that the scaling of the unknowns is immaterial.
    for _ in range(6):
        centre = (centre - inverse * equations.residual(centre.entries())).mid()
    offsets = flint.arb_mat([[flint.arb(0, 1e-45)] for _ in equations.centre])
    box = (centre + offsets).entries()
    contraction = 1 - inverse * equations.jacobian(box)
    image = (
        centre - inverse * equations.residual(centre.entries()) + contraction * offsets
    ).entries()
    return image if all(x.contains_interior(k) for x, k in zip(box, image, strict=True)) else None


class _Critical:
    """The defining equations in real form. Unknowns: state, parameter, then w if any, then v."""

    def __init__(self, family: Family, system: SteadySystem, point: Bifurcation) -> None:
        self.family, self.oscillates = family, point.omega != 0
        self.system = system
        self.index = family.model.parameters.index(point.parameter)
        self.p = [ball(family.values.get(p, 0)) for p in family.model.parameters]
        p = family.field.parameters(family.at(point.value))
        with np.errstate(all="ignore"):
            vector = family.linear(point.state, p).null_vectors(1j * point.omega)[1]
        self.pinned = int(np.abs(vector).argmax())
        vector = vector / vector[self.pinned]
        known = [*np.array(point.state)[self.system.present], point.value]
        known += [point.omega] if self.oscillates else []
        parts = [vector.real, vector.imag][: 1 + self.oscillates]
        self.centre = np.concatenate([known, *parts])

    def _split(self, unknowns: list[Ball]) -> tuple[list[Ball], list[Ball], Any, Array]:
        """The state, the parameters, i w and v."""
        rest = iter(unknowns)
        state = [
            next(rest) if i in self.system.present else flint.arb(0)
            for i in range(self.family.field.size)
        ]
        p = [*self.p[: self.index], next(rest), *self.p[self.index + 1 :]]
        root = flint.acb(0, next(rest) if self.oscillates else 0)
        parts = np.array(list(rest)).reshape(1 + self.oscillates, -1)
        return state, p, root, np.array([flint.acb(*column) for column in parts.T])

    def _matrices(self, program: Any, state: list[Ball], rest: list[Ball]) -> tuple[Array, Array]:
        field = self.family.field
        matrices, lags = field.unpacked(np.array(program.run(BALLS, state * field.rows + rest)))
        return within_class(matrices, self.family.conserved), np.array([flint.arb(0), *lags])

    def _real(self, steady: Any, singular: Array, pinned: Any) -> list[Ball]:
        entries = [flint.acb(z) for z in (*singular, pinned)]
        return [*steady, *(z.real for z in entries), *(z.imag for z in entries if self.oscillates)]

    def residual(self, unknowns: list[Ball]) -> Any:
        state, p, root, v = self._split(unknowns)
        matrices, lags = self._matrices(self.family.field.linear_program, state, p)
        singular = root * v - np.exp(-root * lags) @ (matrices @ v)
        steady = self.system.program.run(BALLS, state + p)
        return flint.arb_mat([self._real(steady, singular, v[self.pinned] - 1)]).transpose()

    def jacobian(self, unknowns: list[Ball]) -> Any:
        state, p, root, v = self._split(unknowns)
        field, count = self.family.field, len(self.system.present)
        matrices, lags = self._matrices(field.linear_program, state, p)
        waves, images = np.exp(-root * lags), matrices @ v
        steady = self.system.linear_program(self.index).run(BALLS, state + p)[count:]
        columns = []
        for k, moving in enumerate([*self.system.present, field.size + self.index]):
            direction = [flint.arb(int(i == moving)) for i in range(field.size + len(p))]
            rates, lag_rates = self._matrices(field.rate_program, state, p + direction)
            change = (waves * lag_rates * root) @ images - waves @ (rates @ v)
            columns.append(self._real(steady[k :: count + 1], change, 0))
        zeros, units = [flint.arb(0)] * count, (1, flint.acb(0, 1))[: 1 + self.oscillates]
        if self.oscillates:
            columns.append(self._real(zeros, (v + (waves * lags) @ images) * units[-1], 0))
        matrix = np.eye(len(v), dtype=object) * root - np.tensordot(waves, matrices, 1)
        for unit in units:
            columns += [
                self._real(zeros, matrix[:, j] * unit, unit * int(j == self.pinned))
                for j in range(len(v))
            ]
        return flint.arb_mat(columns).transpose()
