"""All zeros of a transcendental system in a box, by contraction, bisection and Krawczyk's test.

See Neumaier, Interval Methods for Systems of Equations, chapter 5.
"""

from __future__ import annotations

import math
from collections import deque
from contextlib import suppress

import numpy as np

from derive.numeric.equilibria.contraction import Box, Contractor
from derive.numeric.equilibria.steady import SteadySystem
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.evaluate.field import Parameters
from derive.numeric.evaluate.interval import INTERVALS, Empty, Interval

REACH = 1e30
MAX_WORK = 100_000  # boxes times steps of the tape


def bisect(
    system: SteadySystem, p: Parameters, reach: float = REACH
) -> tuple[list[Array], list[Array]]:
    """The zeros that were isolated, and the middles of the boxes that stayed undecided."""
    search = _Search(system, p)
    whole = Interval(1 / reach if system.positive else -reach, reach)
    boxes = deque([[whole] * len(system.present)])
    undecided = []
    for _ in range(MAX_WORK // (len(search.contractor.varying) + 20)):
        if not boxes:
            break
        with suppress(Empty):
            box = search.remainder(search.narrowed(boxes.popleft()), 1e-11)
            if max(map(search.width, box)) > 1e-9:
                boxes.extend(search.halves(box))
            else:
                # Cancellation in the equations can blur a zero beyond so small a box.
                undecided.append(search.remainder(search.remainder(box, 1e-8), 1e-5))
    middles = [np.array([search.middle(x) for x in box]) for box in [*undecided, *boxes]]
    return [x for x, _ in search.zeros], middles


class _Search:
    def __init__(self, system: SteadySystem, p: Parameters) -> None:
        self.system = system
        self.zeros: list[tuple[Array, Array]] = []
        self.parameters = [Interval.about(value) for value in p]
        fixed = dict(zip(system.parameter_nodes, self.parameters, strict=True))
        self.contractor = Contractor(system.tape, system.nodes, system.unknown_nodes, fixed)
        # Boxes span many decades, so they are measured and halved on a logarithmic scale.
        self.warp, self.unwarp = (
            (math.log, math.exp) if system.positive else (math.asinh, math.sinh)
        )

    def width(self, x: Interval) -> float:
        return self.warp(x.high) - self.warp(x.low)

    def middle(self, x: Interval) -> float:
        # Off centre, because zeros like round numbers.
        return self.unwarp(self.warp(x.low) + 0.4871 * self.width(x))

    def halves(self, box: Box) -> list[Box]:
        i = max(range(len(box)), key=lambda i: self.width(box[i]))
        cut = self.middle(box[i])
        parts = Interval(box[i].low, cut), Interval(cut, box[i].high)
        return [[*box[:i], part, *box[i + 1 :]] for part in parts]

    def narrowed(self, box: Box) -> Box:
        for _ in range(30):
            before, box = box, self.contractor.narrowed(box)
            pairs = zip(map(self.width, box), map(self.width, before), strict=True)
            if not any(1e-9 < new < 0.8 * old for new, old in pairs):
                break
        return box

    def remainder(self, box: Box, slack: float) -> Box:
        """What is left to search after Krawczyk's test on a slightly larger box.

        Raises `Empty` if the box has no zero, or exactly one, which is then recorded.
        """
        low, high = np.array([(x.low, x.high) for x in box]).T
        centre = (low + high) / 2
        radius = 0.55 * (high - low) + slack * np.abs(centre) + 1e-100
        image = self._image(centre, radius)
        if image is None:
            return box
        middle, spread = image
        box = [
            x & Interval(m - r, m + r)
            for x, m, r in zip(box, middle.tolist(), spread.tolist(), strict=True)
        ]
        if not (np.abs(middle - centre) + spread < radius).all() or (spread > radius / 2).any():
            return box
        self._record(middle, spread)
        raise Empty

    def _record(self, x: Array, radius: Array) -> None:
        """Shrink the enclosure to rounding. A coordinate whose enclosure holds zero is zero."""
        for _ in range(60):
            image = self._image(x, radius + 1e-15 * np.abs(x))
            if image is None or not (image[1] < 0.7 * radius)[radius > 1e-60].any():
                break
            x, radius = image
        x = np.where(np.abs(x) <= radius, 0.0, x)
        rest = self._run(x, 4 * radius)[len(x) : len(self.system.nodes)]
        known = any((np.abs(x - y) <= 2 * (radius + r)).all() for y, r in self.zeros)
        inside = x.min() > 0 or not self.system.positive
        if inside and not known and all(0 in value for value in rest):
            self.zeros.append((x, radius))

    def _run(self, centre: Array, radius: Array | None = None) -> list[Interval]:
        """The residuals at a point, or the residuals and the Jacobian over a box."""
        state = [Interval(0.0, 0.0)] * len(self.system.state_nodes)
        spread = 0 * centre if radius is None else radius
        for i, x, r in zip(self.system.present, centre.tolist(), spread.tolist(), strict=True):
            state[i] = Interval(x, x) + Interval(-r, r) if r else Interval(x, x)
        program = self.system.program if radius is None else self.system.linear_program()
        return program.run(INTERVALS, state + self.parameters)

    def _image(self, centre: Array, radius: Array) -> tuple[Array, Array] | None:
        """K = c - Y f(c) + (I - Y f'(X)) (X - c), as midpoint and radius."""
        n, rows = len(centre), len(self.system.nodes)
        with np.errstate(all="ignore"):
            try:
                slope, slack = _middle_and_radius(self._run(centre, radius)[rows : rows + n * n])
                slope, slack = slope.reshape(n, n), slack.reshape(n, n)
                inverse = np.linalg.inv(slope)
                value, error = _middle_and_radius(self._run(centre)[:n])
            except (Empty, np.linalg.LinAlgError):
                return None
            middle = centre - inverse @ value
            defect = np.abs(np.eye(n) - inverse @ slope) + np.abs(inverse) @ slack
            spread = np.abs(inverse) @ error + defect @ radius + 4e-16 * np.abs(middle)
        return (middle, spread * (1 + 1e-12)) if np.isfinite(middle + spread).all() else None


def _middle_and_radius(values: list[Interval]) -> tuple[Array, Array]:
    """The radius also covers the rounding of a later product with a matrix."""
    low, high = np.array([(x.low, x.high) for x in values]).T
    middle = (low + high) / 2
    return middle, (high - low) / 2 + 4e-16 * (len(values) + 2) * np.abs(middle)
