"""Stability with delay: at the delays of a point, or at every delay."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, product

import numpy as np

from derive.audit.implication import emptiness
from derive.audit.judgement import Judgement
from derive.audit.meaning.scope import Scope
from derive.audit.properties.stability import linearised, root_remark
from derive.audit.sampling.points import RANDOM, Points
from derive.audit.sampling.sampler import ENOUGH
from derive.audit.sampling.space import Space, sides
from derive.audit.sampling.witness import excused, spot_at
from derive.errors import OutOfBudget
from derive.notation.atoms import Relation
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.spectrum.roots import rightmost_roots
from derive.symbolic.algebra.inequalities import negation

WORDS = ("stable", "unstable", "stable for all delays", "destabilised by delay")
SAMPLES = 120
PHASES = 729
LONGEST = 1000.0

# Whether the equilibrium is stable, and the evidence in a sentence; None if that is unclear.
Finding = tuple[bool, str] | None


def _at_its_delays(matrices: Array, lags: Array) -> Finding:
    try:
        spectrum = rightmost_roots(matrices, lags)
    except OutOfBudget:
        return None
    if spectrum.stable is None or not spectrum.confirmed:
        return None
    return spectrum.stable, root_remark(spectrum.rightmost)


def _abscissa(matrices: Array, phases: Array) -> tuple[Array, Array]:
    """The rightmost eigenvalue of A_0 + sum of A_k exp(-i phase_k), for each row of phases."""
    roots = np.linalg.eigvals(
        matrices[0] + np.einsum("pk,kij->pij", np.exp(-1j * phases), matrices[1:])
    )
    best = roots[np.arange(len(roots)), roots.real.argmax(axis=1)]
    return best.real, best.imag


def _at_every_delay(matrices: Array, confirm: bool) -> Finding:
    """The test of Hale, Infante and Tsen (1985): stable for every phase of each delayed term.

    With `confirm`, the answer must also agree with the characteristic roots at some delays.
    """
    count, size = len(matrices) - 1, abs(matrices).max()
    undelayed = _at_its_delays(matrices.sum(axis=0)[None], np.zeros(0))
    if not undelayed or not undelayed[0] or not count:
        return undelayed
    steps = np.linspace(0, 2 * np.pi, max(round(PHASES ** (1 / count)), 2), endpoint=False)
    phases = np.array(list(product(steps, repeat=count)))
    growth = _abscissa(matrices, phases)[0]
    if growth.max() < -1e-9 * size:
        # The grid is fine enough only if the gap to the axis exceeds what lies between its points.
        grid = growth.reshape([len(steps)] * count)
        bends = (abs(np.diff(grid, 2, axis)).max(initial=0) for axis in range(count))
        safe = len(steps) > 8 and growth.max() + sum(bends) < 0
        longer = (_at_its_delays(matrices, np.full(count, k / size)) for k in (3, 30) if confirm)
        if safe and all(found and found[0] for found in longer):
            return True, "No phase of the delayed terms brings a root to the imaginary axis."
        return None
    if not confirm:
        return (False, "") if growth.max() > 1e-9 * size else None
    worst = phases[growth.argmax()]
    for share in (1, 0.7, 0.4):
        real, imaginary = _abscissa(matrices, (phase := worst * share)[None])
        if real[0] > 0 and abs(imaginary[0]) > 1e-6 * size:
            lags = np.mod(phase * np.sign(imaginary[0]), 2 * np.pi) / abs(imaginary[0])
            lags = np.array([float(f"{lag:.3g}") for lag in lags])
            if (found := _at_its_delays(matrices, lags)) and not found[0]:
                return (
                    False,
                    f"It is unstable with the delays at {', '.join(map(str, lags))}. {found[1]}",
                )
    return None


def _longest_delays(space: Space, points: Points) -> Points:
    """The points with their delays stretched to the edge of the hypothesis, where it has one."""
    delays = [p for p in space.model.delays if p not in space.names.support(*space.steady)]
    conditions = [*space.inequalities, *(Relation(e, "=") for e in space.equations)]

    def stretched(factor: Array) -> Points:
        return points.with_values({p: points.values[p] * factor for p in delays})

    low, high = np.ones(len(points)), np.full(len(points), LONGEST)
    for _ in range(9):
        middle = np.sqrt(low * high)
        inside = stretched(middle).least_margin(conditions) > 0
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    return replace(stretched(low), origin=np.full(len(points), RANDOM)).take(high < LONGEST)


def _spread(scope: Scope, space: Space) -> Iterator[Points]:
    """Samples, with many at the edge of the hypothesis."""
    points = scope.case.sampler.search(space, 1 if space.scenario else SAMPLES)
    edge = np.argsort(points.least_margin(space.inequalities), kind="stable")
    own = np.flatnonzero(points.origin >= 0)[:10]
    anywhere = np.linspace(0, len(points) - 1, SAMPLES // 2 if len(points) else 0, dtype=int)
    for row in dict.fromkeys([*own, *anywhere, *edge[: SAMPLES // 2]]):
        yield points.take([row])
    if not space.scenario and not space.names.support(*sides(space.hypotheses)).isdisjoint(
        space.model.delays
    ):
        longest = _longest_delays(space, points.evenly(3 * SAMPLES))
        yield from (longest.take([row]) for row in range(len(longest)))


def check(scope: Scope, printed: list[Relation], sufficient: bool) -> Judgement:
    case, claim, model = scope.case, scope.claim, scope.case.model
    assert claim.property is not None
    word = claim.property.word
    every = word not in ("stable", "unstable")
    space = scope.space(*sides(printed)).given(*(printed if sufficient else [negation(printed)]))
    independent = all(lag in model.delays for lag in model.lags)
    if every and (not independent or any(f.has(*model.delays) for f in model.steady)):
        return Judgement(
            "undecided", "this test needs independent delays that are in no coefficient"
        )
    if sufficient and (empty := emptiness(case, space, case.sampler.sample(space))):
        return empty
    expected, agreed = word.startswith("stable") == sufficient, 0

    def finding(point: Points, confirm: bool) -> Finding:
        matrices, lags = linearised(model, point, claim.at)
        return _at_every_delay(matrices, confirm) if every else _at_its_delays(matrices, lags)

    def fails(point: Points) -> bool:
        return (finding(point, confirm=False) or (expected,))[0] != expected

    for point in chain(_spread(scope, space), case.sampler.from_suspect(space, fails)):
        if (found := finding(point, confirm=not agreed)) and found[0] == expected:
            agreed += 1
            continue
        rounded = (spot_at(space, point, digits) for digits in (3, 4, 5, 6, 17) if found)
        for spot in filter(None, rounded):
            found = finding(spot.rough, confirm=True)
            if found and found[0] != expected and not excused(spot, lambda _: True):
                witness = spot.witness(sufficient, not sufficient, found[1])
                method = "the characteristic roots at a witness"
                return Judgement("refuted", method, witness, point=spot.rough)
    if agreed < (1 if space.scenario else ENOUGH // 2):
        return Judgement("undecided", f"only {agreed} samples gave a clear answer")
    where = "in this scenario" if space.scenario else f"at {agreed} random admissible points"
    return Judgement("supported", f"the characteristic roots agree {where}")
