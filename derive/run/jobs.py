"""Plans of independent jobs, run through any `concurrent.futures.Executor`.

A plan is a generator. It yields a list of jobs, is sent the list of their results, and so on
until it returns its value. Several plans share one executor, which keeps every worker busy.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from derive.errors import DeriveError

T = TypeVar("T")


@dataclass(frozen=True)
class Job:
    """A picklable call, and a few words on it for the progress line.

    One that `can_wait` has no job after it, and so is left for a worker with nothing else to do.
    """

    label: str
    call: Callable[[], Any]
    can_wait: bool = False


Plan = Generator[Sequence[Job], list[Any], T]
# Called with the number of jobs finished, the number known so far, and the label of one running.
Observer = Callable[[int, int, str], None]


def run_one(
    plan: Plan[T],
    executor: Executor | None,
    observer: Observer | None = None,
    meanwhile: Callable[[], object] | None = None,
) -> T:
    """The value of a plan. With no executor, the jobs run one by one in this process."""
    (outcome,) = run_all([plan], executor, observer, meanwhile=meanwhile)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def run_all(
    plans: Sequence[Plan[T]],
    executor: Executor | None,
    observer: Observer | None = None,
    at_once: float = math.inf,
    meanwhile: Callable[[], object] | None = None,
) -> list[T | Exception]:
    """The value of each plan, or the exception that ended it. One failure spares the others.

    The executor gets `at_once` jobs at a time, and those of an earlier plan first. `meanwhile` is
    called when the first jobs are under way, if there are any.
    """
    runs = [_Run(plan, executor.submit if executor else call_now) for plan in plans]
    try:
        while active := [run for run in runs if run.advance()]:
            running = {future: job for run in active for future, job in run.running().items()}
            for run in sorted(active, key=_Run.can_wait):
                running |= run.start(at_once - len(running))
            if observer and running:
                total = sum(run.known for run in runs)
                left = len(running) + sum(len(run.held) for run in active)
                observer(total - left, total, next(iter(running.values())).label)
            if meanwhile and running:
                meanwhile()
                meanwhile = None
            if not any(run.is_ready() for run in active):
                wait(running, timeout=0.25, return_when=FIRST_COMPLETED)
    finally:
        for run in runs:
            run.close()
    return [run.outcome for run in runs]


@dataclass
class _Run(Generic[T]):
    """One plan, and the jobs that it is waiting for: those submitted, and those `held` back."""

    plan: Plan[T]
    submit: Callable[[Callable[[], Any]], Future[Any]]
    futures: dict[Future[Any], Job] = field(default_factory=dict)
    held: deque[Job] = field(default_factory=deque)
    known: int = 0
    started: bool = False
    ended: bool = False
    outcome: T | Exception = field(init=False)

    def running(self) -> dict[Future[Any], Job]:
        return {future: job for future, job in self.futures.items() if not future.done()}

    def is_ready(self) -> bool:
        return self.ended or not (self.held or self.running())

    def can_wait(self) -> bool:
        return all(job.can_wait for job in self.held)

    def advance(self) -> bool:
        """Go on as far as the finished jobs allow, and say whether there is more to do."""
        with self._ending_on_failure():
            while not self.ended and self.is_ready():
                self.held.extend(self._next_jobs())
                self.futures = {}
                self.known += len(self.held)
        return not self.ended

    def start(self, most: float) -> dict[Future[Any], Job]:
        """Submit jobs that were held back."""
        started: dict[Future[Any], Job] = {}
        with self._ending_on_failure():
            while self.held and len(started) < most:
                job = self.held.popleft()
                started[self.submit(job.call)] = job
        self.futures |= started
        return started

    @contextmanager
    def _ending_on_failure(self) -> Iterator[None]:
        try:
            yield
        except BrokenExecutor:
            message = "A worker process died, perhaps for lack of memory. Try again with --jobs 1."
            self.outcome, self.ended = DeriveError(message), True
        except Exception as error:
            self.outcome, self.ended = error, True

    def _next_jobs(self) -> Sequence[Job]:
        # Outside the `try`, since a job's own StopIteration is a fault and no end of the plan.
        results = [future.result() for future in self.futures]
        try:
            return self.plan.send(results) if self.started else next(self.plan)
        except StopIteration as stop:
            self.outcome, self.ended = stop.value, True
            return ()
        finally:
            self.started = True

    def close(self) -> None:
        for future in self.futures:
            future.cancel()
        self.plan.close()


def call_now(call: Callable[[], T]) -> Future[T]:
    """A `submit` that does the work in this thread."""
    future: Future[T] = Future()
    future.set_result(call())
    return future
