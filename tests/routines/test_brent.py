import math

import pytest
from scipy.optimize import brentq

from derive.routines import brent

FUNCTIONS = [
    lambda x: math.cos(x) - x,
    lambda x: math.exp(20 * x) - 2,
    lambda x: (x - 0.3) ** 3 + 1e-3 * (x - 0.3),
    lambda x: math.copysign(1, x - 0.7),
    lambda x: x - 0.5,
    lambda x: x,
]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_it_finds_scipys_zero_in_as_few_steps(function):
    calls = []

    def counted(x):
        calls.append(x)
        return function(x)

    expected, report = brentq(function, 0, 1, xtol=1e-14, full_output=True)
    root = brent.zero(counted, (0.0, counted(0.0)), (1.0, counted(1.0)), 1e-14)
    assert root == pytest.approx(expected, abs=1e-14)
    assert len(calls) == report.function_calls
