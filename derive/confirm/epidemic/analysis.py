"""Taking the results for an epidemic model through their parameter sets."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from derive.confirm.epidemic.bifurcation import BifurcationValues, confirm_bifurcation
from derive.confirm.epidemic.endemic import confirm_endemic, confirm_none_missing
from derive.confirm.epidemic.setting import Setting, settings
from derive.confirm.epidemic.threshold import (
    confirm_generation,
    confirm_global_stability,
    confirm_sensitivity,
)
from derive.confirm.ledger import Comparison, Ledger
from derive.confirm.points import Locator
from derive.confirm.samples import Sample
from derive.confirm.values import Ball, real
from derive.symbolic.epidemic.analysis import Epidemic

# The numerical search for equilibria is slow in many variables, so it gets this many random sets.
SEARCHED = 2

_CHECKS = {
    "generation": ("F, V and R_0", "the numerical Jacobian and its eigenvalues"),
    "global": ("The Lyapunov function", "the right-hand side at random states"),
    "endemic": ("The coordinates of {}", "putting each positive root into the equations"),
    "count": ("When {} exists", "counting the roots"),
    "complete": ("The list of endemic states", "the numerical search for equilibria"),
    "bifurcation": ("The bifurcation at {} = 1", "second differences and by continuation"),
    "fold": ("The fold below {} = 1", "continuation of the endemic branch"),
    "sensitivity": ("The sensitivity indices of {}", "differences of the numerical radius"),
}


@dataclass(frozen=True)
class EpidemicValues:
    """The numbers of one scenario. `numbers` and `indices` go by the symbol of each strain.

    `states` lists the equilibria under the name of each endemic state, where they were counted.
    """

    scenario: str
    numbers: Mapping[sp.Symbol, float]
    indices: Mapping[sp.Symbol, Mapping[sp.Symbol, float]]
    states: Mapping[str, tuple[tuple[float, ...], ...]]
    bifurcations: tuple[BifurcationValues, ...]


def step(kind: str, subject: object = "") -> str:
    """The step under which a result is checked. `subject` is its strain's symbol or its name."""
    return f"epidemic {kind} {subject}".strip()


def _of(ledger: Ledger, kind: str, subject: object = "") -> Comparison:
    what, method = _CHECKS[kind]
    return ledger.of("", step(kind, subject), what.format(subject), method)


def note_untested(epidemic: Epidemic, ledger: Ledger) -> None:
    """Begin a comparison for each result, so that one that nothing tests says so."""
    _of(ledger, "generation")
    if epidemic.global_stability:
        _of(ledger, "global")
    for state in epidemic.states:
        _of(ledger, "endemic", state.label.name)
        if state.count:
            _of(ledger, "count", state.label.name)
        if state.strain and state.fold is not None:
            _of(ledger, "fold", state.strain.symbol)
    if epidemic.endemic:
        _of(ledger, "complete")
    for bifurcation in epidemic.bifurcations:
        _of(ledger, "bifurcation", bifurcation.strain.symbol)
    for sensitivity in epidemic.sensitivities:
        _of(ledger, "sensitivity", sensitivity.strain.symbol)


def _endemic_states(setting: Setting, ledger: Ledger) -> dict[str, list[list[Ball]]]:
    states = {}
    for state in setting.epidemic.states:
        name = state.label.name
        counting = _of(ledger, "count", name) if state.count else Comparison("", "")
        points = confirm_endemic(state, setting, _of(ledger, "endemic", name), counting)
        if points is not None:
            states[name] = points
    return states


def _at_setting(setting: Setting, ledger: Ledger) -> EpidemicValues:
    epidemic = setting.epidemic
    indices = {}
    for result in epidemic.sensitivities:
        symbol = result.strain.symbol
        indices[symbol] = confirm_sensitivity(result, setting, _of(ledger, "sensitivity", symbol))
    numbers = {s.symbol: real(setting.values(s.symbol)) for s in epidemic.generation.strains}
    values = EpidemicValues(setting.sample.scenario or "", numbers, indices, {}, ())
    # The other results rest on signs, which a parameter at zero can spoil.
    if not setting.sample.admissible:
        return values
    confirm_generation(setting, _of(ledger, "generation"))
    if epidemic.global_stability:
        confirm_global_stability(epidemic.global_stability, setting, _of(ledger, "global"))
    states = _endemic_states(setting, ledger)
    bifurcations = []
    for branching in epidemic.bifurcations:
        strain = branching.strain
        has_fold = any(s.strain == strain and s.fold is not None for s in epidemic.states)
        folds = _of(ledger, "fold", strain.symbol) if has_fold else Comparison("", "")
        comparison = _of(ledger, "bifurcation", strain.symbol)
        bifurcations.append(confirm_bifurcation(branching, setting, comparison, folds))
    return replace(
        values,
        states={name: tuple(tuple(map(real, p)) for p in ps) for name, ps in states.items()},
        bifurcations=tuple(filter(None, bifurcations)),
    )


def _none_missing(setting: Setting, locator: Locator, ledger: Ledger) -> None:
    states = _endemic_states(setting, ledger)
    if len(states) == len(setting.epidemic.states):
        derived = [point for points in states.values() for point in points]
        search, refined = locator.search(setting.sample)
        comparison = _of(ledger, "complete")
        confirm_none_missing(derived, list(filter(None, refined)), setting, comparison)
        if search.complete and None not in refined:
            comparison.held(setting.where)


def confirm_epidemic(
    epidemic: Epidemic,
    locator: Locator,
    scenarios: Sequence[Sample],
    ledger: Ledger,
    attempt: Callable[..., Any],
) -> list[EpidemicValues]:
    """Test every result; `attempt` runs a step within its budget. Returns the scenarios' numbers.

    `locator` is for the model of the compartments.
    """

    def choose() -> list[Setting]:
        return list(settings(epidemic, scenarios))

    chosen = attempt(choose) or []
    numbers = [attempt(_at_setting, setting, ledger) for setting in chosen]
    if epidemic.endemic:
        chosen = [setting for setting in chosen if setting.sample.admissible]
        own = [setting for setting in chosen if setting.sample.scenario]
        for setting in (*own, *chosen[len(own) :][-SEARCHED:]):
            attempt(_none_missing, setting, locator, ledger)
    return [values for values in numbers if values and values.scenario]
