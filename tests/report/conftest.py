"""One small result, with awkward text in every field, and the report written from it."""

import json
from dataclasses import replace

import pytest

from derive import report
from derive.audit.verdict import Audit, Repair, Threshold, Verdict, Witness
from derive.confirm import confirm
from derive.model.loader import loads
from derive.numeric.study import study
from derive.report.typeset import pdflatex
from derive.result import Provenance, Result
from derive.symbolic.derivation import derivation

AWKWARD = r"R&D 50% $5 #1 a_b {c} \input{x} Hölling αβ 捕食 <script>alert(1)</script> " + "w" * 90
PAPER = f"""
title = {json.dumps(AWKWARD)}
citation = {json.dumps(AWKWARD)}
audited_text = {json.dumps(AWKWARD)}

[model]
parameters = ["r", "K", "a", "e", "d", "tau"]
delays = ["tau"]

[model.equations]
x = "r*x*(1 - x/K) - a*x*y"
y = "e*a*x(t - tau)*y(t - tau) - d*y"

[equilibria.E_star]
nonzero = ["x", "y"]
coordinates = ["x^*", "y^*"]

[scenarios.base]
note = {json.dumps(AWKWARD)}
parameters = {{ r = 1, K = 3, a = 1, e = 0.5, d = 0.5, tau = 0.2 }}
vary = {{ tau = [0, 3], K = [0.5, 4] }}
"""
LONG = " + ".join(rf"\frac{{a_{{{i}}} x^{{*}}}}{{K + d}}" for i in range(30))
WITNESS = Witness({"r": 1.0, "K": 3.0}, 0.25, -0.25, {"x^*": 1.0}, remark=AWKWARD)
REPAIR = Repair("the sign should be minus", r"\boxed{+} r", r"\boxed{-} r", "-r")
VERDICTS = (
    Verdict("right", "2.1", "formula", "verified", "exact identity", printed=("d",)),
    Verdict("slip", "2.2", "formula", "refuted", "witness", "", "a_{11}", ("+r",),
            repair=REPAIR, witness=WITNESS, severity="misprint"),
    Verdict("cause", "3.1", "formula", "refuted", "witness", "it is the trace", "", (LONG,),
            correct=rf"\left({LONG}\right)^{{2}}", witness=WITNESS, severity="harmless"),
    Verdict("sound", "3.2", "step", "verified", "exact identity", causes=("cause",)),
    Verdict("apart", "3.3", "step", "verified", "exact identity", inherits=("cause",)),
    Verdict("heir", "Theorem 1", "condition", "vacuous", "proof", causes=("cause",),
            severity="conclusion"),
    Verdict("../" + AWKWARD, AWKWARD, "statement", "refuted", AWKWARD, AWKWARD, correct="0",
            readings=(AWKWARD,), severity="harmless", consequence=AWKWARD, note=AWKWARD),
    Verdict("cited", "Theorem 2", "statement", "unchecked", "a cited theorem"),
)  # fmt: skip
THRESHOLDS = tuple(
    Threshold("cause", name, LONG, value, AWKWARD, "refuted", AWKWARD, "K", (0.5, 4), exact)
    for name, value, exact in (("K_{0}", 2.0, ((1, 4),)), (r"\underline{K}", None, ()))
)


@pytest.fixture(scope="package")
def result():
    paper = loads(PAPER, "prey")
    derived, studied = derivation(paper), study(paper, paper.scenarios["base"])
    confirmation = confirm(paper, derived, {"base": studied})
    renamed = replace(studied, scenario=replace(studied.scenario, name="../$ 字"), scans=())
    provenance = Provenance({"derive": "1.0"}, {"audit": 7}, paper.digest, "my paper.toml")
    studies = {"base": studied, renamed.name: replace(renamed, simulation=None)}
    return Result(paper, derived, confirmation, studies, Audit(VERDICTS, THRESHOLDS), provenance)


@pytest.fixture(scope="package")
def folder(result, tmp_path_factory):
    path = tmp_path_factory.mktemp("report")
    assert report.write(result, path, pdf=bool(pdflatex.executable()), width="column") == ()
    return path
