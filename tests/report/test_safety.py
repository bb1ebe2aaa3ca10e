"""Text stays text, and TeX fails in a way that can be understood."""

import re
from html.parser import HTMLParser

import pytest

from derive.report import TexError, plain
from derive.report.typeset import pdflatex, text
from derive.report.typeset.breaking import lines
from derive.report.typeset.glyphs import GLYPHS
from derive.report.typeset.mathml import mathml

needs_tex = pytest.mark.skipif(pdflatex.executable() is None, reason="no pdflatex")
ODD_FORMULAS = [
    r"\input{x}",
    r"a^^5cb",
    r"\left( {a",
    r"} % \right)",
    r"x_1_2 $ & \\ #",
    "x^",
    "é字",
]


def page(folder, body):
    source = folder / "page.tex"
    preamble = r"\documentclass{article}\usepackage[T1]{fontenc}\usepackage{lmodern,amsmath}"
    source.write_text(f"{preamble}\n\\begin{{document}}\n{body}\n\\end{{document}}\n")
    return source


@needs_tex
def test_any_character_can_be_typeset(tmp_path):
    points = [*range(0x500), *range(0x1E00, 0x2300), *range(0x4E00, 0x4E10), 0xFB01, 0x1F600]
    words = [text.tex(chr(point)) for point in points]
    assert all(word.isascii() for word in words)
    log = pdflatex.compile_pdf(page(tmp_path, " \n".join(words)))
    assert "Missing character" not in log


@needs_tex
def test_any_formula_can_be_typeset(tmp_path):
    formulas = [*ODD_FORMULAS, *(f"a {name} b" for name in GLYPHS if name != r"\limits")]
    body = "\n\n".join(f"${line}$" for formula in formulas for line in lines(formula, 300))
    assert r"\input" not in body and "^^" not in body
    assert "Missing character" not in pdflatex.compile_pdf(page(tmp_path, body))


def test_escapes():
    assert text.tex("50% of a_b & {c}") == r"50\% of a\_b \& \{c\}"
    assert text.tex("Hölling α") == r"H\"{o}lling \ensuremath{\alpha}"
    assert "U+5B57" in text.tex("字")
    assert text.tex("--claim", verbatim=True) == "-{}-claim"
    assert text.markdown("<b>*a*|$") == r"&lt;b&gt;\*a\*\|\$"
    assert text.slug("../É* 字") == "E-star-u5b57"
    assert text.unused("fig", ["Fig", "fig-2"]) == "fig-3"


def test_a_matrix_in_mathml_has_its_entries_and_nothing_else():
    (line,) = lines(r"\begin{pmatrix} \frac{a}{b} \\ c \end{pmatrix}", 300)
    assert re.sub("<.*?>", "", mathml(line)) == "(abc)"


def test_words_in_a_formula_are_not_markup():
    tags, words = [], []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.append(tag)
    parser.handle_data = words.append
    parser.feed(mathml(r"a < \text{<script>}"))
    assert set(tags) == {"math", "mrow", "mi", "mo", "mtext"}
    assert "".join(words) == "a<<script>"


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (r"\frac{a + b}{\alpha_{1}}", "(a + b)/α_1"),
        (r"-\frac{r x^{*}}{2 K} y \leq e^{-\lambda \tau}", "-(r x*/(2 K)) y ≤ e^(-λ τ)"),
        (r"a \boxed{- b}", "a ⟦-b⟧"),
        (r"\frac{a \boxed{+ b}}{c}", "(a ⟦+b⟧)/c"),
        (r"\frac{\boxed{a + b}}{c}", "⟦a + b⟧/c"),
        (r"x_{n + 1} - x_{0+}", "x_(n+1) - x_0+"),
        (r"\overline{a + b} \bar{c}", "(a + b)̄ c̄"),
        (r"a/\frac{b}{c}", "a/(b/c)"),
        (r"\begin{pmatrix} a & 0 \\ b & c \end{pmatrix}", "[a, 0; b, c]"),
    ],
)
def test_plain(formula, expected):
    assert plain(formula) == expected


@needs_tex
def test_a_failure_gives_its_cause_in_a_line_and_keeps_the_source(tmp_path):
    with pytest.raises(TexError, match=r"line 3: Undefined control sequence.*\\nosuch") as caught:
        pdflatex.compile_pdf(page(tmp_path, r"\nosuch"))
    assert "\n" not in str(caught.value)
    assert sorted(p.name for p in tmp_path.iterdir()) == ["page.log", "page.tex"]


@needs_tex
def test_shell_escape_is_off(tmp_path):
    log = pdflatex.compile_pdf(page(tmp_path, r"x\typeout{escape=\the\pdfshellescape}"))
    assert "escape=0" in log


def test_without_tex_the_message_names_the_remedy(tmp_path, monkeypatch):
    monkeypatch.setattr(pdflatex, "executable", lambda: None)
    with pytest.raises(TexError, match="--no-pdf"):
        pdflatex.compile_pdf(page(tmp_path, "x"))
