"""An expression on a face, and in forms that suffer less from rounding, overflow or width."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

# From this exponent on, the power of an ordinary number may leave the range of floats.
STEEP = 30


class Bracket(sp.Function):
    """Its argument, kept whole: sympy distributes a power over a bare product."""


def substituted(expr: sp.Expr, rule: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The expression at these values, which may be infinite or nan."""
    try:
        return sp.S(sp.S(expr).xreplace(rule))
    except ValueError:  # A minimum or maximum refuses an undefined argument.
        return sp.nan


def at_zero(expr: sp.Expr, symbols: Iterable[sp.Symbol]) -> sp.Expr:
    return substituted(expr, dict.fromkeys(symbols, sp.S.Zero))


def _with_expm1(total: sp.Add) -> sp.Expr:
    """c exp(a) - c as c expm1(a), which stays accurate for a population that is nearly zero."""
    terms = list(total.args)
    for term in total.args:
        for factor in sp.Mul.make_args(term):
            if not isinstance(factor, sp.exp) or term not in terms:
                continue
            coefficient = term / factor
            if -coefficient in terms:
                terms.remove(-coefficient)
                terms[terms.index(term)] = coefficient * expm1(factor.exp)
    return sp.Add(*terms)


def _with_log1p(argument: sp.Expr) -> sp.Expr:
    if argument.is_Add and 1 in argument.args:
        return log1p(argument - 1)
    return sp.log(argument)


def without_cancellation(expr: sp.Expr) -> sp.Expr:
    """The expression with expm1 and log1p in the places where they keep digits."""
    expr = expr.replace(lambda part: part.is_Add and part.has(sp.exp), _with_expm1)
    return expr.replace(sp.log, _with_log1p)


def cancelled(equation: sp.Expr) -> sp.Expr:
    """m (S + I) - m S as m I: the terms multiplied out, if some of them then cancel."""
    parts = (sp.expand_mul(term, deep=False) for term in sp.Add.make_args(equation))
    terms = [term for part in parts for term in sp.Add.make_args(part)]
    some_cancel = not set(terms).isdisjoint(-term for term in terms)
    return sp.Add(*terms) if some_cancel else equation


def saturating(equation: sp.Expr) -> sp.Expr:
    """u / (c + k u) as 1 / (c / u + k) for an exponential u, which intervals then bound sharply."""

    def divided_through(product: sp.Expr) -> sp.Expr:
        exponentials = [u for u in product.args if isinstance(u, sp.exp)]
        divisors = [f.base for f in product.args if f.is_Pow and f.exp == -1 and f.base.is_Add]
        for u, divisor in itertools.product(exponentials, divisors):
            if any(u in sp.Mul.make_args(term) for term in divisor.args):
                return product / u * divisor / sp.Add(*(term / u for term in divisor.args))
        return product

    return sp.S(equation).replace(lambda part: part.is_Mul, divided_through)


def without_overflow(expr: sp.Expr) -> sp.Expr:
    """The expression with its steep powers in forms that floats can hold. It may have `Bracket`s.

    Sympy turns (9 x / K)^900 into 9^900 x^900 K^-900, whose factors overflow or underflow where
    their product does not. A Hill function u / (c + u) is inf / inf once u overflows.
    """
    expr = expr.replace(lambda part: part.is_Mul, _hill_divided_through)
    return expr.replace(lambda part: part.is_Mul, under_one_power)


def _steep_powers(product: sp.Expr) -> list[sp.Expr]:
    powers = (factor for factor in sp.Mul.make_args(product) if factor.is_Pow)
    return [power for power in powers if power.exp.is_Rational and abs(power.exp) >= STEEP]


def _hill_divided_through(product: sp.Expr) -> sp.Expr:
    """u / (c + u) as 1 / (c / u + 1), where u is a number times steep powers."""
    exponents = {power.base: power.exp for power in _steep_powers(product)}

    def cancels(term: sp.Expr) -> bool:
        """Whether the product holds all of the term, so that dividing by it makes no new pole."""
        factors = {factor for factor in sp.Mul.make_args(term) if not factor.is_number}
        if not factors or factors != set(_steep_powers(term)):
            return False
        return all(exponents.get(power.base, 0) / power.exp >= 1 for power in factors)

    divisors = [f.base for f in product.args if f.is_Pow and f.exp == -1 and f.base.is_Add]
    for divisor in divisors:
        if len(divisor.args) != 2:
            continue
        for u, c in itertools.permutations(divisor.args):
            if cancels(u):
                return product / u * divisor / (c / u + 1)
    return product


def under_one_power(product: sp.Expr) -> sp.Expr:
    """c x^n y^-n z as (c / r^n) `Bracket`(r x / y)^n z, for the least steep exponent n.

    The fraction r is the n-th root of |c| to two digits, which leaves a moderate coefficient.
    """
    powers = _steep_powers(product)
    size = abs(product.as_coeff_Mul()[0])
    is_lone_power = len(powers) == 1 and size == 1
    if not powers or is_lone_power:
        return product
    n = int(min(abs(power.exp) for power in powers))
    base = sp.Mul(*(power.base ** int(power.exp / n) for power in powers))
    root = sp.Rational(f"{math.exp(sp.log(sp.N(size)) / n):.2g}")
    # Apart, since sympy multiplies a number into a sum, whose power would then not cancel.
    return product / root**n / base**n * Bracket(root * base) ** n
