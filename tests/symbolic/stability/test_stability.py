import numpy as np
import pytest
import sympy as sp

from derive.symbolic.stability.hurwitz import hurwitz_determinant, lienard_chipart


def test_the_jacobian_is_as_short_as_an_author_writes_it(derived):
    found = derived("gestation")
    jacobians = found.equilibria["E_star"].jacobians
    total = found.closed("E_star", jacobians.total)
    assert found.same(total[0, 0], "-r*d/(e*a*K)") and total[1, 1] == 0
    assert found.same(total[0, 1], "-d/e")
    present, delayed = (found.closed("E_star", matrix) for matrix in jacobians.matrices)
    assert list(present[1, :]) == [0, found("-d")] and list(delayed[0, :]) == [0, 0]
    assert found.same(delayed[1, 1], "d")
    assert all(len(sp.Add.make_args(n.value)) == 1 for n in jacobians.names[:1])


def test_the_polynomial_factors_at_a_boundary_equilibrium(derived):
    found = derived("competition")
    factors = found.equilibria["E_1"].stability.factors
    roots = {sp.expand(found.closed("E_1", f.eigenvalues[0], f.names)) for f in factors}
    assert roots == {found("-r"), found("s - s*b")}


@pytest.mark.parametrize(
    ("model", "key", "stable"),
    [
        ("gestation", "E_0", False),
        ("gestation", "E_1", None),
        ("gestation", "E_star", True),
        ("seir", "E_star", True),
        ("lotka_volterra", "E_star", None),
    ],
)
def test_what_is_proved_for_all_parameters(derived, model, key, stable):
    assert derived(model).equilibria[key].stability.stable is stable


def test_the_hopf_point_of_the_brusselator(derived):
    found = derived("brusselator")
    (factor,) = found.equilibria["E_star"].stability.factors
    hopf = factor.hopf
    assert hopf.critical.left == found("b") and found.same(hopf.critical.right, "1 + a**2")
    assert found.same(found.closed("E_star", hopf.frequency_squared, factor.names), "a**2")
    assert hopf.speed == sp.Rational(1, 2)


def test_the_hopf_point_of_lorenzs_equations(derived):
    found = derived("lorenz")
    (factor,) = found.equilibria["E_star"].stability.factors
    assert found.same(factor.hopf.critical.right, "sigma*(sigma + b + 3)/(sigma - b - 1)")


def test_the_paradox_of_enrichment(derived):
    found = derived("rosenzweig")
    (factor,) = found.equilibria["E_star"].stability.factors
    critical = factor.hopf.critical
    assert sp.cancel(found("K - h - 2*d*h/(e*a - d)").subs(critical.left, critical.right)) == 0


@pytest.mark.parametrize("degree", range(1, 9))
def test_the_conditions_hold_exactly_for_roots_on_the_left(degree):
    random, seen = np.random.default_rng(degree), set()
    for _ in range(25):
        pairs = random.normal(-1, 1, degree // 2) + 1j * random.normal(0, 2, degree // 2)
        roots = np.array([*pairs, *pairs.conj(), *random.normal(-1, 1, degree % 2)])
        a = [sp.Rational(c) for c in np.poly(roots).real]
        conditions = lienard_chipart(a, lambda order, a=a: hurwitz_determinant(a, order))
        seen.add(stable := bool(roots.real.max() < 0))
        assert all(c > 0 for c in conditions) == stable
    assert seen == {True, False}
