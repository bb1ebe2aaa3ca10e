"""The paper's thresholds beside the exact ones."""

from __future__ import annotations

from derive.audit.verdict import Threshold, Verdict
from derive.notation.names import latex_name
from derive.notation.typeset import typeset
from derive.report import document as d
from derive.report.claims import where
from derive.report.document import Text, listing, text
from derive.report.figures.thresholds import threshold_line
from derive.report.notation import interval
from derive.report.writer import Writer
from derive.result import Result


def thresholds(w: Writer, result: Result) -> None:
    w.heading(
        1, "Thresholds, printed and exact", lines=min(9 + 3 * len(result.audit.thresholds), 40)
    )
    w.say(
        "Each printed threshold is evaluated at a parameter set, and compared with the values of "
        "the parameter at which the property that it should guarantee really holds. A closed "
        "end of an interval is the end of the range that was scanned. The verdict is on all "
        "admissible parameters, so a refuted threshold may still be safe at this set."
    )
    lines: dict[tuple[str, str], list[Threshold]] = {}
    verdicts = {verdict.id: verdict for verdict in result.audit.verdicts}
    for threshold in result.audit.thresholds:
        lines.setdefault((threshold.scenario, threshold.parameter), []).append(threshold)
    rows: list[d.Row] = []
    for (scenario, parameter), group in lines.items():
        title = text("Along ${}$, in scenario {}", latex_name(parameter), d.Code(scenario))
        rows += [d.Row((title,)), *(_row(w, t, verdicts[t.claim]) for t in group)]
    columns = [
        ("Printed formula", 35),
        ("Value", 10),
        ("Should guarantee", 20),
        ("Verdict", 10),
    ]
    w.table([*columns, ("In fact it holds for", 26)], rows)
    w.notes({"In the paper's notation,": _abbreviations(w, result)})
    panels = [[threshold_line(group, w.tex)] for group in lines.values()]
    for start in range(0, len(panels), 4):
        lead = text(
            "Printed thresholds (triangles, full where the claim holds) against the range in which "
            "the property holds (bars)."
        )
        w.figure("thresholds", lead, *panels[start : start + 4])


def _abbreviations(w: Writer, result: Result) -> Text:
    """The definitions of the letters in the printed thresholds."""
    defined = {
        definition.symbol: definition.formula.tree for definition in result.paper.definitions
    }
    names = {row.name: None for claim in result.paper.claims for row in claim.thresholds}
    trees = [defined[name] for name in names if name in defined]
    # A threshold such as subs(T, F, 0.5) is shown by the formula of T.
    trees = [defined.get(t.args[0].value, t) if t.value == "subs" else t for t in trees]
    letters = (s for tree in trees for s in tree.symbols if s in defined and s not in names)
    formulas = dict.fromkeys(d.Math(f"{w.tex(s)} = {typeset(defined[s])}") for s in letters)
    return d.phrase("{}.", listing(formulas))


def _row(w: Writer, threshold: Threshold, verdict: Verdict) -> d.Row:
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
        (d.Math(formula),),
        value,
        text("{}: {}", where(verdict), w.tex.words(threshold.guarantee)),
        (d.Badge(threshold.verdict),),
        exact or nowhere,
    )
    return d.Row(cells, threshold.verdict)
