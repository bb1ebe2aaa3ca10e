"""The text that a paper's claims are checked against. Finding it costs no heavy import."""

from __future__ import annotations

import hashlib
import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from derive.errors import InputError
from derive.model.decoding import read_text

if TYPE_CHECKING:
    from derive.model.paper import Paper

_MAY_NAME_ONE = re.compile(r"""^\s*["']?text["']?\s*=""", re.MULTILINE)


@dataclass(frozen=True)
class PaperText:
    path: Path
    content: str
    warnings: tuple[str, ...]

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.content.encode(errors="replace")).hexdigest()

    def tie(self, paper: Paper) -> Paper:
        """The paper with each claim compared with this text."""
        from derive.source_text.displays import read_document
        from derive.source_text.tie import tied

        paper = replace(paper, text_digest=self.digest, warnings=paper.warnings + self.warnings)
        return tied(paper, read_document(self._with_macros_expanded()))

    def _with_macros_expanded(self) -> str:
        from derive.importers.manuscript.macros import expanded
        from derive.importers.manuscript.source import Joined
        from derive.source_text.displays import without_comments

        if not re.search(
            r"\\(?:(?:re)?newcommand|def|DeclareMathOperator|usepackage)\b", self.content
        ):
            return self.content
        lines = [(str(self.path), n + 1) for n in range(self.content.count("\n") + 1)]
        return expanded(Joined(without_comments(self.content), lines)).text


def open_text(given: str | os.PathLike[str] | None, path: Path, toml: str) -> PaperText | None:
    """The text that was `given`, or else the one that the paper file at `path` names."""
    if given is not None:
        return _read(Path(given))
    if not _MAY_NAME_ONE.search(toml):
        return None
    from derive.model.source import Source

    source = Source(toml, str(path))
    named = source.data().get("text")
    if named is None:
        return None
    if not isinstance(named, str) or not named:
        raise source.error(("text",), "write the path of the paper's text, in quotes")
    try:
        return _read(path.parent / named)
    except InputError as error:
        raise source.error(("text",), f"{error} Mend the path, or give --text.") from None


def _read(path: Path) -> PaperText:
    decoded = read_text(path)
    return PaperText(path, decoded.text, decoded.warnings)
