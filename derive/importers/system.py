"""From the equations and values of a model file to a draft with one scenario."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import sympy as sp

from derive.errors import InputError
from derive.importers.algebra import located
from derive.importers.document import COMMENT, Draft
from derive.importers.domain import region
from derive.importers.plain import number, plain, usable_names
from derive.importers.settings import file_settings
from derive.importers.switches import Settler, substituted
from derive.model.schema import MAX_VARIABLES
from derive.notation.atoms import TIME, Delayed


@dataclass
class System:
    """dx/dt = rates[x], as the file has it: with switches, and perhaps with the time.

    `values` and `initial` hold numbers, or formulas in the parameters before them. `places` says
    where each equation stands, and `declared` holds the file's names. `species` gives each
    concentration or amount in terms of the variables.
    """

    rates: dict[sp.Symbol, sp.Expr]
    values: dict[sp.Symbol, sp.Expr]
    initial: dict[sp.Symbol, sp.Expr]
    title: str = ""
    duration: float | None = None
    warnings: list[str] = field(default_factory=list)
    places: dict[sp.Symbol, str] = field(default_factory=dict)
    declared: Collection[str] = ()
    ignores_case: bool = False
    species: dict[str, sp.Expr] = field(default_factory=dict)

    @property
    def parameters(self) -> list[sp.Symbol]:
        """Those in the equations: first the ones with a value, in the file's order."""
        used = _symbols(self.rates.values()) - set(self.rates)
        unset = sorted(used - set(self.values), key=str)
        return [*(p for p in self.values if p in used), *unset]


def drafted(system: System, path: Path, settings: Mapping[str, str] | None = None) -> Draft:
    """The model with its guessed signs and domain, and a scenario if every value is given."""
    if not system.rates:
        raise InputError(f"{path} holds no differential equation.")
    if len(system.rates) > MAX_VARIABLES:
        raise InputError(f"{path} has more variables than the limit of {MAX_VARIABLES}.")
    formulas = [*system.rates.values(), *system.values.values(), *system.initial.values()]
    settable = _symbols(formulas) - {TIME, *system.rates}
    chosen = file_settings(settings or {}, settable, system.declared, system.ignores_case)
    system = _with_numbers(replace(system, values=system.values | dict(chosen.values())), path)
    system, decided = _smooth(system, path)
    domain, bounds = region(system.rates, system.values, system.initial, system.species.values())
    fixed = {p: system.values[p] for p in decided | _switched_off(system, domain)}
    system = _with_named_lags(_with_fixed(system, fixed, path))
    result = _written(system, path, domain, bounds)
    if fixed:
        listing = ", ".join(sorted(f"{p} = {number(v)}" for p, v in fixed.items()))
        remark = f"The equations are those for {listing}; `--set` on {path.name} can change that."
        result.tables["model"][COMMENT] = [remark]
        result.warnings.append(remark)
    result.applied = list(chosen)
    return result


def _symbols(formulas: Collection[sp.Expr]) -> set[sp.Symbol]:
    return set().union(*(formula.free_symbols for formula in formulas))


def _with_numbers(system: System, path: Path) -> System:
    """With a number for each value and initial value, unless it rests on one that is missing."""
    values: dict[sp.Symbol, sp.Expr] = {}
    initial: dict[sp.Symbol, sp.Expr] = {}
    tables = (system.rates, system.values, system.initial, system.species)
    needed = _symbols([formula for table in tables for formula in table.values()])
    # Plain numbers come first, since a setting may give a value that the file lacks.
    plain_first = sorted(system.values.items(), key=lambda item: not item[1].is_Rational)
    for table, entries in ((values, plain_first), (initial, system.initial.items())):
        for symbol, formula in entries:
            if table is values and symbol not in needed:
                continue
            with located(f"{path}: in the value of {symbol}"):
                at_start = substituted(formula, {TIME: sp.S.Zero})
                if not at_start.free_symbols <= values.keys():
                    continue
                given = substituted(Settler(values).smooth(at_start), values)
            if not (given.is_real and abs(given) < 1e300):
                raise InputError(f"{path}: the value of {symbol} is not a finite real number.")
            table[symbol] = given
    in_order = {p: values[p] for p in system.values if p in values}
    return replace(system, values=in_order, initial=initial)


