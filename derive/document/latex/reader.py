"""From LaTeX, with its macros expanded, to the pieces of a manuscript."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from derive.document import groups
from derive.document.latex import displays, words
from derive.document.latex.arguments import after_options, after_overlay, after_setting, arguments
from derive.document.latex.macros import expanded
from derive.document.latex.numbering import Numbering, Target
from derive.document.latex.source import Joined, joined
from derive.document.latex.theorems import Theorems
from derive.document.pieces import (
    Break,
    Contents,
    Heading,
    Maths,
    Part,
    Piece,
    Prose,
    Role,
    Row,
    Table,
)
from derive.document.superscripts import with_cited_numbers

_TOKEN = re.compile(
    r"\\(?P<side>begin|end)\s*\{(?P<environment>[^{}\n]*)\}|(?P<maths>\$\$|\$|\\\[|\\\()"
    rf"|(?P<accent>{words.ACCENTED})|\\(?P<command>[A-Za-z@]+\*?|.)"
    r"|(?P<line>\n(?:[ \t]*\n)*)|[{}&]",
    re.S,
)
_LEVELS = {"chapter": 1, "section": 1, "subsection": 2, "subsubsection": 3}
_TABLES = re.compile(r"(?:super|xl)?tabular[*xy]?|longtable\*?|(?:long)?tblr")
_PICTURES = ("tikzpicture", "picture", "pspicture", "tikzcd", "axis", "filecontents")
_CELL_END = re.compile(r"\\\\\*?(?:\[[^\]\n]{0,20}\])?|\\tabularnewline|&")
_TRIM = re.compile(r"\(\w{0,4}\)")  # of booktabs' \cmidrule(lr)
_DEEPEST = 20


def read_latex(path: Path, text: str) -> Contents:
    source = expanded(joined(path, text))
    # As in LaTeX, the first run finds the numbers that the second one cites.
    first = _Reader(source, {})
    first.contents()
    return _Reader(source, first.numbering.labels).contents()


@dataclass
class _Open:
    """A part whose end has not come yet."""

    environment: str
    role: Role
    name: str = ""
    pieces: list[Piece] = field(default_factory=list)


class _Reader:
    """Walks the text once. `labels` are those that an earlier walk found."""

    def __init__(self, source: Joined, labels: dict[str, Target]) -> None:
        self.source, self.text = source, source.text
        self.numbering = Numbering(self.text, labels)
        self.theorems = Theorems(self.numbering.counters)
        self.warnings: list[str] = []
        self.title = ""
        self.pieces: list[Piece] = []
        self.open: list[_Open] = []
        self.pending: list[str] = []  # the words of the current line
        self.pending_start = 0
        self.floating = "figure"  # what a caption would be of
        self.unclosed: set[str] = set()
        self.depth = 0

    def contents(self) -> Contents:
        body = max(self.text.find(r"\begin{document}"), 0)
        end = self.text.find(r"\end{document}", body)
        self.apart(0, body)
        self.warnings = list(self.source.warnings)  # none about the preamble, which is not printed
        self.walk(body, end if end > 0 else len(self.text))
        while self.open:
            self.close()
        return Contents(self.pieces, self.title, self.warnings)

    def walk(self, position: int, end: int) -> None:
        while position < end and (token := _TOKEN.search(self.text, position, end)):
            self.write(self.text[position : token.start()], position)
            position = self.token(token, end)
        self.write(self.text[position:end], position)
        self.flush()

    def apart(self, start: int, end: int) -> list[Piece]:
        """The pieces of a stretch of the text, kept out of the manuscript's."""
        if self.depth > _DEEPEST:
            return []
        self.flush()
        outer = self.pieces, self.open
        self.pieces, self.open = [], []
        self.depth += 1
        self.walk(start, end)
        while self.open:
            self.close()
        self.depth -= 1
        inner = self.pieces
        self.pieces, self.open = outer
        return inner

    def write(self, text: str, position: int) -> None:
        if not self.pending:
            self.pending_start = position
        if text:
            self.pending.append(text)

    def flush(self) -> None:
        text = words.typeset("".join(self.pending))
        self.pending = []
        if text.strip():
            self.add(Prose(text, self.source.place(self.pending_start)))

    def add(self, piece: Piece) -> None:
        if self.pending:
            self.flush()
        if isinstance(piece, Maths):
            piece = with_cited_numbers(piece, lambda label: self.numbering.cited("ref", label))
        (self.open[-1].pieces if self.open else self.pieces).append(piece)

    def close(self) -> None:
        self.flush()
        part = self.open.pop()
        self.add(Part(part.role, tuple(part.pieces), part.name))

    def token(self, token: re.Match[str], end: int) -> int:
        """Act on a token, and return the position after it and its arguments."""
        if token["line"]:
            self.flush()
            if token["line"] != "\n":
                self.add(Break())
        elif token["maths"]:
            return self.delimited(token, end)
        elif token["accent"]:
            self.write(words.accented(token[0]), token.start())
        elif token["side"] == "begin":
            return self.begin(token["environment"].strip(), token, end)
        elif token["side"] == "end":
            self.end(token["environment"].strip())
        elif token["command"]:
            return self.command(token["command"], token.end())
        return token.end()

    def group(self, position: int) -> tuple[list[Piece], int]:
        """The pieces of the argument at `position`, and the position after it."""
        position = after_options(self.text, position)
        if not (group := groups.argument(self.text, position)):
            return [], position
        return self.apart(position, group[1]), group[1]

    def command(self, starred: str, position: int) -> int:
        name = starred.removesuffix("*") or starred
        if name in words.CHARACTERS:
            self.write(words.CHARACTERS[name], position)
            return after_options(self.text, position) if name == "\\" else position
        if name in words.SILENT:
            if name == "cmidrule" and (trim := _TRIM.match(self.text, position)):
                position = trim.end()
            return arguments(self.text, position, words.SILENT[name])[1]
        if name in _LEVELS or name == "frametitle":
            return self.heading(name, position, numbered=starred in _LEVELS)
        if re.fullmatch(r"(?:eq|c|C|auto|v|sub)?ref", name):
            (labels,), after = arguments(self.text, position, 1)
            self.write(self.numbering.cited(name, labels), position)
            return after
        if re.fullmatch(r"(?:paren|text|auto|foot)?[cC]ite\w*", name):
            self.write("[ref]", position)
            return arguments(self.text, position, 1)[1]
        if (end := self.theorems.declare(starred, self.text, position)) is not None:
            return end
        if (end := self.numbering.obey(name, position)) is not None:
            return end
        actions: dict[str, Callable[[int], int]] = {
            "title": self.titled,
            "caption": self.caption,
            "captionof": self.caption_of,
            "item": self.item,
            "par": self.item,
            "paragraph": self.item,
            "footnote": self.footnote,
            "ensuremath": self.ensured,
        }
        if name in actions:
            return actions[name](position)
        return after_setting(self.text, position)

    def titled(self, position: int) -> int:
        pieces, position = self.group(position)
        self.title = self.title or _plain(pieces)[:300]
        return position

    def heading(self, name: str, position: int, numbered: bool) -> int:
        if numbered:
            self.numbering.step(name, "section")
        pieces, end = self.group(position)
        level = _LEVELS.get(name, 4)
        self.add(Heading(_plain(pieces), self.source.place(position), level))
        # A title such as "Stability of $E_1$ for $\tau = 0$" says what its section is about.
        for piece in pieces:
            if isinstance(piece, Maths):
                self.add(piece)
                self.add(Prose(".", piece.rows[0].place))
        return end

    def caption_of(self, position: int) -> int:
        (self.floating,), position = arguments(self.text, position, 1)
        return self.caption(position)

    def caption(self, position: int) -> int:
        name = ""
        if not self.floating.startswith("sub"):
            name = f"{self.floating.capitalize()} {self.numbering.step(self.floating)}"
        pieces, end = self.group(position)
        opening = Prose(f"{name}." if name else "", self.source.place(position))
        if name or pieces:
            self.add(Part("caption", (opening, *pieces), name))
        return end

    def item(self, position: int) -> int:
        self.add(Break())
        position = after_overlay(self.text, position)
        if option := groups.option(self.text, position):
            self.walk_option(option)
            return option[1]
        return position

    def walk_option(self, option: tuple[str, int]) -> None:
        text, end = option
        for piece in self.apart(end - 1 - len(text), end - 1):
            self.add(piece)

    def ensured(self, position: int) -> int:
        (latex,), end = arguments(self.text, position, 1)
        self.add(Maths((Row(latex, self.source.place(position, end)),), False))
        return end

    def footnote(self, position: int) -> int:
        pieces, end = self.group(position)
        place = self.source.place(position)
        if pieces and isinstance(last := pieces[-1], Prose):
            pieces[-1] = Prose(last.text.rstrip(". "), last.place)
        for piece in (Prose("(", place), *pieces, Prose(")", place)):
            self.add(piece)
        return end

    def begin(self, environment: str, token: re.Match[str], end: int) -> int:
        name, position = environment.removesuffix("*"), token.end()
        if name in (*displays.ENVIRONMENTS, *displays.INNER, "math"):
            return self.environment(environment, token, end)
        if name in _PICTURES:
            close = self.closing(environment, position, end)
            return close[1] if close else position
        if theorem := self.theorems.begin(environment):
            return self.theorem(environment, *theorem, position)
        if name == "subequations":
            self.numbering.begin_subequations()
        elif name in ("appendix", "appendices"):
            self.numbering.begin_appendix()
        elif kind := re.search("(?:sub)?(?:figure|table)$", name.replace("longtable", "table")):
            self.floating = kind[0]
        position = after_options(self.text, position)
        position = arguments(self.text, position, words.LAYOUT_ARGUMENTS.get(environment, 0))[1]
        if _TABLES.fullmatch(environment) and (close := self.closing(environment, position, end)):
            self.table(position, close[0])
            return close[1]
        if name == "frame" and self.text.startswith("{", position):
            return self.heading(name, position, numbered=False)
        if name in ("block", "alertblock", "exampleblock"):
            self.add(Break())
            pieces, position = self.group(position)
            for piece in (*pieces, Prose(":", self.source.place(position))):
                self.add(piece)
        return position

    def end(self, environment: str) -> None:
        if environment == "subequations":
            self.numbering.end_subequations()
        elif environment in ("subfigure", "subtable"):
            self.floating = environment.removeprefix("sub")
        elif environment in ("itemize", "enumerate", "description", "frame"):
            self.add(Break())
        while any(part.environment == environment for part in self.open):
            self.close()

    def theorem(self, environment: str, role: Role, title: str, number: str, position: int) -> int:
        self.flush()
        if len(self.open) > _DEEPEST:
            self.close()
        name = f"{title} {number}".strip()
        self.open.append(_Open(environment, role, name))
        if number:
            self.numbering.current = Target(title, number)
        option = groups.option(self.text, position)
        if option is None:
            self.write(f"{name}. ", position)
            return position
        self.write("" if role == "proof" else f"{name} (", position)
        self.walk_option(option)
        self.write(". " if role == "proof" else "). ", position)
        return option[1]

    def closing(self, environment: str, position: int, end: int) -> tuple[int, int] | None:
        r"""Where the \end of an environment begins and ends."""
        if environment in self.unclosed:
            return None
        depth = 0
        marks = re.compile(rf"\\(begin|end)\s*\{{{re.escape(environment)}\}}")
        for mark in marks.finditer(self.text, position, end):
            depth += 1 if mark[1] == "begin" else -1
            if depth < 0:
                return mark.span()
            if depth > _DEEPEST or (depth and environment.rstrip("*") in displays.ENVIRONMENTS):
                return None
        if self.depth == 0:
            self.unclosed.add(environment)
        return None

    def table(self, start: int, end: int) -> None:
        rows: list[list[tuple[Prose | Maths, ...]]] = [[]]
        shape = re.sub(r"(?<!\\)[()]|\\[{}]", lambda m: "." * len(m[0]), self.text[start:end])
        parts = groups.split(shape, _CELL_END)
        position = start
        for text, mark in zip(parts[::2], [*parts[1::2], ""], strict=True):
            pieces = self.apart(position, position + len(text))
            for caption in (piece for piece in pieces if isinstance(piece, Part)):
                self.add(caption)
            rows[-1].append(tuple(_inline(pieces)))
            if span := re.search(r"\\multicolumn\s*\{(\d)\}", text):
                rows[-1] += [()] * (int(span[1]) - 1)
            if mark != "&":
                rows.append([])
            position += len(text) + len(mark)
        filled = tuple(tuple(row) for row in rows if any(row))
        self.add(Table(filled, self.source.place(start, end)))

    def delimited(self, token: re.Match[str], end: int) -> int:
        r"""Mathematics between dollar signs, or \( and \), or \[ and \]."""
        start, closer = token.end(), displays.CLOSERS[token[0]]
        display = token[0] in ("$$", r"\[")
        stop = displays.closer_at(self.text, start, end, closer)
        if stop is None:
            self.warn_unclosed(token)
            return start
        if display:
            self.display(start, stop, by_row=False, counted=False)
        else:
            self.add(Maths((Row(self.text[start:stop], self.source.place(start, stop)),), False))
        return stop + len(closer)

    def warn_unclosed(self, token: re.Match[str]) -> None:
        where = self.source.where(token.start())
        self.warnings.append(f"{where}: {token[0]} is never closed, so its formula was not read.")

    def environment(self, environment: str, token: re.Match[str], end: int) -> int:
        name, start = environment.removesuffix("*"), token.end()
        if not (close := self.closing(environment, start, end)):
            self.warn_unclosed(token)
            return start
        if name in displays.INNER:
            self.display(token.start(), close[1], by_row=False, counted=False)
            return close[1]
        if name == "math":
            place = self.source.place(start, close[0])
            self.add(Maths((Row(self.text[start : close[0]], place),), False))
            return close[1]
        if name == "empheq":
            (environment,), start = arguments(self.text, start, 1)
            name = environment.removesuffix("*").partition("=")[0]
        elif name in displays.WITH_ARGUMENT:
            start = arguments(self.text, start, 1)[1]
        lettered = name in ("subnumcases", "subeqnarray")
        if lettered:
            self.numbering.begin_subequations()
        counted = name not in displays.UNNUMBERED and not environment.endswith("*")
        self.display(start, close[0], name in displays.NUMBERED_ROWS, counted)
        if lettered:
            self.numbering.end_subequations()
        return close[1]

    def display(self, start: int, stop: int, by_row: bool, counted: bool) -> None:
        lines = list(displays.lines(self.text[start:stop], by_row))
        rows: list[Row] = []
        for line, number in zip(lines, self.numbering.of_rows(lines, counted), strict=True):
            # LaTeX numbers even the empty row after a last line break.
            if line.is_empty and rows:
                if not rows[-1].number:
                    rows[-1] = replace(
                        rows[-1], number=number, labels=rows[-1].labels + line.labels
                    )
                continue
            first = start + line.start
            place = self.source.place(first, first + len(line.latex))
            rows.append(Row(line.latex, place, number, line.labels))
        self.add(Maths(tuple(rows), True))


def _inline(pieces: list[Piece]) -> list[Prose | Maths]:
    """The prose and mathematics of a cell, with those of any table inside it."""
    kept: list[Prose | Maths] = []
    for piece in pieces:
        if isinstance(piece, Prose | Maths):
            kept.append(piece)
        elif isinstance(piece, Table):
            kept += [item for row in piece.rows for cell in row for item in cell]
    return kept


def _plain(pieces: list[Piece]) -> str:
    """A title as one line of text."""
    texts = [
        piece.text if isinstance(piece, Prose) else words.formula_as_text(piece.rows[0].latex)
        for piece in _inline(pieces)
    ]
    return re.sub(r" (?=[,.:;)-])|(?<=\() ", "", " ".join(" ".join(texts).split()))
