"""From what the user named to the text of a paper file. A paper file costs no heavy import."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from derive.budget.supervisor import supervised
from derive.errors import InputError
from derive.model.decoding import read_text
from derive.run.texts import (
    InWorker,
    PaperText,
    in_time,
    kept_reading,
    kept_text,
    named_text,
    read_text_only,
)

if TYPE_CHECKING:
    from derive.model.paper import Paper
    from derive.run.cached.store import Store

BUNDLED = Path(__file__).resolve().parent.parent / "papers"
DRAFT_SECONDS = 120


@dataclass(frozen=True)
class Source:
    """The `text` of a paper file, read or drafted. `given` is what the user called it.

    `system` is the one of a paper file that is to be the main one.
    """

    given: str
    path: Path
    text: str
    warnings: tuple[str, ...]
    drafted: bool = False
    paper_text: PaperText | None = None
    system: str | None = None

    @property
    def name(self) -> str:
        return self.path.stem

    def with_text(
        self,
        given: str | os.PathLike[str] | None,
        in_worker: InWorker = supervised,
        store: Store | None = None,
    ) -> Source:
        """With the text to check its claims against: this one, or else the one that it names."""
        path = named_text(self.path, self.text) if given is None else Path(given)
        if path is None:
            return self
        if given is None and not os.path.exists(path):
            warning = (
                f"{self.path}: its text {path} does not exist, so the claims are judged as typed. "
                "Mend the key `text`, or give --text."
            )
            return replace(self, warnings=(*self.warnings, warning))
        if store:
            return replace(self, paper_text=kept_text(path, store, partial(_with_sympy, in_worker)))
        return replace(self, paper_text=_with_sympy(in_worker, partial(read_text_only, path)))

    def paper(self, store: Store | None = None) -> Paper:
        from derive.model.loader import loads
        from derive.model.paper import with_main

        place = f"the draft of {self.path}" if self.drafted else str(self.path)
        paper = loads(self.text, self.name, place, has_text=self.paper_text is not None)
        paper = replace(paper, path=self.given, warnings=self.warnings + paper.warnings)
        if self.paper_text:
            paper = self.paper_text.tie(paper, store)
        return with_main(paper, self.system)

    def file_text(self, folder: Path | None) -> str:
        """The paper file to save in `folder`, or anywhere. A draft names its manuscript."""
        if not (self.drafted and self.paper_text):
            return self.text
        import tomlkit

        manuscript = self.path.resolve()
        if folder is not None and manuscript.drive == folder.resolve().drive:
            manuscript = Path(os.path.relpath(manuscript, folder.resolve()))
        entry = tomlkit.dumps({"text": manuscript.as_posix()})
        return self.text.replace("\nformat = 1\n", f"\nformat = 1\n{entry}", 1)


def bundled_names() -> list[str]:
    return sorted(path.stem for path in BUNDLED.glob("*.toml"))


def open_source(
    given: str | os.PathLike[str],
    system: str | None = None,
    in_worker: InWorker = supervised,
    settings: Sequence[str] = (),
    store: Store | None = None,
) -> Source:
    """Read a paper file or a bundled paper, or draft one from a manuscript or a model file.

    Drafting does algebra on the author's formulas, so it is a job for `in_worker`. `settings`
    are the items of `--set`, without which a model file may have no draft.
    """
    given, path = os.fspath(given), Path(given)
    if given in bundled_names() and not os.path.isfile(path):
        return replace(bundled(given), system=system)
    if not path.suffix and not os.path.exists(path):
        names = ", ".join(bundled_names())
        raise InputError(f"{given}: no such file. The bundled papers are {names}.")
    if path.suffix.lower() != ".toml":
        job = partial(_draft, given, system, settings, store)
        drafted: Source = _with_sympy(in_worker, job)
        return drafted
    decoded = read_text(path)
    if decoded.text.lstrip().startswith("```"):
        raise InputError(f"{path} begins with ```, as in Markdown. Delete those lines.")
    return Source(given, path, decoded.text, decoded.warnings, system=system)


def _with_sympy(in_worker: InWorker, job: Callable[[], Any]) -> Any:
    """Both processes will need sympy, and a forked worker inherits it."""
    import_module("derive.model.loader")
    return in_worker(job)


def _draft(given: str, system: str | None, settings: Sequence[str], store: Store | None) -> Source:
    from derive import importers
    from derive.run import overrides

    path, values = Path(given), overrides.settings(settings)
    if path.suffix.lower() in importers.MANUSCRIPTS:
        from derive.importers.manuscript import read_manuscript

        document, paper_text = kept_reading(path, store)
        drafting = partial(read_manuscript, document, path.name, system)
        drafted = in_time(path, DRAFT_SECONDS, drafting, "drafting")
        return Source(given, path, drafted.toml(), tuple(drafted.warnings), True, paper_text)
    decoded = read_text(path)
    drafting = partial(importers.draft, path, decoded.text, system, values)
    drafted = in_time(path, DRAFT_SECONDS, drafting, "drafting")
    return Source(given, path, drafted.toml(), (*decoded.warnings, *drafted.warnings), True)


def bundled(name: str) -> Source:
    path = BUNDLED / f"{name}.toml"
    return Source(name, path, read_text(path).text, ())
