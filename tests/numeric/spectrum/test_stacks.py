import numpy as np
import pytest
from scipy.special import lambertw

from derive.numeric.spectrum import roots
from derive.numeric.spectrum.characteristic import Characteristic


def test_blocks_solved_together_each_get_their_own_roots(monkeypatch):
    """s = a - b exp(-s tau) has the roots a + W(-b tau exp(-a tau)) / tau."""
    monkeypatch.setattr(roots, "STACK_ENTRIES", 6)
    random = np.random.default_rng(0)
    cases = [
        (random.normal(), random.uniform(0.1, 3), 10 ** random.uniform(-6, 1.5)) for _ in range(40)
    ]
    blocks = [Characteristic.of([[[a]], [[-b]]], [tau]) for a, b, tau in cases]
    undelayed = Characteristic.of([[[0, 1], [-4, 0]]], [])
    of_undelayed, *of_each = roots.nearby_roots_of_each([undelayed, *blocks])
    assert sorted(of_undelayed.imag) == pytest.approx([-2, 2])
    for (a, b, tau), found in zip(cases, of_each, strict=True):
        exact = a + lambertw(-b * tau * np.exp(-a * tau), np.arange(-200, 200)) / tau
        assert found.real.max() == pytest.approx(exact.real.max())
        expected = np.sort(exact.real[exact.real * tau > -roots.DEPTH])
        assert np.sort(found.real[found.real * tau > -roots.DEPTH]) == pytest.approx(expected)
