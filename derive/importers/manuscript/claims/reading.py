"""One way to read a statement: about which system, at which equilibrium, with which unknowns."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import sympy as sp

from derive.document.statements import Statement
from derive.errors import InputError
from derive.importers.manuscript.claims.floats import (
    Unreadable,
    agree,
    drawn,
    is_close,
    is_constant,
)
from derive.importers.manuscript.claims.frame import Frame, Slip
from derive.importers.manuscript.claims.points import Equilibria, Point
from derive.importers.manuscript.claims.reader import Language, Own, Reader, Resolved
from derive.importers.manuscript.claims.samples import Sample, Ties, faces, part_of, sample
from derive.importers.manuscript.systems import Hypotheses, System
from derive.model.claim import UNKNOWNS
from derive.model.system import Model
from derive.notation import tree
from derive.notation.atoms import COMPARISONS
from derive.notation.names import key, plain_name
from derive.routines.newton import Array

# A passage is tried against so many systems, the likeliest first.
MAX_SYSTEMS = 4
# The keys by which a draft declares unknowns. It has no claim on a control problem.
DECLARING = tuple(field for field in UNKNOWNS if field != "adjoints")


@cache
def _unknown(name: str, field: str) -> sp.Symbol:
    """A symbol that differs from any variable or parameter of the same name."""
    return sp.Dummy(name, **UNKNOWNS[field])


@dataclass(frozen=True, eq=False)
class Reading:
    """A statement, taken to be about `system`. Most fields are the keys of a claim.

    With `anywhere` and no `at`, a name such as x^* stands for the variable itself. With `special`,
    the parameters have the values of the special case in force, and `cases` adds more. `slips` are
    wrong earlier formulas, to be used as printed, and `kept` has a flag for each point, if only
    some count. Any text may use the words and operators of `of`.
    """

    reader: Reader
    statement: Statement
    system: System
    at: Point | None = None
    anywhere: bool = False
    delays: bool = False
    special: bool = True
    cases: tuple[tuple[str, str], ...] = ()
    eigenvalue: str = ""
    free: tuple[str, ...] = ()
    positive: tuple[str, ...] = ()
    complex: tuple[str, ...] = ()
    integers: tuple[str, ...] = ()
    perturbations: tuple[str, ...] = ()
    definitions: tuple[tuple[str, str], ...] = ()
    slips: tuple[Slip, ...] = ()
    kept: tuple[bool, ...] = ()

    def but(self, **changes: Any) -> Reading:
        return replace(self, **changes)

    def moved_to(self, system: System) -> Reading:
        """About another system with as many variables, on the same face."""
        at = self.at and self.reader.equilibria(system).on(self.at.face)
        return self.but(system=system, at=at)

    def only(self, flags: Array) -> Reading:
        """At the points with these flags."""
        return self.but(kept=tuple(map(bool, flags)))

    @property
    def model(self) -> Model:
        return self.system.model

    @property
    def language(self) -> Language:
        return self.reader.language(self.system)

    @property
    def equilibria(self) -> Equilibria:
        return self.language.equilibria

    @property
    def root(self) -> str:
        """The name of the eigenvalue, for use in `of`."""
        if self.eigenvalue:
            return self.eigenvalue
        return "lambda_root" if self.language.is_lambda_taken else "lambda"

    @property
    def is_placed(self) -> bool:
        """Whether the text clearly says that the statement is about the equilibrium `at`."""
        return self.equilibria.about(self.statement) == (self.at, True)

    @cached_property
    def own(self) -> Own:
        symbols = {
            field: tuple(_unknown(plain_name(name), field) for name in getattr(self, field))
            for field in DECLARING
        }
        unknowns = (
            _unknown(plain_name(self.root), "complex"),
            *(s for g in symbols.values() for s in g),
        )
        return Own(unknowns, symbols["perturbations"], self.definitions)

    # Names

    def resolve(self, text: str) -> Resolved:
        """What the names in `text` mean. Raises `Unreadable` if it is no formula."""
        return self.language.resolve(text, self.statement, self.own)

    def unknown(self, *texts: str) -> list[str]:
        """The names without a meaning, in the texts and in the abbreviations behind them."""
        found: dict[str, str] = {}
        for text in texts:
            found |= self.resolve(text).unknown
        return list(found.values())

    def fault(self, text: str) -> str:
        """Why `text` cannot be read, or "" if it can."""
        try:
            unknown = self.unknown(text)
        except Unreadable as error:
            return str(error)
        return f"unknown symbol '{unknown[0]}'" if unknown else ""

    def depends_on(self, text: str, name: str) -> bool:
        """Whether a variable, parameter or own unknown is in `text`, or behind its names."""
        return any(key(symbol.name) == key(name) for symbol in self.resolve(text).symbols)

    def variables_in(self, text: str) -> set[sp.Symbol]:
        """Those that it mentions, bare or as coordinates of the claim's own equilibrium."""
        found = self.resolve(text)
        face = self.at.face if self.at else None
        own = {c.variable for c in found.coordinates.values() if c.face in (None, face)}
        return own | (found.symbols & set(self.model.variables))

    def has_state(self, text: str) -> bool:
        """Whether a bare variable is in `text`, or behind its names."""
        return not self.resolve(text).symbols.isdisjoint(self.model.variables)

    def has_strays(self, text: str) -> bool:
        """Whether it is a formula with a symbol that means nothing."""
        return self.fault(text).startswith("unknown symbol")

    def mentions_a_zero(self, text: str) -> bool:
        """Whether a variable in it is zero at `at`. A match there says little."""
        if self.at is None or self.anywhere:
            return False
        pairs = zip(self.model.variables, self.at.face, strict=True)
        return any(x in self.variables_in(text) for x, nonzero in pairs if not nonzero)

    def expression(self, text: str) -> sp.Expr:
        """The formula for sympy, with its abbreviations written out. It may hold no operator."""

        def meaning(node: tree.Node) -> sp.Expr | None:
            if node.op == "coordinate":
                return sp.Symbol(node.value.name, positive=True)
            return node.value if node.op == "unknown" else None

        return tree.value(self.resolve(text).tree, meaning)

    # Hypotheses

    @cached_property
    def hypotheses(self) -> Hypotheses:
        return self.language.hypotheses(self.statement)

    @cached_property
    def ties(self) -> Ties:
        """The special case in force, as far as it gives parameters in terms of the others."""
        in_force = self.hypotheses.cases.items() if self.special else ()
        cases = (*in_force, *self.cases)
        if cases not in self.language.ties:
            self.language.ties[cases] = self._ties(cases)
        return self.language.ties[cases]

    def _ties(self, cases: Iterable[tuple[str, str]]) -> Ties:
        found = {}
        for name, text in cases:
            with suppress(InputError):
                value, parameter = self.expression(text), self.language.symbols.get(key(name))
                if parameter is not None and value.free_symbols <= set(self.model.parameters):
                    found[parameter] = value
        tied = {p: sp.S(value.xreplace(found)) for p, value in found.items()}
        return tuple((p, v) for p, v in tied.items() if v.free_symbols.isdisjoint(tied))

    # Values

    @property
    def sample(self) -> Sample | None:
        """The points at which formulas are compared. None if the equilibrium exists nowhere."""
        found = sample(self.model, self.at.face if self.at else None, self.ties)
        return part_of(found, self.kept) if found and self.kept else found

    @cached_property
    def frame(self) -> Frame:
        if self.sample is None:
            raise Unreadable("no such equilibrium was found")
        face, own = self.at.face if self.at else None, self.own
        return Frame(
            self.sample, face, own.unknowns[0], self.anywhere, self.delays, own.timed, self.slips
        )

    def value(self, text: str, **given: Any) -> Array:
        """A complex value for each point, or `Unreadable`. `given` sets symbols, by name."""
        found = self.resolve(text)
        floating = [c for c in found.coordinates.values() if c.face is None]
        if self.at is None and floating:
            is_also_bare = any(c.variable in found.symbols for c in floating)
            if not self.anywhere or is_also_bare:
                raise Unreadable(f"it is not clear of which equilibrium {floating[0].name} is")
        frame = self.frame
        if given:
            frame = frame.binding({self.resolve(n).tree.value: v for n, v in given.items()})
        return frame.value(found.tree)

    def values(self, text: str) -> Array | None:
        """Like `value`, but None if there is none."""
        try:
            value = self.value(text)
        except Unreadable:
            return None
        return value if np.isfinite(value).any() else None

    def agrees(self, printed: str, of: str) -> bool:
        """Whether a `formula` claim would hold."""
        first = self.values(printed)
        second = None if first is None else self.values(of)
        if first is None or second is None:
            return False
        other = self.resolve(printed).other
        return agree(first, second) or (
            other is not None and agree(self.frame.value(other), second)
        )

    def vanishes(self, text: str) -> bool:
        """Whether a formula is zero, or an equation holds."""
        value = self.values(text)
        return value is not None and agree(1 + value * 1e3, 1.0)

    def solves(self, printed: str, of: str, unknown: str = "") -> bool:
        """Whether a `solution` claim would hold. The default unknown is the eigenvalue."""
        root, name = self.values(printed), unknown or self.root
        if root is None or root.ndim > 1 or self.values(of) is None:
            return False
        residual = self.value(of, **{name: root})
        nearby = self.value(of, **{name: root + 0.1 * (np.abs(root) + 0.1)})
        with np.errstate(all="ignore"):
            return agree(1 + residual / nearby, 1.0)

    def is_multiple(self, printed: str, of: str, unknowns: Iterable[str] = ()) -> bool:
        """Whether two equations differ by a factor that is free of the unknowns.

        The default unknown is the eigenvalue.
        """
        first, second = self.values(printed), self.values(of)
        if first is None or second is None or first.ndim > 1 or second.ndim > 1:
            return False
        moved = {name: drawn(f"other {name}", len(first)) for name in unknowns or [self.root]}
        with np.errstate(all="ignore"):
            ratio = first / second
            other = self.value(printed, **moved) / self.value(of, **moved)
            return agree(ratio / other, 1.0)

    def satisfies(self, relation: str) -> Array:
        """At which points a chain of equations or inequalities is true."""
        node = self.resolve(relation).tree
        if node.op != "relation":
            raise Unreadable("an equation or inequality is needed here")
        self.value(relation)
        sides = list(map(self.frame.value, node.args))
        if any(side.ndim > 1 for side in sides):
            raise Unreadable("a matrix or list stands where a single value is needed")
        flags = [
            is_close(a, b) if sign == "=" else COMPARISONS[sign](a.real, b.real)
            for a, sign, b in zip(sides, node.value, sides[1:], strict=False)
        ]
        return np.all(flags, axis=0)

    def identify(self, printed: str, catalogue: Iterable[str]) -> list[str]:
        """The quantities of a catalogue that `printed` equals; none if that may be chance."""
        value = self.values(printed)
        if value is None or is_constant(value) or self.mentions_a_zero(printed):
            return []
        return [of for of in catalogue if self.agrees(printed, of)]

    def at_each_equilibrium(self) -> Iterator[Reading]:
        """This reading at each equilibrium that exists, first that which the text is about."""
        equilibria = self.equilibria
        meant, _ = equilibria.about(self.statement)
        named = equilibria.mentioned((0, self.statement.start + 1))
        for special in (True, False) if self.ties else (self.special,):
            reading = self.but(special=special)
            others = map(equilibria.on, faces(self.model, reading.ties))
            for point in dict.fromkeys([*filter(None, [meant]), *named, *others]):
                there = reading.but(at=point)
                if there.sample is not None:
                    yield there


def readings(reader: Reader, statement: Statement, **keys: Any) -> list[Reading]:
    """A reading for each system that the statement may be about, the likeliest first."""
    systems = reader.systems.open_to(statement.start)[:MAX_SYSTEMS]
    return [Reading(reader, statement, system, **keys) for system in systems]
