"""Linearisation, the Routh-Hurwitz conditions and the Hopf condition, with no delay."""

from __future__ import annotations

from typing import TYPE_CHECKING

import sympy as sp

from derive.report.document import listing, text
from derive.report.sections.topic import Topic
from derive.symbolic.abbreviations import needed

if TYPE_CHECKING:
    from derive.notation.atoms import Relation
    from derive.symbolic.results import (
        Condition,
        Degenerate,
        Equilibrium,
        Factor,
        Hopf,
        Jacobians,
        Stability,
    )


def stability(topic: Topic, level: int) -> None:
    w, analysis = topic.w, topic.analysis
    if not analysis.jacobians and not any(e.stability for e in analysis.equilibria):
        return
    delayed = bool(analysis.model.lags)
    w.heading(level, "Stability without delay" if delayed else "Local stability")
    w.say(
        "An equilibrium is locally asymptotically stable when the conditions given for it all "
        "hold, and unstable when one of them is reversed."
    )
    if analysis.jacobians:
        undelayed = ", with every delay at zero," if delayed else ""
        w.more("The Jacobian at a constant state{} is", undelayed)
        topic.matrix("jacobian", "J", analysis.jacobians.total, analysis.jacobians.names)
        if analysis.equilibria:
            w.say("Below, the equations of each equilibrium are used to shorten the entries.")
        topic.checked("jacobians")
    for equilibrium in analysis.equilibria:
        here = topic.at(equilibrium)
        if equilibrium.jacobians or equilibrium.skipped:
            w.heading(3, text("At {}.", here.name))
        factors = equilibrium.stability.factors if equilibrium.stability else ()
        is_long = not factors or any(len(f.coefficients) > 3 for f in factors)
        if here.is_decided_by_r0 and is_long:
            w.more("The basic reproduction number decides its stability, as shown above.")
            with w.unprinted():
                _at_equilibrium(here, equilibrium)
        else:
            _at_equilibrium(here, equilibrium)


def _at_equilibrium(topic: Topic, equilibrium: Equilibrium) -> None:
    if equilibrium.jacobians:
        _jacobian(topic, equilibrium.jacobians)
    if equilibrium.stability:
        _polynomial(topic, equilibrium.stability)
        _conditions(topic, equilibrium.stability)
    topic.checked("jacobians", "polynomial", "hurwitz")
    if local := equilibrium.stability:
        for hopf in (factor.hopf for factor in local.factors if factor.hopf):
            _hopf(topic, hopf, topic.w.tex(local.eigenvalue))
        topic.checked("hopf")
    topic.skipped(equilibrium.skipped)


def _jacobian(topic: Topic, jacobians: Jacobians) -> None:
    topic.w.more("The Jacobian is")
    where = needed(jacobians.names, [jacobians.total])
    topic.matrix("jacobian", f"J({topic.name.latex})", jacobians.total, where)


def _polynomial(topic: Topic, local: Stability) -> None:
    w, unknown = topic.w, local.eigenvalue
    if all(len(f.coefficients) == 2 and f.eigenvalues and not f.names for f in local.factors):
        values = [v for f in local.factors for v in f.eigenvalues * f.multiplicity]
        jacobians = topic.equilibrium.jacobians if topic.equilibrium else None
        total = jacobians.total if jacobians else None
        triangular = total is not None and (total.is_upper or total.is_lower)
        if triangular and len(values) > 1:
            w.more("Its eigenvalues are on the diagonal.")
        elif not triangular:
            w.more("Its eigenvalues are {}.", listing(map(w.tex.math, values)))
        indexed = (f"{{{w.tex(unknown)}}}_{{{i}}} = {w.tex(v)}" for i, v in enumerate(values, 1))
        w.snippet(topic.prefix + "eigenvalues", *indexed)
        return
    w.more("Its characteristic equation is")
    names = [name for factor in local.factors for name in factor.names]
    topic.show("characteristic", f"{w.tex(local.polynomial, unknown)} = 0", where=names)


def _conditions(topic: Topic, local: Stability) -> None:
    w = topic.w
    conditions = [c for factor in local.factors for c in factor.conditions if not _is_plain(c)]
    failing = [c.relation for c in conditions if c.holds is False]
    if local.degenerate:
        _degenerate(topic, local.degenerate)
        return
    if failing:
        first = topic.relations(failing[:1])
        if failing[0].free_symbols and not _is_signed(failing[0]):
            w.more("The condition {} never holds.", first)
        w.more("So {} is always unstable.", topic.name)
        return
    if conditions:
        criterion = (
            "By the Routh–Hurwitz criterion," if any(map(_is_nonlinear, local.factors)) else "So"
        )
        w.more("{} {} is stable when", criterion, topic.name)
        topic.conditions("stability", conditions)
    if local.stable is not None:
        outcome = "stable" if local.stable else "unstable"
        w.more("Hence {} is {} wherever it exists.", topic.name, outcome)


def _degenerate(topic: Topic, result: Degenerate) -> None:
    w = topic.w
    w.more(
        "Not every root has a negative real part, so this cannot show that {} is stable.",
        topic.name,
    )
    if result.unstable:
        several = " any one of these holds:" if len(result.unstable) > 1 else ""
        w.more("A root has a positive real part, and {} is unstable, when{}", topic.name, several)
        topic.conditions("instability", result.unstable)
    if result.otherwise_marginal:
        lead = "In the opposite case the" if result.unstable else "The"
        w.more("{} rightmost roots lie on the imaginary axis, and higher terms decide.", lead)


def _is_signed(relation: Relation) -> bool:
    """Whether the sign can be read off, as that of a sum of positive parameters."""
    return bool(relation.difference.is_positive or relation.difference.is_negative)


def _is_plain(condition: Condition) -> bool:
    return bool(condition.holds) and _is_signed(condition.relation)


def _is_nonlinear(factor: Factor) -> bool:
    return len(factor.coefficients) > 2


def _hopf(topic: Topic, hopf: Hopf, eigenvalue: str) -> None:
    w, tex = topic.w, topic.w.tex
    omega, p = tex.frequency, tex.unused("p", "mu", "q", "theta")
    given = topic.relations(hopf.conditions, ", given {},")
    w.say(
        r"A Hopf bifurcation needs a pair of roots $\pm i {}$. By Liu's criterion{} there is one "
        "where",
        omega,
        given,
    )
    topic.show("hopf", tex(hopf.boundary), f"{{{omega}}}^{{2}} = {tex(hopf.frequency_squared)}")
    w.say(
        "Let {} be the derivative of {} in any parameter ${}$. The pair crosses at the speed",
        tex.math(hopf.slope),
        tex.math(hopf.boundary.left),
        p,
    )
    topic.show("hopf-transversality", f"{speed(eigenvalue, p)} = {tex(hopf.transversality)}")
    if hopf.critical:
        parameter: sp.Expr = hopf.critical.left
        formulas = [tex(hopf.critical)]
        if hopf.speed is not None:
            formulas.append(f"{speed(eigenvalue, tex(parameter))} = {tex(hopf.speed)}")
        w.say("In terms of {}, the crossing is at", tex.math(parameter))
        topic.show("hopf-critical", *formulas)


def speed(eigenvalue: str, parameter: str) -> str:
    return rf"\frac{{d \operatorname{{Re}} {eigenvalue}}}{{d {parameter}}}"
