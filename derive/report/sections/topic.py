"""What the sections of the derivation share: how to write names, conditions and checks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy as sp

from derive.notation.atoms import Relation
from derive.report.document import Math, Text, joined, listing, text
from derive.report.writer import Writer

if TYPE_CHECKING:
    from derive.confirm.confirmation import Confirmation
    from derive.symbolic.derivation import Analysis
    from derive.symbolic.results import Condition, Equilibrium, Named, Skipped


@dataclass(frozen=True)
class Topic:
    """One analysis, or one of its equilibria, as it is being written. `prefix` names snippets."""

    w: Writer
    analysis: Analysis
    confirmation: Confirmation
    prefix: str = ""
    equilibrium: Equilibrium | None = None

    def at(self, equilibrium: Equilibrium) -> Topic:
        prefix = f"{self.prefix}{equilibrium.key}-"
        return Topic(self.w, self.analysis, self.confirmation, prefix, equilibrium)

    @property
    def name(self) -> Math:
        return Math(self.equilibrium.latex if self.equilibrium else "")

    def name_of(self, key: str) -> Math:
        return Math(next(e.latex for e in self.analysis.equilibria if e.key == key))

    def show(self, name: str, *formulas: str, where: Sequence[Named] = (), end: str = ".") -> str:
        """Display formulas and then their abbreviations. Returns the display's number."""
        number = self.w.display(self.prefix + name, *formulas, end="," if where else end)
        if where:
            self.w.say("where")
            self.w.display(f"{self.prefix}{name}-terms", *self.named(where), end=end)
        return number

    def named(self, names: Iterable[Named]) -> list[str]:
        return [self.w.tex(Relation(name.symbol, "=", name.value)) for name in names]

    def relations(self, relations: Iterable[Relation]) -> Text:
        return listing(map(self.w.tex.math, relations))

    def checked(self, *steps: str) -> None:
        key = self.equilibrium.key if self.equilibrium else ""
        self.w.checked(
            c for step in steps for c in self.confirmation.of(self.analysis.key, key, step)
        )

    def conditions(self, name: str, conditions: Sequence[Condition]) -> None:
        """End a sentence such as "It is stable exactly when", and say what is known of each."""
        tex = self.w.tex
        self.show(name, *dict.fromkeys(tex(c.relation) for c in conditions))

        def which(chosen: Sequence[Condition]) -> Text:
            if len(chosen) == len(conditions):
                return ("this" if len(chosen) == 1 else "each of these",)
            ordinals = listing(_ordinal(conditions.index(c)) for c in chosen)
            return text("the {}", ordinals)

        if always := [c for c in conditions if c.holds]:
            verb = "hold" if 1 < len(always) < len(conditions) else "holds"
            self.w.say("For all admissible parameters {} {}.", which(always), verb)
        if never := [c for c in conditions if c.holds is False]:
            self.w.more("No admissible parameters satisfy {}.", which(never))
        unsettled = [c for c in conditions if c.holds is None]
        explicit = [
            c for c in unsettled if c.explicit and not c.threshold and c.explicit != c.relation
        ]
        if explicit:
            verb = "read" if 1 < len(explicit) < len(conditions) else "reads"
            self.w.more("Written out, {} {}", which(explicit), verb)
            self.show(f"{name}-explicit", *(tex(c.explicit) for c in explicit))
        for c in unsettled:
            if c.threshold and (c.provided or tex(c.threshold) != tex(c.relation)):
                self.w.more("Solved for {}, {} is", tex.math(c.threshold.left), which([c]))
                self.show(f"{name}-threshold", tex(c.threshold), end="," if c.provided else ".")
                if c.provided:
                    self.w.say("provided that {}.", self.relations(c.provided))

    def skipped(self, steps: Iterable[Skipped]) -> None:
        for step in steps:
            what, why = (self.w.tex.words(s.rstrip(".")) for s in (step.step, step.reason))
            self.w.warn(text("Not derived in symbols: {} ({}).", what, why))

    def vector(self, entries: Iterable[sp.Expr]) -> str:
        return self.w.tex(tuple(entries))

    def theorem(self, words: str) -> Text:
        return joined((self.w.tex.sentence(words),))


def _ordinal(index: int) -> str:
    words = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")
    return words[index] if index < len(words) else f"no.\u00a0{index + 1}"
