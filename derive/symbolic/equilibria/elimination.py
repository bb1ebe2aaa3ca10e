"""Triangular decomposition of a system of equations, for generic values of the parameters.

Each step keeps every solution. A product splits into its factors; an unknown that can be isolated
is eliminated, with a separate case where its coefficient vanishes; otherwise a pseudo-remainder
lowers a degree (Wang, Elimination Methods, 2001, chapter 2).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations

import sympy as sp

from derive.errors import OutOfBudget
from derive.notation.atoms import Relation
from derive.symbolic.algebra.facts import Facts
from derive.symbolic.algebra.forms import factorise, powers_of, put, size, tidy
from derive.symbolic.algebra.isolation import Isolated, isolate, parts_with
from derive.symbolic.results import Named

MAX_SIZE = 1500
MAX_STEPS = 200
# A sum is 0 if its terms, evaluated to DIGITS, cancel to this fraction of their size.
DIGITS = 40
CANCELLED = 1e-30


@dataclass(frozen=True)
class System:
    """`equations` = 0 in the `unknowns`, with each of `nonzero` not 0; `solved` are gone."""

    unknowns: tuple[sp.Symbol, ...]
    equations: tuple[sp.Expr, ...]
    nonzero: tuple[sp.Expr, ...] = ()
    solved: tuple[Named, ...] = ()
    requires: tuple[Relation, ...] = ()

    def involves(self, expr: sp.Expr) -> list[sp.Symbol]:
        symbols = expr.free_symbols
        return [x for x in self.unknowns if x in symbols]

    def complexity(self, equation: sp.Expr) -> tuple[int, int, int]:
        """How many unknowns it has, how many kinds of term in them, and its size."""
        kinds = {term.as_independent(*self.unknowns)[1] for term in sp.Add.make_args(equation)}
        return len(self.involves(equation)), len(kinds), size(equation)

    def is_polynomial(self, expr: sp.Expr) -> bool:
        return all(parts_with(expr, x) == [x] for x in self.involves(expr))

    def replacing(self, equation: sp.Expr, *new: sp.Expr) -> System:
        return replace(self, equations=(*new, *(e for e in self.equations if e != equation)))

    def excluding(self, *expressions: sp.Expr) -> System:
        return replace(self, nonzero=(*self.nonzero, *expressions))

    def eliminating(self, x: sp.Symbol, equation: sp.Expr, isolated: Isolated) -> System:
        rule = {x: isolated.value}
        return System(
            tuple(y for y in self.unknowns if y != x),
            tuple(put(e, rule) for e in self.equations if e != equation),
            tuple(put(e, rule) for e in (*self.nonzero, isolated.slope)),
            (*self.solved, Named(x, isolated.value)),
            (*self.requires, *isolated.requires),
        )


@dataclass(frozen=True)
class _Pivot:
    """An equation solved for an unknown.

    `splits`: its coefficient may vanish, which is another case. `nests`: the solution puts other
    unknowns inside a logarithm, a root or an inverse function.
    """

    unknown: sp.Symbol
    equation: sp.Expr
    isolated: Isolated
    splits: bool
    nests: bool


def _is_identity(constant: sp.Expr) -> bool:
    """Whether logarithms or roots hide that an expression in the parameters is 0."""
    if constant.is_polynomial():
        return False
    symbols = sorted(constant.free_symbols, key=str)
    # No value is 1, at which every power and logarithm degenerates.
    point = {s: sp.Rational(sp.prime(10 * i + 20), 101) for i, s in enumerate(symbols)}
    terms = [term.xreplace(point).evalf(DIGITS) for term in sp.Add.make_args(constant)]
    if not all(term.is_number and term.is_finite for term in terms):
        return False
    return bool(abs(sum(terms)) < CANCELLED * sum(map(abs, terms)))


class Elimination:
    """Decomposes systems, and notes in `generic` what it took to be nonzero on the way."""

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self.generic: dict[sp.Expr, None] = {}
        self.steps = 0

    def triangular(self, system: System) -> Iterator[System]:
        """Systems that together have the solutions of `system`, and that no step simplifies."""
        self.steps += 1
        if self.steps > MAX_STEPS or any(size(e) > MAX_SIZE for e in system.equations):
            raise OutOfBudget("the elimination grew too large to be read")
        for case in self.irreducible(system):
            simpler = self._eliminate(case)
            if not simpler:
                simpler = self._divide(case)
            if not simpler:
                yield case
            for following in simpler:
                yield from self.triangular(following)

    def irreducible(self, system: System) -> list[System]:
        """The cases in which one irreducible factor of each equation vanishes."""
        try:
            excluded = [factorise(e) for e in system.nonzero]
            products = [factorise(e) for e in system.equations]
        except ZeroDivisionError:
            return []
        undefined = any(e.has(sp.zoo, sp.nan) for e in (*system.nonzero, *system.equations))
        if undefined or any(number == 0 for number, _ in excluded):
            return []
        divisors = [f for _, factors in excluded for f, _ in factors]
        divisors += [f for _, factors in products for f, k in factors if k < 0]
        nonzero = tuple(f for f in dict.fromkeys(divisors) if self._can_vanish(f, system))
        cases = [replace(system, equations=(), nonzero=nonzero)]
        for number, factors in products:
            top = [f for f, k in factors if k > 0]
            constants = (f for f in top if not system.involves(f))
            if number == 0 or any(map(_is_identity, constants)):
                continue
            vanishing = [f for f in top if self._can_vanish(f, system)]
            cases = [split for case in cases for split in self._one_of(case, vanishing)]
        return cases

    def _can_vanish(self, factor: sp.Expr, system: System) -> bool:
        """Whether the factor can be 0. One in the parameters alone is noted as generic."""
        if self.facts.plain_sign(factor):
            return False
        if system.involves(factor):
            return True
        self.generic[factor] = None
        return False

    @staticmethod
    def _one_of(case: System, factors: list[sp.Expr]) -> list[System]:
        """Disjoint cases: in each, one factor is 0 and those before it are not."""
        if any(f in case.equations for f in factors):
            return [case]
        factors = [f for f in factors if f not in case.nonzero]
        return [
            replace(case, equations=(*case.equations, f)).excluding(*factors[:i])
            for i, f in enumerate(factors)
        ]

    def _needs_case(self, expr: sp.Expr, system: System) -> bool:
        """Whether the expression may be 0 at a solution, so that dividing by it loses one."""
        factors = self.facts.unsettled(expr)[1]
        return any(system.involves(f) and f not in system.nonzero for f, k in factors if k > 0)

    def _pivots(self, equation: sp.Expr, system: System) -> Iterator[_Pivot]:
        """The unknowns that the equation can be solved for, the last first."""
        unknowns = system.involves(equation)
        for x in reversed(unknowns):
            isolated = isolate(equation, x, self.facts.functions)
            if isolated is None:
                continue
            splits = self._needs_case(isolated.slope, system)
            if splits and not all(map(system.is_polynomial, system.equations)):
                continue
            inverts = bool(isolated.requires) or parts_with(equation, x) != [x]
            yield _Pivot(x, equation, isolated, splits, nests=inverts and len(unknowns) > 1)

    def _eliminate(self, system: System) -> list[System]:
        """Isolate an unknown as an author would: from the equation with the fewest of them."""
        pivots: list[_Pivot] = []
        for equation in sorted(system.equations, key=system.complexity):
            pivots += self._pivots(equation, system)
            if any(not pivot.splits and not pivot.nests for pivot in pivots):
                break
        if not pivots:
            return []
        best = min(pivots, key=lambda pivot: (pivot.splits, pivot.nests))
        cases = [system.eliminating(best.unknown, best.equation, best.isolated)]
        if best.splits:
            cases.append(system.replacing(best.equation, *powers_of(best.equation, best.unknown)))
        return cases

    def _divide(self, system: System) -> list[System]:
        """Cancel the leading term of one equation by another, in the last unknown they share."""
        if not all(map(system.is_polynomial, system.equations)):
            return []
        for x in reversed(system.unknowns):
            leading = [e for e in system.equations if system.involves(e)[-1] == x]
            for low, high in permutations(sorted(leading, key=size), 2):
                a, b = powers_of(low, x), powers_of(high, x)
                if len(a) <= len(b):
                    remainder = a[-1] * high - b[-1] * x ** (len(b) - len(a)) * low
                    cases = [system.replacing(high, remainder).excluding(a[-1])]
                    if self._needs_case(a[-1], system):
                        tail = tidy(low - a[-1] * x ** (len(a) - 1))
                        cases.append(system.replacing(low, a[-1], tail))
                    return cases
        return []
