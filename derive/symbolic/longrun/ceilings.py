"""Ceilings on variables and on populations, such as limsup N <= Lambda / mu, by comparison."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp

from derive.model.system import Model
from derive.notation.atoms import TIME, Relation
from derive.symbolic.algebra.facts import Facts, margin
from derive.symbolic.algebra.forms import tidy
from derive.symbolic.algebra.rational import is_zero
from derive.symbolic.longrun.estimates import Ceiling, Region, collected, inverse, is_continuous
from derive.symbolic.longrun.positivity import positivity

LEVEL = sp.Dummy("w", positive=True)


@dataclass(frozen=True)
class Parabolas:
    """The function supply + sum of (slopes[x] x - crowding[x] x^2)."""

    supply: sp.Expr
    slopes: dict[sp.Symbol, sp.Expr]
    crowding: dict[sp.Symbol, sp.Expr]

    @property
    def value(self) -> sp.Expr:
        return self.supply + sum(s * x - self.crowding[x] * x**2 for x, s in self.slopes.items())


def damped_estimates(region: Region, total: sp.Expr) -> Iterator[Parabolas]:
    """Upper estimates of the rate of a weighted sum, which fall in each of its variables."""
    members = [x for x in region.model.variables if total.has(x)]
    squares, rate = [x**2 for x in members], region.rate(total)
    seen = []
    for monomials in ([*members, sp.S.One, *squares], [sp.S.One, *members, *squares]):
        estimates = region.estimates(rate, monomials)
        if estimates is None or estimates in seen:
            return
        seen.append(estimates)
        sums = collected(estimates)
        slopes = {x: tidy(sums.get(x, sp.S.Zero)) for x in members}
        crowding = {x: -sums.get(x**2, sp.S.Zero) for x in members}
        damping = (crowding[x] if crowding[x] != 0 else -slopes[x] for x in members)
        if all(region.proves(coefficient, ">") for coefficient in damping):
            yield Parabolas(sums.get(sp.S.One, sp.S.Zero), slopes, crowding)


def scalar_estimates(region: Region, total: sp.Expr) -> Iterator[sp.Expr]:
    """Functions g of `LEVEL` with total' <= g(total): the rate if one variable is all there is."""
    rate = sp.Add(*(c * shape for shape, c in region.terms(region.rate(total)).items()))
    members = [x for x in region.model.variables if total.has(x)]
    absent = dict.fromkeys(region.present, sp.S.Zero)
    alone = (rate.xreplace(absent | {x: LEVEL / total.diff(x)}) for x in members)
    for g in dict.fromkeys(map(sp.S, alone)):
        if g.has(sp.nan, sp.zoo) or not is_continuous(g, region.facts):
            continue
        if region.inside.plain_sign(g.xreplace({LEVEL: total}) - rate) in (0, 1):
            yield g


def populations(region: Region) -> list[sp.Expr]:
    """The sums of the variables that pass individuals on: one loses just what another gains."""
    variables = region.model.variables
    flows = [
        {
            part.as_coeff_Mul()[1] * shape * sp.sign(part.as_coeff_Mul()[0])
            for shape, c in region.terms(f).items()
            for part in sp.Add.make_args(sp.expand(c))
        }
        for f in region.model.rhs
    ]

    def is_linked(i: int, j: int) -> int:
        return int(any(-flow in flows[j] for flow in flows[i]))

    groups = sp.Matrix(len(flows), len(flows), is_linked).connected_components()
    return [sp.Add(*(variables[i] for i in group)) for group in groups if len(group) > 1]


def _conserved(region: Region) -> Iterator[Ceiling]:
    """The sums of variables that never change, and whose positive value is assumed."""
    variables = region.model.variables
    for assumed in region.model.assumptions:
        total, level = assumed.left, assumed.right
        is_a_sum = total.is_Add and set(total.args) <= set(variables)
        if assumed.op != "=" or not is_a_sum or level.has(*variables):
            continue
        if is_zero(region.rate(total)) and region.proves(level, ">"):
            yield Ceiling(total, level, exact=True)


def _linear_ceilings(region: Region) -> list[Ceiling]:
    """For the variables with y' <= b - M y, where M is an M-matrix: limsup y <= M^-1 b."""
    rates = dict(zip(region.model.variables, region.model.rhs, strict=True))
    kept = {
        x: {
            shape: c
            for shape, c in region.terms(f).items()
            if shape == x or region.inside.plain_sign(c * shape) != -1
        }
        for x, f in rates.items()
    }
    while open_ended := [x for x, row in kept.items() if not set(row) <= {sp.S.One, *kept}]:
        del kept[open_ended[0]]
    if not kept:
        return []
    matrix = sp.Matrix([[-row.get(y, 0) for y in kept] for row in kept.values()])
    if not region.is_m_matrix(matrix):
        return []
    levels = inverse(matrix) * sp.Matrix([row.get(sp.S.One, 0) for row in kept.values()])
    return [Ceiling(x, tidy(level)) for x, level in zip(kept, levels, strict=True) if level != 0]


