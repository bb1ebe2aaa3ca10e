"""The process that does jobs for a supervisor, one at a time."""

from __future__ import annotations

import contextlib
import ctypes
import gc
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from functools import partial
from typing import IO, NoReturn

from derive.budget.messages import Accepted, Reply, Request, receive, send
from derive.budget.steps import begin_job, report_unraisable
from derive.errors import DeriveError

SETTINGS_PREFIX = "DERIVE_"


def serve(request_pipe: int, reply_pipe: int, log: int) -> NoReturn:
    """Answer requests until their pipe closes. Whatever a job prints goes to the file `log`."""
    try:
        _redirect(log)
        # The supervisor answers Ctrl-C. A handler, unlike SIG_IGN, is not passed on to pdflatex.
        signal.signal(signal.SIGINT, lambda *_: None)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        hold_signals(False)
        sys.unraisablehook = report_unraisable
        # Between jobs it keeps out of the caller's folder, which the caller may want to delete.
        os.chdir(os.sep)
        # The libraries and sympy's expressions are millions of objects with few cycles among them.
        gc.set_threshold(100_000, 20, 100)
        requests = queue.SimpleQueue[Request]()
        threading.Thread(target=_listen, args=(request_pipe, requests), daemon=True).start()
        with open(reply_pipe, "wb") as replies:
            while True:
                request = requests.get()
                send(replies, Accepted(os.getpid()))
                send(replies, _answer(request, replies))
                _return_freed_memory()
    except BaseException:
        traceback.print_exc()
    finally:
        # A forked worker must not return into its parent's code.
        os._exit(1)


def _return_freed_memory() -> None:
    """glibc keeps what a job has freed, which the next job, of another kind, has no use for."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(ctypes.c_size_t(0))


def hold_signals(hold: bool) -> None:
    """Python ignores an interrupt that arrives during a fork, so it is held till after."""
    if sys.platform != "win32":
        how = signal.SIG_BLOCK if hold else signal.SIG_UNBLOCK
        signal.pthread_sigmask(how, {signal.SIGINT, signal.SIGTERM})


def _redirect(log: int) -> None:
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(log, 1)
    os.dup2(log, 2)
    # It stays open for as long as the process lives.
    sys.stdout = sys.stderr = open(  # noqa: SIM115
        2, "w", buffering=1, encoding="utf-8", errors="backslashreplace", closefd=False
    )


def _listen(request_pipe: int, requests: queue.SimpleQueue[Request]) -> None:
    with open(request_pipe, "rb") as pipe:
        while (request := receive(pipe)) is not None:
            requests.put(request)
    os._exit(0)


def _answer(request: Request, replies: IO[bytes]) -> Reply:
    for name in [name for name in os.environ if name.startswith(SETTINGS_PREFIX)]:
        del os.environ[name]
    os.environ.update(request.settings)
    begin_job(request.overruns, partial(send, replies))
    try:
        with contextlib.chdir(request.folder):
            call = pickle.loads(request.call)
            return Reply(pickle.dumps(call()), failed=False)
    except Exception as error:
        return Reply(_pickled(error), failed=True)


def _pickled(error: Exception) -> bytes:
    """The exception with its traceback as a note, or a stand-in if it cannot be rebuilt."""
    where = "In the worker:\n" + "".join(traceback.format_exception(error))
    try:
        error = pickle.loads(pickle.dumps(error))
    except (pickle.PickleError, TypeError, AttributeError):
        error = RuntimeError(f"{type(error).__name__}: {error}")
    if not isinstance(error, DeriveError) or os.environ.get("DERIVE_DEBUG"):
        error.add_note(where)
    return pickle.dumps(error)


if __name__ == "__main__":
    serve(os.dup(0), os.dup(1), os.dup(2))
