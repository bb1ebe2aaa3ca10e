"""What the script of each kind of finding computes, prints and asserts."""

from __future__ import annotations

import cmath
from dataclasses import dataclass, replace
from typing import NamedTuple

from derive.audit.judgement import UNBOUNDED, Judgement, Missing, Shown
from derive.audit.kinds.divergence import DIVERGENT
from derive.audit.meaning import digits
from derive.audit.meaning.derived import is_reproduction_number
from derive.audit.meaning.example import Example
from derive.audit.meaning.measurements import face_of
from derive.audit.meaning.scope import Scope
from derive.audit.sampling.points import CLEAR
from derive.audit.sampling.space import is_equation, state_of
from derive.audit.scripts import measured, source
from derive.audit.scripts.program import Program
from derive.audit.scripts.source import NoScript, listing, literal
from derive.audit.scripts.translation import Translation
from derive.audit.verdict import Witness
from derive.model.claim import AT_EQUILIBRIUM

# A simulation lasts so many times the slowest time scale among the parameters, within limits.
TIME_SCALES = 100
DURATIONS = (300, 3000)
# A witness is given in floats, so a script cannot confirm a relative difference below this.
RESOLUTION = 1e-11


class Script(NamedTuple):
    text: str
    is_evidence: bool


def script(judgement: Judgement, example: Example) -> Script:
    """The script of a finding. Raises `NoScript` if the toolkit cannot recompute it.

    `example` is the witness, or for a vacuous claim a point from which to sample.
    """
    program = Program(example)
    checks = _Checks(program, Translation(program, example.scope), example.scope, judgement)
    statements = checks.vacuous() if judgement.witness is None else checks.refuted()
    claim = example.scope.claim
    title = f"print({f'Claim {claim.id} ({claim.source})'!a})"
    text = source.script([title, *program.statements(statements)], checks.is_evidence)
    return Script(text, checks.is_evidence)


def _relations(stated: list[tuple[str, str, str]]) -> str:
    return listing(f'({left}, "{sign}", {right})' for left, sign, right in stated)


