"""A report as a list of blocks. The TeX and HTML templates both render this, and nothing else."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from derive.document.pieces import Box


@dataclass(frozen=True)
class Math:
    latex: str


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Styled:
    """What is for the `screen` is left out of the PDF."""

    style: Literal["strong", "emphasis", "faint", "screen"]
    text: Text


@dataclass(frozen=True)
class Link:
    label: str
    text: Text


@dataclass(frozen=True)
class Badge:
    verdict: str


Span = str | Math | Code | Styled | Link | Badge
Text = tuple[Span, ...]


def text(template: str, *values: Span | Text | int) -> Text:
    """Fill each `{}` of a template, in which `$...$` is mathematics.

    The template is always our own. A string is LaTeX between dollars, and plain text elsewhere.
    """
    remaining = iter(values)
    spans: list[Span] = []
    for i, part in enumerate(template.split("$")):
        first, *rest = part.split("{}")
        is_math = i % 2 == 1
        if is_math:
            spans.append(Math(first + "".join(f"{next(remaining)}{after}" for after in rest)))
            continue
        spans.append(first)
        for after in rest:
            value = next(remaining)
            spans += [*as_text(str(value) if isinstance(value, int) else value), after]
    return tuple(span for span in spans if span != "")


def as_text(value: Span | Text) -> Text:
    if isinstance(value, tuple):
        return value
    return () if value == "" else (value,)


def phrase(template: str, words: Text) -> Text:
    """The template filled with `words`, or nothing if there are none."""
    return text(template, words) if words else ()


def joined(items: Iterable[Span | Text], separator: str = " ", last: str | None = None) -> Text:
    """The items that are not empty, with `separator` between them and `last` before the last."""
    parts = [part for part in map(as_text, items) if part]
    spans: Text = ()
    for i, part in enumerate(parts):
        if i > 0:
            is_last = i + 1 == len(parts)
            spans += (last if last and is_last else separator,)
        spans += part
    return spans


def listing(items: Iterable[Span | Text], conjunction: str = "and") -> Text:
    """As in "a, b and c"."""
    return joined(items, ", ", f" {conjunction} ")


def capitalised(words: Text) -> Text:
    if words and isinstance(first := words[0], str):
        return (first[:1].upper() + first[1:], *words[1:])
    return words


def count(number: int, noun: str, plural: str = "") -> str:
    if number == 1:
        return f"1 {noun}"
    return f"{number} {plural or noun + 's'}"


def from_to(first: str, last: str) -> str:
    """As in "2–5", or "2" alone."""
    return first if first == last else f"{first}–{last}"


def letter(index: int) -> str:
    """a, ..., z, aa, ..."""
    return chr(ord("a") + index % 26) * (index // 26 + 1)


@dataclass(frozen=True)
class Heading:
    """Level 3 runs into its paragraph, and has no `number`. It needs `lines` left on its page."""

    level: int
    number: str
    text: Text
    label: str
    lines: int
    new_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    """An `item` begins with its number."""

    text: Text
    style: Literal["body", "warning", "small", "item"] = "body"


@dataclass(frozen=True)
class Display:
    """Formulas under one number, if it has one. `where` defines their abbreviations."""

    formulas: tuple[str, ...]
    number: str = ""
    end: str = "."
    where: tuple[str, ...] = ()


@dataclass(frozen=True)
class Bullets:
    items: tuple[Text, ...]


@dataclass(frozen=True)
class Column:
    """`share` is its part of the table's width."""

    title: Text
    share: float


@dataclass(frozen=True)
class Row:
    """A row with a single cell is a subheading. `verdict` lets the HTML filter find it."""

    cells: tuple[Text, ...]
    verdict: str = ""


@dataclass(frozen=True)
class Table:
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]
    dense: bool = False


@dataclass(frozen=True)
class Figure:
    """`name` is the stem of its files in figures/."""

    name: str
    number: str
    caption: Text


@dataclass(frozen=True)
class Tally:
    """Each verdict with its count and its meaning."""

    entries: tuple[tuple[str, int, str], ...]


@dataclass(frozen=True)
class Side:
    """The printed or the correct side of a finding. `copy` is the LaTeX without marks.

    `lead` are words that introduce the formulas.
    """

    title: str
    formulas: tuple[str, ...]
    copy: str
    lead: Text = ()


@dataclass(frozen=True)
class Crop:
    """The `frame` of a page of the paper, round the formula in `box`. It is figures/`name`.png."""

    name: str
    box: Box
    frame: Box

    @property
    def width(self) -> float:
        return self.frame.right - self.frame.left


@dataclass(frozen=True)
class Finding:
    """`claim` is the id of its claim."""

    number: str
    label: str
    verdict: str
    title: Text
    statement: Text
    sides: tuple[Side, ...]
    details: tuple[tuple[str, Text], ...]
    claim: str = ""
    crops: tuple[Crop, ...] = ()


Block = Heading | Paragraph | Display | Bullets | Table | Figure | Tally | Finding | Crop


@dataclass(frozen=True)
class Value:
    """A number of the report, for values.tex. `key` is the parts of its name."""

    key: tuple[str, ...]
    latex: str


@dataclass(frozen=True)
class Document:
    """`snippets` holds the formulas of each file in snippets/, by the stem of its name."""

    name: str
    kind: str
    title: str
    citation: str
    blocks: tuple[Block, ...]
    values: tuple[Value, ...] = ()
    snippets: Mapping[str, Display] = field(default_factory=dict)
