"""Steps, formulas, equations and solutions that hold only with a proviso, or say nothing."""

import pytest

from derive.audit.judge import Judge
from tests.audit.models import paper
from tests.audit.proof.test_prover import PLAIN, PREDATION, texts

EPIDEMIC = """
[model]
parameters = ["beta", "gamma"]
[model.equations]
S = "-beta*S*I"
I = "beta*S*I - gamma*I"
"""


def judged(model, kind, printed, **keys):
    judgement = Judge(paper(model, {"kind": kind, "printed": printed, **keys}), {})("c0")
    return judgement.outcome, texts(judgement.provisos)


@pytest.mark.parametrize(
    ("printed", "assume", "provisos"),
    [
        ("rate(S + I) <= 0", [], []),
        ("rate(S + I) < 0", [], ["I > 0"]),
        ("rate(S) < 0", [], ["I > 0", "S > 0"]),
        ("rate(S + I) < 1", [], []),
        ("beta S = gamma", ["rate(I) = 0"], ["I > 0"]),
        ("rate(S) = 0", ["I = 0"], []),
    ],
    ids=str,
)
def test_a_step_says_which_faces_it_leaves_out(printed, assume, provisos):
    assert judged(EPIDEMIC, "step", printed, assume=assume) == ("verified", provisos)


def test_a_false_step_on_a_face_is_neither_vacuous_nor_verified():
    outcome, _ = judged(EPIDEMIC, "step", "rate(S) = 1", assume=["I = 0"])
    assert outcome in ("refuted", "undecided")


def test_the_divisor_of_a_step_is_in_the_parameters():
    assume = ["(a - b)*u = c^2 - a*b", "(a - b)*v = c^2 - a*b"]
    assert judged(PLAIN, "step", "u = v", free=["u", "v"], assume=assume) == (
        "verified",
        ["a != b"],
    )


@pytest.mark.parametrize(
    ("of", "printed", "expected"),
    [
        ("a + b", "(a^2 - b^2)/(a - b)", ("verified", ["a != b"])),
        ("(a^2 - b^2)/(a - b)", "a + b", ("verified", ["a != b"])),
        ("a - b", "sqrt(a - b)^2", ("verified", ["a >= b"])),
        ("a - b", "R^2", ("verified", ["a >= b"])),
        ("a/(b + c)", "1/(b/a + c/a)", ("verified", [])),
        ("-a", "sqrt(b - a - 2 sqrt(b^2 + 1))^2 - b + 2 sqrt(b^2 + 1)", ("vacuous", [])),
    ],
    ids=str,
)
def test_formulas(of, printed, expected):
    assert judged(PLAIN, "formula", printed, of=of, definitions={"R": "sqrt(a - b)"}) == expected


@pytest.mark.parametrize(
    ("of", "printed", "expected"),
    [
        ("w - a", "(w - a) (w - b) = 0", ("refuted", [])),
        ("w - a", "w^2 = a^2", ("refuted", [])),
        ("w^2 - a^2", "w = a", ("refuted", [])),
        ("w - a", "(w - a) (w^2 + b) = 0", ("verified", [])),
        ("w - a", "c exp(w) (w - a) = 0", ("verified", [])),
        ("exp(w) (w - a)", "w = a", ("verified", [])),
        ("w - a", "(w - a)^2 = 0", ("verified", [])),
        ("w - a", "(b - c) (w - a) = 0", ("verified", ["b != c"])),
        ("a/(w - b) - 1", "a = w - b", ("verified", [])),
        ("a/(w - b) - 1", "(w - b) (a - w + b) = 0", ("verified", [])),
        ("a - b", "(a - b) (a - c) = 0", ("verified", ["a != c"])),
    ],
    ids=str,
)
def test_an_equation_may_gain_a_factor_but_no_root(of, printed, expected):
    assert judged(PLAIN, "equation", printed, of=of, free=["w"]) == expected


@pytest.mark.parametrize(
    ("of", "printed", "sign", "expected"),
    [
        ("0", "a", "free", ("undecided", [])),
        ("(w + 1)^2 - w^2 - 2 w - 1", "a", "free", ("undecided", [])),
        ("(a - b) w - c", "c/(a - b)", "free", ("verified", ["a != b"])),
        ("w^2 - a + b", "sqrt(a - b)", "free", ("verified", ["a >= b"])),
        ("w^2 - a^2", "-a", "free", ("verified", [])),
        ("w^2 - a^2", "-a", "positive", ("undecided", [])),
        ("w - a + b", "a - b", "positive", ("verified", ["a > b"])),
    ],
    ids=str,
)
def test_solutions(of, printed, sign, expected):
    assert judged(PLAIN, "solution", printed, of=of, unknown="w", **{sign: ["w"]}) == expected


def test_a_variable_can_be_the_unknown_at_an_equilibrium():
    keys = {"of": "a x - d", "unknown": "x", "at": "E"}
    assert judged(PREDATION, "solution", "d/a", **keys) == ("verified", [])


def test_an_eigenvalue_may_be_complex():
    root = "(-a + sqrt(a^2 - 4 b))/2"
    assert judged(PLAIN, "solution", root, of="lambda^2 + a lambda + b") == ("verified", [])
