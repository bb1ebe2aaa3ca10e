"""Proofs over a space. Names are written out a level at a time, so that easy steps stay easy."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp

from derive.audit.expressions.calculus import is_complex
from derive.audit.proof.cartesian import over_the_reals
from derive.audit.proof.identity import MAX_WORK, Prover, with_plain_angles
from derive.audit.proof.provisos import (
    Agreement,
    defined_where,
    in_own_symbols,
    is_long,
    merged,
    readable,
    reduced,
)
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
from derive.symbolic.algebra.inequalities import AnyOf, Statement, negation, relations_in
from derive.symbolic.algebra.solver import Decision, decide

# The budget of one call of nlsat.
STEPS = 60_000
# Larger systems are beyond nlsat, and so is a claim on which it has given up this often.
MAX_SIZE = 400
MAX_COMPLEX_SIZE = 150
MAX_FAILURES = 4
# A proviso that is not proved is only stated, so it gets less.
MAX_PROVISO_SIZE = 150
# An identity is given up once this many of its levels have used their whole budget.
MAX_EXHAUSTED = 2
# The cases of one identity in which a divisor vanishes, and the pairs of terms multiplied in each.
MAX_DEGENERATE = 12
DEGENERATE_WORK = 100_000


def real_where(space: Space, statements: Sequence[Statement]) -> list[Relation]:
    """What makes the roots and logarithms in the statements real."""
    return [c for c in defined_where(space.names, sides(statements)) if c.op != "!="]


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
    known = (*space.hypotheses, *space.equilibria)
    for proved in (True, False):
        level = statements
        while True:
            if tuple(level) not in seen:
                seen.add(tuple(level))
                yield [mapped(s, lambda side: concrete(space, side)) for s in level]
            rule = space.names.proved(sides(level), known) if proved else {}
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


def states_in(space: Space, exprs: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The states and past states that the expressions depend on, if the domain has faces."""
    states = space.names.support(*exprs) & set(space.model.variables)
    return [s for s in space.unknowns if s.free_symbols & states and space.is_positive(s)]


