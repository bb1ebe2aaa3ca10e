"""The first Lyapunov coefficient of a Hopf point, with or without delays.

With D(i w) q = 0, |q| = 1, p D'(i w) q = 1 and phi(theta) = q exp(i w theta),

    c1 = p [C(phi, phi, conj phi) + B(conj phi, h20) + 2 B(phi, h11)] / 2,   l1 = Re(c1) / w,

where h20 = exp(2 i w theta) D(2 i w)^-1 B(phi, phi), h11 = D(0)^-1 B(phi, conj phi), and B and C
are the second and third derivatives of f. Without delays this is the projection formula of
Kuznetsov, Elements of Applied Bifurcation Theory.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from derive.numeric.continuation.family import Family
from derive.numeric.equilibria.conserved import class_basis
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.evaluate.field import Parameters
from derive.numeric.results import NormalForm, State

# Re(c1) counts as zero below this share of the terms that cancel in it.
CANCELLATION = 1e-9


def normal_form(
    family: Family, state: State, p: Parameters, omega: float, slope: complex
) -> NormalForm | None:
    """At a simple Hopf point with d(lambda)/dp = `slope`; None if it is resonant or not smooth."""
    linear, size = family.linear(state, p), len(state)
    if family.conserved:
        basis, free = class_basis(family.conserved)
    else:
        basis, free = np.eye(size), list(range(size))

    def history(vector: Array, harmonic: int) -> Array:
        return np.exp(-1j * harmonic * omega * linear.lags)[:, None] * (basis @ vector)

    def form(*directions: Array) -> Array:
        return family.field.form(state, p, *directions)[free]

    def response(harmonic: int, forcing: Array) -> Array:
        return history(np.linalg.solve(linear.at(1j * harmonic * omega)[0], forcing), harmonic)

    left, right = linear.null_vectors(1j * omega)
    length = np.linalg.norm(basis @ right)
    left, phi = left * length, history(right / length, 1)
    try:
        h20, h11 = response(2, form(phi, phi)), response(0, form(phi, phi.conj()))
    except np.linalg.LinAlgError:
        return None
    terms = left * np.array([form(phi, phi, phi.conj()), form(phi.conj(), h20), 2 * form(phi, h11)])
    c1 = complex(terms.sum() / 2)
    if not np.isfinite(c1):
        return None
    # On the cycle |z|^2 = growth * (p - p0).
    growth = -slope.real / c1.real if c1.real != 0 else 0.0
    result = NormalForm(
        lyapunov=c1.real / omega,
        c1=c1,
        criticality="supercritical" if c1.real < 0 else "subcritical",
        eigenvector=tuple(phi[0].tolist()),
        side=int(np.sign(growth)),
        amplitude=tuple((2 * np.abs(phi[0]) * math.sqrt(abs(growth))).tolist()),
        period=math.tau / omega,
        period_slope=-math.tau / omega**2 * (slope.imag + c1.imag * growth),
    )
    if abs(c1.real) <= CANCELLATION * np.abs(terms).sum():
        return degenerate(result)
    return result


def degenerate(form: NormalForm) -> NormalForm:
    """With a coefficient that cannot be told from zero, which predicts no cycle."""
    nothing = (0.0,) * len(form.amplitude)
    return replace(
        form, lyapunov=0.0, criticality="degenerate", side=0, amplitude=nothing, period_slope=0.0
    )
