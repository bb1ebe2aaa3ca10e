"""The paper's own parameter sets are tried, also under a hypothesis that is an equation."""

import pytest

from derive.audit.auditor import audit
from tests.audit.models import claim, paper

MODEL = '[model]\nparameters = ["a", "b"]\n[model.equations]\nx = "a - b*x"\n' + "".join(
    f"[scenarios.s{k}]\nparameters = {{ a = {k}, b = {k} }}\n" for k in (1, 2, 3)
)


@pytest.mark.parametrize("k", [2, 3])
def test_a_scenario_that_satisfies_the_equation_is_the_witness(k):
    step = claim("step", None, f"(a - {k})^2 > 1/100", None, assume="a = b")
    (verdict,) = audit(paper(MODEL, step), {}).verdicts
    assert (verdict.verdict, verdict.witness.scenario) == ("refuted", f"s{k}")
