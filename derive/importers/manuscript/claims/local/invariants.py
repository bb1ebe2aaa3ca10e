"""The trace and the determinant of a Jacobian, and other coefficients that stand on their own."""

from __future__ import annotations

import re

from derive.document.statements import Statement
from derive.document.symbols import is_name, occurrences, value_of
from derive.importers.manuscript.claims.ledger import Ledger
from derive.importers.manuscript.claims.local.factors import block_matrix, blocks
from derive.importers.manuscript.claims.local.fitting import places
from derive.importers.manuscript.claims.points import UNCLEAR
from derive.importers.manuscript.claims.reading import Reading
from derive.notation.names import key

_HEAD = r"(?:\\(?:operatorname|mathrm|text|mbox|mathop|textrm)\{ ?|\\)?"
_FORMS = {
    "trace": re.compile(rf"(-?) ?{_HEAD}(?:[Tt]race|[Tt]r|[Ss]pur|Sp)(?![a-z])(?!.*[-+] )"),
    "det": re.compile(rf"(-?) ?(?:{_HEAD}[Dd]et(?![a-z])(?!.*\\lambda)|\|[^|+-]*J[^|+-]*\|$)"),
}
_SAID = r"\btrace|determinant|discriminant|coefficient|Routh|Hurwitz"
_FEWEST_SYMBOLS = 3


def recognise_invariants(ledger: Ledger) -> None:
    for statement in ledger.open_statements():
        if len(statement.equal) > 1:
            with ledger.attempt(statement):
                _recognise(ledger, statement)


def _catalogue(reading: Reading, word: str) -> list[str]:
    """What a trace or determinant may be that of; with no `word`, every such quantity."""
    size = len(reading.model.variables)
    matrices = ["jacobian", *(block_matrix(b) for b in blocks(reading) if 1 < len(b) < size)]
    if word:
        return [f"{word}({matrix})" for matrix in matrices]
    found = [f"coefficient[{k}]" for k in range(1, size + 1)]
    found += [f"{word}({matrix})" for matrix in matrices for word in _FORMS]
    if size == 2:
        found.append("trace(jacobian)^2 - 4 det(jacobian)")
    return found


def _recognise(ledger: Ledger, statement: Statement) -> None:
    document, head = ledger.document, statement.equal[0]
    forms = {word: match for word, form in _FORMS.items() if (match := form.match(head))}
    word = next(iter(forms), "")
    sign = forms[word][1] if word else ""
    is_said = document.says(_SAID, document.before(statement, earlier=1))
    if not word and not (is_name(head) and is_said):
        return
    readings = [
        r for r in ledger.readings(statement) if word or key(head) not in r.language.declared
    ]
    sides = [s for s in statement.equal[1:] if readings and not readings[0].fault(s)]
    if word and sides and not readings[0].model.parameters and "." not in sides[-1]:
        _in_numbers(ledger, readings[0], sides[-1], f"{sign}{word}(jacobian)", word)
    sides = [s for s in sides if len(list(occurrences(s))) >= (1 if word else _FEWEST_SYMBOLS)]
    if not sides:
        return
    entry = ledger.reader.glossary.defined_by(statement)
    for reading in readings:
        for there in places(reading, sides):
            for variant in filter(None, (there, ledger.as_printed(there))):
                catalogue = [sign + of for of in _catalogue(there, word)]
                if of := next((of for s in sides for of in variant.identify(s, catalogue)), ""):
                    for side in sides:
                        ledger.propose(
                            there,
                            "formula",
                            side,
                            of,
                            label=word or head,
                            evidence="question" if variant.slips else "unless repaired",
                            defines=entry if side == sides[0] else None,
                        )
                    return
    if word and "J" in head:
        _by_form(ledger, readings[0], sides, f"{sign}{word}(jacobian)", word)


def _in_numbers(ledger: Ledger, reading: Reading, text: str, of: str, label: str) -> None:
    """An exact value, for a system that has numbers for all its parameters."""
    if value_of(text) in (None, "0"):
        return
    if there := next((r for r in reading.at_each_equilibrium() if r.agrees(text, of)), None):
        ledger.propose(there, "formula", text, of, evidence="question", label=label)


def _by_form(ledger: Ledger, reading: Reading, sides: list[str], of: str, label: str) -> None:
    """It is that of the last Jacobian, if that was printed whole."""
    start = reading.statement.start
    earlier = [p for p in ledger.proposals if p.statement.start < start and "jacobian" in p.of]
    last = max(earlier, key=lambda p: p.statement.start, default=None)
    point, is_clear = reading.equilibria.about(reading.statement)
    doubt = "" if is_clear else UNCLEAR
    if last is None or "[[" in last.of:
        doubt = "it may be that of another matrix"
    for side in sides:
        there = reading.but(at=point, anywhere=point is None)
        ledger.propose(
            there, "formula", side, of, evidence="unless repaired", label=label, doubt=doubt
        )
