"""The forces of infection: the few functions of the state that leave the model linear in it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from derive.errors import OutOfBudget
from derive.symbolic.abbreviations import abbreviated
from derive.symbolic.algebra.forms import put
from derive.symbolic.algebra.terms import shapes
from derive.symbolic.epidemic.compartments import Compartments
from derive.symbolic.equilibria.faces import is_defined
from derive.symbolic.naming import Namer
from derive.symbolic.results import Named

MAX_FORCES = 3
_LETTERS = ("lambda", "Phi", "Psi", "Gamma", "Theta")
_NOT_LINEAR = "the model is not linear once the forces of infection are given"

# The coefficient of each shape in a rate.
Terms = dict[sp.Expr, sp.Expr]


@dataclass(frozen=True)
class Forces:
    """`equations` are the right-hand sides, linear in the variables once the `forces` are given."""

    forces: tuple[Named, ...]
    equations: tuple[sp.Expr, ...]


def _nonlinear(c: Compartments, terms: Terms) -> Terms:
    return {s: value for s, value in terms.items() if s != 1 and s not in c.model.variables}


def _needs_infection(c: Compartments, expr: sp.Expr) -> bool:
    return put(expr, dict.fromkeys(c.infected, sp.S.Zero)) == 0


def _take_out(c: Compartments, terms: Terms, force: sp.Expr, sources: Sequence[sp.Expr]) -> sp.Expr:
    """Remove from `terms` each multiple of the force times a source. Returns the sum of these."""
    products = {x: shapes(force * x, c.model.variables) for x in sources}
    products = {x: product for x, product in products.items() if product.keys() <= terms.keys()}
    uses = Counter(shape for product in products.values() for shape in product)
    taken = sp.S.Zero
    for x, product in products.items():
        telling = min(product, key=uses.__getitem__)
        multiple = c.short(terms.get(telling, 0) / product[telling])
        rest = {s: c.short(terms.get(s, 0) - multiple * value) for s, value in product.items()}
        if any(uses[s] == 1 and value != 0 for s, value in rest.items()):
            continue
        for shape, value in rest.items():
            terms[shape] = value
            if value == 0:
                del terms[shape]
        taken += multiple * x
    return taken


def _hazard(c: Compartments, x: sp.Symbol, terms: Terms) -> sp.Expr:
    """The rate per head at which contacts with the infected take from x."""
    losses = (
        -value * shape / x
        for shape, value in _nonlinear(c, terms).items()
        if put(shape, {x: sp.S.Zero}) == 0 and c.sign(value) == -1
    )
    return sp.Add(*(loss for loss in losses if _needs_infection(c, loss)))


def _gain(c: Compartments, source: sp.Symbol, terms: Terms) -> sp.Expr:
    """The rate per head at which contacts move the source into a compartment with these terms."""
    return _hazard(c, source, {shape: -value for shape, value in terms.items()})


def _total(terms: Terms) -> sp.Expr:
    return sp.Add(*(value * shape for shape, value in terms.items()))


def proportional_to(c: Compartments, force: sp.Expr) -> sp.Symbol | None:
    """The variable of which the force is a positive constant multiple, if there is one."""
    terms = shapes(force, c.model.variables)
    if len(terms) != 1:
        return None
    ((x, multiple),) = terms.items()
    return x if x in c.model.variables and c.sign(multiple) == 1 else None


def _per_head(c: Compartments, terms: Terms, forces: Sequence[Named]) -> sp.Expr:
    """The sum of the terms, with the rate per head of a saturating one written in a force.

    Treatment r I / (1 + a I) is linear in I once the force beta I is given.
    """
    variables, rewritten = c.model.variables, {}
    carried = {proportional_to(c, c.in_state(force.value)): force for force in forces}
    for shape in _nonlinear(c, terms):
        x, *others = (x for x in variables if shape.has(x))
        rate = c.short(shape / x)
        is_rational = rate.is_rational_function(x) and is_defined(rate.xreplace({x: sp.S.Zero}))
        if others or x not in carried or not is_rational:
            raise OutOfBudget(_NOT_LINEAR)
        force = carried[x]
        level = c.short(force.symbol * x / c.in_state(force.value))
        rewritten[shape] = x * c.short(rate.xreplace({x: level}))
    return sp.Add(*(value * rewritten.get(shape, shape) for shape, value in terms.items()))


class _Rates:
    """The terms of each rate that no force explains yet."""

    def __init__(self, c: Compartments) -> None:
        self.c, variables = c, c.model.variables
        self.left = {x: shapes(rate, variables) for x, rate in c.rates.items()}
        births = (shapes(c.in_state(term), variables) for term in c.infections)
        # Where the susceptibles are written as 1 - x, a part of the new infections is linear.
        self.implicit = {
            x: terms
            for x, terms in zip(c.infected, births, strict=True)
            if any(c.sign(value) == -1 for value in terms.values())
        }

    def candidates(self) -> Iterator[tuple[sp.Symbol | None, sp.Expr]]:
        """The author's names; all that takes from a variable; and the part that goes one way."""
        c = self.c
        for name in c.varying:
            if any(f.has(name.symbol) for f in c.equations):
                yield name.symbol, c.in_state(name.value)
        sources = sorted(c.model.variables, key=c.infected.__contains__)
        yield from ((None, _hazard(c, x, self.left[x])) for x in sources)
        yield from ((None, _gain(c, x, self.left[y])) for y in c.infected for x in sources)

    def take_out(self, force: sp.Expr) -> list[sp.Expr] | None:
        """What multiplies the force in each rate, if it explains terms of the infected."""
        c, variables = self.c, self.c.model.variables
        is_linear = not _nonlinear(c, shapes(force, variables))
        left, multiples = {x: dict(terms) for x, terms in self.left.items()}, {}
        for x in variables:
            if not is_linear:
                multiples[x] = _take_out(c, left[x], force, (*variables, sp.S.One))
            elif x not in self.implicit:
                multiples[x] = _take_out(c, left[x], force, variables)
            elif whole := _take_out(c, dict(self.implicit[x]), force, [sp.S.One]):
                left[x] = shapes(_total(left[x]) - whole * force, variables)
                multiples[x] = whole + _take_out(c, left[x], force, variables)
        if not any(multiples.get(x) for x in c.infected):
            return None
        self.left = left
        return [multiples.get(x, sp.S.Zero) for x in variables]

    @property
    def is_linear(self) -> bool:
        return not any(_nonlinear(self.c, terms) for terms in self.left.values())


