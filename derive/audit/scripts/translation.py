"""A claim's formulas as Python, in the author's order.

This follows `Scope`, but writes down each operation for the script to carry out.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import sympy as sp

from derive.audit.expressions.examples import form_of
from derive.audit.meaning.scope import Scope, may_assume_lines
from derive.audit.sampling.space import state_of
from derive.audit.scripts import measured
from derive.audit.scripts.program import Program
from derive.audit.scripts.source import NoScript, listing, literal
from derive.model.claim import MEASURED, OF_A_CYCLE, Claim
from derive.notation.tree import FUNCTIONS, Formula, Node

_CONSTANTS = {"i": "sp.I", "pi": "sp.pi", "e": "sp.E"}
_CALLS = {
    "Re": "real_part({0})",
    "Im": "imaginary_part({0})",
    "trace": "sp.trace({0})",
    "transpose": "sp.transpose({0})",
    "diff": "sp.diff({0}, {1})",
    "integral": "integral({0}, {1}, point)",
    "cosine": "cosine_and_sine({0}, {1}, {2})[0]",
    "sine": "cosine_and_sine({0}, {1}, {2})[1]",
}
_SYMPY_NAMES = {"ln": "log", "abs": "Abs", "min": "Min", "max": "Max"}


@dataclass(frozen=True)
class Translation:
    """The formulas of one claim. `bound` has the code that `subs` puts for an abbreviation."""

    program: Program
    scope: Scope
    bound: Mapping[sp.Symbol, str] = field(default_factory=dict)
    _lines: dict[str, str] = field(default_factory=dict)

    @property
    def model(self) -> str:
        """The model that the claim is about: with its lags, or without."""
        is_delayed = self.scope.claim.delays or not self.scope.case.model.lags
        return "model" if is_delayed else "without_lags(model)"

    def value(self, formula: Formula | Node) -> str:
        """Of an equation, the left side less the right."""
        tree = formula.tree if isinstance(formula, Formula) else formula
        if tree.op == "relation":
            left, right = tree.args[:2]
            is_zero = right.op == "number" and not float(right.value)
            tree = left if is_zero else Node("add", (left, Node("neg", (right,))))
        return self._at_equilibrium(self._code(tree))

    def relations(self, *formulas: Formula) -> list[tuple[str, str, str]]:
        stated = []
        for tree in (formula.tree for formula in formulas):
            if tree.op == "quantity":
                stated += self._stated_by(self.scope.case.claims[tree.value[1][0]])
            else:
                sides = [self.value(side) for side in tree.args]
                stated += zip(sides, tree.value, sides[1:], strict=False)
        return stated

    def hypotheses(self) -> list[tuple[str, str, str]]:
        claim, claims = self.scope.claim, self.scope.case.claims
        stated = self.relations(*claim.assume)
        if not claim.scenario:
            there = replace(self, scope=self.scope.of(replace(claim, anywhere=False)))
            stated += there.relations(*claim.which)
        for other in (claims[name] for name in claim.given):
            if other.kind in ("equation", "step") and may_assume_lines(claim):
                stated += self._stated_by(other)
        return stated

    def _of(self, other: Claim) -> Translation:
        return replace(self, scope=self.scope.of(other))

    def _is_corrected(self, other: Claim) -> bool:
        return self.scope.case.judge(other.id).fails and other.id not in self.scope.as_printed

    def _stated_by(self, other: Claim) -> list[tuple[str, str, str]]:
        earlier = self._of(other)
        if other.kind == "equation":
            stated = [(self._line(other), "=", "0")]
        elif not self._is_corrected(other):
            stated = earlier.relations(*other.printed)
        elif other.kind == "condition":
            stated = earlier.relations(*(other.of or other.printed))
        else:
            stated = earlier.hypotheses()
        return [(self._at_equilibrium(a), sign, self._at_equilibrium(b)) for a, sign, b in stated]

    def _line(self, other: Claim) -> str:
        """The value of an earlier claim: as printed if it holds, and else derived again."""
        if other.id in self._lines:
            return self._lines[other.id]
        earlier, is_corrected = self._of(other), self._is_corrected(other)
        if is_corrected and other.of and other.kind in ("formula", "equation", "condition"):
            code = earlier.value(other.of[0])
        elif is_corrected and other.unknown and earlier.scope.root() is not None:
            equation = f"entries({earlier.value(other.of[0])})[0]"
            unknown = self.program.symbol(other.unknown)
            code = f"-coeff({equation}, {unknown}, 0)/coeff({equation}, {unknown}, 1)"
        else:
            code = earlier.value(other.printed[0])
        spelling = other.name.name if other.name is not None else f"line {other.id}"
        if is_corrected:
            spelling += " corrected"
        is_fixed = other.at is not None and not other.anywhere
        self._lines[other.id] = self.program.named(spelling, code, False if is_fixed else None)
        return self._lines[other.id]

    def _at_equilibrium(self, code: str) -> str:
        claim = self.scope.claim
        if claim.at and not claim.anywhere and self.program.has_variables(code):
            return f"at({code}, model, {self.program.state(claim.at)})"
        return code

    def _operand(self, node: Node, *loose: str) -> str:
        code = self._code(node)
        return f"({code})" if node.op in loose else code

    def _code(self, node: Node) -> str:
        match node.op:
            case "number":
                return literal(float(node.value))
            case "constant":
                return _CONSTANTS[node.value]
            case "symbol":
                return self._symbol(node.value)
            case "quantity":
                return self._quantity(*node.value)
            case "add":
                return " + ".join(map(self._code, node.args)).replace(" + -", " - ")
            case "neg":
                return "-" + self._operand(node.args[0], "add", "neg")
            case "mul":
                return " * ".join(self._operand(factor, "add", "neg") for factor in node.args)
            case "div" | "pow":
                return self._quotient_or_power(node)
            case "call":
                return self._call(node)
        arguments = [self._code(argument) for argument in node.args]
        match node.op:
            case "delayed":
                return f"past({', '.join(arguments)})"
            case "matrix":
                shape = f"{len(arguments) // node.value}, {node.value}"
                return f"sp.ImmutableMatrix({shape}, {listing(arguments)})"
            case "arbitrary":
                return f"{self._special_form(*node.value)}({arguments[0]})"
        raise NoScript

    def _quotient_or_power(self, node: Node) -> str:
        first, second = node.args
        right = self._operand(second, "add", "neg", "mul", "div")
        if node.op == "div":
            left, sign = self._operand(first, "add"), " / "
        else:
            left, sign = self._operand(first, "add", "neg", "mul", "div", "pow"), "**"
        # Python would divide two whole numbers in floats.
        if not first.symbols and not second.symbols:
            left = f"sp.S({left})"
        return left + sign + right

    def _special_form(self, name: sp.Symbol, order: int) -> str:
        program = self.program
        function = next(f for f in self.scope.case.model.functions if f.name == name)
        argument = program.symbol(function.argument)
        if order < 0:
            spelling, form = f"{name.name} inverse", program.code(form_of(function, order))
        else:
            spelling, form = name.name + "'" * order, program.code(function.form)
        if order > 0:
            form = f"sp.diff({form}, {argument}, {order})"
        return program.named(spelling, f"sp.Lambda({argument}, {form})", moves=False)

    def _call(self, node: Node) -> str:
        name = node.value
        if name == "subs":
            return self._substitution(node)
        arguments = [self._code(argument) for argument in node.args]
        if name == "rate":
            return f"rate({arguments[0]}, {self.model})"
        if name == "entry":
            return f"({arguments[0]})[{', '.join(f'{k} - 1' for k in arguments[1:])}]"
        if name == "integral":
            arguments[0] = self._at_equilibrium(arguments[0])
        if name in _CALLS:
            return _CALLS[name].format(*arguments)
        if name in FUNCTIONS:
            name = "sp." + _SYMPY_NAMES.get(name, name.replace("arc", "a"))
        return f"{name}({', '.join(arguments)})"

    def _substitution(self, node: Node) -> str:
        """An abbreviation is no symbol of the script, so its uses are translated anew."""
        operand, *rest = node.args
        bound, pairs = dict(self.bound), []
        for old, new in zip(rest[::2], rest[1::2], strict=True):
            name = self._code(old)
            if old.op == "symbol" and name not in self.program.symbols:
                bound[old.value] = self.program.named(old.value.name, f"sp.S({self._code(new)})")
            else:
                pairs += [name, self._code(new)]
        inner = self if bound == self.bound else replace(self, bound=bound, _lines={})
        return f"subs({', '.join([inner._code(operand), *pairs])})"

    def _symbol(self, symbol: sp.Symbol) -> str:
        case, program = self.scope.case, self.program
        symbol = dict(self.scope.claim.stars).get(symbol, symbol)
        if symbol in self.bound:
            return self.bound[symbol]
        for at in case.paper.equilibria:
            if symbol in at.coordinates:
                coordinate = list(state_of(case.model, at).values())[at.coordinates.index(symbol)]
                if coordinate == 0:
                    return "sp.S(0)"
                program.state(at)
        definition = case.definitions.get(symbol)
        if definition is None:
            return program.symbol(symbol)
        if definition.claim is None:
            return program.named(symbol.name, self._code(definition.formula.tree))
        return self._line(case.claims[definition.claim])

    def _quantity(self, word: str, indices: tuple[str, ...]) -> str:
        claim, program = self.scope.claim, self.program
        if word == "line":
            return self._line(self.scope.case.claims[indices[0]])
        if word in OF_A_CYCLE:
            raise NoScript
        if word in MEASURED:
            code = measured.at_scenario(program, self.scope, word, indices[0])
            return program.named(f"{word} {indices[0]}", f"sp.S({code})", moves=False)
        if word == "reproduction_number":
            code = measured.reproduction_number(program)
            return program.named("R0", f"sp.S({code})", moves=False)
        if word == "hamiltonian":
            return program.named(word, self._hamiltonian(), moves=True)
        state = program.state(None if claim.anywhere else claim.at)
        position = ", ".join(str(int(index) - 1) for index in indices)
        if word in ("coefficient", "hurwitz"):
            return f"{word}(model, {state}, {int(indices[0])})"
        if word == "linearisation":
            code = f"{word}(model, {state}, {listing(map(program.symbol, claim.perturbations))})"
        elif word == "jacobian" and not claim.delays:
            code = f"jacobian(model, {state})"
        elif word == "polynomial":
            eigenvalue = program.symbol(claim.eigenvalue)
            code = f"characteristic(without_lags(model), {state}, {eigenvalue})"
        else:
            code = f"{word}(model, {state}, {program.symbol(claim.eigenvalue)})"
        name = program.named("J" if word == "jacobian" else f"the {word}", code)
        return f"{name}[{position}]" if position else name

    def _hamiltonian(self) -> str:
        claim, control, program = self.scope.claim, self.scope.case.paper.control, self.program
        assert control is not None
        time = next((symbol for symbol in claim.free if symbol.name == "t"), sp.S.Zero)
        payoff = program.code(sp.exp(-control.discount * time) * control.objective)
        adjoints = listing(map(program.symbol, claim.adjoints))
        return f"{payoff} + sp.Matrix({adjoints}).dot(sp.Matrix(without_lags(model).rates))"
