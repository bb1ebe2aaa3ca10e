"""All real solutions of a polynomial system over Q, by triangular decomposition.

Pseudo-division with factoring splits the system into triangular ones whose leading coefficients
do not vanish (D. Wang, Elimination Methods). These are solved by back-substitution in Arb.
"""

from __future__ import annotations

import itertools
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import flint

from derive.errors import OutOfBudget
from derive.numeric.evaluate.arithmetic import BITS, Ball, precise
from derive.routines.pseudo_division import initial_and_reductum, pseudo_remainder

Polynomial = Any  # flint.fmpq_mpoly
Point = dict[int, Ball]

# FLINT cannot be interrupted, so the budget is on size.
MAX_TERMS = 600
MAX_DEGREE = 200
MAX_HEIGHT = 60_000
MAX_STEPS = 1500
# A ball about zero that is narrower than this is taken for zero.
ZERO_RADIUS = 1e-60
# Values of no special kind, tried for the free unknowns of a continuum.
_SAMPLES = ("7/11", "13/10007", "31/3", "1/100000007", "7919/7", "104729000/13")


@dataclass(frozen=True)
class Triangle:
    """Each polynomial of `chain` fixes its unknown, given the later ones. `nonzero` are not 0."""

    chain: tuple[tuple[int, Polynomial], ...]
    nonzero: tuple[Polynomial, ...]


@dataclass
class Solutions:
    """`continuum` is a solution that is not isolated. Without `proved`, some may be missing."""

    points: list[Point]
    continuum: Point | None = None
    proved: bool = True


def solve(
    equations: Sequence[Polynomial],
    nonzero: Sequence[Polynomial],
    unknowns: Sequence[int],
    positive: bool,
) -> Solutions:
    """The real, or the positive, zeros of `equations` at which none of `nonzero` vanishes."""
    solutions = Solutions([])
    splitter = _Splitter(positive)
    excluded = tuple(factor for q in nonzero for factor in splitter.factors(q, ()))
    for triangle in splitter.split(list(equations), Triangle((), excluded)):
        free = sorted(set(unknowns) - {x for x, _ in triangle.chain})
        with precise():
            if not free:
                solutions.points += _substitute(triangle, {}, positive, solutions)
                continue
            points = (
                point
                for start in _samples(free, positive)
                for point in _substitute(triangle, start, positive, solutions)
            )
            if not solutions.continuum:
                solutions.continuum = next(points, None)
            solutions.proved = False
    return solutions


class _Splitter:
    """Splits a system into triangular ones, and counts the steps against the budget."""

    def __init__(self, positive: bool) -> None:
        self.positive = positive
        self.steps = 0

    def factors(self, polynomial: Polynomial, nonzero: Sequence[Polynomial]) -> list[Polynomial]:
        """The irreducible factors that can vanish."""
        if self._keeps_sign(polynomial):
            return []
        if polynomial.total_degree() == 1:
            parts = [polynomial]
        else:
            _check_size(polynomial)
            parts = [part for part, _ in polynomial.factor()[1]]
        monic = (part / part.leading_coefficient() for part in parts)
        return [part for part in monic if part not in nonzero and not self._keeps_sign(part)]

    def _keeps_sign(self, polynomial: Polynomial) -> bool:
        """Whether the polynomial plainly has no zero in the domain."""
        if self.positive:
            return len({c > 0 for c in polynomial.coeffs()}) == 1
        return bool(polynomial.is_constant())

    def split(
        self, pending: list[Polynomial], done: Triangle, irreducible: Sequence[Polynomial] = ()
    ) -> Iterator[Triangle]:
        """Disjoint triangular systems that together have the zeros of the given one.

        Its equations are `pending`, which are yet to be factored, `irreducible`, and those of
        `done`, whose unknowns are eliminated already.
        """
        self.steps += 1
        if self.steps > MAX_STEPS:
            raise OutOfBudget(f"elimination took more than {MAX_STEPS} steps")
        system = list(irreducible)
        if any(p in done.nonzero for p in system):
            return
        choices = [self.factors(p, done.nonzero) for p in pending if not p.is_zero()]
        if not all(choices):
            return  # An equation has no factor that can vanish.
        for parts in choices:
            if len(parts) == 1 and parts[0] not in system:
                system.append(parts[0])
        unsatisfied = [parts for parts in choices if not any(part in system for part in parts)]
        if unsatisfied:
            first, *others = unsatisfied
            rest = [_product(parts) for parts in others]
            for i, part in enumerate(first):  # This factor vanishes, and no earlier one does.
                case = Triangle(done.chain, (*done.nonzero, *first[:i]))
                yield from self.split(rest, case, [*system, part])
        elif system:
            yield from self._eliminate(system, done)
        else:
            yield done

    def _eliminate(self, system: list[Polynomial], done: Triangle) -> Iterator[Triangle]:
        """Reduce the system by a pivot, first where its initial is nonzero, then where it is 0."""
        x, pivot = _pivot(system)
        others = [p for p in system if p is not pivot]
        involved = [p for p in others if p.degrees()[x] > 0]
        apart = [p for p in others if p.degrees()[x] <= 0]
        if any(_unknowns(p) == _unknowns(pivot) == [x] for p in involved):
            return  # Distinct irreducible polynomials in one unknown share no root.
        initial, reductum = initial_and_reductum(pivot, x)
        vanishing = self.factors(initial, done.nonzero)
        nonzero = (*done.nonzero, *vanishing)
        remainders = [_remainder(p, pivot, x) for p in involved]
        if any(p.degrees()[x] > 0 for p in remainders):
            yield from self.split(remainders, Triangle(done.chain, nonzero), [*apart, pivot])
        else:
            images = []
            if pivot.degrees()[x] == 1:
                # What must not vanish must not do so with the value of x put in.
                images = [_remainder(q, pivot, x) for q in nonzero if q.degrees()[x] > 0]
            if not any(image.is_zero() for image in images):
                nonzero += tuple(f for image in images for f in self.factors(image, nonzero))
                longer = Triangle((*done.chain, (x, pivot)), nonzero)
                yield from self.split(remainders, longer, apart)
        if vanishing:
            yield from self.split([_product(vanishing), reductum], done, others)


