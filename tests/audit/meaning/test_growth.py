from tests.audit.models import verdict

# At tau = pi/2 the frequency is 1, so the second harmonic of cos(t) is in resonance with it.
RESONANT = """
[model]
parameters = ["r", "tau"]
delays = ["tau"]
equations.x = "r*x*(1 - x(t - tau))"
[equilibria.E]
nonzero = ["x"]
[scenarios.base]
parameters = { r = 1, tau = 1 }
vary = { tau = [0, 2] }
modulate = { delay = "tau", shape = "cos(t)", amplitude = 0.05 }
"""


def test_a_growth_rate_in_resonance_is_not_refuted_by_the_formula_away_from_it():
    floquet = verdict(RESONANT, "number", "growth[tau]", "-0.078", scenario="base")
    assert floquet.verdict == "undecided" and "resonance" in floquet.method
