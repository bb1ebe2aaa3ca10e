"""Upper estimates, term by term, that hold once a positive solution has run for long enough.

An estimate may use a ceiling, which holds only up to a margin that tends to zero. Each
coefficient is continuous in the ceilings, so a strict inequality survives that margin.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.symbolic.algebra.facts import Facts, margin, positive
from derive.symbolic.algebra.forms import tidy
from derive.symbolic.algebra.terms import shapes, supremum
from derive.symbolic.equilibria.faces import at, is_defined


@dataclass(frozen=True)
class Ceiling:
    """limsup `total` <= `level`, for a sum of variables. If `exact`, the total tends to it."""

    total: sp.Expr
    level: sp.Expr
    exact: bool = False


@dataclass(frozen=True)
class Estimate:
    """`term` <= `coefficient` * `monomial`. A term that is dropped has the coefficient 0."""

    term: sp.Expr
    coefficient: sp.Expr
    monomial: sp.Expr


def collected(estimates: Iterable[Estimate]) -> dict[sp.Expr, sp.Expr]:
    """The coefficient of each monomial in the sum of the estimates."""
    sums: dict[sp.Expr, sp.Expr] = {}
    for estimate in estimates:
        sums[estimate.monomial] = sums.get(estimate.monomial, sp.S.Zero) + estimate.coefficient
    return sums


def proves(facts: Facts, relation: Relation) -> bool:
    """Like `Facts.proves`, but first see whether a premise says the same up to a factor."""
    gap = margin(relation)
    if facts.plain_sign(gap) is not None:
        return facts.proves(relation)
    for premise in facts.premises:
        if not isinstance(premise, Relation) or premise.op in ("=", "!="):
            continue
        is_strong_enough = "=" in relation.op or "=" not in premise.op
        known = margin(premise)
        if not is_strong_enough or facts.plain_sign(known) == 0:
            continue
        if Facts().plain_sign(gap / known) == 1:
            return True
    return facts.proves(relation)


def is_continuous(expr: sp.Expr, facts: Facts, nonzero: Sequence[sp.Expr] = ()) -> bool:
    """Whether the expression has no pole and no jump where the facts hold.

    The expressions `nonzero` are taken to be so.
    """
    if expr.has(sp.tan, sp.sign, sp.Heaviside, sp.Piecewise, sp.floor):
        return False
    needed = [positive(f.args[0]) for f in expr.atoms(sp.log)]
    for power in expr.atoms(sp.Pow):
        if power.base in nonzero or (power.exp.is_Integer and power.exp > 0):
            continue
        if power.exp.is_Integer:
            needed.append(Relation(power.base, "!="))
        else:
            needed.append(Relation(power.base, ">=" if power.exp.is_positive else ">"))
    return all(map(facts.proves, needed))


def minors(matrix: sp.Matrix) -> list[sp.Expr]:
    """Ratios of successive leading minors, by elimination, as far as the first that is zero.

    A matrix with no positive entry off its diagonal is a nonsingular M-matrix exactly if all
    are positive (Berman and Plemmons 1979, chapter 6).
    """
    rows, pivots = matrix.tolist(), []
    while rows:
        (pivot, *top), *rest = rows
        pivots.append(pivot)
        if pivot == 0:
            break
        rows = [
            [tidy(entry - first * above / pivot) for entry, above in zip(row, top, strict=True)]
            if first != 0
            else row
            for first, *row in rest
        ]
    return pivots


def inverse(matrix: sp.Matrix) -> sp.Matrix:
    """By Gauss-Jordan elimination, for a matrix whose leading minors are not zero."""
    n = matrix.rows
    rows = matrix.row_join(sp.eye(n)).tolist()
    for k in range(n):
        rows[k] = [tidy(entry / rows[k][k]) for entry in rows[k]]
        for i in range(n):
            if i != k and rows[i][k] != 0:
                pairs = zip(rows[i], rows[k], strict=True)
                rows[i] = [tidy(entry - rows[i][k] * other) for entry, other in pairs]
    return sp.Matrix(rows)[:, n:]


@dataclass(frozen=True)
class Region:
    """Where the positive solutions of `model` end up. `facts` are about the parameters alone."""

    model: Model
    facts: Facts
    ceilings: tuple[Ceiling, ...] = ()

    @cached_property
    def present(self) -> dict[sp.Symbol, sp.Symbol]:
        """The variable of each present or past state."""
        variables = self.model.variables
        return {s: x for state in self.model.states for s, x in zip(state, variables, strict=True)}

    @cached_property
    def inside(self) -> Facts:
        """The facts, with every present and past state positive."""
        return self.facts.given(*map(positive, self.present))

    def proves(self, left: sp.Expr, op: str, right: sp.Expr = sp.S.Zero) -> bool:
        """Whether the inequality is proved for all positive states."""
        relation = Relation(left, op, right)
        has_states = not relation.free_symbols.isdisjoint(self.present)
        return proves(self.inside if has_states else self.facts, relation)

    def rate(self, expr: sp.Expr) -> sp.Expr:
        """The derivative along solutions, in the present and past states."""
        pairs = zip(self.model.variables, self.model.rhs, strict=True)
        return sp.Add(*(expr.diff(x) * f for x, f in pairs))

    def terms(self, expr: sp.Expr) -> dict[sp.Expr, sp.Expr]:
        return shapes(expr, tuple(self.present))

    def level(self, state: sp.Symbol) -> sp.Expr | None:
        """The first ceiling on a variable."""
        return next((c.level for c in self.ceilings if c.total.has(self.present[state])), None)

    def is_m_matrix(self, matrix: sp.Matrix) -> bool:
        """Whether it is proved a nonsingular M-matrix, so that x' = -matrix x decays."""
        indices = range(matrix.rows)
        coupling = (matrix[i, j] for i in indices for j in indices if i != j)
        if not all(self.proves(entry, "<=") for entry in coupling if entry != 0):
            return False
        return all(self.proves(pivot, ">") for pivot in minors(matrix))

    def at_limits(self, expr: sp.Expr) -> sp.Expr:
        """The expression with each total that converges, and divides it, at its limit."""
        limits = {c.total: c.level for c in self.ceilings if c.exact and c.total.is_Add}
        divisors = (p for p in expr.atoms(sp.Pow) if p.exp.is_negative)
        totals = {p: p.base.xreplace(self.present) for p in divisors}
        same_time = (
            p for p in totals if any(p.base.free_symbols <= {*s} for s in self.model.states)
        )
        return expr.xreplace(
            {p: limits[totals[p]] ** p.exp for p in same_time if totals[p] in limits}
        )

    def largest(self, shape: sp.Expr) -> sp.Expr | None:
        """A constant that a positive shape does not exceed in the long run."""
        shape = self.at_limits(shape)
        states = [s for s in self.present if shape.has(s)]
        if not states:
            return shape
        corner = {}
        for state in states:
            slope = self.inside.plain_sign(shape.diff(state))
            if slope in (0, -1):
                corner[state] = sp.S.Zero
            elif slope == 1 and (level := self.level(state)) is not None:
                corner[state] = level
        if len(corner) == len(states) and is_continuous(shape, self.inside):
            value = at(self.model, shape, corner)
            if is_defined(value):
                return tidy(value)
        if len(states) == 1:
            # x exp(-a x) peaks at x = 1 / a.
            decay = tidy(1 / states[0] - shape.diff(states[0]) / shape)
            if not decay.has(*states) and self.proves(decay, ">"):
                return at(self.model, shape, {states[0]: 1 / decay})
        return supremum(shape, states, self.inside)

    def estimates(self, expr: sp.Expr, monomials: Sequence[sp.Expr]) -> list[Estimate] | None:
        """Each term below a multiple of one of the monomials, the first that serves.

        A term that is such a multiple is kept, and any other loss is dropped.
        """
        estimates = []
        for shape, coefficient in self.terms(expr).items():
            term = coefficient * shape
            if shape in monomials:
                estimates.append(Estimate(term, coefficient, shape))
            elif self.proves(term, "<="):
                estimates.append(Estimate(term, sp.S.Zero, monomials[0]))
            elif estimate := self._gain(shape, coefficient, monomials):
                estimates.append(estimate)
            else:
                return None
        return estimates

    def _gain(
        self, shape: sp.Expr, coefficient: sp.Expr, monomials: Sequence[sp.Expr]
    ) -> Estimate | None:
        if not self.proves(coefficient, ">="):
            return None
        for monomial in monomials:
            if shape.free_symbols >= monomial.free_symbols:
                factor = self.largest(shape / monomial)
                if factor is not None:
                    return Estimate(coefficient * shape, coefficient * factor, monomial)
        return None
