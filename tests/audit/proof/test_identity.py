"""The prover of identities, alone: it proves true ones and no false ones."""

import pytest
import sympy as sp

from derive.audit.proof import identity
from derive.audit.proof.identity import Prover

x, y, a = sp.symbols("x y a", real=True)
z = sp.Symbol("z")


def proves(target, equations=(), nonzero=()):
    prover = Prover(equations, vanishes=lambda _: False, excluded=lambda expr: expr in nonzero)
    return prover.proves(target)


@pytest.mark.parametrize(
    ("target", "equations"),
    [
        (x**3 - 2 * x - 1, [x**2 - x - 1]),
        (x**2 + y**2 - a**2 + 2, [x + y - a, x * y - 1]),
        (sp.cos(2 * x) - 1 + 2 * sp.sin(x) ** 2, []),
        ((sp.sqrt(a) + 1) ** 2 - a - 2 * sp.sqrt(a) - 1, []),
        ((sp.Abs(x) + x) * (sp.Abs(x) - x), []),
        (y - 2 * x, [(x - 1) + sp.I * (y - 2)]),
    ],
    ids=str,
)
def test_a_true_identity_is_proved_and_a_shifted_one_is_not(target, equations):
    assert proves(target, equations)
    assert not proves(target + 1, equations)


def test_each_factor_of_an_equation_is_a_case():
    assert not proves(x - a, [x * (x - a)])
    assert proves(x - a, [x * (x - a)], nonzero=[x])


@pytest.mark.parametrize("number", [z, x + sp.I * z], ids=str)
def test_the_square_of_a_modulus_is_not_the_square_of_a_complex_number(number):
    modulus = sp.Abs(number, evaluate=False)
    assert not proves((modulus + number) * (modulus - number))


def test_a_proof_beyond_the_budget_is_given_up(monkeypatch):
    monkeypatch.setattr(identity, "MAX_WORK", 1)
    assert not proves(x**3 - 2 * x - 1, [x**2 - x - 1])
