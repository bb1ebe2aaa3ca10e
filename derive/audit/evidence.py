"""Whether a claim that fails is a finding, or only a question."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from derive.audit import questions
from derive.audit.impact.results import is_result
from derive.audit.judge import Judge
from derive.audit.judgement import Judgement, Settled
from derive.audit.meaning.scope import Scope
from derive.audit.repair.residuals import is_residual
from derive.budget import within
from derive.errors import DeriveError, InputError, OutOfBudget
from derive.model.claim import Claim
from derive.notation.tokens import NotationError

if TYPE_CHECKING:
    from derive.audit.repair.smallest import Repaired

T = TypeVar("T")

SECONDS = 20
DRAFT_SECONDS = 4


def optional(judge: Judge, claim: Claim, doing: str, step: Callable[[], T]) -> T | None:
    """A step that adds to a verdict, and whose failure must not cost it."""
    is_draft = judge.case.paper.is_draft
    try:
        return within(DRAFT_SECONDS if is_draft else SECONDS, step, f"{doing}: {claim.id}")
    except (OutOfBudget, RecursionError, NotationError, InputError, Settled):
        return None
    except Exception as error:
        if isinstance(error, DeriveError) and not is_draft:
            raise
        judge.faults.record(claim.id, doing, error)
        return None


def _repair(judge: Judge, scope: Scope, judgement: Judgement) -> Repaired | None:
    from derive.audit.repair.smallest import smallest

    if not judgement.target or is_residual(scope.claim):
        return None
    return smallest(scope, judgement.target(), judge.once)


def causes_of(judge: Judge, claim: Claim, judgement: Judgement) -> tuple[str, ...]:
    """The findings whose error the claim carries."""
    if judgement.holds:
        return tuple(sorted(judgement.as_printed))
    if not judgement.fails:
        return ()
    premises: Collection[str] = ()
    if claim.kind in ("condition", "behaviour"):
        premises = claim.given
    elif claim.kind == "formula" and is_result(claim):
        premises = sorted(judge.lineage.ancestors[claim.id])
    return tuple(name for name in premises if judge(name).fails)


@dataclass
class Evidence:
    """Tells the findings from the questions. To the judge, both are claims that fail."""

    judge: Judge
    _repairs: dict[str, Repaired | None] = field(default_factory=dict)
    _doubts: dict[str, str] = field(default_factory=dict)

    def repaired(self, claim: Claim) -> Repaired | None:
        if claim.id not in self._repairs:
            judge = self.judge.as_for(claim.id)
            repairing = partial(_repair, judge, judge.scope_of(claim.id), judge(claim.id))
            self._repairs[claim.id] = optional(judge, claim, "repairing it", repairing)
        return self._repairs[claim.id]

    def doubt(self, claim: Claim) -> str:
        """Why a claim that fails is only a question. Empty for any other claim."""
        if claim.id not in self._doubts:
            self._doubts[claim.id] = self._doubt(claim) if self.judge(claim.id).fails else ""
        return self._doubts[claim.id]

    def earlier(self, claim: Claim) -> list[Claim]:
        return self.judge.lineage.up_to(claim.id)[:-1]

    def _doubt(self, claim: Claim) -> str:
        judge, judgement = self.judge, self.judge(claim.id)
        if judgement.doubt:
            return judgement.doubt
        if claim.is_rough and questions.is_near_miss(judgement.witness):
            return claim.doubt or questions.ROUGH
        if claim.unsure and not (claim.unless_repaired and self._is_telling(claim)):
            return claim.doubt or questions.GUESS
        causes, consulted = causes_of(judge, claim, judgement), judge.scope_of(claim.id).consulted
        suspects = [
            other.id
            for other in filter(self.doubt, self.earlier(claim))
            if other.id in causes or (other.id in consulted and not self._has_correction(other))
        ]
        return questions.rests_on(suspects) if suspects else ""

    def _is_telling(self, claim: Claim) -> bool:
        if claim.rescaling:
            mismatch = self.judge(claim.id).mismatch
            return mismatch.culprit is not None
        matched = self.judge.matched.get(claim.id)
        if matched:
            return matched.judgement.holds and not questions.is_tiny(claim)
        return questions.is_telling(claim, self.judge(claim.id), self.repaired(claim))

    def _has_correction(self, claim: Claim) -> bool:
        correcting = partial(questions.has_correction, self.judge.scope_of(claim.id))
        return bool(optional(self.judge, claim, "correcting it", correcting))
