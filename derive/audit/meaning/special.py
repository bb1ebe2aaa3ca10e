"""A special case of the paper's model, in which a claim assumes that positive parameters are 0.

The parameters leave the model, so its equilibria, R0 and conserved totals are derived afresh.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from derive.audit.meaning.case import Case, Subcase
from derive.audit.meaning.lineage import symbols_used
from derive.audit.sampling.space import is_equation
from derive.model.claim import Claim
from derive.model.scenario import Scenario
from derive.notation.tokens import NotationError
from derive.notation.tree import Node

Zeros = Mapping[sp.Symbol, sp.Expr]


@dataclass(kw_only=True)
class SpecialCase(Subcase):
    """The case `base`, with each parameter in `zeros` at 0."""

    zeros: Zeros

    @property
    def is_special(self) -> bool:
        return True

    @property
    def words(self) -> str:
        return " and ".join(f"{p.name} = 0" for p in self.zeros)

    def on_level(self, expr: Any) -> Any:
        expr = expr.xreplace(self.zeros)
        if expr.has(sp.zoo, sp.nan):
            raise NotationError(f"with {self.words}, a formula divides by zero")
        return expr

    def obstacle(self, claim: Claim) -> str:
        """Why the claim cannot be judged here, if it cannot."""
        if any(f.has(sp.zoo, sp.nan) for f in self.paper.model.equations):
            return f"with {self.words}, the system divides by zero"
        names = {p.name for p in self.zeros}
        if varied := names.intersection(_varied(self.base, claim)):
            p = min(varied)
            return f"it varies {p}, so it cannot assume {p} = 0; instead write subs(..., {p}, 0)"
        return ""

    def excuse(self, claim: Claim) -> str:
        """Why a failure here would be no fault of the claim, if it would not."""
        return self._lost_assumptions(claim) or self._lost_equilibrium(claim)

    def _lost_assumptions(self, claim: Claim) -> str:
        """In words, that the model's assumptions, such as delta > mu, leave this case no room."""
        parameters = set(self.model.parameters)
        assumed = [
            a for a in self.model.assumptions if not is_equation(a) and a.free_symbols <= parameters
        ]
        if claim.scenario or len(self.sampler.base(self.space()).where(assumed)):
            return ""
        return f"with {self.words}, no parameters were found that the model's `assume` admits"

    def _lost_equilibrium(self, claim: Claim) -> str:
        """In words, that an equilibrium of the claim leaves its face, as with no vaccination."""
        used = symbols_used(self.lineage.formulas(claim))
        used -= dict(claim.stars).keys()
        for e in self.paper.equilibria:
            is_meant = e == claim.at or not used.isdisjoint(e.coordinates)
            if is_meant and not len(self.sampler.base(self.space(e))):
                return (
                    f"with {self.words}, no equilibrium has the nonzero variables of {e.name}; "
                    "name the one that it becomes, and put that in `at`"
                )
        return ""


def case_of(case: Case, claim: Claim) -> Case:
    """The special case that the claim assumes, or else `case` itself."""
    model, scenarios = case.paper.model, case.paper.scenarios
    assumed = {symbol for formula in claim.assume for symbol in _set_to_zero(formula.tree)}
    zeros = {p: sp.S.Zero for p in model.parameters if p in assumed and p.is_positive}
    if not zeros or (claim.scenario and _has(scenarios[claim.scenario], zeros)):
        return case
    # A parameter set with other values is none of this case, unless a claim asks for it.
    asked = {other.scenario for other in case.lineage.up_to(claim.id)}
    kept = tuple(name for name, s in scenarios.items() if name in asked or _has(s, zeros))
    key = tuple(zeros), kept
    if key not in case.special:
        paper, control = case.paper, case.paper.control
        paper = replace(
            paper,
            model=model.substitute(zeros),
            scenarios={name: _without(scenarios[name], zeros) for name in kept},
            infections={x: sp.S(rate.xreplace(zeros)) for x, rate in paper.infections.items()},
            threshold=None if paper.threshold in zeros else paper.threshold,
            control=control and replace(control, objective=control.objective.xreplace(zeros)),
        )
        case.special[key] = SpecialCase(paper, {}, case.judge, base=case, zeros=zeros)
    return case.special[key]


def _set_to_zero(relation: Node) -> Iterator[sp.Symbol]:
    """The symbols of p = 0, 0 = p or p = q = 0."""
    if relation.op != "relation":
        return
    chains = [[relation.args[0]]]
    for sign, side in zip(relation.value, relation.args[1:], strict=True):
        if sign != "=":
            chains.append([])
        chains[-1].append(side)
    for sides in chains:
        if any(map(_is_zero, sides)):
            yield from (side.value for side in sides if side.op == "symbol")


def _bare(node: Node) -> list[sp.Symbol]:
    return [node.value] if node.op == "symbol" else []


def _is_zero(node: Node) -> bool:
    return node.op == "number" and float(node.value) == 0


def _has(scenario: Scenario, zeros: Zeros) -> bool:
    return all(scenario.values.get(p) == 0 for p in zeros)


def _without(scenario: Scenario, zeros: Zeros) -> Scenario:
    def others(table: Mapping[sp.Symbol, Any]) -> dict[sp.Symbol, Any]:
        return {p: value for p, value in table.items() if p not in zeros}

    return replace(
        scenario,
        parameters=others(scenario.parameters),
        ties={p: sp.S(tie.xreplace(zeros)) for p, tie in others(scenario.ties).items()},
        vary=others(scenario.vary),
        chart={},
        orbit={},
        where=tuple(relation.xreplace(zeros) for relation in scenario.where),
    )


def _varied(case: Case, claim: Claim) -> Iterator[str]:
    """The symbols that the claim and its premises solve for, differentiate by or replace."""
    for other in case.lineage.up_to(claim.id):
        if other.unknown is not None:
            yield other.unknown.name
        for formula in case.lineage.formulas(other):
            for _, node in formula.tree.walk():
                if node.op == "quantity" and node.value[0] != "line":
                    yield from node.value[1]
                elif node.op == "call" and node.value in ("diff", "coeff", "integral"):
                    yield from (symbol.name for symbol in _bare(node.args[1]))
                elif node.op == "call" and node.value == "subs":
                    for old, new in zip(node.args[1::2], node.args[2::2], strict=True):
                        if not _is_zero(new):
                            yield from (symbol.name for symbol in _bare(old))
