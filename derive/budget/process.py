"""Starting, measuring and ending one worker process."""

from __future__ import annotations

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import tempfile
import weakref
from typing import IO

import psutil

from derive.budget import worker

# Our matrices are small, and threaded sums differ from run to run.
SINGLE_THREADED = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "VECLIB_MAXIMUM_THREADS": "1",
}

_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)
_KILL = int(getattr(signal, "SIGKILL", signal.SIGTERM))
_PR_SET_PDEATHSIG = 1
_GUARD = "import os, sys; os.read(0, 1); os.kill(int(sys.argv[1]), int(sys.argv[2]))"


class WorkerProcess:
    """A worker with its pipes and the file that collects what it prints. It ends when we do.

    A forked worker starts with sympy and scipy loaded, which saves seconds. Forking is safe only on
    Linux, and before any thread has started. Otherwise a new Python runs `derive.budget.worker`;
    unlike multiprocessing's, it does not import the user's script again.
    """

    def __init__(self, fork: bool = False) -> None:
        self.log: IO[bytes] = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        their_requests, our_requests = os.pipe()
        our_replies, their_replies = os.pipe()
        guards_lifeline, our_lifeline = os.pipe()
        self.lifeline = open(our_lifeline, "wb")  # noqa: SIM115
        self.requests = open(our_requests, "wb")  # noqa: SIM115
        self.replies = open(our_replies, "rb")  # noqa: SIM115
        _LIVING.add(self)
        try:
            if fork:
                self.child, self.guard = self._fork(their_requests, their_replies), None
            else:
                self.child = self._spawn(their_requests, their_replies)
                self.guard = _guard(self.child.pid, guards_lifeline)
        finally:
            for end in (their_requests, their_replies, guards_lifeline):
                os.close(end)
        self.measured = self.child
        self.killed = False
        self.step = ""

    def _fork(self, requests: int, replies: int) -> psutil.Process:
        assert sys.platform == "linux"
        log = os.dup(self.log.fileno())
        parent = os.getpid()
        worker.hold_signals(True)
        try:
            if (pid := os.fork()) == 0:
                _end_with(parent)
                worker.serve(requests, replies, log)
        finally:
            os.close(log)
            worker.hold_signals(False)
        return psutil.Process(pid)

    def _spawn(self, requests: int, replies: int) -> psutil.Process:
        search_path = os.pathsep.join(os.path.abspath(folder) for folder in sys.path)
        return psutil.Popen(
            [sys.executable, "-P", "-m", worker.__name__],
            stdin=requests,
            stdout=replies,
            stderr=self.log,
            env={**os.environ, **SINGLE_THREADED, "PYTHONPATH": search_path},
            creationflags=_NO_WINDOW,
        )

    def identify(self, pid: int) -> None:
        """Measure the process with this id, which on Windows may be a child of ours."""
        if pid != self.measured.pid:
            with contextlib.suppress(psutil.NoSuchProcess):
                self.measured = psutil.Process(pid)

    def usage(self) -> tuple[float, int] | None:
        """Seconds of processor time and bytes of resident memory, or None if it has ended."""
        try:
            with self.measured.oneshot():
                if self.killed or self.measured.status() == psutil.STATUS_ZOMBIE:
                    return None
                times = self.measured.cpu_times()
                return times.user + times.system, self.measured.memory_info().rss
        except psutil.NoSuchProcess:
            return None

    def output(self) -> str:
        """What it has printed since the last call."""
        self.log.seek(0)
        text = self.log.read().decode(errors="replace")
        self.log.seek(0)
        self.log.truncate()
        return text

    def kill(self) -> None:
        self.killed = True
        for process in (self.measured, self.child):
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()

    def dismiss(self) -> None:
        """Tell an idle worker to end."""
        with contextlib.suppress(OSError):  # A dead worker takes no unsent request.
            self.requests.close()

    def close(self) -> None:
        """End a worker that is idle or has been killed, and wait for it."""
        self.dismiss()
        # The guard goes first: once the worker has been awaited, its id may pass to another.
        if self.guard:
            with contextlib.suppress(psutil.NoSuchProcess):
                self.guard.kill()
            self.guard.wait()
        self.child.wait()
        for file in (self.replies, self.lifeline, self.log):
            file.close()
        _LIVING.discard(self)


def _end_with(parent: int) -> None:
    """Have Linux kill this forked process when its parent ends, which spares it a guard."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(_KILL))
    if os.getppid() != parent:
        os._exit(1)


def _guard(pid: int, lifeline: int) -> psutil.Popen:
    """A bare Python that kills the worker when the lifeline closes, however this process ends.

    The worker cannot see to that itself while FLINT holds the interpreter's lock. Nothing is ever
    written to the lifeline. Windows's launcher takes its child with it.
    """
    return psutil.Popen(
        [sys.executable, "-I", "-S", "-c", _GUARD, str(pid), str(_KILL)],
        stdin=lifeline,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd=os.sep,
        start_new_session=True,  # Out of the reach of Ctrl-C.
        creationflags=_NO_WINDOW,
    )


_LIVING = weakref.WeakSet[WorkerProcess]()


def _disown() -> None:
    """A forked copy of the supervisor must not keep the pipes of its workers open."""
    with open(os.devnull, "r+b") as nothing:
        for process in _LIVING:
            # Not closed: another thread of the parent may have held the lock of a buffer.
            for pipe in (process.requests, process.replies, process.lifeline):
                if not pipe.closed:
                    os.dup2(nothing.fileno(), pipe.fileno(), inheritable=False)


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_disown)
