"""The model and the hypotheses of a claim about all solutions."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from derive.audit.meaning.case import Case
from derive.audit.meaning.scope import Scope
from derive.audit.sampling.space import Space, concrete, mapped, sides, state_of
from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.symbolic.algebra.inequalities import Statement
from derive.symbolic.equilibria.faces import solve_face
from derive.symbolic.longrun.ceilings import attracting_region
from derive.symbolic.longrun.estimates import Region


@dataclass(frozen=True)
class Setting:
    """A claim's space, in which a hypothesis on the variables is about the initial state."""

    scope: Scope
    space: Space

    @staticmethod
    def of(scope: Scope, space: Space) -> Setting:
        """Without `delays`, each delay is 0, unless a scenario or the claim itself speaks of it.

        Then it keeps its value in a coefficient such as exp(-d tau), and only the lags go.
        """
        if space.scenario:
            return Setting(scope, space)
        vanishing = {Relation(p, "="): p for p in space.model.delays}
        zero = [*space.zero, *(vanishing[h] for h in space.hypotheses if h in vanishing)]
        space = replace(space, hypotheses=tuple(h for h in space.hypotheses if h not in vanishing))
        if not scope.claim.delays:
            named = space.names.support(
                *space.subjects, *sides(space.inequalities), *space.equations
            )
            zero += [p for p in space.model.delays if p not in named]
        return Setting(
            scope, replace(space, zero=tuple(p for p in space.model.delays if p in zero))
        )

    @property
    def case(self) -> Case:
        return self.scope.case

    @property
    def is_delayed(self) -> bool:
        lags = (lag.xreplace(self.space.fixed) for lag in self.space.model.lags)
        return bool(self.scope.claim.delays) and any(lag != 0 for lag in lags)

    def _as_claimed(self, model: Model) -> Model:
        """The model without its lags, unless the claim is about them."""
        if self.is_delayed:
            return model
        return replace(model, equations=model.steady, delays=())

    @cached_property
    def simulated(self) -> Model:
        """The model to compute with. It has all the parameters of the space."""
        return self._as_claimed(self.space.model.specialised)

    @cached_property
    def model(self) -> Model:
        """The model that a proof is about, with the values that the space fixes."""
        space = self.space
        model = space.model.specialised if space.is_special else self.case.paper.model
        return self._as_claimed(model.substitute(space.fixed))

    @cached_property
    def on_state(self) -> list[Statement]:
        """The hypotheses that name a variable."""
        space = self.space
        return [
            statement
            for statement in space.hypotheses
            if not space.names.support(*sides([statement])).isdisjoint(space.model.variables)
        ]

    @cached_property
    def on_constants(self) -> tuple[Statement, ...]:
        """The other hypotheses, which hold for all time."""
        return tuple(h for h in self.space.hypotheses if h not in self.on_state)

    def on_state_at(self, state: dict[sp.Expr, sp.Expr]) -> list[Statement]:
        """The hypotheses on the state, with these values for variables."""
        names = self.space.names
        return [mapped(s, lambda side: names.substituted(side, state)) for s in self.on_state]

    def written_out(self, expr: sp.Expr) -> sp.Expr:
        """The expression without names, and with an equilibrium's closed form if it has just one.

        An interior equilibrium is solved for only in one or two variables.
        """
        space = self.space
        expr = concrete(space, space.names.written_out(expr))
        for equilibrium in space.equilibria:
            is_boundary = len(equilibrium.nonzero) < len(self.model.variables)
            if not expr.has(*equilibrium.coordinates):
                continue
            if not is_boundary and len(self.model.variables) > 2:
                continue
            branches = solve_face(self.model, equilibrium.nonzero).branches
            if len(branches) == 1 and len(branches[0].closed_forms) == 1 and branches[0].isolated:
                coordinates = state_of(space.model, equilibrium).values()
                pairs = zip(coordinates, branches[0].closed_forms[0], strict=True)
                expr = sp.S(expr.xreplace({c: value for c, value in pairs if c != 0}))
        return expr

    @cached_property
    def premises(self) -> tuple[Relation, ...]:
        """The hypotheses that are about constants, and the signs of the coordinates if known."""
        space = self.space
        stated = [h for h in self.on_constants if isinstance(h, Relation)]
        if space.model.domain == "nonnegative":
            stated += [Relation(c, ">") for c in space.coordinates]
        written = (
            Relation(self.written_out(h.left), h.op, self.written_out(h.right)) for h in stated
        )
        return tuple(
            premise
            for premise in written
            if premise.free_symbols.isdisjoint(space.coordinates) and not _is_evident(premise)
        )

    @cached_property
    def region(self) -> Region | None:
        """Where positive solutions end up; None unless they are proved to stay nonnegative."""
        return attracting_region(self.model, self.premises)


def closed(relation: Relation) -> Relation:
    """The relation with <= for <, and >= for >."""
    if relation.op in ("<", ">"):
        return Relation(relation.left, f"{relation.op}=", relation.right)
    return relation


def _is_evident(premise: Relation) -> bool:
    """Whether the signs of its symbols already make the premise true."""
    return premise.op == ">" and bool(premise.difference.is_positive)
