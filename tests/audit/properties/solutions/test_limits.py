"""Ends of a run that are not limits."""

import numpy as np
import pytest

from derive.audit.properties.solutions.limits import is_far_from_rest
from derive.model.loader import loads
from derive.numeric.attractors.fate import Fate


@pytest.mark.parametrize(("slow", "is_far"), [("e (1 - y)", True), ("-x y", False)])
def test_a_slow_variable_is_not_at_its_limit_because_a_fast_one_has_died_out(slow, is_far):
    model = loads(f"[model]\nparameters = ['e']\nequations = {{ x = '-x', y = '{slow}' }}").model
    end = Fate("ray", np.array([[0.0, 3.0]]))
    assert is_far_from_rest(model, dict.fromkeys(model.parameters, 1e-9), end) is is_far
