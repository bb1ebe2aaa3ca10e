"""Division of polynomials in several unknowns, with respect to one of them."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

Polynomial = Any  # flint.fmpq_mpoly


def initial_and_reductum(polynomial: Polynomial, x: int) -> tuple[Polynomial, Polynomial]:
    """The leading coefficient in the unknown number `x`, and the terms of lower degree in it."""
    return divmod(polynomial, polynomial.context().gen(x) ** polynomial.degrees()[x])


def pseudo_remainder(
    polynomial: Polynomial,
    divisor: Polynomial,
    x: int,
    multiply: Callable[[Polynomial, Polynomial], Polynomial] = operator.mul,
    check: Callable[[Polynomial], None] | None = None,
) -> Polynomial:
    """R in I^k polynomial = Q divisor + R, where R has lower degree in `x` than the divisor.

    I is the initial of the divisor, and k is the number of leading terms that had to be
    cancelled. FLINT cannot be interrupted, so a caller sets its budget by raising an exception:
    in `multiply` to limit the work, or in `check`, which is shown each partial remainder.
    """
    initial, reductum = initial_and_reductum(divisor, x)
    unknown, degree = divisor.context().gen(x), divisor.degrees()[x]
    remainder = polynomial
    while remainder.degrees()[x] >= degree:
        shift = unknown ** (remainder.degrees()[x] - degree)
        leading, rest = initial_and_reductum(remainder, x)
        remainder = multiply(initial, rest) - multiply(leading, reductum) * shift
        if check is not None:
            check(remainder)
    return remainder
