"""Many points at once, in floats, and how clearly a statement holds at each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy as sp

from derive.audit.expressions.evaluators import stand_in
from derive.audit.expressions.floats import ScaleOf, Setting, replay_of
from derive.audit.expressions.names import Names
from derive.audit.expressions.recording import Replay
from derive.model.system import Function
from derive.notation.atoms import Relation
from derive.numeric.evaluate.arithmetic import Array
from derive.symbolic.algebra.inequalities import AnyOf, Statement

# A difference below this share of its rounding scale is taken for zero, and one above `CLEAR`
# for a real one. Between the two a point says nothing.
NEGLIGIBLE = 1e-10
CLEAR = 1e-7

# Origins of a point other than a scenario: drawn at random, or a scenario with one value changed.
RANDOM, VARIED = -1, -2

# So many points that have failed cost more to carry along than the rest cost to evaluate afresh.
WORTH_DROPPING = 1000


@lru_cache(maxsize=1024)
def _not_plain(names: Names, given: frozenset[sp.Expr]) -> frozenset[sp.Expr]:
    """The names and past states among the given expressions."""
    return frozenset(expr for expr in given if expr in names.bodies or not expr.is_Symbol)


@dataclass(frozen=True)
class Points:
    """Many points, as one array for each symbol. `origin` numbers the scenario of each.

    With `complex_roots`, the root of a negative number has a value.
    """

    values: Mapping[sp.Expr, Array]
    names: Names
    functions: tuple[Function, ...] = ()
    complex_roots: bool = False
    origin: Array = field(default_factory=lambda: np.zeros(0, int))
    fixed_scales: Mapping[sp.Expr, Array] = field(default_factory=dict)
    _known: dict[Any, Sequence[Array] | Array] = field(default_factory=dict, init=False)
    _margins: dict[Relation, Array] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.origin)

    def with_values(self, more: Mapping[sp.Expr, Any]) -> Points:
        return self._with({**self.values, **more}, self.origin, self.fixed_scales)

    def take(self, rows: Any) -> Points:
        if not isinstance(rows, slice):
            # A mask or a list would be turned into indices again for each column.
            rows = np.arange(len(self))[rows]
        values = {symbol: column[rows] for symbol, column in self.values.items()}
        scales = {name: column[rows] for name, column in self.fixed_scales.items()}
        return self._with(values, self.origin[rows], scales)

    def labelled(self, origin: Array) -> Points:
        return self._with(self.values, origin, self.fixed_scales)

    def freezing(self, names: Sequence[sp.Symbol]) -> Points:
        """The points with these names held as columns, which are then never computed again."""
        scales = {name: self.scale(name) for name in names}
        frozen = self.with_values({name: self.column(name) for name in names})
        return replace(frozen, fixed_scales={**self.fixed_scales, **scales})

    def evenly(self, count: int) -> Points:
        """At most so many of the points, from first to last."""
        return self.take(np.linspace(0, len(self) - 1, min(count, len(self)), dtype=int))

    def joined(self, other: Points) -> Points:
        values = {s: np.concatenate([v, other.values[s]]) for s, v in self.values.items()}
        origin = np.concatenate([self.origin, other.origin])
        return self._with(values, origin, {})

    def _with(
        self, values: Mapping[sp.Expr, Array], origin: Array, scales: Mapping[sp.Expr, Array]
    ) -> Points:
        return Points(values, self.names, self.functions, self.complex_roots, origin, scales)

    def column(self, expr: sp.Expr) -> Array:
        """The value at each point."""
        column = self.values.get(expr)
        return self._computed((expr,), relative=False)[0] if column is None else column

    __call__ = column

    def scale(self, expr: sp.Expr) -> Array:
        """The change in the value for a unit relative error in every input, to first order.

        Rounding spoils the value by about 1e-16 of this, however its terms cancel.
        """
        return self.scales([expr])[0]

    def scales(self, exprs: Sequence[sp.Expr]) -> Sequence[Array] | Array:
        return self._computed(tuple(exprs), relative=True)[len(exprs) :]

    def relative(self, expr: sp.Expr) -> Array:
        """The value as a share of its scale; nan where the scale overflows."""
        return self._computed((expr,), relative=True)[0]

    def _computed(self, exprs: tuple[sp.Expr, ...], relative: bool) -> Sequence[Array] | Array:
        known = self._known.get((exprs, relative))
        if known is None:
            replay = self.replay(exprs, relative)
            known = self._known[exprs, relative] = replay(self.inputs_of(replay), len(self))
        return known

    def replay(self, exprs: tuple[sp.Expr, ...], relative: bool) -> Replay:
        """`replay_of` the expressions, for points like these."""
        given = _not_plain(self.names, frozenset(self.values))
        unknown = self.names.past_states(exprs) - given
        stand_ins = frozenset((past, stand_in(past, self.values, self)) for past in unknown)
        frozen = frozenset(self.fixed_scales)
        setting = Setting(self.names, self.functions, self.complex_roots, given, frozen, stand_ins)
        return replay_of(setting, exprs, relative)

    def inputs_of(self, replay: Replay) -> list[Array]:
        return [
            self.fixed_scales[label.name] if isinstance(label, ScaleOf) else self.values[label]
            for label in replay.needs
        ]

    def margin(self, statement: Statement) -> Array:
        """Positive where the statement clearly holds, negative where it clearly fails."""
        if isinstance(statement, AnyOf):
            if not statement.alternatives:
                return np.full(len(self), -1.0)
            margins = map(self.least_margin, statement.alternatives)
            return reduce(np.fmax, margins, np.full(len(self), np.nan))
        margin = self._margins.get(statement)
        if margin is None:
            margin = margin_of(self.relative(statement.difference), statement)
            margin.flags.writeable = False
            self._margins[statement] = margin
        return margin

    def least_margin(self, statements: Sequence[Statement]) -> Array:
        return reduce(np.minimum, map(self.margin, statements), np.ones(len(self)))

    def where(self, statements: Sequence[Statement]) -> Points:
        """The points at which all the statements clearly hold."""
        if not statements:
            return self
        points, holds = self, np.ones(len(self), bool)
        for statement in statements:
            if len(holds) - np.count_nonzero(holds) > WORTH_DROPPING:
                points, holds = points.take(holds), holds[holds]
            holds &= points.margin(statement) > 0
        return points if holds.all() else points.take(holds)


def margin_of(gap: Array, relation: Relation) -> Array:
    """The margin of a relation whose sides differ by the relative amount `gap`."""
    op = relation.op
    if op in ("=", "!="):
        size = abs(gap)
        apart = np.where(size < NEGLIGIBLE, -1.0, np.where(size < CLEAR, 0.0, size))
        return -apart if op == "=" else apart
    # Complex sides are not ordered.
    if np.iscomplexobj(gap):
        gap = np.where(abs(gap.imag) > NEGLIGIBLE, np.nan, gap.real)
    if op in ("<", "<="):
        gap = -gap
    # Equal sides satisfy <=. They do not count against <, since rounding could hide a gap.
    size = abs(gap)
    if_close = NEGLIGIBLE * (size < NEGLIGIBLE) if op in ("<=", ">=") else 0.0
    return np.where(size < CLEAR, if_close, gap)
