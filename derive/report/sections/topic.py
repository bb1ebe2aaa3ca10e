"""What the sections of the derivation share: how to write names, conditions and checks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import TYPE_CHECKING

import sympy as sp

from derive.budget import within
from derive.errors import OutOfBudget
from derive.notation.atoms import Relation
from derive.report.confirmations import is_confirmed
from derive.report.document import Display, Math, Text, listing, phrase, text
from derive.report.layout import PAGE, TAG, display_lines
from derive.report.typeset.breaking import fits
from derive.report.writer import Writer

if TYPE_CHECKING:
    from derive.confirm.confirmation import Confirmation
    from derive.symbolic.derivation import Analysis
    from derive.symbolic.epidemic.analysis import Epidemic
    from derive.symbolic.epidemic.endemic import Endemic
    from derive.symbolic.results import Condition, Equilibrium, Matrix, Named, Skipped

SHORT = 125  # pt
MOST_IN_A_SENTENCE = 5  # formulas
EXPANSION_SECONDS = 2.0


@dataclass(frozen=True)
class Topic:
    """One analysis, or one of its equilibria, as it is being written. `prefix` names snippets."""

    w: Writer
    analysis: Analysis
    confirmation: Confirmation
    prefix: str = ""
    equilibrium: Equilibrium | None = None
    epidemic: Epidemic | None = None

    def at(self, equilibrium: Equilibrium) -> Topic:
        return replace(self, prefix=f"{self.prefix}{equilibrium.key}-", equilibrium=equilibrium)

    @property
    def endemic(self) -> Endemic | None:
        """The same equilibrium as the section on the epidemic has it."""
        states = self.epidemic.states if self.epidemic and self.equilibrium else ()
        name = self.equilibrium.name if self.equilibrium else ""
        return next((state for state in states if state.label.name == name), None)

    @property
    def is_decided_by_r0(self) -> bool:
        """Whether this is the disease-free state, and R0 is proved to decide its stability."""
        if not (self.epidemic and self.equilibrium and self.epidemic.generation.decides):
            return False
        return self.equilibrium.name == self.epidemic.disease_free.name

    @property
    def name(self) -> Math:
        return Math(self.equilibrium.latex if self.equilibrium else "")

    def name_of(self, key: str) -> Math:
        return Math(next(e.latex for e in self.analysis.equilibria if e.key == key))

    def show(self, name: str, *formulas: str, where: Sequence[Named] = (), end: str = ".") -> None:
        """Display formulas with their abbreviations, and keep them as a snippet."""
        where = self.w.repeats.named((), where)[1]
        terms = self.named(where)
        self.w.snippet(self.prefix + name, *formulas, where=terms)
        self._display(formulas, where, terms, end)

    def display(self, *formulas: str, where: Sequence[Named] = (), end: str = ".") -> None:
        """Formulas and then their abbreviations: on the same line if there is room."""
        self._display(formulas, where, self.named(where), end)

    def _display(
        self, formulas: tuple[str, ...], where: Sequence[Named], terms: Sequence[str], end: str
    ) -> None:
        """`terms` is the LaTeX of `where`."""
        w = self.w
        if not where or len(display_lines(Display(formulas, where=tuple(terms)), PAGE - TAG)) == 1:
            w.display(*formulas, where=terms, end=end)
        else:
            w.display(*formulas, end=",")
            w.say("where")
            self._finish([Relation(n.symbol, "=", n.value) for n in where], terms, end)

    def matrix(self, name: str, symbol: str, matrix: Matrix, where: Sequence[Named]) -> None:
        (matrix,), where = self.w.repeats.named([matrix], where)
        self.show(name, f"{symbol} = {self.w.tex(matrix)}", where=where)

    def state(self, name: str, relations: Sequence[Relation], end: str = ".") -> None:
        """End a sentence with formulas, which get a display only if they need one."""
        formulas = [self.w.tex(relation) for relation in relations]
        self.w.snippet(self.prefix + name, *formulas)
        self._finish(relations, formulas, end)

    def _finish(self, relations: Sequence[Relation], formulas: Sequence[str], end: str) -> None:
        """`formulas` is the LaTeX of the relations for a display."""
        if len(relations) <= MOST_IN_A_SENTENCE:
            inline = list(takewhile(is_short, map(self.w.tex.math, relations)))
            if len(inline) == len(relations):
                self.w.more("{}{}", listing(inline), end)
                return
        self.w.display(*formulas, end=end)

    def named(self, names: Iterable[Named]) -> list[str]:
        return [self.w.tex(Relation(name.symbol, "=", name.value)) for name in names]

    def relations(self, relations: Iterable[Relation], template: str = "{}") -> Text:
        """The relations in a phrase, or nothing if there are none."""
        return phrase(template, listing(map(self.w.tex.math, relations)))

    def checked(self, *steps: str) -> None:
        key = self.equilibrium.key if self.equilibrium else ""
        by_step = (self.confirmation.of(self.analysis.key, key, step) for step in steps)
        self.w.checked([check for checks in by_step for check in checks])

    def marked(self, words: Text, step: str, *, whole: bool = False) -> Text:
        """A result that is stated away from its checks, with a mark if they do not confirm it.

        With `whole`, the checks are those of the model and not of this equilibrium.
        """
        key = self.equilibrium.key if self.equilibrium and not whole else ""
        if is_confirmed(self.confirmation, self.analysis.key, key, step):
            return words
        return (*words, " (not confirmed)")

    def forms(self, conditions: Sequence[Condition]) -> dict[Condition, Relation]:
        """Each condition as it is first stated: one in the parameters alone is solved at once.

        A threshold may rely on the other conditions, as long as they are stated as they are.
        """
        model = self.analysis.model
        parameters = {*model.parameters, *(function.name for function in model.functions)}
        fixed = {c.relation for c in conditions if not c.provided}
        fixed |= {shortest(c) for c in conditions if not c.provided}
        forms = {}
        for c in conditions:
            granted = all(any(_same(p, other) for other in fixed) for p in c.provided)
            forms[c] = shortest(c)
            if c.threshold and granted and c.relation.free_symbols <= parameters:
                before, after = (sp.count_ops(r.difference) for r in (c.relation, c.threshold))
                if before > min(after, 3):  # e > h m is better left as it is
                    forms[c] = c.threshold
        return forms

    def conditions(self, name: str, conditions: Sequence[Condition]) -> None:
        """End a sentence such as "It is stable exactly when", and say what is known of each."""
        w, forms = self.w, self.forms(conditions)
        shown = list(forms)
        self.state(name, list(forms.values()))

        def which(chosen: Sequence[Condition], verb: str = "") -> str:
            *others, last = (_ordinal(shown.index(c)) for c in chosen)
            if len(chosen) == len(shown):
                subject = "these" if others else "this"
            elif len(chosen) > 2 and len(chosen) == len(shown) - 1:
                (other,) = set(shown) - set(chosen)
                subject = f"all but the {_ordinal(shown.index(other))}"
            else:
                subject = f"the {', '.join(others)} and {last}" if others else f"the {last}"
            if not verb:
                return subject
            return f"{subject} {verb}" if others else f"{subject} {verb}s"

        if always := [c for c in shown if c.holds]:
            w.more("{} for all admissible parameters.", which(always, "hold").capitalize())
        if never := [c for c in shown if c.holds is False]:
            w.more("No admissible parameters satisfy {}.", which(never))
        unsettled = [c for c in shown if c.holds is None]
        full = {
            c: c.explicit
            for c in unsettled
            if c.explicit and not c.threshold and c.explicit != forms[c]
        }
        if full:
            w.more("Written out, {}", which(list(full), "read"))
            self.state(f"{name}-explicit", list(full.values()))
        solved: dict[tuple[sp.Expr, tuple[Relation, ...]], dict[Condition, Relation]] = {}
        for c in unsettled:
            if c.threshold and not _same(c.threshold, forms[c]):
                given = tuple(dict.fromkeys(c.provided))
                solved.setdefault((c.threshold.left, given), {})[c] = c.threshold
        for (parameter, given), group in solved.items():
            proviso = self.relations(given, " and given {}")
            w.more(
                "Solved for {}{}, {}", w.tex.math(parameter), proviso, which(list(group), "read")
            )
            self.state(f"{name}-threshold", list(group.values()))

    def skipped(self, steps: Iterable[Skipped]) -> None:
        for step in steps:
            what, why = (self.w.tex.words(s.rstrip(".")) for s in (step.step, step.reason))
            self.w.warn(text("Not derived in symbols: {} ({}).", what, why))


def is_short(formula: Math) -> bool:
    """Whether a formula may stand in a sentence."""
    written = formula.latex
    return written.count("/") < 2 and written.count("(") < 3 and fits(written, SHORT)


def expands_to_zero(expr: sp.Expr) -> bool:
    """False also if expanding takes too long: the report then prints the longer form."""
    try:
        return bool(within(EXPANSION_SECONDS, lambda: sp.expand(expr), "an expansion") == 0)
    except OutOfBudget:
        return False


def _same(one: Relation, other: Relation) -> bool:
    """Whether two inequalities differ only in the side on which their terms stand."""
    sign = 1 if one.op == other.op else -1
    equally_strict = len(one.op) == len(other.op)
    return equally_strict and expands_to_zero(one.difference - sign * other.difference)


def shortest(condition: Condition) -> Relation:
    """b > a rather than a - b < 0, where another form only moves terms across."""
    relation = condition.relation
    for form in (None if condition.provided else condition.threshold, condition.explicit):
        if form and form.difference in (relation.difference, -relation.difference):
            return form
    return relation


def _ordinal(index: int) -> str:
    words = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")
    return words[index] if index < len(words) else f"no.\u00a0{index + 1}"
