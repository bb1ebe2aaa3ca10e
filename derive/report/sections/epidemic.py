"""The analysis section of an epidemic paper: R0, the disease-free state, and sensitivity."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import sympy as sp

from derive.notation.atoms import Relation
from derive.report.document import Math, Styled, Text, listing, phrase, text
from derive.report.figures.epidemic import sensitivity_bars
from derive.report.sections import arguments, endemic
from derive.report.sections.equilibria import state
from derive.report.sections.model import equations
from derive.report.sections.outbreak import Outbreak
from derive.report.sections.topic import Topic
from derive.report.writer import Cell

if TYPE_CHECKING:
    from derive.symbolic.arguments import Reproduction
    from derive.symbolic.epidemic.analysis import Epidemic
    from derive.symbolic.epidemic.generation import Strain
    from derive.symbolic.epidemic.lyapunov import GlobalStability
    from derive.symbolic.epidemic.sensitivity import Sensitivity


def epidemic(topic: Topic, result: Epidemic, r0: Reproduction) -> None:
    o, w = Outbreak(topic, result), topic.w
    w.heading(1, "The epidemic")
    _notation(o)
    w.heading(2, "The basic reproduction number")
    _disease_free(o, r0)
    _matrices(o, r0)
    _number(o, r0)
    if result.global_stability:
        w.heading(2, "Global stability of the disease-free state")
        _lyapunov(o, result.global_stability)
    if result.endemic:
        w.heading(2, "Endemic equilibria")
        endemic.states(o, result.endemic)
    for bifurcation in result.bifurcations:
        w.heading(2, text("The bifurcation at ${} = 1$", w.tex(bifurcation.strain.symbol)))
        endemic.bifurcation(o, bifurcation)
    for sensitivity in result.sensitivities:
        w.heading(2, text("Sensitivity of {}", w.tex.math(sensitivity.strain.symbol)))
        _sensitivity(o, sensitivity)
    topic.skipped(result.skipped)


def _notation(o: Outbreak) -> None:
    w, c = o.w, o.result.compartments
    if c.tallies:
        names = listing(map(w.tex.math, c.tallies))
        w.more("No rate depends on {}, which this section leaves out.", names)
    if c.provided:
        w.more(
            "We take {}, so that no share or exit rate is negative.", o.topic.relations(c.provided)
        )
    if c.exit_rates:
        w.more("We write the total rates at which compartments are left as")
        o.show("exit-rates", *o.topic.named(c.exit_rates))
        if not c.model.lags:
            w.more("The model then reads")
            o.show("model-in-exit-rates", *equations(w.tex, c.model, c.equations), of=c.equations)


def _disease_free(o: Outbreak, r0: Reproduction) -> None:
    w, point = o.w, o.result.generation.disease_free
    w.say("Without infection the equilibrium is")
    formula = f"{o.disease_free.latex} = {state(w.tex, point.point)}"
    o.show("disease-free", formula, where=point.names, of=point.point)
    arguments.caveats(o.topic, replace(r0, exists=point.exists))


def _matrices(o: Outbreak, r0: Reproduction) -> None:
    w, tex, c, generation = o.w, o.w.tex, o.result.compartments, o.result.generation
    w.say(
        r"Following van den Driessche and Watmough (2002), the infected, {}, change at "
        r"$\mathcal{F} - \mathcal{V}$: new infections less all other transitions, with",
        listing(map(tex.math, c.infected)),
    )
    parts = {r"\mathcal{F}": c.infections, r"\mathcal{V}": generation.transitions}
    formulas = (f"{name} = {tex(sp.Matrix(terms))}" for name, terms in parts.items())
    o.show("infections", *formulas, of=(*c.infections, *generation.transitions))
    if r0.guessed:
        w.say("The file does not say which terms are new infections, so this division is ours.")
    w.more("Their Jacobians at {} are", o.disease_free)
    f, v, product = r"\mathbf{F}", r"\mathbf{V}", r"\mathbf{F} \mathbf{V}^{-1}"
    o.matrix(f, generation.f, "FfBb", end=",")
    o.matrix(v, generation.v, "VDTd")
    w.say("The inverse of ${}$ is", v)
    o.matrix(v + "^{-1}", generation.inverse, "UMLXY", end=",")
    w.say("and the next-generation matrix is")
    o.matrix(product, generation.matrix, "KGXYn")
    o.snippet("next-generation", {f: generation.f, v: generation.v, product: generation.matrix})
    o.snippet("transitions-inverse", {v + "^{-1}": generation.inverse})


def _radius(o: Outbreak, name: str, strain: Strain) -> None:
    relation = Relation(strain.symbol, "=", strain.value)
    o.show(name, o.w.tex(relation), where=strain.parts, of=[strain.value])
    if strain.parts:
        sources = listing(map(o.w.tex.math, strain.sources))
        o.w.more("The terms count the infections that are passed on from {}.", sources)


def _number(o: Outbreak, r0: Reproduction) -> None:
    w, generation = o.w, o.result.generation
    symbol, strains = w.tex(generation.symbol), generation.strains
    if not strains:
        w.say("Its spectral radius ${}$ has no closed form.", symbol)
    elif len(strains) == 1:
        w.say("Its spectral radius is")
        _radius(o, "reproduction-number", strains[0])
    else:
        for k, strain in enumerate(strains, 1):
            w.more("The block of {} has the radius", listing(map(w.tex.math, strain.infected)))
            _radius(o, f"reproduction-number-{k}", strain)
        w.more("The spectral radius of the whole is")
        radii = [strain.symbol for strain in strains]
        o.show("reproduction-number", f"{symbol} = {w.tex(sp.Max(*radii))}", of=radii)
    arguments.invasion(o.topic, r0)
    for values in o.values if len(strains) > 1 else ():
        numbers = (o.number(values.scenario, *item) for item in values.numbers.items())
        w.more("At {}, {}.", w.tex.scenario(values.scenario).phrase, listing(numbers))
    if not o.result.compartments.model.lags:
        proviso: Text = ()
        if not generation.decides:
            proviso = text(
                r", provided that it is stable without infection, that $\mathbf{F} \geq 0$ and "
                r"that $\mathbf{V}$ is a nonsingular M-matrix, which is not proved"
            )
        w.say(
            "{} is locally asymptotically stable if ${} < 1$, and unstable if ${} > 1${}.",
            *(o.disease_free, symbol, symbol, proviso),
        )
    w.checked([*o.checks("generation"), *o.topic.confirmation.of("general", "", "reproduction")])


def _lyapunov(o: Outbreak, result: GlobalStability) -> None:
    w, tex = o.w, o.w.tex
    letter, number = r"\mathcal{L}", tex(result.number)
    bounds = [Relation(total, "=", level) for total, level in result.limits]
    bounds += [Relation(total, "<=", top) for total, top in result.ceilings]
    if bounds:
        region = o.topic.relations(bounds)
        w.more("Every solution tends to the region where {}. There the", region)
    else:
        w.more("The")
    w.more("infected grow no faster than a linear system.")
    if result.only_below:
        w.more("For ${} < 1$ its next-generation matrix gives the Lyapunov function", number)
    else:
        w.more(
            "The left eigenvectors of its next-generation matrix give the Lyapunov function "
            "(Shuai and van den Driessche 2013)"
        )
    derivative = rf"\frac{{d{letter}}}{{dt}} \leq {tex(result.bound)}"
    o.show(
        "disease-free-lyapunov",
        *(f"{letter} = {tex(result.function)}", derivative),
        where=result.names,
        of=(result.function, result.bound),
    )
    outcome = text("the infection dies out")
    if result.attracts:
        starts = phrase(" with {}", listing(text("${}(0) > 0$", tex(x)) for x in result.hosts))
        outcome = text("{} attracts every nonnegative solution{}", o.disease_free, starts)
    if result.at_threshold:
        w.more(r"By LaSalle's invariance principle, {} if ${} \leq 1$.", outcome, number)
    else:
        w.more("So {} if ${} < 1$.", outcome, number)
    if result.number != o.result.generation.symbol:
        w.more(
            "${}$ belongs to the estimate, so this is sufficient only: it may fail where ${} < 1$.",
            *(number, tex(o.result.generation.symbol)),
        )
    w.checked(o.checks("global"))


def _sensitivity(o: Outbreak, result: Sensitivity) -> None:
    w, tex, symbol = o.w, o.w.tex, result.strain.symbol
    number, p = tex(symbol), tex.unused("p", "q", "theta", "z")
    definition = (
        rf"\Upsilon_{{{p}}} = \frac{{{p}}}{{{number}}} \frac{{\partial {number}}}{{\partial {p}}}"
    )
    w.say(
        "The normalised sensitivity index ${}$ is the relative change in ${}$ for a relative "
        "change in a parameter ${}$. It is 0 for the parameters that are not listed.",
        *(definition, number, p),
    )
    scenarios = {v.scenario: v.indices[symbol] for v in o.values if v.indices.get(symbol)}
    shown = dict(list(scenarios.items())[:3])
    rows, formulas = [], []
    for index in result.indices:
        formulas.append(rf"\Upsilon_{{{tex(index.symbol)}}} = {tex(index.value)}")
        row: list[Cell] = [tex.math(index.symbol), Math(r"\displaystyle " + tex(index.value))]
        for name, indices in shown.items():
            key = (name, "index", symbol.name, index.symbol.name)
            value = indices.get(index.symbol)
            row.append("undefined" if value is None else Math(w.value(key, value, 4)))
        rows.append(row)
    columns: list[tuple[Cell, float]] = [("Parameter", 2), ("Index", 12)]
    columns += ((Styled("emphasis", tex.scenario(name).label), 2.4) for name in shown)
    w.table(columns, rows)
    values = (index.value for index in result.indices)
    w.snippet(f"sensitivity-{symbol.name}", *formulas, where=o.definitions(values))
    w.checked(o.checks("sensitivity", symbol))
    panels = [[sensitivity_bars(name, indices, tex)] for name, indices in shown.items()]
    w.figure(f"sensitivity-{symbol.name}", text("Sensitivity indices of ${}$.", number), *panels)
