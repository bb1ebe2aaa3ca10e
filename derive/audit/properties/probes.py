"""Extreme points, and points just inside the hypotheses, which the checks of properties share."""

from __future__ import annotations

from derive.audit.sampling.extremes import beside, edges_of
from derive.audit.sampling.points import Points
from derive.audit.sampling.sampler import Sampler
from derive.audit.sampling.space import Space, sides
from derive.symbolic.algebra.inequalities import Statement

# Each edge takes a run of Newton's method, so fewer are followed to check a proof.
EDGES = 3
EDGES_AFTER_PROOF = 1


def probes(
    sampler: Sampler, space: Space, *statements: Statement, is_proved: bool = False
) -> Points:
    """Points of the space from 1e-6 to 1e6, and beside the edges of `statements` and its own.

    The claim's own hypotheses come before the model's assumptions.
    """
    space = space.about(*sides(statements))
    count = EDGES_AFTER_PROOF if is_proved else EDGES
    own = edges_of(space, space.inequalities[::-1])[: 1 if statements else count]
    edges = tuple(dict.fromkeys([*edges_of(space, statements)[:count], *own]))
    name = "probes", space.hypotheses, tuple(space.unknowns), space.complex_roots, edges
    return sampler.remembered(
        space, name, lambda _: sampler.wide(space).joined(beside(sampler, space, edges))
    )
