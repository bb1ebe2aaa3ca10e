"""An integral over the real line at a scenario, such as that of a spectral density."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from derive.audit.judgement import Judgement, Settled, undecided
from derive.audit.meaning.case import Case
from derive.audit.sampling.points import NEGLIGIBLE, Points
from derive.audit.sampling.space import Space
from derive.audit.sampling.witness import PRECISIONS, precise_point
from derive.notation.tokens import NotationError
from derive.numeric.evaluate.arithmetic import Array

DIGITS = 7
# The sizes of the variable that are looked at: finely within eight decades of 1.
_EXPONENTS = (np.arange(-150, -8, 0.1), np.arange(-8, 8, 0.005), np.arange(8, 150, 0.1))
SIZES = 10 ** np.concatenate(_EXPONENTS)
GRID = np.concatenate([-SIZES[::-1], SIZES])
# Past this size, or its reciprocal, the integrand is taken to behave as it does in the limit.
FAR = 1e8
MAX_PEAKS = 20
# Only a peak that is this many times as high as the grid beside it can be a pole.
SHARP = 1e3


class Divergent(Settled):
    """An integral has no value, so no formula that holds it has one."""

    def __init__(self, why: str) -> None:
        super().__init__(Judgement("undecided", f"an integral diverges: {why}"))
        self.why = why


@dataclass(frozen=True)
class _Line:
    """One point of a space, through which `variable` runs along the real line."""

    space: Space
    point: Points
    variable: sp.Symbol

    def at(self, x: Any) -> Points:
        x = np.atleast_1d(np.asarray(x, float))
        return self.point.take(np.zeros(len(x), int)).with_values({self.variable: x})

    def precise_size(self, expr: sp.Expr) -> Callable[[Any], Any]:
        """|expr| as a function of the variable, at mpmath's working precision."""
        precise = precise_point(self.space, self.point)
        if precise is None:
            undecided("a peak of the integrand could not be told from a pole")
        return lambda x: abs(precise.fine[-1].with_values({self.variable: x})(expr))


