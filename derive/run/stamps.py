"""Decide whether a report folder is current, so that a stale one never passes as verified.

A folder's stamp holds a key of everything that went in, and a hash of each file that came out.
"""

from __future__ import annotations

import hashlib
import json
import os
import platform
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from derive.run.versions import UNLISTED, installed, versions

STAMP = ".stamp.json"
PACKAGE = Path(__file__).resolve().parent.parent


def key(text: str, options: object, templates: Path | None) -> str:
    """A hash of the paper's text, the options, our code and templates, and the libraries."""
    own_templates = _hashes(templates, _files(templates)) if templates else None
    parts = [text, repr(options), own_templates, program_key()]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def program_key() -> str:
    """A hash of our code, and of the libraries that compute a result or read a text."""
    parts = [_code(), versions(), installed(UNLISTED), platform.machine()]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def stamp(folder: Path, key: str) -> None:
    """Record that the files now in `folder` were made from `key`."""
    record = {"key": key, "files": _hashes(folder, _files(folder))}
    (folder / STAMP).write_text(json.dumps(record, indent=1) + "\n", encoding="utf-8")


def is_current(folder: Path, key: str) -> bool:
    """Whether `folder` was made from `key`, and none of its files was since deleted or edited."""
    try:
        record = json.loads((folder / STAMP).read_bytes())
        files = record["files"]
        return bool(record["key"] == key and files == _hashes(folder, files))
    except (OSError, ValueError, KeyError, TypeError):
        return False


@cache
def _code() -> dict[str, str]:
    # In a checkout the templates lie beside the package; in a wheel, inside it.
    inside = PACKAGE / "templates"
    templates = inside if inside.is_dir() else PACKAGE.parent / "templates"
    return _hashes(PACKAGE, _files(PACKAGE, ".py")) | _hashes(templates, _files(templates))


def _files(root: Path, ending: str = "") -> Iterator[str]:
    """Paths from `root`, as strings: every command lists our code, and `Path` is slow."""
    for folder, _, names in os.walk(root):
        inside = Path(folder).relative_to(root).as_posix()
        prefix = "" if inside == "." else f"{inside}/"
        yield from (prefix + name for name in names if name.endswith(ending))


def _hashes(root: Path, names: Iterable[str]) -> dict[str, str]:
    hashes = {}
    for name in sorted(names):
        path = os.path.join(root, name)
        if os.path.isfile(path):
            with open(path, "rb", buffering=0) as file:
                hashes[name] = hashlib.sha256(file.read()).hexdigest()
    return hashes
