"""Linear conserved totals, which make equilibria non-isolated and add trivial zero roots."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import flint
import numpy as np
import sympy as sp

from derive.model.system import Model
from derive.numeric.evaluate.arithmetic import BALLS, Array, Ball, ball, precise
from derive.numeric.evaluate.field import Values, compile_model
from derive.numeric.evaluate.rewriting import at_zero
from derive.numeric.results import State

SEED = 3


def conserved_totals(model: Model, values: Values) -> tuple[State, ...]:
    """A basis of the weights c with c . f = 0 at all states.

    The last nonzero weight of each is 1, and the others have a zero in that place. Weights that
    depend on the parameters are given only if there are no others.
    """
    at_these_values = _totals(model, values, spread=0.0)
    if len(at_these_values) > 1:
        at_all_values = _totals(model, values, spread=0.1)
        if at_all_values:
            return at_all_values
    return at_these_values


def _totals(model: Model, values: Values, spread: float) -> tuple[State, ...]:
    """From the rates at random states, with the parameters scattered by a relative `spread`."""
    field, random = compile_model(model), np.random.default_rng(SEED)
    parameters = [ball(values.get(p, 0)) for p in model.parameters]
    states = np.exp(random.normal(-0.5, 1.5, (3 * field.size + 12, field.rows * field.size)))
    rows = []
    with precise():
        for x in states.tolist():
            scattered = (p * (1 + spread * random.random()) for p in parameters)
            rows.append(field.rhs_program.run(BALLS, [*map(flint.arb, x), *scattered]))
        rows = [row for row in rows if all(entry.is_finite() for entry in row)]
        if len(rows) <= field.size + 2:  # So few rows could have a kernel by chance.
            return ()
        return _kernel(rows)


def _kernel(rows: list[list[Ball]]) -> tuple[State, ...]:
    """A basis of the null space, by Gauss-Jordan elimination. A ball about zero counts as zero."""
    size = len(rows[0])
    pivot_rows: dict[int, list[Ball]] = {}
    basis = []
    for j in range(size):
        best = max(rows, key=lambda row: abs(row[j]).lower())
        if best[j].contains(0):  # A free column gives a null vector.
            weights = [0.0] * size
            for i, row in pivot_rows.items():
                weights[i] = 0.0 if row[j].contains(0) else -float(row[j])
            weights[j] = 1.0
            basis.append(tuple(weights))
            continue
        pivot_row = [entry / best[j] for entry in best]
        rows = [row for row in rows if row is not best]
        for row in (*rows, *pivot_rows.values()):
            row[:] = [a - row[j] * b for a, b in zip(row, pivot_row, strict=True)]
        pivot_rows[j] = pivot_row
    return tuple(basis)


def total(model: Model, weights: State) -> sp.Expr:
    """The weighted sum of the variables."""
    terms = zip(weights, model.variables, strict=True)
    return sp.Add(*(_rational(c) * x for c, x in terms))


def closed(model: Model, conserved: Sequence[State], initial: Values | None) -> Model:
    """A model whose equilibria are those of `model` that have the totals of `initial`."""
    if not conserved or initial is None:
        return model
    start = {x: _rational(float(initial.get(x, 0))) for x in model.variables}
    equations = list(model.steady)
    for index, weights in zip(_redundant(model, conserved), conserved, strict=True):
        quantity = total(model, weights)
        equations[index] = quantity.xreplace(start) - quantity
    return replace(model, equations=tuple(equations))


def _redundant(model: Model, conserved: Sequence[State]) -> list[int]:
    """Equations that follow from the others, one for each total.

    One that vanishes with its variable is kept if possible, since that factor is divided out.
    """
    pairs = zip(model.variables, model.steady, strict=True)
    vanishes = [at_zero(f, [x]) == 0 for x, f in pairs]
    order = sorted(range(len(vanishes)), key=lambda i: (vanishes[i], -i))
    weights, chosen = np.array(conserved), list[int]()
    for i in order:
        if np.linalg.matrix_rank(weights[:, [*chosen, i]]) > len(chosen):
            chosen.append(i)
    return sorted(chosen)


def within_class(matrices: Array, conserved: Sequence[State]) -> Array:
    """The Jacobians for perturbations that keep each total, in the variables that stay free."""
    if not conserved:
        return matrices
    basis, free = class_basis(conserved)
    return (matrices @ basis)[..., free, :]


def class_basis(conserved: Sequence[State]) -> tuple[Array, list[int]]:
    """The matrix that gives a whole perturbation from its free variables, and their indices.

    Each total determines the last variable in it, whose weight is 1.
    """
    dependent = [int(np.flatnonzero(weights)[-1]) for weights in conserved]
    basis = np.eye(len(conserved[0]))
    basis[dependent] -= np.array(conserved)
    free = [i for i in range(len(basis)) if i not in dependent]
    return basis[:, free], free


def _rational(value: float) -> sp.Rational:
    """A simple fraction that rounds to the float, or else its decimal."""
    simple = Fraction(value).limit_denominator(10**6)
    return sp.Rational(simple if float(simple) == value else Fraction(repr(value)))
