"""How wide TeX will set a formula, by the rules of The TeXbook, chapter 18 and appendix G.

The estimate errs a little on the wide side, and does not need TeX.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

from derive.report.typeset.formula import Atom, Command, Fence, Matrix, Node, Row, Script, Words
from derive.report.typeset.glyphs import FRACTIONS, GLYPHS, SIZES, Kind

DISPLAY, TEXT, SCRIPT, TINY = range(4)
BOX = 6.8  # pt that the frame of \boxed adds
_SCALE = (1.0, 1.0, 0.82, 0.72)  # by style: small letters are wider in proportion
# In pt: the spaces between atoms, and what each construction adds to the width of its parts.
_THIN, _MEDIUM, _THICK = 1.67, 2.23, 2.78
_AFTER_SCRIPT, _AROUND_FRACTION, _RADICAL = 0.5, 2.4, 10.0
_PER_COLUMN, _AROUND_MATRIX = 10.0, 8.0
_SIZED_SLASH = 1.45  # times as wide as a bracket of its size


def width(row: Row, style: int = DISPLAY) -> float:
    """The width in pt, at a font size of 10 pt."""
    return sum(advances(row, style))


def advances(row: Row, style: int = DISPLAY) -> list[float]:
    """The width of each node, with the space before it."""
    widths = []
    previous: Kind | None = None
    for node, kind in zip(row, kinds(row), strict=True):
        widths.append(_space(previous, kind, style) + node_width(node, style))
        if kind != "space":
            previous = kind
    return widths


def kinds(row: Row) -> list[Kind]:
    """TeX's class of each node. A sign with no operand before it is an ordinary symbol."""
    classes: list[Kind] = []
    previous = "open"
    for node in row:
        kind = _kind(node)
        if kind == "bin" and previous in ("bin", "op", "rel", "open", "punct"):
            kind = "ord"
        classes.append(kind)
        if kind != "space":
            previous = kind
    return classes


def _kind(node: Node) -> Kind:
    match node:
        case Atom(_, size) if size.endswith(("l", "r")):
            return "open" if size.endswith("l") else "close"
        case Atom(name) if name in GLYPHS:
            return GLYPHS[name].kind
        case Script(base):
            return _kind(base)
        case Command(r"\operatorname"):
            return "op"
        case Fence() | Matrix():
            return "inner"
    return "ord"


def _space(left: Kind | None, right: Kind, style: int) -> float:
    """The space that TeX puts between atoms of two classes."""
    pair = (left, right)
    if left is None or right == "space" or left == "open" or right == "close":
        return 0.0
    if "op" in pair and not {"bin", "rel", "open", "punct"} & set(pair):
        return _THIN
    if style >= SCRIPT:
        return 0.0
    if "rel" in pair:
        return _THICK
    if "bin" in pair:
        return _MEDIUM
    return _THIN if left == "punct" or "inner" in pair else 0.0


@lru_cache(maxsize=16384)
def node_width(node: Node, style: int = DISPLAY) -> float:
    scale = _SCALE[style]
    match node:
        case Atom(name, size) if size:
            return SIZES[size.rstrip("lr")] * (_SIZED_SLASH if name == "/" else 1.0)
        case Atom(name) if name in GLYPHS:
            return GLYPHS[name].width * scale
        case Atom(digits):
            return sum(GLYPHS[c].width for c in digits) * scale
        case Words(words):
            return sum(_text_width(c) for c in words) * scale
        case Script(base, below, above):
            small = SCRIPT if style < SCRIPT else TINY
            scripts = max(width(below, small), width(above, small))
            return node_width(base, style) + scripts + _AFTER_SCRIPT
        case Fence(_, body):
            return width(body, style) + 2 * SIZES[bracket_size(body, style)] * scale
        case Command(name, arguments) if name in FRACTIONS:
            inner = {r"\dfrac": TEXT, r"\tfrac": SCRIPT}.get(name, min(style + 1, TINY))
            return max(width(part, inner) for part in arguments) + _AROUND_FRACTION
        case Command(r"\boxed", (body,)):
            return width(body) + BOX
        case Command(r"\sqrt", (body,)):
            return width(body, style) + _RADICAL
        case Command(_, (body,)):
            return width(body, style)
        case Matrix(_, rows):
            columns = range(max(map(len, rows)))
            widest = (max(width(r[j], TEXT) for r in rows if j < len(r)) for j in columns)
            return sum(widest) + _PER_COLUMN * len(columns) + _AROUND_MATRIX
    return 0.0


def _text_width(character: str) -> float:
    """Roughly, for a character of running text."""
    if ord(character) >= 0x400:  # beyond Latin and Greek, `text.tex` may spell out its code
        return 38.0
    if not character.isascii():
        return 8.0
    if character.isupper() or character in "mw":
        return 7.6
    return 3.4 if character in " fijlt.," else 5.0


def bracket_size(row: Row, style: int = DISPLAY) -> str:
    """The size of bracket that `row` needs."""
    nodes = list(_descendants(row))
    fractions = [n for n in nodes if isinstance(n, Command) and n.name in FRACTIONS]
    if fractions and (style == DISPLAY or any(n.name == r"\dfrac" for n in fractions)):
        return "bigg"
    if fractions or any(isinstance(n, Command) and n.name == r"\boxed" for n in nodes):
        return "Big"
    return "big" if any(isinstance(n, Script) and n.above for n in nodes) else ""


def _descendants(row: Row) -> Iterator[Node]:
    """The nodes on the main line of `row`, at any depth: scripts are left out."""
    for node in row:
        yield node
        match node:
            case Command(_, arguments):
                for argument in arguments:
                    yield from _descendants(argument)
            case Fence(_, body):
                yield from _descendants(body)
            case Script(base):
                yield from _descendants((base,))
