"""Whether a hypothesis could make any difference to a claim that fails."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import sympy as sp

from derive.audit.kinds.formula import entries
from derive.audit.meaning.scope import Scope, is_about_solutions
from derive.audit.sampling.points import CLEAR
from derive.audit.sampling.space import is_equation, sides
from derive.notation.atoms import Delayed, Relation

# The functions that have one formula wherever they are defined.
_WITHOUT_CASES = (sp.exp, sp.sin, sp.cos, Delayed)


class Relevance:
    """What the truth of the scope's claim depends on."""

    def __init__(self, scope: Scope) -> None:
        self.scope, self.names = scope, scope.case.names

    def among(self, relations: Sequence[Relation]) -> list[Relation]:
        """Those that share a symbol with the claim, and could mend a claim of its kind."""
        relations = [r for r in relations if self._symbols & self._support(r.difference)]
        if not self._gaps:
            return relations
        equations = list(filter(is_equation, relations))
        if not self._could_close_gaps(equations):
            relations = [r for r in relations if r not in equations]
        if self._is_one_formula_everywhere:
            relations = list(filter(is_equation, relations))
        return relations

    def _support(self, *exprs: sp.Expr) -> set[sp.Symbol]:
        return set(self.names.support(*exprs) - self.names.bodies.keys())

    @cached_property
    def _symbols(self) -> set[sp.Symbol]:
        scope, claim, model = self.scope, self.scope.claim, self.scope.case.model
        stated = [f for f in (*claim.printed, *claim.of) if f.tree.op == "relation"]
        values = [scope.value(f) for f in (*claim.printed, *claim.of) if f not in stated]
        space = scope.space(*values, *sides(scope.relations(*stated)))
        symbols = self._support(*space.support, *space.steady)
        if claim.property or is_about_solutions(claim) or claim.scenario:
            symbols |= self._support(*(model.equations if claim.delays else model.steady))
        return symbols - {claim.unknown}

    @cached_property
    def _gaps(self) -> list[sp.Expr]:
        """What must vanish, if the claim is an identity."""
        scope, claim = self.scope, self.scope.claim
        if claim.kind == "formula":
            printed, true = (entries(scope.value(f[0])) for f in (claim.printed, claim.of))
            return [a - b for a, b in zip(printed, true, strict=False)]
        if claim.kind == "solution":
            root = (claim.unknown, scope.value(claim.printed[0]))
            return entries(replace(scope, bound=(root,)).value(claim.of[0]))
        stated = scope.relations(*claim.printed) if claim.kind == "step" else []
        return [r.difference for r in stated] if all(map(is_equation, stated)) else []

    @cached_property
    def _is_one_formula_everywhere(self) -> bool:
        """Then an identity that fails somewhere fails in every region, so no inequality helps."""
        space = self.scope.space(*self._gaps)
        if space.equations or space.every_equilibrium:
            return False
        for expr in self.names.with_bodies([*self._gaps, *space.steady]):
            if not all(power.exp.is_integer for power in expr.atoms(sp.Pow)):
                return False
            calls = expr.atoms(sp.Function, sp.Min, sp.Max)
            if not all(isinstance(call, _WITHOUT_CASES) for call in calls):
                return False
        return True

    def _could_close_gaps(self, equations: Sequence[Relation]) -> bool:
        """False if the identity still fails with all these special cases at once."""
        space = self.scope.space(*self._gaps, *sides(equations))
        rule = {r.left: r.right for r in equations}
        are_values = all(r.left.is_Symbol and r.right.is_number for r in equations)
        if space.steady or space.equations or not are_values or len(rule) < len(equations):
            return True
        points = self.scope.case.sampler.sample(space)
        points = points.with_values({s: np.full(len(points), float(v)) for s, v in rule.items()})
        with np.errstate(all="ignore"):
            return not any(np.any(abs(points.relative(gap)) > CLEAR) for gap in self._gaps)
