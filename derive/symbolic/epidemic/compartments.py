"""An epidemic model in the letters of a paper: N, the force of infection, and exit rates k_i.

The algebra treats these letters as independent, which keeps its results as short as a paper's.
Only to decide a sign or an identity are they written out.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp

from derive.errors import OutOfBudget
from derive.model.system import Model
from derive.notation.atoms import Delayed, Relation
from derive.symbolic.abbreviations import abbreviated, depending_on
from derive.symbolic.algebra.facts import positive
from derive.symbolic.algebra.forms import factored, shortest, tidy
from derive.symbolic.algebra.rational import Field, is_zero
from derive.symbolic.algebra.terms import shapes
from derive.symbolic.arguments import Conservation
from derive.symbolic.epidemic.signs import Signs, constant_value
from derive.symbolic.equilibria.faces import parameter_facts
from derive.symbolic.naming import Namer, written_out
from derive.symbolic.results import Named
from derive.symbolic.stability.reproduction import infection_terms

# A simpler form is sought up to the first number of terms, and is no use past the second.
MAX_SIMPLIFIED_TERMS, MAX_SHORT_TERMS = 400, 40

Rule = Mapping[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Compartments:
    """`equations` are the right-hand sides of `model` at a constant state, in the `names`.

    `infections` are the new infections among them, one for each of `infected`. `model` lacks the
    `tallies`, such as a count of deaths, on which no rate depends. It assumes `provided`: that
    each of `shares` is positive, which is a factor such as 1 - p or a net exit rate such as d - g.
    """

    model: Model
    infected: tuple[sp.Symbol, ...]
    equations: tuple[sp.Expr, ...]
    infections: tuple[sp.Expr, ...]
    definitions: tuple[Named, ...] = ()
    exit_rates: tuple[Named, ...] = ()
    tallies: tuple[sp.Symbol, ...] = ()
    shares: tuple[sp.Expr, ...] = ()
    provided: tuple[Relation, ...] = ()

    @property
    def names(self) -> tuple[Named, ...]:
        return (*self.definitions, *self.exit_rates)

    @cached_property
    def varying(self) -> list[Named]:
        """The names that depend on the state."""
        return depending_on(self.names, self.model.variables)

    @cached_property
    def rates(self) -> dict[sp.Symbol, sp.Expr]:
        """The right-hand side of each variable, with only the constant names left in it."""
        return dict(zip(self.model.variables, map(self.in_state, self.equations), strict=True))

    def in_state(self, expr: sp.Expr) -> sp.Expr:
        return written_out(expr, self.varying)

    @cached_property
    def _letters(self) -> dict[sp.Expr, sp.Symbol]:
        return {share: sp.Symbol(f"@{i}", positive=True) for i, share in enumerate(self.shares)}

    def _with_letters(self, expr: sp.Expr) -> sp.Expr:
        return expr.xreplace(self._letters | {-s: -q for s, q in self._letters.items()})

    def short(self, expr: sp.Expr) -> sp.Expr:
        """The expression as a quotient of factors, in which each share stays whole."""
        back = {letter: share for share, letter in self._letters.items()}
        lettered = factored(self._with_letters(sp.S(expr))).xreplace(back)
        return shortest(lettered, factored(sp.S(expr))) if self.shares else lettered

    def shortened(self, expr: sp.Expr, names: Iterable[Named] = ()) -> sp.Expr:
        """A short form of an expression in the parameters, with the names put into it."""
        constant = (name for name in self.names if name not in self.varying)
        return abbreviated(self.short(expr), (*constant, *names))

    def in_full(self, expr: sp.Expr, names: Iterable[Named] = ()) -> sp.Expr:
        return written_out(sp.S(expr), (*self.names, *names))

    def simplest(self, expr: sp.Expr, names: Iterable[Named] = ()) -> sp.Expr:
        """The expression, or a shorter one that writing out its names reveals."""
        full = self.in_full(expr, names)
        if (number := constant_value(full)) is not None:
            return number
        field = Field([full], MAX_SIMPLIFIED_TERMS)
        try:
            value = field.fraction(full)
        except OutOfBudget:
            return expr
        if len(value.numerator) + len(value.denominator) > MAX_SHORT_TERMS:
            return expr
        return shortest(expr, self.shortened(field.factored(value)))

    def vanishes(self, expr: sp.Expr, names: Iterable[Named] = ()) -> bool:
        return constant_value(self.in_full(expr, names)) == 0

    def sign(
        self, expr: sp.Expr, names: Iterable[Named] = (), where: Rule | None = None
    ) -> int | None:
        """1, -1 or 0 if that is proved for positive variables, after the substitution `where`."""
        values = {name.symbol: name.value for name in (*self.names, *names)}
        signs = Signs(self.model, self.shares, values, where or {}, self.short)
        return signs.of(sp.S(expr))


def _shares(model: Model) -> tuple[sp.Expr, ...]:
    """The factors such as 1 - p or 1 - p - q, and 1 - p wherever p < 1 is assumed."""
    products = (product for f in model.steady for product in f.atoms(sp.Mul))
    sums = {factor for product in products for factor in product.args if factor.is_Add}
    sums |= {a.difference for a in model.assumptions if a.op in ("<", ">", "<=", ">=")}
    shares = set()
    for share in (sign * s for s in sums for sign in (1, -1)):
        constant, rest = share.as_coeff_Add()
        is_constant = rest.free_symbols and rest.free_symbols <= set(model.parameters)
        if constant == 1 and is_constant and rest.is_negative and rest.is_polynomial():
            shares.add(share)
    facts = parameter_facts(model)
    possible = (share for share in shares if facts.possible(Relation(share, ">")))
    return tuple(sorted(possible, key=sp.default_sort_key))


def _net_exit_rates(
    model: Model, infected: Sequence[sp.Symbol], births: Sequence[sp.Expr]
) -> tuple[sp.Expr, ...]:
    """The exit rates of the infected that are differences, as where bacteria also multiply.

    Without new infections a compartment must empty, or there is no R0.
    """
    rates, facts = dict(zip(model.variables, model.steady, strict=True)), parameter_facts(model)
    pairs = zip(infected, births, strict=True)
    losses = (shapes(birth - rates[x], model.variables).get(x, sp.S.Zero) for x, birth in pairs)
    return tuple(dict.fromkeys(k for k in losses if k.is_Add and facts.sign(k) is None))


def _assuming(model: Model, relations: Iterable[Relation]) -> Model:
    return replace(model, assumptions=(*model.assumptions, *relations))


def _without_tallies(model: Model, infected: Sequence[sp.Symbol]) -> Model:
    rates = dict(zip(model.variables, model.equations, strict=True))
    used = {x for f in (*rates.values(), *model.assumptions) for x in f.free_symbols}
    kept = {x: f for x, f in rates.items() if x in used or x in infected}
    return replace(model, variables=tuple(kept), equations=tuple(kept.values()))


def _with_exit_rate(
    rate: sp.Expr, x: sp.Symbol, loss: sp.Expr, name: sp.Symbol, state: Sequence[sp.Symbol]
) -> sp.Expr:
    """The rate with -name x for -loss x, and its other terms as they are if that is possible."""
    linear = [term for term in sp.Add.make_args(rate) if not (term / x).has(*state)]
    if is_zero(sp.Add(*linear) + loss * x):
        return rate - sp.Add(*linear) - name * x
    row = shapes(rate + loss * x, state)
    return sp.Add(*(c * shape for shape, c in row.items())) - name * x


def _with_exit_rates(c: Compartments, namer: Namer) -> Compartments:
    """Name the total rate at which each compartment is left, where that is a sum."""
    state = [*c.model.variables, *(name.symbol for name in c.varying)]
    births = dict(zip(c.infected, c.infections, strict=True))
    family = namer.family(*namer.unused(*"kqghKQ"))
    symbols: dict[sp.Expr, sp.Symbol] = {}
    equations = []
    for x, rate in zip(c.model.variables, c.equations, strict=True):
        loss = c.short(-shapes(rate - births.get(x, 0), state).get(x, sp.S.Zero))
        if loss.is_Add and c.sign(loss) == 1:
            if loss not in symbols:
                symbols[loss] = family(len(symbols) + 1, loss, longer_than=0)
            rate = _with_exit_rate(rate, x, loss, symbols[loss], state)
        equations.append(rate)
    return replace(c, equations=tuple(equations), exit_rates=tuple(family.names))


def compartments(
    model: Model,
    infected: Sequence[sp.Symbol],
    namer: Namer,
    infections: Rule | None = None,
    definitions: Sequence[Named] = (),
    conserved: Conservation | None = None,
) -> Compartments:
    """The model in the author's `definitions`, with a name for each exit rate.

    With `conserved` it is the reduced model. Without `infections`, they are guessed.
    """
    births, shares = infection_terms(model, infected, infections), _shares(model)
    names = [Named(n.symbol, n.value.replace(Delayed, lambda x, _: x)) for n in definitions]
    whole = conserved.reduced if conserved else model
    if not set(infected) <= set(whole.variables):
        raise OutOfBudget("a conserved total eliminates an infected variable")
    if conserved:
        eliminated = {name.symbol: name.value for name in conserved.eliminated}
        births = tuple(tidy(term.xreplace(eliminated)) for term in births)
        names = [Named(name.symbol, name.value.xreplace(eliminated)) for name in names]
    model = _without_tallies(whole, infected)
    facts = parameter_facts(model)
    provided = tuple(Relation(1 - s, "<", sp.S.One) for s in shares if facts.sign(s) != 1)
    net = _net_exit_rates(_assuming(model, provided), infected, births)
    shares += net
    provided += tuple(map(positive, net))
    c = Compartments(
        model=_assuming(model, provided),
        infected=tuple(infected),
        equations=tuple(abbreviated(f, names) for f in model.steady),
        infections=(),
        definitions=tuple(names),
        tallies=tuple(x for x in whole.variables if x not in model.variables),
        shares=shares,
        provided=provided,
    )
    rates = dict(zip(model.variables, c.equations, strict=True))
    terms = (_as_written(c, term, rates[x]) for x, term in zip(infected, births, strict=True))
    return _with_exit_rates(replace(c, infections=tuple(terms)), namer)


def _as_written(c: Compartments, infections: sp.Expr, rate: sp.Expr) -> sp.Expr:
    """The new infections as terms of the rate in which they stand, if they are whole terms."""
    variables = c.model.variables
    wanted = shapes(infections, variables)
    terms = sp.Add.make_args(rate)
    own = sp.Add(*(t for t in terms if shapes(c.in_full(t), variables).keys() <= wanted.keys()))
    if c.vanishes(own - infections):
        return own
    return abbreviated(c.short(infections), c.definitions)
