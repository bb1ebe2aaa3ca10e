"""The frequency polynomial and the critical delays, against the numerical characteristic matrix."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import flint
import numpy as np
import sympy as sp

from derive.confirm.equilibria import confirm_condition
from derive.confirm.ledger import Comparison, Ledger
from derive.confirm.linearisation import PROBES, characteristic
from derive.confirm.points import Point, floats
from derive.confirm.values import Ball, Values, ball, real, sign
from derive.symbolic.results import Crossing, DelayCase, Equilibrium

# Points in the sweep of the phase omega tau, and the relative step of central differences.
PHASES = 240
STEP = 2.0**-45


@dataclass(frozen=True)
class CriticalDelay:
    """Roots +-i omega are on the axis at `delay` and every `spacing` after it.

    `speed` is d Re(lambda)/d(delay) at the first, where the derivation gives it.
    """

    omega: float
    delay: float
    spacing: float
    speed: float | None


@dataclass(frozen=True)
class FrequencyValues:
    """A frequency polynomial in omega^2 at a scenario, highest power first, and its crossings.

    `factor` indexes the crossings of the case. Where the coefficients depend on the delay they
    are those at the scenario's delay, and no crossing is listed.
    """

    analysis: str
    equilibrium: str
    case: str
    scenario: str
    state: tuple[float, ...]
    coefficients: tuple[float, ...]
    crossings: tuple[CriticalDelay, ...]
    factor: int = 0


def _frequencies(coefficients: Sequence[Ball]) -> list[Ball] | None:
    """The square roots of the positive roots, or None if the roots cannot be told apart."""
    if not all(c.is_finite() for c in coefficients):
        return None
    # Roots at zero have no frequency, and are divided out.
    kept = list(coefficients)
    while kept and kept[-1].contains(0):
        kept.pop()
    if not kept:
        return None
    if not all(c.rad() <= 1e-22 * (1 + abs(c)) for c in kept):
        return None
    polynomial = flint.acb_poly([c.mid() for c in reversed(kept)])
    try:
        roots = polynomial.roots(tol=1e-70, maxprec=1024) if len(kept) > 1 else []
    except ValueError:
        return None
    exact, slope = flint.acb_poly(kept[::-1]), polynomial.derivative()
    positive = [
        flint.acb(s.real.mid()) for s in roots if s.real > 0 and abs(s.imag) < 1e-12 * s.real
    ]
    # Each root is widened by four Newton steps on the polynomial with its error bounds.
    squares = [s + flint.arb(0, (4 * abs(exact(s) / slope(s))).upper()) for s in positive]
    if not all(s.rad() < 1e-18 * abs(s) for s in squares):
        return None
    return [s.sqrt() for s in sorted(squares, key=real)]


def _one_crossing(
    case: DelayCase,
    crossing: Crossing,
    omega: Ball,
    point: Point,
    multiples: Sequence[Ball],
    comparison: Comparison,
) -> CriticalDelay | None:
    """The derived delay must put a root of the numerical determinant at i omega, at that speed."""
    where, root = point.sample.label, omega * 1j
    values = point.values.given(
        {crossing.omega: omega, crossing.square: omega**2}, crossing.all_names
    )
    cosine, sine = values(crossing.cosine), values(crossing.sine)
    comparison.equal([cosine**2 + sine**2], [ball(1)], where)
    # The angle with this cosine and sine, between 0 and 2 pi.
    phase = flint.acb((-cosine - 1j * sine).arg()) + flint.acb.pi()
    if not phase.rad() < 1e-12:
        return None
    values = values.given({crossing.phase: phase, crossing.index: 0})
    delay = values(crossing.critical)
    later = values.given({crossing.index: 1})(crossing.critical)

    def determinant(z: Ball, tau: Ball) -> Ball:
        return characteristic(point.matrices, [m * tau for m in multiples], z)

    h, k = omega.mid() * STEP, STEP / omega.mid()
    by_root = (determinant(root + h, delay) - determinant(root - h, delay)) / (2 * h)
    by_delay = (determinant(root, delay + k) - determinant(root, delay - k)) / (2 * k)
    for tau in (delay, later):
        comparison.equal([determinant(root, tau) / (by_root * omega)], [ball(0)], where, 1.0)
    speed = None
    if case.delay.is_Symbol and crossing.transversality is not None:
        values = values.given({case.delay: delay})
        parts = [values(crossing.real), values(crossing.imaginary)]
        scale = max(abs(real(values(c))) ** 0.5 for c in crossing.coefficients)
        comparison.equal(parts, [ball(0)] * 2, where, scale)
        factor = values.given({crossing.eigenvalue: root})
        largest = max(float(abs(factor(p)).mid()) for p in crossing.polynomials)
        comparison.equal([factor(crossing.function)], [ball(0)], where, largest)
        speed = values(crossing.transversality)
        # d lambda / d tau, by implicit differentiation, with room for the error of differences.
        velocity = -by_delay / by_root
        numeric = flint.acb(velocity.real) + flint.arb(0, (abs(velocity) * 1e-18).upper())
        comparison.equal([speed], [numeric], where)
        comparison.same(sign(values(crossing.direction)), sign(numeric), where)
    return CriticalDelay(
        real(omega), real(delay), real(later - delay), None if speed is None else real(speed)
    )


def _written_forms(crossing: Crossing, values: Values, comparison: Comparison, where: str) -> None:
    """The factor and the frequency polynomial, as they are shown, have the tested coefficients."""
    z = ball(PROBES[0])
    values = values.given({crossing.eigenvalue: z, crossing.square: z})
    polynomial = flint.acb_poly([values(c) for c in reversed(crossing.coefficients)])
    comparison.equal([values(crossing.frequency)], [polynomial(z)], where)
    wave = (-z * values(crossing.lag)).exp()
    terms = (values(p) * wave**k for k, p in enumerate(crossing.polynomials))
    comparison.equal([values(crossing.function)], [sum(terms, ball(0))], where)


def _sweep(
    point: Point,
    multiples: Sequence[sp.Rational],
    crossings: Sequence[CriticalDelay],
    comparison: Comparison,
) -> None:
    """No crossing is missed: turn the phase omega tau, and watch the eigenvalues change sides."""
    turn = math.pi * math.lcm(*(m.q for m in multiples)) / math.gcd(*(m.p for m in multiples))
    phases = (np.arange(PHASES) + 0.5) * turn / PHASES
    present, *past = map(floats, point.matrices)
    matrices = present + sum(
        np.exp(-1j * float(m) * phases)[:, None, None] * a
        for m, a in zip(multiples, past, strict=True)
    )
    if not np.isfinite(matrices).all():
        return
    roots = np.linalg.eigvals(matrices)
    size = np.abs(matrices).max()
    clear = np.abs(roots.real).min(axis=1) > 1e-7 * size
    unstable = (roots.real > 0).sum(axis=1)
    for i in np.flatnonzero((np.diff(unstable) != 0) & clear[1:] & clear[:-1]):
        # A root that passes through 0 has no frequency, and belongs to no finite delay.
        if np.abs(roots[i]).min() < 4 * size * turn / PHASES * float(max(multiples)):
            continue
        # Over half a turn, a crossing at the phase theta shows either there or at -theta.
        waits = (
            (s * c.delay * c.omega - phases[i]) % (c.spacing * c.omega)
            for c in crossings
            for s in (1, -1)
        )
        comparison.same(any(wait <= turn / PHASES for wait in waits), True, point.sample.label)


def _no_crossing(
    crossing: Crossing, values: Values, crosses: bool, comparison: Comparison, where: str
) -> None:
    """The conditions that rule out a crossing must agree with whether there is one."""
    verdicts = [values.all_hold(c.relation for c in option) for option in crossing.no_crossing]
    ruled_out, decided = True in verdicts, None not in verdicts
    if ruled_out or (crossing.exact and decided):
        comparison.same(not ruled_out, crosses, where)
    comparison.same(crossing.crosses, crosses, where)
    for condition in (c for option in crossing.no_crossing for c in option):
        confirm_condition(condition, values, comparison, where)


def confirm_case(
    equilibrium: Equilibrium, case: DelayCase, lags: Sequence[sp.Expr], point: Point, ledger: Ledger
) -> list[FrequencyValues] | None:
    """Test a case at a point that has its setting. None if some root could not be resolved."""
    setting = {name.symbol: name.value for name in case.setting}
    multiples = [sp.cancel(lag.xreplace(setting) / case.delay) for lag in lags]
    what = f"The crossings at {equilibrium.name} ({case.key})"
    comparison = ledger.of(
        equilibrium.key, case.key, what, "the numerical characteristic matrix on the axis"
    )
    factors, state = [], tuple(map(real, point.state))
    for k, crossing in enumerate(case.crossings):
        values = point.values.given(names=crossing.all_names)
        coefficients = list(map(values, crossing.coefficients))
        _written_forms(crossing, values, comparison, point.sample.label)
        frequencies = _frequencies(coefficients)
        if frequencies is None:
            return None
        delays = [
            _one_crossing(case, crossing, omega, point, list(map(ball, multiples)), comparison)
            for omega in frequencies
        ]
        if None in delays:
            return None
        if point.sample.admissible:
            _no_crossing(crossing, values, bool(delays), comparison, point.sample.label)
        ordered = tuple(sorted(filter(None, delays), key=lambda c: c.delay))
        key = (ledger.analysis, equilibrium.key, case.key, point.sample.scenario or "")
        factors.append(FrequencyValues(*key, state, tuple(map(real, coefficients)), ordered, k))
    _sweep(point, multiples, [c for values in factors for c in values.crossings], comparison)
    comparison.held(point.sample.label)
    return factors
