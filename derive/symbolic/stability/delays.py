"""The quasi-polynomial, and the cases in which its delays reduce to multiples of one."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import sympy as sp

from derive.errors import OutOfBudget
from derive.model.system import Model
from derive.symbolic.algebra.forms import shortest
from derive.symbolic.equilibria.local_facts import LocalFacts
from derive.symbolic.naming import Namer, written_out
from derive.symbolic.results import DelayCase, Jacobians, Matrix, Named, QuasiPolynomial
from derive.symbolic.stability.characteristic import characteristic_factors
from derive.symbolic.stability.crossings import crossing, lettered_polynomials
from derive.symbolic.stability.hurwitz import writer

MAX_MULTIPLE = 12
MAX_DELAYS = 6

Setting = dict[sp.Symbol, sp.Expr]


def _by_exponential_then_degree(term: tuple[tuple[int, ...], sp.Expr]) -> tuple[list[int], int]:
    """The order of writing: undelayed terms first, and falling powers of lambda in each group."""
    (degree, *multiples), _ = term
    return multiples[::-1], -degree


def quasi_polynomial(
    local: LocalFacts, jacobians: Jacobians, eigenvalue: sp.Symbol, namer: Namer
) -> QuasiPolynomial:
    """det(lambda - A_0 - sum of A_k exp(-lambda lag_k)), in factors."""
    tables = characteristic_factors(jacobians.matrices, writer(local, jacobians.names))
    family = namer.family(*"CKLM")
    factors: list[sp.Expr] = []
    names: list[Named] = []
    for table, multiplicity in tables:
        groups: dict[tuple[int, ...], sp.Expr] = {}
        if len(jacobians.lags) == 1 and any(powers[1] for powers, _ in table):
            polynomials, new = lettered_polynomials(table, eigenvalue, namer)
            groups = {(k,): p for k, p in enumerate(polynomials)}
            names += new
        else:
            for (i, *multiples), c in sorted(table, key=_by_exponential_then_degree):
                term = family(len(family.names) + 1, c, longer_than=3)
                groups[tuple(multiples)] = groups.get(tuple(multiples), 0) + term * eigenvalue**i
        terms = []
        for counts, polynomial in groups.items():
            total_lag = sum(k * lag for k, lag in zip(counts, jacobians.lags, strict=True))
            terms.append(polynomial * sp.exp(-eigenvalue * total_lag))
        factors.append(sp.Add(*terms) ** multiplicity)
    return QuasiPolynomial(eigenvalue, tuple(factors), (*names, *family.names))


def common_delay(lags: Sequence[sp.Expr]) -> tuple[sp.Expr, list[sp.Rational]] | None:
    """A delay and each lag as a rational multiple of it, if there is one."""
    split = [sp.S(lag).as_content_primitive() for lag in lags]
    bases = {base for (_, base), lag in zip(split, lags, strict=True) if lag != 0}
    if len(bases) != 1:
        return None
    base = bases.pop()
    if base == 1:  # The lags are numbers.
        base = min(lag for lag in lags if lag != 0)
    return base, [sp.cancel(lag / base) for lag in lags]


def settings(model: Model) -> dict[str, Setting]:
    """The delays as they are if they are commensurate; else each alone, and all equal."""
    if common := common_delay(model.lags):
        return {f"delay {common[0]}": {}}
    delays = [d for d in model.delays if any(lag.has(d) for lag in model.lags)]
    if len(delays) < 2:
        return {"delays": {}}
    alone: dict[str, Setting] = {
        f"delay {d} alone": {other: sp.S.Zero for other in delays if other != d}
        for d in delays[:MAX_DELAYS]
    }
    return alone | {"equal delays": dict.fromkeys(delays[1:], delays[0])}


def delay_case(
    key: str,
    setting: Mapping[sp.Symbol, sp.Expr],
    local: LocalFacts,
    jacobians: Jacobians,
    eigenvalue: sp.Symbol,
    namer: Namer,
) -> DelayCase:
    """The crossings of each factor that contains the one delay which the setting leaves."""
    common = common_delay([lag.xreplace(setting) for lag in jacobians.lags])
    if common is None:
        raise OutOfBudget("the lags are not multiples of one delay")
    delay, multiples = common
    denominator = math.lcm(*(m.q for m in multiples))
    unit = sp.Rational(math.gcd(*(int(m * denominator) for m in multiples)), denominator)
    if max(multiples) / unit > MAX_MULTIPLE:
        raise OutOfBudget(f"a lag is more than {MAX_MULTIPLE} times their common measure")
    local = local.where(setting)
    entries = (written_out(e, jacobians.names) for matrix in jacobians.matrices for e in matrix)
    involved = (*entries, *local.branch.values, *local.branch.equations)
    dependent = any(e.xreplace(setting).has(*delay.free_symbols) for e in involved)
    groups = {0: jacobians.matrices[0].xreplace(setting)}
    for multiple, matrix in zip(multiples, jacobians.matrices[1:], strict=True):
        power = int(multiple / unit)
        groups[power] = matrix.xreplace(setting) + groups.get(power, 0 * matrix)
    if not any(f.has(*local.model.delays) for f in local.model.steady):
        # What acts at once is also the whole Jacobian less what is delayed, which may be shorter.
        rest = jacobians.total - sum((groups[k] for k in groups if k), 0 * jacobians.total)
        groups[0] = Matrix(*rest.shape, list(map(shortest, groups[0], rest)))
    write_out = writer(local, jacobians.names)
    tables = characteristic_factors(list(groups.values()), write_out, list(groups))
    crossings = tuple(
        crossing(table, delay, unit, eigenvalue, local, jacobians.names, namer.copy(), dependent)
        for table, _ in tables
        if any(powers[1] for powers, _ in table)
    )
    stated = tuple(Named(p, v) for p, v in setting.items())
    return DelayCase(key, delay, stated, crossings, dependent)
