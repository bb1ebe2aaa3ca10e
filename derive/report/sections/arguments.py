"""Global arguments: positivity, bounds, extinction, persistence, Lyapunov functions and R0."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp

from derive.report.document import Code, Math, joined, listing, text
from derive.report.sections.topic import Topic

if TYPE_CHECKING:
    from derive.symbolic import arguments as found


def arguments(topic: Topic, level: int) -> None:
    w, a = topic.w, topic.analysis
    if not (a.positivity or a.boundedness or a.extinctions or a.persistence or a.volterra):
        return
    w.heading(level, "Global behaviour")
    if a.model.lags:
        w.say("Apart from positivity, this section takes every delay to be zero.")
    if a.positivity:
        _positivity(topic, a.positivity)
    if a.boundedness:
        _boundedness(topic, a.boundedness)
    if a.extinctions:
        w.heading(3, "Extinction.")
        for extinction in a.extinctions:
            _extinction(topic, extinction)
        w.more("{}", joined(map(w.tex.sentence, dict.fromkeys(e.theorem for e in a.extinctions))))
        topic.checked("extinction")
    if a.persistence:
        _persistence(topic, a.persistence)
    for function in a.volterra:
        _volterra(topic, function)
    topic.checked("volterra")


def _positivity(topic: Topic, positivity: found.Positivity) -> None:
    w, tex = topic.w, topic.w.tex
    w.heading(3, "Positivity.")
    if idle := [inflow.variable for inflow in positivity.inflows if inflow.rate == 0]:
        each = "each of " * (len(idle) > 1)
        w.more("The rate of {}{} vanishes with that variable.", each, listing(map(tex.math, idle)))
    for inflow in positivity.inflows:
        if inflow.rate != 0:
            sign = "is never negative" if inflow.proved else "we could not prove nonnegative"
            variable = tex(inflow.variable)
            w.more(
                "At ${} = 0$ the rate of ${}$ is {}, which {}.",
                variable,
                variable,
                tex.math(inflow.rate),
                sign,
            )
    if positivity.proved:
        w.more("So solutions that start nonnegative stay so. {}", tex.sentence(positivity.theorem))
    else:
        w.more("So it is not proved that solutions stay nonnegative.")
    topic.checked("positivity")


def _boundedness(topic: Topic, bound: found.Boundedness) -> None:
    w, tex = topic.w, topic.w.tex
    total, rate = tex.unused("W", "U", "M", "Z"), tex(bound.rate)
    w.heading(3, "Boundedness.")
    if bound.provided:
        w.more("Suppose that {}.", topic.relations(bound.provided))
    w.more("Consider the weighted sum and its rate of change,")
    topic.show(
        "weighted-sum",
        f"{total} = {tex(bound.total)}",
        rf"\frac{{d{total}}}{{dt}} = {tex(bound.derivative)}",
    )
    limits = topic.relations(bound.rate_limits, " with {}")
    w.say("For every ${} > 0${},", rate, limits)
    topic.show(
        "bound",
        rf"\frac{{d{total}}}{{dt}} + {rate} {total} \leq {tex(bound.supply)}",
        rf"\limsup_{{t \to \infty}} {total} \leq {tex(bound.supply / bound.rate)}",
    )
    w.say("{}", tex.sentence(bound.theorem))
    topic.checked("boundedness")


def _extinction(topic: Topic, extinction: found.Extinction) -> None:
    w, tex = topic.w, topic.w.tex
    x = tex(extinction.variable)
    if extinction.ceilings:
        bounds = (rf"\limsup {tex(c.symbol)} \leq {tex(c.value)}" for c in extinction.ceilings)
        w.more("Since {}, in the long run", listing(map(Math, bounds)))
    else:
        w.more("The growth rate of ${}$ satisfies", x)
    growth = rf"\frac{{1}}{{{x}}} \frac{{d{x}}}{{dt}} = {tex(extinction.growth)}"
    name = f"extinction-{extinction.variable.name}"
    topic.show(name, rf"{growth} \leq {tex(extinction.bound)}", end=",")
    w.say("so ${}$ tends to zero if", x)
    topic.conditions(f"{name}-condition", [extinction.condition])


def _persistence(topic: Topic, persistence: found.Persistence) -> None:
    w, tex = topic.w, topic.w.tex
    w.heading(3, "Persistence.")
    w.more(
        "Every boundary equilibrium that exists must be open to invasion: some variable that is "
        "absent there must grow when it is rare."
    )
    rows = []
    for invasion in persistence.invasions:
        c = invasion.condition
        known = {True: "always", False: "never"}.get(c.holds) if c.holds is not None else None
        rate, test = (
            Math(r"\displaystyle " + tex(f))
            for f in (
                invasion.rate,
                c.threshold if c.threshold and not c.provided else c.explicit or c.relation,
            )
        )
        rows.append(
            [topic.name_of(invasion.equilibrium), tex.math(invasion.variable), rate, known or test]
        )
    w.table([("At", 1), ("Invader", 1), ("Growth rate", 5), ("Positive when", 5)], rows)
    if persistence.uninvadable:
        names = listing(map(topic.name_of, persistence.uninvadable), "or")
        w.say("Nothing can invade {}, so the model is not persistent where that exists.", names)
    w.more("{}", tex.sentence(persistence.theorem))
    topic.checked("persistence")


def _volterra(topic: Topic, volterra: found.Volterra) -> None:
    w, tex = topic.w, topic.w.tex
    name, letter = topic.name_of(volterra.equilibrium), tex.unused("V", "L", "U", "Phi")
    w.heading(3, text("A Lyapunov function for {}.", name))
    w.more("Along solutions,")
    topic.show(
        f"{volterra.equilibrium}-lyapunov",
        f"{letter} = {tex(volterra.function)}",
        rf"\frac{{d{letter}}}{{dt}} = {tex(volterra.derivative)}",
    )
    where = topic.relations(volterra.provided, " provided that {}")
    w.say("The derivative is never positive{}.", where)
    if volterra.strict:
        w.more("It vanishes only at {}, which then attracts every positive solution.", name)
    w.more("{}", tex.sentence(volterra.theorem))


def reproduction(topic: Topic, found: found.Reproduction, level: int) -> None:
    w, tex = topic.w, topic.w.tex
    w.heading(level, "The basic reproduction number")
    w.say(
        r"The infected variables {} change at the rate $\mathcal{F} - \mathcal{V}$, of new "
        "infections less all other transitions:",
        listing(map(tex.math, found.infected)),
    )
    parts = {"F": found.infections, "V": found.transitions}
    topic.show("infections", *(rf"\mathcal{{{k}}} = {tex(sp.Matrix(v))}" for k, v in parts.items()))
    if found.guessed:
        w.say("The file does not say which terms are new infections, so this division is ours.")
    state = listing(map(Math, topic.named(found.disease_free)))
    w.more("Their Jacobians at the disease-free state{} are", state and text(", where {},", state))
    matrices = {
        r"\mathbf{F}": found.f,
        r"\mathbf{V}": found.v,
        r"\mathbf{F} \mathbf{V}^{-1}": found.generation,
    }
    topic.show("next-generation", *(f"{name} = {tex(m)}" for name, m in matrices.items()))
    symbol = tex(found.symbol)
    if found.value is None:
        w.say("The spectral radius ${}$ of the last matrix has no closed form.", symbol)
    else:
        w.say("The spectral radius of the last matrix is")
        topic.show("reproduction-number", f"{symbol} = {tex(found.value)}")
    if found.threshold:
        w.more("The infection invades when ${} > 1$, that is, when", symbol)
        topic.conditions("invasion", [found.threshold])
    for at in topic.confirmation.reproduction:
        value = w.value((at.scenario, found.symbol.name), at.value)
        w.more("In scenario {}, ${} = {}$.", Code(at.scenario), symbol, value)
    topic.checked("reproduction")
