"""The report and the terminal for an epidemic model."""

from dataclasses import replace
from functools import cache

import pytest

from derive import report
from derive.cli.derivation_summary import derivation_lines
from derive.confirm import confirm
from derive.confirm.confirmation import Confirmation
from derive.report.composition import compose
from derive.report.snippets import macros
from derive.report.typeset import pdflatex
from derive.result import Result
from tests.epidemics import derived, paper


@cache
def result(name):
    return Result(paper(name), derived(name), confirm(paper(name), derived(name), {}), {})


def test_the_terminal_states_the_results_in_terms_of_r0():
    lines = [line.strip() for line in derivation_lines(result("sica"))]
    assert "exists exactly when R_0 > 1" in lines
    assert "The bifurcation at R_0 = 1 is forward" in lines
    assert "E_1 attracts every solution if R0 <= 1" in lines


def test_unconfirmed_results_are_marked():
    lines = list(derivation_lines(replace(result("sica"), confirmation=Confirmation())))
    for words in ("R0 =", "exactly when", "bifurcation", "attracts", "is stable if"):
        assert all(line.endswith("(not confirmed)") for line in lines if words in line)


def test_a_snippet_defines_the_names_that_it_uses():
    w = compose(result("sica"))
    assert {"model", "infections", "next-generation", "invasion"} <= w.snippets.keys()
    assert r"k_{2} = \mu + \omega" in w.snippets["reproduction-number"].where
    assert w.snippets["model"].where == ("N = S + I + C + A",)
    assert "deriveBaseRZero" in macros(w.values)


@pytest.mark.parametrize("name", ["leaky", "strains"])
def test_the_report_is_typeset_with_its_figures(name, tmp_path):
    assert report.write(result(name), tmp_path, pdf=bool(pdflatex.executable())) == ()
    assert list((tmp_path / "figures").glob("sensitivity-*.svg"))
    has_fold = "with the fold at" in (tmp_path / "report.tex").read_text()
    assert has_fold == (name == "leaky")
