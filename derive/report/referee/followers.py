"""Steps that are right in themselves, but descend from a wrong line."""

from __future__ import annotations

from dataclasses import replace

from derive.audit.meaning.lineage import Lineage, quantities_in
from derive.audit.verdict import Verdict
from derive.model.claim import Claim
from derive.result import Result


def with_followers(result: Result) -> Result:
    """The result in which a step that follows from a carrier of an error has its `causes` too.

    The audit names the first line that takes over an error. What is deduced from that line alone
    says no more about the model than it does.
    """
    claims = {claim.id: claim for claim in result.paper.all_claims}
    lineages: dict[str, Lineage] = {}
    for system in (result.paper, *result.paper.systems):
        lineages |= dict.fromkeys((claim.id for claim in system.claims), Lineage(system))
    carried: dict[str, tuple[str, ...]] = {}
    verdicts: list[Verdict] = []
    for verdict in result.audit.verdicts:
        claim, causes = claims.get(verdict.id), verdict.causes
        if verdict.verdict in ("verified", "supported"):
            if carried and claim and not _is_tested_on_the_model(claim):
                parents = sorted(lineages[claim.id].parents(claim))
                earlier = (cause for parent in parents for cause in carried.get(parent, ()))
                causes = tuple(dict.fromkeys((*causes, *earlier)))
            if causes:
                carried[verdict.id] = causes
        verdicts.append(verdict if causes == verdict.causes else replace(verdict, causes=causes))
    return replace(result, audit=replace(result.audit, verdicts=tuple(verdicts)))


def _is_tested_on_the_model(claim: Claim) -> bool:
    if claim.property or claim.kind in ("bound", "lyapunov"):
        return True
    return not quantities_in(claim.of) <= {"line"}
