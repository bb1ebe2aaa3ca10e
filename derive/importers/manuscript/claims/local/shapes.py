"""Tuples and matrices as papers print them, cut into their entries."""

from __future__ import annotations

import re
from typing import NamedTuple

from derive.document import groups
from derive.document.symbols import is_name, number

_MATRIX = re.compile(
    r"\\begin\{([pbBvV]?matrix|smallmatrix|array)\}"
    r"(?:(?<=array\}) ?(?:\[\w\])? ?\{(?:[^{}]|\{[^{}]*\})*\})?(.*?)\\end\{\1\}",
    re.S,
)
_TRANSPOSED = re.compile(r"\^(?:\{? ?(?:\\\w+\{)?(?:T|t|\\top|\\intercal)\}*)$")
_BRACKETS = ((r"\{", r"\}"), ("(", ")"), ("[", "]"), (r"\langle", r"\rangle"))
_DETERMINANT = re.compile(r"det|Det|\|")


class Tuple(NamedTuple):
    """`head(entries)`, as in E_1(K, 0). The head may be empty."""

    head: str
    entries: tuple[str, ...]


class Matrix(NamedTuple):
    """`text` is the matrix with its brackets, and `factor` what multiplies it."""

    text: str
    rows: tuple[tuple[str, ...], ...]
    factor: str
    is_determinant: bool

    @property
    def is_square(self) -> bool:
        return all(len(row) == len(self.rows) for row in self.rows)


def matrix_in(side: str) -> Matrix | None:
    """The matrix of a side that has just one."""
    matches = list(_MATRIX.finditer(side))
    if len(matches) != 1:
        return None
    (match,) = matches
    lines = filter(None, groups.items(match[2], r"\\\\(?:\[[^\]]*\])?"))
    rows = tuple(tuple(entry.strip(" ,") for entry in groups.items(line, "&")) for line in lines)
    before, after = (
        re.sub(r"\\(left|right)", "", t) for t in (side[: match.start()], side[match.end() :])
    )
    is_determinant = match[1] in ("vmatrix", "Vmatrix") or bool(_DETERMINANT.search(before))
    factor = re.sub(r"(\\\w+\{[Dd]et\}|\\?[Dd]et)?[\s(\[|{]*$", "", before).strip()
    if re.sub(r"^[\s)\]|}]*(_\{.*\})?$", "", after) or not rows:
        return None
    is_bracketed = not (factor or is_determinant or "_" in after)
    return Matrix(side if is_bracketed else match[0], rows, factor, is_determinant)


def tuple_in(side: str) -> Tuple | None:
    """A point in round brackets or braces, or as a row or column. (x = 1, y = 0) is (1, 0)."""
    side = _TRANSPOSED.sub("", side).strip()
    if matrix := matrix_in(side):
        is_a_line = len(matrix.rows) == 1 or all(len(row) == 1 for row in matrix.rows)
        entries = tuple(entry for row in matrix.rows for entry in row)
        return Tuple("", entries) if is_a_line and not matrix.factor else None
    outer = [token for token, depth in groups.depths(side) if depth == 0]
    if len(outer) < 2 or (outer[-2][0], outer[-1][0]) not in _BRACKETS:
        return None
    head, inside = side[: outer[-2].start()].strip(), side[outer[-2].end() : outer[-1].start()]
    entries = tuple(groups.items(item, "=")[-1] for item in groups.items(inside, "[,;]"))
    if len(entries) < 2 or not all(entries) or (head and not is_name(head.rstrip(": "))):
        return None
    return Tuple(head.rstrip(": "), entries)


def is_decimal(text: str) -> bool:
    """Whether it is a number with a decimal point."""
    return "." in (number(text) or "")


def signed_name(text: str) -> tuple[str, str] | None:
    """The sign and the name of an entry such as -m_{22}."""
    name = text.removeprefix("-").removeprefix("+").strip()
    return ("-" if text.startswith("-") else "", name) if is_name(name) else None
