"""The entries of the user's cache. One that cannot be read or written is simply not there."""

from __future__ import annotations

import contextlib
import hashlib
import os
import pickle
import stat
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from derive.cache_folder import cache_folder, write_atomically
from derive.run.stamps import program_key

MAX_BYTES = 250_000_000
# What the smallest entry counts for, so that their number is bounded too.
LEAST_BYTES = 16_000
_SEAL_BYTES = hashlib.sha256().digest_size


@dataclass(frozen=True)
class Store:
    """`program` stands for our code and the libraries, and is part of every key."""

    folder: Path
    program: str

    def get(self, key: str) -> Any:
        """The value that was put under this key, or None."""
        path = self._path(key)
        try:
            content = path.read_bytes()
        except OSError:
            return None
        seal, pickled = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
        if seal != _seal(path, pickled):
            return None
        with contextlib.suppress(OSError):
            os.utime(path)
        return pickle.loads(pickled)

    def put(self, key: str, value: object) -> None:
        path = self._path(key)
        # A text may nest its brackets more deeply than pickle can follow.
        with contextlib.suppress(OSError, RecursionError):
            pickled = pickle.dumps(value)
            write_atomically(path, _seal(path, pickled) + pickled)

    def remove(self, key: str) -> None:
        with contextlib.suppress(OSError):
            self._path(key).unlink()

    def trim(self) -> None:
        """Delete the entries that were used longest ago, down to `MAX_BYTES`."""
        files = []
        with contextlib.suppress(OSError), os.scandir(self.folder) as entries:
            for entry in entries:
                with contextlib.suppress(OSError):  # Another run may be trimming too.
                    status = entry.stat(follow_symlinks=False)
                    if _is_ours(entry.name):
                        files.append((status.st_mtime, status.st_size, entry.path))
        total = 0
        for _, size, path in sorted(files, reverse=True):
            total += max(size, LEAST_BYTES)
            if total > MAX_BYTES:
                with contextlib.suppress(OSError):
                    os.unlink(path)

    def _path(self, key: str) -> Path:
        name = hashlib.sha256(f"{self.program} {key}".encode(errors="backslashreplace"))
        return self.folder / f"{name.hexdigest()}.entry"


def user_store() -> Store | None:
    """None if the user wants no cache, or has no folder for it that is writable and private."""
    if os.environ.get("DERIVE_NO_CACHE", "") not in ("", "0"):
        return None
    folder = cache_folder("verdicts")
    if folder is None or not _is_private(folder):
        return None
    return Store(folder, program_key())


def _is_private(folder: Path) -> bool:
    """Entries quote manuscripts, and loading a pickle runs what its writer chose."""
    if sys.platform == "win32":
        return True
    try:
        status = folder.stat()
    except OSError:
        return False
    return status.st_uid == os.getuid() and not status.st_mode & (stat.S_IRWXG | stat.S_IRWXO)


def _is_ours(name: str) -> bool:
    """An entry, or what a run that was killed left of one."""
    return name.endswith((".entry", ".part"))


def _seal(path: Path, pickled: bytes) -> bytes:
    """Tells a whole entry from a damaged one, and from one that was written under another name."""
    return hashlib.sha256(path.name.encode() + pickled).digest()
