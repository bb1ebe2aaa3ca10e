"""An expression on a face, and in forms that suffer less from rounding or wide intervals."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p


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
