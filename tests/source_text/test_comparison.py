"""Spelling and layout do not matter; every other change does."""

import random
import re
from typing import get_args

import pytest

from derive.source_text.comparison import difference, find, typed
from derive.source_text.formulas import formulas_in
from derive.source_text.numbers import Commas
from derive.source_text.spelling import Spelling
from derive.source_text.transcript import Span
from tests.source_text.transcripts import transcript_of

SPELLING = Spelling.of(
    ["x", "y", "W", "k_on", "nu", "eta", "omega"],
    constants=["a", "b", "c", "S", "alpha", "beta_1", "mu", "k_12", "N_0"],
    functions=["u"],
)


def stands(printed, text, **options):
    wanted, transcript = typed(printed, SPELLING, **options), transcript_of(text)
    readings = (formulas_in(transcript, SPELLING, commas) for commas in get_args(Commas))
    return any(find(wanted, chains, [Span(0, 10**6)]) for chains in readings)


@pytest.mark.parametrize(
    ("printed", "text"),
    [
        ("a*x/(b + x)", r"$$y = \frac{a x}{b+x}.$$"),
        ("alpha*(x - y)^2", r"\[ \alpha \left[ x - y \right]^{2} \]"),
        (r"\beta_1 x^2 - \mu", "so that y = β₁x² − μ is positive"),
        ("beta1*x_star", r"$\beta_{1} x^{\ast}$"),
        ("(x^*)^2", "$x^{*2}$"),
        ("x^* y", "We have W = x* y here."),
        ("exp(-a*t)", "$e^{-at}$"),
        ("cos(omega*t)*sin(x)", r"$\cos\omega t\,\sin x$"),
        ("arccos(x)", r"$\cos^{-1} x$"),
        ("abs(x - y) + sqrt(a)", r"$\left|x-y\right| + \sqrt a$"),
        ("rate(W) <= S - nu*W", r"$\frac{\mathrm{d}W(t)}{\mathrm{d}t} \leq S - \nu W(t)$"),
        ("k_on x", r"$k_{\mathrm{on}}x$"),
        ("nu_hat", r"$y = \widehat{\nu}$"),
        ("a + b - c", r"\begin{align} y &= a + b \\ &\quad - c \\ x &= 1 \end{align}"),
        ("-c = x", r"\begin{align} y &= a + b \\ -c &= x \end{align}"),
        ("a(b + c)", r"$$y = a\left(b \right. \\ \left. + c\right) \quad (3)$$"),
        ("a < c", "$a = b < c < 1$"),
        ("-a/b", r"$J = \begin{pmatrix} 0 & \frac{-a}{b} \\ c & 1 \end{pmatrix}$"),
        ("[[0, a], [c, 1]]", r"$J = \left[\begin{array}{cc} 0 & a \\ c & 1 \end{array}\right]$"),
        ("S/a", "$E_1(S/a, 0)$"),
        ("(a x, b y)", r"$$\left\{\begin{array}{l} x' = ax \\ y' = by \end{array}\right.$$"),
        ("a - sqrt(b)", r"$x = a \pm \sqrt{b}$"),
        ("a + b - c", r"$x = a \pm b \mp c$"),
        ("a - b + c", "$x = a ± b ∓ c$"),
        ("a + b", r"$x = a \mp b$"),
        ("i omega", r"$x = \pm i \omega$"),
        ("a - b", r"$x = \pm a \mp b$"),
        ("exp(a x)", r"$y = e^{\pm a x}$"),
        ("a - b + c", r"$x = \frac{1}{2}, y = a \pm b \pm c$"),
        ("0.5 a + 3000", r"$y = 0,5 a + 3{,}000$"),
        ("(0, 100)", "$E = (0,100)$"),
        ("(1,2)", "$E = (1, 2)$"),
        ("max(0, 1 - a)", r"$y = \max{0,1-a}$"),
        ("(0.75, 1.5)", r"$E = (0{,}75, 1{,}5)$"),
        ("0.5 (1 - 0.75 x)", "$y = 0,5 (1 - 0,75 x)$"),
        ("(0.5, 1.5)", "$E = (0,5, 1,5)$"),
        ("ln(2.5) + (0.5)^2", r"$y = \ln(2,5) + (0,5)^2$"),
        ("a < 1.5", "$a < 1,5 < b$"),
        ("1 - a", "$x = 0,1-a$"),
        ("2 a + b < 1", "$x > 0,2 a + b < 1$"),
        ("0 < b < 1", "$0<a<1,0<b<1$"),
        ("0 < a < 1", r"$0<a<1,0 \leq b<1$"),
        ("W + 1", "$y = W(x, y) + 1$"),
        ("x_0 + 1", "$x(0) + 1$"),
        ("a < b", "**Theorem 1.** *Suppose that*\n\n$$a < b$$\n\n*holds.*"),
        ("a < b", "It is stable (provided a < b) and no more."),
        ("a < b", "устойчиво при a < b и только тогда."),
        ("a < b", "当a < b时，平衡点稳定。"),
        ("a < b", "平衡点稳定（a < b）。"),
        ("a < b", "$a\u200b<\u2060b$"),
        ("a + b", "x = ({c\n\ny = a + b\n\nW = c})"),
    ],
)
def test_spelling_and_layout_do_not_matter(printed, text):
    assert stands(printed, text)


