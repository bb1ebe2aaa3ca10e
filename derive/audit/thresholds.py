"""Printed thresholds beside the intervals on which their guarantee really holds."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from derive.audit.meaning.scope import Scope
from derive.audit.sampling.points import Points
from derive.audit.sampling.sampler import states_on
from derive.audit.sampling.space import Space, sides
from derive.audit.verdict import Outcome, Threshold
from derive.audit.wording import subject_text
from derive.model.claim import PrintedThreshold
from derive.notation.atoms import Relation
from derive.notation.names import latex_name
from derive.notation.typeset import typeset

Interval = tuple[float, float]

GRID = 40


def _merged(intervals: Iterable[Interval]) -> tuple[Interval, ...]:
    found: list[Interval] = []
    for low, high in sorted(intervals):
        if found and low <= found[-1][1] + 1e-9 * abs(low):
            low, high = found[-1][0], max(high, found.pop()[1])
        found.append((float(low), float(high)))
    return tuple(found)


def _where(
    space: Space, row: PrintedThreshold, relations: Sequence[Relation], span: Interval
) -> Iterator[Interval]:
    """The parts of an interval of existence on which the relations hold, by bisection."""

    def holds(value: float) -> bool:
        values = {p: float(v) for p, v in space.fixed.items()} | {row.parameter: value}
        for state in states_on(space, space.equilibria[0], values):
            columns = {s: np.array([v]) for s, v in (values | state).items()}
            point = Points(columns, space.names, space.model.functions, origin=np.array([-1]))
            gaps = ((point.column(r.difference)[0], r.op) for r in relations)
            if all(gap > 0 if ">" in op else gap < 0 for gap, op in gaps):
                return True
        return False

    def edge(inside: float, outside: float) -> float:
        for _ in range(42):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if holds(middle) else (inside, middle)
        return inside

    grid = span[0] + (span[1] - span[0]) * np.linspace(1e-6, 1 - 1e-6, GRID)
    for true, group in groupby(range(GRID), key=lambda k: holds(float(grid[k]))):
        if true:
            first, *_, last = list(group) * 2
            low = edge(grid[first], grid[first - 1]) if first else span[0]
            yield low, edge(grid[last], grid[last + 1]) if last < GRID - 1 else span[1]


def rows(scope: Scope, verdict: Outcome) -> Iterator[Threshold]:
    case, claim = scope.case, scope.claim
    for row in claim.thresholds:
        here = replace(scope, claim=replace(claim, scenario=row.scenario, assume=(), given=()))
        scan = case.study(row.scenario).scan_of(row.parameter)
        if scan is None or claim.at is None or row.name not in case.definitions:
            continue
        tree = case.definitions[row.name].formula.tree
        printed = here.value(tree)
        points = case.sampler.base(here.space(printed))
        value = points.column(printed)[0] if len(points) else np.nan
        stretches = [s for b in scan.branches if b.face == claim.at.nonzero for s in b.stretches]
        word = claim.property.word if claim.property else ""
        if word in ("stable", "unstable"):
            stretches = [s for s in stretches if s.stable is (word == "stable")]
        exact = _merged(s.interval for s in stretches)
        if claim.of:
            relations = here.relations(*claim.of)
            space = here.space(*sides(relations))
            exact = _merged(i for span in exact for i in _where(space, row, relations, span))
        # A threshold such as subs(T, F, 0.5) is shown by the formula of T.
        if tree.value == "subs" and tree.args[0].value in case.definitions:
            tree = case.definitions[tree.args[0].value].formula.tree
        yield Threshold(
            claim=claim.id,
            name_latex=latex_name(row.name.name),
            formula_latex=typeset(tree),
            value=float(value) if np.isfinite(value) else None,
            guarantee=subject_text(claim),
            verdict=verdict,
            scenario=row.scenario,
            parameter=row.parameter.name,
            span=scan.range,
            exact=exact,
        )
