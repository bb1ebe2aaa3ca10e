"""Where this user's cached files are kept."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path

from platformdirs import user_cache_path


def _root() -> Path:
    if chosen := os.environ.get("DERIVE_CACHE"):
        return Path(chosen).expanduser().absolute()
    return user_cache_path("derive", appauthor=False, opinion=False)


def cache_folder(name: str) -> Path | None:
    """The folder `name` in the user's cache, or None if it cannot be written.

    A shared temporary folder is no substitute, because what is cached here is later executed.
    """
    try:
        folder = _root() / name
        if not folder.is_absolute():  # "~" was left as it is: the user has no home folder
            return None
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
