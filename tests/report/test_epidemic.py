"""The report and the terminal for an epidemic model."""

from dataclasses import replace
from functools import cache

import pytest

from derive import report
from derive.cli.derivation_summary import derivation_lines
from derive.confirm import confirm
from derive.confirm.confirmation import Confirmation
from derive.model.loader import loads
from derive.report.composition import compose
from derive.report.snippets import macros
from derive.report.typeset import pdflatex
from derive.result import Result
from derive.symbolic.derivation import derivation
from tests.epidemics import derived, model, paper


@cache
def result(name):
    return Result(paper(name), derived(name), confirm(paper(name), derived(name), {}), {})


def test_the_terminal_states_the_results_in_terms_of_r0():
    lines = [line.strip() for line in derivation_lines(result("seir"))]
    assert "exists exactly when R_0 > 1" in lines
    assert "The bifurcation at R_0 = 1 is forward" in lines
    assert "E_1 attracts every solution if R0 <= 1" in lines


def test_unconfirmed_results_are_marked():
    lines = list(derivation_lines(replace(result("seir"), confirmation=Confirmation())))
    for words in ("R0 =", "exactly when", "bifurcation", "attracts", "is stable if"):
        assert all(line.endswith("(not confirmed)") for line in lines if words in line)


def confirmed(source):
    own = loads(source)
    results = derivation(own)
    return Result(own, results, confirm(own, results, {}), {})


def test_hosts_that_only_breed_must_be_there_at_the_start():
    equations = {"S": "r*S*(1 - S/K) - b*S*I", "I": "b*S*I - m*I"}
    logistic = confirmed(model("r=1 K=1 b=1 m=2", equations, "I"))
    assert "  E_1 attracts every solution with S(0) > 0 if R0 <= 1" in derivation_lines(logistic)
    assert "(0) > 0" in report_text(logistic)


@pytest.mark.parametrize(("treated", "attracts"), [("g*I", True), ("g*I/(1 + I)", False)])
def test_a_closed_population_is_rid_of_infection_below_the_threshold(treated, attracts):
    """Saturated treatment can keep the infection below it."""
    equations = {"S": f"{treated} - b*S*I/(S + I)", "I": f"b*S*I/(S + I) - {treated}"}
    lines = derivation_lines(confirmed(model("b=1 g=2", equations, "I")))
    assert ("  E_1 attracts every solution if R0 < 1" in lines) == attracts


def test_the_chain_of_a_gamma_delay_is_shown_with_its_hopf_point():
    logistic = confirmed(model("r=1 a=1", {"x": "r*x*(1 - gamma_delay(x, 2, a))"}, ""))
    assert "      stable if 2 a > r" in derivation_lines(logistic)
    assert "stands for a gamma-distributed delay" in report_text(logistic)


def report_text(analysed):
    return str(compose(analysed).blocks)


def test_a_snippet_defines_the_names_that_it_uses():
    w = compose(result("seir"))
    assert {"model", "infections", "next-generation", "invasion"} <= w.snippets.keys()
    assert r"k_{1} = \mu + \sigma" in w.snippets["reproduction-number"].where
    assert w.snippets["model"].where == ("N = S + E + I + R",)
    assert "deriveBaseRZero" in macros(w.values)


@pytest.mark.parametrize("name", ["leaky", "mutation"])
def test_the_report_is_typeset_with_its_figures(name, tmp_path):
    pdf = name == "leaky" and bool(pdflatex.executable())
    assert report.write(result(name), tmp_path, pdf=pdf) == ()
    assert list((tmp_path / "figures").glob("sensitivity-*.svg"))
    has_fold = "with the fold at" in (tmp_path / "report.tex").read_text()
    assert has_fold == (name == "leaky")
