"""Line breaking, against the widths that TeX itself measures."""

import random
import re

import pytest
import sympy as sp

from derive.errors import InputError
from derive.notation.latex import latex
from derive.notation.parser import read
from derive.report import layout
from derive.report.typeset import pdflatex
from derive.report.typeset.breaking import inline, lines

pytestmark = pytest.mark.skipif(pdflatex.executable() is None, reason="no pdflatex")
SYMBOLS = sp.symbols("a m W alpha_1 gamma a_{12} N_1^* tau", positive=True)


def polynomial(rng, terms):
    return sp.Add(
        *(
            rng.choice((1, -1, 2, -3)) * sp.Mul(*rng.choices(SYMBOLS, k=rng.randint(1, 4)))
            for _ in range(terms)
        )
    )


def long_formulas(seed, count):
    rng = random.Random(seed)
    for _ in range(count):
        p, q, r = (polynomial(rng, rng.randint(2, 22)) for _ in range(3))
        a, m = SYMBOLS[:2]
        quotients = (p / q, a * p / m, p / (q * r) + a, sp.sqrt(p**2 + q) / r, 1 / (a + p / q))
        others = (p, p * q * r, a * sp.exp(p / 40), (p + a / q) ** 2 * m, sp.cos(p) * q)
        yield rng.choice(quotients + others)


def tex_log(folder, body):
    source = folder / "page.tex"
    preamble = r"\documentclass{article}\usepackage[T1]{fontenc}\usepackage{lmodern,amsmath}"
    source.write_text(f"{preamble}\n\\begin{{document}}x\n{body}\n\\end{{document}}\n")
    return pdflatex.compile_pdf(source)


def measured(folder, rows):
    body = "\n".join(rf"\sbox0{{$\displaystyle {row}$}}\typeout{{wd=\the\wd0}}" for row in rows)
    return [float(size) for size in re.findall(r"^wd=([\d.]+)pt", tex_log(folder, body), re.M)]


@pytest.mark.parametrize("room", [200, 317, 417])
def test_every_line_fits_and_the_lines_are_well_filled(tmp_path, room):
    formulas = [latex(f, SYMBOLS) for f in long_formulas(room, 25)]
    formulas += [rf"x = \boxed{{{f}}} + 1" for f in formulas[:8]]
    rng = random.Random(room)
    for size, terms in ((2, 3), (3, 2), (4, 12), (12, 1)):
        matrix = sp.Matrix(size, size, lambda i, j, n=terms: polynomial(rng, n) / SYMBOLS[i % 3])
        formulas += ["J = " + latex(matrix), rf"\det\left({latex(matrix)}\right) = 0"]
    widths = measured(tmp_path, [row for f in formulas for row in lines(f, room)])
    assert max(widths) <= room + 2
    assert sum(widths) / len(widths) > 0.6 * room


def test_breaking_keeps_the_value():
    for expr in long_formulas(1, 25):
        rows = " ".join(lines(latex(expr, SYMBOLS), 200))
        again = read(re.sub(r"\\qquad \{\}|\\[bB]igg?[lr]?", "", rows), SYMBOLS)
        point = {s: sp.Float(1 + i / 7, 30) for i, s in enumerate(SYMBOLS)}
        assert complex(again.xreplace(point)) == pytest.approx(complex(expr.xreplace(point)))


def test_a_formula_in_a_narrow_column_of_text(tmp_path):
    formulas = (inline(latex(f, SYMBOLS), 150) for f in long_formulas(2, 15))
    body = "\n".join(rf"\parbox{{150pt}}{{\raggedright so ${f}$ holds}}\par" for f in formulas)
    assert max(pdflatex.overfull(tex_log(tmp_path, body)), default=0) < 5


def test_a_break_goes_between_terms_rather_than_inside_a_bracket():
    term = r"(\alpha_{1} + \beta_{1} + \gamma_{1}) x_{1}"
    assert lines(f"y = {term} + {term} - {term}", 220) == (
        f"y = {term} + {term}",
        rf"\qquad {{}} - {term}",
    )


def test_only_the_long_entry_of_a_matrix_is_named():
    entry = " + ".join(f"a_{{{i}}} x" for i in range(8))
    first, second = lines(rf"J = \begin{{pmatrix}} {entry} & b \\ c & d \end{{pmatrix}}", 270)[:2]
    assert first == r"J = \begin{pmatrix} m_{11} & b \\ c & d \end{pmatrix},"
    assert second.startswith(r"\text{where } \; m_{11} = a_{0} x + ")


def test_widths():
    assert layout.points("column") == 229
    assert layout.points("8cm") == pytest.approx(227.6)
    for bad in ("wide", "-3cm", 5, "nan"):
        with pytest.raises(InputError, match="such as"):
            layout.points(bad)
