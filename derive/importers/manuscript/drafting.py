"""The order in which a manuscript is read, and the draft that comes of it."""

from __future__ import annotations

import re
from typing import Any

from derive.errors import InputError
from derive.importers.document import COMMENT, Draft
from derive.importers.manuscript import assumptions, leftovers
from derive.importers.manuscript.bifurcations import guess_bifurcations
from derive.importers.manuscript.characteristic import guess_characteristic
from derive.importers.manuscript.choice import Choice
from derive.importers.manuscript.conditions import guess_conditions
from derive.importers.manuscript.coordinates import guess_coordinates
from derive.importers.manuscript.eigenvalues import guess_eigenvalues
from derive.importers.manuscript.hopf import guess_hopf
from derive.importers.manuscript.identities import guess_identities
from derive.importers.manuscript.jacobians import guess_entries_by_name, guess_jacobians
from derive.importers.manuscript.ledger import Ledger
from derive.importers.manuscript.quoted import guess_numbers
from derive.importers.manuscript.reader import Reader
from derive.importers.manuscript.reproduction import guess_reproduction_number
from derive.importers.manuscript.scenarios import Scenarios
from derive.importers.manuscript.text import Manuscript
from derive.model.loader import loads
from derive.notation.atoms import Relation

_MOST_REJECTIONS = 40


def drafted(manuscript: Manuscript, name: str, wanted: str | None) -> Draft:
    choice = Choice(manuscript, wanted)
    ledger = Ledger(Reader(manuscript, choice))
    scenarios = Scenarios(ledger)
    model = _model(ledger, scenarios)
    model["infected"] = _guess_claims(ledger, scenarios)
    equilibria = ledger.reader.equilibria
    cited = {guess.at for guess in ledger.claims} | {
        sighting.point for sighting in equilibria.sightings
    }
    tables: dict[str, Any] = {
        COMMENT: [
            f"Drafted by `derive new` from {name}. Compare it with the text before you rely on it."
        ],
        "format": 1,
        "title": manuscript.title,
        "audited_text": "",
        "model": model,
        "equilibria": {
            p.name: equilibria.table(p)
            for p in equilibria.points.values()
            if p in cited or (p.coordinates and ledger.definitions)
        },
        "definitions": choice.reading.definitions | ledger.definitions,
        "scenarios": scenarios.tables(),
        "listed": {n: "the model" for c in choice.kin for n in c.system.numbers},
    }
    _keep_loadable(tables, ledger)
    tables["listed"] |= leftovers.plain_displays(ledger)
    unread = list(leftovers.unread_displays(ledger))
    displays = sum(block.display for block in manuscript.blocks)
    share = f"{len(unread)} of its {displays} displays were not understood, or only in part"
    tables["audited_text"] = f"An automatic reading of {name}" + f"; {share}" * bool(unread)
    draft = Draft(tables, [*manuscript.source.warnings, *_choice_warning(choice, name)])
    draft.warnings += [
        f"{name}, {reason}; that parameter set was left out." for reason in scenarios.omitted
    ]
    draft.warnings += [f"{name}, {warning}" for warning in leftovers.decimal_commas(ledger)]
    draft.warnings += [f"{name}: {share}. The draft (`derive new`) lists them."] * bool(unread)
    draft.closing += _list("Parameter sets that were left out:", scenarios.omitted)
    draft.closing += _list("Not understood, and so not checked:", unread)
    draft.closing += _list(
        "Formulas in the text that could not be read:", list(leftovers.unread_inline(ledger))
    )
    return draft


def _model(ledger: Ledger, scenarios: Scenarios) -> dict[str, Any]:
    manuscript, choice = ledger.reader.manuscript, ledger.reader.choice
    starts = [sighting.statement.start for sighting in ledger.reader.equilibria.sightings]
    assumed = assumptions.assumptions(manuscript, choice, min(starts, default=len(manuscript.text)))
    ledger.understood.update(assumed.statements)
    fractions = [
        p
        for p in assumptions.proportions(choice.reading.model)
        if not any(
            p in relation.free_symbols and len(relation.free_symbols) == 1
            for relation in assumed.relations
        )
        and all(scenario.size_of(p.name) < 1 for scenario in scenarios.all)
    ]
    ledger.assumed = [*assumed.relations, *(Relation(1 - p, ">") for p in fractions)]
    for candidate in choice.kin:
        ledger.understood.update(candidate.reading.used if candidate.reading else ())
    table = choice.reading.tables(choice.reading.delays)["model"]
    others = _list(
        "Choose another system with --system:", choice.listing() * (len(choice.candidates) > 1)
    )
    signless = {*assumed.real, *scenarios.negative()} - set(table["delays"])
    real = [p for p in table["parameters"] if p in signless]
    return {
        COMMENT: [
            f"The system {choice.chosen.describe(manuscript)}.",
            *others,
            *(f"{p} < 1 is assumed, because of the factor 1 - {p}." for p in fractions),
        ],
        **table,
        "real": real,
        "assume": [*assumed.inequalities, *(f"{p.name} < 1" for p in fractions)],
        "domain": assumptions.domain(manuscript, choice, real),
    }


def _guess_claims(ledger: Ledger, scenarios: Scenarios) -> list[str]:
    """The surer readers go first, because an abbreviation keeps the first role that it is given."""
    guess_coordinates(ledger, scenarios)
    guess_jacobians(ledger)
    guess_entries_by_name(ledger, declared=True)
    equations = guess_characteristic(ledger)
    guess_entries_by_name(ledger, declared=False)
    guess_eigenvalues(ledger)
    guess_hopf(ledger, equations)
    infected = guess_reproduction_number(ledger)
    guess_identities(ledger)
    guess_conditions(ledger)
    guess_bifurcations(ledger)
    guess_numbers(ledger, scenarios, [equation.at for equation in equations if equation.at])
    ledger.write()
    return infected


def _keep_loadable(tables: dict[str, Any], ledger: Ledger) -> None:
    """Set `claims` to those that the loader accepts. It has the last word on their form."""
    for _ in range(_MOST_REJECTIONS):
        tables["claims"] = list(ledger.claims.values())
        try:
            loads(Draft(tables).toml())
            return
        except InputError as error:
            if not (fault := re.search(r"claims\[(\d+)\]\S*: ([^\n;]*)", str(error))):
                raise
            guess = list(ledger.claims)[int(fault[1]) - 1]
            for claim in ledger.claims.values():
                claim["given"] = [id for id in claim["given"] if id != ledger.claims[guess]["id"]]
            del ledger.claims[guess]
            ledger.reasons.setdefault(guess.statement, fault[2])
    for guess in ledger.claims:
        ledger.reasons.setdefault(guess.statement, "too many of the claims were ill-formed")
    tables["claims"] = []


def _choice_warning(choice: Choice, name: str) -> list[str]:
    if len(choice.candidates) == 1:
        return []
    taken = choice.candidates.index(choice.chosen) + 1
    head = f"{name} has several systems, and number {taken} was taken. Choose with --system:"
    return ["\n  ".join([head, *choice.listing()])]


def _list(heading: str, lines: list[str]) -> list[str]:
    return [heading, *(f"- {line}" for line in lines)] if lines else []
