"""From a block of mathematics to its separate equations and inequalities."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property

from derive.importers.manuscript import groups
from derive.importers.manuscript.blocks import Block
from derive.importers.manuscript.names import spaced
from derive.importers.manuscript.typography import ROW_SPACE, unwrapped, without_typography
from derive.notation.names import GREEK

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
_RELATION = re.compile(rf"(?:{'|'.join(_SIGNS.values())})(?:(?<![A-Za-z])|(?![A-Za-z]))")
_WORDS = (
    r"(?<![_^])\\(?:text|textrm|textit|textnormal|mbox|hbox|mathrm|intertext)\s*\{"
    r"(?:[^{}]*[ ,(][^{}]*|and|or|if|where|with|for|when|then|since|as|iff|i\.e\.)\}"
    r"|\\(?:implies|iff|Rightarrow|Leftrightarrow|Longrightarrow|Longleftrightarrow|forall)\b"
)
_SEPARATOR = re.compile(
    rf"{_WORDS}|,(?!\d+(?![\w.]|\s*=))|(?<!\d),|[;]|:(?!=)(?<!=:)|\\\\{ROW_SPACE}|\\q?quad\b|&\s*&|&(?=\s*[^\s&=<>+-](?:(?!\\\\)[^&=,])*&\s*=)"
)
# Products that our parser, which also reads plain text, would take for one word.
_PRODUCTS = {*GREEK, "abs"}
_OPERATOR = r"[-+*/×·]|\\times|\\cdot|\\pm"


@dataclass(frozen=True, eq=False)
class Statement:
    """One formula. `start` is its offset in the manuscript, and `lead` the words set before it.

    A `doubtful` one may go on in the next row, or be the rest of the row before.
    """

    text: str
    start: int
    block: Block
    number: str = ""
    lead: str = ""
    doubtful: bool = False

    @cached_property
    def _parts(self) -> list[str]:
        return groups.split(self.text, _RELATION)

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
        count = next((k for k, sign in enumerate(self.signs) if sign not in "=~"), len(self.signs))
        return self.sides[: count + 1]


@dataclass
class _Piece:
    text: str
    start: int
    last: int
    lead: str
    doubtful: bool = False


def statements(block: Block) -> list[Statement]:
    origin = block.rows[0].start
    parts = groups.split(unwrapped(r"\\".join(row.text for row in block.rows)), _SEPARATOR)
    pieces: list[_Piece] = []
    offset, between = origin, []
    for index, part in enumerate(parts):
        text = "" if index % 2 else spaced(without_typography(part), _PRODUCTS)
        if index % 2:
            between.append(part.strip())
        elif text.strip(". "):
            start = offset + len(part) - len(part.lstrip("& \n~"))
            _add(pieces, _Piece(text, start, start, _words(between)), between, part)
            between = []
        offset += len(part)
    return [
        Statement(p.text.rstrip(". "), p.start, block, _number(block, p.last), p.lead, p.doubtful)
        for p in pieces
    ]


def _add(pieces: list[_Piece], piece: _Piece, between: list[str], raw: str) -> None:
    """Append a piece, or join it to the last one if only a line break or a space parts them."""
    weak = all(re.match(r"\\\\|\\q?quad|&", separator) for separator in between)
    if not pieces or not weak or pieces[-1].text.endswith("."):
        pieces.append(piece)
        # "a = b, \\ + c": the comma is a slip, or else the sign is.
        if len(pieces) > 1 and not piece.lead and _is_remainder(piece.text):
            pieces[-2].doubtful = piece.doubtful = True
        return
    last = pieces[-1]
    both = _has_relation(last.text) and _has_relation(piece.text)
    open_ended = re.search(rf"(?:{_OPERATOR}|=)$", re.sub(r"[_^]\*$", "", last.text))
    indented = raw.lstrip("~ \n").startswith("&") or any("quad" in s for s in between[1:])
    signed = re.match(_OPERATOR, piece.text)
    goes_on = _RELATION.match(piece.text) or (signed and (not both or signed[0] != "-"))
    broken = any(separator.startswith("\\\\") for separator in between)
    if open_ended or goes_on or (broken and not both and _has_relation(last.text)):
        last.text, last.last = f"{last.text} {piece.text}", piece.start
        # Two rows with no sign between them may be a product, or may be unrelated.
        last.doubtful |= not (open_ended or goes_on)
        return
    if (signed and indented) or not (both or piece.text.startswith("(")):
        last.doubtful = piece.doubtful = True
    pieces.append(piece)


def _is_remainder(text: str) -> bool:
    return bool(re.match(_OPERATOR, text) and re.search("[A-Za-z]", text)) and not _has_relation(
        text
    )


def _has_relation(text: str) -> bool:
    return len(groups.split(text, _RELATION)) > 1


def _words(separators: list[str]) -> str:
    words = (s for s in separators if re.fullmatch(_WORDS, s))
    return " ".join(re.sub(r"\\\w+\s*\{|[\\{}]", "", word).strip() for word in words)


def _number(block: Block, offset: int) -> str:
    """The number of the row at `offset`; failing that, of the next row that has one."""
    here = max(k for k, row in enumerate(block.rows) if row.start <= offset or k == 0)
    rows = (*block.rows[here:], *reversed(block.rows[:here]))
    return next((row.number for row in rows if row.number), "")
