"""Rational functions over Q, held by FLINT, in the symbols and transcendental parts of formulas."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import flint
import sympy as sp
from flint.utils.flint_exceptions import DomainError

from derive.errors import OutOfBudget
from derive.symbolic.algebra.exponentials import (
    MAX_POWER,
    Powers,
    as_product,
    is_exponential,
    redundant,
)

Polynomial = Any  # flint.fmpq_mpoly

# FLINT cannot be interrupted, so a product is refused beforehand if it has more pairs of terms.
MAX_PRODUCT = 20_000_000
MAX_TERMS = 200_000
# Nor can a factorisation or a gcd. The work of factoring is estimated as terms times degree^2.
MAX_FACTORED_DEGREE = 300
MAX_FACTORING_WORK = 3_000_000
MAX_GCD_DEGREE = 1000
# The factors of a polynomial and its expression are kept if it has at most so many terms.
MAX_REMEMBERED = 300


def product(a: Polynomial, b: Polynomial) -> Polynomial:
    """a * b, within the budget on size."""
    if len(a) * len(b) > MAX_PRODUCT:
        raise OutOfBudget(f"a product of polynomials has more than {MAX_PRODUCT:,} pairs of terms")
    result = a * b
    if len(result) > MAX_TERMS:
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
    taylor = []
    while not polynomial.is_zero():
        taylor.append(polynomial.subs({index: 0}))
        polynomial = polynomial.derivative(index) / len(taylor)
    return taylor


def factor_polynomial(polynomial: Polynomial) -> tuple[sp.Rational, list[tuple[Polynomial, int]]]:
    """A number, and factors with their multiplicities, whose product is the polynomial.

    Each factor has coprime integer coefficients, the first positive. The factors are irreducible
    within the budget on size; past it, only the common monomial is taken out.
    """
    if len(polynomial) <= 1:
        return _flint_factors(polynomial)
    monomial = polynomial.term_content()
    rest = polynomial / monomial
    degree = max(rest.degrees())
    if degree <= MAX_FACTORED_DEGREE and len(rest) * degree**2 <= MAX_FACTORING_WORK:
        return _flint_factors(polynomial)
    numbers = rest.coeffs()
    content = flint.fmpq(
        math.gcd(*(int(c.p) for c in numbers)), math.lcm(*(int(c.q) for c in numbers))
    )
    if rest.leading_coefficient() < 0:
        content = -content
    number, factors = _flint_factors(monomial * content)
    return number, [*factors, (rest / content, 1)]


def common_factor(a: Polynomial, b: Polynomial) -> Polynomial:
    """The greatest common divisor; past the budget on degree, only the common monomial."""
    if a.is_zero() or b.is_zero() or a == b or (_suits_gcd(a) and _suits_gcd(b)):
        return a.gcd(b)
    return a.term_content().gcd(b.term_content())


def without_powers(polynomial: Polynomial, divisor: Polynomial) -> Polynomial:
    """A nonzero polynomial, divided as often as it goes by one that is not constant."""
    while True:
        try:
            polynomial = polynomial / divisor
        except DomainError:
            return polynomial


def _suits_gcd(polynomial: Polynomial) -> bool:
    # The total degree is much the quicker to ask for.
    if polynomial.total_degree() <= MAX_GCD_DEGREE:
        return True
    return bool(max(polynomial.degrees()) <= MAX_GCD_DEGREE)


@dataclass(frozen=True)
class _Spelt:
    """A polynomial that can be looked up, which FLINT's cannot."""

    text: str
    context: Any
    polynomial: Polynomial = dataclasses.field(compare=False)

    @staticmethod
    def of(polynomial: Polynomial) -> _Spelt:
        return _Spelt(str(polynomial), polynomial.context(), polynomial)


def _flint_factors(polynomial: Polynomial) -> tuple[sp.Rational, list[tuple[Polynomial, int]]]:
    if 1 < len(polynomial) <= MAX_REMEMBERED:
        content, factors = _remembered_factors(_Spelt.of(polynomial))
    else:
        content, factors = polynomial.factor()
    return _rational(content), [(part, int(k)) for part, k in factors]


@lru_cache(maxsize=4096)
def _remembered_factors(spelt: _Spelt) -> Any:
    return spelt.polynomial.factor()


def _rational(number: flint.fmpq) -> sp.Rational:
    return sp.Rational(int(number.p), int(number.q))


@dataclass(slots=True)
class Fraction:
    """A quotient of polynomials in lowest terms, as far as `common_factor` finds them.

    It is never changed, but a frozen class is slower to make.
    """

    numerator: Polynomial
    denominator: Polynomial

    @staticmethod
    def reduced(numerator: Polynomial, denominator: Polynomial) -> Fraction:
        if denominator.is_zero():
            raise ZeroDivisionError("a denominator is identically zero")
        if denominator.is_one():
            return Fraction(numerator, denominator)
        common = common_factor(numerator, denominator)
        return Fraction(numerator / common, denominator / common)

    def __add__(self, other: Fraction) -> Fraction:
        if self.denominator.is_one() and other.denominator.is_one():
            return Fraction(self.numerator + other.numerator, self.denominator)
        common = common_factor(self.denominator, other.denominator)
        mine, theirs = self.denominator / common, other.denominator / common
        top = product(self.numerator, theirs) + product(other.numerator, mine)
        # Only what the denominators share can cancel (Knuth, TAOCP 2, 4.5.1).
        shared = common_factor(top, common)
        return Fraction(top / shared, product(self.denominator / shared, theirs))

    def __neg__(self) -> Fraction:
        return Fraction(-self.numerator, self.denominator)

    def __sub__(self, other: Fraction) -> Fraction:
        return self + -other

    def __mul__(self, other: Fraction) -> Fraction:
        if self.denominator.is_one() and other.denominator.is_one():
            return Fraction(product(self.numerator, other.numerator), self.denominator)
        # Cancelling crosswise first keeps the polynomials small.
        a = Fraction.reduced(self.numerator, other.denominator)
        b = Fraction.reduced(other.numerator, self.denominator)
        return Fraction(product(a.numerator, b.numerator), product(a.denominator, b.denominator))

    def __truediv__(self, other: Fraction) -> Fraction:
        return self * other**-1

    def __pow__(self, exponent: int) -> Fraction:
        top, bottom = power(self.numerator, abs(exponent)), power(self.denominator, abs(exponent))
        return Fraction(top, bottom) if exponent >= 0 else Fraction.reduced(bottom, top)

    def factors(self) -> tuple[sp.Rational, list[tuple[Polynomial, int]]]:
        """A number, and the factors with their exponents, which are negative in the denominator."""
        top, above = factor_polynomial(self.numerator)
        if self.denominator.is_one():
            return top, above
        bottom, below = factor_polynomial(self.denominator)
        return top / bottom, [*above, *((part, -k) for part, k in below)]


