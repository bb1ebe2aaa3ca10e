"""Score `derive check` on a corpus of real documents, by printed result."""

from __future__ import annotations

import argparse
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.corpus.documents import LABELS, Document, documents, read_label
from benchmarks.corpus.places import Places, locator
from benchmarks.corpus.runs import Run, kept, run
from benchmarks.corpus.scoring import TO_CHECK, Score, score

COLUMNS = (
    "document",
    "model exact",
    "any system",
    "results decided",
    "of checkable",
    "errors found/asked/missed",
    "questions",
    "findings",
    "false",
    "to check",
    "wall s",
    "processor s",
)


class Scored(NamedTuple):
    document: Document
    run: Run
    score: Score

    @property
    def checkable(self) -> int:
        return self.document.checkable or self.score.results


def share(part: int, whole: int) -> str:
    if whole < 2:
        return f"{part}/{whole}" if whole else "-"
    return f"{part}/{whole} ({part / whole:.0%})"


def row(title: str, group: list[Scored]) -> str:
    scores = [scored.score for scored in group]
    models = [s for s in scores if s.model is not None]
    capped = sum(min(scored.score.decided, scored.checkable) for scored in group)
    fates = Counter(fate for s in scores for e, fate in s.errors if e.confirmed == "computed")
    findings = Counter(standing for s in scores for _, standing in s.findings)
    cells = (
        title,
        share(sum(not s.model for s in models), len(models)),
        share(sum(s.is_listed for s in models), len(models)),
        share(sum(s.decided for s in scores), sum(s.results for s in scores)),
        share(capped, sum(scored.checkable for scored in group)),
        f"{fates['found']}/{fates['asked']}/{fates['missed']}" if fates else "-",
        sum(s.questions for s in scores),
        findings.total(),
        findings["false"],
        findings[TO_CHECK],
        f"{sum(scored.run.wall for scored in group):.0f}",
        f"{sum(scored.run.processor for scored in group):.0f}",
    )
    return f"| {' | '.join(map(str, cells))} |"


def table(title: str, group: list[Scored]) -> None:
    print(f"\n{title}\n\n| {' | '.join(COLUMNS)} |\n{'|---' * len(COLUMNS)}|")
    for scored in group:
        print(row(scored.document.name, [scored]))
    formats = sorted({scored.document.format for scored in group})
    if len(formats) > 1:
        for name in formats:
            print(row(f"all {name}", [s for s in group if s.document.format == name]))
    print(row("all", group))


def _at(place: Places) -> str:
    return ", ".join(map(str, place)) or "no place"


def notes(scored: Scored, with_missed: bool) -> list[str]:
    lines = [f"no result: {scored.run.failure}"] if scored.run.failure else []
    for claim, standing in scored.score.findings:
        if standing in ("false", TO_CHECK):
            what = f"{claim.kind} {claim.id}, {claim.statement} {', '.join(claim.printed)}"
            title = "false accusation" if standing == "false" else standing
            lines.append(f"{title}: {_at(claim.place)}: {what}")
    if not with_missed or scored.run.failure:
        return lines
    if scored.score.model:
        lines.append(f"the main system is not the label's: {scored.score.model}")
    for error, fate in scored.score.errors:
        if fate != "found":
            lines.append(f"{error.confirmed} error {fate}: {_at(error.place)}: {error.what}")
    for result, reason in scored.score.missed:
        lines.append(f"{result.kind} at {_at(result.place)} ({result.what}): {reason}")
    return lines


def parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.corpus", description=__doc__)
    parser.add_argument("corpus", type=Path, help="a folder with index.json and the documents")
    parser.add_argument("names", nargs="*", metavar="NAME", help="only these documents")
    parser.add_argument("--split", choices=("develop", "check"), default="develop")
    parser.add_argument("--format", choices=("markup", "pdf"))
    parser.add_argument("--labels", type=Path, default=LABELS, help="the folder of label files")
    parser.add_argument("--papers", type=Path, help="check the paper files in this folder instead")
    parser.add_argument("--out", type=Path, help="keep each document's JSON in this folder")
    parser.add_argument("--again", action="store_true", help="score what --out holds; run nothing")
    parser.add_argument("--missed", action="store_true", help="list what was not decided, and why")
    parser.add_argument("--timeout", type=float, default=300, help="seconds for each document")
    parser.add_argument("--jobs", type=int, default=1, help="documents at a time")
    return parser


def measure(chosen: list[Document], folder: Path, arguments: argparse.Namespace) -> list[Scored]:
    labels = [read_label(arguments.labels / f"{document.name}.toml") for document in chosen]
    if not arguments.again:
        folder.mkdir(parents=True, exist_ok=True)
        check = partial(run, folder=folder, timeout=arguments.timeout, papers=arguments.papers)
        with ThreadPoolExecutor(arguments.jobs) as pool:
            list(pool.map(check, chosen))
    scored = []
    for document, label in zip(chosen, labels, strict=True):
        if done := kept(document, folder):
            scored.append(Scored(document, done, score(label, done.output, locator(document.path))))
        else:
            print(f"{document.name} is left out: {folder} holds no run of it")
    return scored


def main(argv: list[str] | None = None) -> None:
    options = parser()
    arguments = options.parse_intermixed_args(argv)
    if arguments.again and not arguments.out:
        options.error("--again needs --out")
    split = [d for d in documents(arguments.corpus) if d.split == arguments.split]
    if unknown := set(arguments.names) - {document.name for document in split}:
        options.error(f"the {arguments.split} split has no {', '.join(sorted(unknown))}")
    chosen = []
    for document in split:
        is_named = not arguments.names or document.name in arguments.names
        if not is_named or arguments.format not in (None, document.format):
            continue
        if (arguments.labels / f"{document.name}.toml").exists():
            chosen.append(document)
        else:
            print(f"{document.name} is left out: it has no label")
    with tempfile.TemporaryDirectory() as temporary:
        everything = measure(chosen, arguments.out or Path(temporary), arguments)
    for title, in_scope in (("In scope", True), ("Out of scope", False)):
        if group := [scored for scored in everything if scored.document.in_scope == in_scope]:
            table(title, group)
    for scored in everything:
        if lines := notes(scored, arguments.missed):
            print(f"\n{scored.document.name}", *lines, sep="\n- ")


if __name__ == "__main__":
    main()
