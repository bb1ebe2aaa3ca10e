"""Running jobs in worker processes, and killing a worker whose step will not stop.

Only the end of its process stops a call into FLINT. A job is a pure function, so a new worker can
do it again; there the step that was killed raises `OutOfBudget` at once, and the job goes on.
"""

from __future__ import annotations

import atexit
import contextlib
import os
import pickle
import re
import sys
import threading
from collections.abc import Callable
from functools import cache
from typing import TypeVar

from derive.budget.messages import Accepted, Reply, Request, receive, send
from derive.budget.process import WorkerProcess
from derive.budget.steps import Overrun, Running
from derive.budget.worker import SETTINGS_PREFIX
from derive.errors import DeriveError

T = TypeVar("T")

MAX_BYTES = 2_000_000_000
# A worker is killed a little short of the limit, because it grows between two looks.
_KILLED_AT = 0.9
POLL_SECONDS = 0.02
# What a step gets past its limit to answer the interrupt, which is cheaper than a new worker.
GRACE_SECONDS = 1.0
# For the parts of a job that belong to no step, such as rendering.
UNWATCHED_SECONDS = 300
# A step is left out whole after so many overruns inside it. So the attempts at a job come to an
# end, even if the inner steps are countless, or have other names each time.
MOST_INNER_OVERRUNS = 8

# FLINT and GMP abort the process when the system refuses them memory, as under `ulimit -v`.
_REFUSED_MEMORY = re.compile(
    r"(unable to|cannot) (re)?allocate|bad_alloc|out of memory|overflow in mpz", re.IGNORECASE
)


class Supervisor:
    """Workers that wait between jobs. Each thread that calls `run` has one to itself."""

    def __init__(self) -> None:
        self._idle: list[WorkerProcess] = []
        self._busy: set[WorkerProcess] = set()
        self._closed = False
        self._lock = threading.Lock()

    def fork(self, count: int) -> None:
        """Start workers as copies of this process. Only on Linux, and before any thread starts."""
        for _ in range(count):
            self._idle.append(WorkerProcess(fork=True))

    def run(self, call: Callable[[], T]) -> T:
        """The value of a picklable call, or its exception."""
        pickled = pickle.dumps(call)
        overruns: list[Overrun] = []
        settings = {k: v for k, v in os.environ.items() if k.startswith(SETTINGS_PREFIX)}
        reply = None
        while reply is None:
            request = Request(pickled, tuple(overruns), os.getcwd(), settings)
            worker = self._take()
            try:
                reply = _Attempt(worker, overruns).run(request)
            finally:
                # A stopped step leaves its failure in caches, and may leave a library half changed.
                self._release(worker, reusable=reply is not None and not overruns)
        outcome = pickle.loads(reply.content)
        if reply.failed:
            raise outcome
        return outcome

    def steps(self) -> list[str]:
        """The name of the outermost step that each busy worker began last."""
        with self._lock:
            return sorted(worker.step for worker in self._busy if worker.step)

    def close(self) -> None:
        """End every worker. The busy ones are killed, and their jobs fail."""
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.kill()
            for worker in self._idle:
                worker.dismiss()
            while self._idle:
                self._idle.pop().close()

    def _take(self) -> WorkerProcess:
        with self._lock:
            if self._closed:
                raise DeriveError("The run was cut short.")
            while self._idle and self._idle[-1].usage() is None:
                self._idle.pop().close()
            worker = self._idle.pop() if self._idle else WorkerProcess()
            worker.step = ""
            self._busy.add(worker)
        return worker

    def _release(self, worker: WorkerProcess, reusable: bool) -> None:
        usage = worker.usage()
        # What one job leaves in the caches must not use up the next one's memory.
        roomy = usage is not None and usage[1] < MAX_BYTES / 2
        with self._lock:
            self._busy.discard(worker)
            if reusable and roomy and not self._closed:
                self._idle.append(worker)
                return
        worker.kill()
        worker.close()


