"""What a verdict says of a claim that fails: its repair, correct form, weight and explanation."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from derive.audit import undefined
from derive.audit.evidence import Evidence, optional
from derive.audit.explanation import epidemics, explain, rescaling
from derive.audit.impact import consequence
from derive.audit.judge import Judge
from derive.audit.kinds.epidemic import dispatch as epidemic
from derive.audit.meaning.level import LevelCase
from derive.audit.repair.correction import correction
from derive.audit.verdict import Explanation, Question, Repair, Verdict
from derive.model.claim import Claim


def described(evidence: Evidence, claim: Claim, verdict: Verdict) -> Verdict:
    """The bare verdict of a claim that fails, as a question or as a finding."""
    if evidence.doubt(claim):
        return _question(evidence, claim, verdict)
    if matched := evidence.judge.matched.get(claim.id):
        return _undefined_symbol(evidence, claim, verdict, matched)
    if claim.rescaling:
        return _wrong_rescaling(evidence.judge, claim, verdict)
    return _finding(evidence, claim, verdict)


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
    correct = optional(judge, claim, "correcting it", correcting)
    if claim.rescaling or claim.id in judge.matched or epidemics.applies(claim):
        return correct
    verdict = replace(verdict, correct=correct)
    explaining = partial(explain.explanation, scope, judgement, verdict, None)
    explained = optional(judge, claim, "explaining it", explaining)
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
    explained = optional(judge, claim, "explaining it", explaining)
    if explained:
        name = explain.script_name(judge.lineage, claim)
        scripting = partial(rescaling.with_script, explained, claim, judgement, name)
        explained = optional(judge, claim, "writing its script", scripting) or explained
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
        correct = optional(judge, claim, "correcting it", correcting)
    weighing = partial(consequence.weigh, judge, claim, bool(repair))
    weight = optional(judge, claim, "weighing it", weighing)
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
    explained = optional(judge, claim, "explaining it", explaining)
    # The toolkit of the scripts knows neither a level nor the conventions of an epidemic.
    if explained is None or isinstance(scope.case, LevelCase) or epidemic.has_conventions(scope):
        return explained
    scripting = partial(explain.with_script, explained, scope, judgement)
    return optional(judge, claim, "writing its script", scripting) or explained
