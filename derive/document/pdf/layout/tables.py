"""Cutting the lines of a table into cells."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Sequence
from itertools import pairwise

from derive.document.pdf.layout.formulas.atoms import Atom
from derive.document.pdf.layout.formulas.entries import gaps_through
from derive.document.pdf.layout.formulas.writing import SPACE, gap
from derive.document.pdf.layout.passage import Passage
from derive.document.pdf.layout.printed import Printed, box_of
from derive.document.pdf.layout.words import Usage
from derive.document.pieces import Place, Table

_CELL_GAP = 0.75
_WORD_GAP = 0.4
_INSET = 1.0  # points from a cut to the column on its right

Band = Sequence[Printed]  # the lines between two rules
Cell = list[tuple[Printed, list[Atom]]]


def cell_count(line: Printed, least: float = _CELL_GAP) -> int:
    return 1 + sum(gap(a, b) > least for a, b in pairwise(line.with_tag))


def table_of(bands: Sequence[Band], usage: Usage) -> Table:
    """A band with one entry in its first column is one row.

    In any other, a line that only adds to some cells of the row above belongs to that row.
    """
    lines = [line for band in bands for line in band]
    cuts = _cuts(lines)
    rows: list[list[Cell]] = []
    for band in bands:
        split = [_split(line, cuts) for line in band]
        is_one_row = len(bands) > 3 and sum(bool(cells[0]) for cells in split) == 1
        for line, cells in zip(band, split, strict=True):
            if line is band[0] or not (is_one_row or _runs_over(cells, rows[-1])):
                rows.append([[] for _ in cells])
            for cell, terms in zip(rows[-1], cells, strict=True):
                if terms:
                    cell.append((line, terms))
    box = box_of([term for line in lines for term in line.terms], lines[0].column.page)
    return Table(
        tuple(tuple(tuple(Passage(cell, usage).pieces()) for cell in row) for row in rows),
        Place(boxes=(box,)),
    )


def _split(line: Printed, cuts: Sequence[float]) -> list[list[Atom]]:
    """A phrase that spans columns goes whole into the one under its middle."""
    phrases: list[list[Atom]] = []
    for term in line.with_tag:
        begins_column = any(abs(term.left - cut - _INSET) < 0.5 for cut in cuts)
        if phrases and gap(phrases[-1][-1], term) < (SPACE if begins_column else _WORD_GAP):
            phrases[-1].append(term)
        else:
            phrases.append([term])
    cells: list[list[Atom]] = [[] for _ in range(len(cuts) + 1)]
    for phrase in phrases:
        cells[bisect(cuts, (phrase[0].left + phrase[-1].right) / 2)] += phrase
    return cells


def _runs_over(cells: Sequence[Sequence[Atom]], row: Sequence[Cell]) -> bool:
    """Whether a line fills only empty cells of the row above, or adds words to half at most."""
    filled = [index for index, cell in enumerate(cells) if cell]
    if not any(row[index] for index in filled):
        return True
    has_stub = bool(cells[0])
    most = len(cells) // 2 if has_stub else (len(cells) + 1) // 2
    if len(filled) > most or (has_stub and not cells[0][0].text.islower()):
        return False
    return all(any(term.kind == "word" for term in cells[index]) for index in filled)


def _cuts(lines: Sequence[Printed]) -> list[float]:
    """Columns are parted by the gaps that run through all the lines with enough cells.

    Most lines may span some columns, so three that have more cells decide.
    """
    counts = sorted(cell_count(line) for line in lines)
    usual = max(counts[len(counts) * 2 // 3], counts[-3:][0])
    full = [line for line in lines if cell_count(line) >= usual]
    least = 0.45 if len(full) > 3 else 0.6
    gaps = gaps_through([term for line in full for term in line.with_tag])
    return [right - _INSET for left, right in gaps if right - left > least * full[0].size]
