"""The tokens of a text: names, numbers and signs, and groups of them."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal

from derive.source_text.transcript import Span

# Brackets and braces are followed to this depth. What lies deeper equals only itself.
MAX_DEPTH = 40

# A `row` is a line break or a wide space in a formula, and a `gap` is one between formulas.
# Either may lie inside a sum. A `stop` or a `word` always ends one.
Kind = Literal[
    "name", "number", "function", "sign", "times", "slash", "relation", "power", "other",
    "open", "close", "bar", "group", "matrix", "cell", "comma", "row", "gap", "stop", "word",
]  # fmt: skip

LAYOUT = ("row", "gap", "cell")


@dataclass(frozen=True)
class Item:
    """A group's `text` is its opening bracket, or "" if it has none that a reader sees."""

    kind: Kind
    text: str
    span: Span
    inner: tuple[Item, ...] = ()


def without_layout(items: Sequence[Item]) -> list[Item]:
    return [item for item in items if item.kind not in LAYOUT]


def contains(items: Sequence[Item], *kinds: Kind) -> bool:
    """Whether one of these kinds occurs outside all brackets."""
    return any(item.kind in kinds for item in items)


def split(items: Sequence[Item], kinds: Collection[str]) -> list[list[Item]]:
    """The runs between the items of these kinds."""
    runs: list[list[Item]] = [[]]
    for item in items:
        if item.kind in kinds:
            runs.append([])
        else:
            runs[-1].append(item)
    return runs
