"""The singular equilibria of a discounted optimal control problem, at given parameter values.

With objective g and discount delta, the steady adjoints mu solve mu Delta(delta) = g_x, where Delta
is the characteristic matrix, and the control is singular where g_u + mu f_u = 0. The roots come
from the determinant of these conditions. Each is confirmed by another route: on the branch of
equilibria, the present value of a brief change in the control must vanish there.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import sympy as sp

from derive.errors import InputError
from derive.model.paper import Control
from derive.model.system import Model
from derive.notation.atoms import Delayed
from derive.numeric.check import Check
from derive.numeric.dynamics import Array, ControlStudy, Optimum, Values
from derive.numeric.equilibria.steady import steady_system
from derive.numeric.evaluate.field import compile_model
from derive.numeric.extensions.control_window import (
    MAX_DETERMINANT,
    interior_face,
    roots_with,
    windows,
)
from derive.numeric.integrate.codegen import evaluated
from derive.numeric.spectrum.characteristic import Characteristic


def _condition(model: Model, control: Control, values: Values) -> tuple[sp.Expr, Values]:
    """The determinant that vanishes at a singular equilibrium, with values for its symbols."""
    n, discount = len(model.variables), control.discount
    factors = {
        sp.Symbol(f"@wave{k}", positive=True): evaluated(sp.exp(-discount * lag), values)
        for k, lag in enumerate(model.lags)
    }
    rhs = sp.Matrix([*model.rhs, control.objective])
    by_state = rhs.jacobian(model.variables) - discount * sp.eye(n + 1, n)
    at_rest: dict[sp.Symbol, sp.Symbol] = {}
    for factor, past in zip(factors, model.states[1:], strict=True):
        by_state += factor * rhs.jacobian(past)
        at_rest.update(zip(past, model.variables, strict=True))
    bordered = by_state.row_join(rhs.diff(control.variable)).xreplace(at_rest)
    return bordered.det(method="laplace"), {**values, **factors}


class _MarginalValue:
    """The conditions in floating point, by automatic differentiation of the right-hand side.

    The control is made one more variable, and the objective serves as its equation.
    """

    def __init__(self, model: Model, control: Control, values: Values) -> None:
        self.model, self.control, self.values = model, control.variable, values
        self.discount = evaluated(control.discount, values)
        symbols = {*model.parameters, *control.objective.free_symbols}
        known = symbols - {*model.variables, self.control}
        extended = replace(
            model,
            variables=(*model.variables, self.control),
            equations=(*model.equations, control.objective),
            parameters=tuple(sorted(known, key=sp.default_sort_key)),
        )
        self.field = compile_model(extended)
        self.p = self.field.parameters(values)

    def _bordered(self, point: Array) -> Array:
        """The matrix with the rows (-Delta(delta), f_u) and (g_x, g_u), at (state, control)."""
        system = Characteristic.of(self.field.matrices(point, self.p), self.field.lags(self.p))
        matrix = -system.at(self.discount)[0]
        matrix[-1, -1] += self.discount
        return np.asarray(matrix)

    def optimum(self, point: Array) -> Optimum | None:
        """The adjoints at a root of the determinant; None if the root is an abnormal one."""
        matrix = self._bordered(point)
        if not np.isfinite(matrix).all():
            return None
        adjoints = np.linalg.lstsq(matrix[:-1].T, -matrix[-1])[0]
        terms = np.append(adjoints, 1.0)[:, None] * matrix
        degenerate = np.linalg.matrix_rank(matrix[:-1]) < len(adjoints)
        unsolved = np.abs(terms.sum(axis=0)).max() > 1e-8 * np.abs(terms).max()
        if degenerate and unsolved:
            return None
        rounding = np.abs(terms[:-1]).max(axis=1) < 1e-12 * np.abs(terms).max()
        adjoints[rounding] = 0.0
        objective = float(self.field.rhs(point, self.p)[-1])
        return Optimum(
            float(point[-1]), tuple(point[:-1].tolist()), tuple(adjoints.tolist()), objective
        )

    def gain(self, start: Array, control: float) -> float:
        """g_u + g_x Delta(delta)^-1 f_u, at the equilibrium near `start` for this control.

        It is multiplied by det Delta(delta), because an optimum can lie where that is zero.
        """
        p = compile_model(self.model).parameters({**self.values, self.control: control})
        state = steady_system(self.model, interior_face(self.model)).newton(start, p)
        if state is None:
            return np.nan
        same_branch = np.allclose(state, start, rtol=1e-2, atol=1e-2 * np.abs(start).max())
        if not same_branch:
            return np.nan
        return float(np.linalg.det(self._bordered(np.append(state, control))))

    def check(self, optimum: Optimum) -> Check:
        """The gain at the optimum must be negligible beside that at controls close by."""
        step = 1e-5 * abs(optimum.control) if optimum.control != 0 else 1e-5
        start = np.array(optimum.state)
        below, at, above = (self.gain(start, optimum.control + k * step) for k in (-1, 0, 1))
        what, method = "A singular equilibrium", "the marginal present value along its branch"
        if not np.isfinite([below, at, above]).all():
            return Check(what, method, inconclusive="its branch is not regular there")
        return Check(what, method, abs(at), 0.01 * max(abs(below), abs(above)))


def singular_equilibria(
    model: Model, values: Values, control: Control
) -> tuple[tuple[Optimum, ...], bool, list[Check]]:
    """The maximum principle's interior steady states, whether these are all, and their checks."""
    condition, known = _condition(model, control, values)
    equations = [*model.steady, condition]
    roots, complete = roots_with(control.variable, model.variables, equations, model, known)
    marginal = _MarginalValue(model, control, values)
    optima = tuple(optimum for optimum in map(marginal.optimum, roots) if optimum is not None)
    return optima, complete, [marginal.check(optimum).enforced() for optimum in optima]


def control_study(model: Model, values: Values, control: Control) -> ControlStudy:
    """The singular equilibria, and the range of the control that has an interior equilibrium.

    Both are for the delays at zero. If `values` has a positive delay, the singular equilibria of
    the delayed model are given as well.
    """
    u = control.variable
    if control.objective.has(Delayed) or u in model.delays:
        raise InputError("neither a delayed objective nor a delay as the control is supported")
    if not any(f.has(u) for f in model.equations):
        raise InputError(f"the control {u} does not occur in the equations")
    undelayed, at_zero = model.without_delays, {**values, **dict.fromkeys(model.delays, 0)}
    study = ControlStudy(
        control=u,
        discount=evaluated(control.discount, values),
        optima=(),
        windows=windows(undelayed, values, u),
        complete=False,
    )
    if len(model.variables) > MAX_DETERMINANT:
        return replace(study, note=f"Optima are sought for at most {MAX_DETERMINANT} variables.")
    optima, complete, checks = singular_equilibria(undelayed, at_zero, control)
    study = replace(study, optima=optima, complete=complete)
    if any(evaluated(lag, values) > 0 for lag in model.lags):
        delayed, _, delayed_checks = singular_equilibria(model, values, control)
        study = replace(study, delayed_optima=delayed)
        checks += delayed_checks
    if unsure := [check.inconclusive for check in checks if check.inconclusive]:
        return replace(study, note=f"A root could not be confirmed, because {unsure[0]}.")
    return study
