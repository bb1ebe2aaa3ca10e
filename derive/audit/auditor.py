"""From a paper to its verdicts."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial

from derive.audit import questions, thresholds, wording
from derive.audit.evidence import Evidence, causes_of, optional
from derive.audit.judge import CARRIES, Judge
from derive.audit.judgement import Judgement
from derive.audit.meaning.scope import Scope
from derive.audit.sampling.sampler import SEED
from derive.audit.verdict import Audit, Threshold, Verdict
from derive.model.claim import Claim, is_mistyped
from derive.model.paper import Paper
from derive.notation.latex import latex
from derive.notation.typeset import typeset
from derive.numeric.study import Study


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
        causes=tuple(name for name in causes_of(judge, claim, judgement) if name in findings),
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
    if not judgement.fails:
        return verdict
    # It is slow to import, and many audits never come here.
    from derive.audit import failures

    return failures.described(evidence, claim, verdict)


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
        table += optional(judge, claim, "tabulating it", partial(list, rows)) or []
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
