"""Samples lie in their space, cover its ranges, and are the same in every run."""

import numpy as np
import pytest
import sympy as sp

from derive.audit.judge import Judge
from derive.audit.properties.probes import probes
from derive.notation.atoms import Delayed, Relation
from tests.audit.models import GESTATION, HOLLING, LORENZ, paper


def space_of(model):
    case = Judge(paper(model), {}).case
    return case.sampler, case.space(case.paper.equilibria[-1])


def columns(space, points):
    return [points.values[s] for s in (*space.model.parameters, *space.coordinates)]


@pytest.mark.parametrize("way", ["sample", "wide", "plain"])
def test_points_are_equilibria_that_meet_the_hypotheses(way):
    sampler, space = space_of(HOLLING)
    space = space.given(Relation(space.model.parameters[0], ">", space.model.parameters[2]))
    r, k, a, h, e, d, x, y = values = columns(space, getattr(sampler, way)(space))
    assert len(r) >= 25 and np.all(r > a) and np.min(values) > 0
    assert e * a * x / (h + x) == pytest.approx(d, rel=1e-11)
    assert r * x / k + a * y / (h + x) == pytest.approx(r, rel=1e-11)


@pytest.mark.parametrize("way", ["sample", "wide", "plain"])
def test_points_are_seeded_and_keep_the_assumptions(way):
    runs = []
    for _ in range(2):
        sampler, space = space_of(GESTATION)
        runs.append(columns(space, getattr(sampler, way)(space)))
    assert np.array_equal(*runs)
    assert runs[0][3].max() < 1


def test_wide_points_reach_both_ends_and_very_unequal_values():
    sampler, space = space_of(HOLLING)
    parameters = columns(space, sampler.wide(space))[:6]
    assert all(p.min() < 1e-5 and p.max() > 1e5 for p in parameters)
    ratio = parameters[0] / parameters[1]
    assert ratio.min() < 1e-9 and ratio.max() > 1e9


def test_a_real_domain_is_sampled_on_both_sides():
    sampler, space = space_of(LORENZ)
    x = sampler.sample(space).values[space.coordinates[0]]
    assert x.min() < 0 < x.max()


def test_probing_points_lie_just_inside_a_threshold():
    sampler, space = space_of(HOLLING)
    _, k, _, h, *_ = space.model.parameters
    points = probes(sampler, space.given(Relation(k, ">", 3 * h)))
    assert 0 < np.min(points(k / (3 * h) - 1)) < 1e-5


@pytest.mark.parametrize("way", ["sample", "wide", "plain"])
def test_an_integer_is_whole(way):
    sampler, space = space_of(HOLLING)
    n = sp.Symbol("n", integer=True, nonnegative=True)
    values = getattr(sampler, way)(space.about(n)).values[n]
    assert np.all(values % 1 == 0) and values.min() == 0 and values.max() >= 3


def test_points_satisfy_a_hypothesis_that_is_an_equation():
    sampler, space = space_of(HOLLING)
    r, k, *_ = space.model.parameters
    space = space.given(Relation(r * k, "=", sp.Integer(7)))
    for points in (sampler.sample(space), sampler.wide(space)):
        assert len(points) and points(r * k) == pytest.approx(7)


def test_a_free_past_state_has_a_positive_lag():
    sampler, space = space_of(GESTATION.replace("tau = 0.2", "tau = 0"))
    (tau,) = space.model.delays
    space = space.about(Delayed(space.model.variables[0], tau))
    for points in (sampler.sample(space), sampler.wide(space)):
        assert points.values[tau].min() > 0


@pytest.mark.parametrize("way", ["base", "sample", "wide"])
def test_points_do_not_depend_on_what_was_drawn_before(way):
    def drawn(order):
        sampler, space = space_of(HOLLING)
        r, k = space.model.parameters[:2]
        u, v = sp.symbols("u v", real=True)
        spaces = [space, space.about(u), space.given(Relation(r, ">", k))]
        spaces += [space.given(Relation(u * v, ">", r)), space.given(Relation(u, "=", r))]
        points = {k: getattr(sampler, way)(spaces[k]) for k in order}
        return {k: {s: c.tobytes() for s, c in each.values.items()} for k, each in points.items()}

    assert drawn(range(5)) == drawn(range(4, -1, -1))
