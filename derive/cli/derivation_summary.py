"""The derivation as lines of plain text, for `derive check`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from derive.notation.latex import latex
from derive.report import plain
from derive.result import Result

if TYPE_CHECKING:
    from derive.symbolic.results import Condition, Equilibrium

_LONGEST_FORMULA = 300


def derivation_lines(result: Result) -> Iterator[str]:
    analysis = result.derivation.general
    order = (*analysis.model.parameters, *analysis.model.variables)

    def text(formula: Any) -> str:
        written = plain(latex(formula, order))
        return written if len(written) < _LONGEST_FORMULA else "(long: see the report)"

    def conditions(stated: Iterable[Condition]) -> str:
        return " and ".join(text(c.explicit or c.relation) for c in stated if not c.holds)

    def describe(point: Equilibrium) -> Iterator[str]:
        yield f"  {point.name} = ({', '.join(map(text, point.point))})"
        yield from (f"      {text(n.symbol)} = {text(n.value)}" for n in point.solution)
        yield from (f"      {text(equation)} = 0" for equation in point.equations)
        yield from (f"      {text(n.symbol)} = {text(n.value)}" for n in point.names)
        if point.existence:
            needs = conditions(point.existence.conditions)
            if needs:
                yield f"      exists if {needs}"
            elif point.existence.in_parameters:
                yield "      always exists"
            else:
                yield "      every solution is feasible"
        if not (stability := point.stability):
            return
        needed = [c for factor in stability.factors for c in factor.conditions if not c.holds]
        lead = "      without delay, " if analysis.model.lags else "      "
        if stability.stable is not None:
            yield lead + ("always stable" if stability.stable else "never stable")
        elif any(c.relation.difference == 0 for c in needed):
            yield f"{lead}a root lies on the imaginary axis"
        elif all(
            c.explicit or c.relation.free_symbols <= {*order, *point.coordinates} for c in needed
        ):
            yield f"{lead}stable if {conditions(needed)}"

    heading = "Equilibria"
    if conserved := result.derivation.conservation:
        yield from (f"Conserved: {text(n.symbol)} = {text(n.value)}" for n in conserved.totals)
        heading += f" of the reduced model, in ({', '.join(map(text, analysis.model.variables))})"
    yield heading + ("" if analysis.complete else " (not proved to be all)")
    for point in analysis.equilibria:
        yield from describe(point)
    if analysis.reproduction and analysis.reproduction.value is not None:
        yield f"  R0 = {text(analysis.reproduction.value)}"
    for line in result.derivation.left_out:
        yield f"  Not derived: {line}"
