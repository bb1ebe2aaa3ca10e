"""The derivation as lines of plain text, for `derive check`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from derive.cli.epidemic_summary import epidemic_lines
from derive.cli.lines import Lines
from derive.result import Result
from derive.symbolic.results import is_established

if TYPE_CHECKING:
    from derive.symbolic.results import Equilibrium, Existence, Stability


def _existence(lines: Lines, existence: Existence) -> str:
    needs = lines.conditions(existence.conditions)
    if existence.in_parameters:
        return f"exists if {needs}" if needs else "always exists"
    feasible = f"a solution is feasible if {needs}" if needs else "any solution is feasible"
    if not is_established(existence):
        return f"{feasible}; whether there is one is not decided"
    enough = lines.conditions(existence.sufficient or ())
    return f"{feasible}; there is one if {enough}" if enough else f"{feasible}; there is one"


def _stability(lines: Lines, stability: Stability) -> str | None:
    """The verdict, unless it needs abbreviations that only the report defines."""
    if stability.stable is not None:
        return "always stable" if stability.stable else "never stable"
    degenerate = stability.degenerate
    if degenerate:
        needed = list(degenerate.unstable)
    else:
        needed = [c for factor in stability.factors for c in factor.conditions if not c.holds]
    if not all(lines.form(c).free_symbols <= lines.known for c in needed):
        return None
    if not degenerate:
        return f"stable if {lines.conditions(needed)}"
    rest = "the linearisation does not show stability"
    if degenerate.otherwise_marginal:
        rest = "a root lies on the imaginary axis"
    return f"unstable if {lines.conditions(needed, 'or')}; otherwise {rest}" if needed else rest


def _equilibrium(lines: Lines, point: Equilibrium) -> Iterator[str]:
    state = lines.listed(point.point)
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
    lines, analysis = Lines(result), result.derivation.general
    for chain in result.paper.model.chains:
        stages = lines.listed(chain.stages)
        source, rate = lines.text(chain.source), lines.text(chain.rate)
        yield f"Chain: {stages}, for the gamma-distributed past of {source} with rate {rate}"
    heading = "Equilibria"
    if conserved := result.derivation.conservation:
        for total in conserved.totals:
            yield f"Conserved: {lines.named(total)}{lines.mark('conservation')}"
        variables = lines.listed(analysis.model.variables)
        heading += f" of the reduced model, in ({variables})"
    if not analysis.complete:
        heading += " (not proved to be all)"
    yield heading
    epidemic, r0 = result.derivation.epidemic, analysis.reproduction
    endemic = {state.label.name for state in epidemic.states} if epidemic else set()
    for point in analysis.equilibria:
        if point.name in endemic and point.equations:
            yield f"  {point.name}: see below"
        else:
            yield from _equilibrium(lines, point)
    if epidemic:
        yield from epidemic_lines(lines, epidemic)
    elif r0 and r0.value is not None:
        yield f"  R0 = {lines.text(r0.value)}{lines.mark('reproduction')}"
    exists = r0.exists if r0 else ()
    if epidemic:
        exists = epidemic.generation.disease_free.exists
    if exists:
        yield f"  R0 is defined only if {lines.conjunction(exists)}"
    if r0:
        yield from (f"  Warning: {warning}" for warning in r0.warnings)
    for line in result.derivation.left_out:
        yield f"  Not derived: {line}"
