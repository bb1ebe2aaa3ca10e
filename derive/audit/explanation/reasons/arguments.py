"""Why conditions can never hold, in steps that need only a pencil.

Each sign that an argument uses is proved. Where none is found, the caller shows numbers instead.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
import sympy as sp

from derive.audit.explanation.finding import INLINE, Finding, Stated
from derive.audit.explanation.sentences import SIGNS, Piece, Tex, say, series
from derive.audit.expressions.names import ordered
from derive.audit.proof.prover import Proofs, real_where
from derive.audit.proof.provisos import is_long, readable
from derive.audit.sampling.space import sides
from derive.audit.verdict import Sentence
from derive.notation.atoms import Relation
from derive.notation.tree import Node
from derive.symbolic.algebra.forms import factorise, powers_of, size, tidy

# The size of the longest condition, with its names written out, that is argued about.
MAX_SIZE = 80
_ORDERS = ("<", "<=", ">", ">=")


class _Limit(NamedTuple):
    """A lower or upper limit of a parameter. `source` leads up to the relation that says so."""

    symbol: sp.Symbol
    sign: str
    level: sp.Expr
    source: Sentence


class _Argument:
    """Signs are those throughout the claim's space, with its hypotheses left out."""

    def __init__(self, finding: Finding, links: Sequence[Stated]) -> None:
        self.finding, self.links = finding, links
        self.names, self.notation = finding.scope.case.names, finding.notation
        space = finding.scope.space(*sides(link.relation for link in links))
        self.space = replace(space, hypotheses=()).about(*space.unknowns)
        self.points = finding.scope.case.sampler.sample(self.space)

    def tex(self, expr: sp.Expr | Relation) -> Tex:
        if isinstance(expr, Relation):
            return Tex(f"{self.tex(expr.left)} {SIGNS[expr.op]} {self.tex(expr.right)}")
        return self.notation.tex(self.notation.written(expr))

    def seems(self, relation: Relation) -> bool:
        margins = self.points.margin(relation)
        return bool(np.any(margins > 0) and not np.any(margins < 0))

    def is_proved(self, relation: Relation) -> bool:
        proofs = Proofs(self.space, self.points)
        return self.seems(relation) and proofs.implies(relation) and not proofs.provisos

    def signs_of_factors(self, expr: sp.Expr) -> list[Relation] | None:
        """For a positive product, the sign of each factor that is not plain. None if unproved."""
        if not self.seems(Relation(expr, ">")):
            return None
        signs = []
        for factor in (f for f, _ in factorise(expr)[1] if not f.is_positive):
            both = (Relation(factor, ">"), Relation(-factor, ">"))
            proved = next(filter(self.is_proved, both), None)
            if proved is None:
                return None
            if factor.is_Add:
                signs.append(readable(proved))
        return signs

    def since(self, signs: Sequence[Relation]) -> Sentence:
        if not signs:
            return say()
        return say(", since ", series([self.tex(s) for s in signs]), self.where)

    @cached_property
    def where(self) -> Sentence:
        at = self.finding.claim.at
        return say(" where ", self.finding.equilibrium, " exists") if at else say()

    def limits_in(self, relation: Relation, source: Sentence) -> Iterator[_Limit]:
        """The relation solved for each parameter in which it is linear, with a known slope."""
        gap = self.names.written_out(_excess(relation))
        if size(gap) > MAX_SIZE or is_long(gap):
            return
        weak = "=" if "=" in relation.op else ""
        for x in ordered(gap.free_symbols & set(self.space.model.parameters)):
            if not gap.is_polynomial(x) or len(powers := powers_of(gap, x)) != 2:
                continue
            slope, level = tidy(powers[1]), tidy(-powers[0] / powers[1])
            if x in (relation.left, relation.right):
                other = relation.right if x == relation.left else relation.left
                level = level if x in self.names.support(other) else other
            if slope.is_positive or slope.is_negative:
                yield _Limit(x, (">" if slope.is_positive else "<") + weak, level, source)

    def stated_limits(self) -> Iterator[_Limit]:
        """Those of the conditions, and of the roots and logarithms in them."""
        for link in self.links:
            name: Piece = self.finding.quoted(link) or "One condition"
            yield from self.limits_in(link.relation, say(name, " needs "))
            for real in real_where(self.space, [link.relation]):
                parts = sp.Mul.make_args(real.left)
                open_ = [p for p in parts if not self.is_proved(Relation(p, ">"))]
                if len(open_) != 1:
                    continue
                base, exponent = open_[0].as_base_exp()
                if exponent in (1, -1):
                    needed = Relation(base, real.op if exponent == 1 else ">")
                    start = say(
                        "The sides of ", name, " are real only if ", self.tex(readable(needed))
                    )
                    yield from self.limits_in(needed, say(start, ", that is, "))

    def named_limits(self, stated: Sequence[_Limit]) -> Iterator[_Limit]:
        """The paper's own thresholds that seem to limit the same parameters on the other side."""
        finding = self.finding
        source = say(finding.equilibrium, " exists only if ")
        for definition in finding.scope.case.paper.definitions if finding.claim.at else ():
            if definition.local or definition.claim:
                continue
            level = finding.scope.value(Node("symbol", value=definition.symbol))
            if level.is_Matrix:
                continue
            if not self.names.written_out(level).free_symbols <= set(self.space.model.parameters):
                continue
            for limit in (k for k in stated if k.symbol in sides(r for r, _ in self.links)):
                sign = ">" if "<" in limit.sign else "<"
                if self.seems(Relation(limit.symbol, sign, level)):
                    yield _Limit(limit.symbol, sign, level, source)

    def by_crossed_limits(self) -> list[Sentence]:
        """A lower limit of one parameter that is above an upper limit of it."""
        stated = list(self.stated_limits())
        named = list(self.named_limits(stated))
        crossed = []
        for low, high in product([*stated, *named], repeat=2):
            if low.symbol != high.symbol or ">" not in low.sign or "<" not in high.sign:
                continue
            if self.seems(Relation(low.level, ">", high.level)):
                crossed.append((tidy(self.names.written_out(low.level - high.level)), low, high))
        for gap, low, high in sorted(crossed, key=lambda found: size(found[0])):
            signs = self.signs_of_factors(gap) if size(gap) <= INLINE else None
            needs = {k: Relation(k.symbol, k.sign, k.level) for k in (low, high)}
            if signs is None or not all(self.is_proved(needs[k]) for k in needs if k in named):
                continue
            told = [
                say(limit.source, self.tex(relation), ".")
                for limit, relation in needs.items()
                if not any(relation == link.relation for link in self.links)
            ]
            difference: Piece = "the lower limit exceeds the upper by "
            if low.level.is_Symbol and high.level.is_Symbol:
                difference = say(self.tex(low.level), " exceeds ", self.tex(high.level), " by ")
            positive = say(self.tex(gap), ", which is positive", self.since(signs), ".")
            return [*told, say("But ", difference, positive)]
        return []

    def by_a_tangent(self) -> list[Sentence]:
        """One condition that asks the exponential, or the logarithm, to cross its tangent."""
        relation = self.links[0].relation
        gap = self.names.written_out(_excess(relation))
        if len(self.links) > 1 or "=" in relation.op or size(gap) > MAX_SIZE:
            return []
        s = self.notation.unused("s", "u", "w")
        for argument, below, above in _tangents(gap, s):
            shortfall = (below - above).subs(s, argument)
            factor = sp.simplify(gap / shortfall)
            if size(factor) >= size(shortfall) or self.signs_of_factors(factor) != []:
                continue
            letter, known = Relation(s, "=", argument), Relation(below, "<=", above)
            divided = say() if factor == 1 else say(" and divided by ", self.tex(factor))
            asked = self.tex(Relation(below, ">", above))
            return [
                say("With ", self.tex(letter), divided, ", the condition is ", asked, "."),
                say("But ", self.tex(known), " for every ", self.tex(s), "."),
            ]
        return []


def _excess(relation: Relation) -> sp.Expr:
    """The side that should be larger, less the other."""
    return relation.difference if ">" in relation.op else -relation.difference


def _tangents(expr: sp.Expr, s: sp.Symbol) -> Iterator[tuple[sp.Expr, sp.Expr, sp.Expr]]:
    """A value for s, and two functions of s of which the first is never above the second."""
    for power in ordered(expr.atoms(sp.exp)):
        for argument in (power.args[0], -power.args[0]):
            yield argument, 1 + s, sp.exp(s)
    for logarithm in ordered(expr.atoms(sp.log)):
        yield logarithm.args[0], sp.log(s), s - 1


def never(finding: Finding, links: Sequence[Stated]) -> list[Sentence]:
    """The argument that these conditions cannot hold together; empty if none is found."""
    if not links or finding.claim.scenario or any(k.relation.op not in _ORDERS for k in links):
        return []
    argument = _Argument(finding, links)
    return argument.by_a_tangent() or argument.by_crossed_limits()
