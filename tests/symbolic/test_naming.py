import sympy as sp

from derive.symbolic.naming import Namer


def test_new_names_avoid_the_users():
    namer = Namer(["omega", "A_1"])
    assert namer.symbol("omega", "zeta").name == "zeta"
    assert namer.family("A", "B")(1, sum(sp.symbols("a b c"))).name == "B_{1}"
