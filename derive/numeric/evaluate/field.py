"""A model as numerical functions of its states and parameters, with their derivatives."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any

import flint
import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from derive.errors import InputError
from derive.model.system import Model
from derive.numeric.evaluate.arithmetic import BALLS, FLOATS, Array, Ball, precise
from derive.numeric.evaluate.tape import Program, Tape

Values = Mapping[sp.Symbol, Any]
Parameters = Sequence[float]

# The limits from two directions count as equal within this relative difference.
SAME_LIMIT = 1e-12


class VectorField:
    """f(x(t), x(t - lag_1), ...; p). Get one from `compile_model`.

    `states` has a row for the present and one for each of `model.lags`; a single row stands for a
    constant solution. `p` comes from `parameters`. Where a formula is undefined but has a limit,
    the result is the limit; otherwise it is nan.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.size = len(model.variables)
        self.rows = len(model.states)
        self.tape = Tape()
        self.state_nodes = self.tape.inputs(x for state in model.states for x in state)
        self.parameter_nodes = self.tape.inputs(model.parameters)
        self.rhs_nodes = [self.tape.read(sp.S(f)) for f in model.rhs]
        self.lag_nodes = [self.tape.read(lag) for lag in model.lags]
        self._used = set().union(*(sp.S(f).free_symbols for f in model.equations))
        self._forms: dict[int, Program] = {}

    def parameters(self, values: Values) -> tuple[float, ...]:
        """The values in the order of `model.parameters`. Those that no equation uses may lack."""
        missing = [p.name for p in self.model.parameters if p in self._used and p not in values]
        if missing:
            raise InputError(f"give a value for {', '.join(missing)}")
        return tuple(_nearest_float(values.get(p, 0.0)) for p in self.model.parameters)

    def lags(self, p: Parameters) -> Array:
        """The value of each of `model.lags`."""
        return evaluate(self._lags, [], p)

    def rhs(self, states: ArrayLike, p: Parameters) -> Array:
        return evaluate(self.rhs_program, self._flat(states), p, self._sides)

    def matrices(self, states: ArrayLike, p: Parameters) -> Array:
        """The Jacobians by the present state and by each lagged one: shape (rows, n, n)."""
        entries = evaluate(self.linear_program, self._flat(states), p, self._sides)
        matrices, _ = self.unpacked(entries)
        return matrices

    def rates(
        self, state: Array, p: Parameters, state_rate: Array, p_rate: Parameters
    ) -> tuple[Array, Array]:
        """How `matrices` and `lags` change as a constant state and the parameters move."""
        arguments = [*p, *state_rate.tolist(), *p_rate]
        entries = evaluate(self.rate_program, self._flat(state), arguments, self._sides)
        return self.unpacked(entries)

    def unpacked(self, entries: Array) -> tuple[Array, Array]:
        """The matrices and the lags in the output of `linear_program` or `rate_program`."""
        count = self.rows * self.size**2
        matrices = entries[:count].reshape(self.size, self.rows, self.size)
        return matrices.swapaxes(0, 1), entries[count:]

    def form(self, states: ArrayLike, p: Parameters, *directions: ArrayLike) -> Array:
        """The k-th derivative of f applied to k complex directions, each shaped like `states`."""
        program = self._form_program(len(directions))
        flat = [entry for direction in directions for entry in self._flat(direction)]
        try:
            return np.array(program.run(FLOATS, [*self._flat(states), *p, *flat]))
        except (ArithmeticError, ValueError):  # `math` raises ValueError outside a domain.
            return np.full(self.size, np.nan)

    def _form_program(self, order: int) -> Program:
        if order not in self._forms:
            outputs, inputs = self.rhs_nodes, self.state_nodes + self.parameter_nodes
            for k in range(order):
                rates = self.tape.inputs((k, node) for node in self.state_nodes)
                direction = dict(zip(self.state_nodes, rates, strict=True))
                outputs = self.tape.derivative(outputs, direction)
                inputs = inputs + rates
            self._forms[order] = Program(self.tape, inputs, outputs)
        return self._forms[order]

    @cached_property
    def rhs_program(self) -> Program:
        """f as a function of the flattened states and the parameters, in any arithmetic."""
        return Program(self.tape, self.state_nodes + self.parameter_nodes, self.rhs_nodes)

    @cached_property
    def linear_program(self) -> Program:
        """The Jacobians and the lags, with the same arguments."""
        return Program(self.tape, self.state_nodes + self.parameter_nodes, self._linear_nodes)

    @cached_property
    def rate_program(self) -> Program:
        """Their derivatives, given also the rates of a constant state and of the parameters."""
        inputs = self.state_nodes + self.parameter_nodes
        of_state = self.tape.inputs(("state rate", i) for i in range(self.size))
        of_parameters = self.tape.inputs(("rate", node) for node in self.parameter_nodes)
        moving = dict(zip(inputs, of_state * self.rows + of_parameters, strict=True))
        outputs = self.tape.derivative(self._linear_nodes, moving)
        return Program(self.tape, inputs + of_state + of_parameters, outputs)

    @cached_property
    def _linear_nodes(self) -> list[int]:
        return self.tape.jacobian(self.rhs_nodes, self.state_nodes) + self.lag_nodes

    @cached_property
    def _lags(self) -> Program:
        return Program(self.tape, self.parameter_nodes, self.lag_nodes)

    @property
    def _sides(self) -> tuple[int, int]:
        """The signs with which a limit approaches a zero coordinate, staying in the domain."""
        return (1, -1) if self.model.domain == "real" else (1, 1)

    def _flat(self, states: ArrayLike) -> list[Any]:
        """One Python number for each of `state_nodes`."""
        array = np.asarray(states) + 0.0  # Whole numbers become floats; complex ones stay complex.
        if array.ndim == 1:
            return list(array.tolist() * self.rows)
        return list(array.ravel().tolist())


