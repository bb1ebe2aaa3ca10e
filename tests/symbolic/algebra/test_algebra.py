import random

import pytest
import sympy as sp

from derive.errors import OutOfBudget
from derive.notation.atoms import Relation
from derive.symbolic.algebra.facts import Facts
from derive.symbolic.algebra.forms import factorise, size, tidy
from derive.symbolic.algebra.isolation import isolate
from derive.symbolic.algebra.solver import decide, implies

a, b, c = sp.symbols("a b c", positive=True)
x = sp.Symbol("x", real=True)


def random_formula(generator, depth):
    if not depth:
        return generator.choice([a, b, c, sp.exp(-a), sp.sqrt(b), sp.Integer(2)])
    left, right = (random_formula(generator, generator.randrange(depth)) for _ in range(2))
    return generator.choice([left + right, left - right, left * right, left / (right**2 + c)])


def test_short_forms_keep_the_value_and_never_grow():
    generator, point = random.Random(0), {a: 0.37, b: 1.91, c: 0.73}
    for _ in range(60):
        expr = random_formula(generator, 5)
        number, factors = factorise(expr)
        for form in (tidy(expr), number * sp.Mul(*(f**k for f, k in factors))):
            assert float(form.subs(point)) == pytest.approx(float(expr.subs(point)), abs=1e-9)
        assert size(tidy(expr)) <= size(expr)


def test_a_huge_expansion_is_refused():
    with pytest.raises(OutOfBudget):
        factorise(sum(sp.symbols("s:30")) ** 40 + 1)


@pytest.mark.parametrize(
    ("expr", "sign"),
    [
        (a**2 - a * b + b**2, 1),
        (1 - sp.exp(a), -1),
        (1 + sp.tanh(x), 1),
        (sp.cosh(x), 1),
        (a - b, None),
        ((a - b) ** 2, None),
        (1 + 2 * sp.tanh(x), None),
    ],
)
def test_signs(expr, sign):
    assert Facts().sign(expr) == sign


def test_a_long_polynomial_gets_a_sign_only_if_its_terms_have_one():
    long = (a + b + c + 1) ** 12 + a
    assert Facts().is_long(-long) == (True, -1)
    assert Facts().is_long(long - 10**9 * b) == (True, None)
    assert Facts().is_long(long + x) == (True, None)
    assert Facts().is_long(a - b) == (False, None)


def test_an_implication_is_proved_and_its_converse_has_a_counterexample():
    strong, weak = Relation(a, ">", b + c), Relation(a**2, ">", 4 * b * c)
    assert implies([strong], [weak])
    example = decide([weak, strong.negated()]).example
    assert weak.difference.subs(example) > 0 >= strong.difference.subs(example)


@pytest.mark.parametrize(
    "expr",
    [a * x - b, b - sp.exp(-a * x), sp.log(a * x) - c, b * sp.exp(c) - sp.exp(x), sp.tanh(x) - b],
)
def test_an_isolated_value_solves_the_equation(expr):
    point = {a: 0.4, b: 0.6, c: 1.3}
    assert abs(expr.subs(x, isolate(expr, x).value).subs(point)) < 1e-12


def test_a_decimal_exponent_is_kept_from_the_solver():
    power = a ** sp.Rational("1.853")
    assert Facts().sign(power + b) == 1
    assert Facts().sign(power**2 - power * b + b**2) is None
