import mpmath
import pytest
import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from derive.numeric.evaluate.arithmetic import BALLS, FLOATS
from derive.numeric.evaluate.interval import INTERVALS
from derive.numeric.evaluate.tape import ONE, Program, Tape

x = sp.Symbol("x", real=True)
NAMES = "exp log sin cos tan cot sec csc sinh cosh tanh coth sech csch asin acos atan asinh atanh"
FORMULAS = [getattr(sp, name)(x**2) for name in NAMES.split()]
FORMULAS += [
    expm1(x),
    log1p(x),
    x**x,
    sp.pi / x**3,
    sp.Abs(x - 1),
    sp.Max(x, x**2),
    sp.Min(x, x**2),
]


@pytest.mark.parametrize("formula", FORMULAS, ids=str)
def test_values_and_three_derivatives_against_differences(formula):
    tape = Tape()
    inputs = tape.inputs([x])
    outputs = [tape.read(formula)]
    for _ in range(3):
        outputs += tape.derivative(outputs[-1:], {inputs[0]: ONE})
    program = Program(tape, inputs, outputs)
    with mpmath.workdps(40):
        exact = list(mpmath.diffs(sp.lambdify(x, formula, "mpmath"), 0.75, 3))
    expected = pytest.approx([float(value) for value in exact], rel=1e-12)
    assert program.run(FLOATS, [0.75]) == expected
    assert [float(ball) for ball in program.run(BALLS, [BALLS.number(0.75)])] == expected
    intervals = program.run(INTERVALS, [INTERVALS.number(0.75)])
    assert [each.low for each in intervals] == expected
    assert [each.high for each in intervals] == expected


@pytest.mark.parametrize("coefficient", [5, sp.Rational(1, 3)])
def test_a_steep_power_of_a_sum_is_defined_where_the_sum_vanishes(coefficient):
    tape = Tape()
    inputs = tape.inputs([x])
    program = Program(tape, inputs, [tape.read(coefficient * (1 - x) ** 30)])
    for at in (1.0, 0.5, 3.0):
        expected = float(coefficient) * (1 - at) ** 30
        assert program.run(FLOATS, [at])[0] == pytest.approx(expected, rel=1e-12, abs=0)
