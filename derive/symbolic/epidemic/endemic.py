"""The endemic states, from one polynomial in the force of infection.

With the forces given, the steady equations are linear. Their solution, put into the definitions
of the forces, leaves a polynomial whose constant term is a positive multiple of 1 - R0. Descartes'
rule of signs then counts its positive roots.

The forces must be such that they can be eliminated one by one. That covers saturated treatment
beside mass action, but not beside saturated incidence, nor logistic growth or coupled patches.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import sympy as sp

from derive.errors import OutOfBudget
from derive.model.system import NamedEquilibrium
from derive.notation.atoms import Relation
from derive.symbolic.abbreviations import needed
from derive.symbolic.algebra.facts import margin, positive
from derive.symbolic.algebra.forms import factorise, size
from derive.symbolic.algebra.terms import shapes
from derive.symbolic.epidemic.compartments import Compartments, Rule
from derive.symbolic.epidemic.descartes import Count, in_terms_of_r0, multiple_of_deficit
from derive.symbolic.epidemic.forces import Forces, proportional_to
from derive.symbolic.epidemic.generation import NextGeneration, Strain
from derive.symbolic.epidemic.linear import put_in_turn, solved_in_turn
from derive.symbolic.epidemic.polynomial import one_polynomial
from derive.symbolic.naming import Namer
from derive.symbolic.results import Named

# A longer constant gets a name, and a longer closed form is left to the steps.
MAX_CONSTANT = 4
MAX_CLOSED_FORM = 40


@dataclass(frozen=True)
class Endemic:
    """The equilibria `label` at which exactly the `forces` of infection are positive.

    `forces` gives their symbols there, with their definitions in the coordinates of `point` and
    the author's `totals`. The first is a positive root of the polynomial with the `coefficients`,
    highest first; `solution` gives the others and the coordinates from it, in turn. A root gives
    an equilibrium exactly when `conditions` hold. `closed` solves a linear polynomial. `constants`
    and `coefficient_names` are abbreviations. `fold` is the deficit of the strain at which the two
    roots of a quadratic meet.
    """

    label: NamedEquilibrium
    point: tuple[sp.Expr, ...]
    forces: tuple[Named, ...]
    totals: tuple[Named, ...]
    constants: tuple[Named, ...]
    solution: tuple[Named, ...]
    coefficients: tuple[sp.Expr, ...]
    coefficient_names: tuple[Named, ...]
    conditions: tuple[Relation, ...]
    closed: tuple[Named, ...] = ()
    strain: Strain | None = None
    count: Count | None = None
    fold: sp.Expr | None = None

    @property
    def force(self) -> sp.Symbol:
        return self.forces[0].symbol

    @property
    def polynomial(self) -> sp.Expr:
        return sp.Add(*(a * self.force**k for k, a in enumerate(reversed(self.coefficients))))


@dataclass(frozen=True)
class EndemicStates:
    """All equilibria with infection. The sets of forces in `exclusive` are never all positive at
    one, except where the parameters satisfy an equation.
    """

    forces: Forces
    states: tuple[Endemic, ...]
    exclusive: tuple[tuple[sp.Symbol, ...], ...]


class _Constants:
    """Names the long coefficients of linear forms, so that what follows stays short."""

    def __init__(self, c: Compartments, known: Sequence[Named], namer: Namer) -> None:
        self.c, self.known = c, tuple(known)
        self.family = namer.family(*namer.unused(*"cghmnCGH"))
        self.symbols: dict[sp.Expr, sp.Expr] = {}

    @property
    def names(self) -> tuple[Named, ...]:
        return (*self.known, *self.family.names)

    def name(self, value: sp.Expr) -> sp.Expr:
        short = self.c.short(value)
        if size(short) <= MAX_CONSTANT:
            return short
        simplest = self.c.simplest(short, self.names)
        if size(simplest) <= 2:
            return simplest
        sign = -1 if self.c.sign(value, self.names) == -1 else 1
        if sign * short not in self.symbols:
            written = min(self.c.short(sign * value), sign * value, key=size)
            self.symbols[sign * short] = self.family(len(self.symbols) + 1, written, 0)
        return sign * self.symbols[sign * short]

    def collected(self, expr: sp.Expr, unknowns: Sequence[sp.Symbol]) -> sp.Expr:
        """A polynomial in the unknowns with its coefficients named."""
        terms = shapes(expr, unknowns).items()
        return sp.Add(*(self.name(value) * shape for shape, value in terms))


def _steady_state(
    c: Compartments,
    rows: Mapping[sp.Symbol, sp.Expr],
    forces: Sequence[sp.Symbol],
    constants: _Constants,
) -> tuple[list[Named], dict[sp.Symbol, sp.Expr]]:
    """The variables on which a force acts, in turn; and the others as combinations of those."""
    unknowns = [*rows, *forces]
    passive = {x: row for x, row in rows.items() if not row.has(*forces)}
    followers: dict[sp.Symbol, sp.Expr] = {}
    for step in solved_in_turn(c, passive):
        followers[step.symbol] = constants.collected(step.value.xreplace(followers), unknowns)
    leading = {
        x: constants.collected(row.xreplace(followers), unknowns)
        for x, row in rows.items()
        if x not in passive
    }
    return solved_in_turn(c, leading, constants.names), followers


def _force_at(
    c: Compartments,
    force: sp.Expr,
    followers: Mapping[sp.Symbol, sp.Expr],
    values: Mapping[sp.Symbol, sp.Expr],
    constants: _Constants,
) -> sp.Expr:
    """A force at the steady state. A total that does not depend on the forces gets its value."""
    variables = c.model.variables
    forces = {symbol for value in values.values() for symbol in value.atoms(sp.Dummy)}
    number, factors = factorise(force)
    for factor, power in factors:
        if factor.has(*variables):
            if not factor.is_polynomial(*variables):
                raise OutOfBudget("a force of infection is not a rational function of the state")
            factor = factor.xreplace(followers)
            whole = c.in_full(factor.xreplace(values), constants.names)
            if power < 0 and all(c.vanishes(sp.diff(whole, s)) for s in forces):
                factor = constants.name(c.simplest(whole.xreplace(dict.fromkeys(forces, 0))))
            else:
                factor = constants.collected(factor, variables).xreplace(values)
        number *= factor**power
    return c.short(number)


def _closed_forms(
    c: Compartments, state: Endemic, upwards: Sequence[sp.Expr], leading: Sequence[sp.Symbol]
) -> tuple[Named, ...]:
    """The root of a linear polynomial, and those of the `leading` coordinates that are short."""
    excess = sp.Dummy(positive=True)
    whole, constant = excess, upwards[0]
    if state.strain and state.strain.deficit is not None:
        whole = -state.strain.deficit
        constant = constant / whole * excess
    root = Named(state.force, c.short(-constant / upwards[1]))
    values = put_in_turn(c, [root, *state.solution])
    kept = [state.force, *(x for x in leading if size(values[x]) <= MAX_CLOSED_FORM)]
    return tuple(Named(x, values[x].xreplace({excess: whole})) for x in kept)


def _starred(names: Sequence[Named], namer: Namer) -> dict[sp.Symbol, sp.Symbol]:
    return {name.symbol: namer.symbol(f"{name.symbol.name}^*") for name in names}


class _Solver:
    """Solves for one set of positive forces after another, with one list of constants."""

    def __init__(
        self,
        c: Compartments,
        forces: Forces,
        generation: NextGeneration,
        label: Callable[[Rule], NamedEquilibrium],
        namer: Namer,
    ) -> None:
        self.c, self.forces, self.generation, self.label = c, forces, generation, label
        self.namer = namer
        self.constants = _Constants(c, generation.names, namer)
        self.stars = _starred(list(dict.fromkeys((*c.varying, *forces.forces))), namer)
        self.exclusive: list[tuple[sp.Symbol, ...]] = []

    def solve(self, active: Sequence[Named]) -> Endemic | None:
        c, constants = self.c, self.constants
        unknown = {force.symbol: sp.Dummy(positive=True) for force in active}
        given = {force.symbol: unknown.get(force.symbol, sp.S.Zero) for force in self.forces.forces}
        forces = list(unknown.values())
        rates = (f.xreplace(given) for f in self.forces.equations)
        rows = dict(zip(c.model.variables, rates, strict=True))
        if not self._is_closed(rows, active):
            return None
        steps, followers = _steady_state(c, rows, forces, constants)
        values = put_in_turn(c, steps)
        equations = [
            unknown[f.symbol] - _force_at(c, c.in_state(f.value), followers, values, constants)
            for f in active
        ]
        upwards, others = one_polynomial(c, equations, forces, constants.names)
        if len(upwards) == 1:
            self.exclusive.append(tuple(unknown))
            return None
        steps += [Named(*item) for item in followers.items()]
        values = put_in_turn(c, steps)
        label = self.label(values)
        limits = [margin(a) for a in c.model.assumptions if a.free_symbols & values.keys()]
        # A variable to which a force is proportional is positive with that force.
        carriers = {proportional_to(c, c.in_state(force.value)) for force in active}
        signed = [*(x for x in values if x in label.nonzero - carriers), *limits]
        unproved = [e for e in signed if c.sign(e.xreplace(values), constants.names) not in (0, 1)]
        unproved += [n.symbol for n in others if c.sign(n.value, constants.names) != 1]
        upwards, strain, count = in_terms_of_r0(c, upwards, self.generation, constants.names)
        rests_on_one_force = len(others) == 1 and unproved == [others[0].symbol]
        if rests_on_one_force and (fed := self._fed_by_reservoir(others[0], upwards)):
            reservoir, strain = fed
            others, count = [reservoir], "unique"
        elif unproved:
            count = None
        upwards = [a.xreplace({d: self.stars[f] for f, d in unknown.items()}) for a in upwards]
        state = self._written(label, active, unknown, [*others, *steps], upwards, unproved)
        state = replace(state, strain=strain, count=count)
        if len(upwards) == 2:
            leading = [n.symbol for n in state.solution[: len(others) + len(rows) - len(followers)]]
            return replace(state, closed=_closed_forms(c, state, upwards, leading))
        if state.count == "quadratic" and strain:
            a, b, _ = state.coefficients
            return replace(state, fold=b**2 / (4 * a * (upwards[0] / strain.deficit)))
        return state

    def _fed_by_reservoir(
        self, force: Named, upwards: Sequence[sp.Expr]
    ) -> tuple[Named, Strain] | None:
        """The force as a positive multiple of R - 1, if it leaves exactly one positive root."""
        c, names = self.c, self.constants.names
        ends = (c.sign(upwards[0], names), c.sign(upwards[-1], names))
        if force.value.atoms(sp.Dummy) or len(upwards) > 3 or ends != (-1, 1):
            return None
        for strain in self.generation.strains:
            sign, multiple = multiple_of_deficit(c, force.value, strain, names) or (0, 0)
            if sign == -1 and strain.deficit is not None:
                return Named(force.symbol, multiple * -strain.deficit), strain
        return None

    def _is_closed(self, rows: Mapping[sp.Symbol, sp.Expr], active: Sequence[Named]) -> bool:
        """Whether the compartments that these forces fill keep up exactly these forces."""
        c = self.c
        empty = dict.fromkeys(c.infected, sp.S.Zero)
        while filled := [x for x in empty if rows[x].xreplace(empty) != 0]:
            empty = {x: zero for x, zero in empty.items() if x not in filled}
        kept_up = [f for f in self.forces.forces if c.in_state(f.value).xreplace(empty) != 0]
        return kept_up == list(active)

    def _written(
        self,
        label: NamedEquilibrium,
        active: Sequence[Named],
        unknown: Mapping[sp.Symbol, sp.Symbol],
        steps: Sequence[Named],
        upwards: Sequence[sp.Expr],
        unproved: Sequence[sp.Expr],
    ) -> Endemic:
        """The result in the coordinates of `label`, with a name for each long coefficient."""
        c, stars = self.c, self.stars
        pairs = zip(c.model.variables, label.coordinates, strict=True)
        point = {x: symbol if x in label.nonzero else sp.S.Zero for x, symbol in pairs}
        rule = point | stars | {dummy: stars[force] for force, dummy in unknown.items()}

        def there(names: Sequence[Named]) -> tuple[Named, ...]:
            present = (name for name in names if rule[name.symbol] != 0)
            return tuple(Named(rule[n.symbol], n.value.xreplace(rule)) for n in present)

        family = self.namer.family(*self.namer.unused(*"aAbBdD"))
        longer_than = 0 if len(upwards) > 2 else MAX_CLOSED_FORM // 2
        coefficients = [family(k, a, longer_than) for k, a in reversed(list(enumerate(upwards)))]
        used = [*upwards, *(step.value for step in steps)]
        return Endemic(
            label=label,
            point=tuple(point.values()),
            forces=there(active),
            totals=there(needed(c.varying, (force.value for force in active))),
            constants=tuple(needed(self.constants.family.names, used)),
            solution=there(steps),
            coefficients=tuple(coefficients),
            coefficient_names=tuple(family.names),
            conditions=tuple(positive(expr.xreplace(rule)) for expr in unproved),
        )


def endemic_states(
    c: Compartments,
    forces: Forces,
    generation: NextGeneration,
    label: Callable[[Rule], NamedEquilibrium],
    namer: Namer,
) -> EndemicStates:
    """The equilibria for each set of forces that can be positive alone.

    `label` names a state. Raises `OutOfBudget` if no single polynomial is found.
    """
    solver = _Solver(c, forces, generation, label, namer)
    sizes = range(1, len(forces.forces) + 1)
    solved = [solver.solve(active) for k in sizes for active in combinations(forces.forces, k)]
    return EndemicStates(forces, tuple(filter(None, solved)), tuple(solver.exclusive))
