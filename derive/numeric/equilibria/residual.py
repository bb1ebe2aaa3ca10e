"""How nearly a state is an equilibrium, whatever the units of the model."""

from __future__ import annotations

import numpy as np

from derive.numeric.evaluate.field import Parameters, VectorField
from derive.numeric.evaluate.interval import INTERVALS, Empty, Interval
from derive.numeric.results import State

# The largest backward error of a computed equilibrium.
ACCURACY = 1e-9


def backward_error(field: VectorField, state: State, p: Parameters) -> float:
    """The largest residual of an equation, relative to the size of the terms that cancel in it.

    That size is measured by how far the interval value spreads when every input is perturbed.
    """
    perturbation = Interval(1 - ACCURACY, 1 + ACCURACY)
    box = [Interval(x, x) * perturbation for x in (*state * field.rows, *p)]
    try:
        rates = field.rhs_program.run(INTERVALS, box)
    except Empty:  # The equations hold as a limit.
        sizes = np.abs(field.matrices(state, p)).sum(axis=0) @ np.abs(state)
    else:
        sizes = np.array([(f.high - f.low) / (2 * ACCURACY) for f in rates])
    return float((np.abs(field.rhs(state, p)) / (sizes + 1e-100)).max())
