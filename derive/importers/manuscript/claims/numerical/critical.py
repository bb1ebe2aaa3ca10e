"""Critical values of a parameter, and the frequency at a critical delay."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from derive.document.symbols import base, is_name, number, parameter_behind
from derive.importers.manuscript.claims.ledger import Ledger
from derive.importers.manuscript.claims.local.shapes import is_decimal, tuple_in
from derive.importers.manuscript.claims.numerical.examples import example, first_crossings, modes
from derive.importers.manuscript.claims.numerical.forms import points_meant
from derive.importers.manuscript.claims.numerical.quoted import NEAR, last_place
from derive.importers.manuscript.claims.numerical.scenarios import ParameterSet, Scenarios
from derive.importers.manuscript.claims.numerical.settings import CRITICAL, is_critical
from derive.importers.manuscript.claims.points import Point
from derive.importers.manuscript.claims.reading import Reading
from derive.notation.names import key, split

# The subscripts that mark a critical value: tau_0, tau_c, tau_*, r_H.
_MARKS = ("", "0", "c", "*", "H", "h", "cr", "crit", "hopf", "Hopf")
# Each scan costs seconds, and most of all a wide one for a value that seems wrong.
MAX_SCANS, MAX_MISSES = 12, 4
_MISSED = "it may be for another parameter set, or another equilibrium"


class _Value(NamedTuple):
    """`word` is "critical" or "frequency"."""

    word: str
    parameter: str
    printed: str

    @property
    def size(self) -> float:
        return float(number(self.printed) or 0)


def propose_critical(ledger: Ledger, scenarios: Scenarios, reading: Reading) -> bool:
    """Whether the statement was drafted as one or several such values."""
    drafted = [_propose(ledger, scenarios, reading, value) for value in _values(reading)]
    return any(drafted)


def _values(reading: Reading) -> Iterator[_Value]:
    statement, model = reading.statement, reading.model
    document, name = reading.reader.document, statement.sides[0]
    if len(statement.equal) < 2 or not is_name(name):
        return
    several = tuple_in(statement.equal[-1])
    texts = several.entries if several else statement.equal[-1:]
    texts = [text for text in texts if is_decimal(text) and text[0] != "-"]
    delays = [delay.name for delay in model.delays]
    parameter, mark = parameter_behind(name, [p.name for p in model.parameters])
    if key(name) in reading.language.declared:
        is_one = key(name) == key(parameter) and is_critical(document, statement)
    else:
        is_said = document.says(CRITICAL, document.sentence(statement.start, earlier=1))
        is_one = bool(parameter) and mark in _MARKS and (is_said or parameter in delays)
    if is_one:
        yield from (_Value("critical", parameter, text) for text in texts)
    elif base(name) in ("omega", "w") and key(name) not in reading.language.declared:
        parts = split(name)
        if len(delays) == 1 and parts and "".join(parts.subscript) in (*_MARKS, "+"):
            yield from (_Value("frequency", delays[0], text) for text in texts)


def _propose(ledger: Ledger, scenarios: Scenarios, reading: Reading, value: _Value) -> bool:
    offset = reading.statement.start
    sets = [s for s in scenarios.at(offset) if set(s.missing) <= {value.parameter}]
    if not sets or value.size <= 0:
        return False
    ledger.reasons.setdefault(reading.statement, "no change of stability was found near it")
    points = points_meant(reading)
    if ledger.document.says("hopf", ledger.document.paragraph(offset)):
        points.sort(key=lambda point: not all(point.face))
    # A set that only gives the scanned parameter another value is the same set.
    sets = [s.base if s.base and s.own == [value.parameter] else s for s in sets]
    pairs = [(found, point) for found in list(dict.fromkeys(sets))[:3] for point in points[:2]]
    fitting = (
        (s, p, span) for s, p in pairs if (span := _scan(reading, s, p, value, s is sets[0]))
    )
    found, point, span = next(fitting, (sets[0], None, None))
    doubt = "it may have been read off a diagram, or computed from rounded values"
    if point is None or span is None:
        existing = (p for p in points if example(reading, found.values, p).sample is not None)
        point = next(existing, None) if _misses(ledger) < MAX_MISSES else None
        is_delay = any(delay.name == value.parameter for delay in reading.model.delays)
        size = value.size if value.word == "critical" else 3 / value.size
        span = (0 if is_delay else size / 2), 2 * size
        doubt = _MISSED
    scans = sum(len(table["vary"]) for table in ledger.scenarios[reading.system].values())
    if found.missing:
        values = found.values | {value.parameter: str(number(value.printed))}
        found = ParameterSet(found.span, values, found.initial, [], table=found.table)
    if point is None or scans >= MAX_SCANS or not (entered := scenarios.table(found)):
        return False
    _widen(entered[1]["vary"], value.parameter, span)
    proposal = ledger.propose(
        reading.but(at=point),
        "number",
        value.printed,
        f"{value.word}[{value.parameter}]",
        evidence="question",
        label=f"{value.word} {value.parameter}",
        doubt=doubt,
        scenario=entered[0],
    )
    return proposal is not None


def _misses(ledger: Ledger) -> int:
    return sum(proposal.doubt == _MISSED for proposal in ledger.proposals)


def _scan(
    reading: Reading, found: ParameterSet, point: Point, value: _Value, is_in_force: bool
) -> tuple[float, float] | None:
    """A narrow range to scan, if stability does change near the printed value."""
    size = value.size
    reach = max(NEAR * size if is_in_force else 0, last_place(value.printed))
    if any(delay.name == value.parameter for delay in reading.model.delays):
        guess = {value.parameter: size} if value.word == "critical" else {}
        for lag, omega in first_crossings(example(reading, found.values, point, **guess)) or ():
            if abs((lag if value.word == "critical" else omega) - size) < reach:
                return 0, 1.5 * lag
    low, high = max(size - reach, size / 2), size + reach
    if value.word == "frequency":
        return None
    below, above = (
        modes(example(reading, found.values, point, **{value.parameter: end}))
        for end in (low, high)
    )
    if (0 in below) == (0 in above) or not (below and above):
        return None
    return max(size - 2 * reach, size / 2), size + 2 * reach


def _widen(vary: dict[str, Any], parameter: str, span: tuple[float, float]) -> None:
    ends = [*vary.get(parameter, ()), *(float(f"{end:.3g}") for end in span)]
    vary[parameter] = [min(ends), max(ends)]
