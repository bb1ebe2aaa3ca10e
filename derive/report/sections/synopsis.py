"""The top of an author's report: what the derivation found, at a glance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import sympy as sp

from derive.confirm.epidemic.analysis import step
from derive.notation.atoms import Relation
from derive.notation.latex import number
from derive.report.document import Math, Text, joined, listing, text
from derive.report.sections.equilibria import state
from derive.report.sections.scans import stable_ranges
from derive.report.sections.topic import Topic, shortest
from derive.report.typeset.breaking import fits
from derive.report.writer import Cell, Writer
from derive.result import Result
from derive.symbolic.results import is_established

if TYPE_CHECKING:
    from derive.symbolic.results import Condition, Degenerate, Equilibrium

ROOM = 150  # pt for one condition
_LATER = ("see below",)
_UNDECIDED = ("not decided",)


def synopsis(w: Writer, result: Result) -> None:
    analysis = result.derivation.general
    topic = Topic(w, analysis, result.confirmation, epidemic=result.derivation.epidemic)
    stable = "Stable without delay" if analysis.model.lags else "Stable"
    rows = (_row(topic.at(equilibrium), equilibrium) for equilibrium in analysis.equilibria)
    for line in result.faults:
        w.warn(w.tex.words(f"On {line}."))
    if analysis.equilibria:
        w.say("In brief: the equilibria, and when each exists and is locally stable.")
    w.table([("Equilibrium", 24), ("Exists", 38), (stable, 38)], rows)
    r0 = analysis.reproduction
    if r0 and r0.value is not None:
        formula = Math(r"\displaystyle " + w.tex(Relation(r0.symbol, "=", r0.value)))
        if fits(formula.latex, 2 * ROOM):
            w.say("The basic reproduction number is {}.", topic.marked((formula,), "reproduction"))
    for study in result.studies.values():
        for scan in study.scans:
            name, along = w.tex.scenario(study.name).phrase, w.tex.math(scan.parameter)
            lead = text("At {}, with {} from ${}$ to ${}$:", name, along, *map(number, scan.range))
            w.say("{} {}.", lead, stable_ranges(w, scan, "no"))


def _row(topic: Topic, equilibrium: Equilibrium) -> list[Cell]:
    existence, stability = equilibrium.existence, equilibrium.stability
    exists: Text = _LATER
    if existence and existence.in_parameters:
        exists = _when(topic, existence.conditions)
    elif not is_established(existence):
        exists = _UNDECIDED
    if existence and existence.in_parameters and exists != _LATER:
        exists = topic.marked(exists, "existence")
    stable: Text = _LATER
    if stability and stability.stable is not None:
        stable = ("wherever it exists" if stability.stable else "never",)
    elif stability and stability.degenerate:
        stable = _degenerate(topic, stability.degenerate)
    elif stability:
        stable = _when(topic, [c for factor in stability.factors for c in factor.conditions])
    if stable != _LATER:
        stable = topic.marked(stable, "hurwitz")
    if topic.epidemic and topic.is_decided_by_r0:
        below = text("${} < 1$", topic.w.tex(topic.epidemic.generation.symbol))
        stable = topic.marked(below, step("generation"), whole=True)
    endemic = topic.endemic
    if endemic and endemic.strain and endemic.count:
        above = text("${} > 1$", topic.w.tex(endemic.strain.symbol))
        if endemic.count != "unique":
            above = text("{}, and perhaps for smaller values", above)
        exists = topic.marked(above, step("count", endemic.label.name), whole=True)
    elif endemic and exists == _UNDECIDED:
        exists = _LATER
    nonzero = equilibrium.branch.nonzero
    face = [x if x in nonzero else sp.S.Zero for x in topic.analysis.model.variables]
    return [text("${}$: ${}$", equilibrium.latex, state(topic.w.tex, face)), exists, stable]


def _degenerate(topic: Topic, result: Degenerate) -> Text:
    cases = [_when(topic, [condition]) for condition in result.unstable]
    if _LATER in cases:
        return _LATER
    if not cases:
        return ("not by linearisation",)
    return text("unstable if {}; else not by linearisation", listing(cases, "or"))


def _when(topic: Topic, conditions: Sequence[Condition]) -> Text:
    """The conditions in the parameters alone, if they are short enough for a table."""
    if any(c.holds is False for c in conditions):
        return ("never",)
    tex, parameters = topic.w.tex, set(topic.analysis.model.parameters)
    forms = topic.forms([c for c in conditions if not c.holds])
    relations: list[Relation] = []
    provisos: list[Relation] = []
    for c, form in forms.items():
        if not form.free_symbols <= parameters:
            form = c.threshold or c.explicit or shortest(c)
            if c.threshold:
                provisos += c.provided
        relations.append(form)
    if not all(r.free_symbols <= parameters and fits(tex(r), ROOM) for r in relations):
        return _LATER
    formulas = listing(Math(r"\displaystyle " + tex(relation)) for relation in relations)
    given = topic.relations(dict.fromkeys(provisos), "given {}")
    return joined((formulas, given), ", ") or ("always",)
