"""The derivation as lines of plain text, for `derive check`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from derive.notation.latex import latex
from derive.report import plain
from derive.report.confirmations import is_confirmed
from derive.result import Result
from derive.symbolic.results import is_established

if TYPE_CHECKING:
    from derive.notation.atoms import Relation
    from derive.symbolic.results import Condition, Equilibrium, Existence, Named, Stability

_LONGEST_FORMULA = 300


class _Lines:
    """Writes formulas in plain text, and marks the results that were not confirmed."""

    def __init__(self, result: Result) -> None:
        self.analysis, self.confirmation = result.derivation.general, result.confirmation
        self.order = (*self.analysis.model.parameters, *self.analysis.model.variables)
        self.known = {*self.order, *(c for e in self.analysis.equilibria for c in e.coordinates)}

    def text(self, formula: Any) -> str:
        written = plain(latex(formula, self.order))
        return written if len(written) < _LONGEST_FORMULA else "(long: see the report)"

    def named(self, name: Named) -> str:
        return f"{self.text(name.symbol)} = {self.text(name.value)}"

    def conditions(self, stated: Iterable[Condition], word: str = "and") -> str:
        return f" {word} ".join(self.text(self.form(c)) for c in stated if not c.holds)

    def form(self, condition: Condition) -> Relation:
        """The condition without abbreviations, where it has such a form."""
        relation = condition.explicit or condition.relation
        is_abbreviated = not relation.free_symbols <= self.known
        if is_abbreviated and condition.threshold and not condition.provided:
            return condition.threshold
        return relation

    def mark(self, step: str, equilibrium: str = "") -> str:
        confirmed = is_confirmed(self.confirmation, self.analysis.key, equilibrium, step)
        return "" if confirmed else " (not confirmed)"


def _existence(lines: _Lines, existence: Existence) -> str:
    needs = lines.conditions(existence.conditions)
    if existence.in_parameters:
        return f"exists if {needs}" if needs else "always exists"
    feasible = f"a solution is feasible if {needs}" if needs else "any solution is feasible"
    if not is_established(existence):
        return f"{feasible}; whether there is one is not decided"
    enough = lines.conditions(existence.sufficient or ())
    return f"{feasible}; there is one if {enough}" if enough else f"{feasible}; there is one"


def _stability(lines: _Lines, stability: Stability) -> str | None:
    """The verdict, unless it needs abbreviations that only the report defines."""
    if stability.stable is not None:
        return "always stable" if stability.stable else "never stable"
    degenerate = stability.degenerate
    needed = [c for factor in stability.factors for c in factor.conditions if not c.holds]
    if degenerate:
        needed = list(degenerate.unstable)
    if not all(lines.form(c).free_symbols <= lines.known for c in needed):
        return None
    if not degenerate:
        return f"stable if {lines.conditions(needed)}"
    rest = "the linearisation does not show stability"
    if degenerate.otherwise_marginal:
        rest = "a root lies on the imaginary axis"
    return f"unstable if {lines.conditions(needed, 'or')}; otherwise {rest}" if needed else rest


def _equilibrium(lines: _Lines, point: Equilibrium) -> Iterator[str]:
    state = ", ".join(map(lines.text, point.point))
    yield f"  {point.name} = ({state}){lines.mark('solution', point.key)}"
    yield from (f"      {lines.named(name)}" for name in point.solution)
    yield from (f"      {lines.text(equation)} = 0" for equation in point.equations)
    yield from (f"      {lines.named(name)}" for name in point.names)
    if point.existence and point.branch.isolated:
        mark = lines.mark("existence", point.key) if is_established(point.existence) else ""
        yield f"      {_existence(lines, point.existence)}{mark}"
    elif point.existence:
        needs = lines.conditions(point.existence.conditions)
        yield "      not isolated" + (f"; feasible if {needs}" if needs else "")
    if point.stability and (verdict := _stability(lines, point.stability)):
        lead = "without delay, " if lines.analysis.model.lags else ""
        yield f"      {lead}{verdict}{lines.mark('hurwitz', point.key)}"


def derivation_lines(result: Result) -> Iterator[str]:
    lines, analysis = _Lines(result), result.derivation.general
    heading = "Equilibria"
    if conserved := result.derivation.conservation:
        for total in conserved.totals:
            yield f"Conserved: {lines.named(total)}{lines.mark('conservation')}"
        variables = ", ".join(map(lines.text, analysis.model.variables))
        heading += f" of the reduced model, in ({variables})"
    yield heading + ("" if analysis.complete else " (not proved to be all)")
    for point in analysis.equilibria:
        yield from _equilibrium(lines, point)
    if analysis.reproduction and analysis.reproduction.value is not None:
        yield f"  R0 = {lines.text(analysis.reproduction.value)}{lines.mark('reproduction')}"
    for line in result.derivation.left_out:
        yield f"  Not derived: {line}"