class _Attempt:
    """One worker's try at a job. The steps that are stopped are added to `overruns`."""

    def __init__(self, worker: WorkerProcess, overruns: list[Overrun]) -> None:
        self.worker, self.overruns = worker, overruns
        self.running: tuple[Running, ...] = ()
        self.news_count = 0
        self.reply: Reply | None = None
        self.ended = threading.Event()

    def run(self, request: Request) -> Reply | None:
        """The reply, or None if the worker had to be killed."""
        talker = threading.Thread(target=self._talk, args=(request,), daemon=True)
        talker.start()
        try:
            last_look = self._watch()
        finally:
            if self.reply is None:
                self.worker.kill()
            talker.join()
        output = self.worker.output()
        if self.reply is not None:
            if output:
                print(output, end="", file=sys.stderr)
            return self.reply
        if last_look is None:
            self._explain_death(output)
        else:
            self._explain_kill(*last_look)
        return None

    def _talk(self, request: Request) -> None:
        try:
            with contextlib.suppress(OSError):  # A dead worker shows as the end of its replies.
                send(self.worker.requests, request)
            while self.reply is None and (message := receive(self.worker.replies)) is not None:
                match message:
                    case Accepted():
                        self.worker.identify(message.pid)
                    case Reply():
                        self.reply = message
                    case Overrun():
                        self.overruns.append(message)
                    case _:
                        self.running = message
                        self.news_count += 1
                        if message:
                            self.worker.step, _ = message[0].path[0]
        finally:
            self.ended.set()

    def _watch(self) -> tuple[float, int] | None:
        """Wait for the end of the job, or return the worker's usage once that is past a limit."""
        news_seen, quiet_since = -1, 0.0
        while not self.ended.wait(POLL_SECONDS):
            if (usage := self.worker.usage()) is None:
                continue
            now, memory = usage
            if self.news_count != news_seen:
                news_seen, quiet_since = self.news_count, now
            if not self.running and now > quiet_since + UNWATCHED_SECONDS:
                raise _no_step(f"it needed more than {UNWATCHED_SECONDS} s of processor time")
            if _is_too_much(memory) or self._late(now):
                return usage
        return None

    def _late(self, now: float) -> Running | None:
        return next((step for step in self.running if now > step.deadline + GRACE_SECONDS), None)

    def _explain_kill(self, now: float, memory: int) -> None:
        """Decided once all the news is read, because a busy supervisor lags behind its worker.

        If the step that seemed late had in fact ended, the job is repeated with none left out.
        """
        if _is_too_much(memory):
            self._blame_innermost(now, f"it needed more than {MAX_BYTES / 1e9:g} GB of memory")
        elif late := self._late(now):
            self._blame(late, now, late.timeout)

    def _explain_death(self, output: str) -> None:
        if not _REFUSED_MEMORY.search(output):
            last_words = "".join(f" It said: {line}" for line in output.strip().splitlines()[-1:])
            raise DeriveError(
                "A worker process died, perhaps for lack of memory. Try again with --jobs 1."
                + last_words
            )
        self._blame_innermost(None, "it ran out of memory")

    def _blame_innermost(self, now: float | None, reason: str) -> None:
        if not self.running:
            raise _no_step(reason)
        self._blame(self.running[-1], now, reason)

    def _blame(self, step: Running, now: float | None, reason: str) -> None:
        outermost = self.running[0]
        inside = [earlier for earlier in self.overruns if earlier.path[:1] == outermost.path]
        if len(inside) >= MOST_INNER_OVERRUNS:
            step = outermost
        used = 0.0 if now is None else max(0.0, now - (step.deadline - step.seconds))
        self.overruns.append(Overrun(step.path, used, reason))


def _is_too_much(memory: int) -> bool:
    return memory > _KILLED_AT * MAX_BYTES


def _no_step(reason: str) -> DeriveError:
    """With no step to leave out, the job fails."""
    return DeriveError(f"The work was stopped: {reason}. Please report this, with the input.")


@cache
def _shared(pid: int) -> Supervisor:
    """One for each process, because a forked copy cannot use its parent's workers."""
    supervisor = Supervisor()

    def close_if_ours() -> None:
        if os.getpid() == pid:
            supervisor.close()

    atexit.register(close_if_ours)
    return supervisor


def supervised(call: Callable[[], T]) -> T:
    """Run a picklable call in a worker, which then waits for the next until this process ends."""
    return _shared(os.getpid()).run(call)
