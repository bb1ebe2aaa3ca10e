r"""Eigenvalues: one by one, as a list or a set, or as a pair with \pm."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from derive.document.statements import Statement
from derive.document.symbols import base, is_name, occurrences
from derive.importers.manuscript.claims.floats import agree, is_constant, often
from derive.importers.manuscript.claims.glossary import each_sign
from derive.importers.manuscript.claims.ledger import Evidence, Ledger
from derive.importers.manuscript.claims.local.fitting import places
from derive.importers.manuscript.claims.local.shapes import tuple_in
from derive.importers.manuscript.claims.reading import Reading
from derive.notation.names import key
from derive.routines.newton import Array

_SAID = r"eigen(values?|werte?)|valeurs? propres?|autoval|spectrum|characteristic roots?"
_ROOTS = r"\broots?\b|L.{1,2}sung|racines?"
_BETWEEN_ITEMS = re.compile(r"[\s,;]*((and|or|und|et)\s*)?")


class _Item(NamedTuple):
    """A formula that may be an eigenvalue. `is_named` if it is given as lambda_1 = ..."""

    statement: Statement
    text: str
    is_named: bool


def recognise_eigenvalues(ledger: Ledger) -> None:
    """Those of one sentence and one equilibrium are placed together."""
    letters = {"lambda", *(base(p.reading.root) for p in ledger.proposals if p.kind == "equation")}
    lists: dict[object, list[_Item]] = defaultdict(list)
    for statement in ledger.open_statements():
        with ledger.attempt(statement):
            reading = ledger.readings(statement)[0]
            for item in _items(ledger, reading, letters):
                point, _ = reading.equilibria.about(statement)
                lists[ledger.document.sentence(statement.start), point].append(item)
    for items in lists.values():
        with ledger.attempt(items[0].statement):
            _recognise(ledger, items)


def _items(ledger: Ledger, reading: Reading, letters: set[str]) -> Iterator[_Item]:
    document, statement = ledger.document, reading.statement
    is_said = document.says(_SAID, document.sentence(statement.start))

    def is_a_root(side: str) -> bool:
        name = each_sign(side)[0]
        if not is_name(name) or key(name) in reading.language.declared or "*" in key(name):
            return False
        is_new = reading.equilibria.position_of(name) is None and base(name) not in "EJR"
        return base(name) in letters or (is_said and is_new and name[-1] in "12345}")

    is_named = is_a_root(statement.sides[0])
    beside = document.beside(statement)
    is_listed = is_a_root(beside[0].sides[0]) and len(beside[0].equal) > 1
    if len(statement.equal) > 1 and not is_named:
        return
    if not (is_named or is_listed or (is_said and len(statement.sides) < 3)):
        return
    for side in (side for side in statement.equal if not is_a_root(side)):
        several = tuple_in(side)
        if several and not (is_named or side.startswith(r"\{")):
            continue
        for text in several.entries if several and not several.head else [side]:
            for one in each_sign(text):
                yield _Item(statement, one, is_named or is_listed)


def _equation(reading: Reading, item: _Item) -> str:
    """The characteristic equation of which the item is a root, or ""."""
    there = reading.but(statement=item.statement)
    if there.fault(item.text) or there.depends_on(item.text, there.root):
        return ""
    if not item.is_named and there.mentions_a_zero(item.text):
        return ""  # As the SIR of "the SIR model" is zero without infection.
    choices = ["characteristic", "polynomial"] if reading.model.lags else ["polynomial"]
    return next((of for of in choices if there.solves(item.text, of)), "")


def _is_telling(reading: Reading, item: _Item) -> bool:
    value = reading.but(statement=item.statement).values(item.text)
    return value is not None and not is_constant(value)


def _recognise(ledger: Ledger, items: list[_Item]) -> None:
    statement = items[0].statement
    best: tuple[Reading, list[_Item]] | None = None
    for reading in _readings(ledger, items):
        right = [item for item in items if _equation(reading, item)]
        if best is None or len(right) > len(best[1]):
            best = reading, right
        readable = [i for i in items if not reading.but(statement=i.statement).fault(i.text)]
        if right and len(right) == len(readable):
            break
    if best is None:
        return
    reading, right = best
    telling = sum(_is_telling(reading, item) for item in right)
    is_placed = reading.is_placed
    span = ledger.document.before(statement, earlier=1)
    is_said = ledger.document.says(f"{_SAID}|{_ROOTS}", span)
    if not telling and not (is_said and reading.at and (is_placed or not right)):
        return
    wrong = [i for i in items if i not in right and _is_meant(ledger, reading, i, right)]
    evidence: Evidence = "unless repaired" if is_placed or telling else "question"
    if telling >= max(2, 2 * len(wrong)):
        evidence = "accuse"
    if not is_placed and any(_is_a_root_elsewhere(reading, item) for item in wrong):
        evidence = "question"
    if not telling and not any(_is_telling(reading, item) for item in wrong) and wrong:
        return
    if not right and len({item.statement for item in wrong}) > 1:
        # A whole list is likelier to be that of another matrix than wrong in every item.
        if not is_placed or len(wrong) != len(reading.model.variables):
            return
        evidence = "question"
    for item in (item for item in items if item in right or item in wrong):
        there = reading.but(statement=item.statement, slips=())
        of = _equation(reading, item) or "polynomial"
        entries = ledger.reader.glossary.defining.get(item.statement, [])
        entry = next((e for e in entries if e.texts[0] == item.text and e.name != r"\lambda"), None)
        is_followed = item in right and not _equation(there, item)
        sureness = "question" if is_followed or not item.is_named else evidence
        ledger.propose(
            there, "solution", item.text, of, evidence=sureness, label="root", defines=entry
        )


def _is_a_root_elsewhere(reading: Reading, item: _Item) -> bool:
    """Whether it is one at some other equilibrium, or may be where the Jacobian has no value."""
    others = (there for there in reading.at_each_equilibrium() if there.at is not reading.at)
    return any(there.values("polynomial") is None or _equation(there, item) for there in others)


def _is_a_crossing(reading: Reading, value: Array) -> bool:
    """Whether a root is purely imaginary, although in general no eigenvalue is."""
    if not agree(value, 1j * value.imag) or np.allclose(value, 0):
        return False
    roots = np.linalg.eigvals(np.nan_to_num(reading.frame.jacobian(False), posinf=0, neginf=0))
    is_a_centre = often((np.abs(roots.real) < 1e-8 * np.abs(roots)).any(axis=1))
    return bool(reading.model.lags) or not is_a_centre


def _readings(ledger: Ledger, items: list[_Item]) -> Iterator[Reading]:
    for reading in ledger.readings(items[0].statement):
        texts = [i.text for i in items if i.is_named or not is_name(i.text)]
        for there in places(reading, texts):
            yield there
            if as_printed := ledger.as_printed(there):
                yield as_printed


def _is_meant(ledger: Ledger, reading: Reading, item: _Item, right: list[_Item]) -> bool:
    """Whether a formula that is no eigenvalue is nonetheless given as one."""
    there = reading.but(statement=item.statement)
    value = there.values(item.text)
    if value is None or value.ndim > 1 or there.depends_on(item.text, there.root):
        return False
    if _is_a_crossing(there, value):
        return False
    if r"\omega" in item.text and key("omega") not in there.language.declared:
        return False
    if item.is_named:
        return bool(right) or any(occurrences(item.text))
    for other in right:
        first, second = sorted((other.statement.start, item.statement.start))
        if _BETWEEN_ITEMS.fullmatch(ledger.document.prose[first + 1 : second]):
            return True
    return False
