"""F, V and R0, its sensitivity indices, and the Lyapunov function of the disease-free state."""

from __future__ import annotations

import random
from collections.abc import Sequence

import flint
import numpy as np
import sympy as sp

from derive.confirm.epidemic.setting import Setting
from derive.confirm.ledger import Comparison
from derive.confirm.linearisation import STEP, random_state
from derive.confirm.points import floats
from derive.confirm.reproduction import TOLERANCE, meets_hypotheses
from derive.confirm.samples import SEED
from derive.confirm.values import Ball, ball, real, sign, vanishes
from derive.numeric.spectrum.roots import rightmost_roots
from derive.symbolic.epidemic.generation import Strain
from derive.symbolic.epidemic.lyapunov import GlobalStability
from derive.symbolic.epidemic.sensitivity import Sensitivity

# The relative step of a difference in floating point, and the size of a small outbreak.
RELATIVE_STEP = sp.Rational(1, 10**5)
SMALL = 1e-30
STATES = 12


def _split(setting: Setting) -> tuple[flint.acb_mat, flint.acb_mat]:
    """F by differences of the new infections, and V from it and the model's own Jacobian."""
    rows, state = setting.infected_rows, setting.disease_free
    births, columns = setting.epidemic.compartments.infections, []
    for j in rows:
        ahead = setting.at([x.mid() + (STEP if i == j else 0) for i, x in enumerate(state)])
        columns.append([ball(ahead(term) / STEP, 1e-25) for term in births])
    f, jacobian = flint.acb_mat(columns).transpose(), setting.jacobian(state)
    return f, f - flint.acb_mat([[jacobian[i, j] for j in rows] for i in rows])


def radius(setting: Setting, strain: Strain | None = None) -> float:
    """The spectral radius of F V^-1, or of the block of one strain. NaN where it is no R0."""
    f, v = map(floats, _split(setting))
    if not np.isfinite([f, v]).all() or not meets_hypotheses(f, v):
        return np.nan
    infected = setting.epidemic.compartments.infected
    rows = [infected.index(x) for x in (strain.infected if strain else infected)]
    return float(np.abs(np.linalg.eigvals((f @ np.linalg.inv(v))[np.ix_(rows, rows)])).max())


def confirm_generation(setting: Setting, comparison: Comparison) -> None:
    """The equations in their names, the matrices, each radius, and what it decides."""
    c, generation = setting.epidemic.compartments, setting.epidemic.generation
    where, values = setting.where, setting.values
    state = random_state(c.model, random.Random(SEED))
    inside, rates = setting.at(state), setting.rates(state)
    comparison.equal(list(map(inside, c.equations)), rates, where)
    net = [inside(f - v) for f, v in zip(c.infections, generation.transitions, strict=True)]
    comparison.equal(net, [rates[i] for i in setting.infected_rows], where)
    state = setting.disease_free
    comparison.equal(setting.rates(state), [ball(0)] * len(state), where, 1.0)
    comparison.equal(list(map(values, generation.disease_free.point)), state, where)
    matrices = (generation.f, generation.v, generation.inverse, generation.matrix)
    f, v, inverse, product = map(setting.matrix, matrices)
    for derived, numeric in zip((f, v), _split(setting), strict=True):
        comparison.equal(derived.entries(), numeric.entries(), where)
    identity = v**0
    comparison.equal((v * inverse).entries(), identity.entries(), where)
    comparison.equal((product * v).entries(), f.entries(), where)
    for strain in generation.strains:
        if (number := radius(setting, strain)) > 0:
            comparison.within(abs(real(values(strain.value)) / number - 1), TOLERANCE, where)
        if strain.level is not None:
            comparison.equal([values(strain.deficit)], [1 - values(strain.level)], where, 1.0)
    number = radius(setting)
    if generation.strains and number > 0:
        largest = max(real(values(strain.value)) for strain in generation.strains)
        comparison.within(abs(largest / number - 1), TOLERANCE, where)
    if generation.decides and abs(number - 1) > TOLERANCE:
        stable = rightmost_roots(floats(setting.jacobian(state))[None], []).stable
        comparison.same(number < 1, stable, where)


