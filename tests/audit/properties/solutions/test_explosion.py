"""Blow-up in finite time, which an ordinary run cannot tell."""

import numpy as np
import pytest

from derive.audit.properties.solutions.explosion import explosion
from derive.model.loader import loads


@pytest.mark.parametrize(
    ("equations", "limit"),
    [
        (("x (1 - x + y^2)", "y (1 - y + 2 x^2)", "z (1 - z)"), [np.inf, np.inf, 1]),
        # x reaches about exp(1/e), and then y turns it back.
        (("x^2 (1 - 2 y/3)", "e x", "z (1 - z)"), None),
        (("x", "y (1 - y)", "z (1 - z)"), None),
    ],
)
def test_blow_up_in_finite_time_is_told_from_a_huge_spike(equations, limit):
    rows = "".join(f"{x} = '{f}'\n" for x, f in zip("xyz", equations, strict=True))
    model = loads(f"[model]\nparameters = ['e']\n[model.equations]\n{rows}").model
    fate = explosion(model, dict.fromkeys(model.parameters, 1e-6), [2.0, 1.0, 1.0])
    assert (fate and list(fate.states[0])) == limit
