"""Everything that is computed for one scenario."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import sympy as sp

from derive.budget import within
from derive.errors import InputError, OutOfBudget
from derive.model.paper import Paper
from derive.model.scenario import Scenario
from derive.model.system import Model
from derive.notation.atoms import COMPARISONS, Relation
from derive.numeric import verification
from derive.numeric.check import Check
from derive.numeric.continuation.chart import stability_chart
from derive.numeric.continuation.family import Family
from derive.numeric.continuation.scan import scan
from derive.numeric.dynamics import (
    ADVICE,
    Attractor,
    ControlStudy,
    CycleCheck,
    Fluctuations,
    ModulatedHopf,
    OrbitDiagram,
    State,
)
from derive.numeric.equilibria.finder import find_equilibria
from derive.numeric.naming import face_name, point_names
from derive.numeric.results import Bifurcation, Chart, Equilibria, Face, Scan, SteadyState

T = TypeVar("T")

SECONDS = 180  # of processor time, for each part
ROUNDING = 1e-9
ROOTS_SHOWN = 16
SIMULATED_CHANGES = 12  # in each scan


@dataclass(frozen=True)
class Study:
    """`model` is the one that the scenario runs, and `search` says how its equilibria were found.

    `cycles` pairs each Hopf point at which stability changes with the simulation of its cycle.
    `modulation` has an entry for each Hopf point of the modulated delay, and `noise` one for each
    equilibrium of the largest face. A part that could not be computed leaves a warning.
    """

    scenario: Scenario
    model: Model
    search: Equilibria
    equilibria: tuple[SteadyState, ...]
    scans: tuple[Scan, ...] = ()
    chart: Chart | None = None
    simulation: Attractor | None = None
    orbit: OrbitDiagram | None = None
    cycles: tuple[tuple[Bifurcation, CycleCheck], ...] = ()
    modulation: tuple[ModulatedHopf, ...] = ()
    noise: tuple[Fluctuations, ...] = ()
    control: ControlStudy | None = None
    checks: tuple[Check, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.scenario.name

    @property
    def bifurcations(self) -> tuple[Bifurcation, ...]:
        return tuple(point for scanned in self.scans for point in scanned.bifurcations)

    def at(self, face: Face) -> tuple[SteadyState, ...]:
        return tuple(point for point in self.equilibria if point.face == face)

    def scan_of(self, parameter: sp.Symbol) -> Scan | None:
        return next((scanned for scanned in self.scans if scanned.parameter == parameter), None)


def study(paper: Paper, scenario: Scenario, thorough: bool = True) -> Study:
    """Unless `thorough`, leave out the chart and the orbit diagram, which only figures need."""
    parts = _Parts(paper, scenario)
    search, points = parts.equilibria()
    attempts = (
        parts.attempt(f"The scan in {p.name}", partial(parts.scan, p)) for p in scenario.vary
    )
    scans = tuple(filter(None, attempts))
    studied = Study(
        scenario=scenario,
        model=parts.model,
        search=search,
        equilibria=points,
        scans=scans,
        simulation=parts.attempt("The simulation", partial(parts.simulation, points)),
        cycles=parts.all_or_none("The simulation of bifurcations", partial(parts.cycles, scans)),
        modulation=parts.all_or_none("The varying delay", partial(parts.modulation, scans)),
        noise=parts.all_or_none("The response to noise", partial(parts.noise, points)),
        control=parts.attempt("The optimal control", parts.control),
    )
    if thorough and scenario.chart:
        studied = replace(studied, chart=parts.attempt("The stability chart", parts.chart))
    if thorough and scenario.orbit:
        studied = replace(
            studied, orbit=parts.attempt("The orbit diagram", partial(parts.orbit, points))
        )
    return parts.checked(studied)


def steady_study(paper: Paper, scenario: Scenario) -> Study:
    """The equilibria and their spectra alone."""
    parts = _Parts(paper, scenario)
    search, points = parts.equilibria()
    return parts.checked(Study(scenario, parts.model, search, points))


def broken_assumptions(model: Model, scenario: Scenario) -> Iterator[str]:
    for assumption in model.assumptions:
        difference = sp.S(assumption.difference.xreplace(scenario.values))
        if difference.is_comparable and not COMPARISONS[assumption.op](difference, 0):
            yield f"These parameters break the model's assumption {_plain(assumption)}."


def _plain(relation: Relation) -> str:
    return f"{relation.left} {relation.op} {relation.right}".replace("**", "^")


def _clearly_fails(relation: Relation, values: Mapping[sp.Symbol, Any]) -> bool:
    """Whether an inequality fails by more than the rounding of its terms."""
    numbers = {symbol: sp.N(value) for symbol, value in values.items()}
    terms = [sp.N(term.xreplace(numbers)) for term in sp.Add.make_args(relation.difference)]
    if not all(term.is_comparable for term in terms):
        return False
    if abs(sum(terms)) < ROUNDING * sum(map(abs, terms)):
        return False
    return not COMPARISONS[relation.op](sum(terms), 0)


class _Parts:
    """The parts of a study, which add to its checks and warnings as they go."""

    def __init__(self, paper: Paper, scenario: Scenario) -> None:
        self.paper, self.scenario = paper, scenario
        self.model, self.values = scenario.applied_to(paper.model), scenario.parameters
        self.family = Family(self.model, self.values, initial=scenario.initial)
        self.checks: list[Check] = []
        self.warnings = list(broken_assumptions(paper.model.specialised, scenario))

    def attempt(self, name: str, step: Callable[[], T]) -> T | None:
        try:
            return within(SECONDS, step, name)
        except (OutOfBudget, InputError) as error:
            self.warnings.append(f"{name} could not be computed: {str(error).rstrip('.')}.")
            return None

    def all_or_none(self, name: str, items: Callable[[], Iterator[T]]) -> tuple[T, ...]:
        return self.attempt(name, lambda: tuple(items())) or ()

    def checked(self, studied: Study) -> Study:
        """The study with its checks and warnings. A failed check raises `CrossCheckError`."""
        checks = tuple(check.enforced() for check in self.checks)
        return replace(studied, checks=checks, warnings=tuple(dict.fromkeys(self.warnings)))

    def equilibria(self) -> tuple[Equilibria, tuple[SteadyState, ...]]:
        field = self.family.field
        p = field.parameters(self.values)
        for lag, value in zip(self.model.lags, field.lags(p), strict=True):
            if not value >= 0:
                raise InputError(
                    f"scenario {self.scenario.name}: the delay {lag} is negative or undefined"
                )
        step = partial(find_equilibria, self.model, self.values, initial=self.scenario.initial)
        search = self.attempt("The equilibria", step) or Equilibria((), False, "none")
        self.warnings += search.notes
        search = self._in_region(search)
        names, points = point_names(self.paper, [x.face for x in search.points]), []
        for name, x in zip(names, search.points, strict=True):
            roots = partial(self.family.spectrum, x.state, p, ROOTS_SHOWN)
            spectrum = self.attempt(f"The spectrum at {name}", roots)
            points.append(SteadyState(name, x.state, x.face, spectrum))
        self._check_equilibria(search, points)
        return search, tuple(points)

    def _in_region(self, search: Equilibria) -> Equilibria:
        """Without the equilibria that break the scenario's `where`."""
        inside, broken = [], set()
        for point in search.points:
            state = dict(zip(self.model.variables, point.state, strict=True))
            values = {**self.scenario.values, **state}
            fails = [r for r in self.scenario.where if _clearly_fails(r, values)]
            broken |= set(map(_plain, fails))
            if not fails:
                inside.append(point)
        if broken:
            count = len(search.points) - len(inside)
            self.warnings.append(
                f"Not listed: {count} more that break {' or '.join(sorted(broken))}."
            )
        return replace(search, points=tuple(inside))

    def _check_equilibria(self, search: Equilibria, points: list[SteadyState]) -> None:
        field = self.family.field
        if points:
            self.checks.append(
                verification.residual_check(field, points, field.parameters(self.values))
            )
        elif search.complete and not (search.continua or search.poles):
            self.warnings.append("The model has no equilibrium in its domain at these parameters.")
        if any(x.spectrum and x.spectrum.abscissa > -float("inf") for x in points):
            self.checks.append(verification.count_check(points))
        for x in points:
            if x.spectrum is None:
                self.warnings.append(f"{x.name} has no spectrum, so its stability is left open.")
            elif x.stable is None:
                self.warnings.append(
                    f"{x.name} has a root on the imaginary axis, so its stability is left open."
                )

    def scan(self, parameter: sp.Symbol) -> Scan:
        span = self.scenario.vary[parameter]
        scanned = scan(self.model, self.values, parameter, span, initial=self.scenario.initial)
        self.checks += scanned.checks
        self.warnings += scanned.notes
        name = partial(face_name, self.paper)
        return replace(
            scanned,
            branches=tuple(replace(b, equilibrium=name(b.face)) for b in scanned.branches),
            bifurcations=tuple(replace(b, equilibrium=name(b.face)) for b in scanned.bifurcations),
        )

    def chart(self) -> Chart:
        chart = stability_chart(
            self.model, self.values, self.scenario.chart, initial=self.scenario.initial
        )
        self.checks.append(chart.check)
        return replace(chart, equilibrium=face_name(self.paper, chart.face))

    def cycles(self, scans: tuple[Scan, ...]) -> Iterator[tuple[Bifurcation, CycleCheck]]:
        for scanned in scans:
            family = replace(self.family, moving=(scanned.parameter,))
            changes = [point for point in scanned.bifurcations if point.changes_stability]
            for point in changes[:SIMULATED_CHANGES]:
                self.checks += verification.growth_checks(family, scanned, point)
                if (cycle := verification.simulated_cycle(family, point)) is not None:
                    self.checks.append(verification.cycle_check(point, cycle))
                    yield point, cycle

    def _start(self, points: tuple[SteadyState, ...]) -> State:
        from derive.numeric.attractors.attractor import default_initial

        return self.scenario.initial or default_initial(self.model, [x.state for x in points])

    def simulation(self, points: tuple[SteadyState, ...]) -> Attractor:
        from derive.numeric.attractors.attractor import attractor

        duration, modulation = self.scenario.duration, self.scenario.modulation
        limit = attractor(
            self.model, self.values, self._start(points), duration=duration, modulation=modulation
        )
        if limit.outcome != "completed":
            self.warnings.append(f"The simulation ended early: {ADVICE[limit.outcome]}.")
        return limit

    def orbit(self, points: tuple[SteadyState, ...]) -> OrbitDiagram:
        from derive.numeric.attractors.orbit_diagram import orbit_diagram

        ((parameter, span),) = self.scenario.orbit.items()
        return orbit_diagram(self.model, self.values, self._start(points), parameter, span)

    def modulation(self, scans: tuple[Scan, ...]) -> Iterator[ModulatedHopf]:
        if (modulation := self.scenario.modulation) is None:
            return
        from derive.numeric.extensions.modulation import modulated_hopf

        points = (b for scanned in scans for b in scanned.bifurcations if b.type == "hopf")
        for b in [b for b in points if b.parameter == modulation.delay][:SIMULATED_CHANGES]:
            values = {**self.values, b.parameter: b.value}
            yield modulated_hopf(self.model, values, b.state, b.omega, modulation)

    def noise(self, points: tuple[SteadyState, ...]) -> Iterator[Fluctuations]:
        if not self.scenario.noise:
            return
        from derive.numeric.extensions.noise import fluctuations

        smooth = [x for x in points if x.spectrum]
        for x in smooth:
            if self.model.domain == "real" or len(x.face) == max(len(y.face) for y in smooth):
                yield fluctuations(self.model, self.values, x.state, self.scenario.noise)

    def control(self) -> ControlStudy | None:
        control, values = self.paper.control, self.scenario.values
        if control is None:
            return None
        known = {*values, *self.model.variables, control.variable}
        if not (control.objective.free_symbols | control.discount.free_symbols) <= known:
            return None
        from derive.numeric.extensions.control import control_study

        return control_study(self.model, values, control)
