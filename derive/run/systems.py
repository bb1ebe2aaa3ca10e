"""The work on a paper's further systems: what their claims need, and no derivation."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from derive.audit.verdict import Audit
from derive.confirm.confirmation import Confirmation
from derive.errors import CrossCheckError, DeriveError, fault_message
from derive.model.paper import Paper
from derive.model.scenario import Scenario
from derive.numeric.study import Study, steady_study, study
from derive.result import Result
from derive.symbolic.analysis import unanalysed
from derive.symbolic.derivation import Derivation
from derive.symbolic.results import Skipped


@dataclass(frozen=True)
class Unstudied:
    """Why a scenario has no study. With `is_fault`, `derive` itself is to blame."""

    reason: str
    is_fault: bool = False

    @property
    def faults(self) -> tuple[str, ...]:
        return (self.reason,) if self.is_fault else ()


def claimed_scenarios(system: Paper) -> set[str]:
    """The scenarios that a claim is about."""
    rows = (row.scenario for claim in system.claims for row in claim.thresholds)
    return {*rows, *(claim.scenario for claim in system.claims if claim.scenario)}


def needed_study(system: Paper, scenario: Scenario, is_claimed: bool) -> Study | Unstudied:
    """Of a scenario that no claim is about, only the equilibria and their stability."""
    if is_claimed:
        return attempted(partial(study, system, scenario, thorough=False))
    return attempted(partial(steady_study, system, scenario))


def attempted(studying: Callable[[], Study]) -> Study | Unstudied:
    try:
        return studying()
    except CrossCheckError as error:
        return Unstudied(fault_message(error), is_fault=True)
    except DeriveError as error:
        return Unstudied(str(error))
    except Exception as error:
        return Unstudied(fault_message(error), is_fault=True)


def for_the_audit(system: Paper, studies: Mapping[str, Study | Unstudied]) -> dict[str, Study]:
    """The studies that are whole."""
    whole = claimed_scenarios(system) if system.is_further else system.scenarios
    return {name: s for name, s in studies.items() if name in whole and isinstance(s, Study)}


def further_result(system: Paper, studies: Mapping[str, Study | Unstudied], audit: Audit) -> Result:
    derivation = with_failures(Derivation(unanalysed("general", system.model)), studies)
    return Result(system, derivation, Confirmation(), completed(studies), audit)


def completed(studies: Mapping[str, Study | Unstudied]) -> dict[str, Study]:
    return {name: s for name, s in studies.items() if isinstance(s, Study)}


def with_failures(derived: Derivation, studies: Mapping[str, Study | Unstudied]) -> Derivation:
    """Each scenario that has no study is a skipped step, and may be a fault too."""
    failed = {f"scenario {name}": s for name, s in studies.items() if isinstance(s, Unstudied)}
    skipped = (Skipped(step, s.reason) for step, s in failed.items())
    faults = (f"{step}: {s.reason}" for step, s in failed.items() if s.is_fault)
    return replace(derived, skipped=(*derived.skipped, *skipped), faults=(*derived.faults, *faults))
