import cmath
import math

import numpy as np
import pytest
import sympy as sp

from derive.symbolic.naming import written_out


def crossing_of(found, key="E_star"):
    (case,) = found.equilibria[key].delays
    (crossing,) = case.crossings
    return crossing, lambda expr: found.closed(key, expr, crossing.all_names)


def critical_delays(found, key, **numbers):
    """(omega, delay, speed) from the derived formulas, taking the phase as the report says."""
    crossing, closed = crossing_of(found, key)
    values = {found(name): value for name, value in numbers.items()}
    roots = np.roots([float(closed(c).subs(values)) for c in crossing.coefficients])
    for square in sorted(s.real for s in roots if abs(s.imag) < 1e-12 and s.real > 0):
        at = values | {crossing.omega: square**0.5, crossing.square: square, crossing.index: 0}
        sine, cosine = (float(closed(e).subs(at)) for e in (crossing.sine, crossing.cosine))
        at[crossing.phase] = math.atan2(sine, cosine) % math.tau
        delay = float(crossing.critical.subs(at))
        yield (
            square**0.5,
            delay,
            float(closed(crossing.transversality).subs(at | {found("tau"): delay})),
        )


def test_hutchinson(derived):
    ((omega, delay, speed),) = critical_delays(derived("hutchinson"), "E_star", r=2, K=7)
    assert (omega, delay) == pytest.approx((2, math.pi / 4), rel=1e-12)
    assert speed == pytest.approx(4 / (1 + math.pi**2 / 4), rel=1e-12)


def test_nicholsons_critical_delay_is_on_the_obtuse_branch(derived):
    ((omega, delay, _),) = critical_delays(derived("nicholson"), "E_star", p=8, a=1, d=0.175)
    slope = 0.175 * (1 - math.log(8 / 0.175))
    assert omega == pytest.approx(math.sqrt(slope**2 - 0.175**2), rel=1e-12)
    assert delay == pytest.approx(math.acos(0.175 / slope) / omega, rel=1e-12)


@pytest.mark.parametrize(
    ("model", "weights"), [("two_lags", {"a": 1, "b": 2}), ("three_lags", {"a": 1, "b": 3, "c": 2})]
)
def test_commensurate_delays_give_roots_on_the_axis(derived, model, weights):
    found = list(critical_delays(derived(model), "E_0", **weights))
    assert found
    for omega, delay, speed in found:
        z = cmath.exp(-1j * omega * delay)
        terms = [(k, c * z**k) for k, c in enumerate(weights.values(), 1)]
        assert abs(1j * omega + sum(term for _, term in terms)) < 1e-10
        moment = sum(k * term for k, term in terms)
        assert speed == pytest.approx((1j * omega * moment / (1 - delay * moment)).real, rel=1e-9)


def test_stability_at_every_delay(derived):
    """Mackey and Glass's equilibrium is stable at every delay if n (1 - g/b) < 2."""
    found = derived("mackey_glass_10")
    crossing, closed = crossing_of(found)
    ((condition,),) = crossing.no_crossing
    holds = [
        closed(condition.relation.difference).subs({found("g"): 1, found("b"): b}) > 0
        for b in (1.249, 1.251)
    ]
    assert crossing.exact and holds == [True, False]


def test_the_quasi_polynomial_of_two_delays_has_only_their_sum(derived):
    found = derived("two_delays")
    point = found.equilibria["E_star"]
    quasi = point.quasi_polynomial
    (wave,) = written_out(sp.Mul(*quasi.factors), quasi.names).atoms(sp.exp)
    assert found.same(wave.args[0] / quasi.eigenvalue, "-tau1 - tau2")
    assert [case.key for case in point.delays] == [
        "delay tau1 alone",
        "delay tau2 alone",
        "equal delays",
    ]


def test_coefficients_that_depend_on_the_delay_get_no_plain_transversality(derived):
    (case,) = derived("hiv").equilibria["E_star"].delays
    assert case.dependent and all(c.transversality is None for c in case.crossings)
