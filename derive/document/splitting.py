"""From a stretch of mathematics to its separate equations and inequalities."""

from __future__ import annotations

import bisect
import re
from dataclasses import dataclass, field, replace
from itertools import accumulate

from derive.document import groups
from derive.document.pieces import Maths, Place, Row
from derive.document.statements import RELATION
from derive.document.symbols import spaced
from derive.document.typography import ROW_SPACE, respelled, unwrapped, without_typography
from derive.notation.names import GREEK

MAY_GO_ON = "the formula may go on in another row"

_CONJUNCTIONS = (
    r"and|or|if|where|with|for|when|then|since|as|iff|i\.e\.|but|so|thus|hence|otherwise|at|is"
    "|et|ou|où|avec|si|donc|und|oder|mit|für|wobei|falls|con|donde|para|com|onde"
)
_WORDS = (
    r"(?<![_^])\\(?:text|textrm|textit|textbf|emph|mbox|mathrm|intertext|shortintertext)\s*\{"
    rf"(?:[^{{}}]*[ ,(:](?:[^{{}}]|\{{[^{{}}]*\}})*|(?i:{_CONJUNCTIONS})[.,:]?)\}}(?![_^])"
    r"|\\text\w*\s*\{[A-Za-z]{4,}\}(?=\s*:(?!=))"
    r"|\\(?:implies|iff|Rightarrow|Leftrightarrow|Long(?:left)?rightarrow"
    r"|forall|therefore|because|vdots)\b"
    r"|(?<![_^{])\\(?:vee|lor|wedge|land)\b(?=[^=<>]{1,40}[=<>])"
    r"|(?<![A-Za-z\\])(?:and|where|with)(?=\s|\\[ ,;q]|~)"
)
_SEPARATOR = re.compile(
    rf"{_WORDS}|,(?!\d+(?![\w.]|\s*=))|(?<!\d),|[;]|:(?!=)(?<!=:)|\\\\{ROW_SPACE}|\\q?quad\b|&\s*&"
)
_SAID = {
    **dict.fromkeys((r"\Rightarrow", r"\Longrightarrow"), "implies"),
    **dict.fromkeys((r"\Leftrightarrow", r"\Longleftrightarrow"), "iff"),
    **dict.fromkeys((r"\vee", r"\lor"), "or"),
    **dict.fromkeys((r"\wedge", r"\land"), "and"),
    r"\forall": "for all",
}
_BRACKETED = re.compile(r"([\s&]*+(?:\\left\s*)?[({])(.*?)((?:\\right\s*)?[)}])([\s.]*+)", re.S)
_LONGEST_LIST = 2_000
# These part two whole relations, and nothing else: a \wedge b may be a minimum.
_WEAK_SEPARATOR = re.compile(r"(?:(?:\\[ ;:]|~) *){2,}|\\(?:vee|lor|wedge|land)(?![A-Za-z])")
_BLANK = re.compile(r"\\[,;! ]|~|\\(?:q?quad|displaystyle)|\{\s*\}")
_CELL_END = re.compile(r"&|\\\\")
# Products that our parser, which also reads plain text, would take for one word.
_PRODUCTS = {*GREEK, "abs"}
_OPERATOR = r"[-+*/×·]|\\times|\\cdot|\\pm"


@dataclass
class Fragment:
    """A statement before it has a place in the prose. `stop` is the punctuation after it.

    `first` and `last` are the offsets of its ends in the rows, once those are joined.
    """

    text: str
    first: int
    last: int
    lead: str
    doubt: str = ""
    stop: str = ""
    number: str = ""
    place: Place = field(default_factory=Place)
    has_relation: bool = field(init=False)

    def __post_init__(self) -> None:
        self.has_relation = _has_relation(self.text)

    def extend(self, rest: Fragment) -> None:
        self.text = f"{self.text.rstrip('. ')} {rest.text}"
        self.last, self.stop = rest.last, ""
        self.has_relation |= rest.has_relation


