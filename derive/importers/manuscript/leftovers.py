"""What gave no claim, and why, so that nothing in a manuscript vanishes."""

from __future__ import annotations

import re
from collections.abc import Iterator

from derive.importers.manuscript.ledger import Ledger
from derive.notation.names import key

_INDEX = re.compile(r"[ijkn] ?(?:= ?[01](?:,\d)*|\\in ?\\mathbb\{[NZ]\}(?:_0)?)|\d|\\[lc]?dots")
_DECIMAL_COMMA = re.compile(
    r"-?(0,\d\d+|[1-9]\d*,\d\d+|0,[2-9])|\((?=.*[,;] )(?=.*\d,\d)[\d.,; -]+\)"
)
_HISTORY = re.compile(r"\((?:0|\\theta|s|t)\)|\\in ?\[-")


def plain_displays(ledger: Ledger) -> dict[str, str]:
    """Displays of initial conditions, and the ranges of indices, assert nothing."""
    manuscript, listed = ledger.reader.manuscript, {}
    for statement in manuscript.statements:
        if statement in ledger.understood or not statement.block.display:
            continue
        if _INDEX.fullmatch(statement.text):
            ledger.understood.add(statement)
            ledger.reasons.pop(statement, None)
        elif _HISTORY.search(statement.text) and manuscript.says(
            "initial|history", manuscript.before(statement)
        ):
            ledger.understood.add(statement)
            ledger.reasons.pop(statement, None)
            place = statement.number or manuscript.place(statement.block.start)
            listed[place] = "initial conditions"
    return listed


def decimal_commas(ledger: Ledger) -> Iterator[str]:
    """Quoted values such as 0,75 and (1,5, 2,25). Parameters have a warning of their own."""
    reader = ledger.reader
    for statement in reader.manuscript.statements:
        quoted = len(statement.equal) > 1 and _DECIMAL_COMMA.fullmatch(statement.equal[-1])
        if quoted and key(statement.sides[0]) not in map(key, reader.reading.parameters):
            place = reader.manuscript.place(statement.start)
            yield f"{place}: {statement.text[:50]} was not checked; a decimal needs a point."


def unread_inline(ledger: Ledger) -> Iterator[str]:
    """Only those that were taken for a claim: most formulas in a sentence are none."""
    for statement in dict.fromkeys(guess.statement for guess in ledger.guesses):
        if not statement.block.display and not ledger.is_claimed(statement):
            place = ledger.reader.manuscript.place(statement.start)
            yield f"{place}: {ledger.reasons[statement]}: {statement.text[:50]}"


def unread_displays(ledger: Ledger) -> Iterator[str]:
    manuscript, choice = ledger.reader.manuscript, ledger.reader.choice
    for candidate in choice.candidates:
        if candidate not in choice.kin:
            reason = candidate.fault or "another system than the one that was taken"
            rates = (r for r in candidate.system.rates if r.statement not in ledger.understood)
            ledger.reasons |= {rate.statement: reason for rate in rates}
    for block in (block for block in manuscript.blocks if block.display):
        inside = manuscript.within((block.start, block.end))
        lost = [
            s
            for s in inside
            if s not in ledger.understood or (s in ledger.reasons and not ledger.is_claimed(s))
        ]
        if lost or not inside:
            reasons = dict.fromkeys(
                ledger.reasons.get(s, "nothing says what it claims") for s in lost
            )
            numbers = "".join(
                f" ({number})" for number in dict.fromkeys(s.number for s in lost if s.number)
            )
            excerpt = lost[0].text[:50] + "..." * (len(lost[0].text) > 50) if lost else ""
            place = manuscript.place(lost[0].start if lost else block.start)
            yield f"{place}{numbers}: {'; '.join(reasons) or 'it is empty'}: {excerpt}"
