"""Linear totals that a model conserves, and the smaller model on one level of them.

Such a model has no isolated equilibrium, and a zero eigenvalue at each one.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from derive.model.system import Model
from derive.notation.atoms import Delayed, Relation
from derive.symbolic.algebra.forms import put, tidy
from derive.symbolic.algebra.rational import generators
from derive.symbolic.algebra.terms import shapes
from derive.symbolic.arguments import Conservation
from derive.symbolic.naming import Namer
from derive.symbolic.results import Named


def _null_vectors(matrix: sp.Matrix) -> list[list[sp.Expr]]:
    """A basis of the kernel, each vector ending in a 1 where the others have 0."""
    symbols = [g for g in generators(matrix) if g.is_Symbol]
    # Full rank at one point proves it in general, and spares most models the symbolic work.
    sample = matrix.xreplace({g: sp.Rational(sp.prime(i + 9), 19) for i, g in enumerate(symbols)})
    rational = all(entry.is_Rational for entry in sample)
    if rational and DomainMatrix.from_Matrix(sample).to_field().rank() == matrix.cols:
        return []
    kernel = DomainMatrix.from_Matrix(matrix).to_field().nullspace(divide_last=True)
    return [list(map(tidy, row)) for row in kernel.to_Matrix().tolist()]


def _constant_null_vectors(matrix: sp.Matrix) -> list[list[sp.Expr]]:
    """A basis of the vectors of the kernel that have no parameter in them."""
    parameters = list(matrix.free_symbols)
    rows = []
    for row in matrix.tolist():
        terms = [shapes(entry, parameters) for entry in row]
        kinds = dict.fromkeys(shape for entry in terms for shape in entry)
        rows += [[entry.get(shape, sp.S.Zero) for entry in terms] for shape in kinds]
    return _null_vectors(sp.Matrix(rows))


def conservation(
    model: Model, namer: Namer, keep: Collection[sp.Symbol] = ()
) -> Conservation | None:
    """The conserved totals, each used to eliminate one of the last variables not in `keep`.

    A variable that stays at zero is kept if possible, so that its face remains one of the model.
    A total whose weights hold parameters is used only if there is no other.
    """
    rates = zip(model.variables, model.steady, strict=True)
    with_inflow = {x for x, f in rates if put(f, {x: sp.S.Zero}) != 0}
    order = sorted(model.variables, key=lambda x: (x not in keep, x in with_inflow))
    states = [x for state in model.states for x in state]
    rows = {x: shapes(f, states) for x, f in zip(model.variables, model.rhs, strict=True)}
    all_shapes = list(dict.fromkeys(shape for row in rows.values() for shape in row))
    matrix = sp.Matrix([[rows[x].get(shape, sp.S.Zero) for x in order] for shape in all_shapes])
    vectors = _null_vectors(matrix) if all_shapes else []
    if len(vectors) > 1 and matrix.free_symbols:
        constant = _constant_null_vectors(matrix)
        if constant:
            vectors = constant
    totals, eliminated = [], {}
    for weights in vectors:
        total = sp.Add(*(w * x for w, x in zip(weights, order, strict=True)))
        is_positive = model.domain == "nonnegative" and all(w.is_nonnegative for w in weights)
        name = namer.name(*"NTCMK")
        symbol = sp.Symbol(name, positive=True) if is_positive else sp.Symbol(name, real=True)
        last = next(x for x in reversed(order) if total.has(x))
        totals.append(Named(symbol, total))
        eliminated[last] = symbol - (total - last)
    if not totals:
        return None
    rule = dict(eliminated)
    for lag in model.lags:
        past = {x: Delayed(x, lag) for x in model.variables}
        rule |= {past[x]: value.xreplace(past) for x, value in eliminated.items()}
    kept = {x: f for x, f in zip(model.variables, model.equations, strict=True) if x not in rule}
    signs = [Relation(v, ">=") for v in eliminated.values() if model.domain == "nonnegative"]
    reduced = replace(
        model,
        variables=tuple(kept),
        equations=tuple(f.xreplace(rule) for f in kept.values()),
        parameters=(*model.parameters, *(total.symbol for total in totals)),
        assumptions=(*model.assumptions, *signs),
    )
    names = tuple(Named(*item) for item in eliminated.items())
    return Conservation(tuple(totals), names, reduced, model.variables)
