"""The derivation in the order of a paper."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from derive.notation.atoms import Arbitrary
from derive.report.document import Math, listing
from derive.report.sections import arguments, delays, equilibria, model, stability
from derive.report.sections.topic import Topic
from derive.report.writer import Writer
from derive.result import Result

if TYPE_CHECKING:
    from derive.symbolic.arguments import FormProperty


def derivation(w: Writer, result: Result) -> None:
    found = result.derivation
    general = Topic(w, found.general, result.confirmation)
    model.model(w, result.paper)
    if found.conservation:
        model.conservation(general, found.conservation)
    general.skipped(found.skipped)
    _analysis(general, level=1)
    if found.special:
        special = Topic(w, found.special, result.confirmation, "special-")
        _special_forms(special, result, found.forms)
        _analysis(special, level=2)


def _analysis(topic: Topic, level: int) -> None:
    equilibria.equilibria(topic, level)
    topic.skipped(topic.analysis.skipped)
    if topic.analysis.reproduction:
        arguments.reproduction(topic, topic.analysis.reproduction, level)
    stability.stability(topic, level)
    arguments.arguments(topic, level)
    delays.delays(topic, level)


def _special_forms(topic: Topic, result: Result, properties: Sequence[FormProperty]) -> None:
    w, tex = topic.w, topic.w.tex
    functions = [f for f in result.paper.model.functions if f.form is not None]
    w.heading(1, "The special case")
    forms = (Math(f"{tex(Arbitrary(f.name, 0, f.argument))} = {tex(f.form)}") for f in functions)
    w.say("We now put {}, and derive everything again from", listing(forms))
    topic.show("model", *model.equations(tex, topic.analysis.model))
    outcomes = {True: "proved", False: "false", None: "not decided"}
    for known in properties:
        w.more(
            "For this {}, the assumption “{}” is {}.",
            tex.math(known.function),
            known.property,
            outcomes[known.holds],
        )
    topic.checked("special")
    Topic(w, result.derivation.general, result.confirmation).checked("special")
