"""What the sections of the derivation share: how to write names, conditions and checks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy as sp

from derive.notation.atoms import Relation
from derive.report.document import Math, Text, listing, text
from derive.report.typeset.breaking import fits
from derive.report.writer import Writer

if TYPE_CHECKING:
    from derive.confirm.confirmation import Confirmation
    from derive.symbolic.derivation import Analysis
    from derive.symbolic.results import Condition, Equilibrium, Named, Skipped

SHORT = 110  # pt: a formula that may stand in a sentence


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

    def show(self, name: str, *formulas: str, where: Sequence[Named] = (), end: str = ".") -> None:
        """Display formulas and then their abbreviations, in the text if they are short."""
        self.w.display(self.prefix + name, *formulas, end="," if where else end)
        if where:
            self.w.say("where")
            self.state(f"{name}-terms", *self.named(where), end=end)

    def state(self, name: str, *formulas: str, end: str = ".") -> None:
        """End a sentence with formulas, which get a display only if they need one."""
        if len(formulas) < 4 and all(r"\frac" not in f and fits(f, SHORT) for f in formulas):
            self.w.more("{}{}", listing(map(Math, formulas)), end)
            self.w.snippet(self.prefix + name, *formulas)
        else:
            self.show(name, *formulas, end=end)

    def named(self, names: Iterable[Named]) -> list[str]:
        return [self.w.tex(Relation(name.symbol, "=", name.value)) for name in names]

    def relations(self, relations: Iterable[Relation], template: str = "{}") -> Text:
        """The relations in a phrase, or nothing if there are none."""
        listed = listing(map(self.w.tex.math, relations))
        return listed and text(template, listed)

    def checked(self, *steps: str) -> None:
        key = self.equilibrium.key if self.equilibrium else ""
        self.w.checked(
            c for step in steps for c in self.confirmation.of(self.analysis.key, key, step)
        )

    def conditions(self, name: str, conditions: Sequence[Condition]) -> None:
        """End a sentence such as "It is stable exactly when", and say what is known of each."""
        tex = self.w.tex
        shown = list(dict.fromkeys(conditions))
        self.state(name, *(tex(shortest(c)) for c in shown))

        def which(chosen: Sequence[Condition], verb: str = "") -> str:
            if len(chosen) == len(shown):
                return f"{'this' if len(shown) == 1 else 'each'} {verb and verb + 's'}".strip()
            *others, last = (_ordinal(shown.index(c)) for c in chosen)
            if others:
                return f"the {', '.join(others)} and {last} {verb}".strip()
            return f"the {last} {verb and verb + 's'}".strip()

        if always := [c for c in shown if c.holds]:
            self.w.more("{} for all admissible parameters.", which(always, "hold").capitalize())
        if never := [c for c in shown if c.holds is False]:
            self.w.more("No admissible parameters satisfy {}.", which(never))
        unsettled = [c for c in shown if c.holds is None]
        if full := [
            c for c in unsettled if not c.threshold and c.explicit not in (None, shortest(c))
        ]:
            self.w.more("Written out, {}", which(full, "read"))
            self.state(f"{name}-explicit", *(tex(c.explicit) for c in full))
        for c in unsettled:
            if c.threshold and (c.provided or tex(c.threshold) != tex(shortest(c))):
                given = self.relations(c.provided, " and given {}")
                self.w.more("Solved for {}{}, {} is", tex.math(c.threshold.left), given, which([c]))
                self.state(f"{name}-threshold", tex(c.threshold))

    def skipped(self, steps: Iterable[Skipped]) -> None:
        for step in steps:
            what, why = (self.w.tex.words(s.rstrip(".")) for s in (step.step, step.reason))
            self.w.warn(text("Not derived in symbols: {} ({}).", what, why))

    def vector(self, entries: Iterable[sp.Expr]) -> str:
        return self.w.tex(tuple(entries))


def shortest(condition: Condition) -> Relation:
    """b > a rather than a - b < 0, where another form only moves terms across."""
    relation = condition.relation
    for form in (None if condition.provided else condition.threshold, condition.explicit):
        if form and form.difference in (relation.difference, -relation.difference):
            return form
    return relation


def needed(names: Sequence[Named], expressions: Iterable[sp.Basic]) -> list[Named]:
    """Those of `names` that occur in the expressions, or in the value of one that does."""
    symbols = {symbol for expr in expressions for symbol in expr.free_symbols}
    for name in reversed(names):
        if name.symbol in symbols:
            symbols |= name.value.free_symbols
    return [name for name in names if name.symbol in symbols]


def _ordinal(index: int) -> str:
    words = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")
    return words[index] if index < len(words) else f"no.\u00a0{index + 1}"