@pytest.mark.parametrize(
    ("printed", "text"),
    [
        ("S", r"Since $S$ is small, $M = \max\{S, x(0)\}$."),
        ("a + b", r"$$y = a + b - c$$"),
        ("a + b", r"\begin{align} y &= a + b \\ &- c \end{align}"),
        ("a + b", "$$y = a + b$$\n\n$$+ c$$"),
        ("a + b", "y = a + b\n    - c    (4)"),
        ("a + b", r"$y = \frac{a + b}{c}$"),
        ("a + b", r"$y = (a + b) \\ \times c$"),
        ("a + b", r"$y = a + b + \cdots$"),
        ("a + b", r"$y = \sum_k a + b$"),
        ("c", r"\begin{align} y &= a \\ &+ c \end{align}"),
        ("a + b + c", r"$x = a \pm b \mp c$"),
        ("a + b", r"$x = \pm a \mp b$"),
        ("a - b - c", "$x = a ± b ∓ c$"),
        ("a + b = x + c", r"$a \pm b = x \mp c$"),
        ("a < 3", "$a < 3,000$"),
        ("a < 1", "$a < 1,5$"),
        ("b + a", "$y = a + b$"),
        ("b a", "$y = a b$"),
        ("a b + a c", "$y = a(b + c)$"),
        ("a - b + c", "$y = a - (b + c)$"),
        ("a - b", "$y = a(-b)$"),
        ("a/b*c", "$y = a/bc$"),
        ("a b^2", "$y = (ab)^2$"),
        ("sin(a) x", r"$y = \sin ax$"),
        ("u(x y)", "$W = u(x) y$"),
        ("a x", r"$W = a x(t - \tau)$"),
        ("a", "$y = a(x)$"),
        ("x", "$y = x^*$"),
        ("N_0", "$y = N(0)$"),
        ("a <= b", "$a < b$"),
        ("a = c", "$a < b = c$"),
        ("[[a, c], [b, 1]]", r"$\begin{pmatrix} a & b \\ c & 1 \end{pmatrix}$"),
        ("[[a, b], [c, 1]]", r"$-\begin{pmatrix} a & b \\ c & 1 \end{pmatrix}$"),
        ("(b y, a x)", r"$x' = ax, y' = by$"),
        ("a + b", "\\begin{document}\n% $y = a + b$\n"),
    ],
)
def test_algebra_and_fragments_do(printed, text):
    assert not stands(printed, text)


