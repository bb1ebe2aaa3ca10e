"""Work on a space, whose result an earlier run may have left. `run.cached.spaces` keeps it."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar
from typing import TypeVar

from derive.audit.sampling.space import Space

T = TypeVar("T")


class Memory:
    """The memory of a run with no cache, which recalls nothing."""

    def recalled(
        self,
        space: Space,
        question: object,
        work: Callable[[], T],
        is_final: Callable[[], bool] = lambda: True,
    ) -> T:
        """The value of `work`, which must depend on nothing but the space and the question.

        If it turns out to depend on more, `is_final` must say no once it is done.
        """
        return work()


MEMORY: ContextVar[Memory] = ContextVar("memory", default=Memory())  # noqa: B039
