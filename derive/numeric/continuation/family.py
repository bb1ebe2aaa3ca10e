"""A model at given values, with the equilibria and the linearisations that a scenario asks for."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from derive.errors import InputError
from derive.model.system import Model
from derive.numeric.equilibria.conserved import closed, conserved_totals, within_class
from derive.numeric.equilibria.finder import find_equilibria
from derive.numeric.equilibria.steady import SteadySystem, steady_system
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.evaluate.field import Parameters, Values, VectorField, compile_model
from derive.numeric.results import Equilibria, Face, Spectrum, State
from derive.numeric.spectrum.characteristic import Characteristic
from derive.numeric.spectrum.roots import rightmost_roots


@dataclass(frozen=True)
class Family:
    """The model as the parameters in `moving` leave `values`. `initial` fixes conserved totals."""

    model: Model
    values: Values
    moving: tuple[sp.Symbol, ...] = ()
    guess: Values | None = None
    initial: Values | None = None

    @cached_property
    def field(self) -> VectorField:
        return compile_model(self.model)

    @cached_property
    def conserved(self) -> tuple[State, ...]:
        """The totals that are conserved whatever the moving parameters are."""
        if not self.initial:
            return ()

        def at_generic_values(k: float) -> tuple[State, ...]:
            moved = {p: k * abs(float(self.values[p])) + k / 7 for p in self.moving}
            return conserved_totals(self.model, {**self.values, **moved})

        totals = at_generic_values(0.83)
        if totals != at_generic_values(1.37):
            names = " or ".join(p.name for p in self.moving)
            raise InputError(f"a conserved total depends on {names}; eliminate a variable with it")
        return totals

    @cached_property
    def closed(self) -> Model:
        """The model whose equilibria are those with the initial totals."""
        return closed(self.model, self.conserved, self.initial)

    @cached_property
    def steady_parameters(self) -> tuple[sp.Symbol, ...]:
        """The moving parameters on which the equilibria depend."""
        return tuple(p for p in self.moving if any(sp.S(f).has(p) for f in self.closed.steady))

    def at(self, *numbers: float) -> Values:
        """All the values, with the moving parameters at these numbers."""
        return {**self.values, **dict(zip(self.moving, numbers, strict=True))}

    def equilibria(self, values: Values, face: Face | None = None) -> Equilibria:
        return find_equilibria(self.closed, values, self.guess or self.initial, face)

    def system(self, face: Face) -> SteadySystem:
        """Only in the nonnegative domain does a branch stay on one face."""
        return steady_system(self.closed, face if self.model.domain == "nonnegative" else None)

    def linear(self, state: ArrayLike, p: Parameters) -> Characteristic:
        """The linearisation at a constant state, for perturbations that keep the totals."""
        matrices = within_class(self.field.matrices(state, p), self.conserved)
        return Characteristic.of(matrices, self.field.lags(p))

    def rates(
        self, state: Array, p: Parameters, state_rate: Array, p_rate: Parameters
    ) -> tuple[Array, Array]:
        """How the matrices and the lags of `linear` change as the state and parameters move."""
        matrices, lags = self.field.rates(state, p, state_rate, p_rate)
        return within_class(matrices, self.conserved), lags

    def spectrum(self, state: ArrayLike, p: Parameters, count: int = 1) -> Spectrum | None:
        """None where the model is not differentiable."""
        linear = self.linear(state, p)
        if not (linear.size and np.isfinite(linear.matrices).all()):
            return None
        return rightmost_roots(linear.matrices, linear.lags[1:], count)
