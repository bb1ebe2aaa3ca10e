"""Plans of independent jobs, run through any `concurrent.futures.Executor`.

A plan is a generator. It yields a list of jobs, is sent the list of their results, and so on
until it returns its value. Several plans share one executor, which keeps every worker busy.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from derive.errors import DeriveError

T = TypeVar("T")


@dataclass(frozen=True)
class Job:
    """A picklable call, and a few words on it for the progress line."""

    label: str
    call: Callable[[], Any]


Plan = Generator[Sequence[Job], list[Any], T]
# Called with the number of jobs finished, the number known so far, and the label of one running.
Observer = Callable[[int, int, str], None]


def run_one(plan: Plan[T], executor: Executor | None, observer: Observer | None = None) -> T:
    """The value of a plan. With no executor, the jobs run one by one in this process."""
    (outcome,) = run_all([plan], executor, observer)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def run_all(
    plans: Sequence[Plan[T]], executor: Executor | None, observer: Observer | None = None
) -> list[T | Exception]:
    """The value of each plan, or the exception that ended it. One failure spares the others."""
    runs = [_Run(plan, executor.submit if executor else call_now) for plan in plans]
    try:
        while active := [run for run in runs if run.advance()]:
            waiting = {f: job for run in active for f, job in run.futures.items() if not f.done()}
            if observer and waiting:
                total = sum(run.submitted for run in runs)
                observer(total - len(waiting), total, next(iter(waiting.values())).label)
            wait(waiting, timeout=0.25, return_when=FIRST_COMPLETED)
    finally:
        for run in runs:
            run.close()
    return [run.outcome for run in runs]


@dataclass
class _Run(Generic[T]):
    """One plan, and the jobs that it is waiting for."""

    plan: Plan[T]
    submit: Callable[[Callable[[], Any]], Future[Any]]
    futures: dict[Future[Any], Job] = field(default_factory=dict)
    submitted: int = 0
    started: bool = False
    ended: bool = False
    outcome: T | Exception = field(init=False)

    def advance(self) -> bool:
        """Go on as far as the finished jobs allow, and say whether there is more to do."""
        try:
            while not self.ended and all(future.done() for future in self.futures):
                jobs = self._next_jobs()
                self.futures = {self.submit(job.call): job for job in jobs}
                self.submitted += len(jobs)
        except BrokenExecutor:
            message = "A worker process died, perhaps for lack of memory. Try again with --jobs 1."
            self.outcome, self.ended = DeriveError(message), True
        except Exception as error:
            self.outcome, self.ended = error, True
        return not self.ended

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
