"""The results for an epidemic model as lines of plain text, for `derive check`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from derive.cli.lines import Lines
from derive.confirm.epidemic.analysis import step

if TYPE_CHECKING:
    from derive.confirm.epidemic.analysis import EpidemicValues
    from derive.symbolic.epidemic.analysis import Epidemic
    from derive.symbolic.epidemic.bifurcation import Bifurcation
    from derive.symbolic.epidemic.endemic import Endemic

# So many of the largest sensitivity indices are listed for a scenario.
_INDICES = 6


def _threshold(lines: Lines, epidemic: Epidemic) -> Iterator[str]:
    generation, mark = epidemic.generation, lines.mark(step("generation"))
    radii = [lines.text(strain.symbol) for strain in generation.strains]
    if len(radii) == 1:
        yield f"  R0 = {lines.text(generation.strains[0].value)}{mark}"
    elif radii:
        yield f"  R0 = max({', '.join(radii)}){mark}"
    abbreviations = [name for name in generation.names if name.symbol != generation.symbol]
    yield from (f"      {lines.named(name)}" for name in reversed(abbreviations))
    name = epidemic.disease_free.name
    if generation.decides:
        yield f"  {name} is stable if R0 < 1, and unstable if R0 > 1{mark}"
    elif not epidemic.compartments.model.lags:
        yield f"  It is not proved that R0 decides the stability of {name}"
    if result := epidemic.global_stability:
        outcome = "The infection dies out"
        if result.attracts:
            starts = " and ".join(f"{lines.text(x)}(0) > 0" for x in result.hosts)
            outcome = f"{name} attracts every solution" + (f" with {starts}" if starts else "")
        number = "R0" if result.number == generation.symbol else lines.text(result.number)
        below = "<=" if result.at_threshold else "<"
        yield f"  {outcome} if {number} {below} 1{lines.mark(step('global'))}"
        yield from (f"      {lines.named(n)}" for n in result.names if n.symbol == result.number)


def _existence(lines: Lines, state: Endemic) -> str:
    if state.strain is None or state.count is None:
        needs = lines.conjunction(state.conditions)
        return "one for each positive root" + (f" at which {needs}" if needs else "")
    number, mark = lines.text(state.strain.symbol), lines.mark(step("count", state.label.name))
    if state.count == "unique":
        return f"exists exactly when {number} > 1{mark}"
    if state.count == "odd":
        odd = f"an odd number exist if {number} > 1, and an even number if {number} < 1"
        return f"{odd}, counted with multiplicity{mark}"
    a, b, c = map(lines.text, state.coefficients)
    two = f"two if {number} < 1, {b} < 0 and {b}^2 > 4 {a} {c}"
    edge = f"one if {b} < 0 and either {number} = 1 or {b}^2 = 4 {a} {c}"
    return f"one exists if {number} > 1; {two}; {edge}; otherwise none{mark}"


def _endemic(lines: Lines, state: Endemic) -> Iterator[str]:
    name = state.label.name
    point = lines.listed(state.point)
    yield f"  {name} = ({point}){lines.mark(step('endemic', name))}"
    yield f"      {lines.named(state.forces[0])}"
    if state.closed:
        yield f"      {lines.named(state.closed[0])}"
    else:
        yield f"      {lines.text(state.polynomial, state.force)} = 0"
    for named in (*state.coefficient_names, *state.solution, *state.constants):
        yield f"      {lines.named(named)}"
    yield f"      {_existence(lines, state)}"


def _bifurcation(lines: Lines, epidemic: Epidemic, result: Bifurcation) -> str:
    number = result.strain.symbol
    direction = result.direction or "backward if a > 0 and forward if a < 0 (see the report for a)"
    mark = lines.mark(step("bifurcation", number))
    others = (strain for strain in epidemic.generation.strains if strain != result.strain)
    given = "".join(f" and {lines.text(strain.symbol)} < 1" for strain in others)
    return f"  The bifurcation at {lines.text(number)} = 1{given} is {direction}{mark}"


def _scenario(lines: Lines, values: EpidemicValues) -> Iterator[str]:
    lead = f"  In scenario {values.scenario}, "
    for point in values.bifurcations:
        number = lines.text(point.number)
        direction = "backward" if point.a > 0 else "forward"
        fold = "" if point.fold is None else f", with the fold at {number} = {point.fold:.5g}"
        yield f"{lead}the bifurcation at {number} = 1 is {direction}{fold}"
    for symbol, indices in values.indices.items():
        # Rounding keeps indices that are equal in theory in the order of their parameters.
        largest = sorted(indices, key=lambda p: -round(abs(indices[p]), 9))[:_INDICES]
        if listed := ", ".join(f"{lines.text(p)} {indices[p]:+.3g}" for p in largest):
            mark = lines.mark(step("sensitivity", symbol))
            yield f"{lead}{lines.text(symbol)} is most sensitive to {listed}{mark}"


def epidemic_lines(lines: Lines, epidemic: Epidemic) -> Iterator[str]:
    compartments = epidemic.compartments
    if compartments.provided:
        yield f"Epidemic, with {lines.conjunction(compartments.provided)}"
    else:
        yield "Epidemic"
    if compartments.tallies:
        yield f"  This leaves out {lines.listed(compartments.tallies)}, on which no rate depends"
    if compartments.names:
        yield f"  Write {', '.join(map(lines.named, compartments.names))}"
    yield from _threshold(lines, epidemic)
    for state in epidemic.states:
        yield from _endemic(lines, state)
    yield from (_bifurcation(lines, epidemic, result) for result in epidemic.bifurcations)
    for values in lines.confirmation.epidemic:
        yield from _scenario(lines, values)
