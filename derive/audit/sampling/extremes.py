"""Points where counterexamples live: at extreme values, at whole numbers, and beside an edge.

Floats are at their limit there, so a point is only a candidate until `witness` confirms it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy as sp

from derive.audit.expressions.names import ordered
from derive.audit.sampling.points import Points
from derive.audit.sampling.sampler import (
    REACH,
    SEED,
    Sampler,
    nearest_rows,
    onto_equations,
    perturbed,
)
from derive.audit.sampling.space import Space, sides
from derive.notation.atoms import Relation
from derive.symbolic.algebra.inequalities import Statement, relations_in

MAX_EDGES = 6
# Points of each sort that are moved onto an edge, and their relative distances from it afterwards.
STARTS = 10
DISTANCES = (1e-6, 1e-5, 1e-4, 1e-2)


def edges_of(space: Space, statements: Sequence[Statement]) -> list[sp.Expr]:
    """What vanishes where an inequality turns, or where a side has a kink."""
    turns = [r.difference for r in relations_in(statements) if r.op != "="]
    edges = dict.fromkeys([*turns[:1], *_kinks(space, sides(statements)), *turns])
    return [edge for edge in edges if not edge.is_number][:MAX_EDGES]


def _kinks(space: Space, exprs: Sequence[sp.Expr]) -> list[sp.Expr]:
    """What vanishes where |x|, max or min changes its branch, or a radicand touches zero."""
    parts = space.with_bodies(exprs)
    calls = {call for part in parts for call in part.atoms(sp.Abs, sp.Min, sp.Max)}
    kinks = []
    for first, *others in (call.args for call in ordered(calls)):
        kinks += [first - other for other in others] if others else [first]
    roots = {p for part in parts for p in part.atoms(sp.Pow) if not p.exp.is_Integer}
    kinks += [
        root.base for root in ordered(roots) if root.base.is_Add and not root.base.is_positive
    ]
    return kinks[: MAX_EDGES // 2]


def on_edge(sampler: Sampler, space: Space, edge: sp.Expr) -> Points:
    """Points at which `edge` vanishes, whether or not the inequalities hold there.

    They start from moderate and from extreme points, some near the space and some near the edge.
    """
    moderate = sampler.without_inequalities(space)
    wide = sampler.wide(space.without_inequalities)
    near_space = moderate.take(nearest_rows(space, moderate, STARTS))
    near_edge = wide.take(np.argsort(abs(wide.relative(edge)))[:STARTS])
    starts = near_space.joined(near_edge).joined(moderate.joined(wide).evenly(STARTS))
    return onto_equations(space.given(Relation(edge, "=")), starts, everything=True, reach=REACH)


def beside(sampler: Sampler, space: Space, edges: Sequence[sp.Expr]) -> Points:
    """Points of the space on either side of each edge, where a sliver may lie."""
    points = sampler.base(space).take(slice(0))
    if not edges:
        return points
    for edge in edges:
        points = points.joined(on_edge(sampler, space, edge))
    copies = points.take(np.repeat(np.arange(len(points)), 6))
    random = np.random.default_rng(SEED + 3)
    return perturbed(space, copies, DISTANCES, random).where(space.inequalities)
