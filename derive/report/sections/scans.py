"""One parameter varied: the intervals of stability, the bifurcations and their cycles."""

from __future__ import annotations

from typing import TYPE_CHECKING

from derive.notation.latex import number
from derive.report.document import Math, Span, Text, joined, listing, text
from derive.report.notation import intervals
from derive.report.writer import Columns, Writer

if TYPE_CHECKING:
    from derive.numeric.results import Bifurcation, Scan
    from derive.numeric.study import Study

_TYPES = {"hopf": "Hopf", "fold": "fold", "branch": "branch point", "tangency": "tangency"}
MOST_LISTED = 8  # crossings at one equilibrium that change nothing


def scan(w: Writer, study: Study, scanned: Scan) -> None:
    tex, p = w.tex, w.tex(scanned.parameter)
    w.heading(3, text("Varying ${}$ from ${}$ to ${}$.", p, *map(number, scanned.range)))
    w.more("{}.", stable_ranges(w, scanned))
    if not scanned.bifurcations and not scanned.notes:
        w.more("There is no bifurcation.")
    w.more("{}", joined(tex.sentence(n) for n in scanned.notes if n not in study.warnings))
    rows = {b: _row(w, study, scanned, b) for b in scanned.bifurcations}
    idle = [b for b in rows if b.type == "hopf" and not b.changes_stability]
    if len(idle) > 1:
        rows = {b: row for b, row in rows.items() if b not in idle}
        if w.is_audit:
            idle = [b for b in idle if not any(b.face < other.face for other in scanned.branches)]
        if idle:
            w.more("Pairs of roots cross with no change of stability at {}.", _crossings(w, idle))
    if len(rows) == 1 and (only := next(iter(rows))).type == "hopf" and only.admissible:
        w.more("{}", _hopf_point(w, only))
        rows = {}
    speed = Math(rf"d \operatorname{{Re}} {tex.eigenvalue} / d {p}")
    columns: Columns = [
        ("Type", 13),
        ("At", 6),
        (Math(p), 19),
        (Math(tex.frequency), 16),
        (speed, 16),
        ("Unstable roots", 15),
        ("Cycle", 14),
    ]
    w.table(columns, rows.values())
    cycles = {  # mirror images, as in the Lorenz equations, are described once
        (number(b.value), number(b.normal_form.lyapunov, 5)): b
        for b in reversed(scanned.bifurcations)
        if b.normal_form and b.changes_stability and b.admissible
    }
    for b in sorted(cycles.values(), key=lambda b: b.value):
        _cycle(w, study, scanned, b)


def _hopf_point(w: Writer, b: Bifurcation) -> Text:
    """In words, what would be a table of one row."""
    p = w.tex(b.parameter)
    speed = rf"d \operatorname{{Re}} {w.tex.eigenvalue} / d {p}"
    return text(
        "{} has a {}Hopf point at ${} =$ {}, with ${} = {}${}{}.",
        *(w.tex.equilibrium(b.equilibrium), f"{b.criticality} " if b.criticality else ""),
        *(p, _marked(b, number(b.value, 10)), w.tex.frequency, number(b.omega or 0, 10)),
        () if b.speed is None else text(" and ${} = {}$", speed, number(b.speed)),
        "" if b.changes_stability else "; it is unstable on both sides",
    )


def stable_ranges(w: Writer, scanned: Scan, none: str = "No") -> Text:
    p = w.tex(scanned.parameter)
    names = {branch.face: branch.equilibrium for branch in scanned.branches}
    stable = {face: ends for face in names if (ends := scanned.stable_intervals(face))}
    clauses = (
        text(
            "{} is stable for {}",
            w.tex.equilibrium(names[face]),
            intervals(p, stable[face], scanned.range),
        )
        for face in sorted(stable, key=stable.__getitem__)
    )
    return joined(clauses, "; ") or (f"{none} equilibrium is linearly stable in this range",)


def _marked(b: Bifurcation, value: str) -> Math:
    return Math(value + r"{}^{\dagger}" if b.enclosure else value)


def _crossings(w: Writer, points: list[Bifurcation]) -> Text:
    clauses = []
    for name in dict.fromkeys(b.equilibrium for b in points):
        own = [b for b in points if b.equilibrium == name]
        values: list[Span] = [_marked(b, number(b.value)) for b in own[:MOST_LISTED]]
        if len(own) > MOST_LISTED:
            values.append(f"{len(own) - MOST_LISTED} more")
        p = w.tex(own[0].parameter)
        clauses.append(text("{}, for ${} =$ {}", w.tex.equilibrium(name), p, listing(values)))
    return joined(clauses, "; at ")


def _key(study: Study, scanned: Scan, b: Bifurcation) -> tuple[str, ...]:
    """The n-th point of its type on its face."""
    alike = [
        other for other in scanned.bifurcations if (other.type, other.face) == (b.type, b.face)
    ]
    return study.name, b.equilibrium, scanned.parameter.name, b.type, str(alike.index(b) + 1)


def _row(w: Writer, study: Study, scanned: Scan, b: Bifurcation) -> list[Span]:
    key = _key(study, scanned, b)
    return [
        _TYPES[b.type],
        w.tex.equilibrium(b.equilibrium),
        _marked(b, w.value(key, b.value, 10)),
        Math(w.value((*key, "frequency"), b.omega, 10)) if b.omega else "",
        Math(w.value((*key, "speed"), b.speed)) if b.speed is not None else "",
        Math(r"{} \to {}".format(*b.unstable)),
        (b.criticality or "") if b.admissible else "not feasible",
    ]


def _cycle(w: Writer, study: Study, scanned: Scan, b: Bifurcation) -> None:
    form, key = b.normal_form, _key(study, scanned, b)
    assert form
    p, at = w.tex(scanned.parameter), number(b.value)
    coefficient = w.value((*key, "lyapunov"), form.lyapunov, 5)
    there = text("At ${} = {}$", p, at) if len(scanned.bifurcations) > 1 else ("There",)
    w.more(r"{} the first Lyapunov coefficient is $\ell_1 = {}$.", there, coefficient)
    if form.criticality == "degenerate":
        w.more("This is zero within its error, so higher terms decide.")
        return
    simulated = [cycle for hopf, cycle in study.cycles if hopf == b]
    shown = max(range(len(form.amplitude)), key=form.amplitude.__getitem__)
    if simulated:
        shown = study.model.variables.index(simulated[0].variable)
    distance = f"{p} - {at}".replace("- -", "+ ") if form.side > 0 else f"{at} - {p}"
    w.more(
        r"So {} cycle lies {} this value, with a period near ${}$ and, in ${}$, an amplitude near "
        r"${} \sqrt{{}}$.",
        "a stable" if form.criticality == "supercritical" else "an unstable",
        "above" if form.side > 0 else "below",
        w.value((*key, "period"), form.period, 5),
        w.tex(study.model.variables[shown]),
        w.value((*key, "amplitude", study.model.variables[shown].name), form.amplitude[shown], 4),
        distance,
    )
    for cycle in simulated:
        if cycle.measured_amplitude is not None and cycle.measured_period is not None:
            w.more(
                "At ${} = {}$ a simulation has amplitude ${}$ and period ${}$.",
                *(p, number(cycle.value, 6)),
                *(number(cycle.measured_amplitude, 4), number(cycle.measured_period, 5)),
            )
