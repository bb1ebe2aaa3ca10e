"""Stability at one point, from the right-hand side alone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import sympy as sp

from derive.audit.judgement import Judgement
from derive.audit.meaning.scope import Scope
from derive.audit.sampling.points import CLEAR, NEGLIGIBLE, Points
from derive.audit.sampling.sampler import SEED
from derive.audit.sampling.space import Space, state_of
from derive.audit.sampling.witness import PrecisePoint, precise_points
from derive.audit.verdict import Value, Witness
from derive.errors import CrossCheckError
from derive.model.paper import NamedEquilibrium
from derive.model.system import Model
from derive.notation.atoms import Relation
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.evaluate.field import compile_model
from derive.numeric.results import Spectrum
from derive.numeric.spectrum.roots import rightmost_roots
from derive.symbolic.algebra.inequalities import relations_in

# The weak inequalities of a hypothesis that are tried as equations, and the points for each.
MAX_EDGES = 4
ON_EDGE = 3
# The relative change in the numbers of a point that shows whether rounding decided an answer.
NUDGE = 1e-13
# An equilibrium is on a kink or a pole if it is so at each of this many points.
KINK_SAMPLES = 20
ONLY_AT_EQUALITY = "It was found to fail only in the case of equality."


def singly(points: Points) -> Iterator[Points]:
    """Each point alone."""
    return (points.take([row]) for row in range(len(points)))


def in_floats(point: PrecisePoint) -> Points:
    """The point with every digit right, which Newton's method in floats does not promise."""
    fine = point.fine[-1].values
    real = (s for s, column in point.rough.values.items() if not np.iscomplexobj(column))
    return point.rough.with_values({s: np.array([float(fine[s])]) for s in real})


def nudged(point: Points) -> Iterator[Points]:
    """The point moved by a little more than rounding, in two opposite directions.

    An entry of the Jacobian such as e a K - d may be nothing but rounding error, which no
    eigenvalue solver can know. An answer that rests on its sign differs between these points.
    """
    shifts = NUDGE * np.random.default_rng(SEED).standard_normal(len(point.values))
    for sign in (1, -1):
        pairs = zip(point.values.items(), shifts, strict=True)
        yield point.with_values({s: column * (1 + sign * shift) for (s, column), shift in pairs})


def is_inside(point: PrecisePoint) -> bool:
    """Whether the point is so far from the edge of its space that rounding cannot matter."""
    return bool(point.rough.least_margin(point.space.inequalities)[0] >= CLEAR)


def values_text(point: Points, symbols: Sequence[sp.Symbol]) -> str:
    """Such as "a = 1, b = 0.25"."""
    return ", ".join(f"{s.name} = {point.column(s)[0]:.4g}" for s in symbols)


def on_edges(scope: Scope, space: Space) -> Iterator[PrecisePoint]:
    """Points of the space at which a weak inequality of the hypotheses is an equation."""
    weak = [r for r in relations_in(space.hypotheses) if r.op in ("<=", ">=")]
    for relation in weak[:MAX_EDGES]:
        edge = space.given(Relation(relation.left, "=", relation.right))
        yield from precise_points(edge, scope.case.sampler.sample(edge), ON_EDGE)


def without_linearisation(scope: Scope, space: Space) -> Judgement | None:
    """`undecided` if the equilibrium lies on a kink or a pole of the right-hand side."""
    model, at = space.model, scope.claim.at
    assert at is not None
    reason = f"the right-hand side has a kink or a pole at {at.name}, so no roots decide it"
    if any(f.has(sp.nan, sp.zoo) for f in space.steady):
        return Judgement("undecided", reason)
    points = scope.case.sampler.base(space).evenly(KINK_SAMPLES)
    if not len(points):
        return None
    points = points.with_values({x: points.column(c) for x, c in state_of(model, at).items()})
    switches = []
    for f in model.steady:
        switches += [term.args[0] for term in f.atoms(sp.Abs)]
        switches += [a - b for m in f.atoms(sp.Min, sp.Max) for a, b in combinations(m.args, 2)]
    switches = [s for s in switches if s.has(*model.variables)]
    has_kink = any(np.all(abs(points.relative(s)) < NEGLIGIBLE) for s in switches)
    jacobians = (linearised(model, point, at)[0] for point in singly(points))
    if has_kink or not any(np.isfinite(matrices).all() for matrices in jacobians):
        return Judgement("undecided", reason)
    return None


def linearised(model: Model, point: Points, equilibrium: NamedEquilibrium) -> tuple[Array, Array]:
    """The Jacobians at one point, by automatic differentiation, and the lags."""
    field = compile_model(model.specialised)
    parameters = field.parameters({s: point(s)[0] for s in model.parameters})
    state = [point.column(c)[0] for c in state_of(model, equilibrium).values()]
    return field.matrices(state, parameters), field.lags(parameters)


def is_saddle(space: Space, point: Points) -> bool:
    """Whether an odd number of real roots are positive, which no delay can change."""
    matrices, _ = linearised(space.model, point, space.equilibria[0])
    return bool(np.linalg.det(-np.nan_to_num(matrices.sum(axis=0))) < 0)


def root_text(root: complex, digits: int) -> str:
    if root.imag:
        return f"{root.real:.{digits}g} ± {abs(root.imag):.{digits}g}i"
    return f"{root.real:.{digits}g}"


def stability_word(stable: bool) -> str:
    return "stable" if stable else "unstable"


def root_remark(root: complex, digits: int = 8) -> str:
    return f"The rightmost characteristic root is {root_text(root, digits)}."


def undelayed_spectrum(
    model: Model, point: Points, equilibrium: NamedEquilibrium
) -> Spectrum | None:
    """The eigenvalues with the lags at zero, if they settle the stability beyond rounding."""
    spectra = []
    for near in (point, *nudged(point)):
        matrices, _ = linearised(model, near, equilibrium)
        if not np.isfinite(matrices).all():
            return None
        spectra.append(rightmost_roots([matrices.sum(axis=0)], []))
    is_clear = {spectrum.stable for spectrum in spectra} in ({True}, {False})
    return spectra[0] if is_clear else None


def eigenvalue_witness(
    point: PrecisePoint, equilibrium: NamedEquilibrium, printed: Value, true: Value, *, stable: bool
) -> Witness | None:
    """A witness, if the eigenvalues confirm what the Hurwitz conditions say of the ODE."""
    model = point.space.model
    spectrum = undelayed_spectrum(model, in_floats(point), equilibrium)
    if spectrum is None:
        return None
    if spectrum.stable != stable:
        raise CrossCheckError(
            f"the Hurwitz conditions disagree with the eigenvalues at {point.parameters}"
        )
    state = stability_word(stable)
    if model.lags:
        state += " without delay"
    remark = f"Here {equilibrium.name} is {state}. {root_remark(spectrum.rightmost)}"
    return point.witness(printed, true, remark)
