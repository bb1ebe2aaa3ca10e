"""Our expressions in the paper's own names, and in a form that people write."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
import sympy as sp

from derive.audit.explanation.sentences import Tex
from derive.audit.expressions.calculus import without_squared_sines
from derive.audit.expressions.names import ordered, replaced
from derive.audit.expressions.quantities import monic_coefficients
from derive.audit.meaning.derived import Subject, subject_of
from derive.audit.meaning.lineage import symbols_used
from derive.audit.meaning.scope import Scope
from derive.audit.repair.correction import short_formula
from derive.audit.sampling.points import CLEAR
from derive.audit.sampling.space import concrete
from derive.model.claim import Claim
from derive.model.paper import NamedEquilibrium
from derive.notation.atoms import Delayed
from derive.notation.latex import latex
from derive.notation.names import key
from derive.notation.tree import Node
from derive.symbolic.algebra.forms import size, tidy
from derive.symbolic.equilibria.faces import solve_face

# The size of the longest expression that is rearranged, and of the longest that is multiplied out.
MAX_TIDIED = 1500
MAX_EXPANDED = 250
# A name that the printed formula does not use costs a reader as much as so many symbols.
FOREIGN = 1
# A form by powers of the unknown is preferred, unless it is this many times as long.
BY_POWERS = 1.5
# The end of the name that a coordinate gets if the paper gives it none.
NUMBERED = re.compile(r"\(\d+\)\}?$")


class Notation:
    """The names that a claim's reader knows.

    A written expression has one symbol for each spelling, and `meant` gives back its value.
    """

    def __init__(self, scope: Scope) -> None:
        self.scope, self.case, self.names = scope, scope.case, scope.case.names
        self._meanings: dict[sp.Symbol, sp.Expr] = {}
        self._written: dict[sp.Symbol, sp.Expr] = {}
        claim = scope.claim
        printed = [s for formula in claim.printed for s in formula.tree.symbols]
        self._printed = {s.name for s in printed}
        self._space = self.case.space().about(*map(self._value, printed))
        for symbol in printed:
            self._adopt(symbol)
        self._adopt_other_coordinates()
        formulas = self.case.lineage.formulas(replace(claim, of=()))
        known = symbols_used(formulas)
        only_in_of = symbols_used(claim.of) - known
        self._ours = {s.name for s in only_in_of if s in self.case.definitions}
        if self._ours:
            self._ours -= {d.symbol.name for d in self.case.paper.definitions if not d.local}

    def _value(self, symbol: sp.Symbol) -> Any:
        return self.scope.value(Node("symbol", value=symbol))

    def _adopt(self, symbol: sp.Symbol) -> None:
        """Keep a printed letter, also where it only stands for another."""
        value = self._value(symbol)
        if not value.is_Symbol or value in self._written:
            return
        is_alias = value.name != symbol.name and value.name not in self._printed
        if is_alias or value in self.names.bodies:
            self._written[value] = self._spelled(symbol.name, value) or value

    def _adopt_other_coordinates(self) -> None:
        """Where a formula has renamed one coordinate, the paper's new names serve for all."""
        at = self.scope.claim.at
        if at is None or self._written.keys().isdisjoint(at.coordinates):
            return
        for definition in self.case.paper.definitions:
            if definition.claim:
                continue
            tree = definition.formula.tree
            is_alias = tree.op == "symbol"
            if is_alias and tree.value in at.coordinates and tree.value not in self._written:
                spelled = self._spelled(definition.symbol.name, tree.value)
                self._written[tree.value] = spelled or tree.value

    def _spelled(self, spelling: str, value: sp.Expr) -> sp.Symbol | None:
        """The symbol with this spelling, unless that means something else."""
        symbol = sp.Symbol(spelling, real=value.is_real, commutative=True, finite=True)
        symbol = next((s for s in self._meanings if s.name == spelling), symbol)
        meaning = self._meanings.setdefault(symbol, value)
        return symbol if meaning == value or self.agree(meaning, value) else None

    def agree(self, first: sp.Expr, second: sp.Expr) -> bool:
        """Whether two values are equal at the samples of the claim's space."""
        space = replace(self.scope.space(first, second), hypotheses=())
        gaps = abs(self.case.sampler.base(space).evenly(12).relative(first - second))
        return bool(np.any(gaps < CLEAR) and not np.any(gaps > CLEAR))

    def meant(self, written: Any) -> Any:
        return replaced(written, self._meanings)

    def _claim_that_names(self, at: NamedEquilibrium | None, subject: Subject) -> Claim | None:
        earlier = reversed(self.case.lineage.before(self.scope.claim))
        naming = (c for c in earlier if c.name is not None and c.at == at and not c.delays)
        return next((c for c in naming if subject_of(c) == subject and not c.scenario), None)

    def _papers_name(
        self, at: NamedEquilibrium | None, subject: Subject, value: sp.Expr
    ) -> sp.Symbol | None:
        other = self._claim_that_names(at, subject)
        if other is None or other.name is None:
            return None
        return self._spelled(other.name.name, value)

    def corrected_in(self, *written: Any) -> set[str]:
        """The refuted claims whose names stand in these expressions, or in their definitions."""
        support = self.names.support(*map(self.meant, written))
        spellings = {symbol.name for symbol in support if symbol in self.names.bodies}
        ancestors = (self.case.claims[k] for k in self.case.lineage.ancestors[self.scope.claim.id])
        naming = [c for c in ancestors if c.name is not None and c.name.name in spellings]
        for at, i, j in (self.case.letters[s] for s in support if s in self.case.letters):
            if other := self._claim_that_names(at, Subject("jacobian", (i, j))):
                naming.append(other)
        return {other.id for other in naming if self.case.judge(other.id).fails}

    def coefficients(self, at: NamedEquilibrium) -> list[sp.Expr] | None:
        """1, a_1, ..., a_n of the characteristic polynomial, if the paper names them all."""
        subjects = [Subject("coefficient", (k,)) for k in range(len(self.case.model.variables))]
        if not all(self._claim_that_names(at, subject) for subject in subjects):
            return None
        values = monic_coefficients(self.case.linear(at).undelayed)[1:]
        named = [self._papers_name(at, s, v) for s, v in zip(subjects, values, strict=True)]
        return None if None in named else [sp.S.One, *named]

    def _entry(self, letter: sp.Symbol) -> sp.Expr:
        """An entry of a Jacobian by the paper's name for it, or else by a short formula."""
        at, i, j = self.case.letters[letter]
        if self.case.is_entry_without_delay(letter):
            name = self._papers_name(at, Subject("jacobian", (i, j)), letter)
            if name is not None:
                return name
        return self._body(letter)

    def _body(self, name: sp.Symbol) -> sp.Expr:
        if name in self.case.letters:
            formula = short_formula(self.case, name)
            if self.agree(formula, name):
                return self.written(formula)
        return self.written(self.names.bodies[name])

    def written(self, expr: Any) -> Any:
        """The expression as it stands, but in the paper's names."""
        for name in self.names.inside(expr):
            if name in self._written:
                continue
            if name in self.case.letters:
                self._written[name] = self._entry(name)
            else:
                symbol = None if name.name in self._ours else self._spelled(name.name, name)
                self._written[name] = self._body(name) if symbol is None else symbol
        return replaced(concrete(self._space, expr), self._written)

    def opened(self, written: sp.Expr, everything: bool = False) -> sp.Expr:
        """With the names that were not printed, or all names, replaced by their formulas."""
        names = [s for s in ordered(written.free_symbols) if s in self._meanings]
        rule = {}
        for symbol in names:
            meaning = self._meanings[symbol]
            if meaning in self.names.bodies and (everything or symbol.name not in self._printed):
                rule[symbol] = self._body(meaning)
        return replaced(written, rule)

    def _cost(self, written: sp.Expr) -> int:
        named = (s for s in written.free_symbols if s in self._meanings)
        return size(written) + FOREIGN * sum(s.name not in self._printed for s in named)

    def _forms(self, written: sp.Expr) -> Iterator[sp.Expr]:
        for form in dict.fromkeys([written, self.opened(written)]):
            if size(form) <= MAX_TIDIED:
                yield tidy(form)
                if form.has(sp.sin):
                    yield tidy(without_squared_sines(tidy(form)))
        yield written

    def shortest(self, written: sp.Expr) -> sp.Expr:
        return min(self._forms(written), key=self._cost)

    def neat(self, expr: sp.Expr, unknowns: Iterable[sp.Expr] = ()) -> sp.Expr:
        """The plainest written form; by powers of the unknowns if that is not much longer."""
        is_entry = expr in self.case.letters
        best = self.shortest(self._body(expr) if is_entry else self.written(expr))
        unknowns = [x for x in map(self.written, unknowns) if best.has(x)]
        if not unknowns or not (terms := terms_of(best)):
            return best
        groups: dict[sp.Expr, sp.Expr] = {}
        for term in terms:
            factors = sp.Mul.make_args(term)
            power = sp.Mul(*(f for f in factors if _is_power_of(f, unknowns)))
            groups[power] = groups.get(power, sp.S.Zero) + term / power
        by_powers = sp.Add(*(power * tidy(rest) for power, rest in groups.items()))
        return by_powers if size(by_powers) <= BY_POWERS * size(best) else best

    def solved(self, expr: sp.Expr, unknowns: Iterable[sp.Expr] = ()) -> sp.Expr | None:
        """As `neat`, but a coordinate by its closed form, since its own name would say nothing."""
        at, model = self.scope.claim.at, self.case.model
        if at is None or expr not in at.coordinates:
            return self.neat(expr, unknowns)
        meant = self._space.meant_model
        for branch in solve_face(meant, at.nonzero).branches:
            for values in branch.closed_forms:
                value = values[at.coordinates.index(expr)]
                if not value.has(*model.variables) and self.agree(value, expr):
                    return self.neat(value)
        return None

    def without_our_coordinates(self, written: sp.Expr, at: NamedEquilibrium) -> sp.Expr:
        """With closed forms for coordinates such as x^(1), which the paper has no name for."""
        ours = [c for c in at.coordinates if written.has(c) and NUMBERED.search(c.name)]
        if not ours:
            return written
        branches = solve_face(self._space.meant_model, at.nonzero).branches
        forms = [values for branch in branches for values in branch.closed_forms]
        if len(branches) != 1 or len(forms) != 1:
            return written
        rule = {c: forms[0][at.coordinates.index(c)] for c in ours}
        if any(value.has(*self.case.model.variables) for value in rule.values()):
            return written
        return self.shortest(written.xreplace(rule))

    def by_earlier_names(self, printed: sp.Expr, true: sp.Expr) -> sp.Expr | None:
        """For a weighted sum of named quantities, the same sum of the right ones, as written."""
        claim, bodies = self.scope.claim, self.names.bodies
        terms = [set(sp.Mul.make_args(term)) for term in sp.Add.make_args(printed)]
        weights = [next(iter(term & set(claim.free)), None) for term in terms]
        is_weighted = all(len(term) == 2 and term & bodies.keys() for term in terms)
        if not is_weighted or None in weights or len(set(weights)) < len(terms):
            return None
        earlier = [c for c in self.case.lineage.before(claim) if c.at == claim.at and c.name]
        names = [self._value(c.name) for c in earlier if self.case.judge(c.id).holds]
        total = sp.S.Zero
        for weight in weights:
            part = true.xreplace({other: sp.S(int(other == weight)) for other in weights})
            name = next((name for name in names if self.agree(name, part)), None)
            if name is None:
                return None
            total += weight * name
        return self.written(total) if self.agree(total, true) else None

    def unused(self, *spellings: str) -> sp.Symbol:
        """A letter that the paper has not taken: one of these, or the first with a subscript."""
        paper = self.case.paper
        symbols = [*paper.model.parameters, *paper.model.variables, *self.case.definitions]
        symbols += [s for claim in paper.claims for s in claim.free]
        taken = {key(symbol.name) for symbol in symbols}
        numbered = (f"{spellings[0]}_{k}" for k in count())
        for spelling in spellings:
            if key(spelling) not in taken:
                return sp.Symbol(spelling, positive=True)
        return sp.Symbol(next(s for s in numbered if key(s) not in taken), positive=True)

    def tex(self, written: Any, unknowns: Iterable[sp.Symbol] = ()) -> Tex:
        claim, model = self.scope.claim, self.case.model
        order = (*model.parameters, *model.variables, *(claim.at.coordinates if claim.at else ()))
        return Tex(latex(written, order, powers_of=tuple(unknowns), state=claim.perturbations))


