"""Stability at one point, from the right-hand side alone."""

from __future__ import annotations

from typing import Any

from derive.audit.sampling.points import Points
from derive.audit.sampling.space import state_of
from derive.audit.sampling.witness import PrecisePoint
from derive.audit.verdict import Value, Witness
from derive.errors import CrossCheckError
from derive.model.system import Model
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.evaluate.field import compile_model
from derive.numeric.spectrum.roots import rightmost_roots


def linearised(model: Model, point: Points, equilibrium: Any) -> tuple[Array, Array]:
    """The Jacobians at one point, by automatic differentiation, and the lags."""
    field = compile_model(model.specialised)
    parameters = field.parameters({s: point(s)[0] for s in model.parameters})
    state = [point.column(c)[0] for c in state_of(model, equilibrium).values()]
    return field.matrices(state, parameters), field.lags(parameters)


def root_text(root: complex, digits: int) -> str:
    if root.imag:
        return f"{root.real:.{digits}g} ± {abs(root.imag):.{digits}g}i"
    return f"{root.real:.{digits}g}"


def stability_word(stable: bool) -> str:
    return "stable" if stable else "unstable"


def root_remark(root: complex, digits: int = 8) -> str:
    return f"The rightmost characteristic root is {root_text(root, digits)}."


def eigenvalue_witness(
    point: PrecisePoint, equilibrium: Any, printed: Value, true: Value, *, stable: bool
) -> Witness | None:
    """A witness, if the eigenvalues confirm what the Hurwitz conditions say of the ODE."""
    model = point.space.model
    matrices, _ = linearised(model, point.rough, equilibrium)
    spectrum = rightmost_roots([matrices.sum(axis=0)], [])
    if spectrum.stable is None:
        return None
    if spectrum.stable != stable:
        raise CrossCheckError(
            f"the Hurwitz conditions disagree with the eigenvalues at {point.parameters}"
        )
    state = stability_word(stable)
    if model.lags:
        state += " without delay"
    remark = f"Here {equilibrium.name} is {state}. {root_remark(spectrum.rightmost)}"
    return point.witness(printed, true, remark)
