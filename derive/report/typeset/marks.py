"""The boxes that mark an edit in a formula."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from derive.report.typeset.formula import Command, Fence, Matrix, Node, Row, Script, parse, source
from derive.report.typeset.plain import plain


def _boxed(*nodes: Node) -> Node:
    return Command(r"\boxed", (nodes,))


def _boxes(latex: str) -> list[Row]:
    return list(_boxes_in(parse(latex)))


def _boxes_in(row: Row) -> Iterator[Row]:
    for node in row:
        inner: Iterable[Row] = ()
        match node:
            case Command(r"\boxed", (body,)):
                yield body
            case Command(_, arguments):
                inner = arguments
            case Fence(_, body):
                inner = [body]
            case Script(base, below, above):
                inner = [(base,), below, above]
            case Matrix(_, rows):
                inner = chain(*rows)
        for part in inner:
            yield from _boxes_in(part)


def fragments(latex: str) -> list[str]:
    """What each box holds."""
    return [source(row) for row in _boxes(latex)]


def unmarked(description: str, latex: str) -> str:
    """A repair in plain words, for a reader who cannot see the boxes in `latex`."""
    held = fragments(latex)
    if is_whole(latex) or len(held) != 1:
        return description.replace("the marked part", "the formula").replace("marked ", "")
    part = plain(held[0]).lstrip("+- " if "sign" in description else "+ ")
    words = re.sub(
        r"marked (part|term|sum|product|fraction)", lambda m: f"{m[1]} {part}", description
    )
    return words.replace("The marked", "One").replace("marked ", "")


def is_whole(latex: str) -> bool:
    """Whether one box holds the whole formula."""
    return [_boxed(*row) for row in _boxes(latex)] == list(parse(latex))


def letters(latex: str) -> str:
    """The formula without boxes, brackets or spaces, by which to tell it from others."""
    return re.sub(r"\\(boxed|left|right)|[{}() ]", "", latex)


def narrowed(before: str, after: str) -> tuple[str, str]:
    """Where the edit only puts something first or last in a box, that alone is marked.

    Where nothing is boxed, as when an inequality is reversed, the symbols that differ are.
    """
    match _boxes(before), _boxes(after):
        case [], [] if len(parse(before)) == len(parse(after)):
            pairs = list(zip(parse(before), parse(after), strict=True))
            rows = [(a, b) if a == b else (_boxed(a), _boxed(b)) for a, b in pairs]
            return source(tuple(a for a, _ in rows)), source(tuple(b for _, b in rows))
        case [old], [new] if len(old) < len(new) and old in (new[: len(old)], new[-len(old) :]):
            if new[: len(old)] == old:
                row = (*old, _boxed(*new[len(old) :]))
            else:
                row = (_boxed(*new[: -len(old)]), *old)
            whole = source((_boxed(*new),))
            after = source(parse(after)).replace(whole, source(row))
            return source(old) if is_whole(before) else before, after
    return before, after
