"""Values for the bundled papers that were computed independently of this program."""

from functools import cache

import numpy as np
import pytest
import sympy as sp

from derive.confirm import confirm
from derive.numeric.study import study
from derive.symbolic.naming import written_out
from tests.textbook import bundled, derived_bundled

PAPERS = ["gazi2006", "sen2013", "mandal2018", "mukhopadhyay2010", "harvest_tax"]


def close(value):
    return pytest.approx(value, rel=2e-9, abs=6e-11)


@cache
def studied(name, scenario):
    return study(bundled(name), bundled(name).scenarios[scenario], thorough=False)


@cache
def confirmed(name):
    studies = {scenario: studied(name, scenario) for scenario in bundled(name).scenarios}
    return confirm(bundled(name), derived_bundled(name), studies)


def interior(found):
    (point,) = found.at(frozenset(found.model.variables))
    return point


def scanned(found, parameter):
    (scan,) = (scan for scan in found.scans if scan.parameter.name == parameter)
    return scan


def hopf_points(found, parameter):
    changes = scanned(found, parameter).changes(frozenset(found.model.variables))
    return [point for point in changes if point.type == "hopf"]


@pytest.mark.parametrize("name", PAPERS)
def test_every_check_holds_and_no_step_is_skipped(name):
    checks = [keyed.check for keyed in confirmed(name).checks]
    checks += [c for scenario in bundled(name).scenarios for c in studied(name, scenario).checks]
    assert len(checks) > 40 and [c.what for c in checks if not c.held] == []
    derived = derived_bundled(name)
    analyses = [a for a in (derived.general, derived.special) if a]
    parts = [derived, *analyses, *(e for a in analyses for e in a.equilibria)]
    assert [skipped for part in parts for skipped in part.skipped] == []


def test_gazi_without_delay():
    found = studied("gazi2006", "no_delay")
    assert interior(found).state == close((9.340063191, 5, 1.099368090))
    invasions = [b.value for b in scanned(found, "N_0").bifurcations if b.type == "branch"]
    assert invasions == close([250 / 3, 533 / 6])
    (hopf,) = hopf_points(found, "N_0")
    assert (hopf.value, hopf.omega) == close((131.1732751, 0.5489589467))
    assert hopf.enclosure[0] <= hopf.value <= hopf.enclosure[1] < hopf.enclosure[0] + 1e-12
    (stable,) = scanned(found, "N_0").stable_intervals(hopf.face)
    assert stable == close((533 / 6, 131.1732751))


def test_gazis_derived_thresholds_and_jacobian():
    values = bundled("gazi2006").scenarios["no_delay"].values
    _, boundary, point = derived_bundled("gazi2006").general.equilibria
    levels = [
        e.existence.conditions[-1].threshold.right.xreplace(values) for e in (boundary, point)
    ]
    assert levels == [sp.Rational(250, 3), sp.Rational(533, 6)]
    state = dict(zip(point.point, interior(studied("gazi2006", "no_delay")).state, strict=True))
    total, _, _, _ = (
        written_out(m, point.jacobians.names).xreplace(values | state)
        for m in (point.jacobians.total, *point.jacobians.matrices[1:])
    )
    assert float(total[1, 1]) == close(0.03517977886)
    recycled = written_out(point.jacobians.matrices[1], point.jacobians.names)
    assert recycled.xreplace(values).todok() == {(0, 1): sp.Rational(7, 5)}


@pytest.mark.parametrize(
    ("scenario", "root"),
    [("figure_5_1", -0.0245493296 + 0.2843259929j), ("figure_5_3", 0.0046713940 + 0.2490151061j)],
)
def test_gazis_rightmost_roots(scenario, root):
    spectrum = interior(studied("gazi2006", scenario)).spectrum
    assert spectrum.confirmed and abs(spectrum.rightmost - root) < 1e-10


