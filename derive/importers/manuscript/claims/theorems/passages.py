"""The passages whose words may assert something of a system that was read."""

from __future__ import annotations

import re

from derive.document.document import Document, Span
from derive.document.pieces import Maths
from derive.document.statements import Statement
from derive.document.symbols import without_labels
from derive.importers.manuscript.claims.ledger import Ledger

ANOTHER_SETTING = (
    r"\ba\.s\b|almost sure|in probability|mean.square|stochastic|diffusi|Turing|spatial|fractional"
    r"|discrete.time|impulsi"
)
_NOT_ASSERTED = (
    r"\b(whether|may|might|could|can (?!be (shown|seen|\w+ed)|\w*(see|conclude|say|show))|would"
    r"|conjectur\w+|suggests?|seems?|said to|called|cannot"
    r"|Fig(ure|s?\.)|simulations?|numerical\w*|close (enough )?to|near|sufficiently|enough|unless"
    r"|no (\w+ )?proof|not (yet )?been|unknown|not known|open (problem|question)|expect\w*"
    r"|neither|nor|never|(does|do|need) not|no longer|to (show|prove|ensure|check|determine))\b|\?"
)
STARTING_NEAR = r"\bstart\w* (sufficiently )?(near|close (enough )?to)\b"
_DECIMAL = re.compile(r"\d\.\d")


def in_words(document: Document, offset: int) -> Statement:
    """What stands for a statement that has no formula."""
    return Statement("", offset, Maths((), display=False), document.place(offset))


def is_in_theorem(document: Document, span: Span) -> bool:
    part = document.part((span[0] + span[1]) // 2)
    return part is not None and part.role == "theorem"


def may_assert(ledger: Ledger, span: Span) -> bool:
    document, middle = ledger.document, (span[0] + span[1]) // 2
    part = document.part(middle)
    if span[1] < ledger.systems.all[0].start or ledger.systems.is_unread(middle):
        return False
    if document.says(ANOTHER_SETTING, span) or document.says(
        ANOTHER_SETTING, document.heading(middle)
    ):
        return False
    if part and part.role == "theorem":
        if document.says(STARTING_NEAR, span):
            return True
        return not document.says(r"close (enough )?to|sufficiently|\b(unless|may)\b", span)
    if (part and part.role != "remark") or document.says(_NOT_ASSERTED, span):
        return False
    nearby = document.within((document.sentence(span[0], earlier=3)[0], span[1]))
    is_numerical = document.says(r"numeric|simulat|example", document.heading(middle))
    return not is_numerical and not any(_DECIMAL.search(without_labels(s.text)) for s in nearby)
