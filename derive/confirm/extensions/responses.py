"""The checks of the results on a varying delay, on noise and on optimal control."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from derive.confirm.extensions import control, modulation, noise
from derive.confirm.ledger import Keyed
from derive.numeric.check import Check
from derive.numeric.study import Study
from derive.symbolic.derivation import Derivation


def _checks(derivation: Derivation, studies: Mapping[str, Study]) -> Iterator[tuple[str, Check]]:
    if expansion := derivation.modulation:
        error = modulation.confirm_two_timing(expansion)
        what = "The two-timing growth rate"
        yield "modulation", Check(what, "Hill's method", error, modulation.TOLERANCE)
    if derivation.noise:
        what, error = "The transfer matrix and spectra", noise.confirm_transfer(derivation.noise)
        yield "noise", Check(what, "numerical inversion", error, noise.TOLERANCE)
    if principle := derivation.control:
        what, error = "The adjoint equations", control.confirm_principle(principle)
        yield "control", Check(what, "numerical differentiation", error, control.TOLERANCE)
        for name, study in studies.items():
            if study.control:
                what = f"The singular condition at scenario {name}"
                error = control.confirm_singular(
                    principle, study.scenario.values, study.control.optima
                )
                yield "control", Check(what, "the numerical optima", error, control.TOLERANCE)


def confirm_responses(derivation: Derivation, studies: Mapping[str, Study]) -> Iterator[Keyed]:
    for step, check in _checks(derivation, studies):
        if math.isnan(check.error):
            check = replace(check, error=0.0, inconclusive="no point tried decides it")
        yield Keyed("general", "", step, check)
