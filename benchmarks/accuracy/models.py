"""Random food chains, with parameter sets at which their interior equilibrium is known."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from random import Random
from typing import Any

import numpy as np
import sympy as sp

RESPONSES = ("mass action", "Holling", "Beddington-DeAngelis", "Ivlev")
DRAWS = 4000


def positive(name: str) -> sp.Symbol:
    return sp.Symbol(name, positive=True)


def past(x: sp.Symbol, delay: sp.Symbol | None) -> sp.Symbol:
    return positive(f"{x.name}(t - {delay})") if delay else x


def evaluate(expr: sp.Expr, points: dict[str, Any]) -> Any:
    symbols = sorted(expr.free_symbols, key=str)
    with np.errstate(all="ignore"):
        function = sp.lambdify(symbols, expr, dummify=True)
        return function(*(points[s.name] for s in symbols)) + 0 * points["r"]


def response(kind: str, k: int, x: sp.Expr, y: sp.Expr) -> sp.Expr:
    """What one consumer eats, at the densities x of its food and y of its own kind."""
    a, b, c = (positive(f"{letter}_{k}") for letter in "abc")
    return {
        "mass action": a * x,
        "Holling": a * x / (b + x),
        "Beddington-DeAngelis": a * x / (1 + b * x + c * y),
        "Ivlev": a * (1 - sp.exp(-b * x)),
    }[kind]


@dataclass(frozen=True)
class Chain:
    """x_1 grows logistically, and x_(k+1) eats x_k. `own` has a parameter for each equation."""

    variables: tuple[sp.Symbol, ...]
    rates: tuple[sp.Expr, ...]
    delays: tuple[sp.Symbol, ...]
    own: tuple[sp.Symbol, ...]
    responses: tuple[str, ...]
    crowded: bool

    @cached_property
    def now(self) -> dict[sp.Symbol, sp.Symbol]:
        return {past(x, delay): x for x in self.variables for delay in self.delays}

    @cached_property
    def steady(self) -> list[sp.Expr]:
        return [rate.xreplace(self.now) for rate in self.rates]

    @cached_property
    def parameters(self) -> list[sp.Symbol]:
        return sorted(
            set().union(*(f.free_symbols for f in self.steady)) - {*self.variables}, key=str
        )

    def solved(self, row: int, parameter: sp.Symbol) -> sp.Expr:
        """The parameter, from a steady equation that is linear in it."""
        rate = sp.Add(*(term / self.variables[row] for term in sp.Add.make_args(self.steady[row])))
        return -rate.subs(parameter, 0) / rate.diff(parameter)

    def points(self, seed: int, interior: bool = True) -> dict[str, Any]:
        """Random values by name. With `interior`, the variables are at an equilibrium."""
        random = np.random.default_rng(seed)
        names = [*map(str, (*self.parameters, *self.variables, *self.delays)), "lambda"]
        names += [
            str(past(positive(f"u_{k + 1}"), d)) for k in range(5) for d in (None, *self.delays)
        ]
        values = {name: np.exp(0.8 * random.standard_normal(DRAWS)) for name in names}
        if not interior:
            return values
        for k in range(1, len(self.variables)):
            values[f"e_{k}"] *= 5
        for row, parameter in enumerate(self.own):
            values[parameter.name] = evaluate(self.solved(row, parameter), values)
        kept = np.all([values[p.name] > 1e-2 for p in self.own], axis=0)
        return {name: column[kept] for name, column in values.items()}


def chain(random: Random) -> Chain:
    size = random.choice([2, 2, 3, 3, 3, 4, 5])
    x = [positive(f"x_{k + 1}") for k in range(size)]
    # A delay sits in a gestation term, in the logistic term, or in the first predation term.
    places = random.sample([*range(size), "predation"], random.randint(0, 3))
    lag = {place: positive(f"tau_{k + 1}") for k, place in enumerate(places)}
    kinds = tuple(random.choice(RESPONSES) for _ in range(size - 1))
    r, crowded = positive("r"), random.random() < 0.3
    rates = [r * x[0] * (1 - past(x[0], lag.get(0)) / positive("K"))]
    for k, kind in enumerate(kinds, start=1):
        eater = past(x[k], lag.get("predation") if k == 1 else None)
        rates[-1] -= response(kind, k, x[k - 1], eater) * eater
        food, own = past(x[k - 1], lag.get(k)), past(x[k], lag.get(k))
        growth = positive(f"e_{k}") * response(kind, k, food, own) * own
        rates.append(growth - positive(f"d_{k}") * x[k])
    rates[-1] -= positive("m") * x[-1] ** 2 if crowded else 0
    own_parameters = (r, *(positive(f"d_{k}") for k in range(1, size)))
    return Chain(tuple(x), tuple(rates), tuple(lag.values()), own_parameters, kinds, crowded)
