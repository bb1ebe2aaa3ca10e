"""Printed thresholds beside the intervals on which their guarantee really holds."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

import numpy as np
import sympy as sp

from derive.audit.meaning.scope import Scope
from derive.audit.sampling.points import RANDOM, Points
from derive.audit.sampling.sampler import states_on
from derive.audit.sampling.space import Space, sides
from derive.audit.verdict import Outcome, Threshold
from derive.audit.wording import subject_text
from derive.notation.atoms import COMPARISONS, Relation
from derive.notation.names import latex_name
from derive.notation.tree import Node
from derive.notation.typeset import typeset
from derive.numeric.results import Face, Scan

Interval = tuple[float, float]

GRID = 40
BISECTIONS = 42


def rows(scope: Scope, verdict: Outcome) -> Iterator[Threshold]:
    """A row for each of the claim's thresholds whose parameter was scanned."""
    case, claim = scope.case, scope.claim
    for threshold in claim.thresholds:
        bare = replace(claim, scenario=threshold.scenario, assume=(), given=())
        at_scenario = replace(scope, claim=bare)
        scan = at_scenario.study.scan_of(threshold.parameter)
        if scan is None or claim.at is None or threshold.name not in case.definitions:
            continue
        tree = case.definitions[threshold.name].formula.tree
        value = _value(at_scenario, tree)
        exact = exact_intervals(at_scenario, scan, claim.at.nonzero)
        # A threshold such as subs(T, F, 0.5) is shown by the formula of T.
        if tree.value == "subs" and tree.args[0].value in case.definitions:
            tree = case.definitions[tree.args[0].value].formula.tree
        yield Threshold(
            claim=claim.id,
            name_latex=latex_name(threshold.name.name),
            formula_latex=typeset(tree),
            value=value,
            guarantee=subject_text(claim),
            verdict=verdict,
            scenario=threshold.scenario,
            parameter=threshold.parameter.name,
            span=scan.range,
            exact=exact,
        )


def _value(scope: Scope, tree: Node) -> float | None:
    printed = scope.value(tree)
    points = scope.case.sampler.base(scope.space(printed)).where(scope.selection)
    if not len(points):
        return None
    value = points.column(printed)[0]
    return float(value) if np.isfinite(value) else None


def exact_intervals(scope: Scope, scan: Scan, face: Face) -> tuple[Interval, ...]:
    """Where, along the scan, the equilibrium exists and has what the claim guarantees."""
    claim = scope.claim
    branches = [branch for branch in scan.branches if branch.face == face]
    pieces = [piece for branch in branches for piece in branch.stretches]
    if claim.property and claim.property.word in ("stable", "unstable"):
        claims_stable = claim.property.word == "stable"
        pieces = [piece for piece in pieces if piece.stable is claims_stable]
    intervals = _merged(piece.interval for piece in pieces)
    if not claim.of:
        return intervals
    relations = scope.relations(*claim.of)
    holds = partial(_holds_at, scope.space(*sides(relations)), relations, scan.parameter)
    return _merged(part for interval in intervals for part in _parts_where(holds, interval))


def _merged(intervals: Iterable[Interval]) -> tuple[Interval, ...]:
    """The union, with intervals joined that touch up to rounding."""
    merged: list[Interval] = []
    for low, high in sorted(intervals):
        if merged and low <= merged[-1][1] + 1e-9 * abs(low):
            last_low, last_high = merged.pop()
            low, high = last_low, max(high, last_high)
        merged.append((float(low), float(high)))
    return tuple(merged)


def _holds_at(
    space: Space, relations: Sequence[Relation], parameter: sp.Symbol, value: float
) -> bool:
    """Whether the relations hold at some equilibrium on the face, with this one value changed."""
    parameters = {p: float(fixed) for p, fixed in space.fixed.items()} | {parameter: value}
    for state in states_on(space, space.equilibria[0], parameters):
        columns = {symbol: np.array([x]) for symbol, x in (parameters | state).items()}
        point = Points(columns, space.names, space.model.functions, origin=np.array([RANDOM]))
        gaps = [(point.column(r.difference)[0], r.op) for r in relations]
        if all(not np.isnan(gap) and COMPARISONS[op](gap, 0) for gap, op in gaps):
            return True
    return False


def _parts_where(holds: Callable[[float], bool], interval: Interval) -> Iterator[Interval]:
    """The parts of an interval on which `holds` is true: from a grid, with ends by bisection."""

    def edge(inside: float, outside: float) -> float:
        for _ in range(BISECTIONS):
            middle = (inside + outside) / 2
            if holds(middle):
                inside = middle
            else:
                outside = middle
        return inside

    start, end = interval
    # The equilibrium may be degenerate at the ends, so the grid stays just inside.
    grid = start + (end - start) * np.linspace(1e-6, 1 - 1e-6, GRID)
    for is_true, group in groupby(range(GRID), key=lambda k: holds(float(grid[k]))):
        if is_true:
            run = list(group)
            first, last = run[0], run[-1]
            low = start if first == 0 else edge(grid[first], grid[first - 1])
            high = end if last == GRID - 1 else edge(grid[last], grid[last + 1])
            yield low, high
