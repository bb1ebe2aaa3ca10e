"""Find where characteristic roots meet the imaginary axis along a curve of equilibria.

Roots and their velocities at the two ends of a step are paired, and joined by cubics. A step is
halved until each root keeps off the axis by more than its cubic's error, crosses once,
or turns once; a turning point is located, so that a tangency or two close crossings cannot hide.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from derive.errors import OutOfBudget
from derive.numeric.continuation.curve import Curve, Lost, Point, hermite, spans
from derive.numeric.continuation.family import Family
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.results import State
from derive.numeric.spectrum.characteristic import Characteristic, components
from derive.numeric.spectrum.roots import DEPTH, nearby_roots, uncertainty

MAX_HALVINGS = 22
MAX_SAMPLES = 4000
_FRACTIONS = np.linspace(0, 1, 17)


@dataclass(frozen=True)
class Sample:
    """The distinct roots of one block in the upper half plane, at one point of the curve.

    `weights` counts multiplicity and conjugates, and `velocities` are along `point.tangent`.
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
    """`contacts` and `unresolved` (parameter values) for the points of one path.

    A position is an index into the points, with a fraction. `growth` is the largest real part at
    each point.
    """

    def __init__(self, family: Family, curve: Curve, points: list[Point]) -> None:
        self.family, self.curve, self.points = family, curve, points
        self.contacts: list[Contact] = []
        self.unresolved: list[float] = []
        self.growth = np.full(len(points), -np.inf)
        self._samples = 0
        self._solved: dict[bytes, Array] = {}
        linear = [self._linear(point) for point in points]
        for members in components(np.any([x.matrices.any(axis=0) for x in linear], axis=0)):
            samples = [self._sample(members, x, i, linear[i]) for i, x in enumerate(points)]
            self.growth = np.maximum(
                self.growth, [s.roots.real.max(initial=-np.inf) for s in samples]
            )
            for a, b in pairwise(samples):
                self._examine(members, a, b, 0)
        self.contacts.sort(key=lambda contact: contact.position)

    def growth_at(self, state: State, value: float) -> float:
        blocks = self.family.linear(state, self.curve.parameters(value)).blocks()
        return float(max(nearby_roots(block).real.max(initial=-np.inf) for block in blocks))

    def _linear(self, point: Point) -> Characteristic:
        state = self.curve.system.state(point.u[:-1])
        linear = self.family.linear(state, self.curve.parameters(point.value))
        if not np.isfinite(linear.matrices).all():
            raise Lost
        return linear

    def _velocities(
        self, members: Array, point: Point, linear: Characteristic, roots: Array
    ) -> Array:
        system, p = self.curve.system, self.curve.parameters(point.value)
        p_rate = [point.tangent[-1] if i == self.curve.index else 0.0 for i in range(len(p))]
        rates, lag_rates = self.family.rates(
            system.state(point.u[:-1]), p, system.state(point.tangent[:-1]), p_rate
        )
        within = (slice(None), members[:, None], members)
        block = Characteristic(linear.matrices[within], linear.lags)
        return block.velocities(roots, rates[within], lag_rates)

    def _sample(
        self, members: Array, point: Point, position: float, linear: Characteristic
    ) -> Sample:
        self._samples += 1
        block = linear.block(members)
        key = block.matrices.tobytes() + block.lags.tobytes()
        if key not in self._solved:
            self._solved[key] = nearby_roots(block)
        every = self._solved[key]
        folded = every.real + 1j * np.abs(every.imag)
        same = np.abs(folded[:, None] - folded) <= 1e-9 * np.abs(folded)
        first = ~np.tril(same, -1).any(axis=1)
        roots = folded[first]
        velocities = self._velocities(members, point, linear, roots)
        watched = roots.real * block.lags.max() > -DEPTH / 2
        weights = same.sum(axis=1)[first]
        return Sample(
            point, position, roots, weights, velocities, uncertainty(block, roots), watched
        )

    def _examine(self, members: Array, a: Sample, b: Sample, halvings: int) -> None:
        last = halvings >= MAX_HALVINGS or self._samples > MAX_SAMPLES
        step = _Step(a, b)
        pairs = step.pairs(last)
        # On the way to infinity, rounding in the fast roots swamps the speeds of the slow ones.
        if pairs is None and halvings > 2 and self._escapes(a, b) and a.unstable == b.unstable:
            return
        try:
            if pairs is None and not last:
                point = self.curve.between(a.point, b.point, 0.5)
                middle = self._sample(
                    members, point, (a.position + b.position) / 2, self._linear(point)
                )
                self._examine(members, a, middle, halvings + 1)
                self._examine(members, middle, b, halvings + 1)
                return
            for i, j in pairs or ():
                self.contacts += self._locate(members, step, i, j)
        except Lost:
            pairs = None
        if self._samples > 2 * MAX_SAMPLES:
            raise OutOfBudget("too many roots come near the axis in this range; narrow it")
        if pairs is None or self._samples > MAX_SAMPLES:
            self.unresolved.append(a.point.value)

    def _escapes(self, a: Sample, b: Sample) -> bool:
        moved = abs(a.point.value - b.point.value) / a.point.scale[-1]
        return bool(moved < 1e-5) and self.curve.outgrows(a.point)

    def _locate(self, members: Array, step: _Step, i: int, j: int) -> list[Contact]:
        """The contacts of one root, which turns at most once within the step."""
        a, b = step.a, step.b

        def follow(t: float) -> tuple[Point, Characteristic, complex]:
            point = (a, b)[int(t)].point if t in (0, 1) else self.curve.between(a.point, b.point, t)
            linear, guess = self._linear(point), step.cubic(i, j, t)
            block = linear.block(members)
            if len(block.lags) > 1:
                return point, linear, block.polished(np.array([guess]))[0][0]
            roots = nearby_roots(block)
            return point, linear, roots[np.abs(roots - guess).argmin()]

        def contact(t: float, jump: int) -> Contact:
            point, linear, root = follow(t)
            velocity = self._velocities(members, point, linear, np.array([root]))[0]
            position = a.position + t * (b.position - a.position)
            return Contact(point, position, root, velocity, jump, a.roots[i].imag > 1e-290)

        knots = [(0.0, a.roots[i].real > a.margins[i]), (1.0, b.roots[j].real > b.margins[j])]
        if a.velocities[i].real * b.velocities[j].real < 0:
            t = _zero(lambda t: contact(t, 0).velocity.real, 0.0, 1.0)
            turn = contact(t, 0)
            margin = uncertainty(self._linear(turn.point).block(members), np.array([turn.root]))[0]
            swing = max(abs(a.roots[i].real), abs(b.roots[j].real))
            # At the tip of a pitchfork the curve is singular, and the root is less accurate.
            tip = a.point.tangent[-1] * b.point.tangent[-1] < 0 and not turn.oscillates
            if abs(turn.root.real) > margin + (1e-4 if tip else 1e-14) * swing:
                knots.insert(1, (t, turn.root.real > 0))
            elif knots[0][1] == knots[1][1]:
                return [turn]
        weight = int(a.weights[i])
        return [
            contact(_zero(lambda t: follow(t)[2].real, start, end), weight if after else -weight)
            for (start, before), (end, after) in pairwise(knots)
            if before != after
        ]


