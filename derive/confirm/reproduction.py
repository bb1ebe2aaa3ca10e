"""R0 against the numerical Jacobian of the infected variables at the disease-free state."""

from __future__ import annotations

import random
from dataclasses import dataclass

import flint
import numpy as np

from derive.confirm.equilibria import confirm_condition
from derive.confirm.ledger import Comparison, Ledger
from derive.confirm.linearisation import AUTOMATIC, random_state
from derive.confirm.points import Rates, floats
from derive.confirm.samples import SEED, Sample
from derive.confirm.values import Values, ball, real, sign
from derive.model.system import Model
from derive.numeric.spectrum.roots import rightmost_roots
from derive.symbolic.arguments import Reproduction

# The spectral radius is computed in floating point, where a double root loses half the digits.
TOLERANCE = 1e-6
THRESHOLD = "R_0, and that R_0 = 1 is the threshold"


@dataclass(frozen=True)
class ReproductionValue:
    scenario: str
    value: float


def _confirm_split(
    result: Reproduction, rates: Rates, values: Values, comparison: Comparison, where: str
) -> None:
    """At a random state, new infections less transitions are the rates of the infected."""
    variables = rates.field.model.variables
    state = random_state(rates.field.model, random.Random(SEED))
    inside, numeric = values.given(dict(zip(variables, state, strict=True))), rates(state)
    derived = [inside(f - v) for f, v in zip(result.infections, result.transitions, strict=True)]
    comparison.equal(derived, [numeric[variables.index(x)] for x in result.infected], where)


def meets_hypotheses(f: np.ndarray, v: np.ndarray) -> bool:
    """F is nonnegative and V a nonsingular M-matrix, which a fraction above 1 can spoil."""
    transfers = np.diag(np.diag(v)) - v
    rounding = -1e-14 * np.abs(v).max()
    return min(f.min(), transfers.min()) >= rounding and np.linalg.eigvals(v).real.min() > 0


def confirm_reproduction(
    result: Reproduction, model: Model, sample: Sample, ledger: Ledger
) -> float | None:
    """Test F, V and R0, and that R0 = 1 is the threshold. Returns R0 at the sample."""
    # Where the disease-free states form a continuum, the initial state picks one.
    initial = sample.initial if sample.initial else {}
    free = {x: initial.get(x, 1.0) for x in model.variables}
    values, where = Values({**sample.values, **free}, model.functions), sample.label
    state = [values(name.value) for name in result.disease_free]
    if not all(x.is_finite() and (sign(x) == 1 or x.contains(0)) for x in state):
        return None
    rates, rows = Rates(model, sample), [model.variables.index(x) for x in result.infected]
    total = rates.total(state)
    block = flint.acb_mat([[total[i, j] for j in rows] for i in rows])
    f, v, generation = (
        flint.acb_mat([list(map(values, row)) for row in m.tolist()])
        for m in (result.f, result.v, result.generation)
    )
    comparison = ledger.of("", "reproduction", "The disease-free state, F, V and F V^-1", AUTOMATIC)
    comparison.equal(rates(state), [ball(0)] * len(state), where, 1.0)
    comparison.equal((f - v).entries(), block.entries(), where)
    comparison.equal((generation * v).entries(), f.entries(), where)
    _confirm_split(result, rates, values, comparison, where)
    if not np.isfinite([floats(generation), floats(block)]).all():
        return None
    radius = float(np.abs(np.linalg.eigvals(floats(generation))).max())
    if not sample.admissible or not meets_hypotheses(floats(f), floats(v)):
        return None
    comparison = ledger.of("", "reproduction", THRESHOLD, "the numerical eigenvalues")
    if result.value is not None and radius:
        comparison.within(abs(real(values(result.value)) / radius - 1), TOLERANCE, where)
    if abs(radius - 1) > TOLERANCE:
        comparison.same(radius < 1, rightmost_roots(floats(block)[None], []).stable, where)
        if result.threshold:
            confirm_condition(
                result.threshold, values.given({result.symbol: radius}), comparison, where
            )
    return radius
