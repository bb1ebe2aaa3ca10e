"""From a paper to its verdicts."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TypeVar

from derive.audit import questions, thresholds, undefined, wording
from derive.audit.explanation import epidemics, explain, rescaling
from derive.audit.impact import consequence
from derive.audit.judge import CARRIES, Judge
from derive.audit.judgement import Judgement, Settled
from derive.audit.kinds.epidemic import dispatch as epidemic
from derive.audit.meaning.level import LevelCase
from derive.audit.meaning.scope import Scope
from derive.audit.repair import smallest
from derive.audit.repair.correction import correction
from derive.audit.sampling.sampler import SEED
from derive.audit.verdict import Audit, Explanation, Question, Repair, Threshold, Verdict
from derive.budget import within
from derive.errors import DeriveError, InputError, OutOfBudget
from derive.model.claim import Claim, is_mistyped
from derive.model.paper import Paper
from derive.notation.latex import latex
from derive.notation.tokens import NotationError
from derive.notation.typeset import typeset
from derive.numeric.study import Study

T = TypeVar("T")

SECONDS = 20
DRAFT_SECONDS = 4


def _optional(judge: Judge, claim: Claim, doing: str, step: Callable[[], T]) -> T | None:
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


def _repair(judge: Judge, scope: Scope, judgement: Judgement) -> smallest.Repaired | None:
    if not judgement.target:
        return None
    return smallest.smallest(scope, judgement.target(), judge.once)


def _causes(judge: Judge, claim: Claim, judgement: Judgement) -> tuple[str, ...]:
    """The findings whose error the claim carries."""
    if judgement.holds:
        return tuple(sorted(judgement.as_printed))
    if not judgement.fails:
        return ()
    premises: Collection[str] = ()
    if claim.kind in ("condition", "behaviour"):
        premises = claim.given
    elif claim.kind == "formula" and consequence.is_result(claim):
        premises = sorted(judge.lineage.ancestors[claim.id])
    return tuple(name for name in premises if judge(name).fails)


@dataclass
class Evidence:
    """Tells the findings from the questions. To the judge, both are claims that fail."""

    judge: Judge
    _repairs: dict[str, smallest.Repaired | None] = field(default_factory=dict)
    _doubts: dict[str, str] = field(default_factory=dict)

    def repaired(self, claim: Claim) -> smallest.Repaired | None:
        if claim.id not in self._repairs:
            judge = self.judge.as_for(claim.id)
            repairing = partial(_repair, judge, judge.scope_of(claim.id), judge(claim.id))
            self._repairs[claim.id] = _optional(judge, claim, "repairing it", repairing)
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
        causes, consulted = _causes(judge, claim, judgement), judge.scope_of(claim.id).consulted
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
        return bool(_optional(self.judge, claim, "correcting it", correcting))


def _in_view_of_questions(evidence: Evidence, claim: Claim) -> Judgement:
    """The judgement of a claim, which must not presume the answer to an earlier question."""
    judge, judgement = evidence.judge.as_for(claim.id), evidence.judge(claim.id)
    scope = judge.scope_of(claim.id)
    used = [c for c in evidence.earlier(claim) if c.id in scope.consulted and evidence.doubt(c)]
    if not judgement.holds or not used:
        return judgement
    named = {other.id for other in used if other.name is not None} - judgement.as_printed
    if named and not judge.once(scope.claim, judgement.as_printed | named).holds:
        names = wording.listed(sorted(named))
        return Judgement("undecided", f"it holds only with {names} corrected, which is in question")
    questioned, method = [other.id for other in used], judgement.method
    if judgement.as_printed <= set(questioned):
        method = method.replace(CARRIES, "")
    remarks = judgement.remarks
    if taken := [name for name in questioned if name in judgement.as_printed]:
        remarks = (*remarks, questions.rests_on(taken))
    return replace(judgement, method=method, remarks=remarks)


def _emendation(paper: Paper, claim: Claim) -> str:
    """A verdict on an emended system is none on the printed one."""
    if not paper.emended or claim.unchecked or is_mistyped(claim):
        return claim.emended
    own = claim.emended and f"{claim.emended.rstrip('.')}. "
    return f"{own}The system is not the printed one: {paper.emended}"


def _verdict(evidence: Evidence, claim: Claim) -> Verdict:
    judge, judgement = evidence.judge, _in_view_of_questions(evidence, claim)
    findings = [
        c.id for c in evidence.earlier(claim) if judge(c.id).fails and not evidence.doubt(c)
    ]
    remarks = judgement.remarks if judgement.holds else ()
    order = (*judge.case.model.parameters, *judge.case.model.variables)
    verdict = Verdict(
        id=claim.id,
        source=claim.source,
        kind=claim.kind,
        verdict=judgement.outcome,
        method="; ".join((judgement.method, *remarks)),
        statement=wording.statement(claim, name_system=judge.case.paper.is_further),
        subject=wording.subject_latex(claim),
        printed=judgement.readings or tuple(typeset(formula.tree) for formula in claim.printed),
        inherits=tuple(findings),
        causes=tuple(name for name in _causes(judge, claim, judgement) if name in findings),
        diagnosis=judgement.diagnosis,
        witness=judgement.witness,
        readings=wording.readings(judge.lineage, claim),
        note=claim.note,
        provisos=tuple(dict.fromkeys(latex(proviso, order) for proviso in judgement.provisos)),
        remarks=remarks,
        without_delay=claim.without_delay,
        place=", ".join(dict.fromkeys(place.words for place in claim.place)),
        exact_place=", ".join(map(str, claim.place)),
        in_text=claim.in_text,
        difference=claim.difference,
        by_assistant=claim.by_assistant,
        emended=_emendation(judge.case.paper, claim),
        worked_out=claim.worked_out,
        system=claim.system,
    )
    if evidence.doubt(claim):
        return _question(evidence, claim, verdict)
    if matched := judge.matched.get(claim.id):
        return _undefined_symbol(evidence, claim, verdict, matched)
    if judgement.fails and claim.rescaling:
        return _wrong_rescaling(judge, claim, verdict)
    if judgement.fails:
        return _finding(evidence, claim, verdict)
    return verdict


def _question(evidence: Evidence, claim: Claim, verdict: Verdict) -> Verdict:
    """An undecided verdict that puts what was derived beside what is printed."""
    judge = evidence.judge.as_for(claim.id)
    judgement, matched = judge(claim.id), judge.matched.get(claim.id)
    repair: Repair | None
    if matched and matched.judgement.holds:
        repair = undefined.repair(claim, matched.match)
    else:
        repaired = evidence.repaired(claim)
        repair = repaired.repair if repaired else None
    question = Question(
        doubt=evidence.doubt(claim),
        failure=judgement.diagnosis or judgement.method,
        derived=_derived(judge, claim, verdict),
        repair=repair,
        witness=judgement.witness,
    )
    return replace(
        verdict,
        verdict="undecided",
        method=f"it fails as it was read, but {question.doubt}",
        causes=(),
        diagnosis="",
        witness=None,
        question=question,
    )


def _derived(judge: Judge, claim: Claim, verdict: Verdict) -> str | None:
    """What a finding would offer in place of the printed formula, if it had no repair."""
    judgement, scope = judge(claim.id), judge.scope_of(claim.id)
    correcting = partial(correction, scope, judgement.correct)
    correct = _optional(judge, claim, "correcting it", correcting)
    if claim.rescaling or claim.id in judge.matched or epidemics.applies(claim):
        return correct
    verdict = replace(verdict, correct=correct)
    explaining = partial(explain.explanation, scope, judgement, verdict, None)
    explained = _optional(judge, claim, "explaining it", explaining)
    if explained is None:
        return correct
    return r", \quad ".join(explained.correct) or None


def _undefined_symbol(
    evidence: Evidence, claim: Claim, verdict: Verdict, matched: undefined.Matched
) -> Verdict:
    """A misprint, unless the claim also fails with the likely match."""
    pairs = tuple((symbol.name, known.name) for symbol, known in matched.match.items())
    verdict = replace(verdict, undefined=pairs)
    if matched.judgement.fails:
        return _finding(evidence, undefined.read_with(claim, matched.match), verdict)
    explained = explain.undefined_symbols(claim, matched)
    verdict = replace(verdict, explanation=explained)
    if not matched.judgement.holds:
        return replace(verdict, consequence="What was meant could not be decided.")
    repair = undefined.repair(claim, matched.match)
    return replace(
        verdict,
        repair=repair,
        correct=repair.latex if len(claim.printed) == 1 else None,
        severity="misprint",
        consequence=f"With {undefined.in_words(matched.match)}, the claim holds.",
    )


def _wrong_rescaling(judge: Judge, claim: Claim, verdict: Verdict) -> Verdict:
    """It has no severity, since no claim on one system is carried over to the other."""
    judgement = judge(claim.id)
    explaining = partial(rescaling.explanation, judgement)
    explained = _optional(judge, claim, "explaining it", explaining)
    if explained:
        name = explain.script_name(judge.lineage, claim)
        scripting = partial(rescaling.with_script, explained, claim, judgement, name)
        explained = _optional(judge, claim, "writing its script", scripting) or explained
    reason = "What is derived from the new system need not carry over to the original as stated."
    return replace(verdict, correct=judgement.correct, consequence=reason, explanation=explained)


def _finding(evidence: Evidence, claim: Claim, verdict: Verdict) -> Verdict:
    """The verdict of a claim that fails, with its repair, correct form, weight and explanation."""
    judge = evidence.judge.as_for(claim.id)
    judgement, scope = judge(claim.id), judge.scope_of(claim.id)
    repair, edited, _ = evidence.repaired(claim) or (None, None, None)
    correct: str | None
    if repair and len(claim.printed) == 1:
        correct = repair.latex
    else:
        correcting = partial(correction, scope, judgement.correct)
        correct = _optional(judge, claim, "correcting it", correcting)
    weighing = partial(consequence.weigh, judge, claim, bool(repair))
    weight = _optional(judge, claim, "weighing it", weighing)
    severity, reason, impact, spoils = weight or consequence.UNKNOWN
    verdict = replace(verdict, impact=impact, spoils=spoils)
    verdict = replace(verdict, repair=repair, correct=correct)
    explained = _explanation(judge, claim, verdict, edited)
    return replace(verdict, severity=severity, consequence=reason, explanation=explained)


def _explanation(
    judge: Judge, claim: Claim, verdict: Verdict, edited: Claim | None
) -> Explanation | None:
    judgement, scope = judge(claim.id), judge.scope_of(claim.id)
    if epidemics.applies(claim):
        return epidemics.explanation(claim, verdict)
    explaining = partial(explain.explanation, scope, judgement, verdict, edited)
    explained = _optional(judge, claim, "explaining it", explaining)
    # The toolkit of the scripts knows neither a level nor the conventions of an epidemic.
    if explained is None or isinstance(scope.case, LevelCase) or epidemic.has_conventions(scope):
        return explained
    scripting = partial(explain.with_script, explained, scope, judgement)
    return _optional(judge, claim, "writing its script", scripting) or explained


def audit(paper: Paper, studies: Mapping[str, Study], only: Collection[str] | None = None) -> Audit:
    """The verdicts of the paper's claims, or of those in `only`, and its table of thresholds.

    Each claim is judged under every fair reading. One that fails is then repaired and explained,
    or becomes a question if the evidence is too weak to accuse.
    `studies` are the numerical studies by scenario; one that is needed and not given is computed.
    Raises `CrossCheckError` if two of our own methods disagree.
    """
    judge = Judge(paper, studies)
    claims = [claim for claim in paper.claims if only is None or claim.id in only]
    evidence = Evidence(judge)
    return with_faults(judge, [audit_of_claim(evidence, claim) for claim in claims])


def audit_of_claim(evidence: Evidence, claim: Claim) -> Audit:
    """One verdict, with its rows in the table of thresholds."""
    judge, verdict = evidence.judge, _verdict(evidence, claim)
    table: list[Threshold] = []
    if claim.thresholds and not is_mistyped(claim):
        rows = thresholds.rows(Scope(judge.as_for(claim.id).case, claim), verdict.verdict)
        table += _optional(judge, claim, "tabulating it", partial(list, rows)) or []
    return Audit((verdict,), tuple(table), SEED)


def with_faults(judge: Judge, audits: Sequence[Audit]) -> Audit:
    """The audits of single claims as one, with the faults that the judge met on each.

    A claim that is not among them may have been judged on the way. A fault on it may have touched
    any of these verdicts, and nobody else need meet it, so the first verdict carries it.
    """
    verdicts = [replace(v, fault=judge.faults.of(v.id)) for part in audits for v in part.verdicts]
    if elsewhere := judge.faults.outside({verdict.id for verdict in verdicts}):
        first = verdicts[0]
        verdicts[0] = replace(first, fault="; ".join(filter(None, (first.fault, *elsewhere))))
    return Audit(tuple(verdicts), tuple(row for part in audits for row in part.thresholds), SEED)