class _Step:
    """Two samples, with velocities for a step of length one."""

    def __init__(self, a: Sample, b: Sample) -> None:
        self.a, self.b = a, b
        first, second = spans(a.point, b.point)
        self.da, self.db = first * a.velocities, second * b.velocities

    def cubic(self, i: int, j: int, t: float | Array) -> Array:
        return hermite(self.a.roots[i], self.b.roots[j], self.da[i], self.db[j], t)

    def pairs(self, forced: bool) -> list[tuple[int, int]] | None:
        """The roots that may meet the axis, or None if the step is too long to tell."""
        a, b = self.a, self.b
        change = b.roots - a.roots[:, None]
        miss = np.maximum(np.abs(change - self.da[:, None]), np.abs(change - self.db))
        miss = np.where(np.isfinite(miss), miss, np.abs(change))
        doubtful = [_doubtful(a, self.da), _doubtful(b, self.db)]
        found, jump = [], 0
        for i, j in _mutual(miss):
            crosses = int(b.roots[j].real > b.margins[j]) - int(a.roots[i].real > a.margins[i])
            if not (crosses or doubtful[0][i] or doubtful[1][j]):
                continue
            clear = miss[i, j] < 0.3 * min(_isolation(a, i), _isolation(b, j))
            meets = self._meets(i, j) if clear and a.weights[i] == b.weights[j] else None
            if meets is None and not forced:
                return None
            doubtful[0][i] = doubtful[1][j] = False
            if meets or crosses:
                found.append((i, j))
                jump += crosses * a.weights[i]
        settled = forced or not (doubtful[0].any() or doubtful[1].any())
        return found if settled and jump == b.unstable - a.unstable else None

    def _meets(self, i: int, j: int) -> bool | None:
        """False if the root keeps off the axis, True if it must be followed, None if unclear."""
        a, b = self.a, self.b
        if abs(a.roots[i].real) <= a.margins[i] and abs(b.roots[j].real) <= b.margins[j]:
            return False
        defect = b.roots[j] - a.roots[i] - (self.da[i] + self.db[j]) / 2
        # The real defect alone may vanish by chance, so the curvature of the whole path counts too.
        drift = abs(self.da[i].real) + abs(self.db[j].real)
        error = abs(defect.real) + drift * abs(defect) / (
            abs(self.da[i]) + abs(self.db[j]) + 1e-300
        )
        path = self.cubic(i, j, _FRACTIONS).real
        slack = 4 * _FRACTIONS * (1 - _FRACTIONS) * (error + np.abs(np.diff(path, 2)).max())
        if (path > slack).all() or (path < -slack).all():
            return False
        before, after = self.da[i].real, self.db[j].real
        if before * after < 0:
            return True if error < 0.1 * abs(after - before) else None
        return (
            True
            if error < 0.25 * min(abs(before), abs(after)) + 0.05 * abs(before + after)
            else None
        )


