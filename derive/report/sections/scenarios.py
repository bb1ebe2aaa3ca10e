"""Each parameter set: its equilibria, their spectra and their bifurcations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from derive.notation.latex import number
from derive.report import document as d
from derive.report.document import Code, Math, joined, listing, text
from derive.report.figures import spectral, temporal
from derive.report.figures.panel import rows
from derive.report.notation import interval, point, root
from derive.report.ranking import place
from derive.report.sections import simulations
from derive.report.writer import Columns, Writer

if TYPE_CHECKING:
    from derive.numeric.results import Bifurcation, Scan, SteadyState
    from derive.numeric.study import Study

_TYPES = {"hopf": "Hopf", "fold": "fold", "branch": "branch point", "tangency": "tangency"}


def scenarios(w: Writer, studies: Sequence[Study]) -> None:
    w.heading(1, "Numerical results")
    for i, study in enumerate(studies):
        _parameters(w, study, studies[:i])
        _equilibria(w, study)
        for scan in study.scans:
            _scan(w, study, scan)
        simulations.attractor(w, study)
        w.checked(study.checks)
        _enclosures(w, study)
        _figures(w, study)
        simulations.modulation(w, study)
        simulations.noise(w, study)
        simulations.control(w, study)


def _parameters(w: Writer, study: Study, earlier: Sequence[Study]) -> None:
    scenario, tex = study.scenario, w.tex
    origin = "ours" if scenario.ours else place(scenario.source).strip("()")
    w.heading(2, text("Scenario {}{}", Code(study.name), origin and f" ({origin})"))
    if scenario.ours:
        w.say("This parameter set is ours, not the paper's.")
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
            changed and text(", except {}", changed),
        )
    elif settings:
        w.more("The parameters are {}.", tex.assignments(settings))
    w.more("{}", tex.sentence(scenario.note))
    for parameter, value in values.items():
        w.values.append(d.Value((study.name, parameter.name), tex.value(value)))
    for warning in study.warnings:
        w.warn(tex.sentence(warning))


def _equilibria(w: Writer, study: Study) -> None:
    search, found = study.search, study.equilibria
    number_found = (
        f"{len(found)} equilibria"
        if len(found) > 1
        else "one equilibrium"
        if found
        else "no equilibrium"
    )
    proof = "proved complete" if search.complete else "not proved complete"
    w.more(
        "We find {} in the domain; the list is {} ({}).",
        number_found,
        proof,
        w.tex.words(search.method),
    )
    w.more("{}", joined(w.tex.sentence(n) for n in search.notes if n not in study.warnings))
    state = Math("(" + ", ".join(map(w.tex, study.model.variables)) + ")")
    columns: Columns = [("", 7), (state, 45), ("Rightmost root", 27), ("Stability", 21)]
    w.table(columns, (_equilibrium(w, study, steady) for steady in found))


def _equilibrium(w: Writer, study: Study, steady: SteadyState) -> list[d.Span]:
    key = (study.name, steady.name)
    for variable, value in zip(study.model.variables, steady.state, strict=True):
        w.value((*key, variable.name), value)
    name, spectrum = w.tex.equilibrium(steady.name), steady.spectrum
    if spectrum is None:
        return [name, Math(point(steady.state)), "", "no derivative here"]
    w.value((*key, "growth rate"), spectrum.rightmost.real)
    w.value((*key, "frequency"), spectrum.rightmost.imag)
    unstable = f"unstable ({d.count(spectrum.unstable, 'root')})"
    status = (
        "stable" if spectrum.stable else unstable if spectrum.unstable else "a root on the axis"
    )
    status += "" if spectrum.confirmed else "; count not confirmed"
    return [name, Math(point(steady.state)), Math(root(spectrum.rightmost, 6)), status]


def _scan(w: Writer, study: Study, scan: Scan) -> None:
    tex, p = w.tex, w.tex(scan.parameter)
    w.heading(3, text("Varying ${}$ from ${}$ to ${}$.", p, *map(number, scan.range)))
    names = {branch.face: branch.equilibrium for branch in scan.branches}
    ranges = [
        text(
            "{} is stable for {}",
            tex.equilibrium(name),
            listing(Math(interval(p, ends, scan.range)) for ends in scan.stable_intervals(face)),
        )
        for face, name in names.items()
        if scan.stable_intervals(face)
    ]
    w.more("{}.", joined(ranges, "; ") or "No equilibrium is stable in this range")
    if not scan.bifurcations and not scan.notes:
        w.more("There is no bifurcation.")
    w.more("{}", joined(tex.sentence(n) for n in scan.notes if n not in study.warnings))
    frequency, eigenvalue = tex.frequency, tex.eigenvalue
    speed = Math(rf"d \operatorname{{Re}} {eigenvalue} / d {p}")
    columns: Columns = [("Type", 13), ("At", 6), (Math(p), 16), (Math(frequency), 16), (speed, 16)]
    rows = (_bifurcation(w, study, scan, b) for b in scan.bifurcations)
    w.table([*columns, ("Unstable roots", 15), ("Cycle", 13)], rows)
    for bifurcation in scan.bifurcations:
        if bifurcation.normal_form and bifurcation.changes_stability:
            _cycle(w, study, scan, bifurcation)


def _enclosures(w: Writer, study: Study) -> None:
    if enclosed := [b.enclosure for b in study.bifurcations if b.enclosure]:
        widest = number(max(high - low for low, high in enclosed), 1)
        note = r"Interval arithmetic encloses each value marked $\dagger$ to within about ${}$."
        w.confirmed(text(note, widest))


def _key(study: Study, scan: Scan, b: Bifurcation) -> tuple[str, ...]:
    """The n-th point of its type on its face."""
    alike = [other for other in scan.bifurcations if (other.type, other.face) == (b.type, b.face)]
    return study.name, b.equilibrium, scan.parameter.name, b.type, str(alike.index(b) + 1)


def _bifurcation(w: Writer, study: Study, scan: Scan, b: Bifurcation) -> list[d.Span]:
    key = _key(study, scan, b)
    return [
        _TYPES[b.type],
        w.tex.equilibrium(b.equilibrium),
        Math(w.value(key, b.value, 9) + r"\,{}^{\dagger}" * bool(b.enclosure)),
        Math(w.value((*key, "frequency"), b.omega)) if b.omega else "",
        Math(w.value((*key, "speed"), b.speed, 5)) if b.speed is not None else "",
        Math(r"{} \to {}".format(*b.unstable)),
        b.criticality or "",
    ]


def _cycle(w: Writer, study: Study, scan: Scan, b: Bifurcation) -> None:
    form, key = b.normal_form, _key(study, scan, b)
    assert form
    p, at = w.tex(scan.parameter), number(b.value)
    coefficient = w.value((*key, "lyapunov"), form.lyapunov, 5)
    w.more(
        r"At ${} = {}$ the first Lyapunov coefficient is $\ell_1 = {}$", p, at, coefficient + "."
    )
    if form.criticality == "degenerate":
        w.more("This is zero within its error, so higher terms decide.")
        return
    largest = max(range(len(form.amplitude)), key=form.amplitude.__getitem__)
    distance = f"{p} - {at}".replace("- -", "+ ") if form.side > 0 else f"{at} - {p}"
    w.more(
        r"So {} cycle lies {} this value, with a period near ${}$ and, in ${}$, an amplitude near "
        r"${} \sqrt{{}}$.",
        "a stable" if form.criticality == "supercritical" else "an unstable",
        "above" if form.side > 0 else "below",
        w.value((*key, "period"), form.period, 5),
        w.tex(study.model.variables[largest]),
        w.value((*key, "amplitude"), form.amplitude[largest], 4),
        distance,
    )
    for hopf, cycle in study.cycles:
        if hopf == b and cycle.measured_amplitude is not None and cycle.measured_period is not None:
            w.confirmed(
                text(
                    "Simulated at ${} = {}$, the cycle has the amplitude ${}$ in ${}$ (predicted "
                    "${}$) and the period ${}$ (predicted ${}$).",
                    *(p, number(cycle.value), number(cycle.measured_amplitude, 4)),
                    *(w.tex(cycle.variable), number(cycle.predicted_amplitude, 4)),
                    *(number(cycle.measured_period, 6), number(cycle.predicted_period, 6)),
                )
            )


def _figures(w: Writer, study: Study) -> None:
    tex, found = w.tex, study.simulation
    lead = text("Scenario {}.", Code(study.name))
    inner = max(
        (e for e in study.equilibria if e.spectrum), key=lambda e: len(e.face), default=None
    )
    roots = [spectral.spectrum(inner, tex)] if inner else []
    along = [panel for scan in study.scans for panel in spectral.branches(study, scan, tex)]
    if found:
        series = temporal.series(study, found.trajectory, text("Time series."), tex)
        apart = temporal.separation(study, found.separation, tex) if found.separation else []
        pictures = [*temporal.portraits(study, found, tex), *roots]
        w.figure(f"{study.name}-simulation", lead, *rows(series), pictures, apart)
        roots = []
    chart = [spectral.chart(study, study.chart, tex)] if study.chart else []
    key = text(
        "Thick lines are stable and dashed ones unstable; a circle is a Hopf point, a square a "
        "fold and a diamond a branch point."
    )
    panels = rows([*roots, *along, *chart])
    for start in range(0, len(panels), 3):
        w.figure(
            f"{study.name}-stability",
            joined((lead, key if along else ())),
            *panels[start : start + 3],
        )
    if study.orbit:
        w.figure(f"{study.name}-orbits", lead, [temporal.orbit(study, study.orbit, tex)])
