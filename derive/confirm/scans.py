"""The Hopf points that the scans of a scenario found, against the derived ones."""

from __future__ import annotations

import math
from collections.abc import Sequence

import sympy as sp

from derive.confirm.crossings import CriticalDelay, confirm_case
from derive.confirm.hopf import confirm_at
from derive.confirm.ledger import Comparison, Ledger
from derive.confirm.points import Locator, Rates
from derive.confirm.samples import Sample, rational
from derive.model.scenario import Scenario
from derive.numeric.results import Bifurcation, Scan
from derive.symbolic.results import DelayCase, Equilibrium

# Scans work in floating point. Nearer than this to an end of the range, a crossing may be either.
TOLERANCE = 1e-6
MAX_POINTS = 4


def _follows(case: DelayCase, lags: Sequence[sp.Expr], scenario: Scenario, scan: Scan) -> bool:
    """Whether the lags move in the scan as they do in the case."""
    fixed = {p: v for p, v in scenario.parameters.items() if p != scan.parameter}
    setting = {name.symbol: name.value for name in case.setting}
    moving = (sp.S(lag.xreplace(scenario.ties).xreplace(fixed)) for lag in lags)
    derived = (sp.S(lag.xreplace(setting)).xreplace({case.delay: scan.parameter}) for lag in lags)
    return bool(case.delay.is_Symbol) and list(moving) == list(derived)


def _moved(sample: Sample, scenario: Scenario, parameter: sp.Symbol, value: float) -> Sample:
    ties = {p: tie for p, tie in scenario.ties.items() if p != parameter}
    return sample.where({parameter: rational(value)}).where(ties)


def _distance(crossing: CriticalDelay, point: Bifurcation) -> float:
    """The relative distance of a Hopf point from the nearest delay of a crossing."""
    gap = math.remainder(point.value - crossing.delay, crossing.spacing)
    return max(abs(gap) / crossing.spacing, abs(point.omega / crossing.omega - 1))


def _comparison(equilibrium: Equilibrium, case: DelayCase, ledger: Ledger) -> Comparison:
    what = f"The critical delays of {equilibrium.name} ({case.key})"
    return ledger.of(equilibrium.key, case.key, what, "the scan of the characteristic roots")


def _found_are_derived(
    locator: Locator, sample: Sample, scenario: Scenario, scan: Scan, ledger: Ledger
) -> None:
    lags = locator.model.lags
    for hopf in [b for b in scan.bifurcations if b.type == "hopf"][:MAX_POINTS]:
        moved = _moved(sample, scenario, scan.parameter, hopf.value)
        if all(sp.S(lag.xreplace(moved.values)) == 0 for lag in lags):
            if not scenario.ties:
                confirm_at(locator, moved, scan.parameter, hopf.state, ledger)
            continue
        refined = Rates(locator.model, moved).refined(hopf.state)
        point = locator.point(moved, refined) if refined else None
        if point is None or point.equilibrium is None:
            continue
        for case in (c for c in point.equilibrium.delays if _follows(c, lags, scenario, scan)):
            derived = confirm_case(point.equilibrium, case, lags, point, ledger)
            if derived is not None:
                gaps = (_distance(c, hopf) for values in derived for c in values.crossings)
                comparison = _comparison(point.equilibrium, case, ledger)
                comparison.within(min(gaps, default=1.0), TOLERANCE, sample.label)


def _derived_are_found(
    locator: Locator, sample: Sample, scenario: Scenario, scan: Scan, ledger: Ledger
) -> None:
    low, high = scan.range
    lags, edge = locator.model.lags, TOLERANCE * (high - low)
    for equilibrium, point in locator.matched(sample):
        if not any(branch.face == point.face for branch in scan.branches):
            continue
        for case in equilibrium.delays:
            if case.dependent or not _follows(case, lags, scenario, scan):
                continue
            derived = confirm_case(equilibrium, case, lags, point, ledger)
            if derived is None:
                continue
            on_face = [b for b in scan.bifurcations if b.face == point.face and b.omega]
            for crossing in (c for values in derived for c in values.crossings):
                if low + edge < crossing.delay < high - edge:
                    gap = min((_distance(crossing, b) for b in on_face), default=1.0)
                    _comparison(equilibrium, case, ledger).within(gap, TOLERANCE, sample.label)


def confirm_scan(
    locator: Locator, sample: Sample, scenario: Scenario, scan: Scan, ledger: Ledger
) -> None:
    """Each Hopf point of the scan is a derived one; and if it is complete, the other way round."""
    _found_are_derived(locator, sample, scenario, scan, ledger)
    if not scan.notes:
        _derived_are_found(locator, sample, scenario, scan, ledger)
