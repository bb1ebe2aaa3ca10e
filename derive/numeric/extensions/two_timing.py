"""How a simple complex root moves when the lags swing as tau_k + eps c_k f(t): two-timing.

Let Delta(s) be the characteristic matrix, p and q its null vectors at the root with p Delta' q = 1,
B(s) = sum c_k A_k exp(-s tau_k), C(s) the same with c_k^2, and f = sum alpha_n exp(i n Omega t).
The slow amplitude of the mode obeys a' = m a + kappa conj(a), where the solvability conditions at
orders eps and eps^2 give m, and give kappa if a harmonic N Omega is near twice the frequency.
"""

from __future__ import annotations

import cmath
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from derive.numeric.dynamics import Array
from derive.numeric.spectrum.characteristic import Characteristic, quotient

NEGLIGIBLE = 1e-6  # of the size of f; the Fourier series of a kinked f is no more accurate


@dataclass(frozen=True, eq=False)
class Expansion:
    """`weights` are the c_k, with 0 first, and `shape` samples f evenly over one period."""

    system: Characteristic
    weights: Array
    root: complex
    shape: Array
    frequency: float

    @cached_property
    def _series(self) -> Array:
        """The Fourier coefficients of f, with the negligible ones at zero."""
        series = np.fft.fft(self.shape, norm="forward")
        return np.where(np.abs(series) > NEGLIGIBLE * np.abs(series).max(), series, 0)

    @cached_property
    def _orders(self) -> Array:
        return np.fft.fftfreq(len(self.shape), 1 / len(self.shape)).round().astype(int)

    @cached_property
    def _vectors(self) -> tuple[Array, Array]:
        return self.system.null_vectors(self.root)

    def _alpha(self, order: Array | int) -> Array:
        """alpha_n, or zero for a harmonic that the samples do not resolve."""
        resolved = np.abs(order) < len(self.shape) // 2
        return np.where(resolved, self._series[order % len(self.shape)], 0)

    def _delayed(self, s: Array | complex, power: int = 1) -> Array:
        """B(s), or C(s) for the power 2."""
        waves = np.exp(-np.asarray(s)[..., None] * self.system.lags)
        return self.system.combined(self.weights**power * waves)

    @property
    def mean(self) -> float:
        return float(self._series[0].real)

    @property
    def bandwidth(self) -> int:
        """The highest harmonic that carries a noticeable share of f."""
        power = np.abs(self._series) ** 2
        return int(self._orders[power >= 1e-5 * power.max()].max())

    @cached_property
    def slope(self) -> complex:
        """d lambda / d tau."""
        p, q = self._vectors
        return complex(-self.root * p @ self._delayed(self.root) @ q)

    @cached_property
    def coupling(self) -> complex:
        """kappa at first order, for a unit harmonic at twice the frequency."""
        p, q = self._vectors
        return complex(-self.root.conjugate() * p @ self._delayed(self.root.conjugate()) @ q.conj())

    @property
    def harmonic(self) -> int:
        """The N for which N Omega is nearest to twice the frequency."""
        return max(round(2 * self.root.imag / self.frequency), 1)

    @property
    def detuning(self) -> float:
        return self.root.imag - self.harmonic * self.frequency / 2

    def second_order(self, conjugate: bool = False, resonant: bool = False) -> complex:
        """The coefficient of eps^2 in m or, from the `conjugate` mode, in kappa, for a zero mean.

        The mode drives the sideband s_n, which drives the mode. In a resonance the sideband -N is
        the conjugate mode itself, and is left out.
        """
        p, q = self._vectors
        shift, source = 0, self.root
        if conjugate:
            shift, source, q = self.harmonic, self.root.conjugate(), q.conj()
        products = self._alpha(-self._orders) * self._alpha(self._orders + shift)
        kept = (products != 0) & (self._orders != 0)
        if resonant or conjugate:
            kept &= self._orders != -self.harmonic
        s = self.root + 1j * self.frequency * self._orders[kept]
        forcing = np.broadcast_to((self._delayed(source) @ q)[:, None], (len(s), len(q), 1))
        sidebands = quotient(self.system.at(s)[0], forcing)[..., 0]
        feedback = (p @ self._delayed(s) * sidebands).sum(axis=1)
        direct = source**2 / 2 * (p @ self._delayed(source, 2) @ q) * products.sum()
        return complex(source * (products[kept] * s * feedback).sum() + direct)

    def exponent(self, amplitude: float) -> tuple[complex, int, bool]:
        """The predicted Floquet exponent, its order in eps, and whether it is in a resonance."""
        strength = complex(self._alpha(self.harmonic))
        drift = amplitude * self.mean * self.slope
        kappa = amplitude * strength * self.coupling
        if not self.mean:
            drift = amplitude**2 * self.second_order(resonant=True)
            if kappa == 0:
                kappa = amplitude**2 * self.second_order(conjugate=True)
        offset = self.detuning + drift.imag
        in_resonance = abs(offset) < 5 * abs(kappa)
        if in_resonance:
            split = cmath.sqrt(abs(kappa) ** 2 - offset**2)
            if offset < 0:  # the branch that tends to the root as the coupling vanishes
                split = split.conjugate()
            order = 1 if self.mean != 0 or strength != 0 else 2
            return self.root + drift - 1j * offset + split, order, True
        if self.mean:
            return self.root + drift, 1, False
        return self.root + amplitude**2 * self.second_order(), 2, False
