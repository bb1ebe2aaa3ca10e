"""Bounds on solutions: an upper or lower limit, and the faces of a region that attracts."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from derive.document import groups
from derive.document.statements import RELATION, Statement
from derive.importers.manuscript.claims.ledger import Ledger
from derive.importers.manuscript.claims.reading import Reading
from derive.importers.manuscript.claims.theorems.passages import ANOTHER_SETTING
from derive.importers.manuscript.claims.theorems.subjects import is_with_delay

_LIMIT = re.compile(
    r"\\lim ?\\?(sup|inf)? ?(?:\\limits)?(?:_\{ ?t ?\\\w+ ?\+? ?\\infty ?\})?"
    r" ?(?:\\(sup|inf))? ?(.+)"
)
_REGION = r"invariant|attract|absorb|(feasible|bounded) (region|set|domain)|enter|confined"
_AT_MOST = re.compile(r"<|\\leq?(slant)?|≤|<=")
_MEMBERS = re.compile(r"(?::|\||\\mid|\\colon)(.*?)\\?\}?$", re.S)
# More faces than this add little to a report, and each is dear to check.
MAX_BOUNDS = 6


class _Bound(NamedTuple):
    quantity: str
    limit: str
    side: str
    is_of_a_region: bool = False


def recognise_bounds(ledger: Ledger) -> None:
    """A bound is drafted once, from a theorem if one has it."""
    document = ledger.document
    drafted: list[tuple[Reading, _Bound]] = []

    def role(statement: Statement) -> str:
        part = document.part(statement.start)
        return part.role if part else ""

    for statement in sorted(ledger.open_statements(), key=lambda s: role(s) != "theorem"):
        sentence = document.sentence(statement.start)
        bounds = list(_limits(statement))
        if not bounds and document.says(_REGION, document.sentence(statement.start, earlier=1)):
            bounds = list(_faces(statement, document.says(r"§ ?:|: ?§", sentence)))
        if not bounds or ledger.systems.is_unread(statement.start):
            continue
        if document.says(f"{ANOTHER_SETTING}|contradict|contrary|suppose", sentence):
            continue
        with ledger.attempt(statement):
            reading = ledger.readings(statement)[0]
            reading = reading.but(delays=is_with_delay(reading, sentence))
            for bound in bounds:
                is_a_step = role(statement) == "proof" and not _proves_a_bound(reading)
                if is_a_step or len(drafted) >= MAX_BOUNDS or not _is_a_bound(reading, bound):
                    continue
                if any(_repeats(reading, bound, *earlier) for earlier in drafted):
                    continue
                if _propose(ledger, reading, bound):
                    drafted.append((reading, bound))


def _proves_a_bound(reading: Reading) -> bool:
    """In any other proof, a bound may rest on what is supposed for the sake of the argument."""
    document, start = reading.reader.document, reading.statement.start
    theorem = document.theorem_before(start)
    return theorem is not None and document.says(r"bounded|invariant|dissipativ", theorem.span)


def _limits(statement: Statement) -> Iterator[_Bound]:
    sides, signs = statement.sides, statement.signs
    for k, side in enumerate(sides):
        if not (limit := _LIMIT.fullmatch(side)):
            continue
        neighbours = [
            (sides[j], signs[min(j, k)], j > k) for j in (k - 1, k + 1) if 0 <= j < len(sides)
        ]
        for other, sign, follows in neighbours:
            if sign[0] in "<>" and r"\lim" not in other and other != "0":
                is_upper = (sign[0] == "<") == follows
                if (limit[1] or limit[2]) != ("inf" if is_upper else "sup"):
                    yield _Bound(limit[3], other, "upper" if is_upper else "lower")


def _faces(statement: Statement, is_set_apart: bool) -> Iterator[_Bound]:
    """The upper bounds in a set. Without its braces, a set falls into several statements."""
    members = _MEMBERS.search(statement.sides[-1]) if "{" in statement.sides[-1] else None
    if members:
        chains = groups.items(members[1], r"[,;]|\\text\{ ?and ?\}")
    else:
        chains = [statement.text] if is_set_apart or statement.display else []
    for chain in chains:
        parts = [part.strip() for part in groups.split(chain, RELATION)]
        if len(parts) >= 3 and _AT_MOST.fullmatch(parts[-2]):
            yield _Bound(parts[-3], parts[-1], "upper", is_of_a_region=True)


def _is_a_bound(reading: Reading, bound: _Bound) -> bool:
    """Whether it sets a function of the state against a constant."""
    if re.search(r"\(0\)|\\frac\{d|'|\\dot", bound.quantity):
        return False
    if reading.fault(bound.quantity) or reading.fault(bound.limit):
        return False
    if reading.resolve(bound.quantity).coordinates or reading.values(bound.limit) is None:
        return False
    return bool(reading.variables_in(bound.quantity)) and not reading.variables_in(bound.limit)


def _repeats(reading: Reading, bound: _Bound, earlier: Reading, other: _Bound) -> bool:
    is_alike = earlier.system is reading.system and bound.side == other.side
    pairs = (bound.quantity, other.quantity), (bound.limit, other.limit)
    return is_alike and all(reading.agrees(*pair) for pair in pairs)


def _propose(ledger: Ledger, reading: Reading, bound: _Bound) -> bool:
    keys: dict[str, Any] = {"side": "lower"} if bound.side == "lower" else {}
    doubt = "it may rest on hypotheses that were not read"
    if bound.is_of_a_region:
        keys["note"] = "What is checked is that solutions end up within this face of the region."
        doubt = "the text may only say that solutions which start in the region stay there"
    if reading.model.delays and not reading.delays:
        keys["delays"] = False
    proposal = ledger.propose(
        reading,
        "bound",
        bound.limit,
        bound.quantity,
        evidence="question",
        label="bound",
        doubt=doubt,
        **keys,
    )
    return proposal is not None
