"""The text that is still to be expanded: the manuscript, with macros' bodies pushed before it."""

from __future__ import annotations

import re
from dataclasses import dataclass

from derive.document import groups

_SPACE = re.compile(r"\s*")
_COMMAND = re.compile(r"\\[A-Za-z@]+")
_FARTHEST = 2_000


@dataclass
class Frame:
    text: str
    position: int = 0


class Tape:
    """`owed` counts the line ends that were taken off and not put back."""

    def __init__(self, text: str) -> None:
        self.frames = [Frame(text)]
        self.owed = 0

    def push(self, text: str) -> None:
        while len(self.frames) > 1 and self.frames[-1].position == len(self.frames[-1].text):
            self.frames.pop()
        self.owed -= text.count("\n")
        self.frames.append(Frame(text))

    def ahead(self) -> tuple[Frame, int]:
        """The frame and the position of the next character that is no space."""
        for frame in reversed(self.frames):
            space = _SPACE.match(frame.text, frame.position)
            position = space.end() if space else frame.position
            if position < len(frame.text):
                break
        return frame, position

    def advance(self, frame: Frame, end: int) -> None:
        while self.frames[-1] is not frame:
            left = self.frames.pop()
            self.owed += left.text.count("\n", left.position)
        self.owed += frame.text.count("\n", frame.position, end)
        frame.position = end

    def sees(self, text: str) -> bool:
        frame, position = self.ahead()
        return frame.text.startswith(text, position)

    def take(self, text: str) -> bool:
        """Move past `text`, if it comes next."""
        return self.match(re.escape(text)) is not None

    def match(self, pattern: str | re.Pattern[str]) -> re.Match[str] | None:
        frame, position = self.ahead()
        if match := re.compile(pattern).match(frame.text, position):
            self.advance(frame, match.end())
        return match

    def argument(self) -> str | None:
        """A braced group or one token."""
        if command := self.match(_COMMAND):
            return command[0]
        frame, position = self.ahead()
        if not (group := groups.argument(frame.text, position)):
            return None
        self.advance(frame, group[1])
        return group[0]

    def between(self, opener: str, closer: str) -> str | None:
        """What stands between two delimiters, outside braces. `opener` may be empty."""
        frame, start = self.ahead()
        if not frame.text.startswith(opener, start):
            return None
        start += len(opener)
        marks = re.compile(rf"{re.escape(closer)}|\\.|[{{}}(]", re.S)
        depth = 0
        for mark in marks.finditer(frame.text, start, start + _FARTHEST):
            if mark[0] == closer and depth == 0:
                self.advance(frame, mark.end())
                return frame.text[start : mark.start()]
            if mark[0] in ("{", opener):
                depth += 1
            elif mark[0] == "}" or (mark[0] == closer == ")"):
                depth -= 1
        return None
