"""A coordinate of an equilibrium on its own: x^* = d/b, or y in terms of x."""

from __future__ import annotations

from collections.abc import Iterator

from derive.document import groups
from derive.document.statements import Statement
from derive.document.symbols import is_name, keys_in, occurrences
from derive.importers.manuscript.claims.glossary import each_chain, each_sign, labels_within
from derive.importers.manuscript.claims.ledger import Evidence, Ledger
from derive.importers.manuscript.claims.local.shapes import tuple_in
from derive.importers.manuscript.claims.points import EQUILIBRIUM, UNCLEAR, Point
from derive.importers.manuscript.claims.reading import Reading
from derive.notation.names import key, split


def position_in(reading: Reading, name: str) -> int | None:
    """That of the variable which `name` is, or marks."""
    if not is_name(name):
        return None
    symbol = reading.language.symbols.get(key(name))
    if symbol in reading.model.variables:
        return reading.model.variables.index(symbol)
    return None if key(name) in reading.language.declared else reading.equilibria.position_of(name)


def propose_coordinate(
    ledger: Ledger, reading: Reading, position: int, text: str, evidence: Evidence, doubt: str = ""
) -> None:
    """Of the two values of a formula with a root, only one need be an equilibrium's."""
    variable = reading.model.variables[position].name
    signs = each_sign(text)
    roots = [p for p in ledger.proposals if r"\sqrt" in p.printed] if r"\sqrt" in text else []
    for printed in [one for one in signs if reading.agrees(one, variable)] or signs[:1]:
        if reading.at and reading.at.crowded:
            doubt = doubt or "several equilibria have the same nonzero variables"
        if r"\sqrt" in printed and reading.agrees(
            printed.replace(r"\sqrt", r"(-1)\sqrt"), variable
        ):
            if any(p.holds and variable in p.of and p.reading.at is reading.at for p in roots):
                ledger.listed[reading.statement] = "the other root, which need not be positive"
                continue
            doubt = doubt or "it may be the other root, which need not be positive"
        ledger.propose(
            reading, "formula", printed, variable, evidence=evidence, label=variable, doubt=doubt
        )


def recognise_coordinates(ledger: Ledger) -> None:
    """Those that hold come first: they tell which equilibrium their neighbours are about."""
    unmatched = []
    for statement in ledger.open_statements():
        for name, *formulas in each_chain(statement):
            labels = labels_within(statement, [name, *formulas])
            formulas = [text for text in formulas if text not in labels]
            name = _without_parameters(name)
            if formulas and is_name(name) and not any(map(tuple_in, formulas)):
                with ledger.attempt(statement):
                    if _of_a_definition(ledger, statement, name, formulas[-1]):
                        continue
                    if not _by_value(ledger, statement, name, formulas):
                        unmatched.append((statement, name, formulas))
    for statement, name, formulas in unmatched:
        if ledger.is_open(statement):
            with ledger.attempt(statement):
                _by_form(ledger, statement, name, formulas)


def _without_parameters(head: str) -> str:
    """x^* for x^*(tau)."""
    name, arguments = groups.applied(head) or (head, [])
    is_constant = all(is_name(argument) and argument != "t" for argument in arguments)
    return name if is_name(name) and "*" in key(name) and is_constant else head


def _of_a_definition(ledger: Ledger, statement: Statement, name: str, text: str) -> bool:
    """N^* = ..., where the system defines N by its state. It is claimed only if it holds."""
    for reading in ledger.readings(statement) if is_decorated(name) else ():
        plain = next((n for n in reading.system.definitions if key(f"{n}^*") == key(name)), "")
        if not plain or reading.fault(text) or reading.but(anywhere=True).agrees(text, plain):
            continue
        for there in reading.at_each_equilibrium():
            if there.identify(text, [plain]):
                ledger.propose(there, "formula", text, plain, evidence="question", label=plain)
                return True
    return False


def _places(reading: Reading, name: str, position: int) -> Iterator[Reading]:
    """The equilibria of which `name` may be a coordinate."""
    owners = [] if reading.equilibria.is_starred(name) else reading.equilibria.owners(name)
    for there in reading.at_each_equilibrium():
        if there.at and there.at.face[position] and (not owners or there.at in owners):
            yield there


def _by_value(ledger: Ledger, statement: Statement, name: str, formulas: list[str]) -> bool:
    for reading in ledger.readings(statement):
        position = position_in(reading, name)
        texts = [t for t in formulas if position_in(reading, t) is None and not reading.fault(t)]
        if position is None or not texts:
            continue
        variable = reading.model.variables[position].name
        is_bare = key(name) == key(variable)
        # A single equation has no tuples, so a bare x = K is how its equilibria are printed.
        earlier = 2 if len(reading.model.variables) == 1 else 0
        span = ledger.document.sentence(statement.start, earlier)
        is_said = ledger.document.says(EQUILIBRIUM, span)
        is_tiny = sum(1 for _ in occurrences(texts[-1])) < 2
        if is_tiny and not is_said and (is_bare or not is_decorated(name)):
            continue
        if reading.but(anywhere=True).agrees(texts[0], variable):
            continue
        for there in _places(reading, name, position):
            if any(there.agrees(t, variable) and not there.mentions_a_zero(t) for t in texts):
                if there.at and not is_bare:
                    adopt(there, there.at, name, position)
                for text in texts:
                    propose_coordinate(ledger, there, position, text, "unless repaired")
                return True
    return False


def is_decorated(name: str) -> bool:
    """Whether it has a star or an accent."""
    parts = split(name)
    return parts is not None and (bool(parts.accent) or "*" in parts.key)


def adopt(reading: Reading, point: Point, name: str, position: int) -> None:
    """Take `name` for the coordinate at this position, unless the point has that name."""
    if key(name) not in point.coordinates:
        point.coordinates[key(name)] = position, name
        reading.reader.forget()


def _by_form(ledger: Ledger, statement: Statement, name: str, formulas: list[str]) -> None:
    """A formula that equals no coordinate, although its name or its neighbours say that it does."""
    document, reading = ledger.document, ledger.readings(statement)[0]
    span = document.sentence(statement.start)
    neighbours = [
        claim.reading
        for claim in ledger.claims_in(span)
        if claim.holds and claim.subject in claim.reading.model.variables
    ]
    if neighbours:
        reading = neighbours[-1].but(statement=statement)
    position, equilibria = position_in(reading, name), reading.equilibria
    texts = [t for t in formulas if position_in(reading, t) is None and any(occurrences(t))]
    if position is None or not texts:
        return
    if key(reading.model.variables[position].name) in keys_in(texts[0]):
        return  # A change of variables.
    is_bare = key(name) in reading.language.declared
    owners = [] if equilibria.is_starred(name) else equilibria.owners(name)
    is_said = document.says(EQUILIBRIUM, document.before(statement, earlier=1))
    if not (neighbours or owners or (is_decorated(name) and (is_said or statement.display))):
        return
    if is_bare and not statement.display:
        return
    point, is_clear = equilibria.about(statement)
    possible = [there.at for there in _places(reading, name, position)]
    if len(owners) == 1 or len(possible) == 1:
        point, is_clear = (owners or possible)[0], True
    elif neighbours:
        point, is_clear = reading.at, len({r.at for r in neighbours}) == 1
    elif point not in possible:
        point, is_clear = next(iter(possible), None), False
    if point is None or not point.face[position]:
        return
    doubt = "" if is_clear else UNCLEAR
    evidence: Evidence = "question" if is_bare else "unless repaired"
    for text in texts:
        propose_coordinate(ledger, reading.but(at=point), position, text, evidence, doubt)
