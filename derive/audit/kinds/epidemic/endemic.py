"""The force of infection at an endemic state, its polynomial, and the fold of that."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from derive.audit.expressions import calculus
from derive.audit.implication import by_sides, implication
from derive.audit.judgement import Judgement, Target, undecided
from derive.audit.kinds.epidemic.confirmation import UNCONFIRMED, has_the_equilibria, vanishes
from derive.audit.kinds.epidemic.conventions import (
    Check,
    Convention,
    earlier,
    printed_value,
    under_any,
    with_remark,
    word_of,
)
from derive.audit.meaning import outbreak
from derive.audit.meaning.outbreak import Polynomial
from derive.audit.meaning.scope import Scope
from derive.audit.properties.solutions.limits import unnamed
from derive.audit.sampling.points import Points
from derive.audit.sampling.space import Space, state_of
from derive.audit.sampling.witness import PrecisePoint
from derive.audit.verdict import Witness
from derive.model.paper import NamedEquilibrium
from derive.notation.atoms import Relation
from derive.notation.tokens import NotationError
from derive.notation.tree import Node
from derive.routines import brent

# The roots of two polynomials are counted at so many points.
COUNTED = 200
# The fold of a scenario is sought among these multiples of its rates of transmission.
SCALES = np.geomspace(1e-6, 1e6, 2401)


def force(scope: Scope, ordinary: Check) -> Judgement:
    """Without an index, the force on any one of the compartments."""
    hazards = outbreak.hazards(scope.case)
    if word_of(scope.claim) != ("force_of_infection", ()) or len(set(hazards.values())) < 2:
        return ordinary(scope)
    each = (
        Convention({"force_of_infection": rate}, f"it is the force of infection on {x}")
        for x, rate in hazards.items()
    )
    return under_any(scope, ordinary, each)


def _unknown(scope: Scope) -> tuple[sp.Symbol, list[sp.Expr]]:
    """The symbol in which the polynomial is printed, and the values that it may stand for."""
    case, claim = scope.case, scope.claim
    anywhere, state = replace(scope, claim=replace(claim, anywhere=True)), case.model.variables
    bare = {c: x for e in case.paper.equilibria for c, x in zip(e.coordinates, state, strict=True)}
    meanings: dict[sp.Symbol, list[sp.Expr]] = {}
    for symbol in [claim.unknown] if claim.unknown else claim.printed[0].tree.symbols:
        meaning = case.names.written_out(anywhere.value(Node("symbol", value=symbol)))
        if symbol in claim.free:
            meanings[symbol] = list(dict.fromkeys(outbreak.hazards(case).values()))
        elif meaning.xreplace(bare).has(*state):
            meanings[dict(claim.stars).get(symbol, symbol)] = [meaning.xreplace(bare)]
    if not meanings and claim.printed[0].tree.op == "matrix":
        return claim.eigenvalue, list(dict.fromkeys(outbreak.hazards(case).values()))
    if len(meanings) != 1:
        raise NotationError("say with `unknown` in which symbol the polynomial is written")
    return next(iter(meanings.items()))


def _coefficients(scope: Scope, unknown: sp.Symbol) -> list[sp.Expr]:
    """Upwards, without the factor that gives the disease-free state."""
    z = sp.Dummy("z", positive=True)
    printed = replace(scope, bound=((unknown, z),)).value(scope.claim.printed[0])
    if printed.is_Matrix:
        upwards = list(printed)[::-1]
    else:
        upwards = calculus.powers(scope.case.names.exposing(printed, [z]), z)
    while upwards and upwards[0] == 0:
        upwards = upwards[1:]
    return upwards


def _endemic_state(scope: Scope, ours: Sequence[Polynomial]) -> NamedEquilibrium:
    case, at = scope.case, scope.claim.at
    if at and not at.nonzero.isdisjoint(case.paper.infected):
        return at
    if len(ours) > 1:
        undecided("the model has several endemic states; say which with `at`")
    return unnamed(case.model, ours[0].nonzero if ours else frozenset(case.model.variables))


def polynomial(scope: Scope) -> Judgement:
    """The printed polynomial vanishes at each endemic state, and has no other positive root."""
    case, claim = scope.case, scope.claim
    ours = outbreak.polynomials(case, claim)
    at = _endemic_state(scope, ours)
    unknown, meanings = _unknown(scope)
    upwards = _coefficients(scope, unknown)
    in_general = replace(scope, claim=replace(claim, at=None)).space(*upwards)
    if all(vanishes(case.sampler.sample(in_general), a) for a in upwards):
        undecided("the printed equation holds everywhere, so it says nothing")
    if not meanings:
        undecided("no force of infection was found in the equations")
    space = replace(scope, claim=replace(claim, at=at)).space(*upwards)
    space = replace(space, every_equilibrium=True)
    points, state = case.sampler.sample(space), state_of(case.model, at)

    def residual(meaning: sp.Expr) -> sp.Expr:
        return sp.Add(*(a * meaning.xreplace(state) ** k for k, a in enumerate(upwards)))

    meant = next((m for m in meanings if vanishes(points, residual(m))), meanings[0])
    same = next((p for p in ours if vanishes(points, (p.force - meant).xreplace(state))), None)
    if same and vanishes(points, residual(meant)):
        if proportional := _proportional(scope, in_general, upwards, same):
            return proportional
        if not in_general.equilibria and _has_other_roots(scope, in_general, upwards, same):
            undecided("every endemic state satisfies it, but it has other positive roots too")

    def describe(point: PrecisePoint, _: Any) -> Witness:
        value = point.value(meant.xreplace(state))
        remark = f"At this equilibrium {unknown.name} = {value:.8g}, which is no root of it."
        return point.witness(point.value(residual(meant)), 0.0, remark)

    judgement = implication(case, space, [Relation(residual(meant), "=")], describe)
    judgement = with_remark(judgement, "each endemic state gives a root; the converse is unproved")
    return replace(judgement, correct=Relation(same.at(unknown), "=") if same else None)


def _proportional(
    scope: Scope, space: Space, upwards: Sequence[sp.Expr], ours: Polynomial
) -> Judgement | None:
    if len(upwards) != len(ours.coefficients) or space.equilibria:
        return None
    pairs = zip(upwards[:-1], ours.coefficients, strict=False)
    equations = [Relation(a * ours.coefficients[-1], "=", b * upwards[-1]) for a, b in pairs]
    judgement = implication(scope.case, space, equations, by_sides)
    if judgement.outcome == "verified":
        return replace(judgement, method=f"{judgement.method}, up to a factor")
    return judgement if judgement.holds else None


def _has_other_roots(
    scope: Scope, space: Space, upwards: Sequence[sp.Expr], ours: Polynomial
) -> bool:
    points = scope.case.sampler.sample(space.about(*ours.coefficients)).evenly(COUNTED)

    def counts(coefficients: Sequence[sp.Expr]) -> Any:
        rows = np.nan_to_num(np.transpose([points.column(a) for a in reversed(coefficients)]))
        return np.array([np.sum((r.real > 0) & (r.imag == 0)) for r in map(np.roots, rows)])

    return bool(np.any(counts(upwards) > counts(ours.coefficients)))


def coefficient(scope: Scope) -> Judgement:
    """One coefficient. The others that the paper has printed fix the factor of the polynomial."""
    case, claim = scope.case, scope.claim
    ours = outbreak.polynomial(case, claim)
    printed, true = printed_value(scope), scope.value(claim.of[0])
    factors = {
        other.id: value / scope.of(other).value(other.of[0])
        for other, value in earlier(scope, "endemic_coefficient")
        if other.at == claim.at and word_of(other) != word_of(claim)
    }
    space = replace(scope, claim=replace(claim, at=None)).space(printed, true, *factors.values())
    points = case.sampler.sample(space)
    if not factors:
        judgement = _of_one_sign(scope, space, printed, true)
        is_certain = True
    else:
        name, factor = next(iter(factors.items()))
        equation = Relation(printed, "=", factor * true)
        judgement = replace(
            with_remark(
                implication(case, space, [equation], by_sides), f"it has the factor of {name}"
            ),
            correct=equation.right,
            target=lambda: Target(points, values=[points.column(equation.right)]),
        )
        is_certain = len(factors) > 1 or vanishes(points, factor**2 - 1)
        if judgement.fails and not is_certain:
            undecided(f"it and {name} do not belong to one polynomial, so one of them is wrong")
    if judgement.fails and not ours.is_only_force:
        undecided("it may be for another force of infection; claim the whole polynomial")
    return UNCONFIRMED if judgement.fails and not has_the_equilibria(case, ours) else judgement


def _of_one_sign(scope: Scope, space: Space, printed: sp.Expr, true: sp.Expr) -> Judgement:
    """A coefficient on its own can differ from ours by any factor that never vanishes."""
    case, points = scope.case, scope.case.sampler.sample(space)
    sign = -1 if np.sum(np.sign(points.column(printed * true))) < 0 else 1
    if vanishes(points, printed - sign * true):
        return implication(case, space, [Relation(printed, "=", sign * true)], by_sides)

    def describe(point: PrecisePoint, _: Any) -> Witness:
        remark = "Their ratio has the other sign elsewhere, so it is no factor of the polynomial."
        return point.witness(point.value(printed), point.value(true), remark)

    nonzero = space.given(Relation(true, "!="))
    judgement = implication(case, nonzero, [Relation(sign * printed * true, ">")], describe)
    if not judgement.holds:
        return replace(judgement, correct=true)
    method = "it is ours times a factor of one sign, which only the other coefficients can check"
    return Judgement("supported", method)


def _powers(ours: Polynomial) -> Iterator[tuple[sp.Rational, str]]:
    """The powers of the level that a paper may call R0, ours first."""
    yield sp.Rational(1, ours.order), ""
    if ours.order > 1:
        yield sp.S.One, f"it takes R0 as ours to the power {ours.order}"


def fold(scope: Scope, ordinary: Check) -> Judgement:
    """The value of R0 at which two endemic states meet."""
    ours = outbreak.fold(scope.case, scope.claim)
    scope = replace(scope, claim=replace(scope.claim, at=None))
    if scope.claim.scenario:
        judgement = under_any(scope, ordinary, _folds_of_scenario(scope, ours))
    else:
        judgement = _fold_in_general(scope, ours)
    return (
        UNCONFIRMED if judgement.fails and not has_the_equilibria(scope.case, ours) else judgement
    )


def _fold_in_general(scope: Scope, ours: Polynomial) -> Judgement:
    """Formulas for it may hold the rate of transmission, and need agree only at the fold itself."""
    case, printed = scope.case, printed_value(scope)
    middle = ours.coefficients[1]
    space = scope.space(printed, ours.fold, ours.level)
    two_roots = space.given(Relation(middle, "<"), Relation(ours.fold, ">"))
    at_fold = space.given(Relation(middle, "<"), Relation(ours.level, "=", ours.fold))
    attempts = ((two_roots, ours.fold), (at_fold, ours.level))
    for where, level in attempts:
        for power, remark in _powers(ours):
            if vanishes(case.sampler.search(where), printed - level**power):
                equation = Relation(printed ** (1 / power), "=", level)
                judgement = implication(case, where, [equation], by_sides)
                if judgement.holds:
                    return with_remark(judgement, remark)

    def describe(point: PrecisePoint, failed: Any) -> Witness:
        remark = "Two endemic states meet here, and the true value is R0."
        return replace(by_sides(point, failed), remark=remark)

    power = sp.Rational(1, ours.order)
    judgement = implication(case, at_fold, [Relation(printed, "=", ours.level**power)], describe)
    return replace(judgement, correct=ours.fold**power)


def _folds_of_scenario(scope: Scope, ours: Polynomial) -> Iterator[Convention]:
    """The fold that transmission reaches, and the value of each formula for it as things stand."""
    at_scenario = "it is the formula at the scenario's rates, which are not those of the fold"
    levels = [*((level, "") for level in _fold_levels(scope, ours)), (ours.fold, at_scenario)]
    for level, how in levels:
        for power, remark in _powers(ours):
            yield Convention({"fold_number": level**power}, "; ".join(filter(None, (how, remark))))
    for other, value in earlier(scope, "fold_number"):
        yield Convention({"fold_number": value}, f"it is the value of the formula in {other.id}")


def _fold_levels(scope: Scope, ours: Polynomial) -> Iterator[sp.Expr]:
    """The level at each fold, as the rates of transmission are scaled together."""
    point = scope.case.sampler.base(scope.space(ours.level, ours.fold)).evenly(1)
    if not len(point):
        return

    def scaled(scales: Any) -> Points:
        copies = point.take([0] * len(scales))
        return copies.with_values({p: copies.values[p] * scales for p in ours.rates})

    def gap(scale: float) -> float:
        return float(scaled(np.array([scale], float)).column(ours.level - ours.fold)[0])

    gaps = scaled(SCALES).column(ours.level - ours.fold)
    signs = np.sign(gaps)
    for k in np.flatnonzero(signs[:-1] * signs[1:] < 0):
        below, above = (SCALES[k], gaps[k]), (SCALES[k + 1], gaps[k + 1])
        there = scaled(np.array([brent.zero(gap, below, above, 1e-300)]))
        if there.column(ours.coefficients[1])[0] < 0:
            yield sp.Rational(repr(float(there.column(ours.level)[0])))
