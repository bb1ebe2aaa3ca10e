"""A lock between processes that the system releases if its holder dies.

`build.py` uses it before any dependency is installed, so it needs the standard library only.
"""

from __future__ import annotations

import contextlib
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO


@contextlib.contextmanager
def locked(path: Path, waiting: str) -> Iterator[None]:
    """Hold the lock file `path`, and remove it after. Print `waiting` if another process has it."""
    stream = _acquire(path)
    if stream is None:
        print(waiting, file=sys.stderr, flush=True)
    while stream is None:
        time.sleep(0.2)
        stream = _acquire(path)
    try:
        yield
    finally:
        # POSIX must unlink while it holds the lock; Windows cannot, and keeps the empty file.
        with stream, contextlib.suppress(OSError):
            path.unlink()


def _acquire(path: Path) -> BinaryIO | None:
    stream = path.open("ab")
    try:
        _lock(stream)
        # The previous holder may have unlinked the file between our opening and locking it.
        if os.path.samestat(os.fstat(stream.fileno()), path.stat()):
            return stream
    except (BlockingIOError, PermissionError, FileNotFoundError):
        pass
    stream.close()
    return None


def _lock(stream: BinaryIO) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        # Unlike flock, this kind of lock is not inherited by forked workers.
        fcntl.lockf(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
