"""Ways to put the steady equations into a system of inequalities, for the solver to try in turn."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from derive.audit.expressions.names import ordered, replaced
from derive.audit.sampling.space import Space, concrete, mapped, rewritten, state_of, symbols_in
from derive.errors import OutOfBudget
from derive.notation.atoms import COMPARISONS, Relation
from derive.symbolic.algebra.forms import put
from derive.symbolic.algebra.inequalities import Statement
from derive.symbolic.algebra.rational import Field, Fraction, Polynomial, coefficients
from derive.symbolic.equilibria.faces import feasibility, solve_face

System = list[Statement]


class Encoding(NamedTuple):
    """Cases that hold every solution of a system at which none of `divisors` is zero."""

    cases: list[System]
    divisors: tuple[sp.Expr, ...] = ()


def _plainly_nonzero(field: Field, polynomial: Polynomial, positive: frozenset[sp.Expr]) -> bool:
    """Whether all terms have one sign, in generators that are positive."""
    used = (g for g, d in zip(field.generators, polynomial.degrees(), strict=False) if d)
    one_sign = len({c > 0 for c in polynomial.coeffs()}) == 1
    return one_sign and all(g.is_positive or g in positive for g in used)


def _linear_parameter(
    equation: sp.Expr, parameters: Sequence[sp.Symbol], positive: frozenset[sp.Expr]
) -> tuple[sp.Symbol, sp.Expr] | None:
    """A parameter for which the equation can always be solved, and its value."""
    field = Field([equation])
    top = field.fraction(equation).numerator
    solutions = []
    hidden = {s for g in field.generators if not g.is_Symbol for s in g.free_symbols}
    for index, symbol in enumerate(field.generators):
        if symbol in parameters and symbol not in hidden and top.degrees()[index] == 1:
            constant, slope = coefficients(top, index)
            if _plainly_nonzero(field, slope, positive):
                value = field.factored(Fraction.reduced(-constant, slope))
                cost = (sp.count_ops(sp.denom(value)), len(slope), index)
                solutions.append((cost, (symbol, value)))
    if not solutions:
        return None
    _, cheapest = min(solutions)
    return cheapest


@lru_cache(maxsize=256)
def _in_coordinates(
    equations: tuple[sp.Expr, ...], parameters: tuple[sp.Symbol, ...], positive: frozenset[sp.Expr]
) -> tuple[dict[sp.Symbol, sp.Expr], list[sp.Expr]]:
    """Some parameters in terms of the coordinates, and the equations that are left."""
    rule: dict[sp.Symbol, sp.Expr] = {}
    left = []
    for equation in equations:
        if pair := _linear_parameter(replaced(equation, rule), parameters, positive):
            parameter, value = pair
            rule = {p: replaced(v, {parameter: value}) for p, v in rule.items()}
            rule[parameter] = value
        else:
            left.append(equation)
    return rule, left


def _by_parameters(space: Space, system: System, steady: Sequence[sp.Expr]) -> System:
    """The coordinates stay free and parameters are solved for, so that no radical appears.

    States are counted from the equilibrium, where a Lyapunov derivative shows its squares.
    """
    positive = frozenset(filter(space.is_positive, space.coordinates))
    rule, left = _in_coordinates(tuple(steady), space.model.parameters, positive)
    signs = [Relation(p, ">" if p.is_positive else ">=") for p in rule if p.is_nonnegative]
    state = state_of(space.model, space.equilibria[0])
    shift = {x: x + state[x] for x in ordered(space.unknowns) if x in state}
    return rewritten([*system, *signs, *(Relation(e, "=") for e in left)], rule | shift)


def _by_closed_forms(space: Space, system: System) -> Encoding | None:
    """A case for each branch of each equilibrium, with the coordinates solved for."""
    model = space.meant_model
    # Branches are left out by the model's assumptions, which a scenario may break.
    if space.scenario and not all(_holds_in_scenario(space, a) for a in model.assumptions):
        return None
    cases = [system]
    divisors: list[sp.Expr] = []
    for equilibrium in space.equilibria:
        face = solve_face(model, equilibrium.nonzero)
        if face.singular or (face.unsolved and not face.branches):
            return None
        divisors += [concrete(space, divisor) for divisor in face.generic]
        state = state_of(model, equilibrium)

        def at_equilibrium(expr: sp.Expr, state: dict[sp.Expr, sp.Expr] = state) -> sp.Expr:
            return concrete(space, put(expr, state))

        solved = []
        for branch in face.branches:
            facts = [*feasibility(model, branch), *(Relation(e, "=") for e in branch.equations)]
            pairs = zip(state.values(), branch.values, strict=True)
            rule = {c: at_equilibrium(value) for c, value in pairs if c != 0}
            known = [mapped(fact, at_equilibrium) for fact in facts]
            solved += [[*rewritten(case, rule), *known] for case in cases]
        cases = solved
    return Encoding(cases, tuple(dict.fromkeys(divisors)))


def _holds_in_scenario(space: Space, assumption: Relation) -> bool:
    gap = concrete(space, assumption.difference)
    return bool(gap.is_Rational and COMPARISONS[assumption.op](gap, 0))


def encodings(space: Space, system: System, closed_forms: bool = True) -> Iterator[Encoding]:
    """The system at the space's equilibria, in several ways. Only closed forms have divisors."""
    steady = [concrete(space, f) for f in space.steady]
    ways = [
        lambda: _by_closed_forms(space, system) if closed_forms else None,
        lambda: Encoding([_by_parameters(space, system, steady)]),
    ]
    if symbols_in(system) & set(space.model.variables):
        ways.reverse()
    for way in ways:
        try:
            encoding = way()
        except (OutOfBudget, ZeroDivisionError):
            continue
        if encoding is not None:
            yield encoding
    yield Encoding([[*system, *(Relation(f, "=") for f in steady)]])
