"""From the `[definitions]`, `[contexts]` and `[[claims]]` tables to `Claim`s."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import sympy as sp

from derive.model.claim import (
    BEHAVIOURS,
    PROPERTIES,
    QUANTITIES,
    Claim,
    Definition,
    PrintedThreshold,
    Property,
)
from derive.model.claim_rules import fault_in
from derive.model.paper import Paper
from derive.model.reader import Reader, as_list
from derive.model.schema import ClaimTable, ContextTable, PaperFile, Text, Texts
from derive.model.source import Place
from derive.notation.names import key
from derive.notation.tree import Formula, Node, check_powers
from derive.notation.vocabulary import Vocabulary, nearest

_SIGNS: dict[str, dict[str, bool]] = {
    "free": {"real": True},
    "positive": {"positive": True},
    "complex": {},
    "integers": {"integer": True, "nonnegative": True},
    "perturbations": {"real": True},
    "adjoints": {"real": True},
}


class ClaimReader:
    """Reads claims in order. A `name` is known to the claims after it, until it is used again."""

    def __init__(self, reader: Reader, file: PaperFile, paper: Paper, model: Vocabulary) -> None:
        self.reader, self.source, self.file, self.paper = reader, reader.source, file, paper
        self.claims: dict[str, Claim] = {}
        self.definitions: list[Definition] = []
        self.unknowns: dict[tuple[str, str], sp.Symbol] = {}
        coordinates = [c for e in paper.equilibria for c in e.coordinates]
        self.vocabulary = replace(model, claim=True).including(coordinates)
        reader.distinct(
            ("definitions",), [*(s.name for s in model.symbols.values()), *file.definitions]
        )
        self.vocabulary = self.define(("definitions",), file.definitions, self.vocabulary, False)

    def all(self) -> tuple[Claim, ...]:
        for index, table in enumerate(self.file.claims):
            place = ("claims", index)
            if table.id in self.claims:
                raise self.source.error((*place, "id"), f"'{table.id}' is used twice; rename one")
            claim = self.one(place, table)
            if fault := fault_in(claim, self.paper):
                raise self.source.error((*place, fault[0]), fault[1])
            self.claims[claim.id] = claim
            if claim.name is not None:
                self.definitions.append(Definition(claim.name, claim.printed[0], claim.id))
                self.vocabulary = self.vocabulary.including([claim.name])
        return tuple(self.claims.values())

    def define(
        self, place: Place, table: Mapping[str, Text], vocabulary: Vocabulary, local: bool
    ) -> Vocabulary:
        """Add abbreviations, which may use each other in any order."""
        symbols = {name: sp.Dummy(self.reader.name((*place, name), name)) for name in table}
        vocabulary = vocabulary.including(symbols.values())
        formulas = {
            symbols[name]: self.formulas((*place, name), text, vocabulary, True)[0]
            for name, text in table.items()
        }
        try:
            TopologicalSorter({s: f.tree.symbols for s, f in formulas.items()}).prepare()
        except CycleError as error:
            circle = " -> ".join(s.name for s in error.args[1])
            raise self.source.error(place, f"these are defined in a circle: {circle}") from None
        self.definitions += [Definition(s, f, local=local) for s, f in formulas.items()]
        return vocabulary

    def unknown(self, place: Place, text: str, field: str) -> sp.Symbol:
        """One symbol for each name and sign, so that a step shares them with its premises."""
        symbol = sp.Dummy(self.reader.name(place, text), **_SIGNS[field])
        return self.unknowns.setdefault((key(text), str(_SIGNS[field])), symbol)

    def formulas(
        self, place: Place, texts: Texts, vocabulary: Vocabulary, quantities: bool = False
    ) -> tuple[Formula, ...]:
        if quantities:
            vocabulary = replace(vocabulary, quantities=frozenset(QUANTITIES))
        each: list[Text] = as_list(texts)
        found = [self.reader.formula(place, text, vocabulary) for text in each]
        for formula in found:
            with self.source.reading(place, formula.text):
                check_powers(formula.tree)
        return tuple(replace(f, tree=self.indexed(place, f.tree)) for f in found)

    def indexed(self, place: Place, node: Node) -> Node:
        """The tree with each quantity's indices checked and spelled as the model spells them."""
        if node.op != "quantity":
            return replace(node, args=tuple(self.indexed(place, child) for child in node.args))
        word, indices = node.value
        kinds = next((form for form in QUANTITIES[word] if len(form) == len(indices)), None)
        if kinds is None:
            forms = (word + (f"[{', '.join(form)}]" if form else "") for form in QUANTITIES[word])
            raise self.source.error(place, f"write {' or '.join(forms)}")
        return replace(node, value=(word, tuple(map(self.index, [place] * 2, kinds, indices))))

    def index(self, place: Place, kind: str, text: str) -> str:
        model = self.paper.model
        if kind == "claim":
            return self.reader.entry(place, text, self.claims, "earlier claim").id
        if kind in ("variable", "parameter"):
            return str(self.reader.among(place, text, getattr(model, f"{kind}s"), kind).name)
        low, high = 1, len(model.variables)
        if not re.fullmatch("[0-9]{1,3}", text) or not low <= int(text) <= high:
            raise self.source.error(place, f"the index '{text}' must be from {low} to {high}")
        return str(int(text))

    def property(self, place: Place, text: str, words: Iterable[str]) -> Property | None:
        text = " ".join(text.split())
        if (match := re.fullmatch(r"period[ -]?(\d{1,3})", text)) and "period" in words:
            return Property("period", period=int(match[1]))
        if (match := re.fullmatch(r"extinct ?\[(.*)\]", text)) and "extinct" in words:
            variables = self.paper.model.variables
            return Property("extinct", self.reader.among(place, match[1], variables, "variable"))
        if text in words and text not in ("period", "extinct"):
            return Property(text)
        if not re.search(r"[<>=≤≥≠]|\\[lgn]e|line\[", text) or "period" in words:
            spelled = ({"period": "period 2", "extinct": "extinct[x]"}.get(w, w) for w in words)
            raise self.source.error(
                place, f"unknown property '{text}'; {nearest(text, spelled)}", text
            )
        return None

    def one(self, place: Place, table: ClaimTable) -> Claim:
        layers: list[tuple[Place, ContextTable]] = [(place, table)]
        if table.context is not None:
            shared = self.reader.entry(
                (*place, "context"), table.context, self.file.contexts, "context"
            )
            layers.insert(0, (("contexts", table.context), shared))

        def last(field: str) -> tuple[Place, str | None]:
            found = [((*p, field), getattr(t, field)) for p, t in layers if getattr(t, field)]
            return found[-1] if found else (place, None)

        vocabulary, at = self.vocabulary, None
        where, text = last("at")
        if text:
            at = self.reader.entry(
                where, text, {e.name: e for e in self.paper.equilibria}, "equilibrium"
            )
            pairs = zip(self.paper.model.variables, at.coordinates, strict=True)
            starred = {key(f"{x.name}^*"): coordinate for x, coordinate in pairs}
            vocabulary = replace(vocabulary, symbols={**starred, **vocabulary.symbols})
        where, text = last("eigenvalue")
        eigenvalue = self.unknown(where, text or "lambda", "complex")
        if text or vocabulary.lookup("lambda") is None:
            vocabulary = vocabulary.including([eigenvalue])
        own = {
            field: tuple(
                self.unknown((*p, field), n, field) for p, t in layers for n in getattr(t, field)
            )
            for field in _SIGNS
        }
        free = (eigenvalue, *(symbol for symbols in own.values() for symbol in symbols))
        vocabulary = vocabulary.including(free[1:])
        vocabulary = replace(vocabulary, timed=vocabulary.timed | set(own["perturbations"]))
        for here, layer in layers:
            vocabulary = self.define((*here, "definitions"), layer.definitions, vocabulary, True)
        assume = (self.formulas((*p, "assume"), t.assume, vocabulary, True) for p, t in layers)
        claim = Claim(
            id=table.id,
            source=table.source,
            kind=table.kind,
            eigenvalue=eigenvalue,
            at=at,
            anywhere=table.kind == "lyapunov" or bool(last("anywhere")[1]),
            delays=bool(last("delays")[1]),
            relation=table.relation,
            side=table.side,
            assume=tuple(formula for layer in assume for formula in layer),
            free=tuple(dict.fromkeys(free)),
            perturbations=own["perturbations"],
            adjoints=own["adjoints"],
            unsure=table.unsure,
            unchecked=table.unchecked,
            says=table.says,
            note=table.note,
        )
        return self.with_links(
            place, table, self.with_text(place, table, claim, vocabulary), vocabulary
        )

    def with_text(
        self, place: Place, table: ClaimTable, claim: Claim, vocabulary: Vocabulary
    ) -> Claim:
        """Add what is printed, and what it is about."""
        printed, of, word = table.printed, table.of, None
        if table.kind == "behaviour":
            field = "of" if of else "printed"
            word = self.property((*place, field), str(of or printed), BEHAVIOURS)
            printed = []
        elif table.kind == "condition" and of and isinstance(of, str):
            word = self.property((*place, "of"), of, PROPERTIES)
        calculus = table.kind == "step"
        return replace(
            claim,
            printed=self.formulas((*place, "printed"), printed, vocabulary, calculus),
            of=() if word else self.formulas((*place, "of"), of, vocabulary, True),
            property=word,
            alternatives=tuple(
                self.formulas((*place, "readings"), texts, vocabulary, calculus)
                for texts in table.readings
            ),
        )

    def with_links(
        self, place: Place, table: ClaimTable, claim: Claim, vocabulary: Vocabulary
    ) -> Claim:
        """Add what refers to other parts of the file."""
        reader, scenarios, known = self.reader, self.paper.scenarios, vocabulary.symbols.values()
        for given in table.given:
            reader.entry((*place, "given"), given, self.claims, "earlier claim")
        if table.scenario is not None:
            reader.entry((*place, "scenario"), table.scenario, scenarios, "scenario")
        here, thresholds = (*place, "thresholds"), []
        for row in table.thresholds:
            scenario = reader.entry(here, row.scenario, scenarios, "scenario")
            parameter = reader.among(here, row.parameter, scenario.vary, "varied parameter")
            name = reader.among(here, row.name, known, "definition")
            thresholds.append(PrintedThreshold(name, parameter, scenario.name))
        unknown = table.unknown and reader.among(
            (*place, "unknown"), table.unknown, known, "symbol"
        )
        return replace(
            claim,
            scenario=table.scenario,
            given=tuple(table.given),
            thresholds=tuple(thresholds),
            unknown=unknown or (claim.eigenvalue if claim.kind == "solution" else None),
            name=sp.Dummy(reader.name((*place, "name"), table.name)) if table.name else None,
        )
