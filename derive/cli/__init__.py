"""The `derive` command: its dispatch, and the one place where failures become exit statuses.

Commands are imported when they run, so that `--help` and a current report cost no heavy import.
"""

from __future__ import annotations

import atexit
import contextlib
import gc
import io
import os
import signal
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from derive.cli.arguments import parser
from derive.cli.messages import INTERRUPTED, PIPE_CLOSED, complain


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    options = parser().parse_args(arguments)
    module = getattr(options, "module", options.command)
    return _guarded(lambda: import_module(f"derive.cli.{module}").run(options))


def program() -> NoReturn:
    """`main` as a whole process, which ends without taking its millions of objects apart."""
    statuses: list[int] = []
    # The first to be registered is the last to run.
    atexit.register(_leave, statuses)
    statuses.append(main())
    sys.exit(statuses[0])


def _leave(statuses: Sequence[int]) -> None:
    if statuses:
        with contextlib.suppress(OSError):  # Python's own exit then reports it.
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(statuses[0])


def build(names: Sequence[str], out: Path, force: bool, texts: Path | None = None) -> int:
    """What `build.py` does: the reports of these bundled papers, and the index of them all."""
    return _guarded(lambda: import_module("derive.cli.report").build(names, out, force, texts))


def _guarded(command: Callable[[], int]) -> int:
    from derive.run.workers import single_threaded_blas

    single_threaded_blas()
    # The libraries and sympy's expressions are millions of objects with few cycles among them.
    gc.set_threshold(1_000_000, 20, 100)
    # Nor need Python search them for cycles when it exits.
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        # A console that has no Greek letters must not turn a result into a crash.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        status = command()
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("derive: interrupted.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would complain again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except Exception as error:
        return complain(error)
    finally:
        signal.signal(signal.SIGTERM, previous)
    return status
