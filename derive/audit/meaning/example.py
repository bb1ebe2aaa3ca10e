"""A witness as values for a claim's symbols, so that further formulas can be evaluated there."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from derive.audit.judgement import Judgement
from derive.audit.meaning.scope import Scope
from derive.audit.sampling.points import RANDOM, Points
from derive.audit.verdict import Witness
from derive.model.scenario import Scenario
from derive.notation.atoms import Delayed


@dataclass(frozen=True)
class Example:
    """`of_model` has the values of parameters, variables and coordinates by their names.

    `others` has those of the claim's own symbols, which may hide one of the first. `past` has
    those of the past states.
    """

    scope: Scope
    of_model: dict[str, Any]
    others: dict[str, Any]
    past: dict[sp.Expr, Any]
    scenario: Scenario | None

    @staticmethod
    def of(scope: Scope, judgement: Judgement, witness: Witness) -> Example:
        case, at = scope.case, scope.claim.at
        values: dict[str, Any] = {**witness.parameters, **witness.state}
        if scope.claim.scenario and at and not witness.state:
            space = replace(case.space(at), scenario=case.paper.scenarios[scope.claim.scenario])
            columns = case.sampler.base(space).values.items()
            values = {s.name: float(column[0]) for s, column in columns if len(column)} | values
        for equilibrium in case.paper.equilibria:
            for x, coordinate in zip(case.model.variables, equilibrium.coordinates, strict=True):
                value = witness.others.get(coordinate.name, witness.state.get(x.name))
                if value is not None:
                    values[coordinate.name] = value
        terms = judgement.point.values if judgement.point else {}
        labels = {f"{t.args[0].name}(t - {t.args[1]})": t for t in terms if isinstance(t, Delayed)}
        past = {term: witness.others[k] for k, term in labels.items() if k in witness.others}
        scenario = case.paper.scenarios.get(witness.scenario or "")
        return Example(scope, values, dict(witness.others), past, scenario)

    @staticmethod
    def at(scope: Scope, point: Points, scenario: Scenario | None) -> Example:
        """From one sampled point."""
        example = Example(scope, {}, {}, {}, scenario)
        for symbol, column in point.values.items():
            if isinstance(symbol, Delayed):
                example.past[symbol] = column[0].item()
            else:
                example._table(symbol)[symbol.name] = column[0].item()
        return example

    def is_models(self, symbol: sp.Symbol) -> bool:
        case = self.scope.case
        coordinates = (c for at in case.paper.equilibria for c in at.coordinates)
        return symbol in (*case.model.parameters, *case.model.variables, *coordinates)

    def _table(self, symbol: sp.Symbol) -> dict[str, Any]:
        return self.of_model if self.is_models(symbol) else self.others

    def given(self, symbol: sp.Symbol) -> Any:
        """The symbol's value, or None."""
        return self._table(symbol).get(symbol.name)

    @cached_property
    def is_papers(self) -> bool:
        """Whether the parameters are a set that the paper itself gives."""
        return self.scenario is not None and not self.scenario.ours

    def point(self, *exprs: Any) -> Points:
        """The point, for evaluating these expressions. A symbol without a value is nan."""
        case = self.scope.case
        support = case.names.support(*exprs, *self.past)
        symbols = {*case.model.parameters, *(s for s in support if s not in case.names.bodies)}
        values = {s: self._table(s).get(s.name, np.nan) for s in symbols} | self.past
        columns = {symbol: np.array([x]) for symbol, x in values.items()}
        return Points(columns, case.names, case.model.functions, origin=np.array([RANDOM]))

    def value(self, expr: sp.Expr) -> Any:
        """A float, or a complex number if the imaginary part is more than rounding."""
        z = complex(self.point(expr).column(expr)[0])
        return z if abs(z.imag) > 1e-12 * abs(z) else z.real
