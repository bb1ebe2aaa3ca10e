"""Stability at one point, from the right-hand side alone."""

from __future__ import annotations

from typing import Any

from derive.audit.verdict import Value, Witness
from derive.audit.witness import Spot
from derive.errors import CrossCheckError
from derive.numeric.arithmetic import Array
from derive.numeric.field import compile_model
from derive.numeric.roots import rightmost_roots


def linearised(spot: Spot, equilibrium: Any) -> tuple[Array, Array]:
    """The Jacobians, by automatic differentiation, and the lags."""
    field = compile_model(spot.space.model.specialised)
    p = field.parameters(spot.parameters)
    return field.matrices(spot.state(equilibrium), p), field.lags(p)


def root_remark(root: complex) -> str:
    value = f"{root.real:.8g}" + f" ± {abs(root.imag):.8g}i" * bool(root.imag)
    return f"The rightmost characteristic root is {value}."


def eigenvalue_witness(
    spot: Spot, equilibrium: Any, printed: Value, true: Value, stable: bool
) -> Witness | None:
    """A witness, if the eigenvalues confirm what the Hurwitz conditions say of the ODE."""
    spectrum = rightmost_roots([linearised(spot, equilibrium)[0].sum(axis=0)], [])
    if spectrum.stable is None:
        return None
    if spectrum.stable != stable:
        raise CrossCheckError(
            f"the Hurwitz conditions disagree with the eigenvalues at {spot.parameters}"
        )
    state = "stable" if stable else "unstable"
    remark = f"The equilibrium is {state} without delay. {root_remark(spectrum.rightmost)}"
    return spot.witness(printed, true, remark)
