"""The endemic equilibria of an epidemic model, and the bifurcation that gives rise to them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from derive.notation.atoms import Relation
from derive.report.document import Math, count, joined, listing, text
from derive.report.figures.epidemic import branch_diagram
from derive.report.figures.panel import rows
from derive.report.notation import point
from derive.report.sections.equilibria import state
from derive.report.sections.outbreak import Outbreak
from derive.symbolic.naming import written_out

if TYPE_CHECKING:
    from derive.confirm.epidemic.bifurcation import BifurcationValues
    from derive.symbolic.epidemic.bifurcation import Bifurcation
    from derive.symbolic.epidemic.endemic import Endemic, EndemicStates


def states(o: Outbreak, result: EndemicStates) -> None:
    w, tex, forces = o.w, o.w.tex, result.forces.forces
    ours = [force for force in forces if force not in o.result.compartments.definitions]
    subject = "forces of infection" if len(forces) > 1 else "force of infection"
    if ours:
        w.more("The steady equations are linear once we fix the {},", subject)
        o.show("force-of-infection", *o.topic.named(forces), of=(f.value for f in forces))
    else:
        names = listing(tex.math(force.symbol) for force in forces)
        w.more("The steady equations are linear once we fix the {}, {}.", subject, names)
    for endemic in result.states:
        _solution(o, endemic)
        _existence(o, endemic)
        _in_scenarios(o, endemic)
        name = endemic.label.name
        w.checked([*o.checks("endemic", name), *o.checks("count", name)])
    for together in result.exclusive:
        w.say(
            "No equilibrium has {} positive{}, except where the parameters satisfy an equation.",
            *(listing(map(tex.math, together)), " together" if len(together) > 1 else ""),
        )
    w.checked(o.checks("complete"), named=True)


def _solution(o: Outbreak, endemic: Endemic) -> None:
    w, tex, name = o.w, o.w.tex, endemic.label.name
    w.say("At ${} = {}$ they give", endemic.label.latex, state(tex, endemic.point))
    values = [step.value for step in endemic.solution]
    o.show(f"{name}-endemic", *o.topic.named(endemic.solution), where=endemic.constants, of=values)
    definition = o.topic.relations([Relation(endemic.force, "=", endemic.forces[0].value)])
    w.say("Putting these into {} and dividing by {} leaves", definition, tex.math(endemic.force))
    o.show(
        f"{name}-force-polynomial",
        tex(Relation(endemic.polynomial, "="), endemic.force),
        where=endemic.coefficient_names,
        of=endemic.coefficients,
    )
    if endemic.closed:
        w.more("Hence")
        values = [step.value for step in endemic.closed]
        o.show(f"{name}-closed-form", *o.topic.named(endemic.closed), of=values)


def _existence(o: Outbreak, endemic: Endemic) -> None:
    w, tex, name = o.w, o.w.tex, Math(endemic.label.latex)
    if endemic.strain is None or endemic.count is None:
        needs = o.topic.relations(endemic.conditions, " at which {}")
        w.more("The equilibria {} correspond to the positive roots{}.", name, needs)
        return
    number = tex(endemic.strain.symbol)
    if endemic.count == "unique":
        constant = written_out(endemic.coefficients[-1], endemic.coefficient_names)
        if len(endemic.coefficients) > 2 and constant.has(endemic.strain.symbol):
            w.more(
                "The signs of the coefficients change once if ${} > 1$, and otherwise never, so "
                "Descartes' rule counts the positive roots.",
                number,
            )
        w.more("So {} exists exactly when ${} > 1$, and it is then unique.", name, number)
        _stability(o, endemic)
    elif endemic.count == "odd":
        w.more(
            "The leading coefficient is positive, and the constant term has the sign of $1 - {}$. "
            "So there is an odd number of equilibria {} if ${} > 1$, and an even number, perhaps "
            "none, if ${} < 1$, counted with multiplicity.",
            *(number, name, number, number),
        )
    else:
        a, b, c = endemic.coefficients
        two = o.topic.relations([Relation(b, "<"), Relation(b**2, ">", 4 * a * c)])
        falls, double = (tex.math(r) for r in (Relation(b, "<"), Relation(b**2, "=", 4 * a * c)))
        w.more(
            "Here {} is positive, and {} has the sign of $1 - {}$. So",
            *map(tex.math, (a, c)),
            number,
        )
        w.bullets(
            [
                text("if ${} > 1$, there is exactly one equilibrium {};", number, name),
                text("if ${} < 1$, there are two where {};", number, two),
                text("if {}, and ${} = 1$ or {}, there is one;", falls, number, double),
                text("otherwise there is none."),
            ]
        )
        w.say("The two meet in a fold where {} and", falls)
        fold = Relation(endemic.strain.deficit, "=", endemic.fold)
        o.show(f"{endemic.label.name}-fold", tex(fold), of=[fold.difference])
        w.checked(o.checks("fold", endemic.strain.symbol), named=True)


def _stability(o: Outbreak, endemic: Endemic) -> None:
    """What the Routh-Hurwitz conditions prove of the same equilibrium."""
    same = [e for e in o.topic.analysis.equilibria if e.name == endemic.label.name]
    is_stable = bool(same) and all(e.stability and e.stability.stable for e in same)
    if is_stable and not o.result.compartments.model.lags:
        words = text("It is locally asymptotically stable, by the Routh–Hurwitz conditions below")
        o.w.more("{}.", o.topic.at(same[0]).marked(words, "hurwitz"))


def _in_scenarios(o: Outbreak, endemic: Endemic) -> None:
    for values in o.values:
        points = values.states.get(endemic.label.name)
        if points:
            listed = listing(Math(point(p, 4)) for p in sorted(points, reverse=True))
            many = count(len(points), "such equilibrium", "such equilibria")
            o.w.more(
                "At {}, we find {}: {}.", o.w.tex.scenario(values.scenario).phrase, many, listed
            )


def bifurcation(o: Outbreak, result: Bifurcation) -> None:
    w, tex, symbol = o.w, o.w.tex, result.strain.symbol
    prefix, number = f"bifurcation-{symbol.name}", tex(symbol)
    others = [s.symbol for s in o.result.generation.strains if s != result.strain]
    if others:
        w.more("Suppose that {}.", o.topic.relations(Relation(s, "<", 1) for s in others))
    w.more(
        "We apply the centre-manifold theorem of Castillo-Chavez and Song (2004), with {} as the "
        "parameter. We have ${} = 1$ at",
        *(tex.math(result.parameter), number),
    )
    o.show(f"{prefix}-critical", *o.topic.named([result.critical]), of=[result.critical.value])
    w.say(
        "There the Jacobian at {} has a simple eigenvalue 0, and the others lie to the left. Its "
        "right and left null vectors are",
        o.disease_free,
    )
    right, left = r"\mathbf{w}", r"\mathbf{v}"
    o.show(
        f"{prefix}-null-vectors",
        *(f"{right} = {state(tex, result.right)}", f"{left} = {state(tex, result.left)}"),
        where=(*result.right_names, *result.left_names),
    )
    a, b, p = tex(result.a.symbol), tex(result.b.symbol), tex(result.parameter)
    w.say(
        r"With $\mathbf{f}$ for the right-hand side, the coefficients ${}$ and ${}$ are",
        rf"{a} = {left} \cdot D^2 \mathbf{{f}} ({right}, {right})",
        rf"{b} = {left} \cdot \partial_{{{p}}} D \mathbf{{f}} \, {right}",
    )
    coefficients = (result.a, result.b)
    o.show(
        f"{prefix}-coefficients", *o.topic.named(coefficients), of=(n.value for n in coefficients)
    )
    _direction(o, result)
    found = {v.scenario: x for v in o.values for x in v.bifurcations if x.number == symbol}
    for scenario, values in found.items():
        _in_scenario(o, result, scenario, values)
    w.checked(o.checks("bifurcation", symbol))
    infected = o.result.compartments.infected
    panels = [branch_diagram(name, x, infected, tex) for name, x in found.items() if x.branch]
    lead = text("Equilibria as ${}$ varies: stable (solid) and unstable (dashed).", p)
    w.figure(prefix, lead, *rows(panels[:6]))


def _direction(o: Outbreak, result: Bifurcation) -> None:
    w, tex = o.w, o.w.tex
    a, b, number = (tex(s) for s in (result.a.symbol, result.b.symbol, result.strain.symbol))
    outcomes = {
        "forward": text(
            "forward: for ${}$ just above 1, a locally asymptotically stable endemic equilibrium "
            "lies near {}",
            *(number, o.disease_free),
        ),
        "backward": text(
            "backward: for ${}$ just below 1, an unstable endemic equilibrium lies near {}",
            *(number, o.disease_free),
        ),
    }
    if result.direction:
        sign = "<" if result.direction == "forward" else ">"
        w.say("For all admissible parameters ${} {} 0$ and ${} > 0$.", a, sign, b)
        w.more("So the bifurcation is {}.", outcomes[result.direction])
    else:
        w.say("Here ${} > 0$. If ${} < 0$, the bifurcation is {}.", b, a, outcomes["forward"])
        w.more("If ${} > 0$, it is {}.", a, outcomes["backward"])


def _in_scenario(o: Outbreak, result: Bifurcation, name: str, values: BifurcationValues) -> None:
    key = ("bifurcation", result.strain.symbol.name)
    pairs = ((result.critical, values.critical), (result.a, values.a), (result.b, values.b))
    numbers = listing(o.number(name, named.symbol, value, *key) for named, value in pairs)
    outcome = text("so it is {}", "backward" if values.a > 0 else "forward")
    if values.fold is not None:
        fold = o.number(name, result.strain.symbol, values.fold, "fold")
        outcome = joined((outcome, text("with the fold at {}", fold)), ", ")
    o.w.more("At {}, {}, {}.", o.w.tex.scenario(name).phrase, numbers, outcome)
