"""The basic reproduction number by the next-generation matrix.

The infected variables change at F_i - V_i: new infections, less all other flows. With F and V
their Jacobians at the disease-free state, R0 is the spectral radius of F V^-1, and R0 - 1 has the
sign of the rightmost eigenvalue of F - V (van den Driessche and Watmough 2002).
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import sympy as sp

from derive.errors import OutOfBudget
from derive.model.system import Model
from derive.notation.atoms import Delayed, Relation
from derive.symbolic.algebra.conditions import judged
from derive.symbolic.algebra.facts import Facts, positive
from derive.symbolic.algebra.forms import arranged, tidy
from derive.symbolic.algebra.isolation import isolate
from derive.symbolic.algebra.rational import Field
from derive.symbolic.algebra.terms import shapes
from derive.symbolic.arguments import Conservation, Reproduction
from derive.symbolic.equilibria.enumeration import faces_of
from derive.symbolic.equilibria.faces import (
    at,
    feasibility,
    is_defined,
    parameter_facts,
    solve_face,
)
from derive.symbolic.longrun.positivity import orthant
from derive.symbolic.naming import Namer, namer_for
from derive.symbolic.results import Condition, Matrix, Named
from derive.symbolic.stability.characteristic import Table, characteristic_factors, determinant
from derive.symbolic.stability.linearisation import jacobian

MAX_INFECTED = 12


def disease_free_state(
    model: Model, infected: Sequence[sp.Symbol]
) -> tuple[dict[sp.Symbol, sp.Expr], list[Relation]]:
    """The fullest equilibrium without infection, and the conditions for it to exist.

    On a continuum of them, a conserved total is put wholly into the first of its variables;
    any other free variable stays as a symbol.
    """
    healthy = [x for x in model.variables if x not in infected]
    for nonzero in reversed(faces_of(healthy)):
        branches = solve_face(model, nonzero).branches
        if not branches:
            continue
        branch, needed = branches[0], feasibility(model, branches[0])
        forms = branch.closed_forms if branch.equations else (branch.values,)
        if len(branches) > 1 or len(forms) != 1:
            raise OutOfBudget("the disease-free state is not a single point in closed form")
        state = dict(zip(model.variables, forms[0], strict=True))
        for limit in (r.difference for r in needed if r.op == ">="):
            sharing = [x for x in branch.unknowns if limit.has(x)]
            rule = dict.fromkeys(sharing[1:], sp.S.Zero)
            if sharing and (end := isolate(limit.xreplace(rule), sharing[0])):
                rule[sharing[0]] = end.value
                state = {y: tidy(sp.S(value.xreplace(rule))) for y, value in state.items()}
        return state, [r for r in needed if not r.difference.has(*model.variables)]
    raise OutOfBudget("the model has no equilibrium without infection")


def new_infections(model: Model, x: sp.Symbol) -> sp.Expr:
    """A guess: the gains of x that need a contact, such as beta S I or beta y (1 - x)."""
    facts = orthant(model)
    terms = shapes(model.steady[model.variables.index(x)], model.variables)
    found = sp.S.Zero
    for shape, c in terms.items():
        if facts.plain_sign(c * shape) != 1:
            continue
        if shape not in model.variables:
            found += c * shape
        else:
            full = [
                shape * y
                for y in model.variables
                if facts.plain_sign(terms.get(shape * y, sp.S.Zero)) == -1
            ]
            found += sum((terms[s] * s for s in full), c * shape) if full else 0
    return tidy(found)


def _next_generation(f: Matrix, v: Matrix) -> Matrix:
    """F V^-1 by Cramer's rule, in which a row of F takes the place of a row of V."""
    field = Field([*f, *v])
    births, flows = ([list(map(field.fraction, row)) for row in m.tolist()] for m in (f, v))
    divisor = determinant(flows, field.one)
    if divisor.numerator.is_zero():
        raise OutOfBudget("V is singular: some infected variable is never left")

    def entry(i: int, j: int) -> sp.Expr:
        return arranged(
            field, determinant([*flows[:j], births[i], *flows[j + 1 :]], field.one) / divisor
        )

    return Matrix([[entry(i, j) for j in range(f.cols)] for i in range(f.rows)])


