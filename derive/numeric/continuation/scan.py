"""Every branch of equilibria over a range of one parameter or delay, and its bifurcations."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby

import numpy as np
import sympy as sp

from derive.errors import OutOfBudget
from derive.model.scenario import Range
from derive.model.system import Model
from derive.numeric.check import Check
from derive.numeric.continuation.branches import Branches
from derive.numeric.continuation.curve import Curve, End, Lost, Path
from derive.numeric.continuation.enclosure import enclose
from derive.numeric.continuation.family import Family
from derive.numeric.continuation.stability_intervals import BranchAnalysis, analyse_branch
from derive.numeric.equilibria.faces import describe, support
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.evaluate.field import Values
from derive.numeric.results import Bifurcation, Branch, Face, Scan
from derive.numeric.spectrum.characteristic import Characteristic

MAX_BRANCHES = 200
# Frequency times lag, on the part that is kept of a branch with too many roots: some 30 pairs.
MAX_PHASE = 200
# Proofs cost the cube of the dimension, so larger models get them only where stability changes.
ALWAYS_ENCLOSED = 6
# Rounds of seeds: the folds and branch points of one round suggest the seeds of the next.
ROUNDS = 3
# The relative difference up to which two branches have the same critical value.
SAME_VALUE = 1e-7


def scan(
    model: Model,
    values: Values,
    parameter: sp.Symbol,
    span: Range,
    guess: Values | None = None,
    face: Face | None = None,
    initial: Values | None = None,
) -> Scan:
    """The branches, or those on `face`, with the bifurcations strictly inside `span`.

    Equilibria at seed values are followed by pseudo-arclength continuation, and the characteristic
    roots are tracked along each branch. `guess` and `initial` are as in `find_equilibria`. Raises
    `CrossCheckError` if the crossings do not match a separate count of the unstable roots.
    """
    span = float(span[0]), float(span[1])
    family = Family(model, {parameter: span[0], **values}, (parameter,), guess, initial)
    analyses, notes = _every_branch(family, span, face)
    branches = [analysis.branch for analysis in analyses]
    points = []
    for k, analysis in enumerate(analyses):
        points += [replace(point, branch=k) for point in analysis.bifurcations]
    points = [_enclosed(family, point) for point in _distinct(points, branches, span)]
    checks = _summary([analysis.check for analysis in analyses])
    return Scan(
        parameter=parameter,
        range=span,
        branches=tuple(_joined(branch, points, span) for branch in branches),
        bifurcations=tuple(sorted(points, key=lambda b: (b.value, b.state, b.omega))),
        notes=tuple(dict.fromkeys(notes)),
        checks=tuple(check.enforced() for check in checks),
    )


def _every_branch(
    family: Family, span: Range, face: Face | None
) -> tuple[list[BranchAnalysis], list[str]]:
    """The analysis of each branch, and notes on what may be missing."""
    branches = Branches(family, span, face)
    analyses: list[BranchAnalysis] = []
    notes: list[str] = []
    seeds = branches.first_seeds()
    for _ in range(ROUNDS):
        for curve, path in branches.new_branches(seeds):
            if len(analyses) >= MAX_BRANCHES:
                raise OutOfBudget(f"there are more than {MAX_BRANCHES} branches")
            parts, path_notes = _analyse_path(family, curve, path)
            analyses += parts
            notes += path_notes
        points = [point for analysis in analyses for point in analysis.bifurcations]
        seeds = branches.later_seeds(point.value for point in points if point.omega == 0)
    if not all(search.complete for search in branches.searches.values()):
        name = branches.parameter.name
        notes.append(f"The scan in {name} may lack a branch: not every equilibrium is known.")
    return analyses, notes


def _analyse_path(
    family: Family, curve: Curve, path: Path
) -> tuple[list[BranchAnalysis], list[str]]:
    """The analysis of the whole path or else of its tractable parts, and notes on the rest."""
    name = family.moving[0].name
    face = support(family.model, curve.system.state(path.middle.u[:-1]))
    branch = f"branch {describe(family.model, face)}"
    notes = []
    for end in (0, -1):
        if path.ends[end] == "lost":
            value = path.points[end].value
            notes.append(f"A {branch} could not be followed past {name} = {value:.8g}.")
    try:
        analyses = [analyse_branch(family, curve, path)]
    except (Lost, OutOfBudget) as error:
        analyses = []
        for part in _tractable_parts(family, curve, path):
            with suppress(Lost, OutOfBudget):  # The note below covers this part too.
                analyses.append(analyse_branch(family, curve, part))
        omitted = f"part of a {branch}" if analyses else f"a {branch}"
        reason = "the model is not smooth there" if isinstance(error, Lost) else str(error)
        notes.append(f"The scan in {name} omits {omitted}: {reason}.")
    for analysis in analyses:
        if analysis.unresolved:
            value = analysis.unresolved[0]
            notes.append(f"On a {branch}, the roots near {name} = {value:.8g} are unresolved.")
    return analyses, notes


def _tractable_parts(family: Family, curve: Curve, path: Path) -> Iterator[Path]:
    """The runs of points with a Jacobian and few roots near the axis, unless that is all."""

    def has_few_roots(block: Characteristic) -> bool:
        _, frequency = block.reach(0.0)
        return bool(frequency * block.lags.max() < MAX_PHASE)

    def is_tractable(k: int) -> bool:
        point = path.points[k]
        linear = family.linear(curve.system.state(point.u[:-1]), curve.parameters(point.value))
        return bool(np.isfinite(linear.matrices).all()) and all(map(has_few_roots, linear.blocks()))

    count = len(path.points)
    is_open = "closed" not in path.ends
    for tractable, run in groupby(range(count), is_tractable):
        indices = list(run)
        if tractable and 1 < len(indices) < count:
            start: End = path.ends[0] if is_open and indices[0] == 0 else "cut"
            end: End = path.ends[1] if is_open and indices[-1] == count - 1 else "cut"
            yield Path([path.points[k] for k in indices], (start, end))


def typical_sizes(branches: Iterable[Branch]) -> Array:
    """The median size of each variable where it is not zero; 1 if it always is."""
    stretches = [stretch for branch in branches for stretch in branch.stretches]
    if not stretches:
        return np.ones(1)
    sizes = np.abs([state for stretch in stretches for state in stretch.states])
    return np.array([np.median(column[column > 0]) if column.any() else 1.0 for column in sizes.T])


def _value_scale(value: float, span: Range) -> float:
    """The size against which a difference from this parameter value is measured."""
    return max(abs(value), 1e-3 * (span[1] - span[0]))


def _distinct(points: list[Bifurcation], branches: list[Branch], span: Range) -> list[Bifurcation]:
    """One record of each point where branches meet, from the simplest branch through it."""
    typical = typical_sizes(branches)

    def same(a: Bifurcation, b: Bifurcation) -> bool:
        if a.branch == b.branch:  # Two crossings of one branch may be very close.
            alike, tolerance = a.direction == b.direction, 1e-12
        else:  # Branches meet only at a zero root.
            alike, tolerance = a.omega == 0, SAME_VALUE
        return (
            alike
            and abs(a.value - b.value) <= tolerance * _value_scale(a.value, span)
            and abs(a.omega - b.omega) <= 1e-7 * a.omega
            and np.allclose(a.state, b.state, rtol=1e-5, atol=1e-5 * typical)
        )

    kept: list[Bifurcation] = []
    for point in sorted(points, key=lambda b: (len(b.face), b.direction is None)):
        if not any(same(point, other) for other in kept):
            kept.append(point)
    return kept


def _enclosed(family: Family, point: Bifurcation) -> Bifurcation:
    """The point with a proved interval about its value, where one is wanted and can be had."""
    wanted = point.changes_stability or len(point.state) <= ALWAYS_ENCLOSED
    if not wanted or point.type == "tangency":
        return point
    enclosure = enclose(family, point)
    if enclosure is None:
        return point
    low, high = enclosure
    if not math.isclose(low, point.value, rel_tol=1e-6, abs_tol=1e-30):
        return point  # The proof is of some other solution.
    value = point.value if low <= point.value <= high else (low + high) / 2
    return replace(point, enclosure=enclosure, value=value)


def _joined(branch: Branch, points: list[Bifurcation], span: Range) -> Branch:
    """The branch with its stretches ending exactly at the reported critical values."""

    def snapped(value: float) -> float:
        nearest = min((b.value for b in points), key=lambda x: abs(x - value), default=value)
        close = abs(nearest - value) < SAME_VALUE * _value_scale(value, span)
        ends_range = value in span
        return nearest if close and not ends_range else value

    stretches = (
        replace(s, values=(snapped(s.values[0]), *s.values[1:-1], snapped(s.values[-1])))
        for s in branch.stretches
    )
    return replace(branch, stretches=tuple(stretches))


def _summary(checks: list[Check]) -> list[Check]:
    """The worst of the conclusive checks, and one of the others."""
    decided = sorted((c for c in checks if not c.inconclusive), key=lambda c: c.error)
    return decided[-1:] + [c for c in checks if c.inconclusive][:1]
