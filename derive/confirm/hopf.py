"""The Hopf condition without delay, at a crossing that is located from the eigenvalues alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import sympy as sp

from derive.confirm.ledger import Comparison, Ledger
from derive.confirm.points import Locator, Point, Rates, floats
from derive.confirm.samples import Sample, is_admissible, rational
from derive.confirm.values import Values, real
from derive.numeric.evaluate.arithmetic import Array
from derive.numeric.evaluate.field import VectorField
from derive.routines.newton import gauss_newton
from derive.symbolic.results import Equilibrium, Factor, Hopf, Stability

# A parameter is multiplied or divided by `STRIDE`, up to `STRIDES` times.
STRIDE, STRIDES = 1.25, 12
MAX_PARAMETERS, MAX_STARTS = 12, 3
NEWTON_STEPS, BISECTIONS = 10, 48
# The relative step in the parameter for differences across a crossing.
STEP = 1e-5
# The crossing and its speed are found in floating point, the speed by differences.
TOLERANCE = 1e-6


class _Lost(Exception):
    """The equilibrium could not be followed on its face."""


class _Walk:
    """An equilibrium followed in floating point, one parameter at a time."""

    def __init__(self, point: Point) -> None:
        self.field: VectorField = point.rates.field
        self.p = np.array(point.rates.floats)
        self.state = np.array(list(map(real, point.state)))
        self.present = np.flatnonzero(self.state)

    def roots(self, index: int, value: float) -> Array:
        """Move a parameter, and return the eigenvalues there. Raises `_Lost`."""
        p, x = self.p.copy(), self.state.copy()
        p[index] = value

        def jacobian() -> Array:
            return self.field.matrices(x, p.tolist()).sum(axis=0)

        def linearised(unknowns: Array) -> tuple[Array, Array]:
            x[self.present] = unknowns
            rates = self.field.rhs(x, p.tolist())
            return rates[self.present], jacobian()[np.ix_(self.present, self.present)]

        if len(self.present):
            before = self.state[self.present]
            after = gauss_newton(linearised, before, NEWTON_STEPS)
            if after is None or not (after * before > 0).all():
                raise _Lost
            x[self.present] = after
        matrix = jacobian()
        if not np.isfinite(matrix).all():
            raise _Lost
        self.p, self.state = p, x
        return np.linalg.eigvals(matrix)

    def crosses(self, index: int, stride: float) -> bool:
        """Go on while a pair of roots nears the imaginary axis, and stop on it if one crosses."""
        near = self.p[index]
        roots = self.roots(index, near)
        for _ in range(STRIDES):
            far = near * stride
            following = self.roots(index, far)
            if abs(_unstable(following) - _unstable(roots)) == 2:
                for _ in range(BISECTIONS):
                    middle = (near + far) / 2
                    if _unstable(self.roots(index, middle)) == _unstable(roots):
                        near = middle
                    else:
                        far = middle
                return True
            if _damping(following) >= _damping(roots):
                break
            near, roots = far, following
        self.roots(index, near)
        return False


def _unstable(roots: Array) -> int:
    return int((roots.real > 0).sum())


def _damping(roots: Array) -> float:
    """How far two roots are from having opposite values: 0 for a pair on the axis."""
    pairs = ((a, b) for a, b in combinations(roots, 2) if (a * b).real > 0)
    return min((abs(a + b) / abs(a * b) ** 0.5 for a, b in pairs), default=np.inf)


def _close(
    comparison: Comparison, derived: float, numeric: float, where: str, slack: float = 0.0
) -> None:
    if numeric:
        comparison.within(abs(derived / numeric - 1), TOLERANCE + slack / abs(numeric), where)


def _compare(
    hopf: Hopf,
    parameter: sp.Symbol,
    values: Sequence[Values],
    roots: Sequence[complex],
    comparison: Comparison,
    where: str,
) -> None:
    """`values` and `roots` are at the crossing and one and two steps to each side of it."""
    here, h = values[2], real(values[3](parameter) - values[2](parameter))
    boundary = [real(v(hopf.boundary.difference)) for v in values]

    def derivatives(f: Sequence[float]) -> tuple[float, float]:
        """Central differences over one step and over two."""
        return (f[3] - f[1]) / (2 * h), (f[4] - f[0]) / (4 * h)

    slope, coarse_slope = derivatives(boundary)
    speed, coarse_speed = derivatives([root.real for root in roots])
    # Truncation shows in the two step sizes; rounding is that of an eigenvalue, over the step.
    slack = 4 * abs(speed - coarse_speed) + 1e-12 * abs(roots[2] / h)
    if not abs(speed) > 1e3 * slack:
        return
    comparison.same(boundary[1] * boundary[3] < 0, True, where)
    _close(comparison, real(here(hopf.frequency_squared)), roots[2].imag ** 2, where)
    slack += 4 * abs(speed * (coarse_slope / slope - 1))
    _close(
        comparison, real(here.given({hopf.slope: slope})(hopf.transversality)), speed, where, slack
    )
    if hopf.critical:
        _close(comparison, real(here(hopf.critical.right)), real(here(hopf.critical.left)), where)
        if hopf.speed is not None and hopf.critical.left == parameter:
            _close(comparison, real(here(hopf.speed)), speed, where, slack)


def confirm_at(
    locator: Locator, sample: Sample, parameter: sp.Symbol, state: Sequence[float], ledger: Ledger
) -> None:
    """Test the formulas at a numerical Hopf point."""
    points, critical = [], sample.values[parameter]
    step = rational(STEP, 9) * (1 if critical == 0 else critical)
    for k in range(-2, 3):
        moved = sample.where({parameter: critical + k * step})
        refined = Rates(locator.model, moved).refined(tuple(state))
        if refined is None:
            return
        points.append(locator.point(moved, refined))
    if not all(np.isfinite(floats(point.total)).all() for point in points):
        return
    equilibrium, spectrum = points[2].equilibrium, np.linalg.eigvals(floats(points[2].total))
    pairs = [z for z in spectrum if z.imag > 0 and abs(z.real) < 1e-9 * z.imag]
    if equilibrium is None or equilibrium.stability is None or len(pairs) != 1:
        return
    if any(point.equilibrium is not equilibrium for point in points):
        return
    roots = [
        min(np.linalg.eigvals(floats(p.total)), key=lambda z: abs(z - pairs[0])) for p in points
    ]
    factor = _factor_with(equilibrium.stability, points[2].values, pairs[0])
    if factor.hopf is not None:
        values = [point.values.given(names=factor.names) for point in points]
        # A threshold leaves out the factors whose sign the assumptions settle.
        hopf = factor.hopf if sample.admissible else replace(factor.hopf, critical=None)
        comparison = _comparison(equilibrium, ledger)
        _compare(hopf, parameter, values, roots, comparison, sample.label)
        if (spectrum.real < -1e-6 * np.abs(spectrum)).sum() == len(spectrum) - 2:
            comparison.same(values[2].all_hold(hopf.conditions), True, sample.label)


def _factor_with(stability: Stability, values: Values, root: complex) -> Factor:
    """The factor of the characteristic polynomial that has this root."""

    def distance(factor: Factor) -> float:
        coefficients = [real(values.given(names=factor.names)(c)) for c in factor.coefficients]
        if not np.isfinite(coefficients).all():
            return np.inf
        return float(np.abs(np.roots(coefficients) - root).min())

    return min(stability.factors, key=distance)


def _comparison(equilibrium: Equilibrium, ledger: Ledger) -> Comparison:
    what = f"The Hopf condition at {equilibrium.name}, its frequency and its transversality"
    return ledger.of(equilibrium.key, "hopf", what, "following the eigenvalues through a crossing")


def confirm_hopf(
    equilibrium: Equilibrium, points: Sequence[Point], locator: Locator, ledger: Ledger
) -> None:
    """Search from the points, one parameter after another, until a crossing is tested."""
    factors = equilibrium.stability.factors if equilibrium.stability else ()
    formulas = [factor.hopf for factor in factors if factor.hopf]
    if not formulas:
        return
    model, comparison = locator.model, _comparison(equilibrium, ledger)
    # The parameters for which a threshold was derived are tried first.
    wanted = [*(h.critical.left for h in formulas if h.critical), locator.analysis.threshold]
    used = (p for p in (*wanted, *model.parameters) if p and any(f.has(p) for f in model.steady))
    parameters = [p for p in dict.fromkeys(used) if p not in model.delays][:MAX_PARAMETERS]
    finite = [point for point in points if np.isfinite(floats(point.total)).all()]
    starts = sorted(finite, key=lambda point: _damping(np.linalg.eigvals(floats(point.total))))
    for walk in map(_Walk, starts[:MAX_STARTS]):
        for parameter, stride in product(parameters * 2, (STRIDE, 1 / STRIDE)):
            if comparison.places:
                return
            try:
                with np.errstate(all="ignore"):
                    crossed = walk.crosses(model.parameters.index(parameter), stride)
            except _Lost:
                continue
            if crossed:
                numbers = dict(zip(model.parameters, map(rational, walk.p), strict=True))
                sample = Sample(numbers, admissible=is_admissible(model, numbers))
                confirm_at(locator, sample, parameter, walk.state.tolist(), ledger)
