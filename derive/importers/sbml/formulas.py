"""The MathML of an SBML model, as libsbml's trees, to expressions."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

from derive.errors import InputError
from derive.importers.algebra import Algebra, exact
from derive.importers.switches import SWITCHES, Unsupported, switch
from derive.notation.atoms import TIME
from derive.notation.tree import FUNCTIONS

_OPERATORS = {"+": "add", "*": "mul", "/": "div", "^": "pow", "power": "pow"}
_OPERATORS |= {"eq": "=", "neq": "!=", "lt": "<", "leq": "<=", "gt": ">", "geq": ">="}
_RECIPROCALS = {"sec": "cos", "csc": "sin", "cot": "tan"}
_RECIPROCALS |= {"sech": "cosh", "csch": "sinh", "coth": "tanh"}
_BUILT_IN = ("AST_FUNCTION_", "AST_LOGICAL_", "AST_RELATIONAL_")


class Formulas:
    """`meaning` gives the expression for an identifier of the model."""

    def __init__(self, model: Any, algebra: Algebra, meaning: Callable[[str], sp.Expr]) -> None:
        import libsbml

        self.kinds = libsbml
        self.model = model
        self.algebra = algebra
        self.meaning = meaning
        # A node's own name is its spelling in the file, and in Level 1 `log` spells MathML's `ln`.
        self.built_in = {
            kind: constant.split("_", 2)[2].lower()
            for constant, kind in vars(libsbml).items()
            if constant.startswith(_BUILT_IN)
        }

    def read(self, node: Any, local: Mapping[str, sp.Expr] | None = None) -> sp.Expr:
        if node is None:
            raise InputError("a rule or a function has no formula.")
        with self.algebra.step():
            kind = node.getType()
            if kind == self.kinds.AST_FUNCTION_RATE_OF:
                raise Unsupported(
                    "a derivative on the right-hand side (rateOf), as in a neutral delay"
                )
            if not (node.isOperator() or node.isFunction() or kind in self.built_in):
                return self._leaf(node, local or {})
            arguments = [self.read(child, local) for child in _operands(node)]
            if kind == self.kinds.AST_FUNCTION:
                return self._defined(node.getName(), arguments)
            if node.isOperator():
                return self._apply(node.getCharacter(), arguments)
            return self._apply(self.built_in.get(kind, node.getName()), arguments)

    def _leaf(self, node: Any, local: Mapping[str, sp.Expr]) -> sp.Expr:
        kinds, kind = self.kinds, node.getType()
        if kind == kinds.AST_NAME:
            name = node.getName()
            return local[name] if name in local else self.meaning(name)
        if kind == kinds.AST_NAME_TIME:
            return TIME
        if kind in (kinds.AST_CONSTANT_TRUE, kinds.AST_CONSTANT_FALSE):
            return sp.Integer(kind == kinds.AST_CONSTANT_TRUE)
        if kind == kinds.AST_INTEGER:
            return sp.Integer(node.getInteger())
        if kind == kinds.AST_RATIONAL:
            parts = [sp.Integer(node.getNumerator()), sp.Integer(node.getDenominator())]
            return self.algebra.apply("div", parts)
        if kind == kinds.AST_REAL_E:
            mantissa = exact(repr(node.getMantissa()))
            return mantissa * exact(f"1e{node.getExponent()}")
        if kind in (kinds.AST_REAL, kinds.AST_NAME_AVOGADRO):
            return exact(repr(node.getReal()))
        if kind in (kinds.AST_CONSTANT_E, kinds.AST_CONSTANT_PI):
            return sp.E if kind == kinds.AST_CONSTANT_E else sp.pi
        raise Unsupported(f"the MathML element '{node.getName()}'")

    def _apply(self, name: str, arguments: list[sp.Expr]) -> sp.Expr:
        apply = self.algebra.apply
        match name, arguments:
            case "-", [operand]:
                return apply("neg", [operand])
            case "-", [left, right]:
                return apply("add", [left, apply("neg", [right])])
            case "root", [degree, operand]:
                return apply("pow", [operand, apply("div", [sp.S.One, degree])])
            case "root", [operand]:
                return apply("sqrt", [operand])
            case "log", [*base, operand]:
                return apply("div", [apply("ln", [operand]), apply("ln", base or [sp.S(10)])])
            case "delay", [expression, lag]:
                return self.algebra.delay(expression, lag)
            case "piecewise", _:
                return self._piecewise(arguments)
        if name.startswith("arc") and name[3:] in _RECIPROCALS:
            return apply(f"arc{_RECIPROCALS[name[3:]]}", [apply("div", [sp.S.One, *arguments])])
        if name in _RECIPROCALS:
            return apply("div", [sp.S.One, apply(_RECIPROCALS[name], arguments)])
        if name in _OPERATORS or name in FUNCTIONS or name in SWITCHES:
            return apply(_OPERATORS.get(name, name), arguments)
        raise Unsupported(f"the function '{name}' of {len(arguments)} argument(s)")

    def _piecewise(self, arguments: list[sp.Expr]) -> sp.Expr:
        """Each value is followed by its condition, and the last may stand for `otherwise`."""
        result = arguments[-1] if len(arguments) % 2 else switch("no piece applies", [])
        pieces = list(zip(arguments[::2], arguments[1::2], strict=False))
        for piece, condition in reversed(pieces):
            result = self.algebra.apply("if", [condition, piece, result])
        return result

    def _defined(self, name: str, arguments: list[sp.Expr]) -> sp.Expr:
        function = self.model.getFunctionDefinition(name)
        if function is None or function.getNumArguments() != len(arguments):
            raise InputError(f"no function '{name}' of {len(arguments)} argument(s) is defined.")
        local = {function.getArgument(k).getName(): a for k, a in enumerate(arguments)}
        return self.algebra.expand(name, lambda: self.read(function.getBody(), local))


def _operands(node: Any) -> list[Any]:
    """The children of a node. libsbml nests a long sum or product one level deeper for each."""
    children = [node.getChild(k) for k in range(node.getNumChildren())]
    if node.isOperator() and node.getCharacter() in "+*":
        while children and children[0].getType() == node.getType():
            first = children[0]
            children[:1] = [first.getChild(k) for k in range(first.getNumChildren())]
    return children
