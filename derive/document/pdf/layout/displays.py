"""Which lines are displayed formulas, and the rows that they make."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from derive.document.pdf.layout.formulas.atoms import SMALLER, Atom, first_doubt
from derive.document.pdf.layout.formulas.spelling import CLOSING, OPENING, OPERATORS
from derive.document.pdf.layout.formulas.writing import QUAD, gap, written
from derive.document.pdf.layout.inline import LABEL, is_remark
from derive.document.pdf.layout.printed import Printed, is_mathematical, plain
from derive.document.pdf.layout.words import Usage
from derive.document.pieces import Maths, Place, Row

_SET_OFF = 0.3  # white space, beyond that between lines of prose, that sets a display off
_PARAGRAPH_INDENT = 2.2
_CITED = re.compile(r"\(\d{1,2}\.\d{1,2}[a-z]")
_BULLETS = frozenset("•◦▶►")
ENDS_OF_PROOF = frozenset("□■∎◻◼▪")


def usual_space(lines: Sequence[Printed]) -> float:
    """The white space between two lines of a paragraph."""
    spaces = [
        space
        for above, line in pairwise(lines)
        if len(above.words) > 4 and len(line.words) > 4 and (space := line.below(above)) is not None
    ]
    return median(spaces) if spaces else 0.25


def mark_displays(lines: Sequence[Printed], usage: Usage) -> None:
    """A formula in fonts that the text never uses is the lettering of a figure."""
    worded = (line for line in lines if len(line.words) > 3)
    fonts = usage.maths_fonts | {""} | {term.font for line in worded for term in line.terms}
    usual = usual_space(lines)
    for index, line in enumerate(lines):
        above = lines[index - 1] if index else None
        beneath = lines[index + 1] if index + 1 < len(lines) else None
        if line.role == "prose" and _is_display(line, above, beneath, usual):
            is_own = line.tag or any(term.font in fonts for term in line.terms)
            line.role = "display" if is_own else "figure"
    for above, line, beneath in zip(lines, lines[1:], lines[2:], strict=False):
        if above.role == beneath.role == "display" and _is_link(line, above, beneath):
            line.role = "display"


def _is_link(line: Printed, above: Printed, beneath: Printed) -> bool:
    """Whether a few words are a row of the display round them: "subject to"."""
    if line.role != "prose" or line.tag or not 0 < len(line.words) == len(line.terms) <= 3:
        return False
    return above.column is beneath.column and line.indent > 2 * _PARAGRAPH_INDENT


def _is_display(
    line: Printed, above: Printed | None, beneath: Printed | None, usual: float
) -> bool:
    terms, words = line.terms, line.words
    symbols = sum(3 if term.kind == "formula" else 1 for term in terms if is_mathematical(term))
    follows_display = above is not None and above.role == "display"
    space = line.below(above)
    if not symbols:
        is_scrap = not words and follows_display and space is not None and space < usual + _SET_OFF
        return is_scrap and terms[0].text not in ENDS_OF_PROOF
    if line.tag and (line.tag[0].left > line.box.left or len(words) <= symbols):
        return True
    is_set_off = space is None or space > usual + _SET_OFF
    is_indented = line.indent > _PARAGRAPH_INDENT
    if terms[0].text in _BULLETS:
        return False
    if not words:
        return not _ends_paragraph(line, above, beneath, is_set_off)
    if len(words) > symbols or not (is_set_off or follows_display):
        return False
    if not any(term.text in OPERATORS or term.kind == "formula" for term in terms):
        return False
    if above and above.role == "prose" and above.terms[-1].text in OPERATORS and not is_indented:
        return False
    opens_with_word = terms[0].kind == "word" and terms[1].text not in OPERATORS | {"("}
    if opens_with_word:
        is_centred = abs(line.indent - line.shortfall) < 1
        return line.indent > 2 * _PARAGRAPH_INDENT and (is_centred or follows_display)
    space_beneath = beneath.below(line) if beneath else None
    runs_on = space_beneath is not None and space_beneath < usual + _SET_OFF
    if runs_on and line.shortfall < 0.5:
        return False
    has_quad = any(gap(a, b) > QUAD for a, b in pairwise(terms))
    return (is_indented and 2 * len(words) <= symbols) or has_quad or 4 * len(words) <= symbols


def _ends_paragraph(
    line: Printed, above: Printed | None, beneath: Printed | None, is_set_off: bool
) -> bool:
    """Whether a line without words only carries on the full line of prose above it."""
    if above is None or above.role != "prose" or above.shortfall > 2:
        return False
    is_on_new_column = above.column is not line.column
    if (is_set_off and not is_on_new_column) or line.indent > max(above.indent, 0) + 0.5:
        return False
    if above.terms[-1].text in OPERATORS:
        return True
    is_one_of_several = beneath is not None and not beneath.words and not line.text.endswith(".")
    return not is_one_of_several and not above.text.endswith(":")


def display_of(lines: Sequence[Printed]) -> Maths:
    """A row for each line. A display's only number is that of all its rows."""
    numbers = [line.number for line in lines if line.tag]
    shared = numbers[0] if len(numbers) == 1 else ""
    doubts = _doubts(lines)
    rows = [_row(line, shared, doubts.get(line, "")) for line in lines]
    return Maths(tuple(rows), display=True)


