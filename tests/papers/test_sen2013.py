import numpy as np
import pytest
from numpy import arcsin, cos, pi, sin
from scipy.optimize import fsolve

from tests.papers.recompute import (
    characteristic,
    check,
    matrices,
    simulate,
    stable_for_all_delays,
    with_verdict,
)

NAME = "sen2013"


def rhs(w, now, past):
    p, u, v = now
    return [
        p * (1 - p - u - v),
        w.alpha * past[1] * past[0] - w.delta_omega * u - u * u / w.W_1,
        w.beta * past[2] * past[0] - w.delta_c * v - v * v / w.V_1,
    ]


def letters(w):
    """A_1 to A_8 of (18), from the characteristic polynomial at three values of the exponential."""
    now, past = matrices(rhs, w, 1)
    zero, plus, minus = (np.poly(now + k * past) for k in (0, 1, -1))
    once, twice = (minus - plus) / 2, (plus + minus) / 2 - zero
    return zero[1], once[1], zero[2], once[2], twice[2], zero[3], once[3], twice[3]


def phase(w):
    """The cosine and sine from (23) and (24)."""
    (a1, a2, a3, a4, a5, a6, a7, a8), v = letters(w), w.omega_hat
    rows = [
        [a3 * v + a5 * v - v**3, a6 - a8 - a1 * v**2],
        [-(a6 + a8 - a1 * v**2), a3 * v - a5 * v - v**3],
    ]
    return np.linalg.solve(rows, [a4 * v, a2 * v**2 - a7])


def cosine(w):
    (a1, a2, a3, a4, a5, a6, a7, a8), z = letters(w), w.omega_hat**2
    top = (
        (a2 * a6 - a5 * a4 + a2 * a8 + a3 * a4 - a7 * a1) * z
        + (a2 * a1 - a4) * z**2
        - a7 * a8
        + a7 * a6
    )
    bottom = a6**2 - a8**2 + (a3**2 - 2 * a6 * a1 - a5**2) * z + (a1**2 - 2 * a3) * z**2 + z**3
    return top / bottom, phase(w)[0]


def critical_delay(w):
    angle = arcsin(phase(w)[1])
    at = [
        abs(characteristic(*matrices(rhs, w, 1), a / w.omega_hat, 1j * w.omega_hat))
        for a in (angle, pi - angle)
    ]
    return at[0] > 1e-4 and at[1] < 1e-9


def derivative(w):
    (_, a2, a3, a4, a5, _, a7, a8), v, t = letters(w), w.omega_hat, w.tau_hat
    c, s = cos(v * t), sin(v * t)
    printed = (
        -3 * v**2 + a3 + (-a2 * v**2 * t + a7 * t - a4 + a5) * c + (a4 * v * t - 2 * a2 * v) * s
    )
    printed += -2 * a8 * t * cos(2 * v * t) - 2 * a5 * v * t * sin(2 * v * t)
    right, left = characteristic(*matrices(rhs, w, 1), t, [1j * v + 1e-6, 1j * v - 1e-6])
    return printed, (right - left).real / 2e-6


def hopf_delay(w):
    p = (1 + w.delta_omega * w.W_1 + w.delta_c * w.V_1) / (1 + w.alpha * w.W_1 + w.beta * w.V_1)
    state = [p, w.W_1 * (w.alpha * p - w.delta_omega), w.V_1 * (w.beta * p - w.delta_c)]
    now, past = matrices(rhs, w, 1, state)

    def residual(x):
        value = characteristic(now, past, x[0], 1j * x[1])
        return value.real, value.imag

    return 1.913741915, fsolve(residual, [1.9, 0.4], xtol=1e-13)[0]


def repeats(w, loops):
    """Whether the solution closes after so many loops. The pest has two maxima on each."""
    path = simulate(rhs, w, 12000, 0.025)[-160000:, 0]
    inner = path[1:-1]
    peaks = inner[(inner > path[:-2]) & (inner >= path[2:])]
    return bool(abs(peaks[2 * loops :] - peaks[: -2 * loops]).max() < 1e-3)


RECOMPUTED = {
    "ode-A1": lambda w: (
        w.P * w.S_omega / w.W_1 + w.S_c / w.V_1,
        -matrices(rhs, w, 1).sum(axis=0).trace(),
    ),
    "abstract-above": lambda w: (
        w.alpha * w.W_1 + w.beta * w.V_1 > 1 and stable_for_all_delays(*matrices(rhs, w, 1))
    ),
    "25": cosine,
    "critical-delay": critical_delay,
    "E": derivative,
    "hopf-delay": hopf_delay,
    "third-hypotheses": lambda w: (
        w.W_1 * (w.alpha - w.delta_omega) + w.V_1 * (w.beta - w.delta_c) > 1
    ),
    "figure-4c": lambda w: not repeats(w, 4) and repeats(w, 8),
    "figure-4d": lambda w: not repeats(w, 8),
}


@pytest.mark.parametrize("id", RECOMPUTED)
def test_refutations(id):
    check(NAME, id, RECOMPUTED[id])


def test_there_are_no_other_findings():
    assert with_verdict(NAME, "refuted", "vacuous", "undecided") == set(RECOMPUTED)
