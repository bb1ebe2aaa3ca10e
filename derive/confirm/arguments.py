"""The global arguments, tested on the right-hand side at random states."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence

import flint
import numpy as np
import sympy as sp

from derive.confirm.equilibria import confirm_condition
from derive.confirm.ledger import Ledger
from derive.confirm.linearisation import AUTOMATIC, STEP, random_state
from derive.confirm.points import Locator, Point, Rates, floats
from derive.confirm.samples import SEED, Sample
from derive.confirm.values import Ball, Values, ball, real, sign
from derive.model.system import Model
from derive.notation.atoms import Delayed
from derive.numeric.spectrum.roots import rightmost_roots
from derive.symbolic.arguments import (
    Boundedness,
    Conservation,
    Extinction,
    Invasion,
    Positivity,
    Volterra,
)

# So many states are drawn, with coordinates between 1 / SPREAD and SPREAD in size.
STATES = 6
SPREAD = 30.0
METHOD = "the right-hand side at random states"


def _states(model: Model, values: Values, sample: Sample) -> Iterator[tuple[list[Ball], Values]]:
    """Random states in the domain, and the values of expressions there."""
    generator = random.Random(f"{SEED} {sample.label}")
    for _ in range(STATES):
        state = random_state(model, generator, SPREAD)
        at_state = values.given(dict(zip(model.variables, state, strict=True)))
        if at_state.all_hold(model.assumptions) is not False:
            yield state, at_state


def _not_above(low: Ball, high: Ball) -> bool | None:
    """False only if low > high for certain. None if either is undefined."""
    return sign(high - low) != -1 if (high - low).is_finite() else None


def _derivative_along_flow(
    function: sp.Expr, variables: tuple[sp.Symbol, ...], rates: list[Ball], values: Values
) -> Ball:
    """The derivative of a function of the state along the flow, by central differences."""
    # The radius of an equilibrium's coordinates would swamp so small a difference.
    values = values.given({symbol: value.mid() for symbol, value in values.numbers.items()})

    def after(time: float) -> Ball:
        pairs = zip(variables, rates, strict=True)
        return values.given({x: values(x) + time * f.mid() for x, f in pairs})(function)

    return ball((after(STEP) - after(-STEP)) / (2 * STEP), 1e-24)


def confirm_positivity(
    result: Positivity, locator: Locator, sample: Sample, ledger: Ledger
) -> None:
    """Where a variable is zero its rate is the derived inflow, which is not negative if proved."""
    model, rates = locator.model, Rates(locator.model, sample)
    comparison = ledger.of("", "positivity", "The rates on the boundary", METHOD)
    generator = random.Random(f"{SEED} {sample.label}")
    names = [*model.variables, *(Delayed(x, lag) for lag in model.lags for x in model.variables)]
    for i, inflow in enumerate(result.inflows):
        states = [x for _ in model.states for x in random_state(model, generator)]
        states[i] = ball(0)
        values = locator.values(sample).given(dict(zip(names, states, strict=True)))
        rate = rates(states)[i]
        comparison.equal([values(inflow.rate)], [rate], sample.label)
        if inflow.proved and values.all_hold(model.assumptions) is not False:
            comparison.same(_not_above(ball(0), rate), True, sample.label)


def confirm_boundedness(
    result: Boundedness, locator: Locator, sample: Sample, ledger: Ledger
) -> None:
    """The weighted sum W satisfies W' + rate W <= supply, for a positive rate."""
    comparison = ledger.of("", "boundedness", "The bound on the weighted sum", METHOD)
    values, rates = locator.values(sample), Rates(locator.model, sample)
    if not values.all_hold(result.provided):
        return
    rate = min((values(limit.right) for limit in result.rate_limits), key=real, default=ball(1))
    comparison.same(sign(rate), 1, sample.label)
    for state, at_state in _states(locator.model, values.given({result.rate: rate}), sample):
        change = sum(at_state(w) * f for w, f in zip(result.weights, rates(state), strict=True))
        comparison.equal([at_state(result.derivative)], [change], sample.label)
        bounded = _not_above(change + rate * at_state(result.total), at_state(result.supply))
        comparison.same(bounded, True, sample.label)


def confirm_extinction(
    result: Extinction, locator: Locator, sample: Sample, ledger: Ledger
) -> None:
    """Variables fall above their ceilings; below them, per capita growth is within the bound."""
    comparison = ledger.of("", "extinction", extinction_title(result), METHOD)
    variables, rates = locator.model.variables, Rates(locator.model, sample)
    values, i = locator.values(sample), variables.index(result.variable)
    confirm_condition(result.condition, values, comparison, sample.label)
    for state, at_state in _states(locator.model, values, sample):
        comparison.equal([at_state(result.growth)], [rates(state)[i] / state[i]], sample.label)
        for ceiling in result.ceilings:
            j, top = variables.index(ceiling.symbol), values(ceiling.value)
            if sign(state[j] - top) == 1:
                comparison.same(sign(rates(state)[j]), -1, sample.label)
                state[j] = top
        comparison.same(
            _not_above(rates(state)[i] / state[i], values(result.bound)), True, sample.label
        )


