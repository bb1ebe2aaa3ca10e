"""Replace a report folder whole or not at all."""

from __future__ import annotations

import contextlib
import shutil
from collections.abc import Iterator
from pathlib import Path

from derive.errors import InputError
from derive.run.locking import locked
from derive.run.stamps import STAMP

SCRIPTS = "scripts"
_OURS = {
    "report.pdf",
    "marked.pdf",
    "report.tex",
    "report.html",
    "results.json",
    "findings.md",
    "figures",
    "snippets",
    "summary.json",
    SCRIPTS,
    STAMP,
}


@contextlib.contextmanager
def reserved(out: Path) -> Iterator[None]:
    """Create the folder `out`, and keep other runs from writing reports in it meanwhile."""
    with contextlib.ExitStack() as stack:
        try:
            out.mkdir(parents=True, exist_ok=True)
            waiting = f"Waiting for another run that is writing in {out}."
            stack.enter_context(locked(out / ".derive.lock", waiting))
        except OSError as error:
            raise InputError(
                f"Reports cannot be written in {out}: {error.strerror}. Choose another folder."
            ) from None
        # On entry for a run that was killed; on exit because the workers stop only just before.
        _settle_all(out)
        stack.callback(_settle_all, out)
        yield


def require_replaceable(folder: Path) -> None:
    """Refuse a folder that is the user's own, such as that of a manuscript with its figures."""
    if not folder.exists():
        return
    if folder.is_dir():
        names = {entry.name for entry in folder.iterdir()}
        if not names or names & {STAMP, "findings.md"}:
            return
    raise InputError(f"{folder} exists and is not a report. Move it, or choose another folder.")


@contextlib.contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """An empty folder that takes the place of `folder` if all goes well. Reserve its parent."""
    new, old = _passing(folder)
    new.mkdir()
    yield new
    if folder.exists():
        folder.rename(old)
    new.rename(folder)


def _passing(folder: Path) -> tuple[Path, Path]:
    hidden = f".{folder.name}.derive"
    return folder.with_name(f"{hidden}-new"), folder.with_name(f"{hidden}-old")


def _settle_all(out: Path) -> None:
    """Finish or undo each exchange. What the user added to a report moves to its successor."""
    passing = [*out.glob(".?*.derive-new"), *out.glob(".?*.derive-old")]
    for name in {entry.stem.removeprefix(".") for entry in passing}:
        folder = out / name
        new, old = _passing(folder)
        shutil.rmtree(new, ignore_errors=True)
        if old.exists() and not folder.exists():
            old.rename(folder)
        elif old.is_symlink():
            old.unlink()
        elif old.exists():
            for entry in old.iterdir():
                if entry.name not in _OURS and not (folder / entry.name).exists():
                    entry.rename(folder / entry.name)
            shutil.rmtree(old)
