import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from derive.numeric.attractors.attractor import attractor, default_initial
from derive.numeric.attractors.orbit_diagram import orbit_diagram
from tests.numeric.models import hutchinson, model, spiders, symbol, values


def rossler(c):
    system = model("c", real=True, x="-y - z", y="x + y/5", z="1/5 + z*(x - c)")
    return attractor(system, values(system, c=c), [1, 1, 1])


@pytest.mark.parametrize(("c", "cycles"), [(2.5, 1), (3.5, 2), (4, 4), (4.15, 8)])
def test_rosslers_period_doubling(c, cycles):
    found = rossler(c)
    assert (found.kind, found.cycle.cycles, found.cycle.maxima[0]) == ("cycle", cycles, cycles)


def test_lorenzs_exponent():
    system = model("r", real=True, x="10*(y - x)", y="x*(r - z) - y", z="x*y - 8*z/3")
    found = attractor(system, values(system, r=28), [1, 1, 1])
    assert found.kind == "chaos"
    assert abs(found.exponent.value - 0.9056) < 4 * found.exponent.error < 0.04
    assert found.separation.distance.max() > 1e5 * found.separation.distance[0]


def test_van_der_pols_period_and_amplitude():
    system = model("m", real=True, x="y", y="m*(1 - x^2)*y - x")
    found = attractor(system, values(system, m=1), [0.1, 0], duration=30)
    assert found.cycle.period == pytest.approx(6.6632868593, rel=1e-8)
    assert found.maxima[0] == pytest.approx(2.0086198609, rel=1e-8)
    assert found.trajectory.times[[0, -1]] == pytest.approx([0, 30])
    assert pickle.loads(pickle.dumps(found)).cycle == found.cycle
    stiff = attractor(system, values(system, m=1000), [0.1, 0])
    assert stiff.cycle.period == pytest.approx(1614.4011, rel=1e-6)


@pytest.mark.parametrize(
    ("damping", "kind"), [(1e-2, "equilibrium"), (1e-6, "undecided"), (1e-9, "undecided")]
)
def test_a_slowly_damped_oscillation_is_not_a_cycle(damping, kind):
    system = model("d", real=True, x="y", y="-x - d*y")
    assert attractor(system, values(system, d=damping), [1, 0]).kind == kind


def test_either_side_of_hutchinsons_threshold():
    below, above = (
        attractor(hutchinson(), values(hutchinson(), tau=t), [0.5]) for t in (1.565, 1.58)
    )
    assert (below.kind, below.minima, above.kind) == ("equilibrium", pytest.approx([1]), "cycle")


def test_a_start_on_a_limit_cycle():
    system = model("m", real=True, x="m*x - y - x*(x^2 + y^2)", y="x + m*y - y*(x^2 + y^2)")
    assert attractor(system, values(system, m=1), [1, 0]).cycle.period == pytest.approx(2 * np.pi)


def test_a_rare_invader_is_waited_for():
    system = model("r", x="x*(1 - x - y)", y="r*y*(2 - y)")
    found = attractor(system, values(system, r=0.01), [1, 1e-60])
    assert (found.kind, found.maxima) == ("equilibrium", (0, pytest.approx(2)))


def test_a_heteroclinic_cycle_and_a_torus_are_not_chaos():
    system = model(
        "a", x="x*(1 - x - a*y - 1.3*z)", y="y*(1 - y - a*z - 1.3*x)", z="z*(1 - z - a*x - 1.3*y)"
    )
    assert attractor(system, values(system, a=0.8), [0.2, 0.3, 0.1]).kind == "undecided"
    torus = model("k", real=True, x="y", y="-x", u="v", v="-k*u")
    found = attractor(torus, values(torus, k=2), [1, 0, 1, 0])
    assert (found.kind, abs(found.exponent.value) < 1e-3) == ("undecided", True)


@pytest.mark.parametrize("tau", [7, 12])
def test_underflow_is_neither_extinction_nor_a_cycle(tau):
    assert attractor(hutchinson(), values(hutchinson(), tau=tau), [0.5]).kind == "undecided"


def test_a_blow_up_is_reported():
    system = model("k", x="k*x^2")
    found = attractor(system, values(system, k=1), [1])
    assert (found.kind, found.outcome) == ("undecided", "blow-up")


@pytest.mark.parametrize(
    ("tau", "cycles", "maxima"), [(10, 1, 1), (17, 2, 4), (19.5, 4, 8), (20, 8, 16)]
)
def test_loops_and_maxima_are_counted_apart(tau, cycles, maxima):
    cycle = attractor(*spiders(tau), [0.3] * 3).cycle
    assert (cycle.cycles, cycle.maxima[0]) == (cycles, maxima)


def test_chaos_with_a_delay():
    found = attractor(*spiders(30), [0.3] * 3)
    assert found.kind == "chaos"
    assert found.exponent.value == pytest.approx(0.010, abs=0.0015)
    assert 0 < found.minima[0] < 1e-5


def test_the_default_start_is_near_the_interior_equilibrium():
    start = default_initial(spiders(1)[0], [(0, 0, 0), (2, 2, 2), (1, 0, 0)])
    assert len(set(start)) == 3
    assert start == pytest.approx([2, 2, 2], rel=0.21)


def test_an_orbit_diagram_is_the_same_through_an_executor():
    system, numbers = spiders(1)
    arguments = system, numbers, [0.3] * 3, symbol(system, "tau"), (1, 17)
    diagram = orbit_diagram(*arguments, count=3)
    with ThreadPoolExecutor(2) as executor:
        assert orbit_diagram(*arguments, count=3, executor=executor) == diagram
    assert [len(point.maxima[0]) for point in diagram.points] == [1, 1, 4]
    assert diagram.points[0].maxima[0] == pytest.approx([0.136], rel=1e-5)
    assert max(diagram.points[2].maxima[0]) == pytest.approx(0.97545, rel=1e-5)
