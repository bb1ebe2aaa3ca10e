"""What printed digits say about a value.

A parameter looks rounded if it has four or more significant figures, or three that round a fraction
with a small denominator.
"""

from __future__ import annotations

from decimal import Decimal

import sympy as sp

from derive.model.claim import printed_number
from derive.notation.tree import Node

# A parameter with so many significant figures may itself be rounded.
LONG_PARAMETER = 4
# So may a shorter one that has the digits of a fraction with at most this denominator.
MAX_DENOMINATOR = 14


def decimal_of(tree: Node) -> Decimal | None:
    """The number with its trailing zeros, if the formula is a plain decimal."""
    number = printed_number(tree)
    if not number:
        return None
    sign, digits = number
    return Decimal(digits).copy_sign(sign)


def last_place(decimal: Decimal) -> float:
    """A unit in the last digit."""
    return 10.0 ** int(decimal.as_tuple().exponent)


def figures(decimal: Decimal) -> int:
    return len(decimal.as_tuple().digits)


def shortened_from(true: float, decimal: Decimal, slack: float) -> bool:
    """Whether the digits are those of a value within `slack` of `true`, rounded or truncated."""
    printed, unit = float(decimal), last_place(decimal)
    dropped = abs(true) if printed == 0 else (true - printed) * (1 if printed > 0 else -1)
    is_rounded = abs(dropped) <= unit / 2 + slack
    is_truncated = 0 <= dropped < unit - slack
    return is_rounded or is_truncated


def without_padding(decimal: Decimal) -> list[Decimal]:
    """A whole number as it reads if one, two or more of its trailing zeros only fill places."""
    sign, digits, exponent = decimal.as_tuple()
    readings: list[Decimal] = []
    while exponent == 0 and len(digits) > 1 and digits[-1] == 0:
        digits = digits[:-1]
        readings.append(Decimal((sign, digits, len(readings) + 1)))
    return readings


def rounding_of(value: sp.Rational) -> float:
    """How far a parameter may lie from its given value: 0 unless that looks rounded."""
    decimal = (Decimal(int(value.p)) / Decimal(int(value.q))).normalize()
    digits = decimal.copy_abs().scaleb(-decimal.adjusted())
    repeating = (
        Decimal(p) / q
        for q in range(3, MAX_DENOMINATOR + 1)
        for p in (*range(1, q), *range(10, 10 * q, 10), 100)
    )
    is_fraction = figures(decimal) == 3 and any(
        fraction != digits and round(fraction, 2) == digits for fraction in repeating
    )
    if figures(decimal) >= LONG_PARAMETER or is_fraction:
        return last_place(decimal) / 2
    return 0.0
