"""Where this user's cached files are kept."""

from __future__ import annotations

import os
import sys
import tempfile
from pathlib import Path


def _root() -> Path:
    if chosen := os.environ.get("DERIVE_CACHE"):
        return Path(chosen).expanduser().absolute()
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData/Local") / "derive"
    if sys.platform == "darwin":
        return Path.home() / "Library/Caches/derive"
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "derive"


def cache_folder(name: str) -> Path | None:
    """The folder `name` in the user's cache, or None if it cannot be written.

    A shared temporary folder is no substitute, because what is cached here is later executed.
    """
    try:
        folder = _root() / name
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):  # RuntimeError: the user has no home folder
        return None
    return folder


def write_atomically(path: Path, content: bytes) -> None:
    """Write a file so that another process sees either all of it or none."""
    handle, temporary = tempfile.mkstemp(dir=path.parent, suffix=".part")
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(content)
        os.replace(temporary, path)
    finally:
        Path(temporary).unlink(missing_ok=True)
