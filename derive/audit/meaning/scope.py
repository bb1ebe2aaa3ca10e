"""The meaning of a claim's formulas.

Earlier lines that hold are used as printed. One that is refuted is used as corrected, unless it
is in `as_printed`: a step is judged both ways, so that one slip is reported once.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import sympy as sp

from derive.audit.expressions import calculus
from derive.audit.expressions.examples import at_zero
from derive.audit.expressions.quantities import Linear
from derive.audit.meaning import derived, measurements, operators, outbreak, selection, simulations
from derive.audit.meaning.case import Case, Line
from derive.audit.meaning.derived import Subject, WrongPremise, subject_of
from derive.audit.meaning.integrals import integral
from derive.audit.meaning.lineage import quantities_in
from derive.audit.sampling.space import Space, is_equation, sides, state_of
from derive.model.claim import EPIDEMIC, MEASURED, OF_A_CYCLE, Claim
from derive.notation.atoms import Relation
from derive.notation.tokens import NotationError
from derive.notation.tree import OPERATORS, Formula, Node, relations, value
from derive.numeric.results import State
from derive.numeric.study import Study

_WITHOUT_DELAY = {"jacobian", "polynomial", "coefficient", "hurwitz", "stable", "unstable"}
_OF_SOLUTIONS = {"globally stable", "persistent", "extinct", "positive", "bounded"}


def is_about_solutions(claim: Claim) -> bool:
    """Whether the claim is about where all solutions go."""
    if claim.property:
        return claim.property.word in _OF_SOLUTIONS
    return claim.kind in ("bound", "lyapunov")


def may_assume_lines(claim: Claim) -> bool:
    """A property or a bound is claimed of the model, so it may assume no line of its argument."""
    return not claim.property and claim.kind != "bound"


def _tree(formula: Formula | Node) -> Node:
    return formula.tree if isinstance(formula, Formula) else formula


def _each_side(change: Callable[[Any], Any], stated: Iterable[Relation]) -> list[Relation]:
    return [Relation(change(r.left), r.op, change(r.right)) for r in stated]


@dataclass(frozen=True)
class Scope:
    """One claim under one reading of the claims before it.

    `bound` gives values to symbols, and `granted` are hypotheses that the claim does not state.
    `doubted` are undecided premises that are corrected as if they were refuted. `meant` gives some
    words of an epidemic their values under another convention than ours.
    Two fields fill as formulas are evaluated: `consulted` with the refuted claims whose value was
    needed, and `measured` with the values that were taken from a numerical study.
    """

    case: Case
    claim: Claim
    as_printed: frozenset[str] = frozenset()
    consulted: set[str] = field(default_factory=set)
    bound: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    measured: list[sp.Expr] = field(default_factory=list)
    granted: tuple[Relation, ...] = ()
    doubted: frozenset[str] = frozenset()
    meant: Mapping[str, Any] = field(default_factory=dict)
    _abbreviations: dict[sp.Symbol, Any] = field(default_factory=dict, init=False)

    def value(self, formula: Formula | Node) -> Any:
        """The formula's value; of an equation, left side less right side."""
        tree = _tree(formula)
        if tree.op == "relation":
            return self.relations(tree)[0].difference
        return self._at_equilibrium(value(tree, self._meaning))

    def relations(self, *formulas: Formula | Node) -> list[Relation]:
        """The equations and inequalities that the formulas state."""
        result = []
        for tree in map(_tree, formulas):
            if tree.op == "quantity" and tree.value[0] == "line":
                stated = self._stated_by(self.case.claims[tree.value[1][0]])
            else:
                stated = relations(tree, self._meaning)
            result += _each_side(self._at_equilibrium, stated)
        return result

    def of(self, other: Claim) -> Scope:
        """The scope of an earlier claim, under the same reading."""
        return replace(self, claim=other, bound=(), meant={})

    def root(self) -> sp.Expr | None:
        """The true solution of a `solution` claim, if its equation is linear."""
        equation, unknown = self.value(self.claim.of[0]), self.claim.unknown
        if equation.is_Matrix:
            equation = equation[0]
        try:
            powers = calculus.powers(self.case.names.exposing(equation, [unknown]), unknown)
        except NotationError:
            return None
        if len(powers) != 2:
            return None
        constant, slope = powers
        return -constant / slope

    @cached_property
    def hypotheses(self) -> list[Relation]:
        """What the claim assumes, and the equations and steps that it is given."""
        given = []
        for other in self._given:
            if other.kind in ("equation", "step"):
                given += self._stated_by(other)
        if not may_assume_lines(self.claim):
            given = []
        implicit = _each_side(self._at_equilibrium, (*given, *self.granted))
        stated = self.relations(*self.claim.assume)
        if self.case.is_special:
            # This drops p = 0 itself, and the 0 < p of a context, to which it is the exception.
            stated = [r for r in stated if r.difference != 0]
        if self.case.constraints:
            stated = [r for r in stated if not (is_equation(r) and r.difference == 0)]
        return [*stated, *implicit, *self.selection]

    @cached_property
    def selection(self) -> list[Relation]:
        """The key `which`, as conditions on the coordinates of the claim's equilibrium."""
        claim = self.claim
        if not claim.which:
            return []
        there = replace(self, claim=replace(claim, anywhere=False, which=()))
        if claim.rank:
            coordinate = there.value(claim.which[0])
            points = self.case.sampler.base(self._at_scenario(coordinate))
            return selection.ranked(points, coordinate, claim.rank)
        stated = [(r, f) for f in claim.which for r in there.relations(f)]
        conditions = [r for r, _ in stated if not (claim.scenario and is_equation(r))]
        rounded = [(r, selection.rounding_in(f.tree)) for r, f in stated if r not in conditions]
        if not rounded:
            return conditions
        points = self.case.sampler.base(self._at_scenario(*sides(r for r, _ in stated)))
        return [*conditions, *selection.nearest(points.where(conditions), rounded)]

    @cached_property
    def selected_states(self) -> list[State]:
        """The equilibria of the claim's scenario that `which` selects."""
        space = self._at_scenario(*sides(self.selection))
        return selection.selected_states(self.case, space, self.selection)

    def _at_scenario(self, *subjects: Any) -> Space:
        """The claim's scenario with its equilibrium, and no hypothesis."""
        bare = replace(self.claim, assume=(), given=(), which=())
        return Scope(self.case, bare, self.as_printed).space(*subjects)

    def broken_by_the_scenario(self) -> str | None:
        """The text of a hypothesis that fails wherever the claim's scenario gives it a value."""
        for formula in self.claim.assume:
            stated = self.relations(formula)
            points = self.case.sampler.base(self._at_scenario(*sides(stated)))
            if len(points) and not len(points.where(stated)):
                return formula.text
        return None

    @cached_property
    def study(self) -> Study:
        """The numerical study of the claim's scenario, at the equilibria that `which` selects."""
        study = self.case.study(str(self.claim.scenario))
        return selection.narrowed(study, self.selected_states) if self.claim.which else study

    @property
    def has_integral(self) -> bool:
        """Whether a value so far came from a quadrature."""
        return not self.case.integrals.isdisjoint(self.measured)

    @cached_property
    def wrong_premises(self) -> list[WrongPremise]:
        """The refuted formulas that the claim is given and this reading takes as printed."""
        if self.claim.property:
            return []
        premises = []
        for other in self._given_or_carried:
            subject = subject_of(other)
            if not subject or other.kind != "formula" or not self.case.judge(other.id).fails:
                continue
            if not self._is_corrected(other):
                printed = self.of(other).value(other.printed[0])
                premises.append(WrongPremise(subject, other, printed))
        return premises

    @cached_property
    def linear(self) -> Linear:
        """The linearisation that the claim rests on."""
        if self.claim.property:
            return self.case.linear(None if self.claim.anywhere else self.claim.at)
        return self._printed_linear

    @cached_property
    def _printed_linear(self) -> Linear:
        """The one that its formulas speak of, which may keep the roots of conserved totals."""
        true = self.case.as_printed(None if self.claim.anywhere else self.claim.at)
        return derived.overridden(self.case, true, self.wrong_premises)

    def space(self, *subjects: Any) -> Space:
        """Where the claim is asserted. Naming a coordinate takes its equilibrium to exist."""
        case, claim = self.case, self.claim
        support = case.names.support(*subjects, *sides(self.hypotheses))
        equilibria = [e for e in case.paper.equilibria if not support.isdisjoint(e.coordinates)]
        # A measured value, such as a critical one, needs no equilibrium at the scenario itself.
        if claim.at and (claim.at in equilibria or not self.measured):
            equilibria = [claim.at, *(e for e in equilibria if e != claim.at)]
        has_states = is_about_solutions(claim) or not support.isdisjoint(case.model.variables)
        # Samples are drawn in logarithms, and so would never meet the hypothesis tau = 0.
        absent = {p: Relation(p, "=") for p in case.model.delays if not claim.scenario}
        absent = {p: relation for p, relation in absent.items() if relation in self.hypotheses}
        hypotheses = [r for r in self.hypotheses if r not in absent.values()]
        return replace(
            case.space(*equilibria),
            hypotheses=(*hypotheses, *(case.constraints if has_states else ())),
            subjects=subjects,
            scenario=case.paper.scenarios.get(claim.scenario or ""),
            zero=tuple(dict.fromkeys((*self._zero_delays(), *absent))),
            every_equilibrium=claim.every_equilibrium,
        )

    def _zero_delays(self) -> tuple[sp.Symbol, ...]:
        """Without `delays`, a claim on stability that prints no delay is about the ODE.

        That matters only where a delay is also in a coefficient, as in exp(-d tau).
        """
        model, claim = self.case.model, self.claim
        in_coefficients = tuple(p for p in model.delays if any(f.has(p) for f in model.steady))
        if not in_coefficients or claim.delays or claim.scenario:
            return ()
        words = quantities_in(claim.of)
        if claim.property:
            words.add(claim.property.word)
        printed = self.case.names.support(*map(self.value, claim.printed))
        if words & _WITHOUT_DELAY and printed.isdisjoint(in_coefficients):
            return in_coefficients
        return ()

    def _at_equilibrium(self, expr: Any) -> Any:
        """The expression with its bound symbols set, and bare variables at the claim's `at`."""
        claim, model = self.claim, self.case.model
        expr, rule = self.case.on_level(expr), dict(self.bound)
        if claim.at and not claim.anywhere:
            rule |= state_of(model, claim.at)
        elif derived.is_at_disease_free(claim):
            state = derived.next_generation(self.case).disease_free
            rule = {name.symbol: name.value for name in state} | rule
        return at_zero(self.case.names.substituted(expr, rule), model)

    # Earlier claims

    @property
    def _given(self) -> list[Claim]:
        return [self.case.claims[name] for name in self.claim.given]

    @property
    def _given_or_carried(self) -> list[Claim]:
        """Also the refuted claims that a given one is given, and holds only with as printed."""
        names = list(self.claim.given)
        # The list grows as it is read, since a slip may be carried through several lines.
        for name in names:
            carried = self.case.judge(name).as_printed if self.case.judge(name).holds else ()
            names += [
                earlier
                for earlier in self.case.claims[name].given
                if earlier not in names
                and carried
                and (earlier in carried or self.case.judge(earlier).holds)
            ]
        return [self.case.claims[name] for name in names]

    def _is_corrected(self, other: Claim) -> bool:
        """Whether an earlier claim fails, and this reading puts the truth in its place."""
        if other.id in self.doubted:
            return True
        if not self.case.judge(other.id).fails:
            return False
        self.consulted.add(other.id)
        return other.id not in self.as_printed

    def _line(self, other: Claim) -> Any:
        """The value of `line[other]`."""
        relevant = {other.id, *self.case.lineage.ancestors[other.id]}
        as_printed, doubted = self.as_printed & relevant, self.doubted & relevant
        key = other.id, as_printed, doubted
        if key not in self.case.lines:
            scope = Scope(self.case, other, as_printed, doubted=doubted)
            self.case.lines[key] = Line(scope._own_value(), scope.consulted, scope.measured)
        line = self.case.lines[key]
        self.consulted.update(line.consulted)
        self.measured.extend(line.measured)
        return self._in_own_letters(line.value, other)

    def _own_value(self) -> Any:
        """What later lines take this claim to give."""
        claim = self.claim
        if claim.kind == "condition" and self._is_corrected(claim) and claim.of:
            return self.relations(*claim.of)[0].difference
        if claim.kind in ("formula", "equation") and self._is_corrected(claim):
            return self.value(claim.of[0])
        if claim.kind == "solution" and self._is_corrected(claim):
            root = self.root()
            return self.value(claim.printed[0]) if root is None else root
        if not claim.printed:
            raise NotationError(f"the claim '{claim.id}' prints no formula to refer to")
        return self.value(claim.printed[0])

    def _stated_by(self, other: Claim) -> list[Relation]:
        """What an earlier equation, step or condition lets a later line assume."""
        if other.kind == "equation":
            return [Relation(self._line(other), "=")]
        scope = self.of(other)
        if not self._is_corrected(other):
            stated = scope.relations(*other.printed)
        elif other.kind == "condition":
            stated = scope.relations(*(other.of or other.printed))
        else:
            stated = scope.hypotheses
        return _each_side(partial(self._in_own_letters, other=other), stated)

    def _in_own_letters(self, expr: Any, other: Claim) -> Any:
        """Two claims mean the same by a free letter, although they may give it different signs."""
        own = {symbol.name: symbol for symbol in self.claim.free}
        rule = {s: own[s.name] for s in other.free if s.name in own and own[s.name] != s}
        return self.case.names.substituted(expr, rule)

    # The nodes of a formula

    def _meaning(self, node: Node) -> Any:
        """The value of a node that depends on the paper; None for plain arithmetic."""
        if node.op == "symbol":
            return self._symbol(node.value)
        if node.op == "quantity":
            return self._quantity(*node.value)
        if node.op == "call" and node.value in OPERATORS:
            args = [value(arg, self._meaning) for arg in node.args]
            if node.value == "integral":
                return self._integral(*args)
            return operators.applied(self.case, self.claim, node.value, args)
        return None

    def _quantity(self, word: str, indices: tuple[str, ...]) -> Any:
        case, claim = self.case, self.claim
        if word == "line":
            return self._line(case.claims[indices[0]])
        if word in MEASURED:
            if claim.scenario is None:
                raise NotationError(f"`{word}` needs a `scenario`")
            if word in OF_A_CYCLE:
                number = simulations.of_the_cycle(self.study, word, *indices)
            else:
                number = measurements.measured(self.study, claim, word, indices[0])
            self.measured.append(number)
            return number
        if word == "hamiltonian":
            return derived.hamiltonian(case, claim)
        if word == "reproduction_number":
            return derived.reproduction_number(case)
        if word in EPIDEMIC:
            return self._of_epidemic(word, indices)
        subject = Subject(word, tuple(int(index) - 1 for index in indices))
        return derived.of_linearisation(claim, subject, self._printed_linear, self.wrong_premises)

    def _of_epidemic(self, word: str, indices: tuple[str, ...]) -> Any:
        whole = self.meant.get(word)
        if whole is None:
            whole = outbreak.value(self.case, self.claim, word, indices)
        if not (whole.is_Matrix and indices):
            return whole
        if max(map(int, indices)) > whole.rows:
            raise NotationError(f"`{word}` has only {whole.rows} rows here")
        return whole[tuple(int(index) - 1 for index in indices)]

    def _integral(self, integrand: sp.Expr, variable: sp.Symbol) -> sp.Expr:
        operators.require_symbol("integral", variable)
        integrand = self._at_equilibrium(integrand)
        number = integral(self.case, self.space(integrand), integrand, variable)
        self.case.integrals.add(number)
        self.measured.append(number)
        return number

    def _symbol(self, symbol: sp.Symbol) -> Any:
        case, bound = self.case, dict(self.bound)
        symbol = dict(self.claim.stars).get(symbol, symbol)
        if symbol in bound:
            return bound[symbol]
        for equilibrium in case.paper.equilibria:
            if symbol in equilibrium.coordinates:
                state = list(state_of(case.model, equilibrium).values())
                return state[equilibrium.coordinates.index(symbol)]
        definition = case.definitions.get(symbol)
        if definition is None:
            return symbol
        if definition.claim is None:
            if symbol not in self._abbreviations:
                formula = definition.formula
                is_other = formula.text in self.claim.other_slashes
                tree = formula.other if formula.other and is_other else formula.tree
                body = case.on_level(value(tree, self._meaning))
                self._abbreviations[symbol] = case.names.name(symbol.name, body)
            return self._abbreviations[symbol]
        other = case.claims[definition.claim]
        name = case.names.name(symbol.name, self._line(other))
        if name in case.names.bodies and name not in case.names.equals:
            self._note_true_value(name, other)
        return name

    def _note_true_value(self, name: sp.Symbol, other: Claim) -> None:
        """Let proofs use the true value of a name whose printed formula was proved to equal it."""
        names, judgement = self.case.names, self.case.judge(other.id)
        if other.kind != "formula" or other.given or other.scenario or self.as_printed:
            return
        if judgement.outcome != "verified" or judgement.readings or judgement.as_printed:
            return
        # Under another convention, or at one of several equilibria, the two are not equal.
        if judgement.remarks:
            return
        # Only the first claim to use the name gets here, and its value rests on none of this.
        scope = replace(self.of(other), consulted=set(), measured=[])
        true = scope.value(other.of[0])
        if name not in names.support(true) and not scope._zero_delays():
            equilibria = scope.space(true, name).equilibria
            needs = frozenset((*scope.hypotheses, *judgement.provisos, *equilibria))
            names.equals[name] = true, needs
