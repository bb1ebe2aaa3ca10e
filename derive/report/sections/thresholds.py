"""The paper's thresholds beside the exact ones."""

from __future__ import annotations

from collections.abc import Sequence

from derive.audit.verdict import Threshold
from derive.notation.names import latex_name
from derive.report import document as d
from derive.report.document import Text, joined, listing, text
from derive.report.figures.thresholds import threshold_line
from derive.report.notation import interval
from derive.report.writer import Writer


def thresholds(w: Writer, printed: Sequence[Threshold]) -> None:
    w.heading(1, "Thresholds, printed and exact")
    w.say(
        "Each printed threshold is evaluated at a parameter set, and compared with the values of "
        "the parameter at which the property that it should guarantee really holds."
    )
    lines: dict[tuple[str, str], list[Threshold]] = {}
    for threshold in printed:
        lines.setdefault((threshold.scenario, threshold.parameter), []).append(threshold)
    rows: list[d.Row] = []
    for (scenario, parameter), group in lines.items():
        title = text("Along ${}$, in scenario {}", latex_name(parameter), d.Code(scenario))
        rows += [d.Row((title,)), *(_row(w, threshold) for threshold in group)]
    columns = [("Printed formula", 41), ("Value", 10), ("To guarantee", 18), ("Verdict", 9)]
    w.table([*columns, ("Holds exactly for", 22)], rows)
    panels = [[threshold_line(group, w.tex)] for group in lines.values()]
    for start in range(0, len(panels), 4):
        lead = text(
            "Printed thresholds (triangles) against the range in which the property holds (bars)."
        )
        w.figure("thresholds", lead, *panels[start : start + 4])


def _row(w: Writer, threshold: Threshold) -> d.Row:
    value: Text = ("not real",)
    if threshold.value is not None:
        key = (threshold.scenario, "printed", threshold.name_latex)
        value = (d.Math(w.value(key, threshold.value)),)
    symbol = latex_name(threshold.parameter)
    exact = listing(d.Math(interval(symbol, ends, threshold.span)) for ends in threshold.exact)
    nowhere = text("none of ${}$", interval(symbol, threshold.span, threshold.span))
    formula = r"\displaystyle " + " = ".join(
        filter(None, (threshold.name_latex, threshold.formula_latex))
    )
    cells = (
        joined((d.Math(formula),)),
        value,
        w.tex.words(threshold.guarantee),
        (d.Badge(threshold.verdict),),
        exact or nowhere,
    )
    return d.Row(cells, threshold.verdict)