@dataclass
class _Checks:
    program: Program
    code: Translation
    scope: Scope
    judgement: Judgement
    is_evidence: bool = False

    @property
    def witness(self) -> Witness:
        assert self.judgement.witness is not None
        return self.judgement.witness

    def refuted(self) -> list[str]:
        """The premises are confirmed at the witness, and then the failure."""
        claim = self.scope.claim
        if self.judgement.missing is Missing.EQUILIBRIUM:
            return self._absent()
        by_kind = {
            "formula": self._value,
            "number": self._value,
            "equation": self._equation,
            "solution": self._solution,
            "step": self._step,
            "condition": self._condition,
            "behaviour": self._behaviour,
            "bound": self._bound,
            "lyapunov": self._lyapunov,
        }
        failure = by_kind[claim.kind]()
        # A number is quoted for its parameters, whatever it assumes.
        is_quoted = claim.kind in ("number", "behaviour")
        premises = [] if is_quoted else self.code.hypotheses()
        statements = [
            f'assert vanishes(steady(model, {name}), point), "this is no equilibrium"'
            for name in self.program.equilibria.values()
        ]
        if premises:
            statements.append(f"premises = {_relations(premises)}")
            statements.append('assert all_hold(premises, point), "a premise fails"')
        return [*statements, *failure]

    # Lines of algebra

    def _sides(self, true: str = "true") -> list[str]:
        claim = self.scope.claim
        return [
            f"printed = {self.code.value(claim.printed[0])}",
            f"true = {self.code.value(claim.of[0])}",
            'print("printed:", shown(printed, point))',
            f'print("{true}:", shown(true, point))',
        ]

    def _value(self) -> list[str]:
        claim, witness = self.scope.claim, self.witness
        values = (witness.printed_value, witness.true_value)
        if DIVERGENT in values:
            self.is_evidence = True
            check = "sp.S(printed).has(sp.oo) != sp.S(true).has(sp.oo)"
            return [*self._sides(), f'assert {check}, "both are finite, or neither is"']
        if isinstance(witness.true_value, str):
            return self._no_change()
        if cmath.isclose(complex(witness.printed_value), witness.true_value, rel_tol=RESOLUTION):
            raise NoScript
        statements = self._sides()
        decimal = digits.decimal_of(claim.printed[0].tree)
        if claim.kind == "number" and decimal is not None:
            check = f"abs(value(printed - true, point)) > {literal(digits.last_place(decimal) / 2)}"
        elif self.scope.measured or is_reproduction_number(claim):
            check = 'not holds(printed, "=", true, point, 1e-6)'
        else:
            check = 'not holds(printed, "=", true, point)'
        return [
            *statements,
            f'assert {check}, "the two agree"',
            f"assert is_reported(true, {literal(witness.true_value)}, point)",
        ]

    def _no_change(self) -> list[str]:
        """A critical value is quoted, but stability is the same on both sides of it."""
        claim, program = self.scope.claim, self.program
        name = claim.of[0].tree.value[1][0]
        parameter = next(p for p in self.scope.case.model.parameters if p.name == name)
        model = measured.tied_model(program, self.scope)
        arguments = f"{model}, {self._state()}, point, {program.symbol(parameter)}"
        return [
            f"printed = {self.code.value(claim.printed[0])}",
            f"before = rightmost_at({arguments}, 0.9 * printed)",
            f"after = rightmost_at({arguments}, 1.1 * printed)",
            'print("printed critical value:", printed)',
            'print(f"rightmost root 10% below: {before:.6g}, and 10% above: {after:.6g}")',
            'assert before.real * after.real > 0, "stability does change there"',
        ]

    def _equation(self) -> list[str]:
        check = "vanishes(printed, point) != vanishes(true, point)"
        return [*self._sides(), f'assert {check}, "both equations hold, or neither does"']

    def _solution(self) -> list[str]:
        claim = self.scope.claim
        assert claim.unknown is not None
        unknown = self.program.symbol(claim.unknown)
        statements = [
            f"printed = {self.code.value(claim.printed[0])}",
            f"true = {self.code.value(claim.of[0])}",
            f"point[{unknown}] = value(printed, point)",
            'print("printed:", shown(printed, point), "leaves", shown(true, point))',
            'assert not vanishes(true, point), "the printed value is a solution"',
        ]
        if isinstance(self.witness.true_value, str):
            return statements
        return [
            *statements,
            f"point[{unknown}] = {literal(self.witness.true_value)}",
            f'print("true:", point[{unknown}], "leaves", shown(true, point))',
            'assert holds(true, "=", 0, point, 1e-7), "the reported value is no solution"',
        ]

    def _printed_relations(self) -> list[str]:
        relations = self.code.relations(*self.scope.claim.printed)
        if not relations:
            return ["printed = []"]
        return [f"printed = {_relations(relations)}", 'print("printed:", read(printed, point))']

    def _step(self) -> list[str]:
        check = "all(holds(*each, point) for each in printed)"
        return [*self._printed_relations(), f'assert not {check}, "the printed relations hold"']

    # Theorems

    def _state(self) -> str:
        """The claim's equilibrium, which the witness must give."""
        at = self.scope.claim.at
        if at is None:
            if not self.witness.state:
                raise NoScript
            state = zip(self.program.variables, self.witness.state.values(), strict=True)
            return listing(name if x else "0" for name, x in state)
        coordinates = state_of(self.scope.case.model, at).values()
        if any(c != 0 and self.program.example.given(c) is None for c in coordinates):
            raise NoScript
        return self.program.state(at)

    def _root(self, model: str, stable: bool, state: str = "") -> list[str]:
        sign, word = ("<", "stable") if stable else (">", "unstable")
        return [
            f"root = rightmost({model}, {state or self._state()}, point)",
            'print(f"rightmost characteristic root: {root:.8g}")',
            f'assert root.real {sign} 0, "the equilibrium is not {word}"',
        ]

    def _condition(self) -> list[str]:
        claim = self.scope.claim
        is_met = self.witness.printed_value is not False
        statements = self._printed_relations()
        if is_met:
            statements.append('assert all_hold(printed, point), "the printed condition fails"')
        else:
            statements.append('assert not all_hold(printed, point), "the printed condition holds"')
        if claim.property:
            return [*statements, *self._property(claim.property.word, has_it=not is_met)]
        return [
            *statements,
            f"true = {_relations(self.code.relations(*claim.of))}",
            'print("true:", read(true, point))',
            'assert all_hold(true, point) != all_hold(printed, point), "the two agree"',
        ]

    def _property(self, word: str, has_it: bool) -> list[str]:
        if word == "exists":
            return self._present() if has_it else self._absent()
        if word in ("stable", "unstable"):
            return self._root(self.code.model, stable=has_it == (word == "stable"))
        if self.judgement.shown is Shown.INSTABILITY:
            return self._root(self.code.model, stable=False)
        if word in AT_EQUILIBRIUM and word != "globally stable":
            return self._at_every_delay(word, has_it)
        if word == "positive":
            return self._negative()
        return [*self._long_run(), *self._limit_fails(word)]

    def _at_every_delay(self, word: str, has_it: bool) -> list[str]:
        model, state = self.scope.case.model, self._state()
        is_about_stability = word == "stable for all delays"
        if any(f.has(*model.delays) for f in model.steady) or self._names_a_delay():
            return self._root("model", stable=has_it == is_about_stability)
        self.is_evidence = True
        delays = listing(map(self.program.symbol, model.delays))
        # The growth rate may touch zero without a crossing, in the case of equality.
        claimed = "worst < 1e-9" if is_about_stability else "root.real < 0 and worst > 1e-9"
        return [
            f"root = rightmost(without_lags(model), {state}, point)",
            f"worst = worst_growth(model, {state}, point, {delays})",
            'print(f"rightmost root without delay: {root:.8g}")',
            'print(f"largest growth rate over all phases of the delayed terms: {worst:.8g}")',
            f'assert ({claimed}) == {has_it}, "the roots agree with the claim"',
        ]

    def _names_a_delay(self) -> bool:
        relations = [*self.scope.relations(*self.scope.claim.printed), *self.scope.hypotheses]
        support = self.scope.case.names.support(*(r.difference for r in relations))
        return not support.isdisjoint(self.scope.case.model.delays)

    def _present(self) -> list[str]:
        """That the state is an equilibrium is asserted with the premises."""
        statements = [f'print("equilibrium:", shown(sp.Matrix({self._state()}), point))']
        if self.scope.case.model.domain == "nonnegative":
            statements.append(f'assert holds(sp.Matrix({self._state()}), ">=", 0, point)')
        return statements

    def _absent(self) -> list[str]:
        claim, model = self.scope.claim, self.scope.case.model
        face = claim.at.nonzero if claim.at else face_of(self.scope.study, claim)
        self.is_evidence = bool(face)
        if claim.at in self.program.equilibria:
            raise NoScript
        nonzero = listing(self.program.symbol(x) for x in model.variables if x in face)
        signs = [1] if model.domain == "nonnegative" else [1, -1]
        return [
            f"found = equilibria(model, {nonzero}, point, {signs})",
            'print("equilibria of this kind:", found[:1])',
            'assert not found, "the equilibrium exists"',
        ]

    # The long run

    def _start(self) -> str:
        names = (x.name for x in self.scope.case.model.variables)
        return f"start = {listing(literal(self.witness.state.get(name, 0)) for name in names)}"

    def _simulation(self, model: str, duration: float | None = None) -> list[str]:
        self.is_evidence = True
        if duration is None:
            slowest = min((abs(x) for x in self.witness.parameters.values() if x), default=1)
            duration = max(TIME_SCALES / slowest, DURATIONS[0])
        duration = float(f"{min(duration, DURATIONS[1]):.2g}")
        return [
            self._start(),
            f"states = simulate({model}, point, start, {literal(duration)})",
            "late = states[-len(states) // 4 :]",
            'print("late minima:", late.min(axis=0), "and maxima:", late.max(axis=0))',
        ]

    def _long_run(self) -> list[str]:
        """Code for `late`, the states that some solution ends at."""
        model, example = self.scope.case.model, self.program.example
        if any(x.name not in self.witness.state for x in model.variables):
            raise NoScript
        point = example.point(*model.variables)
        if not all(abs(point.relative(f)[0]) < CLEAR for f in model.steady):
            return self._simulation(self.code.model)
        statements = [
            self._start(),
            f"assert vanishes(steady(model, {listing(self.program.variables)}), point)",
            "states = late = np.array([start], float)",
            'print("solutions can end at the equilibrium", start)',
        ]
        if model.domain == "nonnegative" and not all(self.witness.state.values()):
            statements += self._root(self.code.model, stable=True, state="start")
        return statements

    def _limit_fails(self, word: str) -> list[str]:
        claim, model = self.scope.claim, self.scope.case.model
        assert claim.property is not None
        if word == "bounded":
            return ['assert is_growing(states), "the solution stays bounded"']
        if word == "persistent":
            if not self.is_evidence:
                return ['assert not all(start), "every population is present"']
            return ['assert any(map(is_fading, states.T)), "every population persists"']
        if word == "extinct":
            index = model.variables.index(claim.property.variable)
            lasting = f"abs(late[:, {index}]).max() > 1e-3 * abs(states[:, {index}]).min() + 1e-12"
            return [f'assert {lasting}, "it dies out"']
        assert claim.at is not None
        return self._not_attracted(claim.at.nonzero)

    def _not_attracted(self, face: frozenset) -> list[str]:
        model = self.scope.case.model
        nonzero = listing(self.program.symbol(x) for x in model.variables if x in face)
        signs = [1] if model.domain == "nonnegative" else [1, -1]
        is_limit = "np.allclose(late, each, rtol=1e-3, atol=1e-6 * abs(states).max())"
        # Of several equilibria on the face, none attracts every solution.
        quantifier = "any" if self.scope.claim.kind == "behaviour" else "all"
        return [
            f"found = equilibria(model, {nonzero}, point, {signs})",
            'print("the equilibrium that is claimed to attract:", found[:1])',
            f"counts = [np.isfinite(late).all() and {is_limit} for each in found]",
            f'assert not (found and {quantifier}(counts)), "the solution converges to it"',
        ]

    def _negative(self) -> list[str]:
        if isinstance(self.witness.true_value, str):
            negative = 'assert states.min() < -1e-10, "the solution stays nonnegative"'
            return [*self._simulation(self.code.model), negative]
        rates = f"zip(model.variables, {self.code.model}.rates)"
        return [
            f"true = sp.Matrix([subs(each[1], each[0], 0) for each in {rates}])",
            'print("the rate of each variable where it is zero:", shown(true, point))',
            'assert any(holds(each, "<", 0, point) for each in true), "none is negative"',
        ]

    def _bound(self) -> list[str]:
        claim = self.scope.claim
        anywhere = replace(self.code, scope=self.scope.of(replace(claim, anywhere=True)))
        side = 1 if claim.side == "upper" else -1
        statements = [
            f"printed = {self.code.value(claim.printed[0])}",
            f"true = sp.S({anywhere.value(claim.of[0])}).replace(past, lambda *each: each[0])",
            *self._long_run(),
            f"worst = extreme(true - printed, model, point, late, {side})",
            'print("printed bound:", shown(printed, point))',
            f'print("reached:", extreme(true, model, point, late, {side}))',
        ]
        check = "worst > 0" if side == 1 else "worst < 0"
        if self.witness.true_value == UNBOUNDED:
            check += " or is_growing(states)"
        return [*statements, f'assert {check}, "the bound holds"']

    def _lyapunov(self) -> list[str]:
        claim, shown = self.scope.claim, self.judgement.shown
        if shown is Shown.INSTABILITY:
            return self._root(self.code.model, stable=False)
        function = f"printed = {self.code.value(claim.printed[0])}"
        if shown is Shown.GROWTH:
            return [
                function,
                f"true = rate(printed, {self.code.model})",
                'print("derivative along solutions:", shown(true, point))',
                'assert holds(true, ">", 0, point), "the function does not grow"',
            ]
        return [
            function,
            f"true = at(printed, model, {self._state()})",
            'print("here:", shown(printed, point), "and at the equilibrium:", shown(true, point))',
            'assert holds(printed, "<=", true, point), "it is less at the equilibrium"',
        ]

    def _behaviour(self) -> list[str]:
        claimed, study = self.scope.claim.property, self.scope.study
        assert claimed is not None
        if self.witness.true_value in ("stable", "unstable"):
            return self._root("model", stable=self.witness.true_value == "stable")
        assert study.simulation is not None
        statements = self._simulation("model", study.simulation.duration)
        if claimed.word == "converges":
            return [*statements, *self._not_attracted(face_of(study, self.scope.claim))]
        agrees = {
            "period": f"{claimed.period} in counts",
            "periodic": "0 < max(counts) <= 8",
            "chaotic": "max(counts) > 16",
        }
        return [
            *statements,
            "counts = [distinct_maxima(each) for each in states.T]",
            'print("distinct maxima of each variable, or 0 if it comes to rest:", counts)',
            f'assert not {agrees[claimed.word]}, "the solution behaves as claimed"',
        ]

    # Claims that say nothing

    def vacuous(self) -> list[str]:
        claim, program = self.scope.claim, self.program
        if claim.kind == "number":
            check = "any(isinstance(value(each, point), complex) for each in (printed, true))"
            return [*self._sides(), f'assert {check}, "both are real"']
        self.is_evidence = True
        if self.judgement.missing is Missing.EQUILIBRIUM:
            return self._absent()
        premises = self.code.hypotheses()
        stated = self._never_met()
        premises += [
            (program.code(r.left), r.op, program.code(r.right))
            for r in self.scope.space().assumptions
        ]
        if claim.at:
            program.state(claim.at)
        fixed = listing(map(program.code, self.scope.space().fixed))
        equations = [f"*steady(model, {name})" for name in program.equilibria.values()]
        model = self.scope.case.model
        states = (c for at in program.equilibria for c in state_of(model, at).values() if c != 0)
        unknowns = listing(map(program.symbol, states))
        relations = [*self.scope.hypotheses, *self.scope.space().assumptions]
        if claim.kind == "condition":
            relations += self.scope.relations(*claim.printed)
        if any(map(is_equation, relations)):
            equations.append("*gaps_of_equations(premises + printed)")
            unknowns = f"[each for each in point if each not in {fixed}]"
        return [
            f"premises = {_relations(premises)}",
            *stated,
            'print("at the first point:", read(printed + premises, point))',
            f"trials = samples(point, {fixed}, {listing(equations)}, {unknowns})",
            "found = [each for each in trials if all_hold(printed + premises, each)]",
            'print(f"the conditions hold at {len(found)} of {len(trials)} random points")',
            'assert trials, "no point was found at which to try them"',
            'assert not found, "the conditions can hold"',
        ]

    def _never_met(self) -> list[str]:
        """Code for `printed`, the relations that can never hold beside the premises."""
        claim = self.scope.claim
        if self.judgement.missing is Missing.REAL_VALUE:
            formula = self.code.value(claim.printed[0])
            # Only a real number can be compared with infinity.
            return [f'printed = [({formula}, "<", sp.oo)]']
        if claim.kind != "condition":
            return ["printed = []"]
        if not self.judgement.property_never_holds:
            return [f"printed = {_relations(self.code.relations(*claim.printed))}"]
        if claim.of:
            return [f"printed = {_relations(self.code.relations(*claim.of))}"]
        if claim.property is None or claim.property.word != "stable":
            raise NoScript
        orders = range(1, len(self.scope.case.model.variables) + 1)
        state = self.program.state(claim.at)
        minors = [(f"hurwitz(model, {state}, {order})", ">", "0") for order in orders]
        return [f"printed = {_relations(minors)}"]
