"""The recogniser of parameter sets, and of all that is said of them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, partial

from derive.document.statements import Statement
from derive.document.symbols import without_labels
from derive.importers.manuscript.claims.ledger import Ledger
from derive.importers.manuscript.claims.numerical import forms
from derive.importers.manuscript.claims.numerical.behaviour import propose_behaviours
from derive.importers.manuscript.claims.numerical.critical import propose_critical
from derive.importers.manuscript.claims.numerical.quoted import Quotation, leave_unchecked, quote
from derive.importers.manuscript.claims.numerical.scenarios import Scenarios
from derive.importers.manuscript.claims.numerical.settings import DECIMAL_COMMA
from derive.importers.manuscript.claims.numerical.tables import is_of_sensitivities
from derive.importers.manuscript.claims.reading import Reading
from derive.importers.manuscript.claims.theorems.passages import in_words
from derive.importers.manuscript.systems import System
from derive.notation.names import key

Sets = Callable[[System], Scenarios]
_NUMERICAL = re.compile(r"\d\.\d|\d ?, ?\d")


def recognise_numbers(ledger: Ledger) -> None:
    document = ledger.document
    sets: Sets = cache(partial(Scenarios, ledger))
    statements = [s for s in ledger.open_statements() if _NUMERICAL.search(without_labels(s.text))]
    with_numbers = set(statements)
    for word in re.finditer("[Ee]igen|propre|autoval", document.prose):
        offset, sentence = word.start(), document.sentence(word.start())
        numerical = [s for s in document.within((offset, sentence[1])) if s in with_numbers]
        if numerical or document.says(r"\d\.\d", (offset, sentence[1])):
            anchor = numerical[0] if numerical else in_words(document, offset)
            with ledger.attempt(anchor):
                _quote(ledger, sets, anchor, partial(forms.eigenvalues, ledger, sentence=sentence))
    for statement in statements:
        with ledger.attempt(statement):
            _recognise(ledger, sets, statement)
    for grid in (grid for grid in document.tables if is_of_sensitivities(document, grid)):
        anchor = in_words(document, grid.span[0])
        with ledger.attempt(anchor):
            _quote(ledger, sets, anchor, partial(forms.sensitivities, grid=grid))
    for system in ledger.systems.all:
        with ledger.attempt(system.statements[0]):
            propose_behaviours(ledger, sets(system))
    main = ledger.systems.main
    with ledger.attempt(main.statements[0]):
        sets(main).keep_one()
        ledger.closing[:] = dict.fromkeys([*ledger.closing, *sets(main).omitted()])


def _recognise(ledger: Ledger, sets: Sets, statement: Statement) -> None:
    readings = ledger.readings(statement)
    part = ledger.document.part(statement.start)
    if not ledger.is_open(statement) or (part and part.role in ("abstract", "references")):
        return
    if ledger.systems.is_unread(statement.start):
        return
    if comma := DECIMAL_COMMA.search(statement.text):
        is_a_result = key(statement.sides[0]) not in readings[0].system.parameter_keys
        if is_a_result and len(comma[1].partition(",")[2]) > 1:
            where = ledger.document.where(statement.start)
            ledger.warnings.append(f"{where}: {comma[1]} was not checked; a decimal needs a point.")
        return
    found = partial(forms.quotations, ledger)
    is_a_formula = any(q.points == [None] for q in found(readings[0]))
    if is_a_formula or not any(propose_critical(ledger, sets(r.system), r) for r in readings):
        _quote(ledger, sets, statement, found)


def _quote(
    ledger: Ledger,
    sets: Sets,
    statement: Statement,
    found: Callable[[Reading], Iterable[Quotation]],
) -> None:
    """Under another system than the likeliest, only the values can say what the numbers are."""
    likeliest, *others = ledger.readings(statement)
    own = list(found(likeliest))
    rivals = [quotation for reading in others for quotation in found(reading)]
    for quotation in (*own, *rivals):
        by_value = replace(quotation, certain=False)
        if quote(ledger, sets(quotation.reading.system), by_value):
            return
    for quotation in (quotation for quotation in own if quotation.certain):
        if not quote(ledger, sets(likeliest.system), quotation):
            leave_unchecked(ledger, sets(likeliest.system), quotation)
