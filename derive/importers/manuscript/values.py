"""The values that a manuscript gives its parameters, in sentences, captions and tables."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from derive.importers.manuscript import groups
from derive.importers.manuscript.names import number
from derive.importers.manuscript.reader import Reader
from derive.importers.manuscript.statements import Statement
from derive.importers.manuscript.text import MATH, Span
from derive.notation.names import key

_UNITS = re.compile(r" ?(?:\\(?:text|mathrm|mbox|rm)\b.*|/ ?\\(?:text|mathrm).*)$")
_FRACTION = re.compile(r"([\d.]+) ?/ ?([\d.]+)|\\frac\{([\d.]+)\}\{([\d.]+)\}")
_PLAIN_NUMBER = r"-?\d*\.?\d+(?:e-?\d+)?(?![\d,]\d)"


@dataclass(eq=False)
class Setting:
    """The values given together, by the model's names. `spoilt` says why one is unreadable."""

    span: Span
    values: dict[str, str] = field(default_factory=dict)
    initial: dict[str, str] = field(default_factory=dict)
    statements: list[Statement] = field(default_factory=list)
    spoilt: str = ""


def value_of(text: str) -> str | None:
    text = _UNITS.sub("", text)
    if (fraction := _FRACTION.fullmatch(text)) and all(
        parts := [number(g) for g in fraction.groups() if g]
    ):
        return f"{parts[0]}/{parts[1]}" if float(parts[1] or 0) else None
    return number(text)


def settings(reader: Reader) -> list[Setting]:
    manuscript = reader.manuscript
    parameters = {key(name): name for name in reader.reading.parameters}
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
        span = _table_around(reader, statement.start) or manuscript.sentence(statement.start)
        if (
            not found
            or found[-1].span != span
            or any(name in found[-1].values for name, _ in pairs)
        ):
            found.append(Setting(span))
        for name, text in pairs:
            if (given := value_of(text)) is not None:
                found[-1].values[name] = given
            elif re.match(r"-?\.?\d", text):
                comma = "; a decimal needs a point" * bool(re.match(r"-?\d+,\d", text))
                found[-1].spoilt = f"the value in {name} = {text} cannot be read{comma}"
        found[-1].initial |= starts
        found[-1].statements.append(statement)
    return [setting for setting in found if setting.values or setting.initial or setting.spoilt]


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
        yield from ((statement.text, text) for text in _value_beside(reader, statement))


def _value_beside(reader: Reader, statement: Statement) -> list[str]:
    """The number after "$a$ =", or the only one in the table row that starts with $a$."""
    manuscript, end = reader.manuscript, statement.block.end
    if match := re.match(rf" ?= ?({_PLAIN_NUMBER})", manuscript.prose[end : end + 60]):
        return [match[1]]
    if not (
        row := re.match(
            r"(?:\s*&(.*?)(?:\\\\|\\end)|[ ]*\|([^\n]*))", manuscript.text[end : end + 400], re.S
        )
    ):
        return []
    cells = (
        " ".join(cell.replace("$", "").split()) for cell in re.split("[&|]", row[1] or row[2] or "")
    )
    numbers = [
        cell for cell in cells if value_of(cell) is not None or re.fullmatch(r"\d+,\d+", cell)
    ]
    return numbers if len(numbers) == 1 else []


def _table_around(reader: Reader, offset: int) -> Span | None:
    prose = reader.manuscript.prose
    start = prose.rfind(r"\begin{tabular", 0, offset)
    if start >= 0 and (end := prose.find(r"\end{tabular", start)) > offset:
        return start, end
    if re.match(rf" *\|[^\n]*{MATH}", prose[prose.rfind("\n", 0, offset) + 1 :]):
        end = prose.find("\n\n", offset)
        return prose.rfind("\n\n", 0, offset) + 2, end if end > 0 else len(prose)
    return None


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
