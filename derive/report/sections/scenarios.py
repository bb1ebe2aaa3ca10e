"""Each parameter set: its values, its equilibria and its figures."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import TYPE_CHECKING, Any

from derive.notation.latex import number
from derive.report import document as d
from derive.report.document import Code, Math, Text, count, joined, listing, text
from derive.report.figures import spectral, temporal
from derive.report.figures.panel import rows
from derive.report.notation import point, root
from derive.report.ranking import place
from derive.report.sections import scans, simulations
from derive.report.sections.equilibria import state
from derive.report.writer import Writer

if TYPE_CHECKING:
    from derive.numeric.results import SteadyState
    from derive.numeric.study import Study


def scenarios(w: Writer, studies: Sequence[Study]) -> None:
    w.heading(1, "Numerical results")
    bifurcations = [b for study in studies for b in study.bifurcations]
    if any(b.normal_form for b in bifurcations):
        _normal_form(w)
    if enclosed := [b.enclosure for b in bifurcations if b.enclosure]:
        widest = number(max(high - low for low, high in enclosed), 1)
        w.more(
            r"A critical value marked $\dagger$ is proved by interval arithmetic, in an enclosure "
            "of width about ${}$ or less.",
            widest,
        )
    for i, study in enumerate(studies):
        scanned = [check for scan in study.scans for check in scan.checks]
        steady = list(takewhile(lambda check: check not in scanned, study.checks))  # noqa: B023
        _parameters(w, study, studies[:i])
        _equilibria(w, study, studies[:i])
        w.checked(steady, named=True)
        for scan in study.scans:
            scans.scan(w, study, scan)
        w.checked(study.checks[len(steady) :], named=True)
        simulations.attractor(w, study)
        _figures(w, study)
        simulations.modulation(w, study)
        simulations.noise(w, study)
        simulations.control(w, study, studies[:i])


def _normal_form(w: Writer) -> None:
    tex, omega = w.tex, w.tex.frequency
    z, q, c = tex.unused("z", "w", "Z"), tex.unused("q", "v", "Q"), tex.unused("c_1", "C_1", "g_1")
    w.say(
        "At a Hopf point of frequency ${}$, write the deviation from the equilibrium as ${}$ with "
        "$|{}| = 1$. The normal form is ${}$, and the first Lyapunov coefficient is ${}$. An "
        "amplitude is half the distance from a minimum to a maximum.",
        *(omega, rf"{z} {q} + \bar{{{z}}} \bar{{{q}}}", q),
        rf"\dot{{{z}}} = i {omega} {z} + {c} {z} |{z}|^2",
        rf"\ell_1 = \operatorname{{Re}} {c} / {omega}",
    )


def _parameters(w: Writer, study: Study, earlier: Sequence[Study]) -> None:
    scenario, tex = study.scenario, w.tex
    origin = "ours" if scenario.ours else place(scenario.source).strip("()")
    w.heading(2, text("Scenario {}{}", Code(study.name), f" ({origin})" if origin else ""))
    if scenario.ours:
        w.say("This parameter set is ours, not the paper's.")
    w.more("{}", tex.remark(scenario.note))
    values = {p: scenario.parameters[p] for p in tex.order if p in scenario.parameters}
    settings = values | dict(scenario.ties)

    def changes(other: Study) -> dict[Any, Any]:
        before = {**other.scenario.parameters, **other.scenario.ties}
        return {p: value for p, value in settings.items() if before.get(p) != value}

    like = min(earlier, key=lambda other: len(changes(other)), default=None)
    if like and 2 * len(changes(like)) < len(settings):
        changed = tex.assignments(changes(like))
        w.more(
            "The parameters are those of {}{}.",
            Code(like.name),
            d.phrase(", except {}", changed),
        )
    elif settings:
        w.more("The parameters are {}.", tex.assignments(settings))
    for parameter, value in values.items():
        w.values.append(d.Value((study.name, parameter.name), tex.value(value)))
    for warning in study.warnings:
        w.warn(tex.sentence(warning))


def _equilibria(w: Writer, study: Study, earlier: Sequence[Study]) -> None:
    search, equilibria = study.search, study.equilibria
    rows = [_equilibrium(w, study, steady) for steady in equilibria]
    twin = next((other for other in earlier if _states(other) == _states(study)), None)
    if (
        twin
        and equilibria
        and (twin.search.complete, twin.search.notes) == (search.complete, search.notes)
    ):
        w.more(
            "The equilibria are as in {}: {}.",
            Code(twin.name),
            joined(_spectra(w, equilibria), "; "),
        )
        return
    w.more(
        "We find {} in the domain; the list is {}proved complete ({}).",
        count(len(equilibria), "equilibrium", "equilibria") if equilibria else "no equilibrium",
        "" if search.complete else "not ",
        w.tex.words(search.method),
    )
    w.more("{}", joined(w.tex.sentence(n) for n in search.notes if n not in study.warnings))
    variables = Math(state(w.tex, study.model.variables))
    w.table([("", 7), (variables, 45), ("Rightmost root", 27), ("Stability", 21)], rows)


def _states(study: Study) -> list[tuple[str, str]]:
    return [(steady.name, point(steady.state, 10)) for steady in study.equilibria]


def _spectra(w: Writer, equilibria: Sequence[SteadyState]) -> Iterator[Text]:
    """The stability of each equilibrium in a clause. Unstable ones on the boundary share one."""
    largest = max(len(steady.face) for steady in equilibria)
    minor = [s for s in equilibria if s.stable is False and len(s.face) < largest]
    minor = [s for s in minor if s.spectrum and s.spectrum.confirmed]
    if minor:
        names = listing(w.tex.equilibrium(steady.name) for steady in minor)
        yield text("{} {} unstable", names, "are" if len(minor) > 1 else "is")
    for steady in (s for s in equilibria if s not in minor):
        name, spectrum = w.tex.equilibrium(steady.name), steady.spectrum
        rightmost = (
            text(", with the rightmost root ${}$", root(spectrum.rightmost)) if spectrum else ()
        )
        yield text("{} is {}{}", name, _status(steady), rightmost)


def _status(steady: SteadyState) -> str:
    spectrum = steady.spectrum
    if spectrum is None:
        return "not differentiable"
    status = "stable" if spectrum.stable else "marginal"
    if spectrum.unstable:
        status = f"unstable ({count(spectrum.unstable, 'root')})"
    return status if spectrum.confirmed else f"{status} (count not confirmed)"


def _equilibrium(w: Writer, study: Study, steady: SteadyState) -> list[d.Span]:
    key, spectrum = (study.name, steady.name), steady.spectrum
    for variable, value in zip(study.model.variables, steady.state, strict=True):
        w.value((*key, variable.name), value)
    if spectrum:
        w.value((*key, "growth rate"), spectrum.rightmost.real)
        w.value((*key, "frequency"), spectrum.rightmost.imag)
    rightmost: d.Span = Math(root(spectrum.rightmost)) if spectrum else ""
    return [w.tex.equilibrium(steady.name), Math(point(steady.state)), rightmost, _status(steady)]


def _figures(w: Writer, study: Study) -> None:
    tex, simulation, scenario = w.tex, study.simulation, study.scenario
    if not scenario.ours and "Fig" in scenario.source:
        comparison = f", to compare with the paper ({scenario.source})"
        lead = text("Scenario {}{}.", Code(study.name), comparison)
    else:
        lead = text("Scenario {}.", Code(study.name))
    inner = max(
        (e for e in study.equilibria if e.spectrum), key=lambda e: len(e.face), default=None
    )
    panels = [spectral.spectrum(inner, tex)] if inner else []
    along = [panel for scan in study.scans for panel in spectral.branches(study, scan, tex)]
    if study.chart:
        along.append(spectral.chart(study, study.chart, tex))
    if simulation:
        series = temporal.series(study, simulation.trajectory, text("Time series."), tex)
        apart = (
            temporal.separation(study, simulation.separation, tex) if simulation.separation else []
        )
        panels = [*temporal.portraits(study, simulation, tex), *panels]
        if len(along) == 1:  # alone it would be a figure that is mostly margin
            panels, along = [*panels, *along], []
        w.figure(f"{study.name}-simulation", lead, *rows(series), panels, apart)
        panels = []
    lines = rows([*panels, *along])
    for start in range(0, len(lines), 3):
        w.figure(f"{study.name}-stability", lead, *lines[start : start + 3])
    if study.orbit:
        w.figure(f"{study.name}-orbits", lead, [temporal.orbit(study, study.orbit, tex)])
