"""Short forms of an expression: factored, with like terms collected, as one would write it."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Collection, Mapping
from functools import lru_cache, reduce

import sympy as sp

from derive.symbolic.algebra.rational import (
    Field,
    Fraction,
    Polynomial,
    coefficients,
    common_factor,
    factor_polynomial,
    sort_key,
)

# Past this many terms no arrangement is readable, so none is searched for.
MAX_ARRANGED = 120
MAX_COLLECTED_DEGREE = 12


@lru_cache(maxsize=65536)
def size(expr: sp.Expr) -> int:
    """How many symbols, numbers and function names a reader meets; signs are free."""
    if expr.is_Atom:
        return 1
    if expr.is_Mul:
        return sum(size(factor) for factor in expr.args if factor != -1)
    if expr.is_Pow and expr.exp.is_Rational:
        return size(expr.base) if expr.exp == -1 else size(expr.base) + 1
    if expr.is_Add:
        return sum(map(size, expr.args))
    return 1 + sum(map(size, expr.args))


def shortest(*candidates: sp.Expr) -> sp.Expr:
    """The smallest of some equal expressions; the first of them in a tie."""
    return min(candidates, key=size)


def _is_plainly_irreducible(polynomial: Polynomial) -> bool:
    """Whether it is a x + b with a and b coprime, which is much quicker to see than to factor."""
    degrees = polynomial.degrees()
    if 1 not in degrees:
        return False
    slope = polynomial.derivative(degrees.index(1))
    return bool(common_factor(slope, polynomial).is_constant())


def _cost(polynomial: Polynomial) -> int:
    """The size of the polynomial when it is factored and no more."""
    if polynomial.is_zero():
        return 0
    monomial = polynomial.term_content()
    rest = polynomial / monomial
    cost = str(monomial).count("g")
    parts = [rest] if _is_plainly_irreducible(rest) else [f for f, _ in factor_polynomial(rest)[1]]
    for part in parts:
        # Counting in FLINT's text is far quicker than listing the monomials.
        text = str(part)
        cost += text.count("g") + text.count("^")
        last_term = text.rpartition(" ")[2]
        if "g" not in last_term:
            cost += 1
    return cost


def _collections(field: Field, polynomial: Polynomial) -> list[list[Polynomial]]:
    """For each generator, the polynomial split by the powers of that generator."""
    collections = []
    for i, degree in enumerate(polynomial.degrees()):
        if 0 < degree <= MAX_COLLECTED_DEGREE:
            g = field.context.gen(i)
            parts = [c * g**k for k, c in enumerate(coefficients(polynomial, i)) if not c.is_zero()]
            if len(parts) > 1:
                collections.append(parts)
    return collections


def _collected(field: Field, polynomial: Polynomial) -> sp.Expr:
    """An irreducible polynomial, collected in the generator that makes it shortest."""
    if not 2 < len(polynomial) <= MAX_ARRANGED:
        return field.expanded(polynomial)
    parts = min(_collections(field, polynomial), key=lambda c: sum(map(_cost, c)), default=None)
    if parts is None:
        return field.expanded(polynomial)
    return sp.Add(*(_product(field, Fraction(part, field.one)) for part in parts))


def _product(field: Field, fraction: Fraction) -> sp.Expr:
    """The factors, each with most terms positive, and no sign in front if one can take it."""
    number, factors = fraction.factors()
    for i, (part, k) in enumerate(factors):
        if 2 * sum(c < 0 for c in part.coeffs()) > len(part):
            factors[i] = (-part, k)
            number *= (-1) ** abs(k)
    mixed = [i for i, (part, k) in enumerate(factors) if k % 2 and min(part.coeffs()) < 0]
    if number < 0 and mixed:
        part, k = factors[mixed[0]]
        number, factors[mixed[0]] = -number, (-part, k)
    return sp.Mul(number, *(_collected(field, part) ** k for part, k in factors))


def arranged(field: Field, fraction: Fraction) -> sp.Expr:
    """A quotient of factors, or a sum of such quotients if that is shorter."""
    top, bottom = fraction.numerator, fraction.denominator
    whole = _product(field, fraction)
    if bottom.is_constant() or not 1 < len(top) <= MAX_ARRANGED:
        return whole
    splits = [[Fraction.reduced(p, bottom) for p in parts] for parts in _collections(field, top)]
    costs = [sum(_cost(f.numerator) + _cost(f.denominator) for f in split) for split in splits]
    if not splits or min(costs) >= _cost(top) + _cost(bottom):
        return whole
    best = splits[costs.index(min(costs))]
    return shortest(whole, sp.Add(*(arranged(field, part) for part in best)))


@lru_cache(maxsize=8192)
def tidy(expr: sp.Expr) -> sp.Expr:
    """The shortest form found for the expression, which may be the one it has."""
    if expr.is_Atom:
        return expr
    field = Field([expr])
    return shortest(arranged(field, field.fraction(expr)), expr)


def factored_size(expr: sp.Expr) -> int:
    """Roughly the size of `factored(expr)`, found without building it."""
    fraction = Field([expr]).fraction(expr)
    return _cost(fraction.numerator) + _cost(fraction.denominator)


def factored(expr: sp.Expr) -> sp.Expr:
    """The expression as a quotient of factors, which shows its sign."""
    field = Field([expr])
    return _product(field, field.fraction(expr))


@lru_cache(maxsize=8192)
def factorise(expr: sp.Expr) -> tuple[sp.Rational, tuple[tuple[sp.Expr, int], ...]]:
    """A number and the irreducible factors, expanded; those of the denominator have k < 0.

    A factor has the same form, sign included, in whatever expression has the same generators.
    One past the budget of `factor_polynomial` may be reducible.
    """
    field = Field([expr])
    number, parts = field.fraction(expr).factors()
    factors = [(field.expanded(part), k) for part, k in parts]
    # Sympy's order is slow, so it only breaks ties.
    tied = {n for n, count in Counter(size(f) for f, _ in factors).items() if count > 1}
    factors.sort(key=lambda f: (size(f[0]), sort_key(f[0]) if size(f[0]) in tied else ()))
    return number, tuple(factors)


def is_positive_factor(factor: sp.Expr) -> bool:
    """Whether sympy takes an expanded factor to be positive.

    It is slow to give up on a sum with a negative term and no constant, so it is not asked.
    """
    constant, _ = factor.as_coeff_Add()
    if constant == 0 and any(_is_negative_monomial(term) for term in sp.Add.make_args(factor)):
        return False
    return bool(factor.is_positive)


def _is_negative_monomial(term: sp.Expr) -> bool:
    number, rest = term.as_coeff_Mul()
    bases = (power.as_base_exp()[0] for power in sp.Mul.make_args(rest))
    return number.is_negative and all(base.is_Symbol and base.is_nonnegative for base in bases)


def derivative(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """What `sp.diff` gives, without its slow search for zeros in each sum and product."""
    if x not in expr.free_symbols:
        return sp.S.Zero
    if expr == x:
        return sp.S.One
    if expr.is_Add:
        return sp.Add(*(derivative(term, x) for term in expr.args))
    if expr.is_Mul:
        terms = []
        for i, factor in enumerate(expr.args):
            if (slope := derivative(factor, x)) != 0:
                terms.append(reduce(operator.mul, (*expr.args[:i], slope, *expr.args[i + 1 :])))
        return sp.Add(*terms)
    if expr.is_Pow and expr.exp.is_Integer:
        return expr * (derivative(expr.base, x) * expr.exp / expr.base)
    return sp.diff(expr, x)


def powers_of(expr: sp.Expr, generator: sp.Expr) -> list[sp.Expr]:
    """The coefficients of a polynomial in `generator`, from the constant term upwards."""
    field = Field([expr, generator])
    fraction = field.fraction(expr)
    numerators = coefficients(fraction.numerator, field.generators.index(generator))
    return [_product(field, Fraction.reduced(c, fraction.denominator)) for c in numerators]


def oriented(expr: sp.Expr, positive: Collection[sp.Expr]) -> sp.Expr:
    """Write b - a for -(a - b) in each product, where b - a is among the expanded `positive`."""
    if not positive or not (expr.is_Add or expr.is_Mul or expr.is_Pow):
        return expr
    if expr.is_Add:
        return sp.Add(*(oriented(term, positive) for term in expr.args))
    factors = []
    for factor in sp.Mul.make_args(expr):
        base, k = factor.as_base_exp()
        if base.is_Add and k.is_Integer:
            if sp.expand(-base) in positive:
                factors.append(sp.S.NegativeOne**k)
                base = -base
            factor = oriented(base, positive) ** k
        factors.append(factor)
    return sp.Mul(*factors)


def _denest(power: sp.Expr) -> sp.Expr:
    """(c b^(1/n))^n is c^n b, since b^(1/n) is written only where b is positive."""
    inner = [factor.as_base_exp() for factor in sp.Mul.make_args(power.base)]
    roots = [(b, k) for b, k in inner if not k.is_integer and b != sp.E]
    if not roots:
        return power
    rest = sp.Mul(*(b**k for b, k in inner if (b, k) not in roots))
    return rest**power.exp * sp.Mul(*(b ** sp.expand(k * power.exp) for b, k in roots))


@lru_cache(maxsize=65536)
def _roots(expr: sp.Expr) -> frozenset[sp.Expr]:
    """The powers that are not whole. Unlike `atoms`, it visits a shared part only once."""
    own = [expr] if expr.is_Pow and not expr.exp.is_Integer else []
    return frozenset(own).union(*map(_roots, expr.args))


def put(expr: sp.Expr, values: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """Substitute, and let a power undo the root that was put into it."""
    try:
        result = sp.S(expr.xreplace(values))
    except ValueError:  # A minimum or maximum refuses an undefined argument.
        return sp.nan
    denested = {root: _denest(root) for root in _roots(result)}
    return result.xreplace({root: new for root, new in denested.items() if new != root})
