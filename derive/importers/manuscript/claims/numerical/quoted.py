"""Numbers that a manuscript quotes: coordinates, eigenvalues, entries and named quantities.

Each is compared with its value in the parameter set in force, and then in the other sets. None is
ever judged for all parameters.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from derive.document import symbols
from derive.document.statements import Statement
from derive.importers.manuscript.claims.ledger import Ledger
from derive.importers.manuscript.claims.numerical.examples import Example, example
from derive.importers.manuscript.claims.numerical.scenarios import ParameterSet, Scenarios
from derive.importers.manuscript.claims.points import Point
from derive.importers.manuscript.claims.reading import Reading
from derive.notation.names import key

EIGENVALUE, THRESHOLD = "eigenvalue", "reproduction_number"
# Within this share of the true value, a number is surely meant to be it.
NEAR = 0.03
_ROUNDED = "it may have been computed from rounded values"
_DECIMAL = re.compile(r"(\d+)(?:\.(\d+))?(?: ?(?:e|(?:\\times|\\cdot) ?10\^\{?)([-+]?\d+))?")
_ROUGH = r"\b(about|around|roughly|nearly|near|close to|if|when|for|estimated?|reported)\W*§$"


class Number(NamedTuple):
    """`of` is what it is said to be: a formula, or `EIGENVALUE`."""

    statement: Statement
    printed: str
    of: str


@dataclass
class Quotation:
    """Numbers that belong to one parameter set and one equilibrium, which is among `points`.

    If it is not `certain` what they are, they are drafted only where their values say so.
    """

    reading: Reading
    numbers: Sequence[Number]
    points: Sequence[Point | None]
    label: str
    certain: bool = True


class _Match(NamedTuple):
    values: ParameterSet
    there: Example
    true: list[complex]
    right: list[bool]
    near: list[bool]


def last_place(text: str) -> float:
    """The unit of the last digit of the coarsest decimal, or else of a whole number."""
    found = list(_DECIMAL.finditer(text))
    decimals = [m for m in found if m[2]] or found[:1]
    return max(10.0 ** (int(m[3] or 0) - len(m[2] or "")) for m in decimals)


def _is_shortened(true: complex, printed: str) -> bool:
    """Whether a decimal is the true value, rounded or truncated."""
    if (digits := symbols.number(printed)) is None or abs(true.imag) > 1e-9 * abs(true):
        return False
    excess = (true.real - float(digits)) * np.copysign(1, float(digits)) / last_place(printed)
    return bool(-0.499 < excess < 0.999)


def _figures(quotation: Quotation) -> int:
    digits = (m for n in quotation.numbers for m in _DECIMAL.finditer(n.printed))
    return sum(len((m[1] + (m[2] or "")).strip("0")) for m in digits)


def quote(ledger: Ledger, scenarios: Scenarios, quotation: Quotation) -> bool:
    """Draft the numbers for the set that they fit, or else for that in force. False if for none."""
    sets = scenarios.at(quotation.numbers[0].statement.start)
    usable = [found for found in sets if _suffices(found, quotation)]
    best: _Match | None = None
    own: _Match | None = None
    for found in usable:
        for match in _matches(quotation, found):
            if found is sets[0] and (own is None or _score(match) > _score(own)):
                own = match
            if best is None or _score(match) > _score(best):
                best = match
        if best and all(best.right):
            break
    is_telling = _figures(quotation) >= 3 or (best is own and quotation.certain)
    if best and is_telling:
        fitting = best.near if best is own else best.right
        if 2 * sum(fitting) > len(fitting):
            return _enter(ledger, scenarios, quotation, best, is_in_force=best is own)
    if own and quotation.certain:
        count = len(quotation.numbers)
        if quotation.numbers[0].of == EIGENVALUE and count != len(own.there.model.variables):
            return False
        if not any(own.near):
            # One question is enough, since the fault is likely to be in the parameters.
            quotation = replace(quotation, numbers=quotation.numbers[:1])
            own = own._replace(true=own.true[:1], right=[False], near=[False])
        return _enter(ledger, scenarios, quotation, own, is_in_force=True)
    return False


def leave_unchecked(ledger: Ledger, scenarios: Scenarios, quotation: Quotation) -> None:
    """Numbers for which the paper gives no whole parameter set."""
    first = quotation.numbers[0].statement
    sets = scenarios.at(first.start)
    if sets and not sets[0].missing:
        ledger.reasons.setdefault(first, "it fits no equilibrium of the parameter set in force")
        return
    missing = ", ".join(sets[0].missing if sets else scenarios.needed)
    ledger.propose(
        quotation.reading.but(statement=first, special=False),
        "statement",
        [],
        evidence="accuse",
        holds=True,
        label=quotation.label,
        assume=[],
        also=[number.statement for number in quotation.numbers[1:]],
        says=f"A numerical value is given for {quotation.label}.",
        unchecked="missing parameters",
        note=f"No value was found for {missing}." if missing else "",
    )


def _suffices(found: ParameterSet, quotation: Quotation) -> bool:
    """A formula in the parameters needs values for its own alone."""
    if any(quotation.points) or quotation.numbers[0].of == THRESHOLD:
        return not found.missing
    meanings = [quotation.reading.resolve(number.of) for number in quotation.numbers]
    if any(node.op == "quantity" for meaning in meanings for _, node in meaning.tree.walk()):
        return not found.missing
    needed = {key(symbol.name) for meaning in meanings for symbol in meaning.symbols}
    return needed & quotation.reading.system.parameter_keys <= set(map(key, found.values))


def _score(match: _Match) -> tuple[int, int]:
    return sum(match.right), sum(match.near)


def _matches(quotation: Quotation, found: ParameterSet) -> Iterator[_Match]:
    """One for each equilibrium of the set on each of the faces."""
    numbers = quotation.numbers
    printed = [complex(quotation.reading.but(at=None).value(n.printed)[0]) for n in numbers]
    for point in quotation.points:
        there = example(quotation.reading, found.values, point)
        if there.sample is None:
            continue
        columns = [_true(there, n.of, value) for n, value in zip(numbers, printed, strict=True)]
        known = [column for column in columns if column is not None]
        for true in zip(*known, strict=True) if len(known) == len(columns) else ():
            gaps = np.array(true) - np.array(printed)
            errors = np.maximum(np.abs(gaps.real), np.abs(gaps.imag))
            right = errors < [last_place(number.printed) for number in numbers]
            near = right | (errors < NEAR * np.abs(printed))
            yield _Match(found, there, list(map(complex, true)), right.tolist(), near.tolist())


def _true(there: Example, of: str, printed: complex) -> np.ndarray | None:
    if of == THRESHOLD:
        return np.full(1, np.nan)  # It has conventions, which only the audit knows.
    if of != EIGENVALUE:
        values = there.values(of)
        return values if values is not None and values.ndim == 1 else None
    roots = np.linalg.eigvals(np.nan_to_num(there.frame.jacobian(delays=False)))
    return roots[np.arange(len(roots)), np.abs(roots - printed).argmin(axis=1)]


def _enter(
    ledger: Ledger, scenarios: Scenarios, quotation: Quotation, match: _Match, is_in_force: bool
) -> bool:
    """A wrong number accuses only among right ones, which show that the parameters are right."""
    if not (entered := scenarios.table(match.values)):
        return False
    first = quotation.numbers[0].statement
    doubt = scenarios.doubt(match.values, first.start) if is_in_force else ""
    if ledger.document.says(_ROUGH, ledger.document.before(first)):
        doubt = doubt or "the text may offer it as a rough or supposed value"
    telling = sum(
        r and "." in n.printed for n, r in zip(quotation.numbers, match.right, strict=True)
    )
    if telling < 2 * match.right.count(False):
        doubt = doubt or "it may be for other values of the parameters"
    for number, true, is_near in zip(quotation.numbers, match.true, match.near, strict=True):
        is_a_root = number.of == EIGENVALUE
        reading = quotation.reading.but(statement=number.statement, at=match.there.at)
        ledger.propose(
            reading,
            "solution" if is_a_root else "number",
            number.printed,
            "polynomial" if is_a_root else number.of,
            evidence="question" if is_near else "accuse",
            label=quotation.label.removeprefix("the "),
            doubt=doubt or (_ROUNDED if is_near else ""),
            holds=_is_shortened(true, number.printed) or None,
            scenario=entered[0],
        )
    return True
