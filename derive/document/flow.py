"""Setting a manuscript's pieces one after another as plain prose, with a mark for each formula."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate

from derive.document.calligraphy import in_both_typefaces, told_apart
from derive.document.concentrations import as_symbols, concentrations
from derive.document.pieces import Break, Heading, Maths, Part, Piece, Place, Prose, Role, Table
from derive.document.splitting import fragments, spanning
from derive.document.statements import Statement
from derive.document.superscripts import equation_numbers, with_bare_powers
from derive.errors import InputError
from derive.notation.tokens import MAX_LENGTH

Span = tuple[int, int]

MAX_FORMULAS = 10_000
MAX_NESTING = 100

# Stands for a statement in the prose. It is neither a letter nor a space.
MATH = "§"


@dataclass(frozen=True, eq=False)
class Display:
    """Mathematics that is set apart from the prose."""

    maths: Maths
    span: Span
    statements: list[Statement]

    @property
    def numbers(self) -> list[str]:
        return list(dict.fromkeys(row.number for row in self.maths.rows if row.number))

    @property
    def place(self) -> Place:
        return spanning([row.place for row in self.maths.rows])


@dataclass(frozen=True)
class Passage:
    """A theorem, a proof, a caption or the like, with its printed name: "Lemma 2.1"."""

    role: Role
    name: str
    span: Span


@dataclass(frozen=True)
class Section:
    """`span` is that of its title."""

    title: str
    level: int
    span: Span


@dataclass(frozen=True)
class Cell:
    """`text` is the cell's prose, and `latex` the same with its mathematics written out."""

    text: str
    latex: str
    span: Span
    statements: list[Statement]


@dataclass(frozen=True, eq=False)
class Grid:
    """A table, with the name ("Table 2") and the span of its caption if it has one."""

    rows: list[list[Cell]]
    span: Span
    place: Place
    name: str = ""
    caption: Span = (0, 0)


def _formulas(pieces: Iterable[Piece]) -> Iterator[str]:
    for piece in pieces:
        if isinstance(piece, Maths):
            yield from (row.latex for row in piece.rows)
        elif isinstance(piece, Part):
            yield from _formulas(piece.pieces)


class Flow:
    """The prose, and where in it each thing lies.

    A paragraph ends with an empty line, a table's row with a line end, and a cell with a bar.
    `places` has the offset at which each piece begins.
    """

    def __init__(self, pieces: list[Piece]) -> None:
        self.statements: list[Statement] = []
        self.displays: list[Display] = []
        self.parts: list[Passage] = []
        self.sections: list[Section] = []
        self.tables: list[Grid] = []
        self.places: list[tuple[int, Place]] = []
        self._chunks: list[str] = []
        self._length = 0
        self._formula_count = 0
        self._concentrations = concentrations(_formulas(pieces))
        self._calligraphic = in_both_typefaces(_formulas(pieces))
        self._numbers = set(equation_numbers(pieces))
        self._set(pieces)
        self.prose = "".join(self._chunks)

    def _set(self, pieces: Iterable[Piece]) -> None:
        for piece in pieces:
            match piece:
                case Prose():
                    self.places.append((self._length, piece.place))
                    self._words(piece.text)
                case Maths():
                    self._maths(piece)
                case Break():
                    self._end_paragraph()
                case Heading():
                    self._heading(piece)
                case Part():
                    self._part(piece)
                case Table():
                    self._table(piece)

    def _write(self, text: str) -> None:
        if text:
            self._chunks.append(text)
            self._length += len(text)

    def _spaced(self, text: str) -> None:
        if text and self._chunks and self._chunks[-1][-1] not in "\n([" and text[0] not in ",.;:)]":
            self._write(" ")
        self._write(text)

    def _words(self, text: str) -> None:
        self._spaced(" ".join(text.replace(MATH, " Section ").split()))

    def _end_paragraph(self) -> None:
        if self._chunks and self._chunks[-1] != "\n\n":
            self._write("\n\n")

    def _heading(self, heading: Heading) -> None:
        self._end_paragraph()
        start = self._length
        self.places.append((start, heading.place))
        self._words(heading.text)
        title = " ".join(heading.text.split())
        self.sections.append(Section(title, heading.level, (start, self._length)))
        self._end_paragraph()

    def _part(self, part: Part) -> None:
        self._end_paragraph()
        start = self._length
        self._set(part.pieces)
        self.parts.append(Passage(part.role, part.name, (start, self._length)))
        self._end_paragraph()

    def _maths(self, maths: Maths) -> None:
        if not maths.rows:
            return
        self._require_limits(maths)
        renamed = told_apart(as_symbols(maths, self._concentrations), self._calligraphic)
        pending, closing_words = fragments(renamed)
        own = []
        for fragment in pending:
            self._words(fragment.lead)
            self.places.append((self._length, fragment.place))
            self._spaced(MATH)
            own.append(
                Statement(
                    with_bare_powers(fragment.text, self._numbers),
                    self._length - 1,
                    maths,
                    fragment.place,
                    fragment.number,
                    fragment.lead,
                    fragment.doubt,
                )
            )
            # A sentence does not end inside a display.
            inside = fragment is not pending[-1]
            self._write("," if inside and fragment.stop == "." else fragment.stop)
        self._words(closing_words)
        self.statements += own
        if maths.display and own:
            self.displays.append(Display(maths, (own[0].start, self._length), own))

    def _require_limits(self, maths: Maths) -> None:
        self._formula_count += 1
        if self._formula_count > MAX_FORMULAS:
            raise InputError(f"the manuscript is past the limit of {MAX_FORMULAS:,} formulas.")
        text = "".join(row.latex for row in maths.rows)
        steps = re.findall(r"([(\[{]|\\begin)|[)\]}]|\\end", text)
        if max(accumulate(1 if opens else -1 for opens in steps), default=0) > MAX_NESTING:
            fault = f"is nested past the limit of {MAX_NESTING} levels"
        elif len(text) > MAX_LENGTH:
            fault = f"is longer than the limit of {MAX_LENGTH:,} characters, with its macros"
        else:
            return
        raise InputError(f"{maths.rows[0].place.where}: the formula {fault}.")

    def _table(self, table: Table) -> None:
        self._end_paragraph()
        start = self._length
        self.places.append((start, table.place))
        rows = []
        for row in table.rows:
            rows.append([self._cell(cell) for cell in row])
            self._write("\n")
        self.tables.append(Grid(rows, (start, self._length), table.place))
        self._end_paragraph()

    def _cell(self, pieces: tuple[Prose | Maths, ...]) -> Cell:
        start, chunks, statements = self._length, len(self._chunks), len(self.statements)
        self._set(pieces)
        text = "".join(self._chunks[chunks:]).strip()
        written = (
            piece.text if isinstance(piece, Prose) else " ".join(row.latex for row in piece.rows)
            for piece in pieces
        )
        latex = " ".join(" ".join(written).split())
        cell = Cell(text, latex, (start, self._length), self.statements[statements:])
        self._spaced("|")
        return cell
