"""The checks of the results on a varying delay, on noise and on optimal control."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from derive.confirm import control, modulation, noise
from derive.confirm.ledger import Keyed
from derive.numeric.check import Check
from derive.numeric.study import Study
from derive.symbolic.derivation import Derivation


def _keyed(step: str, what: str, method: str, error: float, tolerance: float) -> Keyed:
    if math.isnan(error):
        return Keyed(
            "general", "", step, Check(what, method, inconclusive="no point tried decides it")
        )
    return Keyed("general", "", step, Check(what, method, error, tolerance))


def confirm_responses(derivation: Derivation, studies: Mapping[str, Study]) -> Iterator[Keyed]:
    if derivation.modulation:
        error = modulation.confirm_two_timing(derivation.modulation)
        yield _keyed(
            "modulation",
            "The two-timing growth rate",
            "the numerical expansion",
            error,
            modulation.TOLERANCE,
        )
    if derivation.noise:
        error = noise.confirm_transfer(derivation.noise)
        yield _keyed(
            "noise",
            "The transfer matrix and spectra",
            "numerical inversion",
            error,
            noise.TOLERANCE,
        )
    if derivation.control:
        error = control.confirm_principle(derivation.control)
        yield _keyed(
            "control",
            "The adjoint equations",
            "numerical differentiation",
            error,
            control.TOLERANCE,
        )
        for name, study in studies.items():
            if study.control:
                error = control.confirm_singular(
                    derivation.control, study.scenario.values, study.control.optima
                )
                what = f"The singular condition at scenario {name}"
                yield _keyed("control", what, "the numerical optima", error, control.TOLERANCE)
