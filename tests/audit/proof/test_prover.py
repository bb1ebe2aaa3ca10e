"""The prover alone, with no sample to catch its mistakes: true, false and borderline statements."""

from dataclasses import replace

import pytest
import sympy as sp

from benchmarks.prover import Step, counterexamples, proved_alone, trial
from derive.audit.judge import Judge
from derive.audit.meaning.scope import Scope
from derive.audit.proof.identity import Prover
from derive.audit.proof.prover import Proofs
from derive.audit.proof.steady import encodings
from derive.notation.atoms import Relation
from tests.audit.models import paper

PLAIN = """
[model]
parameters = ["a", "b", "c", "tau"]
delays = ["tau"]
[model.equations]
x = "a - b*x(t - tau)"
"""
PREDATION = """
[model]
parameters = ["r", "K", "a", "d"]
[model.equations]
x = "r*x*(1 - x/K) - a*x*y"
y = "a*x*y - d*y"
[equilibria.E]
nonzero = ["x", "y"]
"""
PITCHFORK = """
[model]
parameters = ["a"]
domain = "real"
[model.equations]
x = "a*x - x^3"
[equilibria.E]
nonzero = ["x"]
"""
TWO_BRANCHES = PITCHFORK.replace("a*x - x^3", "(x - a)*(a + 1 - x)")
# Where a = b, every x is an equilibrium.
LINE = """
[model]
parameters = ["a", "b"]
[model.equations]
x = "(a - b)*(1 - x)"
[equilibria.E]
nonzero = ["x"]
"""
UNKNOWNS = {"free": ["u", "v"], "integers": ["n"], "complex": ["z"]}


def step(printed, *assume, **keys):
    return {"kind": "step", "printed": printed, "assume": list(assume), **UNKNOWNS, **keys}


def texts(provisos):
    return sorted(f"{p.left} {p.op} {p.right}".replace("_", "") for p in provisos)


def proof(model, claim):
    """The provisos as text, or None if there is no proof."""
    provisos = proved_alone(paper(model, claim))["c0"]
    return None if provisos is None else texts(provisos)


def scope_of(model, *claims):
    case = Judge(paper(model, *claims), {}).case
    return Scope(case, case.paper.claims[-1])


@pytest.mark.parametrize(
    ("true", "false", "assume"),
    [
        ("a^2 + b^2 >= 2 a b", "a^2 + b^2 > 2 a b", []),
        ("a + tau > 0", "tau > 0", []),
        ("x > 0", "u > 0", []),
        ("x(t - tau) > 0", "x(t - tau) = x", []),
        ("n^2 >= n", "u^2 >= u", []),
        ("(n - 2) (n - 3) >= 0", "(n - 2) (n - 4) >= 0", []),
        ("2 n != 1", "2 n != 4", []),
        ("u^2 + a != 0", "z^2 + a != 0", []),
        ("abs(z)^2 >= 0", "z^2 >= 0", []),
        ("abs(z) >= Re(z)", "abs(z)^2 = z^2", []),
        ("exp(u) + 1 != 0", "exp(z) + 1 != 0", []),
        ("z^3 = 1", "z = 1", ["z^2 + z + 1 = 0"]),
        ("z^2 = 1", "z = 0", ["z (z^2 - 1) = 0", "z != 0"]),
        ("exp(2 z) = 1", "z = 0", ["(exp(z) + 1) (exp(z) - 1) = 0"]),
        ("exp(z) = a", "z = ln(a)", ["exp(z) = a"]),
        ("u = 0", "n = 0", ["(exp(v) + 1) u = 0", "(exp(z) + 1) n = 0"]),
        ("u = v", "u = -v", ["a u = a v"]),
        ("u^2 = a", "u = sqrt(a)", ["u^2 - a = 0"]),
        ("u = sqrt(a)", "u = -sqrt(a)", ["u^2 = a", "u > 0"]),
        ("max(a, b) < c + 1", "max(a, b) < c", ["a < c", "b < c + 1"]),
        ("min(a, b) < c", "b < c", ["min(a, b) < c"]),
        ("1/(a - b) > 0", "1/(b - a) > 0", ["a > b"]),
        ("u < 0", "u > 0", ["u/(a - b) > 0", "a < b"]),
    ],
    ids=str,
)
def test_a_true_step_is_proved_outright_and_its_false_neighbour_is_not(true, false, assume):
    assert proof(PLAIN, step(true, *assume)) == []
    assert proof(PLAIN, step(false, *assume)) is None


