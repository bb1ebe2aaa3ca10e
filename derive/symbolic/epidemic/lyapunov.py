"""Global stability of the disease-free state (Shuai and van den Driessche 2013).

`longrun.comparison` proves the estimate x' <= (F - V) x. Its function is written here in the
paper's letters: for a left eigenvector u of F V^-1 with the eigenvalue R, Q = u F V^-1 x has
Q' <= (R - 1) u F x. If the estimate is the linearisation, R is R0.
"""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from derive.errors import OutOfBudget
from derive.symbolic.abbreviations import abbreviated
from derive.symbolic.epidemic.compartments import Compartments
from derive.symbolic.epidemic.generation import NextGeneration, with_radius
from derive.symbolic.longrun.comparison import Comparison, comparison
from derive.symbolic.naming import Namer, written_out
from derive.symbolic.results import Matrix, Named

# A longer weight gets a name.
MAX_WEIGHT = 4
_THRESHOLD = ("R_G", "R_L")


@dataclass(frozen=True)
class GlobalStability:
    """Where each total in `ceilings` is at most its level, `function` has a derivative of at most
    `bound`, a multiple of `number` - 1. Every solution tends to that region.

    `number` is R0, or else a larger threshold that `names` defines. Below 1, and with
    `at_threshold` also at 1, the infection dies out; with `attracts`, every solution then tends
    to the disease-free state.
    """

    function: sp.Expr
    bound: sp.Expr
    number: sp.Symbol
    names: tuple[Named, ...]
    ceilings: tuple[tuple[sp.Expr, sp.Expr], ...]
    at_threshold: bool
    attracts: bool


def _in_our_letters(
    c: Compartments, generation: NextGeneration, estimate: Comparison, namer: Namer
) -> NextGeneration | None:
    """The estimate as a next-generation matrix, if it has our V and no other variable infects."""
    rows = [estimate.infected.index(x) for x in c.infected]
    f, v = (matrix.extract(rows, rows) for matrix in (estimate.f, estimate.v))

    def are_equal(theirs: Matrix, ours: Matrix) -> bool:
        return all(c.vanishes(gap, generation.names) for gap in theirs - ours)

    others = (weight for i, weight in enumerate(estimate.weights) if i not in rows)
    if any(others) or not are_equal(v, generation.v):
        return None
    if are_equal(f, generation.f):
        return generation
    symbol = namer.copy().symbol(*_THRESHOLD)
    return with_radius(c, generation, f.applyfunc(c.shortened), symbol, namer)


def _left_eigenvector(c: Compartments, generation: NextGeneration) -> dict[int, sp.Expr] | None:
    """Its entries by row, for one strain whose block has rank one or two rows."""
    if len(generation.strains) != 1:
        return None
    (strain,), k = generation.strains, generation.matrix
    first, *others = (c.infected.index(x) for x in strain.infected)
    if strain.deficit == 1 - strain.symbol:
        return {first: sp.S.One}
    if len(others) != 1:
        return None
    return {first: k[others[0], first], others[0]: strain.symbol - k[first, first]}


def global_stability(c: Compartments, generation: NextGeneration, namer: Namer) -> GlobalStability:
    """The function and its threshold. Raises `OutOfBudget` where the method does not apply."""
    values = zip(c.model.variables, generation.disease_free.values, strict=True)
    estimate = comparison(c.model, [x for x, value in values if value == 0])
    if estimate is None or estimate.number is None:
        raise OutOfBudget("no linear estimate of the new infections with one threshold was found")
    own = _in_our_letters(c, generation, estimate, namer.copy())
    names = []
    if own and (left := _left_eigenvector(c, own)):
        number, (strain,) = own.symbol, own.strains
        if own is not generation:
            names.append(Named(number, written_out(strain.value, strain.parts)))
        weights = {
            x: sp.Add(*(u * own.matrix[i, j] for i, u in left.items()))
            for j, x in enumerate(c.infected)
        }
        gains = own.f * sp.Matrix(c.infected)
        slope = c.short(sp.Add(*(u * gains[i] for i, u in left.items())))
    else:
        number = generation.symbol
        if len(generation.strains) != 1 or not c.vanishes(
            estimate.number - number, generation.names
        ):
            number = namer.symbol(*_THRESHOLD)
            names.append(Named(number, c.shortened(estimate.number)))
        weights = dict(zip(estimate.infected, map(c.shortened, estimate.weights), strict=True))
        slope = c.shortened(estimate.derivative / (estimate.number - 1))
    family = namer.family(*namer.unused("omega", *"uyzq"))
    terms = (
        family(i, weight, MAX_WEIGHT) * x
        for i, (x, weight) in enumerate((item for item in weights.items() if item[1] != 0), 1)
    )
    function = sp.Add(*terms)
    ceilings = (
        (abbreviated(ceiling.total, c.definitions), c.shortened(ceiling.level))
        for ceiling in estimate.ceilings
    )
    return GlobalStability(
        function=function,
        bound=(number - 1) * slope,
        number=number,
        names=(*names, *family.names),
        ceilings=tuple(ceilings),
        at_threshold=estimate.at_threshold,
        attracts=estimate.attracts,
    )
