"""Pseudo-remainders against sympy's."""

import random

import flint
import pytest
import sympy as sp

from derive.routines.pseudo_division import initial_and_reductum, pseudo_remainder

RING = flint.fmpq_mpoly_ctx.get(("x", "y"), "lex")
X, Y = RING.gens()
SYMBOLS = sp.symbols("x y")


def as_sympy(polynomial):
    terms = {tuple(map(int, powers)): int(c) for powers, c in polynomial.terms()}
    return sp.Poly.from_dict(terms, *SYMBOLS).as_expr()


def random_polynomial(generator, degree):
    powers = range(degree + 1)
    return sum(generator.choice([-3, -1, 1, 2]) * X**i * Y**j for i in powers for j in powers)


@pytest.mark.parametrize("unknown", [0, 1])
@pytest.mark.parametrize("seed", range(5))
def test_the_remainder_is_sympys_up_to_a_power_of_the_initial(seed, unknown):
    generator, x = random.Random(seed), SYMBOLS[unknown]
    polynomial, divisor = random_polynomial(generator, 4), random_polynomial(generator, 2)
    ours = as_sympy(pseudo_remainder(polynomial, divisor, unknown))
    theirs = sp.prem(as_sympy(polynomial), as_sympy(divisor), x)
    initial = sp.LC(as_sympy(divisor), x)
    assert any(sp.expand(ours * initial**k - theirs) == 0 for k in range(3))


def test_the_initial_and_the_reductum():
    assert initial_and_reductum((X + 1) * Y**2 + X**5 * Y + 3, 1) == (X + 1, X**5 * Y + 3)


def test_a_multiple_leaves_zero_and_a_lower_degree_is_left_alone():
    assert pseudo_remainder((X * Y - 1) * (X**2 + Y), X * Y - 1, 0).is_zero()
    assert pseudo_remainder(X + Y, Y * X**2 - 1, 0) == X + Y


def test_the_caller_sees_every_product_and_partial_remainder():
    products, remainders = [], []

    def multiply(a, b):
        products.append(a * b)
        return a * b

    pseudo_remainder(X**2, Y * X - 1, 0, multiply, remainders.append)
    assert remainders == [X, 1]
    assert len(products) == 4
