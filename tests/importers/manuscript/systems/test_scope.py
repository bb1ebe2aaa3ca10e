"""What the model assumes everywhere, and what holds only at a place."""

import pytest

from derive.importers.manuscript.systems import hypotheses, suppositions
from tests.importers.manuscript.systems.reading import PREY, align, systems


def assumed(text):
    return [f"{a.left}{a.op}{a.right}" for a in systems(text).main.model.assumptions]


def test_assumptions_are_taken_and_conditions_are_not():
    text = r"""$\dot x = a - bx + c - dx^2 + k$. Here $a, b \in (0, 1]$, $c < d$,
    $d > 0$ and $k \le 0$. If $a > b$, it grows. \section{Later} Suppose $a < d$."""
    assert assumed(text) == ["a<=1", "b<=1", "c<d", "k<=0"]
    assert [p.name for p in systems(text).main.model.parameters if not p.is_positive] == ["k"]


@pytest.mark.parametrize(
    "text",
    [
        r"\begin{theorem} Suppose that $c K < m$. Then $y$ dies out. \end{theorem}",
        r"Note that $c K < m$ is the same as $K < K_c$, where $K_c = m/c$.",
        r"There is one equilibrium. Assume $c K < m$.",
        r"The case $c K < m$ is of no interest.",
    ],
)
def test_a_hypothesis_is_no_assumption(text):
    assert assumed(PREY + "This is the model. " + text) == []


def test_a_share_is_below_one_unless_a_value_says_otherwise():
    text = r"\[ \dot x = (1 - p) b - x \]"
    assert assumed(text) == ["p<1"]
    assert assumed(text + "Take $p = 2$.") == []


@pytest.mark.parametrize(
    ("text", "domain"),
    [
        (PREY, "nonnegative"),
        (align("x' &= s (y - x)", "y' &= r x - y - x z", "z' &= x y - b z"), "real"),
        ("For a neuron," + align("v' &= v - v^3 + w", "w' &= v - w"), "real"),
        (PREY + r"with $(x, y) \in \mathbb{R}^2$.", "real"),
        ("A disease obeys" + align("N' &= b - N - I", "I' &= (N - I) I - I"), "nonnegative"),
    ],
)
def test_domain(text, domain):
    assert systems(text).main.model.domain == domain


def theorem(statement, proof=""):
    return rf"\begin{{theorem}} {statement} \end{{theorem}} \begin{{proof}} {proof} \end{{proof}}"


HERE = "We get $Z = 7$."


def in_force(text):
    found = systems(PREY.replace("c x y", r"c x(t-\tau) y") + r"\section{Analysis} " + text)
    (mark,) = [s for s in found.document.statements if s.text == "Z = 7"]
    return hypotheses(found.main, mark.start)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("If $a > c$, then $Z = 7$.", ["a > c"]),
        ("We have $Z = 7$ whenever $a > c$ and $r < m$.", ["a > c", "r < m"]),
        ("If $a > c$, then $r < m$ and $Z = 7$.", ["a > c"]),
        ("If $a > c$, it grows. It is also bounded. " + HERE, []),
        ("If $a > c$, it grows. In this case $Z = 7$.", ["a > c"]),
        ("If $a < c$ it falls, and if $a > c$ then $Z = 7$.", ["a > c"]),
        ("It falls if $a < c$, and $Z = 7$ if $a > c$.", ["a > c"]),
        ("Assume $a > c$. It grows. " + HERE, ["a > c"]),
        ("Assume $a > c$. It grows. Now assume $a < c$. " + HERE, ["a < c"]),
        (r"Assume $a > c$. \section{Next} " + HERE, []),
        (r"Assume $a > c$. \subsection{Next} " + HERE, ["a > c"]),
        (r"From here on we assume $R_0 > 1$. \section{Next} " + HERE, ["R_0 > 1"]),
        (r"\subsection{The case $a > c$} " + HERE, ["a > c"]),
        ("Case 1: $a > c$. It grows.\n\nCase 2: $r < m$. " + HERE, ["r < m"]),
        (
            "Let $r < K$. Case 1: $a > c$. It grows. Case 2. $r < m$. So. " + HERE,
            ["r < K", "r < m"],
        ),
        ("Let $r < K$. Case 1: $a > c$. It grows. Case 2: $Z = 7$.", ["r < K"]),
        (theorem("Let $a > c$. If $r < m$, it grows.", HERE), ["a > c", "r < m"]),
        (theorem("Let $a > c$. Then $Z = 7$."), ["a > c"]),
        (theorem("Let $a > c$. It grows.") + HERE, []),
        (theorem("Let $a > c$.", "Let $r < m$.") + "\n\n" + theorem("Also.", HERE), []),
        (theorem("It grows if and only if $a > c$.", HERE), []),
        (theorem("It grows if $a > c$ and falls if $a < c$.", HERE), []),
        ("We need (H1) $a > c$. " + theorem("If (H1) holds, it grows.", HERE), ["a > c"]),
        ("We need $(H_1)$ $a > c$. " + theorem("If $(H_1)$ holds, it grows.", HERE), ["a > c"]),
        (r"\[ a > c \tag{$H_1$} \] " + theorem("If (H1) holds, it grows.", HERE), ["a > c"]),
        (
            "We need (H1) $a > c$, (H2) $r < m$, (H3) $r < a$. "
            + theorem("If (H1)--(H3) hold, it grows.", HERE),
            ["a > c", "r < a", "r < m"],
        ),
        (r"\begin{equation} a > c. \end{equation} Under (3), $Z = 7$.", ["a > c"]),
        (r"Let $\epsilon > 0$, $t > 1$ and $x(0) > 0$. " + HERE, []),
    ],
)
def test_inequalities_in_force(text, expected):
    found = in_force(text)
    assert (found.inequalities, found.complete) == (expected, True)


