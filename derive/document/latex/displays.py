"""The rows of a display written in LaTeX, with their tags and labels."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from derive.document import groups
from derive.document.typography import ROW_SPACE
from derive.notation.tokens import MAX_LENGTH

ONE_NUMBER = ("equation", "multline", "dmath", "empheq")
NUMBERED_ROWS = (
    *("align", "eqnarray", "gather", "flalign", "alignat", "xalignat", "IEEEeqnarray"),
    *("numcases", "subnumcases", "subeqnarray"),
)
UNNUMBERED = ("displaymath",)
ENVIRONMENTS = (*ONE_NUMBER, *NUMBERED_ROWS, *UNNUMBERED)
# These belong inside mathematics, but converters and hasty authors leave them in the prose.
INNER = ("aligned", "cases", "split", "gathered", "pmatrix", "bmatrix", "vmatrix", "array")
WITH_ARGUMENT = ("alignat", "xalignat", "IEEEeqnarray", "numcases", "subnumcases")
CLOSERS = {"$$": "$$", "$": "$", r"\[": r"\]", r"\(": r"\)"}

PRINTED = r"(?:[A-Z]\.?)?\d{1,3}(?:[.-]\d{1,3})*[a-z]?"
# The second form is bookdown's: (\#eq:name).
LABEL = re.compile(r"(?:\\label\s*(?:\[\w*\])?\{|\(\\#)((?<=\{)[^{}]*|[\w:/-]+)(?:\}|\))")
_TAG = re.compile(
    r"\\tag\*?\s*\{((?:[^{}]|\{[^{}]*\})*)\}|\\l?eqno\s*\{?\s*\(?([^(){}]*)\)?\s*\}?"
    rf"|(?:\\q?quad|\\hfill|[,.;]\s|&)\s*(?:\\text\s*\{{\s*)?\(({PRINTED})\)(?:(?<=\))\s*\}})??"
    r"(?=\s*(?:$|\\\\|\\end))"
    rf"|(?:^\s*(?:\\begin\{{\w+\}}\s*)?)\(({PRINTED})\)\s*\\q?quad"
)
_ROW_END = re.compile(r"\\\\")
_ROW_SPACE = re.compile(rf"\A\*?{ROW_SPACE}")
_BLANK = "~ \n"
_MARKS = re.compile(r"\\.|[${}]|\n[ \t]*\n")
_OPENERS = {r"\]": r"\[", r"\)": r"\("}


class Line(NamedTuple):
    """A row at `start` in its display. `latex` has blanks for its tag and labels."""

    latex: str
    start: int
    tag: str
    labels: tuple[str, ...]

    @property
    def is_empty(self) -> bool:
        return not self.latex.strip(_BLANK)

    @property
    def takes_a_number(self) -> bool:
        return not self.tag and not re.search(r"\\(nonumber|notag|IEEEnonumber)\b", self.latex)


def lines(body: str, by_row: bool) -> Iterator[Line]:
    """The rows that can each have a number: the whole, unless it has several tags or `by_row`.

    The white space between two rows belongs to neither.
    """
    if by_row:
        texts = _rows(body)
    elif len(_TAG.findall(body)) > 1:
        texts = _tagged_rows(body)
    else:
        texts = [body]
    start = 0
    for index, text in enumerate(texts):
        tag = _TAG.search(text)
        number = next(filter(None, tag.groups()), "") if tag else ""
        number = re.sub(r"\\(?:text\w*|math\w+)|[${}() ]", "", number)
        latex = LABEL.sub(_blanks, _TAG.sub(_untagged, text))
        if index < len(texts) - 1:
            latex = latex.rstrip(_BLANK)
        own = _ROW_SPACE.sub("", latex).lstrip(_BLANK) if index else latex
        yield Line(own, start + len(latex) - len(own), number, tuple(LABEL.findall(text)))
        start += len(text) + 2


def _rows(body: str) -> list[str]:
    """Split at line breaks outside braces and environments; brackets may span rows."""
    shape = re.sub(r"\\\\|(\\[{}]|[()\[\]])", lambda m: "." * len(m[0]) if m[1] else m[0], body)
    rows, start = [], 0
    for part in groups.split(shape, _ROW_END)[::2]:
        rows.append(body[start : start + len(part)])
        start += len(part) + 2
    return rows


def _tagged_rows(body: str) -> list[str]:
    """Split at the first line break after each tag."""
    rows: list[list[str]] = [[]]
    for text in body.split("\\\\"):
        rows[-1].append(text)
        if _TAG.search(text):
            rows.append([])
    return ["\\\\".join(row) for row in rows if row]


def _blanks(match: re.Match[str]) -> str:
    """Of the same length and lines, so that offsets still lead to places."""
    return re.sub(".", " ", match[0])


def _untagged(match: re.Match[str]) -> str:
    kept = re.match(r"[,.;]|\s*\\begin\{\w+\}|", match[0])
    length = kept.end() if kept else 0
    return match[0][:length] + _blanks(match)[length:]


def closer_at(text: str, start: int, end: int, closer: str) -> int | None:
    r"""Where the formula that begins at `start` ends, if it does.

    A formula in a sentence ends in its paragraph, and may hold another inside \text{...}.
    """
    depth, first = 0, None
    for mark in _MARKS.finditer(text, start, min(end, start + 2 * MAX_LENGTH)):
        if text.startswith(closer, mark.start()):
            if depth <= 0 or closer != "$":
                return mark.start()
            first = first or mark.start()
        elif mark[0] in ("{", "}"):
            depth += 1 if mark[0] == "{" else -1
        elif mark[0] == _OPENERS.get(closer) or (mark[0][0] == "\n" and closer in ("$", r"\)")):
            break
        if first and mark.start() > first + 200:
            break
    return first
