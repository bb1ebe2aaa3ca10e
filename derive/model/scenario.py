"""One parameter set, and the numerical studies asked of it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy as sp

from derive.model.system import Model
from derive.notation.atoms import Relation

Range = tuple[float, float]


@dataclass(frozen=True)
class Modulation:
    """The delay varies as delay + amplitude * shape(t), with `shape` periodic in `TIME`."""

    delay: sp.Symbol
    shape: sp.Expr
    period: sp.Expr
    amplitude: float


@dataclass(frozen=True)
class Scenario:
    """Exact values for every parameter that the equations use, apart from those in `ties`.

    `ties` gives parameters in terms of others (tau_1 = tau_2), so that they move together in a
    scan. `initial` is the constant history of a simulation, and a starting guess for a model too
    large for a complete search. `chart` has two ranges or none, `orbit` one or none. `noise` holds
    the amplitude eta of an additive term eta dW for each variable that has one. Only the
    equilibria that satisfy `where` are listed.
    """

    name: str
    parameters: Mapping[sp.Symbol, sp.Rational]
    ties: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    initial: Mapping[sp.Symbol, float] | None = None
    duration: float | None = None
    vary: Mapping[sp.Symbol, Range] = field(default_factory=dict)
    chart: Mapping[sp.Symbol, Range] = field(default_factory=dict)
    orbit: Mapping[sp.Symbol, Range] = field(default_factory=dict)
    modulation: Modulation | None = None
    noise: Mapping[sp.Symbol, float] = field(default_factory=dict)
    ours: bool = False
    source: str = ""
    note: str = ""
    where: tuple[Relation, ...] = ()

    def applied_to(self, model: Model) -> Model:
        """The model that this scenario runs: special forms put in, and ties resolved."""
        return model.specialised.substitute(self.ties)

    @property
    def values(self) -> dict[sp.Symbol, sp.Expr]:
        """The value of every parameter, tied ones included."""
        tied = {p: sp.S(e.xreplace(self.parameters)) for p, e in self.ties.items()}
        return {**self.parameters, **tied}
