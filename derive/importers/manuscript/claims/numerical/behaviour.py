"""What a parameter set is said to do: be stable or unstable, converge, oscillate, or be chaotic."""

from __future__ import annotations

import re
from collections.abc import Iterator

from derive.document.document import Span
from derive.document.symbols import number
from derive.importers.manuscript.claims.ledger import Ledger
from derive.importers.manuscript.claims.local.shapes import tuple_in
from derive.importers.manuscript.claims.numerical.examples import example, is_stable
from derive.importers.manuscript.claims.numerical.forms import points_meant
from derive.importers.manuscript.claims.numerical.scenarios import ParameterSet, Scenarios
from derive.importers.manuscript.claims.points import Point
from derive.importers.manuscript.claims.reading import Reading
from derive.importers.manuscript.claims.theorems.passages import ANOTHER_SETTING, in_words
from derive.importers.manuscript.claims.theorems.subjects import points_named
from derive.notation.names import key

_WORDS = {
    "chaotic": r"chao(?:s|tic)|strange attractor",
    "periodic": r"(?:stable )?(?:limit cycle|periodic (?:solution|orbit|oscillation|behavio))\w*"
    r"|(?:sustained|stable) oscillations?|oscillatory behavio\w+",
    "unstable": r"unstable|los(?:es|t) (?:its )?stability",
    "stable": r"stable|converges? to",
}
_ANY = re.compile("|".join(rf"\b(?P<{word}>{text})\b" for word, text in _WORDS.items()), re.I)
_HEDGED = (
    rf"{ANOTHER_SETTING}|\b(not?|never|whether|may|might|if|manifolds?|branch\w*|regions?|diagrams?"
    r"|curves?|denot\w+|damped|transient|bistab\w+|vary\w*)\b"
)
_THESE_VALUES = (
    r"\b(for|with|under|using) (these|this|the above) (\w+ ){0,2}(values|param|set|choice)"
)
# Each simulation costs seconds.
MAX_SIMULATIONS = 2


def propose_behaviours(ledger: Ledger, scenarios: Scenarios) -> None:
    document = ledger.document
    drafted: set[tuple[object, ...]] = set()
    for sentence in dict.fromkeys(
        document.sentence(m.start()) for m in _ANY.finditer(document.prose)
    ):
        anchor = in_words(document, sentence[1] - 3)
        part = document.part(anchor.start)
        if document.says(_HEDGED, sentence) or (part and part.role in ("theorem", "proof")):
            continue
        with ledger.attempt(anchor):
            reading = ledger.readings(anchor)[0]
            if reading.system is not scenarios.system or ledger.systems.is_unread(anchor.start):
                continue
            for match, found, is_one_of_a_range in _said(scenarios, sentence):
                there = reading.but(statement=in_words(document, match.start()))
                _propose(scenarios, there, match, found, is_one_of_a_range, drafted)


def _said(
    scenarios: Scenarios, sentence: Span
) -> Iterator[tuple[re.Match[str], ParameterSet, bool]]:
    """Each behaviour of a sentence with its set, and whether that is the middle of a range."""
    document = scenarios.document
    words = list(_ANY.finditer(document.prose, *sentence))
    in_force = scenarios.at(sentence[0])[:1]
    if not in_force or in_force[0].missing:
        return
    own = [s for s in scenarios.sets if sentence[0] <= s.span[0] < sentence[1] and s.own]
    if len({word.lastgroup for word in words}) == 1 and len(own) == 1:
        yield words[0], own[0], False
    elif len({word.lastgroup for word in words}) == len(words) == len(own):
        yield from ((word, found, False) for word, found in zip(words, own, strict=True))
    elif not own and (ranges := list(_middles(scenarios, in_force[0], sentence))):
        for offset, found in ranges:
            if before := [word for word in words if word.start() < offset]:
                yield before[-1], found, True
    elif not own and len(words) == 1 and document.says(_THESE_VALUES, sentence):
        signs = {sign for statement in document.within(sentence) for sign in statement.signs}
        if signs <= {"=", "~"}:
            yield words[0], in_force[0], False


def _middles(
    scenarios: Scenarios, found: ParameterSet, sentence: Span
) -> Iterator[tuple[int, ParameterSet]]:
    """For each "p in (0.2, 0.4)" or "0.2 < p < 0.4", the set with p = 0.3."""
    parameters = {key(p.name): p.name for p in scenarios.system.model.parameters}
    for statement in scenarios.document.within(sentence):
        sides = statement.sides
        if statement.signs == ["in"] and (interval := tuple_in(sides[1])):
            name, ends = sides[0], list(map(number, interval.entries))
        elif len(sides) == 3 and all(sign[0] == "<" for sign in statement.signs):
            name, ends = sides[1], [number(sides[0]), number(sides[2])]
        else:
            continue
        if key(name) in parameters and len(ends) == 2 and all(ends):
            middle = f"{sum(float(end or 0) for end in ends) / 2:.6g}"
            values = found.values | {parameters[key(name)]: middle}
            yield statement.start, ParameterSet(sentence, values, found.initial, [])


def _propose(
    scenarios: Scenarios,
    reading: Reading,
    match: re.Match[str],
    found: ParameterSet,
    is_one_of_a_range: bool,
    drafted: set[tuple[object, ...]],
) -> None:
    """One value bears out no range, so a range is drafted only where its middle seems to fail."""
    ledger, word = scenarios.ledger, str(match.lastgroup)
    sentence = ledger.document.sentence(match.start())
    named = points_named(ledger, reading, (sentence[0], match.start())) or points_named(
        ledger, reading, sentence
    )
    if found.missing or (point := _point(reading, found, named)) is None:
        return
    stable = is_stable(example(reading, found.values, point))
    agrees = None if stable is None else stable == (word == "stable")
    is_simulated = word in ("periodic", "chaotic")
    if is_one_of_a_range and agrees is not False:
        return
    if not is_one_of_a_range and agrees is False and (found.doubt or not (named or is_simulated)):
        return
    lags = [delay.name for delay in reading.model.delays]
    if agrees is not True and not set(lags) <= set(found.values):
        return
    essence = word, point, tuple(found.values.items())
    simulations = sum(earlier[0] in ("periodic", "chaotic") for earlier in drafted)
    if essence in drafted or (is_simulated and simulations >= MAX_SIMULATIONS):
        return
    if not (entered := scenarios.table(found)):
        return
    drafted.add(essence)
    if is_simulated:
        scenarios.start(found, entered[1])
    ledger.propose(
        reading.but(at=None if is_simulated else point),
        "behaviour",
        [],
        word,
        evidence="question",
        label=word,
        doubt=found.doubt or "the words may be about other values, or another equilibrium",
        scenario=entered[0],
        note="It is tried in the middle of the range." if is_one_of_a_range else "",
    )


def _point(reading: Reading, found: ParameterSet, named: list[Point]) -> Point | None:
    """That which the sentence names, or else the fullest that these parameters have."""
    if named:
        return named[0]
    points = sorted(points_meant(reading), key=lambda point: -sum(point.face))
    return next((p for p in points if example(reading, found.values, p).sample), None)
