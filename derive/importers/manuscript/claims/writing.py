"""From the ledger's proposals to the tables of a paper file."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from derive.document.statements import Statement
from derive.document.symbols import keys_in
from derive.importers.manuscript.claims.floats import Unreadable
from derive.importers.manuscript.claims.frame import Coordinate
from derive.importers.manuscript.claims.glossary import Abbreviation
from derive.importers.manuscript.claims.ledger import Ledger, Proposal, as_list
from derive.importers.manuscript.claims.points import Equilibria, Point
from derive.importers.manuscript.claims.reader import Reader, Resolved
from derive.importers.manuscript.claims.reading import DECLARING, Reading
from derive.importers.manuscript.systems import System
from derive.notation.names import key
from derive.notation.tree import Node
from derive.source_text.places import written

_UNSURE = {"accuse": None, "unless repaired": "unless repaired", "question": True}


@dataclass
class _Contents:
    """What the claims of one system need. `named` is the claim that each name refers to so far."""

    points: dict[Point, None] = field(default_factory=dict)
    definitions: dict[str, str] = field(default_factory=dict)
    named: dict[str, Proposal] = field(default_factory=dict)


class Writer:
    """Writes each proposal after those that it rests on, but otherwise in the order of the text.

    `used` are the statements whose abbreviations some claim needs. Without `sharing`, each claim
    has its own copy of them.
    """

    def __init__(self, ledger: Ledger, refused: set[Proposal], sharing: bool = True) -> None:
        self.ledger, self.reader, self._sharing = ledger, ledger.reader, sharing
        self.claims: dict[Proposal, dict[str, Any]] = {}
        self.used: set[Statement] = set()
        self._contents = {system: _Contents() for system in ledger.systems.all}
        self._started = set(refused)
        self._by_id = {proposal.id: proposal for proposal in ledger.proposals}
        for proposal in sorted(ledger.proposals, key=lambda p: p.statement.start):
            self._write(proposal)

    def _write(self, proposal: Proposal) -> None:
        if proposal in self._started:
            return
        self._started.add(proposal)
        lines = [self._by_id[id] for f in proposal.formulas for id in sorted(f.lines)]
        entries = [entry for f in proposal.formulas for entry, _ in f.abbreviations.values()]
        named = [self.ledger.roles[e] for e in entries if e in self.ledger.roles]
        for earlier in (*lines, *proposal.premises, *named):
            self._write(earlier)
        with self.ledger.attempt(proposal.statement):
            if not all(self._is_before(line, proposal) for line in lines):
                raise Unreadable("it rests on a formula that gave no claim about the same system")
            contents = self._contents[proposal.reading.system]
            self.claims[proposal] = self._table(proposal, contents)
            if proposal.defines:
                contents.named[key(proposal.defines.name)] = proposal

    def _is_before(self, earlier: Proposal, proposal: Proposal) -> bool:
        """Whether it is written, and about the same system with the same parameters taken out."""
        first, second = earlier.reading, proposal.reading
        is_alike = first.system is second.system and _zeros(first) == _zeros(second)
        return earlier in self.claims and is_alike

    def _table(self, proposal: Proposal, contents: _Contents) -> dict[str, Any]:
        reading, statement = proposal.reading, proposal.statement
        local: dict[str, str] = dict(reading.definitions)
        doubts = [proposal.doubt]
        for formula in proposal.formulas:
            doubts += self._define(formula.tree, formula, proposal, contents, local)
        premises = [p for p in dict.fromkeys(proposal.premises) if self._is_before(p, proposal)]
        if not proposal.holds:
            wrong = (p for p in proposal.premises if p.holds is False and p not in premises)
            doubts += [f"it may follow from {p.id}" for p in wrong]
        doubt = next(filter(None, doubts), "")
        if reading.at:
            contents.points[reading.at] = None

        def clean(texts: str | list[str]) -> str | list[str]:
            if isinstance(texts, str):
                return reading.language.clean(texts, statement)
            return [reading.language.clean(text, statement) for text in texts]

        cases = [f"{p.name} = {_plain(v)}" for p, v in reading.ties]
        if "scenario" not in proposal.keys:
            cases += reading.system.normalisations
        has_formula_in_of = len(proposal.formulas) > len(proposal.assume) + len(
            as_list(proposal.printed)
        )
        return {
            "id": proposal.id,
            "source": statement.number or self.reader.document.where(statement.start),
            "place": _places(proposal.places),
            "system": None if reading.system is self.ledger.systems.main else reading.system.name,
            "kind": proposal.kind,
            "at": reading.at and reading.equilibria.name(reading.at),
            "anywhere": (reading.anywhere and reading.at is not None) or None,
            "delays": reading.delays or None,
            "eigenvalue": None if key(reading.root) == key("lambda") else reading.root,
            **{name: list(getattr(reading, name)) for name in DECLARING},
            "definitions": local,
            "assume": [*cases, *clean(proposal.assume)],
            "given": [premise.id for premise in premises],
            "of": clean(proposal.of) if has_formula_in_of else proposal.of,
            "name": proposal.defines and proposal.defines.name,
            "printed": clean(proposal.printed),
            "emended": _emendation(reading, proposal.printed),
            **proposal.keys,
            "note": " ".join(filter(None, (proposal.keys.get("note"), self._misprints(proposal)))),
            "unsure": True if doubt else _UNSURE[proposal.evidence],
            "doubt": doubt,
        }

    def _misprints(self, proposal: Proposal) -> str:
        names = dict.fromkeys(name for f in proposal.formulas for name in f.abbreviations)
        reports = [
            self.ledger.misprints[name].id for name in names if name in self.ledger.misprints
        ]
        return (
            f"It is read with the misprint of {' and '.join(reports)} put right." if reports else ""
        )

    def _define(
        self,
        node: Node,
        formula: Resolved,
        proposal: Proposal,
        contents: _Contents,
        local: dict[str, str],
    ) -> Iterator[str]:
        """Enter the definitions that a tree needs, and yield the doubts that they bring."""
        reading = proposal.reading
        if node.op == "coordinate":
            self._define_coordinate(node.value, reading, contents, local)
        if node.op == "mark" and isinstance(node.value, str):
            return
        if node.op == "mark" and key(node.value.name) in formula.abbreviations:
            entry, text = formula.abbreviations[key(node.value.name)]
            role = self.ledger.roles.get(entry)
            is_named = role is not None and contents.named.get(key(entry.name)) is role
            is_usable = role and is_named and self._is_before(role, proposal)
            if role and is_usable and role.reading.at in (None, reading.at):
                if role.doubt and not role.holds and not proposal.holds:
                    yield f"it uses {entry.name}, which is in doubt"
                return
            if role and role.holds is False and not proposal.holds:
                yield f"it may follow from {role.id}"
            self.used.add(entry.statement)
            is_shared = self._sharing and self._is_shared(entry, reading)
            table = contents.definitions if is_shared else local
            name = next((known for known in table if key(known) == key(entry.name)), entry.name)
            table[name] = reading.language.clean(text, entry.statement)
        for child in node.args:
            yield from self._define(child, formula, proposal, contents, local)

    def _is_shared(self, entry: Abbreviation, reading: Reading) -> bool:
        """Whether it, and all behind it, has one meaning, in the parameters alone."""
        glossary = self.reader.glossary
        _, body = reading.language.body(entry, reading.own)
        entries = [entry, *(behind for behind, _ in body.abbreviations.values())]
        is_plain = all(
            glossary.is_unique(e.name)
            and not any(t.learnt or t in self.ledger.roles for t in glossary.entries[key(e.name)])
            and reading.equilibria.position_of(e.name) is None
            and key(e.name) not in (key("lambda"), key("omega"))
            for e in entries
        )
        is_constant = body.symbols <= set(reading.model.parameters) and not body.coordinates
        return is_plain and is_constant and not reading.definitions and not body.unknown

    def _define_coordinate(
        self, coordinate: Coordinate, reading: Reading, contents: _Contents, local: dict[str, str]
    ) -> None:
        equilibria, name, variable = reading.equilibria, coordinate.name, coordinate.variable.name
        owner = equilibria.on(coordinate.face) if coordinate.face else reading.at
        if owner is None and reading.anywhere:
            local[name] = variable
            return
        if owner is None:
            raise Unreadable(f"it is not clear of which equilibrium {name} is")
        contents.points[owner] = None
        listed = _listed_names(equilibria, owner)[
            reading.model.variables.index(coordinate.variable)
        ]
        if key(listed) == key(name) or equilibria.is_starred(name):
            return
        if owner is not reading.at and listed == "0":
            raise Unreadable(f"{name} is a coordinate of another equilibrium")
        if owner is not reading.at:
            local[name] = listed
        else:
            local[name] = f"{variable}^*" if reading.anywhere or reading.perturbations else variable

    def tables(self) -> dict[str, Any]:
        """The systems with their equilibria, definitions and scenarios; no claims."""
        tables = self.ledger.systems.tables()
        systems = {name: dict(table) for name, table in tables["systems"].items()}
        tables = {**tables, "model": dict(tables["model"])}
        for system, contents in self._contents.items():
            is_main = system is self.ledger.systems.main
            outer = tables if is_main else systems[system.name]
            model = tables["model"] if is_main else outer
            model |= self.ledger.model_keys[system]
            equilibria = self.reader.equilibria(system)
            outer["equilibria"] = {
                equilibria.name(point): _equilibrium(equilibria, point, system, self.reader)
                for point in contents.points
            }
            outer["definitions"] = outer.get("definitions", {}) | contents.definitions
            outer["scenarios"] = self.ledger.scenarios[system]
        order = ("model", "equilibria", "definitions", "scenarios")
        return {**{name: tables[name] for name in order}, "systems": systems}


def _zeros(reading: Reading) -> set[sp.Symbol]:
    return {p for p, value in reading.ties if value == 0 and p.is_positive}


def _plain(expr: sp.Expr) -> str:
    return str(expr).replace("**", "^")


def _places(statements: list[Statement]) -> str | list[str]:
    places = list(dict.fromkeys(place for s in statements for place in written(s.place)))
    return places[0] if len(places) == 1 else places


def _emendation(reading: Reading, printed: str | list[str]) -> str:
    for text in as_list(printed):
        if "rate(" in text:
            return "a derivative in time is written as rate()"
        if rf"{text}|_" in reading.statement.text.replace(" |_", "|_"):
            return "the point at which it is taken is left out"
        new = keys_in(reading.system.written_out(text)) - keys_in(text)
        if new or keys_in(text) - keys_in(reading.system.written_out(text)) - {key("t")}:
            return "the functions of the model are written out"
        if "(t)" in text and not keys_in(text).isdisjoint(map(key, reading.system.equations.held)):
            return "a coefficient that is written as a function of time is read as constant"
        cleaned = reading.language.clean(text, reading.statement)
        if keys_in(cleaned) - keys_in(text) or cleaned.count("(0)") < text.count("(0)"):
            return "a function of the paper is written out at its argument"
    return ""


def _listed_names(equilibria: Equilibria, point: Point) -> list[str]:
    """For each variable the name that this equilibrium alone has, or "0". None alone has x^*."""
    names = ["0"] * len(equilibria.variables)
    for position, name in reversed(point.coordinates.values()):
        if equilibria.owners(name) == [point] and not equilibria.is_starred(name):
            names[position] = name
    return names


def _equilibrium(
    equilibria: Equilibria, point: Point, system: System, reader: Reader
) -> dict[str, Any]:
    declared = reader.language(system).declared
    names = ["0" if key(name) in declared else name for name in _listed_names(equilibria, point)]
    pairs = zip(equilibria.variables, point.face, strict=True)
    return {
        "nonzero": [x.name for x, nonzero in pairs if nonzero],
        "latex": point.labels[0] if point.labels else None,
        "coordinates": names if set(names) != {"0"} else None,
    }
