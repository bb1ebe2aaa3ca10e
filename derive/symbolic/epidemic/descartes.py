"""How many positive roots the polynomial in the force of infection has, by the signs in it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import sympy as sp

from derive.symbolic.epidemic.compartments import Compartments
from derive.symbolic.epidemic.generation import NextGeneration, Strain
from derive.symbolic.equilibria.faces import is_defined
from derive.symbolic.results import Named

# For the reproduction number R of the state's strain:
#   "unique": there is one state if R > 1, and otherwise none;
#   "quadratic": one if R > 1; if R < 1, two where the middle coefficient is negative and the
#   discriminant positive, one where that is zero instead, and otherwise none;
#   "odd": an odd number if R > 1, and an even number if R < 1, counted with multiplicity.
Count = Literal["unique", "quadratic", "odd"]


def multiple_of_deficit(
    c: Compartments, constant: sp.Expr, strain: Strain, names: Sequence[Named]
) -> tuple[int, sp.Expr] | None:
    """The constant term as sign * m * (1 - level), with m positive."""
    if strain.level is None:
        return None
    ratio = constant / (1 - strain.level)
    # As a rule m is what is left of the constant term when transmission stops.
    rests = (constant.xreplace({symbol: 0}) for symbol in sorted(constant.free_symbols, key=str))
    equal = (rest for rest in rests if is_defined(rest) and c.vanishes(rest - ratio, names))
    multiple = next(equal, None) or c.simplest(ratio, names)
    sign = c.sign(multiple, names)
    return (sign, c.simplest(c.short(sign * multiple), names)) if sign else None


def _count(
    c: Compartments,
    upwards: Sequence[sp.Expr],
    generation: NextGeneration,
    strain: Strain,
    names: Sequence[Named],
) -> Count | None:
    *middle, leading = (c.sign(a, names) for a in upwards[1:])
    if leading != 1:
        return None
    if all(sign in (0, 1) for sign in middle):
        return "unique"
    if len(middle) > 1:
        return "odd"
    # Two positive roots need a negative middle coefficient below the threshold.
    below = generation.scaled(c, strain, 1 / (1 + sp.Dummy(positive=True)))
    return "unique" if below and c.sign(upwards[1], names, below) == 1 else "quadratic"


def in_terms_of_r0(
    c: Compartments, upwards: Sequence[sp.Expr], generation: NextGeneration, names: Sequence[Named]
) -> tuple[list[sp.Expr], Strain | None, Count | None]:
    """The coefficients with the constant term as a multiple of 1 - R0, and what their signs say."""
    for strain in generation.strains:
        if found := multiple_of_deficit(c, upwards[0], strain, names):
            sign, multiple = found
            upwards = [multiple * strain.deficit, *(c.short(sign * a) for a in upwards[1:])]
            return upwards, strain, _count(c, upwards, generation, strain, names)
    sign = c.sign(upwards[-1], names) or 1
    return [c.short(sign * a) for a in upwards], None, None
