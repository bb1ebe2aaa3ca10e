"""What a horizontal rule is part of: a root, a fraction, an overline or an underline."""

from __future__ import annotations

from collections.abc import Collection
from itertools import pairwise

from derive.document.pdf.layout.formulas.atoms import Atom, Sheet, built
from derive.document.pdf.layout.formulas.lines import Line, lines_of
from derive.document.pdf.layout.formulas.rules import level
from derive.document.pdf.layout.formulas.scripts import latex_of
from derive.document.pieces import Box


def hugs_ink(sheet: Sheet, rule: Box, em: float) -> bool:
    """Whether a rule lies as close upon what is below it as an overline does."""
    below = sheet.within(rule.left, rule.right, rule.bottom, rule.bottom + em)
    return any(atom.top - rule.bottom < 0.17 * em for atom in below)


def place_bar(sheet: Sheet, rule: Box, others: Collection[Box], em: float) -> bool:
    """Build what the rule is part of, and say whether it is part of anything."""
    if _root(sheet, rule, em):
        return True
    above, below = _beside(sheet, rule, em, -1), _beside(sheet, rule, em, 1)
    if above and below and _is_fraction(sheet, rule, above, below, others):
        _fraction(sheet, rule, above, below)
        return True
    if below and _fills(below, rule) and below.top - rule.bottom < 0.4 * below.size:
        if _has_words(below):
            return False
        _lined(sheet, rule, below, "bar" if len(below.atoms) == 1 else "overline")
        return True
    if above and _fills(above, rule) and rule.top - above.bottom < 0.3 * above.size:
        if len(above.atoms) <= 3 and above.atoms[0].kind == "letter":
            _lined(sheet, rule, above, "underline")
        return True
    return False


def _beside(sheet: Sheet, rule: Box, em: float, side: int) -> Line | None:
    """The nearest line below a rule (`side` 1) or above it (-1), as far as the rule reaches."""
    y = level(rule)
    top, bottom = sorted((y, y + side * 3.2 * em))
    atoms = [
        atom
        for atom in sheet.within(rule.left, rule.right, top, bottom)
        if atom.left > rule.left - 0.3 * em and atom.right < rule.right + 0.3 * em
        if (atom.top > y - 0.15 * em if side > 0 else atom.bottom < y + 0.15 * em)
    ]

    def distance(line: Line) -> float:
        return line.top - y if side > 0 else y - line.bottom

    nearest = min(lines_of(atoms), key=distance, default=None)
    return nearest if nearest and distance(nearest) < 0.95 * em else None


def _fills(line: Line, rule: Box) -> bool:
    slack = 0.45 * line.size
    return line.left - rule.left < slack and rule.right - line.right < slack


def _is_centred(line: Line, rule: Box) -> bool:
    return abs((line.left - rule.left) - (rule.right - line.right)) < 0.7 * line.size


def _has_words(line: Line) -> bool:
    return any(atom.kind == "word" and atom.size >= line.size for atom in line.atoms)


def _has_cells(line: Line) -> bool:
    return any(b.left - a.right > 1.5 * line.size for a, b in pairwise(line.atoms))


def _is_fraction(
    sheet: Sheet, rule: Box, above: Line, below: Line, others: Collection[Box]
) -> bool:
    if not (_is_centred(above, rule) and _is_centred(below, rule)):
        return False
    if not (_fills(above, rule) or _fills(below, rule)) or _has_cells(above) or _has_cells(below):
        return False
    y, em = level(rule), max(above.size, below.size)
    if any(
        above.bottom < level(other) < y - 0.5 and other.left < above.atoms[0].middle < other.right
        for other in others
    ):
        return False
    # An overline has a line above it too, but its letters are level with their neighbours.
    beside = [
        atom
        for left in (rule.left - 1.5 * em, rule.right)
        for atom in sheet.within(left, left + 1.5 * em, y - 0.3 * em, y + em)
    ]
    on_axis = [atom for atom in beside if abs(atom.axis - y) < 0.15 * atom.size]
    if any(not (atom.centred and atom.kind == "sign") for atom in on_axis):
        return True
    if _has_words(above) or _has_words(below):
        return bool(on_axis)  # or else an underline
    is_single = len(above.atoms) == len(below.atoms) == 1 and below.atoms[0].kind == "letter"
    if is_single and below.top - y < 0.19 * em and y - above.bottom > 0.3 * em:
        return False
    if on_axis:
        return True
    is_in_line = any(abs(atom.base - below.base) < 0.02 * em for atom in beside)
    last_above = max(atom.order for atom in above.atoms)
    is_drawn_together = abs(below.atoms[0].order - last_above) <= 2
    is_underline = y - above.base < 0.22 * em
    if is_drawn_together:
        return True
    return y - above.bottom < 0.6 * em and not is_in_line and not is_underline


def _spanning(whole: Atom, rule: Box) -> Atom:
    whole.left, whole.right = min(whole.left, rule.left), max(whole.right, rule.right)
    whole.top, whole.bottom = min(whole.top, rule.top), max(whole.bottom, rule.bottom)
    return whole


def _fraction(sheet: Sheet, rule: Box, above: Line, below: Line) -> None:
    (numerator, upper_doubt), (denominator, lower_doubt) = latex_of(above), latex_of(below)
    parts = above.atoms + below.atoms
    latex = f"\\frac{{{numerator}}}{{{denominator}}}"
    whole = built(latex, parts, 0, max(above.size, below.size), upper_doubt or lower_doubt)
    whole.centre_on(level(rule))
    sheet.replace(parts, _spanning(whole, rule))


def _lined(sheet: Sheet, rule: Box, line: Line, command: str) -> None:
    latex, doubt = latex_of(line)
    if any(atom.text in ("+", "−") for atom in line.atoms):
        doubt = doubt or "a line over a sum may be part of a root or a fraction"
    whole = built(f"\\{command}{{{latex}}}", line.atoms, line.base, line.size, doubt)
    sheet.replace(line.atoms, _spanning(whole, rule))


def _root(sheet: Sheet, rule: Box, em: float) -> bool:
    y = level(rule)
    signs = [
        atom
        for atom in sheet.within(rule.left - 1.2 * em, rule.left, y - em, y + 4 * em)
        if atom.text == "√"
        and abs(atom.top - y) < 0.35 * em
        and abs(atom.right - rule.left) < 0.4 * em
    ]
    if not signs:
        return False
    sign = signs[0]
    inside = sheet.within(rule.left, rule.right, y, sign.bottom)
    lines = lines_of(atom for atom in inside if atom is not sign)
    if not lines:
        return False
    radicand = max(lines, key=lambda line: (line.size, len(line.atoms)))
    latex, doubt = latex_of(radicand)
    if len(lines) > 1:
        doubt = "a root holds several lines"
    crook = sheet.within(sign.left, sign.right, sign.top - 0.2 * em, sign.axis)
    index = [atom for atom in crook if atom is not sign and atom.size < 0.75 * sign.size]
    degree = ""
    if index:
        order, order_doubt = latex_of(lines_of(index)[0])
        degree, doubt = f"[{order}]", doubt or order_doubt
    parts = [sign, *index, *radicand.atoms]
    whole = built(f"\\sqrt{degree}{{{latex}}}", parts, radicand.base, radicand.size, doubt)
    if all(atom.centred for atom in radicand.atoms):
        whole.centre_on(radicand.axis)
    sheet.replace(parts, _spanning(whole, rule))
    return True
