"""The meaning of a claim's formulas.

Earlier lines that hold are used as printed. One that is refuted is used as corrected, unless it
is in `as_printed`: a step is judged both ways, so that one slip is reported once.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import sympy as sp

from derive.audit.expressions import calculus
from derive.audit.expressions.examples import at_zero
from derive.audit.expressions.quantities import Linear, rate
from derive.audit.meaning import measurements
from derive.audit.meaning.case import Case
from derive.audit.meaning.derived import derived, overridden
from derive.audit.sampling.space import Space, sides, state_of
from derive.model.claim import MEASURED, Claim
from derive.notation.atoms import Relation
from derive.notation.tokens import NotationError
from derive.notation.tree import OPERATORS, Formula, Node, relations, value

_ENTRYWISE = {
    "Re": lambda z: calculus.parts(z)[0],
    "Im": lambda z: calculus.parts(z)[1],
    "conj": lambda z: calculus.parts(z)[0] - sp.I * calculus.parts(z)[1],
}
_ON_MATRICES = {
    "det": calculus.determinant,
    "adjugate": calculus.adjugate,
    "trace": sp.trace,
    "transpose": sp.transpose,
    "entry": lambda m, *index: m[tuple(k - 1 for k in index) if index[1:] else index[0] - 1],
}


@dataclass(frozen=True)
class Scope:
    """`consulted` collects the refuted claims whose value was needed. `bound` fixes symbols.

    `granted` are hypotheses that the claim does not state.
    """

    case: Case
    claim: Claim
    as_printed: frozenset[str] = frozenset()
    consulted: set[str] = field(default_factory=set)
    bound: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    measured: list[sp.Expr] = field(default_factory=list)
    granted: tuple[Relation, ...] = ()
    _defined: dict[sp.Symbol, Any] = field(default_factory=dict, init=False)

    def value(self, formula: Formula | Node) -> Any:
        """The formula's value; of an equation, left side less right side."""
        tree = formula.tree if isinstance(formula, Formula) else formula
        if tree.op == "relation":
            return self.relations(tree)[0].difference
        return self.placed(value(tree, self._meaning))

    def relations(self, *formulas: Formula | Node) -> list[Relation]:
        found = []
        for tree in (f.tree if isinstance(f, Formula) else f for f in formulas):
            if tree.op == "quantity" and tree.value[0] == "line":
                stated = self._stated(self.case.claims[tree.value[1][0]])
            else:
                stated = relations(tree, self._meaning)
            found += [Relation(self.placed(r.left), r.op, self.placed(r.right)) for r in stated]
        return found

    def placed(self, expr: Any) -> Any:
        """The expression with bare variables at the claim's equilibrium."""
        claim, model = self.claim, self.case.model
        rule = dict(self.bound)
        if claim.at and not claim.anywhere:
            rule |= state_of(model, claim.at)
        return at_zero(self.case.names.substituted(expr, rule), model)

    def of(self, other: Claim) -> Scope:
        """The scope of an earlier claim, under the same reading."""
        return replace(self, claim=other, bound=())

    def is_printed(self, other: Claim) -> bool:
        """Whether an earlier claim is used as it was printed."""
        if not self.case.judge(other.id).fails:
            return True
        self.consulted.add(other.id)
        return other.id in self.as_printed

    def _line(self, other: Claim) -> Any:
        key = other.id, self.as_printed & {other.id, *self.case.lineage.ancestors[other.id]}
        if key not in self.case.lines:
            fresh = Scope(self.case, other, key[1])
            self.case.lines[key] = fresh._value_of(other), fresh.consulted, fresh.measured
        expr, consulted, measured = self.case.lines[key]
        self.consulted.update(consulted)
        self.measured.extend(measured)
        return self._in_own_letters(expr, other)

    def _in_own_letters(self, expr: Any, other: Claim) -> Any:
        """Two claims mean the same by a free letter, although they may give it different signs."""
        own = {s.name: s for s in self.claim.free}
        rule = {s: own[s.name] for s in other.free if own.get(s.name, s) != s}
        return self.case.names.substituted(expr, rule)

    def _value_of(self, other: Claim) -> Any:
        scope = self.of(other)
        if other.kind == "condition" and not self.is_printed(other) and other.of:
            return scope.relations(*other.of)[0].difference
        if other.kind in ("formula", "equation") and not self.is_printed(other):
            return scope.value(other.of[0])
        if other.kind == "solution" and not self.is_printed(other):
            return scope.root() or scope.value(other.printed[0])
        if not other.printed:
            raise NotationError(f"the claim '{other.id}' prints no formula to refer to")
        return scope.value(other.printed[0])

    def _stated(self, other: Claim) -> list[Relation]:
        """What an earlier equation, step or condition lets a later line assume."""
        scope = self.of(other)
        if other.kind == "equation":
            return [Relation(self._line(other), "=")]
        if self.is_printed(other) or (other.kind == "condition" and not other.of):
            stated = scope.relations(*other.printed)
        else:
            stated = scope.relations(*other.of) if other.kind == "condition" else scope.hypotheses
        own = partial(self._in_own_letters, other=other)
        return [Relation(own(r.left), r.op, own(r.right)) for r in stated]

    def root(self) -> sp.Expr | None:
        """The true solution of a `solution` claim, if its equation is linear."""
        equation, unknown = self.value(self.claim.of[0]), self.claim.unknown
        try:
            exposed = self.case.names.exposing(equation, [unknown])
            constant, slope = calculus.powers(exposed[0] if exposed.is_Matrix else exposed, unknown)
        except (ValueError, NotationError):
            return None
        return -constant / slope

    @cached_property
    def hypotheses(self) -> list[Relation]:
        """What the claim assumes, and the equations and steps that it is given."""
        given = (self.case.claims[name] for name in self.claim.given)
        stated = [
            r for other in given if other.kind in ("equation", "step") for r in self._stated(other)
        ]
        if self.claim.property:
            stated = []
        placed = [
            Relation(self.placed(r.left), r.op, self.placed(r.right))
            for r in (*stated, *self.granted)
        ]
        return [*self.relations(*self.claim.assume), *placed]

    @cached_property
    def linear(self) -> Linear:
        """The linearisation that the claim rests on."""
        claim = self.claim
        return overridden(self, self.case.linear(None if claim.anywhere else claim.at))

    def space(self, *subjects: Any) -> Space:
        """Where the claim is asserted. Naming a coordinate takes its equilibrium to exist."""
        case, claim = self.case, self.claim
        support = case.names.support(*subjects, *sides(self.hypotheses))
        named = [e for e in case.paper.equilibria if not support.isdisjoint(e.coordinates)]
        own = [claim.at] if claim.at and (claim.at in named or not self.measured) else []
        return replace(
            case.space(*dict.fromkeys([*own, *named])),
            hypotheses=tuple(self.hypotheses),
            subjects=subjects,
            scenario=case.paper.scenarios.get(claim.scenario or ""),
            zero=self.zero_delays(),
        )

    def zero_delays(self) -> tuple[sp.Symbol, ...]:
        """Without `delays`, a claim on stability that prints no delay is about the ODE.

        That matters only where a delay is also in a coefficient, as in exp(-d tau).
        """
        model, claim = self.case.model, self.claim
        acting = tuple(p for p in model.delays if any(f.has(p) for f in model.steady))
        if not acting or claim.delays or claim.scenario:
            return ()
        nodes = [node for f in claim.of for _, node in f.tree.walk()]
        words = {n.value[0] for n in nodes if n.op == "quantity"}
        words |= {claim.property.word} if claim.property else set()
        undelayed = {"jacobian", "polynomial", "coefficient", "hurwitz", "stable", "unstable"}
        printed = self.case.names.support(*(self.value(f) for f in claim.printed))
        return acting if words & undelayed and printed.isdisjoint(acting) else ()

    def _meaning(self, node: Node) -> Any:
        if node.op == "symbol":
            return self._symbol(node.value)
        if node.op == "quantity":
            word, indices = node.value
            if word == "line":
                return self._line(self.case.claims[indices[0]])
            if word in MEASURED:
                self.measured.append(measurements.measured(self.case, self.claim, word, indices[0]))
                return self.measured[-1]
            return derived(self, word, [int(k) for k in indices])
        if node.op == "call" and node.value in OPERATORS:
            return self._operate(node.value, [value(a, self._meaning) for a in node.args])
        return None

    def _symbol(self, symbol: sp.Symbol) -> Any:
        case = self.case
        if symbol in dict(self.bound):
            return dict(self.bound)[symbol]
        for equilibrium in case.paper.equilibria:
            if symbol in equilibrium.coordinates:
                state = list(state_of(case.model, equilibrium).values())
                return state[equilibrium.coordinates.index(symbol)]
        if not (definition := case.definitions.get(symbol)):
            return symbol
        if definition.claim is None:
            if symbol not in self._defined:
                body = value(definition.formula.tree, self._meaning)
                self._defined[symbol] = case.names.name(symbol.name, body)
            return self._defined[symbol]
        other = case.claims[definition.claim]
        name = case.names.name(symbol.name, self._line(other))
        if name in case.names.bodies and name not in case.names.equals:
            self._remember(name, other)
        return name

    def _remember(self, name: sp.Symbol, other: Claim) -> None:
        """Note the true value of a name whose printed formula was proved to equal it."""
        names, found = self.case.names, self.case.judge(other.id)
        if other.kind != "formula" or other.given or other.scenario or self.as_printed:
            return
        if (
            found.outcome != "verified"
            or found.readings
            or not found.scope
            or found.scope.as_printed
        ):
            return
        scope = self.of(other)
        true = scope.value(other.of[0])
        if name not in names.support(true) and not scope.zero_delays():
            names.equals[name] = true, frozenset(scope.hypotheses)

    def _operate(self, operator: str, args: list[Any]) -> Any:
        names, first = self.case.names, args[0]
        if operator in _ENTRYWISE:
            while hidden := [n for n in names.inside(first) if not n.is_real]:
                first = first.xreplace({n: names.bodies[n] for n in hidden})
            change = _ENTRYWISE[operator]
            return first.applyfunc(change) if first.is_Matrix else change(first)
        if operator in _ON_MATRICES:
            try:
                return _ON_MATRICES[operator](*args)
            except (AttributeError, IndexError, TypeError, sp.ShapeError):
                raise NotationError(f"{operator} needs a matrix of the right size") from None
        if operator == "rate":
            model = self.case.model
            return rate(model, names.exposing(first, model.variables), self.claim.delays)
        if operator == "subs":
            return names.substituted(first, dict(zip(args[1::2], args[2::2], strict=True)))
        if operator in ("cosine", "sine", "eliminate"):
            one, other = (names.exposing(e, names.support(args[2])) for e in args[:2])
            if operator == "eliminate":
                return calculus.eliminated(one, other, args[2])
            cosine, sine, divisor = calculus.phase(one, other, args[2])
            return (cosine if operator == "cosine" else sine) / divisor
        if not (args[1].is_Symbol or (operator == "coeff" and isinstance(args[1], sp.exp))):
            raise NotationError(f"the second argument of {operator} must be a symbol")
        if operator == "integral":
            self.measured.append(measurements.integral(self, self.placed(first), args[1]))
            return self.measured[-1]
        first = names.exposing(first, args[1].free_symbols)
        return first.diff(args[1]) if operator == "diff" else calculus.coefficient(first, *args[1:])