def fragments(maths: Maths) -> tuple[list[Fragment], str]:
    """The statements of a stretch of mathematics, and the words that follow the last of them."""
    rows = tuple(replace(row, latex=respelled(row.latex)) for row in maths.rows)
    parts = groups.split(
        _with_columns_apart(unwrapped(r"\\".join(r.latex for r in rows))), _SEPARATOR
    )
    parts = [piece for part in parts for piece in _unbracketed(part)]
    parts = [piece for part in parts for piece in _at_weak_separators(part)]
    statements: list[Fragment] = []
    offset, between = 0, []
    for index, part in enumerate(parts):
        text = "" if index % 2 else spaced(without_typography(part), _PRODUCTS)
        if index % 2:
            between.append(part.strip())
            if statements and part in (",", ";", ":"):
                statements[-1].stop = part
        elif text.strip(". ") not in ("", r"\dots", r"\ldots", r"\cdots"):
            first = offset + len(part) - len(part.lstrip("& \n~"))
            last = offset + len(part.rstrip("& \n~")) - 1
            _add(statements, Fragment(text, first, last, _words(between)), between, part)
            between = []
        elif statements and text.strip() == ".":
            statements[-1].stop = "."
        offset += len(part)
    _doubt_cut_tuples(statements)
    starts = list(accumulate((len(row.latex) + 2 for row in rows), initial=0))
    for fragment in statements:
        if fragment.text.endswith(".") and not fragment.text.endswith(".."):
            fragment.stop = "."
        # The other side of U = \text{undefended prey} is prose.
        fragment.text = re.sub(r"(?<=\S)\s*:?=$", "", fragment.text.rstrip(". "))
        _locate(fragment, rows, starts)
    return statements, _words(between)


def _doubt_cut_tuples(statements: list[Fragment]) -> None:
    """The a of "E = a, b, c)" is no value of E, since a bracket is missing."""
    head: Fragment | None = None
    for fragment in statements:
        opened = fragment.text.count("(") + fragment.text.count("[")
        if fragment.has_relation:
            head = fragment
        elif head and fragment.text.count(")") > opened:
            head.doubt = head.doubt or "a bracket after the formula closes nothing"
        if fragment.stop != ",":
            head = None


def _unbracketed(part: str) -> list[str]:
    """The equations of (x = 0, y = 1) with what parts them, at the same offsets."""
    match = _BRACKETED.fullmatch(part) if len(part) < _LONGEST_LIST else None
    if not match or _has_relation(part) or not _has_relation(match[2]):
        return [part]
    inner = " " * len(match[1]) + match[2] + " " * len(match[3]) + match[4]
    return groups.split(inner, _SEPARATOR)


def _at_weak_separators(part: str) -> list[str]:
    r"""The equations of a = 1 \;\; b = 2 with what parts them."""
    if not _WEAK_SEPARATOR.search(part):
        return [part]
    first, *rest = groups.split(part, _WEAK_SEPARATOR)
    pieces = [first]
    for space, piece in zip(rest[::2], rest[1::2], strict=True):
        if _is_whole(piece) and _is_whole(pieces[-1]):
            pieces += [space, piece]
        else:
            pieces[-1] += space + piece
    return pieces


def _is_whole(text: str) -> bool:
    """Whether it is a relation with something on each side."""
    sides = groups.split(text, RELATION)[::2]
    return len(sides) > 1 and all(side.strip("&~\\;: \n") for side in sides)


def _with_columns_apart(text: str) -> str:
    """With a semicolon for each & that parts two equations, as the second in a &= b & c &= d."""
    if "&" not in text:
        return text
    parts = groups.split(text, _CELL_END)
    cells = [_BLANK.sub(" ", part).strip() for part in parts[::2]]
    complete = False  # whether the row so far is a whole relation
    for index, cell in enumerate(cells[:-1]):
        complete = (complete or _has_relation(cell)) and parts[2 * index + 1] == "&"
        following, after = [*cells[index + 1 : index + 3], ""][:2]
        begins = following and not RELATION.match(following) and not re.match(_OPERATOR, following)
        same_row = parts[2 * index + 3 : 2 * index + 4] == ["&"]
        is_relation = _has_relation(following) or (same_row and RELATION.match(after))
        if complete and cell and not _is_open(cell) and begins and is_relation:
            parts[2 * index + 1], complete = ";", False
    return "".join(parts)


