"""The symbols of a formula: a system's own, coordinates, abbreviations, or unknown ones."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp

from derive.document.document import Document
from derive.document.statements import Statement
from derive.document.symbols import is_name, keys_in, occurrences, spaced, substituted, with_calls
from derive.errors import InputError
from derive.importers.manuscript.claims.floats import Unreadable
from derive.importers.manuscript.claims.frame import Coordinate
from derive.importers.manuscript.claims.glossary import RESERVED, Abbreviation, Glossary
from derive.importers.manuscript.claims.points import Equilibria
from derive.importers.manuscript.claims.samples import Ties
from derive.importers.manuscript.claims.settings import Settings
from derive.importers.manuscript.systems import Hypotheses, System, Systems, hypotheses
from derive.model.claim import EPIDEMIC, OF_A_CYCLE, QUANTITIES
from derive.notation.names import key
from derive.notation.parser import parse
from derive.notation.tree import Formula, Node
from derive.notation.unsupported import FORCING
from derive.notation.vocabulary import Vocabulary

MAX_CHAIN = 30
# Functions that are also products of a few letters. Those that our own claims use are not here.
_SHORT_WORDS = ("ln", "tr", "min", "max", "sin", "cos", "tan")
_ROOT = r"eigen|\broots?\b|cha?ra[ck]t[eé]risti|solution|L.{1,2}sung|propre|racine|autoval"
_AS_A_ROOT = re.compile(r"^[-+]|^\\\{|\\sqrt|\\omega|(?<![A-Za-z\\_])i(?![A-Za-z_])")
_CONSTANTS = frozenset(map(key, RESERVED))


@dataclass
class Resolved:
    """A formula with the meaning of each name. The dictionaries are by the names' keys.

    In `tree` an abbreviation is a "mark" around its own tree, and a symbol without a meaning is
    "unknown". `other` is the tree under the other rule for a slash, as in a/bc.
    `symbols` are the variables, parameters and own unknowns that it depends on,
    `abbreviations` holds each one's text as it was read, and `lines` the ids of earlier claims.
    """

    tree: Node
    other: Node | None = None
    symbols: set[sp.Symbol] = field(default_factory=set)
    coordinates: dict[str, Coordinate] = field(default_factory=dict)
    abbreviations: dict[str, tuple[Abbreviation, str]] = field(default_factory=dict)
    unknown: dict[str, str] = field(default_factory=dict)
    lines: set[str] = field(default_factory=set)
    doubts: list[str] = field(default_factory=list)

    def include(self, part: Resolved) -> None:
        self.symbols |= part.symbols
        self.coordinates |= part.coordinates
        self.unknown |= part.unknown
        self.lines |= part.lines
        self.doubts += [doubt for doubt in part.doubts if doubt not in self.doubts]
        for name, (entry, text) in part.abbreviations.items():
            if self.abbreviations.setdefault(name, (entry, text))[0].essence != entry.essence:
                raise Unreadable(f"{entry.name} has two meanings here")


def together(formulas: Iterable[Resolved]) -> Resolved:
    """The names of several formulas. Raises `Unreadable` if one has two meanings among them."""
    whole = Resolved(Node("number", value="0"))
    for formula in formulas:
        whole.include(formula)
    return whole


@dataclass(frozen=True)
class Own:
    """What belongs to one claim, and hides all else of the same name."""

    unknowns: tuple[sp.Symbol, ...] = ()
    timed: tuple[sp.Symbol, ...] = ()
    definitions: tuple[tuple[str, str], ...] = ()


class Reader:
    """Reads the formulas of a document in the symbols of any of its systems."""

    def __init__(self, document: Document, systems: Systems) -> None:
        self.document, self.systems = document, systems
        # If k is a parameter, k' = ... defines another one.
        constant = set().union(*(system.parameter_keys for system in systems.all))
        constant -= set().union(*(system.variable_keys for system in systems.all))
        derived = (d for d in systems.derived if len(d.keys) > 1 or constant.isdisjoint(d.keys))
        self.glossary = Glossary(
            document, {*systems.used, *(s for d in derived for s in d.statements)}
        )
        # The tree of each claim so far, for `line[id]`.
        self.lines: dict[str, Node] = {}
        self._equilibria: dict[tuple[sp.Symbol, ...], Equilibria] = {}
        self._languages: dict[System, Language] = {}

    def equilibria(self, system: System) -> Equilibria:
        variables = system.model.variables
        if variables not in self._equilibria:
            self._equilibria[variables] = Equilibria(self.document, variables)
        return self._equilibria[variables]

    def language(self, system: System) -> Language:
        if system not in self._languages:
            self._languages[system] = Language(self, system)
        return self._languages[system]

    @cached_property
    def mentioned(self) -> set[str]:
        """The keys of the symbols that stand anywhere outside the systems."""
        others = (s for s in self.document.statements if s not in self.systems.used)
        return {name for statement in others for name in keys_in(statement.text)}

    def learn(self, name: str, text: str, statement: Statement) -> None:
        """From `statement` on, a name that has no formula stands for `text`: "jacobian[1,2]"."""
        self.glossary.learn(Abbreviation(name, (text,), statement, learnt=True))
        self.forget()

    def forget(self) -> None:
        """Read all formulas afresh, since some name has gained a meaning."""
        for language in self._languages.values():
            language.forget()


class Language:
    """The names that have a meaning in the passages about one system."""

    def __init__(self, reader: Reader, system: System) -> None:
        self.reader, self.system, self.glossary = reader, system, reader.glossary
        self.equilibria = reader.equilibria(system)
        model = system.model
        self.functions = {f.name: f.argument for f in model.functions}
        self.symbols = {key(s.name): s for s in (*model.variables, *model.parameters)}
        self.definitions = {key(name): text for name, text in system.definitions.items()}
        self.declared = {*self.symbols, *self.definitions, *(key(f.name) for f in self.functions)}
        self._products = [w for w in _SHORT_WORDS if all(key(c) in self.declared for c in w)]
        self._trees: dict[tuple[str, Own], Formula] = {}
        self._resolved: dict[tuple[str, Statement, Own], Resolved | str] = {}
        # The parameters that each special case fixes, as far as it has been read.
        self.ties: dict[tuple[tuple[str, str], ...], Ties] = {}
        self._hypotheses: dict[Statement, Hypotheses] = {}

    def hypotheses(self, statement: Statement) -> Hypotheses:
        if statement not in self._hypotheses:
            self._hypotheses[statement] = hypotheses(self.system, statement.start)
        return self._hypotheses[statement]

    def forget(self) -> None:
        self._resolved.clear()
        self.__dict__.pop("_vocabulary", None)

    @cached_property
    def settings(self) -> Settings:
        return Settings(self.system, self.reader.systems.used)

    @cached_property
    def is_lambda_taken(self) -> bool:
        """Whether lambda is a symbol of the system, or short for something that is no root."""
        document = self.reader.document
        return key("lambda") in self.declared or any(
            not _AS_A_ROOT.search(entry.texts[0])
            and not document.says(_ROOT, document.before(entry.statement, earlier=1))
            for entry in self.glossary.entries.get(key("lambda"), ())
        )

    @cached_property
    def _vocabulary(self) -> Vocabulary:
        names = [entries[0].name for entries in self.glossary.entries.values()]
        for point in self.equilibria.points.values():
            names += [name for _, name in point.coordinates.values()]
        loose = [sp.Symbol(name) for name in (*names, *self.system.definitions)]
        # No draft speaks of a cycle, so "period" in a formula is the author's own word.
        hidden = OF_A_CYCLE.union(word for word in EPIDEMIC if word in self.declared)
        vocabulary = Vocabulary(
            timed=frozenset(self.system.model.variables),
            functions=self.functions,
            claim=True,
            quantities=frozenset(QUANTITIES).difference(hidden),
        )
        return vocabulary.including([*loose, *self.symbols.values(), *self.functions])

    def clean(self, text: str, place: Statement) -> str:
        """As the paper file will have it: after f(x) = ..., f(x) is f, and f(1) a `subs`."""

        def call(name: str, arguments: list[str]) -> str | None:
            if key(name) in self.definitions and arguments == ["t"]:
                return name
            if key(name) in self.definitions and len(arguments) > 1:
                if not set(map(key, arguments)) <= self.system.variable_keys:
                    raise Unreadable(f"it takes {name} at other arguments")
                return name
            if self.symbols.get(key(name)) in self.system.model.variables and arguments == ["0"]:
                raise Unreadable("it is about an initial value")
            if key(name) in self.declared or key(name) not in self.glossary.entries:
                return None
            entry, _ = self.glossary.meaning(name, place)
            formal = entry.arguments
            if not formal:
                # a(b + c) is a product, but after "a = ...", a(tau) may well be a itself.
                is_argument = [is_name(a) and self._is_argument(a) for a in arguments]
                return name if all(is_argument) else None
            if len(formal) != len(arguments):
                raise Unreadable(f"{name} is defined with other arguments")
            pairs = [
                f"{a}, {b}"
                for a, b in zip(formal, arguments, strict=True)
                if key(a) != key(b) and not (b == "0" and self._is_set_to_zero(a, place))
            ]
            if pairs and self._shows_its_arguments(entry):
                values = {key(a): f"({b})" for a, b in zip(formal, arguments, strict=True)}
                return f"({substituted(entry.texts[0], values)})"
            return f"subs({name}, {', '.join(pairs)})" if pairs else name

        if "(" not in text:
            return spaced(text, self._products)
        return with_calls(self.system.written_out(spaced(text, self._products)), call)

    def _is_set_to_zero(self, name: str, place: Statement) -> bool:
        """Whether the special case in force has this parameter at 0."""
        return any(
            key(p) == key(name) and v == "0" for p, v in self.hypotheses(place).cases.items()
        )

    def _shows_its_arguments(self, entry: Abbreviation) -> bool:
        """Whether a function depends on them only where its formula has them, and calls nothing."""
        text, formal = entry.texts[0], set(map(key, entry.arguments))
        calls: list[str] = []
        with_calls(text, lambda name, _: calls.append(key(name)))
        if not formal.isdisjoint(calls) or not self.glossary.entries.keys().isdisjoint(calls):
            return False
        pending, seen = keys_in(text) - formal, set()
        while pending:
            seen.add(name := pending.pop())
            if name in self.definitions or (name not in self.declared and "*" in name):
                if not formal.isdisjoint(self.declared):
                    return False
            elif name not in self.declared:
                behind = keys_in(" ".join(e.texts[0] for e in self.glossary.entries.get(name, ())))
                if behind & formal:
                    return False
                pending |= behind - seen
        return True

    def _is_argument(self, name: str) -> bool:
        """Whether a name alone in brackets is likelier an argument than a factor."""
        return "*" not in key(name) or self.equilibria.position_of(name) is None

    def _parsed(self, text: str, own: Own) -> Formula:
        if (text, own) in self._trees:
            return self._trees[text, own]
        known = self._vocabulary.including(sp.Symbol(name) for name, _ in own.definitions)
        known = replace(known, timed=known.timed | set(own.timed)).including(own.unknowns)
        names = [m[0] for m in occurrences(text) if key(m[0]) not in _CONSTANTS]
        names = [name for name in names if known.lookup(name.rstrip("'")) not in self.functions]
        others = [sp.Symbol(name) for name in names if known.lookup(name) is None]
        self._trees[text, own] = parse(text, known.including(others))
        return self._trees[text, own]

    def resolve(
        self, text: str, place: Statement, own: Own, chain: tuple[str, ...] = ()
    ) -> Resolved:
        """The meaning of `text` at a place, or `Unreadable`. `chain` is the names that led here."""
        request = text, place, own
        if request not in self._resolved:
            try:
                formula = self._parsed(self.clean(text, place), own)
                found = Resolved(formula.tree)
                found.tree = self._node(formula.tree, found, place, own, chain)
                found.other = formula.other and self._node(formula.other, found, place, own, chain)
                self._resolved[request] = found
            except InputError as error:
                reason = str(error).replace(FORCING, "it is a function of the time")
                self._resolved[request] = re.sub(r"; (did you mean|choose from).*", "", reason)
        result = self._resolved[request]
        if isinstance(result, str):
            raise Unreadable(result)
        return result

    def _node(
        self, node: Node, found: Resolved, place: Statement, own: Own, chain: tuple[str, ...]
    ) -> Node:
        if node.op == "quantity" and node.value[0] == "line":
            (claim,) = node.value[1]
            found.lines.add(claim)
            return Node("mark", (self.reader.lines[claim],), claim)
        if node.op == "call" and node.value == "subs":
            # The formal argument of a function is no unknown symbol.
            formal = [x.value for x in node.args[1::2] if x.op == "symbol"]
            loose = [x for x in formal if key(x.name) not in self.declared]
            own = replace(own, unknowns=(*own.unknowns, *loose))
        if node.op != "symbol":
            args = tuple(self._node(child, found, place, own, chain) for child in node.args)
            return replace(node, args=args)
        symbol, name = node.value, key(node.value.name)
        local: Mapping[str, str] = {key(word): text for word, text in own.definitions}
        if symbol in own.unknowns or (name in self.symbols and name not in local):
            found.symbols.add(symbol)
            return node
        if name in chain or len(chain) > MAX_CHAIN:
            raise Unreadable(f"{symbol.name} is defined in terms of itself")
        if name in local or name in self.definitions:
            part = self.resolve({**self.definitions, **local}[name], place, own, (*chain, name))
            found.include(part)
            return Node("mark", (part.tree,), symbol)
        if coordinate := self._coordinate(symbol.name):
            found.coordinates[name] = coordinate
            return Node("coordinate", value=coordinate)
        if name not in self.glossary.entries:
            found.unknown[name] = symbol.name
            return Node("unknown", value=symbol)
        entry, certain = self.glossary.meaning(symbol.name, place)
        text, part = self.body(entry, own, (*chain, name))
        doubts = []
        if not certain and not entry.learnt:
            where = self.reader.document.where(entry.statement.start)
            doubts.append(f"{symbol.name} may not mean what it does at {where}")
        found.include(Resolved(node, abbreviations={name: (entry, text)}, doubts=doubts))
        found.include(part)
        return Node("mark", (part.tree,), symbol)

    def _coordinate(self, name: str) -> Coordinate | None:
        """A name with a formula of its own is a coordinate only if some equilibrium has it."""
        position, owners = self.equilibria.position_of(name), self.equilibria.owners(name)
        is_starred = self.equilibria.is_starred(name)
        if position is None or (key(name) in self.glossary.entries and not (owners or is_starred)):
            return None
        face = owners[0].face if len(owners) == 1 and not is_starred else None
        return Coordinate(name, self.system.model.variables[position], face)

    def body(
        self, entry: Abbreviation, own: Own, chain: tuple[str, ...] = ()
    ) -> tuple[str, Resolved]:
        """The side of an abbreviation that has the fewest unknown symbols, and its meaning."""
        readable, faults = [], []
        for text in entry.texts:
            try:
                readable.append((text, self.resolve(text, entry.statement, own, chain)))
            except Unreadable as fault:
                faults.append(fault)
        if not readable:
            reason = str(faults[-1])
            raise Unreadable(reason if " is defined " in reason else f"in {entry.name}, {reason}")
        return min(readable, key=lambda side: len(side[1].unknown))
