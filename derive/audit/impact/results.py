"""Which claims are results of a paper."""

from __future__ import annotations

import re

from derive.audit.meaning.lineage import quantities_in
from derive.model.claim import MEASURED, Claim

STATED = re.compile(r"(Theorem|Proposition|Corollary|Lemma) \S+$|Abstract")


def is_result(claim: Claim) -> bool:
    """Whether the claim says something of the model's behaviour, and is not a line of algebra."""
    if claim.source.startswith("Proof"):
        return False
    if claim.property or claim.thresholds or claim.kind in ("number", "bound", "lyapunov"):
        return True
    if claim.kind != "step" and STATED.match(claim.source):
        return True
    if claim.kind == "condition" and claim.relation == "sufficient":
        return True
    return not MEASURED.isdisjoint(quantities_in(claim.of))
