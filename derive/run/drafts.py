"""The work on a draft, where no failure outside the audit may cost the verdicts.

Nobody has looked over its model and its parameter sets, so there is no one to mend them.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from derive.confirm.confirmation import Confirmation, confirm
from derive.errors import CrossCheckError, DeriveError, fault_message
from derive.model.paper import Paper
from derive.model.scenario import Scenario
from derive.numeric.study import Study, study
from derive.result import Result
from derive.run.systems import Unstudied, attempted, completed, with_failures
from derive.symbolic.analysis import unanalysed
from derive.symbolic.derivation import Derivation, derivation
from derive.symbolic.letters import Letters
from derive.symbolic.results import Skipped


def draft_derivation(paper: Paper, letters: Letters) -> Derivation:
    try:
        return derivation(paper, letters)
    except DeriveError as error:
        return _withheld(paper, error)


def draft_study(paper: Paper, scenario: Scenario, thorough: bool) -> Study | Unstudied:
    return attempted(partial(study, paper, scenario, thorough))


def draft_confirmation(
    paper: Paper, derived: Derivation, studies: Mapping[str, Study | Unstudied]
) -> Confirmation | Derivation:
    """The confirmation, or else what is left of a derivation that it contradicts."""
    whole = completed(studies)
    try:
        return confirm(_with_only(paper, whole), derived, whole)
    except DeriveError as error:
        return _withheld(paper, error)


def draft_result(result: Result, studies: Mapping[str, Study | Unstudied]) -> Result:
    """Without the parameter sets that have no study. Each is a warning, or else a fault."""
    derived = with_failures(result.derivation, studies)
    return replace(result, derivation=derived, studies=completed(studies))


def _with_only(paper: Paper, studies: Mapping[str, Study]) -> Paper:
    return replace(paper, scenarios={name: paper.scenarios[name] for name in studies})


def _withheld(paper: Paper, error: DeriveError) -> Derivation:
    """Nothing is shown of a derivation that is in doubt."""
    is_fault = isinstance(error, CrossCheckError)
    reason = fault_message(error) if is_fault else str(error)
    return Derivation(
        unanalysed("general", paper.model),
        skipped=(Skipped("every result", reason),),
        faults=(f"the derivation: {reason}",) if is_fault else (),
    )
