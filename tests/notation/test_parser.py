import contextlib

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from derive.notation.atoms import Arbitrary, Delayed, Relation
from derive.notation.latex import latex
from derive.notation.names import key, latex_name, plain_name
from derive.notation.parser import EULER, SLASH, parse, read
from derive.notation.scanner import SPLIT
from derive.notation.tokens import NotationError
from derive.notation.tree import FUNCTIONS, value
from derive.notation.typeset import typeset
from derive.notation.vocabulary import Vocabulary

NAMES = r"""a b c e w x y S E I N N_1 N_2 N_{1*} S_omega^* \hat{\nu} alpha alpha1 beta gamma
gamma_1 delta_1 lambda tau tau_1 T_1 k_on rM x^*"""
SYMBOLS = [sp.Symbol(name, real=True) for name in NAMES.split()]
(a, b, c, e, w, x, y, S, E, I, N, N1, N2, N1s, Sw, nu, al, al1, be, ga) = SYMBOLS[:20]  # noqa: E741
(ga1, de1, lam, tau, tau1, T1, kon, rM, xs) = SYMBOLS[20:]
VOCABULARY = Vocabulary(timed=frozenset({x, N2}), claim=True).including(SYMBOLS)

CASES = {
    "aN_1": a * N1,
    "N_{1*}^2 + N_1^* + N^*_1 + N1_star": N1s**2 + 3 * N1s,
    r"S_\omega^* S_{\omega}^{*}": Sw**2,
    r"\hat{\nu}^3 - \widehat\nu - nu_hat": nu**3 - 2 * nu,
    r"\Hat{\nu} + \Hat\nu^2": nu + nu**2,
    r"\gamma(\alpha/\alpha_1 - c)": ga * (al / al1 - c),
    r"\sin wT_1 \cos 2wT_1 + 1": sp.sin(w * T1) * sp.cos(2 * w * T1) + 1,
    r"\cos w(T_1 - \tau)": sp.cos(w * (T1 - tau)),
    r"a\tanh^{-1}(x)": a * sp.log((1 + x) / (1 - x)) / 2,
    r"\sin^2 x + \cos^{-1}(y) b": sp.sin(x) ** 2 + sp.acos(y) * b,
    r"c\gamma N_2(t-\tau_1)": c * ga * Delayed(N2, tau1),
    "x(t - tau - tau_1) x(t) x^2(t-1)": Delayed(x, tau + tau1) * x * Delayed(x, 1) ** 2,
    "x(tau - 1)": x * (tau - 1),
    r"\left[ a + b \right] \left\{ c \right\}": (a + b) * c,
    r"e a e^{-\lambda\tau} + e^2": e * a * sp.exp(-lam * tau) + e**2,
    r"alpha_1 + alpha1 + \alpha_{1} + α₁": 4 * al1,
    "S*E*I*N*beta*gamma*lambda": S * E * I * N * be * ga * lam,
    "0.1 + .2 + 1e-3": sp.Rational(301, 1000),
    r"\alpha_1\gamma_1/\alpha\delta_1": al1 * ga1 / (al * de1),
    "a/b*c + 1/2 x + a/(1 + x) y": a * c / b + x / 2 + a * y / (1 + x),
    "-x^2 + x**-1 + 2^3^2": -(x**2) + 1 / x + 512,
    r"\frac12 x + \frac{a}{b}^2 + \sqrt[3]{x}": x / 2 + a**2 / b**2 + x ** sp.Rational(1, 3),
    r"|a - b| |c| + \left|x\right|": abs(a - b) * abs(c) + abs(x),
    r"\min\{a, b\} + max(a, c)": sp.Min(a, b) + sp.Max(a, c),
    "a\u00a0×\u00a0x − b·y²": a * x - b * y**2,
    "k_on*rM + k_{on} + k_{\\mathrm{on}}": kon * rM + 2 * kon,
    "x^{*2} + x^**y + N^2_1": xs**2 + xs * y + N1**2,
    r"iw + \pi": sp.I * w + sp.pi,
    r"\begin{pmatrix} a & 0 \\ -b & c \end{pmatrix}": sp.Matrix([[a, 0], [-b, c]]),
    "[[a, 0], [-b, c]]": sp.Matrix([[a, 0], [-b, c]]),
}


@pytest.mark.parametrize("text", CASES)
def test_reads_what_papers_print(text):
    tree = parse(text, VOCABULARY).tree
    assert value(tree) == CASES[text]
    assert value(parse(typeset(tree), VOCABULARY).tree) == CASES[text]


