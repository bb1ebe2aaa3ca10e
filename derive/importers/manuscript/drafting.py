"""The order in which a manuscript is read, and the draft that comes of it."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from derive.document.document import Document
from derive.errors import InputError
from derive.importers.document import COMMENT, Draft
from derive.importers.manuscript.claims.chains.identities import recognise_identities
from derive.importers.manuscript.claims.chains.rates import (
    recognise_derivatives,
    recognise_first_integrals,
)
from derive.importers.manuscript.claims.epidemic.recognition import recognise_epidemic
from derive.importers.manuscript.claims.hopf.critical import recognise_critical_values
from derive.importers.manuscript.claims.hopf.recognition import recognise_hopf_steps
from derive.importers.manuscript.claims.ledger import Ledger, Proposal
from derive.importers.manuscript.claims.leftovers import Leftovers
from derive.importers.manuscript.claims.local.characteristic import recognise_characteristic
from derive.importers.manuscript.claims.local.coordinates import recognise_coordinates
from derive.importers.manuscript.claims.local.eigenvalues import recognise_eigenvalues
from derive.importers.manuscript.claims.local.equilibria import recognise_equilibria
from derive.importers.manuscript.claims.local.invariants import recognise_invariants
from derive.importers.manuscript.claims.local.jacobians import (
    recognise_entries,
    recognise_jacobians,
)
from derive.importers.manuscript.claims.local.linearised import recognise_linearisations
from derive.importers.manuscript.claims.local.partials import recognise_partials
from derive.importers.manuscript.claims.local.steady import recognise_steady_equations
from derive.importers.manuscript.claims.numerical.recognition import recognise_numbers
from derive.importers.manuscript.claims.reader import Reader
from derive.importers.manuscript.claims.theorems.bounds import recognise_bounds
from derive.importers.manuscript.claims.theorems.properties import recognise_properties
from derive.importers.manuscript.claims.totals import learn_starred_definitions
from derive.importers.manuscript.claims.writing import Writer
from derive.importers.manuscript.systems import read_systems
from derive.model.loader import loads

# The surer ones go first: a statement, and an abbreviation, keeps the first role that it is given.
RECOGNISERS: tuple[Callable[[Ledger], None], ...] = (
    learn_starred_definitions,
    recognise_equilibria,
    recognise_coordinates,
    recognise_partials,
    recognise_jacobians,
    recognise_linearisations,
    recognise_entries,
    recognise_epidemic,
    recognise_characteristic,
    recognise_eigenvalues,
    recognise_invariants,
    recognise_hopf_steps,
    recognise_critical_values,
    recognise_derivatives,
    recognise_first_integrals,
    recognise_identities,
    recognise_numbers,
    recognise_properties,
    recognise_bounds,
    recognise_steady_equations,
)
_MOST_REJECTIONS = 40
_WHILE_A_DRAFT = (
    "Delete this table once you have compared the file with the text, and before you add claims. "
    "With it, each claim gets less time, and one that is borne out is at worst a question."
)


def recognised(document: Document, wanted: str | None = None) -> Ledger:
    """The ledger after every recogniser has run. `wanted` chooses the main system."""
    ledger = Ledger(Reader(document, read_systems(document, wanted)))
    for recognise in RECOGNISERS:
        recognise(ledger)
    return ledger


def drafted(document: Document, name: str, wanted: str | None) -> Draft:
    ledger = recognised(document, wanted)
    rescalings = ledger.systems.claims()
    statements = [claim.pop("statement") for claim in rescalings]
    writer = _loadable(ledger, rescalings)
    leftovers = Leftovers(writer, set(statements))
    tables: dict[str, Any] = {
        COMMENT: [
            f"Drafted by `derive new` from {name}. Compare it with the text before you rely on it."
        ],
        "format": 1,
        "title": document.title,
        "audited_text": f"An automatic reading of {name}",
        **writer.tables(),
        "listed": leftovers.listed,
        "draft": {
            COMMENT: [_WHILE_A_DRAFT],
            "borne_out": [p.id for p in writer.claims if p.holds and "undefined" not in p.keys],
        },
        "claims": [*rescalings, *writer.claims.values()],
    }
    draft = Draft(tables, [f"{name}: {warning}" for warning in ledger.systems.warnings])
    draft.warnings += [f"{name}, {warning}" for warning in dict.fromkeys(ledger.warnings)]
    if leftovers.unread:
        count = f"{len(leftovers.unread)} of its {len(document.displays)} displays"
        share = f"{count} were not understood, or only in part"
        tables["audited_text"] += f"; {share}"
        draft.warnings.append(f"{name}: {share}. The draft (`derive new`) lists them.")
    draft.closing += ledger.closing
    draft.closing += _list("Not understood, and so not checked:", leftovers.unread)
    draft.closing += _list("Formulas in the text that could not be read:", [*leftovers.inline()])
    return draft


def _loadable(ledger: Ledger, rescalings: list[dict[str, Any]]) -> Writer:
    """Write the claims that the loader accepts. It has the last word on their form."""
    refused: set[Proposal] = set()
    sharing = True
    for _ in range(_MOST_REJECTIONS):
        writer = Writer(ledger, refused, sharing)
        claims = [*writer.claims.values(), *rescalings]
        try:
            loads(Draft({**writer.tables(), "claims": claims}).toml())
            return writer
        except InputError as error:
            fault = re.search(r"claims\[(\d+)\]\S*: ([^\n;]*)", str(error))
            if not fault and not sharing:
                raise
        if not fault:
            sharing = False  # A fault in an abbreviation then costs only the claims that use it.
            continue
        index = int(fault[1]) - 1
        if index >= len(writer.claims):
            lost = rescalings.pop(index - len(writer.claims))
            ledger.warnings.append(f"the rescaling {lost['id']} was not checked: {fault[2]}.")
            continue
        proposal = list(writer.claims)[index]
        refused.add(proposal)
        ledger.reasons[proposal.statement] = fault[2]
    for proposal in ledger.proposals:
        ledger.reasons.setdefault(proposal.statement, "too many of the claims were ill-formed")
    return Writer(ledger, set(ledger.proposals))


def _list(heading: str, lines: list[str]) -> list[str]:
    return [heading, *(f"- {line}" for line in lines)] if lines else []
