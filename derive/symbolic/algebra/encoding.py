"""Inequalities between rational functions, written in SMT-LIB for z3."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import sympy as sp

from derive.errors import OutOfBudget
from derive.symbolic.algebra.inequalities import AnyOf, Statement, relations_in
from derive.symbolic.algebra.rational import Field, Polynomial, factor_polynomial, generators

# The terms in one factor. z3's budget of steps does not count its work on long polynomials.
MAX_TERMS = 600


def _sum(polynomial: Polynomial) -> str:
    """In z3's language, with {i} for the name of generator i."""
    if len(polynomial) > MAX_TERMS:
        raise OutOfBudget(f"an inequality has more than {MAX_TERMS} terms")
    blanks = [f" {{{i}}}" for i in range(polynomial.context().nvars())]
    terms = []
    for powers, c in polynomial.terms():
        number = f"(/ {abs(c.p)} {c.q})"
        factors = "".join([blank * int(k) for blank, k in zip(blanks, powers, strict=True) if k])
        terms.append(f"(* {number if c > 0 else f'(- {number})'} 1{factors})")
    return f"(+ 0 {' '.join(terms)})"


def _signed_part(field: Field, polynomial: Polynomial) -> str:
    """The polynomial without its factors that are plainly positive."""
    content, parts = factor_polynomial(polynomial)
    kept = ["0" if content == 0 else "1" if content.p > 0 else "(- 1)"]
    for part, k in parts:
        if not _is_plainly_positive(field, part):
            kept.extend([_sum(part)] * (2 - int(k) % 2))
    return f"(* 1 {' '.join(kept)})"


def _is_plainly_positive(field: Field, polynomial: Polynomial) -> bool:
    if len(polynomial) <= 1 or not all(c > 0 for c in polynomial.coeffs()):
        return False
    used = (g for g, d in zip(field.generators, polynomial.degrees(), strict=False) if d)
    return all(g.is_Symbol and g.is_positive for g in used)


def _quotient(field: Field, left: sp.Expr, right: sp.Expr) -> tuple[str, str]:
    """The numerator and denominator of left - right, factored so that nlsat meets low degrees."""
    value = field.fraction(left) - field.fraction(right)
    return _signed_part(field, value.numerator), _signed_part(field, value.denominator)


@lru_cache(maxsize=4096)
def _own_generators(left: sp.Expr, right: sp.Expr) -> list[sp.Expr]:
    return generators([left, right])


@lru_cache(maxsize=1024)
def _own_quotient(left: sp.Expr, right: sp.Expr) -> tuple[str, str]:
    """In its own generators, since one relation takes part in many questions."""
    return _quotient(Field([left, right]), left, right)


class Encoding:
    """Statements as z3 formulas, in which the generators are called g0, g1, ..."""

    def __init__(self, statements: Sequence[Statement]) -> None:
        self.field = Field(side for r in relations_in(statements) for side in (r.left, r.right))
        self.names = {g: f"g{i}" for i, g in enumerate(self.field.generators)}

    def formula(self, statement: Statement) -> str:
        if isinstance(statement, AnyOf):
            parts = (" ".join(map(self.formula, part)) for part in statement.alternatives)
            return f"(or false {' '.join(f'(and true {part})' for part in parts)})"
        top, bottom = self._quotient(statement.left, statement.right)
        if statement.op in ("=", "!="):
            test = f"({'=' if statement.op == '=' else 'distinct'} {top} 0)"
        else:
            test = f"({statement.op} (* {top} {bottom}) 0)"
        return f"(and (distinct {bottom} 0) {test})"

    def _quotient(self, left: sp.Expr, right: sp.Expr) -> list[str]:
        used = _own_generators(left, right)
        if all(generator in self.names for generator in used):
            quotient = _own_quotient(left, right)
        else:
            # Beside the other statements, an exponential is a product of other generators.
            used, quotient = self.field.generators, _quotient(self.field, left, right)
        names = [self.names[generator] for generator in used]
        return [part.format(*names) for part in quotient]
