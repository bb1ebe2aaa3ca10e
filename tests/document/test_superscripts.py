"""A label in brackets above a symbol belongs to its name, and a power does not."""

from pathlib import Path

import pytest
import sympy as sp

from derive.document.reading import read_document
from derive.document.symbols import is_name, occurrences
from derive.notation.names import key, latex_name
from derive.notation.parser import read

LATEX = r"\begin{equation}\label{m} x' = -x \tag{2.1} \end{equation} Then $FORMULA$."
MARKDOWN = "$$ x' = -x \\label{m} \\tag{2.1} $$\n\nThen $FORMULA$."


def names(text):
    return [match[0] for match in occurrences(text)]


@pytest.mark.parametrize(
    "label",
    ["(2.1)", "(2.1a)", "(A.3)", "(B2)", "(12)", "(k)", "(ii)", "(SIR)", "[1]", r"\text{(2.1)}"],
)
def test_a_label_makes_another_symbol(label):
    name = f"R_0^{{{label}}}"
    assert is_name(name) and names(f"2 {name} + 1") == [name]
    assert key(latex_name(name)) == key(name) != key("R_0")
    labelled, plain = sp.Symbol(name), sp.Symbol("R_0")
    assert read(f"{name} - R_0^2", [labelled, plain]) == labelled - plain**2


@pytest.mark.parametrize("power", ["x^{2.1}", "x^{(1/2)}", "x^{(k-1)}", "x^{(2k)}", "e^{(k)}"])
def test_a_power_is_no_part_of_a_name(power):
    assert power not in names(power)


@pytest.mark.parametrize(("file", "text"), [("m.tex", LATEX), ("m.md", MARKDOWN)])
@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("R_0^{(2.1)}", "R_0^{(2.1)}"),
        (r"R_0^{\eqref{m}}", "R_0^{(2.1)}"),
        (r"R_0^{(\ref{m})}", "R_0^{(2.1)}"),
        ("x^{(1.5)}", "x^{1.5}"),
        ("x^{(12)}", "x^{12}"),
    ],
)
def test_a_number_is_a_label_if_an_equation_has_it(file, text, formula, expected):
    document = read_document(Path(file), text.replace("FORMULA", formula))
    assert document.statements[-1].text == expected


def test_a_value_in_brackets_cites_no_equation():
    document = read_document(Path("m.md"), "The exponent (0.5) gives $y = x^{(0.5)}$.")
    assert document.statements[-1].text == "y = x^{0.5}"
