"""What the auditor, or the prover alone, makes of a labelled claim."""

from __future__ import annotations

from dataclasses import dataclass

from benchmarks.accuracy.theory.catalogue import Labelled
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
