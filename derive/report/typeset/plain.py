"""A formula as one line of Unicode, for a terminal or a bookmark."""

from __future__ import annotations

import re

from derive.report.typeset.formula import Atom, Command, Fence, Node, Row, Script, Words, parse
from derive.report.typeset.glyphs import ACCENTS, FONTS, FRACTIONS, GLYPHS
from derive.report.typeset.measure import kinds


def plain(latex: str) -> str:
    r"""`\frac{a + b}{\alpha_{1}}` gives `(a + b)/α_1`. A marked part stands between ⟦ and ⟧."""
    return re.sub(" +", " ", _row(parse(latex))).strip()


def _row(row: Row) -> str:
    written, before = "", "open"
    classes = kinds(row)
    for i, (node, kind) in enumerate(zip(row, classes, strict=True)):
        part = _node(node)
        precedes_factor = i + 1 < len(row) and classes[i + 1] in ("ord", "open", "inner", "op")
        is_divisor = i > 0 and row[i - 1] == Atom("/")
        if _is_fraction(node) and (precedes_factor or is_divisor):
            part = f"({part})"
        follows_unary_sign = before == "ord" and row[i - 1] in (Atom("-"), Atom("+"))
        is_bracket_or_slash = isinstance(node, Atom) and part.startswith(("(", "/"))
        is_tight = (
            before == "open"
            or kind in ("close", "punct")
            or follows_unary_sign
            or is_divisor
            or (is_bracket_or_slash and before in ("ord", "op"))
        )
        written += part if is_tight else " " + part
        before = kind
    return written


def _is_fraction(node: Node) -> bool:
    return isinstance(node, Command) and node.name in FRACTIONS


def _has_operator(row: Row) -> bool:
    """Whether a sign or relation stands between two parts of `row`, perhaps in a mark."""
    if len(row) == 1:
        return False
    nodes: list[Node] = []
    for node in row:
        if isinstance(node, Command) and node.name == r"\boxed":
            nodes += node.arguments[0]
        else:
            nodes.append(node)
    return any(kind in ("bin", "rel") for kind in kinds(tuple(nodes))[:-1])


def _operand(row: Row) -> str:
    """`row`, in brackets unless it reads as one operand."""
    return _row(row) if len(row) == 1 and not _is_fraction(row[0]) else f"({_row(row)})"


def _grouped(row: Row) -> str:
    """`row`, in brackets if it has more than one term."""
    return f"({_row(row)})" if _has_operator(row) else _row(row)


def _scripted(base: Node, below: Row, above: Row) -> str:
    written = _node(base)
    if subscript := _grouped(below).replace(" ", ""):
        written += "_" + subscript
    superscript = _row(above).replace(" ", "")
    if set(superscript) <= set("*∗′"):  # these are raised already
        return written + superscript
    return f"{written}^{_operand(above)}"


def _node(node: Node) -> str:
    match node:
        case Atom(name):
            return GLYPHS[name].character if name in GLYPHS else name
        case Words(words):
            return words
        case Fence(left, body, right):
            opening, closing = ("" if end == "." else _node(Atom(end)) for end in (left, right))
            return opening + _row(body) + closing
        case Script(base, below, above):
            return _scripted(base, below, above)
        case Command(_, (top, bottom)):
            numerator = _operand(top) if any(map(_is_fraction, top)) else _grouped(top)
            return f"{numerator}/{_operand(bottom)}"
        case Command(r"\sqrt", (body,)):
            return f"√({_row(body)})"
        case Command(r"\boxed", (body,)):
            return f"⟦{_row(body)}⟧"
        case Command(name, (body,)) if name in FONTS:
            return _row(body).replace(" ", "")
        case Command(name, (body,)) if name in ACCENTS:
            return _operand(body) + ACCENTS[name]
        case Command(_, arguments):
            return _row(arguments[0])
    return "[" + "; ".join(", ".join(map(_row, row)) for row in node.rows) + "]"
