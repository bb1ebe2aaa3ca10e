"""F, V, the next-generation matrix and R0, in the letters of the paper.

The method is that of van den Driessche and Watmough (2002). `stability.reproduction` derives the
same number in the parameters alone.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, permutations

import sympy as sp

from derive.errors import OutOfBudget
from derive.notation.atoms import Relation
from derive.symbolic.abbreviations import abbreviated
from derive.symbolic.algebra.forms import put, shortest, size
from derive.symbolic.algebra.terms import shapes
from derive.symbolic.epidemic.compartments import Compartments, Rule
from derive.symbolic.epidemic.linear import inverse, is_stable
from derive.symbolic.equilibria.faces import is_defined
from derive.symbolic.naming import Namer
from derive.symbolic.results import Matrix, Named
from derive.symbolic.stability.characteristic import characteristic_factors
from derive.symbolic.stability.reproduction import NO_CYCLE, has_rank_one

# A longer coordinate of the disease-free state keeps its symbol, and a longer R0 is split up.
MAX_COORDINATE = 4
MAX_UNSPLIT = 22
# The most rates of transmission that are scaled together.
MAX_SCALED = 5


@dataclass(frozen=True)
class DiseaseFree:
    """The state without infection, at which the variables have the `values`.

    Formulas use `point`, in which a long value has a symbol. `names` defines those symbols, and
    the author's totals there. It lies in the domain where `exists` holds.
    """

    values: tuple[sp.Expr, ...]
    point: tuple[sp.Expr, ...]
    names: tuple[Named, ...]
    exists: tuple[Relation, ...] = ()

    def at(self, c: Compartments, expr: sp.Expr) -> sp.Expr:
        """An expression in the variables, at this state."""
        here = put(expr, dict(zip(c.model.variables, self.point, strict=True)))
        if not is_defined(here):
            raise OutOfBudget("a derivative is undefined at the disease-free state")
        totals = [name for name in self.names if name.symbol not in self.point]
        return abbreviated(c.short(abbreviated(here, totals)), totals)

    def jacobian(
        self, c: Compartments, rates: Sequence[sp.Expr], xs: Sequence[sp.Symbol]
    ) -> Matrix:
        return Matrix([[self.at(c, sp.diff(c.in_state(f), x)) for x in xs] for f in rates])


@dataclass(frozen=True)
class Strain:
    """An irreducible block of the next-generation matrix, with its spectral radius `value`.

    `infected` are the variables in which its new infections appear. `level` is rational, and
    1 - `level` equals `deficit`, which is written in `symbol` and has the sign of 1 - `symbol`.
    Both are None if there is no such form. `level` is proportional to the rates `transmission`,
    taken together. `parts` are names in `value`: what each of `sources` contributes.
    """

    symbol: sp.Symbol
    infected: tuple[sp.Symbol, ...]
    value: sp.Expr
    level: sp.Expr | None
    deficit: sp.Expr | None
    transmission: tuple[sp.Symbol, ...] = ()
    parts: tuple[Named, ...] = ()
    sources: tuple[sp.Symbol, ...] = ()


@dataclass(frozen=True)
class NextGeneration:
    """The infected change at new infections less `transitions`, with the Jacobians `f` and `v`.

    `matrix` is f times `inverse`. R0 = `symbol` is the largest radius of the `strains`; there are
    none if it has no closed form. With `decides`, F is proved nonnegative, V an M-matrix and the
    model without infection stable, so that the disease-free state is stable for R0 < 1 and
    unstable for R0 > 1.
    """

    symbol: sp.Symbol
    disease_free: DiseaseFree
    transitions: tuple[sp.Expr, ...]
    f: Matrix
    v: Matrix
    inverse: Matrix
    matrix: Matrix
    strains: tuple[Strain, ...]
    decides: bool

    @property
    def names(self) -> tuple[Named, ...]:
        parts = (part for strain in self.strains for part in strain.parts)
        radii = (Named(strain.symbol, strain.value) for strain in self.strains)
        return (*self.disease_free.names, *parts, *radii)

    def scaled(self, c: Compartments, strain: Strain, level: sp.Expr) -> Rule:
        """The substitution for the strain's rates of transmission that gives it this level."""
        now = c.in_full(strain.level, self.names)
        return {rate: rate * level / now for rate in strain.transmission}


