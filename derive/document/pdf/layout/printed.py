"""The printed lines of a column: their terms, their boxes and their equation numbers."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby, pairwise
from typing import Literal

from derive.document.pdf.layout.columns import Column
from derive.document.pdf.layout.formulas.assembly import assembled
from derive.document.pdf.layout.formulas.atoms import Atom, Sheet
from derive.document.pdf.layout.formulas.lines import Line
from derive.document.pdf.layout.formulas.scripts import terms_of
from derive.document.pdf.layout.formulas.spelling import OPERATORS, PUNCTUATION
from derive.document.pdf.layout.formulas.writing import SPACE, gap
from derive.document.pieces import Box, Table

_NUMBER = re.compile(
    r"[(\[](?:Eq\.?)?[A-Z]{0,2}[.-]?\d{1,3}(?:[.–-]\d{1,3}){0,2}\.?[a-z]?[′'∗*]?[)\]]"
)
_SIGNS = frozenset("∞∂∇")
_LEADERS = {".": 1, "…": 3, "-": 2, "_": 2, "–": 2}
_CLEAR = 0.75  # the least gap beside an equation number

LineRole = Literal["prose", "display", "heading", "caption", "footnote", "table", "figure"]


@dataclass(eq=False)
class Printed:
    """A line. `tag` is the atoms of its equation number, which are not among its terms.

    The first line of a table holds the `table`, and that of a `caption` its name: "Figure 2".
    """

    terms: list[Atom]
    column: Column
    base: float
    size: float
    tag: list[Atom] = field(default_factory=list)
    role: LineRole = "prose"
    table: Table | None = None
    caption: str = ""

    @cached_property
    def box(self) -> Box:
        return box_of(self.terms, self.column.page)

    @cached_property
    def text(self) -> str:
        return plain(self.terms)

    @cached_property
    def words(self) -> list[Atom]:
        return [term for term in self.terms if term.kind == "word"]

    @property
    def number(self) -> str:
        return "".join(atom.text for atom in self.tag)[1:-1]

    @property
    def indent(self) -> float:
        return (self.box.left - self.column.margins.left) / self.size

    @property
    def shortfall(self) -> float:
        """How far the line ends before the right margin."""
        return (self.column.margins.right - self.box.right) / self.size

    @property
    def with_tag(self) -> list[Atom]:
        return sorted(self.terms + self.tag, key=lambda atom: atom.left)

    def below(self, above: Printed | None) -> float | None:
        """The white space up to an earlier line of the same column, beyond the height of type."""
        if above is None or above.column is not self.column:
            return None
        top = min(self.box.top, self.base - 0.72 * self.size)
        bottom = max(above.box.bottom, above.base + 0.22 * above.size)
        return (top - bottom) / min(self.size, above.size)


def box_of(atoms: Sequence[Atom], page: int) -> Box:
    return Box(
        page,
        min(atom.left for atom in atoms),
        min(atom.top for atom in atoms),
        max(atom.right for atom in atoms),
        max(atom.bottom for atom in atoms),
    )


def plain(terms: Sequence[Atom]) -> str:
    """The characters of terms, without their scripts."""
    spaced = (" " + b.text if gap(a, b) > SPACE else b.text for a, b in pairwise(terms))
    return terms[0].text + "".join(spaced) if terms else ""


def is_mathematical(term: Atom) -> bool:
    """Whether a term is found in formulas only."""
    if term.kind == "letter":
        return term.maths or term.italic or bool(term.scripts)
    if term.text.isdigit():
        return bool(term.scripts)
    if term.kind == "sign":
        return (term.text in OPERATORS and term.text != "/") or term.centred or term.text in _SIGNS
    return term.kind == "formula"


def printed_lines(column: Column, em: float) -> tuple[list[Printed], list[Box]]:
    """The lines from top to bottom, and the horizontal rules that are part of no formula."""
    column.atoms = _without_leaders(column.atoms)
    tags = list(_tags(column, em))
    tagged = {atom for tag in tags for atom in tag}
    lines, rules = assembled(
        [a for a in column.atoms if a not in tagged], column.rules, column.strokes, em
    )
    printed = [_printed(line, column) for line in lines if not _is_lone_mark(line)]
    # The number of an empty row comes last, so that it takes no line from that line's own number.
    tags.sort(key=lambda tag: min((_distance(line, tag[0]) for line in printed), default=0))
    for tag in tags:
        free = [line for line in printed if not line.tag and _offset(line, tag[0]) < 4 * em]
        nearest = min(free, key=lambda line: _distance(line, tag[0]), default=None)
        if nearest is not None:
            nearest.tag = tag
    return printed, rules


def _without_leaders(atoms: Sequence[Atom]) -> list[Atom]:
    """Without the rows of dots or dashes that lead the eye to an equation number."""
    kept: list[Atom] = []
    for is_leader, group in groupby(atoms, key=lambda atom: atom.text in _LEADERS):
        run = list(group)
        is_one_line = run[-1].base == run[0].base and run[-1].right > run[0].left
        if not (is_leader and is_one_line and sum(_LEADERS[atom.text] for atom in run) > 6):
            kept += run
    return kept


def _is_lone_mark(line: Line) -> bool:
    """The mark that ends a system may stand level with its brace, and with none of its lines."""
    return len(line.atoms) == 1 and line.atoms[0].text in PUNCTUATION


def _printed(line: Line, column: Column) -> Printed:
    return Printed(terms_of(line), column, line.base, line.size)


def _distance(line: Printed, tag: Atom) -> float:
    """A number that has no room beside its formula stands below or above it, next to prose."""
    return _offset(line, tag) + 0.4 * tag.size * min(len(line.words), 3)


def _offset(line: Printed, tag: Atom) -> float:
    """From a number to the baseline, or to the nearest row of a tall matrix."""
    rows_beyond = max(line.box.bottom - line.box.top - 2.5 * tag.size, 0) / 2
    return max(abs(line.base - tag.base) - rows_beyond, 0)


def _tags(column: Column, em: float) -> Iterator[list[Atom]]:
    """Numbers in brackets that stand clear, at the end of a line or at its start."""
    atoms, margins = column.atoms, column.margins
    sheet = Sheet(atoms)
    for start, opening in enumerate(atoms):
        if opening.text not in ("(", "["):
            continue
        number = _NUMBER.match("".join(atom.text for atom in atoms[start : start + 12]))
        if number is None:
            continue
        end = next(i for i in range(start, len(atoms)) if atoms[i].text in (")", "]"))
        tag = atoms[start : end + 1]
        level = sheet.within(0, float("inf"), opening.axis - 0.4 * em, opening.axis + 0.4 * em)
        others = [atom for atom in level if atom not in tag]
        before = [opening.left - atom.right for atom in others if atom.left < opening.left]
        after = [atom.left - tag[-1].right for atom in others if atom.left > opening.left]
        is_flush_right = abs(tag[-1].right - margins.right) < 0.5 * em
        has_words = sum(atom.kind == "word" for atom in others) > 1
        clear = (0.3 if is_flush_right and not has_words else _CLEAR) * em
        is_right = opening.left > (margins.left + margins.right) / 2 and not after
        is_left = abs(opening.left - margins.left) < 0.5 * em and not before
        if opening.text == "[" and not (is_flush_right and tag[1].bold):
            continue  # a citation
        if (is_right or is_left) and min(before + after, default=em) > clear:
            yield tag
