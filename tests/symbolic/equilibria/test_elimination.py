import sympy as sp

from derive.symbolic.algebra.facts import Facts
from derive.symbolic.equilibria.elimination import Elimination, System

a, b, c, x = sp.symbols("a b c x", positive=True)


def solutions(constant):
    return list(Elimination(Facts()).triangular(System((x,), (x - a, constant))))


def test_a_power_of_a_parameter_is_not_taken_for_one():
    assert solutions(c ** (a + b) - 1) == []


def test_an_identity_between_logarithms_excludes_nothing():
    (case,) = solutions(sp.log(a * b) - sp.log(a) - sp.log(b))
    assert case.solved[0].value == a
