"""A formula or number with a divergent integral on one side is false, if the other has a value."""

from __future__ import annotations

from derive.audit.judgement import Judgement
from derive.audit.meaning.integrals import Divergent
from derive.audit.meaning.measurements import scenario_witness
from derive.audit.meaning.scope import Scope
from derive.audit.verdict import Value
from derive.notation.tree import Formula

DIVERGENT = "a divergent integral"


def check(scope: Scope, divergent: Divergent) -> Judgement:
    claim = scope.claim
    if claim.kind not in ("formula", "number") or claim.scenario is None:
        return divergent.judgement
    printed, true = _side(scope, claim.printed[0]), _side(scope, claim.of[0])
    if printed is None or true is None or (printed == DIVERGENT) == (true == DIVERGENT):
        return divergent.judgement
    witness = scenario_witness(scope.case.study(claim.scenario), printed, true)
    method = f"the integral diverges: {divergent.why}"
    return Judgement("refuted", method, witness, divergence=divergent.why)


def _side(scope: Scope, formula: Formula) -> Value | None:
    """The formula's value in the scenario, if it is one number or a single divergent integral."""
    try:
        value = scope.value(formula)
    except Divergent:
        # Two divergent integrals may be meant as one, in which their poles cancel.
        nodes = [node for _, node in formula.tree.walk()]
        integrals = [node for node in nodes if node.op == "call" and node.value == "integral"]
        return DIVERGENT if len(integrals) < 2 else None
    points = scope.case.sampler.base(scope.space(value))
    if value.is_Matrix or not len(points):
        return None
    number: Value = points.column(value)[0].item()
    return number
