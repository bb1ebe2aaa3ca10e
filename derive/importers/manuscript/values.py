"""The values that a manuscript gives its parameters, in sentences, captions and tables."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from derive.importers.manuscript import groups
from derive.importers.manuscript.names import value_of
from derive.importers.manuscript.reader import Reader
from derive.importers.manuscript.statements import Statement
from derive.importers.manuscript.tables import Table, tables
from derive.importers.manuscript.text import Span
from derive.notation.names import key

_PLAIN_NUMBER = r"-?\d*\.?\d+(?:e-?\d+)?(?![\d,]\d)"
_CITES_TABLE = re.compile(r"\bTab(?:le|\.)\s*(?:\d|[IVX]+\b)|\\(?:c|C|auto)?ref\{([^{}]*)\}")


@dataclass(eq=False)
class Setting:
    """The values given together, by the model's names. `spoilt` says why one is unreadable."""

    span: Span
    values: dict[str, str] = field(default_factory=dict)
    initial: dict[str, str] = field(default_factory=dict)
    statements: list[Statement] = field(default_factory=list)
    spoilt: str = ""
    doubt: str = ""

    def note(self, name: str, text: str) -> None:
        if (given := value_of(text)) is not None:
            self.values[name] = given
        elif re.match(r"-?\.?\d", text):
            comma = "; a decimal needs a point" * bool(re.match(r"-?\d+,\d", text))
            self.spoilt = f"the value in {name} = {text} cannot be read{comma}"


def settings(reader: Reader) -> list[Setting]:
    """In the order of the text. A sentence that cites a table takes its values as well."""
    parameters = {key(name): name for name in reader.reading.parameters}
    starts = {key(f"{x}(0)"): x for x in reader.reading.variables}
    tabled = {
        table: _in_table(table, parameters, starts)
        for table in tables(reader.manuscript, parameters | starts)
    }
    found = _in_sentences(reader, parameters)
    for span, table in _citations(reader, list(tabled)).items():
        if not (own := [setting for setting in found if setting.span == span]):
            found += (own := [Setting(span)])
        cited = tabled[table][0]
        for setting in own:
            setting.values = cited.values | setting.values
            setting.initial = cited.initial | setting.initial
            setting.statements += cited.statements
            setting.doubt, setting.spoilt = cited.doubt, setting.spoilt or cited.spoilt
    found += [setting for sets in tabled.values() for setting in sets]
    found.sort(key=lambda setting: setting.span[0])
    return [setting for setting in found if setting.values or setting.initial or setting.spoilt]


def _in_table(table: Table, parameters: dict[str, str], starts: dict[str, str]) -> list[Setting]:
    doubt = "the table has several parameter sets" * (len(table.sets) > 1)
    found = [Setting(table.span, doubt=doubt) for _ in table.sets]
    for setting, entries in zip(found, table.sets, strict=True):
        for entry in entries:
            name = key(entry.statement.text.replace(" ", ""))
            setting.statements.append(entry.statement)
            if name in parameters:
                setting.note(parameters[name], entry.text)
            elif (given := value_of(entry.text)) is not None:
                setting.initial[starts[name]] = given
    return found


def _citations(reader: Reader, known: list[Table]) -> dict[Span, Table]:
    """The sentences that cite a table of values: by its label, or by number if it is alone."""
    manuscript, found = reader.manuscript, {}
    alone = len(known) == 1 and manuscript.prose.count(r"\begin{tabular") < 2
    for match in _CITES_TABLE.finditer(manuscript.prose):
        span = manuscript.sentence(match.start())
        for table in known:
            cited = match[1] in table.labels if match[1] else alone
            if cited and not span[0] <= table.span[0] < span[1]:
                found[span] = table
    return found


def _in_sentences(reader: Reader, parameters: dict[str, str]) -> list[Setting]:
    manuscript = reader.manuscript
    found: list[Setting] = []
    for statement in manuscript.statements:
        pairs = [
            (parameters[key(name)], text)
            for name, text in _assignments(reader, statement)
            if key(name) in parameters
        ]
        starts = dict(_initial_values(reader, statement))
        if not pairs and not starts:
            continue
        span = manuscript.sentence(statement.start)
        if (
            not found
            or found[-1].span != span
            or any(name in found[-1].values for name, _ in pairs)
        ):
            found.append(Setting(span))
        for name, text in pairs:
            found[-1].note(name, text)
        found[-1].initial |= starts
        found[-1].statements.append(statement)
    return found


def _assignments(reader: Reader, statement: Statement) -> Iterator[tuple[str, str]]:
    sides = statement.equal
    tuples = [groups.applied(side) for side in sides]
    if (
        len(sides) == 2
        and tuples[0]
        and tuples[1]
        and not tuples[0][0]
        and len(tuples[0][1]) == len(tuples[1][1])
    ):
        yield from zip(tuples[0][1], tuples[1][1], strict=True)
    elif len(sides) > 1:
        yield from ((name, sides[-1]) for name in sides[:-1])
    elif not statement.signs and not statement.block.display:
        # The sign and the number may stand outside the mathematics: "$a$ = 2".
        after = reader.manuscript.prose[statement.block.end : statement.block.end + 60]
        if match := re.match(rf" ?= ?({_PLAIN_NUMBER})", after):
            yield statement.text, match[1]


def _initial_values(reader: Reader, statement: Statement) -> Iterator[tuple[str, str]]:
    variables = reader.reading.variables
    said = reader.manuscript.says(r"initial|starting|history", reader.manuscript.before(statement))
    call = groups.applied(statement.equal[-1])
    if (
        call
        and not call[0]
        and len(call[1]) == len(variables)
        and (said or "(0)" in statement.sides[0])
    ):
        pairs = list(zip(variables, call[1], strict=True))
    elif len(statement.equal) > 1:
        names = [
            re.sub(r" ?\(0\)$" + said * r"|\^\*$|\(\\theta\)$|_0$|_\{0\}$", "", side)
            for side in statement.equal[:-1]
        ]
        marked = [
            name
            for name, side in zip(names, statement.equal, strict=False)
            if name != side and key(side) not in map(key, reader.reading.parameters)
        ]
        pairs = [(x, statement.equal[-1]) for x in variables if key(x) in map(key, marked)]
    else:
        return
    yield from ((x, given) for x, text in pairs if (given := value_of(text)) is not None)
