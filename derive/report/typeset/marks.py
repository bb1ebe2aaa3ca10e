"""The boxes that mark an edit in a formula."""

from __future__ import annotations

from derive.report.typeset.formula import Command, Row, parse, source
from derive.report.typeset.measure import descendants


def _boxes(latex: str) -> list[Row]:
    nodes = descendants(parse(latex))
    return [n.arguments[0] for n in nodes if isinstance(n, Command) and n.name == r"\boxed"]


def fragments(latex: str) -> list[str]:
    """What each box holds."""
    return [source(row) for row in _boxes(latex)]


def is_whole(latex: str) -> bool:
    """Whether one box holds the whole formula."""
    return [Command(r"\boxed", (row,)) for row in _boxes(latex)] == list(parse(latex))


def narrowed(before: str, after: str) -> tuple[str, str]:
    """Where the edit only puts something first or last in a box, that alone is marked."""
    match _boxes(before), _boxes(after):
        case [old], [new] if len(old) < len(new) and old in (new[: len(old)], new[-len(old) :]):
            if new[: len(old)] == old:
                row = (*old, Command(r"\boxed", (new[len(old) :],)))
            else:
                row = (Command(r"\boxed", (new[: -len(old)],)), *old)
            whole = source((Command(r"\boxed", (new,)),))
            after = source(parse(after)).replace(whole, source(row))
            return source(old) if is_whole(before) else before, after
    return before, after