def disease_free(
    c: Compartments, state: Rule, coordinates: Mapping[sp.Symbol, sp.Symbol], namer: Namer
) -> DiseaseFree:
    """The `state` in the letters of the paper, with symbols from `coordinates` where it is long."""
    values = {x: c.shortened(state[x]) for x in c.model.variables}
    long = {x: coordinates[x] for x, value in values.items() if size(value) > MAX_COORDINATE}
    names = [Named(symbol, values[x]) for x, symbol in long.items()]
    point = values | long
    for name in c.varying:
        total = put(c.in_state(name.value), point)
        if total.is_Add and long and total.has(*long.values()):
            names.append(Named(namer.symbol(f"{name.symbol.name}^{{0}}"), total))
    return DiseaseFree(tuple(values.values()), tuple(point.values()), tuple(names))


def _sum(c: Compartments, terms: Sequence[sp.Expr]) -> sp.Expr:
    """The sum with its common factor in front, over one denominator only if that is shorter."""
    terms = [term for term in terms if term != 0]
    if len(terms) < 2:
        return sp.Add(*terms)
    common = sp.Mul(*set.intersection(*(set(sp.Mul.make_args(term)) for term in terms)))
    return shortest(common * sp.Add(*(term / common for term in terms)), c.short(sp.Add(*terms)))


def _product(c: Compartments, left: Matrix, right: Matrix) -> Matrix:
    def entry(i: int, j: int) -> sp.Expr:
        return _sum(c, [left[i, k] * right[k, j] for k in range(left.cols)])

    return Matrix(left.rows, right.cols, entry)


def _of_rank_one(
    c: Compartments, result: NextGeneration, rows: Sequence[int], symbol: sp.Symbol, namer: Namer
) -> Strain:
    """The radius is the trace, a sum over the compartments from which infection is passed on."""
    infected = tuple(c.infected[i] for i in rows)
    parts = {
        x: _sum(c, [result.f[i, j] * result.inverse[j, i] for i in rows])
        for j, x in enumerate(c.infected)
    }
    parts = {x: part for x, part in parts.items() if part != 0}
    value = _sum(c, list(parts.values()))
    if len(parts) == 1 or size(value) <= MAX_UNSPLIT:
        return Strain(symbol, infected, value, value, 1 - symbol)
    names = tuple(Named(_subscripted(x, namer), part) for x, part in parts.items())
    total = sp.Add(*(name.symbol for name in names))
    return Strain(symbol, infected, total, value, 1 - symbol, parts=names, sources=tuple(parts))


def _subscripted(x: sp.Symbol, namer: Namer) -> sp.Symbol:
    plain = "".join(filter(str.isalnum, x.name))
    return namer.symbol(f"R_{{{plain}}}", f"R_{{0{plain}}}")


def _strain(
    c: Compartments, result: NextGeneration, rows: Sequence[int], symbol: sp.Symbol, namer: Namer
) -> Strain | None:
    """The radius of a block, if it has rank one or is the root of a binomial or a quadratic."""
    block, names = result.matrix.extract(rows, rows), result.disease_free.names
    if has_rank_one(block):
        return _of_rank_one(c, result, rows, symbol, namer)
    tables = (table for table, _ in characteristic_factors([block], lambda entry: entry))
    rooted = [t for t in tables if any(c.sign(value, names) != 1 for _, value in t)]
    if len(rooted) != 1:
        return None
    terms = {powers[0]: c.short(-value) for powers, value in rooted[0]}
    degree, infected = max(terms), tuple(c.infected[i] for i in rows)
    if len(terms) == 2:
        value = sp.Pow(terms[0], sp.Rational(1, degree), evaluate=degree == 1)
        return Strain(symbol, infected, value, terms[0], 1 - symbol**degree)
    if degree > 2:
        return None
    value = (terms[1] + sp.sqrt(terms[1] ** 2 + 4 * terms[0])) / 2
    if c.sign(terms[0], names) != 1:
        return Strain(symbol, infected, value, None, None)
    # The other root is terms[1] - value, and is negative.
    deficit = (1 - symbol) * (1 + symbol - terms[1])
    return Strain(symbol, infected, value, terms[1] + terms[0], deficit)


