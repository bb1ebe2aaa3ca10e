"""Extinction by comparison with a linear system (Shuai and van den Driessche 2013).

Where solutions end up, the infected compartments obey x' <= (F - V) x, with F >= 0 and V an
M-matrix. If w is a left Perron vector of F V^-1 and R its eigenvalue, Q = w x has Q' <= 0 for
R <= 1. For R < 1 the infection dies out exponentially. That also holds with delays in the gains,
since a positive linear system is stable with delays exactly if it is without (Smith, Monotone
Dynamical Systems, 1995, Corollary 5.5.2).
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.symbolic.algebra.facts import Facts
from derive.symbolic.algebra.forms import tidy
from derive.symbolic.algebra.rational import is_zero
from derive.symbolic.equilibria.faces import at
from derive.symbolic.longrun.bounds import is_bounded
from derive.symbolic.longrun.ceilings import attracting_region, replenished
from derive.symbolic.longrun.estimates import (
    Ceiling,
    Estimate,
    Region,
    inverse,
    is_continuous,
    minors,
)

THEOREM = (
    "By comparison with a linear system whose matrix has no negative entry off its diagonal, "
    "these variables tend to zero (Shuai and van den Driessche 2013)."
)
MAX_SIPHONS = 6


@dataclass(frozen=True)
class Comparison:
    """Under `ceilings`, the variables `infected` obey x' <= (`f` - `v`) x.

    `function` is the sum of `weights` times them. Without delay, its derivative along solutions
    is at most `derivative`. `number` is the spectral radius of f v^-1, where it has a closed form;
    it is R0 only if the estimate is the linearisation, which the caller must check.

    The variables tend to 0 where all of `margins` are positive, which is to say `number` < 1.
    With `at_threshold`, they also do where the last margin is zero. `attracts` says that the
    other variables then tend to the one equilibrium at which just they are positive. `holds`
    says that the premises are proved to imply the condition.
    """

    infected: tuple[sp.Symbol, ...]
    ceilings: tuple[Ceiling, ...]
    f: sp.ImmutableMatrix
    v: sp.ImmutableMatrix
    number: sp.Expr | None
    weights: tuple[sp.Expr, ...]
    function: sp.Expr
    derivative: sp.Expr
    margins: tuple[sp.Expr, ...]
    at_threshold: bool
    attracts: bool
    holds: bool
    theorem: str


def comparison(
    model: Model, infected: Sequence[sp.Symbol], premises: Sequence[Relation] = ()
) -> Comparison | None:
    """The argument for the model as it is given, delays included; None if it has no estimate.

    For `attracts`, `infected` must hold every variable that is zero at the equilibrium, the
    recovered too.
    """
    region = attracting_region(model, tuple(premises))
    if region is None or not infected:
        return None
    infected = tuple(x for x in model.variables if x in infected)
    states = [s for s, x in region.present.items() if x in infected]
    rows = [region.estimates(model.rhs[model.variables.index(x)], states) for x in infected]
    estimates = [row for row in rows if row is not None]
    if len(estimates) < len(rows) or (split := _split(region, infected, estimates)) is None:
        return None
    f, v = split
    generation = (f * inverse(v)).applyfunc(tidy)
    births = [i for i in range(f.rows) if any(entry != 0 for entry in f.row(i))]
    margins = minors(sp.eye(len(births)) - generation.extract(births, births)) or [sp.S.One]
    number = None
    if perron := _perron(f, generation, births):
        number, weights = perron
        slopes = (weights * f / number).applyfunc(tidy)
        derivative = (number - 1) * slopes.dot(infected)
        if _has_rank_one(f, births):
            margins = [1 - number]
    elif 0 in margins:
        return None
    else:
        weights, derivative = sp.ones(1, f.rows) * inverse(v - f), -sp.Add(*infected)
    core = [i for i, weight in enumerate(weights) if weight != 0]
    at_threshold = number is not None and _dies_at_threshold(
        region, infected, estimates, f, v, core
    )
    *first, last = margins
    holds = all(region.proves(m, ">") for m in first)
    holds = holds and region.proves(last, ">=" if at_threshold else ">")
    return Comparison(
        infected=infected,
        ceilings=region.ceilings,
        f=sp.ImmutableMatrix(f),
        v=sp.ImmutableMatrix(v),
        number=number,
        weights=tuple(weights),
        function=weights.dot(infected),
        derivative=derivative,
        margins=tuple(margins),
        at_threshold=at_threshold,
        attracts=_rest_converges(region, infected),
        holds=holds,
        theorem=THEOREM,
    )


def _split(
    region: Region, infected: Sequence[sp.Symbol], estimates: Sequence[Sequence[Estimate]]
) -> tuple[sp.Matrix, sp.Matrix] | None:
    """F and V. Linear transfers go into V, or else, if that is no M-matrix, into F."""
    n = len(infected)
    gains, transfers, losses = sp.zeros(n), sp.zeros(n), sp.zeros(n)
    for i, row in enumerate(estimates):
        for estimate in (e for e in row if e.coefficient != 0):
            j = infected.index(region.present[estimate.monomial])
            is_linear = estimate.term == estimate.coefficient * estimate.monomial
            if is_linear and estimate.monomial == infected[i]:
                parts = sp.Add.make_args(sp.expand(estimate.coefficient))
                if region.proves(estimate.coefficient, "<"):
                    parts = (estimate.coefficient,)
                for part in parts:
                    if region.facts.plain_sign(part) == 1:
                        gains[i, i] += part
                    else:
                        losses[i, i] -= part
            elif region.proves(estimate.coefficient, ">="):
                (transfers if is_linear else gains)[i, j] += estimate.coefficient
            elif not region.proves(estimate.coefficient, "<="):
                return None
    for f, v in ((gains, losses - transfers), (gains + transfers, losses)):
        if region.is_m_matrix(v):
            return f, v
    return None


def _perron(
    f: sp.Matrix, generation: sp.Matrix, births: list[int]
) -> tuple[sp.Expr, sp.Matrix] | None:
    """The spectral radius and a left eigenvector, for one route of infection or a pair of hosts."""
    reduced = generation.extract(births, births)
    if _has_rank_one(f, births):
        number, left = tidy(reduced.trace()), sp.eye(len(births)).row(0)
    elif len(births) == 2 and reduced[0, 1] * reduced[1, 0] != 0 and reduced[0, 0] != 1:
        a, b, c, d = reduced
        number = (a + d) / 2 + sp.sqrt(tidy((a - d) ** 2 / 4 + b * c))
        left = sp.Matrix([[c, number - a]])
    else:
        return None
    if number == 0:
        return None
    weights = left * generation.extract(births, list(range(f.cols)))
    unit = next(weight for weight in weights if weight != 0)
    return number, (weights / unit).applyfunc(tidy)


def _has_rank_one(f: sp.Matrix, births: list[int]) -> bool:
    if not births:
        return False
    first = f.row(births[0])
    k = next(j for j, entry in enumerate(first) if entry != 0)
    gaps = (f[i, j] * first[k] - f[i, k] * first[j] for i in births for j in range(f.cols))
    return all(map(is_zero, gaps))


def _dies_at_threshold(
    region: Region,
    infected: Sequence[sp.Symbol],
    estimates: Sequence[Sequence[Estimate]],
    f: sp.Matrix,
    v: sp.Matrix,
    core: list[int],
) -> bool:
    """LaSalle's principle for R = 1, on a limit set, which is compact and under the ceilings.

    An orbit on which Q is constant and positive solves x' = (F - V) x. If that is irreducible in
    the compartments that Q counts, all of them are positive. Then an estimate is strict, or is
    exact only while a variable stays at a ceiling from which it falls. With delays, Q also holds
    the integral of each delayed gain over its lag.
    """
    model = region.model
    if not core or not is_bounded(region):
        return False
    outside = [j for j in range(len(infected)) if j not in core]
    if any(entry != 0 for j in outside for entry in f.col(j)):
        return False
    links = (f - v).extract(core, core).applyfunc(lambda entry: int(region.proves(entry, ">")))
    if len(links.strongly_connected_components()) > 1:
        return False
    closed = {x: sp.Dummy(nonnegative=True) for x in region.present}
    totals = [total.xreplace(closed) for total in replenished(region)]
    if not all(is_continuous(g.xreplace(closed), region.facts, totals) for g in model.rhs):
        return False
    closed |= {infected[i]: sp.Dummy(positive=True) for i in core}
    for estimate in (e for i in core for e in estimates[i]):
        shortfall = estimate.coefficient * estimate.monomial - region.at_limits(estimate.term)
        # What vanishes all along an orbit does so at any delay.
        times = [state for state in model.states if shortfall.has(*state)]
        if len(times) != 1:
            continue
        shortfall = shortfall.xreplace(region.present)
        below = _below_ceilings(region, shortfall, closed)
        exact = below.given(Relation(shortfall.xreplace(closed), "<="))
        if not exact.possible():
            return True
        for x, rate in zip(model.variables, model.rhs, strict=True):
            level = region.level(x)
            if x in infected or level is None or not shortfall.has(x):
                continue
            stays_at_ceiling = not exact.possible(Relation(closed[x], "!=", level))
            if stays_at_ceiling and _is_negative(region, rate.xreplace({x: level}), closed):
                return True
    return False


def _is_negative(region: Region, rate: sp.Expr, closed: dict[sp.Symbol, sp.Expr]) -> bool:
    return _below_ceilings(region, rate, closed).proves(Relation(rate.xreplace(closed), "<"))


def _below_ceilings(region: Region, expr: sp.Expr, closed: dict[sp.Symbol, sp.Expr]) -> Facts:
    """The facts, with the ceilings that bear on the expression in the symbols `closed`."""
    relevant = (c for c in region.ceilings if expr.has(*c.total.free_symbols))
    return region.facts.given(
        *(Relation(c.total.xreplace(closed), "<=", c.level) for c in relevant)
    )


def _rest_converges(region: Region, infected: Sequence[sp.Symbol]) -> bool:
    """Whether, up to terms that vanish with the infected, the rest is stable linear or logistic."""
    model = region.model
    states = [s for s, x in region.present.items() if x in infected]
    linear: dict[sp.Symbol, dict[sp.Expr, sp.Expr]] = {}
    # A total that converges carries its only uninfected member with it.
    totals = (c.total.free_symbols - {*infected} for c in region.ceilings if c.exact)
    settled = {*infected}.union(*(members for members in totals if len(members) == 1))
    for x, rate in zip(model.variables, model.rhs, strict=True):
        if x in settled:
            continue
        terms = region.terms(rate)
        own = {shape: c for shape, c in terms.items() if not shape.has(*states)}
        coupling = [shape for shape in terms if shape not in own]
        if set(own) == {x, x**2}:
            if not (region.proves(own[x], ">") and region.proves(own[x**2], "<")):
                return False
            coupling = [shape / x for shape in coupling]
        else:
            linear[x] = own
        for shape in coupling:
            if not region.proves(shape, ">=") or region.estimates(shape, states) is None:
                return False
    rest = {sp.S.One, *model.variables}
    if not all(set(row) <= rest for row in linear.values()):
        return False
    matrix = sp.Matrix([[-row.get(y, 0) for y in linear] for row in linear.values()])
    return region.is_m_matrix(matrix)


def siphons(model: Model, variable: sp.Symbol) -> list[tuple[sp.Symbol, ...]]:
    """Small sets of variables, with this one, that have no gain while all of them are zero."""
    region = attracting_region(model)
    if region is None:
        return [(variable,)]
    gains = {
        x: [s for s, c in region.terms(f).items() if region.inside.plain_sign(c * s) != -1]
        for x, f in zip(model.variables, model.steady, strict=True)
    }

    def vanishes(shape: sp.Expr, absent: frozenset[sp.Symbol]) -> bool:
        return any(at(model, shape, {x: sp.S.Zero}) == 0 for x in absent)

    def closures(absent: frozenset[sp.Symbol]) -> Iterator[frozenset[sp.Symbol]]:
        feeding = (s for x in gains if x in absent for s in gains[x] if not vanishes(s, absent))
        shape = next(feeding, None)
        if shape is None:
            yield absent
            return
        for x in model.variables:
            if sp.S.One not in gains[x] and vanishes(shape, frozenset([x])):
                yield from closures(absent | {x})

    found = sorted(dict.fromkeys(closures(frozenset([variable]))), key=len)[:MAX_SIPHONS]
    return [tuple(x for x in model.variables if x in absent) for absent in found]
