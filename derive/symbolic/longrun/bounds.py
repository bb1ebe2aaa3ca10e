"""Proofs that a quantity ends up below or above a given level. Each returns its argument."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from derive.model.system import Model
from derive.notation.atoms import TIME, Relation
from derive.symbolic.algebra.facts import Facts
from derive.symbolic.algebra.forms import tidy
from derive.symbolic.longrun.boundedness import boundedness
from derive.symbolic.longrun.ceilings import (
    LEVEL,
    Parabolas,
    damped_estimates,
    least,
    populations,
    scalar_estimates,
)
from derive.symbolic.longrun.estimates import Region, collected, is_continuous, minors


def _weights(region: Region, quantity: sp.Expr) -> dict[sp.Symbol, sp.Expr] | None:
    """The weights of a sum of variables, if all are constant and positive."""
    variables = region.model.variables
    weights = {x: quantity.diff(x) for x in variables if quantity.has(x)}
    if any(w.has(*variables) or not region.proves(w, ">") for w in weights.values()):
        return None
    return weights or None


def upper_bound(region: Region, quantity: sp.Expr, bound: sp.Expr) -> str | None:
    """Why limsup quantity <= bound on every positive solution, for a weighted sum."""
    weights = _weights(region, quantity)
    if weights is None:
        return None
    total = sp.Add(*(w * x for x, w in weights.items()))
    bound = bound - quantity.xreplace(dict.fromkeys(weights, sp.S.Zero))
    if not region.proves(bound, ">="):
        return None
    for ceiling in region.ceilings:
        within = (region.proves(w * ceiling.level, "<=", bound) for w in set(weights.values()))
        if ceiling.total.free_symbols >= set(weights) and all(within):
            return f"by comparison with a linear or logistic equation for {ceiling.total}"
    for estimate in damped_estimates(region, total):
        if _falls_above(region, estimate, weights, bound):
            return "by a differential inequality: above the bound it falls at a definite rate"
    above = region.facts.given(Relation(LEVEL, ">", bound))
    if any(above.proves(Relation(g, "<")) for g in scalar_estimates(region, total)):
        return "by comparison with a scalar equation, whose solutions fall above the bound"
    return None


def _falls_above(
    region: Region, estimate: Parabolas, weights: dict[sp.Symbol, sp.Expr], bound: sp.Expr
) -> bool:
    """Whether the estimate is negative in the closed orthant, where the sum exceeds the bound."""
    crowded = [x for x in weights if estimate.crowding[x] != 0]
    decay = [tidy(-estimate.slopes[x] / w) for x, w in weights.items() if x not in crowded]
    if not crowded:
        return all(region.proves(estimate.supply, "<=", rate * bound) for rate in set(decay))
    if decay:
        # W' + rate W is at most the supply and the peaks of the parabolas.
        rate = least(region, decay)
        peaks = (
            (estimate.slopes[x] + rate * weights[x]) ** 2 / (4 * estimate.crowding[x])
            for x in crowded
        )
        if region.proves(estimate.supply + sum(peaks), "<=", rate * bound):
            return True
    closed = {x: sp.Dummy(nonnegative=True) for x in weights}
    above = Relation(sp.Add(*(w * closed[x] for x, w in weights.items())), ">", bound)
    return not region.facts.possible(above, Relation(estimate.value.xreplace(closed), ">="))


def lower_bound(region: Region, quantity: sp.Expr, bound: sp.Expr) -> str | None:
    """Why liminf quantity >= bound on every positive solution."""
    if region.inside.plain_sign(quantity - bound) == 1:
        return "by the invariance of the orthant"
    weights = _weights(region, quantity)
    if weights is None or quantity.xreplace(dict.fromkeys(weights, sp.S.Zero)) != 0:
        return None
    squares = [x**2 for x in weights] if len(weights) == 1 else []
    estimates = region.estimates(-region.rate(quantity), [*weights, *squares, sp.S.One])
    if estimates is None:
        return None
    losses = collected(estimates)
    supply = -losses.get(sp.S.One, sp.S.Zero)
    crowding = sum((losses.get(square, sp.S.Zero) for square in squares), sp.S.Zero)
    if not region.proves(crowding, ">="):
        return None
    # The estimate is concave, so it is positive between an empty state and the bound.
    for x, weight in weights.items():
        slope, level = -losses.get(x, sp.S.Zero), bound / weight
        rises_from_zero = region.proves(slope if supply == 0 else supply, ">")
        at_bound = supply + slope * level - crowding * level**2
        if supply == 0:
            at_bound = slope - crowding * level
        if not (rises_from_zero and region.proves(at_bound, ">=")):
            return None
    return "by a differential inequality: below the bound it rises"


def on_compact_shells(model: Model, facts: Facts, quantity: sp.Expr, bound: sp.Expr) -> str | None:
    """Why limsup quantity <= bound for an ODE, where the quantity has compact level sets.

    Its rate is continuous and negative wherever it exceeds the bound, faces included, and so is
    below a negative constant between any two levels. An orthant must be known to be invariant.
    """
    variables = model.variables
    rate = sp.Add(*(quantity.diff(x) * f for x, f in zip(variables, model.rhs, strict=True)))
    hessian = sp.hessian(quantity, variables)
    if model.lags or rate.has(TIME) or hessian.has(*variables):
        return None
    in_orthant = model.domain == "nonnegative"
    growth = minors(hessian)
    if in_orthant and hessian.is_zero_matrix:
        growth = [quantity.diff(x) for x in variables]
    if not all(facts.proves(Relation(coefficient, ">")) for coefficient in growth):
        return None
    closed = {x: sp.Dummy(nonnegative=True) for x in variables} if in_orthant else {}
    above = facts.given(Relation(quantity.xreplace(closed), ">", bound))
    rate = rate.xreplace(closed)
    if is_continuous(rate, above) and not above.possible(Relation(rate, ">=")):
        return "with z3: its level sets are compact, and it falls wherever it exceeds the bound"
    return None


def _unfed(region: Region, left: set[sp.Symbol]) -> set[sp.Symbol]:
    """Those of `left` that are not shown bounded by feeding on the others, which are bounded.

    A term is tame if its integral over a unit of time is bounded, at any delay. So is a product of
    bounded variables, and each loss of a bounded variable with tame gains. A variable with tame
    gains and a linear loss is bounded.
    """
    model = region.model
    rows = {x: region.terms(f) for x, f in zip(model.variables, model.rhs, strict=True)}
    signs = {x: {s: region.inside.plain_sign(c * s) for s, c in rows[x].items()} for x in rows}
    left, eaten = set(left), set()

    def is_tame(shape: sp.Expr) -> bool:
        now = sp.S(shape.xreplace(region.present))
        is_at_one_time = any(
            shape.free_symbols.isdisjoint({*region.present} - {*state}) for state in model.states
        )
        if is_at_one_time and now in eaten:
            return True
        if now.is_polynomial(*model.variables) and not now.has(*left):
            return True
        return region.inside.plain_sign(shape) == 1 and region.largest(shape) is not None

    # Each round reaches one link further along a food chain.
    for x in model.variables * len(model.variables):
        if not left:
            break
        decays = region.proves(rows[x].get(x, sp.S.Zero), "<")
        gains = (s for s, sign in signs[x].items() if sign != -1 and not (s == x and decays))
        if (decays or x not in left) and all(map(is_tame, gains)):
            left.discard(x)
            eaten |= {shape for shape, sign in signs[x].items() if sign == -1}
    return left


def is_bounded(region: Region) -> bool:
    """Whether each variable has a ceiling, is in a sum that falls when large, or feeds on those."""
    variables = region.model.variables
    left = {x for x in variables if region.level(x) is None}
    for total in (*populations(region), *variables, sp.Add(*variables)):
        if left & total.free_symbols:
            terms = region.terms(region.rate(total)).items()
            never_grows = all(region.proves(c * shape, "<=") for shape, c in terms)
            if never_grows or any(damped_estimates(region, total)):
                left -= total.free_symbols
    if not left or not _unfed(region, left):
        return True
    if region.model.lags or region.model.delays:
        return False
    premises = [r for r in region.facts.premises if isinstance(r, Relation)]
    weighted = boundedness(replace(region.model, assumptions=()), premises)
    return weighted is not None and not weighted.provided
