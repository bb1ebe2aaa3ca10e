"""The numerical study of a scenario as lines of plain text, for `derive check`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from derive.cli.numbers import assignments, number

if TYPE_CHECKING:
    from derive.numeric.results import Bifurcation, Scan, SteadyState
    from derive.numeric.study import Study

_STABILITY = {True: "stable", False: "unstable", None: "a root on the axis"}


def scenario_lines(study: Study, reproduction: float | None) -> Iterator[str]:
    scenario = study.scenario
    whose = " (not the paper's values)" if scenario.ours else ""
    yield f"Scenario {scenario.name}{whose}: {assignments(scenario.values)}"
    yield from (_equilibrium(point) for point in study.equilibria)
    if not study.equilibria:
        yield "  No isolated equilibrium was found in the domain."
    if not study.search.complete:
        yield "  The list of equilibria is not proved complete."
    if reproduction is not None:
        yield f"  R0 = {number(reproduction)}"
    for scan in study.scans:
        yield from _scan(scan)
    if study.simulation:
        yield f"  Simulation: {study.simulation.kind}. {study.simulation.reason}"
    for hopf in study.modulation or ():
        yield f"  Modulated about the delay {number(hopf.delay)}: growth rate {hopf.rate:.7g}"
    for noise in study.noise or ():
        if noise.variances:
            variances = dict(zip(study.model.variables, noise.variances, strict=False))
            yield f"  Variances under noise: {assignments(variances)}"
        else:
            yield f"  Variances under noise: {noise.status}"
    if study.control:
        for optimum in study.control.optima:
            yield f"  Optimal control {number(optimum.control)}, at {_bracketed(optimum.state)}"


def _bracketed(numbers: Iterable[float]) -> str:
    """A state or an interval."""
    return f"({', '.join(map(number, numbers))})"


def _equilibrium(point: SteadyState) -> str:
    line = f"  {point.name} = {_bracketed(point.state)}: "
    if point.spectrum is None:
        return line + "the model has no derivative there"
    verdict = _STABILITY[point.stable]
    return f"{line}{verdict}, rightmost root {number(complex(point.spectrum.rightmost))}"


def _scan(scan: Scan) -> Iterator[str]:
    yield f"  {scan.parameter} from {number(scan.range[0])} to {number(scan.range[1])}:"
    inside = [f"      {_bifurcation(point)}" for point in scan.bifurcations if point.admissible]
    yield from inside
    if scan.notes:
        yield "      the scan is incomplete; see the warnings"
    elif not inside:
        yield "      no bifurcation"
    outside = Counter(point.equilibrium for point in scan.bifurcations if not point.admissible)
    for name, crossings in outside.items():
        yield f"      {name} has {crossings} crossing(s) whose oscillation would leave the domain"
    for name, face in {branch.equilibrium: branch.face for branch in scan.branches}.items():
        if intervals := scan.stable_intervals(face):
            yield f"      {name} is stable on {' and '.join(map(_bracketed, intervals))}"


def _bifurcation(point: Bifurcation) -> str:
    kind = {"hopf": "Hopf point", "branch": "branch point"}.get(point.type, point.type)
    omega = f"omega = {number(point.omega)}" if point.omega else None
    nature = point.criticality if point.changes_stability else "unstable on both sides"
    details = "".join(f", {word}" for word in (omega, point.direction, nature) if word)
    return f"{kind} of {point.equilibrium} at {number(point.value)}{details}"
