"""`derive check`.

Imports take as long as a small model does, so each is made where it is first needed. Bad input is
then refused before the numerical libraries load, and the rest load while the workers are busy.
"""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, TypeVar

from derive.cli import coverage
from derive.cli.messages import printable, progress, report_faults, warn
from derive.errors import InputError
from derive.run import jobs, workers
from derive.run.cached.store import Store, user_store
from derive.run.sources import open_source

if TYPE_CHECKING:
    from derive.audit.verdict import Audit
    from derive.model.paper import Paper
    from derive.result import Result

T = TypeVar("T")

FINDING = 1

# The modules that each stage will need.
_ANALYSING = ("run.pipeline",)
_PRINTING = ("run.results_json", "cli.summary", "report.typeset.plain")


def run(options: Namespace) -> int:
    if options.claim and options.min_coverage is not None:
        raise InputError("--min-coverage is about the whole paper. Leave out --claim.")
    store = None if options.no_cache else user_store()
    source = open_source(options.file, options.system, workers.in_own_worker, options.set, store)
    source = source.with_text(options.text, workers.in_own_worker, store)
    coverage.require_text(source, options.min_coverage)

    from derive.run.overrides import settings, with_values

    overrides = settings(options.set)
    paper = with_values(source.paper(store), overrides)
    warn(paper.warnings)

    covered = None
    if options.claim:
        audit, text = _claims(paper, store, options)
        faults = audit.faults
    else:
        result, text = _whole(paper, overrides, store, options)
        warn(result.warnings)
        audit, faults, covered = result.audit, result.faults, result.coverage
    sys.stdout.write(printable(text))
    status = 0
    if covered and options.min_coverage is not None:
        sys.stdout.flush()
        status = coverage.status(
            source.name, covered.checked, covered.displays, options.min_coverage
        )
    if faults:
        return report_faults(faults, source.name)
    if any(verdict.is_finding for verdict in audit.verdicts):
        return FINDING
    return status


def _claims(paper: Paper, store: Store | None, options: Namespace) -> tuple[Audit, str]:
    """The verdicts that were asked for, and what to print."""
    from derive.run.pipeline import rechecking

    audit = _run(rechecking(paper, options.claim, store), 1)

    from derive.cli import summary
    from derive.run import results_json

    if options.json:
        return audit, results_json.audit_json(audit)
    return audit, summary.of_claims(audit)


def _whole(
    paper: Paper, overrides: dict[str, str], store: Store | None, options: Namespace
) -> tuple[Result, str]:
    """The whole result, and what to print."""
    from derive.run.cached.steps import finished
    from derive.run.deriving import deriving

    derived = None
    if not any(system.scenarios for system in (paper, *paper.systems)):
        # With no study to run beside it, the derivation leaves a core for the other imports.
        (derived,) = _run(finished([deriving(paper, store)]), 1, meanwhile=_ANALYSING)

    from derive.run.pipeline import analysis

    count = options.jobs or workers.default_workers()
    plan = analysis(
        paper, thorough=False, workers=count, overrides=overrides, store=store, derived=derived
    )
    result = _run(plan, count)

    from derive.cli import summary
    from derive.run import results_json

    if options.json:
        return result, results_json.result_json(result)
    return result, summary.of_result(result)


def _run(plan: jobs.Plan[T], count: int, meanwhile: Sequence[str] = _PRINTING) -> T:
    """The plan's value. The modules `meanwhile` are imported while the workers are busy."""
    with workers.Pool(count) as executor, progress(executor.steps) as observer:
        return jobs.run_one(plan, executor, observer, meanwhile=partial(_import, meanwhile))


def _import(modules: Sequence[str]) -> None:
    for module in modules:
        import_module(f"derive.{module}")
