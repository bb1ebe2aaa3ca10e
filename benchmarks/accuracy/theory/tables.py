"""Scores as Markdown tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from benchmarks.accuracy.theory.scoring import BREAKDOWNS, Score

# Each heading with the outcomes that it counts.
Columns = dict[str, tuple[str, ...]]


def _each(*outcomes: str) -> Columns:
    return {outcome: (outcome,) for outcome in outcomes}


_FAILS = {"refuted or vacuous": ("refuted", "vacuous")}
TRUE_COLUMNS = _each("verified", "supported", "undecided") | _FAILS | _each(*BREAKDOWNS)
FALSE_COLUMNS = _FAILS | _each("undecided", "supported", "verified", *BREAKDOWNS)
PROVER_COLUMNS = _each("proved", "not proved", "not tried", *BREAKDOWNS)


def _group(score: Score) -> str:
    claim = score.claim
    return f"{claim.kind}: {claim.property}" if claim.property else claim.kind


def _line(*cells: object) -> str:
    return f"| {' | '.join(map(str, cells))} |"


def table(title: str, scores: Sequence[Score], columns: Columns) -> str:
    """A row for each kind and property, and one for all."""

    def row(label: str, chosen: Sequence[Score]) -> str:
        counts = Counter(score.outcome for score in chosen)
        cells = (sum(counts[outcome] for outcome in outcomes) for outcomes in columns.values())
        return _line(label, len(chosen), *cells)

    lines = [_line(title, "count", *columns), "|---|" + "---:|" * (len(columns) + 1)]
    for group in sorted(set(map(_group, scores))):
        lines.append(row(group, [score for score in scores if _group(score) == group]))
    return "\n".join([*lines, row("all", scores)])
