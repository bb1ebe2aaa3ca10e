"""The key `which`: the equilibria on a face that a claim is about."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import sympy as sp

from derive.model.claim import RANKS, Claim
from derive.model.schema import Text, Texts
from derive.model.source import Echo, Place
from derive.model.tables.formulas import UNREAD, FormulaReader
from derive.notation.tree import Formula, Node
from derive.notation.typeset import typeset
from derive.notation.vocabulary import Vocabulary

_REMEDY = 'write "all", "lowest", conditions such as "x > K/2", or coordinates such as { x = 0.38 }'


class SelectionReader:
    """Reads the `which` that stands at `place`."""

    def __init__(self, formulas: FormulaReader, place: Place, vocabulary: Vocabulary) -> None:
        self.formulas, self.place, self.vocabulary = formulas, place, vocabulary
        self.source, self.variables = formulas.source, formulas.paper.model.variables

    def selected(self, claim: Claim, which: Texts | Mapping[str, Text]) -> Claim:
        if claim.at is None:
            raise self.source.error(self.place, "`which` needs `at`, the name of an equilibrium")
        nonzero = [x for x in self.variables if x in claim.at.nonzero]
        if which == "all":
            return replace(claim, every_equilibrium=True)
        if which in RANKS:
            return self._ranked(claim, next(iter(nonzero), self.variables[0]), str(which))
        if isinstance(which, Mapping):
            named, texts = [self._variable(name) for name in which], list(which.values())
            if len(texts) == 1 and texts[0] in RANKS:
                return self._ranked(claim, named[0], str(texts[0]))
            values = self.formulas.each(self.place, texts, self.vocabulary)
            conditions = self._equations(named, values)
        else:
            conditions = self.formulas.each(self.place, which, self.vocabulary, quantities=True)
            if any(formula is UNREAD for formula in conditions):
                raise Echo
            if not any(formula.tree.op == "relation" for formula in conditions):
                conditions = self._listed_coordinates(nonzero, conditions)
        if not conditions or not all(formula.tree.op == "relation" for formula in conditions):
            raise self.source.error(self.place, _REMEDY)
        return replace(claim, which=conditions, every_equilibrium=True)

    def _variable(self, name: str) -> sp.Symbol:
        return self.formulas.reader.among(self.place, name, self.variables, "variable")

    def _ranked(self, claim: Claim, x: sp.Symbol, rank: str) -> Claim:
        """Select the equilibrium at which x is lowest, in the middle or highest."""
        if not claim.scenario:
            message = f'"{rank}" needs a `scenario`; without one, give a condition, as in "x > K/2"'
            raise self.source.error(self.place, message)
        variable = Formula(f"the {rank} {x.name}", Node("symbol", value=x))
        return replace(claim, which=(variable,), rank=rank, every_equilibrium=True)

    def _listed_coordinates(
        self, nonzero: Sequence[sp.Symbol], values: Sequence[Formula]
    ) -> tuple[Formula, ...]:
        """From a value for each variable, or for each that is not zero at the equilibrium."""
        if len(values) == 1 and values[0].tree.op == "matrix":
            values = [Formula(typeset(entry), entry) for entry in values[0].tree.args]
        for variables in (self.variables, nonzero):
            if len(variables) == len(values):
                return self._equations(variables, values)
        raise self.source.error(self.place, _REMEDY)

    def _equations(
        self, variables: Sequence[sp.Symbol], values: Sequence[Formula]
    ) -> tuple[Formula, ...]:
        """The equation x = value for each variable."""
        equations = []
        for x, value in zip(variables, values, strict=True):
            if value.tree.op in ("relation", "matrix"):
                raise self.source.error(self.place, _REMEDY)
            tree = Node("relation", (Node("symbol", value=x), value.tree), ("=",))
            equations.append(Formula(f"{x.name} = {value.text}", tree, value.rules))
        return tuple(equations)
