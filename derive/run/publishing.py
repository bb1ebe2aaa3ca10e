"""Writing the report folder of one paper."""

from __future__ import annotations

import shutil
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from derive.errors import DeriveError, InputError
from derive.run import folders, stamps
from derive.run.jobs import Job, Plan

if TYPE_CHECKING:
    from derive.result import Result


@dataclass(frozen=True)
class Layout:
    """How a report is to be rendered."""

    pdf: bool = True
    templates: Path | None = None
    width: str | float | None = None

    def __post_init__(self) -> None:
        if self.templates is not None and not self.templates.is_dir():
            raise InputError(f"{self.templates}: no such folder of templates.")
        if self.width is not None:
            from derive.report.layout import points

            points(self.width)


def publication(
    result: Result, folder: Path, layout: Layout, key: str = ""
) -> Plan[tuple[str, ...]]:
    """Render, and replace `folder`, whose parent must be reserved. The value is any warnings."""
    with folders.staged(folder) as staging:
        job = partial(_render, result, staging, folder, layout)
        (warnings,) = yield [Job(f"{result.paper.name}: rendering", job, can_wait=True)]
        # A report that met a fault of ours is never current, so the next build fails again.
        stamps.stamp(staging, "" if result.faults else key)
    return tuple(warnings)


def _write_scripts(result: Result, folder: Path) -> None:
    for verdict in result.audit.verdicts:
        if verdict.explanation and verdict.explanation.script:
            folder.mkdir(exist_ok=True)
            path = folder / verdict.explanation.script_name
            path.write_text(verdict.explanation.script, encoding="utf-8", newline="\n")


def _render(result: Result, staging: Path, folder: Path, layout: Layout) -> tuple[str, ...]:
    from derive import report
    from derive.run.results_json import result_json

    kept = folder.with_name(f"{folder.name}.failed")
    (staging / "results.json").write_text(result_json(result), encoding="utf-8", newline="\n")
    _write_scripts(result, staging / folders.SCRIPTS)
    try:
        warnings = report.write(
            result, staging, pdf=layout.pdf, templates=layout.templates, width=layout.width
        )
    except report.TexError as error:
        # With its figures and log, so that the failure can be reproduced by hand.
        shutil.copytree(staging, kept, dirs_exist_ok=True)
        cause = str(error).replace(str(staging), str(kept))
        raise DeriveError(f"{cause} The source is kept as {kept / 'report.tex'}.") from None
    return warnings
