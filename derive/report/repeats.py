"""Names for the long parts that a display would repeat."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import sympy as sp

from derive.notation.names import key
from derive.symbolic.results import Named

FEWEST_USES, FEWEST_OPERATIONS = 3, 5


class Repeats:
    """A part keeps its name throughout a report, and each display defines those that it uses."""

    def __init__(self, taken: Sequence[sp.Symbol]) -> None:
        used = {key(symbol.name) for symbol in taken}
        names = (f"Z_{k}" for k in count(1))
        self._unused = (sp.Symbol(name) for name in names if key(name) not in used)
        self._names: dict[sp.Expr, sp.Symbol] = {}

    def named(self, shown: Sequence[Any], where: Sequence[Named]) -> tuple[list[Any], list[Named]]:
        """Expressions or matrices and their abbreviations, with the longest repeats named."""
        shown, where = list(shown), list(where)
        while (part := _repeated([*shown, *(name.value for name in where)])) is not None:
            if part not in self._names:
                self._names[part] = next(self._unused)
            rule = {part: self._names[part]}
            shown = [item.xreplace(rule) for item in shown]
            where = [replace(name, value=name.value.xreplace(rule)) for name in where]
            where.append(Named(self._names[part], part))
        return shown, where


def _repeated(items: Sequence[Any]) -> sp.Expr | None:
    entries = (entry for item in items for entry in (item if item.is_Matrix else [item]))
    parts = (part for entry in entries for part in sp.preorder_traversal(entry))
    uses = Counter(part for part in parts if part.is_Add or isinstance(part, sp.log))
    sizes = {part: sp.count_ops(part) for part, n in uses.items() if n >= FEWEST_USES}
    longest = max(sizes, key=sizes.__getitem__, default=None)
    return longest if longest is not None and sizes[longest] >= FEWEST_OPERATIONS else None
