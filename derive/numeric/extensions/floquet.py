"""Floquet exponents of a linear system whose lags vary periodically, by Hill's method.

With u = sum_n u_n exp(s_n t), s_n = mu + i n Omega, and lags tau_k + c_k g(t), the harmonics obey

    (s_m - A_0) u_m = sum_k A_k sum_n exp(-s_n tau_k) [exp(-s_n c_k g)]_(m-n) u_n,

where [.]_j is a Fourier coefficient. Nothing is expanded in the size of g.
"""

from __future__ import annotations

import numpy as np

from derive.numeric.dynamics import Array
from derive.numeric.spectrum.characteristic import Characteristic

MAX_SIZE = 900  # rows of the Hill matrix


def _hill(
    system: Characteristic, swings: Array, frequency: float, harmonics: int, exponent: complex
) -> tuple[Array, Array]:
    """The truncated Hill matrix and its derivative in the exponent."""
    orders = np.arange(-harmonics, harmonics + 1)
    s = exponent + 1j * frequency * orders
    size = system.size * len(orders)
    value = np.kron(np.diag(s), np.eye(system.size))
    derivative = np.eye(size, dtype=complex)
    for matrix, lag in zip(system.matrices, system.lags[:, None] + swings, strict=True):
        waves = np.exp(-s[:, None] * lag)
        series = np.fft.fft([waves, waves * lag], norm="forward")
        blocks = series[:, np.arange(len(s)), orders[:, None] - orders]
        value -= np.kron(blocks[0], matrix)
        derivative += np.kron(blocks[1], matrix)
    return value, derivative


def _root(
    system: Characteristic, swings: Array, frequency: float, harmonics: int, guess: complex
) -> complex | None:
    """Newton's method on the determinant, whose logarithmic derivative is trace(H^-1 H')."""
    for _ in range(30):
        matrix, derivative = _hill(system, swings, frequency, harmonics, guess)
        try:
            step = 1 / np.trace(np.linalg.solve(matrix, derivative))
        except np.linalg.LinAlgError:  # exactly singular: this is the root
            return guess
        if not np.isfinite(step):
            return None
        guess -= complex(step)
        if abs(step) < 1e-13 * abs(guess):
            return guess
    return None


def floquet_exponent(
    system: Characteristic, swings: Array, frequency: float, guess: complex, harmonics: int
) -> tuple[complex, float] | None:
    """The exponent near `guess`, and how much it moves when more harmonics are kept.

    Row k of `swings` samples c_k g(t) evenly over one period. Row 0 is for the undelayed term.
    """
    more = harmonics + max(4, harmonics // 3)
    if system.size * (2 * more + 1) > MAX_SIZE:
        return None
    with np.errstate(all="ignore"):
        coarse = _root(system, swings, frequency, harmonics, guess)
        if coarse is None:
            return None
        fine = _root(system, swings, frequency, more, coarse)
    if fine is None:
        return None
    return fine, abs(fine - coarse)