def confirm_sensitivity(
    result: Sensitivity, setting: Setting, comparison: Comparison
) -> dict[sp.Symbol, float]:
    """Each index against a central difference of the numerical radius. Returns the indices."""
    number, indices = radius(setting, result.strain), {n.symbol: n.value for n in result.indices}
    if not number > 0:
        return {}
    for p in setting.epidemic.compartments.model.parameters:
        sides = (setting.sample.values[p] * (1 + side * RELATIVE_STEP) for side in (1, -1))
        ahead, behind = (radius(setting.moved({p: side}), result.strain) for side in sides)
        numeric = (ahead - behind) / (2 * float(RELATIVE_STEP) * number)
        error = abs(real(setting.values(indices.get(p, 0))) - numeric) / max(1, abs(numeric))
        # The error of the difference grows with the square of the index.
        comparison.within(error, TOLERANCE * max(1, numeric**2), setting.where)
    numbers = {p: real(setting.values(index)) for p, index in indices.items()}
    return {p: value for p, value in numbers.items() if np.isfinite(value)}


def _at_limits(
    result: GlobalStability, setting: Setting, state: Sequence[Ball], generator: random.Random
) -> list[Ball] | None:
    """The state with each converging total filled up in one variable; None if it is overfull."""
    state = list(state)
    for total, level in result.limits:
        whole = setting.epidemic.compartments.in_state(total)
        i = generator.choice([i for i, x in enumerate(setting.variables) if whole.has(x)])
        there = setting.at(state)
        missing = there(level - total) / there(sp.diff(whole, setting.variables[i]))
        if sign(missing) != 1:
            return None
        state[i] += missing
    return state


def confirm_global_stability(
    result: GlobalStability, setting: Setting, comparison: Comparison
) -> None:
    """In its region the function is not negative, and changes no faster than its bound."""
    model, where = setting.epidemic.compartments.model, setting.where
    values = setting.values.given(names=result.names)
    numbers = (values(strain.symbol) for strain in setting.epidemic.generation.strains)
    if result.only_below and any(sign(1 - number) != 1 for number in numbers):
        return
    weights = [values(sp.diff(result.function, x)) for x in model.variables]
    comparison.same(-1 in map(sign, weights), False, where)

    def is_in_region(state: Sequence[Ball]) -> bool:
        there = setting.at(state)
        are_at_limits = all(vanishes(there(level - total)) for total, level in result.limits)
        return are_at_limits and all(
            sign(there(top - total)) != -1 for total, top in result.ceilings
        )

    def change_and_bound(state: Sequence[Ball]) -> tuple[Ball, Ball]:
        change = sum(w * f for w, f in zip(weights, setting.rates(state), strict=True))
        return change, setting.at(state).given(names=result.names)(result.bound)

    comparison.same(is_in_region(setting.disease_free), True, where)
    generator = random.Random(f"{SEED} {where}")
    size = max(*map(real, setting.disease_free), 1e-300) if any(setting.disease_free) else 1.0
    for _ in range(STATES):
        drawn = random_state(model, generator, 30.0)
        shrunk = ([x * size / 2**k for x in drawn] for k in range(40))
        filled = (_at_limits(result, setting, state, generator) for state in shrunk)
        state = next((s for s in filled if s and is_in_region(s)), None)
        if state and setting.at(state).all_hold(model.assumptions) is not False:
            change, bound = change_and_bound(state)
            comparison.same(sign(bound - change) == -1, False, where)
    # In a small outbreak the bound is sharpest.
    outbreak = list(setting.disease_free)
    for i in setting.infected_rows:
        outbreak[i] = ball(SMALL * generator.uniform(1, 2))
    change, bound = change_and_bound(outbreak)
    comparison.within(max(real(change - bound) / SMALL, 0.0), TOLERANCE, where)
