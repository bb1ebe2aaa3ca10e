"""The frequency equation and the critical delays, evaluated at each scenario."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import nullcontext
from typing import TYPE_CHECKING

import sympy as sp

from derive.notation.latex import number
from derive.report.document import Math, Text, joined, listing, text
from derive.report.sections.topic import Topic
from derive.report.writer import Cell, Columns

if TYPE_CHECKING:
    from derive.confirm.crossings import CriticalDelay, FrequencyValues
    from derive.symbolic.results import DelayCase


def crossings_at_scenarios(topic: Topic, case: DelayCase) -> None:
    w, tex, first = topic.w, topic.w.tex, case.crossings[0]
    groups = [] if case.dependent else _alike(topic, case)
    by_scenario: list[tuple[list[str], list[CriticalDelay]]] = []
    for names, factors in groups:
        if len(factors) == 1 and len(factors[0].coefficients) > 4:  # beyond a cubic
            rounded = [float(f"{c:.7g}") for c in reversed(factors[0].coefficients)]
            polynomial = sp.Add(*(c * first.square**k for k, c in enumerate(rounded)))
            with w.unprinted() if w.is_audit else nullcontext():
                w.more("At {} the frequency equation is", _scenarios(topic, names))
                topic.show(f"frequency-{names[0]}", f"{tex(polynomial, first.square)} = 0")
        crossings = sorted((c for f in factors for c in f.crossings), key=lambda c: c.delay)
        _macros(topic, case, names, crossings)
        by_scenario.append((names, crossings))
    omega, delay = tex(first.omega), tex(case.delay)
    match by_scenario:
        case [(names, [only])]:
            w.more(
                "At {} one pair crosses, with ${} = {}$, first at ${} = {}${}.",
                *(_scenarios(topic, names), omega, number(only.omega), delay, number(only.delay)),
                text(" and at the speed ${}$", number(only.speed)) if only.speed else (),
            )
        case _ if any(crossings for _, crossings in by_scenario):
            columns: Columns = [
                ("Parameters", 5),
                (tex.math(first.square), 2),
                (Math(omega), 2),
                (text("First ${}$", delay), 2),
                ("Speed", 2),
            ]
            w.table(columns, (row for group in by_scenario for row in _rows(topic, *group)))
        case [_, *_]:
            every = [name for names, _ in by_scenario for name in names]
            w.more("At {} there is no crossing.", _scenarios(topic, every))


def _alike(topic: Topic, case: DelayCase) -> list[tuple[list[str], list[FrequencyValues]]]:
    """The scenarios that share their frequency equations, such as those that differ in a delay."""
    assert topic.equilibrium
    wanted = (topic.analysis.key, topic.equilibrium.key, case.key)
    scenarios: dict[str, list[FrequencyValues]] = {}
    for frequency in topic.confirmation.frequencies:
        if (frequency.analysis, frequency.equilibrium, frequency.case) == wanted:
            scenarios.setdefault(frequency.scenario, []).append(frequency)
    groups: dict[tuple[str, ...], list[str]] = {}
    for name, factors in scenarios.items():
        coefficients = tuple(number(c) for frequency in factors for c in frequency.coefficients)
        groups.setdefault(coefficients, []).append(name)
    return [(names, scenarios[names[0]]) for names in groups.values()]


def _macros(
    topic: Topic, case: DelayCase, names: Sequence[str], crossings: Sequence[CriticalDelay]
) -> None:
    assert topic.equilibrium
    for name in names:
        for k, crossing in enumerate(crossings, 1):
            key = (name, topic.equilibrium.key, case.key, "crossing", str(k))
            topic.w.value(key, crossing.delay)
            topic.w.value((*key, "frequency"), crossing.omega)


def _rows(
    topic: Topic, names: Sequence[str], crossings: Sequence[CriticalDelay]
) -> list[list[Cell]]:
    labels = (topic.w.tex.scenario(name).label for name in names)
    label = ("every set",) if _are_all(topic, names) else joined(labels, "; ")
    rows: list[list[Cell]] = []
    for c in crossings:
        values = (c.omega**2, c.omega, c.delay, c.speed)
        cells: list[Cell] = ["" if value is None else Math(number(value)) for value in values]
        rows.append(["" if rows else label, *cells])
    return rows or [[label, "no crossing", "", "", ""]]


def _scenarios(topic: Topic, names: Sequence[str]) -> Text:
    if _are_all(topic, names):
        return ("every parameter set",)
    if len(names) == 1:
        return topic.w.tex.scenario(names[0]).phrase
    return text("the parameters of {}", listing(topic.w.tex.scenario(n).label for n in names))


def _are_all(topic: Topic, names: Sequence[str]) -> bool:
    """Whether these are all the scenarios, and there are several."""
    return len(names) > 1 and len(names) == len(topic.w.tex.scenarios)
