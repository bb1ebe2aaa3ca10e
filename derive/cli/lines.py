"""Derived formulas as plain text, for the terminal."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import sympy as sp

from derive.notation.latex import latex
from derive.report import plain
from derive.report.confirmations import is_confirmed
from derive.result import Result
from derive.symbolic.derivation import introduced

if TYPE_CHECKING:
    from derive.notation.atoms import Relation
    from derive.symbolic.results import Condition, Named

_LONGEST_FORMULA = 300


class Lines:
    """Writes formulas in plain text, and marks the results that were not confirmed."""

    def __init__(self, result: Result) -> None:
        self.analysis, self.confirmation = result.derivation.general, result.confirmation
        model = self.analysis.model
        constants, varying = introduced(result.derivation)
        self.order = (*model.parameters, *constants, *varying, *model.variables)
        self.known = {*self.order, *(c for e in self.analysis.equilibria for c in e.coordinates)}

    def text(self, formula: Any, *powers_of: sp.Symbol) -> str:
        written = plain(latex(formula, self.order, powers_of=powers_of))
        return written if len(written) < _LONGEST_FORMULA else "(long: see the report)"

    def listed(self, formulas: Iterable[Any]) -> str:
        return ", ".join(map(self.text, formulas))

    def conjunction(self, relations: Iterable[Any]) -> str:
        return " and ".join(map(self.text, relations))

    def named(self, name: Named) -> str:
        return f"{self.text(name.symbol)} = {self.text(name.value)}"

    def conditions(self, stated: Iterable[Condition], word: str = "and") -> str:
        """Those that do not hold for all parameters, joined by `word`."""
        return f" {word} ".join(self.text(self.form(c)) for c in stated if not c.holds)

    def form(self, condition: Condition) -> Relation:
        """The condition without abbreviations, where it has such a form."""
        relation = condition.explicit or condition.relation
        is_abbreviated = not relation.free_symbols <= self.known
        if is_abbreviated and condition.threshold and not condition.provided:
            return condition.threshold
        return relation

    def mark(self, step: str, equilibrium: str = "") -> str:
        """What follows the result of a step: nothing, if it was confirmed numerically."""
        confirmed = is_confirmed(self.confirmation, self.analysis.key, equilibrium, step)
        return "" if confirmed else " (not confirmed)"
