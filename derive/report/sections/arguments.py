"""Global arguments: positivity, bounds, extinction, persistence, Lyapunov functions and R0."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp

from derive.notation.atoms import Relation
from derive.report.document import Math, Span, joined, listing, phrase, text
from derive.report.sections.topic import Topic, expands_to_zero, shortest
from derive.report.writer import Cell
from derive.symbolic.algebra.forms import size
from derive.symbolic.longrun.volterra import term as volterra_term

if TYPE_CHECKING:
    from derive.symbolic.arguments import (
        Boundedness,
        Extinction,
        Invasion,
        Persistence,
        Positivity,
        Reproduction,
        Volterra,
    )

MAX_IN_TABLE = 250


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
    w.more("{}", joined(map(w.tex.sentence, dict.fromkeys(v.theorem for v in a.volterra))))
    topic.checked("volterra")


def _positivity(topic: Topic, positivity: Positivity) -> None:
    w, tex = topic.w, topic.w.tex
    w.heading(3, "Positivity.")
    if idle := [inflow.variable for inflow in positivity.inflows if inflow.rate == 0]:
        each = "each of " if len(idle) > 1 else ""
        w.more("The rate of {}{} vanishes with that variable.", each, listing(map(tex.math, idle)))
    for proved, outcome in ((True, "never negative"), (False, "not proved nonnegative")):
        rates = [
            text("that of {} is {}", tex.math(inflow.variable), tex.math(inflow.rate))
            for inflow in positivity.inflows
            if inflow.rate != 0 and inflow.proved == proved
        ]
        if rates:
            rates[0] = ("the rate of ", *rates[0][1:])
            verb = "these are" if len(rates) > 1 else "this is"
            w.more("Where the variable itself is zero, {}; {} {}.", listing(rates), verb, outcome)
    if positivity.proved:
        w.more("So solutions that start nonnegative stay so. {}", tex.sentence(positivity.theorem))
    else:
        w.more("So it is not proved that solutions stay nonnegative.")
    topic.checked("positivity")


def _boundedness(topic: Topic, bound: Boundedness) -> None:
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
    supply, limit = tex(bound.supply), tex(bound.supply / bound.rate)
    if bound.supply.is_Add:
        letter = tex.unused("M", "C", "Q", "B")
        supply, limit = f"{letter} = {supply}", rf"\frac{{{letter}}}{{{rate}}}"
    topic.show(
        "bound",
        rf"\frac{{d{total}}}{{dt}} + {rate} {total} \leq {supply}",
        rf"\limsup_{{t \to \infty}} {total} \leq {limit}",
    )
    w.say("{}", tex.sentence(bound.theorem))
    topic.checked("boundedness")


def _extinction(topic: Topic, extinction: Extinction) -> None:
    w, tex = topic.w, topic.w.tex
    x = tex(extinction.variable)
    if extinction.ceilings:
        bounds = (
            rf"\limsup {tex(c.symbol)} \leq {tex.math(c.value).latex}" for c in extinction.ceilings
        )
        w.more("Since {}, in the long run", listing(map(Math, bounds)))
    else:
        w.more("The growth rate of ${}$ satisfies", x)
    growth = rf"\frac{{1}}{{{x}}} {tex.rate(x)} = {tex(extinction.growth)}"
    name = f"extinction-{extinction.variable.name}"
    if extinction.bound != extinction.growth:
        growth += rf" \leq {tex(extinction.bound)}"
    topic.show(name, growth, end=",")
    w.say("so ${}$ tends to zero if", x)
    condition = extinction.condition
    topic.state(f"{name}-condition", [condition.explicit or shortest(condition)])


def _invasion(topic: Topic, invasion: Invasion) -> tuple[Cell, ...]:
    """A row of the table. The rows of a long calculation that R0 sums up are all the same."""
    tex, c = topic.w.tex, invasion.condition
    here = topic.at(next(e for e in topic.analysis.equilibria if e.key == invasion.equilibrium))
    epidemic = topic.epidemic
    if epidemic and here.is_decided_by_r0 and len(epidemic.compartments.infected) > 2:
        above = text("${} > 1$", tex(epidemic.generation.symbol))
        return here.name, "the infected", text(r"that of $\mathbf{F} - \mathbf{V}$"), above
    invaders = joined(map(tex.math, invasion.invaders), ", ")
    relation = c.threshold or c.explicit or c.relation
    test: Span = "always" if c.holds else "never"
    if invasion.rate == 0:
        test = "never; higher terms decide"
    elif c.holds is None:
        test = _if_short(topic, relation, relation.difference)
    given = topic.relations(dict.fromkeys(c.provided), ", given {}") if c.threshold else ()
    rate = _if_short(topic, invasion.rate, invasion.rate)
    return here.name, invaders, rate, joined((test, given), "")


def _if_short(topic: Topic, formula: sp.Expr | Relation, measured: sp.Expr) -> Span:
    if size(measured) > MAX_IN_TABLE:
        return "too long to print"
    return Math(r"\displaystyle " + topic.w.tex(formula))


def _persistence(topic: Topic, persistence: Persistence) -> None:
    w, tex = topic.w, topic.w.tex
    w.heading(3, "Persistence.")
    w.more(
        "Every boundary equilibrium that exists must be open to invasion: some variable that is "
        "absent there must grow when it is rare."
    )
    rows = list(dict.fromkeys(_invasion(topic, invasion) for invasion in persistence.invasions))
    if any(invasion.partners for invasion in persistence.invasions):
        w.more(
            "For variables that feed each other, the table gives minus the determinant of minus "
            "their block of the Jacobian: where that is positive, they grow together."
        )
    w.table([("At", 1), ("Invader", 1), ("Growth rate", 4), ("Positive when", 7)], rows)
    if persistence.uninvadable:
        names = listing(map(topic.name_of, persistence.uninvadable), "or")
        w.say("Nothing can invade {}, so the model is not persistent where that exists.", names)
    if persistence.partial:
        names = listing(map(topic.name_of, persistence.partial))
        w.more("At {} an eliminated variable is absent too, and it may invade as well.", names)
    w.more("{}", tex.sentence(persistence.theorem))
    topic.checked("persistence")


def _volterra(topic: Topic, volterra: Volterra) -> None:
    w, tex = topic.w, topic.w.tex
    name, letter = topic.name_of(volterra.equilibrium), tex.unused("V", "L", "U", "Phi")
    w.heading(3, text("A Lyapunov function for {}.", name))
    w.more("Along solutions,")
    topic.show(
        f"{volterra.equilibrium}-lyapunov",
        f"{letter} = {_volterra_sum(topic, volterra)}",
        rf"\frac{{d{letter}}}{{dt}} = {tex(volterra.derivative)}",
    )
    where = topic.relations(volterra.provided, " provided that {}")
    w.say("The derivative is never positive{}.", where)
    if volterra.strict:
        w.more("It vanishes only at {}, which then attracts every positive solution.", name)


def _volterra_sum(topic: Topic, volterra: Volterra) -> str:
    """Variable by variable, each with its weight in front, where the function has that form."""
    tex, analysis = topic.w.tex, topic.analysis
    point = next(e.point for e in analysis.equilibria if e.key == volterra.equilibrium)
    terms, total = [], sp.S.Zero
    for weight, x, star in zip(volterra.weights, analysis.model.variables, point, strict=True):
        total += weight * volterra_term(x, star)
        if weight == 0:
            continue
        if star == 0:
            terms.append(tex(weight * x))
            continue
        term = rf"{tex(x)} - {tex(star)} - {tex(star)} \ln \frac{{{tex(x)}}}{{{tex(star)}}}"
        factor = rf"\left({tex(weight)}\right)" if weight.is_Add else tex(weight)
        terms.append(term if weight == 1 else rf"{factor} \left({term}\right)")
    if expands_to_zero(total - volterra.function):
        return " + ".join(terms)
    return tex(volterra.function)


def reproduction(topic: Topic, r0: Reproduction, level: int) -> None:
    w, tex = topic.w, topic.w.tex
    w.heading(level, "The basic reproduction number")
    w.say(
        r"The rate of change of the infected, {}, is $\mathcal{F} - \mathcal{V}$: new infections "
        "less all other transitions, with",
        listing(map(tex.math, r0.infected)),
    )
    parts = {"F": r0.infections, "V": r0.transitions}
    topic.show("infections", *(rf"\mathcal{{{k}}} = {tex(sp.Matrix(v))}" for k, v in parts.items()))
    if r0.guessed:
        w.say("The file does not say which terms are new infections, so this division is ours.")
    state = topic.relations(Relation(n.symbol, "=", n.value) for n in r0.disease_free)
    w.more("Their Jacobians at the disease-free state{} are", phrase(", where {},", state))
    matrices = {
        r"\mathbf{F}": r0.f,
        r"\mathbf{V}": r0.v,
        r"\mathbf{F} \mathbf{V}^{-1}": r0.generation,
    }
    topic.show("next-generation", *(f"{name} = {tex(m)}" for name, m in matrices.items()))
    symbol = tex(r0.symbol)
    if r0.value is None:
        w.say("The spectral radius ${}$ of the last matrix has no closed form.", symbol)
    else:
        w.say("The spectral radius of the last matrix is")
        topic.show("reproduction-number", f"{symbol} = {tex(r0.value)}")
    caveats(topic, r0)
    invasion(topic, r0)
    topic.checked("reproduction")


def caveats(topic: Topic, r0: Reproduction) -> None:
    if r0.exists:
        topic.w.more("The disease-free state exists only if {}.", topic.relations(r0.exists))
    for warning in r0.warnings:
        topic.w.warn(topic.w.tex.sentence(warning))


def invasion(topic: Topic, r0: Reproduction) -> None:
    w, symbol = topic.w, topic.w.tex(r0.symbol)
    if r0.threshold:
        w.more("The infection invades when")
        topic.conditions("invasion", [r0.threshold])
    for at in topic.confirmation.reproduction:
        value = w.value((at.scenario, r0.symbol.name), at.value)
        w.more("At {}, ${} = {}$.", w.tex.scenario(at.scenario).phrase, symbol, value)
