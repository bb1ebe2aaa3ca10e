"""The characteristic function with delays, and where its roots cross the imaginary axis."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING

import sympy as sp

from derive.notation.atoms import Relation
from derive.report.document import Math, Text, listing, text
from derive.report.sections.crossings import crossings_at_scenarios
from derive.report.sections.stability import speed
from derive.report.sections.topic import Topic
from derive.symbolic.abbreviations import needed

if TYPE_CHECKING:
    from derive.symbolic.results import Crossing, DelayCase, Equilibrium, Jacobians, QuasiPolynomial


def delays(topic: Topic, level: int) -> None:
    w, lags = topic.w, topic.analysis.model.lags
    studied = [e for e in topic.analysis.equilibria if e.quasi_polynomial]
    if not lags or not studied:
        return
    assert studied[0].quasi_polynomial
    unknown = studied[0].quasi_polynomial.eigenvalue
    w.heading(level, "Stability with delay")
    w.say(
        "Near an equilibrium the model is linear, with one matrix $J_0$ for the present state and "
        "one for each lag. It has solutions that grow like {} where",
        w.tex.math(sp.exp(unknown * sp.Symbol("t"))),
    )
    terms = "".join(
        f" - J_{{{k}}} {w.tex(sp.exp(-unknown * lag), unknown)}" for k, lag in enumerate(lags, 1)
    )
    topic.show(
        "characteristic-matrix",
        rf"\det\left({w.tex(unknown)} \mathbf{{I}} - J_{{0}}{terms}\right) = 0",
    )
    crossings = [c for e in studied for case in e.delays for c in case.crossings]
    if crossings:
        _method(topic, crossings[0], unknown)
    boundary = [e for e in studied if _on_boundary(topic.at(e))]
    if not w.is_audit and any(case.crossings for e in boundary for case in e.delays):
        w.more("At the boundary equilibria we stop at the frequency; the snippets hold the rest.")
    symbols = {symbol for lag in lags for symbol in lag.free_symbols}
    if idle := [e for e in studied if not any(f.has(*symbols, sp.exp) for f in _factors(e))]:
        names = listing(topic.at(e).name for e in idle)
        w.say("At {} no delay enters this equation, so stability is as without delay.", names)
    left_out = [e for e in boundary if w.is_audit and e not in idle]
    if left_out:
        names = listing(topic.at(e).name for e in left_out)
        w.more("The effect of delay at {} is in the snippets.", names)
    for equilibrium in (e for e in studied if e not in idle):
        with w.unprinted(keep_warnings=True) if equilibrium in left_out else nullcontext():
            _at_equilibrium(topic.at(equilibrium), equilibrium, unknown)


def _at_equilibrium(topic: Topic, equilibrium: Equilibrium, unknown: sp.Symbol) -> None:
    assert equilibrium.quasi_polynomial
    topic.w.heading(3, text("At {}.", topic.name))
    _characteristic(topic, equilibrium.jacobians, equilibrium.quasi_polynomial)
    for case in (case for case in equilibrium.delays if not case.crossings):
        topic.w.more("The delay {} has no effect.", _subject(topic, case, ","))
    topic.checked("quasi_polynomial")
    for case in (case for case in equilibrium.delays if case.crossings):
        _case(replace(topic, prefix=f"{topic.prefix}{case.key}-"), case, unknown)


def _on_boundary(topic: Topic) -> bool:
    """Whether another equilibrium with a delay has every variable of this one, and more."""
    assert topic.equilibrium
    own = topic.equilibrium.branch.nonzero
    return any(own < e.branch.nonzero and e.delays for e in topic.analysis.equilibria)


def _is_one_of_many(topic: Topic) -> bool:
    """Whether an audit goes through several delays here, and leaves the working to the snippets."""
    assert topic.equilibrium
    return topic.w.is_audit and len(topic.equilibrium.delays) > 1


def _factors(equilibrium: Equilibrium) -> list[sp.Expr]:
    """The characteristic function, and the abbreviations in it."""
    function, jacobians = equilibrium.quasi_polynomial, equilibrium.jacobians
    assert function
    names = (*(jacobians.names if jacobians else ()), *equilibrium.solution, *function.names)
    return [*function.factors, *equilibrium.equations, *(n.value for n in names)]


def _method(topic: Topic, c: Crossing, unknown: sp.Symbol) -> None:
    omega, phase = topic.w.tex(c.omega), topic.w.tex(c.phase)
    topic.w.say(
        r"A root reaches the right half-plane only through zero or through ${} = \pm i {}$. To "
        "find the latter we separate real and imaginary parts, and eliminate the phase ${}$, the "
        "product of ${}$ and the lag. Each positive root of what remains fixes ${}$ in "
        r"$[0, 2\pi)$: it is the arccosine where $\sin {} \geq 0$, and $2\pi$ less the arccosine "
        "elsewhere. Conditions for a root to exist leave aside the borderline cases of equality.",
        *(topic.w.tex(unknown), omega, phase, omega, phase, phase),
    )


def _subject(topic: Topic, case: DelayCase, close: str = "") -> Text:
    """The delay, and what the others are held at."""
    tex = topic.w.tex
    equal: dict[str, list[str]] = {}
    for name in case.setting:
        equal.setdefault(tex(name.value), []).append(tex(name.symbol))
    setting = listing(Math(" = ".join((*names, value))) for value, names in equal.items())
    if not setting:
        return (tex.math(case.delay),)
    return text("{}, with {}{}", tex.math(case.delay), setting, close)


def _characteristic(topic: Topic, jacobians: Jacobians | None, function: QuasiPolynomial) -> None:
    w = topic.w
    if jacobians:
        w.more(
            "The {} are", "matrices" if len(topic.analysis.model.variables) > 1 else "coefficients"
        )
        matrices = (
            f"J_{{{k}}} = {0 if sp.Matrix(m).is_zero_matrix else w.tex(m)}"
            for k, m in enumerate(jacobians.matrices)
        )
        earlier = needed(jacobians.names, [jacobians.total])
        names = [name for name in jacobians.names if name not in earlier]
        topic.show("delay-matrices", *matrices, where=names, end=",")
    w.more("and the characteristic equation is" if jacobians else "The characteristic equation is")
    product = w.tex(sp.Mul(*function.factors), function.eigenvalue)
    topic.show("quasi-polynomial", f"{product} = 0", where=function.names)


def _case(topic: Topic, case: DelayCase, unknown: sp.Symbol) -> None:
    w = topic.w
    assert topic.equilibrium
    if len(topic.equilibrium.delays) > 1:
        w.heading(3, text("At {}: the delay {}.", topic.name, _subject(topic, case)))
    for crossing in case.crossings:
        _frequencies(topic, crossing, unknown)
        if crossing.crosses is not False:
            _critical_delays(topic, crossing, case, unknown)
        _no_crossing(topic, crossing, case)
    if not _on_boundary(topic):
        crossings_at_scenarios(topic, case)
    topic.checked(case.key)


def _frequencies(topic: Topic, c: Crossing, unknown: sp.Symbol) -> None:
    w, tex = topic.w, topic.w.tex
    assert topic.equilibrium and topic.equilibrium.quasi_polynomial
    whole = topic.equilibrium.quasi_polynomial
    if (c.function,) != whole.factors or set(c.names) - set(whole.names):
        w.say("Take the factor" if len(whole.factors) > 1 else "The equation becomes")
        names = [name for name in c.names if name not in whole.names]
        topic.show("function", f"{tex(c.function, unknown)} = 0", where=names)
    parts = [tex(Relation(part, "="), c.omega) for part in (c.real, c.imaginary)]
    square = tex.math(Relation(c.square, "=", c.omega**2))
    if _on_boundary(topic) or _is_one_of_many(topic):
        w.snippet(topic.prefix + "parts", *parts)
        w.more("With {} its frequency equation is", square)
    else:
        w.more("At ${} = i {}$ the real and imaginary parts are", tex(unknown), tex(c.omega))
        topic.show("parts", *parts)
        w.say("With {} they leave the frequency equation", square)
    topic.show("frequency", f"{tex(c.frequency, c.square)} = 0", where=c.frequency_names)


def _critical_delays(topic: Topic, c: Crossing, case: DelayCase, unknown: sp.Symbol) -> None:
    w, tex = topic.w, topic.w.tex
    phase, delay = tex(c.phase), tex(case.delay)
    critical = [
        rf"{delay} = {tex(c.critical, c.omega)} \quad ({tex(c.index)} = 0, 1, \dots)",
        rf"\cos {phase} = {tex(c.cosine, c.omega)}",
        rf"\sin {phase} = {tex(c.sine, c.omega)}",
    ]
    rate = None
    if c.transversality is not None:
        rate = f"{speed(tex(unknown), delay)} = {tex(c.transversality, c.omega, c.square)}"
    if _on_boundary(topic):
        w.snippet(topic.prefix + "critical-delays", *critical, where=topic.named(c.phase_names))
        if rate:
            w.snippet(topic.prefix + "transversality", rate, where=topic.named(c.speed_names))
        return
    if case.dependent:
        w.more("The coefficients depend on ${}$. The critical delays are the solutions of", delay)
    else:
        w.more("Each positive root gives the critical delays")
    topic.show("critical-delays", *critical, where=c.phase_names)
    if rate:
        defined_there = {name.symbol for name in c.speed_names}
        is_plain = c.direction is not None and not c.direction.free_symbols & defined_there
        is_brief = is_plain and _is_one_of_many(topic)
        with w.unprinted() if is_brief else nullcontext():
            w.more("There the pair of roots moves at the speed")
            topic.show("transversality", rate, where=c.speed_names)
        if c.direction is not None and c.direction.is_positive:
            w.more("The pair always crosses to the right.")
        elif c.direction is not None:
            sign = Math(f"{tex(c.direction, c.square, c.omega)} > 0")
            w.more("The pair crosses to the right where {}.", sign)


def _no_crossing(topic: Topic, c: Crossing, case: DelayCase) -> None:
    w, delay = topic.w, topic.w.tex.math(case.delay)
    if c.crosses is not None:
        always = "always has a positive root, so roots do cross as {} grows."
        if case.dependent:
            always = "has a positive root at every {} at which the equilibrium exists."
        never = "has no positive root, so no pair of roots crosses at any {}."
        w.more("The frequency equation " + (always if c.crosses else never), delay)
    elif c.no_crossing:
        link = "exactly when" if c.exact else "if"
        w.more("There is no positive root, and so no crossing at any {}, {}", delay, link)
        if len(c.no_crossing) == 1:
            topic.conditions("no-crossing", c.no_crossing[0])
            return
        first, *others = (r",\; ".join(w.tex(x.relation) for x in both) for both in c.no_crossing)
        topic.show("no-crossing", first, *(r"\text{or} \qquad " + other for other in others))
