"""Roots i omega of P_0(lambda) + P_1(lambda) z + ... + P_m(lambda) z^m, with z = exp(-lambda lag).

On the axis |z| = 1, so the conjugate equation is a second polynomial in z. Each step of Schur and
Cohn's reduction combines the two into one of lower degree. The last is G_0 + G_1 z = 0, whose
modulus gives the frequency polynomial and whose argument gives the phase. The coefficients of
each step are named, which keeps the next one short.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from derive.errors import OutOfBudget
from derive.symbolic.algebra.forms import powers_of, shortest, tidy
from derive.symbolic.naming import Family, Namer
from derive.symbolic.results import Named

MAX_DEGREE = 4

Complex = tuple[sp.Expr, sp.Expr]


@dataclass(frozen=True)
class Eliminated:
    """The coefficients of the frequency polynomial in omega^2, highest first, and the phase."""

    coefficients: tuple[sp.Expr, ...]
    cosine: sp.Expr
    sine: sp.Expr
    names: tuple[Named, ...]


def on_axis(polynomial: sp.Expr, eigenvalue: sp.Symbol, omega: sp.Symbol) -> Complex:
    """The real and imaginary parts of a real polynomial at i omega."""
    coefficients = powers_of(polynomial, eigenvalue)
    terms = [c * (-1) ** (k // 2) * omega**k for k, c in enumerate(coefficients)]
    return sp.Add(*terms[::2]), sp.Add(*terms[1::2])


def _times_conjugate(a: Complex, b: Complex) -> Complex:
    return a[0] * b[0] + a[1] * b[1], a[1] * b[0] - a[0] * b[1]


def _schur_transform(p: Sequence[Complex]) -> list[Complex]:
    """conj(P_0) times the polynomial, less P_m times its reflection: the top term cancels."""
    firsts = (_times_conjugate(p[k], p[0]) for k in range(len(p) - 1))
    seconds = (_times_conjugate(p[-1], p[-1 - k]) for k in range(len(p) - 1))
    return [(a[0] - b[0], a[1] - b[1]) for a, b in zip(firsts, seconds, strict=True)]


def _quotient(
    top: sp.Expr, divisor: sp.Expr, omega: sp.Symbol, family: Family, step: int = 1
) -> list[sp.Expr]:
    """Long division by a monic polynomial in omega, naming each coefficient as it is found.

    A coefficient's index is its power of omega^step. The result starts at the constant term.
    """
    dividend, monic = powers_of(top, omega), powers_of(divisor, omega)
    shift = len(monic) - 1
    longer_than = 3 if len(dividend) < 4 else 1
    quotient: dict[int, sp.Expr] = {}
    for k in reversed(range(len(dividend) - shift)):
        known = sp.Add(*(monic[shift - j] * quotient.get(k + j, 0) for j in range(1, shift + 1)))
        value = dividend[k + shift] - known
        quotient[k] = family(k // step, shortest(sp.expand(value), value), longer_than)
    return [quotient[k] for k in sorted(quotient)]


def _polynomial(coefficients: Sequence[sp.Expr], omega: sp.Symbol) -> sp.Expr:
    return sp.Add(*(c * omega**k for k, c in enumerate(coefficients)))


def _phase(g0: Complex, g1: Complex, omega: sp.Symbol) -> Complex:
    """The cosine and sine for which cos - i sin = -G_0 / G_1."""
    re, im = _times_conjugate(g0, g1)
    modulus = _times_conjugate(g1, g1)[0]
    cosine, sine = (_polynomial(powers_of(top, omega), omega) / modulus for top in (-re, im))
    return tidy(cosine), tidy(sine)


def eliminate_phase(parts: Sequence[Complex], omega: sp.Symbol, namer: Namer) -> Eliminated:
    """From the real and imaginary parts of P_0, ..., P_m at i omega.

    From the third step on, each polynomial is divisible by the constant term of the one two steps
    before (Jury 1964). That factor would add frequencies which belong to no root.
    """
    if len(parts) - 1 > MAX_DEGREE:
        raise OutOfBudget(
            f"the delay enters with multiples up to {len(parts) - 1}, and the limit is {MAX_DEGREE}"
        )
    last, families = namer.family(*"FCKL"), []
    steps = [list(parts)]

    def divisor() -> sp.Expr:
        return steps[-2][0][0] if len(steps) >= 3 else sp.S.One

    def named(part: sp.Expr) -> sp.Expr:
        families.append(namer.family(*"GHKLRTWXYZghkuvw"))
        return _polynomial(_quotient(part, divisor(), omega, families[-1]), omega)

    while len(steps[-1]) > 2:
        steps.append([(named(re), named(im)) for re, im in _schur_transform(steps[-1])])
    upwards = _quotient(_schur_transform(steps[-1])[0][0], divisor(), omega, last, step=2)
    g0, g1 = steps[-1]
    if len(steps) == 1:
        cosine, sine = _phase(g0, g1, omega)
    else:
        # After a step G_0 is real, and at a root it has the modulus of G_1.
        cosine, sine = -g1[0] / g0[0], -g1[1] / g0[0]
    names = tuple(name for family in (*families, last) for name in family.names)
    return Eliminated(tuple(reversed(upwards[::2])), cosine, sine, names)
