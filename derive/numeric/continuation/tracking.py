"""Find where characteristic roots meet the imaginary axis along a curve of equilibria.

Roots and their velocities at the two ends of a step are paired, and joined by cubics. A step is
halved until each root keeps off the axis by more than its cubic's error, crosses once,
or turns once; a turning point is located, so that a tangency or two close crossings cannot hide.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from derive.errors import OutOfBudget
from derive.numeric.continuation.curve import Curve, Lost, Point, hermite, tangent_lengths
from derive.numeric.continuation.family import Family
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.results import State
from derive.numeric.spectrum.characteristic import Characteristic, components
from derive.numeric.spectrum.collocation import REAL_AXIS
from derive.numeric.spectrum.roots import DEPTH, nearby_roots, nearby_roots_of_each, uncertainty
from derive.routines import brent

MAX_HALVINGS = 22
MAX_SAMPLES = 4000
# Roots within this relative distance of each other are one multiple root.
SAME_ROOT = 1e-9
# Where along a step the cubic of a root is inspected.
_FRACTIONS = np.linspace(0, 1, 17)


@dataclass(frozen=True)
class Sample:
    """The distinct roots of one block in the upper half plane, at one point of the curve.

    `weights` counts multiplicity and conjugates, `velocities` are along `point.tangent`, and
    `margins` bound the rounding errors. The `watched` roots lie well within the region that was
    searched, so a neighbouring sample must have them too.
    """

    point: Point
    position: float
    roots: Array
    weights: Array
    velocities: Array
    margins: Array
    watched: Array

    @property
    def unstable(self) -> int:
        return int(self.weights[self.roots.real > self.margins].sum())

    def is_unstable(self, i: int) -> bool:
        return bool(self.roots[i].real > self.margins[i])

    def is_marginal(self, i: int) -> bool:
        return bool(abs(self.roots[i].real) <= self.margins[i])


@dataclass(frozen=True)
class Contact:
    """A root on the axis. `jump` is the gain in unstable roots along the curve; 0 if it touches."""

    point: Point
    position: float
    root: complex
    velocity: complex
    jump: int
    oscillates: bool


class Tracker:
    """Follows the characteristic roots along the points of one path, block by block.

    `contacts` are where a root meets the axis, each at a position: an index into the points, with
    a fraction. `unresolved` holds the parameter values near which that could not be decided.
    `growth` is the largest real part of a root at each point.
    """

    def __init__(self, family: Family, curve: Curve, points: list[Point]) -> None:
        self.family, self.curve, self.points = family, curve, points
        self.contacts: list[Contact] = []
        self.unresolved: list[float] = []
        self.growth = np.full(len(points), -np.inf)
        self._sample_count = 0
        self._solved: dict[bytes, Array] = {}
        linear = [self._linear(point) for point in points]
        coupled_somewhere = np.any([x.matrices.any(axis=0) for x in linear], axis=0)
        rates = [self._rates(point) for point in points]
        for members in components(coupled_somewhere):
            samples = self._samples(members, points, range(len(points)), linear, rates)
            block_growth = [sample.roots.real.max(initial=-np.inf) for sample in samples]
            self.growth = np.maximum(self.growth, block_growth)
            for a, b in pairwise(samples):
                self._examine(members, a, b, 0)
        self.contacts.sort(key=lambda contact: contact.position)

    def growth_at(self, state: State, value: float) -> float:
        """The largest real part of a root, at any state and parameter value."""
        blocks = self.family.linear(state, self.curve.parameters(value)).blocks()
        return float(max(nearby_roots(block).real.max(initial=-np.inf) for block in blocks))

    def _linear(self, point: Point) -> Characteristic:
        state = self.curve.system.state(point.u[:-1])
        linear = self.family.linear(state, self.curve.parameters(point.value))
        if not np.isfinite(linear.matrices).all():
            raise Lost
        return linear

    def _rates(self, point: Point) -> Characteristic:
        """How the matrices and the lags of `_linear` change along the tangent."""
        system, p = self.curve.system, self.curve.parameters(point.value)
        p_rate = [point.tangent[-1] if i == self.curve.index else 0.0 for i in range(len(p))]
        state, state_rate = system.state(point.u[:-1]), system.state(point.tangent[:-1])
        return Characteristic.of(*self.family.rates(state, p, state_rate, p_rate))

    def _samples(
        self,
        members: Array,
        points: Sequence[Point],
        positions: Sequence[float],
        linear: Sequence[Characteristic],
        rates: Sequence[Characteristic],
    ) -> list[Sample]:
        """The roots of the block of the variables `members`, at each of some points."""
        self._sample_count += len(points)
        blocks = [x.block(members) for x in linear]
        roots, weights = zip(*map(_distinct_roots, self._roots(blocks)), strict=True)
        velocities = _velocities(members, linear, rates, blocks, roots)
        margins = map(uncertainty, blocks, roots)
        watched = (s.real * x.lags.max() > -DEPTH / 2 for x, s in zip(blocks, roots, strict=True))
        return list(map(Sample, points, positions, roots, weights, velocities, margins, watched))

    def _roots(self, blocks: Sequence[Characteristic]) -> list[Array]:
        """The roots of each. A block on which the parameter has no effect is solved once."""
        keys = [block.matrices.tobytes() + block.lags.tobytes() for block in blocks]
        new = {key: x for key, x in zip(keys, blocks, strict=True) if key not in self._solved}
        self._solved.update(zip(new, nearby_roots_of_each(list(new.values())), strict=True))
        return [self._solved[key] for key in keys]

    def _examine(self, members: Array, a: Sample, b: Sample, halvings: int) -> None:
        """Record the contacts between two samples, halving the step while they are unclear."""
        must_decide = halvings >= MAX_HALVINGS or self._sample_count > MAX_SAMPLES
        step = _Step(a, b)
        pairs = step.candidates(must_decide)
        # On the way to infinity, rounding in the fast roots swamps the speeds of the slow ones.
        if pairs is None and halvings > 2 and self._escapes(a, b) and a.unstable == b.unstable:
            return
        resolved = pairs is not None
        try:
            if pairs is not None:
                for i, j in pairs:
                    self.contacts += self._locate(members, step, i, j)
            elif not must_decide:
                point = self.curve.between(a.point, b.point, 0.5)
                position = (a.position + b.position) / 2
                linear, rates = self._linear(point), self._rates(point)
                (middle,) = self._samples(members, [point], [position], [linear], [rates])
                self._examine(members, a, middle, halvings + 1)
                self._examine(members, middle, b, halvings + 1)
                return
        except Lost:
            resolved = False
        if self._sample_count > 2 * MAX_SAMPLES:
            raise OutOfBudget("too many roots come near the axis in this range; narrow it")
        if not resolved or self._sample_count > MAX_SAMPLES:
            self.unresolved.append(a.point.value)

    def _escapes(self, a: Sample, b: Sample) -> bool:
        """Whether the state is far out while the parameter has all but stopped."""
        moved = abs(a.point.value - b.point.value) / a.point.scale[-1]
        return bool(moved < 1e-5) and self.curve.outgrows(a.point)

    def _locate(self, members: Array, step: _Step, i: int, j: int) -> list[Contact]:
        """The contacts of the root that is number i at the start of the step and j at its end.

        It turns at most once. The step is divided there, and each part holds at most one crossing.
        """
        a, b = step.a, step.b

        def root_at(t: float) -> tuple[Point, Characteristic, complex]:
            point = self._point_at(step, t)
            linear = self._linear(point)
            return point, linear, _nearest_root(linear.block(members), step.cubic(i, j, t))

        def real_part(t: float) -> float:
            _, _, root = root_at(t)
            return root.real

        def contact(t: float, jump: int) -> Contact:
            point, linear, root = root_at(t)
            rates, block = self._rates(point), linear.block(members)
            ((velocity,),) = _velocities(members, [linear], [rates], [block], [np.array([root])])
            position = a.position + t * (b.position - a.position)
            oscillates = a.roots[i].imag > REAL_AXIS
            return Contact(point, position, root, velocity, jump, oscillates)

        unstable_at = [(0.0, a.is_unstable(i)), (1.0, b.is_unstable(j))]
        turns_back = a.velocities[i].real * b.velocities[j].real < 0
        if turns_back:
            t = _zero(lambda t: contact(t, 0).velocity.real, 0.0, 1.0)
            turn = contact(t, 0)
            margin = uncertainty(self._linear(turn.point).block(members), np.array([turn.root]))[0]
            swing = max(abs(a.roots[i].real), abs(b.roots[j].real))
            # At the tip of a pitchfork the curve is singular, and the root is less accurate.
            at_tip = a.point.tangent[-1] * b.point.tangent[-1] < 0 and not turn.oscillates
            accuracy = 1e-4 if at_tip else 1e-14
            if abs(turn.root.real) > margin + accuracy * swing:
                unstable_at.insert(1, (t, turn.root.real > 0))
            elif a.is_unstable(i) == b.is_unstable(j):
                return [turn]  # a tangency
        weight = int(a.weights[i])
        crossings = []
        for (start, before), (end, after) in pairwise(unstable_at):
            if before != after:
                jump = weight if after else -weight
                crossings.append(contact(_zero(real_part, start, end), jump))
        return crossings

    def _point_at(self, step: _Step, t: float) -> Point:
        if t == 0:
            return step.a.point
        if t == 1:
            return step.b.point
        return self.curve.between(step.a.point, step.b.point, t)


class _Step:
    """Two samples. `da` and `db` are their roots' derivatives by the fraction of the step."""

    def __init__(self, a: Sample, b: Sample) -> None:
        self.a, self.b = a, b
        first, second = tangent_lengths(a.point, b.point)
        self.da, self.db = first * a.velocities, second * b.velocities

    def cubic(self, i: int, j: int, t: float | Array) -> Array:
        return hermite(self.a.roots[i], self.b.roots[j], self.da[i], self.db[j], t)

    def candidates(self, must_decide: bool) -> list[tuple[int, int]] | None:
        """The roots that may meet the axis, by their indices in the two samples.

        None if the step is too long to tell, or they do not explain the change in unstable roots.
        """
        a, b = self.a, self.b
        change = b.roots - a.roots[:, None]
        # How badly root i of a and root j of b fit the velocities at the two ends.
        mismatch = np.maximum(np.abs(change - self.da[:, None]), np.abs(change - self.db))
        mismatch = np.where(np.isfinite(mismatch), mismatch, np.abs(change))
        # The roots that could reach the axis, and are yet to be paired.
        pending_a, pending_b = _within_reach(a, self.da), _within_reach(b, self.db)
        pairs, jump = [], 0
        for i, j in _mutually_nearest(mismatch):
            crossing = int(b.is_unstable(j)) - int(a.is_unstable(i))
            if not (crossing or pending_a[i] or pending_b[j]):
                continue
            unambiguous = mismatch[i, j] < 0.3 * min(_isolation(a, i), _isolation(b, j))
            same_root = unambiguous and a.weights[i] == b.weights[j]
            meets = self._may_meet_axis(i, j) if same_root else None
            if meets is None and not must_decide:
                return None
            pending_a[i] = pending_b[j] = False
            if meets or crossing:
                pairs.append((i, j))
                jump += crossing * a.weights[i]
        if (pending_a.any() or pending_b.any()) and not must_decide:
            return None
        return pairs if jump == b.unstable - a.unstable else None

    def _may_meet_axis(self, i: int, j: int) -> bool | None:
        """False if the root keeps off the axis, True if it must be followed, None if unclear."""
        if self.a.is_marginal(i) and self.b.is_marginal(j):
            return False
        error = self._cubic_error(i, j)
        path = self.cubic(i, j, _FRACTIONS).real
        # The cubic is exact at the ends. Its second differences bound a dip between fractions.
        slack = 4 * _FRACTIONS * (1 - _FRACTIONS) * (error + np.abs(np.diff(path, 2)).max())
        if (path > slack).all() or (path < -slack).all():
            return False
        # The error must be too small, beside the speeds, to hide a further turn.
        before, after = self.da[i].real, self.db[j].real
        if before * after < 0:
            allowed = 0.1 * abs(after - before)
        else:
            allowed = 0.25 * min(abs(before), abs(after)) + 0.05 * abs(before + after)
        if error < allowed:
            return True
        return None

    def _cubic_error(self, i: int, j: int) -> float:
        """An estimate for the real part, from the defect of the trapezoidal rule."""
        defect = self.b.roots[j] - self.a.roots[i] - (self.da[i] + self.db[j]) / 2
        # The real defect alone may vanish by chance, so the curvature of the whole path counts too.
        real_speed = abs(self.da[i].real) + abs(self.db[j].real)
        speed = abs(self.da[i]) + abs(self.db[j]) + 1e-300
        return float(abs(defect.real) + real_speed * abs(defect) / speed)


