"""Pairing the brackets of a text in which some have no partner."""

from __future__ import annotations

from dataclasses import replace

from derive.source_text.items import MAX_DEPTH, Item, Kind
from derive.source_text.transcript import Span

# After one of these, a bar closes an absolute value. After anything else it opens one.
_OPERANDS = ("name", "number", "group", "matrix", "power", "close", "other")


def paired(items: list[Item], prose: bool) -> list[Item]:
    """With each pair of brackets made a group. A bracket around words is punctuation.

    None reaches over a blank line, so a stray one spoils only its own paragraph.
    """
    stack = _Stack(prose)
    for item in items:
        stack.push(item)
    return stack.finished()


class _Stack:
    """`levels` holds the items outside all brackets, and then each open bracket with its items."""

    def __init__(self, prose: bool) -> None:
        self.prose = prose
        self.levels: list[list[Item]] = [[]]
        self.open_around_words = 0

    @property
    def depth(self) -> int:
        return len(self.levels) - 1

    @property
    def is_in_bars(self) -> bool:
        return self.depth > 0 and self.levels[-1][0].text == "|"

    def push(self, item: Item) -> None:
        level = self.levels[-1]
        closes_bars = item.kind == "bar" and self.is_in_bars and level[-1].kind in _OPERANDS
        if item.kind == "close" or closes_bars:
            self.close(item)
        elif item.kind in ("open", "bar"):
            self.open(item)
        else:
            is_blank_line = item.kind == "gap" and bool(level) and level[-1].kind == "gap"
            if is_blank_line:
                self.abandon_all("other")
            elif item.kind == "word":
                self.open_around_words += self.depth
                self.abandon_all("stop")
            self.levels[-1].append(item)

    def open(self, opener: Item) -> None:
        if self.depth < MAX_DEPTH:
            self.levels.append([opener])
        else:
            self.levels[-1].append(replace(opener, kind="other"))

    def close(self, closer: Item) -> None:
        is_bar = closer.text == "|"
        while self.is_in_bars and not is_bar:
            self.abandon("other")
        if self.depth and is_bar == self.is_in_bars:
            opener, *inner = self.levels.pop()
            _add_group(self.levels[-1], opener, inner, closer)
        elif self.open_around_words or self.prose:
            self.open_around_words = max(self.open_around_words - 1, 0)
            self.levels[-1].append(replace(closer, kind="stop"))
        else:
            self.levels[-1].append(replace(closer, kind="other"))

    def abandon(self, kind: Kind) -> None:
        """Take the innermost open bracket for an item of this kind."""
        opener, *inner = self.levels.pop()
        self.levels[-1] += [replace(opener, kind=kind), *inner]

    def abandon_all(self, kind: Kind) -> None:
        while self.depth:
            self.abandon(kind)

    def finished(self) -> list[Item]:
        while self.depth:
            is_empty = len(self.levels[-1]) == 1
            self.abandon("stop" if self.prose and is_empty else "other")
        return self.levels[0]


def _add_group(level: list[Item], opener: Item, inner: list[Item], closer: Item) -> None:
    """Add what a pair of brackets holds: rows, a matrix, a modulus, an exponent or a group."""
    span = Span(opener.span.start, closer.span.end)
    is_bracketed = len(level) == 1 and level[0].kind in ("open", "bar")
    is_exponent = bool(level) and level[-1].kind == "power" and level[-1].text == "("
    if opener.text == "array" and not is_bracketed:
        level += [Item("stop", "", opener.span), *inner, Item("stop", "", span)]
    elif opener.text == "array" or opener.text.endswith("matrix"):
        if opener.text == "vmatrix":
            level.append(Item("function", "det", opener.span))
        level.append(Item("matrix", "", span, tuple(inner)))
    elif opener.text == "|":
        is_matrix = len(inner) == 1 and inner[0].kind == "matrix"
        function = Item("function", "det" if is_matrix else "abs", span)
        argument = Item("group", "(", span, tuple(inner))
        level.append(Item("group", "", span, (function, argument)))
    elif is_exponent:
        level[-1] = Item("power", "", Span(level[-1].span.start, span.end), tuple(inner))
    else:
        level.append(Item("group", "(", span, tuple(inner)))
