"""The steps of an audit, as plans of jobs. The server and the commands run the same ones.

A job may be repeated, so files are written between jobs and never inside one.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, TypeVar

from derive.assistant import pictures, quantities, verdicts, views
from derive.assistant.folder import Files, Folder
from derive.assistant.paging import paged
from derive.errors import InputError
from derive.model.paper import with_main
from derive.model.source import Source
from derive.result import Result
from derive.run import folders, pipeline
from derive.run.cached.store import user_store
from derive.run.jobs import Job, Plan
from derive.run.publishing import Layout, publication

T = TypeVar("T")
Part = Literal["overview", "claims", "uncovered"]


@dataclass(frozen=True)
class Steps:
    """`summary` puts a derivation into words, and `workers` is how many jobs run at once."""

    folder: Folder
    summary: Callable[[Result], str]
    workers: int = 1

    def open(self, document: str, part: Part = "overview", page: int = 1) -> Plan[str]:
        """A part of the audit. The first call drafts the paper file."""
        if not document:
            return paged(self.folder.documents(), page) or "The folder holds no manuscript."
        files = yield from self._files(document)
        text = files.read()
        if part == "overview":
            return (yield from _job("reading", views.overview, files, text, page))
        if part == "uncovered":
            return (yield from _job("reading", views.uncovered, files, text, page))
        ids = yield from _job("reading", views.claim_ids, files, text)
        judged = yield from self._judged(files, text, ids, in_full=True)
        return views.page_of_claims(judged.values(), page)

    def read(self, document: str, place: str = "", search: str = "", page: int = 1) -> Plan[str]:
        path = self.folder.files(document).document
        return (yield from _job("reading", views.passage, path, place, search, page))

    def picture(self, document: str, place: str) -> Plan[bytes]:
        path = self.folder.files(document).document
        return (yield from _job("drawing", pictures.picture, path, place))

    def show(self, document: str, of: str, keys: Mapping[str, Any]) -> Plan[str]:
        """A derived quantity, with `keys` as a claim has them; or the word "equilibria"."""
        files = yield from self._files(document)
        text = files.read()
        views.require_system(files, text)
        if of.strip() != "equilibria":
            mended = Source(text, files.label).text
            return (yield from _job("deriving", quantities.quantity, mended, {**keys, "of": of}))
        paper = yield from _job("reading", views.loaded, files, text)
        paper = with_main(paper, keys.get("system") or None)
        scenarios = {}
        if name := keys.get("scenario"):
            if name not in paper.scenarios:
                raise InputError(f"The system {paper.system} has no scenario '{name}'.")
            scenarios[name] = paper.scenarios[name]
        bare = replace(
            paper, withdrawn={}, claims=(), systems=(), scenarios=scenarios, text_digest=""
        )
        result = yield from pipeline.analysis(
            replace(bare, by_assistant=False), thorough=False, store=user_store()
        )
        return "\n".join([self.summary(result), *result.warnings, *result.faults]).strip()

    def edit(
        self, document: str, changes: str, removals: Sequence[str] = (), earlier: Sequence[str] = ()
    ) -> Plan[str]:
        """Save the changes that load, and judge the claims among them.

        `earlier` are batches of which nothing was saved, and which these changes correct.
        """
        files = yield from self._files(document)
        while True:
            text = files.read()
            revision = yield from _job(
                "editing", views.revised, files, text, changes, removals, earlier
            )
            # A person may have saved the file meanwhile.
            if files.read() == text:
                break
        if revision.text != text:
            files.replace(revision.text)
        lines = revision.before
        if revision.ids:
            lines.append((yield from self._verdicts(files, revision.text, revision.ids)))
        again = yield from self._judged(files, revision.text, list(revision.others))
        changed = [
            f"CHANGED, from {revision.others[name]}: {words}"
            for name, (outcome, words) in sorted(again.items(), key=_findings_first)
            if outcome != revision.others[name]
        ]
        if changed:
            lines += [f"This edit changed the verdicts of {len(changed)} other claim(s).", *changed]
        return "\n".join([*lines, revision.after])

    def report(self, document: str, pdf: bool = True) -> Plan[str]:
        files = yield from self._files(document)
        folders.require_replaceable(self.folder.report_folder(files))
        paper = yield from _job("reading", views.loaded, files, files.read())
        result = yield from pipeline.analysis(
            paper, thorough=True, workers=self.workers, store=user_store()
        )
        target = self.folder.report_folder(files)
        with folders.reserved(target.parent):
            warnings = yield from publication(result, target, Layout(pdf))
        outcomes = verdicts.tally(verdict.verdict for verdict in result.audit.verdicts)
        name = self.folder.name(target / ("report.pdf" if pdf else "report.html"))
        lines = [f"Wrote {name}, and findings.md and results.json beside it: {outcomes}."]
        for v in result.findings:
            lines.append(f"Finding {v.id}, at {v.place or v.source}: {v.verdict}. {v.consequence}")
        lines += [
            f"Question {v.id}, at {v.place or v.source}: {v.method}" for v in result.questions
        ]
        lines.append(f"No claim covers {len(paper.uncovered)} of {len(paper.displays)} displays.")
        lines += [f"Warning: {line}" for line in (*result.warnings, *warnings, *result.faults)]
        return "\n".join(lines)

    def _files(self, document: str) -> Plan[Files]:
        files = self.folder.files(document)
        if not files.paper.exists():
            files.create((yield from _job("drafting", views.first_draft, files)))
        return files

    def _judged(
        self, files: Files, text: str, ids: Sequence[str], in_full: bool = False
    ) -> Plan[dict[str, tuple[str, str]]]:
        """By its id, each claim's outcome and description. `ids` are in the order of the file."""
        if not ids:
            return {}
        size = views.CLAIMS_IN_A_PAGE
        shares = [ids[start : start + size] for start in range(0, len(ids), size)]
        parts = yield [
            Job(f"judging {own[0]} to {own[-1]}", partial(views.judged, files, text, own, in_full))
            for own in shares
        ]
        return dict(zip(ids, (pair for part in parts for pair in part), strict=True))

    def _verdicts(self, files: Files, text: str, ids: Sequence[str]) -> Plan[str]:
        judged = (yield from self._judged(files, text, ids)).values()
        tally = f"Verdicts: {verdicts.tally(word for word, _ in judged)}."
        return "\n".join([tally, *(words for _, words in judged)])


def _findings_first(entry: tuple[str, tuple[str, str]]) -> bool:
    _, (outcome, _) = entry
    return outcome not in ("refuted", "vacuous")


def _job(label: str, function: Callable[..., T], *arguments: Any) -> Plan[T]:
    (value,) = yield [Job(label, partial(function, *arguments))]
    return value