def _row(line: Printed, shared: str, doubt: str) -> Row:
    terms = [term for term in line.terms if term.text not in ENDS_OF_PROOF]
    place = Place(boxes=(line.box,))
    return Row(
        _with_labels_apart(terms), place, line.number or shared, doubt=first_doubt(terms) or doubt
    )


def _with_labels_apart(terms: Sequence[Atom]) -> str:
    """A row's LaTeX, in which neither a leading (H1) nor a closing (i = 1, 2) is a factor."""
    for index in range(1, len(terms)):
        if not 0.24 < gap(terms[index - 1], terms[index]) <= QUAD:
            continue
        before, after = terms[:index], terms[index:]
        if before[-1].text in OPERATORS or after[0].text in OPERATORS:
            continue
        if index < 7 and LABEL.fullmatch(plain(before)):
            return rf"\text{{{plain(before)}}} \quad {_with_labels_apart(after)}"
        if _CITED.fullmatch(cited := plain(after[:8]).partition(")")[0]):
            rest = after[len(cited) + 1 :]
            return rf"{written(before)} \quad \text{{ {cited}) }} {written(rest)}"
        if after[0].text == "(" and is_remark(after):
            return rf"{written(before)} \quad {written(after)}"
    return written(terms)


def _doubts(lines: Sequence[Printed]) -> dict[Printed, str]:
    """The doubts that show only when the lines of a display are seen together."""
    doubts = {}
    depths = {line: sum(map(_depth, line.terms)) for line in lines}
    if sum(depths.values()):
        unbalanced = (line for line in lines if depths[line])
        doubts = dict.fromkeys(unbalanced, "its brackets, as they were read, do not balance")
    doubts |= dict.fromkeys(filter(_has_cells, lines), "the line may be a row of a table")
    for pair in pairwise(lines):
        above, line = pair
        small, large = sorted(pair, key=lambda line: line.size)
        is_loose = not any(term.centred or term.text in OPERATORS for term in small.terms)
        if small.size < SMALLER * large.size and is_loose:
            doubts |= dict.fromkeys(pair, "small glyphs beside the formula are left over")
        elif above.column is line.column and line.base - above.base < 0.85 * small.size:
            doubts |= dict.fromkeys(pair, "the lines of the formula run into each other")
    return doubts


def _has_cells(line: Printed) -> bool:
    return any(a.kind == b.kind == "word" and gap(a, b) > QUAD for a, b in pairwise(line.terms))


def _depth(term: Atom) -> int:
    return (term.text in OPENING) - (term.text in CLOSING)
