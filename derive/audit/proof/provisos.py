"""Where formulas are defined, and how to write such a condition for a reader.

A proviso is left out if it is proved, or if the model or a hypothesis needs it to be defined. One
that is true but beyond the budget is stated. The root in an eigenvalue may be complex.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache

import numpy as np
import sympy as sp

from derive.audit.expressions.calculus import is_complex
from derive.audit.expressions.names import Names, ordered, replaced
from derive.audit.sampling.points import Points
from derive.audit.sampling.space import Space
from derive.errors import OutOfBudget
from derive.notation.atoms import Relation
from derive.symbolic.algebra.forms import factorise, size, tidy
from derive.symbolic.algebra.inequalities import Statement
from derive.symbolic.algebra.rational import Field

# A condition of greater size, or with more terms, is left as it stands and not factored.
MAX_SIZE = 1500
MAX_TERMS = 200

_JACOBIAN_ENTRY = re.compile(r"J_\{\d+,\d+\}")


class Agreement(Relation):
    """An equation that is asserted only where its right side, the true quantity, has a value."""


def needed_by(part: sp.Expr) -> list[Relation]:
    """What the outermost operation needs for a finite value, which is real for real arguments."""
    if part.is_Pow:
        return _needed_by_power(part.base, part.exp)
    if isinstance(part, sp.log):
        return [Relation(part.args[0], "!=" if is_complex(part.args[0]) else ">")]
    if isinstance(part, sp.tan):
        return [Relation(sp.cos(part.args[0]), "!=")]
    if isinstance(part, sp.asin | sp.acos) and not is_complex(part.args[0]):
        return [Relation(1 - part.args[0], ">="), Relation(1 + part.args[0], ">=")]
    return []


def _needed_by_power(base: sp.Expr, exponent: sp.Expr) -> list[Relation]:
    # x^(n - 1) is handled as x^n / x, so each term of the exponent counts.
    terms = sp.Add.make_args(sp.expand(exponent))
    if exponent.is_integer:
        return [] if all(term.is_nonnegative for term in terms) else [Relation(base, "!=")]
    divides = not all(term.is_positive for term in terms)
    if is_complex(base):
        return [Relation(base, "!=")] if divides else []
    return [Relation(base, ">" if divides else ">=")]


@lru_cache(maxsize=16384)
def _needed_within(expr: sp.Expr) -> frozenset[Relation]:
    own = (c for c in needed_by(expr) if not c.left.is_positive)
    return frozenset(own).union(*map(_needed_within, expr.args))


def defined_where(names: Names, exprs: Iterable[sp.Expr]) -> list[Relation]:
    """What gives the expressions values, inside their names too. Each is compared with zero."""
    exprs = list(exprs)
    exprs += [names.bodies[s] for s in names.support(*exprs) if s in names.bodies]
    conditions: frozenset[Relation] = frozenset().union(*map(_needed_within, exprs))
    return sorted(conditions, key=lambda c: (size(c.left), sp.default_sort_key(c.left), c.op))


def unknowns_divided_by(
    space: Space, points: Points, conclusions: Sequence[Statement]
) -> tuple[Relation, ...]:
    """x != 0 for each unknown whose root 0 breaks a conclusion. Samples never fall on it."""
    hypotheses = [*(Relation(e, "=") for e in space.equations), *space.inequalities]
    provisos = []
    for unknown in space.unknowns:
        if not space.equations or space.is_positive(unknown):
            continue
        at_zero = points.with_values({unknown: np.zeros(len(points))}).where(hypotheses)
        if np.any(at_zero.least_margin(conclusions) < 0):
            provisos.append(Relation(unknown, "!="))
    return tuple(provisos)


def in_own_symbols(names: Names, expr: sp.Expr) -> sp.Expr:
    """The expression without our letters for the entries of Jacobians."""
    letters = (n for n in names.inside(expr) if _JACOBIAN_ENTRY.fullmatch(n.name))
    return replaced(expr, {n: names.bodies[n] for n in letters})


@lru_cache(maxsize=4096)
def is_long(expr: sp.Expr) -> bool:
    """Whether the expression is too long to be factored for the sake of a proviso."""
    if size(expr) > MAX_SIZE or expr.has(sp.zoo, sp.nan):
        return True
    try:
        Field([expr], MAX_TERMS).fraction(expr)
    except (OutOfBudget, ZeroDivisionError):
        return True
    return False


def reduced(
    names: Names, condition: Relation, sign_of: Callable[[sp.Expr], int | None]
) -> list[Relation]:
    """A comparison with zero, factored, and without the factors whose sign `sign_of` knows."""
    expr = in_own_symbols(names, condition.left)
    if is_long(expr):
        return [Relation(expr, condition.op)]
    number, factors = factorise(expr)
    if number == 0:
        return [] if condition.op == ">=" else [Relation(sp.S.Zero, condition.op)]
    signs = {factor: sign_of(factor) for factor, _ in factors}
    unsettled = [(factor, k) for factor, k in factors if not signs[factor]]
    if condition.op == "!=":
        return [c for f, k in unsettled if k > 0 for c in _not_zero(names, f, sign_of)]
    known = sp.sign(number) * sp.Mul(*(sign ** abs(k) for f, k in factors if (sign := signs[f])))
    odd = sp.Mul(*(factor ** sp.sign(k) for factor, k in unsettled if k % 2))
    squares = [factor for factor, k in unsettled if k % 2 == 0 and k > 0]
    if condition.op == ">=" and squares and known * odd != 1:
        # Where a square vanishes the condition holds, whatever the sign of the rest.
        return [Relation(known * odd * sp.Mul(*squares) ** 2, ">=")]
    conditions = [] if known * odd == 1 else [Relation(known * odd, condition.op)]
    if condition.op == ">":
        conditions += [Relation(factor, "!=") for factor in squares]
    return conditions


def _not_zero(
    names: Names, factor: sp.Expr, sign_of: Callable[[sp.Expr], int | None]
) -> list[Relation]:
    """That an irreducible factor is not zero, said of its argument where that is the same."""
    if (factor.is_Pow and factor.exp.is_positive) or isinstance(factor, sp.Abs):
        return reduced(names, Relation(factor.args[0], "!="), sign_of)
    if isinstance(factor, sp.log):
        return reduced(names, Relation(factor.args[0] - 1, "!="), sign_of)
    return [Relation(factor, "!=")]


def _short(expr: sp.Expr) -> sp.Expr:
    return expr if is_long(expr) else tidy(expr)


def readable(condition: Relation) -> Relation:
    """A comparison with zero as a reader would write it: a > b, x < 1, tau > 0."""
    terms = sp.Add.make_args(condition.left)
    left = _short(sp.Add(*(term for term in terms if not term.could_extract_minus_sign())))
    right = _short(-sp.Add(*(term for term in terms if term.could_extract_minus_sign())))
    op = condition.op
    if left.is_number and not right.is_number:
        left, op, right = right, op.replace(">", "<"), left
    elif len(terms) > 1 and right == 0:
        constant, rest = condition.left.as_coeff_Add()
        left, right = _short(rest), -constant
    if op == "!=" and right == 0 and left.is_nonnegative:
        op = ">"
    return Relation(left, op, right)


def merged(provisos: Iterable[Relation]) -> list[Relation]:
    """The provisos without repeats, and with a > b for a >= b and a != b."""
    by_sides: dict[tuple[sp.Expr, ...], list[Relation]] = {}
    for proviso in dict.fromkeys(provisos):
        by_sides.setdefault(tuple(ordered([proviso.left, proviso.right])), []).append(proviso)
    kept = []
    for group in by_sides.values():
        inequalities = [p for p in group if p.op != "!="]
        if not inequalities:
            kept.append(group[0])
        elif any(p.op in ("<", ">", "!=") for p in group):
            kept += [Relation(p.left, p.op[0], p.right) for p in inequalities]
        else:
            kept += inequalities
    return list(dict.fromkeys(kept))
