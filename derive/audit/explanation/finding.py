"""What the explanation of one finding works from."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from derive.audit.explanation import slips
from derive.audit.explanation.notation import Notation
from derive.audit.explanation.sentences import (
    SIGNS,
    Tex,
    capitalised,
    in_full,
    say,
    series,
    short,
    told_apart,
)
from derive.audit.expressions.names import ordered
from derive.audit.judgement import Judgement
from derive.audit.meaning.example import Example
from derive.audit.meaning.lineage import quantities_in, symbols_used
from derive.audit.meaning.scope import Scope
from derive.audit.properties.delays import EVERY_DELAY
from derive.audit.verdict import Sentence, Verdict, Witness
from derive.audit.wording import listed
from derive.model.claim import Claim
from derive.notation.atoms import Delayed, Relation
from derive.notation.tree import Formula, Node
from derive.notation.typeset import typeset

# The most values that one sentence lists.
MAX_VALUES = 20
# The most nodes of a printed relation that is quoted in a sentence.
MAX_QUOTED = 24
# The size of the longest formula in a sentence, and of the longest that is displayed.
INLINE = 30
DISPLAYED = 900

ONLY_A_COUNTEREXAMPLE = say("No corrected statement is offered: there is only the counterexample.")


class Stated(NamedTuple):
    """A relation, and its tree if a paper printed just that."""

    relation: Relation
    tree: Node | None


def stated(scope: Scope, formulas: Iterable[Formula]) -> list[Stated]:
    """Each link of each chain of relations."""
    links = []
    for formula in formulas:
        tree, relations = formula.tree, scope.relations(formula)
        is_plain = tree.op == "relation" and len(relations) == len(tree.value)
        for k, relation in enumerate(relations):
            link = None
            if is_plain and not quantities_in([formula]):
                link = Node("relation", tree.args[k : k + 2], (relation.op,))
            links.append(Stated(relation, link))
    return links


@dataclass(frozen=True)
class Finding:
    """`scope` is the reading under which the claim fails, and `repaired` the claim that holds."""

    scope: Scope
    judgement: Judgement
    verdict: Verdict
    repaired: Claim | None
    example: Example
    notation: Notation

    @property
    def claim(self) -> Claim:
        return self.scope.claim

    @property
    def witness(self) -> Witness:
        assert self.judgement.witness is not None
        return self.judgement.witness

    @property
    def equilibrium(self) -> Sentence:
        return say(Tex(self.claim.at.latex) if self.claim.at else "the equilibrium")

    def value(self, written: sp.Expr) -> Any:
        return self.example.value(self.notation.meant(written))

    def values(self, *written: sp.Expr) -> Sentence | None:
        """The values of just the symbols in these expressions, unless they are too many."""
        past = {term for expr in written for term in expr.atoms(Delayed)}
        present = (expr.xreplace(dict.fromkeys(past, sp.pi)) for expr in written)
        symbols = {symbol for expr in present for symbol in expr.free_symbols}
        functions = {f.name for f in self.scope.case.model.functions}
        shown = {x: self.value(x) for x in (*ordered(symbols - functions), *ordered(past))}
        if not 0 < len(shown) <= MAX_VALUES or np.isnan(list(shown.values())).any():
            return None
        numbers = {x: self._number(x, value) for x, value in shown.items()}
        return series([Tex(f"{self.notation.tex(x)} = {n}") for x, n in numbers.items()])

    def _number(self, symbol: sp.Expr, value: Any) -> Tex:
        """A parameter keeps the digits that were chosen for it, since a witness may need all."""
        is_parameter = symbol in self.scope.case.model.parameters
        return in_full(value) if is_parameter else short(value)

    def place(self, *written: sp.Expr) -> Sentence:
        """The opening of a sentence: where the witness is, with the values of these symbols."""
        values, scenario = self.values(*written), self.example.scenario
        if scenario:
            where = f"At scenario {scenario.name}"
            if values is None:
                rest = set().union(*(expr.free_symbols for expr in written)) - set(scenario.values)
                values = self.values(*rest)
            return say(where, ", with ", values) if values else say(where)
        return say("With ", values) if values else say("At the counterexample")

    def whole_place(self) -> Sentence:
        """As `place`, with every parameter unless all, or all but one, are a scenario's."""
        if self.example.scenario:
            return self.place()
        if nearby := self.near_a_scenario():
            return say("At ", nearby)
        return self.place(*self.parameters)

    def near_a_scenario(self) -> Sentence | None:
        """The paper's scenario from which the witness differs in one parameter, and its value."""
        for scenario in self.scope.case.paper.scenarios.values():
            values = scenario.values
            changed = [p for p in self.parameters if self.value(p) != float(values.get(p, sp.nan))]
            if len(changed) == 1 and len(self.parameters) > 1 and not scenario.ours:
                return say(f"scenario {scenario.name}, but with ", self.values(*changed) or "")
        return None

    @property
    def parameters(self) -> list[sp.Symbol]:
        """Those of the witness, less the delays if their values play no part."""
        claim, model = self.claim, self.scope.case.model
        word = claim.property.word if claim.property else ""
        is_idle = word == "exists" or word in EVERY_DELAY or claim.without_delay
        idle = model.delays if is_idle else ()
        in_steady_state = set().union(*(f.free_symbols for f in model.specialised.steady))
        in_claim = symbols_used((*claim.printed, *claim.assume))
        idle = tuple(d for d in idle if d not in in_steady_state | in_claim)
        return [p for p in model.parameters if p.name in self.witness.parameters and p not in idle]

    def quoted(self, link: Stated) -> Tex | None:
        """A relation as it was printed, if it is short."""
        if link.tree is None or sum(1 for _ in link.tree.walk()) > MAX_QUOTED:
            return None
        return Tex(typeset(link.tree))

    def in_numbers(self, relation: Relation) -> Tex:
        left, right = told_apart(*map(self.example.value, (relation.left, relation.right)))
        return Tex(f"{left} {SIGNS[relation.op]} {right}")

    def reading(self, link: Stated, otherwise: str) -> Sentence:
        """Such as "$d < 1$ reads $1.7 < 1$"."""
        return say(self.quoted(link) or otherwise, " reads ", self.in_numbers(link.relation))

    def tightest(self, links: list[Stated]) -> Stated:
        """The relation that fails by most at the witness, or comes nearest to failing."""

        def margin(link: Stated) -> float:
            point = self.example.point(link.relation.left, link.relation.right)
            return float(np.nan_to_num(point.margin(link.relation)[0]))

        return min(links, key=margin)

    def leading_to(self, opening: str, *written: Any) -> Sentence:
        """The words before some correct formulas, with the earlier lines that they correct."""
        cited = self.scope.case.lineage.cited(replace(self.claim, given=()))
        corrected = (cited & self.scope.consulted) | self._corrected_names(*written)
        if corrected:
            opening = f"with {listed(sorted(corrected))} corrected, {opening}"
        return say(f"{capitalised(opening)}:")

    def _corrected_names(self, *written: Any) -> set[str]:
        """Algebra on earlier lines holds whatever lies behind their names, so it cites no more."""
        claim, corrected = self.claim, self.notation.corrected_in(*written)
        quantities = quantities_in(claim.of)
        if claim.property or quantities - {"line"}:
            return corrected
        if quantities:
            used = {symbol.name for expr in written for symbol in expr.free_symbols}
        else:
            used = {symbol.name for formula in claim.of for symbol in formula.tree.symbols}
        names = {name: self.scope.case.claims[name].name for name in corrected}
        return {name for name, symbol in names.items() if symbol and symbol.name in used}

    def with_names_corrected(self) -> str:
        """A clause for numbers that take a name of the printed formula in its corrected form."""
        scope, claims = self.scope, self.scope.case.claims
        used = symbols_used(self.claim.printed)
        wrong = (claims[k] for k in sorted(scope.consulted - scope.as_printed))
        sources = dict.fromkeys(claim.source or claim.id for claim in wrong if claim.name in used)
        return f", with {listed(list(sources))} corrected" if sources else ""

    def with_premises_as_printed(self) -> tuple[Sentence, ...]:
        """That the error is the claim's own, where it is compared with corrected lines."""
        cited = self.scope.case.lineage.cited(replace(self.claim, given=()))
        corrected = sorted(cited & self.scope.consulted)
        if not corrected or not self.judgement.fails_as_printed_too:
            return ()
        return (say(f"It does not follow from {listed(corrected)} as printed either."),)

    def repair(self) -> tuple[Sentence, Sentence, tuple[str, ...]] | None:
        """The error, the remedy and the correct formulas, if a small edit mends the claim."""
        if self.repaired is None or self.verdict.repair is None:
            return None
        correct = tuple(typeset(formula.tree) for formula in self.repaired.printed)
        pairs = zip(self.claim.printed, self.repaired.printed, strict=True)
        old, new = next((a.tree, b.tree) for a, b in pairs if a.tree != b.tree)
        error = slips.in_words(old, new, self.verdict.repair.description)
        return error, say("It should read:"), correct
