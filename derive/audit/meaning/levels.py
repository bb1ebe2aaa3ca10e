"""The values that a paper may give to its conserved totals, and the systems that it may print.

A total may be:

- What `assume` gives it: `assume = "S + I = N"`; then no other value is tried.
- That of `initial`: In a scenario. If nothing in the scenario fixes it, a failure is `undecided`.
- A symbol of the paper: The claim uses it and no equation does, or it is a size, as in βSI/N. N_h
  goes with S_h + I_h, and E_0 with E + C.
- Any value: Always; an abbreviation such as `N = "S + I"` then stands for it.
- 1, or a printed number from 10 on: The claim does not name the size of the population.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, combinations, islice, product

import sympy as sp

from derive.audit.meaning.case import Case
from derive.audit.meaning.conserved import Total
from derive.audit.meaning.level import Level, LevelCase, View, is_solvable
from derive.audit.meaning.lineage import quantities_in
from derive.audit.meaning.scope import Scope
from derive.audit.sampling.space import is_equation
from derive.model.claim import Claim
from derive.notation.names import Name, split
from derive.notation.tokens import NotationError
from derive.notation.tree import Node, value
from derive.symbolic.algebra.forms import tidy
from derive.symbolic.algebra.terms import shapes
from derive.symbolic.naming import namer_for

MAX_LEVELS = 24
MAX_VIEWS = 48
# A printed number from this size on may be a population. A smaller one is as a rule a factor.
POPULATION = 10
_OF_ENTRIES = {"jacobian", "linearisation"}
_OF_ROOTS = {"polynomial", "characteristic", "coefficient", "hurwitz"}


def _parts(symbol: sp.Symbol) -> Name:
    return split(symbol.name) or Name(symbol.name)


def _is_named_after(symbol: sp.Symbol, total: Total) -> bool:
    """As N_h is after S_h + I_h, and E_0 after E + C."""
    name = _parts(symbol)
    members = [_parts(x) for x in total.members]
    subscripts = {member.subscript for member in members}
    shares_their_subscript = name.subscript != () and subscripts == {name.subscript}
    is_their_subscript = subscripts == {(name.base.lower(),)}
    if shares_their_subscript or is_their_subscript:
        return True
    return name.base.lower() in (member.base.lower() for member in members)


@dataclass(frozen=True)
class Levels:
    """What one claim, and the file about it, suggest for the values of the totals."""

    case: Case
    claim: Claim
    totals: tuple[Total, ...]

    def fair(self) -> list[Level]:
        """The likeliest first: the paper's own symbols, then any value at all, then numbers."""
        choices = product(*map(self._values, self.totals))
        levels = filter(None, map(self._level, choices))
        return list(islice(levels, MAX_LEVELS))

    def far_fetched(self) -> list[Level]:
        """A single total at a small number of the claim."""
        first, *others = self.totals
        if any(t.limit is None for t in others) or first.limit is not None:
            return []
        if sp.S.One not in self._values(first):
            return []
        small = (n for n in self._numbers if n < POPULATION and n != 1)
        return [Level(self.totals, (n, *(t.limit for t in others))) for n in small]

    @cached_property
    def is_left_open(self) -> bool:
        """Whether the claim's scenario gives some total no value."""
        scenario = self.case.paper.scenarios.get(self.claim.scenario or "")
        if scenario is None or scenario.initial:
            return False
        conserved = (total for total in self.totals if total.limit is None)
        return any(self._stated(t) is None and not self._named(t) for t in conserved)

    def _level(self, values: Sequence[sp.Expr]) -> Level | None:
        pairs = [(t, v) for t, v in zip(self.totals, values, strict=True) if t.limit is None]
        symbols = [v for _, v in pairs if not v.is_number]
        if len(set(symbols)) < len(symbols):
            return None
        in_proportions = [t for t, v in pairs if v == 1 and not self.claim.scenario]
        units = (p for p in self._sizes if any(self._may_name(p, t) for t in in_proportions))
        arbitrary = frozenset(self._arbitrary.values()).intersection(values)
        spare = tuple(p for p in units if p not in self._used and p not in values)
        return Level(self.totals, tuple(values), arbitrary, spare)

    def _values(self, total: Total) -> list[sp.Expr]:
        if total.limit is not None:
            return [total.limit]
        if (stated := self._stated(total)) is not None:
            return [stated]
        scenario = self.case.paper.scenarios.get(self.claim.scenario or "")
        named = self._named(total)
        if scenario and scenario.initial:
            return [self._arbitrary[total], *named]
        if scenario:
            return named or [sp.S.One]
        values = [*named, self._arbitrary[total]]
        # A claim that prints the size of the population is not in proportions.
        own = [*(p for p in self._sizes if self._may_name(p, total)), *self._definitions(total)]
        if self._used.isdisjoint(own):
            values += [sp.S.One, *(n for n in self._numbers if n >= POPULATION)]
        return values

    def _named(self, total: Total) -> list[sp.Expr]:
        """The paper's symbols that may stand for the total, and sums such as S_0 + I_0."""
        scenario = self.case.paper.scenarios.get(self.claim.scenario or "")
        spare = [p for p in self._spare if p in (scenario.values if scenario else self._used)]
        symbols = [p for p in dict.fromkeys((*spare, *self._sizes)) if self._may_name(p, total)]
        initial = [p for p in spare if _is_named_after(p, total)]
        sums = (sp.Add(*part) for k in (3, 2) for part in combinations(initial, k))
        return [*sums, *symbols] if len(self.totals) == 1 else [*symbols, *sums]

    def _may_name(self, symbol: sp.Symbol, total: Total) -> bool:
        owners = [t for t in self.totals if _is_named_after(symbol, t)]
        return total in owners or not owners

    @cached_property
    def _nodes(self) -> list[Node]:
        """Those of the claim's formulas, and of the earlier ones that it uses by name."""
        lineage = self.case.lineage
        earlier = (self.case.claims[name] for name in sorted(lineage.ancestors[self.claim.id]))
        claims = (self.claim, *earlier)
        return [node for c in claims for f in lineage.formulas(c) for _, node in f.tree.walk()]

    @cached_property
    def _used(self) -> set[sp.Symbol]:
        indices = {i for node in self._nodes if node.op == "quantity" for i in node.value[1]}
        indexed = {p for p in self.case.paper.model.parameters if p.name in indices}
        return indexed | {node.value for node in self._nodes if node.op == "symbol"}

    @cached_property
    def _numbers(self) -> list[sp.Rational]:
        """Those that the claim prints, other than as exponents."""
        exponents = {id(node.args[1]) for node in self._nodes if node.op == "pow"}
        plain = (n for n in self._nodes if n.op in ("number", "pow") and id(n) not in exponents)
        numbers = (value(node) for node in plain if not node.symbols and _is_arithmetic(node))
        return list(dict.fromkeys(n for n in numbers if n.is_Rational and n > 0))

    @cached_property
    def _spare(self) -> list[sp.Symbol]:
        """The constants that no equation has."""
        model, claim = self.case.paper.model, self.claim
        taken = sp.Tuple(*model.specialised.equations).free_symbols | {*model.delays}
        taken |= {claim.eigenvalue, claim.unknown, *claim.perturbations, *claim.adjoints}
        symbols = (*model.parameters, *claim.free)
        return [s for s in symbols if s not in taken and s.is_real and not s.is_integer]

    @cached_property
    def _sizes(self) -> list[sp.Symbol]:
        """The parameters that the equations use as a size, like N in beta S I / N."""
        model = self.case.paper.model
        terms = (term for f in model.steady for term in shapes(f, model.variables).items())
        contacts = (c for shape, c in terms if len(shape.free_symbols) > 1)
        divisors = {p for c in contacts for p in sp.Mul.make_args(sp.denom(sp.together(c)))}
        in_equations = (p for p in model.parameters if p not in self._spare)
        return [p for p in in_equations if p in divisors or _parts(p).base == "N"]

    def _definitions(self, total: Total) -> list[sp.Symbol]:
        """The abbreviations for the total, such as N = S + I."""
        return [
            d.symbol
            for d in self.case.paper.definitions
            if set(d.formula.tree.symbols) >= set(total.members)
            and _is_arithmetic(d.formula.tree)
            and value(d.formula.tree) == total.value
        ]

    @cached_property
    def _arbitrary(self) -> dict[Total, sp.Symbol]:
        """A symbol of our own for each total, spelled as the paper's abbreviation if it has one."""
        paper = self.case.paper
        own = {total: self._definitions(total)[:1] for total in self.totals}
        namer = namer_for(paper.model, [*(d.symbol for d in paper.definitions), *self.claim.free])
        symbols = {}
        for total in self.totals:
            name = own[total][0].name if own[total] else namer.name(*"NTMKC")
            weights = (total.value.diff(x) for x in total.members)
            is_population = paper.model.domain == "nonnegative"
            is_positive = is_population and all(w.is_positive for w in weights)
            symbols[total] = sp.Symbol(name, **{"positive" if is_positive else "real": True})
        return symbols

    def _stated(self, total: Total) -> sp.Expr | None:
        """The value that `assume` gives to the total."""
        case, variables = self.case, self.case.model.variables
        scope = Scope(case, replace(self.claim, anywhere=True))
        pairs = (zip(e.coordinates, variables, strict=True) for e in case.paper.equilibria)
        bare = dict(chain.from_iterable(pairs))
        for formula in self.claim.assume:
            if not _is_arithmetic(formula.tree):
                continue
            try:
                equations = list(filter(is_equation, scope.relations(formula)))
            except NotationError:
                continue
            for equation in equations:
                gap = case.names.written_out(equation.difference).xreplace(bare)
                slope = gap.diff(total.members[0]) / total.value.diff(total.members[0])
                if slope != 0 and not (level := tidy(total.value - gap / slope)).has(*variables):
                    return level
        return None


