"""Claims about where an equilibrium lies."""

from __future__ import annotations

import re

from derive.importers.manuscript.equilibria import Point
from derive.importers.manuscript.ledger import Guess, Ledger
from derive.importers.manuscript.names import is_name, number
from derive.importers.manuscript.quoted import quote
from derive.importers.manuscript.scenarios import Scenarios
from derive.importers.manuscript.statements import Statement
from derive.notation.names import key


def guess_coordinates(ledger: Ledger, scenarios: Scenarios) -> None:
    reader = ledger.reader
    equilibria = reader.equilibria
    written: set[tuple[Point, int, str]] = set()

    def note(
        statement: Statement, point: Point, position: int, text: str, doubt: str, example: bool
    ) -> None:
        variable = reader.reading.variables[position]
        if example and (digits := number(text)) is not None:
            quote(scenarios, statement, digits, variable, point, doubt)
        elif (point, position, text.replace(" ", "")) not in written:
            written.add((point, position, text.replace(" ", "")))
            mirrored = re.fullmatch(r"\\(?:pm|mp) ?(\\sqrt.*|[^-+]*)", text)
            printed, of = (mirrored[1], f"abs({variable})") if mirrored else (text, variable)
            ledger.add(Guess(statement, "formula", printed, of, point, doubt, variable))

    for sighting in equilibria.sightings:
        statement, point = sighting.statement, sighting.point
        ledger.understood.add(statement)
        example = all(map(number, sighting.entries)) and _is_example(
            scenarios, statement, sighting.entries
        )
        for position, entry in enumerate(sighting.entries):
            bare = key(entry) == key(reader.reading.variables[position])
            if (
                point.face[position]
                and not bare
                and not (is_name(entry) and point.owns(entry) == position)
            ):
                note(statement, point, position, entry, "", example)

    for statement in reader.manuscript.statements:
        owners = equilibria.owners(statement.sides[0]) if len(statement.equal) > 1 else []
        if (
            not owners
            or statement in ledger.understood
            or statement.start < reader.choice.kin[0].system.start
        ):
            continue
        named = [
            p for p in equilibria.mentioned(reader.manuscript.before(statement, 1)) if p in owners
        ]
        point = (named or owners)[-1]
        index = point.owns(statement.sides[0])
        doubt = _doubt(ledger, statement, point) or "several equilibria have this coordinate" * (
            len(owners) > 1
        )
        for text in statement.equal[1:]:
            if index is not None and text != "0":
                note(
                    statement,
                    point,
                    index,
                    text,
                    doubt,
                    _is_example(scenarios, statement, [text]),
                )


def _is_example(scenarios: Scenarios, statement: Statement, entries: list[str]) -> bool:
    """(1, 0, 0) in the analysis is a formula; among the simulations it is a quoted value."""
    return any("." in entry for entry in entries) or scenarios.near(statement) is not None


def _doubt(ledger: Ledger, statement: Statement, point: Point) -> str:
    manuscript = ledger.reader.manuscript
    before = manuscript.before(statement)
    if manuscript.says(r"\b(if|when|whenever|case|suppose|at)\W*$", (before[0], statement.start)):
        return "it may be a supposition"
    introduced = [
        s.point
        for s in ledger.reader.equilibria.sightings
        if before[0] <= s.statement.start < before[1]
    ]
    named = ledger.reader.equilibria.mentioned(before)
    declared = any(s.point is point for s in ledger.reader.equilibria.sightings) or any(
        guess.at is point and not guess.doubt for guess in ledger.guesses
    )
    if not declared and (introduced or named) and point not in named:
        return "the text names another equilibrium"
    return (
        ""
        if declared or point in named
        else "the text does not say that this is the interior equilibrium"
    )
