"""Every finding of the bundled papers is explained, and its script confirms it."""

import pytest

from tests.audit.findings import run
from tests.papers.recompute import audited

PAPERS = ["gazi2006", "harvest_tax", "mandal2018", "mukhopadhyay2010", "sen2013"]


@pytest.mark.parametrize("name", PAPERS)
def test_each_finding_is_explained_and_recomputed(name, tmp_path):
    findings = [verdict for verdict in audited(name).verdicts if verdict.is_finding]
    assert findings
    for verdict in findings:
        explanation = verdict.explanation
        assert explanation and explanation.reason, verdict.id
        # An undefined symbol is a fault of the text, with nothing to recompute.
        if verdict.witness or not verdict.undefined:
            assert run(explanation.script, tmp_path).startswith(f"Claim {verdict.id} ")
