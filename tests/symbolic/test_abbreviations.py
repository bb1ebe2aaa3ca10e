import random

import sympy as sp

from derive.confirm import confirm
from derive.model.loader import loads
from derive.symbolic.abbreviations import abbreviated, authors_names
from derive.symbolic.algebra.rational import is_zero
from derive.symbolic.derivation import derivation
from derive.symbolic.naming import written_out
from derive.symbolic.results import Named
from tests.textbook import REAL, text

NEURON = text(
    "I g E",
    {"V": "I - V - g*n^4*(V - E)", "n": "alpha*(1 - n) - beta*n"},
    REAL,
    "[definitions]\nalpha = '0.1*(V + 5)/(1 - exp(-(V + 5)/10))'\nbeta = '4*exp(-(V + 65)/18)'\n"
    "W = 'V + n'",
)


def test_putting_names_in_never_changes_a_value():
    a, b, c, total, force = sp.symbols("a b c N lambda")
    names = [Named(total, a + b), Named(force, 2 * c * a / total)]
    parts = [a, b, c, a + b, -a - b, 2 * a + 2 * b + c, a - b, 1 / (a + b), c * a / (a + b), a**2]
    generator, used = random.Random(0), set()
    for _ in range(60):
        expr = sp.Add(*(sp.Mul(*generator.sample(parts, 3)) for _ in range(2)))
        short = abbreviated(expr, names)
        used |= short.free_symbols
        assert is_zero(written_out(short, names) - expr)
    assert {total, force} <= used


def test_only_the_definitions_that_the_equations_use_are_kept():
    assert {name.symbol.name for name in authors_names(loads(NEURON))} == {"alpha", "beta"}


def test_a_gate_and_the_jacobian_are_written_in_the_gating_rates():
    paper = loads(NEURON)
    derived = derivation(paper)
    assert str(derived.general.jacobians.total[1, 1]) == "-alpha - beta"
    assert "alpha'" in str(derived.general.jacobians.total[1, 0])
    rest = derived.general.equilibria[-1]
    assert [str(step.value) for step in rest.solution] == ["alpha^*/(alpha^* + beta^*)"]
    confirmation = confirm(paper, derived, {})
    for key, step in (("", "jacobians"), (rest.key, "solution"), (rest.key, "jacobians")):
        assert any(check.held for check in confirmation.of("general", key, step))
