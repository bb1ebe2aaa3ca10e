"""Values to many digits."""

import mpmath
import pytest
import sympy as sp

from derive.audit.expressions.evaluators import Precise
from derive.audit.expressions.names import Names

a, b = sp.symbols("a b", positive=True)


@pytest.mark.parametrize("expr", [1 / a, b / a**2, 1 / (a + b), sp.sqrt(a), a**-b, sp.exp(-a) / b])
def test_whole_numbers_lose_no_digit(expr):
    values = {a: 3, b: 7}
    with mpmath.workdps(55):
        true = mpmath.mpf(str(expr.subs(values).evalf(60)))
        assert abs(Precise(values, Names())(expr) / true - 1) < 1e-50
