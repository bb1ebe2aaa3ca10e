"""Finding the system, its assumptions and its parameter sets."""

from pathlib import Path

import pytest
import sympy as sp

from derive.errors import InputError
from derive.importers import draft
from derive.model.loader import loads
from derive.notation.parser import read


def paper(text, system=None):
    return loads(draft(Path("m.tex"), text, system).toml())


def assert_equations(model, *texts):
    for found, text in zip(model.equations, texts, strict=True):
        assert sp.simplify(found - read(text, [*model.variables, *model.parameters])) == 0


@pytest.mark.parametrize(
    "left",
    [
        r"\frac{dx_1}{dt}",
        r"\dfrac{\mathrm{d} x_{1}(t)}{\mathrm{d} t}",
        r"\frac{d}{dt} x_1(t)",
        r"{dx_1 \over dt}",
        r"\frac{{\rm d}x_1}{{\rm d}t}",
        r"dx_1/dt",
        r"\dot x_1",
        r"\dot{x_1}(t)",
        r"{\dot x}_1",
        r"x_1'(t)",
        r"x'_1",
        r"x_1^{\prime}(t)",
        r"\frac{{d{x_1}(t)}}{{dt}}",
        r"\frac{{{\rm{d}}{x_1}}}{{{\rm{d}}t}}",
        r"{{\dot x}_1}(t)",
        r"\overset{\cdot}{x}_{1}\left( t\right)",
    ],
)
def test_ways_to_write_a_derivative(left):
    model = paper(rf"\[ {left} = e x_1(t-\tau) e^{{-d\tau}} - d x_1^2(t). \]").model
    assert_equations(model, "e*x_1(t - tau)*exp(-d*tau) - d*x_1^2")
    assert [d.name for d in model.delays] == ["tau"]


SIR = r"\begin{align} S' &= \pi - \beta SI/N - \mu S, \\ I' &= \beta SI/N - \mu I, \end{align}"


def test_a_total_is_no_parameter_unless_it_is_called_constant():
    model = paper(SIR + " where $N = S + I$.").model
    assert_equations(model, "pi - beta*S*I/(S + I) - mu*S", "beta*S*I/(S + I) - mu*I")
    assert "N" in map(str, paper(SIR + " where $N = S + I$ is constant.").model.parameters)


def test_assumptions_are_taken_and_conditions_are_not():
    text = r"""$\dot x = a - bx + c - dx^2 + k$. Here $a, b \in (0, 1]$, $c < d$,
    $d > 0$ and $k \le 0$.
    If $a > b$, it grows. \section{Later} Suppose $a < d$."""
    model = paper(text).model
    assert [f"{a.left}{a.op}{a.right}" for a in model.assumptions] == [
        "a<=1",
        "b<=1",
        "c<d",
        "k<=0",
    ]
    assert [p.name for p in model.parameters if not p.is_positive] == ["k"]


TWO = r"""\begin{equation} \frac{du}{dT} = ru(1 - u/K) - auv, \quad \frac{dv}{dT} = buv - mv.
\end{equation} Rescaled, \begin{equation} \dot x = x(1 - x - y), \quad \dot y = y(cx - d). \tag{S}
\end{equation} Its equilibria are $E_0 = (0, 0)$, $E_1 = (1, 0)$ and $E_2 = (d/c, 1 - d/c)$."""


def test_the_system_that_the_text_is_about_is_taken_and_the_user_may_choose():
    drafted = draft(Path("m.tex"), TWO)
    assert "number 2 was taken" in drafted.warnings[0] and "(1) at line 1" in drafted.warnings[0]
    for wanted, variables in [(None, "xy"), ("1", "uv"), ("(1)", "uv"), ("S", "xy")]:
        assert "".join(map(str, paper(TWO, wanted).model.variables)) == variables
    assert paper(TWO, "1").claims == ()
    with pytest.raises(InputError, match="no system 7"):
        paper(TWO, "7")