class Proofs:
    """Proofs in one space; docs/proofs.md has their theorems.

    Its sample `points` only suggest what to try. So do `unconstrained` points, which may break the
    inequalities and so show which can be dropped. States are positive, but for those in `faces`,
    which may also be zero.
    """

    def __init__(
        self,
        space: Space,
        points: Points,
        unconstrained: Points | None = None,
        faces: Sequence[sp.Expr] = (),
    ) -> None:
        self.space, self.points, self.unconstrained = space, points.evenly(60), unconstrained
        # Calls on which nlsat gave up, factors that it was asked to prove nonzero, and degenerate
        # cases that were tried.
        self.failures = self.exclusions = self.degenerate = 0
        self.max_size = MAX_SIZE
        self.example: dict[sp.Symbol, float] | None = None
        # What `implies` has taken for granted so far: divisors not zero, radicands not negative.
        self.provisos: list[Relation] = []
        # Divisors outside whose zeros the last question to `impossible` was settled.
        self.generic: list[sp.Expr] | None = None
        self.steady = [Relation(self._concrete(f), "=") for f in space.steady]
        self._admit(faces)
        # A hypothesis such as I = 0 holds on a face alone, and is not therefore impossible.
        restricted = [] if len(points) else states_in(space, sides(space.hypotheses))
        if restricted and self._aside([]):
            self._admit([*faces, *restricted])

    def _admit(self, faces: Sequence[sp.Expr]) -> None:
        """Let these states be zero."""
        space, self.faces = self.space, set(faces)
        signs = [Relation(s.left, ">=") if s.left in self.faces else s for s in space.signs]
        self.background = [mapped(s, self._concrete) for s in (*space.assumptions, *signs)]
        self.facts = Facts(tuple(self.background), space.model.functions)

    @classmethod
    def alone(cls, space: Space) -> Proofs:
        """Proofs that no sample steers or guards, which is how the prover is measured."""
        symbols = [*space.model.parameters, *space.coordinates, *space.unknowns]
        columns = {symbol: np.zeros(0) for symbol in symbols}
        return cls(space, Points(columns, space.names, space.model.functions, space.complex_roots))

    def implies(self, conclusion: Statement) -> bool:
        """Whether the conclusion is proved to hold wherever `provisos` do, which it may add to."""
        needs = defined_where(self.space.names, sides([conclusion]))
        divisors = self._reduction(conclusion.difference) if is_equation(conclusion) else None
        if divisors is None:
            if not self.impossible([negation([conclusion])]) and self.generic is None:
                return False
            divisors = self.generic or []
        elif self.space.complex_roots and not self._needs_real_roots(conclusion):
            needs = [c for c in needs if c.op != ">="]
        nonzero = self._stated(Relation(divisor, "!=") for divisor in divisors)
        if nonzero and not len(self.points.where(nonzero)) and self.impossible(nonzero):
            return False
        existing = [conclusion.right] if isinstance(conclusion, Agreement) else []
        unproved = self.unproved(needs, existing)
        self.provisos = merged([*self.provisos, *unproved, *map(readable, nonzero)])
        return True

    def identity(self, target: sp.Expr) -> bool:
        """Whether the expression is proved to vanish wherever it is defined, with no proviso."""
        return self._reduction(target) == []

    def impossible(self, statements: Sequence[Statement] = ()) -> bool:
        """Whether no point of the space defines and satisfies the statements. May set `example`."""
        every = [part for s in (*statements, *self.space.hypotheses) for part in _split(s)]
        attempts = dict.fromkeys((tuple(self._needed(every)), tuple(every)))
        self.generic = None
        if any(self._impossible([*a, *real_where(self.space, a)]) for a in attempts):
            self.generic = None
            return True
        return False

    def unproved(
        self, conditions: Iterable[Relation], existing: Sequence[sp.Expr] = ()
    ) -> list[Relation]:
        """As provisos, the comparisons with zero that may fail where `existing` have values."""
        granted = defined_where(self.space.names, existing)
        provisos = []
        for condition in (c for c in conditions if c not in granted):
            factors = self._without(self._stated([condition]), granted)
            left = [readable(c) for c in factors if not self._always(c)]
            whole = Relation(in_own_symbols(self.space.names, condition.left), condition.op)
            # A sum of two squares is not helped by being multiplied out.
            provisos += left if _size(left) <= 2 * _size([whole]) else [readable(whole)]
        return merged(provisos)

    def _concrete(self, expr: sp.Expr) -> sp.Expr:
        return concrete(self.space, expr)

    def _vanishes(self, expr: sp.Expr) -> bool:
        """Whether the expression is zero at any sample."""
        return bool(np.any(abs(self.points.relative(expr)) < NEGLIGIBLE))

    # Provisos

    def _plain_sign(self, expr: sp.Expr) -> int | None:
        """The sign, where inspection shows it. Of a complex number, 1 says that it is not zero."""
        if expr == sp.I or isinstance(expr, sp.exp):
            return 1
        expr = self._concrete(self.space.names.written_out(expr))
        if self._is_complex(expr) or is_long(expr):
            return None
        return self.facts.plain_sign(expr)

    def _is_complex(self, expr: sp.Expr) -> bool:
        if self.space.complex_roots and real_where(self.space, [Relation(expr, "=")]):
            return True
        return is_complex(expr)

    def _needs_real_roots(self, equation: Statement) -> bool:
        """Whether a reduction may have used more of a root than its power."""
        exprs = map(self.space.names.written_out, sides([equation, *self.space.hypotheses]))
        return any(expr.has(sp.Abs, sp.log) for expr in exprs) or any(
            expr.has(sp.I) for expr in self.space.equations
        )

    @cached_property
    def _granted(self) -> list[Relation]:
        """What holds because the model and the hypotheses are defined."""
        space = self.space
        given = [*space.model.equations, *space.steady]
        given += sides([*space.assumptions, *space.hypotheses])
        return defined_where(space.names, given)

    def _factors(self, conditions: Iterable[Relation]) -> list[Relation]:
        """The comparisons with zero in their factors, without those that are plain."""
        parts = (r for c in conditions for r in reduced(self.space.names, c, self._plain_sign))
        return list(dict.fromkeys(parts))

    def _stated(self, conditions: Iterable[Relation]) -> list[Relation]:
        """The factors of the comparisons with zero that are neither plain nor granted."""
        return self._without(self._factors(conditions), self._granted)

    def _without(self, conditions: list[Relation], granted: list[Relation]) -> list[Relation]:
        """The conditions that are not among the granted ones, however names may disguise them."""

        def written_out(relations: Iterable[Relation]) -> set[Relation]:
            full = (mapped(r, self.space.names.written_out) for r in relations)
            return set(self._factors(relations_in(full)))

        conditions = [c for c in conditions if c not in granted]
        if not conditions:
            return []
        known = written_out(granted)
        known |= {Relation(c.left, op) for c in known if c.op == ">" for op in (">=", "!=")}
        return [c for c in conditions if not written_out([c]) <= known]

    def _always(self, condition: Relation) -> bool:
        """Whether the condition is proved to hold throughout the space."""
        if condition.op == "!=" and self._has_no_zero(condition.left):
            return True
        if np.any(self.points.margin(condition) < 0):
            return False
        return self._aside([condition.negated()], MAX_PROVISO_SIZE)

    def _has_no_zero(self, divisor: sp.Expr) -> bool:
        """Whether 1 reduces to zero by the divisor and the equations of the space."""
        exprs = [divisor, *self.space.equations]
        divisor, *equations = (self._concrete(self.space.names.written_out(e)) for e in exprs)
        equations += [equation.left for equation in self.steady]
        self.degenerate = 0
        return not is_long(divisor) and self._degenerate_case(sp.S.One, equations, divisor)

    def _aside(self, statements: Sequence[Statement], max_size: int = MAX_SIZE) -> bool:
        """`impossible`, for a side question, whose example would mislead the search."""
        if self.space.complex_roots and real_where(self.space, statements):
            return False
        before = self.example, self.generic, self.max_size
        self.max_size = min(max_size, self.max_size)
        proved = self.impossible(statements)
        self.example, self.generic, self.max_size = before
        return proved

    # Identities

    def _reduction(self, target: sp.Expr) -> list[sp.Expr] | None:
        """Divisors outside whose zeros the expression is proved to vanish; None if it is not."""
        hypotheses = [Relation(e, "=") for e in self.space.equations]
        self.exclusions = self.degenerate = exhausted = 0
        for goal, *given in _levels(self.space, [Relation(target, "="), *hypotheses]):
            named = self.space.names.inside(*sides([goal, *given]))
            # The steady equations help only once no name hides a coordinate.
            equations = given if named else [*given, *self.steady]
            gaps = [e.difference for e in relations_in(equations)]
            gap = relations_in([goal])[0].difference
            prover = Prover(gaps, self._vanishes, self._nonzero)
            if prover.proves(gap):
                return self._fewest_divisors(gap, gaps, prover.divisors)
            if prover.exhausted:
                exhausted += 1
            if exhausted == MAX_EXHAUSTED:
                break
        return None

    def _fewest_divisors(
        self, goal: sp.Expr, equations: list[sp.Expr], divisors: list[sp.Expr]
    ) -> list[sp.Expr]:
        """The divisors that stay open, in this proof or else in one that spares the unknowns."""
        divisors = self._open(goal, equations, divisors)
        unknowns = [*self.space.unknowns, *self.space.coordinates]
        if not any(divisor.has(*unknowns) for divisor in divisors):
            return divisors
        prover = Prover(equations, self._vanishes, self._nonzero, unknowns)
        if not prover.proves(goal):
            return divisors
        self.degenerate = 0
        others = self._open(goal, equations, prover.divisors)
        return min(
            others, divisors, key=lambda ds: (sum(d.has(*unknowns) for d in ds), sum(map(size, ds)))
        )

    def _open(
        self, goal: sp.Expr, equations: list[sp.Expr], divisors: list[sp.Expr]
    ) -> list[sp.Expr]:
        """The divisors at whose zeros the goal is not proved to vanish too."""
        return [
            c.left
            for c in self._stated(Relation(divisor, "!=") for divisor in divisors)
            if not self._degenerate_case(goal, equations, c.left)
            and not self._aside([Relation(c.left, "=")])
            and not self._aside([Relation(c.left, "="), Relation(goal, "!=")])
        ]

    def _degenerate_case(self, goal: sp.Expr, equations: list[sp.Expr], divisor: sp.Expr) -> bool:
        """Whether the goal reduces to zero where the divisor vanishes, with nothing left open."""
        self.degenerate += 1
        if self.degenerate > MAX_DEGENERATE:
            return False
        equations = [divisor, *equations]
        prover = Prover(equations, lambda _: False, lambda e: bool(self._plain_sign(e)))
        prover.work = MAX_WORK - DEGENERATE_WORK
        if not prover.proves(goal):
            return False
        left = self._stated(Relation(d, "!=") for d in prover.divisors)
        return all(self._degenerate_case(goal, equations, c.left) for c in left)

    def _nonzero(self, expr: sp.Expr) -> bool:
        """Whether the expression is proved to have no zero in the space."""
        if self._plain_sign(expr):
            return True
        self.exclusions += 1
        affordable = self.exclusions <= MAX_FAILURES and not self._is_complex(expr)
        return affordable and self._aside([Relation(expr, "=")])

    # Inequalities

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
            if _size(level) > self.max_size:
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
        if self.failures >= MAX_FAILURES or _size(statements) > self.max_size:
            return False
        plain = [mapped(s, with_plain_angles) for s in statements]
        for attempt in dict.fromkeys((tuple(statements), tuple(plain))):
            real = tuple(map(over_the_reals, attempt))
            if real != attempt and _size(real) > MAX_COMPLEX_SIZE:
                self.failures += 1
                continue
            decision = _decided(real, self.space.model.functions)
            if decision.possible is False:
                return True
            if decision.example:
                self.example = decision.example
            if decision.possible is None:
                self.failures += 1
        return False

    def _at_equilibria(self, statements: list[Statement]) -> bool:
        """Whether the statements contradict the steady equations, in some encoding of those."""
        system = [*statements, *self.background]
        for cases, divisors in encodings(self.space, system):
            if all(map(self._contradictory, cases)):
                example = self.example
                left = [d for d in divisors if not self._excludes(system, d)]
                self.example = example
                if not left:
                    return True
                self.generic = left
        return False

    def _excludes(self, system: list[Statement], divisor: sp.Expr) -> bool:
        """Whether the system has no solution at an equilibrium where the divisor is zero."""
        if self._plain_sign(divisor):
            return True
        # Most often there is no such equilibrium, which is one question for all claims.
        for rest in (self.background, system):
            ways = encodings(self.space, [Relation(divisor, "="), *rest], closed_forms=False)
            if any(all(map(self._contradictory, way.cases)) for way in ways):
                return True
        return False

    def _sign(self, name: sp.Symbol) -> Relation | None:
        """The sign of a name, where the samples suggest one and it can be proved."""
        space, names = self.space, self.space.names
        if not name.is_real:
            return None
        hypotheses = tuple(
            h
            for h in space.hypotheses
            if names.support(*sides([h])).isdisjoint([name, *space.unknowns]) and not is_equation(h)
        )
        if self.unconstrained is None:
            values = self.points.column(name)
        else:
            values = self.unconstrained.column(name)
            values = values[self.unconstrained.least_margin(hypotheses) > 0]
        values = values[np.isfinite(values)]
        if not len(values):
            return None
        if not self.faces.isdisjoint(states_in(space, [name])):
            return None
        if not (np.all(values > 0) or np.all(values < 0)):
            return None
        body = Relation(names.bodies[name], ">" if values[0] > 0 else "<")
        if self.unconstrained is None or np.all(self.unconstrained.margin(body) >= 0):
            hypotheses = ()
        # The levels of a conserved total share their names, and differ in their models.
        where = space.model, space.equilibria, tuple(space.fixed.items()), hypotheses
        key = body, where, self.max_size
        if key not in names.signs:
            # Marked unproved first, so that the proof cannot appeal to itself.
            names.signs[key] = False
            lemma = replace(space, hypotheses=hypotheses, subjects=(name,))
            proofs = Proofs(lemma, self.points, self.unconstrained)
            proofs.max_size = self.max_size
            names.signs[key] = proofs.impossible([negation([body])])
        return Relation(name, body.op) if names.signs[key] else None
