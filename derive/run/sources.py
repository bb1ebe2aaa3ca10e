"""From what the user named to the text of a paper file. A paper file costs no heavy import."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from derive.budget import within
from derive.budget.supervisor import supervised
from derive.errors import InputError, OutOfBudget
from derive.model.decoding import read_text
from derive.run.texts import PaperText, open_text

if TYPE_CHECKING:
    from derive.model.paper import Paper

BUNDLED = Path(__file__).resolve().parent.parent / "papers"
DRAFT_SECONDS = 120


@dataclass(frozen=True)
class Source:
    """The `text` of a paper file, read or drafted. `given` is what the user called it."""

    given: str
    path: Path
    text: str
    warnings: tuple[str, ...]
    drafted: bool = False
    paper_text: PaperText | None = None

    @property
    def name(self) -> str:
        return self.path.stem

    def with_text(self, given: str | os.PathLike[str] | None) -> Source:
        """With the text to check its claims against: this one, or else the one that it names."""
        return replace(self, paper_text=open_text(given, self.path, self.text))

    def paper(self) -> Paper:
        from derive.model.loader import loads

        place = f"the draft of {self.path}" if self.drafted else str(self.path)
        paper = loads(self.text, self.name, place, has_text=self.paper_text is not None)
        paper = replace(paper, path=self.given, warnings=self.warnings + paper.warnings)
        return self.paper_text.tie(paper) if self.paper_text else paper


def bundled_names() -> list[str]:
    return sorted(path.stem for path in BUNDLED.glob("*.toml"))


def open_source(
    given: str | os.PathLike[str],
    system: str | None = None,
    in_worker: Callable[[Callable[[], Any]], Any] = supervised,
    settings: Sequence[str] = (),
) -> Source:
    """Read a paper file or a bundled paper, or draft one from a manuscript or a model file.

    Drafting does algebra on the author's formulas, so it is a job for `in_worker`. `settings`
    are the items of `--set`, without which a model file may have no draft.
    """
    given, path = os.fspath(given), Path(given)
    if given in bundled_names() and not os.path.isfile(path):
        return bundled(given)
    if not path.suffix and not os.path.exists(path):
        names = ", ".join(bundled_names())
        raise InputError(f"{given}: no such file. The bundled papers are {names}.")
    decoded = read_text(path)
    if path.suffix.lower() == ".toml":
        if system is not None:
            raise InputError(f"--system chooses among a manuscript's systems; {path} has only one.")
        if decoded.text.lstrip().startswith("```"):
            raise InputError(f"{path} begins with ```, as in Markdown. Delete those lines.")
        return Source(given, path, decoded.text, decoded.warnings)
    # Both processes will need sympy, and a forked worker inherits it.
    import_module("derive.model.loader")
    text, warnings = in_worker(partial(_draft, path, decoded.text, system, settings))
    return Source(given, path, text, decoded.warnings + warnings, drafted=True)


def _draft(
    path: Path, text: str, system: str | None, settings: Sequence[str]
) -> tuple[str, tuple[str, ...]]:
    from derive.importers import draft
    from derive.run import overrides

    values = overrides.settings(settings)
    try:
        drafted = within(DRAFT_SECONDS, partial(draft, path, text, system, values), "drafting")
    except OutOfBudget as reason:
        raise InputError(
            f"{path} could not be read: {reason}. Shorten it, or write a paper file."
        ) from None
    return drafted.toml(), tuple(drafted.warnings)


def bundled(name: str) -> Source:
    path = BUNDLED / f"{name}.toml"
    return Source(name, path, read_text(path).text, ())
