"""The Python interface: load a paper or build one, analyse it, judge its claims, render it."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from warnings import warn

import sympy as sp

from derive.audit.verdict import Verdict
from derive.budget.supervisor import supervised
from derive.errors import FaultWarning
from derive.importers.expressions import from_expressions
from derive.model.loader import loads
from derive.model.paper import Paper
from derive.notebook import Verdicts, add_displays
from derive.result import Result
from derive.run import folders, jobs, pipeline, publishing, results_json
from derive.run.overrides import with_values
from derive.run.sources import open_source
from derive.run.workers import Supervised

add_displays()


def load(
    source: str | os.PathLike[str],
    *,
    system: int | str | None = None,
    text: str | os.PathLike[str] | None = None,
) -> Paper:
    """A paper file, a bundled paper by name, or the draft of a manuscript, SBML or .ode file.

    `system` chooses among the systems of a manuscript. `text` is the file of the paper's text,
    against which each claim with a `place` is checked.
    """
    paper = open_source(source, None if system is None else str(system)).with_text(text).paper()
    _pass_on(paper.warnings)
    return paper


def from_sympy(
    equations: Mapping[sp.Expr, sp.Expr],
    *,
    name: str = "model",
    assume: Iterable[sp.Basic] = (),
    real: Iterable[sp.Symbol] = (),
    domain: str = "nonnegative",
    infected: Iterable[sp.Symbol] = (),
    **tables: Any,
) -> Paper:
    """The model dx/dt = equations[x]. Write x(t - tau) as `Delayed(x, tau)`.

    Every other symbol is a parameter, positive unless it is listed in `real` or was created with
    `real=True`. Further keywords are the entries of a paper file (`title`, `scenarios`,
    `equilibria`, `claims`, ...), in which a symbol or an expression may stand for its text.
    """
    model = {
        "assume": list(assume),
        "real": list(real),
        "domain": domain,
        "infected": list(infected),
    }
    return replace(loads(from_expressions(equations, model, tables).toml(), name), path=name)


def analyse(
    paper: Paper,
    *,
    values: Mapping[Any, Any] | None = None,
    thorough: bool = True,
    executor: Executor | None = None,
) -> Result:
    """Derive, confirm, study each scenario and judge each claim.

    `values` replaces parameter values, as `--set` does. Without `thorough`, what only a report's
    figures need is left out. The jobs run one by one, unless an `executor` is given.
    """
    _require_paper(paper)
    overrides = {str(name): str(value) for name, value in (values or {}).items()}
    plan = pipeline.analysis(with_values(paper, overrides), thorough=thorough, overrides=overrides)
    result = jobs.run_one(plan, Supervised(executor))
    _pass_on(result.faults, FaultWarning)
    return result


def judge(paper: Paper, claims: str | Collection[str] | None = None) -> tuple[Verdict, ...]:
    """The verdicts alone, on the claims with these ids or on all."""
    _require_paper(paper)
    ids = None
    if claims is not None:
        ids = [claims] if isinstance(claims, str) else list(claims)
    audit = supervised(partial(pipeline.recheck, paper, ids))
    _pass_on(audit.faults, FaultWarning)
    return Verdicts(audit.verdicts)


def render(
    result: Result,
    folder: str | os.PathLike[str],
    *,
    pdf: bool = True,
    templates: str | os.PathLike[str] | None = None,
    width: str | float | None = None,
) -> Path:
    """Write the report as `folder`, which is replaced whole or not at all, and return its path."""
    target = Path(folder).resolve()
    layout = publishing.Layout(pdf, None if templates is None else Path(templates), width)
    folders.require_replaceable(target)
    with folders.reserved(target.parent):
        _pass_on(jobs.run_one(publishing.publication(result, target, layout), Supervised(None)))
    return target


def to_json(result: Result) -> str:
    """The text of results.json."""
    return results_json.result_json(result)


def _require_paper(paper: object) -> None:
    if not isinstance(paper, Paper):
        raise TypeError("a Paper is needed, as derive.load and derive.from_sympy return.")


def _pass_on(warnings: Iterable[str], category: type[Warning] = UserWarning) -> None:
    for warning in warnings:
        warn(warning, category, stacklevel=3)
