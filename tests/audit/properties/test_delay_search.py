"""The points at which a claim on stability with delay is tried."""

from derive.audit.judge import Judge
from derive.audit.properties import linear_delay
from derive.audit.properties.delay_search import beside_crossings
from tests.audit.models import claim, paper

TWO_DELAYS = """
[model]
parameters = ["a", "b", "c", "tau_1", "tau_2"]
domain = "real"
[model.equations]
x = "-a*x - b*x(t - tau_1) - c*x(t - tau_2)"
[equilibria.E]
nonzero = []
"""


def test_a_ratio_of_delays_that_is_too_large_does_not_end_the_search(monkeypatch):
    stated = claim("condition", "stable", relation="sufficient", delays=True)
    scope = Judge(paper(TWO_DELAYS, stated), {}).scope_of("c0")
    space = scope.space()
    points = scope.case.sampler.sample(space).evenly(10)
    # That leaves 1:1, 1:0 and 0:1 of the five ratios.
    monkeypatch.setattr(linear_delay, "MAX_PENCIL", 2)
    assert len(list(beside_crossings(space, points, stable=True))) == 6
