"""The order of the work on one paper: derive and study, then confirm and audit."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial

from derive.audit.auditor import audit
from derive.audit.verdict import Audit
from derive.confirm import samples
from derive.confirm.confirmation import confirm
from derive.errors import InputError
from derive.model.paper import Paper
from derive.notation.vocabulary import nearest
from derive.numeric.attractors import growth
from derive.numeric.equilibria import multistart
from derive.numeric.extensions import stochastic
from derive.numeric.study import Study, study
from derive.result import Provenance, Result
from derive.run.jobs import Job, Plan
from derive.run.versions import versions
from derive.symbolic.derivation import derivation

# Each process that audits a paper solves its equilibria again, so a few claims are not shared out.
FEWEST_CLAIMS_IN_A_JOB = 20


def analysis(
    paper: Paper, *, thorough: bool, workers: int = 1, overrides: Mapping[str, str] | None = None
) -> Plan[Result]:
    """The whole result. Without `thorough`, what only a report's figures need is left out."""
    derived, *studied = yield [
        Job(f"{paper.name}: deriving", partial(derivation, paper)),
        *(
            Job(
                f"{paper.name}: scenario {name}", partial(study, paper, scenario, thorough=thorough)
            )
            for name, scenario in paper.scenarios.items()
        ),
    ]
    studies = dict(zip(paper.scenarios, studied, strict=True))
    *audits, confirmed = yield [
        *(
            Job(f"{paper.name}: auditing", partial(audit, paper, studies, only=ids))
            for ids in _shares(paper, workers)
        ),
        Job(f"{paper.name}: confirming", partial(confirm, paper, derived, studies)),
    ]
    audited = _joined(audits)
    seeds = _seeds(audited)
    provenance = Provenance(versions(), seeds, paper.digest, paper.path, dict(overrides or {}))
    return Result(paper, derived, confirmed, studies, audited, provenance)


def recheck(paper: Paper, ids: Collection[str] | None = None) -> Audit:
    """The verdicts on some claims, with no derivation and only the studies that they ask for."""
    known = [claim.id for claim in paper.claims]
    for wanted in ids or ():
        if wanted not in known:
            raise InputError(f"{paper.path} has no claim '{wanted}'; {nearest(wanted, known)}")
    return audit(paper, _StudiesOnDemand(paper), only=ids)


def _shares(paper: Paper, workers: int) -> list[list[str]]:
    """Runs of neighbouring claims, which mostly share an equilibrium and their premises."""
    ids = [claim.id for claim in paper.claims]
    if not ids:
        return []
    count = max(1, min(workers, len(ids) // FEWEST_CLAIMS_IN_A_JOB))
    return [ids[len(ids) * k // count : len(ids) * (k + 1) // count] for k in range(count)]


def _joined(audits: Sequence[Audit]) -> Audit:
    return Audit(
        verdicts=tuple(verdict for part in audits for verdict in part.verdicts),
        thresholds=tuple(row for part in audits for row in part.thresholds),
        seed=audits[0].seed if audits else 0,
    )


def _seeds(audited: Audit) -> dict[str, int]:
    return {
        "audit": audited.seed,
        "confirmation": samples.SEED,
        "equilibria": multistart.SEED,
        "simulation": growth.SEED,
        "noise": stochastic.SEED,
    }


class _StudiesOnDemand(Mapping[str, Study]):
    def __init__(self, paper: Paper) -> None:
        self.paper = paper
        self.done: dict[str, Study] = {}

    def __getitem__(self, name: str) -> Study:
        if name not in self.done:
            self.done[name] = study(self.paper, self.paper.scenarios[name], thorough=False)
        return self.done[name]

    def __contains__(self, name: object) -> bool:
        return name in self.paper.scenarios

    def __iter__(self) -> Iterator[str]:
        return iter(self.paper.scenarios)

    def __len__(self) -> int:
        return len(self.paper.scenarios)
