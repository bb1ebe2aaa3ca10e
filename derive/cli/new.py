"""`derive new`."""

from __future__ import annotations

import sys
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from derive.cli.messages import warn
from derive.errors import InputError
from derive.model.source import Source
from derive.run import sources
from derive.run.workers import in_own_worker

if TYPE_CHECKING:
    from derive.model.paper import Paper


def run(options: Namespace) -> int:
    source = sources.open_source(options.source, options.system, in_own_worker)
    paper = source.paper()
    warn(paper.warnings)
    if options.output == "-":
        sys.stdout.buffer.write(source.file_text(None).encode())
        return 0
    target = Path(options.output or f"{source.name}.toml")
    if target.exists() and target.samefile(source.path):
        raise InputError(f"{target} is the source itself. Name another file with -o.")
    # An empty file, such as mktemp leaves, holds no work that could be lost.
    may_replace = options.force or (target.exists() and not target.stat().st_size)
    _save(target, source.file_text(target.parent).encode(), may_replace)
    print(f"Wrote {target}: {_contents(source, paper)}.")
    return 0


def _save(target: Path, content: bytes, may_replace: bool) -> None:
    try:
        if not target.parent.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("wb" if may_replace else "xb") as stream:
            stream.write(content)
    except FileExistsError:
        raise InputError(
            f"{target} exists. Name another with -o, or replace it with --force."
        ) from None
    except OSError as error:
        raise InputError(f"{target} cannot be written: {error.strerror}.") from None


def _contents(source: sources.Source, paper: Paper) -> str:
    words = (
        f"{len(paper.model.variables)} variable(s), "
        f"{len(paper.scenarios)} scenario(s), {len(paper.all_claims)} claim(s)"
    )
    if paper.systems:
        words = f"{len(paper.systems) + 1} systems, the main one with {words}"
    # As in the file: the loader also doubts the claims that a draft's table names.
    claims = Source(source.text, source.name).data().get("claims", ())
    if unsure := sum(bool(claim.get("unsure")) for claim in claims):
        words += f", of which {unsure} are marked `unsure` for you to confirm"
    return words