def test_chains_and_arbitrary_functions():
    assert read(r"a < b \le c", SYMBOLS) == [Relation(a, "<", b), Relation(b, "<=", c)]
    u = sp.Symbol("u")
    found = read("u(x) + u'(x) u_x(x) + u^{-1}(a)", SYMBOLS, {u: x})
    assert found == Arbitrary(u, 0, x) + Arbitrary(u, 1, x) ** 2 + Arbitrary(u, -1, a)


@pytest.mark.parametrize(
    ("text", "rule"), [("a/bc", SLASH), ("e^{-x}", EULER), ("ab*x", SPLIT), ("a/b + ab", None)]
)
def test_no_guess_is_silent(text, rule):
    assert parse(text, VOCABULARY).rules == ((rule,) if rule else ())


def test_the_other_reading_of_a_slash_is_kept():
    assert value(parse("a/bc", VOCABULARY).other) == a * c / b


@pytest.mark.parametrize(
    ("text", "message", "position"),
    [
        ("a*gama", "unknown symbol 'gama'; did you mean 'gamma'", 2),
        ("a + x_1", "unknown symbol 'x_1'", 4),
        ("x2", "unknown symbol 'x2'", 0),
        ("y^* + 1", r"unknown symbol 'y\^\*'", 0),
        ("0,5*x", "decimal comma", 1),
        ("(a + b", "never closed", 0),
        (r"a + \input{x}", r"unknown command '\\input'", 4),
        ("a % b", "would hide", 2),
        ("x(t + tau)", "past values", 4),
        ("a*sin(t)", "time may appear", 6),
        ("9^9^9^9", "past the limit", 0),
        ("((9^999)^999)^999", "past the limit", 0),
        ("1/0", "divides by zero", 0),
        ("(" * 9000 + "x" + ")" * 9000, "nested deeper", 50),
        (r"\dot" * 3000 + " x", "nested deeper", 200),
        (r"\sqrt[3]" * 2000 + " x", "nested deeper", 398),
        ("exp(exp(exp(15)))", "2,000 digits", 0),
        ("sin(exp(exp(15)))", "2,000 digits", 0),
        ("(a, b) + c", "do not fit together", 0),
        ("(a, b)(a, b)", "do not fit together", 0),
        ("min(i, 1)", "need real arguments", 0),
        ("x+" * 20000, "longer than", 0),
    ],
    ids=lambda case: str(case)[:20],
)
def test_errors_name_the_place(text, message, position):
    with pytest.raises(NotationError, match=message) as caught:
        value(parse(text, VOCABULARY).tree)
    assert caught.value.position == position


def test_a_fault_of_ours_is_not_blamed_on_the_formula(monkeypatch):
    monkeypatch.setitem(FUNCTIONS, "sin", lambda: None)
    with pytest.raises(TypeError):
        read("sin(x)", SYMBOLS)


def test_a_greek_word_is_never_a_product():
    with pytest.raises(NotationError, match="unknown symbol 'beta'"):
        read("beta", sp.symbols("b e t a"))


def test_spellings():
    assert len({key(s) for s in ("alpha_1", "alpha1", r"\alpha_{1}", "α₁", "α1")}) == 1
    assert key("x") != key("X") != key("X_1")
    assert latex_name("tau_max") == r"\tau_{\mathrm{max}}"
    assert latex_name(r"\input{a}") == r"\mathit{inputa}"
    assert plain_name(r"\delta_\omega") == "delta_omega"


PIECES = [*"abxe12.,+-*/^_(){}[]|'<=& ", r"\frac", r"\sin", r"\sqrt", r"\left", r"\hat", "\\"]
PIECES += [r"\alpha", "(t-", r"\begin{pmatrix}", r"\end{pmatrix}", "₁", "²", r"\mathrm", "min"]


@settings(max_examples=1500, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=12))
def test_any_text_is_read_faithfully_or_refused(text):
    expected = None
    with contextlib.suppress(NotationError):
        tree = parse(text, VOCABULARY).tree
        expected = value(tree)
    if expected is not None:
        assert value(parse(typeset(tree), VOCABULARY).tree) == expected


def test_plain_pi_is_the_constant_beside_a_symbol_p():
    p = sp.Symbol("p", real=True)
    assert value(parse("p*pi/2", Vocabulary().including([p])).tree) == p * sp.pi / 2


@pytest.mark.parametrize(
    ("text", "plain"), [("u^{2}(x)", "(u(x))^2"), (r"\frac{\partial u(0)}{\partial x}", "u'(0)")]
)
def test_the_square_and_the_slope_of_an_arbitrary_function(text, plain):
    u = sp.Symbol("u")
    assert read(text, SYMBOLS, {u: x}) == read(plain, SYMBOLS, {u: x})


def test_a_power_of_an_accented_name_with_a_star_has_one_superscript():
    assert latex(sp.Symbol(r"\tilde{x}^*") ** 2) == r"(\tilde{x}^{*})^{2}"
