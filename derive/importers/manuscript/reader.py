"""Reading one formula of a manuscript: its symbols, and the abbreviations behind them."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace

import sympy as sp

from derive.errors import InputError
from derive.importers.manuscript.choice import Choice
from derive.importers.manuscript.equilibria import Equilibria, Point
from derive.importers.manuscript.glossary import Abbreviation, Glossary
from derive.importers.manuscript.names import (
    distinct,
    is_name,
    is_reproduction_number,
    occurrences,
    spaced,
    with_calls,
)
from derive.importers.manuscript.statements import Statement
from derive.importers.manuscript.text import Manuscript
from derive.model.claim import QUANTITIES
from derive.notation.names import key
from derive.notation.parser import parse
from derive.notation.tree import Node, value
from derive.notation.vocabulary import Vocabulary

MAX_CHAIN = 30
# Functions that are also products of a few letters. Those that our own claims use are not here.
_SHORT_WORDS = ("ln", "tr", "min", "max", "sin", "cos", "tan")


@dataclass
class Closure:
    """What some formulas rest on: abbreviations by key, and the keys of all other symbols."""

    abbreviations: dict[str, Abbreviation] = field(default_factory=dict)
    symbols: dict[str, str] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    # The symbols that tell which equilibrium is meant. The S_0 inside R_0 does not.
    telling: dict[str, str] = field(default_factory=dict)


class Reader:
    def __init__(self, manuscript: Manuscript, choice: Choice) -> None:
        self.manuscript, self.choice = manuscript, choice
        self.reading, self.model = choice.reading, choice.reading.model
        self.equilibria = Equilibria(manuscript, choice)
        points = self.equilibria.points.values()
        names = [*self.reading.definitions, *(c for p in points for c in p.coordinates.values())]
        arguments = {f.name: f.argument for f in self.model.functions}
        declared = [
            *self.model.variables,
            *self.model.parameters,
            *arguments,
            *map(sp.Symbol, names),
        ]
        self.known = {key(symbol.name) for symbol in declared}
        used = {s for c in choice.candidates for s in (c.reading.used if c.reading else ())}
        used |= {sighting.statement for sighting in self.equilibria.sightings}
        self.glossary = Glossary(manuscript, self.known, used)
        self.eigenvalue = self._eigenvalue()
        self.glossary.entries.pop(key(self.eigenvalue), None)
        short = [sp.Symbol(entries[0].name) for entries in self.glossary.entries.values()]
        self.vocabulary = Vocabulary(
            timed=frozenset(self.model.variables), functions=arguments, claim=True
        )
        self.vocabulary = self.vocabulary.including([*short, *declared, sp.Symbol(self.eigenvalue)])
        self._products = [
            word for word in _SHORT_WORDS if all(key(c) in self.vocabulary.symbols for c in word)
        ]
        self._trees: dict[tuple[str, tuple[str, ...], bool], Node] = {}

    def _eigenvalue(self) -> str:
        """The letter that the characteristic equations raise to a power; mostly lambda."""
        for statement in self.manuscript.statements:
            if statement.equal[-1] == "0" and self.manuscript.says(
                "characteristic|eigenvalue", self.manuscript.before(statement)
            ):
                text = statement.equal[-2] if len(statement.equal) > 1 else ""
                names = [m for m in occurrences(text) if key(m[0]) not in self.known]
                raised = [
                    m[0]
                    for m in names
                    if text.startswith("^", m.end()) or text[: m.start()].endswith("e^{-")
                ]
                if any(key(m[0]) == key("lambda") for m in names):
                    break
                if raised := [
                    name
                    for name in raised
                    if key(name) not in self.glossary.entries or name == text[: len(name)]
                ]:
                    return raised[0]
        return r"\lambda" if key("lambda") not in self.known else r"\lambda_{root}"

    def clean(self, text: str, place: Statement, printed: bool = False) -> str:
        """As the paper file will have it: after f(x) = ..., f(x) is f, and f(1) a `subs`.

        What a claim has as `printed` may hold no `subs`.
        """

        def call(name: str, arguments: list[str]) -> str | None:
            if key(name) in map(key, self.reading.definitions) and arguments == ["t"]:
                return name
            if key(name) in map(key, self.reading.variables) and arguments == ["0"]:
                raise InputError("it is about an initial value")
            if key(name) not in self.glossary.entries:
                return None
            formal = self.glossary.meaning(name, place)[0].arguments
            if not formal:
                # a(b + c) is a product, but after "a = ...", a(tau) may well be a itself.
                return name if all(map(is_name, arguments)) else None
            if len(formal) != len(arguments):
                raise InputError(f"{name} is defined with other arguments")
            pairs = [
                f"{a}, {b}" for a, b in zip(formal, arguments, strict=True) if key(a) != key(b)
            ]
            if pairs and printed:
                raise InputError(f"it takes {name} at another argument")
            return f"subs({name}, {', '.join(pairs)})" if pairs else name

        return with_calls(self.reading.written_out(spaced(text, self._products)), call)

    def tree(self, text: str, extra: Iterable[str] = (), quantities: bool = False) -> Node:
        """Parse clean text. `extra` names symbols of the claim's own."""
        request = (text, tuple(extra), quantities)
        if request not in self._trees:
            own = [sp.Symbol(name) for name in request[1]]
            words = frozenset(QUANTITIES if quantities else ())
            vocabulary = replace(
                self.vocabulary, timed=self.vocabulary.timed | set(own), quantities=words
            )
            self._trees[request] = parse(text, vocabulary.including(own)).tree
        return self._trees[request]

    def closure(
        self,
        texts: Iterable[str],
        place: Statement,
        extra: Collection[str] = (),
        stop: Callable[[Abbreviation], bool] = lambda _: False,
    ) -> Closure:
        """Follow the abbreviations in `texts`, but not into those for which `stop` holds."""
        found, own = Closure(), set(map(key, extra))

        def visit(text: str, place: Statement, chain: tuple[str, ...]) -> None:
            for symbol in self.tree(self.clean(text, place), extra, not chain).symbols:
                name = key(symbol.name)
                if name in own or name not in self.glossary.entries:
                    found.symbols[name] = symbol.name
                    if not any(map(is_reproduction_number, chain)):
                        found.telling[name] = symbol.name
                    continue
                if name in map(key, chain) or len(chain) > MAX_CHAIN:
                    raise InputError(f"{symbol.name} is defined in terms of itself")
                entry, certain = self.glossary.meaning(symbol.name, place)
                if not certain or entry.statement.doubtful:
                    where = self.manuscript.place(entry.statement.start)
                    found.doubts.append(f"{symbol.name} may not mean what it does at {where}")
                if name in found.abbreviations:
                    if found.abbreviations[name].essence != entry.essence:
                        found.doubts.append(f"{symbol.name} has two meanings here")
                    continue
                found.abbreviations[name] = entry
                if not stop(entry):
                    visit(entry.text, entry.statement, (*chain, symbol.name))

        for text in texts:
            visit(text, place, ())
        return found

    def readable(
        self, texts: Iterable[str], place: Statement, extra: Collection[str] = ()
    ) -> list[str]:
        found = []
        for text in dict.fromkeys(texts):
            with suppress(InputError):
                self.closure([text], place, extra)
                found.append(text)
        return found

    def expression(
        self, text: str, place: Statement, through: Collection[str], extra: Collection[str] = ()
    ) -> tuple[sp.Expr, dict[sp.Symbol, Abbreviation]]:
        """The value of a formula, and the abbreviations left in it.

        Only those are written out that mention a key in `through`, or consist of delays alone.
        """
        left: dict[sp.Symbol, Abbreviation] = {}
        delays = set(map(key, self.reading.delays))

        def read(text: str, place: Statement) -> sp.Expr:
            def meaning(node: Node) -> sp.Expr | None:
                name = key(node.value.name) if node.op == "symbol" else ""
                if name not in self.glossary.entries or name in map(key, extra):
                    return None
                entry = self.glossary.meaning(node.value.name, place)[0]
                try:
                    symbols = set(self.closure([entry.text], entry.statement, extra).symbols)
                except InputError:
                    symbols = set()
                if symbols and (symbols <= delays or not symbols.isdisjoint(through)):
                    return read(entry.text, entry.statement)
                left[node.value] = entry
                return None

            return value(self.tree(self.clean(text, place), extra), meaning)

        return read(text, place), left

    def unknown(self, texts: Iterable[str], place: Statement) -> list[str]:
        """The names in `texts`, and in the abbreviations behind them, that have no meaning."""
        found, seen = [], set()
        queue = [(text, place) for text in texts]
        for text, where in queue:
            for match in occurrences(text):
                mark = re.match(r"\^(?:[0+]|\{[0+]\})", text[match.end() :])
                name = match[0] + (mark[0] if mark else "")
                if key(name) in self.glossary.entries and key(name) not in seen:
                    entry = self.glossary.meaning(name, where)[0]
                    queue.append((entry.text, entry.statement))
                elif key(name) not in self.vocabulary.symbols and name not in (
                    "i",
                    "t",
                    "d",
                    r"\pi",
                ):
                    found.append(name)
                seen.add(key(name))
        return distinct(found)

    def points_in(self, closure: Closure) -> list[Point]:
        """The equilibria that alone own a coordinate in the closure."""
        owners = (self.equilibria.owners(name) for name in closure.telling.values())
        return list(dict.fromkeys(points[0] for points in owners if len(points) == 1))

    def locate(
        self, statement: Statement, texts: Iterable[str] = (), extra: Collection[str] = ()
    ) -> tuple[Point | None, str]:
        """The equilibrium that a statement is about, and any doubt of that."""
        manuscript, equilibria = self.manuscript, self.equilibria
        texts = list(texts)
        parts = self.readable(texts, statement, extra)
        # One undefined letter in a formula does not hide what its other letters tell.
        names = (m[0] for text in texts if text not in parts for m in occurrences(text))
        parts += self.readable(names, statement, extra)
        implied = self.points_in(self.closure(parts, statement, extra))
        named = equilibria.named_in(statement.sides[0]) or equilibria.mentioned(
            manuscript.before(statement)
        )
        if len(implied) == 1:
            agreed = not named or implied[0] in named
            return implied[0], "" if agreed else "the text names another equilibrium"
        doubt = "it is not clear which equilibrium is meant"
        if named:
            return named[-1], doubt * (len(named) > 1 or len(implied) > 1)
        for span in (
            manuscript.before(statement, earlier=1),
            (manuscript.paragraph(statement.start)[0], statement.start),
            (manuscript.section(statement.start)[0], statement.start),
        ):
            if named := equilibria.mentioned(span):
                return named[-1], doubt * (len(named) > 1 or bool(implied))
        named = equilibria.mentioned((0, statement.start))
        return (named[-1], doubt * (len(named) > 1 or bool(implied))) if named else (None, "")
