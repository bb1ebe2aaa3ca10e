"""Names, formulas and numbers read from a place in a paper file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import TypeVar

import sympy as sp

from derive.model.source import Place, Source
from derive.notation.names import key, plain_name, split
from derive.notation.parser import parse
from derive.notation.tree import Formula, value
from derive.notation.vocabulary import Vocabulary, nearest

T = TypeVar("T")


def as_list(texts: T | list[T]) -> list[T]:
    return texts if isinstance(texts, list) else [texts]


class Reader:
    """Each method returns what it read, or raises an `InputError` that names the place.

    The `hidden_words` are not taken for quantities.
    """

    def __init__(self, source: Source, hidden_words: frozenset[str] = frozenset()) -> None:
        self.source, self.hidden_words = source, hidden_words

    def name(self, place: Place, text: str) -> str:
        """The spelling under which a newly declared symbol is known."""
        if split(text) is None or len(text) > 70:
            message = f"'{text}' is not a name; use letters with a subscript, as in x, k_1 or tau"
            raise self.source.error(place, message, text)
        return plain_name(text)

    def among(self, place: Place, text: str, symbols: Iterable[sp.Symbol], what: str) -> sp.Symbol:
        """The symbol that `text` spells."""
        symbols = list(symbols)
        symbol = Vocabulary().including(symbols).lookup(text)
        if symbol is None:
            hint = nearest(text, (s.name for s in symbols))
            raise self.source.error(place, f"unknown {what} '{text}'; {hint}", text)
        return symbol

    def each_among(
        self, place: Place, texts: Iterable[str], symbols: Sequence[sp.Symbol], what: str
    ) -> tuple[sp.Symbol, ...]:
        """The symbols that the texts spell. The error of each that spells none is collected."""
        spelled = []
        for text in texts:
            with self.source.collecting():
                spelled.append(self.among(place, text, symbols, what))
        return tuple(spelled)

    def entry(self, place: Place, name: str, table: Mapping[str, T], what: str) -> T:
        """The entry of a table with this name. `what` is the word for it in a message."""
        if name not in table:
            raise self.source.error(place, f"unknown {what} '{name}'; {nearest(name, table)}", name)
        return table[name]

    def distinct(self, place: Place, names: Iterable[str]) -> None:
        """Refuse two spellings of one symbol."""
        seen: dict[str, str] = {}
        for name in names:
            if key(name) in seen:
                earlier = seen[key(name)]
                if earlier == name:
                    message = f"'{name}' is declared twice; remove or rename one"
                else:
                    message = f"'{earlier}' and '{name}' are one symbol; rename one of them"
                raise self.source.error(place, message, name)
            seen[key(name)] = name

    def formula(self, place: Place, text: str | Decimal, vocabulary: Vocabulary) -> Formula:
        if isinstance(text, Decimal) and not text.is_finite():
            raise self.source.error(place, "a finite number is needed here")
        with self.source.reading(place, str(text)):
            return parse(str(text), vocabulary)

    def expression(self, place: Place, text: str | Decimal, vocabulary: Vocabulary) -> sp.Expr:
        formula = self.formula(place, text, vocabulary)
        with self.source.reading(place, formula.text):
            return value(formula.tree)

    def number(self, place: Place, text: str | Decimal) -> sp.Rational:
        return self.rational(place, self.expression(place, text, Vocabulary()))

    def rational(self, place: Place, number: sp.Expr) -> sp.Rational:
        """The number itself, or 30 digits of it if it is irrational."""
        in_range = number.is_real and (number == 0 or 1e-300 < abs(number.evalf(5)) < 1e300)
        if not in_range:
            raise self.source.error(
                place, "a real number between 1e-300 and 1e300 in size is needed"
            )
        return number if number.is_Rational else sp.Rational(str(number.evalf(30)))
