"""The order of the work on one paper: derive and study, then confirm and audit."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from derive.audit.auditor import audit_of_claim, with_faults
from derive.audit.evidence import Evidence
from derive.audit.judge import Judge
from derive.audit.verdict import Audit, Verdict
from derive.confirm import samples
from derive.confirm.confirmation import Confirmation, confirm
from derive.errors import InputError
from derive.model.paper import Paper, without_claims
from derive.model.scenario import Scenario
from derive.notation.vocabulary import nearest
from derive.numeric.attractors import growth
from derive.numeric.equilibria import multistart
from derive.numeric.extensions import stochastic
from derive.numeric.study import Study, study
from derive.result import NOT_USED, Provenance, Result
from derive.run.cached.steps import Outcome, finished, step, together
from derive.run.cached.store import Store
from derive.run.cached.verdicts import KeptVerdicts
from derive.run.deriving import deriving
from derive.run.drafts import draft_confirmation, draft_result, draft_study
from derive.run.jobs import Job, Plan, run_one
from derive.run.shares import Share, shares
from derive.run.systems import claimed_scenarios, for_the_audit, further_result, needed_study
from derive.run.versions import versions
from derive.symbolic.derivation import Derivation


def analysis(
    paper: Paper,
    *,
    thorough: bool,
    workers: int = 1,
    overrides: Mapping[str, str] | None = None,
    store: Store | None = None,
    derived: Outcome | None = None,
) -> Plan[Result]:
    """The whole result. Without `thorough`, what only a report's figures need is left out.

    What `store` holds is not computed again, and what is computed is put there. `derived`
    is the outcome of `deriving`, if the caller has it.
    """
    bare, systems = without_claims(paper), (paper, *paper.systems)
    derivation, *studied = yield from finished(
        [
            derived or deriving(paper, store),
            *(
                step(store, f"{paper.name}: scenario {name}", _studying(system, name, thorough))
                for system in systems
                for name in system.scenarios
            ),
        ]
    )
    in_turn = iter(studied)
    studies = {s.system: together({name: next(in_turn) for name in s.scenarios}) for s in systems}
    given_so_far: tuple[Any, Any] = (derivation, studies[paper.system])
    confirming = partial(draft_confirmation if paper.is_draft else confirm, bare, *given_so_far)
    # This goes first, since the jobs of an audit can share their work until they end together.
    steps = [step(store, f"{paper.name}: confirming", confirming)]
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        share_out = partial(shares, workers=workers, scratch=Path(scratch))
        for system in systems:
            own = studies[system.system]
            given = for_the_audit(system, own.value)
            # Verdicts that rest on an unfinished study are not final either.
            kept = _kept(store if own.key else None, system, thorough and not system.is_further)
            steps += _auditing(system, given, [c.id for c in system.claims], kept, share_out)
        confirmed, *audits = yield from finished(steps)
    if store:
        store.trim()
    parts = [outcome.value for outcome in audits]
    further = (further_result(s, studies[s.system].value, _joined(s, parts)) for s in paper.systems)
    audited = _joined(paper, parts)
    seeds = _seeds(audited)
    libraries = versions() | {"numba": NOT_USED}
    provenance = Provenance(libraries, seeds, paper.digest, paper.path, dict(overrides or {}))
    shown, confirmation = derivation.value, confirmed.value
    if isinstance(confirmation, Derivation):
        shown, confirmation = confirmation, Confirmation()
    own_studies = studies[paper.system].value
    result = Result(paper, shown, confirmation, own_studies, audited, provenance, tuple(further))
    return draft_result(result, own_studies) if paper.is_draft else result


def rechecking(
    paper: Paper, ids: Collection[str] | None = None, store: Store | None = None
) -> Plan[Audit]:
    """The verdicts on some claims, with no derivation and only the studies that they ask for."""
    known = [claim.id for claim in paper.all_claims]
    for wanted in ids or ():
        if wanted not in known:
            raise InputError(f"{paper.path} has no claim '{wanted}'; {nearest(wanted, known)}")
    auditing: list[Job | Outcome] = []
    for system in (paper, *paper.systems):
        own = [claim.id for claim in system.claims if ids is None or claim.id in ids]
        studies = _StudiesOnDemand(system, store)
        auditing += _auditing(system, studies, own, _kept(store, system, thorough=False))
    audits = yield from finished(auditing)
    if store:
        store.trim()
    return _joined(paper, [outcome.value for outcome in audits])


def recheck(paper: Paper, ids: Collection[str] | None = None, store: Store | None = None) -> Audit:
    """`rechecking`, in this process."""
    return run_one(rechecking(paper, ids, store), None)


def _studying(system: Paper, name: str, thorough: bool) -> partial[Any]:
    if system.is_further:
        return partial(needed_study, *_alone(system, name), name in claimed_scenarios(system))
    studying = draft_study if system.is_draft else study
    return partial(studying, *_alone(system, name), thorough=thorough)


def _alone(system: Paper, name: str) -> tuple[Paper, Scenario]:
    """All that the study of one scenario is given, and so all that it depends on."""
    return replace(without_claims(system), scenarios={}, definitions=()), system.scenarios[name]


def _kept(store: Store | None, system: Paper, thorough: bool) -> KeptVerdicts | None:
    return KeptVerdicts(store, system, thorough) if store else None


def _auditing(
    system: Paper,
    studies: Mapping[str, Study],
    ids: Sequence[str],
    kept: KeptVerdicts | None,
    share_out: Callable[[list[str]], list[Share]] = lambda ids: [Share(tuple(ids))],
) -> Iterator[Job | Outcome]:
    """The audit of each claim that is kept, and jobs for the rest."""
    known = kept.known(ids) if kept and ids else {}
    yield from map(Outcome, known.values())
    judge = kept.audit if kept else partial(_audit, system)
    if left := [name for name in ids if name not in known]:
        for share in share_out(left):
            yield step(None, f"{system.name}: auditing", partial(judge, studies, share))


def _audit(system: Paper, studies: Mapping[str, Study], share: Share) -> Audit:
    evidence, claims = Evidence(Judge(system, studies)), {c.id: c for c in system.claims}
    taken = filter(share.take, share.in_turn())
    return with_faults(evidence.judge, [audit_of_claim(evidence, claims[name]) for name in taken])


def _joined(paper: Paper, audits: Sequence[Audit]) -> Audit:
    """The verdicts on all the paper's systems, and the thresholds of its main one.

    A claim that two jobs took counts once.
    """
    verdicts = {verdict.id: verdict for part in audits for verdict in part.verdicts}
    in_order = (verdicts[claim.id] for claim in paper.all_claims if claim.id in verdicts)
    tables = {verdict.id: part.thresholds for part in audits for verdict in part.verdicts}
    rows = (row for c in paper.claims for row in tables.get(c.id, ()) if row.claim == c.id)
    return Audit(
        verdicts=tuple(_with_distinct_scripts(in_order)),
        thresholds=tuple(rows),
        seed=next((part.seed for part in audits), 0),
    )


def _with_distinct_scripts(verdicts: Iterable[Verdict]) -> Iterator[Verdict]:
    """The scripts of all systems share a folder, and ids such as 2.1 and 2-1 give one name."""
    taken = set()
    for verdict in verdicts:
        explained = verdict.explanation
        if explained and explained.script:
            name = explained.script_name
            while name.lower() in taken:
                name = name.removesuffix(".py") + "_.py"
            taken.add(name.lower())
            explained = replace(explained, script_name=name)
        yield replace(verdict, explanation=explained)


def _seeds(audited: Audit) -> dict[str, int]:
    return {
        "audit": audited.seed,
        "confirmation": samples.SEED,
        "equilibria": multistart.SEED,
        "simulation": growth.SEED,
        "noise": stochastic.SEED,
    }


class _StudiesOnDemand(Mapping[str, Study]):
    def __init__(self, paper: Paper, store: Store | None) -> None:
        self.paper, self.store = paper, store
        self.done: dict[str, Study] = {}

    def __getitem__(self, name: str) -> Study:
        if name not in self.done:
            studying = partial(study, *_alone(self.paper, name), thorough=False)
            found = step(self.store, name, studying)
            self.done[name] = (found.call() if isinstance(found, Job) else found).value
        return self.done[name]

    def __contains__(self, name: object) -> bool:
        return name in self.paper.scenarios

    def __iter__(self) -> Iterator[str]:
        return iter(self.paper.scenarios)

    def __len__(self) -> int:
        return len(self.paper.scenarios)