def _pivot(system: list[Polynomial]) -> tuple[int, Polynomial]:
    """The unknown that is cheapest to eliminate, with a polynomial of least degree in it."""
    for p in system:
        # A rational value goes first, so that a multiple root which it causes is factored out.
        if p.total_degree() == 1 and len(_unknowns(p)) == 1:
            return _unknowns(p)[0], p
    degrees = [p.degrees() for p in system]
    options = []
    for x, column in enumerate(zip(*degrees, strict=True)):
        present = [d for d in column if d > 0]
        for i, p in enumerate(system):
            if present and column[i] == min(present):
                # An unknown of one polynomial alone needs no division. Ties go to the smallest.
                cost = 0 if len(present) == 1 else column[i]
                options.append((cost, column[i], p.total_degree(), len(p), sum(present), x, i))
    *_, x, i = min(options)
    return x, system[i]


def _unknowns(polynomial: Polynomial) -> list[int]:
    return [x for x, degree in enumerate(polynomial.degrees()) if degree > 0]


def _product(parts: Sequence[Polynomial]) -> Polynomial:
    return reduce(operator.mul, parts)


def _check_size(polynomial: Polynomial) -> None:
    if len(polynomial) > MAX_TERMS or polynomial.total_degree() > MAX_DEGREE:
        raise OutOfBudget("a polynomial grew too large in elimination")
    if len(polynomial) > 8 and max(c.height_bits() for c in polynomial.coeffs()) > MAX_HEIGHT:
        raise OutOfBudget("coefficients grew too large in elimination")


def _remainder(polynomial: Polynomial, divisor: Polynomial, x: int) -> Polynomial:
    return pseudo_remainder(polynomial, divisor, x, check=_check_size)


def _samples(free: list[int], positive: bool) -> Iterator[Point]:
    """Some generic values for the free unknowns."""
    values = [flint.arb(flint.fmpq(s)) for s in _SAMPLES]
    if not positive:
        values += [-v for v in values]
    for choice in itertools.islice(itertools.product(values, repeat=len(free)), 200):
        # Each unknown has its own factor, so that no two are equal.
        yield {x: v * (97 + x) / 101 for x, v in zip(free, choice, strict=True)}


def _coefficients(polynomial: Polynomial, point: Point, x: int | None = None) -> list[Ball]:
    """The coefficients in x at a point of the other unknowns; without x, just the value."""
    balls = [flint.arb(0)] * (1 if x is None else int(polynomial.degrees()[x]) + 1)
    for powers, coefficient in polynomial.terms():
        term = flint.arb(coefficient)
        for y, k in enumerate(powers):
            if k and y != x:
                term *= point[y] ** k
        balls[0 if x is None else powers[x]] += term
    return balls


def _vanishes(value: Ball, record: Solutions) -> bool:
    """Whether a ball holds zero. Unless it is very narrow, `record` is then marked unproved."""
    if not value.contains(0):
        return False
    if not value.rad() < ZERO_RADIUS:
        record.proved = False
    return True


def _substitute(triangle: Triangle, start: Point, positive: bool, record: Solutions) -> list[Point]:
    """The solutions of a triangular system, by back-substitution from the free unknowns."""
    points = [start]
    for x, polynomial in reversed(triangle.chain):
        extended = []
        for point in points:
            for root in _real_roots(polynomial, point, x, record):
                if positive and (_vanishes(root, record) or not root > 0):
                    continue
                extended.append(point | {x: flint.arb(0) if root.contains(0) else root})
        points = extended
    return [
        point
        for point in points
        if not any(_vanishes(_coefficients(q, point)[0], record) for q in triangle.nonzero)
    ]


def _real_roots(polynomial: Polynomial, point: Point, x: int, record: Solutions) -> list[Ball]:
    """The real roots in x, at a point of the other unknowns.

    There are none where the initial vanishes: another triangular system covers that case.
    """
    balls = _coefficients(polynomial, point, x)
    if _vanishes(balls[-1], record):
        return []
    if len(balls) == 2:
        return [-balls[0] / balls[1]]
    if _unknowns(polynomial) == [x]:
        terms = {powers[x]: c for powers, c in polynomial.terms()}
        exact = flint.fmpq_poly([terms.get(k, 0) for k in range(len(balls))])
        return [root.real for root, _ in exact.complex_roots() if root.imag.is_zero()]
    try:
        roots = flint.acb_poly(balls).roots(tol=2.0 ** (-BITS // 2), maxprec=2 * BITS)
    except ValueError:
        raise OutOfBudget("a multiple root could not be isolated") from None
    return [root.real for root in roots if _vanishes(root.imag, record)]
