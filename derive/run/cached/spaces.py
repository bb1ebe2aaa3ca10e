"""Keeping proofs and samples by their mathematics, whichever claim asked for them.

After an edit, the premises and descendants of the claim are judged again. Most of that work asks
the same questions of the same spaces.
"""

from __future__ import annotations

import contextlib
import io
import pickle
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

import sympy as sp

from derive import budget
from derive.audit.expressions.names import Names
from derive.audit.sampling.memory import MEMORY, Memory
from derive.audit.sampling.space import Space
from derive.model.scenario import Scenario
from derive.model.system import Model
from derive.run.cached.fingerprints import Fingerprints
from derive.run.cached.store import Store

T = TypeVar("T")


class KeptWork(Memory):
    """Nothing is kept once a step was stopped, as that may leave a sign unproved for later work."""

    def __init__(self, store: Store) -> None:
        self.store, self._stops = store, budget.stops()
        self.fingerprints: dict[Names, _Mathematics] = {}

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        token = MEMORY.set(self)
        try:
            yield
        finally:
            MEMORY.reset(token)

    def recalled(
        self,
        space: Space,
        question: object,
        work: Callable[[], T],
        is_final: Callable[[], bool] = lambda: True,
    ) -> T:
        if space.names not in self.fingerprints:
            self.fingerprints[space.names] = _Mathematics(space.names)
        key, symbols = self.fingerprints[space.names].of(space, question)
        if len(set(symbols.values())) < len(symbols):
            return work()  # Two symbols are spelled alike, so the key does not tell the question.
        if (pickled := self.store.get(key)) is not None:
            value: T = _Unpickler(pickled, symbols).load()
            return value
        value = work()
        if is_final() and budget.stops() == self._stops:
            with contextlib.suppress(_ForeignSymbol):
                self.store.put(key, _Pickler(symbols).dumps(value))
        return value


class _Mathematics(Fingerprints):
    """A name counts as its value. Each fingerprint comes with the symbols that went into it."""

    def __init__(self, names: Names) -> None:
        super().__init__()
        self._names = names
        self._met: set[sp.Symbol] = set()
        # By identity, since equal numbers may differ in type. Each object is held, for its id.
        self._known: dict[int, tuple[object, str, set[sp.Symbol]]] = {}

    def of(self, space: Space, question: object) -> tuple[str, dict[sp.Symbol, str]]:
        """The key, and the fingerprint of each symbol in it."""
        self._met = set()
        key = self(space, question)
        # A proof may also use a name's second value, which may have further names in it.
        second: dict[sp.Symbol, str] = {}
        while names := (self._met & self._names.equals.keys()) - second.keys():
            second |= {name: self(name, self._names.equals[name]) for name in names}
        symbols = {symbol: self._known[id(symbol)][1] for symbol in self._met}
        return f"space {self(key, sorted(second.values()))}", symbols

    def _spelled(self, value: Any) -> str:
        if isinstance(value, Names):
            return "names"
        if not isinstance(value, sp.Basic | Model | Scenario):
            return super()._spelled(value)
        if id(value) not in self._known:
            around, self._met = self._met, set()
            self._known[id(value)] = value, self._digest(value), self._met
            self._met = around
        _, digest, symbols = self._known[id(value)]
        self._met |= symbols
        return digest

    def _digest(self, value: Any) -> str:
        if not isinstance(value, sp.Symbol):
            return self(super()._spelled(value))
        self._met.add(value)
        return self(self._symbol(value), self._names.bodies.get(value))


class _ForeignSymbol(Exception):
    """The value has a symbol that is not in the question, and so means nothing to another run."""


class _Pickler(pickle.Pickler):
    """Writes each symbol as its fingerprint, since the symbols of another run are others."""

    def __init__(self, symbols: Mapping[sp.Symbol, str]) -> None:
        self.symbols, self.file = symbols, io.BytesIO()
        super().__init__(self.file)

    def persistent_id(self, value: Any) -> str | None:
        if not isinstance(value, sp.Symbol):
            return None
        if value not in self.symbols:
            raise _ForeignSymbol
        return self.symbols[value]

    def dumps(self, value: object) -> bytes:
        self.dump(value)
        return self.file.getvalue()


class _Unpickler(pickle.Unpickler):
    def __init__(self, pickled: bytes, symbols: Mapping[sp.Symbol, str]) -> None:
        super().__init__(io.BytesIO(pickled))
        self.symbols = {digest: symbol for symbol, digest in symbols.items()}

    def persistent_load(self, digest: str) -> sp.Symbol:
        return self.symbols[digest]
