"""The walk over an expression, in each number system that uses it, against sympy's `evalf`."""

import cmath

import mpmath
import numpy as np
import pytest
import sympy as sp

from derive.audit.expressions.evaluators import Precise
from derive.audit.expressions.names import Names
from derive.audit.sampling.points import Points
from derive.confirm.extensions.letters import value_at
from derive.confirm.values import Values

x, y = sp.symbols("x y")
POINT = {x: 0.75, y: 2.5}
FORMULAS = [
    (x + y) ** 3 / (x - y) ** 2 - sp.Rational(2, 3),
    sp.sqrt(x + y) * y**x + sp.pi * sp.E,
    sp.exp(-sp.I * x * y) + sp.log(y) * sp.atan(x),
    sp.Max(x, y) - sp.Min(x, y, 1) + sp.Abs(x - y) + sp.sign(x - y),
    sp.re(x / (y + sp.I)) + sp.im(sp.conjugate(x) * sp.exp(sp.I * y)),
    0.3 * sp.tanh(x) + sp.asinh(y),
]


@pytest.mark.parametrize("formula", FORMULAS, ids=str)
def test_floats_many_digits_and_balls_agree_with_sympy(formula):
    expected = pytest.approx(complex(formula.subs(POINT).evalf(30)), rel=1e-13)
    columns = {symbol: np.array([value]) for symbol, value in POINT.items()}
    assert Points(columns, Names(), origin=np.zeros(1, int))(formula)[0] == expected
    digits = {symbol: mpmath.mpf(value) for symbol, value in POINT.items()}
    assert complex(Precise(digits, Names())(formula)) == expected
    assert value_at(formula, POINT) == expected


def test_a_subexpression_may_be_given_a_value():
    assert Values({sp.sin(x): 3, y: 2})(y * sp.sin(x) + 1) == 7


def test_a_pole_has_no_value():
    assert cmath.isnan(value_at(1 / (x - y), {x: 1.0, y: 1.0}))


@pytest.mark.parametrize("extreme", [sp.Max, sp.Min])
@pytest.mark.parametrize("known", [x, y])
def test_the_extreme_of_a_ball_and_an_unknown_is_unknown(extreme, known):
    assert not Values({known: 1})(extreme(x, y)).is_finite()
