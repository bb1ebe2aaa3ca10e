"""Rewriting what is too wide for a line, and which TeX cannot break, as a flat run of symbols.

A fraction becomes (a)/(b), a root (a)^{1/2}, and the long entries of a matrix get names.
"""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import cycle
from typing import NamedTuple

from derive.report.typeset.formula import (
    Atom,
    Command,
    Fence,
    Matrix,
    Node,
    Row,
    Script,
    Words,
    parse,
    source,
)
from derive.report.typeset.glyphs import FRACTIONS
from derive.report.typeset.measure import BOX, DISPLAY, bracket_size, kinds, node_width, width

_MOST_COLUMNS = 10  # of a matrix in amsmath
# Shares of the line. A longer bracket or text is opened before it must be, which leaves better
# places to break; a shorter denominator d stays whole, in a factor 1/d.
_LONG_BRACKET, _SHORT_DENOMINATOR = 0.6, 0.45


class Piece(NamedTuple):
    """A node that is never broken. `marked` says that it lies in a `\\boxed` that may be."""

    node: Node
    marked: bool = False


def unfolded(row: Row, room: float, style: int = DISPLAY, marked: bool = False) -> list[Piece]:
    """`row` as pieces that are each at most `room` wide."""
    pieces = []
    for i, node in enumerate(row):
        limit = _LONG_BRACKET * room if isinstance(node, Fence | Words) else room
        if node_width(node, style) <= limit:
            pieces.append(Piece(node, marked))
        elif isinstance(node, Command) and node.name == r"\boxed":
            pieces += unfolded(node.arguments[0], room - BOX, DISPLAY, True)
        else:
            ends_term = i + 1 == len(row) or kinds(row)[i + 1] in ("bin", "rel", "punct", "close")
            opened = _opened(node, room, ends_term)
            if opened is None:
                pieces.append(Piece(node, marked))
            else:
                pieces += unfolded(opened, room, style, marked)
    return pieces


def _opened(node: Node, room: float, ends_term: bool) -> Row | None:
    """`node` with its outermost construction undone, or None if it has none."""
    match node:
        case Fence(left, body, right):
            return _bracketed(body, left, right)
        case Words(words):
            parts = re.findall(r" *[^ ]{1,12} *", words)
            return tuple(map(Words, parts)) if len(parts) > 1 else None
        case Command(name, (top, bottom)) if name in FRACTIONS:
            over = _bracketed(top) if _is_sum(top) else top
            if width(bottom) <= _SHORT_DENOMINATOR * room:
                return (Command(name, (parse("1"), bottom)), *over)
            if ends_term:
                return (*over, Atom("/", "big"), *_bracketed(bottom))
            return (*over, *_raised(_bracketed(bottom), (), parse("-1")))
        case Command(r"\sqrt", (body,)):
            return _raised(_bracketed(body), (), parse("1/2"))
        case Command("", (body,)):
            return body
        case Script(Atom("e"), (), above):
            return (Atom(r"\exp"), *_bracketed(above))
        case Script(base, (), above) if width(above) > room:
            return (Atom(r"\exp"), *_bracketed((*_bracketed(above), Atom(r"\ln"), base)))
        case Script(Fence(left, body, right), below, above):
            return _raised(_bracketed(body, left, right), below, above)
        case Script(Command(_, (_, *_)) as base, below, above) if node_width(base) > room / 2:
            return _raised(_bracketed((base,)), below, above)
    return None


def _is_sum(row: Row) -> bool:
    """Whether `row` needs brackets to be a factor. A marked part may hide a sign."""
    signs = (Atom("+"), Atom("-"), Atom(r"\pm"), Atom(r"\mp"))
    return any(n in signs or (isinstance(n, Command) and n.name in ("", r"\boxed")) for n in row)


def _bracketed(body: Row, left: str = "[", right: str = "]") -> Row:
    size = bracket_size(body) or "big"
    return (Atom(left, size + "l"), *body, Atom(right, size + "r"))


def _raised(row: Row, below: Row, above: Row) -> Row:
    """`row` with scripts on its closing bracket."""
    return (*row[:-1], Script(row[-1], below, above))


def with_narrow_matrices(row: Row, room: float) -> tuple[Row, list[Row]]:
    """`row` with names for the entries that make a matrix too wide, and their definitions."""
    written = source(row)
    free = [c for c in "mnpqbcwMNPQ" if f"{c}_" not in written]
    letters = cycle(free if free else "m")
    letter = next(letters)
    definitions: list[Row] = []

    def visit(node: Node) -> Node:
        nonlocal letter
        match node:
            case Matrix():
                narrow, named = _narrowed(node, room, letter)
                if named:
                    letter = next(letters)
                definitions.extend(named)
                return narrow
            case Fence(_, body):
                return replace(node, body=tuple(map(visit, body)))
            case Command("" | r"\boxed", (body,)):
                return replace(node, arguments=(tuple(map(visit, body)),))
            case Script(base):
                return replace(node, base=visit(base))
        return node

    return tuple(map(visit, row)), definitions


def _narrowed(matrix: Matrix, room: float, letter: str) -> tuple[Node, list[Row]]:
    """The matrix with as few of its widest entries named as will do, and their definitions.

    If no number will do, it is written (m_ij), and each entry that is not 0 is defined.
    """
    entries = {(i, j): _full_size(e) for i, r in enumerate(matrix.rows) for j, e in enumerate(r)}
    comma = "," if max(map(max, entries)) >= 9 else ""  # an index has two digits
    names = {(i, j): parse(f"{letter}_{{{i + 1}{comma}{j + 1}}}") for i, j in entries}

    def shown(named: list[tuple[int, int]]) -> Matrix:
        cells = entries | {place: names[place] for place in named}
        rows = (tuple(cells[i, j] for j in range(len(r))) for i, r in enumerate(matrix.rows))
        return Matrix(matrix.environment, tuple(rows))

    def defined(places: list[tuple[int, int]]) -> list[Row]:
        return [(*names[place], Atom("="), *entries[place]) for place in sorted(places)]

    if max(map(len, matrix.rows)) <= _MOST_COLUMNS:
        widest = sorted(entries, key=lambda place: -width(entries[place]))
        for count in range(len(widest) + 1):
            if node_width(shown(widest[:count])) <= room:
                return shown(widest[:count]), defined(widest[:count])
    nonzero = [place for place, entry in entries.items() if entry != (Atom("0"),)]
    definitions = defined(nonzero)
    if len(nonzero) < len(entries):
        definitions.append(parse(rf"{letter}_{{ij}} = 0 \text{{ otherwise}}"))
    return Fence("(", parse(f"{letter}_{{ij}}"), ")"), definitions


def _full_size(row: Row) -> Row:
    """An entry with its fractions at full size: in a matrix TeX would shrink them."""

    def visit(node: Node) -> Node:
        if isinstance(node, Fence):
            return replace(node, body=_full_size(node.body))
        if isinstance(node, Command) and node.name == r"\frac":
            return replace(node, name=r"\dfrac")
        return node

    return tuple(map(visit, row))
