"""Drafts of paper files, from manuscripts, SBML and XPPAUT."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from derive.errors import InputError

if TYPE_CHECKING:
    from derive.importers.document import Draft

MANUSCRIPTS = (
    ".tex",
    ".ltx",
    ".latex",
    ".md",
    ".markdown",
    ".mmd",
    ".txt",
    ".text",
    ".pdf",
    ".docx",
)
SBML = (".xml", ".sbml")
MODEL_FILES = (*SBML, ".ode")


def draft(
    path: Path, text: str, system: str | None = None, settings: Mapping[str, str] | None = None
) -> Draft:
    """The paper file for the source at `path`, whose contents are `text`, or "" if not text.

    `settings` replace the values that a model file gives to parameters of these names.
    """
    kind = path.suffix.lower()
    if kind in MANUSCRIPTS:
        from derive.document.reading import read_document
        from derive.importers.manuscript import read_manuscript

        return read_manuscript(read_document(path, text or None), path.name, system)
    if system is not None:
        raise InputError(f"--system chooses among a manuscript's systems; {path} has only one.")
    if kind in SBML:
        from derive.importers.sbml.reader import read_sbml

        return read_sbml(path, text, settings or {})
    if kind == ".ode":
        from derive.importers.xpp.reader import read_xpp

        return read_xpp(path, text, settings or {})
    raise InputError(
        f"{path}: the ending of a file says what it holds. Use .toml for a paper file; "
        ".tex, .md, .txt, .pdf or .docx for a manuscript; .xml or .sbml for SBML; .ode for XPPAUT."
    )