def integral(case: Case, space: Space, integrand: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """The integral to `DIGITS` digits at least, by Gauss's rule on cells that shrink at each peak.

    Raises `Divergent` if the integrand has a pole, or a tail that falls no faster than 1/x.
    """
    if not space.scenario or any(symbol != variable for symbol in space.unknowns):
        raise NotationError("an integral needs a `scenario`, and no free symbol but its own")
    points = case.sampler.sample(space)
    if not len(points):
        undecided("the scenario has no such equilibrium, or breaks a hypothesis")
    line = _Line(space, points.take([0]), variable)
    integrand = case.names.exposing(integrand, [variable])
    if integrand == 0:
        return sp.S.Zero
    with np.errstate(all="ignore"):
        peaks = list(_peaks(line, integrand))
        edges = _where_it_counts(line, integrand)
        total = _quadrature(line, integrand, edges, peaks)
    return sp.Rational(repr(total.real)) + sp.I * sp.Rational(repr(total.imag))


def _peaks(line: _Line, integrand: sp.Expr) -> Iterator[float]:
    """Where the integrand is greatest or a divisor is least, unless one such place is a pole."""
    from scipy.optimize import minimize_scalar

    divisors = {p.base for p in integrand.atoms(sp.Pow) if p.exp.is_negative}
    for expr in (1 / integrand, *sorted(divisors, key=sp.default_sort_key)):
        sizes = abs(line.at(GRID).column(expr))
        beside = np.maximum(sizes[:-2], sizes[2:])
        is_least = (sizes[1:-1] < sizes[:-2]) & (sizes[1:-1] < sizes[2:])
        dips = np.flatnonzero(is_least & (sizes[1:-1] < (1 - 1e-9) * beside))
        # The deepest come first, and of a periodic integrand's those nearest to the origin.
        ranks = sizes[dips + 1] / beside[dips] + abs(np.log10(abs(GRID[dips]))) / 10
        for k in dips[np.argsort(ranks)][:MAX_PEAKS]:
            low, high = GRID[k], GRID[k + 2]
            least = minimize_scalar(
                lambda x, expr=expr: abs(line.at(x).column(expr)[0]),
                bounds=(low, high),
                options={"xatol": 1e-12 * abs(low)},
            )
            if least.fun * SHARP > beside[k]:
                yield least.x
            else:
                yield _sharp_peak(line, integrand, expr, low, high)


def _sharp_peak(line: _Line, integrand: sp.Expr, expr: sp.Expr, low: Any, high: Any) -> float:
    """Where |expr| is least, by golden section. At a pole, distance times height does not fall."""
    size, height = line.precise_size(expr), line.precise_size(integrand)
    with mpmath.workdps(PRECISIONS[-1]):
        low, high = mpmath.mpf(low), mpmath.mpf(high)
        inner = low + (high - low) / mpmath.phi
        least = size(inner)
        while abs(high - low) > 1e-24 * abs(inner):
            mirrored = low + high - inner
            if (mirrored_size := size(mirrored)) < least:
                inner, mirrored, least = mirrored, inner, mirrored_size
            low, high = (mirrored, high) if mirrored < inner else (low, mirrored)
        for side in (-1, 1):
            far, near = (
                abs(d) * height(inner + d) for d in (side * inner / 10**k for k in (14, 19))
            )
            if near > 0.999 * far > 0:
                raise Divergent(
                    f"the integrand has a pole at {line.variable.name} = {float(inner):.7g}"
                )
        return float(inner)


def _where_it_counts(line: _Line, integrand: sp.Expr) -> Array:
    """The part of the grid outside which |x f(x)| is negligible, towards zero and infinity."""
    name, parts, unsettled = line.variable.name, [np.zeros(1)], False
    for side in (-1, 1):
        points = line.at(side * SIZES)
        moments = SIZES * abs(points.column(integrand))
        # Overflow, underflow and cancellation leave some values with no digit to trust.
        in_range = np.isfinite(moments) & (moments > 1e-290)
        trusted = in_range & (abs(points.relative(integrand)) > NEGLIGIBLE)
        sizes, moments = SIZES[trusted], moments[trusted]
        if not len(sizes):
            continue
        signs = np.sign(points.column(integrand).real[trusted])
        if sizes[0] < 1 / FAR and _fails_to_fall(sizes[0] / sizes, moments, signs):
            raise Divergent(f"the integrand has a pole at {name} = 0")
        is_far = sizes[-1] > FAR or moments[-1] > 1e100
        if is_far and _fails_to_fall(sizes / sizes[-1], moments, signs):
            raise Divergent(f"the integrand falls no faster than 1/{name}")
        counting = sizes[moments > 1e-16 * moments.max()]
        parts.append(side * SIZES[(counting[0] / 2 < SIZES) & (2 * counting[-1] > SIZES)])
        unsettled |= max(moments[0], moments[-1]) > 10.0 ** -(DIGITS + 2) * moments.max()
    if unsettled or len(parts) == 1:
        undecided(f"the integral could not be computed to {DIGITS} digits")
    return np.concatenate(parts)


def _fails_to_fall(nearness: Array, moments: Array, signs: Array) -> bool:
    """Whether x f(x) keeps its sign and its size over the last two decades before an end.

    `nearness` is 1 at that end, and shrinks tenfold with each decade away from it.
    """
    last, before = nearness > 0.1, (nearness <= 0.1) & (nearness > 0.01)
    if not before.any() or len(set(signs[last | before])) > 1:
        return False
    return bool(moments[last].min() >= (1 - 1e-6) * moments[before].min())


def _quadrature(line: _Line, integrand: sp.Expr, edges: Array, peaks: list[float]) -> complex:
    """Gauss-Legendre of two orders, whose difference estimates the error."""
    offsets = np.geomspace(1e-13, 0.1, 60)
    peaks = [x for x in peaks if edges.min() < x < edges.max()]
    about_peaks = np.outer(peaks, 1 + np.concatenate([-offsets, offsets])).ravel()
    edges = np.unique(np.concatenate([edges, about_peaks]))
    middles, radii = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
    cells = []
    for order in (6, 10):
        nodes, weights = np.polynomial.legendre.leggauss(order)
        x = middles[:, None] + radii[:, None] * nodes
        cells.append(radii * (line.at(x.ravel()).column(integrand).reshape(x.shape) @ weights))
    rough, fine = cells
    error, total, size = abs(rough - fine).sum(), complex(fine.sum()), abs(fine).sum()
    real, imaginary = (
        part if abs(part) > 1e-13 * size else 0.0 for part in (total.real, total.imag)
    )
    total = complex(real, imaginary)
    if not error < 10.0**-DIGITS * (abs(total) or 1e-6 * size):
        undecided(f"the integral could not be computed to {DIGITS} digits")
    return total
