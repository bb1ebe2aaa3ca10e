"""Claims about the basic reproduction number of an epidemic model."""

from __future__ import annotations

import sympy as sp

from derive.importers.manuscript.equilibria import Point
from derive.importers.manuscript.glossary import Abbreviation
from derive.importers.manuscript.ledger import Guess, Ledger
from derive.importers.manuscript.names import is_reproduction_number, keys_in
from derive.importers.manuscript.reader import Reader
from derive.notation.names import key, split

_SPLITTING = "R0 depends on which terms count as new infections; give them in `infections`"


def guess_reproduction_number(ledger: Ledger) -> list[str]:
    """Add the claims on R0, and return the infected variables.

    Authors may split the infection terms in other ways than we do, and get another formula.
    What every splitting shares is the threshold at 1, so only that claim can be refuted.
    """
    reader = ledger.reader
    free = [point for point in reader.equilibria.points.values() if "free" in point.kinds]
    if (
        len(free) != 1
        or all(free[0].face)
        or not reader.manuscript.says("reproducti", (0, len(reader.manuscript.text)))
    ):
        return []
    entries = [e for e in reader.glossary.defining.values() if is_reproduction_number(e.name)]
    # In R_0 = R_I + R_A, the parts are no thresholds.
    parts = set().union(*(keys_in(entry.text) for entry in entries))
    entries = [entry for entry in entries if key(entry.name) not in parts or _is_basic(entry)]
    several = len({e.name for e in entries}) > 1
    for entry in entries:
        called = reader.manuscript.says(
            "reproducti", reader.manuscript.sentence(entry.statement.start, 1)
        )
        if called or (not several and _is_basic(entry)):
            doubt = "the text has several reproduction numbers" * (
                several or not _is_whole(reader, entry)
            )
            for text in reader.readable([entry.text, *entry.others], entry.statement):
                _claim(ledger, entry, text, free[0], doubt)
    return _infected(reader, free[0])


def _is_basic(entry: Abbreviation) -> bool:
    name = split(entry.name)
    return bool(name and name.subscript in (("0",), ("o",)))


def _is_whole(reader: Reader, entry: Abbreviation) -> bool:
    """Not that of one strain, or of the model without its controls."""
    sentence = reader.manuscript.sentence(entry.statement.start)
    return not reader.manuscript.says(r"without|absence|\bno\b|strain|\b(if|when|case)\b", sentence)


def _claim(ledger: Ledger, entry: Abbreviation, text: str, at: Point, doubt: str) -> None:
    statement, of = entry.statement, "reproduction_number"
    keys = {"relation": "iff"}
    ledger.add(
        Guess(statement, "condition", [f"{text} < 1"], f"{of} < 1", at, doubt, "R0-threshold", keys)
    )
    ledger.add(Guess(statement, "formula", text, of, at, doubt or _SPLITTING, "R0"))


def _infected(reader: Reader, free: Point) -> list[str]:
    """The variables that the free state lacks, less those that only receive, as the recovered."""
    model = reader.model.specialised
    rates = dict(zip(model.variables, model.steady, strict=True))
    absent = [x for x, present in zip(model.variables, free.face, strict=True) if not present]
    zero = dict.fromkeys(absent, sp.S.Zero)

    def only_receives(x: sp.Symbol) -> bool:
        slopes = {y: rates[y].diff(x).xreplace(zero) for y in absent}
        return bool(slopes.pop(x).is_negative) and all(slope == 0 for slope in slopes.values())

    while len(absent) > 1 and (sink := next(filter(only_receives, absent), None)) is not None:
        absent.remove(sink)
    return [
        name
        for name, x in zip(reader.reading.variables, model.variables, strict=True)
        if x in absent
    ]
