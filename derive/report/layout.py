"""Where the lines of a display break, for a page of a given width."""

from __future__ import annotations

import re
from collections.abc import Sequence

from derive.errors import InputError
from derive.report.document import Display, Side
from derive.report.typeset.breaking import fits, lines

PAGE = 455.0  # pt: the text width in templates/report.tex.j2
TAG = 38.0  # pt kept free for an equation's number
WIDTHS = {"page": 345.0, "column": 229.0}  # of LaTeX's article class, in one column and in two
_UNITS = {"": 1.0, "pt": 1.0, "mm": 2.845, "cm": 28.45, "in": 72.27}
_NARROWEST, _WIDEST = 150, 2000
_GAP, _WHERE = r", \qquad ", r"\text{where} \quad "
_OWN_LINE = re.compile(r"\\frac\{d.*\}\{dt\} =")


def points(width: str | float | None) -> float:
    """A width such as "column", "8.5cm" or 240, in pt."""
    written = str("page" if width is None else width).strip().lower()
    if written in WIDTHS:
        return WIDTHS[written]
    match = re.fullmatch(r"(\d+\.?\d*) ?(pt|mm|cm|in|)", written)
    if match:
        size = float(match[1]) * _UNITS[match[2]]
        if _NARROWEST <= size <= _WIDEST:
            return size
    raise InputError(
        f"The width {width!r} is not usable. Give 'page', 'column', or a length such as 8.5cm "
        f"between {_NARROWEST}pt and {_WIDEST}pt."
    )


def display_lines(display: Display, room: float) -> list[str]:
    """Short formulas share a line, and long ones are broken. A system has a line for each."""
    rows = _rows(display.formulas, room)
    if display.where:
        begun = any(r"\text{where" in line for row in rows for line in lines(row + ",", room))
        opening = display.where[0] if begun else _WHERE + display.where[0]
        first, *rest = _rows((opening, *display.where[1:]), room)
        if not rest and len(rows) == 1 and fits(f"{rows[0]}{_GAP}{first},", room):
            rows = [rows[0] + _GAP + first]
        else:
            rows += [first, *rest]
    ends = [","] * (len(rows) - 1) + [display.end]
    return [line for row, end in zip(rows, ends, strict=False) for line in lines(row + end, room)]


def _rows(formulas: Sequence[str], room: float) -> list[str]:
    rows: list[str] = []
    for formula in formulas:
        if rows and not _OWN_LINE.match(formula) and fits(rows[-1] + _GAP + formula + ",", room):
            rows[-1] += _GAP + formula
        else:
            rows.append(formula)
    return rows


def side_lines(side: Side, room: float) -> list[str]:
    return display_lines(Display(side.formulas, end=""), room)


def abreast(sides: Sequence[Side], room: float) -> bool:
    """Whether the printed and the correct formula fit side by side, each in `room`."""
    if len(sides) != 2 or any(side.lead for side in sides):
        return False
    return all(fits(f, room) for side in sides for f in side.formulas)