@pytest.mark.parametrize(
    ("printed", "assume", "provisos"),
    [
        ("u = v", ["(a - b) u = c^2 - a b", "(a - b) v = c^2 - a b"], ["a != b"]),
        ("u = v", ["(a - b) u = c", "(a - b) v = c"], []),
        ("u = 0", ["(a - b) u + (b - c) v = 0", "v = 0", "a > b"], []),
        ("1/(a - b)^2 > 0", [], ["a != b"]),
        ("1/(a - 1)^2 > 0", ["a > 2"], []),
        ("(a^2 - b^2)/(a - b) = a + b", [], ["a != b"]),
        ("(a - b)/(a - b) = 1", [], ["a != b"]),
        ("tau/tau = 1", [], ["tau > 0"]),
        ("sqrt(a - b) >= 0", [], ["a >= b"]),
        ("sqrt(a - b)^2 = a - b", [], ["a >= b"]),
        ("sqrt(1 - a) <= 1", [], ["a <= 1"]),
        ("1/sqrt(c (a - b)) > 0", [], ["a > b"]),
        ("sqrt(a^2 - 2 a b + 2 b^2) > 0", [], []),
        ("a > b - 1", ["sqrt(a - b) < c"], []),
        ("ln(a - b) < a", [], ["a > b"]),
        ("exp(ln(a - b)) = a - b", [], ["a > b"]),
        ("cos(arccos(a)) = a", [], ["a <= 1"]),
        ("u = c/(a - b)", ["(a - b) u = c"], []),
        ("1/(z^2 + a) = 1/(a + z^2)", [], ["z**2 + a != 0"]),
    ],
    ids=str,
)
def test_provisos_are_stated_where_they_are_needed_and_nowhere_else(printed, assume, provisos):
    assert proof(PLAIN, step(printed, *assume)) == provisos


@pytest.mark.parametrize(
    ("model", "true", "false"),
    [
        (PREDATION, "a K > d", "a K > 2 d"),
        (PREDATION, "x = d/a", "x = d/K"),
        (PREDATION, "a y < r", "2 a y < r"),
        (PITCHFORK, "x^2 = a", "x = sqrt(a)"),
        (TWO_BRANCHES, "x >= a", "x <= a"),
        (PITCHFORK, "x != 0", "x > 0"),
    ],
    ids=lambda text: "" if "[model]" in text else text,
)
def test_steps_at_an_equilibrium(model, true, false):
    assert proof(model, step(true, at="E")) == []
    assert proof(model, step(false, at="E")) is None


@pytest.mark.parametrize("real", [True, None])
def test_a_logarithm_undoes_only_a_real_exponential(real):
    x, y = sp.Symbol("x", real=real), sp.Symbol("y", positive=True)
    prover = Prover([y - sp.exp(x)], vanishes=lambda _: True, excluded=lambda _: False)
    assert prover.proves(sp.log(y) - x) == bool(real)


def test_a_closed_form_is_trusted_only_where_its_divisors_are_not_zero():
    assert proof(LINE, step("x < 2", at="E")) == ["a != b"]
    assert proof(LINE, step("x < 2", "a > b", at="E")) == []
    space = scope_of(LINE, step("a > 0", "x > 2", at="E")).space()
    assert not Proofs.alone(space).impossible()


def test_a_face_on_which_the_model_is_singular_has_no_closed_form():
    model = PREDATION.replace("a*x*y - d*y", "y*(1 - y/x)").replace('["x", "y"]', '["y"]')
    space = scope_of(model, step("a > 0", at="E")).space()
    assert all(encoding.cases for encoding in encodings(space, []))


@pytest.mark.parametrize(
    ("assume", "empty"),
    [
        (["a > b", "b > a"], True),
        (["a >= b", "b >= a"], False),
        (["tau = 0"], False),
        (["x < 0"], True),
        (["x = 0"], False),
        (["u^2 + a = 0"], True),
        (["z^2 + a = 0"], False),
        (["0 < n", "n < 1"], True),
        (["sqrt(a - b) < c", "a < b"], True),
    ],
    ids=str,
)
def test_only_an_empty_space_is_impossible(assume, empty):
    assert Proofs.alone(scope_of(PLAIN, step("a > 0", *assume)).space()).impossible() == empty


def test_an_identity_for_the_jacobian_may_have_no_proviso():
    scope = scope_of(PLAIN, step("u = v", "(a - b) u = c^2 - a b", "(a - b) v = c^2 - a b"))
    (equation,) = scope.relations(*scope.claim.printed)
    assert not Proofs.alone(scope.space()).identity(equation.difference)


def test_a_sign_that_only_the_samples_show_is_no_lemma():
    scope = scope_of(PLAIN, step("R > 0", definitions={"R": "10^30 - a"}))
    (relation,) = scope.relations(*scope.claim.printed)
    space = scope.space(relation.left)
    assert not Proofs(space, scope.case.sampler.sample(space)).implies(relation)


def test_a_second_value_of_a_name_is_used_only_where_it_was_proved():
    scope = scope_of(PREDATION, step("a > 0", at="E"))
    at_equilibrium, names = scope.space(), scope.case.names
    _, K, a, d = scope.case.model.parameters
    name = names.name("A", a * K - d)
    names.equals[name] = sp.Abs(a * K - d), frozenset(at_equilibrium.equilibria)
    assert Proofs.alone(at_equilibrium).implies(Relation(name, ">="))
    assert not Proofs.alone(replace(at_equilibrium, equilibria=())).implies(Relation(name, ">="))


def test_no_random_step_is_proved_that_fails_on_the_grid():
    tally, wrong = trial(80, seed=2)
    assert wrong == []
    assert tally["proved"] >= 15
    assert tally["proved with a proviso"] >= 2


def test_the_grid_finds_a_degenerate_case_and_respects_a_proviso():
    division = Step(("(a - b)*u = (a - b)*v",), "u = v")
    assert all(point["a"] == point["b"] for point in counterexamples(division, ()))
    assert any(counterexamples(division, ()))
    assert not any(counterexamples(division, (Relation(sp.Symbol("a"), "!=", sp.Symbol("b")),)))
