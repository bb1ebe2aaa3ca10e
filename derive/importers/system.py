"""From the equations and values of a model file to a draft with one scenario."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import sympy as sp

from derive.errors import InputError
from derive.importers.document import COMMENT, Draft
from derive.importers.domain import keeps_orthant
from derive.importers.plain import number, plain, usable_names
from derive.model.schema import MAX_VARIABLES
from derive.notation.atoms import Delayed


@dataclass
class System:
    """dx/dt = rates[x]. `values` and `initial` hold the numbers that the file gives."""

    rates: dict[sp.Symbol, sp.Expr]
    values: dict[sp.Symbol, sp.Expr]
    initial: dict[sp.Symbol, sp.Expr]
    title: str = ""
    duration: float | None = None
    warnings: list[str] = field(default_factory=list)


def drafted(system: System, path: Path) -> Draft:
    """The model with its guessed signs and domain, and a scenario if every value is given."""
    if not system.rates:
        raise InputError(f"{path} holds no differential equation.")
    if len(system.rates) > MAX_VARIABLES:
        raise InputError(f"{path} has more variables than the limit of {MAX_VARIABLES}.")
    rates, values = _with_named_lags(system)
    used = set().union(*(rate.free_symbols for rate in rates.values())) - set(rates)
    unset = sorted(used - set(values), key=str)
    values = {p: v for p, v in values.items() if p in used}
    for symbol, given in (values | system.initial).items():
        if not (given.is_number and given.is_real and abs(given) < 1e300):
            raise InputError(f"{path}: the value of {symbol} is not a finite real number.")
    names = usable_names([*rates, *values, *unset])
    in_lags = delays_in(rates)
    delays = [symbol for symbol in names if symbol in in_lags]
    positive = all(x >= 0 for x in system.initial.values()) and keeps_orthant(rates, values)
    model = {
        "parameters": [names[p] for p in [*values, *unset]],
        "delays": [names[p] for p in delays],
        "real": [names[p] for p, v in values.items() if v <= 0 and p not in delays],
        "domain": "nonnegative" if positive else "real",
        "equations": {names[x]: plain(rate, names) for x, rate in rates.items()},
    }
    warnings = system.warnings + [
        f"{path}: {symbol} is called {name} here, since its own name would be misread."
        for symbol, name in names.items()
        if name != symbol.name
    ]
    tables: dict[str, Any] = {COMMENT: [f"Drafted by `derive new` from {path.name}."], "format": 1}
    tables |= {"title": system.title or path.stem, "model": model}
    if unset:
        warnings.append(f"{path} gives no value for {', '.join(map(str, unset))}: no scenario.")
    else:
        tables["scenarios"] = {"base": _scenario(system, values, delays, names)}
    return Draft(tables, warnings)


def delays_in(rates: Mapping[sp.Symbol, sp.Expr]) -> set[sp.Symbol]:
    """The parameters that, at zero, make the lags vanish: for L/v that is L, and not v."""
    lags = {term.args[1] for rate in rates.values() for term in rate.atoms(Delayed)}
    delays = {lag for lag in lags if lag.is_Symbol}
    for term in sp.ordered({term for lag in lags for term in sp.Add.make_args(lag)}):
        factors = [f for f in sp.ordered(sp.Mul.make_args(term)) if f.is_Symbol]
        if factors and delays.isdisjoint(factors):
            delays.add(next((f for f in factors if "tau" in f.name.lower()), factors[-1]))
    return delays


def scan_range(delay: float) -> list[float]:
    """Where to look for critical values of a delay, when all we know is one value of it."""
    if delay == 0:
        return [0, 10]
    return [0, float(f"{3 * delay:.2g}")]


def _with_named_lags(system: System) -> tuple[dict[sp.Symbol, sp.Expr], dict[sp.Symbol, sp.Expr]]:
    """A lag that is a bare number becomes a parameter, so that it can be varied."""
    terms = {term for rate in system.rates.values() for term in rate.atoms(Delayed)}
    lags = sorted({term.args[1] for term in terms if term.args[1].is_number})
    in_rates = (symbol for rate in system.rates.values() for symbol in rate.free_symbols)
    taken = {symbol.name for symbol in (*system.rates, *system.values, *in_rates)}
    candidates = [f"tau_{k + 1}" for k in range(len(lags) + len(taken))]
    if len(lags) == 1:
        candidates.insert(0, "tau")
    unused = (sp.Symbol(name) for name in candidates if name not in taken)
    named = dict(zip(lags, unused, strict=False))
    rule = {t: Delayed(t.args[0], named[t.args[1]]) for t in terms if t.args[1] in named}
    rates = {x: rate.xreplace(rule) for x, rate in system.rates.items()}
    return rates, system.values | {symbol: lag for lag, symbol in named.items()}


def _scenario(
    system: System,
    values: Mapping[sp.Symbol, sp.Expr],
    delays: list[sp.Symbol],
    names: Mapping[sp.Symbol, str],
) -> dict[str, Any]:
    scenario: dict[str, Any] = {
        "parameters": {names[p]: number(value) for p, value in values.items()}
    }
    if len(system.initial) == len(system.rates) and any(system.initial.values()):
        scenario["initial"] = {names[x]: float(system.initial[x]) for x in system.rates}
        scenario["duration"] = system.duration
    scenario["vary"] = {names[p]: scan_range(float(values[p])) for p in delays}
    return scenario
