"""The text that a paper's claims are checked against. Finding it costs no heavy import."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from derive.budget import within
from derive.errors import InputError, OutOfBudget

if TYPE_CHECKING:
    from derive.document.document import Document
    from derive.model.paper import Paper
    from derive.run.cached.store import Store
    from derive.source_text.transcript import Transcript

T = TypeVar("T")
InWorker = Callable[[Callable[[], Any]], Any]

READING_SECONDS = 300

_MAY_NAME_ONE = re.compile(r"""^\s*["']?text["']?\s*=""", re.MULTILINE)


@dataclass(frozen=True, eq=False)
class PaperText:
    """`digest` is the SHA-256 of the file and of what was read from it, which covers `\\input`."""

    path: Path
    transcript: Transcript
    digest: str
    warnings: tuple[str, ...]

    def tie(self, paper: Paper, store: Store | None = None) -> Paper:
        """The paper with each claim compared with this text."""
        from derive.run.cached.places import KeptPlaces
        from derive.source_text.tie import tied

        paper = replace(
            paper,
            text_digest=self.digest,
            text_path=os.path.abspath(self.path),
            warnings=paper.warnings + self.warnings,
        )
        locate = KeptPlaces(store, paper, self.transcript) if store else None
        return tied(paper, self.transcript, locate)


def in_time(path: Path, seconds: float, step: Callable[[], T], name: str) -> T:
    """One step in the reading of a user's file, which is refused if the step overruns."""
    try:
        return within(seconds, step, name)
    except OutOfBudget as reason:
        raise InputError(
            f"{path} could not be read: {reason}. Shorten it, or write a paper file."
        ) from None


def read(path: Path) -> tuple[Document, PaperText]:
    """The manuscript at `path`. A PDF may unpack to any size, so this is a job for a worker."""
    from derive.document.document import Document
    from derive.document.reading import read_contents
    from derive.source_text.transcript import transcribe

    contents = in_time(path, READING_SECONDS, partial(read_contents, path), "reading")
    try:
        document = Document(contents)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    transcript = transcribe(contents.pieces, document.statements)
    digest = hashlib.sha256(path.read_bytes() + transcript.content.encode(errors="replace"))
    return document, PaperText(path, transcript, digest.hexdigest(), tuple(document.warnings))


def read_text_only(path: Path) -> PaperText:
    return read(path)[1]


def kept_reading(path: Path, store: Store | None) -> tuple[Document, PaperText]:
    """`read`, unless the store has what it gave for the same files."""
    if store is None:
        return read(path)
    return _kept("document", partial(read, path), path, store, lambda job: job())


def kept_text(path: Path, store: Store, in_worker: InWorker) -> PaperText:
    """`read_text_only`, likewise. Its entry is far smaller than the document's."""
    return _kept("text", partial(_text_of_kept_reading, path, store), path, store, in_worker)


def _text_of_kept_reading(path: Path, store: Store) -> PaperText:
    return kept_reading(path, store)[1]


def _kept(what: str, reading: Callable[[], T], path: Path, store: Store, in_worker: InWorker) -> T:
    from derive.run.cached.steps import Outcome, keyed

    value: T
    if (inputs := inputs_digest(path)) is None:
        value = in_worker(reading)
        return value
    key = f"{what} {inputs} {path}"
    found = keyed(store, "reading", reading, key)
    if not isinstance(found, Outcome):
        found = in_worker(found.call)
        if inputs_digest(path) != inputs:  # It was saved while it was being read.
            store.remove(key)
    value = found.value
    return value


def inputs_digest(path: Path) -> str | None:
    """A hash of the files that are read. None if they cannot be opened: reading then says why."""
    from derive.document.reading import digest_of_inputs

    try:
        return digest_of_inputs(path) if path.is_file() else None
    except (OSError, ValueError, InputError):
        return None


def named_text(path: Path, toml: str) -> Path | None:
    """The text that the paper file at `path` names."""
    if not _MAY_NAME_ONE.search(toml):
        return None
    from derive.model.source import Source

    source = Source(toml, str(path))
    named = source.data().get("text")
    if named is None:
        return None
    if not isinstance(named, str) or not named:
        raise source.error(("text",), "write the path of the paper's text, in quotes")
    return path.parent / named