def forces_of_infection(c: Compartments, namer: Namer) -> Forces:
    """The author's forces, and then as many more as the contacts of the model need.

    Raises `OutOfBudget` if the model has other nonlinear terms.
    """
    rates, found = _Rates(c), []
    for symbol, force in rates.candidates():
        if rates.is_linear:
            break
        if force != 0 and _needs_infection(c, force) and (multiples := rates.take_out(force)):
            found.append((symbol, force, multiples))
    if not found:
        raise OutOfBudget(_NOT_LINEAR)
    if len(found) > MAX_FORCES:
        raise OutOfBudget(f"there are more than {MAX_FORCES} forces of infection")
    defined, letters = {name.symbol: name for name in c.varying}, namer.unused(*_LETTERS)
    forces, equations = [], [sp.S.Zero] * len(rates.left)
    for k, (symbol, force, multiples) in enumerate(found, 1):
        if symbol is None:
            index = f"_{{{k}}}" if len(found) > 1 else ""
            symbol = namer.symbol(*(letter + index for letter in letters))
            defined[symbol] = Named(symbol, abbreviated(c.short(force), c.definitions))
        forces.append(defined[symbol])
        equations = [f + symbol * m for f, m in zip(equations, multiples, strict=True)]
    rest = (_per_head(c, terms, forces) for terms in rates.left.values())
    return Forces(tuple(forces), tuple(f + g for f, g in zip(equations, rest, strict=True)))
