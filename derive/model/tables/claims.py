"""From the `[definitions]`, `[contexts]` and `[[claims]]` tables to `Claim`s."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

import sympy as sp

from derive.model.claim import (
    BEHAVIOURS,
    PROPERTIES,
    UNKNOWNS,
    Claim,
    Definition,
    PrintedThreshold,
    Property,
)
from derive.model.paper import Paper
from derive.model.places import TextPlace, text_place
from derive.model.schema import ClaimTable, ContextTable, PaperFile, Text, Texts
from derive.model.source import Echo, Place
from derive.model.system import NamedEquilibrium
from derive.model.tables.claim_rules import faults_in, with_unchecked_keys
from derive.model.tables.default_delays import nodes_reached, with_delays_resolved
from derive.model.tables.formulas import UNREAD, FormulaReader
from derive.model.tables.reader import Reader, as_list
from derive.model.tables.rescaling import with_rescaling
from derive.model.tables.selection import SelectionReader
from derive.model.tables.undefined import left_side, undefined_in
from derive.notation.names import key, plain_name, split
from derive.notation.tree import Formula
from derive.notation.vocabulary import Vocabulary, nearest

# The properties that need an argument, each with an example for messages.
_WITH_ARGUMENT = {"period": "period 2", "extinct": "extinct[x]"}
_NO_PERIOD = 'no cycle has period 0; count its loops from 1, or write "converges" for no cycle'
_RELATION = re.compile(r"[<>=≤≥≠]|\\[lgn]e|line\[")

# A claim's context, if it has one, and then the claim itself; each with its place in the file.
_Layers = list[tuple[Place, ContextTable]]


def _setting(layers: _Layers, field: str) -> tuple[Place, Any]:
    """The claim's own value of a key, or else its context's, or None; and where it is given."""
    for place, table in reversed(layers):
        setting = getattr(table, field)
        if setting not in (None, ""):
            return (*place, field), setting
    claim_place, _ = layers[-1]
    return claim_place, None


def _names_a_property(of: Texts) -> bool:
    """Whether a condition's `of` is meant as a word, and not as an inequality or equation."""
    return isinstance(of, str) and of != "" and not _RELATION.search(of)


