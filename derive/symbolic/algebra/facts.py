"""Signs of expressions under premises: by inspection of the factors, by an example, or by z3."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import sympy as sp

from derive.errors import OutOfBudget
from derive.model.system import Function, Model
from derive.notation.atoms import Arbitrary, Relation
from derive.symbolic.algebra.examples import has_example
from derive.symbolic.algebra.forms import factorise, is_positive_factor, size
from derive.symbolic.algebra.inequalities import Statement, relations_in
from derive.symbolic.algebra.rational import Field, factor_polynomial
from derive.symbolic.algebra.solver import decide

# A derivation asks hundreds of small questions, and an unanswered one only leaves a condition
# unsimplified. So each gets far less than a claim of the audit does.
STEPS = 30_000
MAX_SIZE = 700
# The terms in one factor that is reasoned about, and in a polynomial that is expanded at all.
MAX_TERMS = 150
MAX_EXPANDED = 8000

Typical = tuple[tuple[sp.Symbol, sp.Expr], ...]


@lru_cache(maxsize=8192)
def _possible(statements: tuple[Statement, ...], functions: tuple[Function, ...]) -> bool | None:
    if any(size(r.left) + size(r.right) > MAX_SIZE for r in relations_in(statements)):
        return None
    if has_example(statements):
        return True
    return decide(statements, functions, STEPS).possible


def positive(expr: sp.Expr) -> Relation:
    return Relation(expr, ">")


def margin(relation: Relation) -> sp.Expr:
    """The side that an inequality says is larger, less the other."""
    return relation.difference if ">" in relation.op else -relation.difference


@dataclass(frozen=True)
class Facts:
    """What may be assumed, besides the signs that the symbols carry.

    The `typical` values of the parameters prove nothing; they decide which case is shown.
    """

    premises: tuple[Statement, ...] = ()
    functions: tuple[Function, ...] = ()
    typical: Typical = ()

    @staticmethod
    def of(model: Model, premises: Iterable[Statement] = ()) -> Facts:
        return Facts((*model.assumptions, *premises), model.functions)

    @staticmethod
    def in_orthant(model: Model, premises: Iterable[Statement] = ()) -> Facts:
        """The model's assumptions and the premises, with every variable positive."""
        return Facts.of(model, (*premises, *map(positive, model.variables)))

    def given(self, *premises: Statement) -> Facts:
        return replace(self, premises=tuple(dict.fromkeys((*self.premises, *premises))))

    def possible(self, *statements: Statement) -> bool:
        """False only if the statements are proved to contradict the premises."""
        return _possible((*self.premises, *statements), self.functions) is not False

    def proves(self, relation: Relation) -> bool:
        sign = None if relation.op == "=" else self.plain_sign(margin(relation))
        if sign is not None:
            if relation.op == "!=":
                return sign != 0
            return sign > 0 if relation.op in ("<", ">") else sign >= 0
        return not self.possible(relation.negated())

    def sign(self, expr: sp.Expr) -> int | None:
        """1, -1 or 0 if the expression is proved always to have that sign."""
        number, unsettled = self.unsettled(expr)
        if not unsettled:
            return number
        rest = sp.Mul(*(factor if k % 2 else factor**2 for factor, k in unsettled))
        if not self.possible(Relation(rest, "<=")):
            return number
        return None if self.possible(Relation(rest, ">=")) else -number

    def plain_sign(self, expr: sp.Expr) -> int | None:
        """The sign where inspection settles it."""
        number, unsettled = self.unsettled(expr)
        return None if unsettled else number

    def is_long(self, expr: sp.Expr) -> tuple[bool, int | None]:
        """Whether a factor has too many terms to reason about, and if so the sign, if plain."""
        field = Field([expr], MAX_EXPANDED)
        try:
            value = field.fraction(expr)
        except OutOfBudget:
            return True, None
        sides = (value.numerator, value.denominator)
        if max(map(len, sides)) <= MAX_TERMS:
            return False, None
        signs = [{c > 0 for c in side.coeffs()} for side in sides]
        if all(map(self._is_positive, field.generators)) and all(len(s) == 1 for s in signs):
            return True, 1 if signs[0] == signs[1] else -1
        factors = (part for side in sides for part, _ in factor_polynomial(side)[1])
        return any(len(part) > MAX_TERMS for part in factors), None

    def unsettled(self, expr: sp.Expr) -> tuple[int, list[tuple[sp.Expr, int]]]:
        """The factors whose sign inspection leaves open, and the sign of all the rest."""
        number, factors = factorise(expr)
        sign, open_factors = int(sp.sign(number)), []
        for factor, k in factors:
            known = self._stated.get(factor)
            if not known:
                known = self._term_sign(factor)
            if known:
                sign *= known ** abs(k)
            else:
                open_factors.append((factor, k))
        return sign, open_factors

    @cached_property
    def positives(self) -> frozenset[sp.Expr]:
        """The expanded sums that the premises state to be positive."""
        return frozenset(sign * factor for factor, sign in self._stated.items() if factor.is_Add)

    @cached_property
    def _stated(self) -> dict[sp.Expr, int]:
        """The factors whose sign a premise gives outright."""
        stated: dict[sp.Expr, int] = {}
        for premise in self.premises:
            if isinstance(premise, Relation) and premise.op in ("<", ">"):
                number, factors = factorise(margin(premise))
                odd = [f for f, k in factors if k % 2 and not is_positive_factor(f)]
                sign = int(sp.sign(number))
                for factor in odd:
                    sign *= stated.get(factor, 1)
                new = [factor for factor in odd if factor not in stated]
                if len(new) == 1:
                    stated[new[0]] = sign
        return stated

    def _term_sign(self, factor: sp.Expr) -> int | None:
        """The common sign of the terms of an expanded polynomial, if they have one."""
        if factor.is_number:
            if factor.is_positive:
                return 1
            return -1 if factor.is_negative else None
        constant, rest = factor.as_coeff_Add()
        weight, function = rest.as_coeff_Mul()
        if isinstance(function, sp.tanh) and abs(constant) >= abs(weight):
            return int(sp.sign(constant))
        signs, strict = set(), False
        for term in sp.Add.make_args(factor):
            number, rest = term.as_coeff_Mul()
            open_parts = [p for p in sp.Mul.make_args(rest) if not self._is_positive(p)]
            if not all(part.is_nonnegative for part in open_parts):
                return None
            if not open_parts:
                strict = True
            signs.add(int(sp.sign(number)))
        return signs.pop() if strict and len(signs) == 1 else None

    def _is_positive(self, part: sp.Expr) -> bool:
        if part.is_Symbol or part.is_number:
            return bool(part.is_positive) or self._stated.get(part) == 1
        if isinstance(part, sp.exp | sp.cosh) or self._stated.get(part) == 1:
            return True
        if part.is_Pow:
            return self.plain_sign(part.base) == 1
        if isinstance(part, Arbitrary):
            name, order, argument = part.args
            function = next((f for f in self.functions if f.name == name), None)
            if function and function.positive and order == 0:
                return self.plain_sign(argument) == 1
            if function is None or not function.increasing:
                return False
            if order <= 0:  # The function itself, or its inverse.
                return function.zero_at_zero and self.plain_sign(argument) == 1
            return order == 1
        return False
