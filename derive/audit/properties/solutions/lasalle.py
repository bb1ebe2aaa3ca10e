"""Where a Lyapunov function is least, and what can stay where its derivative vanishes."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import sympy as sp

from derive.audit.proof.prover import Proofs
from derive.audit.properties.solutions.setting import Setting
from derive.audit.sampling.space import concrete, mapped, sides, state_of
from derive.model.paper import NamedEquilibrium
from derive.notation.atoms import TIME, Relation
from derive.symbolic.algebra.facts import Facts
from derive.symbolic.algebra.inequalities import AnyOf, Statement
from derive.symbolic.algebra.rational import is_zero
from derive.symbolic.equilibria.faces import is_defined
from derive.symbolic.longrun.ceilings import replenished
from derive.symbolic.longrun.estimates import is_continuous


def _closure(setting: Setting, function: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """New symbols for the variables, which may be zero unless the function is infinite there."""
    symbols: dict[sp.Expr, sp.Expr] = {}
    for x in setting.model.variables:
        if setting.model.domain == "real":
            symbols[x] = sp.Dummy(x.name, real=True)
        elif sp.S(function.xreplace({x: sp.S.Zero})).has(sp.zoo):
            symbols[x] = sp.Dummy(x.name, positive=True)
        else:
            symbols[x] = sp.Dummy(x.name, nonnegative=True)
    return symbols


def _is_impossible(
    setting: Setting, statements: Sequence[Statement], closure: dict[sp.Expr, sp.Expr]
) -> bool:
    """Whether it is proved that no state of the closure satisfies all the statements."""
    space = setting.space
    closed = [mapped(s, lambda side: space.names.substituted(side, closure)) for s in statements]
    return Proofs(space, setting.case.sampler.sample(space)).impossible(closed)


def _names_only(setting: Setting, statement: Statement, x: sp.Symbol) -> bool:
    named = setting.space.names.support(*sides([statement]))
    return named.intersection(setting.model.variables) == {x}


def is_definite(setting: Setting, function: sp.Expr, at: NamedEquilibrium) -> bool:
    """Whether the function is proved to be larger at every other assumed state than at `at`.

    A sum of functions of one variable each is taken a term at a time.
    """
    state, closure = state_of(setting.model, at), _closure(setting, function)
    least = function.xreplace(state)
    if not is_defined(sp.S(least)) or not all(function.has(x) for x in state):
        return False
    if not all(is_zero(function.diff(x, y)) for x, y in combinations(state, 2)):
        elsewhere = AnyOf(tuple((Relation(x, "!=", c),) for x, c in state.items()))
        return _is_impossible(
            setting, [Relation(function, "<=", least), elsewhere, *setting.on_state], closure
        )
    for x, centre in state.items():
        along = function.xreplace({y: c for y, c in state.items() if y != x})
        dips: list[Statement] = [Relation(along - least, "<="), Relation(x, "!=", centre)]
        dips += [h for h in setting.on_state if _names_only(setting, h, x)]
        if not _is_impossible(setting, dips, closure):
            return False
    return True


def isolates(
    setting: Setting,
    function: sp.Expr,
    derivative: sp.Expr,
    at: NamedEquilibrium,
    region: Sequence[Relation] = (),
) -> bool:
    """Whether the equilibrium is the only bounded orbit of an ODE on which the derivative is 0.

    A variable that is forced to its coordinate is constant, so its rate is 0 too, which may force
    the next. The orbit may lie in a face, and so the equations must be continuous there.
    """
    space, model = setting.space, setting.model
    if model.lags or any(f.has(TIME) for f in (function, *model.equations)):
        return False
    closure = _closure(setting, function)
    facts = Facts((*space.assumptions, *space.signs, *setting.premises), model.functions)
    totals = replenished(setting.region) if setting.region else []
    nonzero = [total.xreplace(closure) for total in totals]
    for expr in (function, *model.equations):
        in_full = concrete(space, space.names.written_out(expr))
        if not is_continuous(in_full.xreplace(closure), facts, nonzero):
            return False
    state, rates = state_of(model, at), dict(zip(model.variables, model.equations, strict=True))
    known: list[Statement] = [Relation(derivative, ">="), *region]
    forced: dict[sp.Expr, sp.Expr] = {}

    def is_forced(x: sp.Symbol) -> bool:
        rate = sp.S(rates[x].xreplace(forced))
        others = (y for y in model.variables if y != x)
        is_linear = not rate.has(*others) and not rate.diff(x).has(x)
        # The only bounded orbit of x' = a - b x is constant.
        if is_linear and facts.proves(Relation(rate.diff(x), "<")):
            return True
        so_far = [mapped(s, lambda side: space.names.substituted(side, forced)) for s in known]
        return _is_impossible(setting, [*so_far, Relation(x, "!=", state[x])], closure)

    while free := [x for x in model.variables if x not in forced]:
        x = next(filter(is_forced, free), None)
        if x is None:
            return False
        forced[x] = state[x]
        known.append(Relation(rates[x], "="))
    return True
