"""A population dies out if its growth rate per head stays below a negative constant."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy as sp

from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.symbolic.algebra.conditions import judged
from derive.symbolic.algebra.facts import Facts
from derive.symbolic.algebra.forms import tidy
from derive.symbolic.algebra.terms import shapes, supremum
from derive.symbolic.arguments import Extinction
from derive.symbolic.equilibria.faces import at, is_defined
from derive.symbolic.results import Named

THEOREM = (
    "By comparison with a linear equation, a nonnegative solution whose growth rate per head is "
    "eventually below a negative constant decays exponentially."
)


def per_head(model: Model, x: sp.Symbol) -> sp.Expr | None:
    """x'/x at a constant state, if x' vanishes with x."""
    f = model.steady[model.variables.index(x)]
    if tidy(at(model, f, {x: sp.S.Zero})) != 0:
        return None
    return sp.Add(*(c * shape / x for shape, c in shapes(f, model.variables).items()))


def _ceiling(model: Model, x: sp.Symbol, facts: Facts) -> sp.Expr | None:
    """limsup x <= a / b, if x' is at most a - b x or x (a - b x)."""
    row = shapes(model.steady[model.variables.index(x)], model.variables)
    for low, high in ((sp.S.One, x), (x, x**2)):
        gain, loss = row.get(low, sp.S.Zero), -row.get(high, sp.S.Zero)
        rest = (c * shape for shape, c in row.items() if shape not in (low, high))
        is_limited = facts.plain_sign(gain) == 1 and facts.plain_sign(loss) == 1
        if is_limited and all(facts.plain_sign(term) == -1 for term in rest):
            return tidy(gain / loss)
    return None


def _upper_bound(
    term: sp.Expr, model: Model, ceilings: Mapping[sp.Symbol, sp.Expr], facts: Facts
) -> tuple[sp.Expr, list[sp.Symbol]] | None:
    """A constant that the term does not exceed in the long run, and the ceilings that it uses."""
    used = [x for x in model.variables if term.has(x)]
    if not used:
        return term, []
    if facts.plain_sign(term) == -1:
        return sp.S.Zero, []
    slopes = {x: facts.plain_sign(sp.diff(term, x)) for x in used}
    rising = [x for x in used if slopes[x] != -1]
    if all(slopes[x] == 1 and x in ceilings for x in rising):
        value = at(model, term, {x: ceilings[x] if x in rising else sp.S.Zero for x in used})
        if is_defined(value):
            return value, rising
    bound = supremum(term, model.variables, facts)
    return None if bound is None else (bound, [])


def extinctions(model: Model, premises: Sequence[Relation] = ()) -> tuple[Extinction, ...]:
    """For each variable that allows it, a condition under which it tends to zero."""
    ode, facts = model.without_delays, Facts.in_orthant(model, premises)
    limits = {x: _ceiling(ode, x, facts) for x in ode.variables}
    ceilings = {x: limit for x, limit in limits.items() if limit is not None}
    results = []
    for x in ode.variables:
        growth = per_head(ode, x)
        if growth is None:
            continue
        terms = (c * shape for shape, c in shapes(growth, ode.variables).items())
        estimates = [_upper_bound(term, ode, ceilings, facts) for term in terms]
        bounds = [estimate for estimate in estimates if estimate is not None]
        if len(bounds) < len(estimates):
            continue
        bound = sp.Add(*(value for value, _ in bounds))
        condition = judged(Relation(bound, "<"), -bound, facts)
        if condition.holds is not False:
            used = (y for y in ode.variables if any(y in ys for _, ys in bounds))
            cited = tuple(Named(y, ceilings[y]) for y in used)
            results.append(Extinction(x, growth, bound, condition, cited, THEOREM))
    return tuple(results)
