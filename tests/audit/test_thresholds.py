"""The intervals on which a threshold's guarantee really holds."""

import pytest

from derive.audit.auditor import audit
from tests.audit.models import HOLLING, claim, paper

MODEL = (
    HOLLING
    + """
[definitions]
K_1 = "h + 2 h d/(e a - d)"
"""
)


# The equilibrium has x = 1 and y = 2 (1 - 1/K), and is stable for K < 3. The scan is from 1.5 to 6.
@pytest.mark.parametrize(
    ("of", "interval"),
    [("stable", (1.5, 3)), ("y > 1", (2, 6)), ("y <= 1", (1.5, 2)), ("y != 5/7", (1.5, 6))],
)
def test_the_exact_interval_is_that_of_the_closed_form(of, interval):
    row = {"name": "K_1", "parameter": "K", "scenario": "cycling"}
    condition = claim("condition", of, "K < K_1", thresholds=[row])
    (threshold,) = audit(paper(MODEL, condition), {}).thresholds
    assert threshold.value == pytest.approx(3)
    assert threshold.exact == (pytest.approx(interval),)
