"""The job that derives a paper's main system. It can start before the numerical code has loaded."""

from __future__ import annotations

from functools import partial

from derive.model.paper import Paper, without_claims
from derive.run.cached.steps import Outcome, step
from derive.run.cached.store import Store
from derive.run.jobs import Job
from derive.symbolic.derivation import derivation
from derive.symbolic.letters import letters_of


def deriving(paper: Paper, store: Store | None) -> Job | Outcome:
    label, given = f"{paper.name}: deriving", (without_claims(paper), letters_of(paper))
    if paper.is_draft:
        from derive.run.drafts import draft_derivation

        return step(store, label, partial(draft_derivation, *given))
    return step(store, label, partial(derivation, *given))
