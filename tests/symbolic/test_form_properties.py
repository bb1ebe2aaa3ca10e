import sympy as sp

from derive.notation.atoms import Relation
from derive.symbolic.algebra.facts import Facts, positive
from derive.symbolic.functions import _always

a, b = sp.symbols("a b", positive=True)
FACTS = Facts((Relation(a, ">", sp.exp(b)), Relation(b, ">", sp.Integer(10))))


def test_a_counterexample_must_satisfy_the_assumptions_with_the_real_functions():
    # exp(b) > b^3 for b > 10, which the solver does not know.
    assert _always(positive(a - b**3), FACTS) is None


def test_an_admissible_counterexample_disproves():
    assert _always(positive(-a - b), Facts((Relation(a, ">", b),))) is False
