"""The text of a paper file: reading its TOML, and pointing at places in it."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from decimal import Decimal
from typing import Any

from derive.errors import InputError
from derive.model.mending import mended
from derive.model.positions import Mistake, Place, Span, mistakes, spans
from derive.notation.tokens import NotationError

__all__ = ["Echo", "Place", "Source"]

_OF_A_SYSTEM = ("model", "equilibria", "definitions", "scenarios", "control")
_WHERE = re.compile(r":(\d+):(\d+): ([^;\n]*)")


class Echo(InputError):
    """An entry cannot be read because of an error that has been collected, and adds nothing."""


class Source:
    """A file's name and text. `warnings` collects what was mended on the way.

    `errors` are those that the loader has read past, and `broken` the entries that it could not
    read because of them.
    """

    def __init__(self, text: str, label: str) -> None:
        self.label = label
        self.text, latex_lines = mended(text)
        self.warnings = [
            f"{label}:{line}: backslashes in a double-quoted string were read as LaTeX; "
            "put LaTeX in single quotes"
            for line in latex_lines
        ]
        self.errors: list[InputError] = []
        self.broken: set[Place] = set()
        self._spans: dict[Place, Span] = {}
        self.system: str | None = None

    def for_system(self, name: str) -> Source:
        """The same file, in which the tables of the main system mean those of this one."""
        source = copy(self)
        source.system = name
        return source

    def located(self, place: Place) -> Place:
        """Where the file has a key."""
        if self.system is None or not place or place[0] not in _OF_A_SYSTEM:
            return place
        return ("systems", self.system, *(place[1:] if place[0] == "model" else place))

    def data(self) -> dict[str, Any]:
        """The TOML as nested dictionaries, with decimals kept exact."""
        try:
            try:
                return tomllib.loads(self.text, parse_float=Decimal)
            except tomllib.TOMLDecodeError:
                message = "\n".join(map(self._syntax_error, mistakes(self.text)))
        except (RecursionError, ValueError):
            message = f"{self.label}: a value is past the limit on nesting or digits"
        raise InputError(message)

    def _syntax_error(self, mistake: Mistake) -> str:
        number, column, problem = mistake
        line = self.text.split("\n")[number - 1]
        remedy = "a formula or name needs quotes, as in x = 'a*x'"
        if re.search(r"=\s*-?\d+,\d", line):
            remedy = "this looks like a decimal comma; write a point, as in 0.5"
        elif re.search(r"[=\[,]\s*-?(\.\d|\d+\.(?!\d))", line):
            remedy = "a number needs a digit on both sides of its point, as in 0.5"
        elif re.match(r"\s*(\w+'|d\w+ ?/ ?dt)\s*=", line):
            remedy = "an equation's key is the variable alone, as in x = 'a*x'"
        elif re.search("overwrite|twice|Duplicate", problem):
            remedy = "give each key and table once"
        return f"{self.label}:{number}:{column}: not valid TOML ({problem}); {remedy}"

    def _span(self, place: Place) -> Span:
        """The span of the deepest part of `place` that the file has."""
        if not self._spans:
            self._spans.update(spans(self.text))
        return next(self._spans[p] for p in _outwards(place) if p in self._spans)

    def _offset(self, place: Place, text: str, position: int) -> int:
        """Where the place begins, or where `text[position]` stands in it."""
        start, end = self._span(place)
        if not text:
            return start
        as_written = text, position
        escaped = text.replace("\\", "\\\\"), position + text[:position].count("\\")
        # A whole string or a quoted key, and else a bare number or key.
        for before, after in (("\"'\n", "\"'"), (r"\s\[{,=", r"\s\]},=")):
            for spelling, index in (as_written, escaped):
                pattern = re.compile(rf"(?<=[{before}]){re.escape(spelling)}(?=[{after}])")
                if match := pattern.search(self.text, start, end + 1):
                    return match.start() + index
        return start

    def error(self, place: Place, message: str, text: str = "", position: int = 0) -> InputError:
        """An error at a key, or at `position` inside its string `text`."""
        place = self.located(place)
        start = self._offset(place, text, position)
        line = self.text.count("\n", 0, start) + 1
        column = start - self.text.rfind("\n", 0, start)
        path = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in place).lstrip(".")
        if path:
            message = f"{path}: {message}"
        report = f"{self.label}:{line}:{column}: {message}"
        is_formula = re.search(r"\W", text)
        if is_formula and "\n" not in text:
            first = max(position - 40, 0)
            report += f"\n    {text[first : first + 90]}\n    {' ' * (position - first)}^"
        return InputError(report)

    @contextmanager
    def reading(self, place: Place, text: str = "") -> Iterator[None]:
        """Give any trouble with a formula its place in the file, and keep it as the cause."""
        try:
            yield
        except NotationError as error:
            raise self.error(place, str(error), text, error.position) from error

    def warn(self, place: Place, message: str) -> None:
        self.warnings.append(str(self.error(place, message)))

    def collect(self, error: InputError) -> None:
        self.errors.append(error)

    @contextmanager
    def collecting(self, entry: Place | None = None) -> Iterator[None]:
        """Go on after an error in the block, which leaves `entry` broken."""
        try:
            yield
        except InputError as error:
            self.collect(error)
            if entry is not None:
                self.mark_broken(entry)

    def mark_broken(self, entry: Place) -> None:
        self.broken.add(self.located(entry))

    def is_broken(self, entry: Place) -> bool:
        return self.located(entry) in self.broken

    def collected(self) -> InputError:
        """The errors in the order of the file, each on a line of its own and each place once."""
        messages: dict[tuple[int, int, str], str] = {}
        for error in self.errors:
            if not isinstance(error, Echo):
                # The hint after a semicolon may depend on the claim for which a context was read.
                where = _WHERE.match(str(error).removeprefix(self.label))
                line, column, what = where.groups() if where else (0, 0, str(error))
                messages.setdefault((int(line), int(column), what), str(error))
        return InputError("\n".join(messages[key] for key in sorted(messages, key=lambda k: k[:2])))


def _outwards(place: Place) -> Iterator[Place]:
    return (place[:depth] for depth in range(len(place), -1, -1))
