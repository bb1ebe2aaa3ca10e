"""A number in brackets above a symbol: the label in R_0^{(2.1)}, or the power in x^{(1.5)}.

It is a label if the manuscript has an equation with that number. A lone digit always is one.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace

from derive.document.pieces import Maths, Part, Piece, Prose

_CITED = re.compile(r"(\^\s*\{\s*(?:\\text\w*\s*\{\s*)?\(?\s*)\\(eq)?ref\s*\{([^{}]*)\}")
_DOUBTFUL = re.compile(r"\^\{[(\[]((\d+\.\d+|\d\d+)[a-z]?)[)\]]\}")
# A citation. In "the exponent (0.5)" the brackets hold a value.
_IN_WORDS = re.compile(r"\(([1-9][\d.]*)[a-z]?\)")


def with_cited_numbers(maths: Maths, number_of: Callable[[str], str]) -> Maths:
    r"""With the printed number for each \eqref or \ref in a superscript."""

    def printed(match: re.Match[str]) -> str:
        opening, number = match[1], number_of(match[3])
        return f"{opening}{number}" if "(" in opening else f"{opening}({number})"

    rows = (replace(row, latex=_CITED.sub(printed, row.latex)) for row in maths.rows)
    return replace(maths, rows=tuple(rows))


def equation_numbers(pieces: Iterable[Piece]) -> Iterator[str]:
    """Those that are printed or cited, without the letter of a subequation."""
    for piece in pieces:
        if isinstance(piece, Maths):
            yield from (re.sub(r"\.?[a-z]$", "", row.number) for row in piece.rows)
        elif isinstance(piece, Prose):
            yield from _IN_WORDS.findall(piece.text)
        elif isinstance(piece, Part):
            yield from equation_numbers(piece.pieces)


def with_bare_powers(text: str, numbers: Collection[str]) -> str:
    """Without the brackets round a power, which would make it a part of the name."""
    return _DOUBTFUL.sub(lambda m: m[0] if m[2] in numbers else f"^{{{m[1]}}}", text)
