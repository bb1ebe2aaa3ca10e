"""From the equations of a model file to a draft."""

from pathlib import Path

import sympy as sp

from derive.importers.system import System, drafted
from derive.notation.atoms import Delayed


def test_a_numerical_lag_does_not_take_the_name_of_a_parameter_without_a_value():
    x, tau = sp.symbols("x tau")
    draft = drafted(System({x: -Delayed(x, sp.S(2)) / tau}, {}, {x: sp.S.One}), Path("m.xml"))
    assert draft.tables["model"]["equations"] == {"x": "-x(t - tau_1)/tau"}
    assert draft.warnings == ["m.xml gives no value for tau: no scenario."]
