"""Hashes of the parts of a paper, which are the same in every process."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache
from graphlib import TopologicalSorter
from typing import Any

import sympy as sp

from derive.model.claim import Definition

_PLAIN = {str, bool, int, float, complex, bytes, Decimal, Fraction, type(None)}


@cache
def _field_names(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in fields(kind)) if is_dataclass(kind) else ()


class Fingerprints:
    """Hashes every field of a dataclass, so a new field needs no mention here.

    The loader's symbols differ from run to run, and one spelling can have several meanings. So an
    abbreviation counts as its formula, and a claim's `name` as the id of that claim.
    """

    def __init__(self, definitions: Iterable[Definition] = ()) -> None:
        self._symbols: dict[sp.Symbol, str] = {}
        by_symbol = {definition.symbol: definition for definition in definitions}
        uses = {s: () if d.claim else d.formula.tree.symbols for s, d in by_symbol.items()}
        for symbol in TopologicalSorter(uses).static_order():
            if definition := by_symbol.get(symbol):
                meaning = definition.claim or definition.formula
                self._symbols[symbol] = self(symbol, definition.local, meaning)

    def __call__(self, *values: object) -> str:
        return hashlib.sha256(self._spelled(values).encode()).hexdigest()

    def _spelled(self, value: Any) -> str:
        kind: type = type(value)
        parts: Iterable[object]
        if kind in _PLAIN:
            return repr(value)
        if names := _field_names(kind):
            parts = [getattr(value, name) for name in names]
        elif isinstance(value, tuple | list):
            parts = value
        elif isinstance(value, sp.Symbol):
            return self._symbol(value)
        elif isinstance(value, sp.Basic):
            parts = value.args or [sp.srepr(value)]
        elif isinstance(value, tuple(_PLAIN)):  # Such as numpy's floats.
            return repr(value)
        elif isinstance(value, Mapping):
            parts = list(value.items())
        elif isinstance(value, set | frozenset):
            parts = sorted(map(self._spelled, value))
        else:
            raise TypeError(f"a {kind.__name__} has no fingerprint")
        return f"{kind.__name__}({','.join(map(self._spelled, parts))})"

    def _symbol(self, symbol: sp.Symbol) -> str:
        if symbol not in self._symbols:
            assumptions = sorted(symbol.assumptions0.items())
            self._symbols[symbol] = self(type(symbol).__name__, symbol.name, repr(assumptions))
        return self._symbols[symbol]