def transmission_rates(c: Compartments, result: NextGeneration) -> list[sp.Symbol]:
    """The parameters that F has, but neither V nor the disease-free state; bounded ones last."""
    state = result.disease_free

    def used(entries: Sequence[sp.Expr]) -> set[sp.Symbol]:
        return {p for entry in entries for p in c.in_full(entry, state.names).free_symbols}

    own = used(list(result.f)) - used([*result.v, *state.values])
    return sorted((p for p in c.model.parameters if p in own), key=lambda p: _is_bounded(c, p))


def _is_bounded(c: Compartments, parameter: sp.Symbol) -> bool:
    return any(parameter in assumption.free_symbols for assumption in c.model.assumptions)


def _with_transmission(c: Compartments, result: NextGeneration, strain: Strain) -> Strain:
    """Find the fewest rates to which the level is proportional, when they are scaled together."""
    if strain.level is None:
        return strain
    level = c.in_full(strain.level, result.disease_free.names)
    rates = [p for p in transmission_rates(c, result) if level.has(p) and not _is_bounded(c, p)]
    # Trying one point first spares most of the algebra.
    symbols = sorted(level.free_symbols, key=str)
    point = {s: sp.Rational(sp.prime(i + 5), 211) for i, s in enumerate(symbols)}
    twice = 2 * level.xreplace(point)
    for count in range(1, MAX_SCALED + 1):
        for chosen in combinations(rates[: 2 * MAX_SCALED], count):
            if level.xreplace(point | {p: 2 * point[p] for p in chosen}) != twice:
                continue
            if c.vanishes(sp.Add(*(p * sp.diff(level, p) for p in chosen)) - level):
                return replace(strain, transmission=chosen)
    return strain


def _transitions(c: Compartments) -> tuple[sp.Expr, ...]:
    rates = dict(zip(c.model.variables, c.equations, strict=True))
    state = [*c.model.variables, *(name.symbol for name in c.varying)]
    transitions = []
    for x, births in zip(c.infected, c.infections, strict=True):
        row = shapes(births - rates[x], state)
        collected = sp.Add(*(c.short(value) * shape for shape, value in row.items()))
        transitions.append(shortest(births - rates[x], collected))
    return tuple(transitions)


def next_generation(
    c: Compartments, state: DiseaseFree, symbol: sp.Symbol, namer: Namer
) -> NextGeneration:
    """R0 under the name `symbol`. Raises `OutOfBudget` where the method does not apply."""
    transitions = _transitions(c)
    f, v = (state.jacobian(c, terms, c.infected) for terms in (c.infections, transitions))
    inverted = inverse(c, v)
    healthy = [x for x in c.model.variables if x not in c.infected]
    without = state.jacobian(c, [c.rates[x] for x in healthy], healthy)
    transfers = (-v[i, j] for i, j in permutations(range(v.rows), 2))
    decides = (
        not c.model.lags
        and all(c.sign(gain, state.names) in (0, 1) for gain in (*f, *transfers))
        and all(is_stable(c, m, state.names) for m in (-v, without))
    )
    unsolved = NextGeneration(symbol, state, transitions, f, v, inverted, f, (), decides)
    return with_radius(c, unsolved, f, symbol, namer)


def with_radius(
    c: Compartments, generation: NextGeneration, f: Matrix, symbol: sp.Symbol, namer: Namer
) -> NextGeneration:
    """The same transitions with the new infections `f`, and the radius that follows."""
    matrix = _product(c, f, generation.inverse)
    result = replace(generation, symbol=symbol, f=f, matrix=matrix, strains=())
    components = sorted(map(sorted, matrix.strongly_connected_components()))
    blocks = [rows for rows in components if not matrix.extract(rows, rows).is_zero_matrix]
    if not blocks:
        raise OutOfBudget(NO_CYCLE)
    strains = []
    for k, rows in enumerate(blocks, 1):
        own = namer.symbol(f"R_{{{k}}}", f"R_{{0{k}}}") if len(blocks) > 1 else symbol
        strain = _strain(c, result, rows, own, namer)
        if strain is None:
            return result
        strains.append(_with_transmission(c, result, strain))
    return replace(result, strains=tuple(strains))
