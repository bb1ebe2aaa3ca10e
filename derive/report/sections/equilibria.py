"""The equilibria, and when each exists."""

from __future__ import annotations

from typing import TYPE_CHECKING

from derive.notation.atoms import Arbitrary, Relation
from derive.report.document import Text, count, joined, listing, text
from derive.report.sections.topic import Topic

if TYPE_CHECKING:
    from derive.symbolic.results import Equilibrium, Existence, Face


def equilibria(topic: Topic, level: int) -> None:
    w, analysis = topic.w, topic.analysis
    w.heading(level, "Equilibria")
    if not analysis.faces and not analysis.equilibria:
        w.say("The equilibria were not derived in symbols; each scenario lists its own.")
        return
    w.say("We set the right-hand sides to zero, and solve for each choice of vanishing variables.")
    names = listing(topic.at(e).name for e in analysis.equilibria)
    number = count(len(analysis.equilibria), "kind")
    w.more("This gives {} of equilibrium{}.", number, names and text(", {}", names))
    generic = list(dict.fromkeys(g for face in analysis.faces for g in face.generic))
    if not analysis.complete:
        w.more("The list is not proved complete.")
    elif generic:
        nonzero = topic.relations(Relation(g, "!=") for g in generic)
        w.more("The list is proved complete as long as {}.", nonzero)
    else:
        w.more("The list is proved complete.")
    if singular := [face for face in analysis.faces if face.singular]:
        where = joined((_face(topic, face) for face in singular), ", nor where ")
        w.more("The equations are not defined where {}.", where)
    topic.checked("equilibria")
    for equilibrium in analysis.equilibria:
        _solution(topic.at(equilibrium), equilibrium)
        if equilibrium.existence:
            _existence(topic.at(equilibrium), equilibrium.existence)
        _ranges(topic.at(equilibrium), equilibrium)
        topic.at(equilibrium).checked("solution", "existence")


def _face(topic: Topic, face: Face) -> Text:
    zero = [topic.w.tex(x) for x in topic.analysis.model.variables if x not in face.nonzero]
    return text("${} = 0$", " = ".join(zero)) if zero else ("no variable vanishes",)


def _solution(topic: Topic, equilibrium: Equilibrium) -> None:
    w, tex = topic.w, topic.w.tex
    point = f"{equilibrium.latex} = {topic.vector(equilibrium.point)}"
    w.snippet(topic.prefix + "point", point)
    w.heading(3, text("The equilibrium ${}$.", point))
    if not equilibrium.named:
        w.more("The name is ours.")
    if equilibrium.solution:
        w.more("Here")
        end = "," if equilibrium.equations else "."
        if equilibrium.names and not equilibrium.equations:
            topic.show("coordinates", *topic.named(equilibrium.solution), where=equilibrium.names)
        else:
            topic.state("coordinates", *topic.named(equilibrium.solution), end=end)
    unknowns = listing(map(tex.math, equilibrium.unknowns))
    if equilibrium.equations:
        verb = "solves" if len(equilibrium.unknowns) == 1 else "solve"
        w.more("{} {} {}", "and" if equilibrium.solution else "Here", unknowns, verb)
        defining = (f"{tex(e, *equilibrium.unknowns[:1])} = 0" for e in equilibrium.equations)
        topic.show("equation", *defining, where=equilibrium.names)
    if equilibrium.roots:
        one = len(equilibrium.roots) == 1
        w.more(
            "The {} that can be feasible {}", *(("only root", "is") if one else ("roots", "are"))
        )
        unknown = equilibrium.unknowns[0]
        topic.show("roots", *(tex(Relation(unknown, "=", root)) for root in equilibrium.roots))
    if not equilibrium.branch.isolated:
        w.more("This leaves freedom in {}: these equilibria are not isolated.", unknowns)


def _ranges(topic: Topic, equilibrium: Equilibrium) -> None:
    """The inverse of an arbitrary function is defined only on its range."""
    applied = {f for name in equilibrium.solution for f in name.value.atoms(Arbitrary)}
    inverses = sorted((f.args for f in applied if f.args[1] == -1), key=str)
    math = topic.w.tex.math
    if clauses := [text("{} is a value of {}", math(z), math(u)) for u, _, z in inverses]:
        topic.w.more("All this presumes that {}.", listing(clauses))


def _existence(topic: Topic, existence: Existence) -> None:
    w = topic.w
    if existence.on_root and existence.in_parameters:
        w.more("The root must satisfy {}.", topic.relations(existence.on_root))
    if all(c.holds for c in existence.conditions):
        w.more("It always exists." if existence.in_parameters else "Every solution is feasible.")
    else:
        subject = "It exists" if existence.in_parameters else "A solution is feasible"
        w.more("{} exactly when", subject)
        topic.conditions("existence", existence.conditions)
    if existence.sufficient:
        w.more("There is such a solution whenever")
        topic.conditions("existence-sufficient", existence.sufficient)
    elif existence.sufficient is not None:
        w.more("There always is such a solution.")
    if topic.equilibrium and topic.equilibrium.equations:
        w.more("There is at most one." if existence.unique else "It is not proved to be unique.")