def _is_open(text: str) -> bool:
    """Whether it ends with a sign that needs something after it."""
    tail = re.sub(r"[_^][*+-]$", "", text[-20:])
    return bool(re.search(rf"(?:{_OPERATOR}|{RELATION.pattern}|\\det)$", tail))


def _locate(fragment: Fragment, rows: tuple[Row, ...], starts: list[int]) -> None:
    """Give it the place and doubt of its rows, and the number of the nearest that has one."""
    top = bisect.bisect_right(starts, fragment.first) - 1
    bottom = bisect.bisect_right(starts, fragment.last) - 1
    own = rows[top : bottom + 1]
    nearest = (*reversed(own), *rows[bottom + 1 :], *reversed(rows[:top]))
    fragment.number = next((row.number for row in nearest if row.number), "")
    fragment.doubt = next((row.doubt for row in own if row.doubt), fragment.doubt)
    fragment.place = replace(
        spanning([row.place for row in own]),
        first=_lines(own[0], fragment.first - starts[top])[0],
        last=_lines(own[-1], fragment.last - starts[bottom])[1],
    )


def _lines(row: Row, offset: int) -> tuple[int, int]:
    """The line of an offset in a row, twice; or its first and last, if it has lost its lines."""
    if row.latex.count("\n") != row.place.last - row.place.first:
        return row.place.first, row.place.last
    line = row.place.first + row.latex.count("\n", 0, offset)
    return line, line


def spanning(places: list[Place]) -> Place:
    """From the first of these places to the last."""
    boxes = tuple(dict.fromkeys(box for place in places for box in place.boxes))
    last = max(place.last for place in places if place.file == places[0].file)
    return Place(places[0].first, last, places[0].file, boxes)


def _add(statements: list[Fragment], new: Fragment, between: list[str], raw: str) -> None:
    """Append a fragment, or join it to the last one if only a line break or a space parts them.

    `between` are the separators before it, and `raw` is its text with its typography.
    """
    broken = any(separator.startswith("\\\\") for separator in between)
    weak = all(re.match(r"\\\\|\\q?quad|&", separator) for separator in between)
    # A chain goes on past a stray comma, and past the reason that is given for a step.
    if statements and RELATION.match(new.text) and broken:
        statements[-1].extend(new)
        return
    if not statements or not weak or statements[-1].text.endswith("."):
        statements.append(new)
        # "a = b, \\ + c": the comma is a slip, or else the sign is.
        parted = re.fullmatch(_CONJUNCTIONS, new.lead.strip(",:"), re.I)
        if len(statements) > 1 and not parted and _is_remainder(new.text):
            statements[-2].doubt = new.doubt = MAY_GO_ON
        return
    last = statements[-1]
    both = last.has_relation and new.has_relation
    open_ended = _is_open(last.text)
    indented = raw.lstrip("~ \n").startswith("&") or any("quad" in s for s in between[1:])
    signed = re.match(_OPERATOR, new.text)
    goes_on = RELATION.match(new.text) or (signed and (not both or signed[0] != "-"))
    if open_ended or goes_on or (broken and not both and last.has_relation):
        last.extend(new)
        # Two rows with no sign between them may be a product, or may be unrelated.
        if not (open_ended or goes_on):
            last.doubt = MAY_GO_ON
        return
    beside = not broken and not signed and not new.text.startswith("[")
    aside = new.text.startswith("(") or (beside and not last.has_relation)
    if (signed and indented) or not (both or aside):
        last.doubt = new.doubt = MAY_GO_ON
    statements.append(new)


def _is_remainder(text: str) -> bool:
    signed = re.match(_OPERATOR, text) and re.search("[A-Za-z]", text)
    return bool(signed) and not _has_relation(text)


def _has_relation(text: str) -> bool:
    return len(groups.split(text, RELATION)) > 1


def _words(separators: list[str]) -> str:
    words = (s for s in separators if s in _SAID or re.fullmatch(_WORDS, s))
    plain = (_SAID.get(word) or re.sub(r"\\\w+\s*\{|\\vdots|[\\{}~]", " ", word) for word in words)
    return " ".join(" ".join(plain).split())
