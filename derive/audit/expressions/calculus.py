"""The operations that claims apply to formulas, done without simplifying anything."""

from __future__ import annotations

from functools import lru_cache

import sympy as sp

from derive.errors import OutOfBudget
from derive.notation.atoms import Arbitrary
from derive.notation.tokens import NotationError
from derive.routines.determinant import laplace_determinant
from derive.symbolic.algebra.rational import Field, Fraction, coefficients, is_zero

Pair = tuple[sp.Expr, sp.Expr]

MAX_MATRIX = 8


@lru_cache(maxsize=65536)
def is_complex(expr: sp.Expr) -> bool:
    """Roots and logarithms count as real: where they are not, a formula is taken as undefined."""
    if expr.is_Symbol:
        return expr.is_real is not True
    if isinstance(expr, Arbitrary):
        return is_complex(expr.args[2])
    return expr == sp.I or any(map(is_complex, expr.args))


def _times(a: Pair, b: Pair) -> Pair:
    """The product of two complex numbers, each given by its parts."""
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@lru_cache(maxsize=4096)
def parts(expr: sp.Expr) -> Pair:
    """The real and the imaginary part."""
    zero, one = sp.S.Zero, sp.S.One
    if not is_complex(expr):
        return expr, zero
    if expr == sp.I:
        return zero, one
    if expr.is_Add:
        real, imaginary = zip(*map(parts, expr.args), strict=True)
        return sp.Add(*real), sp.Add(*imaginary)
    if isinstance(expr, sp.exp):
        size, angle = parts(expr.args[0])
        return sp.exp(size) * sp.cos(angle), sp.exp(size) * sp.sin(angle)
    if expr.is_Mul:
        factors = list(map(parts, expr.args))
    elif expr.is_Pow and expr.exp.is_Integer:
        a, b = parts(expr.base)
        base = (a, b) if expr.exp > 0 else (a / (a**2 + b**2), -b / (a**2 + b**2))
        factors = [base] * abs(int(expr.exp))
    else:
        return sp.re(expr), sp.im(expr)
    result = (one, zero)
    for factor in factors:
        result = _times(result, factor)
    return result


def determinant(matrix: sp.Matrix) -> sp.Expr:
    """The determinant as nested sums of products, with nothing multiplied out."""
    if not matrix.is_square:
        raise NotationError("only a square matrix has a determinant")
    if matrix.rows > MAX_MATRIX:
        raise OutOfBudget(f"a determinant is expanded only up to size {MAX_MATRIX}")
    return laplace_determinant(matrix.tolist(), sp.S.One, lambda entry: entry == 0)


def adjugate(matrix: sp.Matrix) -> sp.Matrix:
    def entry(i: int, j: int) -> sp.Expr:
        return (-1) ** (i + j) * determinant(matrix.minor_submatrix(j, i))

    return sp.ImmutableMatrix(matrix.rows, matrix.rows, entry)


def powers(expr: sp.Expr, base: sp.Expr) -> list[sp.Expr]:
    """The coefficients of 1, base, base^2, ..., where `base` is a symbol or an exponential."""
    z = sp.Dummy("z")
    if isinstance(base, sp.exp):
        rule = {}
        for term in expr.atoms(sp.exp):
            multiple = sp.expand(term.args[0] / base.args[0]).as_coeff_Add()[0]
            if multiple.is_Integer:
                rule[term] = z**multiple * sp.exp(sp.expand(term.args[0] - multiple * base.args[0]))
    else:
        rule = {base: z}
    expr = sp.S(expr.xreplace(rule))
    field = Field([expr, z])
    fraction, index = field.fraction(expr), field.generators.index(z)
    if fraction.denominator.degrees()[index] or any(g.has(z) for g in field.generators if g != z):
        raise NotationError(f"this is not a polynomial in {base}")
    numerators = coefficients(fraction.numerator, index)
    return [field.factored(Fraction.reduced(c, fraction.denominator)) for c in numerators]


def coefficient(expr: sp.Expr, base: sp.Expr, power: sp.Expr) -> sp.Expr:
    """The coefficient of base^power."""
    if not (power.is_Integer and power >= 0):
        raise NotationError("the last argument of coeff is a whole number")
    by_power = powers(expr, base)
    return by_power[power] if power < len(by_power) else sp.S.Zero


def phase(first: sp.Expr, second: sp.Expr, angle: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """(C, S, D) with cos = C/D and sin = S/D, by Cramer's rule on two linear equations in them."""
    rows = []
    for equation in (first, second):
        constant, at_cosine, at_sine = (
            sp.S(equation.xreplace({sp.cos(angle): sp.S(c), sp.sin(angle): sp.S(s)}))
            for c, s in ((0, 0), (1, 0), (0, 1))
        )
        by_cosine, by_sine = at_cosine - constant, at_sine - constant
        rest = equation - by_cosine * sp.cos(angle) - by_sine * sp.sin(angle) - constant
        if not is_zero(rest):
            raise NotationError(f"the equations are not linear in the cosine and sine of {angle}")
        rows.append((by_cosine, by_sine, constant))
    (a, b, c), (d, e, f) = rows
    return b * f - c * e, c * d - a * f, a * e - b * d


def without_squared_sines(expr: sp.Expr) -> sp.Expr:
    return expr.xreplace({s**2: 1 - sp.cos(s.args[0]) ** 2 for s in expr.atoms(sp.sin)})


def eliminated(first: sp.Expr, second: sp.Expr, angle: sp.Expr) -> sp.Expr:
    """C^2 + S^2 - D^2 for the `phase` of two equations, without the factors it shares with D^2."""
    cosine, sine, divisor = phase(first, second, angle)
    field = Field([cosine, sine, divisor])
    c, s, d = map(field.fraction, (cosine, sine, divisor))
    whole = (c**2 + s**2 - d**2).numerator
    if d.numerator.is_zero():
        raise NotationError(f"the equations do not determine the cosine and sine of {angle}")
    result = field.expanded(whole / whole.gcd(d.numerator**2))
    if not result.has(sp.sin):
        return result
    return sp.expand_mul(without_squared_sines(result), deep=False)
