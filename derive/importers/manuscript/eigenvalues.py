"""Claims about a Jacobian's eigenvalues, trace and determinant."""

from __future__ import annotations

import re

from derive.importers.manuscript.jacobians import delays_are_off
from derive.importers.manuscript.ledger import Guess, Ledger
from derive.importers.manuscript.names import keys_in
from derive.importers.manuscript.reader import Reader
from derive.importers.manuscript.statements import Statement
from derive.notation.names import key, split

_INVARIANT = re.compile(
    r"(?:\\\w+ ?\{)?\\?(?P<word>[Tt]r(?:ace)?|[Dd]et)\}? ?(?P<matrix>\(.*\)|.*)"
)
# The words that lead to a list of bare values: "the eigenvalues of J at E are a, b and c".
_LISTING = re.compile(
    r"\beigenvalues?(?:\s+(?:of|at|the|this|matrix|Jacobian|equilibrium|§++(?=\s+(?:at|are|is)\b)))*+"
    r"(?:\s+(?:are|is|namely)(?:\s+given\s+by)?:?|(?<=with eigenvalues)|(?<=has eigenvalues))"
    r"(?P<values>(?:\s*+(?:,|and\b)?\s*+§++)++)(?=\s*[,.;(]|$)",
    re.I,
)


def guess_eigenvalues(ledger: Ledger) -> None:
    reader, manuscript = ledger.reader, ledger.reader.manuscript
    listed = {
        statement
        for match in _LISTING.finditer(manuscript.prose)
        for statement in manuscript.within(match.span("values"))
    }
    for statement in manuscript.statements:
        if statement.start < reader.choice.kin[0].system.start or ledger.has(statement):
            continue
        with ledger.attempt(statement):
            if _names_a_root(reader, statement):
                _eigenvalue(
                    ledger, statement, statement.equal[-1 if _chained(reader, statement) else 1]
                )
            elif (
                statement in listed
                and len(statement.equal) == 1
                and not _is_root(reader, statement.sides[0])
            ):
                _eigenvalue(ledger, statement, statement.sides[0])
            _invariant(ledger, statement)


def _is_root(reader: Reader, text: str) -> bool:
    name, root = split(text), split(reader.eigenvalue)
    return bool(name and root and name.base == root.base and key(text) not in reader.known)


def _chained(reader: Reader, statement: Statement) -> bool:
    return _is_root(reader, statement.equal[1])


def _names_a_root(reader: Reader, statement: Statement) -> bool:
    return (
        len(statement.equal) > 1
        and _is_root(reader, statement.sides[0])
        and reader.manuscript.says(r"eigenvalue|\broots?\b", reader.manuscript.before(statement))
    )


def _eigenvalue(ledger: Ledger, statement: Statement, text: str) -> None:
    """A value with a plus-minus sign is two claims."""
    reader = ledger.reader
    imaginary = key("i") in keys_in(text) - reader.known
    if imaginary and reader.unknown([text], statement):
        return
    values = {"+": text.replace(r"\pm", "+"), "-": text.replace(r"\pm", "-")}
    at, doubt = reader.locate(statement, [values["+"]])
    if at is None:
        return
    name = split(statement.sides[0]) if len(statement.equal) > 1 else None
    span = reader.manuscript.before(statement)
    supposed = reader.manuscript.says(r"\b(if|when|suppose|let|assume|for|hopf|critical)\b", span)
    settled = any(
        "=" in s.signs and key(s.sides[0]) in reader.known for s in reader.manuscript.within(span)
    )
    if supposed or settled or imaginary or text == "0" or (name and not name.subscript):
        doubt = doubt or "it may be a supposition"
    of = "polynomial" if delays_are_off(reader, statement) else "characteristic"
    if of == "characteristic":
        doubt = doubt or "it may be meant without the delays"
    label = "".join(("root", *(name.subscript if name else ())))
    for printed in dict.fromkeys(values.values()):
        ledger.add(Guess(statement, "solution", printed, of, at, doubt, label))


def _invariant(ledger: Ledger, statement: Statement) -> None:
    """tr J = ... and det J = ..., for a matrix J that was taken as the Jacobian."""
    reader = ledger.reader
    if len(statement.equal) < 2 or not (match := _INVARIANT.fullmatch(statement.sides[0])):
        return
    name = re.sub(r"^\((.*)\)$", r"\1", match["matrix"]).replace(" ", "")
    entries = [
        guess
        for guess in ledger.guesses
        if guess.of.lstrip("-(").startswith("jacobian[") and guess.statement.start < statement.start
    ]
    shown = [
        s
        for s in reader.manuscript.within((0, statement.start))
        if s.sides[0].replace(" ", "").startswith(name) and s in ledger.understood
    ]
    if not name or not shown or not entries:
        return
    texts = reader.readable(statement.equal[1:], statement)
    own = [guess for guess in entries if guess.statement.start >= shown[-1].start]
    at, doubt = reader.locate(statement, texts)
    if own and own[0].at is at and shown[-1].sides[0].replace(" ", "") == name:
        doubt = own[0].doubt
    elif at is not reader.locate(shown[-1], texts)[0]:
        doubt = doubt or "it is not clear which matrix is meant"
    if not delays_are_off(reader, statement):
        doubt = doubt or "it may be meant with the delays"
    word = "det" if match["word"].lower() == "det" else "trace"
    for text in texts:
        if text != "0":
            ledger.add(Guess(statement, "formula", text, f"{word}(jacobian)", at, doubt, word))