def _nearest_float(value: Any) -> float:
    """Sympy takes far longer over a fraction than Python does."""
    if isinstance(value, sp.Rational) and abs(value.p) < 1e300:
        return float(value.p / value.q)
    return float(value)


@lru_cache(maxsize=512)
def compile_model(model: Model) -> VectorField:
    """The numerical form of a model whose arbitrary functions have been specialised."""
    return VectorField(model)


def evaluate(
    program: Program, point: Sequence[float], p: Parameters, sides: tuple[int, int] = (1, 1)
) -> Array:
    """Run in floats; on overflow or 0/0, take the limit from two directions in ball arithmetic.

    An output whose limits differ is nan. Zero coordinates are approached with the signs `sides`.
    """
    with suppress(ArithmeticError, ValueError):  # `math` raises ValueError outside a domain.
        values = program.run(FLOATS, [*point, *map(float, p)])
        if math.isfinite(sum(values)):
            return np.array(values)
    first = _limit(program, point, p, 0, sides[0])
    second = _limit(program, point, p, 1, sides[1])
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(first - second) <= SAME_LIMIT * np.abs(first), first, np.nan)


def _limit(program: Program, point: Sequence[float], p: Parameters, path: int, side: int) -> Array:
    """The values at a point so near that any positive power of the distance underflows.

    Paths 0 and 1 come to a nonzero coordinate from opposite sides, and to the zero coordinates in
    different ratios and from different distances.
    """
    with precise():
        tiny = side * flint.arb(2) ** (-(10**7) * (path + 1))
        nearly_one = 1 + (-1) ** path * flint.arb(2) ** -200
        near = [
            tiny * (2 + i) ** (path + 1) if x == 0 else flint.arb(x) * nearly_one
            for i, x in enumerate(point)
        ]
        balls = program.run(BALLS, [*near, *map(flint.arb, p)])
        return np.array([_as_float(value) for value in balls])


def _as_float(value: Ball) -> float:
    """nan, unless the ball fixes nearly all the bits of a float or is negligible."""
    if value.rel_accuracy_bits() > 50:
        return float(value)
    return 0.0 if abs(value) < 1e-100 else np.nan
