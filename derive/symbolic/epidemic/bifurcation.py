"""The direction of the bifurcation at R0 = 1 (Castillo-Chavez and Song 2004, Theorem 4.1).

Let w and v be right and left null vectors of the Jacobian at the disease-free state, where the
parameter p has its critical value. On the centre manifold the amplitude u of w obeys

    (v . w) u' = a u^2 / 2 + b (p - p*) u,
    a = the sum of v_k w_i w_j d^2 f_k / dx_i dx_j,   b = the sum of v_k w_i d^2 f_k / dx_i dp.

With b > 0 the endemic branch leaves forward if a < 0, and backward if a > 0.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import sympy as sp

from derive.errors import OutOfBudget
from derive.symbolic.abbreviations import depending_on
from derive.symbolic.algebra.forms import shortest
from derive.symbolic.epidemic.compartments import Compartments
from derive.symbolic.epidemic.generation import NextGeneration, Strain, transmission_rates
from derive.symbolic.epidemic.linear import solved_in_turn
from derive.symbolic.naming import Namer, written_out
from derive.symbolic.results import Matrix, Named


@dataclass(frozen=True)
class Bifurcation:
    """The strain's reproduction number is 1 where `parameter` has the value `critical`.

    There the Jacobian has the null vectors `right` and `left`, whose entries `right_names` and
    `left_names` define in turn; both are 1 at the variable `pivot`. `direction` is set where the
    sign of `a` is proved. `b` is positive, because the reproduction number grows with `parameter`.
    """

    strain: Strain
    parameter: sp.Symbol
    critical: Named
    pivot: sp.Symbol
    right: tuple[sp.Expr, ...]
    left: tuple[sp.Expr, ...]
    right_names: tuple[Named, ...]
    left_names: tuple[Named, ...]
    a: Named
    b: Named
    direction: Literal["forward", "backward"] | None

    @property
    def names(self) -> tuple[Named, ...]:
        return (*self.right_names, *self.left_names, self.a, self.b)


def _showing(c: Compartments, expr: sp.Expr, parameter: sp.Symbol) -> sp.Expr:
    """The expression without those names that hide the parameter."""
    return written_out(expr, depending_on(c.names, [parameter]))


def _critical_value(
    c: Compartments, generation: NextGeneration, strain: Strain, wishes: Sequence[sp.Symbol]
) -> tuple[sp.Symbol, sp.Expr]:
    """A parameter in which the level is linear and grows, and where that is 1.

    It must not move the disease-free state. The rates of transmission are tried first.
    """
    if strain.level is None:
        raise OutOfBudget("R_0 = 1 is not a rational equation")
    rates = transmission_rates(c, generation)
    fixed = {p for value in generation.disease_free.values for p in c.in_full(value).free_symbols}
    others = [p for p in c.model.parameters if p not in fixed]
    for parameter in dict.fromkeys(
        p for p in (*wishes, *strain.transmission, *rates, *others) if p in others
    ):
        level = _showing(c, strain.level, parameter)
        slope = sp.diff(level, parameter)
        if not slope.has(parameter) and c.sign(slope, generation.names) == 1:
            critical = (1 - level.xreplace({parameter: 0})) / slope
            return parameter, shortest(critical, c.short(critical))
    raise OutOfBudget("no parameter was found for which R_0 = 1 can be solved")


def _null_vector(
    c: Compartments,
    matrix: Matrix,
    symbols: Sequence[sp.Symbol],
    pivot: int,
    names: Sequence[Named],
) -> tuple[list[sp.Expr], list[Named]]:
    """The vector with 1 at `pivot` that the other rows annihilate, and its entries in turn."""
    vector = [sp.S.One if i == pivot else symbol for i, symbol in enumerate(symbols)]
    rows = {x: row for x, row in zip(vector, matrix * Matrix(vector), strict=True) if x != 1}
    known: dict[sp.Symbol, sp.Expr] = {}
    steps = []
    for step in solved_in_turn(c, rows, names):
        value = step.value.xreplace(known)
        if value.is_number:
            known[step.symbol] = value
        else:
            steps.append(Named(step.symbol, value))
    return [entry.xreplace(known) for entry in vector], steps


def bifurcation(
    c: Compartments,
    generation: NextGeneration,
    strain: Strain,
    namer: Namer,
    wishes: Sequence[sp.Symbol] = (),
) -> Bifurcation:
    """The coefficients a and b, in the first of `wishes` that will do, or another parameter.

    Raises `OutOfBudget` where the theorem does not apply.
    """
    if not generation.decides:
        raise OutOfBudget("the other eigenvalues are not proved to have negative real parts")
    variables, state = c.model.variables, generation.disease_free
    parameter, critical = _critical_value(c, generation, strain, wishes)
    jacobian = state.jacobian(c, list(c.rates.values()), variables)
    pivot, rows = strain.infected[0], [variables.index(x) for x in c.infected]

    def entries(*letters: str) -> list[sp.Symbol]:
        letter = namer.letter(namer.unused(*letters))
        return [namer.symbol(f"{letter}_{{{i}}}") for i in range(1, len(variables) + 1)]

    right, right_names = _null_vector(
        c, jacobian, entries(*"wuzy"), variables.index(pivot), state.names
    )
    symbols = entries(*"vuzy")
    block, own = jacobian.extract(rows, rows).T, [symbols[i] for i in rows]
    part, left_names = _null_vector(c, block, own, c.infected.index(pivot), state.names)
    left = [part[rows.index(i)] if i in rows else sp.S.Zero for i in range(len(variables))]

    def along_right(expr: sp.Expr) -> sp.Expr:
        return sp.Add(*(w * sp.diff(expr, x) for w, x in zip(right, variables, strict=True)))

    slopes = [(v, along_right(f)) for v, f in zip(left, c.rates.values(), strict=True) if v != 0]
    a_terms = [v * state.at(c, along_right(slope)) for v, slope in slopes]
    b_terms = [v * state.at(c, sp.diff(_showing(c, s, parameter), parameter)) for v, s in slopes]
    a, b = (shortest(c.short(sp.Add(*terms)), sp.Add(*terms)) for terms in (a_terms, b_terms))
    names = (*generation.names, *right_names, *left_names)
    there = generation.scaled(c, strain, sp.S.One) or {parameter: c.in_full(critical, names)}
    directions: dict[int | None, Literal["forward", "backward"]] = {-1: "forward", 1: "backward"}
    sign = c.sign(a, names, there)
    if sign == 0:
        raise OutOfBudget("the coefficient a of the centre manifold vanishes")
    return Bifurcation(
        strain=strain,
        parameter=parameter,
        critical=Named(namer.symbol(f"{parameter.name}^*"), critical),
        pivot=pivot,
        right=tuple(right),
        left=tuple(left),
        right_names=tuple(right_names),
        left_names=tuple(left_names),
        a=Named(namer.symbol("a"), a),
        b=Named(namer.symbol("b"), b),
        direction=directions.get(sign),
    )
