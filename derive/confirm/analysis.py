"""Taking one analysis through all its parameter sets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from derive.confirm.arguments import (
    confirm_global,
    extinction_title,
    invasions_title,
    volterra_title,
)
from derive.confirm.crossings import FrequencyValues, confirm_case
from derive.confirm.equilibria import confirm_equilibria
from derive.confirm.hopf import confirm_hopf
from derive.confirm.ledger import Ledger
from derive.confirm.linearisation import confirm_delayed, confirm_general, confirm_undelayed
from derive.confirm.points import Locator
from derive.confirm.reproduction import THRESHOLD
from derive.confirm.samples import Sample, further_samples
from derive.confirm.scans import confirm_scan
from derive.numeric.study import Study
from derive.symbolic.analysis import Analysis
from derive.symbolic.stability.delays import settings


def _delay_cases(locator: Locator, sample: Sample, ledger: Ledger) -> list[FrequencyValues]:
    """Test each way of tying the delays together. Returns a scenario's frequency polynomials."""
    model = locator.model
    if not model.lags:
        return []
    polynomials = []
    for key, setting in settings(model).items():
        for equilibrium, point in locator.matched(sample.where(setting)):
            for case in equilibrium.delays:
                if case.key != key:
                    continue
                factors = confirm_case(equilibrium, case, model.lags, point, ledger)
                if factors is None:
                    continue
                if case.dependent:
                    factors = [replace(factor, crossings=()) for factor in factors]
                polynomials += factors
    return polynomials if sample.scenario else []


def at_sample(locator: Locator, sample: Sample, ledger: Ledger) -> list[FrequencyValues]:
    """Every check that one parameter set allows. Returns a scenario's frequency polynomials."""
    confirm_equilibria(locator, sample, ledger)
    for equilibrium, point in locator.matched(sample):
        confirm_delayed(equilibrium, point, ledger)
    undelayed = locator.undelayed(sample)
    for equilibrium, point in (*locator.matched(undelayed), *locator.emptied(undelayed)):
        confirm_undelayed(equilibrium, point, ledger)
    if sample.admissible:
        confirm_global(locator, sample, ledger)
    return _delay_cases(locator, sample, ledger)


def unmet(locator: Locator, samples: Sequence[Sample]) -> list[Sample]:
    """Further parameter sets at which an equilibrium exists that none of the samples has."""
    wanted = {e.key for e in locator.analysis.equilibria if e.jacobians}
    wanted -= {e.key for sample in samples for e, _ in locator.matched(sample)}
    further = []
    for sample in further_samples(locator.model, samples):
        # Only a complete search is quick enough to repeat.
        if not wanted or not all(locator.search(s)[0].complete for s in samples):
            break
        met = wanted & {e.key for e, _ in locator.matched(sample)}
        if met:
            further.append(sample)
            wanted -= met
    return further


def along_paths(
    locator: Locator, samples: Sequence[Sample], studies: Mapping[str, Study], ledger: Ledger
) -> None:
    """The checks that move a parameter: the scenarios' scans, and a search for Hopf points."""
    analysis = locator.analysis
    if analysis.jacobians and samples:
        confirm_general(locator, analysis.jacobians, samples[-1], ledger)
    for sample in samples:
        study = studies.get(sample.scenario) if sample.scenario else None
        # A scan is of the scenario's own model, which a reduced model or a stand-in form is not.
        if study and study.model == study.scenario.applied_to(locator.model):
            for scan in study.scans:
                confirm_scan(locator, sample, study.scenario, scan, ledger)
    pairs = [
        pair for s in samples if s.admissible for pair in locator.matched(locator.undelayed(s))
    ]
    for equilibrium in analysis.equilibria:
        confirm_hopf(equilibrium, [p for e, p in pairs if e is equilibrium], locator, ledger)


def note_untested(analysis: Analysis, ledger: Ledger) -> None:
    """A result that no parameter set reached gets a check that says so."""
    for e in analysis.equilibria:
        factors = e.stability.factors if e.stability else ()
        results = {
            "solution": ("The coordinates", True),
            "existence": ("The existence", e.existence and e.branch.isolated),
            "hopf": ("The Hopf condition", any(factor.hopf for factor in factors)),
            "jacobians": ("The Jacobian", e.jacobians),
            "polynomial": ("The characteristic polynomial", e.stability),
            "hurwitz": ("The Routh-Hurwitz conditions", e.stability),
            "quasi_polynomial": ("The quasi-polynomial", e.quasi_polynomial),
            **{case.key: (f"The crossings ({case.key})", case) for case in e.delays},
        }
        for step, (what, result) in results.items():
            if result:
                ledger.expect(e.key, step, f"{what} of {e.name}")
    whole = {
        "equilibria": ("The list of equilibria", analysis.equilibria),
        "jacobians": ("The general Jacobian", analysis.jacobians),
        "positivity": ("The positivity argument", analysis.positivity),
        "boundedness": ("The boundedness argument", analysis.boundedness),
    }
    for step, (what, derived) in whole.items():
        if derived:
            ledger.expect("", step, what)
    invasions = analysis.persistence.invasions if analysis.persistence else ()
    ledger.expect_each("", "persistence", (invasions_title(i.equilibrium) for i in invasions))
    ledger.expect_each("", "extinction", map(extinction_title, analysis.extinctions))
    ledger.expect_each("", "volterra", map(volterra_title, analysis.volterra))
    if analysis.reproduction:
        ledger.expect_each("", "reproduction", [THRESHOLD])
