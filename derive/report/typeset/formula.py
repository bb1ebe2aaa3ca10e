"""The LaTeX of our own printers, read back as a tree that can be measured and broken.

Every formula passes through here on its way to a page. Only known commands come out as commands,
and brackets come out balanced, so no string can make TeX read a file or lose its place.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import pairwise

from derive.report.typeset import text
from derive.report.typeset.glyphs import ACCENTS, FONTS, FRACTIONS, GLYPHS


@dataclass(frozen=True)
class Atom:
    """One symbol or number. A bracket may have a `size`, such as "bigl"."""

    name: str
    size: str = ""


@dataclass(frozen=True)
class Words:
    text: str


@dataclass(frozen=True)
class Command:
    """A command with its arguments. A bare group has the name ""."""

    name: str
    arguments: tuple[Row, ...]


@dataclass(frozen=True)
class Fence:
    left: str
    body: Row
    right: str


@dataclass(frozen=True)
class Script:
    base: Node
    below: Row
    above: Row


@dataclass(frozen=True)
class Matrix:
    environment: str
    rows: tuple[tuple[Row, ...], ...]


Node = Atom | Words | Command | Fence | Script | Matrix
Row = tuple[Node, ...]

_TOKEN = re.compile(
    r"\\(?:text|textrm|mbox)\{(?:\\.|[^{}\\])*\}|\\(?:begin|end)\{\w+\}"
    r"|\\[a-zA-Z]+|\\\\(?:\[[\d.]+e[mx]\])?|\\.|\d+(?:\.\d+)?|\S",
    re.DOTALL,
)
_ARITY = dict.fromkeys((r"\sqrt", r"\boxed", *ACCENTS, *FONTS), 1) | dict.fromkeys(FRACTIONS, 2)
_DELIMITERS = {*"()[]|./", r"\{", r"\}", r"\|", r"\langle", r"\rangle", r"\lvert", r"\rvert"}
_DELIMITERS |= {r"\lfloor", r"\rfloor", r"\lceil", r"\rceil"}
_TALL = re.compile(r"\\(d?frac|sqrt|begin|boxed|sum|int|left|[bB]ig)")
_SIZED = {f"\\{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r")}
_ENVIRONMENTS = ("pmatrix", "bmatrix", "vmatrix", "matrix", "cases")


@lru_cache(maxsize=4096)
def parse(latex: str) -> Row:
    return _Reader(latex).row(())


def source(row: Row, escape: Callable[[str], str] = text.tex) -> str:
    """The LaTeX of a tree, with `escape` applied to any words in it."""
    written = ""
    for node in row:
        part = _source(node, escape)
        tight = written[-1:] in "([/" or part[0] in ")],;./" or written == "-"
        written += part if tight else " " + part
    return written


def _source(node: Node, escape: Callable[[str], str]) -> str:
    if isinstance(node, Atom):
        return f"\\{node.size}{node.name}" if node.size else node.name
    inner = partial(source, escape=escape)
    match node:
        case Words(words):
            return rf"\text{{{escape(words)}}}"
        case Command(name, (body,)) if name in FONTS:
            letters = (_source(part, escape) + (" " if _is_word(part) else "") for part in body)
            return f"{name}{{{''.join(letters)}}}"
        case Command(name, arguments):
            return name + "".join(f"{{{inner(argument)}}}" for argument in arguments)
        case Fence("(", body, ")") if not _TALL.search(written := inner(body)):
            return f"({written})"  # \left( would add space before it and after it
        case Fence(left, body, right):
            space = " " if left[-1].isalpha() else ""
            return rf"\left{left}{space}{inner(body)}\right{right}"
        case Script(base, below, above):
            marks = (f"{mark}{{{inner(r)}}}" for mark, r in (("_", below), ("^", above)) if r)
            return _source(base, escape) + "".join(marks)
    rows = [" & ".join(map(inner, row)) for row in node.rows]
    grid = rows[0]
    for upper, lower in pairwise(rows):
        grid += _row_break(upper, lower) + lower
    return rf"\begin{{{node.environment}}} {grid} \end{{{node.environment}}}"


def _row_break(upper: str, lower: str) -> str:
    """What separates two rows of a matrix. Fractions at full size need room between them."""
    gap = 0.0
    if r"\dfrac" in upper:
        gap += 1.5
    if r"\dfrac" in lower:
        gap += 0.5
    if gap:
        return rf" \\[{gap:g}ex] "
    if lower.startswith(("[", "*")):  # TeX would read it as an option of the break
        return r" \\ {}"
    return r" \\ "


def _is_word(node: Node) -> bool:
    """Whether a letter after `node` would become part of the name of a command."""
    return not isinstance(node, Atom) or node.name.startswith("\\")


class _Reader:
    def __init__(self, latex: str) -> None:
        self.tokens = _TOKEN.findall(latex)[::-1]

    def take(self) -> str:
        token = self.tokens.pop() if self.tokens else ""
        return "\\\\" if token.startswith("\\\\") else token

    def row(self, ends: tuple[str, ...]) -> Row:
        nodes: list[Node] = []
        while self.tokens and not self.tokens[-1].startswith(ends):
            token = self.take()
            if token in ("_", "^", "'"):
                nodes.append(self.script(nodes.pop() if nodes else Command("", ((),)), token))
            else:
                nodes.append(self.node(token))
        return tuple(nodes)

    def until(self, end: str) -> Row:
        body = self.row((end,))
        self.take()
        return body

    def argument(self) -> Row:
        token = self.take()
        return self.until("}") if token == "{" else (self.node(token),)

    def delimiter(self) -> str:
        return self.take() if self.tokens and self.tokens[-1] in _DELIMITERS else "."

    def script(self, base: Node, mark: str) -> Script:
        row = (Atom(r"\prime"),) if mark == "'" else self.argument()
        script = base if isinstance(base, Script) else Script(base, (), ())
        if mark == "_":
            return Script(script.base, script.below + row, script.above)
        return Script(script.base, script.below, script.above + row)

    def node(self, token: str) -> Node:
        if token == "{":
            return Command("", (self.until("}"),))
        if token == r"\left":
            return Fence(self.delimiter(), self.until(r"\right"), self.delimiter())
        if token in _SIZED:
            return Atom(self.delimiter(), token[1:])
        if token == r"\sqrt" and self.tokens[-1:] == ["["]:
            index = self.until("]")[1:]
            return Script(Fence("(", self.argument(), ")"), (), (Atom("1"), Atom("/"), *index))
        if token in _ARITY:
            return Command(token, tuple(self.argument() for _ in range(_ARITY[token])))
        if token.startswith(r"\begin{") and token[7:-1] in _ENVIRONMENTS:
            return self.matrix(token[7:-1])
        if token.startswith((r"\text{", r"\textrm{", r"\mbox{")):
            return Words(re.sub(r"\\(\W|_)", r"\1", token[token.index("{") + 1 : -1]))
        is_number = token.isascii() and token[:1].isdigit()
        return Atom(token) if token in GLYPHS or is_number else Words(token)

    def matrix(self, environment: str) -> Matrix:
        rows: list[list[Row]] = [[]]
        while True:
            rows[-1].append(self.row(("&", "\\\\", r"\end{")))
            separator = self.take()
            if separator == "\\\\":
                rows.append([])
            elif separator != "&":
                return Matrix(environment, tuple(map(tuple, rows)))