class ClaimReader:
    """Reads one system's claims in order. A `name` is known to later ones, until it is reused."""

    def __init__(
        self, reader: Reader, file: PaperFile, paper: Paper, model: Vocabulary, has_text: bool
    ) -> None:
        self.has_text = has_text
        self.reader, self.source, self.file, self.paper = reader, reader.source, file, paper
        self.claims: dict[str, Claim] = {}
        self.formulas = FormulaReader(reader, paper, self.claims)
        self.definitions: dict[sp.Symbol, Definition] = {}
        self.undelayed_by_default: list[str] = []
        self.unknowns: dict[tuple[str, str], sp.Symbol] = {}
        coordinates = [c for e in paper.equilibria for c in e.coordinates]
        self.vocabulary = replace(model, claim=True).including(coordinates)
        reader.distinct(
            ("definitions",), [*(s.name for s in model.symbols.values()), *file.definitions]
        )
        self.vocabulary = self.define(
            ("definitions",), file.definitions, self.vocabulary, local=False
        )

    def add(self, position: int, table: ClaimTable, original: Paper | None = None) -> None:
        """Read the next claim on this system. A rescaling needs its `original`."""
        place = ("claims", position)
        errors = len(self.source.errors)
        claim = replace(self.one(place, table), system=self.paper.system, position=position)
        needs = (("model",), ("scenarios", claim.scenario or ""))
        if len(self.source.errors) > errors or any(map(self.source.is_broken, needs)):
            raise Echo
        if original is not None:
            claim = with_rescaling(self.reader, place, table, claim, original, self.so_far())
        for field, remedy in faults_in(claim, self.paper):
            self.source.collect(self.source.error((*place, field), remedy))
        if len(self.source.errors) > errors:
            raise Echo
        claim = self._without_empty_readings(place, claim)
        claim = with_unchecked_keys(claim, table, self.paper)
        if claim.property == Property("period", period=0):
            claim = replace(claim, unused=_NO_PERIOD)
            self.source.warn((*place, "of" if table.of else "printed"), _NO_PERIOD)
        self._enter(claim)

    def _without_empty_readings(self, place: Place, claim: Claim) -> Claim:
        """One asserts nothing, unless it is a condition's and says that `of` always holds."""
        says_always = claim.kind == "condition" and claim.relation != "necessary"
        if says_always or all(claim.alternatives):
            return claim
        self.source.warn((*place, "readings"), "an empty reading is left out; remove it")
        return replace(claim, alternatives=tuple(filter(None, claim.alternatives)))

    def add_unread(self, position: int, table: ClaimTable) -> None:
        """Let later claims refer to one that has an error."""
        name = sp.Dummy(plain_name(table.name)) if table.name and split(table.name) else None
        printed = (UNREAD,)
        self._enter(
            Claim(table.id, "", table.kind, sp.Dummy(), printed, name=name, position=position)
        )

    def _enter(self, claim: Claim) -> None:
        self.claims[claim.id] = claim
        if claim.name is not None:
            self.definitions[claim.name] = Definition(claim.name, claim.printed[0], claim.id)
            self.vocabulary = self.vocabulary.including([claim.name])

    def so_far(self) -> Paper:
        """The system with the claims and definitions that have been read."""
        claims, definitions = tuple(self.claims.values()), tuple(self.definitions.values())
        return replace(self.paper, claims=claims, definitions=definitions)

    def define(
        self, place: Place, table: Mapping[str, Text], vocabulary: Vocabulary, local: bool
    ) -> Vocabulary:
        """Add abbreviations, which may use each other in any order."""
        symbols = {name: sp.Dummy(self.reader.name((*place, name), name)) for name in table}
        vocabulary = vocabulary.including(symbols.values())
        formulas = {
            symbols[name]: self.formulas.each((*place, name), text, vocabulary, quantities=True)[0]
            for name, text in table.items()
        }
        try:
            TopologicalSorter({s: f.tree.symbols for s, f in formulas.items()}).prepare()
        except CycleError as error:
            circle = " -> ".join(s.name for s in error.args[1])
            remedy = "write one of them without the others"
            if any(formulas[symbol].tree.op == "relation" for symbol in error.args[1]):
                remedy = "give only the right-hand side, with no equals sign"
            message = f"these are defined in a circle: {circle}; {remedy}"
            self.source.collect(self.source.error(place, message))
        self.definitions |= {s: Definition(s, f, local=local) for s, f in formulas.items()}
        return vocabulary

    def unknown(self, place: Place, text: str, field: str) -> sp.Symbol:
        """One symbol for each name and sign, so that a step shares them with its premises."""
        symbol = sp.Dummy(self.reader.name(place, text), **UNKNOWNS[field])
        return self.unknowns.setdefault((key(text), str(UNKNOWNS[field])), symbol)

    def property(self, place: Place, text: str, words: tuple[str, ...]) -> Property:
        """The one of `words` that the text is, with its period or variable."""
        text = " ".join(text.split())
        period = re.fullmatch(r"period[ -]?(\d{1,3})", text)
        if period and "period" in words:
            return Property("period", period=int(period[1]))
        extinct = re.fullmatch(r"extinct ?\[(.*)\]", text)
        if extinct and "extinct" in words:
            variables = self.paper.model.variables
            return Property("extinct", self.reader.among(place, extinct[1], variables, "variable"))
        if text in words and text not in _WITH_ARGUMENT:
            return Property(text)
        choices = (_WITH_ARGUMENT.get(word, word) for word in words)
        raise self.source.error(place, f"unknown property '{text}'; {nearest(text, choices)}", text)

    def layers(self, place: Place, table: ClaimTable) -> _Layers:
        if table.context is None:
            return [(place, table)]
        here = (*place, "context")
        context = self.reader.entry(here, table.context, self.file.contexts, "context")
        return [(("contexts", table.context), context), (place, table)]

    def declared(self, layers: _Layers, field: str) -> tuple[sp.Symbol, ...]:
        """The unknowns that a claim and its context list under one key."""
        return tuple(
            self.unknown((*place, field), name, field)
            for place, table in layers
            for name in getattr(table, field)
        )

    def one(self, place: Place, table: ClaimTable) -> Claim:
        layers = self.layers(place, table)
        vocabulary, at = self.vocabulary, None
        where, name = _setting(layers, "at")
        if name is not None:
            equilibria = {e.name: e for e in self.paper.equilibria}
            at = self.reader.entry(where, name, equilibria, "equilibrium")
            pairs = zip(self.paper.model.variables, at.coordinates, strict=True)
            starred = {key(f"{x.name}^*"): coordinate for x, coordinate in pairs}
            vocabulary = replace(vocabulary, symbols={**starred, **vocabulary.symbols})
        where, name = _setting(layers, "eigenvalue")
        eigenvalue = self.unknown(where, "lambda" if name is None else name, "complex")
        # The default name does not hide a lambda that the paper has declared.
        if name is not None or vocabulary.lookup("lambda") is None:
            vocabulary = vocabulary.including([eigenvalue])
        own = {field: self.declared(layers, field) for field in UNKNOWNS}
        unknowns = [symbol for symbols in own.values() for symbol in symbols]
        vocabulary = vocabulary.including(unknowns)
        vocabulary = replace(vocabulary, timed=vocabulary.timed | set(own["perturbations"]))
        for here, layer in layers:
            vocabulary = self.define(
                (*here, "definitions"), layer.definitions, vocabulary, local=True
            )
        # A letter that `of` is solved for needs no other declaration.
        letter = table.unknown if table.kind == "solution" else None
        if letter and vocabulary.lookup(letter) is None and letter in str(table.of):
            unknowns.append(self.unknown((*place, "unknown"), letter, "free"))
            vocabulary = vocabulary.including(unknowns[-1:])
        assume: list[Formula] = []
        for here, layer in layers:
            assume += self.hypotheses((*here, "assume"), layer.assume, vocabulary, table)
        _, anywhere = _setting(layers, "anywhere")
        claim = Claim(
            id=table.id,
            source=table.source,
            kind=table.kind,
            eigenvalue=eigenvalue,
            at=at,
            stars=tuple(self.stars(at).items()) if at else (),
            anywhere=table.kind == "lyapunov" or bool(anywhere),
            relation=table.relation,
            side=table.side,
            assume=tuple(assume),
            free=tuple(dict.fromkeys([eigenvalue, *unknowns])),
            perturbations=own["perturbations"],
            adjoints=own["adjoints"],
            unsure=bool(table.unsure),
            unless_repaired=table.unsure == "unless repaired",
            doubt=table.doubt.strip(),
            unchecked=table.unchecked,
            says=table.says,
            note=table.note,
            place=self.places((*place, "place"), table),
            emended=table.emended.strip(),
            worked_out=table.worked_out,
            by_assistant=table.by_assistant,
            left=left_side(self.reader, place, table, vocabulary),
        )
        if table.kind != "rescaling":
            with self.source.collecting():
                claim = self.with_text(place, table, claim, vocabulary)
        with self.source.collecting():
            claim = self.with_links(place, table, claim, vocabulary)
        claim = self.with_selection(layers, claim, vocabulary)
        return self.with_delays(layers, claim)

    def hypotheses(
        self, place: Place, texts: Texts, vocabulary: Vocabulary, table: ClaimTable
    ) -> tuple[Formula, ...]:
        formulas = self.formulas.each(place, texts, vocabulary, quantities=True)
        for formula in () if table.unchecked else formulas:
            if formula is not UNREAD and formula.tree.op != "relation":
                message = "an equation or inequality is needed here"
                self.source.collect(self.source.error(place, message, formula.text))
        return formulas

    def places(self, place: Place, table: ClaimTable) -> tuple[TextPlace, ...]:
        places = []
        for k, text in enumerate(map(str, as_list(table.place))):
            index = (k,) if isinstance(table.place, list) else ()
            if (named := text_place(text)) is None:
                remedy = 'write a line as 57, lines as "57-60", or an equation number as "(2.4)"'
                message = f"'{text}' is not a place; {remedy}"
                self.source.collect(self.source.error((*place, *index), message))
            else:
                places.append(named)
        return tuple(places)

    def stars(self, at: NamedEquilibrium) -> dict[sp.Symbol, sp.Symbol]:
        """Each symbol of another equilibrium that means a coordinate of `at`, with that one.

        It is an x^* that the other has by default only, or a symbol that both list.
        """
        listed = {key(name) for name in self.file.equilibria[at.name].coordinates}
        chosen = {
            key(name) for table in self.file.equilibria.values() for name in table.coordinates
        }
        stars = {}
        for index, x in enumerate(self.paper.model.variables):
            star = key(f"{x.name}^*")
            for other in self.paper.equilibria:
                name = key(other.coordinates[index].name)
                is_default = name == star and star not in chosen
                if other != at and (name in listed or is_default):
                    stars[other.coordinates[index]] = at.coordinates[index]
        return stars

    def with_selection(self, layers: _Layers, claim: Claim, vocabulary: Vocabulary) -> Claim:
        """Add which of the equilibria on its face the claim is about."""
        (_, outer), (_, own) = layers[0], layers[-1]
        # A context's choice among its own equilibria says nothing of another face.
        is_elsewhere = outer.at and own.at and own.at != outer.at
        place, which = _setting(layers[-1:] if is_elsewhere else layers, "which")
        if which is None:
            return claim
        return SelectionReader(self.formulas, place, vocabulary).selected(claim, which)

    def with_delays(self, layers: _Layers, claim: Claim) -> Claim:
        """Settle whether the claim is about the delayed model."""
        _, stated = _setting(layers, "delays")
        formulas = (*claim.printed, *claim.of, *claim.assume)
        nodes = nodes_reached(formulas, self.definitions, self.claims)
        claim = with_delays_resolved(claim, stated, nodes, self.paper)
        if claim.without_delay and stated is None:
            self.undelayed_by_default.append(claim.id)
        return claim

    def with_text(
        self, place: Place, table: ClaimTable, claim: Claim, vocabulary: Vocabulary
    ) -> Claim:
        """Add what is printed, and what it is about."""
        printed, of, word = table.printed, table.of, None
        if table.kind == "behaviour":
            field, text = ("of", of) if of else ("printed", printed)
            if isinstance(text, list):
                message = 'a behaviour claim needs one behaviour in `of`, as in of = "periodic"'
                raise self.source.error((*place, field), message)
            word = self.property((*place, field), str(text), BEHAVIOURS)
            printed = []
        elif table.kind == "condition" and _names_a_property(of):
            word = self.property((*place, "of"), str(of), PROPERTIES)
        is_step = table.kind == "step"
        if table.worked_out and (word or not of):
            raise self.source.error((*place, "worked_out"), "this needs a formula in `of`")
        if is_step:
            vocabulary = replace(vocabulary, moving=self.moving(vocabulary))
        known = self.formulas.with_quantities(vocabulary) if is_step else vocabulary
        ask_text = self.has_text and bool(claim.place)
        subject = (
            () if word else self.formulas.each((*place, "of"), of, vocabulary, quantities=True)
        )
        undefined = undefined_in(self.reader, place, table, known, ask_text)
        as_printed = vocabulary.including(unknown.symbol for unknown in undefined)
        return replace(
            claim,
            printed=self.formulas.each((*place, "printed"), printed, as_printed, is_step),
            undefined=undefined,
            of=subject,
            property=word,
            alternatives=tuple(
                self.formulas.each((*place, "readings"), texts, as_printed, is_step)
                for texts in table.readings
            ),
        )

    def moving(self, vocabulary: Vocabulary) -> frozenset[sp.Symbol]:
        """The variables, and the names whose formulas have one."""
        variables = set(self.paper.model.variables)

        def has_a_variable(definition: Definition) -> bool:
            nodes = nodes_reached([definition.formula], self.definitions, self.claims)
            return any(node.op == "symbol" and node.value in variables for node in nodes)

        names = (self.definitions.get(symbol) for symbol in vocabulary.symbols.values())
        return frozenset(variables | {d.symbol for d in names if d and has_a_variable(d)})

    def with_links(
        self, place: Place, table: ClaimTable, claim: Claim, vocabulary: Vocabulary
    ) -> Claim:
        """Add what refers to other parts of the file."""
        reader, scenarios, known = self.reader, self.paper.scenarios, vocabulary.symbols.values()
        for given in table.given:
            with self.source.collecting():
                reader.entry((*place, "given"), given, self.claims, "earlier claim")
        if table.scenario is not None:
            reader.entry((*place, "scenario"), table.scenario, scenarios, "scenario")
        thresholds = []
        for k, row in enumerate(table.thresholds):
            here = (*place, "thresholds", k)
            with self.source.collecting():
                name = reader.among(here, row.name, known, "definition")
                scenario = reader.entry(here, row.scenario, scenarios, "scenario")
                if self.source.is_broken(("scenarios", scenario.name)):
                    raise Echo
                parameter = reader.among(here, row.parameter, scenario.vary, "varied parameter")
                thresholds.append(PrintedThreshold(name, parameter, scenario.name))
        unknown = claim.eigenvalue if claim.kind == "solution" else None
        if table.unknown:
            unknown = reader.among((*place, "unknown"), table.unknown, known, "symbol")
            unknown = dict(claim.stars).get(unknown, unknown)
        return replace(
            claim,
            scenario=table.scenario,
            given=tuple(table.given),
            thresholds=tuple(thresholds),
            unknown=unknown,
            name=sp.Dummy(reader.name((*place, "name"), table.name)) if table.name else None,
        )