def _largest_root(table: Table) -> tuple[sp.Expr, sp.Expr | None] | None:
    """The positive root of a factor, and a rational expression that passes 1 with it."""
    c = {powers[0]: -value for powers, value in table}
    n = max(c)
    if len(c) == 2:
        return tidy(c[0]) ** sp.Rational(1, n), tidy(c[0])
    return ((c[1] + sp.sqrt(c[1] ** 2 + 4 * c[0])) / 2, None) if n == 2 else None


def _spectral_radius(
    generation: Matrix, symbol: sp.Symbol, facts: Facts, parameters: Sequence[sp.Symbol]
) -> tuple[sp.Expr | None, Condition | None]:
    tables = [t for t, _ in characteristic_factors([generation], lambda e: e) if len(t) > 1]
    roots = [root for table in tables if (root := _largest_root(table))]
    if len(roots) < len(tables):
        return None, None
    shown = Relation(symbol, ">", sp.S.One)
    roots = [root for root in roots if facts.plain_sign(root[0]) != -1]
    if len(roots) == 1 and roots[0][1] is not None:
        return roots[0][0], judged(shown, roots[0][1] - 1, facts, parameters)
    return sp.Max(*(root for root, _ in roots), evaluate=False) if roots else sp.S.Zero, Condition(
        shown
    )


def reproduction(
    model: Model,
    infected: Sequence[sp.Symbol],
    infections: Mapping[sp.Symbol, sp.Expr] | None = None,
    conserved: Conservation | None = None,
    parameters: Sequence[sp.Symbol] = (),
    namer: Namer | None = None,
) -> Reproduction:
    """R0 of the model. Raises `OutOfBudget`, with the reason, where the method does not apply."""
    if len(infected) > MAX_INFECTED:
        raise OutOfBudget(f"there are more than {MAX_INFECTED} infected variables")
    state, exists = disease_free_state(conserved.reduced if conserved else model, infected)
    for name in conserved.eliminated if conserved else ():
        state[name.symbol] = tidy(name.value.xreplace(state))
    rates = dict(zip(model.variables, model.steady, strict=True))
    births = tuple(
        infections.get(x, sp.S.Zero).replace(Delayed, lambda y, _: y)
        if infections
        else new_infections(model, x)
        for x in infected
    )
    flows = tuple(tidy(birth - rates[x]) for x, birth in zip(infected, births, strict=True))
    f, v = (
        jacobian(terms, tuple(infected)).applyfunc(lambda e: tidy(at(model, e, state)))
        for terms in (births, flows)
    )
    free = [positive(x) for x in model.variables if state[x] == x]
    facts = parameter_facts(model).given(*exists, *free)
    if not all(map(is_defined, (*f, *v))) or f.is_zero_matrix:
        raise OutOfBudget(
            "no new infections were found at the disease-free state; give `infections`"
        )
    crossing = (-v[i, j] for i in range(v.rows) for j in range(v.cols) if i != j)
    if any(facts.sign(entry) == -1 for entry in (*f, *crossing)):
        raise OutOfBudget(
            "F has a negative entry or V a positive one off its diagonal; give `infections`"
        )
    generation = _next_generation(f, v)
    symbol = (namer or namer_for(model)).symbol("R_0")
    value, threshold = _spectral_radius(generation, symbol, facts, parameters)
    point = tuple(Named(x, state[x]) for x in model.variables)
    return Reproduction(
        symbol,
        tuple(infected),
        point,
        births,
        flows,
        f,
        v,
        generation,
        value,
        threshold,
        not infections,
    )
