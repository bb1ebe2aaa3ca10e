"""The transfer matrix and the spectra of a linearisation under additive white noise.

The Fourier transform turns du = sum_k A_k u(t - lag_k) dt + eta dW into Delta(i omega) u = eta xi,
so the transfer matrix is adj Delta / det Delta, and independent noises add in power.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import sympy as sp

from derive.symbolic.extensions.pencil import Pencil, namer_of
from derive.symbolic.extensions.steps import Step, introduced
from derive.symbolic.naming import Namer
from derive.symbolic.results import Matrix


@dataclass(frozen=True)
class Transfer:
    """`spectra[i]` names the spectral density of variable i, which the steps define.

    `amplitudes[j]` is the symbol for the noise in equation j, or zero.
    """

    pencil: Pencil
    steps: tuple[Step, ...]
    frequency: sp.Symbol
    amplitudes: tuple[sp.Expr, ...]
    spectra: tuple[sp.Expr, ...]


def transfer(
    matrices: Sequence[Matrix],
    lags: Sequence[sp.Expr],
    variables: Sequence[sp.Symbol],
    noisy: Collection[sp.Symbol],
    namer: Namer | None = None,
) -> Transfer:
    """The response of each variable to a term eta_j dW_j in the equation of each `noisy` one."""
    namer = namer_of(namer, *matrices, *lags, *variables)
    s, omega = sp.Symbol(namer.name("s", "z")), namer.symbol("omega", "w")
    pencil, indices = Pencil(tuple(matrices), tuple(lags), s), range(len(variables))
    eta = namer.letter(("eta", "nu"))
    cofactor = namer.letter(("N", "C"))
    density = namer.letter(("S", "P"))
    amplitudes = tuple(
        namer.symbol(f"{eta}_{j + 1}") if x in noisy else sp.S.Zero for j, x in enumerate(variables)
    )
    M, D = sp.Function(namer.name("M", "Delta")), sp.Function(namer.name("D", "F", "Phi"))
    cofactors, spectra = [], []
    for i in indices:
        power = sp.S.Zero
        for j in (j for j in indices if amplitudes[j] != 0):
            value = pencil.determinant(j, sp.eye(len(variables)).row(i))
            if value != 0:
                N = sp.Function(namer.name(f"{cofactor}_{{{i + 1}{j + 1}}}"))
                cofactors.append(Step("", N(s), value))
                power += amplitudes[j] ** 2 * sp.Abs(N(sp.I * omega), evaluate=False) ** 2
        S = sp.Function(namer.name(f"{density}_{i + 1}"))
        spectra.append(Step("", S(omega), power / sp.Abs(D(sp.I * omega), evaluate=False) ** 2))
    general = sp.Function(f"{density}_j")(omega)
    steps = (
        Step(
            "The Fourier transform of the linearised equations multiplies the fluctuations by "
            f"this matrix, with {s} on the imaginary axis:",
            M(s),
            sp.ImmutableMatrix(pencil.written(pencil.matrix)),
        ),
        Step("Its determinant is", D(s), pencil.determinant()),
        *introduced(
            "The transfer matrix is its inverse. The response of a variable (first index) to the "
            "noise in an equation (second index) is a cofactor over the determinant. Those that "
            "do not vanish are",
            cofactors,
        ),
        *introduced(
            "Each amplitude multiplies an independent white noise of unit intensity, so it enters "
            "the spectral densities squared:",
            spectra,
        ),
        Step(
            "If the equilibrium is asymptotically stable, and only then, the stationary variances "
            "are",
            sp.Symbol(f"{namer.letter(('V', 'v'))}_j"),
            sp.Integral(general, (omega, -sp.oo, sp.oo)) / (2 * sp.pi),
        ),
    )
    return Transfer(pencil, steps, omega, amplitudes, tuple(step.left for step in spectra))
