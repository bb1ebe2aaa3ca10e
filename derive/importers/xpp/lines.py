"""From the lines of an .ode file to its statements: continuations, comments and arrays."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

from derive.errors import InputError
from derive.importers.algebra import located

MAX_ARRAY = 200

_RANGE = re.compile(r"\[\s*(\d{1,9})\s*\.\.\s*(\d{1,9})\s*\]")
_INDEX = re.compile(r"\[\s*j\s*(?:([-+*])\s*(\d{1,9})\s*)?\]", re.I)
_LITERAL_INDEX = re.compile(r"(?<!\bint)\[\s*(\d{1,9})\s*\]", re.I)
_PASTED = str.maketrans("−–×·⋅’′\u00a0\u202f\u2009", "--***''   ", "\u200b")


def statements(path: Path, text: str, warnings: list[str]) -> Iterator[tuple[int, str]]:
    """Each statement with the line on which it starts. Adds to `warnings`."""
    lines = _joined(path, text, warnings)
    for number, line in lines:
        block = [(number, line)]
        if re.match(r"%\s*\[", line):
            block = list(takewhile(lambda entry: not entry[1].startswith("%"), lines))
        elif line.startswith("%"):
            continue
        with located(f"{path}, line {number}"):
            indices = _indices(line)
        for j in indices:
            for start, statement in block:
                if j is not None:
                    statement = _at_index(statement, j)
                yield start, _LITERAL_INDEX.sub(lambda match: str(int(match[1])), statement)


def _joined(path: Path, text: str, warnings: list[str]) -> Iterator[tuple[int, str]]:
    """XPPAUT puts the next line in the place of a backslash, even of one inside a comment."""
    lines = enumerate(re.split(r"\r\n?|\n", text.translate(_PASTED)), 1)
    for first, line in lines:
        while "\\" in line:
            line = line.partition("\\")[0]
            number, following = next(lines, (0, ""))
            in_comment = _without_comment(line + "x") == _without_comment(line)
            if in_comment and _without_comment(following):
                warnings.append(
                    f"{path}, line {number} is skipped, as in XPPAUT: "
                    "a backslash continues the comment above it."
                )
            line += following
        if statement := _without_comment(line):
            yield first, statement


def _without_comment(line: str) -> str:
    line = line.strip()
    if re.match(r"#include\s+\S+\.\w+$", line):
        return line
    if line.startswith(("#", '"')):
        return ""
    # Inside the braces of an integral, # means convolution.
    return re.sub(r"#(?![^{]*\}).*", "", line).rstrip("; \t")


def _indices(line: str) -> list[int | None]:
    """The values of j, up or down, for which a line stands. A line with no range has none."""
    ranges = {(int(first), int(last)) for first, last in _RANGE.findall(line)}
    if not ranges:
        return [None]
    if len(ranges) > 1:
        raise InputError("a line can have only one range; give each its own line.")
    ((first, last),) = ranges
    if abs(last - first) >= MAX_ARRAY:
        raise InputError(f"this array is past the limit of {MAX_ARRAY} entries.")
    step = 1 if first <= last else -1
    return list(range(first, last + step, step))


def _at_index(line: str, j: int) -> str:
    """`line` with a number in place of its range and of each [j], [j+1], [j-2] or [j*3]."""

    def index(match: re.Match[str]) -> str:
        sign, operand = match.groups()
        if sign is None:
            return str(j)
        return str(j * int(operand) if sign == "*" else j + int(sign + operand))

    return _INDEX.sub(index, _RANGE.sub("[j]", line))
