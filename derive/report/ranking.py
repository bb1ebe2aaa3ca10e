"""The findings in the order in which a reviewer wants them, each slip with what rests on it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

from derive.audit.verdict import Verdict
from derive.report.document import letter

RESULTS = ("condition", "behaviour", "bound", "lyapunov")  # the kinds that are not algebra
SEVERITIES = {
    "conclusion": "Errors that change a conclusion",
    "unknown": "Wrong, with consequences that could not be computed",
    "harmless": "Wrong, but no conclusion was found to change",
    "misprint": "Likely misprints",
}


@dataclass(frozen=True)
class Group:
    """A finding, the findings that it causes, and the other claims that carry it."""

    number: int
    cause: Verdict
    inherited: tuple[Verdict, ...]
    carriers: tuple[Verdict, ...]
    severity: str

    @property
    def numbered(self) -> list[tuple[str, Verdict]]:
        """The cause as 4, and the findings that it causes as 4a, 4b and so on."""
        later = ((f"{self.number}{letter(i)}", v) for i, v in enumerate(self.inherited))
        return [(str(self.number), self.cause), *later]


def ranked(verdicts: Sequence[Verdict]) -> list[Group]:
    """By the gravest severity in each group, then in the order of the paper."""
    findings = {v.id: v for v in verdicts if v.is_finding}

    def origin(finding: Verdict) -> str:
        """The finding at the end of the chain of first causes; of a circle, the least id."""
        trail = [finding.id]
        while causes := [c for c in finding.causes if c in findings]:
            if causes[0] in trail:
                return min(trail[trail.index(causes[0]) :])
            finding = findings[causes[0]]
            trail.append(finding.id)
        return finding.id

    origins = {v.id: origin(v) for v in findings.values()}
    order = list(SEVERITIES)
    groups = []
    for cause in (v for v in findings.values() if origins[v.id] == v.id):
        others = (v for v in findings.values() if v.id != cause.id)
        inherited = tuple(v for v in others if origins[v.id] == cause.id)
        members = {v.id for v in (cause, *inherited)}
        carriers = tuple(v for v in verdicts if v.id not in members and members & set(v.causes))
        gravest = min((findings[m].severity or "unknown" for m in members), key=order.index)
        groups.append((cause, inherited, carriers, gravest))
    groups.sort(key=lambda group: order.index(group[-1]))
    return [Group(i, *group) for i, group in enumerate(groups, 1)]


def place(source: str) -> str:
    """An equation number in brackets, and "Theorem 2" as it is."""
    return f"({source})" if re.fullmatch(r"[A-Z]?\.?\d[\d.]*[a-z]?", source) else source
