"""The stretches of mathematics in a manuscript, with the numbers that LaTeX would give them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from string import ascii_lowercase, ascii_uppercase

from derive.importers.manuscript import groups

_ONE_NUMBER = ("equation", "multline", "dmath")
_NUMBERED_ROWS = (
    "align",
    "eqnarray",
    "gather",
    "flalign",
    "alignat",
    "IEEEeqnarray",
    "numcases",
    "subnumcases",
)
_UNNUMBERED = ("displaymath", "aligned", "cases")
_OPENING = re.compile(
    rf"\\begin\{{({'|'.join((*_ONE_NUMBER, *_NUMBERED_ROWS, *_UNNUMBERED))})(\*?)\}}"
    r"|\$\$|\$|\\\[|\\\(|\\(?:begin|end)\{subequations\}|\\(?:section|appendix)\b\*?"
    r"|\\setcounter\{equation\}\{\d{1,4}\}|\\label\{[^{}]*\}|\\.",
)
_CLOSERS = {"$$": "$$", "$": "$", r"\[": r"\]", r"\(": r"\)"}
_BY_SECTION = r"\\(numberwithin|counterwithin|@addtoreset)\s*\{equation\}\s*\{section\}"
_LABEL = re.compile(r"\\label\s*\{([^{}]*)\}")
_PRINTED = r"[A-Z]?\.?\d+(?:[.-]\d+)*[a-z]?"
_TAG = re.compile(
    r"\\tag\*?\s*\{([^{}]*)\}|\\l?eqno\s*\{?\s*\(?([^(){}]*)\)?\s*\}?"
    rf"|(?:\\q?quad|\\hfill|[,.;]\s)\s*\(({_PRINTED})\)(?=\s*(?:$|\\\\|\\end))"
    rf"|(?:^\s*(?:\\begin\{{\w+\}}\s*)?)\(({_PRINTED})\)\s*\\q?quad"
)
_ROW_END = re.compile(r"\\\\")


@dataclass(frozen=True)
class Row:
    """A part of a block that has one number, or none. `start` is its offset in the manuscript."""

    text: str
    start: int
    number: str = ""


@dataclass(frozen=True, eq=False)
class Block:
    start: int
    end: int
    display: bool
    rows: tuple[Row, ...]

    @property
    def numbers(self) -> list[str]:
        return [row.number for row in self.rows if row.number]


@dataclass
class Scanner:
    """Reads blocks in order and counts equations. `labels` maps each label to its number."""

    text: str
    labels: dict[str, str] = field(default_factory=dict)
    count: int = 0
    section: int = 0
    appendix: bool = False
    letter: int | None = None

    def blocks(self) -> Iterator[Block]:
        self.by_section = bool(re.search(_BY_SECTION, self.text))
        position = max(self.text.find(r"\begin{document}"), 0)
        end = self.text.find(r"\end{document}", position)
        missing: set[str] = set()
        while match := _OPENING.search(self.text, position, end if end > 0 else len(self.text)):
            position = match.end()
            closer = rf"\end{{{match[1]}{match[2]}}}" if match[1] else _CLOSERS.get(match[0])
            if closer is None:
                self.structure(match[0])
            elif closer in missing or (stop := self.text.find(closer, position)) < 0:
                missing.add(closer)
            elif block := self.block(match, stop, stop + len(closer)):
                position = block.end
                yield block

    def structure(self, command: str) -> None:
        if command == r"\section":
            self.section += 1
            self.count = 0 if self.by_section else self.count
        elif command == r"\appendix":
            self.section, self.appendix = 0, True
        elif command == r"\begin{subequations}":
            self.count, self.letter = self.count + 1, 0
        elif command == r"\end{subequations}":
            self.letter = None
        elif command.startswith(r"\setcounter"):
            self.count = int(re.findall(r"\d+", command)[0])
        elif self.letter is not None and (label := _LABEL.match(command)):
            self.labels[label[1]] = self.current()

    def current(self) -> str:
        section = ascii_uppercase[(self.section - 1) % 26] if self.appendix else self.section
        return f"{section}.{self.count}" if self.by_section else str(self.count)

    def next_number(self) -> str:
        if self.letter is None:
            self.count += 1
            return self.current()
        self.letter += 1
        return self.current() + ascii_lowercase[(self.letter - 1) % 26]

    def block(self, opening: re.Match[str], stop: int, end: int) -> Block | None:
        name, start = opening[1] or "", opening.end()
        body = self.text[start:stop]
        if opening[0] in ("$", r"\("):
            # A lone dollar sign is money, and must not pair with one in another paragraph.
            whole = not re.search(r"\n\s*\n", body)
            return Block(opening.start(), end, False, (Row(body, start),)) if whole else None
        if name in ("alignat", "IEEEeqnarray", "numcases", "subnumcases"):
            start = (groups.argument(self.text, start) or ("", start))[1]
            body = self.text[start:stop]
        counted = bool(name) and name not in _UNNUMBERED and not opening[2]
        rows = []
        for text in _rows(body) if name in _NUMBERED_ROWS else [body]:
            rows.append(self.row(text, start, counted and bool(text.strip("~ \n"))))
            start += len(text) + 2
        return Block(opening.start(), end, True, tuple(rows))

    def row(self, text: str, start: int, counted: bool) -> Row:
        tag = _TAG.search(text)
        number = next(filter(None, tag.groups()), "").strip("$ ") if tag else ""
        if counted and not number and not re.search(r"\\(nonumber|notag)\b", text):
            number = self.next_number()
        self.labels |= dict.fromkeys(_LABEL.findall(text), number)
        return Row(_LABEL.sub(_spaces, _TAG.sub(_untagged, text)), start, number)


def _rows(body: str) -> list[str]:
    """Split at line breaks outside braces and environments; brackets may span rows."""
    shape = re.sub(r"\\\\|(\\[{}]|[()\[\]])", lambda m: "." * len(m[0]) if m[1] else m[0], body)
    rows, start = [], 0
    for part in groups.split(shape, _ROW_END)[::2]:
        rows.append(body[start : start + len(part)])
        start += len(part) + 2
    return rows


def _spaces(match: re.Match[str]) -> str:
    """Blanks of the same length, so that offsets still lead to lines."""
    return " " * len(match[0])


def _untagged(match: re.Match[str]) -> str:
    kept = re.match(r"[,.;]|\s*\\begin\{\w+\}|", match[0])
    return (kept[0] if kept else "").ljust(len(match[0]))
