"""Partial derivatives of named functions: f_x, or one that is written out and given a formula."""

from __future__ import annotations

import re
from collections.abc import Iterator

from derive.document.statements import Statement
from derive.document.symbols import NAME, distinct, occurrences
from derive.importers.manuscript.claims.ledger import Ledger
from derive.importers.manuscript.claims.points import UNCLEAR
from derive.importers.manuscript.claims.reading import Reading
from derive.notation.names import key, split

PARTIAL = re.compile(
    rf"\\[dt]?frac\{{\\partial ?({NAME})(?:\([^()]*\))? ?\}}\{{\\partial ?({NAME}) ?\}}"
    r"(?: ?\([^()]*\)| ?\|_\{?.*)?"
)


def recognise_partials(ledger: Ledger) -> None:
    """Give f_x its meaning where the paper gives it no formula, and else check the formula."""
    names = distinct(m[0] for s in ledger.document.statements for m in occurrences(s.text))
    for system in ledger.systems.all:
        reading = Reading(ledger.reader, system.statements[0], system, special=False)
        with ledger.attempt(reading.statement):
            for name in names:
                language = reading.language
                is_known = key(name) in language.declared or key(name) in language.glossary.entries
                if not is_known and (meaning := _named(reading, name)):
                    ledger.reader.learn(name, meaning, reading.statement)
    for statement in ledger.open_statements():
        if len(statement.equal) > 1 and any(system.functions for system in ledger.systems.all):
            with ledger.attempt(statement):
                _check(ledger, statement)


def _named(reading: Reading, name: str) -> str:
    """What f_x or f_{1x} stands for, if f or f_1 is a function of the system."""
    parts = split(name)
    if parts is None or not parts.subscript or parts.accent or parts.primes:
        return ""
    script = "".join(parts.subscript).replace(",", "")
    for variable in reading.model.variables:
        spelled = key(variable.name).replace("|", "")
        if script.endswith(spelled):
            index = script.removesuffix(spelled)
            function = f"{parts.base}_{{{index}}}" if index else parts.base
            if meaning := _derivative(reading, function, variable.name):
                return meaning
    return ""


def _derivative(reading: Reading, function: str, variable: str) -> str:
    system = reading.system
    named, variables = system.functions.get(key(function)), system.model.variables
    symbol = reading.language.symbols.get(key(variable))
    if named is None or symbol is None or symbol not in variables:
        return ""
    for row, x in enumerate(variables):
        if any(reading.but(delays=d).agrees(named.body, f"rate({x.name})") for d in (False, True)):
            return f"jacobian[{row + 1},{variables.index(symbol) + 1}]"
    is_in_the_variables = key(variable) in map(key, named.arguments)
    return f"diff({named.body}, {symbol.name})" if is_in_the_variables else ""


def _meanings(ledger: Ledger, statement: Statement) -> Iterator[tuple[Reading, str]]:
    for reading in ledger.readings(statement):
        for side in statement.equal[:-1]:
            written = PARTIAL.fullmatch(side)
            of = _derivative(reading, *written.groups()) if written else _named(reading, side)
            if of and key(side) not in reading.language.declared:
                yield reading, of
                break


def _check(ledger: Ledger, statement: Statement) -> None:
    meanings, printed = list(_meanings(ledger, statement)), statement.equal[-1]
    if not meanings or PARTIAL.fullmatch(printed):
        return
    entry = ledger.reader.glossary.defined_by(statement)
    for reading, of in meanings:
        for there in (reading.but(anywhere=True), *reading.at_each_equilibrium()):
            if there.agrees(printed, of) and not there.mentions_a_zero(printed):
                ledger.propose(there, "formula", printed, of, evidence="accuse", defines=entry)
                return
    reading, of = meanings[0]
    if reading.fault(printed) or not any(occurrences(printed)):
        return
    point, is_clear = reading.equilibria.about(statement)
    is_general = reading.has_state(printed)
    there = reading.but(anywhere=True) if is_general or not point else reading.but(at=point)
    doubt = "" if is_general or is_clear else UNCLEAR
    ledger.propose(
        there, "formula", printed, of, evidence="unless repaired", doubt=doubt, defines=entry
    )
