"""Proofs of global properties. Each returns its method, or None.

A proof first establishes that the model is autonomous, that no variable falls where it is zero, and
that the equations have no pole or jump at a positive state. A ceiling is a proved limsup.

- An upper bound on a positively weighted sum W, by comparison: A ceiling covers it; or W' is at
  most a + sum(s_i x_i - q_i x_i^2), which falls in each x_i and is negative for W > B, faces
  included; or W' <= g(W), with g continuous and negative above B.
- An upper bound, by compactness: There is no delay. W is linear with every weight positive, or a
  positive definite quadratic (also in the real domain). W' is continuous and negative wherever W >
  B, faces included.
- A lower bound: W' is above a concave function that is positive for 0 < W < B.
- Boundedness (Gronwall): Each variable has a ceiling, or is in a positively weighted sum that never
  grows or falls when large. Or it has a linear loss, and gains only what bounded variables lose or
  supply, at any delay.
- Extinction: Some variables obey x' <= (F - V) x, where F >= 0, V is an M-matrix and F V^-1 has a
  spectral radius below 1. Gains may be delayed.
- Extinction at a radius of 1 (LaSalle): Solutions are bounded, the equations are continuous on the
  faces, F - V is irreducible where the left eigenvector is positive, and the estimate cannot stay
  exact.
- Global stability on the boundary: The absent variables die out. The others obey a stable linear or
  logistic equation, up to terms that vanish with them, or are the last member of a total that
  converges or is conserved.
- Global stability otherwise (LaSalle): There is no delay. A Volterra function with positive weights
  never grows, and the equilibrium is the only bounded orbit on which it is constant. A variable
  that it leaves out is linear in itself, or bounded.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeVar

import sympy as sp

from derive.audit.expressions.quantities import rate
from derive.audit.proof.prover import Proofs
from derive.audit.properties.solutions.lasalle import isolates
from derive.audit.properties.solutions.setting import Setting
from derive.audit.sampling.space import state_of
from derive.budget import within
from derive.errors import OutOfBudget
from derive.model.paper import NamedEquilibrium
from derive.notation.atoms import Relation
from derive.symbolic.equilibria.enumeration import local_facts_by_key
from derive.symbolic.longrun import bounds, volterra
from derive.symbolic.longrun.boundedness import THEOREM as GRONWALL
from derive.symbolic.longrun.ceilings import parameter_premises
from derive.symbolic.longrun.comparison import Comparison, comparison, siphons

P = ParamSpec("P")
T = TypeVar("T")

# The time of one proof, so that the search still gets its turn.
SECONDS = 8
# A Volterra function needs every equilibrium in symbols.
MAX_VOLTERRA = 4


def attempted(
    proof: Callable[Concatenate[Setting, P], T], setting: Setting, *args: P.args, **keys: P.kwargs
) -> T | None:
    """The result of a proof, or None if it runs out of budget."""
    name = f"{proof.__name__} in claim {setting.scope.claim.id}"
    try:
        return within(SECONDS, lambda: proof(setting, *args, **keys), name)
    except OutOfBudget:
        return None


def bounded(setting: Setting) -> str | None:
    if setting.region and bounds.is_bounded(setting.region):
        return f"proved by weighted sums of the variables. {GRONWALL}"
    return None


def bound(setting: Setting, quantity: sp.Expr, level: sp.Expr, is_upper: bool) -> str | None:
    model, region = setting.model, setting.region
    quantity, level = setting.written_out(quantity), setting.written_out(level)
    argument = None
    if region and is_upper:
        argument = bounds.upper_bound(region, quantity, level)
    elif region:
        argument = bounds.lower_bound(region, quantity, level)
    if argument is None and is_upper and (region or model.domain == "real"):
        facts = parameter_premises(model, setting.premises)
        argument = bounds.on_compact_shells(model, facts, quantity, level)
    return f"proved {argument}" if argument else None


def _dies_out(argument: Comparison) -> str:
    variables = ", ".join(map(str, argument.infected))
    return f"proved by a linear estimate of the rates of {variables}. {argument.theorem}"


def extinct(setting: Setting, variable: sp.Symbol) -> str | None:
    model = setting.model
    if setting.region is None:
        return None
    for absent in siphons(model, variable):
        argument = comparison(model, absent, setting.premises)
        if argument and argument.holds:
            return _dies_out(argument)
    return None


def attracts_by_comparison(setting: Setting, at: NamedEquilibrium) -> str | None:
    absent = [x for x in setting.model.variables if x not in at.nonzero]
    argument = comparison(setting.model, absent, setting.premises) if absent else None
    if argument is None or not (argument.holds and argument.attracts):
        return None
    method = _dies_out(argument)
    if at.nonzero:
        return f"{method} The others then obey a stable linear or logistic equation."
    return method


def attracts_by_volterra(setting: Setting, at: NamedEquilibrium) -> str | None:
    """Global stability by a Volterra function and LaSalle's invariance principle.

    The function's level sets are compact inside the orthant, so the principle covers each solution.
    A variable that the function leaves out acts on no other, and must decay linearly.
    """
    model, region = setting.model, setting.region
    if region is None or setting.is_delayed or setting.on_state:
        return None
    if len(model.variables) > MAX_VOLTERRA:
        return None
    equilibria = local_facts_by_key(model).items()
    on_face = [(key, local) for key, local in equilibria if local.branch.nonzero == at.nonzero]
    if len(on_face) != 1:
        return None
    key, local = on_face[0]
    proof = volterra.volterra(key, local, setting.premises)
    if proof is None or proof.provided:
        return None
    method = f"proved with a Volterra function. {proof.theorem}"
    if proof.strict:
        return method
    rows = zip(model.variables, model.rhs, proof.weights, strict=True)
    may_blow_up = any(weight == 0 and f.diff(x).has(x) for x, f, weight in rows)
    if may_blow_up and not bounds.is_bounded(region):
        return None
    state = state_of(model, at)
    coordinates = {local.state[x]: state[x] for x in at.nonzero if local.state[x].is_Symbol}
    weights = {
        x: sp.S(w.xreplace(coordinates))
        for x, w in zip(model.variables, proof.weights, strict=True)
        if w != 0
    }
    function = sp.Add(*(w * volterra.term(x, state[x]) for x, w in weights.items()))
    derivative = rate(model, function, delays=False)
    space = setting.space.about(derivative)
    prover = Proofs(space, setting.case.sampler.sample(space))
    never_grows = prover.implies(Relation(derivative, "<="))
    if never_grows and isolates(setting, function, derivative, at):
        return f"{method} That set is the equilibrium."
    return None
