"""How nearly a state is an equilibrium, whatever the units of the model."""

from __future__ import annotations

import numpy as np

from derive.numeric.evaluate.field import Parameters, VectorField
from derive.numeric.evaluate.interval import INTERVALS, Empty, Interval
from derive.numeric.results import State

# The largest backward error of a computed equilibrium.
ACCURACY = 1e-9


def backward_error(field: VectorField, state: State, p: Parameters) -> float:
    """The residual over the size of the terms that cancel in it, which intervals measure."""
    spread = Interval(1 - ACCURACY, 1 + ACCURACY)
    box = [Interval(x, x) * spread for x in (*state * field.rows, *p)]
    try:
        sizes = [(f.high - f.low) / (2 * ACCURACY) for f in field.rhs_program.run(INTERVALS, box)]
    except Empty:  # The equations hold as a limit.
        sizes = (np.abs(field.matrices(state, p)).sum(axis=0) @ np.abs(state)).tolist()
    return float((np.abs(field.rhs(state, p)) / (np.array(sizes) + 1e-100)).max())