@pytest.mark.parametrize(
    ("printed", "text", "expected"),
    [
        ("0.75", "The delay is about .75 days.", True),
        ("-0.25", "$x^2 - 0.25 x + 1 = 0$", True),
        ("0.25", "$x^2 - 0.25 x + 1 = 0$", False),
        ("2.5e-3", r"$a = 2.5 \times 10^{-3}$", True),
        ("2.5", r"$a = 2.5 \times 10^{-3}$", False),
        ("1.41", "It is 1.414 there.", False),
        ("1.4", "It is 1.40 there.", False),
        ("3", "See Figure 3 for it.", False),
        ("3", "See Fig. 3 for it.", False),
        ("0.3", "See Fig.3 for it.", False),
        ("2.1", "By Eq. 2.1 it is small.", False),
        ("3", "See the table. 3 is the least.", True),
        ("3000", "There are 3,000 of them.", True),
        ("3", "There are 3,000 of them.", False),
        ("3000", "It is large (about 3,000 cells).", True),
        ("2500", "It is large ($K = 2,500$).", True),
        ("2.500", "$K = 2,500$", True),
        ("500", "$K = 2,500$", False),
        ("1234567.5", "$K = 1,234,567.5$", True),
        ("0.75", "The delay is 0,75, or so.", True),
        ("75", "The delay is 0,75, or so.", False),
        ("0", "$a = 0,75 < b$", False),
        ("0.75", "$a = 0{,}75$", True),
        ("750", "$a = 0,750$", False),
        ("2.5e-3", "a = 2,5e-3", True),
        ("100", "$E = (0,100)$", True),
        ("0.100", "$E = (0,100)$", False),
        ("1", "for $i = 1,2$", True),
        ("2", "for $i = 1,2$", True),
        ("1.2", "$a = 1,2$", True),
        ("12", "$a = 1,2$", False),
        ("200", "$K = 100,200,300$", True),
        ("0.75", "The delay is short (0,75).", True),
        ("2500", "They are many (2,500).", True),
        ("234.5", "$K = 1,234.5$", False),
        ("0.1", r"$a \in \left[0,1\right)$", False),
        ("2", "at the point (1,2)", True),
        ("1.2", "at the point (1,2)", False),
        ("3000", "$E = (3,000, 20)$", True),
        ("3", "$a = 1,2,3$", True),
        ("2.3", "$a = 1,2,3$", False),
        ("1", r"$n = 0,1,\dots$", True),
        ("2", "$a = 0.5,2$", True),
        ("2.5", "$a = 1,2.5$", True),
        ("0.75", "时滞为0.75。", True),
    ],
)
def test_numbers_keep_their_sign_and_digits(printed, text, expected):
    assert stands(printed, text, is_number=True) is expected


def test_the_text_may_write_out_an_abbreviation():
    assert stands("S > 2 W", r"$S > 2(a + b)$", abbreviations={"W": "a + b"})
    assert stands("S > 2 W(t)", r"$S > 2(a + b)$", abbreviations={"W": "a + b"})
    assert not stands("S > 2 W", r"$S > 2a + b$", abbreviations={"W": "a + b"})


def test_the_first_difference_is_named():
    transcript = transcript_of("$x = 1$ and $y = a + b x - c$")
    chains = formulas_in(transcript, SPELLING)
    nearest = difference(typed("a + b x + c", SPELLING), chains, [Span(0, len(transcript.content))])
    assert nearest.words == "after `a + b x` the text has `- c` and the file has `+ c`"
    assert transcript.excerpt(nearest.span) == "a + b x - c"


# Each symbol in plain text, LaTeX and Unicode.
SYMBOLS = [
    *((name,) * 3 for name in "abcS"),
    ("alpha", r"\alpha ", "α"),
    ("beta_1", r"\beta_{1}", "β₁"),
    ("mu", r"\mu ", "μ"),
    ("k_12", "k_{12}", "k₁₂"),
    ("x_star", "x^{*}", "x^*"),
]
PLAIN, LATEX, UNICODE = range(3)


def random_sum(rng, depth=2):
    """A list of [sign, factors]; a factor is [kind, content, exponent]."""

    def factor():
        kind = rng.choice(["symbol"] * 4 + ["sum", "fraction", "exp"] * bool(depth))
        if kind == "symbol":
            return [kind, rng.choice(SYMBOLS), rng.choice([1, 1, 2, 3])]
        parts = [random_sum(rng, depth - 1) for _ in range(1 + (kind == "fraction"))]
        return [kind, parts, 1]

    return [
        [rng.choice("+-"), [factor() for _ in range(rng.randint(1, 3))]]
        for _ in range(rng.randint(2, 3))
    ]


def written(terms, style, rng, top=False):
    def factor(kind, content, exponent):
        if kind == "symbol":
            powers = {1: ("",) * 3, 2: ("**2", "^{2}", "²"), 3: ("^3", "^3", "³")}
            return content[style] + powers[exponent][style]
        parts = [written(part, style, rng) for part in content]
        latex = {
            "sum": rng.choice([r"\left(%s\right)", "[%s]", r"\bigl\{%s\bigr\}"]),
            "fraction": r"\frac{%s}{%s}",
            "exp": "e^{%s}",
        }
        plain = {"sum": "(%s)", "fraction": "(%s)/(%s)", "exp": "exp(%s)"}
        return (latex if style == LATEX else plain)[kind] % tuple(parts)

    text = ""
    for sign, factors in terms:
        if text and top and rng.random() < 0.4:
            text += ("", r" \\ &\quad ", "\n    ")[style]
        if text or sign == "-":
            text += " − " if sign == "-" and style == UNICODE else f" {sign} "
        times = (" * ", rng.choice([" ", r"\,", r" \cdot "]), "·")[style]
        text += times.join(factor(*each) for each in factors)
    return text


