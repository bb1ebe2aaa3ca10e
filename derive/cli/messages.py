"""What goes to standard error: warnings, failures and progress."""

from __future__ import annotations

import contextlib
import os
import re
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

from derive.errors import CrossCheckError, DeriveError, InputError, fault_message, is_disagreement

if TYPE_CHECKING:
    from derive.run.jobs import Observer

BAD_INPUT, DISAGREEMENT, FAILURE = 2, 3, 4
# As a shell reports the signals SIGINT and SIGPIPE.
INTERRUPTED, PIPE_CLOSED = 130, 141
_REPORT_IT = "Set DERIVE_DEBUG=1 to see where, and please report it."


def printable(text: str) -> str:
    """Without control characters, with which a user's text could take over the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def warn(warnings: Iterable[str]) -> None:
    for warning in dict.fromkeys(warnings):
        print(f"derive: warning: {printable(warning)}", file=sys.stderr)


def complain(error: Exception, paper: str = "") -> int:
    """Say what went wrong, and return the exit status for it."""
    if os.environ.get("DERIVE_DEBUG"):
        traceback.print_exception(error)
    match error:
        case InputError():
            status, message = BAD_INPUT, str(error)
        case CrossCheckError():
            status, message = DISAGREEMENT, fault_message(error)
        case DeriveError() | OSError():
            status, message = FAILURE, str(error)
        case MemoryError():
            status, message = FAILURE, "out of memory."
        case _:
            status, message = FAILURE, f"{fault_message(error)}. {_REPORT_IT}"
    if paper:
        message = f"{paper}: {message}"
    print(f"derive: {printable(message)}", file=sys.stderr)
    return status


def report_faults(faults: Iterable[str], paper: str) -> int:
    """Name the faults that a run survived, and return the exit status for them."""
    faults = sorted(faults, key=is_disagreement, reverse=True)
    for fault in faults:
        print(f"derive: {paper}: {printable(fault)}. {_REPORT_IT}", file=sys.stderr)
    if not faults:
        return 0
    return DISAGREEMENT if is_disagreement(faults[0]) else FAILURE


@contextlib.contextmanager
def progress(steps: Callable[[], list[str]]) -> Iterator[Observer | None]:
    """A progress line on a terminal, and nothing anywhere else. `steps` are those under way."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress as bars
    from rich.console import Console

    with bars.Progress(
        bars.BarColumn(24),
        bars.MofNCompleteColumn(),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.description}", markup=False),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as bar:
        task = bar.add_task("starting", total=None)

        def show(done: int, total: int, label: str) -> None:
            if running := steps():
                label += f" ({', '.join(running)})"
            words = printable(label)
            bar.update(task, completed=done, total=total, description=words, refresh=True)

        yield show
