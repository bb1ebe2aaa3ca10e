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
from derive.numeric.continuation.curve import Curve, Lost, Path
from derive.numeric.continuation.enclosure import enclose
from derive.numeric.continuation.family import Family
from derive.numeric.continuation.stability_intervals import Reading, read_branch
from derive.numeric.equilibria.faces import describe
from derive.numeric.equilibria.finder import support
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.evaluate.field import Values
from derive.numeric.results import Bifurcation, Branch, Face, Scan

MAX_BRANCHES = 200
# Frequency times lag, on the part that is kept of a branch with too many roots: some 30 pairs.
MAX_PHASE = 200
# Proofs cost the cube of the dimension, so larger models get them only where stability changes.
ALWAYS_ENCLOSED = 6


def scan(
    model: Model,
    values: Values,
    parameter: sp.Symbol,
    span: Range,
    guess: Values | None = None,
    face: Face | None = None,
    initial: Values | None = None,
) -> Scan:
    """The branches, or those on `face`, with the bifurcations strictly inside `span`."""
    span = float(span[0]), float(span[1])
    family = Family(model, {parameter: span[0], **values}, (parameter,), guess, initial)
    branches = Branches(family, span, face)
    readings: list[Reading] = []
    notes: list[str] = []
    seeds = branches.first_seeds()
    for _ in range(3):
        for curve, path in branches.grown(seeds):
            if len(readings) == MAX_BRANCHES:
                raise OutOfBudget(f"there are more than {MAX_BRANCHES} branches")
            readings += _read(family, curve, path, notes)
        seeds = branches.later_seeds(
            b.value for r in readings for b in r.bifurcations if not b.omega
        )
    if not all(search.complete for search in branches.searches.values()):
        notes.append(
            f"The scan in {parameter.name} may lack a branch: not every equilibrium is known."
        )
    points = [
        replace(b, branch=k) for k, reading in enumerate(readings) for b in reading.bifurcations
    ]
    points = [_enclosed(family, point) for point in _distinct(points, readings, span)]
    checks = [reading.check for reading in readings]
    return Scan(
        parameter=parameter,
        range=span,
        branches=tuple(_joined(reading.branch, points, span) for reading in readings),
        bifurcations=tuple(sorted(points, key=lambda b: (b.value, b.state, b.omega))),
        notes=tuple(dict.fromkeys(notes)),
        checks=tuple(check.enforced() for check in _summary(checks)),
    )


def _read(family: Family, curve: Curve, path: Path, notes: list[str]) -> list[Reading]:
    name = family.moving[0].name
    face = support(family.model, curve.system.state(path.points[len(path.points) // 2].u[:-1]))
    branch = f"branch {describe(family.model, face)}"
    for end in (0, -1):
        if path.ends[end] == "lost":
            notes.append(
                f"A {branch} could not be followed past {name} = {path.points[end].value:.8g}."
            )
    try:
        readings = [read_branch(family, curve, path)]
    except (Lost, OutOfBudget) as error:
        readings = []
        for part in _tractable_parts(family, curve, path):
            with suppress(Lost, OutOfBudget):
                readings.append(read_branch(family, curve, part))
        notes.append(
            f"The scan in {name} omits {'part of ' * bool(readings)}a {branch}: "
            f"{str(error) or 'the model is not smooth there'}."
        )
    notes += (
        f"On a {branch}, the roots near {name} = {reading.unresolved[0]:.8g} are unresolved."
        for reading in readings
        if reading.unresolved
    )
    return readings


def _tractable_parts(family: Family, curve: Curve, path: Path) -> Iterator[Path]:
    """The runs of points with a Jacobian and few roots near the axis, unless that is all."""

    def tractable(k: int) -> bool:
        point = path.points[k]
        linear = family.linear(curve.system.state(point.u[:-1]), curve.parameters(point.value))
        return bool(np.isfinite(linear.matrices).all()) and all(
            block.reach(0.0)[1] * block.lags.max() < MAX_PHASE for block in linear.blocks()
        )

    count = len(path.points)
    for kept, run in groupby(range(count), tractable):
        first, *rest = run
        if kept and 0 < len(rest) < count - 1:
            ends = "cut" if first else path.ends[0], "cut" if rest[-1] < count - 1 else path.ends[1]
            start, end = ("cut" if end == "closed" else end for end in ends)
            yield Path(path.points[first : rest[-1] + 1], (start, end))


def typical_sizes(branches: Iterable[Branch]) -> Array:
    """The median size of each variable where it is not zero; 1 if it always is."""
    sizes = np.abs([x for b in branches for s in b.stretches for x in s.states] or [(0.0,)])
    return np.array([np.median(column[column > 0]) if column.any() else 1.0 for column in sizes.T])


def _distinct(points: list[Bifurcation], readings: list[Reading], span: Range) -> list[Bifurcation]:
    """One record of each point where branches meet, from the simplest branch through it."""
    floor = typical_sizes(reading.branch for reading in readings)

    def same(a: Bifurcation, b: Bifurcation) -> bool:
        close = 1e-12 if a.branch == b.branch else 1e-7
        return (
            abs(a.value - b.value) <= close * max(abs(a.value), 1e-3 * (span[1] - span[0]))
            and abs(a.omega - b.omega) <= 1e-7 * a.omega
            and (a.branch == b.branch or not a.omega)
            and (a.branch != b.branch or a.direction == b.direction)
            and np.allclose(a.state, b.state, rtol=1e-5, atol=1e-5 * floor)
        )

    kept: list[Bifurcation] = []
    for point in sorted(points, key=lambda b: (len(b.face), b.direction is None)):
        if not any(same(point, other) for other in kept):
            kept.append(point)
    return kept


def _enclosed(family: Family, point: Bifurcation) -> Bifurcation:
    wanted = point.changes_stability or len(point.state) <= ALWAYS_ENCLOSED
    enclosure = enclose(family, point) if wanted and point.type != "tangency" else None
    if enclosure is None or not math.isclose(
        enclosure[0], point.value, rel_tol=1e-6, abs_tol=1e-30
    ):
        return point
    inside = enclosure[0] <= point.value <= enclosure[1]
    return replace(point, enclosure=enclosure, value=point.value if inside else sum(enclosure) / 2)


def _joined(branch: Branch, points: list[Bifurcation], span: Range) -> Branch:
    """The branch with its stretches ending exactly at the reported critical values."""

    def snapped(value: float) -> float:
        nearest = min((b.value for b in points), key=lambda x: abs(x - value), default=value)
        close = abs(nearest - value) < 1e-7 * max(abs(value), 1e-3 * (span[1] - span[0]))
        return nearest if close and value not in span else value

    stretches = (
        replace(s, values=(snapped(s.values[0]), *s.values[1:-1], snapped(s.values[-1])))
        for s in branch.stretches
    )
    return replace(branch, stretches=tuple(stretches))


def _summary(checks: list[Check]) -> list[Check]:
    """The worst of the conclusive checks, and one of the others."""
    decided = sorted((c for c in checks if not c.inconclusive), key=lambda c: c.error)
    return decided[-1:] + [c for c in checks if c.inconclusive][:1]
