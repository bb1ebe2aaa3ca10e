"""Symbols that a paper defines nowhere, and the known ones for which they may be a slip."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

from derive.document.symbols import keys_in
from derive.importers.manuscript.claims.glossary import Abbreviation
from derive.importers.manuscript.claims.ledger import Evidence, Ledger, Proposal, holds_by_value
from derive.importers.manuscript.claims.reading import Reading
from derive.notation.names import key

MAX_STRAYS = 2
_MAX_TRIALS = 200

Renaming = tuple[tuple[str, str], ...]


def renaming(
    reading: Reading, strays: list[str], holds: Callable[[Reading], bool | None]
) -> Renaming | None:
    """The parameters that, put in for the `strays`, make a formula hold."""
    known = [p.name for p in reading.model.parameters]
    if not 0 < len(strays) <= MAX_STRAYS or len(known) ** len(strays) > _MAX_TRIALS:
        return None
    ways = (tuple(zip(strays, c, strict=True)) for c in product(known, repeat=len(strays)))
    holding = [w for w in ways if holds(reading.but(definitions=(*reading.definitions, *w)))]
    # Two strays in a product may be exchanged. If more ways hold, the strays do not matter.
    return holding[0] if 0 < len(holding) <= len(strays) else None


def propose_with_strays(
    ledger: Ledger, reading: Reading, pairs: Renaming, *claim: Any, **keys: Any
) -> Proposal | None:
    """Enter a claim that holds after renaming. Later formulas are read with the known symbols."""
    own = [stray for stray, _ in pairs if key(stray) in keys_in(claim[1])]
    if len(own) < len(pairs):
        return None
    doubts = (_explained(ledger, stray) for stray in own)
    doubt = next(filter(None, doubts), "") or keys.pop("doubt", "")
    keys |= {"evidence": "accuse", "holds": False, "doubt": doubt, "undefined": own}
    proposal = ledger.propose(reading, *claim, **keys)
    if proposal and not proposal.doubt:
        for stray, known in pairs:
            ledger.misprints[key(stray)] = proposal
            ledger.reader.learn(stray, known, reading.statement)
    return proposal


def _explained(ledger: Ledger, stray: str) -> str:
    """Why the symbol may have a meaning after all."""
    for system in ledger.systems.all:
        if key(stray) in ledger.reader.language(system).declared:
            return f"{stray} is a symbol of the system {system.label or system.name}"
    for statement in ledger.document.statements:
        if key(stray) in map(key, statement.sides):
            return f"{stray} may be defined at {ledger.document.where(statement.start)}"
    return ""


def _left_from_rescaling(ledger: Ledger, reading: Reading, text: str) -> str:
    """In words, that the strays of a text are parameters which a rescaling has removed."""
    strays = reading.unknown(text)
    names = set(map(key, strays))
    if len(names) > MAX_STRAYS or not names <= keys_in(text):
        return ""
    for system in ledger.systems.unscaled(reading.statement.start):
        if names <= system.parameter_keys:
            name = system.label or system.name
            return f"the system {name} has {' and '.join(strays)}, before the rescaling"
    return ""


def propose_entry(
    ledger: Ledger, reading: Reading, kind: str, text: str, of: str, evidence: Evidence, **keys: Any
) -> Proposal | None:
    """Enter a part of a matrix or a polynomial. If the rest agrees, a stray symbol is a finding."""
    if reading.has_strays(text):
        holds = partial(holds_by_value, kind, [text], [of], "")
        if pairs := renaming(reading, reading.unknown(text), holds):
            if evidence != "accuse":
                keys["doubt"] = keys.get("doubt") or "the symbol may be defined in words"
            return propose_with_strays(ledger, reading, pairs, kind, text, of, **keys)
        if doubt := _left_from_rescaling(ledger, reading, text):
            keys |= {"holds": False, "doubt": doubt, "undefined": reading.unknown(text)}
    return ledger.propose(reading, kind, text, of, evidence=evidence, **keys)


def propose_named(
    ledger: Ledger, reading: Reading, entry: Abbreviation, of: str, evidence: Evidence, **keys: Any
) -> None:
    """Enter each readable side of an abbreviation. Later claims rest on the one that they use."""
    with ledger.attempt(entry.statement):
        used, _ = reading.language.body(entry, reading.own)
        keys["label"] = entry.name
        propose_entry(ledger, reading, "formula", used, of, evidence, defines=entry, **keys)
        for text in entry.texts:
            if text != used and not reading.fault(text):
                propose_entry(ledger, reading, "formula", text, of, evidence, **keys)