def _doubtful(sample: Sample, velocities: Array) -> Array:
    """The roots that are near enough to the axis, for their speed, to reach it within the step."""
    reach = 3 * np.where(np.isfinite(velocities), np.abs(velocities), 0)
    distance = np.abs(sample.roots.real)
    return sample.watched & (distance < reach) & (distance > sample.margins)


def _mutual(distances: Array) -> list[tuple[int, int]]:
    """The pairs of a row and a column that are each other's nearest."""
    if not distances.size:
        return []
    columns, rows = distances.argmin(axis=1), distances.argmin(axis=0)
    return [(i, int(j)) for i, j in enumerate(columns) if rows[j] == i]


def _isolation(sample: Sample, i: int) -> float:
    """The distance from a root to the nearest other one."""
    root = sample.roots[i]
    gaps = np.abs(sample.roots - root)
    gaps[i] = 2 * root.imag or np.inf
    return float(gaps.min())


def _zero(function: Callable[[float], float], start: float, end: float) -> float:
    """A zero between two fractions; the better end, if rounding hides the change of sign."""
    left, right = function(start), function(end)
    if not left * right < 0:
        return start if abs(left) < abs(right) else end
    known = {start: left, end: right}

    def remembered(t: float) -> float:
        try:
            return known[t] if t in known else float(np.nan_to_num(function(t)))
        except Lost:
            return 0.0  # The corrector fails only at a branch point, which is the zero.

    return float(brentq(remembered, start, end, xtol=1e-14, disp=False))
