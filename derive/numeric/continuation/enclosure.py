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
from derive.numeric.evaluate.tape import Program
from derive.numeric.results import Bifurcation

# The radius of the box in which the solution is proved to lie.
RADIUS = 1e-45


def enclose(family: Family, point: Bifurcation) -> tuple[float, float] | None:
    """An interval that holds the exact critical value, or None if the point is not regular."""
    # Any other weight of a conserved total may have been rounded.
    if not all(c.is_integer() for weights in family.conserved for c in weights):
        return None
    # On its own face a branch point is regular, provided that the face is invariant.
    system = steady_system(family.closed, point.face)
    if len(system.nodes) > len(system.present):
        system = steady_system(family.closed, None)
    equations = _CriticalEquations(family, system, point)
    with precise():
        image = _krawczyk(equations)
        if image is None:
            return None
        value = image[len(equations.system.present)]
        low, high = float(value.lower()), float(value.upper())
    return math.nextafter(low, -math.inf), math.nextafter(high, math.inf)


def _krawczyk(equations: _CriticalEquations) -> list[Ball] | None:
    """K = c - Y F(c) + (I - Y F'(X)) (X - c), if it lies inside a box X about the solution."""
    centre = flint.arb_mat([[x] for x in equations.guess])
    try:
        inverse = equations.jacobian(centre.entries()).mid().inv().mid()
    except ZeroDivisionError:  # a singular Jacobian
        return None

    def newton_step(point: Any) -> Any:
        return point - inverse * equations.residual(point.entries())

    # Newton's method first makes the box so small that the scaling of the unknowns is immaterial.
    for _ in range(6):
        centre = newton_step(centre).mid()
    box = centre + flint.arb_mat([[flint.arb(0, RADIUS)] for _ in equations.guess])
    contraction = 1 - inverse * equations.jacobian(box.entries())  # FLINT reads 1 as I.
    image: list[Ball] = (newton_step(centre) + contraction * (box - centre)).entries()
    inside = all(x.contains_interior(k) for x, k in zip(box.entries(), image, strict=True))
    return image if inside else None


class _CriticalEquations:
    """The defining equations in real form.

    The unknowns are the state and the parameter, then w, Re v and Im v, or for a zero root just v.
    """

    def __init__(self, family: Family, system: SteadySystem, point: Bifurcation) -> None:
        self.family, self.system = family, system
        self.oscillates = point.omega != 0
        self.index = family.model.parameters.index(point.parameter)
        self.p = [ball(family.values.get(p, 0)) for p in family.model.parameters]
        p = family.field.parameters(family.at(point.value))
        with np.errstate(all="ignore"):
            _, v = family.linear(point.state, p).null_vectors(1j * point.omega)
        self.pinned = int(np.abs(v).argmax())
        v = v / v[self.pinned]
        mode = [point.omega, *v.real, *v.imag] if self.oscillates else v.real
        self.guess = np.array([*np.array(point.state)[system.present], point.value, *mode])

    def _split(self, unknowns: list[Ball]) -> tuple[list[Ball], list[Ball], Any, Array]:
        """The state, the parameters, i w and v."""
        count = len(self.system.present)
        state = [flint.arb(0)] * self.family.field.size
        for i, x in zip(self.system.present, unknowns[:count], strict=True):
            state[i] = x
        p = list(self.p)
        p[self.index] = unknowns[count]
        mode = unknowns[count + 1 :]
        if not self.oscillates:
            return state, p, flint.acb(0), np.array([flint.acb(x) for x in mode])
        omega, *parts = mode
        half = len(parts) // 2
        v = [flint.acb(x, y) for x, y in zip(parts[:half], parts[half:], strict=True)]
        return state, p, flint.acb(0, omega), np.array(v)

    def _matrices(
        self, program: Program, state: list[Ball], rest: list[Ball]
    ) -> tuple[Array, Array]:
        """The matrices and the lags, or their rates, beginning with the undelayed one."""
        field = self.family.field
        matrices, lags = field.unpacked(np.array(program.run(BALLS, state * field.rows + rest)))
        return within_class(matrices, self.family.conserved), np.array([flint.arb(0), *lags])

    def _real_form(self, steady: list[Ball], null_equations: Array, pinning: Any) -> list[Ball]:
        """One real entry for each equation, from those of f = 0, D v = 0 and v_k = 1."""
        entries = [flint.acb(z) for z in (*null_equations, pinning)]
        column = [*steady, *(z.real for z in entries)]
        if self.oscillates:
            column += [z.imag for z in entries]
        return column

    def residual(self, unknowns: list[Ball]) -> Any:
        state, p, root, v = self._split(unknowns)
        matrices, lags = self._matrices(self.family.field.linear_program, state, p)
        null_equations = root * v - np.exp(-root * lags) @ (matrices @ v)
        steady = self.system.program.run(BALLS, state + p)
        column = self._real_form(steady, null_equations, v[self.pinned] - 1)
        return flint.arb_mat([column]).transpose()

    def jacobian(self, unknowns: list[Ball]) -> Any:
        state, p, root, v = self._split(unknowns)
        field, count = self.family.field, len(self.system.present)
        matrices, lags = self._matrices(field.linear_program, state, p)
        exponentials, images = np.exp(-root * lags), matrices @ v
        steady_jacobian = self.system.linear_program(self.index).run(BALLS, state + p)[count:]
        columns = []
        # By the state and by the parameter.
        for k, moving in enumerate([*self.system.present, field.size + self.index]):
            direction = [flint.arb(int(i == moving)) for i in range(field.size + len(p))]
            rates, lag_rates = self._matrices(field.rate_program, state, p + direction)
            change = (exponentials * lag_rates * root) @ images - exponentials @ (rates @ v)
            columns.append(self._real_form(steady_jacobian[k :: count + 1], change, 0))
        zeros, imaginary_unit = [flint.arb(0)] * count, flint.acb(0, 1)
        # By w, which gives i D'(i w) v.
        if self.oscillates:
            change = (v + (exponentials * lags) @ images) * imaginary_unit
            columns.append(self._real_form(zeros, change, 0))
        # By Re v and by Im v, which give D and i D.
        matrix = np.eye(len(v), dtype=object) * root - np.tensordot(exponentials, matrices, 1)
        units = [1, imaginary_unit] if self.oscillates else [1]
        for unit in units:
            for j in range(len(v)):
                pinning = unit if j == self.pinned else 0
                columns.append(self._real_form(zeros, matrix[:, j] * unit, pinning))
        return flint.arb_mat(columns).transpose()
