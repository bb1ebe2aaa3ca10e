"""`derive new`."""

from __future__ import annotations

import sys
from argparse import Namespace
from pathlib import Path

from derive.cli.messages import warn
from derive.errors import InputError
from derive.model.source import Source
from derive.run.sources import open_source
from derive.run.workers import in_own_worker


def run(options: Namespace) -> int:
    source = open_source(options.source, options.system, in_own_worker)
    paper = source.paper()
    warn(paper.warnings)
    if options.output == "-":
        sys.stdout.buffer.write(source.file_text(None).encode())
        return 0
    target = Path(options.output or f"{source.name}.toml")
    if target.exists() and target.samefile(source.path):
        raise InputError(f"{target} is the source itself. Name another file with -o.")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        # An empty file, such as mktemp leaves, holds no work that could be lost.
        free = options.force or (target.exists() and not target.stat().st_size)
        with target.open("wb" if free else "xb") as stream:
            stream.write(source.file_text(target.parent).encode())
    except FileExistsError:
        raise InputError(
            f"{target} exists. Name another with -o, or replace it with --force."
        ) from None
    except OSError as error:
        raise InputError(f"{target} cannot be written: {error.strerror}.") from None
    # As in the file: the loader also doubts the claims that a draft's table names.
    claims = Source(source.text, source.name).data().get("claims", ())
    unsure = sum(bool(claim.get("unsure")) for claim in claims)
    systems = f"{len(paper.systems) + 1} systems, the main one with " if paper.systems else ""
    print(
        f"Wrote {target}: {systems}{len(paper.model.variables)} variable(s), "
        f"{len(paper.scenarios)} scenario(s), {len(paper.all_claims)} claim(s)"
        + (f", of which {unsure} are marked `unsure` for you to confirm." if unsure else ".")
    )
    return 0
