"""Random formulas, written in each format, read back with their values, numbers and places."""

import random
import subprocess

import pytest
import sympy as sp

from derive.document.reading import read_document
from derive.notation.latex import latex
from derive.notation.parser import read
from derive.report.typeset.pdflatex import executable
from tests.handmade_pdf import typeset

SYMBOLS = sp.symbols("a b x y K alpha mu k_1 S_h", positive=True)
POINT = {symbol: sp.Float(0.3 + k / 7) for k, symbol in enumerate(SYMBOLS)}
COUNT = 24


def expression(rng, depth):
    if depth == 0:
        return rng.choice(SYMBOLS)
    p, q = expression(rng, depth - 1), expression(rng, rng.randrange(depth))
    forms = [p + q, p - 2 * q, p * q, p / (1 + q**2), p * sp.exp(-rng.choice(SYMBOLS))]
    return rng.choice([*forms, sp.sqrt(p**2 + 3) * q])


RNG = random.Random(17)
EXPRESSIONS = [expression(RNG, 3) for _ in range(COUNT)]
FORMULAS = [f"u = {latex(each, SYMBOLS)}" for each in EXPRESSIONS]

# The lines before and after a formula, and whether it has a number.
LATEX_FORMS = [
    (["Then", r"\begin{equation}"], [r"\end{equation}"], True),
    (["Then", r"\begin{align} % a note"], [r"\end{align}"], True),
    (["Then", r"\begin{gather}"], [r"\\", r"\end{gather}"], True),
    (["Then", r"\begin{equation*}"], [r"\end{equation*}"], False),
    (["", "Then", r"\["], [r"\]", ""], False),
]
MARKDOWN_FORMS = [
    (["Then", "", "$$"], [r"\tag{N}", "$$", ""], True),
    (["Then", "", "$$"], ["$$ (N)", ""], True),
    (["Then", "", "```math"], ["```", ""], False),
    (["Then", r"\["], [r"\]"], False),
]


def manuscript(forms):
    """A text with each formula in some form, and the line and the number of each."""
    rng, lines, expected, count = random.Random(3), [], [], 0
    for formula in FORMULAS:
        before, after, is_numbered = rng.choice(forms)
        count += is_numbered
        lines += [*before, formula]
        expected.append((len(lines), str(count) if is_numbered else ""))
        lines += [line.replace("N", str(count)) for line in after]
        count += r"\\" in after  # the empty row
    return "\n".join(lines), expected


def assert_same_values(statements):
    values = [float(read(s.sides[1], SYMBOLS).subs(POINT)) for s in statements]
    assert values == pytest.approx([float(each.subs(POINT)) for each in EXPRESSIONS])


@pytest.mark.parametrize(
    ("name", "forms"), [("m.tex", LATEX_FORMS), ("m.md", MARKDOWN_FORMS)], ids=["tex", "md"]
)
def test_text(tmp_path, name, forms):
    text, expected = manuscript(forms)
    statements = read_document(tmp_path / name, text).statements
    assert_same_values(statements)
    assert [(s.place.first, s.number) for s in statements] == expected


@pytest.mark.skipif(executable() is None, reason="no TeX")
def test_pdf(tmp_path):
    text, expected = manuscript(LATEX_FORMS)
    statements = read_document(typeset(tmp_path, text)).statements
    assert_same_values(statements)
    assert [s.number for s in statements] == [number for _, number in expected]
    boxes = [s.place.boxes[0] for s in statements]
    assert boxes == sorted(set(boxes), key=lambda box: (box.page, box.top))


def test_word(tmp_path):
    pandoc = pytest.importorskip("pypandoc").get_pandoc_path()
    text = "\n\n".join(f"Then\n\n$${formula}$$ ({k})" for k, formula in enumerate(FORMULAS, 1))
    path = tmp_path / "m.docx"
    subprocess.run([pandoc, "--from=markdown", "-o", path], input=text.encode(), check=True)
    statements = read_document(path).statements
    assert_same_values(statements)
    places = [(s.place.first, s.number) for s in statements]
    # Pandoc writes the words, the display and the number as a paragraph each.
    assert places == [(3 * k - 1, str(k)) for k in range(1, COUNT + 1)]
