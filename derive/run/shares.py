"""Sharing the claims of one system among jobs, so that the jobs end together.

One claim may cost a thousand times as much as the next, and nothing tells that beforehand. So each
job begins with a run of neighbouring claims, which mostly have an equilibrium and their premises in
common, and then takes what is left of the other runs, from their far ends.
"""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

# Each job solves the equilibria and judges its claims' premises again.
FEWEST_CLAIMS_IN_A_JOB = 2


@dataclass(frozen=True)
class Share:
    """The part of job `number`, among `count` jobs that leave their marks in `folder`."""

    ids: tuple[str, ...]
    number: int = 0
    count: int = 1
    folder: Path | None = None

    def in_turn(self) -> list[str]:
        """All the claims, in the order in which this job would take them."""
        size = len(self.ids)
        start = size * self.number // self.count
        end = size * (self.number + 1) // self.count
        others = (*self.ids[end:], *self.ids[:start])
        return [*self.ids[start:end], *reversed(others)]

    def take(self, name: str) -> bool:
        """Whether this job is to judge the claim, which the other jobs will then leave.

        A job that is repeated takes its claims again. Two jobs that ask at once may both get one.
        """
        if self.folder is None:
            return True
        place = self.ids.index(name)
        marks = [self.folder / f"{place}-{number}" for number in range(self.count)]
        if not any(mark.exists() for mark in marks):
            marks[self.number].touch()
        return marks[self.number].exists()


def shares(ids: Sequence[str], workers: int, scratch: Path) -> list[Share]:
    """At most one for each worker. `scratch` is a folder that lasts as long as the jobs."""
    count = min(workers, len(ids) // FEWEST_CLAIMS_IN_A_JOB)
    if count < 2:
        return [Share(tuple(ids))]
    folder = Path(tempfile.mkdtemp(dir=scratch))
    return [Share(tuple(ids), number, count, folder) for number in range(count)]
