import random

import pytest
import sympy as sp

from derive.numeric.equilibria.contraction import Contractor
from derive.numeric.evaluate.interval import Interval
from derive.numeric.evaluate.tape import Tape

x, y, n, c = sp.symbols("x y n c", real=True)
FORMULAS = [
    x * y + x**3,
    x**2 / (1 + y**4),
    x**n + y,
    (x * y) ** (-n),
    sp.Abs(x) ** y,
    sp.log(1 + sp.exp(x)) * sp.tanh(y),
    sp.sqrt(x**2 + y**2) - sp.sinh(x),
    sp.Min(x, y) + sp.sin(x * y),
    sp.Max(x, y**2, 1) - x,
    sp.Min(x * y, n),
]


def contractor(equation, constants):
    tape = Tape()
    fixed = dict(zip(tape.inputs(constants), constants.values(), strict=True))
    return Contractor(tape, [tape.read(equation)], tape.inputs([x, y]), fixed)


@pytest.mark.parametrize("formula", FORMULAS, ids=str)
def test_no_zero_is_lost(formula):
    rng = random.Random(0)
    for _ in range(40):
        zero, exponent = (rng.gauss(0, 2), rng.gauss(0, 2)), rng.randint(1, 4)
        point = {x: sp.Rational(zero[0]), y: sp.Rational(zero[1]), n: exponent}
        level = float(formula.evalf(30, subs=point))
        constants = {n: Interval.about(exponent), c: Interval.about(level) * Interval.about(1.0)}
        box = [Interval(t - rng.expovariate(0.3), t + rng.expovariate(0.3)) for t in zero]
        narrowing = contractor(formula - c, constants)
        for _ in range(3):
            box = narrowing.narrowed(box)
        assert zero[0] in box[0] and zero[1] in box[1]


def test_both_signs_of_an_even_root_are_kept_and_nothing_beyond():
    box = [Interval(-9.0, 9.0), Interval(0.0, 4.0)]
    narrowed, _ = contractor(x**n - y, {n: Interval.about(2)}).narrowed(box)
    assert (narrowed.low, narrowed.high) == pytest.approx((-2, 2))
