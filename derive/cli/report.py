"""`derive report`, and the same for `build.py`. A current report costs no heavy import."""

from __future__ import annotations

import json
import math
import sys
from argparse import Namespace
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from derive.cli import coverage
from derive.cli.messages import complain, progress, report_faults, warn
from derive.errors import InputError
from derive.run import folders, jobs, stamps, workers
from derive.run.cached.store import Store, user_store
from derive.run.publishing import Layout, publication
from derive.run.sources import Source, bundled, bundled_names, open_source

if TYPE_CHECKING:
    from derive.model.paper import Paper


def run(options: Namespace) -> int:
    files = dict.fromkeys(options.files)
    if options.text and len(files) > 1:
        raise InputError(
            "--text is the text of one paper. Name each file's text in its key `text`."
        )
    store = None if options.force else user_store()
    sources = []
    for file in files:
        source = open_source(file, options.system, workers.in_own_worker, options.set, store)
        sources.append(source.with_text(options.text, workers.in_own_worker, store))
    layout = Layout(not options.no_pdf, options.templates, options.width)
    for source in sources:
        coverage.require_text(source, options.min_coverage)
    status = _Batch(options.out, layout, options.force, options.set, options.jobs).write(sources)
    if status or options.min_coverage is None:
        return status
    return max(_coverage_status(options.out / s.name, options.min_coverage) for s in sources)


def _coverage_status(folder: Path, least: Fraction) -> int:
    """From the report as it stands, which an earlier run may have written."""
    covered = json.loads((folder / "results.json").read_bytes())["coverage"]
    sys.stdout.flush()
    return coverage.status(folder.name, covered["checked"], covered["displays"], least)


def build(names: Sequence[str], out: Path, force: bool, texts: Path | None = None) -> int:
    sources = [
        bundled(name).with_text(texts / f"{name}.txt" if texts else None, workers.in_own_worker)
        for name in dict.fromkeys(names)
    ]
    status = _Batch(out, Layout(), force).write(sources)
    _write_index(out)
    return status


@dataclass(frozen=True)
class _Written:
    tally: str
    warnings: tuple[str, ...]
    faults: tuple[str, ...]


@dataclass(frozen=True)
class _Batch:
    """Reports that go into one folder. `settings` are the items of --set."""

    out: Path
    layout: Layout
    force: bool
    settings: Sequence[str] = ()
    worker_count: int | None = None

    def write(self, sources: Sequence[Source]) -> int:
        _require_distinct(sources)
        for source in sources:
            folders.require_replaceable(self.out / source.name)
        stale = self.stale(sources)
        if not stale:
            return 0
        with folders.reserved(self.out):
            # Another run may have written them while this one waited.
            stale = self.stale(stale)
            return self.rebuild(stale) if stale else 0

    def key(self, source: Source) -> str:
        digest = source.paper_text.digest if source.paper_text else None
        options = (
            source.given,
            self.layout.pdf,
            self.layout.width,
            list(self.settings),
            digest,
            source.system,
        )
        return stamps.key(source.text, options, self.layout.templates)

    def stale(self, sources: Sequence[Source]) -> list[Source]:
        """The sources whose reports must be written. It says of the rest that they are current."""
        outdated = []
        for source in sources:
            if self.force or not stamps.is_current(self.out / source.name, self.key(source)):
                outdated.append(source)
            else:
                print(f"{self.out / source.name} is up to date.")
        return outdated

    def rebuild(self, sources: Sequence[Source]) -> int:
        from derive.run.overrides import settings, with_values

        # Each file is read at once, so that bad input stops the batch before any work.
        store = None if self.force else user_store()
        overrides = settings(self.settings)
        papers = {source: with_values(source.paper(store), overrides) for source in sources}
        for paper in papers.values():
            warn(paper.warnings)
        count = self.worker_count or workers.default_workers()
        share = math.ceil(count / len(sources))
        # The longest goes first, so that no worker is left with it alone at the end.
        queue = sorted(sources, key=lambda source: -len(papers[source].all_claims))
        plans = [self.plan(source, papers[source], overrides, store, share) for source in queue]
        with workers.Pool(count) as executor, progress(executor.steps) as observer:
            outcomes = dict(zip(queue, jobs.run_all(plans, executor, observer, count), strict=True))
        status = 0
        for source in sources:
            outcome = outcomes[source]
            if isinstance(outcome, Exception):
                status = max(status, complain(outcome, source.name))
                continue
            warn(f"{source.name}: {warning}" for warning in outcome.warnings)
            print(f"Wrote {self.out / source.name}: {outcome.tally}.")
            sys.stdout.flush()
            status = max(status, report_faults(outcome.faults, source.name))
        return status

    def plan(
        self,
        source: Source,
        paper: Paper,
        overrides: Mapping[str, str],
        store: Store | None,
        share: int,
    ) -> jobs.Plan[_Written]:
        from derive.cli.summary import tally
        from derive.report.extent import displays_checked
        from derive.run.pipeline import analysis

        key = self.key(source)
        result = yield from analysis(
            paper, thorough=True, workers=share, overrides=overrides, store=store
        )
        warnings = yield from publication(result, self.out / source.name, self.layout, key)
        checked = f"{displays_checked(result.coverage)}; " if result.coverage else ""
        return _Written(checked + tally(result), result.warnings + warnings, result.faults)


def _require_distinct(sources: Sequence[Source]) -> None:
    seen: dict[str, Source] = {}
    for source in sources:
        if not source.name.strip("."):
            raise InputError(f"{source.given} has no name that a folder could take. Rename it.")
        twin = seen.setdefault(source.name.casefold(), source)
        if twin is not source:
            raise InputError(
                f"{twin.given} and {source.given} would share the folder {source.name}. "
                "Rename one, or report them into different folders."
            )


def _write_index(out: Path) -> None:
    """The index lists every bundled paper, so it waits until each has been built."""
    from derive.cache_folder import write_atomically
    from derive.report import Summary, index

    files = [out / name / "summary.json" for name in bundled_names()]
    if not all(file.exists() for file in files):
        return
    text = index([Summary.from_json(file.read_text(encoding="utf-8")) for file in files]).encode()
    readme = out / "README.md"
    if not readme.exists() or readme.read_bytes() != text:
        write_atomically(readme, text)
