"""The other equilibria on a face. A paper that writes "the equilibrium" may mean any one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from derive.audit.sampling import draws
from derive.audit.sampling.newton import solved
from derive.audit.sampling.points import Points
from derive.audit.sampling.sampler import REACH, SEED, onto_equations, perturbed_unknowns, states_on
from derive.audit.sampling.space import Space
from derive.symbolic.algebra.inequalities import Statement

# Coordinates that differ by less than this share are those of one equilibrium.
SAME = 1e-7
# Points that are screened at once, and the starts of Newton's method for each.
SCREENED = 300
STARTS = 6


def siblings(space: Space, point: Points, parameters: Mapping[Any, float]) -> Iterator[Points]:
    """The point with each other choice of equilibria, by the numerical solver."""
    for choice in product(*(states_on(space, e, parameters) for e in space.equilibria)):
        row = {c: value for state in choice for c, value in state.items()}
        if any(abs(value - point.values[c][0]) > SAME * abs(value) for c, value in row.items()):
            yield point.with_values({c: np.array([value]) for c, value in row.items()})


def on_hypotheses(space: Space, sibling: Points) -> Points:
    """The sibling with the claim's unknowns solved again, if its equations can hold there."""
    points = onto_equations(space, sibling, everything=False)
    if len(points) or not space.unknowns:
        return points
    starts = perturbed_unknowns(space, sibling.take([0] * 2 * STARTS))
    return onto_equations(space, starts, everything=False)


def unexcused(space: Space, points: Points, statements: Sequence[Statement]) -> Points:
    """The points, less those where another equilibrium is quickly seen to meet the statements."""
    points = points.evenly(SCREENED)
    rows = np.repeat(np.arange(len(points)), STARTS)
    random = np.random.default_rng(SEED + 10)
    spread = np.full(len(rows), 2.0)
    copies = points.take(rows)
    moved = {
        c: copies.values[c] * draws.moderate(space, c, spread, random) for c in space.coordinates
    }
    # The origin of each copy is the row that it came from.
    others = solved(
        copies.with_values(moved).labelled(rows), space.steady, space.coordinates, REACH
    )
    others = solved(others, space.equations, [s for s in space.unknowns if not s.is_integer])
    excused = others.where([*space.inequalities, *statements]).origin
    return points.take(~np.isin(np.arange(len(points)), excused))