def _smooth(system: System, path: Path) -> tuple[System, set[sp.Symbol]]:
    """The system with its switches decided, and the parameters that decided them."""
    settler, rates = Settler(system.values), {}
    for x, rate in system.rates.items():
        with located(system.places.get(x, str(path))):
            rates[x] = settler.smooth(rate)
    return replace(system, rates=rates), settler.deciding


def _switched_off(system: System, domain: str) -> set[sp.Symbol]:
    """The parameters whose value 0 changes the model's form, so that general formulas may fail.

    A mere offset, such as an applied current or a reversal potential, stays a parameter.
    """
    lags = [term.args[1] for rate in system.rates.values() for term in rate.atoms(Delayed)]
    zeros = {p for p in system.parameters if system.values.get(p) == 0} - _symbols(lags)
    if domain == "nonnegative":
        return zeros
    at_zero, off = dict.fromkeys(zeros, sp.S.Zero), set()
    for x, rate in system.rates.items():
        moving = [part for part in rate.atoms(sp.Mul, sp.Pow) if part.has(*system.rates)]
        if sp.S(rate.xreplace(at_zero | {x: sp.S.Zero})) in (0, sp.nan, sp.zoo):
            off |= zeros & rate.free_symbols
        for part in moving:
            for factor in part.args:
                if factor.xreplace(at_zero) in (0, sp.nan, sp.zoo):
                    off |= zeros & factor.free_symbols
    return off


def _with_fixed(system: System, fixed: Mapping[sp.Symbol, sp.Expr], path: Path) -> System:
    """With these parameters replaced by their values."""
    rates = {}
    for x, rate in system.rates.items():
        listing = ", ".join(f"{p} = {number(v)}" for p, v in fixed.items() if rate.has(p))
        with located(f"{system.places.get(x, path)}: with {listing}"):
            rates[x] = substituted(rate, fixed)
    return replace(system, rates=rates)


def _written(system: System, path: Path, domain: str, bounds: list[sp.Expr]) -> Draft:
    rates, parameters = system.rates, system.parameters
    values = {p: system.values[p] for p in parameters if p in system.values}
    names = usable_names([*rates, *parameters])
    in_lags = delays_in(rates)
    delays = [symbol for symbol in names if symbol in in_lags]
    model = {
        "parameters": [names[p] for p in parameters],
        "delays": [names[p] for p in delays],
        "real": [names[p] for p, v in values.items() if v <= 0 and p not in delays],
        "domain": domain,
        "equations": {names[x]: plain(rate, names) for x, rate in rates.items()},
    }
    warnings = system.warnings + [
        f"{path}: {symbol} is called {name} here, since its own name would be misread."
        for symbol, name in names.items()
        if name != symbol.name
    ]
    tables: dict[str, Any] = {COMMENT: [f"Drafted by `derive new` from {path.name}."], "format": 1}
    tables |= {"title": system.title or path.stem, "model": model}
    if unset := [p.name for p in parameters if p not in values]:
        warnings.append(f"{path} gives no value for {', '.join(unset)}: no scenario.")
        return Draft(tables, warnings)
    if missing := [x.name for x in rates if x not in system.initial]:
        warnings.append(f"{path} gives no initial value for {', '.join(missing)}, so none is used.")
    scenario = _scenario(system, values, delays, names)
    gone = {p: v for p, v in system.values.items() if p not in values}
    amounts = (substituted(amount, gone) for amount in bounds)
    scenario["where"] = [f"{plain(a, names)} >= 0" for a in amounts if a.has(*rates)]
    return Draft(tables | {"scenarios": {"base": scenario}}, warnings)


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


def _with_named_lags(system: System) -> System:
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
    values = system.values | {symbol: lag for lag, symbol in named.items()}
    return replace(system, rates=rates, values=values)


def _scenario(
    system: System,
    values: Mapping[sp.Symbol, sp.Expr],
    delays: list[sp.Symbol],
    names: Mapping[sp.Symbol, str],
) -> dict[str, Any]:
    scenario: dict[str, Any] = {
        "parameters": {names[p]: number(value) for p, value in values.items()}
    }
    if len(system.initial) == len(system.rates):
        scenario["initial"] = {names[x]: float(system.initial[x]) for x in system.rates}
        scenario["duration"] = system.duration
    scenario["vary"] = {names[p]: scan_range(float(values[p])) for p in delays}
    return scenario
