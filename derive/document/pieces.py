"""What the reader of each format returns: the pieces of a manuscript, in reading order.

Mathematics is written as LaTeX with no macros of the author's, whatever the format was.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from derive.model.places import TextPlace

# "theorem" stands for lemmas, propositions and corollaries too.
Role = Literal["theorem", "proof", "remark", "example", "caption", "abstract", "references"]


class Box(NamedTuple):
    """A rectangle of a page, counted from 1, in points from the top left corner as it is shown."""

    page: int
    left: float
    top: float
    right: float
    bottom: float


@dataclass(frozen=True)
class Place:
    """The lines from `first` to `last`, or in a PDF a box for each page or column that it touches.

    `file` is empty for the main file, and otherwise a path from its folder. A Word file has
    paragraphs for lines.
    """

    first: int = 0
    last: int = 0
    file: str = ""
    boxes: tuple[Box, ...] = ()

    @property
    def where(self) -> str:
        """Its beginning, for a message: "line 12", "parts/model.tex:12" or "page 3"."""
        page = self.boxes[0].page if self.boxes else 0
        return TextPlace(first=self.first, last=self.first, file=self.file, page=page).words


@dataclass(frozen=True)
class Prose:
    """Plain words, without markup. A cited equation is written as it is printed: (2.4)."""

    text: str
    place: Place


@dataclass(frozen=True)
class Row:
    """A part of a stretch of mathematics that has one printed number, or none.

    `doubt` says why a glyph or the layout may have been misread. Such a row is never refuted.
    """

    latex: str
    place: Place
    number: str = ""
    labels: tuple[str, ...] = ()
    doubt: str = ""


@dataclass(frozen=True, eq=False)
class Maths:
    """A display, or a formula in a sentence. A row may go on in the next, or hold several."""

    rows: tuple[Row, ...]
    display: bool


@dataclass(frozen=True)
class Heading:
    """The title of a section (`level` 1), of a subsection (2), and so on."""

    text: str
    place: Place
    level: int = 1


@dataclass(frozen=True)
class Break:
    """The end of a paragraph."""


@dataclass(frozen=True)
class Part:
    """Pieces that the markup sets apart, with their printed `name`: "Theorem 3.1", "Figure 2".

    A format without such markup gives plain prose, and the document finds these by their words.
    """

    role: Role
    pieces: tuple[Piece, ...]
    name: str = ""


@dataclass(frozen=True)
class Table:
    """Rows of cells. A cell is prose and mathematics."""

    rows: tuple[tuple[tuple[Prose | Maths, ...], ...], ...]
    place: Place


Piece = Prose | Maths | Heading | Break | Part | Table


@dataclass
class Contents:
    """A whole manuscript. `warnings` name what could not be read, with its place.

    It `is_transcribed` if a program wrote it from pictures of the pages.
    """

    pieces: list[Piece]
    title: str = ""
    warnings: list[str] = field(default_factory=list)
    is_transcribed: bool = False
