"""How much a finding matters, decided by carrying the printed formula forward."""

from __future__ import annotations

import re

from derive.audit.impact.propagation import stability_flips
from derive.audit.judge import Judge
from derive.audit.judgement import Judgement
from derive.audit.kinds import number
from derive.audit.meaning.scope import Scope
from derive.audit.verdict import Severity
from derive.audit.wording import cited
from derive.model.claim import MEASURED, Claim

FOLLOWED = 3
STATED = re.compile(r"(Theorem|Proposition|Corollary|Lemma) \S+$|Abstract")


def is_result(claim: Claim) -> bool:
    """Whether the claim says something of the model's behaviour, and is not a line of algebra."""
    return not claim.source.startswith("Proof") and (
        bool(claim.property or claim.thresholds)
        or (claim.kind != "step" and bool(STATED.match(claim.source)))
        or (claim.kind == "condition" and claim.relation == "sufficient")
        or claim.kind in ("number", "bound", "lyapunov")
        or not MEASURED.isdisjoint(_quantities(claim))
    )


def _quantities(claim: Claim) -> set[str]:
    nodes = (node for formula in claim.of for _, node in formula.tree.walk())
    return {node.value[0] for node in nodes if node.op == "quantity"} - {"line"}


def _moved_number(judge: Judge, claim: Claim) -> str | None:
    for other in judge.lineage.descendants(claim):
        if other.kind == "number" and judge(other.id).holds:
            scope = Scope(judge.case, other, frozenset({claim.id}))
            for _, printed, value in number.values(scope)[:1]:
                if not number.matches(scope, printed, value):
                    shown = f"{value:.6g}" if value == value else "no real number"
                    return (
                        f"It would turn the quoted {printed:.10g} ({other.source}) into {shown}, "
                        "so that number was computed with the right form."
                    )
    return None


def _later_use(judge: Judge, claim: Claim) -> str | None:
    """The first later line that is right with this one corrected, and wrong without."""
    children = [c for c in judge.lineage.descendants(claim) if claim.id in judge.lineage.parents(c)]
    children = [
        c for c in children if not _quantities(c) and c.kind in ("formula", "equation", "step")
    ]
    for other in children[:FOLLOWED]:
        found = judge(other.id)
        slips = found.scope.as_printed if found.scope and found.holds else frozenset({claim.id})
        if claim.id not in slips and judge.once(other, slips | {claim.id}).fails:
            return other.source
    return None


def _failed_result(judge: Judge, claim: Claim) -> Claim | None:
    """A result that is argued from the claim, and that fails or needs the claim as printed."""
    for other in judge.lineage.descendants(claim):
        by_name = other.kind in ("number", "formula")
        if is_result(other) and (by_name or claim.id in judge.lineage.argued_from(other)):
            found = judge(other.id)
            if found.holds and found.scope and claim.id in found.scope.as_printed:
                return other
            if found.fails and not found.slight and other.kind != "number":
                return other
    return None


def weigh(judge: Judge, claim: Claim, found: Judgement, repaired: bool) -> tuple[Severity, str]:
    if found.slight:
        return "harmless", found.slight
    if is_result(claim):
        return "conclusion", "This is itself a result of the paper."
    if claim.scenario and claim.kind == "step":
        return "harmless", "These values break it, so the results that assume it do not cover them."
    flips, moved = stability_flips(judge, claim), _moved_number(judge, claim)
    if flips and flips[1]:
        return "conclusion", flips[0] + f" It was not used everywhere, though. {moved}" * bool(
            moved
        )
    later = _later_use(judge, claim)
    if repaired and (moved or later):
        unused = "needs the right form, so the slip was not carried on."
        return "misprint", moved or f"A later line, in {cited(str(later))}, {unused}"
    if result := _failed_result(judge, claim):
        return "conclusion", f"The result in {cited(result.source)} rests on it, and is wrong."
    if flips:
        return "conclusion", flips[0]
    descendants = judge.lineage.descendants(claim)
    if claim.kind == "solution" and not descendants and not repaired:
        return "conclusion", "This formula is itself a result: nothing later corrects it."
    scopes = [(other, judge(other.id).scope) for other in descendants if judge(other.id).holds]
    if heirs := [c.source for c, scope in scopes if scope and claim.id in scope.as_printed]:
        return (
            "harmless",
            f"It is carried into {cited(heirs[0])}, but no result was found to change.",
        )
    return ("misprint" if repaired else "harmless"), "No later result was found to change with it."