def least(region: Region, values: Sequence[sp.Expr]) -> sp.Expr:
    """The minimum, without the values that plainly exceed another."""
    kept = list(dict.fromkeys(values))
    for value in list(kept):
        if any(region.facts.plain_sign(value - v) in (0, 1) for v in kept if v != value):
            kept.remove(value)
    return sp.Min(*kept, evaluate=False) if len(kept) > 1 else kept[0]


def _largest_zero(region: Region, supply: sp.Expr, slope: sp.Expr, crowding: sp.Expr) -> sp.Expr:
    """Of supply + slope w - crowding w^2, which is negative for large w."""
    if crowding == 0:
        return tidy(-supply / slope)
    if supply != 0:
        return (slope + sp.sqrt(slope**2 + 4 * supply * crowding)) / (2 * crowding)
    if region.proves(slope, ">"):
        return tidy(slope / crowding)
    return sp.Max(0, slope, evaluate=False) / crowding


def _ceiling(region: Region, total: sp.Expr) -> Ceiling | None:
    for g in scalar_estimates(region, total) if total.is_Add else ():
        parabola = g.as_poly(LEVEL)
        if parabola is None or parabola.degree() not in (1, 2):
            continue
        supply, slope, square = (parabola.nth(k) for k in range(3))
        if region.proves(parabola.LC(), "<") and region.proves(supply, ">="):
            level = _largest_zero(region, supply, slope, -square)
            is_exact = is_zero(g.xreplace({LEVEL: total}) - region.rate(total))
            return Ceiling(total, level, is_exact and region.proves(level, ">"))
    for estimate in damped_estimates(region, total):
        slopes, crowding = list(estimate.slopes.values()), list(estimate.crowding.values())
        if not region.proves(estimate.supply, ">="):
            continue
        if len(slopes) == 1:
            return Ceiling(total, _largest_zero(region, estimate.supply, slopes[0], crowding[0]))
        if all(c == 0 for c in crowding):
            return Ceiling(total, estimate.supply / least(region, [-s for s in slopes]))
    return None


def _without_roots(premise: Relation) -> Relation | None:
    """a sqrt(b) < 1 as a^2 b < 1, for a reproduction number that is a square root."""
    if premise.op in ("=", "!="):
        return None
    low = 1 - margin(premise)
    has_root = any(
        factor.is_Pow and factor.exp.is_Rational and factor.exp.q == 2
        for factor in sp.Mul.make_args(low)
    )
    if has_root and Facts().plain_sign(low) == 1:
        return Relation(low**2, "<=" if "=" in premise.op else "<", sp.S.One)
    return None


def parameter_premises(model: Model, premises: Sequence[Relation]) -> Facts:
    """What is assumed of the parameters. An assumption on the state need not last."""
    stated = [
        r for r in (*model.assumptions, *premises) if r.free_symbols.isdisjoint(model.variables)
    ]
    squared = filter(None, map(_without_roots, stated))
    return Facts((*stated, *squared), model.functions)


@lru_cache(maxsize=64)
def attracting_region(model: Model, premises: tuple[Relation, ...] = ()) -> Region | None:
    """The ceilings that comparison finds, for the model with its delays.

    None unless the model is autonomous, keeps the orthant invariant and has no pole inside it.
    """
    if model.domain != "nonnegative" or any(f.has(TIME) for f in model.equations):
        return None
    region = Region(model, parameter_premises(model, premises))
    stated = [r for r in region.facts.premises if isinstance(r, Relation)]
    if not positivity(replace(model, assumptions=()), stated).proved:
        return None
    if not all(is_continuous(f, region.inside) for f in model.rhs):
        return None
    region = replace(region, ceilings=(*_conserved(region), *_linear_ceilings(region)))
    waiting = [*populations(region), *model.variables]
    while True:
        before = len(waiting)
        for total in list(waiting):
            if total.is_Symbol and region.level(total) is not None:
                waiting.remove(total)
            elif (ceiling := _ceiling(region, total)) and ceiling.level != 0:
                region = replace(region, ceilings=(*region.ceilings, ceiling))
                waiting.remove(total)
        if len(waiting) == before:
            return region


def capacities(region: Region, x: sp.Symbol) -> Iterator[Ceiling]:
    """Looser ceilings on a variable that is crowded: those without its linear losses."""
    for estimate in damped_estimates(region, x):
        parts = sp.Add.make_args(sp.expand(estimate.slopes[x]))
        gain = sp.Add(*(part for part in parts if region.facts.plain_sign(part) != -1))
        if estimate.crowding[x] != 0 and gain != 0 and region.proves(estimate.supply, ">="):
            yield Ceiling(x, _largest_zero(region, estimate.supply, gain, estimate.crowding[x]))


def replenished(region: Region) -> list[sp.Expr]:
    """The populations with N' >= supply - rate N and a positive supply, which stay above zero."""
    totals = []
    for total in populations(region):
        terms = region.terms(region.rate(total))
        is_linear = set(terms) <= {sp.S.One, *total.args}
        if is_linear and region.proves(terms.get(sp.S.One, sp.S.Zero), ">"):
            totals.append(total)
    return totals + [c.total for c in region.ceilings if c.exact]
