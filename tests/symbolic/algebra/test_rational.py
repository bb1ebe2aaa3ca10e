import random

import pytest
import sympy as sp

from derive.symbolic.algebra import rational
from derive.symbolic.algebra.forms import factorise
from derive.symbolic.algebra.rational import Field, factor_polynomial, generators, is_zero

v, w = sp.symbols("v w", real=True)


def gate(half, slope):
    return 1 + sp.exp(-(v + sp.Rational(half)) / sp.Rational(slope))


GATES = (gate("30.7", "6.31"), gate("71.3", "-9.17"), gate("12.9", "13.73"))


def test_decimals_in_an_exponential_do_not_raise_the_degree():
    field = Field([GATES[0]])
    fraction = field.fraction(GATES[0])
    assert max(*fraction.numerator.degrees(), *fraction.denominator.degrees()) == 1


def test_an_expanded_product_of_gates_has_the_generators_and_factors_of_the_gates():
    product = GATES[0] ** 3 * GATES[1] * GATES[2] ** 4
    field = Field([product])
    fraction = field.fraction(product)
    expanded = field.expanded(fraction.numerator)
    assert generators([expanded]) == generators(GATES)
    assert sorted(k for _, k in factorise(expanded)[1]) == [1, 3, 4]


def test_an_exponential_is_the_square_of_its_root():
    assert is_zero((sp.exp(v / 2) - 1) * (sp.exp(v / 2) + 1) - sp.exp(v) + 1)
    assert not is_zero((sp.exp(v / 2) - 1) * (sp.exp(v / 3) + 1) - sp.exp(v) + 1)


def test_a_field_holds_the_products_of_its_exponentials():
    a, b = sp.exp(100 * v / 631), sp.exp(100 * v / 917)
    field = Field([a, b])
    assert field.fraction(a**2 / b) == field.fraction(a) ** 2 / field.fraction(b)
    assert field.fraction(a**40) == field.fraction(a) ** 40
    with pytest.raises(KeyError):
        field.fraction(sp.exp(w))


def test_sums_of_exponentials_keep_their_value():
    generator = random.Random(0)
    for _ in range(20):
        units = [sp.Rational(generator.randint(1, 200), generator.randint(50, 999)) for _ in "abc"]
        rates = [sum(generator.randint(-2, 2) * unit for unit in units) for _ in range(5)]
        expr = sp.Add(*(sp.exp(rate * (v + 1)) for rate in (*units, *rates)))
        field = Field([expr])
        fraction = field.fraction(expr)
        rebuilt = field.expanded(fraction.numerator) / field.expanded(fraction.denominator)
        assert float(rebuilt.subs(v, 0.3)) == pytest.approx(float(expr.subs(v, 0.3)))


def test_past_the_budget_only_the_number_and_the_monomial_are_taken_out():
    x, y = Field([v, w]).context.gens()
    hard = x**3070 - y**100
    assert factor_polynomial(-2 * x * y**2 * hard / 3) == (
        sp.Rational(-2, 3),
        [(x, 1), (y, 2), (hard, 1)],
    )


def test_an_unfactored_polynomial_is_normalised_as_an_irreducible_one_is(monkeypatch):
    x, y = Field([v, w]).context.gens()
    irreducible = -4 * x**2 / 3 + 6 * y / 5 + 2
    expected = factor_polynomial(irreducible)
    monkeypatch.setattr(rational, "MAX_FACTORING_WORK", 0)
    assert factor_polynomial(irreducible) == expected


def test_a_fraction_of_huge_degree_keeps_its_value_without_a_gcd():
    assert is_zero((v**4000 - w**2) / (v**2000 - w) - v**2000 - w)
