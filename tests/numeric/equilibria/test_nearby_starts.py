"""The search about known equilibria."""

import numpy as np
import pytest
import sympy as sp

from derive.model.system import Model
from derive.numeric.equilibria.multistart import NEARBY_STARTS, search
from derive.numeric.equilibria.steady import steady_system
from derive.numeric.evaluate.field import compile_model


def test_equilibria_are_found_in_a_thin_region_where_the_equations_are_defined():
    x, y = sp.symbols("x y", real=True)
    rates = (sp.log((x - 990) * (1010 - x) / 75), sp.log(y / 500))
    model = Model((x, y), rates, (), domain="real")
    system, p = steady_system(model, None), compile_model(model).parameters({})
    points = search(system, p, [np.array([994.0, 500.0])], nearby=NEARBY_STARTS)
    assert [point[0] for point in points] == pytest.approx([995, 1005])