@lru_cache(maxsize=65536)
def _as_power(expr: sp.Expr) -> Powers | None:
    """exp(a + 2b) as exp(a) exp(b)^2, x^(n-1) as x^n / x, and x^(3/2) as sqrt(x)^3."""
    if not (expr.is_Pow or isinstance(expr, sp.exp)):
        return None
    base, exponent = expr.as_base_exp()
    if exponent.is_Integer and base != sp.E:
        return [(base, int(exponent))]
    parts = []
    for term in sp.Add.make_args(sp.expand(exponent)):
        number, rest = term.as_coeff_Mul(rational=True)
        if base == sp.E and abs(number.p) > MAX_POWER:
            parts.append((sp.exp(abs(number) * rest), int(sp.sign(number))))
        else:
            parts.append((base ** (rest / number.q), int(number.p)))
    return None if parts == [(expr, 1)] else parts


@lru_cache(maxsize=65536)
def sort_key(expr: sp.Expr) -> Any:
    """sympy's own order, whose keys are slow to make."""
    return sp.default_sort_key(expr)


def _generators_and_products(
    expressions: Iterable[sp.Expr],
) -> tuple[list[sp.Expr], dict[sp.Expr, Powers]]:
    """The generators, and the other exponentials as products of them."""
    leaves = []
    seen, pending = set(), list(expressions)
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
            leaves.append(expr)
    products = redundant(frozenset(filter(is_exponential, leaves)))
    kept = (leaf for leaf in leaves if leaf not in products)
    return sorted(kept, key=sort_key), products


def generators(expressions: Iterable[sp.Expr]) -> list[sp.Expr]:
    """The parts of the expressions that are not built by arithmetic, in a fixed order."""
    return _generators_and_products(expressions)[0]


class Field:
    """The field of fractions in the generators of some expressions.

    Generators count as independent: a relation such as sqrt(x)^2 = x is the caller's to add.
    """

    def __init__(self, expressions: Iterable[sp.Expr], max_terms: int = MAX_TERMS) -> None:
        self.generators, self._products = _generators_and_products(expressions)
        self.max_terms = max_terms
        self.context = flint.fmpq_mpoly_ctx.get(("g", max(len(self.generators), 1)), "lex")
        self.one = self.context.constant(1)
        self._known = {
            g: Fraction(self.context.gen(i), self.one) for i, g in enumerate(self.generators)
        }

    def fraction(self, expr: sp.Expr) -> Fraction:
        fraction = self._known.get(expr)
        if fraction is None:
            fraction = self._known[expr] = self._bounded(self._convert(expr))
        return fraction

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
        if parts is None and is_exponential(expr):
            parts = self._products.get(expr) or as_product(expr, self.generators)
        if parts is None:
            raise KeyError(f"{expr} is not in this field")
        factors = [self.fraction(base) if k == 1 else self.fraction(base) ** k for base, k in parts]
        result = factors[0] if factors else Fraction(self.one, self.one)
        for factor in factors[1:]:
            result = self._bounded(result * factor)
        return result

    def expanded(self, polynomial: Polynomial) -> sp.Expr:
        generators = tuple(self.generators)
        if len(polynomial) > MAX_REMEMBERED:
            return _expanded(polynomial, generators)
        return _remembered_expansion(_Spelt.of(polynomial), generators)

    def factored(self, fraction: Fraction) -> sp.Expr:
        number, factors = fraction.factors()
        return sp.Mul(number, *(self.expanded(part) ** k for part, k in factors))


def _expanded(polynomial: Polynomial, generators: Sequence[sp.Expr]) -> sp.Expr:
    terms = []
    for powers, c in polynomial.terms():
        pairs = zip(generators, powers, strict=False)
        terms.append(sp.Mul(_rational(c), *(g if k == 1 else g ** int(k) for g, k in pairs if k)))
    return sp.Add(*terms)


@lru_cache(maxsize=4096)
def _remembered_expansion(spelt: _Spelt, generators: tuple[sp.Expr, ...]) -> sp.Expr:
    return _expanded(spelt.polynomial, generators)


def factor(expr: sp.Expr) -> sp.Expr:
    """The expression as a quotient of factors, irreducible within the budget on size."""
    field = Field([expr])
    return field.factored(field.fraction(expr))


def is_zero(expr: sp.Expr) -> bool:
    """Whether the expression vanishes identically as a rational function of its generators."""
    return bool(Field([expr]).fraction(expr).numerator.is_zero())
