"""Which earlier claims a claim rests on."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import takewhile

import sympy as sp

from derive.model.claim import Claim
from derive.model.paper import Paper
from derive.notation.tree import Formula


def symbols_used(formulas: Iterable[Formula]) -> set[sp.Symbol]:
    return {symbol for formula in formulas for symbol in formula.tree.symbols}


def quantities_in(formulas: Iterable[Formula]) -> set[str]:
    """The words, such as `jacobian` and `line`, that the formulas use."""
    nodes = (node for formula in formulas for _, node in formula.tree.walk())
    return {node.value[0] for node in nodes if node.op == "quantity"}


class Lineage:
    """A claim rests on those that it is given, those whose lines it uses, and their names."""

    def __init__(self, paper: Paper) -> None:
        self.claims = paper.claims
        self.definitions = {d.symbol: d for d in paper.definitions}

    def formulas(self, claim: Claim) -> list[Formula]:
        """The claim's own formulas, and the abbreviations that they use."""
        formulas = [*claim.printed, *claim.of, *claim.assume, *claim.which]
        seen = set()
        # The list grows as it is read, since one abbreviation may use another.
        for formula in formulas:
            for symbol in formula.tree.symbols:
                definition = self.definitions.get(symbol)
                if definition and not definition.claim and symbol not in seen:
                    seen.add(symbol)
                    formulas.append(definition.formula)
        return formulas

    def cited(self, claim: Claim) -> set[str]:
        """The claims that it is given, or whose lines it uses."""
        nodes = (node for f in self.formulas(claim) for _, node in f.tree.walk())
        lines = {n.value[1][0] for n in nodes if n.op == "quantity" and n.value[0] == "line"}
        return lines | set(claim.given)

    def argued_from(self, claim: Claim) -> set[str]:
        """The claims that it cites, directly or through others."""
        cited = self.cited(claim)
        for other in reversed(self.up_to(claim.id)):
            if other.id in cited:
                cited |= self.cited(other)
        return cited

    def parents(self, claim: Claim) -> set[str]:
        """The claims that it cites, and those that name a quantity which it uses."""
        used = (self.definitions.get(s) for f in self.formulas(claim) for s in f.tree.symbols)
        return self.cited(claim) | {d.claim for d in used if d and d.claim}

    @cached_property
    def ancestors(self) -> dict[str, set[str]]:
        ancestors: dict[str, set[str]] = {}
        for claim in self.claims:
            parents = self.parents(claim)
            ancestors[claim.id] = parents.union(*(ancestors[p] for p in parents))
        return ancestors

    def up_to(self, name: str) -> list[Claim]:
        """The claims that this one rests on and then itself, in the order of the file."""
        needed = {name, *self.ancestors[name]}
        return [claim for claim in self.claims if claim.id in needed]

    def such_that(self, test: Callable[..., bool], *arguments: object) -> list[Claim]:
        """The claims for which `test(claim, *arguments)` holds.

        A cached verdict survives any edit that leaves this list as it is, which a loop over all
        the claims does not allow. `test` is a function of a module, and the arguments are plain.
        """
        return [claim for claim in self.claims if test(claim, *arguments)]

    def before(self, claim: Claim) -> list[Claim]:
        """All the claims that stand before it in the file."""
        return list(takewhile(lambda other: other.id != claim.id, self.claims))

    def descendants(self, claim: Claim) -> list[Claim]:
        return [other for other in self.claims if claim.id in self.ancestors[other.id]]