def confirm_volterra(result: Volterra, point: Point, locator: Locator, ledger: Ledger) -> None:
    """V' is the sum of w (1 - x*/x) x', and is not positive where the conditions hold."""
    comparison = ledger.of("", "volterra", volterra_title(result), METHOD)
    where = point.sample.label
    comparison.same(all(sign(point.values(w)) != -1 for w in result.weights), True, where)
    variables = locator.model.variables
    for state, at_state in _states(locator.model, point.values, point.sample):
        rows = zip(result.weights, state, point.state, point.rates(state), strict=True)
        terms = [at_state(w) * (1 - rest / x) * f for w, x, rest, f in rows]
        change, scale = sum(terms, ball(0)), max(abs(real(term)) for term in terms)
        along = _derivative_along_flow(result.function, variables, point.rates(state), at_state)
        comparison.equal([at_state(result.derivative), along], [change] * 2, where, scale)
        if point.values.all_hold(result.provided):
            comparison.same(_not_above(change, ball(0)), True, where)


def confirm_invasions(
    invasions: Sequence[Invasion], point: Point, locator: Locator, ledger: Ledger
) -> None:
    """The rates are those of the Jacobian, and one is positive if the absent variables grow."""
    what, where = invasions_title(invasions[0].equilibrium), point.sample.label
    comparison = ledger.of("", "persistence", what, AUTOMATIC)
    variables, total = locator.model.variables, point.total

    def block(group: Sequence[sp.Symbol]) -> flint.acb_mat:
        rows = list(map(variables.index, group))
        return flint.acb_mat([[total[i, j] for j in rows] for i in rows])

    for invasion in invasions:
        numeric = -(-block(invasion.invaders)).det()
        comparison.equal([point.values(invasion.rate)], [numeric], where)
        confirm_condition(invasion.condition, point.values, comparison, where)
    absent = floats(block([x for x in variables if x not in point.face]))
    signs = [sign(point.values(invasion.rate)) for invasion in invasions]
    if np.isfinite(absent).all() and None not in signs:
        comparison.same(1 not in signs, rightmost_roots(absent[None], []).stable, where)


def invasions_title(key: str) -> str:
    return f"The invasion rates at {key}"


def extinction_title(result: Extinction) -> str:
    return f"The bound on the growth of {result.variable}"


def volterra_title(result: Volterra) -> str:
    return f"The Volterra function for {result.equilibrium}"


def confirm_global(locator: Locator, sample: Sample, ledger: Ledger) -> None:
    """All the global arguments of an analysis, at one admissible parameter set."""
    analysis, undelayed = locator.analysis, locator.undelayed(sample)
    if analysis.positivity:
        confirm_positivity(analysis.positivity, locator, sample, ledger)
    if analysis.boundedness:
        confirm_boundedness(analysis.boundedness, locator, undelayed, ledger)
    for extinction in analysis.extinctions:
        confirm_extinction(extinction, locator, undelayed, ledger)
    invasions = analysis.persistence.invasions if analysis.persistence else ()
    if not invasions and not analysis.volterra:
        return
    for equilibrium, point in locator.matched(undelayed):
        if rates := [i for i in invasions if i.equilibrium == equilibrium.key]:
            confirm_invasions(rates, point, locator, ledger)
        for function in (v for v in analysis.volterra if v.equilibrium == equilibrium.key):
            confirm_volterra(function, point, locator, ledger)


def confirm_conservation(
    result: Conservation, full: Model, reduced: Model, sample: Sample, ledger: Ledger
) -> None:
    """Each total is constant, and on its level the reduced model has the same rates."""
    comparison = ledger.of("", "conservation", "The conserved totals and the reduced model", METHOD)
    variables, kept = full.variables, result.reduced.variables
    for state, at_state in _states(full, Values(sample.values, full.functions), sample):
        rates = Rates(full, sample)(state)
        scale = max(abs(real(f)) for f in rates)
        changes = [
            _derivative_along_flow(total.value, variables, rates, at_state)
            for total in result.totals
        ]
        comparison.equal(changes, [ball(0)] * len(changes), sample.label, scale)
        level = Sample({**sample.values, **{t.symbol: at_state(t.value) for t in result.totals}})
        eliminated = [at_state.given(level.values)(name.value) for name in result.eliminated]
        comparison.equal(
            eliminated, [at_state(name.symbol) for name in result.eliminated], sample.label
        )
        reduced_rates = Rates(reduced, level)([at_state(x) for x in kept])
        comparison.equal(
            reduced_rates, [rates[variables.index(x)] for x in kept], sample.label, scale
        )
