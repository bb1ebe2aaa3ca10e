"""Solutions that start positive never turn negative."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import sympy as sp

from derive.audit.implication import implication
from derive.audit.judgement import Judgement, Shown, weakest
from derive.audit.properties.solutions.proofs import attempted
from derive.audit.properties.solutions.search import BY_SIMULATION, contradiction
from derive.audit.properties.solutions.setting import Setting, closed
from derive.audit.properties.solutions.starts import CROSS_CHECKS, initial_state, starts
from derive.audit.sampling.witness import PrecisePoint, precise_points
from derive.audit.verdict import Witness
from derive.errors import InputError
from derive.notation.atoms import Delayed, Relation
from derive.numeric.attractors.fate import turns_negative
from derive.symbolic.algebra.terms import shapes
from derive.symbolic.equilibria.faces import at, is_defined
from derive.symbolic.longrun.positivity import positivity


def check(setting: Setting) -> Judgement:
    """Whether solutions that start positive stay nonnegative.

    They do if no variable has a negative rate where it is zero. A few simulations check that.
    """
    model, space = setting.model, setting.space
    if model.domain == "real":
        signs = [Relation(x, ">") for x in model.variables]
        from_positive = replace(setting, space=space.given(*signs))
    else:
        from_positive = setting
    argument = positivity(model, setting.premises)
    method = f"proved: no variable falls where it is zero. {argument.theorem}"
    unproved = [inflow.variable for inflow in argument.inflows if not inflow.proved]
    judgement = weakest([Judgement("verified", method), *(_at_zero(setting, x) for x in unproved)])
    if not judgement.holds:
        return judgement
    witness = _crossing(from_positive)
    if witness is None:
        return judgement
    if judgement.outcome == "verified" and not setting.on_state:
        raise contradiction(setting, method, witness)
    return Judgement("refuted", BY_SIMULATION, witness, shown=Shown.SOLUTION)


def _crossing(setting: Setting) -> Witness | None:
    """A start from which a simulation falls through zero."""
    model = setting.simulated
    space, points = starts(setting, CROSS_CHECKS)
    for point in precise_points(space, points, CROSS_CHECKS // 2):
        try:
            if turns_negative(model, point.parameters, initial_state(point)):
                return point.witness("at least 0", "negative", "The solution starts from here.")
        except InputError:  # A lag is negative here, or the equations cannot be simulated.
            continue
    return None


def _limit_at_zero(setting: Setting, rate: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    signed = {s: sp.Dummy(positive=True) for state in setting.model.states for s in state}
    try:
        limit = sp.limit(rate.xreplace(signed), signed[x], 0)
    except NotImplementedError:
        return None
    if not is_defined(limit) or limit.has(sp.Limit, sp.AccumBounds):
        return None
    return limit.xreplace({dummy: s for s, dummy in signed.items()})


def _inflow(setting: Setting, x: sp.Symbol) -> sp.Expr | None:
    """The limit of the rate of x as x falls to zero, in present and past states."""
    model = setting.model
    rate = model.rhs[model.variables.index(x)]
    inflow = at(model, rate, {x: sp.S.Zero})
    if not is_defined(inflow):
        inflow = attempted(_limit_at_zero, setting, rate, x)
    if inflow is None:
        return None
    past: dict[sp.Expr, sp.Expr] = {}
    for lag, state in zip(model.lags, model.states[1:], strict=True):
        past |= {s: Delayed(y, lag) for y, s in zip(model.variables, state, strict=True)}
    return inflow.xreplace(past)


def _is_a_stage(setting: Setting, x: sp.Symbol) -> bool:
    """Whether x loses after a delay what it gained before, as a class of juveniles does."""
    model = setting.model
    present = {s: y for state in model.states for s, y in zip(state, model.variables, strict=True)}
    terms = shapes(model.rhs[model.variables.index(x)], tuple(present))
    losses = (
        shape for shape, c in terms.items() if c.is_negative and not shape.has(*model.variables)
    )
    return any(
        shape != 1 and terms.get(shape.xreplace(present), sp.S.Zero).is_positive for shape in losses
    )


def _at_zero(setting: Setting, x: sp.Symbol) -> Judgement:
    """Where the inflow is negative, a solution that starts just above zero crosses it."""
    space, inflow = setting.space, _inflow(setting, x)
    if inflow is None:
        return Judgement("undecided", f"the rate of {x} has no finite limit as {x} falls to zero")
    if _is_a_stage(setting, x):
        reason = f"{x} loses after a delay what it gained before, so it stays positive only if"
        return Judgement("undecided", f"{reason} its initial value matches the history")
    on_face = replace(space, hypotheses=setting.on_constants).about(inflow)
    at_zero = setting.on_state_at({x: sp.S.Zero})
    on_face = on_face.given(*(closed(h) if isinstance(h, Relation) else h for h in at_zero))
    if space.model.domain == "real":
        states = (s for s in on_face.unknowns if s.has(*space.model.variables))
        on_face = on_face.given(*(Relation(s, ">") for s in states))

    def describe(point: PrecisePoint, _: Any) -> Witness:
        remark = f"The rate of {x} where {x} is zero, which a solution beside this state crosses."
        return point.witness("at least 0", point.value(inflow), remark)

    judgement = implication(setting.case, on_face, [Relation(inflow, ">=")], describe)
    if judgement.outcome == "vacuous" or (judgement.holds and setting.on_state):
        method = f"{x} does not fall at zero in the states assumed, which solutions may leave"
        return Judgement("supported", method)
    return judgement
