"""Stability without delay: the Routh-Hurwitz conditions, and where a Hopf bifurcation ends them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import sympy as sp

from derive.notation.atoms import Relation
from derive.symbolic.algebra.facts import positive
from derive.symbolic.algebra.forms import oriented, put, size, tidy
from derive.symbolic.algebra.rational import Field
from derive.symbolic.equilibria.local_facts import MAX_JUDGED, LocalFacts
from derive.symbolic.naming import Family, Namer, written_out
from derive.symbolic.results import Condition, Degenerate, Factor, Hopf, Jacobians, Named, Stability
from derive.symbolic.stability.characteristic import Table, characteristic_factors, determinant

# A longer transversality in a parameter is left out.
MAX_SPEED_SIZE = 120


def hurwitz_determinant(a: Sequence[sp.Expr], order: int) -> sp.Expr:
    """The leading minor of the Hurwitz matrix of a[0] s^n + a[1] s^(n-1) + ... + a[n]."""
    if order < 2:
        return a[1] if order == 1 else sp.S.One
    field = Field(a)
    entry = {k: field.fraction(c) for k, c in enumerate(a)}
    zero = field.fraction(sp.S.Zero)
    rows = [[entry.get(2 * j - i + 1, zero) for j in range(order)] for i in range(order)]
    return field.factored(determinant(rows, field.one))


def lienard_chipart(a: Sequence[sp.Expr], minor: Callable[[int], sp.Expr]) -> list[sp.Expr]:
    """All roots lie to the left exactly when these are positive (Lienard and Chipart 1914).

    They are a_1, every other coefficient from the last, and every other minor from order n - 1.
    """
    n = len(a) - 1
    chosen = [a[k] for k in range(1, n + 1) if k == 1 or (n - k) % 2 == 0]
    minors = [minor(k) for k in range(2, n) if (n - k) % 2 == 1]
    return list(dict.fromkeys(chosen + minors))


def _hopf(a: Sequence[sp.Expr], minor: Callable[[int], sp.Expr], slope: sp.Symbol) -> Hopf:
    """Liu's criterion (1994), with the speed from Orlando's formula.

    At the boundary the polynomial is (s^2 + omega^2) Q(s), and near it the last Hurwitz minor is
    -2 Re(lambda) |Q(i omega)|^2 times the minor of order n - 3.
    """
    n = len(a) - 1
    square = a[n] * minor(n - 3) / minor(n - 2) if n != 3 else a[2]
    q = list(a[: min(2, n - 1)])
    for k in range(2, n - 1):
        q.append(a[k] - square * q[k - 2])
    # Q(i omega) = even + i omega odd.
    upwards = q[::-1]
    even = sum(c * (-square) ** k for k, c in enumerate(upwards[0::2]))
    odd = sum(c * (-square) ** k for k, c in enumerate(upwards[1::2]))
    modulus = even**2 + square * odd**2
    others = dict.fromkeys([*(minor(k) for k in range(1, n - 1)), a[n]])
    speed = -slope / (2 * minor(n - 3) * modulus)
    return Hopf(Relation(minor(n - 1), "="), tuple(map(positive, others)), square, slope, speed)


def _with_critical_value(
    hopf: Hopf, last: Condition, local: LocalFacts, names: Sequence[Named]
) -> Hopf:
    """Add the critical value of a parameter, if the last condition is a threshold in one."""
    if last.threshold is None:
        return hopf
    parameter, value = last.threshold.left, last.threshold.right
    boundary = local.closed(written_out(hopf.boundary.left, names))
    speed = local.closed(written_out(hopf.transversality, names))
    if boundary is not None and speed is not None and size(speed) + size(boundary) < MAX_JUDGED:
        speed = speed.xreplace({hopf.slope: sp.diff(boundary, parameter)})
        speed = oriented(tidy(put(speed, {parameter: value})), local.facts.positives)
    if speed is not None and (
        speed.has(hopf.slope, sp.zoo, sp.nan) or size(speed) > MAX_SPEED_SIZE
    ):
        speed = None
    return replace(hopf, critical=Relation(parameter, "=", value), speed=speed)


def _eigenvalues(a: Sequence[sp.Expr], names: Sequence[Named]) -> tuple[sp.Expr, ...]:
    """The roots of a linear or quadratic factor."""
    if len(a) == 2:
        return (tidy(-written_out(a[1], names)),)
    if len(a) == 3:
        return tuple((s * sp.sqrt(a[1] ** 2 - 4 * a[2]) - a[1]) / 2 for s in (1, -1))
    return ()


def _factor(
    table: Table,
    multiplicity: int,
    eigenvalue: sp.Symbol,
    local: LocalFacts,
    entries: Sequence[Named],
    namer: Namer,
) -> Factor:
    """One factor with its abbreviations, its conditions and its Hopf point."""
    by_power = {powers[0]: c for powers, c in table}
    n = max(by_power)
    letters: Family = namer.family(*"ABCDGH")
    deltas = namer.family("Delta", "H", "D")
    a = [by_power.get(n - k, sp.S.Zero) for k in range(n + 1)]
    if n > 1:
        longer_than = 3 if n == 2 else 0
        a = [c if c.is_Atom else letters(k, c, longer_than) for k, c in enumerate(a)]
    minors: dict[int, sp.Expr] = {}

    def minor(order: int) -> sp.Expr:
        if order not in minors:
            value = hurwitz_determinant(a, order)
            minors[order] = deltas(order, value) if order > 1 and n > 3 else value
        return minors[order]

    # Every minor is named before the names are collected.
    for order in range(n):
        minor(order)
    names = (*letters.names, *deltas.names)
    known = (*entries, *names)
    judged = {
        e: local.condition(positive(e), written_out(e, known)) for e in lienard_chipart(a, minor)
    }
    hopf = None
    if n > 1 and all(minor(k) != 0 for k in range(1, n)):
        last = judged[minor(n - 1)]
        if last.holds is None and all(c.holds is not False for c in judged.values()):
            slope = namer.symbol(f"{minor(n - 1)}'" if minor(n - 1).is_Symbol else "Delta'")
            hopf = _with_critical_value(_hopf(a, minor, slope), last, local, known)
    polynomial = sp.Add(*(c * eigenvalue ** (n - k) for k, c in enumerate(a)))
    conditions = tuple(judged.values())
    return Factor(
        polynomial, tuple(a), multiplicity, names, _eigenvalues(a, known), conditions, hopf
    )


def writer(local: LocalFacts, names: Sequence[Named]) -> Callable[[sp.Expr], sp.Expr]:
    """A function that puts in the abbreviations, and the coordinates too if all are known."""

    def write_out(expr: sp.Expr) -> sp.Expr:
        value = written_out(expr, names).xreplace(dict(local.setting))
        return value if local.branch.unknowns else put(value, local.known)

    return write_out


def stability(
    local: LocalFacts, jacobians: Jacobians, eigenvalue: sp.Symbol, namer: Namer
) -> Stability:
    """The characteristic polynomial with every delay at zero, and the conditions on its factors.

    The equilibrium is asymptotically stable where the Lienard-Chipart conditions of every factor
    hold. A factor whose last Hurwitz minor can change sign also gets its Hopf point.
    """
    local = local.without_delays()
    tables = characteristic_factors([jacobians.total], writer(local, jacobians.names))
    factors = tuple(_factor(t, k, eigenvalue, local, jacobians.names, namer) for t, k in tables)
    if all(c.holds for f in factors for c in f.conditions):
        return Stability(eigenvalue, factors, stable=True)
    failing = [f for f in factors if any(c.holds is False for c in f.conditions)]
    if not failing:
        return Stability(eigenvalue, factors, stable=None)
    # A quantity that is exactly 0 decides nothing; any that is negative means instability.
    unsettled = [(c, f) for f in factors for c in f.conditions if not c.holds]
    unstable = []
    for condition, factor in sorted(unsettled, key=lambda pair: pair[0].holds is None):
        quantity = condition.relation.left
        value = written_out(quantity, (*jacobians.names, *factor.names))
        negative = local.condition(Relation(quantity, "<"), -value)
        if negative.holds:
            return Stability(eigenvalue, factors, stable=False)
        if negative.holds is None:
            unstable.append(negative)
    # From degree 3 on, roots can lie to the right although no quantity is negative.
    marginal = all(len(f.coefficients) <= 3 for f in failing)
    return Stability(eigenvalue, factors, None, Degenerate(tuple(unstable), marginal))
