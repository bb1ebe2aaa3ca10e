"""Markdown and plain text, also as converters from PDF leave them."""

from pathlib import Path

import pytest

from derive.document.reading import read_document


def read(text):
    return read_document(Path("m.md"), text)


def formulas(text):
    return [s.text.replace(" ", "") for s in read(text).statements]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("It costs $5, or 3%.\n\nLet $a = 1$.", ["a=1"]),
        ("so $a = 1 which is not closed and $b = 2$", ["a=1", "b=2"]),
        ("ẋ = r₁x(1 − x/K) − βxy", [r"\dot{x}=r_{1}x(1-x/K)-\betaxy"]),
        (r"\frac{dx}{dt} = a x - by", [r"\frac{dx}{dt}=ax-by"]),
        ("It is stable if εK > μ₂, a known fact.", [r"\epsilonK>\mu_{2}"]),
        ("Here E* = (x*, y*) and x*y = a*b.", ["E^{*}=(x^{*},y^{*})", "x^{*}y=a*b"]),
        ("dV_NI/dt = k e^(-m tau) - beta x^2y^2", [r"dV_{NI}/dt=ke^{-m\tau}-\betax^2y^2"]),
        ("So x* = 1.\n\ny' = a*x*y - r*x*(1 - x)", ["x^{*}=1", "y'=a*x*y-r*x*(1-x)"]),
        ("x' = beta<sup>2</sup> - abcx<sup>2</sup>", [r"x'=\beta^{2}-abcx^{2}"]),
        ("x' = e<sup>-</sup><sup>μ<sub>1</sub>τ</sup>", [r"x'=e^{-\mu_{1}\tau}"]),
        ("As it was shown<sup>12</sup> we have $b = 1$.", ["b=1"]),
        ("The rate<sup>$a$</sup> is $b = 1$ and $c = 2$.", ["a", "b=1", "c=2"]),
        ("If $0<b>c$, $R<p q=1$ and $y>0$, <i>then</i> so.", ["0<b>c", "R<pq=1", "y>0"]),
        ("Text.\n\n> $$\n> x = a +\n> b\n> $$\n> so $y = 1$", ["x=a+b", "y=1"]),
        (r"Let $`x = a`$ and $y = a\_1$.", ["x=a", "y=a_1"]),
        ("~~$x = 1$~~ $x = 2$ and <del>not $y$</del> $z$", ["x=2", "z"]),
        ("$$\nx = a % once: + b\n+ c\n$$", ["x=a+c"]),
        ("dTI/dt = -a1TI", ["dT_{I}/dt=-a1T_{I}"]),
        ("*R*<sub>0</sub> = *β*/*γ*<sup>2</sup>", [r"R_{0}=\beta/\gamma^{2}"]),
        ("at ($x, y$) = ($0, 1$) and det($J$) = $-a$.", ["(x,y)=(0,1)", r"\det(J)=-a"]),
        ("$a = b$\n$+ c$\n$= d$", ["a=b+c=d"]),
        ("- $P = 8$\n- δ = 0.2 min^-1", ["P=8", r"\delta=0.2"]),
        ("x' = a\n- b x", ["x'=a-bx"]),
        ("se obtiene $a = 0$ y $b = 1$, con", ["a=0", "b=1"]),
        ("so $a$ = $b$ y holds", ["a=by"]),
        ("$$\n\\begin{align} a &= b \\\\ c &= d \\end{align}\n\\notag$$", ["a=b", "c=d"]),
        ("$$a = b$$$$c = d$$", ["a=b", "c=d"]),
        (
            "J =\n```\n⎡ -r   a - b ⎤\n⎣  0   c     ⎦\n```",
            [r"J=\begin{pmatrix}-r&a-b\\0&c\end{pmatrix}"],
        ),
        ("```matlab\nx = 1;\n```\n<!-- $y = 2$ -->\n<::chart: z = 3::>", []),
        ("A model of CD4⁺ cells (see [3]) is a well-known one, e.g. in 2001.", []),
    ],
)
def test_formulas(text, expected):
    assert formulas(text) == expected


def test_a_system_over_several_displays_takes_the_number_after_it():
    document = read("The model is\n\n$x' = y$,\n\n$$y' = -x,$$\n\n(2.1)\n\nwhere (2.1) is linear.")
    (display,) = document.displays
    assert [(s.number, s.place.first) for s in display.statements] == [("2.1", 3), ("2.1", 5)]
    assert document.sentence(display.span[0]) == (0, len(document.prose))
    assert [number for _, number in document.references()] == ["2.1"]


@pytest.mark.parametrize(
    ("text", "doubtful"),
    [("d < a + b / c + e", True), ("d < a + b / (c + e) - f", False), ("a = \ufffd b", True)],
)
def test_what_a_converter_may_have_changed_is_doubtful(text, doubtful):
    assert bool(read(text).statements[0].doubt) == doubtful


def test_running_heads_and_broken_words_leave_no_trace():
    page = "{0} popu-\nlations of {0}\n\n<!-- PAGE BREAK -->\n\n{1} Journal of Things\n\n"
    text = "".join(page.format(*pair) for pair in [("prey", 7), ("hosts", 8)])
    words = "prey populations of prey hosts populations of hosts"
    assert " ".join(read(text).prose.split()) == words


