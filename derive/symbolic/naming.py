"""New symbols that never collide with the user's, or with each other."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import chain, count

import sympy as sp

from derive.model.system import Model
from derive.notation.names import key, split
from derive.symbolic.algebra.forms import size
from derive.symbolic.results import Named

# By face, the name of the Jacobian's entry in each row and column.
EntryNames = Mapping[frozenset[sp.Symbol], Mapping[tuple[int, int], str]]

# For a family whose preferred letters are all taken.
_SPARE_LETTERS = "ABCDGHKLMNPQRTUVWXYZabcdfghkmnpqruvw"


def _decorated(name: str) -> Iterator[str]:
    """The name with a tilde, a hat, a bar, and then ever more primes."""
    base = re.split("[_^]", name)[0]
    for accent in ("tilde", "hat", "bar"):
        yield rf"\{accent}{{{base}}}{name[len(base) :]}"
    for primes in count(1):
        yield name + "'" * primes


class Namer:
    """Hands out symbols. A copy goes on independently, for names that are local to one result.

    `entries` are the paper's own names for entries of the Jacobian. `taken` are the names in use,
    `keys` the same whatever their spelling, and `families` the letters that occur with a numeric
    subscript.
    """

    def __init__(self, taken: Iterable[str]) -> None:
        self.entries: EntryNames = {}
        self.taken: set[str] = set()
        self.keys: set[str] = set()
        self.families: set[str] = set()
        for name in taken:
            self.reserve(name)

    def reserve(self, name: str) -> None:
        self.taken.add(name)
        self.keys.add(key(name))
        parts = split(name)
        if parts and "".join(parts.subscript).replace(",", "").isdigit():
            self.families.add(parts.base)

    def copy(self) -> Namer:
        twin = Namer(())
        twin.taken, twin.keys, twin.families = set(self.taken), set(self.keys), set(self.families)
        twin.entries = self.entries
        return twin

    def avoiding(self, symbols: Iterable[sp.Symbol]) -> Namer:
        """A copy in which these are taken too."""
        twin = self.copy()
        for symbol in symbols:
            twin.reserve(symbol.name)
        return twin

    def name(self, *preferred: str) -> str:
        """The first preferred name that is free, or else the first one decorated."""
        candidates = chain(preferred, _decorated(preferred[0]))
        chosen = next(name for name in candidates if key(name) not in self.keys)
        self.reserve(chosen)
        return chosen

    def symbol(self, *preferred: str) -> sp.Symbol:
        return sp.Symbol(self.name(*preferred), real=True)

    def unused(self, *letters: str) -> tuple[str, ...]:
        """The letters in order, but with those last that some name has in any form."""
        bases = {parts.base for parts in map(split, self.taken) if parts}
        return tuple(sorted(letters, key=lambda letter: letter in bases))

    def family(self, *preferred: str) -> Family:
        """Abbreviations that share a letter which nothing else uses with a numeric subscript."""
        return Family(self, preferred)

    def letter(self, preferred: tuple[str, ...]) -> str:
        """A letter that no name has with a numeric subscript, if one is left."""
        free = (letter for letter in (*preferred, *_SPARE_LETTERS) if letter not in self.families)
        chosen = next(free, preferred[0])
        self.families.add(chosen)
        return chosen


class Family:
    """Abbreviations such as A_1, A_2, ... The letter is chosen when the first one is needed."""

    def __init__(self, namer: Namer, preferred: tuple[str, ...]) -> None:
        self.namer = namer
        self.preferred = preferred
        self.letter: str | None = None
        self.names: list[Named] = []

    def __call__(
        self, index: object, value: sp.Expr, longer_than: int = 2, given: str = ""
    ) -> sp.Expr:
        """A name for the value if its size is over `longer_than`, or else the value itself.

        A `given` name is the paper's own for this value.
        """
        if size(value) <= longer_than:
            return value
        if given:
            symbol = sp.Symbol(given, real=True)
        else:
            if self.letter is None:
                self.letter = self.namer.letter(self.preferred)
            symbol = self.namer.symbol(f"{self.letter}_{{{index}}}")
        self.names.append(Named(symbol, value))
        return symbol


def namer_for(model: Model, others: Iterable[sp.Symbol] = ()) -> Namer:
    """A namer that avoids the model's symbols, time, and the others."""
    symbols = (*model.variables, *model.parameters, *(f.name for f in model.functions), *others)
    return Namer(["t", *(symbol.name for symbol in symbols)])


def written_out(expr: sp.Expr, names: Iterable[Named]) -> sp.Expr:
    """The expression without abbreviations. A name may be defined through earlier ones."""
    values = {name.symbol: name.value for name in names}

    @cache
    def full(part: sp.Expr) -> sp.Expr:
        return part.xreplace({s: full(values[s]) for s in part.free_symbols & values.keys()})

    return full(expr)
