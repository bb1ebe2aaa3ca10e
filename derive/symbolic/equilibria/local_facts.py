"""What may be used at one equilibrium: its coordinates, their values and their signs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.symbolic.algebra.conditions import judged
from derive.symbolic.algebra.facts import Facts, Typical, positive
from derive.symbolic.algebra.forms import put, size, tidy
from derive.symbolic.equilibria.faces import at, defining_polynomial, is_defined, parameter_facts
from derive.symbolic.results import Branch, Condition

# Past this size a condition is stated, but nothing is proved about it.
MAX_JUDGED = 900


def _consistent(facts: Facts, more: Sequence[Relation]) -> Facts:
    """The facts with more premises, unless these contradict them and so would prove anything.

    That happens where an equilibrium leaves its face at zero delay.
    """
    if more and not facts.possible(*more):
        return facts
    return facts.given(*more)


@dataclass(frozen=True)
class LocalFacts:
    """The equilibrium `point` of a branch, which is known to satisfy the relations `exists`.

    Conditions are solved for the first of `parameters` that allows it. `setting` fixes delays.
    """

    model: Model
    branch: Branch
    point: tuple[sp.Expr, ...]
    exists: tuple[Relation, ...] = ()
    parameters: Sequence[sp.Symbol] = ()
    typical: Typical = ()
    setting: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()

    def where(self, setting: Mapping[sp.Symbol, sp.Expr]) -> LocalFacts:
        """The same equilibrium with some delays fixed, which matters only in its coefficients."""
        used = set().union(*(f.free_symbols for f in self.model.steady))
        relevant = tuple((p, v) for p, v in setting.items() if p in used)
        return self if relevant == self.setting else replace(self, setting=relevant)

    def without_delays(self) -> LocalFacts:
        return self.where(dict.fromkeys(self.model.delays, sp.S.Zero))

    @cached_property
    def state(self) -> dict[sp.Expr, sp.Expr]:
        return dict(zip(self.model.variables, self.point, strict=True))

    def here(self, expr: sp.Expr) -> sp.Expr:
        """An expression in the variables, at this equilibrium."""
        return at(self.model, expr, {**self.state, **dict(self.setting)})

    @cached_property
    def known(self) -> dict[sp.Expr, sp.Expr]:
        """The coordinates that have a value in the parameters alone, with those values."""
        pairs = zip(self.point, self.branch.values, strict=True)
        return {c: self.here(v) for c, v in pairs if c != 0 and not v.has(*self.branch.unknowns)}

    @cached_property
    def facts(self) -> Facts:
        """What holds of the parameters wherever the equilibrium exists."""
        stated = (r.xreplace(dict(self.setting)) for r in self.exists)
        return _consistent(
            parameter_facts(self.model, self.typical), [r for r in stated if r.free_symbols]
        )

    @cached_property
    def signs(self) -> Facts:
        """The facts, and that the coordinates are positive where they are."""
        if self.model.domain != "nonnegative":
            return self.facts
        present = (c for c in self.point if self.known.get(c, c) != 0)
        return self.facts.given(*map(positive, present))

    @cached_property
    def steady(self) -> Facts:
        """The signs, and the equilibrium equations."""
        equations = (self.here(f) for f in self.model.steady)
        return _consistent(self.signs, [Relation(f, "=") for f in equations if f != 0])

    def closed(self, expr: sp.Expr) -> sp.Expr | None:
        """The expression in the parameters alone, if that needs no root of a defining equation."""
        value = at(self.model, expr.xreplace(dict(self.setting)), self.known)
        coordinates = [c for c in self.point if c != 0]
        if not value.has(*coordinates):
            return value if is_defined(value) else None
        polynomial = defining_polynomial(self.branch)
        if polynomial and len(polynomial) == 3 and polynomial[1] == 0:
            # Both roots of x^2 = c give an even function the same value.
            x = self.here(self.branch.unknowns[0])
            values = map(self.here, self.branch.values)
            value = tidy(put(value, dict(zip(self.point, values, strict=True))))
            if tidy(value - value.xreplace({x: -x})) == 0:
                value = value.xreplace({x: sp.sqrt(self.here(-polynomial[0] / polynomial[2]))})
                return tidy(value)
        return None

    def condition(self, shown: Relation, value: sp.Expr) -> Condition:
        """What is known here of the condition `shown`, which says that `value` is positive."""
        value = value.xreplace(dict(self.setting))
        if size(value) > MAX_JUDGED:
            return Condition(shown)
        too_long, plain_sign = self.signs.is_long(value)
        if too_long:
            return Condition(shown, None if plain_sign is None else plain_sign > 0)
        if self.signs.plain_sign(value) is not None:
            return judged(shown, value, self.signs)
        # A factor that is plainly positive in the coordinates may not look so in the parameters.
        sign, factors = self.signs.unsettled(value)
        closed = self.closed(sp.Mul(sign, *(factor for factor, k in factors if k % 2)))
        if closed is not None and size(closed) <= MAX_JUDGED:
            too_long, plain_sign = self.facts.is_long(closed)
            if not too_long:
                return judged(shown, closed, self.facts, self.parameters)
            if plain_sign is not None:
                return Condition(shown, plain_sign > 0)
        return judged(shown, value, self.steady)