def _is_arithmetic(tree: Node) -> bool:
    return all(node.op not in ("quantity", "call", "matrix") for _, node in tree.walk())


def speaks_of_linearisation(case: Case, claim: Claim) -> bool:
    return not quantities_in(case.lineage.formulas(claim)).isdisjoint(_OF_ENTRIES | _OF_ROOTS)


def views(case: LevelCase, claim: Claim) -> Iterator[View]:
    """The full system, the same with its totals held, and each reduced one that differs."""
    totals, formulas = case.level.totals, case.lineage.formulas(claim)
    if not speaks_of_linearisation(case, claim):
        yield case.view
        return
    options = [[None, pivot] for pivot in case.pivots]
    if not quantities_in(formulas).isdisjoint(_OF_ENTRIES):
        # Authors drop the last variable that is not infected, as a rule.
        order = sorted(case.model.variables, key=lambda x: x not in case.paper.infected)[::-1]
        options = [[None, *(x for x in order if x in total.members)] for total in totals]
    nodes = (n for f in formulas for _, n in f.tree.walk() if n.op == "quantity")
    indices = [int(i) for n in nodes if n.value[0] == "jacobian" for i in n.value[1]]
    indexed = {case.model.variables[i - 1] for i in indices}
    can_be_held = case.paper.model.equations != case.base.paper.model.equations
    for dropped in islice((d for d in product(*options) if is_solvable(totals, d)), MAX_VIEWS):
        view = View(dropped)
        positions = [case.model.variables.index(x) + 1 for x in view.absent]
        # A draft numbers each entry as the full system does.
        if not (case.paper.is_draft and any(p <= i for p in positions for i in indices)):
            yield view
            if None in dropped and can_be_held:
                yield replace(view, held=True)
        if indexed.isdisjoint(dropped) and any(p < i for p in positions for i in indices):
            yield replace(view, numbered=True)