def test_gazis_delays_one_at_a_time():
    found = studied("gazi2006", "no_delay")
    first = hopf_points(found, "tau_3")[0]
    assert first.value == close(0.7878596287) and first.direction == "destabilising"
    assert not hopf_points(found, "tau_1")
    derived = {
        f.case: [c.delay for c in f.crossings]
        for f in confirmed("gazi2006").frequencies
        if (f.scenario, f.equilibrium) == ("no_delay", "E_star")
    }
    assert derived["delay tau_1 alone"] == []
    assert derived["delay tau_3 alone"][0] == close(0.7878596287)


def test_sens_sextic():
    (crossing,) = derived_bundled("sen2013").general.equilibria[-1].delays[0].crossings
    assert sp.degree(crossing.frequency, crossing.square) == 6
    (found,) = (
        f
        for f in confirmed("sen2013").frequencies
        if (f.scenario, f.equilibrium) == ("figure_3", "E_star")
    )
    positive = [s.real for s in np.roots(found.coefficients) if s.real > 0 and not s.imag]
    assert positive == close([0.1578675228293])
    (first,) = found.crossings
    assert (first.delay, first.speed) == close((1.913741910315, 0.03257817482))


def test_sens_hopf_points():
    found = studied("sen2013", "figure_3")
    (hopf,) = hopf_points(found, "tau")
    assert (hopf.value, hopf.omega**2) == pytest.approx(
        (1.913741910315, 0.1578675228293), rel=1e-12
    )
    assert hopf.speed == close(0.03257817482) and hopf.criticality == "supercritical"
    assert dict(found.cycles)[hopf].agreement == "agrees"
    (other,) = hopf_points(studied("sen2013", "figure_4a"), "tau")
    assert other.value == pytest.approx(1.822337360051, rel=1e-12)


def test_sens_chaos():
    simulation = studied("sen2013", "figure_5").simulation
    assert simulation.kind == "chaos"
    assert simulation.exponent.value == pytest.approx(0.010, abs=0.001)


def test_mandal():
    found = studied("mandal2018", "caption")
    assert interior(found).state == close((44.08275996, 0.6359305835, 5.620833325))
    assert hopf_points(found, "S")[0].value == close(16.4447681859)
    assert any("assumption d < 1" in warning for warning in found.warnings)
    (routes,) = confirmed("mandal2018").of("general", "", "special")
    assert routes.held


def test_mukhopadhyay_is_stable_at_every_delay():
    found = studied("mukhopadhyay2010", "figure_2")
    assert interior(found).state == close((1.822515053, 0.8181818182, 3.164806938))
    assert scanned(found, "tau").stable_intervals(interior(found).face) == ((0, 100),)
    (polynomial,) = (
        f
        for f in confirmed("mukhopadhyay2010").frequencies
        if (f.scenario, f.equilibrium) == ("figure_2", "E_star")
    )
    assert not polynomial.crossings


def test_mukhopadhyays_switch_and_periodic_delay():
    found = studied("mukhopadhyay2010", "switching")
    lost, regained = hopf_points(found, "tau")[:2]
    assert (lost.value, regained.value) == close((16.98462251, 27.96432274))
    assert (lost.direction, regained.direction) == ("destabilising", "stabilising")
    assert found.modulation[0].second.real == pytest.approx(-3.2117555e-5, rel=3e-8)
    assert found.modulation[0].agreement == "agrees"


def test_the_harvest_tax():
    found = studied("harvest_tax", "no_delay")
    assert interior(found).state == close((4, 1.25, 0.8, 2.24))
    (window,) = found.control.windows
    assert window == close((1, 3.1774193548))
    assert found.control.complete
    assert max(found.control.optima, key=lambda root: root.objective).control == close(1.9852862754)
    assert hopf_points(found, "tau")[0].value == close(1.0832382513)


@pytest.mark.parametrize(
    ("scenario", "variance"), [("no_delay", 0.1282510781), ("short_delay", 0.2261845408)]
)
def test_the_variance_of_the_harvested_stock(scenario, variance):
    (noise,) = studied("harvest_tax", scenario).noise
    assert noise.variances[0] == close(variance)
    assert noise.lyapunov[0] == pytest.approx(variance, rel=1e-3)
    assert abs(noise.simulated[0] - variance) < 5 * noise.errors[0] + 0.04 * variance
