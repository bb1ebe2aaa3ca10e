"""Any other chain a = b = c whose sides are formulas: each is claimed to be the one before."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from derive.document import groups
from derive.document.statements import Statement
from derive.document.symbols import distinct, is_name, keys_in, occurrences, value_of
from derive.importers.manuscript.claims.chains.derivatives import with_operators
from derive.importers.manuscript.claims.floats import Unreadable, is_constant
from derive.importers.manuscript.claims.glossary import squeezed
from derive.importers.manuscript.claims.ledger import Ledger
from derive.importers.manuscript.claims.reading import Reading
from derive.notation.names import key

_SUPPOSED = r"\b(if|when|whenever|condition|occurs?|satisf\w+|at|suppose|assume|set|let|choos\w+)\b"
_FEWEST_SYMBOLS = 3
_MAX_UNKNOWN = 8


def recognise_identities(ledger: Ledger) -> None:
    for statement in ledger.open_statements():
        sides = [side for side in statement.equal if value_of(side) is None]
        if len(sides) > 1 and not is_name(sides[-1]) and "~" not in statement.signs:
            with ledger.attempt(statement):
                for left, right in pairwise(sides):
                    _link(ledger, statement, left, right)


def _is_a_label(statement: Statement, ledger: Ledger, side: str) -> bool:
    """The name that the statement itself defines, with any arguments."""
    name = (groups.applied(side) or (side,))[0]
    entries = ledger.reader.glossary.defining.get(statement, ())
    return is_name(side) or any(key(entry.name) == key(name) for entry in entries if name)


def _readings(ledger: Ledger, statement: Statement, texts: list[str]) -> Iterator[Reading]:
    """In general, with any undefined letters free; and then at each equilibrium."""
    for reading in ledger.readings(statement):
        try:
            unknown = distinct(reading.unknown(*texts))
        except Unreadable:
            continue
        # Undefined letters are taken as positive, which would make light of a modulus.
        if len(unknown) <= _MAX_UNKNOWN and not (unknown and "|" in "".join(texts)):
            yield reading.but(anywhere=True, positive=tuple(unknown))
        if not unknown and any(reading.resolve(text).coordinates for text in texts):
            each = reading.at_each_equilibrium()
            yield from (there for there in each if not any(map(there.mentions_a_zero, texts)))


def _link(ledger: Ledger, statement: Statement, left: str, right: str) -> None:
    is_tiny = len(list(occurrences(f"{left} {right}"))) <= _FEWEST_SYMBOLS
    is_same = squeezed(left) == squeezed(right)
    first = ledger.readings(statement)[0]
    if is_tiny or is_same or _is_a_label(statement, ledger, left) or is_name(right):
        return
    if any(with_operators(first, side) != side for side in (left, right)):
        return
    readable = []
    for reading in _readings(ledger, statement, [left, right]):
        value = reading.values(right)
        if value is None or reading.values(left) is None or is_constant(value):
            continue
        if reading.agrees(right, left):
            ledger.propose(reading, "formula", right, left, evidence="question", label="identity")
            return
        readable.append(reading)
    if readable and _is_worked_out(ledger, readable[-1], left, right):
        meant, _ = readable[0].equilibria.about(statement)
        reading = next((r for r in readable if r.at is meant), readable[0])
        ledger.propose(
            reading, "formula", right, left, evidence="unless repaired", label="identity"
        )


def _is_worked_out(ledger: Ledger, reading: Reading, left: str, right: str) -> bool:
    """Whether the right side can only be the left one with its coefficients put in."""
    statement, document = reading.statement, ledger.document
    found = reading.resolve(left)
    entries = [found.abbreviations.get(name) for name in keys_in(left)]
    roles = [entry and ledger.roles.get(entry[0]) for entry in entries]
    are_coefficients = len(roles) > 1 and all(role and "coeff" in role.of for role in roles)
    is_put_in = keys_in(left).isdisjoint(keys_in(right)) and not reading.positive
    return (
        are_coefficients and is_put_in and not document.says(_SUPPOSED, document.before(statement))
    )
