"""What integrating a scenario shows, and its modulated delay, noise and optimal control."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from derive.notation.latex import number
from derive.report.document import Code, Math, Span, Text, count, listing, text
from derive.report.figures import temporal
from derive.report.figures.panel import rows
from derive.report.notation import point
from derive.report.writer import Columns, Writer

if TYPE_CHECKING:
    from derive.numeric.dynamics import ControlStudy, Fluctuations, Optimum
    from derive.numeric.study import Study

_NO_VARIANCE = {
    "divergent": "The integral of the spectrum diverges, so there is no stationary variance.",
    "marginal": "A root lies on the imaginary axis, so there is no stationary variance.",
    "unstable": "The equilibrium is unstable, so there is no stationary variance.",
}


def attractor(w: Writer, study: Study) -> None:
    found = study.simulation
    if found is None:
        return
    w.heading(3, "Simulation.")
    start = text(
        "From the {} ${}$",
        "constant history" if study.model.lags else "initial state",
        point(found.initial, 5),
    )
    reason = w.tex.sentence(found.reason)
    if found.kind == "equilibrium":
        w.more("{} the solution tends to {}. {}", start, _limit(w, study, found.maxima), reason)
    elif found.cycle:
        w.more(
            "{} the solution tends to a cycle of {} and period ${}$; it repeats to five digits.",
            start,
            count(found.cycle.cycles, "loop"),
            w.value((study.name, "period"), found.cycle.period, 6),
        )
    elif found.kind == "chaos":
        w.more("{} the solution is chaotic: it does not repeat.", start)
    else:
        w.more("{} we could not decide where the solution ends up. {}", start, reason)
    if found.exponent:
        w.more(
            r"The largest Lyapunov exponent is ${} \pm {}$ (one standard error).",
            w.value((study.name, "exponent"), found.exponent.value, 3),
            w.value((study.name, "exponent error"), found.exponent.error, 1),
        )
    if (advice := found.trajectory.advice) and advice not in (found.reason, *study.warnings):
        w.warn(w.tex.sentence(advice))


def _limit(w: Writer, study: Study, state: Sequence[float]) -> Text:
    """The equilibrium by its name, if it is one of those listed."""
    for steady in study.equilibria:
        if math.dist(steady.state, state) <= 1e-4 * (math.hypot(*state) or 1):
            return (w.tex.equilibrium(steady.name),)
    return text("the equilibrium ${}$", point(state, 6))


def _optional(value: float | None, digits: int = 5) -> Span:
    return "not found" if value is None else Math(number(value, digits))


def modulation(w: Writer, study: Study) -> None:
    asked, tex = study.scenario.modulation, w.tex
    if asked is None:
        return
    delay, size = tex(asked.delay), tex.unused("varepsilon", "eta")
    w.heading(3, "A periodic delay.")
    w.more(
        "The delay is ${} + {} f(t)$, with $f(t) = {}$ and ${} = {}$.",
        *(delay, size, tex(asked.shape), size, number(asked.amplitude)),
    )
    points = study.modulation or ()
    if not points:
        w.more("There is no Hopf point along ${}$ about which to expand.", delay)
        return
    w.more("At each Hopf point the critical mode then grows at the following rate.")
    table = []
    for i, p in enumerate(points, 1):
        law = (
            number(p.rate / p.amplitude**p.order) + rf"\,{size}" + "^{2}" * (p.order == 2)
            if p.amplitude
            else "0"
        )
        rate = Math(w.value((study.name, "modulated rate", str(i)), p.rate, 5))
        table.append(
            [
                Math(number(p.delay)),
                Math(law),
                rate,
                _optional(p.floquet),
                _optional(p.simulated),
                Math(number(p.resonance, 5)),
            ]
        )
    columns: Columns = [
        (Math(delay), 2),
        ("Two-timing", 4),
        (text("At this ${}$", size), 3),
        ("Floquet", 3),
    ]
    w.table([*columns, ("Integration", 3), ("Resonance", 3)], table)
    w.say(
        "The last column is the rate, per unit of ${}$ and of its Fourier coefficient, that a "
        "harmonic of $f$ at twice the Hopf frequency would give{}.",
        size,
        "; this delay is in that resonance" * any(p.resonant for p in points),
    )
    for note in dict.fromkeys(p.note for p in points):
        w.more("{}", tex.sentence(note))
    lead = text(
        "Scenario {}. The growth rate by two-timing (line), Floquet theory (circle) and "
        "integration (cross).",
        Code(study.name),
    )
    w.figure(f"{study.name}-modulation", lead, temporal.modulation(points, delay, tex))


def noise(w: Writer, study: Study) -> None:
    for found in study.noise or ():
        w.heading(3, "Noise.")
        w.more(
            "We add white noise of amplitudes ${}$ to the linearisation at {}.",
            point(found.amplitudes),
            _limit(w, study, found.state),
        )
        w.more(_NO_VARIANCE.get(found.status, "The stationary variances are found in three ways."))
        w.more("{}", w.tex.sentence(found.note))
        if found.variances:
            columns = [("Variable", 1), ("From the spectrum", 2), ("Lyapunov equation", 2)]
            w.table([*columns, ("Simulated, with standard error", 3)], _variances(w, study, found))
        panels = [temporal.noise_spectra(study, found, w.tex)] if len(found.frequencies) else []
        paths = (
            temporal.series(study, found.sample, text("One sample path."), w.tex)
            if found.sample
            else []
        )
        w.figure(
            f"{study.name}-noise", text("Scenario {}.", Code(study.name)), panels, *rows(paths)
        )


def _variances(w: Writer, study: Study, found: Fluctuations) -> list[list[Span]]:
    assert found.variances
    table = []
    for i, variable in enumerate(study.model.variables):
        variance = Math(w.value((study.name, "variance", variable.name), found.variances[i]))
        simulated: Span = "not run"
        if found.simulated and found.errors:
            simulated = Math(rf"{number(found.simulated[i], 4)} \pm {number(found.errors[i], 2)}")
        second = _optional(found.lyapunov[i] if found.lyapunov else None, 7)
        table.append([w.tex.math(variable), variance, second, simulated])
    return table


def _control_without_delay(w: Writer, study: Study, found: ControlStudy) -> None:
    u = w.tex(found.control)
    windows = [
        Math(f"{w.value((*key, 'from'), low)} < {u} < {w.value((*key, 'to'), high)}")
        for i, (low, high) in enumerate(found.windows, 1)
        for key in [(study.name, "window", str(i))]
    ]
    w.more(
        "With no delay, an interior equilibrium exists for {}.",
        listing(windows) or text("no ${}$", u),
    )
    w.more(
        "At the discount rate ${}$ we find {} with every variable positive; the list is "
        "{}proved complete.",
        number(found.discount),
        count(len(found.optima), "singular equilibrium", "singular equilibria"),
        "" if found.complete else "not ",
    )
    w.more("{}", w.tex.sentence(found.note))


def control(w: Writer, study: Study, earlier: Sequence[Study]) -> None:
    found = study.control
    if found is None:
        return
    u = w.tex(found.control)
    w.heading(3, "Optimal control.")
    undelayed = replace(found, delayed_optima=None)
    twins = (
        s for s in earlier if s.control and replace(s.control, delayed_optima=None) == undelayed
    )
    if twin := next(twins, None):
        w.more("With no delay it is as in {}.", Code(twin.name))
    else:
        _control_without_delay(w, study, found)

    def row(optimum: Optimum, delays: str, *key: str) -> list[Span]:
        value = Math(w.value((study.name, *key), optimum.control))
        vectors = (Math(point(v, 5)) for v in (optimum.state, optimum.adjoints))
        return [delays, value, *vectors, Math(number(optimum.objective, 6))]

    table = [row(o, "zero", "optimum", str(i)) for i, o in enumerate(found.optima, 1)]
    table = table * (twin is None) + [
        row(o, "given", "delayed optimum", str(i))
        for i, o in enumerate(found.delayed_optima or (), 1)
    ]
    w.table(
        [
            ("Delays", 2),
            (Math(u), 3),
            ("State", 9),
            ("Adjoints, at current value", 9),
            ("Objective", 3),
        ],
        table,
    )
