"""Global stability of the disease-free state (Shuai and van den Driessche 2013).

`longrun.comparison` proves the estimate x' <= (F - V) x. Its function is written here in the
paper's letters: for a left eigenvector u of F V^-1 with the eigenvalue R, Q = u F V^-1 x has
Q' <= (R - 1) u F x. If the estimate is the linearisation, R is R0.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from derive.errors import OutOfBudget
from derive.model.system import Model
from derive.symbolic.abbreviations import abbreviated
from derive.symbolic.algebra.forms import put
from derive.symbolic.algebra.terms import shapes
from derive.symbolic.arguments import Conservation
from derive.symbolic.epidemic.compartments import Compartments
from derive.symbolic.epidemic.generation import NextGeneration, Strain, with_radius
from derive.symbolic.longrun.comparison import Comparison, comparison
from derive.symbolic.longrun.positivity import positivity
from derive.symbolic.naming import Namer, written_out
from derive.symbolic.results import Matrix, Named
from derive.symbolic.stability.reproduction import has_rank_one

# A longer weight gets a name.
MAX_WEIGHT = 4
_THRESHOLD = ("R_G", "R_L")
_NO_ESTIMATE = "no linear estimate of the new infections with one threshold was found"


@dataclass(frozen=True)
class GlobalStability:
    """Where each total in `ceilings` is at most its level, and each in `limits` equals it,
    `function` has a derivative of at most `bound`, which is not positive if `number` < 1. Every
    solution tends to that region.

    `number` is R0, or else a threshold of the estimate that `names` defines. Below 1, and with
    `at_threshold` also at 1, the infection dies out; with `attracts`, every solution that starts
    with the `hosts` positive then tends to the disease-free state. With `only_below`, the
    function and its bound hold only for `number` < 1.
    """

    function: sp.Expr
    bound: sp.Expr
    number: sp.Symbol
    names: tuple[Named, ...]
    ceilings: tuple[tuple[sp.Expr, sp.Expr], ...] = ()
    limits: tuple[tuple[sp.Expr, sp.Expr], ...] = ()
    at_threshold: bool = False
    attracts: bool = False
    hosts: tuple[sp.Symbol, ...] = ()
    only_below: bool = False


@dataclass(frozen=True)
class ClosedPopulation:
    """The whole `model`, of which the compartments are the reduction by `conserved`."""

    model: Model
    conserved: Conservation


def _are_equal(c: Compartments, theirs: Matrix, ours: Matrix, names: Sequence[Named]) -> bool:
    return all(c.vanishes(gap, names) for gap in theirs - ours)


def _in_our_letters(
    c: Compartments, generation: NextGeneration, estimate: Comparison, namer: Namer
) -> NextGeneration | None:
    """The estimate as a next-generation matrix, if it is our linearisation or has our V.

    The other variables of the estimate must follow the infected, with no infection of their own.
    """
    rows = [estimate.infected.index(x) for x in c.infected]
    others = [j for j in range(len(estimate.infected)) if j not in rows]
    if any(any(estimate.f.col(j)) or any(estimate.v[i, j] for i in rows) for j in others):
        return None
    f, v = (matrix.extract(rows, rows) for matrix in (estimate.f, estimate.v))
    names = generation.names
    if generation.decides and _are_equal(c, f - v, generation.f - generation.v, names):
        return generation
    if not _are_equal(c, v, generation.v, names):
        return None
    if _are_equal(c, f, generation.f, names):
        return generation
    symbol = namer.copy().symbol(*_THRESHOLD)
    own = with_radius(c, generation, f.applyfunc(c.shortened), symbol, namer)
    return own if len(own.strains) == 1 else None


def _left_eigenvector(
    c: Compartments, generation: NextGeneration, strain: Strain
) -> dict[int, sp.Expr] | None:
    """Its entries by row, for a strain that no other feeds, with rank one or two rows."""
    f, k = generation.f, generation.matrix
    first, *others = rows = [c.infected.index(x) for x in strain.infected]
    foreign = [j for j in range(f.rows) if j not in rows and any(f.row(j))]
    if any(k.extract(rows, foreign)):
        return None
    if strain.deficit == 1 - strain.symbol and has_rank_one(f.extract(rows, range(f.cols))):
        return {first: sp.S.One}
    if len(others) != 1:
        return None
    return {first: k[others[0], first], others[0]: strain.symbol - k[first, first]}


def _written(
    weights: Mapping[sp.Symbol, sp.Expr], bound: sp.Expr, number: sp.Symbol, namer: Namer
) -> GlobalStability:
    family = namer.family(*namer.unused("omega", *"uyzq"))
    present = ((x, weight) for x, weight in weights.items() if weight != 0)
    terms = [family(i, weight, MAX_WEIGHT) * x for i, (x, weight) in enumerate(present, 1)]
    return GlobalStability(sp.Add(*terms), bound, number, tuple(family.names))


def _perron_function(
    c: Compartments, generation: NextGeneration, namer: Namer
) -> GlobalStability | None:
    """The function for x' <= (F - V) x: the sum of those of the strains, if they are independent.

    Where one of two strains feeds the other, u is a row of ones times the adjugate of
    1 - F V^-1. It is positive for R0 < 1, and then Q' <= -(1 - R_1) (1 - R_2) sum(F x).
    """
    strains, k = generation.strains, generation.matrix
    gains = generation.f * sp.Matrix(c.infected)

    def weights(left: Mapping[int, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
        columns = enumerate(c.infected)
        return {x: sp.Add(*(u * k[i, j] for i, u in left.items())) for j, x in columns}

    vectors = [u for strain in strains if (u := _left_eigenvector(c, generation, strain))]
    if strains and len(vectors) == len(strains):
        slopes = (c.short(sp.Add(*(u * gains[i] for i, u in left.items()))) for left in vectors)
        pairs = zip(strains, slopes, strict=True)
        bound = sp.Add(*((strain.symbol - 1) * slope for strain, slope in pairs))
        joined = {i: u for left in vectors for i, u in left.items()}
        return _written(weights(joined), bound, generation.symbol, namer)
    rows = [i for i, gain in enumerate(gains) if gain != 0]
    if len(strains) != 2 or len(rows) != 2:
        return None
    (i, j), (first, second) = rows, (1 - strain.symbol for strain in strains)
    left = {i: second + k[j, i], j: first + k[i, j]}
    bound = -sp.Mul(first, second, c.short(gains[i] + gains[j]))
    return replace(_written(weights(left), bound, generation.symbol, namer), only_below=True)


def _of_estimate(
    c: Compartments, generation: NextGeneration, estimate: Comparison, namer: Namer
) -> GlobalStability:
    own = _in_our_letters(c, generation, estimate, namer.copy())
    if own and (result := _perron_function(c, own, namer)):
        if own is generation:
            return result
        (strain,) = own.strains
        threshold = Named(own.symbol, written_out(strain.value, strain.parts))
        return replace(result, names=(threshold, *result.names))
    if estimate.number is None:
        raise OutOfBudget(_NO_ESTIMATE)
    number, names = generation.symbol, []
    if len(generation.strains) != 1 or not c.vanishes(estimate.number - number, generation.names):
        number = namer.symbol(*_THRESHOLD)
        names.append(Named(number, c.shortened(estimate.number)))
    weights = dict(zip(estimate.infected, map(c.shortened, estimate.weights), strict=True))
    slope = c.shortened(estimate.derivative / (estimate.number - 1))
    result = _written(weights, (number - 1) * slope, number, namer)
    return replace(result, names=(*names, *result.names))


def _in_closed_population(
    c: Compartments, generation: NextGeneration, closed: ClosedPopulation, namer: Namer
) -> GlobalStability | None:
    """The function, if x' <= (F - V) x wherever no variable of the whole model is negative.

    If the totals bound every variable, a limit set is a compact invariant set without infection.
    A stable linear system has only one, its equilibrium.
    """
    conserved, variables = closed.conserved, c.model.variables
    if not generation.decides or not positivity(closed.model, c.provided).proved:
        return None
    absent = {x: sp.Dummy(positive=True) for x in conserved.variables if x not in variables}
    totals = {total.symbol: total.value.xreplace(absent) for total in conserved.totals}
    linear = (generation.f - generation.v) * sp.Matrix(c.infected)
    for x, estimate in zip(c.infected, linear, strict=True):
        shortfall = c.in_full(estimate - c.rates[x], generation.names)
        if c.sign(shortfall.xreplace(totals)) not in (0, 1):
            return None
    result = _perron_function(c, generation, namer)
    if result is None:
        return None
    bounded = {x for t in conserved.totals if t.symbol.is_positive for x in t.value.free_symbols}
    without = (f.xreplace(dict.fromkeys(c.infected, sp.S.Zero)) for f in c.rates.values())
    attracts = (
        set(variables) <= bounded
        and all(f.is_polynomial(*variables) for f in c.rates.values())
        and all(shapes(f, variables).keys() <= {1, *variables} for f in without)
    )
    pairs = zip(conserved.totals, conserved.eliminated, strict=True)
    ceilings = tuple((total.symbol - rest.value, total.symbol) for total, rest in pairs)
    return replace(result, ceilings=ceilings, attracts=attracts)


def _hosts(c: Compartments, generation: NextGeneration) -> tuple[sp.Symbol, ...]:
    """The variables of the disease-free state that only breed, and so never recover from zero."""
    values = dict(zip(c.model.variables, generation.disease_free.values, strict=True))
    empty = {x: value for x, value in values.items() if value == 0}
    present = (x for x in values if x not in empty)
    return tuple(x for x in present if put(put(c.rates[x], empty), {x: sp.S.Zero}) == 0)


def global_stability(
    c: Compartments,
    generation: NextGeneration,
    namer: Namer,
    closed: ClosedPopulation | None = None,
) -> GlobalStability:
    """The function and its threshold. Raises `OutOfBudget` where the method does not apply."""
    if closed and (result := _in_closed_population(c, generation, closed, namer)):
        return result
    values = zip(c.model.variables, generation.disease_free.values, strict=True)
    estimate = comparison(c.model, [x for x, value in values if value == 0])
    if estimate is None:
        raise OutOfBudget(_NO_ESTIMATE)
    # The estimate puts a total that converges at its limit, wherever that total divides.
    divisors = {p.base for f in c.model.steady for p in f.atoms(sp.Pow) if p.exp.is_negative}
    ceilings, limits = [], []
    for ceiling in estimate.ceilings:
        pair = (abbreviated(ceiling.total, c.definitions), c.shortened(ceiling.level))
        if ceiling.exact and ceiling.total in divisors:
            limits.append(pair)
        else:
            ceilings.append(pair)
    return replace(
        _of_estimate(c, generation, estimate, namer),
        ceilings=tuple(ceilings),
        limits=tuple(limits),
        at_threshold=estimate.at_threshold,
        attracts=estimate.attracts,
        hosts=_hosts(c, generation),
    )
