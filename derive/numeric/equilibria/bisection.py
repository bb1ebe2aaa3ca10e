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
# A box of this relative width is not halved again.
MIN_WIDTH = 1e-9
# A bound on the relative rounding error of one operation on floats, with a margin.
ROUNDING = 4e-16
# Where a range is cut or sampled: off centre, because zeros tend to lie at round numbers.
OFF_CENTRE = 0.4871


def bisect(
    system: SteadySystem, p: Parameters, reach: float = REACH
) -> tuple[list[Array], list[Array]]:
    """The zeros that were isolated, and the middles of the boxes that stayed undecided.

    Each unknown ranges up to `reach` in size, and on a positive face down to 1 / `reach`. If no box
    is undecided, there is no other zero. Raises `Empty` if a constant term is undefined.
    """
    search = _Search(system, p)
    whole_range = Interval(1 / reach if system.positive else -reach, reach)
    boxes = deque([[whole_range] * len(system.present)])
    undecided = []
    for _ in range(MAX_WORK // (len(search.contractor.varying) + 20)):
        if not boxes:
            break
        with suppress(Empty):  # The box holds no zero that is still unknown.
            box = search.contracted(boxes.popleft())
            box = search.krawczyk_test(box, inflation=1e-11)
            if max(map(search.width, box)) > MIN_WIDTH:
                boxes.extend(search.halves(box))
                continue
            # Cancellation in the equations can blur a zero beyond so small a box.
            for inflation in (1e-8, 1e-5):
                box = search.krawczyk_test(box, inflation)
            undecided.append(box)
    middles = [np.array([search.middle(x) for x in box]) for box in [*undecided, *boxes]]
    return [x for x, _ in search.zeros], middles


class _Search:
    """The steps of one search. `zeros` holds the centre and the radius of each enclosure."""

    def __init__(self, system: SteadySystem, p: Parameters) -> None:
        self.system = system
        self.zeros: list[tuple[Array, Array]] = []
        self.parameters = [Interval.about(value) for value in p]
        fixed = dict(zip(system.parameter_nodes, self.parameters, strict=True))
        self.contractor = Contractor(system.tape, system.nodes, system.unknown_nodes, fixed)

    def _to_log_scale(self, x: float) -> float:
        """Boxes span many decades, so they are measured and halved on a logarithmic scale."""
        return math.log(x) if self.system.positive else math.asinh(x)

    def _from_log_scale(self, y: float) -> float:
        return math.exp(y) if self.system.positive else math.sinh(y)

    def width(self, x: Interval) -> float:
        return self._to_log_scale(x.high) - self._to_log_scale(x.low)

    def middle(self, x: Interval) -> float:
        return self._from_log_scale(self._to_log_scale(x.low) + OFF_CENTRE * self.width(x))

    def halves(self, box: Box) -> list[Box]:
        """The box cut across its widest side."""
        i = max(range(len(box)), key=lambda i: self.width(box[i]))
        cut = self.middle(box[i])
        parts = Interval(box[i].low, cut), Interval(cut, box[i].high)
        return [[*box[:i], part, *box[i + 1 :]] for part in parts]

    def contracted(self, box: Box) -> Box:
        """Apply the contractor for as long as it takes a fifth off some side."""
        for _ in range(30):
            before, box = box, self.contractor.narrowed(box)
            widths = zip(map(self.width, box), map(self.width, before), strict=True)
            if not any(MIN_WIDTH < new < 0.8 * old for new, old in widths):
                break
        return box

    def krawczyk_test(self, box: Box, inflation: float) -> Box:
        """What is left to search after Krawczyk's test on a slightly larger box.

        Raises `Empty` if the box has no zero, or the larger box exactly one, which is recorded.
        """
        low, high = np.array([(x.low, x.high) for x in box]).T
        centre = (low + high) / 2
        radius = 0.55 * (high - low) + inflation * np.abs(centre) + 1e-100
        image = self._krawczyk_image(centre, radius)
        if image is None:
            return box
        middle, spread = image
        box = [
            x & Interval(m - r, m + r)
            for x, m, r in zip(box, middle.tolist(), spread.tolist(), strict=True)
        ]
        maps_inside = (np.abs(middle - centre) + spread < radius).all()
        contracts_quickly = (spread <= radius / 2).all()
        if maps_inside and contracts_quickly:
            self._record(middle, spread)
            raise Empty
        return box

    def _record(self, x: Array, radius: Array) -> None:
        """Keep the zero in this enclosure, if it is new and an equilibrium in the domain."""
        x, radius = self._tightened(x, radius)
        x = np.where(np.abs(x) <= radius, 0.0, x)
        if self.system.positive and x.min() <= 0:
            return
        if any((np.abs(x - y) <= 2 * (radius + r)).all() for y, r in self.zeros):
            return
        values = self.system.program.run(INTERVALS, self._arguments(x, 4 * radius))
        rates_of_absent_variables = values[len(x) :]
        if all(0 in rate for rate in rates_of_absent_variables):
            self.zeros.append((x, radius))

    def _tightened(self, x: Array, radius: Array) -> tuple[Array, Array]:
        """The enclosure of a zero, shrunk until rounding stops it."""
        for _ in range(60):
            image = self._krawczyk_image(x, radius + 1e-15 * np.abs(x))
            if image is None:
                break
            middle, spread = image
            shrinks = (spread < 0.7 * radius) & (radius > 1e-60)
            if not shrinks.any():
                break
            x, radius = middle, spread
        return x, radius

    def _arguments(self, centre: Array, radius: Array) -> list[Interval]:
        """The full state over a box of the unknowns, and then the parameters."""
        state = [Interval(0.0, 0.0)] * len(self.system.state_nodes)
        for i, x, r in zip(self.system.present, centre.tolist(), radius.tolist(), strict=True):
            state[i] = Interval(x, x) if r == 0 else Interval(x, x) + Interval(-r, r)
        return state + self.parameters

    def _krawczyk_image(self, centre: Array, radius: Array) -> tuple[Array, Array] | None:
        """K = c - Y f(c) + (I - Y f'(X)) (X - c) as midpoint and radius, if it is bounded."""
        n, rows = len(centre), len(self.system.nodes)
        at_centre, over_box = self._arguments(centre, np.zeros(n)), self._arguments(centre, radius)
        try:
            residuals = self.system.program.run(INTERVALS, at_centre)[:n]
            entries = self.system.linear_program().run(INTERVALS, over_box)[rows : rows + n * n]
        except Empty:
            return None
        with np.errstate(all="ignore"):
            residual, residual_radius = _middle_and_radius(residuals)
            jacobian, jacobian_radius = (x.reshape(n, n) for x in _middle_and_radius(entries))
            try:
                inverse = np.linalg.inv(jacobian)
            except np.linalg.LinAlgError:
                return None
            middle = centre - inverse @ residual
            defect = np.abs(np.eye(n) - inverse @ jacobian) + np.abs(inverse) @ jacobian_radius
            spread = np.abs(inverse) @ residual_radius + defect @ radius + ROUNDING * np.abs(middle)
            if not np.isfinite(middle + spread).all():
                return None
        return middle, spread * (1 + 1e-12)  # The factor covers the rounding of `spread` itself.


def _middle_and_radius(values: list[Interval]) -> tuple[Array, Array]:
    """The radius also covers the rounding of a later product with a matrix."""
    low, high = np.array([(x.low, x.high) for x in values]).T
    middle = (low + high) / 2
    return middle, (high - low) / 2 + ROUNDING * (len(values) + 2) * np.abs(middle)
