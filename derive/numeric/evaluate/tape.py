"""Expressions as straight-line programs, differentiated by the chain rule one step at a time.

This is forward-mode automatic differentiation (Griewank and Walther, Evaluating Derivatives). It
never calls on sympy's calculus, so it can confirm the symbolic derivation. One program runs in any
arithmetic: floats, Arb balls, intervals or rational functions.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy as sp

from derive.errors import InputError
from derive.notation.atoms import Arbitrary
from derive.numeric.evaluate.arithmetic import FUNCTIONS, Arithmetic
from derive.numeric.evaluate.rewriting import Bracket, under_one_power

Node = int
ZERO, ONE = 0, 1

_RECIPROCALS = {"cot": "tan", "sec": "cos", "csc": "sin"}
_RECIPROCALS |= {"coth": "tanh", "sech": "cosh", "csch": "sinh"}
_SOURCE = {"add": "{} + {}", "mul": "{} * {}", "inv": "1 / {}"}
_SOURCE |= {"pow": "power({}, {})", "max": "max({}, {})"}


class Tape:
    """A list of steps `(operation, operands, datum)`, each operand an earlier step."""

    def __init__(self) -> None:
        self.steps: list[tuple[str, tuple[Node, ...], Any]] = []
        self._index: dict[tuple[str, tuple[Node, ...], Any], Node] = {}
        self._read: dict[sp.Expr, Node] = {}
        self.number(0)
        self.number(1)

    def step(self, operation: str, *operands: Node, datum: Any = None) -> Node:
        key = (operation, operands, datum)
        if key not in self._index:
            self._index[key] = len(self.steps)
            self.steps.append(key)
        return self._index[key]

    def number(self, value: int | Fraction) -> Node:
        return self.step("number", datum=Fraction(value))

    def inputs(self, labels: Iterable[object]) -> list[Node]:
        return [self.step("input", datum=label) for label in labels]

    def sum(self, terms: Iterable[Node]) -> Node:
        kept = [term for term in terms if term != ZERO]
        return reduce(lambda a, b: self.step("add", a, b), kept) if kept else ZERO

    def product(self, *factors: Node) -> Node:
        if ZERO in factors:
            return ZERO
        kept = [factor for factor in factors if factor != ONE]
        return reduce(lambda a, b: self.step("mul", a, b), kept) if kept else ONE

    def minus(self, node: Node) -> Node:
        return self.product(self.number(-1), node)

    def whole_power(self, base: Node, exponent: int) -> Node:
        if exponent < 0:
            return self.step("inv", self.whole_power(base, -exponent))
        if exponent == 0:
            return ONE
        if exponent == 1:
            return base
        return self.step("whole", base, datum=exponent)

    def read(self, expr: sp.Expr) -> Node:
        """The step that computes a sympy expression."""
        if expr not in self._read:
            self._read[expr] = self._translate(expr)
        return self._read[expr]

    def _translate(self, expr: sp.Expr) -> Node:
        if expr.is_Mul:
            expr = under_one_power(expr)
        if isinstance(expr, Bracket):
            return self.read(expr.args[0])
        name = type(expr).__name__.lower()
        if expr.is_Symbol:
            return self.step("input", datum=expr)
        if expr.is_Rational or expr.is_Float:
            return self.number(Fraction(*sp.Rational(expr).as_numer_denom()))
        if expr is sp.E:
            return self.step("exp", ONE)
        if expr is sp.pi:
            return self.product(self.number(4), self.step("atan", ONE))
        if isinstance(expr, Arbitrary):
            raise InputError(f"the function {expr.args[0]} needs a form before it can be computed")
        if expr.is_Pow and expr.exp.is_Integer:
            return self.whole_power(self.read(expr.base), int(expr.exp))
        operands = [self.read(argument) for argument in expr.args]
        if expr.is_Add:
            return self.sum(operands)
        if expr.is_Mul:
            return self.product(*operands)
        if expr.is_Pow or name in FUNCTIONS:
            return self.step(name, *operands)
        if name in _RECIPROCALS:
            return self.step("inv", self.step(_RECIPROCALS[name], *operands))
        if name == "max":
            return self._greatest(operands)
        if name == "min":
            return self.minus(self._greatest(map(self.minus, operands)))
        raise InputError(f"{expr} in the model's equations has no real numerical value")

    def _greatest(self, operands: Iterable[Node]) -> Node:
        return reduce(lambda a, b: self.step("max", a, b), operands)

    def _exceeds(self, a: Node, b: Node) -> Node:
        """1 where a > b, and 0 where a < b."""
        side = self.step("sign", self.sum([a, self.minus(b)]))
        return self.product(self.number(Fraction(1, 2)), self.sum([ONE, side]))

    def needed(self, outputs: Iterable[Node]) -> list[Node]:
        """The steps on which the outputs depend, in order."""
        visited, pending = set(), list(outputs)
        while pending:
            node = pending.pop()
            if node not in visited:
                visited.add(node)
                _, operands, _ = self.steps[node]
                pending.extend(operands)
        return sorted(visited)

    def derivative(self, outputs: Sequence[Node], direction: Mapping[Node, Node]) -> list[Node]:
        """The derivatives of the outputs as each input in `direction` moves at the given rate."""
        rate = dict(direction)
        for node in self.needed(outputs):
            _, operands, _ = self.steps[node]
            moving = [(i, a) for i, a in enumerate(operands) if a in rate]
            if moving:
                terms = (self.product(self._partial(node, i), rate[a]) for i, a in moving)
                rate[node] = self.sum(terms)
        return [rate.get(node, ZERO) for node in outputs]

    def jacobian(self, outputs: Sequence[Node], inputs: Sequence[Node]) -> list[Node]:
        """The partial derivatives, row by row."""
        columns = [self.derivative(outputs, {x: ONE}) for x in inputs]
        return [entry for row in zip(*columns, strict=True) for entry in row]

    def _partial(self, node: Node, position: int) -> Node:
        """The partial derivative of one step by one of its operands."""
        operation, operands, datum = self.steps[node]
        a = operands[0]

        def square(of: Node) -> Node:
            return self.whole_power(of, 2)

        def inverse_root(*terms: Node) -> Node:
            return self.step("pow", self.sum(terms), self.number(Fraction(-1, 2)))

        rules: dict[str, Callable[[], Node]] = {
            "add": lambda: ONE,
            "mul": lambda: operands[1 - position],
            "inv": lambda: self.minus(square(node)),
            "whole": lambda: self.product(self.number(datum), self.whole_power(a, datum - 1)),
            "pow": lambda: self._power_partial(node, position),
            "exp": lambda: node,
            "log": lambda: self.step("inv", a),
            "expm1": lambda: self.step("exp", a),
            "log1p": lambda: self.step("inv", self.sum([ONE, a])),
            "sin": lambda: self.step("cos", a),
            "cos": lambda: self.minus(self.step("sin", a)),
            "tan": lambda: self.sum([ONE, square(node)]),
            "sinh": lambda: self.step("cosh", a),
            "cosh": lambda: self.step("sinh", a),
            "tanh": lambda: self.sum([ONE, self.minus(square(node))]),
            "asin": lambda: inverse_root(ONE, self.minus(square(a))),
            "acos": lambda: self.minus(inverse_root(ONE, self.minus(square(a)))),
            "atan": lambda: self.step("inv", self.sum([ONE, square(a)])),
            "asinh": lambda: inverse_root(ONE, square(a)),
            "atanh": lambda: self.step("inv", self.sum([ONE, self.minus(square(a))])),
            "erf": lambda: self.product(
                self.number(2),
                inverse_root(self.read(sp.pi)),
                self.step("exp", self.minus(square(a))),
            ),
            "abs": lambda: self.step("sign", a),
            "sign": lambda: ZERO,
            "max": lambda: self._exceeds(operands[position], operands[1 - position]),
        }
        return rules[operation]()

    def _power_partial(self, node: Node, position: int) -> Node:
        base, exponent = self.steps[node][1]
        if position == 1:
            return self.product(node, self.step("log", base))
        lowered = self.sum([exponent, self.number(-1)])
        return self.product(exponent, self.step("pow", base, lowered))


class Program:
    """Some outputs of a tape as a Python function. Its source holds no name from the user."""

    def __init__(self, tape: Tape, inputs: Sequence[Node], outputs: Sequence[Node]) -> None:
        self._numbers = {}
        lines = [f"def run({', '.join(f'v{node}' for node in inputs)}):"]
        for node in tape.needed(outputs):
            operation, operands, datum = tape.steps[node]
            names = [f"v{a}" for a in operands]
            if operation == "number":
                self._numbers[f"v{node}"] = datum
            elif operation == "whole":
                lines.append(f" v{node} = whole({names[0]}, {datum:d})")
            elif operation != "input":
                source = _SOURCE.get(operation, operation + "({})")
                lines.append(f" v{node} = {source.format(*names)}")
        lines.append(f" return [{', '.join(f'v{node}' for node in outputs)}]")
        self._code = compile("\n".join(lines), "<model>", "exec")
        self._bound: dict[Arithmetic, Callable[..., list[Any]]] = {}

    def run(self, arithmetic: Arithmetic, arguments: Iterable[Any]) -> list[Any]:
        """The outputs, given one number of this arithmetic for each input."""
        if arithmetic not in self._bound:
            scope = {name: arithmetic.number(value) for name, value in self._numbers.items()}
            scope |= arithmetic.functions
            exec(self._code, scope)
            self._bound[arithmetic] = scope["run"]
        return self._bound[arithmetic](*arguments)
