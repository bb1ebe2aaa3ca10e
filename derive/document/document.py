"""A manuscript as formulas among prose: its sentences, paragraphs, sections and theorems."""

from __future__ import annotations

import bisect
import re
from collections import defaultdict
from collections.abc import Sequence

from derive.document.flow import MATH, Cell, Display, Flow, Grid, Passage, Section, Span
from derive.document.passages import OPENING, captioned, passages
from derive.document.pieces import Contents, Maths, Place
from derive.document.statements import Statement

__all__ = ["MATH", "Cell", "Display", "Document", "Grid", "Passage", "Section", "Span"]

_ABBREVIATIONS = ("Fig", "Figs", "Eq", "Eqs", "eq", "eqs", "Eqn", "Ref", "Sec", "Tab", "Abb", "Gl")
_ABBREVIATIONS_IN_LOWER_CASE = (
    r"i\.e",
    r"e\.g",
    "al",
    "cf",
    "resp",
    "viz",
    "vs",
    r"w\.r\.t",
    "bzw",
)
_SENTENCE_END = re.compile(
    "".join(rf"(?<!\b{word})" for word in (*_ABBREVIATIONS, *_ABBREVIATIONS_IN_LOWER_CASE))
    + r"[.?!]\)?(?=\s|$)|\|\n"
)
_REFERENCE = re.compile(r"\(((?:[A-Z]\.?)?\d[\d.]*[a-z]?)\)|\b[Ee]q(?:uation|n?\.) (\d+(?:\.\d+)*)")
# The answers about a longer passage are kept, since each of its formulas may ask the same.
_LONG_PASSAGE = 1_000


class Document:
    """What every format is read into.

    `prose` is plain words with one `MATH` for each statement, and offsets and spans count its
    characters. `parts` are the theorems, proofs and captions.
    """

    def __init__(self, contents: Contents) -> None:
        flow = Flow(contents.pieces)
        self.title = contents.title
        self.warnings = list(contents.warnings)
        self.is_transcribed = contents.is_transcribed
        self.prose = flow.prose
        self.statements = flow.statements
        self.displays = flow.displays
        self.sections = flow.sections
        self.parts = passages(flow)
        self.tables = captioned(flow.tables, self.parts)
        self._places = flow.places
        self._starts = [statement.start for statement in self.statements]
        self._together: dict[Maths, list[Statement]] = defaultdict(list)
        self._numbered: dict[str, list[Statement]] = defaultdict(list)
        for statement in self.statements:
            self._together[statement.maths].append(statement)
            self._numbered[statement.number].append(statement)
        self.theorems = [part for part in self.parts if part.role == "theorem"]
        self._said: dict[tuple[str, Span], bool] = {}
        self._references = [(m.start(), m[1] or m[2]) for m in _REFERENCE.finditer(self.prose)]
        self._sections = [section.span[0] for section in self.sections]
        self._paragraphs = self._paragraph_starts()
        self._sentences = sorted({*self._sentence_ends(), *self._paragraphs})

    def _paragraph_starts(self) -> list[int]:
        """An empty line in the middle of a sentence, as beside a display, ends no paragraph."""
        starts = {match.end() for match in re.finditer(r"(?<=[.?!□∎■])\)?\n\n", self.prose)}
        starts -= {display.span[0] for display in self.displays}
        apart: list[Section | Passage | Grid] = [*self.sections, *self.parts, *self.tables]
        for start, end in (item.span for item in apart):
            starts |= {start, end + 2 if self.prose.startswith("\n\n", end) else end}
        return sorted(starts)

    def _sentence_ends(self) -> set[int]:
        """The full stop of "Theorem 1." ends none, and the space after a stop belongs to it."""
        names = (OPENING.match(self.prose, part.span[0]) for part in self.parts)
        ends = {match.end() for match in _SENTENCE_END.finditer(self.prose)}
        ends -= {name.end() for name in names if name}
        return {end + 2 if self.prose.startswith("\n\n", end) else end for end in ends}

    def sentence(self, offset: int, earlier: int = 0) -> Span:
        """The sentence at `offset`, from the start of the `earlier` ones before it."""
        start, end = self._around(self._sentences, offset, earlier)
        return max(start, self.section(offset)[0]), end

    def paragraph(self, offset: int) -> Span:
        return self._around(self._paragraphs, offset)

    def section(self, offset: int) -> Span:
        """From the last heading of any level to the next."""
        return self._around(self._sections, offset)

    def heading(self, offset: int) -> Span:
        """The title of the section at `offset`, unless it sets two cases side by side."""
        index = bisect.bisect_right(self._sections, offset)
        if index == 0:
            return 0, 0
        section = self.sections[index - 1]
        if re.search(r"\b(and|versus|vs)\b", section.title, re.I):
            return section.span[0], section.span[0]
        return section.span

    def _around(self, bounds: Sequence[int], offset: int, earlier: int = 0) -> Span:
        index = bisect.bisect_right(bounds, offset)
        start = bounds[index - 1 - earlier] if index > earlier else 0
        return start, bounds[index] if index < len(bounds) else len(self.prose)

    def part(self, offset: int) -> Passage | None:
        """The innermost theorem, proof or caption that holds `offset`."""
        index = bisect.bisect_right(self.parts, offset, key=lambda part: part.span[0])
        recent = self.parts[max(index - 20, 0) : index]
        return next((part for part in reversed(recent) if offset < part.span[1]), None)

    def theorem_before(self, offset: int) -> Passage | None:
        """The last one that begins before `offset`."""
        count = bisect.bisect_left(self.theorems, offset, key=lambda part: part.span[0])
        return self.theorems[count - 1] if count else None

    def numbered(self, number: str) -> list[Statement]:
        """The statements of the equation with this printed number."""
        return self._numbered.get(number, [])

    def within(self, span: Span) -> list[Statement]:
        low, high = (bisect.bisect_left(self._starts, offset) for offset in span)
        return self.statements[low:high]

    def beside(self, statement: Statement) -> list[Statement]:
        """All statements of its display or inline formula, itself included."""
        return self._together.get(statement.maths, [statement])

    def says(self, pattern: str, span: Span) -> bool:
        """Whether the words in `span`, those inside displays included, match `pattern`."""
        if (pattern, span) in self._said:
            return self._said[pattern, span]
        is_said = bool(re.search(pattern, " ".join(self.prose[span[0] : span[1]].split()), re.I))
        if span[1] - span[0] > _LONG_PASSAGE:
            self._said[pattern, span] = is_said
        return is_said

    def before(self, statement: Statement, earlier: int = 0) -> Span:
        """What its sentence says up to a statement."""
        return self.sentence(statement.start, earlier)[0], statement.start + 1

    def references(self, span: Span | None = None) -> list[tuple[int, str]]:
        """Where the prose, or a `span` of it, cites an equation, and its number."""
        if span is None:
            return self._references
        low, high = (bisect.bisect_left(self._references, (offset, "")) for offset in span)
        return self._references[low:high]

    def place(self, offset: int) -> Place:
        index = bisect.bisect_right(self._places, offset, key=lambda entry: entry[0])
        return self._places[max(index - 1, 0)][1] if self._places else Place(1, 1)

    def where(self, offset: int) -> str:
        """The place of `offset` for a message: "line 12" or "page 3"."""
        return self.place(offset).where
