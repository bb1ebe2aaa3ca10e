"""The formulas of a claim, which may name quantities such as jacobian[1,2]."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from derive.model.claim import QUANTITIES, Claim
from derive.model.paper import Paper
from derive.model.schema import Text, Texts
from derive.model.source import Place
from derive.model.tables.quantity_words import UNRESERVED
from derive.model.tables.reader import Reader, as_list
from derive.notation.tokens import NotationError
from derive.notation.tree import Formula, Node, check_powers
from derive.notation.vocabulary import Vocabulary, nearest

# Stands for a formula that has an error.
UNREAD = Formula("0", Node("number", value="0"))


class FormulaReader:
    """Collects the error of a formula and gives `UNREAD`. `earlier` are the claims read so far."""

    def __init__(self, reader: Reader, paper: Paper, earlier: Mapping[str, Claim]) -> None:
        self.reader, self.source, self.paper, self.earlier = reader, reader.source, paper, earlier

    def with_quantities(self, vocabulary: Vocabulary) -> Vocabulary:
        """With the words for quantities, less those that a symbol such as `period` hides."""
        hidden = set(self.reader.hidden_words)
        for word in UNRESERVED:
            if any(vocabulary.lookup(word + mark) is not None for mark in ("", "^*", "'")):
                hidden.add(word)
        return replace(vocabulary, quantities=frozenset(QUANTITIES).difference(hidden))

    def each(
        self, place: Place, texts: Texts, vocabulary: Vocabulary, quantities: bool = False
    ) -> tuple[Formula, ...]:
        """One formula or several. With `quantities` they may name what the engine derives."""
        if quantities:
            vocabulary = self.with_quantities(vocabulary)
        listed: list[Text] = as_list(texts)
        return tuple(self._formula(place, text, vocabulary) for text in listed)

    def _formula(self, place: Place, text: Text, vocabulary: Vocabulary) -> Formula:
        with self.source.collecting():
            formula = self.reader.formula(place, text, vocabulary)
            with self.source.reading(place, formula.text):
                check_powers(formula.tree)
                other = self._indexed(formula.other) if formula.other else None
                return replace(formula, tree=self._indexed(formula.tree), other=other)
        return UNREAD

    def _indexed(self, node: Node) -> Node:
        """The tree with each quantity's indices checked and spelled as the model spells them."""
        if node.op != "quantity":
            return Node(node.op, tuple(map(self._indexed, node.args)), node.value)
        word, indices = node.value
        kinds = next((form for form in QUANTITIES[word] if len(form) == len(indices)), None)
        if kinds is None:
            forms = (f"{word}[{', '.join(form)}]" if form else word for form in QUANTITIES[word])
            raise NotationError(f"write {' or '.join(forms)}")
        checked = (self._index(*pair) for pair in zip(kinds, indices, strict=True))
        return replace(node, value=(word, tuple(checked)))

    def _index(self, kind: str, text: str) -> str:
        model = self.paper.model
        if kind == "claim":
            if text not in self.earlier:
                raise NotationError(
                    f"unknown earlier claim '{text}'; {nearest(text, self.earlier)}"
                )
            return text
        if kind in ("variable", "parameter"):
            symbols = model.variables if kind == "variable" else model.parameters
            if (symbol := Vocabulary().including(symbols).lookup(text)) is None:
                hint = nearest(text, (s.name for s in symbols))
                raise NotationError(f"unknown {kind} '{text}'; {hint}")
            return str(symbol.name)
        low = 0 if kind == "power" else 1
        high = len(model.variables)
        if kind == "infected" and self.paper.infected:
            high = len(self.paper.infected)
        if not re.fullmatch("[0-9]{1,3}", text) or not low <= int(text) <= high:
            raise NotationError(f"the index '{text}' must be from {low} to {high}")
        return str(int(text))
