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
        before_factor = i + 1 < len(row) and classes[i + 1] in ("ord", "open", "inner", "op")
        if _is_fraction(node) and before_factor:
            part = f"({part})"
        sign = before == "ord" and row[i - 1] in (Atom("-"), Atom("+"), Atom("/"))
        call = part.startswith(("(", "/")) and before in ("ord", "op") and isinstance(node, Atom)
        tight = before == "open" or kind in ("close", "punct") or sign or call
        written += part if tight else " " + part
        before = kind
    return written


def _is_fraction(node: Node) -> bool:
    return isinstance(node, Command) and node.name in FRACTIONS


def _unit(row: Row) -> str:
    """`row`, in brackets unless it reads as one operand."""
    return _row(row) if len(row) == 1 and not _is_fraction(row[0]) else f"({_row(row)})"


def _node(node: Node) -> str:
    match node:
        case Atom(name):
            return GLYPHS[name].character if name in GLYPHS else name
        case Words(words):
            return words
        case Fence(left, body, right):
            ends = ["" if end == "." else _node(Atom(end)) for end in (left, right)]
            return _row(body).join(ends)
        case Script(base, below, above):
            low, high = (_row(script).replace(" ", "") for script in (below, above))
            if high.strip("*∗′"):
                high = "^" + _unit(above)
            return _node(base) + (f"_{low}" if low else "") + high
        case Command(_, (top, bottom)):
            signed = {"bin", "rel"} & set(kinds(top)) or any(map(_is_fraction, top))
            return f"{_unit(top) if signed else _row(top)}/{_unit(bottom)}"
        case Command(r"\sqrt", (body,)):
            return f"√({_row(body)})"
        case Command(r"\boxed", (body,)):
            return f"⟦{_row(body)}⟧"
        case Command(name, arguments):
            inner = _row(arguments[0])
            return inner.replace(" ", "") if name in FONTS else inner + ACCENTS.get(name, "")
    return "[" + "; ".join(", ".join(map(_row, row)) for row in node.rows) + "]"
