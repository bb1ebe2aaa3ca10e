"""The numbers that a manuscript quotes for its parameter sets."""

from __future__ import annotations

from collections import defaultdict

from derive.importers.manuscript.equilibria import Point
from derive.importers.manuscript.ledger import Guess, Ledger
from derive.importers.manuscript.names import number, parameter_behind
from derive.importers.manuscript.scenarios import CRITICAL, Scenario, Scenarios
from derive.importers.manuscript.statements import Statement
from derive.importers.system import scan_range
from derive.notation.names import Name, key, split

_ROUGH = r"\b(about|around|roughly|nearly|near|close to|if|simulations? (shows?|suggests?))\b"
_CHANGE = r"\b(increas|decreas|reduc|doubl|halv|chang|rais|lower)\w*"
# The subscripts that mark a first critical value: tau_0, tau_c, tau_*, r_H.
_FIRST = ("", "0", "c", "*", "H", "cr", "crit")


def quote(
    scenarios: Scenarios, statement: Statement, digits: str, of: str, at: Point | None, doubt: str
) -> tuple[Guess, Scenario] | None:
    """Claim that `of` has the printed value in the scenario in force."""
    ledger, model = scenarios.ledger, scenarios.reader.model
    use = scenarios.in_force(statement)
    if use is None or use.scenario is None:
        ledger.reasons.setdefault(statement, "no complete parameter set goes with this number")
        return None
    unset = [d for d in model.delays if d.name not in use.scenario.values]
    matters = "[" not in of and any(f.has(*unset) for f in model.steady)
    rough = scenarios.manuscript.says(_ROUGH, scenarios.manuscript.before(statement))
    doubt = (
        doubt
        or use.doubt
        or "the value depends on a delay that is not given" * matters
        or "the text may offer it as a rough value" * rough
        or "the sentence may change a parameter in words" * _changes_in_words(scenarios, statement)
    )
    keys = {"scenario": use.scenario.name}
    ledger.add(guess := Guess(statement, "number", digits, of, at, doubt, of.split("[")[0], keys))
    return guess, use.scenario


def _changes_in_words(scenarios: Scenarios, statement: Statement) -> bool:
    """As "doubling a" and "with a raised to 0.2" do."""
    manuscript = scenarios.manuscript
    span = manuscript.before(statement)
    mentioned = {key(s.text) for s in manuscript.within(span)} & set(map(key, scenarios.needed))
    amount = manuscript.says(r"\b(to|by) \d|doubl|halv", span)
    return (amount or bool(mentioned)) and manuscript.says(_CHANGE, span)


def guess_numbers(ledger: Ledger, scenarios: Scenarios, analysed: list[Point]) -> None:
    """Critical values, their frequencies, and the values of abbreviations.

    `analysed` are the equilibria whose characteristic equation with delays the text gives.
    """
    for statement in ledger.reader.manuscript.statements:
        digits = number(statement.equal[-1]) if len(statement.equal) > 1 else None
        fresh = statement not in ledger.understood and not any(
            guess.statement is statement and guess.kind == "number" for guess in ledger.guesses
        )
        if digits and "." in digits and fresh and (name := split(statement.sides[0])):
            with ledger.attempt(statement):
                _number(scenarios, statement, name, digits, analysed)
    rivals = defaultdict(list)
    for guess in ledger.guesses:
        if guess.kind == "number":
            rivals[guess.keys["scenario"], guess.of, guess.at].append(guess)
    for group in rivals.values():
        values = [float(guess.texts[0]) for guess in group]
        if max(values) - min(values) > 0.05 * abs(max(values)):
            for guess in group:
                guess.doubt = guess.doubt or "the text quotes several values for it"


def _number(
    scenarios: Scenarios, statement: Statement, name: Name, digits: str, analysed: list[Point]
) -> None:
    reader, delays, text = scenarios.reader, scenarios.delays, statement.sides[0]
    declared = key(text) in reader.known
    if reader.equilibria.owners(text):
        return
    parameter, mark = parameter_behind(text, reader.reading.parameters)
    said = reader.manuscript.says(CRITICAL, reader.manuscript.sentence(statement.start))
    at, unclear = _losing_stability(scenarios, statement, analysed)
    marked = [parameter] == delays and mark in _FIRST
    if parameter and (scenarios.is_critical(statement) if declared else said or marked):
        first = mark in _FIRST and parameter in delays
        doubt = "it may not be the first change of stability" * (not first)
        _crossing(scenarios, statement, digits, "critical", parameter, at, unclear or doubt)
    elif name.base in ("omega", "w") and not declared and len(delays) == 1:
        doubt = "it may be another root of the frequency equation" * (
            name.subscript not in ((), ("0",))
        )
        _crossing(scenarios, statement, digits, "frequency", delays[0], at, unclear or doubt)
    elif key(text) in reader.glossary.entries:
        closure = reader.closure([text], statement)
        symbols, points = set(closure.symbols), reader.points_in(closure)
        constants = reader.known - set(map(key, reader.reading.variables))
        if symbols <= constants and not symbols <= set(map(key, delays)):
            quote(scenarios, statement, digits, text, points[0] if points else None, "")


def _losing_stability(
    scenarios: Scenarios, statement: Statement, analysed: list[Point]
) -> tuple[Point, str]:
    """The equilibrium that a critical value belongs to, and any doubt of that."""
    equilibria, manuscript = scenarios.reader.equilibria, scenarios.manuscript
    named = equilibria.mentioned(manuscript.sentence(statement.start))
    spoken_of = equilibria.mentioned((0, statement.start))
    for points in (named, list(dict.fromkeys(analysed)), spoken_of):
        if len(points) == 1:
            return points[0], ""
        if equilibria.interior in points:
            return equilibria.interior, ""
    return (named or spoken_of or [equilibria.interior])[
        -1
    ], "it is not clear which equilibrium is meant"


def _crossing(
    scenarios: Scenarios,
    statement: Statement,
    digits: str,
    word: str,
    parameter: str,
    at: Point,
    doubt: str,
) -> None:
    """Also make the scenario scan the parameter, well past the printed value."""
    size = float(digits)
    doubt = doubt or "the other delays may not be as given" * (len(scenarios.delays) > 1)
    if size <= 0 or not (
        made := quote(scenarios, statement, digits, f"{word}[{parameter}]", at, doubt)
    ):
        return
    scenario = made[1]
    if word == "critical":
        low = 0 if parameter in scenarios.delays else float(f"{size / 3:.2g}")
        scenario.vary[parameter] = [low, scan_range(size)[1]]
    else:
        # The first critical delay is less than one period.
        scenario.vary.setdefault(parameter, scan_range(2.2 / size))
