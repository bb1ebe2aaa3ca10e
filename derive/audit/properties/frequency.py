"""The frequency polynomial of a linear system with one delay, or with commensurate ones.

With w = exp(-lambda T), the characteristic function is a polynomial p(lambda, w). A root i omega
needs |w| = 1, so p(i omega, w) shares a root with w^m p(-i omega, 1/w). Their resultant is a
polynomial F in u = omega^2. For p = P + Q w it is |P|^2 - |Q|^2.

F is positive for large u, where every root w is outside the unit circle. So it has a positive root
exactly if some T puts a characteristic root on the axis away from 0. Where it is negative, a root w
is inside the circle, and long delays are unstable.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import gcd, lcm

import sympy as sp

from derive.audit.expressions.calculus import determinant, powers
from derive.audit.expressions.quantities import Linear, Matrix
from derive.errors import OutOfBudget
from derive.notation.atoms import Relation
from derive.symbolic.algebra.inequalities import AnyOf, Statement, negation

# The highest degree of F in omega^2.
MAX_DEGREE = 4
# A statement with this unknown in it is meant for each of its values.
SQUARE = sp.Dummy("omega^2", positive=True)
_LAMBDA = sp.Dummy("lambda")


def all_of(*statements: Statement) -> AnyOf:
    return AnyOf((statements,))


def any_of(*statements: Statement) -> AnyOf:
    return AnyOf(tuple((statement,) for statement in statements))


def common_measure(numbers: Sequence[sp.Rational]) -> sp.Rational:
    """The largest number of which all are whole multiples; 1 if all are zero."""
    if not any(numbers):
        return sp.S.One
    return sp.Rational(gcd(*(k.p for k in numbers)), lcm(*(k.q for k in numbers)))


def _at(coefficients: Sequence[sp.Expr], x: sp.Expr) -> sp.Expr:
    return sp.Add(*(c * x**k for k, c in enumerate(coefficients)))


def _in_square(coefficients: Sequence[sp.Expr]) -> list[sp.Expr]:
    """From the coefficients of 1, lambda^2, ... to those of 1, u, ... at lambda = i omega."""
    return [(-1) ** k * c for k, c in enumerate(coefficients)]


@dataclass(frozen=True)
class Frequency:
    """F by its `coefficients`, from the constant up to the leading 1.

    `lag` is T, and `terms` are the coefficients of 1, w, w^2, ... in the characteristic function.
    Each statement below implies what its name says. Up to degree 3, `no_root` and `has_root` are
    also implied by it.
    """

    lag: sp.Expr
    terms: tuple[sp.Expr, ...]
    coefficients: tuple[sp.Expr, ...]

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @property
    def has_one_exponential(self) -> bool:
        return len(self.terms) == 2

    def at(self, square: sp.Expr) -> sp.Expr:
        return _at(self.coefficients, square)

    @property
    def _discriminant(self) -> sp.Expr:
        """In degree 2 or 3."""
        if self.degree == 2:
            c, b, _ = self.coefficients
            return b**2 - 4 * c
        c, b, a, _ = self.coefficients
        return a**2 * b**2 - 4 * b**3 - 4 * a**3 * c + 18 * a * b * c - 27 * c**2

    @property
    def no_root(self) -> Statement:
        """No root is positive. Descartes' rule of signs is exact where all the roots are real."""
        constant, *middle = (Relation(c, ">=") for c in self.coefficients[:-1])
        if self.degree == 1:
            return constant
        if self.degree > 3:
            return Relation(self.at(SQUARE), ">")
        return all_of(constant, any_of(all_of(*middle), Relation(self._discriminant, "<")))

    @property
    def has_root(self) -> Statement:
        return negation([self.no_root]) if self.degree <= 3 else self.negative_somewhere

    @property
    def negative_somewhere(self) -> Statement:
        constant, *middle = (Relation(c, "<") for c in self.coefficients[:-1])
        if self.degree not in (2, 3):
            return constant
        return any_of(constant, all_of(any_of(*middle), Relation(self._discriminant, ">")))

    @property
    def never_crossed(self) -> Statement:
        """Characteristic roots may touch the axis, but none passes it."""
        if self.has_one_exponential and self.degree <= 2:
            return negation([self.negative_somewhere])
        return self.no_root

    @property
    def one_root(self) -> Statement:
        """There is one frequency, and roots cross there only to the right."""
        if self.has_one_exponential and self.degree <= 2:
            return Relation(self.coefficients[0], "<")
        return any_of()

    @property
    def largest_root(self) -> sp.Expr:
        """In degree 1 or 2."""
        if self.degree == 1:
            return -self.coefficients[0]
        return (sp.sqrt(self._discriminant) - self.coefficients[1]) / 2

    def phase(self, square: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        """(C, S, D) with cos(omega T) = C/D and sin(omega T) = omega S/D at a root of P + Q w."""
        p, q = self.terms
        mirrored = q.xreplace({_LAMBDA: -_LAMBDA})
        product, modulus = powers(p * mirrored, _LAMBDA), powers(q * mirrored, _LAMBDA)
        parts = product[0::2], product[1::2], modulus[0::2]
        real, imaginary, divisor = (_at(_in_square(part), square) for part in parts)
        return -real, imaginary, divisor


def _by_lag(linear: Linear) -> dict[sp.Expr, sp.Expr]:
    """The coefficient of exp(-lambda lag) in the characteristic function, for each total lag."""
    factors = [sp.Dummy("z") for _ in linear.lags]
    delayed = (a * z for a, z in zip(linear.matrices[1:], factors, strict=True))
    matrix = _LAMBDA * sp.eye(linear.undelayed.rows) - sum(delayed, linear.matrices[0])
    terms = [(sp.S.Zero, determinant(matrix))]
    for lag, z in zip(linear.lags, factors, strict=True):
        split = []
        for total, term in terms:
            parts = enumerate(powers(term, z))
            split += [(total + k * lag, part) for k, part in parts if part != 0]
        terms = split
    by_lag: dict[sp.Expr, sp.Expr] = {}
    for total, term in terms:
        by_lag[total] = by_lag.get(total, sp.S.Zero) + term
    return by_lag


def _resultant(terms: Sequence[sp.Expr]) -> sp.Expr:
    """Sylvester's determinant for p(lambda, w) and w^m p(-lambda, 1/w)."""
    m = len(terms) - 1
    mirrored = [term.xreplace({_LAMBDA: -_LAMBDA}) for term in reversed(terms)]
    rows = []
    for coefficients in (terms, mirrored):
        rows += [[0] * k + list(coefficients) + [0] * (m - 1 - k) for k in range(m)]
    return determinant(Matrix(rows))


@lru_cache(maxsize=64)
def frequency_polynomial(linear: Linear) -> Frequency | None:
    """None if the delays are independent, or cancel, or the degree would be too high."""
    size = linear.undelayed.rows
    if size > MAX_DEGREE:
        return None
    try:
        by_lag = _by_lag(linear)
        lags = [lag for lag in by_lag if lag != 0]
        ratios = [sp.cancel(lag / lags[0]) for lag in lags]
        if not lags or not all(ratio.is_Rational and ratio > 0 for ratio in ratios):
            return None
        unit = common_measure(ratios)
        by_power = {int(ratio / unit): by_lag[lag] for lag, ratio in zip(lags, ratios, strict=True)}
        if size * max(by_power) > MAX_DEGREE:
            return None
        delayed = (by_power.get(k, sp.S.Zero) for k in range(1, max(by_power) + 1))
        terms = (by_lag[sp.S.Zero], *delayed)
        coefficients = _in_square(powers(_resultant(terms), _LAMBDA)[0::2])
    except OutOfBudget:
        return None
    return Frequency(unit * lags[0], terms, tuple(c / coefficients[-1] for c in coefficients))