def test_a_formula_that_was_cited_ahead_is_no_hypothesis_of_itself():
    found = systems(
        PREY + r"\section{A} Assume (3). We go on. \begin{equation} a > c. \end{equation}" + HERE
    )
    cited, later = found.document.statements[-2:]
    assert hypotheses(found.main, cited.start).inequalities == []
    assert hypotheses(found.main, later.start).inequalities == ["a > c"]


def test_a_section_is_not_read_again_for_each_formula(monkeypatch):
    read, take = [], suppositions._Gathering.take_earlier

    def counted(gathering, sentence):
        read.append(sentence)
        take(gathering, sentence)

    monkeypatch.setattr(suppositions._Gathering, "take_earlier", counted)
    found = systems(PREY + r"\section{A} " + f"Assume $a > c$. {HERE} Assume $a < c$. {HERE} " * 25)
    marks = [s for s in found.document.statements if s.text == "Z = 7"]
    assumed = [hypotheses(found.main, mark.start).inequalities for mark in reversed(marks)]
    assert assumed == [["a < c"], ["a > c"]] * 25
    assert len(read) <= 200


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"For $\tau = 0$, $Z = 7$.", {"tau": "0"}),
        (r"When $\tau = 0$, the roots are real. " + HERE, {"tau": "0"}),
        (r"When $\tau = 0$, the roots are real. For $\tau > 0$, $Z = 7$.", {}),
        (r"Set $\tau = 0$. It is stable. Now let $\tau > 0$. " + HERE, {}),
        (r"\subsection{The model without delay} " + HERE, {"tau": "0"}),
        (r"Set $\tau = 0$. It is stable. In general $H = e^{-\lambda \tau}$. " + HERE, {}),
        ("We assume a short time, and hence $r = m = 0$. " + HERE, {"r": "0", "m": "0"}),
        ("For simplicity we take $a = c$. " + HERE, {"a": "c"}),
        ("Take $a = 1$ and $c = 0.3$. " + HERE, {}),
        (r"For $\tau = \tau_0$, $Z = 7$.", {}),
    ],
)
def test_special_cases_in_force(text, expected):
    assert in_force(text).cases == expected


@pytest.mark.parametrize(
    "text",
    [
        "Under (H3), $Z = 7$.",
        "If $a > c$ or $r > m$, then $Z = 7$.",
        "Under the conditions of Theorem 9, $Z = 7$.",
    ],
)
def test_a_hypothesis_that_cannot_be_read_is_owned_up_to(text):
    assert not in_force(text).complete
