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

    def eliminating(self, x: sp.Symbol, equation: sp.Expr, found: Isolated) -> System:
        rule = {x: found.value}
        return System(
            tuple(y for y in self.unknowns if y != x),
            tuple(put(e, rule) for e in self.equations if e != equation),
            tuple(put(e, rule) for e in (*self.nonzero, found.slope)),
            (*self.solved, Named(x, found.value)),
            (*self.requires, *found.requires),
        )


def _is_identity(constant: sp.Expr) -> bool:
    """Whether logarithms or roots hide that an expression in the parameters is 0."""
    if constant.is_polynomial():
        return False
    symbols = sorted(constant.free_symbols, key=str)
    point = {s: sp.Rational(7 + 3 * i, 11 + i) for i, s in enumerate(symbols)}
    terms = [term.xreplace(point).evalf(40) for term in sp.Add.make_args(constant)]
    if not all(term.is_number and term.is_finite for term in terms):
        return False
    return bool(abs(sum(terms)) < 1e-30 * sum(map(abs, terms)))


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
            simpler = self._eliminate(case) or self._divide(case)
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
            if number != 0 and not any(_is_identity(f) for f in top if not system.involves(f)):
                top = [f for f in top if self._can_vanish(f, system)]
                cases = [split for case in cases for split in self._one_of(case, top)]
        return cases

    def _can_vanish(self, factor: sp.Expr, system: System) -> bool:
        if self.facts.plain_sign(factor):
            return False
        if not system.involves(factor):
            self.generic[factor] = None
        return bool(system.involves(factor))

    @staticmethod
    def _one_of(case: System, factors: list[sp.Expr]) -> list[System]:
        if any(f in case.equations for f in factors):
            return [case]
        factors = [f for f in factors if f not in case.nonzero]
        return [
            replace(case, equations=(*case.equations, f)).excluding(*factors[:i])
            for i, f in enumerate(factors)
        ]

    def _may_vanish(self, expr: sp.Expr, system: System) -> bool:
        factors = self.facts.unsettled(expr)[1]
        return any(system.involves(f) and f not in system.nonzero for f, k in factors if k > 0)

    def _eliminate(self, system: System) -> list[System]:
        """Isolate an unknown as an author would: from the equation with the fewest of them."""
        best = None
        for equation in sorted(system.equations, key=system.complexity):
            for x in reversed(system.involves(equation)):
                found = isolate(equation, x, self.facts.functions)
                if found is None:
                    continue
                risky = self._may_vanish(found.slope, system)
                if risky and not all(map(system.is_polynomial, system.equations)):
                    continue
                nested = bool(found.requires or parts_with(equation, x) != [x])
                rank = (risky, nested and len(system.involves(equation)) > 1)
                if best is None or rank < best[0]:
                    best = rank, x, equation, found
            if best is not None and not any(best[0]):
                break
        if best is None:
            return []
        (risky, _), x, equation, found = best
        cases = [system.eliminating(x, equation, found)]
        if risky:
            cases.append(system.replacing(equation, *powers_of(equation, x)))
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
                    if self._may_vanish(a[-1], system):
                        tail = tidy(low - a[-1] * x ** (len(a) - 1))
                        cases.append(system.replacing(low, a[-1], tail))
                    return cases
        return []
