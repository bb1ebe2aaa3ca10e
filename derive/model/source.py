"""The text of a paper file: reading its TOML, and pointing at places in it."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

from derive.errors import InputError
from derive.notation.names import ACCENTS, FONTS, GREEK
from derive.notation.tokens import NotationError
from derive.notation.tree import FUNCTIONS

Place = tuple[str | int, ...]

_PIECE = re.compile(
    r"""\#[^\n]* | '''.*?''' | '[^'\n]*' | \"\"\"(?:\\.|[^\\])*?\"\"\" | "(?:\\[^\n]|[^"\\\n])*"
    | [“”][^“”"\n]*[“”] | [‘’][^‘’'\n]*[‘’] | [^\x00-\x7f]""",
    re.VERBOSE | re.DOTALL,
)
_COMMANDS = {*GREEK, *ACCENTS, *FONTS, *FUNCTIONS, "frac", "tfrac", "times", "right", "begin"}
_COMMANDS |= {"neq", "ne", "big", "bigl", "bigr", "bigg", "biggl", "biggr", "rvert", "nonumber"}
_KEY = r"""(?:"[^"\n]*"|'[^'\n]*'|[\w-]+)"""
_HEADER = re.compile(rf"^[ \t]*(\[\[?)\s*({_KEY}(?:\s*\.\s*{_KEY})*)\s*\]\]?[ \t]*(?:#.*)?$", re.M)


class Source:
    """A file's name and text. `warnings` collects what was mended on the way."""

    def __init__(self, text: str, label: str) -> None:
        self.label = label
        self.warnings: list[str] = []
        self.text = _PIECE.sub(self._mended, text.removeprefix("\ufeff").replace("\r\n", "\n"))

    def _mended(self, match: re.Match[str]) -> str:
        """Undo what word processors do outside strings, and keep LaTeX whole inside them."""
        piece = match[0]
        if len(piece) == 1:
            return " " if piece.isspace() else "-" if piece in "−–" else piece
        if piece[0] in "“”‘’":
            return f"'{piece[1:-1]}'"
        if piece[0] != '"':
            return piece

        def escaped(found: re.Match[str]) -> str:
            word = found[1]
            valid = word[0] in 'btnfr"\\\n' or re.match(r"[uU][0-9a-fA-F]{4}", word)
            return found[0] if valid and word not in _COMMANDS else "\\" + found[0]

        mended = re.sub(r"\\([uU][0-9a-fA-F]{4}|[A-Za-z]+|.)", escaped, piece, flags=re.DOTALL)
        if mended != piece:
            line = match.string.count("\n", 0, match.start()) + 1
            self.warnings.append(
                f"{self.label}:{line}: backslashes in a double-quoted string were read as LaTeX; "
                "put LaTeX in single quotes"
            )
        return mended

    def data(self) -> dict[str, Any]:
        try:
            return tomllib.loads(self.text, parse_float=Decimal)
        except (RecursionError, ValueError) as error:
            raise self._syntax_error(error) from None

    def _syntax_error(self, error: Exception) -> InputError:
        if not isinstance(error, tomllib.TOMLDecodeError):
            return InputError(f"{self.label}: a value is past the limit on nesting or digits")
        lines = self.text.split("\n")
        found = re.search(r" \(at (?:line (\d+), column (\d+)|end of document)\)", str(error))
        number, column = (int(found[1]), int(found[2])) if found and found[1] else (len(lines), 1)
        line, remedy = lines[number - 1], "a formula or name needs quotes, as in x = 'a*x'"
        if re.search(r"=\s*-?\d+,\d", line):
            remedy = "this looks like a decimal comma; write a point, as in 0.5"
        elif re.search(r"[=\[,]\s*-?(\.\d|\d+\.(?!\d))", line):
            remedy = "a number needs a digit on both sides of its point, as in 0.5"
        elif re.search("overwrite|twice|Duplicate", str(error)):
            remedy = "give each key and table once"
        problem = str(error).removesuffix(found[0] if found else "")
        return InputError(f"{self.label}:{number}:{column}: not valid TOML ({problem}); {remedy}")

    def offset(self, place: Place) -> int:
        """Where the deepest part of `place` that can be found begins."""
        start, end, depth = 0, len(self.text), 0
        counts: dict[Place, int] = {}
        headers = list(_HEADER.finditer(self.text))
        for header, following in zip(headers, [*headers[1:], None], strict=False):
            path: Place = tuple(k.strip("\"'") for k in re.findall(_KEY, header[2]))
            if header[1] == "[[":
                counts[path] = counts.get(path, -1) + 1
            if path[:1] in counts:
                path = (path[0], counts[path[:1]], *path[1:])
            if len(path) > depth and place[: len(path)] == path:
                start, depth = header.start(), len(path)
                end = following.start() if following else len(self.text)
        for part in place[depth:]:
            key = re.compile(rf"""(?<![\w\\])["']?{re.escape(str(part))}["']?(?=\s*[=.\]])""")
            if isinstance(part, str) and (found := key.search(self.text, start, end)):
                start = found.start()
        return start

    def error(self, place: Place, message: str, text: str = "", position: int = 0) -> InputError:
        """An error at a key, or at `position` inside its string `text`."""
        start = self.offset(place)
        for spelling in (text, text.replace("\\", "\\\\")) if text else ():
            quoted = re.compile(rf"""(?<=["'\n]){re.escape(spelling)}(?=["'])""")
            if found := quoted.search(self.text, start):
                start = found.start() + position + (spelling != text) * text[:position].count("\\")
                break
        line, column = self.text.count("\n", 0, start) + 1, start - self.text.rfind("\n", 0, start)
        path = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in place).lstrip(".")
        report = f"{self.label}:{line}:{column}: {path + ': ' if path else ''}{message}"
        if re.search(r"[^\w]", text) and "\n" not in text:
            first = max(position - 40, 0)
            report += f"\n    {text[first : first + 90]}\n    {' ' * (position - first)}^"
        return InputError(report)

    @contextmanager
    def reading(self, place: Place, text: str = "") -> Iterator[None]:
        """Give any trouble with a formula its place in the file."""
        try:
            yield
        except NotationError as error:
            raise self.error(place, str(error), text, error.position) from None
