"""The points over which a claim ranges: parameters, equilibria, states and its own unknowns."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import combinations
from typing import Any, TypeGuard

import sympy as sp

from derive.audit.expressions.examples import at_zero, specialised
from derive.audit.expressions.names import Names, ordered, replaced, symbols_of
from derive.model.paper import NamedEquilibrium
from derive.model.scenario import Scenario
from derive.model.system import Model
from derive.notation.atoms import Delayed, Relation
from derive.symbolic.algebra.forms import put
from derive.symbolic.algebra.inequalities import AnyOf, Statement, relations_in


def state_of(model: Model, equilibrium: NamedEquilibrium) -> dict[sp.Expr, sp.Expr]:
    """Each variable's coordinate at the equilibrium: a symbol, or zero off its face."""
    pairs = zip(model.variables, equilibrium.coordinates, strict=True)
    return {x: c if x in equilibrium.nonzero else sp.S.Zero for x, c in pairs}


@lru_cache(maxsize=512)
def steady_equations(model: Model, equilibrium: NamedEquilibrium) -> tuple[sp.Expr, ...]:
    """The right-hand sides at the equilibrium, without those that vanish identically."""
    state = state_of(model, equilibrium)
    equations = (at_zero(put(f, state), model) for f in model.steady)
    return tuple(f for f in equations if f != 0)


def sides(statements: Iterable[Statement]) -> list[sp.Expr]:
    """The left and right sides of all relations in the statements."""
    return [side for r in relations_in(statements) for side in (r.left, r.right)]


def symbols_in(statements: Iterable[Statement]) -> set[sp.Symbol]:
    return set().union(*map(symbols_of, sides(statements)))


