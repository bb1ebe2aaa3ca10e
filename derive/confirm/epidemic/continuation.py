"""The endemic branch that leaves the disease-free state at R0 = 1, from the right-hand side alone.

The branch is followed in the infected coordinate that grows fastest, with the parameter as an
unknown. So neither the branch point nor a fold is singular.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import flint
import sympy as sp

from derive.confirm.epidemic.setting import Setting
from derive.confirm.linearisation import STEP
from derive.confirm.values import Ball, ball, real, sign

NEWTON_STEPS = 12
CONVERGED = 1e-10
# A coordinate that is this small beside the amplitude is one that the branch leaves at zero.
NEGLIGIBLE = 1e-12
# A step changes the parameter by at most STRIDE, relatively, and the amplitude by at most GROWTH.
STRIDE, GROWTH = 0.06, 0.5
MAX_STEPS = 160
FOLD_STEPS = 14


@dataclass(frozen=True)
class BranchPoint:
    """`tangent` is the derivative of `unknowns` in the `amplitude`, the coordinate `pivot`.

    The unknowns are the state, with the parameter in the place of that coordinate.
    """

    setting: Setting
    parameter: sp.Symbol
    pivot: int
    amplitude: Ball
    unknowns: list[Ball]
    tangent: list[Ball]

    @property
    def state(self) -> list[Ball]:
        return [self.amplitude if i == self.pivot else x for i, x in enumerate(self.unknowns)]

    @property
    def value(self) -> Ball:
        return self.unknowns[self.pivot]

    @property
    def slope(self) -> Ball:
        return self.tangent[self.pivot]

    def in_fastest_coordinate(self) -> BranchPoint:
        state, rows = self.state, self.setting.infected_rows
        speeds = [ball(1) if i == self.pivot else t for i, t in enumerate(self.tangent)]
        present = (i for i in rows if real(state[i]) > NEGLIGIBLE * real(self.amplitude))
        pivot = max(present, key=lambda i: real(speeds[i] / state[i]))
        unknowns = [self.value if i == pivot else x for i, x in enumerate(state)]
        tangent = [(self.slope if i == pivot else t) / speeds[pivot] for i, t in enumerate(speeds)]
        return BranchPoint(self.setting, self.parameter, pivot, state[pivot], unknowns, tangent)

    def moved_to(self, amplitude: Ball) -> BranchPoint | None:
        """The point with this amplitude, by Newton's method from the tangent."""
        step, pivot = amplitude - self.amplitude, self.pivot
        unknowns = [(x + step * t).mid() for x, t in zip(self.unknowns, self.tangent, strict=True)]
        for _ in range(NEWTON_STEPS):
            setting = self.setting.moved({self.parameter: unknowns[pivot]})
            ahead = setting.moved({self.parameter: unknowns[pivot] + STEP})
            state = [amplitude if i == pivot else x for i, x in enumerate(unknowns)]
            rates, matrix = setting.rates(state), setting.jacobian(state)
            sides = flint.acb_mat([[-f, -matrix[i, pivot]] for i, f in enumerate(rates)])
            for i, (f, g) in enumerate(zip(rates, ahead.rates(state), strict=True)):
                matrix[i, pivot] = (g - f) / STEP
            changes, tangent = matrix.solve(sides, nonstop=True).mid().transpose().tolist()
            if not all(x.is_finite() for x in (*changes, *tangent)):
                return None
            unknowns = [(x + change).mid() for x, change in zip(unknowns, changes, strict=True)]
            scales = [abs(real(x)) + real(amplitude) for x in unknowns]
            scales[pivot] = abs(real(unknowns[pivot]))  # the parameter has other units
            if all(abs(real(d)) <= CONVERGED * s for d, s in zip(changes, scales, strict=True)):
                setting = self.setting.moved({self.parameter: unknowns[pivot]})
                return BranchPoint(setting, self.parameter, pivot, amplitude, unknowns, tangent)
        return None


def followed(start: BranchPoint) -> Iterator[BranchPoint]:
    """The branch from a point near its beginning, for as long as it is in the domain."""
    point: BranchPoint | None = start
    for k in range(MAX_STEPS):
        if point is None or sign(point.value) != 1:
            return
        if min(map(real, point.state)) < -NEGLIGIBLE * real(point.amplitude):
            return
        yield point
        point = point.in_fastest_coordinate()
        step = STRIDE * real(point.value) / max(abs(real(point.slope)), 1e-300)
        # The first step is short of the bend that may follow, and the others grow from it.
        step = min(step, GROWTH * real(point.amplitude)) if k else step / 200
        point = point.moved_to(ball(real(point.amplitude) + step))


def fold_between(before: BranchPoint, after: BranchPoint) -> BranchPoint | None:
    """The point at which the parameter turns, by the secant method on its slope."""
    before = before.in_fastest_coordinate()
    for _ in range(FOLD_STEPS):
        width = after.amplitude - before.amplitude
        if abs(real(width)) < CONVERGED * real(after.amplitude):
            return after
        amplitude = after.amplitude - after.slope * width / (after.slope - before.slope)
        following = after.moved_to(amplitude.mid())
        if following is None:
            return None
        before, after = after, following
    return None
