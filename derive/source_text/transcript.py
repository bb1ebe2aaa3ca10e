"""A manuscript as the check sees it: one string, in which each span knows its place."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from derive.document.pieces import Break, Heading, Maths, Part, Piece, Place, Prose, Row, Table
from derive.document.splitting import spanning
from derive.document.statements import Statement
from derive.model.places import TextPlace
from derive.source_text.places import text_places, touches

Mode = Literal["display", "inline", "prose"]


class Span(NamedTuple):
    """The characters from `start` up to `end`."""

    start: int
    end: int

    def meets(self, other: Span) -> bool:
        return self.start < other.end and other.start < self.end


class Passage(NamedTuple):
    """A span in one mode. Prose may hold formulas too, in plain text."""

    span: Span
    mode: Mode


class Numbered(NamedTuple):
    """The rows of a display that share a printed number, or have none."""

    span: Span
    number: str
    labels: tuple[str, ...]


@dataclass
class Transcript:
    """`content` has the words and formulas in reading order, with no markup or equation numbers.

    `statements` are the formulas as the manuscript reader takes them, each with the span of its
    rows. `doubts` are the rows that may have been misread, and why.
    """

    content: str = ""
    passages: list[Passage] = field(default_factory=list)
    displays: list[Numbered] = field(default_factory=list)
    places: list[tuple[Span, Place]] = field(default_factory=list)
    statements: list[tuple[Span, str]] = field(default_factory=list)
    doubts: list[tuple[Span, str]] = field(default_factory=list)

    def spans(self, named: TextPlace) -> list[Span]:
        """What stands at a place that a paper file names."""
        if named.number:
            return [d.span for d in self.displays if named.number in (d.number, *d.labels)]
        places = self._by_page.get(named.page, []) if named.page else self.places
        return [span for span, place in places if touches(named, place)]

    @cached_property
    def _by_page(self) -> dict[int, list[tuple[Span, Place]]]:
        pages = defaultdict(list)
        for span, place in self.places:
            for page in {box.page for box in place.boxes}:
                pages[page].append((span, place))
        return pages

    def has(self, named: TextPlace) -> bool:
        """Whether the place exists. A line may, although it holds nothing but markup."""
        if named.number or named.page:
            return bool(self.spans(named))
        return any(p.file == named.file and p.last >= named.first for _, p in self.places)

    def doubt(self, spans: Sequence[Span]) -> str:
        """Why something in these spans may have been misread."""
        return next((why for span, why in self.doubts if any(map(span.meets, spans))), "")

    def place_of(self, span: Span) -> Place:
        return spanning([place for other, place in self.places if other.meets(span)])

    def excerpt(self, span: Span, length: int = 160) -> str:
        text = " ".join(self.content[span.start : span.end].split())
        return text if len(text) <= length else text[: length - 4] + " ..."


def transcribe(pieces: Iterable[Piece], statements: Iterable[Statement]) -> Transcript:
    """The transcript of a document, from its pieces and the statements that were found in them."""
    writer = _Writer()
    writer.pieces(pieces)
    transcript = writer.transcript
    transcript.content = "".join(writer.chunks)
    transcript.statements = [(writer.span_of(s), s.text) for s in statements]
    return transcript


class _Writer:
    def __init__(self) -> None:
        self.transcript = Transcript()
        self.chunks: list[str] = []
        self.length = 0
        self.rows: dict[Maths, list[Span]] = {}

    def write(self, text: str, place: Place | None = None) -> Span:
        span = Span(self.length, self.length + len(text))
        self.chunks.append(text)
        self.length = span.end
        if place:
            self.transcript.places.append((span, place))
        return span

    def pieces(self, pieces: Iterable[Piece]) -> None:
        for piece in pieces:
            match piece:
                case Prose():
                    self.prose(piece.text + " ", piece.place)
                case Heading():
                    self.prose(piece.text + "\n\n", piece.place)
                case Break():
                    self.prose("\n\n")
                case Maths():
                    self.maths(piece)
                case Part():
                    self.pieces(piece.pieces)
                case Table():
                    self.table(piece)

    def prose(self, text: str, place: Place | None = None) -> None:
        span = self.write(text, place)
        passages = self.transcript.passages
        if passages and passages[-1].mode == "prose":
            span = Span(passages.pop().span.start, span.end)
        passages.append(Passage(span, "prose"))

    def table(self, table: Table) -> None:
        for row in table.rows:
            for cell in row:
                self.pieces(cell)
                self.prose("; ")

    def maths(self, maths: Maths) -> None:
        start = self.length
        spans: list[Span] = []
        for row in maths.rows:
            if spans:
                self.write(r" \\ ")
            spans.append(self.write(row.latex + " ", row.place))
            if row.doubt:
                self.transcript.doubts.append((spans[-1], row.doubt))
        self.rows[maths] = spans
        mode: Mode = "display" if maths.display else "inline"
        self.transcript.passages.append(Passage(Span(start, self.length), mode))
        if maths.display:
            self.transcript.displays += _numbered(maths.rows, spans)

    def span_of(self, statement: Statement) -> Span:
        rows = zip(statement.maths.rows, self.rows[statement.maths], strict=True)
        own = [span for row, span in rows if _lies_in(row, statement)]
        if not own:
            own = self.rows[statement.maths]
        return Span(own[0].start, own[-1].end)


def _lies_in(row: Row, statement: Statement) -> bool:
    if row.number and row.number != statement.number:
        return False
    return any(touches(named, row.place) for named in text_places(statement.place))


def _numbered(rows: Sequence[Row], spans: Sequence[Span]) -> Iterator[Numbered]:
    """Rows without a number belong to the next that has one, or else to the last."""
    after_last_row = {row.number: index + 1 for index, row in enumerate(rows) if row.number}
    ends = sorted(after_last_row.values())[:-1]
    for first, end in zip([0, *ends], [*ends, len(rows)], strict=True):
        own = rows[first:end]
        if any(row.latex.strip() for row in own):
            number = next((row.number for row in own if row.number), "")
            labels = tuple(label for row in own for label in row.labels)
            yield Numbered(Span(spans[first].start, spans[end - 1].end), number, labels)
