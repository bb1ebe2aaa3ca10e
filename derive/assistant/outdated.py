"""The verdicts that an edit may have changed, although it left their claims alone."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from derive.model.paper import Paper
from derive.run.cached.store import user_store
from derive.run.cached.verdicts import KeptVerdicts


class Outdated(NamedTuple):
    """The earlier outcome of each claim to judge again, and how many are `unjudged` so far."""

    outcomes: dict[str, str]
    unjudged: int


def outdated(before: Paper | None, after: Paper, sent: Collection[str]) -> Outdated:
    """Of the claims that were not `sent`. The cache tells, so nothing is judged here."""
    others = [claim.id for claim in after.all_claims if claim.id not in sent]
    old, new = _kept(before, others) if before else {}, _kept(after, others)
    outcomes = {name: old[name] for name in others if name in old and old[name] != new.get(name)}
    return Outdated(outcomes, sum(name not in old and name not in new for name in others))


def _kept(paper: Paper, ids: Collection[str]) -> dict[str, str]:
    store, outcomes = user_store(), dict[str, str]()
    if store is None:
        return outcomes
    for system in (paper, *paper.systems):
        own = [claim.id for claim in system.claims if claim.id in ids]
        for name, audit in KeptVerdicts(store, system, thorough=False).known(own).items():
            outcomes[name] = audit.verdicts[0].verdict
    return outcomes