@pytest.mark.parametrize(
    ("rate", "message"),
    [
        (r"\dot y = \int_0^\infty x(t-s) ds", "distributed delay"),
        (r"\dot y = x(t - y)", "state-dependent"),
        (r"\dot y = \dot x(t - \tau)", "neutral"),
        (r"\dot y = \begin{cases} x & x > 1 \\ 0 & x \le 1 \end{cases}", "piecewise"),
        (r"\dot y = \sin t", "time"),
        (r"\dot y = g(x, y)", "not defined"),
        (r"\dot y = x_\tau", "past value"),
        (r"\frac{\partial y}{\partial t} = x", "not supported"),
        (r"\ddot y = x", "not supported"),
    ],
)
def test_a_system_is_refused_whole(rate, message):
    with pytest.raises(InputError, match=message):
        paper(rf"\begin{{align}} \dot x &= -xy, \\ {rate} \end{{align}}")


def test_a_text_without_a_system_is_refused():
    with pytest.raises(InputError, match="no system of differential equations"):
        paper("Let $a = 1$.")


LOGISTIC = r"$\dot x = rx(1 - x(t-\tau)/K)$. "


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (r"Take $r = K = 2$.", [(2, 2, 0)]),
        (r"Take $(r, K, \tau) = (1/2, 10^3, .5)$.", [(0.5, 1000, 0.5)]),
        (r"Take $r$ = 2 and $K = 1.5\times10^{-2}\,\mathrm{kg}$.", [(2, 0.015, 0)]),
        (r"Take $r = 1$. Also $K = 2$. \caption{For $\tau = 3$.}", [(1, 2, 0), (1, 2, 3)]),
        (r"Take $r = 1$, $K = 2$ with $\tau = 1$ or $\tau = 2$.", [(1, 2, 1), (1, 2, 2)]),
        (r"Take $r = 1$.", []),
    ],
)
def test_parameter_sets(text, expected):
    found = [
        {p.name: v for p, v in s.values.items()} for s in paper(LOGISTIC + text).scenarios.values()
    ]
    assert [tuple(float(v[name]) for name in ("r", "K", "tau")) for v in found] == expected


TABLE = r"\begin{tabular}{llll} \hline %s \end{tabular}"


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (r"$r$ & growth of $x$ & 0.5 day$^{-1}$ \\ $K$ & capacity & $10^3$ \\", [(0.5, 1000)]),
        (r"Name & Value & Ref. \\ $r$ & $1/(2 \times 5)$ & 12 \\ $K$ & 3 \cite{a} & 7", [(0.1, 3)]),
        (r"$r$ & 1 & $K$ & 2", [(1, 2)]),
        (r"Rate and size & $r$, $K$ & 4", [(4, 4)]),
        (r"& Set 1 & Set 2 \\ $r$ & 1 & 2 \\ $K$ & 3 & 4", [(1, 3), (2, 4)]),
        (r"& $r$ & $K$ \\ A & 1 & 3 \\ B & 2 & 4", [(1, 3), (2, 4)]),
        (r"$r$ & 1--2 \\ $K$ & 3", []),
        (r"$r$ & 40\% \\ $K$ & 3", []),
        (r"$r$ & 1 \\ $K$ & 3 million", []),
    ],
)
def test_tables_of_values(rows, expected):
    scenarios = paper(LOGISTIC + TABLE % rows).scenarios.values()
    found = [{p.name: float(v) for p, v in s.values.items()} for s in scenarios]
    assert [(values["r"], values["K"]) for values in found] == expected


def test_letters_that_spell_a_word_stay_a_product():
    model = paper(r"\[ \dot u = \mu - mu - abs u \]").model
    assert_equations(model, "mu - m*u - a*b*s*u")


def test_a_macro_does_not_fuse_with_the_command_before_it():
    model = paper(r"\newcommand{\X}{x} \[ \dot x = 1 - \beta\X \]").model
    assert_equations(model, "1 - beta*x")


def test_greek_letters_pasted_as_text_are_named_as_in_latex():
    assert paper(r"$\dot x = β₁ − μ·x$").model == paper(r"$\dot x = \beta_1 - \mu x$").model


def test_a_quoted_value_with_a_decimal_comma_gets_a_message():
    drafted = draft(Path("m.tex"), LOGISTIC + r"Take $r = K = 2$. Then $\tau_0 = 0,785$.")
    assert "0,785 was not checked; a decimal needs a point" in drafted.warnings[0]


def test_a_decimal_comma_gets_a_message_and_no_scenario():
    drafted = draft(Path("m.tex"), LOGISTIC + "Take $r = 0,5$ and $K = 2$.")
    assert "a decimal needs a point" in drafted.warnings[0]
    assert not loads(drafted.toml()).scenarios
