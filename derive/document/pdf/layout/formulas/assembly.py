"""Building the formulas of a column from the inside out."""

from __future__ import annotations

from collections.abc import Sequence

from derive.document.pdf.layout.formulas.accents import place_accents
from derive.document.pdf.layout.formulas.atoms import Atom, Sheet
from derive.document.pdf.layout.formulas.bars import hugs_ink, place_bar
from derive.document.pdf.layout.formulas.brackets import join_pieces, paired, place_lone, place_pair
from derive.document.pdf.layout.formulas.limits import (
    drop_braces,
    place_limits,
    place_remarks,
    takes_limits,
)
from derive.document.pdf.layout.formulas.lines import Line, lines_of
from derive.document.pdf.layout.formulas.rules import (
    by_direction,
    level,
    place_stroke,
    upright_bars,
    without_frames,
    without_partitions,
)
from derive.document.pieces import Box

_LIMITS_WIDTH = 1.5  # wider than a fraction in a limit, narrower than a fraction round a sum


def assembled(
    atoms: Sequence[Atom], rules: Sequence[Box], strokes: Sequence[Box], em: float
) -> tuple[list[Line], list[Box]]:
    """The lines of a column, and the horizontal rules that are part of no formula.

    Whatever holds another structure is wider than it, so the narrowest is built first.
    """
    sheet = Sheet(join_pieces(atoms, em))
    flat, upright = by_direction(rules)
    bars, frames = without_frames(flat, upright)
    bars = drop_braces(sheet, bars)
    for atom in upright_bars(flat, upright, em):
        sheet.add(atom)
    for stroke in strokes:
        place_stroke(sheet, stroke, bars, em)
    place_accents(sheet)
    place_remarks(sheet)
    pairs, lone = paired(sheet)
    bars = without_partitions(bars, pairs, em)
    steps: list[tuple[float, Box | Atom | list[Atom]]] = []
    for bar in bars:
        # An overline goes before the bar of a fraction that is just as wide.
        lead = 1 if hugs_ink(sheet, bar, em) else 0
        steps.append((bar.right - bar.left - lead, bar))
    steps += [(right.right - left.left - 2, [left, right]) for left, right in pairs]
    steps += [(_LIMITS_WIDTH * em, atom) for atom in sheet if takes_limits(atom)]
    unused = dict.fromkeys(bars)
    for _, step in sorted(steps, key=lambda step: step[0]):
        if isinstance(step, Atom):
            place_limits(sheet, step)
        elif isinstance(step, list):
            place_pair(sheet, *step)
        elif step in unused and place_bar(sheet, step, unused.keys(), em):
            del unused[step]
    for bracket in reversed(lone):
        place_lone(sheet, bracket)
    _doubt_leftovers(sheet, list(unused), em)
    return lines_of(sheet), [*unused, *frames]


def _doubt_leftovers(sheet: Sheet, rules: Sequence[Box], em: float) -> None:
    for atom in sheet:
        if atom.text == "√":
            atom.doubt = atom.doubt or "it is not clear how far a root reaches"
    for rule in rules:
        y = level(rule)
        for atom in sheet.within(rule.left - em, rule.right + em, y - 1.3 * em, y + 1.3 * em):
            is_beside = not rule.left < atom.middle < rule.right
            if is_beside and abs(atom.axis - y) < 0.2 * em:
                atom.doubt = atom.doubt or "a bar is part of no fraction"
