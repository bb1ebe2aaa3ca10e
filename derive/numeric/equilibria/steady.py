"""The equations that a constant solution satisfies on one face, and Newton's method for them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp

from derive.model.system import Model
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.evaluate.field import Parameters, evaluate
from derive.numeric.evaluate.rewriting import at_zero, cancelled, saturating, without_cancellation
from derive.numeric.evaluate.tape import Program, Tape
from derive.numeric.results import Face
from derive.routines.newton import gauss_newton

# A coefficient above this, or below its reciprocal, is left where it stands.
EXTREME = 10**100


class SteadySystem:
    """The steady equations in the variables of `face`; with no face, in all of them as written.

    Factors that cannot vanish on the face are divided out, so that a branch stays regular where
    it meets the boundary. The first `len(present)` equations belong to the variables of the face;
    any further ones keep the other variables at zero. `singular` says that a formula is undefined
    on the face, where at best it has a limit. Programs take the full state, then the parameters.
    """

    def __init__(self, model: Model, face: Face | None) -> None:
        self.model = model
        self.positive = face is not None and model.domain == "nonnegative"
        self.present = [i for i, x in enumerate(model.variables) if face is None or x in face]
        absent = [i for i in range(len(model.variables)) if i not in self.present]
        equations = [
            cancelled(at_zero(f, (model.variables[i] for i in absent))) for f in model.steady
        ]
        self.singular = any(f.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds) for f in equations)
        if self.singular:
            equations = list(model.steady)
        elif face is not None:
            equations = [_per_capita(f, face) for f in equations]
        equations = [without_cancellation(saturating(f)) for f in equations]
        order = self.present + [i for i in absent if equations[i] != 0]
        self.tape = Tape()
        self.state_nodes = self.tape.inputs(model.variables)
        self.parameter_nodes = self.tape.inputs(model.parameters)
        self.unknown_nodes = [self.state_nodes[i] for i in self.present]
        self.nodes = [self.tape.read(equations[i]) for i in order]
        self._linear: dict[int | None, Program] = {}

    @cached_property
    def program(self) -> Program:
        return Program(self.tape, self.state_nodes + self.parameter_nodes, self.nodes)

    def linear_program(self, parameter: int | None = None) -> Program:
        """The residuals, then their Jacobian by the unknowns and by one parameter, if given."""
        if parameter not in self._linear:
            extra = [] if parameter is None else [self.parameter_nodes[parameter]]
            outputs = self.nodes + self.tape.jacobian(self.nodes, self.unknown_nodes + extra)
            inputs = self.state_nodes + self.parameter_nodes
            self._linear[parameter] = Program(self.tape, inputs, outputs)
        return self._linear[parameter]

    def state(self, unknowns: Sequence[float] | Array) -> Array:
        """The full state, with zero for each variable that is off the face."""
        state = np.zeros(len(self.state_nodes))
        state[self.present] = unknowns
        return state

    def linearised(
        self, unknowns: Array, p: Parameters, parameter: int | None = None
    ) -> tuple[Array, Array]:
        """The residuals and their Jacobian, as in `linear_program`."""
        values = evaluate(self.linear_program(parameter), self.state(unknowns).tolist(), p)
        rows = len(self.nodes)
        return values[:rows], values[rows:].reshape(rows, -1)

    def newton(self, start: Array, p: Parameters, steps: int = 60) -> Array | None:
        """A solution near `start`, by damped Gauss-Newton; in logarithms on a positive face."""
        return gauss_newton(lambda x: self.linearised(x, p), start, steps, self.positive)


@lru_cache(maxsize=2048)
def steady_system(model: Model, face: Face | None) -> SteadySystem:
    return SteadySystem(model, face)


def _per_capita(equation: sp.Expr, face: Face) -> sp.Expr:
    """The equation without its factors that are powers of a variable of the face."""
    # Factoring would part the coefficient of (x / 9)^900 from its power, and floats hold neither.
    numbers = (c for c in equation.atoms(sp.Rational) if c != 0)
    hidden = {c: sp.Dummy() for c in numbers if max(abs(c), 1 / abs(c)) > EXTREME}
    factors = sp.Mul.make_args(sp.factor_terms(equation.xreplace(hidden)))
    kept = sp.Mul(*(f for f in factors if f.as_base_exp()[0] not in face))
    return kept.xreplace({dummy: c for c, dummy in hidden.items()})
