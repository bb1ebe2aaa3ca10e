"""The derivation in the order of a paper."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

from derive.notation.atoms import Arbitrary, Relation
from derive.report.document import Math, listing, text
from derive.report.sections import arguments, delays, epidemic, equilibria, model, stability
from derive.report.sections.topic import Topic
from derive.report.writer import Writer
from derive.result import Result

if TYPE_CHECKING:
    from derive.symbolic.arguments import FormProperty
    from derive.symbolic.extensions.steps import Step


def derivation(w: Writer, result: Result) -> None:
    derived = result.derivation
    general = Topic(w, derived.general, result.confirmation, epidemic=derived.epidemic)
    model.model(w, result.paper, derived.abbreviations)
    if derived.conservation:
        model.conservation(general, derived.conservation)
    general.skipped(derived.skipped)
    for zero in result.confirmation.zero_divisors:
        subjects = listing(Math(latex) for _, latex in zero.subjects)
        words = "The formulas for {} divide by {}, which is 0 at {}, and do not apply there."
        w.warn(
            text(words, subjects, w.tex.math(zero.divisor), w.tex.scenario(zero.scenario).phrase)
        )
    if derived.epidemic and derived.general.reproduction:
        epidemic.epidemic(general, derived.epidemic, derived.general.reproduction)
    _analysis(general, level=1)
    for step, title, chain in (
        ("modulation", "A periodic delay", derived.modulation),
        ("noise", "Noise", derived.noise),
        ("control", "Optimal control", derived.control),
    ):
        if chain:
            w.heading(1, title)
            _chain(general, step, chain.steps)
    if derived.special:
        special = Topic(w, derived.special, result.confirmation, "special-")
        _special_forms(special, result, derived.forms)
        _analysis(special, level=2)


def _analysis(topic: Topic, level: int) -> None:
    equilibria.equilibria(topic, level)
    topic.skipped(topic.analysis.skipped)
    if topic.analysis.reproduction and not topic.epidemic:
        arguments.reproduction(topic, topic.analysis.reproduction, level)
    stability.stability(topic, level)
    arguments.arguments(topic, level)
    delays.delays(topic, level)


def _chain(topic: Topic, name: str, steps: Sequence[Step]) -> None:
    """Each sentence, and the equations that it introduces."""
    w = topic.w
    linearised = [e for e in topic.analysis.equilibria if e.jacobians]
    if name != "control" and linearised:
        w.say("We use the entries of the Jacobians at {}.", topic.at(linearised[-1]).name)
    starts = [i for i, step in enumerate(steps) if step.words or i == 0]
    for start, end in pairwise([*starts, len(steps)]):
        w.more("{}", w.tex.words(steps[start].words))
        formulas = []
        for step in steps[start:end]:
            unknowns = [a for a in step.left.args if step.left.is_Function and a.is_Symbol]
            formulas.append(w.tex(Relation(step.left, "=", step.right), *unknowns))
        topic.show(f"{name}-{steps[start].name}", *formulas)
    topic.checked(name)


def _special_forms(topic: Topic, result: Result, properties: Sequence[FormProperty]) -> None:
    w, tex = topic.w, topic.w.tex
    functions = [f for f in result.paper.model.functions if f.form is not None]
    w.heading(1, "The special case")
    forms = (tex.math(Relation(Arbitrary(f.name, 0, f.argument), "=", f.form)) for f in functions)
    w.say("We now put {}, and derive everything again from", listing(forms))
    topic.show("model", *model.equations(tex, topic.analysis.model))
    if properties and all(known.holds for known in properties):
        w.more("These forms are proved to have the properties that were assumed.")
    for known in (known for known in properties if not known.holds):
        outcome = "not decided" if known.holds is None else "false"
        name = tex.math(known.function)
        w.warn(text("For this {}, the assumption “{}” is {}.", name, known.property, outcome))
    Topic(w, result.derivation.general, result.confirmation).checked("special")
