"""The pool of worker processes that the commands use. No worker outlives its parent."""

from __future__ import annotations

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor

# Each worker holds several hundred megabytes of libraries, and a paper has only so many jobs.
MOST_WORKERS = 8
_THREAD_SETTINGS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def single_threaded_blas() -> None:
    """Our matrices are small, and threaded sums differ from run to run. Call before numpy loads."""
    os.environ.update(dict.fromkeys(_THREAD_SETTINGS, "1"))


def default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_WORKERS)


@contextlib.contextmanager
def pool(workers: int) -> Iterator[Executor]:
    """A process pool whose workers are killed, not awaited, if the run is cut short.

    They start at once, so import first whatever they will need.
    """
    # A forked worker starts with sympy and scipy loaded, which saves seconds; it is safe on Linux.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    others = set(multiprocessing.active_children())
    executor = ProcessPoolExecutor(workers, context, _prepare_worker)
    try:
        # Python ignores an interrupt that arrives in the middle of a fork, so hold it till after.
        _hold_signals(True)
        try:
            executor.submit(int)
        finally:
            _hold_signals(False)
        yield executor
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        raise
    finally:
        executor.shutdown(cancel_futures=True)


def _hold_signals(hold: bool) -> None:
    if sys.platform != "win32":
        how = signal.SIG_BLOCK if hold else signal.SIG_UNBLOCK
        signal.pthread_sigmask(how, {signal.SIGINT, signal.SIGTERM})


def _prepare_worker() -> None:
    # The parent answers Ctrl-C. A handler, unlike SIG_IGN, is not passed on to pdflatex.
    signal.signal(signal.SIGINT, lambda *_: None)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    _hold_signals(False)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
