"""From a suspicious sample to a witness: short numbers, confirmed to many digits."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from derive.audit.expressions.evaluators import Precise
from derive.audit.sampling.newton import solved
from derive.audit.sampling.points import RANDOM, VARIED, Points
from derive.audit.sampling.residuals import Direction, directions, slopes
from derive.audit.sampling.siblings import on_hypotheses, siblings
from derive.audit.sampling.space import Space, state_of
from derive.audit.verdict import Value, Witness
from derive.notation.atoms import COMPARISONS, Delayed
from derive.routines.newton import chord
from derive.symbolic.algebra.inequalities import AnyOf, Statement

# A difference is real if it comes out the same at both precisions; rounding noise would shrink.
PRECISIONS = (35, 55)
AGREEMENT = 1e-8
SHRINKAGE = 1e-3
# The share of its rounding scale that a difference needs, to be seen at the finer precision.
VISIBLE = 1e-45
CANDIDATES = 12
# The numbers of a witness are rounded to the first of these lengths that keeps it in the space.
DIGITS = (2, 3, 5, 17)
REFINING_STEPS = 25
NEAR = 1e-4


@dataclass(frozen=True)
class PrecisePoint:
    """One point of a space, in floats and at each of `PRECISIONS`."""

    space: Space
    rough: Points
    fine: tuple[Precise, ...]
    _known: dict[sp.Expr, Any] = field(default_factory=dict, init=False, compare=False)

    def value(self, expr: sp.Expr) -> Any:
        """The value as a float or complex number; 0 if it is only noise, nan if undefined."""
        if expr not in self._known:
            self._known[expr] = self._computed(expr)
        return self._known[expr]

    def _computed(self, expr: sp.Expr) -> Any:
        values = []
        for digits, point in zip(PRECISIONS, self.fine, strict=True):
            with mpmath.workdps(digits):
                values.append(point(expr))
        coarse, fine = values
        if not mpmath.isfinite(fine) or not mpmath.isfinite(coarse):
            return float("nan")
        real = _unless_noise(mpmath.re(coarse), mpmath.re(fine))
        imaginary = _unless_noise(mpmath.im(coarse), mpmath.im(fine))
        if cmath.isnan(imaginary):
            return imaginary
        return complex(real, imaginary) if imaginary else real

    def holds(self, statement: Statement, is_tie: Callable[[sp.Expr], bool] | None = None) -> bool:
        """`is_tie` says whether a gap that is too small to see is zero; by default it is."""
        if isinstance(statement, AnyOf):
            parts = statement.alternatives
            return any(all(self.holds(s, is_tie) for s in part) for part in parts)
        gap = self.value(statement.difference)
        unordered = isinstance(gap, complex) and statement.op not in ("=", "!=")
        if cmath.isnan(gap) or unordered:
            return False
        scale = self.rough.scale(statement.difference)[0]
        if np.isinf(scale):
            return False  # After an overflow, any gap would pass for a tie.
        # Both precisions can lose the same small term, and so agree on a wrong value.
        if abs(gap) < VISIBLE * scale:
            gap = 0.0
        if not COMPARISONS[statement.op](gap, 0):
            return False
        return gap != 0 or is_tie is None or is_tie(statement.difference)

    @property
    def parameters(self) -> dict[sp.Symbol, float]:
        return {p: self.value(p) for p in self.space.model.parameters}

    def state(self, equilibrium: Any) -> list[float]:
        return [self.value(c) for c in state_of(self.space.model, equilibrium).values()]

    def witness(self, printed: Value, true: Value, remark: str = "") -> Witness:
        """This point as it is reported, with the printed and the true value there."""
        space, model = self.space, self.space.model
        names = [space.scenario.name] if space.scenario else list(space.scenarios)
        origin = int(self.rough.origin[0])
        free = [x for x in model.variables if x in space.unknowns]
        others = [s for s in space.unknowns if s not in free]
        state = {x.name: self.value(x) for x in free}
        shown: list[sp.Expr] = []
        if space.equilibria and not free:
            coordinates = state_of(model, space.equilibria[0])
            state = {str(x): self.value(c) for x, c in coordinates.items()}
            shown = list(coordinates.values())
        others += [c for c in space.coordinates if c not in shown]
        used = set().union(space.support, *(f.free_symbols for f in model.specialised.steady))
        return Witness(
            parameters={
                p.name: v for p, v in self.parameters.items() if p in used or p in model.delays
            },
            printed_value=printed,
            true_value=true,
            state=state,
            others={_label(s): self.value(s) for s in others},
            scenario=names[origin] if origin >= 0 else None,
            remark=remark,
        )


def _unless_noise(coarse: Any, fine: Any) -> float:
    """A real value from both precisions: itself if they agree, and zero if it shrinks.

    Noise that does not shrink has been divided by, so there is no value.
    """
    if abs(coarse - fine) <= AGREEMENT * abs(fine):
        return float(fine)
    return 0.0 if coarse == 0 or abs(fine) < SHRINKAGE * abs(coarse) else float("nan")


def _label(unknown: sp.Expr) -> str:
    if isinstance(unknown, Delayed):
        return f"{unknown.args[0].name}(t - {unknown.args[1]})"
    return str(unknown.name)


def solved_for(space: Space, point: Points, equations: Sequence[sp.Expr]) -> list[sp.Expr]:
    """As few symbols as determine a solution: the coordinates, then unknowns, then parameters."""
    if not space.equations:
        return list(space.coordinates)
    spare = [*space.unknowns, *reversed(space.model.parameters)]
    spare = [s for s in spare if s not in space.fixed and not s.is_integer]
    symbols = [*space.coordinates, *spare]
    along = directions(symbols)
    matrix = slopes(point, equations, along)[0]
    chosen: list[sp.Expr] = []
    rank = 0
    columns: list[int] = []
    for symbol in symbols:
        is_coordinate = symbol in space.coordinates
        if rank == len(matrix) and not is_coordinate:
            break
        with_it = [*columns, *(k for k, (s, _) in enumerate(along) if s is symbol)]
        wider = np.linalg.matrix_rank(matrix[:, with_it], tol=1e-6)
        if wider > rank or is_coordinate:
            chosen, columns, rank = [*chosen, symbol], with_it, wider
    return chosen


def _polisher(
    point: Points, equations: Sequence[sp.Expr], along: list[Direction]
) -> Callable[[Precise], Precise | None]:
    """What moves the point, given in more digits, onto the equations at the working precision."""
    if not equations:
        return lambda start: start
    inverse = np.zeros((0, 0))
    if along:
        inverse = np.linalg.pinv(slopes(point, equations, along)[0], rcond=1e-9)
    scales = [float(scale[0]) + 1e-300 for scale in point.scales(equations)]
    complex_valued = [np.iscomplexobj(point.relative(e)) for e in equations]

    def residuals(at: Precise) -> list[Any]:
        gaps = []
        for equation, scale, is_complex in zip(equations, scales, complex_valued, strict=True):
            gap = at(equation) / scale
            gaps += [mpmath.re(gap), mpmath.im(gap)] if is_complex else [gap]
        return gaps

    def moved(at: Precise, step: Sequence[Any]) -> Precise:
        values = dict(at.values)
        for (symbol, unit), change in zip(along, step, strict=True):
            values[symbol] *= 1 + unit * change
        return replace(at, values=values)

    def converged(gaps: Sequence[Any], _: Sequence[Any]) -> bool:
        return all(abs(gap) < 1000 * mpmath.eps for gap in gaps)

    steps = REFINING_STEPS if along else 1
    return partial(chord, residuals, inverse, moved=moved, converged=converged, steps=steps)


def _is_near(polished: Precise, rough: Points) -> bool:
    """Whether the floats had found this solution. Another one may lie outside the domain."""
    pairs = ((complex(polished.values[s]), v[0]) for s, v in rough.values.items())
    return all(abs(fine - start) <= NEAR * abs(start) for fine, start in pairs)


def _rounded(number: Any, digits: int) -> Any:
    if np.iscomplexobj(number):
        return complex(_rounded(number.real, digits), _rounded(number.imag, digits))
    return float(f"{number:.{digits}g}")


def _decimal(number: Any) -> Any:
    if np.iscomplexobj(number):
        return mpmath.mpc(_decimal(number.real), _decimal(number.imag))
    return _parsed(repr(float(number)), mpmath.mp.prec)


@lru_cache(maxsize=4096)
def _parsed(decimal: str, bits: int) -> Any:
    return mpmath.mpf(decimal, prec=bits)


def precise_point(space: Space, point: Points, digits: int = 17) -> PrecisePoint | None:
    """The point with its free numbers rounded and the rest solved for, if that is in the space."""
    return _shortest(space, point, [digits])


def _shortest(space: Space, point: Points, lengths: Sequence[int]) -> PrecisePoint | None:
    """`precise_point`, with the first of these numbers of digits that gives one."""
    movable = solved_for(space, point, [*space.steady, *space.equations])
    kept = set(movable)
    if point.origin[0] != RANDOM:
        kept.update(space.model.parameters)
    free = {s: v[0] for s, v in point.values.items() if s not in kept}
    roundings = (tuple(_rounded(v, digits) for v in free.values()) for digits in lengths)
    for rounded in dict.fromkeys(roundings):
        short = {s: np.array([v]) for s, v in zip(free, rounded, strict=True)}
        if precise := _refined(space, point, short, movable):
            return precise
    return None


def _refined(
    space: Space, before: Points, short: Mapping[sp.Expr, Any], movable: Sequence[sp.Expr]
) -> PrecisePoint | None:
    """The point with the `short` values, solved for the rest at each precision."""
    equations = [*space.steady, *space.equations]
    point = solved(before.with_values(short), equations, movable)
    if not len(point.where([*space.inequalities, *space.distinct_lags])):
        return None
    if any(abs(point(p) - before(p)) > 1e-12 * abs(before(p)) for p in space.model.parameters):
        point = replace(point, origin=np.array([RANDOM]))
    polish = _polisher(point, equations, directions(movable))
    fine: list[Precise] = []
    for precision in PRECISIONS:
        with mpmath.workdps(precision):
            values = {s: _decimal(v[0]) for s, v in point.values.items()}
            values |= {s: v._to_mpmath(mpmath.mp.prec) for s, v in space.fixed.items()}
            if fine:
                # The coarser solution has most of the digits already.
                values |= {s: fine[-1].values[s] for s in movable}
            start = Precise(values, space.names, space.model.functions, space.complex_roots)
            polished = polish(start)
            if polished is None or not _is_near(polished, point):
                return None
            fine.append(polished)
    precise = PrecisePoint(space, point, tuple(fine))
    return precise if all(map(precise.holds, space.inequalities)) else None


def _plainest_first(space: Space, points: Points) -> Any:
    """The paper's own sets, and then the points that fail by much and have moderate numbers."""
    with np.errstate(all="ignore"):
        sizes = [np.nan_to_num(abs(np.log(abs(v))), posinf=0) for v in points.values.values()]
    margin = points.least_margin(space.inequalities)
    cost = np.mean(sizes, axis=0) - 0.3 * np.log(margin + 1e-12)
    rank = np.select([points.origin == RANDOM, points.origin == VARIED], [2e6, 1e6], points.origin)
    return np.lexsort((cost, rank))


def precise_points(space: Space, points: Points, count: int = CANDIDATES) -> Iterator[PrecisePoint]:
    """Confirmed points of the space near the given ones, the plainest first."""
    order = _plainest_first(space, points) if len(points) else []
    plainest, rest = order[: count // 3], order[count // 3 :]
    spread = rest[:: max(len(rest) // (count - len(plainest)), 1)]
    for row in [*plainest, *spread][:count]:
        if confirmed := _shortest(space, points.take([row]), DIGITS):
            yield confirmed


def holds_at_another_equilibrium(precise: PrecisePoint, satisfied: Callable[[Points], Any]) -> bool:
    """Whether another equilibrium on the same face satisfies the claim at these parameters.

    A paper that writes "the interior equilibrium" may mean any one of several, unless the claim is
    about every one.
    """
    space = precise.space
    if space.every_equilibrium:
        return False
    others = (on_hypotheses(space, s) for s in siblings(space, precise.rough, precise.parameters))
    return any(len(other) and satisfied(other) for other in others)
