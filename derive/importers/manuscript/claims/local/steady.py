"""Equations that hold at an equilibrium: rates set to zero, nullclines and polynomials."""

from __future__ import annotations

from derive.document.statements import Statement
from derive.document.symbols import is_name, occurrences
from derive.importers.manuscript.claims.floats import Unreadable
from derive.importers.manuscript.claims.ledger import Evidence, Ledger
from derive.importers.manuscript.claims.local.strays import propose_with_strays, renaming
from derive.importers.manuscript.claims.points import EQUILIBRIUM
from derive.importers.manuscript.claims.reading import Reading
from derive.importers.manuscript.systems.rates import is_label
from derive.notation.names import key

_SAID = rf"{EQUILIBRIUM}|nullcline|isocline"
_A_ZERO = r"\b(roots?|zeros?|ra[ií]z|racines?|Nullstellen?)\b"
_A_ROOT = r"\b(roots?|solutions?) (of|to)\b|satisf"


def recognise_steady_equations(ledger: Ledger) -> None:
    unmatched = []
    for statement in ledger.open_statements():
        if printed := _equation(statement):
            with ledger.attempt(statement):
                if not _by_value(ledger, statement, printed):
                    unmatched.append((statement, printed))
        with ledger.attempt(statement):
            _function_with_a_root(ledger, statement)
    for statement, printed in unmatched:
        with ledger.attempt(statement):
            _by_form(ledger, statement, printed)


def _function_with_a_root(ledger: Ledger, statement: Statement) -> None:
    """The f(x) = ... of which the text calls a coordinate a root or a zero."""
    entries, text = ledger.reader.glossary.defining.get(statement, ()), statement.equal[-1]
    if not ledger.is_open(statement) or [len(entry.arguments) for entry in entries] != [1]:
        return
    if not ledger.document.says(_A_ZERO, ledger.document.paragraph(statement.start)):
        return
    for reading in ledger.readings(statement):
        if not _is_about_the_state(reading, text) or reading.but(anywhere=True).vanishes(text):
            continue
        for there in reading.at_each_equilibrium():
            if there.vanishes(text) and not there.mentions_a_zero(text):
                ledger.propose(
                    there, "formula", text, "0", evidence="question", label="steady", holds=True
                )
                return


def _equation(statement: Statement) -> str:
    """The last link of a chain of equalities, unless it only gives a name its formula."""
    sides = statement.equal[-2:]
    if statement.signs[-1:] != ["="] or statement.sides != statement.equal:
        return ""
    is_long = sum(len(list(occurrences(side))) for side in sides) > 2
    return " = ".join(sides) if is_long and not any(map(is_name, sides)) else ""


def _is_about_the_state(reading: Reading, printed: str) -> bool:
    try:
        nodes = (node for _, node in reading.resolve(printed).tree.walk())
        if any(node.op == "delayed" or node.value == "rate" for node in nodes):
            return False
        has_state = reading.variables_in(printed) or reading.resolve(printed).coordinates
        return bool(has_state) and not reading.depends_on(printed, reading.root)
    except Unreadable:
        return False


def _by_value(ledger: Ledger, statement: Statement, printed: str) -> bool:
    sides = [side for side in statement.equal[-2:] if side != "0"]
    for reading in ledger.readings(statement):
        if not _is_about_the_state(reading, printed) or reading.fault(printed):
            continue
        if all(
            key(side.partition("(")[0]) in reading.system.functions and is_label(side)
            for side in sides
        ):
            return True  # f(x, y) = 0 names a nullcline, and prints no formula.
        general = reading.but(anywhere=True)
        is_owned = any(c.face for c in reading.resolve(printed).coordinates.values())
        if not is_owned and general.vanishes(printed):
            return True  # An identity, which says nothing of equilibria.
        for x in reading.model.variables if len(sides) == 1 and not is_owned else ():
            if general.agrees(sides[0], of := f"rate({x.name})"):
                ledger.propose(general, "formula", sides[0], of, evidence="question", label=x.name)
                return True
        for there in reading.at_each_equilibrium():
            if there.vanishes(printed) and not there.mentions_a_zero(printed):
                ledger.propose(there, "step", [printed], evidence="question", label="steady")
                return True
    return False


def _by_form(ledger: Ledger, statement: Statement, printed: str) -> None:
    """An equation that holds at no equilibrium, although its neighbours or the words say so."""
    document, reading = ledger.document, ledger.readings(statement)[0]
    siblings = [c for s in document.beside(statement) for c in ledger.claims_of(s) if c.holds]
    nearby = ledger.claims_in(document.sentence(statement.start))
    rates = [c for c in nearby if c.holds and str(c.of).startswith("rate(")]
    if rates and len(rates) == len(rates[0].reading.model.variables) - 1 and "0" in statement.equal:
        reading = rates[0].reading.but(statement=statement)
        missing = {f"rate({x.name})" for x in reading.model.variables} - {str(c.of) for c in rates}
        side = next(side for side in statement.equal[-2:] if side != "0")
        ledger.propose(reading, "formula", side, min(missing), evidence="unless repaired")
        return
    if not _is_about_the_state(reading, printed):
        return
    point, is_clear = reading.equilibria.about(statement)
    steps = [c.reading for c in siblings if c.kind == "step" and c.reading.at]
    if steps:
        reading, is_clear = steps[0].but(statement=statement), True
    else:
        reading = reading.but(
            at=point if point and any(point.face) else reading.equilibria.interior
        )
        is_clear &= reading.at is point
    if reading.mentions_a_zero(printed) or reading.sample is None:
        return
    before = document.before(statement)
    is_starred = bool(reading.resolve(printed).coordinates)
    is_said = document.says(_A_ROOT, before) and (
        is_starred or document.says(_SAID, document.before(statement, earlier=1))
    )
    if not reading.variables_in(printed):
        return  # It is about the coordinates of another equilibrium.
    if not statement.display or not (steps or is_said) or "(t)" in printed:
        return
    if reading.unknown(printed):
        _with_a_stray(ledger, reading, printed)
    else:
        evidence: Evidence = "unless repaired" if is_clear and is_starred else "question"
        ledger.propose(reading, "step", [printed], evidence=evidence, label="steady")


def _with_a_stray(ledger: Ledger, reading: Reading, printed: str) -> None:
    """The equation holds once a symbol is renamed in the formula of one of its coefficients."""
    found = reading.resolve(printed)
    pairs = renaming(reading, list(found.unknown.values()), lambda r: r.vanishes(printed))
    if pairs is None:
        return
    strays = {key(stray) for stray, _ in pairs}
    for entry, text in found.abbreviations.values():
        if strays <= {key(match[0]) for match in occurrences(text)}:
            there = reading.but(statement=entry.statement, free=(entry.name,))
            propose_with_strays(
                ledger,
                there,
                pairs,
                "solution",
                text,
                printed,
                unknown=entry.name,
                label=entry.name,
            )
            ledger.propose(reading, "step", [printed], evidence="question", label="steady")
            return
    propose_with_strays(ledger, reading, pairs, "step", printed, label="steady")
