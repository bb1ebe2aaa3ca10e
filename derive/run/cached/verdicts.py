"""Keeping each verdict with the facts that went into it."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from derive import budget
from derive.audit.auditor import audit_of_claim, with_faults
from derive.audit.verdict import Audit
from derive.model.paper import Paper
from derive.numeric.study import Study
from derive.run.cached.facts import Fact, Facts, as_audited
from derive.run.cached.spaces import KeptWork
from derive.run.cached.store import Store
from derive.run.cached.watching import CUT_SHORT, Recorder, watched
from derive.run.shares import Share

# So many verdicts are kept for one claim, so that undoing an edit to another claim costs nothing.
VERSIONS = 4


@dataclass(frozen=True)
class _Entry:
    """The audit of one claim, valid wherever `facts` have this `digest`."""

    facts: tuple[Fact, ...]
    digest: str
    audit: Audit


@dataclass(frozen=True)
class KeptVerdicts:
    """The verdicts on one system. `thorough` is how its scenarios are studied."""

    store: Store
    paper: Paper
    thorough: bool

    def known(self, ids: Collection[str]) -> dict[str, Audit]:
        """The audit of each of these claims that is kept and still valid."""
        facts, audits = Facts(as_audited(self.paper)), {}
        for name in ids:
            for entry in self.store.get(self._key(facts, name)) or ():
                if facts.digest(entry.facts) == entry.digest:
                    audits[name] = entry.audit
                    break
        return audits

    def audit(self, studies: Mapping[str, Study], share: Share) -> Audit:
        """Judge a share of the claims, and keep each verdict as soon as it is reached.

        A step that is stopped or breaks down may leave its failure in the audit's memory, so no
        later verdict is kept. The next run takes the claims that met such a step last.
        """
        facts = Facts(as_audited(self.paper))
        recorder, stops = Recorder(facts), budget.stops()
        evidence = watched(recorder, studies)
        judge, audits, memory = evidence.judge, {}, KeptWork(self.store)
        keys = {name: self._key(facts, name) for name in share.ids}
        claims = {claim.id: claim for claim in judge.case.paper.claims}
        ids = sorted(share.in_turn(), key=lambda name: bool(self.store.get(f"last {keys[name]}")))
        for name in filter(share.take, ids):
            with memory.in_use(), recorder.during("auditing", name) as read:
                recorder.note_whole(name)
                audits[name] = audit_of_claim(evidence, claims[name])
            if CUT_SHORT in read or judge.faults.of(name):
                self.store.put(f"last {keys[name]}", True)
            elif budget.stops() == stops and not judge.faults:
                self._keep(keys[name], facts, read, audits[name])
        audit = with_faults(judge, list(audits.values()))
        # The work on a later claim may have met a fault in an earlier one.
        for verdict in audit.verdicts:
            if verdict.fault:
                self.store.remove(keys[verdict.id])
        return audit

    def _key(self, facts: Facts, name: str) -> str:
        return f"verdict {facts.setting} {self.thorough} {facts.value(('ancestry', name))}"

    def _keep(self, key: str, facts: Facts, read: set[Fact], audit: Audit) -> None:
        whole = {fact[1] for fact in read if fact[0] == "ancestry"}
        needed = tuple(fact for fact in read if not (fact[0] == "field" and fact[1] in whole))
        entries = [_Entry(needed, facts.digest(needed), audit), *(self.store.get(key) or ())]
        self.store.put(key, entries[:VERSIONS])
