import random

import pytest
import sympy as sp

from derive.notation.atoms import Relation
from derive.symbolic.algebra.examples import has_example
from derive.symbolic.algebra.forms import derivative
from derive.symbolic.algebra.inequalities import AnyOf
from derive.symbolic.algebra.solver import decide

a, b = sp.symbols("a b", positive=True)
x, n = sp.Symbol("x", real=True), sp.Symbol("n", integer=True)


def test_an_open_region_has_an_example():
    assert has_example([Relation(a, ">", 2 * b), Relation(x * sp.exp(-a), "<", sp.log(b))])
    assert has_example([AnyOf(((Relation(a, "<"),), (Relation(x, "<"), Relation(b, ">"))))])


@pytest.mark.parametrize(
    "statements",
    [
        [Relation(a + b, "<=")],
        [Relation(n, ">"), Relation(n - 1, "<")],
        [Relation(sp.sqrt(x), ">"), Relation(x, "<")],
        [Relation(sp.sin(x) - 1, ">")],
        # Rounding makes these true at some points.
        [Relation((a + b) ** 2, ">", a**2 + 2 * a * b + b**2)],
        [Relation((a + b) ** 2, "!=", a**2 + 2 * a * b + b**2)],
        [Relation(1 / ((a + b) ** 2 - a**2 - 2 * a * b - b**2), ">")],
    ],
)
def test_what_is_impossible_has_none(statements):
    assert not has_example(statements)


def random_expression(generator, depth):
    if depth == 0:
        return generator.choice([a, b, x, sp.Integer(generator.choice([-2, 1, 3]))])
    left, right = (random_expression(generator, depth - 1) for _ in range(2))
    return generator.choice([left + right, left - right, left * right, left / (1 + right**2)])


def test_z3_never_refutes_an_example():
    generator, answers = random.Random(0), set()
    for _ in range(40):
        statements = [Relation(random_expression(generator, 2), op) for op in ("<", ">=")]
        answers.add((has_example(statements), decide(statements).possible))
    assert {(True, True), (False, False)} <= answers and (True, False) not in answers


def test_a_derivative_has_sympys_form():
    generator = random.Random(1)
    for _ in range(30):
        expr = random_expression(generator, 3) * generator.choice([1, sp.exp(a * x), a**x])
        assert derivative(expr, x) == sp.diff(expr, x)
