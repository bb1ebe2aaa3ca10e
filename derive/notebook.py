"""How papers, results and verdicts display in Jupyter.

Their own modules know nothing of rendering, so the API adds the methods that IPython looks for.
"""

from __future__ import annotations

from derive import report
from derive.audit.verdict import Verdict
from derive.model.paper import Paper
from derive.model.system import Model
from derive.result import Result


class Verdicts(tuple[Verdict, ...]):
    """A tuple of verdicts that displays as mathematics."""

    def _repr_html_(self) -> str:
        return "".join(map(report.verdict_html, self))


def add_displays() -> None:
    methods = (
        (Model, "_repr_latex_", lambda model: f"$${report.model_latex(model)}$$"),
        (Paper, "_repr_latex_", lambda paper: f"$${report.model_latex(paper.model)}$$"),
        (Result, "_repr_html_", lambda result: report.html(result)),
        (Verdict, "_repr_html_", lambda verdict: report.verdict_html(verdict)),
    )
    for kind, name, method in methods:
        setattr(kind, name, method)