def _velocities(
    members: Array,
    linear: Sequence[Characteristic],
    rates: Sequence[Characteristic],
    blocks: Sequence[Characteristic],
    roots: Sequence[Array],
) -> list[Array]:
    """The velocities of the roots of one block, at each of some points."""
    counts = [len(at_point) for at_point in roots]
    owners = np.repeat(np.arange(len(roots)), counts)

    def for_each_root(systems: Sequence[Characteristic]) -> Characteristic:
        stack = Characteristic.stack(systems)
        within = Characteristic(stack.matrices[..., members[:, None], members], stack.lags)
        return within.chosen(owners)

    norms = np.array([block.norm for block in blocks])[owners]
    flat = for_each_root(linear).velocities(np.concatenate(roots), for_each_root(rates), norms)
    return np.split(flat, np.cumsum(counts[:-1], dtype=int))


def _distinct_roots(roots: Array) -> tuple[Array, Array]:
    """The distinct roots in the upper half plane, and how many roots each stands for."""
    upper = roots.real + 1j * np.abs(roots.imag)
    same = np.abs(upper[:, None] - upper) <= SAME_ROOT * np.abs(upper)
    is_first = same.cumsum(axis=1).diagonal() == 1  # No earlier root is the same.
    return upper[is_first], same.sum(axis=1)[is_first]


