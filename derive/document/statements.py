"""One equation, inequality or expression of a manuscript."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile

from derive.document import groups
from derive.document.pieces import Maths, Place

_SIGNS = {
    "=": r":=|=:|=|≡|\\equiv|\\coloneqq|\\eqqcolon|\\triangleq|\\doteq",
    "~": r"≈|≃|\\approx|\\simeq|\\cong",
    "<=": r"<=|≤|\\le(?:q|qq|qslant)?",
    ">=": r">=|≥|\\ge(?:q|qq|qslant)?",
    "<": r"<|\\lt|\\ll",
    ">": r">|\\gt|\\gg",
    "!=": r"≠|\\neq?",
    "in": r"∈|\\in",
}
RELATION = re.compile(rf"(?:{'|'.join(_SIGNS.values())})(?:(?<![A-Za-z])|(?![A-Za-z]))")


@dataclass(frozen=True, eq=False)
class Statement:
    """One chain of relations, or one expression, in LaTeX without typography.

    `start` is the offset of its mark in the document's prose, and `lead` the words set before it
    inside its display. `doubt` says why it may have been misread.
    """

    text: str
    start: int
    maths: Maths
    place: Place
    number: str = ""
    lead: str = ""
    doubt: str = ""

    @property
    def display(self) -> bool:
        return self.maths.display

    @cached_property
    def _parts(self) -> list[str]:
        return groups.split(self.text, RELATION)

    @cached_property
    def sides(self) -> list[str]:
        return [side.strip() for side in self._parts[::2]]

    @cached_property
    def signs(self) -> list[str]:
        """The relations between the sides: =, ~ (about), <, <=, >, >=, != or in."""
        return [
            next(sign for sign, spellings in _SIGNS.items() if re.fullmatch(spellings, text))
            for text in self._parts[1::2]
        ]

    @cached_property
    def equal(self) -> list[str]:
        """The sides, as far as they are all equal: a and b, of a = b > 0."""
        equalities = list(takewhile(lambda sign: sign in ("=", "~"), self.signs))
        return self.sides[: len(equalities) + 1]
