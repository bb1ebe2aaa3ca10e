"""Follow a curve of equilibria as a parameter moves, round folds, by pseudo-arclength steps.

A point is u = (unknowns of the face, parameter). Lengths are measured relative to the size of each
coordinate, so that units do not matter. See Allgower and Georg, Numerical Continuation Methods.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from derive.model.scenario import Range
from derive.numeric.equilibria.steady import SteadySystem, equilibrated
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.evaluate.field import Parameters

MAX_STEP = 0.3
MIN_STEP = 1e-7
MAX_POINTS = 1500
# Of its floor, the size at which an unknown is on the boundary: the corrector has few digits left.
EDGE = 1e-8
# A branch that outgrows its seeds by this factor is taken to run off to infinity.
ESCAPE = 1e6
# So is one that outgrows them by this factor, once the parameter has all but stopped moving.
FAR, STALLED = 10.0, 1e-7


class Lost(ArithmeticError):
    """The corrector found no point of the curve."""


@dataclass(frozen=True)
class Point:
    """`tangent` has length one in units of `scale`.

    `orientation` is the sign of the Jacobian bordered by the tangent. It is constant along a
    curve, except where another curve crosses.
    """

    u: Array
    tangent: Array
    scale: Array
    orientation: float = 0.0

    @property
    def value(self) -> float:
        return float(self.u[-1])

    def reversed(self) -> Point:
        return Point(self.u, -self.tangent, self.scale, -self.orientation)


@dataclass(frozen=True)
class Path:
    """Points in order. Each end is "range", "boundary", "infinity", "closed", "lost" or "cut"."""

    points: list[Point]
    ends: tuple[str, str]


class Curve:
    """The solutions of `system` as parameter number `index` moves over `span`.

    `known` holds some solutions, one a row, which set the scale of each unknown.
    """

    def __init__(
        self, system: SteadySystem, p: Parameters, index: int, span: Range, known: Array
    ) -> None:
        self.system, self.p, self.index, self.span = system, p, index, span
        sizes = np.abs(known)
        largest = np.where(sizes.any(axis=0), sizes.max(axis=0), sizes.max(initial=0) or 1.0)
        smallest = np.where(sizes > 1e-12 * largest, sizes, largest).min(axis=0)
        # Below its floor, the changes of an unknown count absolutely.
        self.floor = (0.3 if system.positive else 0.7) * smallest
        self.largest = largest

    def outgrows(self, point: Point, factor: float = FAR) -> bool:
        return bool((np.abs(point.u[:-1]) > factor * self.largest).any())

    def parameters(self, value: float) -> Parameters:
        return (*self.p[: self.index], float(value), *self.p[self.index + 1 :])

    def scale(self, u: Array) -> Array:
        low, high = self.span
        least = low if low > 0 else (high - low) / 50
        unit = min((high - low) / 5, max(abs(u[-1]), least))
        return np.append(np.maximum(np.abs(u[:-1]), self.floor), unit)

    def _linearised(self, u: Array, scale: Array) -> tuple[Array, Array]:
        if not self.system.nodes:
            return np.zeros(0), np.zeros((0, len(u)))
        residual, jacobian = self.system.linearised(u[:-1], self.parameters(u[-1]), self.index)
        if not (np.isfinite(residual).all() and np.isfinite(jacobian).all()):
            raise Lost
        return equilibrated(residual, jacobian * scale)

    def start(self, u: Array) -> Point:
        """The point with its tangent. Raises `Lost` unless exactly one curve passes through it."""
        scale = self.scale(u)
        jacobian = self._linearised(u, scale)[1]
        _, singular, vectors = np.linalg.svd(np.vstack([jacobian, np.zeros(len(u))]))
        if (singular < 1e-10).sum() != 1:
            raise Lost
        return self.corrected(u, vectors[-1] * scale * math.copysign(1, vectors[-1, -1]))

    def corrected(self, guess: Array, along: Array, fixed: int | None = None) -> Point:
        """The point on the plane through `guess` across `along`, or with one coordinate `fixed`."""
        u, scale = guess.copy(), self.scale(guess)
        normal = along / scale / np.linalg.norm(along / scale)
        if fixed is not None:
            normal = np.eye(len(u))[fixed] * math.copysign(1, along[fixed])
        last = np.inf
        for _ in range(12):
            residual, jacobian = self._linearised(u, scale)
            matrix, sides = np.vstack([jacobian, normal]), np.zeros((len(residual) + 1, 2))
            sides[:-1, 0], sides[-1, 1] = -residual, 1
            step, tangent = np.linalg.lstsq(matrix, sides, rcond=1e-15)[0].T
            size = np.abs(step).max()
            stalled = size > 0.6 * last
            if stalled and size > 1e-6:
                break
            u += 0 if stalled else step * scale
            if fixed is not None:
                u[fixed] = guess[fixed]
            if stalled or size < 1e-13:
                if np.abs(residual).max(initial=0) > 1e-9 or not tangent.any():
                    break
                sign = np.linalg.slogdet(matrix)[0] if len(matrix) == len(u) else 0.0
                return Point(u, tangent / np.linalg.norm(tangent) * scale, scale, sign)
            last = size
        raise Lost

    def between(self, a: Point, b: Point, fraction: float) -> Point:
        """The point of the curve at a fraction of the way from a to b."""
        chord = b.u - a.u
        with suppress(Lost):
            point = self.corrected(_cubic(a, b, fraction), chord)
            if _bend(a, point) < 0.1 + 1.5 * _bend(a, b):
                return point
        # Where two curves cross the corrector is singular, so interpolate from both sides.
        spacing = 1e-3 / float(np.linalg.norm(chord / a.scale))
        near = [self.corrected(_cubic(a, b, fraction + k * spacing), chord) for k in (-2, -1, 1, 2)]
        weights = np.array([-1, 4, 4, -1]) / 6
        u = weights @ np.array([x.u for x in near])
        return Point(u, weights @ np.array([x.tangent for x in near]), self.scale(u))

    def path(self, seed: Point) -> Path:
        """The whole curve through a seed, within the range and the domain."""
        ahead, last = self._follow(seed)
        if last == "closed":
            return Path([seed, *ahead], (last, last))
        behind, first = self._follow(seed.reversed())
        return Path([*(x.reversed() for x in behind[::-1]), seed, *ahead], (first, last))

    def holds(self, points: list[Point], u: Array) -> bool:
        """Whether the solution u lies on the curve through these points."""
        for a, b in self._near(points, u):
            normal = (b.u - a.u) / a.scale**2
            try:
                found = self.between(a, b, float((u - a.u) @ normal / ((b.u - a.u) @ normal)))
            except Lost:
                return True
            gap = (u - found.u) / found.scale
            unit = found.tangent / found.scale
            if np.linalg.norm(gap - (gap @ unit) * unit) < 1e-6 + (gap @ unit) ** 2:
                return True
        return False

    def _near(self, points: list[Point], u: Array) -> Iterator[tuple[Point, Point]]:
        for a, b in pairwise(points):
            chord, offset = (b.u - a.u) / a.scale, (u - a.u) / a.scale
            if np.linalg.norm(offset - chord / 2) < 0.52 * np.linalg.norm(chord):
                yield a, b

    def _follow(self, seed: Point) -> tuple[list[Point], str]:
        points, step = [seed], MAX_STEP / 3
        while step > MIN_STEP and len(points) < MAX_POINTS:
            last = points[-1]
            if (last.value, np.sign(last.tangent[-1])) in ((self.span[0], -1), (self.span[1], 1)):
                return points[1:], "range"
            try:
                point, bend = self._step(last, step)
            except Lost:
                step /= 2.3
                continue
            if len(points) > 3 and self.holds([last, point], seed.u):
                return [*points[1:], seed], "closed"
            if self.system.positive and (point.u[:-1] <= EDGE * self.floor).any():
                return points[1:] + self._landing(last, point), "boundary"
            points.append(point)
            stalled = abs(point.value - last.value) < STALLED * step * point.scale[-1]
            if self.outgrows(point, FAR if stalled else ESCAPE):
                return points[1:], "infinity"
            step = min(step * (1.7 if bend < 0.1 else 1.0), MAX_STEP)
        return points[1:], self._stuck(points[-1])

    def _landing(self, inside: Point, outside: Point) -> list[Point]:
        """Points ever closer to the boundary. On it, the curve meets another and is singular."""
        leaving = int((outside.u[:-1] / inside.u[:-1]).argmin())
        points = [inside]
        for _ in range(3):
            last = points[-1]
            if not last.tangent[leaving] < 0:
                break
            guess = last.u - 0.98 * last.tangent * last.u[leaving] / last.tangent[leaving]
            try:
                point = self.corrected(guess, last.tangent, fixed=leaving)
            except Lost:
                break
            if (point.u[:-1] <= 1e-2 * EDGE * self.floor).any() or self._outside(point.u):
                break
            points.append(point)
        return points[1:]

    def _stuck(self, point: Point) -> str:
        """Formulas such as x^2.5 end at the boundary, so a branch can only creep up to it."""
        if self.system.positive and (point.u[:-1] < 1e-4 * self.floor).any():
            return "boundary"
        return (
            "range"
            if min(abs(point.value - end) for end in self.span) < 1e-4 * point.scale[-1]
            else "lost"
        )

    def _step(self, last: Point, step: float) -> tuple[Point, float]:
        """The next point, cut at the end of the range, and how far the curve has turned."""
        guess = last.u + step * last.tangent
        point = None if self._outside(guess) else self.corrected(guess, last.tangent)
        if point is None or self._outside(point.u):
            beyond = guess if point is None else point.u
            end = min(max(beyond[-1], self.span[0]), self.span[1])
            guess = last.u + (beyond - last.u) * (end - last.value) / (beyond[-1] - last.value)
            guess[-1] = end
            point = self.corrected(guess, last.tangent, fixed=-1)
        before, after, chord = (
            v / last.scale / (np.linalg.norm(v / last.scale) or np.nan)
            for v in (last.tangent, point.tangent, point.u - last.u)
        )
        bend = float(np.linalg.norm(after - before))
        if not (bend < 0.25 and np.linalg.norm(chord - (before + after) / 2) < 0.02):
            raise Lost
        if last.orientation * point.orientation < 0:
            self._confirm_crossing(last, point)
        return point, bend

    def _confirm_crossing(self, a: Point, b: Point) -> None:
        """Raise `Lost` if the step leapt the gap between two curves that only nearly cross."""
        while (length := np.linalg.norm((b.u - a.u) / a.scale)) > 2e-5:
            middle = self.corrected(_cubic(a, b, 0.4871), b.u - a.u)
            a, b = (middle, b) if middle.orientation == a.orientation else (a, middle)
            if np.linalg.norm((b.u - a.u) / a.scale) > 0.6 * length or _bend(a, b) > 0.3:
                raise Lost

    def _outside(self, u: Array) -> bool:
        return not self.span[0] <= u[-1] <= self.span[1]


def spans(a: Point, b: Point) -> tuple[float, float]:
    """The factors that turn the two tangents into derivatives by the fraction of the step."""
    chord = b.u - a.u
    normal = chord / a.scale**2
    return chord @ normal / (a.tangent @ normal), chord @ normal / (b.tangent @ normal)


def hermite(start: Any, end: Any, start_rate: Any, end_rate: Any, t: Any) -> Array:
    """The cubic on [0, 1] with these values and derivatives at its ends."""
    change = end - start
    bend = (1 - t) * (start_rate - change) - t * (end_rate - change)
    return np.asarray(start + t * change + t * (1 - t) * bend)


def _cubic(a: Point, b: Point, t: float) -> Array:
    first, second = spans(a, b)
    return hermite(a.u, b.u, first * a.tangent, second * b.tangent, t)


def _bend(a: Point, b: Point) -> float:
    after = b.tangent / a.scale
    return float(np.linalg.norm(after / np.linalg.norm(after) - a.tangent / a.scale))
