"""Critical delays of one factor, the speed of the crossing, and stability at every delay."""

from __future__ import annotations

import math
from collections.abc import Sequence

import sympy as sp

from derive.notation.atoms import Relation
from derive.symbolic.algebra.facts import margin, positive
from derive.symbolic.algebra.forms import size
from derive.symbolic.equilibria.local_facts import LocalFacts
from derive.symbolic.naming import Namer, written_out
from derive.symbolic.results import Condition, Crossing, Named
from derive.symbolic.stability.characteristic import Table
from derive.symbolic.stability.frequency import Complex, eliminate_phase, on_axis


def lettered_polynomials(
    table: Table, eigenvalue: sp.Symbol, namer: Namer
) -> tuple[list[sp.Expr], tuple[Named, ...]]:
    """P_0, P_1, ... of a factor in (lambda, z), with one letter for the coefficients of each."""
    polynomials, names = [], []
    for k in range(max(powers[1] for powers, _ in table) + 1):
        family = namer.family(*"pqrsuvw")
        terms = (
            family(i, c, longer_than=1 if c.is_Add else 2) * eigenvalue**i
            for (i, j), c in table
            if j == k
        )
        polynomials.append(sp.Add(*terms))
        names += family.names
    return polynomials, tuple(names)


def _rotated(parts: Sequence[Complex], angle: sp.Expr) -> Complex:
    """The real and imaginary parts of the sum of parts[k] exp(-i k angle)."""
    real, imaginary = [], []
    for k, (re, im) in enumerate(parts):
        cosine, sine = sp.cos(k * angle), sp.sin(k * angle)
        real.append(re * cosine + im * sine)
        imaginary.append(im * cosine - re * sine)
    return sp.Add(*real), sp.Add(*imaginary)


def _speed(
    parts: Sequence[Complex],
    slopes: Sequence[Complex],
    omega: sp.Symbol,
    phase: sp.Symbol,
    lag: sp.Expr,
    namer: Namer,
) -> tuple[sp.Expr, sp.Expr, tuple[Named, ...]]:
    """d Re(lambda)/d(lag) as a numerator and a denominator, by implicit differentiation.

    With M + iN the sum of k P_k z^k and U + iV that of P_k' z^k, the derivative of the root is
    i omega (M + iN) / (U + iV - lag (M + iN)).
    """
    weighted = [(k * re, k * im) for k, (re, im) in enumerate(parts)]
    values = (*_rotated(weighted, phase), *_rotated(slopes, phase))
    names = [
        Named(namer.symbol(letter) if size(value) > 3 else value, value)
        for letter, value in zip("MNUV", values, strict=True)
    ]
    m, n, u, v = (name.symbol for name in names)
    needed = tuple(name for name in names if name.symbol != name.value)
    return omega * (m * v - n * u), (u - lag * m) ** 2 + (v - lag * n) ** 2, needed


def _discriminant(c: Sequence[sp.Expr]) -> sp.Expr:
    """Of a monic quadratic or cubic: negative where it has a complex pair of roots."""
    if len(c) == 3:
        return c[1] ** 2 - 4 * c[2]
    _, p, q, r = c
    return p**2 * q**2 - 4 * q**3 - 4 * p**3 * r + 18 * p * q * r - 27 * r**2


def _no_crossing(
    c: Sequence[sp.Expr], local: LocalFacts, names: Sequence[Named]
) -> tuple[tuple[tuple[Condition, ...], ...], bool | None]:
    """Conditions for a monic polynomial to have no positive root, and whether it has one.

    Descartes' rule gives one alternative. Up to degree 3 the only other is a positive constant
    term with a complex pair.
    """

    def judge(shown: Relation) -> Condition:
        # The longer coefficients of a high degree are not worth a search for their signs.
        if len(c) > 3 and shown.left != c[-1]:
            return Condition(shown)
        return local.condition(shown, written_out(margin(shown), names))

    signs = tuple(judge(positive(value)) for value in c[1:] if value != 0)
    if all(condition.holds for condition in signs):
        return (signs,), False
    if signs[-1].holds is False and judge(Relation(signs[-1].relation.left, "<")).holds:
        return (signs,), True
    if len(c) not in (3, 4) or c[-1] == 0:
        return (signs,), None
    other = (signs[-1], judge(Relation(_discriminant(c), "<")))
    if all(condition.holds for condition in other):
        return (signs, other), False
    return (signs, other), None


def crossing(
    table: Table,
    delay: sp.Expr,
    unit: sp.Rational,
    eigenvalue: sp.Symbol,
    local: LocalFacts,
    entries: Sequence[Named],
    namer: Namer,
    dependent: bool,
) -> Crossing:
    """The analysis of a factor in lambda and z = exp(-lambda unit delay).

    At a root i omega, eliminating z leaves a polynomial in omega^2 (see `frequency`), and the
    phase of z gives the critical delays. With `dependent` the coefficients contain the delay, so
    the speed of the crossing is left out.
    """
    step = math.gcd(*(powers[1] for powers, _ in table))
    table = tuple(((i, j // step), c) for (i, j), c in table)
    multiple, lag = unit * step, unit * step * delay
    polynomials, names = lettered_polynomials(table, eigenvalue, namer)
    omega, square = (
        namer.symbol("omega", "zeta", "nu"),
        namer.symbol("s", "z", "sigma", "xi", "chi"),
    )
    phase, index = namer.symbol("theta", "phi", "psi"), namer.symbol("j", "n", "k", "m")
    parts = [on_axis(p, eigenvalue, omega) for p in polynomials]
    eliminated = eliminate_phase(parts, omega, namer)
    c, degree = eliminated.coefficients, len(eliminated.coefficients) - 1
    frequency = sp.Add(*(value * square ** (degree - k) for k, value in enumerate(c)))

    slopes = [on_axis(sp.diff(p, eigenvalue), eigenvalue, omega) for p in polynomials]
    direction, divisor, speed_names = _speed(parts, slopes, omega, phase, lag, namer)
    top = direction
    if len(parts) == 2:
        # For one delay the numerator is omega^2 F'(omega^2) (Cooke and van den Driessche 1986).
        direction = sp.diff(frequency, square)
        top = omega**2 * direction
    no_crossing, crosses = _no_crossing(c, local, (*entries, *names, *eliminated.names))
    real, imaginary = _rotated(parts, omega * lag)
    return Crossing(
        function=sp.Add(*(p * sp.exp(-k * eigenvalue * lag) for k, p in enumerate(polynomials))),
        eigenvalue=eigenvalue,
        lag=lag,
        polynomials=tuple(polynomials),
        names=names,
        omega=omega,
        real=real,
        imaginary=imaginary,
        square=square,
        frequency=frequency,
        coefficients=c,
        frequency_names=eliminated.names,
        phase=phase,
        cosine=eliminated.cosine,
        sine=eliminated.sine,
        phase_names=(),
        index=index,
        critical=(phase + 2 * sp.pi * index) / (multiple * omega),
        transversality=None if dependent else multiple * top / divisor,
        direction=None if dependent else direction,
        speed_names=() if dependent else speed_names,
        no_crossing=no_crossing,
        exact=degree == 1 or len(no_crossing) == 2,
        crosses=crosses,
    )
