"""Rational functions over Q, held by FLINT, in the symbols and transcendental parts of formulas."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import flint
import sympy as sp

from derive.errors import OutOfBudget

Polynomial = Any  # flint.fmpq_mpoly

# FLINT cannot be interrupted, so a product is refused beforehand if it has more pairs of terms.
MAX_PRODUCT = 20_000_000
MAX_TERMS = 200_000


def product(a: Polynomial, b: Polynomial) -> Polynomial:
    """a * b, within the budget on size."""
    if len(a) * len(b) > MAX_PRODUCT or len(result := a * b) > MAX_TERMS:
        raise OutOfBudget(f"a polynomial grew past {MAX_TERMS:,} terms")
    return result


def power(base: Polynomial, exponent: int) -> Polynomial:
    """base ** exponent, within the budget on size."""
    if len(base) <= 1 or exponent < 2:
        return base**exponent
    half = power(base, exponent // 2)
    square = product(half, half)
    return product(square, base) if exponent % 2 else square


def coefficients(polynomial: Polynomial, index: int) -> list[Polynomial]:
    """The coefficients of the generator `index`, from the constant term upwards."""
    found = []
    while not polynomial.is_zero():
        found.append(polynomial.subs({index: 0}))
        polynomial = polynomial.derivative(index) / len(found)
    return found


@dataclass(frozen=True)
class Fraction:
    """A quotient of polynomials in lowest terms."""

    numerator: Polynomial
    denominator: Polynomial

    @staticmethod
    def reduced(numerator: Polynomial, denominator: Polynomial) -> Fraction:
        if denominator.is_zero():
            raise ZeroDivisionError("a denominator is identically zero")
        common = numerator.gcd(denominator)
        return Fraction(numerator / common, denominator / common)

    def __add__(self, other: Fraction) -> Fraction:
        common = self.denominator.gcd(other.denominator)
        mine, theirs = self.denominator / common, other.denominator / common
        top = product(self.numerator, theirs) + product(other.numerator, mine)
        return Fraction.reduced(top, product(self.denominator, theirs))

    def __neg__(self) -> Fraction:
        return Fraction(-self.numerator, self.denominator)

    def __sub__(self, other: Fraction) -> Fraction:
        return self + -other

    def __mul__(self, other: Fraction) -> Fraction:
        top = product(self.numerator, other.numerator)
        return Fraction.reduced(top, product(self.denominator, other.denominator))

    def __truediv__(self, other: Fraction) -> Fraction:
        return self * other**-1

    def __pow__(self, exponent: int) -> Fraction:
        top, bottom = power(self.numerator, abs(exponent)), power(self.denominator, abs(exponent))
        return Fraction(top, bottom) if exponent >= 0 else Fraction.reduced(bottom, top)


def _as_power(expr: sp.Expr) -> list[tuple[sp.Expr, int]] | None:
    """exp(a + 2b) as exp(a) exp(b)^2, x^(n-1) as x^n / x, and x^(3/2) as sqrt(x)^3."""
    if not (expr.is_Pow or isinstance(expr, sp.exp)):
        return None
    base, exponent = expr.as_base_exp()
    if exponent.is_Integer and base != sp.E:
        return [(base, int(exponent))]
    parts = []
    for term in sp.Add.make_args(sp.expand(exponent)):
        number, rest = term.as_coeff_Mul(rational=True)
        parts.append((base ** (rest / number.q), int(number.p)))
    return None if parts == [(expr, 1)] else parts


def generators(expressions: Iterable[sp.Expr]) -> list[sp.Expr]:
    """The parts of the expressions that are not built by arithmetic, in a fixed order."""
    found, seen, pending = [], set(), list(expressions)
    while pending:
        expr = pending.pop()
        if expr in seen or expr.is_Rational:
            continue
        seen.add(expr)
        if expr.is_Add or expr.is_Mul:
            pending.extend(expr.args)
        elif parts := _as_power(expr):
            pending.extend(base for base, _ in parts)
        else:
            found.append(expr)
    return sorted(found, key=sp.default_sort_key)


class Field:
    """The field of fractions in the generators of some expressions.

    Generators count as independent: a relation such as sqrt(x)^2 = x is the caller's to add.
    """

    def __init__(self, expressions: Iterable[sp.Expr], max_terms: int = MAX_TERMS) -> None:
        self.generators, self.max_terms = generators(expressions), max_terms
        self.context = flint.fmpq_mpoly_ctx.get(("g", max(len(self.generators), 1)), "lex")
        self.one = self.context.constant(1)
        self._known = {
            g: Fraction(self.context.gen(i), self.one) for i, g in enumerate(self.generators)
        }

    def fraction(self, expr: sp.Expr) -> Fraction:
        if expr not in self._known:
            self._known[expr] = self._bounded(self._convert(expr))
        return self._known[expr]

    def _bounded(self, fraction: Fraction) -> Fraction:
        if max(len(fraction.numerator), len(fraction.denominator)) > self.max_terms:
            raise OutOfBudget(f"a polynomial grew past {self.max_terms:,} terms")
        return fraction

    def _convert(self, expr: sp.Expr) -> Fraction:
        if expr.is_Rational:
            return Fraction(self.context.constant(flint.fmpq(expr.p, expr.q)), self.one)
        if expr.is_Add:
            return sum(map(self.fraction, expr.args[1:]), self.fraction(expr.args[0]))
        parts = [(factor, 1) for factor in expr.args] if expr.is_Mul else _as_power(expr)
        if parts is None:
            raise KeyError(f"{expr} is not in this field")
        result = Fraction(self.one, self.one)
        for base, exponent in parts:
            result = self._bounded(result * self.fraction(base) ** exponent)
        return result

    def expanded(self, polynomial: Polynomial) -> sp.Expr:
        terms = (
            sp.Mul(
                sp.Rational(int(c.p), int(c.q)),
                *(g ** int(k) for g, k in zip(self.generators, powers, strict=False) if k),
            )
            for powers, c in polynomial.terms()
        )
        return sp.Add(*terms)

    def factored(self, fraction: Fraction) -> sp.Expr:
        factors = []
        for polynomial, sign in ((fraction.numerator, 1), (fraction.denominator, -1)):
            content, parts = polynomial.factor()
            factors.append(sp.Rational(int(content.p), int(content.q)) ** sign)
            factors.extend(self.expanded(part) ** (sign * int(k)) for part, k in parts)
        return sp.Mul(*factors)


def factor(expr: sp.Expr) -> sp.Expr:
    """The expression as a quotient of irreducible factors."""
    field = Field([expr])
    return field.factored(field.fraction(expr))


def is_zero(expr: sp.Expr) -> bool:
    """Whether the expression vanishes identically as a rational function of its generators."""
    return bool(Field([expr]).fraction(expr).numerator.is_zero())