def _is_power_of(factor: sp.Expr, unknowns: list[sp.Expr]) -> bool:
    base, exponent = factor.as_base_exp()
    if isinstance(base, Delayed):
        base = base.args[0]
    return base in unknowns and bool(exponent.is_Integer and exponent > 0)


def _term_count(expr: sp.Expr) -> int:
    if expr.is_Add:
        return sum(map(_term_count, expr.args))
    if expr.is_Mul:
        return int(sp.prod(map(_term_count, expr.args)))
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        return int(_term_count(expr.base) ** min(int(expr.exp), 20))
    return 1


def _multiplied_out(expr: sp.Expr) -> sp.Expr:
    """Divisors and the arguments of functions stay as they are."""
    if expr.is_Add:
        return sp.Add(*map(_multiplied_out, expr.args))
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0 and expr.base.is_Add:
        factors = [expr.base] * int(expr.exp)
    elif expr.is_Mul:
        factors = list(expr.args)
    else:
        return expr
    product = sp.S.One
    for factor in map(_multiplied_out, factors):
        terms = sp.Add.make_args(product)
        product = sp.Add(*(a * b for a in terms for b in sp.Add.make_args(factor)))
    return product


def terms_of(expr: sp.Expr) -> tuple[sp.Expr, ...]:
    """The terms once it is multiplied out; none if there would be too many."""
    if expr == 0 or _term_count(expr) > MAX_EXPANDED:
        return ()
    return sp.Add.make_args(_multiplied_out(expr))
