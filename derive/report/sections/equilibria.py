"""The equilibria, and when each exists."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import sympy as sp

from derive.notation.atoms import Arbitrary, Relation
from derive.report.document import Text, joined, listing, text
from derive.report.notation import Notation
from derive.report.sections.topic import Topic
from derive.symbolic.results import is_established

if TYPE_CHECKING:
    from derive.symbolic.results import Equilibrium, Existence, Face


def equilibria(topic: Topic, level: int) -> None:
    w, analysis = topic.w, topic.analysis
    w.heading(level, "Equilibria")
    searched = [face for face in analysis.faces if not face.unsolved]
    if not (searched or analysis.equilibria or analysis.complete):
        w.say("The equilibria were not derived in symbols; each scenario lists its own.")
        return
    w.say("We set the right-hand sides to zero, and solve for each choice of vanishing variables.")
    doubtful = [e for e in analysis.equilibria if _is_candidate(e) and not topic.at(e).endemic]
    found = [topic.at(e).name for e in analysis.equilibria if e not in doubtful]
    candidates = [topic.at(e).name for e in doubtful]
    if found or not candidates:
        w.more("This gives {}.", listing(found) or "no equilibrium")
    if candidates:
        w.more("For {} it leaves equations that may have no solution.", listing(candidates))
    ours = [topic.at(e).name for e in analysis.equilibria if not e.named]
    if 0 < len(ours) < len(analysis.equilibria):
        w.more("The file gives no name to {}.", listing(ours, "or"))
    generic = list(dict.fromkeys(g for face in analysis.faces for g in face.generic))
    if not analysis.complete:
        w.more("The list is not proved complete.")
    elif generic:
        nonzero = topic.relations(map(_nonzero, generic))
        w.more("The list is proved complete as long as {}.", nonzero)
    else:
        w.more("The list is proved complete.")
    if singular := [face for face in analysis.faces if face.singular]:
        where = joined((_face(topic, face) for face in singular), ", nor where ")
        w.more("The equations are not defined where {}.", where)
    topic.checked("equilibria")
    for equilibrium in analysis.equilibria:
        here = topic.at(equilibrium)
        if here.endemic and equilibrium.equations:
            w.heading(3, text("The equilibrium {}.", here.name))
            w.more("It is given above, by its force of infection.")
            with w.unprinted():
                _equilibrium(here, equilibrium)
        else:
            _equilibrium(here, equilibrium)


def _equilibrium(topic: Topic, equilibrium: Equilibrium) -> None:
    _solution(topic, equilibrium)
    if equilibrium.existence:
        _existence(topic, equilibrium.existence)
    _ranges(topic, equilibrium)
    topic.checked("solution", "existence")


def _is_candidate(equilibrium: Equilibrium) -> bool:
    return bool(equilibrium.equations) and not is_established(equilibrium.existence)


def _nonzero(expr: sp.Expr) -> Relation:
    """a != b rather than a - b != 0."""
    minus = sp.Add(*(term for term in sp.Add.make_args(expr) if term.could_extract_minus_sign()))
    return Relation(expr - minus, "!=", -minus) if minus != expr else Relation(-expr, "!=")


def _face(topic: Topic, face: Face) -> Text:
    zero = [topic.w.tex(x) for x in topic.analysis.model.variables if x not in face.nonzero]
    return text("${} = 0$", " = ".join(zero)) if zero else ("no variable vanishes",)


def state(tex: Notation, entries: Sequence[sp.Expr]) -> str:
    return tex(tuple(entries) if len(entries) > 1 else entries[0])


def _solution(topic: Topic, equilibrium: Equilibrium) -> None:
    w, tex = topic.w, topic.w.tex
    point = f"{equilibrium.latex} = {state(tex, equilibrium.point)}"
    w.snippet(topic.prefix + "point", point)
    w.heading(3, text("The equilibrium ${}$.", point))
    if equilibrium.solution:
        w.more("Here")
        end = "," if equilibrium.equations else "."
        if equilibrium.names and not equilibrium.equations:
            topic.show("coordinates", *topic.named(equilibrium.solution), where=equilibrium.names)
        else:
            solution = [Relation(n.symbol, "=", n.value) for n in equilibrium.solution]
            topic.state("coordinates", solution, end)
    unknowns = listing(map(tex.math, equilibrium.unknowns))
    if equilibrium.equations:
        verb = "solves" if len(equilibrium.unknowns) == 1 else "solve"
        w.more("{} {} {}", "and" if equilibrium.solution else "Here", unknowns, verb)
        sides, where = w.repeats.named(equilibrium.equations, equilibrium.names)
        defining = (tex(Relation(side, "="), *equilibrium.unknowns[:1]) for side in sides)
        topic.show("equation", *defining, where=where)
    if equilibrium.roots:
        if len(equilibrium.roots) == 1:
            w.more("The only root that can be feasible is")
        else:
            w.more("The roots that can be feasible are")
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
        w.more("It always exists." if existence.in_parameters else "Any solution is feasible.")
    else:
        subject = text("So {} exists", topic.name) if existence.on_root else ("It exists",)
        w.more("{} exactly when", subject if existence.in_parameters else "A solution is feasible")
        topic.conditions("existence", existence.conditions)
    if existence.sufficient:
        w.more("There is such a solution whenever")
        topic.conditions("existence-sufficient", existence.sufficient)
    elif existence.sufficient is not None:
        w.more("There always is such a solution.")
    if topic.equilibrium and _is_candidate(topic.equilibrium):
        w.more("Whether there is one is not decided.")
    if topic.equilibrium and topic.equilibrium.equations:
        w.more("It is then unique." if existence.unique else "It is not proved to be unique.")
