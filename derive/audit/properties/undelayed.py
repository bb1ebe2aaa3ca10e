"""What the Hurwitz conditions leave out: marginal cases, and a second opinion on a proof."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import sympy as sp

from derive.audit.expressions.quantities import unstable
from derive.audit.judgement import Judgement
from derive.audit.meaning.scope import Scope
from derive.audit.properties.probes import probes
from derive.audit.properties.stability import in_floats, on_edges, singly, undelayed_spectrum
from derive.audit.sampling.points import NEGLIGIBLE, Points
from derive.audit.sampling.space import Space
from derive.audit.sampling.witness import precise_point
from derive.errors import CrossCheckError

# The moderate points, and the extreme ones, at which a proof is compared with the eigenvalues.
COMPARED = 10


def is_stable(space: Space, point: Points) -> bool | None:
    """By the eigenvalues, from the right-hand side alone. None if they leave it open."""
    spectrum = undelayed_spectrum(space.model, point, space.equilibria[0])
    return spectrum.stable if spectrum else None


def is_marginal(scope: Scope, space: Space, conditions: Sequence[sp.Expr]) -> bool:
    """Whether the rightmost root stays on the axis in a whole region of the space."""
    points = scope.case.sampler.sample(space)
    is_unstable = points.margin(unstable(conditions)) > 0
    if np.all(is_unstable):
        return False
    return any(np.all(abs(points.relative(c)) < NEGLIGIBLE) for c in conditions)


def has_open_edge(scope: Scope, space: Space) -> bool:
    """Whether a weak inequality of the hypotheses admits a root on the axis."""
    return any(is_stable(space, in_floats(point)) is None for point in on_edges(scope, space))


def cross_check(scope: Scope, space: Space, proof: Judgement, stable: bool) -> None:
    """Raises `CrossCheckError` unless the equilibrium is as `stable` says throughout the space."""
    sampler = scope.case.sampler
    moderate, extreme = sampler.sample(space), probes(sampler, space, is_proved=True)
    for point in (*singly(moderate.evenly(COMPARED)), *singly(extreme.evenly(COMPARED))):
        if is_stable(space, point) in (None, stable):
            continue
        precise = precise_point(space, point)
        if precise is None or not all(map(precise.holds, proof.provisos)):
            continue
        if is_stable(space, in_floats(precise)) not in (None, stable):
            raise CrossCheckError(f"the eigenvalues contradict a proof at {precise.parameters}")
