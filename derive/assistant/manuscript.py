"""A manuscript as an assistant reads it: short blocks, each with the place that a claim names."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import groupby, pairwise
from pathlib import Path

from derive.document.document import MATH, Display, Document, Passage, Span
from derive.document.pieces import Place
from derive.document.splitting import spanning
from derive.errors import InputError
from derive.model.places import TextPlace, text_place
from derive.run import texts
from derive.run.cached.store import user_store
from derive.source_text.places import touches, written

# In characters. A block of prose ends at the first full stop past this length.
BLOCK_LENGTH = 350


@dataclass(frozen=True)
class Block:
    """Some sentences, or the rows of a display that share a printed number."""

    span: Span
    place: Place
    text: str
    is_display: bool = False
    numbers: tuple[str, ...] = ()

    def __str__(self) -> str:
        number = f"({self.numbers[0]}) " if self.numbers and self.numbers[0] else ""
        return f"[{'; '.join(written(self.place))}] {number}{self.text}"

    def is_at(self, named: TextPlace) -> bool:
        return named.number in self.numbers if named.number else touches(named, self.place)


@dataclass(frozen=True)
class Manuscript:
    document: Document
    text: texts.PaperText

    def words(self, span: Span) -> str:
        """The prose, with its formulas between dollar signs."""
        statements = iter(self.document.within(span))
        prose = self.document.prose[span[0] : span[1]].strip()
        return re.sub(MATH, lambda _: f"${next(statements).text}$", prose)

    @cached_property
    def blocks(self) -> list[Block]:
        blocks, start = list[Block](), 0
        for display in self.document.displays:
            if display.statements:
                blocks += self._prose((start, display.span[0]))
                blocks += self._rows(display)
                start = display.span[1]
        blocks += self._prose((start, len(self.document.prose)))
        return blocks

    def _prose(self, span: Span) -> Iterator[Block]:
        document, (start, stop) = self.document, span
        while start < stop:
            limit = min(stop, max(start + 1, document.paragraph(start)[1]))
            end = min(limit, max(start + 1, document.sentence(start + BLOCK_LENGTH)[1]))
            prose = document.prose[start:end]
            if re.search(rf"[\w{MATH}]", prose):
                first, last = end - len(prose.lstrip(" \n.,;")), start + len(prose.rstrip()) - 1
                offsets = sorted({*range(first + 1, last, 10), last})
                place = _outline([document.place(offset) for offset in offsets])
                yield Block((start, end), place, self.words((first, end)))
            start = end

    def _rows(self, display: Display) -> Iterator[Block]:
        groups = [list(g) for _, g in groupby(display.statements, lambda s: s.number)]
        bounds = [display.span[0], *(group[-1].start + 1 for group in groups[:-1]), display.span[1]]
        for group, span in zip(groups, pairwise(bounds), strict=True):
            number = group[0].number
            rows = [row for row in display.maths.rows if row.number == number]
            labels = (label for row in rows for label in row.labels)
            text = re.sub(r"(?<=\$)[,;.]? (?=\$)", "\n    ", self.words(span))
            if doubt := next((statement.doubt for statement in group if statement.doubt), ""):
                text += f"\n    (This may be misread: {doubt})"
            place = _outline([statement.place for statement in group])
            yield Block(span, place, text, True, (number, *labels))

    def within(self, span: Span) -> list[Block]:
        return [b for b in self.blocks if b.span[0] < span[1] and span[0] < b.span[1]]

    def at(self, places: Sequence[TextPlace]) -> list[Block]:
        return [block for block in self.blocks if any(map(block.is_at, places))]

    def named(self, name: str) -> list[Block]:
        """The blocks of a place, of a theorem with its proof, or of a section."""
        if (place := text_place(name)) and (blocks := self.at([place])):
            return self.around(blocks) if place.number else blocks
        if pages := re.fullmatch(r"pages? (\d{1,4}) ?[-–] ?(\d{1,4})", name.strip()):
            numbers = range(max(int(pages[1]), 1), int(pages[2]) + 1)
            if blocks := self.at([TextPlace(page=number) for number in numbers]):
                return blocks
        wanted, document = name.casefold().strip(" ."), self.document
        for part, following in pairwise([*document.parts, None]):
            if part and part.name.casefold() == wanted:
                last = following if following and following.role == "proof" else part
                return self.within((part.span[0], last.span[1]))
        for index, section in enumerate(document.sections):
            if not place and wanted in section.title.casefold():
                later = (
                    s.span[0] for s in document.sections[index + 1 :] if s.level <= section.level
                )
                return self.within((section.span[0], next(later, len(document.prose))))
        raise InputError(
            f"The text has no '{name}'. Give a place as it stands in square brackets, an equation "
            "number as (2.4), a theorem's name or a section's title; or search for a word."
        )

    @property
    def without_references(self) -> list[Block]:
        """The blocks before and after the list of references. A display is always kept."""
        spans = (part.span for part in self.document.parts if part.role == "references")
        left_out = {block for span in spans for block in self.within(span) if not block.is_display}
        return [block for block in self.blocks if block not in left_out]

    def around(self, blocks: Sequence[Block]) -> list[Block]:
        """With the block before and the block after."""
        first, last = self.blocks.index(blocks[0]), self.blocks.index(blocks[-1])
        return [*self.blocks[max(first - 1, 0) : first], *blocks, *self.blocks[last + 1 : last + 2]]

    def containing(self, words: str) -> list[Block]:
        """The blocks that have these words or symbols, however they are spaced and braced."""
        return [block for block in self.blocks if _bare(words) in _bare(block.text)]

    def theorem(self, offset: int) -> Passage | None:
        """The theorem in which, or in whose proof, an offset lies."""
        part = self.document.part(offset)
        if part and part.role == "proof":
            earlier = [p for p in self.theorems if p.span[0] < part.span[0]]
            return earlier[-1] if earlier else None
        return part if part and part.role == "theorem" else None

    @property
    def theorems(self) -> list[Passage]:
        return [part for part in self.document.parts if part.role == "theorem"]


def quoted(blocks: Iterable[Block]) -> str:
    """Each line is marked, so that no words of the manuscript can pass for ours."""
    return "\n".join(f"> {line}" for block in blocks for line in str(block).splitlines() if line)


def _bare(text: str) -> str:
    return re.sub(r"[\s{}\\$]", "", text).casefold()


def _outline(places: list[Place]) -> Place:
    """From the first place to the last, with one box for each page or column."""
    whole = spanning(places)
    boxes = list(whole.boxes[:1])
    for box in whole.boxes[1:]:
        last = boxes[-1]
        if box.page == last.page and box.bottom > last.top:
            left, top = min(last.left, box.left), min(last.top, box.top)
            right, bottom = max(last.right, box.right), max(last.bottom, box.bottom)
            boxes[-1] = last._replace(left=left, top=top, right=right, bottom=bottom)
        else:
            boxes.append(box)
    return Place(whole.first, whole.last, whole.file, tuple(boxes))


def read_manuscript(path: Path) -> Manuscript:
    """A worker remembers it too, which counts where the user wants no cache."""
    digest = texts.inputs_digest(path)
    return _remembered(path, digest) if digest else Manuscript(*texts.read(path))


@lru_cache(maxsize=2)
def _remembered(path: Path, digest: str) -> Manuscript:
    return Manuscript(*texts.kept_reading(path, user_store()))
