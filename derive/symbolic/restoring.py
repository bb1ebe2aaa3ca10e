"""An analysis in the author's abbreviations, where it was derived with them written out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from derive.model.system import Model
from derive.symbolic.abbreviations import abbreviated, depending_on, needed
from derive.symbolic.algebra.forms import put, shortest, size, tidy
from derive.symbolic.equilibria.faces import is_defined
from derive.symbolic.naming import Namer, written_out
from derive.symbolic.results import Equilibrium, Jacobians, Matrix, Named
from derive.symbolic.stability.linearisation import partial

# The derivative of a name of one variable is written with a prime if it is longer than this.
MAX_SLOPE = 5
# In a Jacobian with more rows than this, a longer entry gets a name.
MAX_ROWS, MAX_ENTRY = 4, 4


@dataclass(frozen=True)
class Abbreviated:
    """The right-hand sides at a constant state and their Jacobian, in the `names`.

    `marked` gives each name that depends on the state a symbol for its value at an equilibrium.
    """

    model: Model
    equations: tuple[sp.Expr, ...]
    jacobian: Matrix
    names: tuple[Named, ...]
    marked: Mapping[sp.Symbol, sp.Symbol]

    @property
    def constants(self) -> list[Named]:
        return [name for name in self.names if name.symbol not in self.marked]


def abbreviated_model(
    model: Model, equations: Sequence[sp.Expr], names: Sequence[Named], namer: Namer
) -> Abbreviated:
    """The Jacobian by the chain rule, for a model without delays whose rates are `equations`."""
    slopes: dict[sp.Symbol, dict[sp.Symbol, sp.Expr]] = {x: {} for x in model.variables}
    primed = []

    def derivative(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
        chain = (partial(expr, name) * slope for name, slope in slopes[x].items())
        total = abbreviated(partial(expr, x) + sp.Add(*chain), names)
        return shortest(total, abbreviated(tidy(total), names))

    for name in depending_on(names, model.variables):
        arguments = [x for x in model.variables if written_out(name.value, names).has(x)]
        for x in arguments:
            slope = derivative(name.value, x)
            if len(arguments) == 1 and size(slope) > MAX_SLOPE:
                primed.append(Named(namer.symbol(f"{name.symbol.name}'"), slope))
                slope = primed[-1].symbol
            slopes[x][name.symbol] = slope
    jacobian = Matrix([[derivative(f, x) for x in model.variables] for f in equations])
    varying = depending_on((*names, *primed), model.variables)
    marked = {n.symbol: sp.Symbol(f"{n.symbol.name}^*", real=True) for n in varying}
    return Abbreviated(model, tuple(equations), jacobian, (*names, *primed), marked)


def general_jacobians(short: Abbreviated, namer: Namer) -> Jacobians:
    matrix, family = short.jacobian, namer.family(*"jJ")
    if matrix.rows > MAX_ROWS:
        comma = "," if matrix.rows > 9 else ""
        named: dict[sp.Expr, sp.Expr] = {}
        for (i, j), entry in sorted(matrix.todok().items()):
            if entry not in named:
                named[entry] = family(f"{i + 1}{comma}{j + 1}", entry, MAX_ENTRY)
        matrix = matrix.applyfunc(lambda entry: named.get(entry, entry))
    names = needed((*short.names, *family.names), [matrix])
    return Jacobians((), (matrix,), matrix, tuple(names))


def _solved_where_linear(
    short: Abbreviated, equilibrium: Equilibrium, rule: Mapping[sp.Symbol, sp.Expr]
) -> Equilibrium:
    """The steady equations in the names, solved for each variable that has the form of a gate:
    no name depends on it, and its own rate is linear in it, with a slope in the names alone.
    """
    solution, equations = [], []
    for x, rate in zip(short.model.variables, short.equations, strict=True):
        slope = sp.diff(rate, x)
        is_gate = slope != 0 and not rate.has(*set(short.model.variables) - {x})
        if is_gate and not slope.has(x) and not depending_on(short.names, [x]):
            solution.append(Named(rule[x], put(tidy(-rate.xreplace({x: 0}) / slope), rule)))
        else:
            equations.append(put(rate, rule))
    unknowns = [c for c in equilibrium.point if c not in {step.symbol for step in solution}]
    return replace(
        equilibrium,
        solution=tuple(solution),
        unknowns=tuple(unknowns),
        equations=tuple(equations),
        roots=(),
        names=(),
    )


def _length(equilibrium: Equilibrium) -> int:
    values = (name.value for name in (*equilibrium.solution, *equilibrium.names))
    return sum(map(size, (*values, *equilibrium.equations)))


def abbreviated_equilibrium(short: Abbreviated, equilibrium: Equilibrium) -> Equilibrium:
    """Its coordinates and the entries of its Jacobian in the names, wherever that is shorter."""
    rule = dict(zip(short.model.variables, equilibrium.point, strict=True)) | dict(short.marked)
    there = [Named(rule.get(n.symbol, n.symbol), put(n.value, rule)) for n in short.names]
    is_regular = all(is_defined(name.value) for name in there)

    def with_constants(names: Sequence[Named]) -> tuple[Named, ...]:
        return tuple(Named(n.symbol, abbreviated(n.value, short.constants)) for n in names)

    best = replace(
        equilibrium,
        solution=with_constants(equilibrium.solution),
        names=with_constants(equilibrium.names),
        equations=tuple(abbreviated(e, short.constants) for e in equilibrium.equations),
    )
    is_implicit = bool(equilibrium.equations) and not equilibrium.roots
    if is_regular and is_implicit and 0 not in equilibrium.point and equilibrium.branch.isolated:
        other = _solved_where_linear(short, equilibrium, rule)
        if other.equations and 2 * _length(other) < _length(best):
            best = other
    shown = [*best.equations, *(name.value for name in (*best.solution, *best.names))]
    best = replace(best, names=(*needed(there, shown), *best.names))
    if best.jacobians is None:
        return best
    entries = {name.symbol: name.value for name in with_constants(best.jacobians.names)}
    for (i, j), symbol in best.jacobians.total.todok().items():
        if symbol in entries and is_regular and is_implicit:
            entries[symbol] = shortest(entries[symbol], put(short.jacobian[i, j], rule))
    total = best.jacobians.total.applyfunc(lambda entry: abbreviated(entry, short.constants))
    used = needed(there, (total, *entries.values()))
    names = (*used, *(Named(*item) for item in entries.items()))
    return replace(best, jacobians=Jacobians((), (total,), total, names))
