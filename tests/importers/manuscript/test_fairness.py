"""Correct passages, in ways of writing that could bring a false accusation."""

import re
from dataclasses import replace

import pytest

from derive.audit import judge
from derive.audit.judgement import Judgement
from derive.document.reading import read_document
from derive.importers.manuscript.systems import read_systems
from derive.importers.manuscript.systems.properties import properties
from derive.model.loader import loads
from derive.run.pipeline import recheck
from derive.run.sources import open_source

SIS = r"""Consider the model
\begin{align} S' &= \mu - F - \mu S + \gamma I \\ I' &= F - (\mu + \gamma) I \end{align}
"""
MASS_ACTION = SIS.replace("F", r"\beta S I")
INHIBITED = SIS.replace("F", r"\frac{\beta S I}{\phi(I)}")


@pytest.fixture
def document(tmp_path):
    return lambda text: read_document(tmp_path / "m.tex", text)


def outcomes(verdicts):
    return {verdict.verdict for verdict in verdicts.values()}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"We have $f(0) = 0$, $f'(x) > 0$ and $f''(x) \le 0$.", "zero at zero,increasing,concave"),
        (r"Let $\frac{\partial^2 f(x)}{\partial x^2} \ge 0$.", "convex"),
        ("Here $f(x)$ and $g(y)$ are positive and non-increasing.", "decreasing,positive"),
        ("It is stable if $f'(x^*) < 0$ or $f'(0) > 0$.", ""),
        ("Either $f'(x) > 0$ or $f'(x) < 0$.", ""),
        ("Typically $f(x)$ is increasing. But $f$ is not concave.", ""),
    ],
)
def test_the_properties_of_a_function(document, text, expected):
    assert ",".join(properties(document(text), "f")) == expected


def test_a_function_that_starts_at_one_and_points_side_by_side(audit):
    verdicts = audit(
        INHIBITED
        + r"""where $\phi(0) = 1$. The equilibria are
        \[ \begin{cases} S^* = 1 \\ I^* = 0 \end{cases}
        \begin{cases} S^* = \frac{\mu + \gamma}{\beta} \phi(I^*) \\ I^* = 1 - S^* \end{cases} \]
        The Jacobian is \[ J(1, 0) = \begin{pmatrix} -\mu & \gamma - \beta \\
        0 & \beta - \mu - \gamma \end{pmatrix}. \]"""
    )
    assert len(verdicts) >= 4 and outcomes(verdicts) == {"verified"}


def test_a_point_whose_zero_follows_it(audit):
    verdicts = audit(
        MASS_ACTION
        + r"""It has the equilibrium $E_0(S_0, I_0)$, where $S_0 = 1$ and $I_0 = 0$.
        \begin{theorem} $E_0$ is stable if $\beta < \mu + \gamma$. \end{theorem}"""
    )
    assert len(verdicts) == 3 and outcomes(verdicts) == {"verified"}


@pytest.mark.parametrize(
    ("inflow", "words", "is_total", "is_doubted"),
    [
        (r"\Lambda", "", True, False),
        (r"\Lambda", "We take $N = 100$.", False, True),
        (r"\mu N", "", False, False),
    ],
)
def test_a_size_without_a_formula(document, inflow, words, is_total, is_doubted):
    text = SIS.replace(r"\mu - F", f"{inflow} - F").replace("F", r"\beta S I/N") + words
    system = read_systems(document(text)).main
    assert ("N" in system.definitions, bool(system.doubt)) == (is_total, is_doubted)


def test_a_case_on_the_bound_of_a_parameter_is_not_vacuous(audit):
    verdicts = audit(
        SIS.replace("F", r"\beta p S I")
        + r"""In the case $p = 1$, the reproduction number is $R_0 = \beta/(\mu + \gamma)$.
        From now on we assume that $p < 1$."""
    )
    assert outcomes(verdicts) == {"verified"}


def test_what_held_at_random_points_is_at_worst_a_question(tmp_path, monkeypatch):
    path = tmp_path / "m.tex"
    path.write_text(MASS_ACTION + r"The endemic equilibrium has $S^* = (\mu + \gamma)/\beta$.")
    source = open_source(path, in_worker=lambda job: job())
    monkeypatch.setitem(judge.CHECKS, "formula", lambda _: Judgement("vacuous", "planted"))
    (verdict,) = recheck(source.paper()).verdicts
    assert verdict.question and not verdict.is_finding
    saved = tmp_path / "m.toml"
    saved.write_text(source.file_text(tmp_path))
    paper = open_source(saved).with_text(None, lambda job: job()).paper()
    assert paper.is_draft and recheck(paper).verdicts == (verdict,)
    saved.write_text(re.sub(r"(?s)\[draft\].*?\n\n", "", saved.read_text()))
    assert recheck(open_source(saved).paper()).verdicts[0].is_finding


def test_what_is_said_to_lack_a_proof_is_no_claim(audit):
    sentence = r"the endemic equilibrium is stable for $\beta > \mu + \gamma$."
    assert audit(f"{MASS_ACTION} So {sentence}")
    assert not audit(f"{MASS_ACTION} There is no general proof that {sentence}")


def test_a_map_beside_the_model_is_named(document):
    systems = read_systems(document(MASS_ACTION + r"Discretised, \[ S_{n+1} = S_n - a S_n I_n. \]"))
    assert any("an equation is left out" in warning for warning in systems.warnings)


def test_a_drafted_entry_keeps_its_number_in_a_reduced_system():
    paper = loads("""
    claims = [{ id = "entry", kind = "formula", of = "jacobian[2,2]", printed = "-m" }]
    [model]
    parameters = ["a", "b", "m"]
    equations = { S = "m - m S - a S I", I = "a S I - (b + m) I", R = "b I - m R" }
    """)
    assert recheck(paper).verdicts[0].verdict == "verified"  # as dR/dR, without S
    assert recheck(replace(paper, is_draft=True)).verdicts[0].verdict == "refuted"


def test_a_right_line_is_not_blamed_for_a_slip_in_the_system(audit):
    verdicts = audit(r"""Consider the model
\begin{align} S' &= \mu - \beta S I - \mu S + a I \\ I' &= \beta S I - (\mu + \gamma) I \end{align}
To find the equilibria we solve
$$\mu - \beta S I - \mu S + \gamma I = 0,$$
$$\beta S I - (\mu + \gamma) I = 0.$$""")
    assert "refuted" not in outcomes(verdicts)
    assert any("may be a slip for gamma" in verdict.method for verdict in verdicts.values())


def test_an_identity_with_a_modulus_keeps_the_condition_of_its_sentence(audit):
    line = r"If $\mu \ge \gamma$, then $|9 \mu - \gamma| - |\beta| = 9 \mu - \gamma - \beta$."
    verdicts = audit(MASS_ACTION + line)
    assert outcomes(verdicts) in ({"verified"}, {"supported"})
