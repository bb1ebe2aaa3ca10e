"""The linear totals of a model that are constant, or tend to a constant."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations, islice

import sympy as sp

from derive.model.system import Model
from derive.symbolic.algebra.forms import tidy
from derive.symbolic.algebra.rational import is_zero
from derive.symbolic.algebra.terms import shapes
from derive.symbolic.equilibria.conservation import conservation
from derive.symbolic.naming import Namer

# Bases of totals with positive weights are sought among so many sets of variables.
MAX_SUPPORTS = 500


@dataclass(frozen=True)
class Total:
    """A weighted sum of variables. It is conserved, or else every solution takes it to `limit`."""

    value: sp.Expr
    members: tuple[sp.Symbol, ...]
    limit: sp.Expr | None = None


def weights_of(totals: Sequence[Total], variables: Sequence[sp.Symbol]) -> sp.Matrix:
    """A row for each total, and a column for each of the variables."""
    return sp.Matrix(len(totals), len(variables), lambda i, j: totals[i].value.diff(variables[j]))


def _total(model: Model, value: sp.Expr, limit: sp.Expr | None = None) -> Total:
    return Total(value, tuple(x for x in model.variables if value.has(x)), limit)


def _positive_sums(model: Model, basis: Sequence[Total]) -> Iterator[Total]:
    """The combinations with no negative weight that leave out as many variables as possible."""
    weights = weights_of(basis, model.variables)
    supports = combinations(range(weights.cols), len(basis) - 1)
    for absent in islice(supports, MAX_SUPPORTS):
        kernel = weights[:, list(absent)].T.nullspace()
        if len(kernel) == 1:
            row = kernel[0].T * weights
            unit = next(weight for weight in row if weight != 0)
            scaled = [tidy(weight / unit) for weight in row]
            if all(weight.is_nonnegative for weight in scaled):
                yield _total(model, sp.Matrix(scaled).dot(model.variables))


def _as_authors_choose(model: Model, basis: list[Total]) -> list[Total]:
    """A basis such as E + C and S + C + P, in place of one with S + P - E."""
    if len(basis) == 1:
        return basis
    chosen: list[Total] = []
    for total in (*sorted(_positive_sums(model, basis), key=lambda t: len(t.members)), *basis):
        if weights_of([*chosen, total], model.variables).rank() > len(chosen):
            chosen.append(total)
    return sorted(chosen, key=lambda total: model.variables.index(total.members[0]))


@lru_cache(maxsize=64)
def conserved_in(model: Model) -> list[Total]:
    found = conservation(model, Namer(()))
    basis = [_total(model, total.value) for total in found.totals] if found else []
    return _as_authors_choose(model, basis) if basis else []


def _settling(model: Model) -> Iterator[Total]:
    """The populations with N' = supply - rate N, as where births balance deaths."""
    rows = [shapes(f, model.variables) for f in model.steady]
    supplies = [row.get(sp.S.One, sp.S.Zero) for row in rows]
    own_losses = (row.get(x, sp.S.Zero) for x, row in zip(model.variables, rows, strict=True))
    terms = (sp.Add.make_args(sp.expand(-loss)) for loss in own_losses)
    pairs = zip(terms, supplies, strict=True)
    rates = {rate for parts, supply in pairs if supply != 0 for rate in parts if rate.is_positive}
    for rate in sorted(rates, key=sp.default_sort_key):
        # Without supply and deaths, such a population is conserved.
        parts = zip(model.variables, model.equations, supplies, strict=True)
        closed = replace(model, equations=tuple(f - s + rate * x for x, f, s in parts))
        for total in conserved_in(closed):
            supply = weights_of([total], model.variables).dot(supplies)
            if len(total.members) > 1 and not is_zero(supply):
                yield replace(total, limit=tidy(supply / rate))


@lru_cache(maxsize=32)
def totals_of(model: Model, is_epidemic: bool) -> tuple[Total, ...]:
    """The conserved totals, and then those that settle.

    Outside epidemics, authors drop a variable only for a population of a stated size.
    """
    settling = (t for t in _settling(model) if is_epidemic or sp.S(t.limit).is_Atom)
    return (*conserved_in(model), *settling)
