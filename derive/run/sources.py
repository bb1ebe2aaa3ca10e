"""From what the user named to the text of a paper file. A paper file costs no heavy import."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from derive.errors import InputError
from derive.model.decoding import read_text

if TYPE_CHECKING:
    from derive.model.paper import Paper

BUNDLED = Path(__file__).resolve().parent.parent / "papers"


@dataclass(frozen=True)
class Source:
    """The `text` of a paper file, read or drafted. `given` is what the user called it."""

    given: str
    path: Path
    text: str
    warnings: tuple[str, ...]
    drafted: bool = False

    @property
    def name(self) -> str:
        return self.path.stem

    def paper(self) -> Paper:
        from derive.model.loader import loads

        place = f"the draft of {self.path}" if self.drafted else str(self.path)
        paper = loads(self.text, self.name, place)
        return replace(paper, path=self.given, warnings=self.warnings + paper.warnings)


def bundled_names() -> list[str]:
    return sorted(path.stem for path in BUNDLED.glob("*.toml"))


def open_source(given: str | os.PathLike[str], system: str | None = None) -> Source:
    """Read a paper file or a bundled paper, or draft one from a manuscript or a model file."""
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
    from derive.importers import draft

    drafted = draft(path, decoded.text, system)
    warnings = decoded.warnings + tuple(drafted.warnings)
    return Source(given, path, drafted.toml(), warnings, drafted=True)


def bundled(name: str) -> Source:
    path = BUNDLED / f"{name}.toml"
    return Source(name, path, read_text(path).text, ())
