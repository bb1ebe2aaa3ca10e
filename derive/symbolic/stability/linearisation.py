"""Jacobians, one for each lag: in general, and in their short form at an equilibrium."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache

import sympy as sp

from derive.errors import OutOfBudget
from derive.model.system import Model
from derive.symbolic.algebra.forms import derivative, oriented, shortest, size, tidy
from derive.symbolic.algebra.rational import generators
from derive.symbolic.equilibria.faces import at, is_defined
from derive.symbolic.equilibria.local_facts import LocalFacts
from derive.symbolic.naming import Namer
from derive.symbolic.results import Jacobians, Matrix


def partial(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The derivative, with each term of the model kept as a term."""
    if x not in expr.free_symbols:
        return sp.S.Zero
    if expr.is_Add:
        return sp.Add(*(partial(term, x) for term in expr.args))
    # The quotient rule leaves two terms where an author writes one, so each factor is tidied.
    sums = [f for f in sp.Mul.make_args(expr) if f.is_Add and f.has(x)]
    if len(sums) == 1 and len(sums[0].args) > 2:
        return partial(sp.Add(*(term * (expr / sums[0]) for term in sums[0].args)), x)
    return tidy(derivative(expr, x))


def jacobian(functions: tuple[sp.Expr, ...], variables: tuple[sp.Symbol, ...]) -> Matrix:
    return Matrix([[partial(f, x) for x in variables] for f in functions])


@lru_cache(maxsize=64)
def general_jacobians(model: Model) -> Jacobians:
    """The derivatives in the present state and in each delayed state, at a constant state."""
    constant = {
        past: now
        for state in model.states
        for past, now in zip(state, model.variables, strict=True)
    }
    matrices = tuple(jacobian(model.rhs, state).xreplace(constant) for state in model.states)
    total = jacobian(model.without_delays.steady, model.variables) if model.lags else matrices[0]
    return Jacobians(model.lags, matrices, total)


def short_form(entry: sp.Expr, row: int, column: int, local: LocalFacts) -> sp.Expr:
    """The shortest form of an entry that the equilibrium equations allow.

    Since f_i = 0, subtracting f_i / x_i on the diagonal changes nothing, and cancels the terms
    that are linear in x_i.
    """
    entry = local.here(entry)
    if not is_defined(entry):
        raise OutOfBudget(
            "the formula for an entry of the Jacobian is undefined at this equilibrium"
        )
    if entry.is_Atom and entry not in local.known:
        return entry
    candidates = [tidy(entry)]
    coordinate = local.point[row]
    if row == column and local.known.get(coordinate, coordinate) != 0:
        per_head = local.here(local.model.steady[row]) / coordinate
        candidates.insert(0, tidy(entry - per_head))
    if local.known:
        values = {g: tidy(at(local.model, g, local.known)) for g in generators(candidates)}
        simpler = {g: v for g, v in values.items() if not g.is_Symbol and size(v) <= size(g)}
        for form in list(candidates):
            candidates.insert(0, tidy(at(local.model, form, local.known)))
            candidates.append(tidy(form.xreplace(simpler)))
    return oriented(shortest(*filter(is_defined, candidates)), local.facts.positives)


def _short_matrix(matrix: Matrix, local: LocalFacts) -> Matrix:
    return Matrix(*matrix.shape, lambda i, j: short_form(matrix[i, j], int(i), int(j), local))


def jacobians_at(
    local: LocalFacts, namer: Namer, given: Mapping[tuple[int, int], str]
) -> Jacobians:
    """The Jacobians at an equilibrium, with a name for each long entry.

    `given` are the paper's names for entries of the Jacobian without delay.
    """
    model = local.model
    general = general_jacobians(model)
    total = _short_matrix(general.total, local.without_delays())
    lagged = [_short_matrix(matrix, local) for matrix in general.matrices] if model.lags else []
    n = len(model.variables)
    separator = "," if n > 9 else ""
    seen: dict[tuple[int, int, sp.Expr], sp.Expr] = {}
    families, lettered = [], []
    for matrix in (total, *lagged):
        family = namer.family(*"abcdfghmn")
        families.append(family)
        for (i, j), entry in sorted(matrix.todok().items()):
            if (i, j, entry) not in seen:
                index = f"{i + 1}{separator}{j + 1}"
                own = given.get((i, j), "") if matrix is total else ""
                seen[i, j, entry] = family(index, entry, longer_than=2, given=own)
        rows = [[seen.get((i, j, matrix[i, j]), 0) for j in range(n)] for i in range(n)]
        lettered.append(Matrix(rows))
    names = tuple(name for family in families for name in family.names)
    undelayed, *by_lag = lettered
    matrices = tuple(by_lag) if model.lags else (undelayed,)
    return Jacobians(model.lags, matrices, undelayed, names)
