"""Proofs over a space. Names are written out a level at a time, so that easy steps stay easy."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy as sp

from derive.audit.proof.identity import Prover, with_plain_angles
from derive.audit.proof.steady import encodings
from derive.audit.sampling.points import NEGLIGIBLE, Points
from derive.audit.sampling.space import (
    Space,
    concrete,
    is_equation,
    mapped,
    rewritten,
    sides,
    symbols_in,
)
from derive.model.system import Function
from derive.notation.atoms import Relation
from derive.symbolic.algebra.facts import Facts
from derive.symbolic.algebra.forms import size
from derive.symbolic.algebra.inequalities import (
    AnyOf,
    Decision,
    Statement,
    decide,
    negation,
    relations_in,
)

# The budget of one call of nlsat.
STEPS = 60_000
# Larger systems are beyond nlsat, and so is a claim on which it has given up this often.
MAX_SIZE = 400
MAX_FAILURES = 4
# An identity is given up once this many of its levels have used their whole budget.
MAX_EXHAUSTED = 2


def real_where(space: Space, statements: Sequence[Statement]) -> list[Relation]:
    """What makes the roots and logarithms in the statements real."""
    exprs = sides(statements)
    exprs += [space.names.bodies[s] for s in space.names.support(*exprs) if s in space.names.bodies]
    conditions = {Relation(f.args[0], ">") for e in exprs for f in e.atoms(sp.log)}
    roots = (p for e in exprs for p in e.atoms(sp.Pow) if p.exp.is_Rational and p.exp.q > 1)
    conditions |= {Relation(p.base, ">=") for p in roots}
    return sorted(conditions, key=lambda r: sp.default_sort_key(r.left))


def _split(statement: Statement) -> list[Statement]:
    """max(a, b) < c as a < c and b < c."""
    if isinstance(statement, AnyOf) or statement.op in ("=", "!="):
        return [statement]
    low, op, high = statement.left, statement.op, statement.right
    if ">" in op:
        low, op, high = high, op.replace(">", "<"), low
    lows = low.args if isinstance(low, sp.Max) else (low,)
    highs = high.args if isinstance(high, sp.Min) else (high,)
    return [Relation(a, op, b) for a in lows for b in highs]


def _levels(space: Space, statements: list[Statement]) -> Iterator[list[Statement]]:
    """The statements with ever more names written out, by their proved and printed values."""
    seen = set()
    for proved in (True, False):
        level = statements
        while True:
            if tuple(level) not in seen:
                seen.add(tuple(level))
                yield [mapped(s, lambda side: concrete(space, side)) for s in level]
            rule = space.names.proved(sides(level), space.hypotheses) if proved else {}
            if not rule:
                rule = space.names.outermost(sides(level))
            if not rule:
                break
            level = rewritten(level, rule)


def _has_equation(statement: Statement) -> bool:
    return any(map(is_equation, relations_in([statement])))


def _size(statements: Sequence[Statement]) -> int:
    return sum(map(size, sides(statements)))


@lru_cache(maxsize=4096)
def _decided(statements: tuple[Statement, ...], functions: tuple[Function, ...]) -> Decision:
    return decide(statements, functions, STEPS)


def _connected(statements: Sequence[Statement], facts: Sequence[Statement]) -> list[Statement]:
    """The facts that share a symbol with the statements, directly or through other facts."""
    symbols = symbols_in(statements)
    kept: list[Statement] = []
    while True:
        linked = [fact for fact in facts if fact not in kept and symbols & symbols_in([fact])]
        if not linked:
            return kept
        kept += linked
        symbols |= symbols_in(linked)


class Proofs:
    """Proofs in one space. Its sample `points` only suggest what to try.

    So do `unconstrained` points, which may break the inequalities and so show which can be dropped.
    """

    def __init__(self, space: Space, points: Points, unconstrained: Points | None = None) -> None:
        self.space, self.points, self.unconstrained = space, points.evenly(60), unconstrained
        # Calls on which nlsat gave up, and factors that it was asked to prove nonzero.
        self.failures = self.exclusions = 0
        self.example: dict[sp.Symbol, float] | None = None
        # What the proofs so far have taken for granted: divisors not zero, radicands not negative.
        self.provisos: list[Relation] = []
        self.background = [mapped(s, self._concrete) for s in (*space.assumptions, *space.signs)]
        self.steady = [Relation(self._concrete(f), "=") for f in space.steady]

    def _concrete(self, expr: sp.Expr) -> sp.Expr:
        return concrete(self.space, expr)

    def _vanishes(self, expr: sp.Expr) -> bool:
        """Whether the expression is zero at any sample."""
        return bool(np.any(abs(self.points.relative(expr)) < NEGLIGIBLE))

    def identity(self, target: sp.Expr) -> bool:
        """Whether the expression is proved to vanish throughout the space."""
        hypotheses = [Relation(e, "=") for e in self.space.equations]
        self.exclusions = exhausted = 0
        for goal, *given in _levels(self.space, [Relation(target, "="), *hypotheses]):
            named = self.space.names.inside(*sides([goal, *given]))
            # The steady equations help only once no name hides a coordinate.
            equations = given if named else [*given, *self.steady]
            gaps = [e.difference for e in relations_in(equations)]
            prover = Prover(gaps, self._vanishes, self._nonzero)
            if prover.proves(relations_in([goal])[0].difference):
                return True
            if prover.exhausted:
                exhausted += 1
            if exhausted == MAX_EXHAUSTED:
                break
        return False

    def _nonzero(self, expr: sp.Expr) -> bool:
        """Whether the expression is proved to have no zero in the space."""
        facts = Facts(tuple(self.background), self.space.model.functions)
        if facts.plain_sign(expr):
            return True
        self.exclusions += 1
        affordable = self.exclusions <= MAX_FAILURES and not expr.has(sp.I)
        return affordable and self.impossible([Relation(expr, "=")])

    def implies(self, conclusion: Statement) -> bool:
        """Whether the conclusion is proved to hold throughout the space."""
        if is_equation(conclusion) and self.identity(conclusion.difference):
            return True
        return self.impossible([negation([conclusion])])

    def impossible(self, statements: Sequence[Statement] = ()) -> bool:
        """Whether no point of the space satisfies the statements. May set `example`."""
        every = [part for s in (*statements, *self.space.hypotheses) for part in _split(s)]
        attempts = dict.fromkeys((tuple(self._needed(every)), tuple(every)))
        return any(self._impossible([*a, *real_where(self.space, a)]) for a in attempts)

    def _needed(self, statements: list[Statement]) -> list[Statement]:
        """A few of the statements that no sample satisfies together, and short ones at that."""
        extra = (s for s in statements if s not in self.space.hypotheses)
        if (
            self.unconstrained is None
            or not len(self.unconstrained)
            or any(map(_has_equation, extra))
        ):
            return statements

        def length(statement: Statement) -> int:
            return sum(size(self.space.names.written_out(side)) for side in sides([statement]))

        kept = list(statements)
        for statement in sorted(statements, key=length, reverse=True):
            rest = [s for s in kept if s != statement]
            if not is_equation(statement) and not np.any(self.unconstrained.least_margin(rest) > 0):
                kept = rest
        return kept

    def _impossible(self, statements: list[Statement]) -> bool:
        self.failures = 0
        for level in _levels(self.space, statements):
            if self.failures >= MAX_FAILURES:
                break
            if _size(level) > MAX_SIZE:
                continue
            named = self.space.names.inside(*sides(level))
            known = [sign for sign in map(self._sign, named) if sign is not None]
            if level and self._contradictory([*level, *known, *_connected(level, self.background)]):
                return True
            if not named and self.steady and self._at_equilibria(level):
                return True
        return False

    def _contradictory(self, statements: list[Statement]) -> bool:
        """Whether nlsat proves that the statements have no common solution."""
        if self.failures >= MAX_FAILURES or _size(statements) > MAX_SIZE:
            return False
        plain = [mapped(s, with_plain_angles) for s in statements]
        for attempt in dict.fromkeys((tuple(statements), tuple(plain))):
            decision = _decided(attempt, self.space.model.functions)
            if decision.possible is False:
                return True
            if decision.example:
                self.example = decision.example
            if decision.possible is None:
                self.failures += 1
        return False

    def _at_equilibria(self, statements: list[Statement]) -> bool:
        """Whether the statements contradict the steady equations, in some encoding of those."""
        ways = encodings(self.space, [*statements, *self.background])
        return any(all(map(self._contradictory, cases)) for cases in ways)

    def _sign(self, name: sp.Symbol) -> Relation | None:
        """The sign of a name, where the samples suggest one and it can be proved."""
        space, names = self.space, self.space.names
        hypotheses = tuple(
            h
            for h in space.hypotheses
            if names.support(*sides([h])).isdisjoint([name, *space.unknowns]) and not is_equation(h)
        )
        points = self.points if self.unconstrained is None else self.unconstrained.where(hypotheses)
        values = points.column(name)
        values = values[np.isfinite(values)]
        if not name.is_real or not len(values):
            return None
        if not (np.all(values > 0) or np.all(values < 0)):
            return None
        body = Relation(names.bodies[name], ">" if values[0] > 0 else "<")
        if self.unconstrained is None or np.all(self.unconstrained.margin(body) >= 0):
            hypotheses = ()
        key = (body, hypotheses, space.equilibria, tuple(space.fixed.items()))
        if key not in names.signs:
            # Marked unproved first, so that the proof cannot appeal to itself.
            names.signs[key] = False
            lemma = replace(space, hypotheses=hypotheses, subjects=(name,))
            names.signs[key] = Proofs(lemma, self.points, self.unconstrained).implies(body)
        return Relation(name, body.op) if names.signs[key] else None
