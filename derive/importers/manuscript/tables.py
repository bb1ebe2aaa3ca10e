"""The values in a manuscript's tables, in LaTeX or Markdown."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from derive.importers.manuscript.blocks import Block
from derive.importers.manuscript.names import is_name
from derive.importers.manuscript.statements import Statement
from derive.importers.manuscript.text import Manuscript, Span
from derive.importers.manuscript.typography import without_typography
from derive.notation.names import key

_TABLE = re.compile(
    r"\\begin\{(tabular|longtable|tblr)[x*y]?\}(?:(?!\\begin\{\1).)*?\\end\{\1[x*y]?\}"
    r"|(?:^ *\|[^\n]*\n?){2,}",
    re.S | re.M,
)
_VALUE = r"value|baseline|estimate|default|\bset\b|\bcase\b|\bfig|scenario|example"
_NO_VALUE = r"\b(source|ref|range|unit|dimension|descri|meaning|sensitiv|ind(ex|ices)|min|max|std)"
_DECORATION = (
    r"\\begin\{\w+\*?\}(?:\[\w\])?(?:\{(?:[^{}]|\{[^{}]*\})*\})*|\\end\{\w+\*?\}|\\hline|\\\w+rule"
    r"|\\(?:cite\w*|footnote)(?:\[[^\]]*\])?\{[^{}]*\}|\[[\d, ]+\]\s*$|\$|\\[()]"
)


@dataclass(frozen=True)
class Entry:
    """The symbol that `statement` consists of is given the value `text`."""

    statement: Statement
    text: str


@dataclass(frozen=True, eq=False)
class Table:
    """`sets` are its columns of values, or its rows if the symbols head the columns."""

    span: Span
    labels: tuple[str, ...]
    sets: list[list[Entry]]


@dataclass(frozen=True)
class _Cell:
    text: str
    symbols: list[Statement]

    @property
    def is_numeric(self) -> bool:
        return bool(re.match(r"-?\.?\d|\\frac ?\{?\d", self.text))


def tables(manuscript: Manuscript, keys: Collection[str]) -> Iterator[Table]:
    """Those that give values to symbols with these keys."""
    for match in _TABLE.finditer(manuscript.prose):
        marks = (r"\\\\|\\tabularnewline", r"(?<!\\)&") if match[1] else ("\n", r"\|")
        rows = [
            [_cell(manuscript, span, keys) for span in _parts(manuscript, row, marks[1])]
            for row in _parts(manuscript, match.span(), marks[0])
        ]
        if sets := _by_column(rows) or _by_row(rows):
            yield Table(match.span(), _labels(manuscript, match.span()), sets)


def _parts(manuscript: Manuscript, span: Span, separator: str) -> Iterator[Span]:
    start = span[0]
    for mark in re.compile(separator).finditer(manuscript.prose, *span):
        yield start, mark.start()
        start = mark.end()
    yield start, span[1]


def _cell(manuscript: Manuscript, span: Span, keys: Collection[str]) -> _Cell:
    text = " ".join(re.sub(_DECORATION, " ", manuscript.text[slice(*span)]).split())
    if not manuscript.within(span) and is_name(bare := text.strip("*`")) and key(bare) in keys:
        return _Cell(bare, [Statement(bare, span[0], Block(*span, False, ()))])
    symbols = [s for s in manuscript.within(span) if key(s.text.replace(" ", "")) in keys]
    # A description may mention another symbol: "the death rate of $x$".
    named = re.match(
        r"(?:\\\w++(?:\{(?:[^{}]|\{[^{}]*\})*\})*+|\s)*+§|.{,200}[(,] ?§++\)?\s*$",
        manuscript.prose[slice(*span)],
        re.S,
    )
    return _Cell(without_typography(text), symbols if named else [])


def _by_column(rows: list[list[_Cell]]) -> list[list[Entry]]:
    """A row names a symbol and then its values, perhaps twice side by side."""
    first = next((k for k, row in enumerate(rows) if any(c.symbols for c in row)), 0)
    heads = next((row for row in rows[:first] if len(row) == len(rows[first])), [])
    columns = range(len(rows[first]))
    allowed = [k for k in columns if not (heads and re.search(_NO_VALUE, heads[k].text, re.I))]
    called = [k for k in allowed if heads and re.search(_VALUE, heads[k].text, re.I)]
    sets: dict[int, list[Entry]] = defaultdict(list)
    for row in (row for row in rows if len(row) == len(columns)):
        symbols, count = list[Statement](), 0
        for k, cell in enumerate(row):
            if cell.symbols and (count or not symbols):
                symbols, count = cell.symbols, 0
            elif symbols and (k in called or (not called and k in allowed and cell.is_numeric)):
                for symbol, text in zip(symbols, _shared(cell.text, len(symbols)), strict=True):
                    sets[count] += [Entry(symbol, text)] * cell.is_numeric
                count += 1
    return [entries for entries in sets.values() if entries]


def _shared(text: str, count: int) -> list[str]:
    """For "a, b", either a value each or one for both."""
    parts = re.split(r"[,;] ", text)
    return parts if len(parts) == count else [text] * count


def _by_row(rows: list[list[_Cell]]) -> list[list[Entry]]:
    heads = max(rows, key=lambda row: sum(bool(cell.symbols) for cell in row))
    below = (row for row in rows[rows.index(heads) + 1 :] if len(row) == len(heads))
    sets = (
        [
            Entry(symbol, cell.text)
            for head, cell in zip(heads, row, strict=True)
            for symbol in head.symbols
            if cell.is_numeric
        ]
        for row in below
    )
    return [entries for entries in sets if entries]


def _labels(manuscript: Manuscript, span: Span) -> tuple[str, ...]:
    prose = manuscript.prose
    start, end = prose.rfind(r"\begin{table", 0, span[0]), prose.find(r"\end{table", span[1])
    floats = start >= 0 and end >= 0 and r"\end{table" not in prose[start : span[0]]
    return tuple(
        re.findall(r"\\label\{([^{}]*)\}", prose[slice(*((start, end) if floats else span))])
    )
