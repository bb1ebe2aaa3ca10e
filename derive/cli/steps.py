"""`derive open`, `read`, `show` and `edit`: the tools of the server, as commands."""

from __future__ import annotations

import sys
from argparse import Namespace
from pathlib import Path

from derive.assistant.folder import Folder
from derive.assistant.steps import Steps
from derive.cli.messages import printable, progress
from derive.cli.summary import of_result
from derive.errors import InputError
from derive.model.decoding import decode, read_text
from derive.run import jobs, workers


def run(options: Namespace) -> int:
    plan = _plan(Steps(Folder(Path.cwd().resolve(), confined=False), of_result), options)
    with workers.Pool(1) as executor, progress(executor.steps) as observer:
        answer = jobs.run_one(plan, executor, observer)
    print(printable(answer))
    return 0


def _plan(steps: Steps, options: Namespace) -> jobs.Plan[str]:
    document = options.document
    match options.command:
        case "open":
            return steps.open(document, options.part, options.page)
        case "read" if options.picture:
            return _saved(steps.picture(document, options.place), options.picture)
        case "read":
            return steps.read(document, options.place, options.search, options.page)
        case "show":
            keys = ("at", "scenario", "system", "delays", "positive")
            return steps.show(document, options.of, {key: getattr(options, key) for key in keys})
    return steps.edit(document, _changes(options.changes), options.remove)


def _changes(name: str | None) -> str:
    if name is None:
        return ""
    if name == "-":
        return decode(sys.stdin.buffer.read(), "standard input").text
    return read_text(Path(name)).text


def _saved(picture: jobs.Plan[bytes], path: Path) -> jobs.Plan[str]:
    png = yield from picture
    try:
        path.write_bytes(png)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    return f"Wrote {path}."
