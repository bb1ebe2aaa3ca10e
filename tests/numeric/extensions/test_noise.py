from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

from derive.confirm.extensions.noise import confirm_transfer
from derive.errors import CrossCheckError
from derive.numeric.extensions import spectral_density
from derive.numeric.extensions.noise import fluctuations, linear_fluctuations
from derive.symbolic.extensions.noise import transfer
from derive.symbolic.extensions.steps import unfolded
from tests.numeric.models import fishery


def oscillator(damping, stiffness=4.0, eta=0.3):
    return linear_fluctuations([[[0, 1], [-stiffness, -damping]]], [], [0, eta])


@pytest.mark.parametrize("damping", [0.5, 1e-6, 1e4])
def test_a_damped_oscillator(damping):
    found = oscillator(damping)
    exact = [0.09 / (8 * damping), 0.09 / (2 * damping)]
    assert found.variances == pytest.approx(exact, rel=1e-8)
    assert found.lyapunov == pytest.approx(exact, rel=1e-6)
    w = found.frequencies
    assert found.spectra[:, 0] == pytest.approx(0.09 / ((4 - w**2) ** 2 + (damping * w) ** 2))


@pytest.mark.parametrize("tau", [0.01, 0.5, 1.4])
def test_kuchler_and_menschs_delayed_langevin_equation(tau):
    found = linear_fluctuations([[[0]], [[-1]]], [tau], [2])
    exact = 2 * (1 + np.sin(tau)) / np.cos(tau)
    assert found.variances[0] == pytest.approx(exact, rel=1e-7)
    assert found.lyapunov[0] == pytest.approx(exact, rel=1e-3)
    assert abs(found.simulated[0] - exact) < 4 * found.errors[0] < 0.3 * exact


@pytest.mark.parametrize(("tau", "variance"), [(0, 0.1282510781), (0.5, 0.2261845408)])
def test_the_fishery(tau, variance):
    system, numbers = fishery(tau)
    found = fluctuations(
        system, numbers, [4, 1.25, 0.8, 2.24], dict.fromkeys(system.variables, 0.1)
    )
    assert found.variances[0] == pytest.approx(variance, abs=1e-10)
    assert abs(found.simulated[0] - variance) < 4 * found.errors[0]


def test_the_simulation_is_seeded():
    assert oscillator(0.5).simulated == oscillator(0.5).simulated


def test_there_is_no_variance_without_asymptotic_stability():
    at_hopf = linear_fluctuations([[[0]], [[-1]]], [np.pi / 2], [1])
    unreached = linear_fluctuations([[[0, 0], [0, -1]]], [], [0, 1])
    random_walk = linear_fluctuations([[[0, 0], [0, -1]]], [], [1, 1])
    found = [oscillator(0), at_hopf, random_walk, unreached, oscillator(-0.1)]
    assert [f.status for f in found] == [*["divergent"] * 3, "marginal", "unstable"]
    assert all(f.variances is None and f.note for f in found)


def test_a_fault_in_the_integral_is_caught_by_each_other_method(monkeypatch):
    true = spectral_density.spectra
    monkeypatch.setattr(spectral_density, "spectra", lambda *a: 2 * true(*a))
    with pytest.raises(CrossCheckError, match="Lyapunov"):
        oscillator(0.5)
    monkeypatch.setattr(spectral_density, "lyapunov_variances", lambda *a: None)
    with pytest.raises(CrossCheckError, match="stochastic"):
        oscillator(0.5)


def test_the_symbolic_spectrum():
    x, y, k, c, tau = sp.symbols("x y k c tau", positive=True)
    matrices = [sp.ImmutableMatrix([[0, 1], [0, -c]]), sp.ImmutableMatrix([[0, 0], [-k, 0]])]
    result = transfer(matrices, [tau], [x, y], {y})
    w, eta = result.frequency, result.amplitudes[1]
    exact = eta**2 / ((k * sp.cos(w * tau) - w**2) ** 2 + (c * w - k * sp.sin(w * tau)) ** 2)
    point = {k: 2, c: 0.3, tau: 0.7, w: 1.1, eta: 0.2}
    assert complex(unfolded(result.spectra[0], result.steps).subs(point)) == pytest.approx(
        complex(exact.subs(point))
    )
    assert confirm_transfer(result) < 1e-12
    unsquared = tuple(replace(s, right=s.right.subs(eta**2, eta)) for s in result.steps)
    with pytest.raises(CrossCheckError):
        confirm_transfer(replace(result, steps=unsquared))
