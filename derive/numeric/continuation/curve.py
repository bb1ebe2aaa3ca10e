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
from typing import Any, Literal

import numpy as np

from derive.model.scenario import Range
from derive.numeric.equilibria.bisection import OFF_CENTRE
from derive.numeric.equilibria.steady import SteadySystem
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.evaluate.field import Parameters
from derive.routines.newton import ROOT_RESIDUAL, equilibrated

MAX_STEP = 0.3
MIN_STEP = 1e-7
MAX_POINTS = 1500
# Of its floor, the size at which an unknown is on the boundary: the corrector has few digits left.
EDGE = 1e-8
# A branch that outgrows its seeds by this factor is taken to run off to infinity.
ESCAPE = 1e6
# So is one that outgrows them by this factor, once the parameter has all but stopped moving.
FAR, STALLED = 10.0, 1e-7
# The most that the unit tangent may change in a step, and the chord differ from its mean.
MAX_BEND, MAX_CHORD_ERROR = 0.25, 0.02
# The corrector has converged at a step this short. A step that stops shrinking is put down to
# rounding, if it is below NOISY_STEP.
CONVERGED_STEP, NOISY_STEP = 1e-13, 1e-6

# Why a path ends. It is "cut" where only a part of it could be analysed.
End = Literal["range", "boundary", "infinity", "closed", "lost", "cut"]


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
    """Points in order along a curve, and why it ends at the first and at the last."""

    points: list[Point]
    ends: tuple[End, End]

    @property
    def middle(self) -> Point:
        return self.points[len(self.points) // 2]


class Curve:
    """The solutions of `system` as parameter number `index` moves over `span`.

    `known` holds some solutions, one a row, which set the scale of each unknown.
    """

    def __init__(
        self, system: SteadySystem, p: Parameters, index: int, span: Range, known: Array
    ) -> None:
        self.system, self.p, self.index, self.span = system, p, index, span
        sizes = np.abs(known)
        overall = sizes.max() if sizes.any() else 1.0
        largest = np.where(sizes.any(axis=0), sizes.max(axis=0), overall)
        smallest = np.where(sizes > 1e-12 * largest, sizes, largest).min(axis=0)
        # Below its floor, the changes of an unknown count absolutely.
        self.floor = (0.3 if system.positive else 0.7) * smallest
        self.largest = largest

    def outgrows(self, point: Point, factor: float = FAR) -> bool:
        """Whether an unknown exceeds its largest known size by this factor."""
        return bool((np.abs(point.u[:-1]) > factor * self.largest).any())

    def parameters(self, value: float) -> Parameters:
        return (*self.p[: self.index], float(value), *self.p[self.index + 1 :])

    def scale(self, u: Array) -> Array:
        """The unit of length for each coordinate near u."""
        low, high = self.span
        # The parameter's unit is its own size, kept off zero and within a fifth of the range.
        least = low if low > 0 else (high - low) / 50
        unit = min((high - low) / 5, max(abs(u[-1]), least))
        return np.append(np.maximum(np.abs(u[:-1]), self.floor), unit)

    def _linearised(self, u: Array, scale: Array) -> tuple[Array, Array]:
        """The residuals and their Jacobian in units of `scale`, with rows of like size."""
        if not self.system.nodes:
            return np.zeros(0), np.zeros((0, len(u)))
        residual, jacobian = self.system.linearised(u[:-1], self.parameters(u[-1]), self.index)
        if not (np.isfinite(residual).all() and np.isfinite(jacobian).all()):
            raise Lost
        return equilibrated(residual, jacobian * scale)

    def start(self, u: Array) -> Point:
        """The point with its tangent. Raises `Lost` unless exactly one curve passes through it."""
        scale = self.scale(u)
        _, jacobian = self._linearised(u, scale)
        _, singular_values, vectors = np.linalg.svd(np.vstack([jacobian, np.zeros(len(u))]))
        nullity = (singular_values < 1e-10).sum()
        if nullity != 1:
            raise Lost
        kernel = vectors[-1]
        return self.corrected(u, kernel * scale * math.copysign(1, kernel[-1]))

    def corrected(self, guess: Array, along: Array, fixed: int | None = None) -> Point:
        """The point on the plane through `guess` across `along`, or with one coordinate `fixed`.

        This is Newton's method, run until it converges or stalls at the level of rounding.
        """
        u, scale = guess.copy(), self.scale(guess)
        if fixed is None:
            normal = along / scale / np.linalg.norm(along / scale)
        else:
            normal = np.eye(len(u))[fixed] * math.copysign(1, along[fixed])
        last_size = np.inf
        for _ in range(12):
            residual, jacobian = self._linearised(u, scale)
            # The bordered Jacobian gives both the correction and the tangent.
            bordered = np.vstack([jacobian, normal])
            right_sides = np.zeros((len(bordered), 2))
            right_sides[:-1, 0], right_sides[-1, 1] = -residual, 1
            step, tangent = np.linalg.lstsq(bordered, right_sides, rcond=1e-15)[0].T
            size = np.abs(step).max()
            has_stalled = size > 0.6 * last_size
            if has_stalled:
                if size > NOISY_STEP:
                    raise Lost
                break
            u += step * scale
            if fixed is not None:
                u[fixed] = guess[fixed]
            if size < CONVERGED_STEP:
                break
            last_size = size
        else:
            raise Lost
        if np.abs(residual).max(initial=0) > ROOT_RESIDUAL or not tangent.any():
            raise Lost
        is_square = len(bordered) == len(u)
        orientation = np.linalg.slogdet(bordered)[0] if is_square else 0.0
        return Point(u, tangent / np.linalg.norm(tangent) * scale, scale, orientation)

    def between(self, a: Point, b: Point, fraction: float) -> Point:
        """The point of the curve at a fraction of the way from a to b."""
        chord = b.u - a.u
        with suppress(Lost):
            point = self.corrected(_cubic(a, b, fraction), chord)
            is_on_this_curve = _bend(a, point) < 0.1 + 1.5 * _bend(a, b)
            if is_on_this_curve:
                return point
        # Where two curves cross the corrector is singular, so interpolate from both sides.
        spacing = 1e-3 / _distance(a, b)
        near = [self.corrected(_cubic(a, b, fraction + k * spacing), chord) for k in (-2, -1, 1, 2)]
        weights = np.array([-1, 4, 4, -1]) / 6  # of the cubic through the four, at its middle
        u = weights @ np.array([x.u for x in near])
        return Point(u, weights @ np.array([x.tangent for x in near]), self.scale(u))

    def path(self, seed: Point) -> Path:
        """The whole curve through a seed, within the range and the domain."""
        ahead, last_end = self._follow(seed)
        if last_end == "closed":
            return Path([seed, *ahead], ("closed", "closed"))
        behind, first_end = self._follow(seed.reversed())
        return Path([*(x.reversed() for x in behind[::-1]), seed, *ahead], (first_end, last_end))

    def passes_through(self, points: list[Point], u: Array) -> bool:
        """Whether the solution u lies on the curve through these points."""
        for a, b in self._steps_near(points, u):
            normal = (b.u - a.u) / a.scale**2
            fraction = float((u - a.u) @ normal / ((b.u - a.u) @ normal))
            try:
                nearest = self.between(a, b, fraction)
            except Lost:
                return True  # The curve is singular here, so u is where another meets it.
            gap = (u - nearest.u) / nearest.scale
            direction = nearest.tangent / nearest.scale
            along = gap @ direction
            across = np.linalg.norm(gap - along * direction)
            if across < 1e-6 + along**2:  # The square allows for curvature.
                return True
        return False

    def _steps_near(self, points: list[Point], u: Array) -> Iterator[tuple[Point, Point]]:
        """The steps for which u is in, or just outside, the ball with the chord as diameter."""
        for a, b in pairwise(points):
            chord, offset = (b.u - a.u) / a.scale, (u - a.u) / a.scale
            if np.linalg.norm(offset - chord / 2) < 0.52 * np.linalg.norm(chord):
                yield a, b

    def _follow(self, seed: Point) -> tuple[list[Point], End]:
        """The points after the seed in the direction of its tangent, and why they end."""
        points, step = [seed], MAX_STEP / 3
        while step > MIN_STEP and len(points) < MAX_POINTS:
            last = points[-1]
            if self._leaves_range(last):
                return points[1:], "range"
            try:
                point, bend = self._step(last, step)
            except Lost:
                step /= 2.3
                continue
            if len(points) > 3 and self.passes_through([last, point], seed.u):
                return [*points[1:], seed], "closed"
            if self._near_boundary(point, EDGE):
                return points[1:] + self._approach_boundary(last, point), "boundary"
            points.append(point)
            stalled = abs(point.value - last.value) < STALLED * step * point.scale[-1]
            if self.outgrows(point, FAR if stalled else ESCAPE):
                return points[1:], "infinity"
            if bend < 0.1:
                step = min(1.7 * step, MAX_STEP)
        return points[1:], self._why_stuck(points[-1])

    def _leaves_range(self, point: Point) -> bool:
        low, high = self.span
        if point.value == low:
            return bool(point.tangent[-1] < 0)
        return point.value == high and bool(point.tangent[-1] > 0)

    def _near_boundary(self, point: Point, fraction: float) -> bool:
        """Whether an unknown that must be positive has fallen to this fraction of its floor."""
        return self.system.positive and bool((point.u[:-1] <= fraction * self.floor).any())

    def _approach_boundary(self, inside: Point, outside: Point) -> list[Point]:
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
            if self._near_boundary(point, 1e-2 * EDGE) or self._out_of_range(point.u):
                break
            points.append(point)
        return points[1:]

    def _why_stuck(self, point: Point) -> End:
        """Formulas such as x^2.5 end at the boundary, so a branch can only creep up to it."""
        if self._near_boundary(point, 1e-4):
            return "boundary"
        if any(abs(point.value - end) < 1e-4 * point.scale[-1] for end in self.span):
            return "range"
        return "lost"

    def _step(self, last: Point, step: float) -> tuple[Point, float]:
        """The next point, and the bend on the way. Raises `Lost` if the step is too long."""
        point = self._advanced(last, step)
        before = _direction(last.tangent, last.scale)
        after = _direction(point.tangent, last.scale)
        chord = _direction(point.u - last.u, last.scale)
        bend = float(np.linalg.norm(after - before))
        chord_error = np.linalg.norm(chord - (before + after) / 2)
        if not (bend < MAX_BEND and chord_error < MAX_CHORD_ERROR):
            raise Lost
        if last.orientation * point.orientation < 0:
            self._confirm_crossing(last, point)
        return point, bend

    def _advanced(self, last: Point, step: float) -> Point:
        """One step of predictor and corrector, cut short at the end of the range."""
        u = last.u + step * last.tangent
        if not self._out_of_range(u):
            point = self.corrected(u, last.tangent)
            if not self._out_of_range(point.u):
                return point
            u = point.u
        end = min(max(u[-1], self.span[0]), self.span[1])
        guess = last.u + (u - last.u) * (end - last.value) / (u[-1] - last.value)
        guess[-1] = end
        return self.corrected(guess, last.tangent, fixed=-1)

    def _confirm_crossing(self, a: Point, b: Point) -> None:
        """Raise `Lost` if the step leapt the gap between two curves that only nearly cross.

        The change of orientation is bisected. Across a gap, the bracket stops shrinking or bends.
        """
        while _distance(a, b) > 2e-5:
            length = _distance(a, b)
            middle = self.corrected(_cubic(a, b, OFF_CENTRE), b.u - a.u)
            if middle.orientation == a.orientation:
                a = middle
            else:
                b = middle
            if _distance(a, b) > 0.6 * length or _bend(a, b) > 0.3:
                raise Lost

    def _out_of_range(self, u: Array) -> bool:
        return not self.span[0] <= u[-1] <= self.span[1]


def tangent_lengths(a: Point, b: Point) -> tuple[float, float]:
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
    first, second = tangent_lengths(a, b)
    return hermite(a.u, b.u, first * a.tangent, second * b.tangent, t)


def _distance(a: Point, b: Point) -> float:
    return float(np.linalg.norm((b.u - a.u) / a.scale))


def _direction(vector: Array, scale: Array) -> Array:
    """The unit vector in units of `scale`. Raises `Lost` for a step that went nowhere."""
    length = np.linalg.norm(vector / scale)
    if length == 0:
        raise Lost
    return np.asarray(vector / scale / length)


def _bend(a: Point, b: Point) -> float:
    """The change of the unit tangent, which is about the angle turned."""
    return float(np.linalg.norm(_direction(b.tangent, a.scale) - a.tangent / a.scale))
