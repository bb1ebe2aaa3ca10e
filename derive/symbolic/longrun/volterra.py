"""The search for a Lyapunov function of Volterra's form (Goh 1977; Hsu 2005).

With g_i = f_i / x_i and u_i = x_i - x_i*, the function V = sum of w_i (u_i - x_i* log(x_i / x_i*))
has V' = sum of w_i u_i (g_i(x) - g_i(x*)), plus w_i x_i g_i(x*) for each missing population.
The weights are chosen so that the products u_i u_j cancel.
"""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from derive.notation.atoms import Relation
from derive.symbolic.algebra.conditions import provisos
from derive.symbolic.algebra.facts import Facts, positive
from derive.symbolic.algebra.forms import size, tidy
from derive.symbolic.algebra.rational import Field, is_zero
from derive.symbolic.arguments import Volterra
from derive.symbolic.equilibria.faces import at, is_defined
from derive.symbolic.equilibria.local_facts import LocalFacts
from derive.symbolic.longrun.extinction import per_head
from derive.symbolic.stability.linearisation import jacobian

THEOREM = (
    "By LaSalle's invariance principle, every bounded positive solution tends to the largest "
    "invariant set on which the derivative vanishes."
)
MAX_SIZE = 400
MAX_SYLVESTER = 3

# A form of V', expressions that must be positive for V' <= 0, and whether V' < 0 then.
Estimate = tuple[sp.Expr, list[sp.Expr], bool]


def _weights(slopes: sp.Matrix, facts: Facts) -> list[sp.Expr] | None:
    """Positive w with |w_i G_ij| = |w_j G_ji| along a spanning forest of the interactions."""
    weights: dict[int, sp.Expr] = {}
    while len(weights) < slopes.rows:
        waiting = [j for j in range(slopes.rows) if j not in weights]
        links = [(i, j) for j in waiting for i in weights if slopes[i, j] * slopes[j, i] != 0]
        if not links:
            weights[waiting[0]] = sp.S.One
            continue
        i, j = links[0]
        ratio = weights[i] * slopes[i, j] / slopes[j, i]
        sign = facts.sign(ratio)
        if not sign:
            return None
        weights[j] = tidy(sign * ratio)
    return [weights[j] for j in range(slopes.rows)]


def _separated(
    form: sp.Expr, equilibrium: dict[sp.Symbol, sp.Expr], facts: Facts
) -> Estimate | None:
    """The form as the sum of q_i(x_i) u_i^2. Where q_i may be positive, q_i(0) < 0 is asked."""
    terms, needed, strict = [], [], True
    for x, centre in equilibrium.items():
        q = tidy(
            form.xreplace({y: c for y, c in equilibrium.items() if y != x}) / (x - centre) ** 2
        )
        terms.append(q * (x - centre) ** 2)
        if not is_defined(q):
            return None
        if q == 0:
            strict = strict and centre == 0
        elif facts.sign(q) != -1:
            worst = -q.xreplace({x: sp.S.Zero})
            if not is_defined(worst) or facts.given(positive(worst)).sign(q) != -1:
                return None
            needed.append(worst)
    return (sp.Add(*terms), needed, strict) if is_zero(form - sp.Add(*terms)) else None


def _is_quadratic(form: sp.Expr, variables: Sequence[sp.Symbol]) -> bool:
    """Whether it is a polynomial of degree at most 2 in the variables."""
    field = Field([form])
    fraction = field.fraction(form)
    varying = {i: g for i, g in enumerate(field.generators) if g.has(*variables)}
    if any(fraction.denominator.degrees()[i] > 0 for i in varying):
        return False
    if any(fraction.numerator.degrees()[i] > 0 for i, g in varying.items() if not g.is_Symbol):
        return False
    return all(sum(powers[i] for i in varying) <= 2 for powers in fraction.numerator.monoms())


def _quadratic(form: sp.Expr, equilibrium: dict[sp.Symbol, sp.Expr]) -> Estimate | None:
    """A quadratic form with constant coefficients, negative definite by Sylvester's criterion."""
    if len(equilibrium) > MAX_SYLVESTER or not _is_quadratic(form, list(equilibrium)):
        return None
    matrix = (-sp.hessian(form, list(equilibrium)) / 2).applyfunc(tidy)
    if matrix.has(*equilibrium):
        return None
    u = [x - centre for x, centre in equilibrium.items()]
    terms = []
    for i in range(len(u)):
        terms.append(sp.Mul(-matrix[i, i], u[i], u[i]))
        terms += [sp.Mul(-2 * matrix[i, j], u[i], u[j]) for j in range(i)]
    minors = [matrix[:k, :k].det("berkowitz") for k in range(1, len(u) + 1)]
    return sp.Add(*terms), minors, True


def term(x: sp.Symbol, centre: sp.Expr) -> sp.Expr:
    """The part of the function for one variable: zero at `centre`, and positive elsewhere."""
    if centre == 0:
        return x
    return x - centre - centre * sp.log(x / centre)


def volterra(key: str, local: LocalFacts, premises: Sequence[Relation] = ()) -> Volterra | None:
    """A Volterra function for the equilibrium with its derivative's sign proved, if one is found.

    A variable that acts on no other is left out of it.
    """
    ode = local.model.without_delays
    local = local.without_delays()
    rates = dict(zip(ode.variables, ode.steady, strict=True))
    active = [x for x in rates if len(rates) == 1 or any(rates[y].has(x) for y in rates if y != x)]
    numbers = {c: value for c, value in local.known.items() if value.is_number}
    equilibrium = {x: numbers.get(local.state[x], local.state[x]) for x in active}
    growth = [rates[x] / x if equilibrium[x] != 0 else per_head(ode, x) for x in active]
    if not active or None in growth or sum(map(size, growth)) > MAX_SIZE:
        return None
    levels = [at(ode, g, equilibrium) for g in growth]
    slopes = jacobian(tuple(growth), tuple(active)).applyfunc(lambda e: at(ode, e, equilibrium))
    if not all(map(is_defined, (*levels, *slopes))):
        return None
    facts = local.signs.given(*premises, *map(positive, active))
    weights = _weights(slopes, facts)
    if weights is None:
        return None
    rows = list(zip(active, weights, growth, levels, strict=True))
    form = sp.Add(*(w * (x - equilibrium[x]) * (g - level) for x, w, g, level in rows))
    estimate = _separated(form, equilibrium, facts)
    if estimate is None:
        estimate = _quadratic(form, equilibrium)
    if estimate is None:
        return None
    derivative, needed, strict = estimate
    derivative += sp.Add(*(w * x * level for x, w, _, level in rows if equilibrium[x] == 0))
    needed += [-level for x, _, _, level in rows if equilibrium[x] == 0]
    provided = _provisos(needed, local, premises)
    if provided is None:
        return None
    weight_of = dict(zip(active, weights, strict=True))
    return Volterra(
        equilibrium=key,
        weights=tuple(weight_of.get(x, sp.S.Zero) for x in rates),
        function=sp.Add(*(weight_of[x] * term(x, equilibrium[x]) for x in active)),
        derivative=derivative,
        provided=provided,
        strict=strict and len(active) == len(rates),
        theorem=THEOREM,
    )


def _provisos(
    needed: Sequence[sp.Expr], local: LocalFacts, premises: Sequence[Relation]
) -> tuple[Relation, ...] | None:
    """The conditions that are not proved already, or None if they cannot hold together."""
    closed = [local.closed(expr) for expr in needed]
    if None in closed:
        return provisos(needed, local.steady.given(*premises))
    return provisos(closed, local.facts.given(*premises))