@pytest.mark.parametrize(
    ("theorem", "proof"),
    [
        ("Theorem 2.1", "Proof"),
        ("Théorème 3", "Démonstration"),
        ("Satz 1", "Beweis"),
        ("Proposición 4", "Demostración"),
        ("Lema 2", "Prova"),
    ],
)
def test_theorems_and_proofs_are_found_by_their_words(theorem, proof):
    document = read(
        f"{theorem} says $z$.\n\n**{theorem}.** Let $a$ hold:\n\n(i) $b$ too.\n\n"
        f"*{proof}.* As $c$.\n\nAnd $d$. □\n\nNext $e$.\n\nFigure 2: With $f$.\n\nLast $g$."
    )
    parts = [document.part(s.start) for s in document.statements]
    names = [None, theorem, theorem, proof, proof, None, "Figure 2", None]
    assert [part and part.name for part in parts] == names


def test_a_star_that_may_be_a_mark_or_a_product_is_doubted():
    statements = read("So x* = 1 and y* = 2.\n\nJ = a*x*y*").statements
    assert [bool(s.doubt) for s in statements] == [False, False, True]


@pytest.mark.parametrize(
    "table",
    [
        "| Symbol | Value |\n|---|---|\n| $r$ | 0.5 |\n| δ₁ | 2 |",
        "<table>\n<tr><th>Symbol</th><th>Value</th></tr>\n<tr><td>r</td><td>0.5</td></tr>"
        "<tr><td>δ<sub>1</sub></td><td>2</td></tr>\n</table>",
    ],
)
def test_tables(table):
    (grid,) = read(f"Table 3. Values.\n\n{table}").tables
    assert grid.name == "Table 3"
    cells = [[cell.latex.replace(" ", "") for cell in row] for row in grid.rows]
    assert cells == [["Symbol", "Value"], ["r", "0.5"], [r"\delta_{1}", "2"]]


@pytest.mark.parametrize(
    "text",
    [
        "\\begin{equation}\n x = a\n (\\#eq:one)\n\\end{equation}\n\nSee \\@ref(eq:one).",
        "$$\nx = a\n$$ {#eq-one}\n\nSee @eq-one.",
        "$$x = a$$ {#eq:one}\n\nSee [@eq:one].",
    ],
)
def test_labels_of_bookdown_quarto_and_pandoc(text):
    document = read(text)
    assert [(s.text, s.number) for s in document.statements] == [("x = a", "1")]
    assert document.prose.endswith("See (1).")


def test_kramdown_marks_formulas_in_sentences_like_displays():
    document = read("Let $$a$$, $$b$$ and $$c$$ obey $$a > b$$ here:\n\n$$\nc = a b\n$$")
    assert [display.statements[0].text for display in document.displays] == ["c = a b"]
    assert len(read("It follows that $$c = a b$$ holds.").displays) == 1


def test_front_matter_may_have_spaces_at_the_ends_of_its_lines():
    document = read("--- \ntitle: Prey \n--- \n\nThey grow.")
    assert (document.title, document.prose) == ("Prey", "They grow.")


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("  du = a u - u^2\n  dt        (4)", 1),
        ("du\n--- = a u - u^2 (4)\ndt", 2),
        ("du\n= a u - u^2\ndt (4)", 2),
        ("du\ndt = a u - u^2 (4)", 2),
        ("du\n──\ndt = a u - u^2 (4)", 3),
    ],
)
def test_a_derivative_on_several_lines_is_one_equation(text, line):
    document = read(f"{text}\n\nThen $b = 1$.")
    rate, later = document.statements
    assert (rate.text.replace(" ", ""), rate.number) == ("du/dt=au-u^2", "4")
    assert (rate.place.first, later.place.first) == (line, text.count("\n") + 3)


def test_two_differentials_are_no_fraction():
    assert formulas("dx = a ds\ndt = b ds") == ["dx=ads", "dt=bds"]


def test_a_halved_row_break_is_restored_only_in_a_square_matrix():
    matrix = r"$\begin{pmatrix} %s \end{pmatrix}$"
    assert formulas(matrix % r"a & b \ c & d") == formulas(matrix % r"a & b \\ c & d")
    assert formulas(matrix % r"a \ b & c") == formulas(matrix % "a b & c")


def test_a_converter_s_flattened_subscript_is_restored_if_its_letter_is_never_alone():
    text = "We have $C_w > 0$ and $C_w < 1$.\n\nq = 2 Cw + 1\n\n"
    mark = "<!-- PAGE BREAK -->\n\n"
    assert formulas(text + mark)[2] == "q=2C_{w}+1"
    assert formulas(text + mark + "Also $C = 3$.")[2] == "q=2Cw+1"
    assert formulas(text)[2] == "q=2Cw+1"


def test_capital_accents_and_a_pair_of_roots_have_the_usual_spelling():
    assert formulas(r"$\Hat{u} = \Bar v$") == formulas(r"$\hat{u} = \bar v$")
    assert formulas(r"$z_{1/2} = a \pm b$") == formulas(r"$z_{1,2} = a \pm b$")
    assert formulas("$t_{1/2} = a/b$") == ["t_{1/2}=a/b"]


def test_a_tab_may_follow_the_hashes_of_a_heading():
    document = read_document(Path("m.md"), "#\tHarvest\n\n##\tModel\n\nLet $x = 1$.")
    assert document.title == "Harvest" and document.sections[-1].title == "Model"
