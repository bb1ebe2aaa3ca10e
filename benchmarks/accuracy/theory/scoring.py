"""What the auditor, or the prover alone, makes of a labelled claim."""

from __future__ import annotations

from dataclasses import dataclass

from benchmarks.accuracy.theory.catalogue import Labelled
from benchmarks.prover import proved_alone
from derive.audit.auditor import audit
from derive.errors import CrossCheckError
from derive.model.loader import loads

BREAKDOWNS = ("cross-check", "fault")


@dataclass(frozen=True)
class Score:
    """`outcome` is a verdict, a result of the prover, or one of `BREAKDOWNS`."""

    claim: Labelled
    outcome: str
    method: str

    @property
    def is_wrong(self) -> bool:
        """Whether a true claim is accused, or a false one is called certain."""
        if self.claim.true:
            return self.outcome in ("refuted", "vacuous")
        return self.outcome in ("verified", "proved")

    @property
    def is_missed(self) -> bool:
        return not self.claim.true and self.outcome == "supported"


def _breakdown(claim: Labelled, error: Exception) -> Score:
    outcome = "cross-check" if isinstance(error, CrossCheckError) else "fault"
    return Score(claim, outcome, f"{type(error).__name__}: {error}")


def audited(claim: Labelled) -> Score:
    """A fault after the verdict, as in the repair, still counts as a fault unless that is wrong."""
    try:
        verdict = audit(loads(claim.paper), {}).verdicts[-1]
    except Exception as error:
        return _breakdown(claim, error)
    score = Score(claim, verdict.verdict, verdict.method)
    if verdict.fault and not (score.is_wrong or score.is_missed):
        return Score(claim, "fault", verdict.fault)
    return score


def proved(claim: Labelled) -> Score:
    """The prover with no sample point. A proof with provisos counts as a proof."""
    try:
        paper = loads(claim.paper)
        proofs = proved_alone(paper)
    except Exception as error:
        return _breakdown(claim, error)
    name = paper.claims[-1].id
    if name not in proofs:
        return Score(claim, "not tried", "")
    provisos = proofs[name]
    if provisos is None:
        return Score(claim, "not proved", "")
    return Score(claim, "proved", "; ".join(f"{p.left} {p.op} {p.right}" for p in provisos))