def in_a_text(terms, style, rng):
    formula = written(terms, style, rng, top=True)
    if style == LATEX:
        return f"We find\n\\begin{{align}} W &= {formula}, \\\\ y &= 0. \\end{{align}}\nwhere"
    return f"We find that\n\n    W = {formula},    (7)\n\nwhere all is well."


def sums_in(terms):
    yield terms
    for _, factors in terms:
        for kind, content, _ in factors:
            if kind != "symbol":
                for part in content:
                    yield from sums_in(part)


def plant(slip, terms, rng):
    """Change the tree in place."""
    part = rng.choice(list(sums_in(terms)))
    term = rng.choice(part)
    symbols = [f for s in sums_in(terms) for _, fs in s for f in fs if f[0] == "symbol"]
    symbol = rng.choice(symbols)
    if slip == "sign":
        term[0] = "+" if term[0] == "-" else "-"
    elif slip == "symbol":
        symbol[1] = rng.choice([other for other in SYMBOLS if other != symbol[1]])
    elif slip == "exponent":
        symbol[2] = symbol[2] % 3 + 1
    elif slip == "factor":
        term[1].append(["symbol", rng.choice(SYMBOLS), 1])
    elif slip == "order":
        part.append(part.pop(0))
    elif slip == "term":
        part.remove(term)
    else:
        terms.pop(-1 if slip == "last term" else 0)


@pytest.mark.parametrize(
    "slip", ["sign", "symbol", "exponent", "factor", "order", "term", "last term", "first term"]
)
def test_any_spelling_is_found_and_any_planted_slip_is_noticed(slip):
    rng, planted = random.Random(slip), 0
    for _ in range(40):
        terms = random_sum(rng)
        text = in_a_text(terms, rng.choice([PLAIN, LATEX, UNICODE]), rng)
        style = rng.choice([PLAIN, LATEX, UNICODE])
        assert stands(written(terms, style, rng), text), text
        before = repr(terms)
        plant(slip, terms, rng)
        if repr(terms) != before:
            planted += 1
            assert not stands(written(terms, style, rng), text), text
    assert planted > 35


def test_no_text_is_refused():
    rng = random.Random(0)
    pieces = re.findall(
        r"\S+",
        r"$ $$ { } ( ) [ ] | ^ _ \\ & , = + - / * x 2 \frac \sqrt \hat \left \right \sin \text "
        r"\begin{pmatrix} \end{pmatrix} \begin{array} \end{array} \quad (1) the ² ' ^( \ ",
    )
    for _ in range(400):
        text = "".join(rng.choice([*pieces, " ", "\n"]) for _ in range(30))
        assert not stands("k_on + 17", text)
    for opener in ("{", "(", r"\frac{", r"\sin ", "x^{"):
        assert not stands("k_on + 17", "$" + opener * 90 + "x" + "})" * 90 + "$")


def test_a_formula_may_go_in_and_out_of_math_mode():
    assert stands("1 + x^4", "the denominator is 1+$x^{4}$, so")
    roots = r"$x_{1}$=-1.2, $x_{2}$= -0.18 + 0.39i, $x_{3}$=-0.18 - 0.39i."
    assert stands("(-1.2, -0.18 + 0.39i, -0.18 - 0.39i)", roots)
    assert not stands("0.18 + 0.39i", roots)


def test_a_coefficient_may_stand_before_a_function_or_in_an_entry():
    text = r"$$x + 0.65\cos y = 0$$ $$\begin{pmatrix} 1 & -0.18 y \end{pmatrix}$$"
    assert all(stands(number, text, is_number=True) for number in ("-0.18", "0.65"))
    assert not stands("0.18", text, is_number=True)


def test_one_matrix_of_a_product_stands_alone_unless_it_has_a_factor():
    matrix, vector = (
        r"\begin{bmatrix} a & 0 \\ b & c \end{bmatrix}",
        r"\begin{bmatrix} x \\ y \end{bmatrix}",
    )
    assert stands(matrix, f"$$W = {matrix} {vector}$$")
    assert stands(matrix, f"$$W = (S - {matrix}) {vector}$$")
    for other in (f"2 {matrix}", f"-{matrix}", f"{matrix}^{{-1}}"):
        assert not stands(matrix, f"$$W = {other} {vector}$$")