def _nearest_root(block: Characteristic, guess: Array) -> Any:
    is_delayed = len(block.lags) > 1
    if is_delayed:
        roots, _ = block.polished(np.array([guess]))
    else:
        roots = nearby_roots(block)
    return roots[np.abs(roots - guess).argmin()]


def _within_reach(sample: Sample, velocities: Array) -> Array:
    """The roots that are near enough to the axis, for their speed, to reach it within the step."""
    reach = 3 * np.where(np.isfinite(velocities), np.abs(velocities), 0)
    distance = np.abs(sample.roots.real)
    return sample.watched & (distance < reach) & (distance > sample.margins)


def _mutually_nearest(distances: Array) -> list[tuple[int, int]]:
    """The pairs of a row and a column that are each other's nearest."""
    if not distances.size:
        return []
    columns, rows = distances.argmin(axis=1), distances.argmin(axis=0)
    return [(i, int(j)) for i, j in enumerate(columns) if rows[j] == i]


def _isolation(sample: Sample, i: int) -> float:
    """The distance from a root to the nearest other one, which may be its conjugate."""
    root = sample.roots[i]
    gaps = np.abs(sample.roots - root)
    gaps[i] = 2 * root.imag if root.imag != 0 else np.inf
    return float(gaps.min())


def _zero(function: Callable[[float], float], start: float, end: float) -> float:
    """A zero between two fractions; the better end, if rounding hides the change of sign."""
    left, right = function(start), function(end)
    if not left * right < 0:
        return start if abs(left) < abs(right) else end

    def value(t: float) -> float:
        try:
            return float(np.nan_to_num(function(t)))
        except Lost:
            return 0.0  # The corrector fails only at a branch point, which is the zero.

    return brent.zero(value, (start, float(left)), (end, float(right)), 1e-14)
