import numpy as np
import pytest
from scipy.special import lambertw

from derive.numeric.attractors.growth import check_growth
from derive.numeric.attractors.hopf_cycle import check_cycle
from tests.numeric.models import hutchinson, linear, model, symbol, values


def hutchinsons_root(tau, branch=0):
    return complex(lambertw(-tau, branch)) / tau


def growth(tau, root):
    return check_growth(hutchinson(), values(hutchinson(), tau=tau), [1], root)


@pytest.mark.parametrize("tau", [0.1, 1, 1.5707, 1.5709, 3])
def test_the_true_root_is_measured(tau):
    check = growth(tau, hutchinsons_root(tau))
    assert check.agreement == "agrees"
    assert check.measured.real == pytest.approx(hutchinsons_root(tau).real, rel=0.005)


@pytest.mark.parametrize("tau", [1.5, 1.65])
@pytest.mark.parametrize(
    "fault", [lambda s: -s.conjugate(), lambda s: s + s.real / 4, lambda s: s + 0.2j]
)
def test_a_wrong_root_is_caught(tau, fault):
    assert growth(tau, fault(hutchinsons_root(tau))).agreement == "disagrees"


def test_a_root_that_is_not_the_rightmost_is_caught():
    assert growth(2, hutchinsons_root(2, 1)).agreement == "disagrees"


def test_what_cannot_be_measured_is_inconclusive():
    assert growth(np.pi / 2, 1j).agreement == "inconclusive"
    stiff = values(linear(), a=1e8, b=1e7, tau=1)
    assert (
        check_growth(linear(), stiff, [0], complex(np.log(0.1), np.pi)).agreement == "inconclusive"
    )


def test_large_states_slow_rates_and_a_conserved_total():
    system = model("r K", x="r*x*(1 - x/K)", y="1000*(x - y)")
    assert (
        check_growth(system, values(system, r=1e-6, K=1e6), [1e6, 1e6], -1e-6).agreement == "agrees"
    )
    closed = model("b", S="I - b*S*I", I="b*S*I - I")
    assert check_growth(closed, values(closed, b=4), [0.25, 0.75], -3).agreement == "agrees"


def test_a_true_root_is_never_contradicted():
    random = np.random.default_rng(1)
    found = []
    for a, b, tau in 10 ** random.uniform(-2, 1, (40, 3)):
        root = complex(lambertw(-b * tau * np.exp(a * tau))) / tau - a
        found.append(
            check_growth(linear(), values(linear(), a=a, b=b, tau=tau), [0], root).agreement
        )
    assert "disagrees" not in found
    assert found.count("agrees") > 25


def hutchinsons_cycle(amplitude=1.0, period=1.0):
    """Hassard, Kazarinoff and Wan's expansion of Wright's equation, in our time scale."""
    return check_cycle(
        *(hutchinson(), values(hutchinson(), tau=np.pi / 2), symbol(hutchinson(), "tau"), [1], 1),
        speed=1 / (1 + np.pi**2 / 4),
        squared_amplitudes=[amplitude * 40 / (3 * np.pi - 2)],
        period_slope=period * (4 + 8 / (3 * np.pi - 2)),
    )


def test_the_hopf_cycle_of_hutchinsons_equation():
    check = hutchinsons_cycle()
    assert check.agreement == "agrees"
    assert check.measured_amplitude == pytest.approx(check.predicted_amplitude, rel=1e-3)


@pytest.mark.parametrize("fault", [{"amplitude": 1.3}, {"amplitude": -1}, {"period": 0.5}])
def test_a_wrong_normal_form_is_caught(fault):
    assert hutchinsons_cycle(**fault).agreement == "disagrees"


def test_an_unstable_cycle_is_measured_and_a_degenerate_one_is_not():
    system = model(
        "m", real=True, x="(m - 1)*x - y + x*(x^2 + y^2)", y="x + (m - 1)*y + y*(x^2 + y^2)"
    )
    point = system, values(system, m=1), symbol(system, "m"), [0, 0], 1
    check = check_cycle(*point, speed=1, squared_amplitudes=[-1, -1], period_slope=0)
    assert check.agreement == "agrees"
    assert check.measured_amplitude == pytest.approx(np.sqrt(1 - check.value), rel=1e-3)
    assert check_cycle(*point, speed=1, squared_amplitudes=[np.inf] * 2).agreement == "inconclusive"