@dataclass(frozen=True)
class Space:
    """Admissible parameters, with each of `equilibria` in the domain, where `hypotheses` hold.

    `subjects` are the expressions that will be evaluated. With `scenario` the parameters are
    that one set; otherwise `scenarios` are tried first. `zero` are delays held at zero.
    """

    model: Model
    names: Names
    equilibria: tuple[NamedEquilibrium, ...] = ()
    hypotheses: tuple[Statement, ...] = ()
    subjects: tuple[Any, ...] = ()
    scenario: Scenario | None = None
    scenarios: Mapping[str, Scenario] = field(default_factory=dict)
    zero: tuple[sp.Symbol, ...] = ()
    complex_roots: bool = False
    # Whether the claim is about each equilibrium that meets the hypotheses, and not just one.
    every_equilibrium: bool = False

    def given(self, *statements: Statement) -> Space:
        """The space with further hypotheses."""
        return replace(self, hypotheses=(*self.hypotheses, *statements))

    def about(self, *subjects: Any) -> Space:
        """The space with further expressions to evaluate, whose unknowns it then samples."""
        return replace(self, subjects=(*self.subjects, *subjects))

    @cached_property
    def without_inequalities(self) -> Space:
        """The space with only those hypotheses that are equations, and the same unknowns."""
        equations = tuple(filter(is_equation, self.hypotheses))
        return replace(self, hypotheses=equations).about(*self.unknowns)

    @cached_property
    def support(self) -> frozenset[sp.Symbol]:
        """Every symbol and name that the subjects and hypotheses depend on."""
        return self.names.support(*self.subjects, *sides(self.hypotheses))

    @cached_property
    def coordinates(self) -> list[sp.Symbol]:
        return [c for e in self.equilibria for c in state_of(self.model, e).values() if c != 0]

    @cached_property
    def unknowns(self) -> list[sp.Expr]:
        """What is neither a parameter nor a coordinate: free symbols, states and past states."""
        functions = (f.name for f in self.model.functions)
        known = {*self.model.parameters, *self.coordinates, *functions}
        symbols = {s for s in self.support if s not in self.names.bodies}
        return ordered((symbols - known) | set(self.past_states))

    @cached_property
    def past_states(self) -> list[sp.Expr]:
        """Those that are free: a lag fixed at 0 gives the present, and equal lags one state."""
        exprs = (*self.subjects, *sides(self.hypotheses))
        distinct: dict[sp.Expr, sp.Expr] = {}
        for term in ordered(self.names.past_states(exprs)):
            distinct.setdefault(replaced(term, self.fixed), term)
        return [term for at_fixed, term in distinct.items() if isinstance(at_fixed, Delayed)]

    @cached_property
    def distinct_lags(self) -> list[Relation]:
        """What lets the past states differ from the present ones, and from one another."""
        pairs = combinations((term.args for term in self.past_states), 2)
        apart = [Relation(lag, "!=", other) for (x, lag), (y, other) in pairs if x == y]
        return [*(Relation(term.args[1], "!=") for term in self.past_states), *apart]

    def with_bodies(self, exprs: Sequence[Any]) -> list[Any]:
        """The expressions, and the values of the names that they depend on."""
        return self.names.with_bodies(exprs)

    def is_positive(self, symbol: sp.Expr) -> bool:
        """Whether a sampled value is positive. A state lies inside the domain."""
        variable = symbol.args[0] if isinstance(symbol, Delayed) else symbol
        if variable in self.model.variables or variable in self.coordinates:
            return self.model.domain == "nonnegative"
        return bool(symbol.is_nonnegative)

    @cached_property
    def steady(self) -> list[sp.Expr]:
        return [f for e in self.equilibria for f in steady_equations(self.model, e)]

    @cached_property
    def assumptions(self) -> tuple[Relation, ...]:
        """The model's assumptions. A scenario is judged as it stands, even where it breaks them."""
        return () if self.scenario else tuple(self.model.assumptions)

    @cached_property
    def equations(self) -> list[sp.Expr]:
        """The assumptions and hypotheses that are equations, as expressions that vanish."""
        return [h.difference for h in (*self.assumptions, *self.hypotheses) if is_equation(h)]

    @cached_property
    def signs(self) -> list[Relation]:
        """What puts the states and the coordinates inside the domain."""
        unsigned = (s for s in (*self.coordinates, *self.unknowns) if not s.is_nonnegative)
        positive = [Relation(s, ">") for s in unsigned if self.is_positive(s)]
        return positive + [Relation(c, "!=") for c in self.coordinates if not self.is_positive(c)]

    @cached_property
    def inequalities(self) -> list[Statement]:
        """The assumptions and hypotheses that are not equations."""
        return [h for h in (*self.assumptions, *self.hypotheses) if not is_equation(h)]

    @cached_property
    def fixed(self) -> dict[sp.Expr, sp.Expr]:
        """The parameters that have one value throughout the space."""
        return dict(self.scenario.values) if self.scenario else dict.fromkeys(self.zero, sp.S.Zero)

    @cached_property
    def is_special(self) -> bool:
        """Whether the claim is about the special forms, and not about all functions."""
        general = set().union(*(f.free_symbols for f in self.model.equations))
        forms = {s for f in self.model.functions for s in sp.S(f.form).free_symbols}
        own = (forms - general) & set(self.model.parameters)
        return self.scenario is not None or not own.isdisjoint(self.support)

    @property
    def meant_model(self) -> Model:
        """The model, with its special forms if the claim is about those."""
        return self.model.specialised if self.is_special else self.model


def is_equation(statement: Any) -> TypeGuard[Relation]:
    return isinstance(statement, Relation) and statement.op == "="


def mapped(statement: Statement, change: Callable[[sp.Expr], sp.Expr]) -> Statement:
    """The statement with `change` applied to each side of each relation."""
    if isinstance(statement, Relation):
        return Relation(change(statement.left), statement.op, change(statement.right))
    parts = statement.alternatives
    return AnyOf(tuple(tuple(mapped(s, change) for s in part) for part in parts))


def rewritten(statements: Iterable[Statement], rule: Mapping[sp.Expr, sp.Expr]) -> list[Statement]:
    return [mapped(s, lambda side: replaced(side, rule)) for s in statements]


def concrete(space: Space, expr: sp.Expr) -> sp.Expr:
    """The expression with the space's fixed values and, if it is about them, the special forms."""
    expr = at_zero(replaced(expr, space.fixed), space.model)
    return replaced(specialised(expr, space.model), space.fixed) if space.is_special else expr
