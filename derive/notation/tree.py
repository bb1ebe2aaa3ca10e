"""A formula as it was written, and its value.

sympy reorders and merges terms. The tree keeps the author's form, so that a report can show how a
formula was read and a repair can name the term that it changes.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any

import sympy as sp

from derive.notation.atoms import Arbitrary, Delayed, Relation
from derive.notation.tokens import NotationError

MAX_EXPONENT = 1000
MAX_DIGITS = 2000

FUNCTIONS: dict[str, Callable[..., sp.Expr]] = {
    "exp": sp.exp,
    "ln": sp.log,
    "sqrt": sp.sqrt,
    "abs": sp.Abs,
    "sin": sp.sin,
    "cos": sp.cos,
    "tan": sp.tan,
    "sinh": sp.sinh,
    "cosh": sp.cosh,
    "tanh": sp.tanh,
    "arcsin": sp.asin,
    "arccos": sp.acos,
    "arctan": sp.atan,
    "arcsinh": lambda x: sp.log(x + sp.sqrt(x**2 + 1)),
    "arccosh": lambda x: sp.log(x + sp.sqrt(x**2 - 1)),
    "arctanh": lambda x: sp.log((1 + x) / (1 - x)) / 2,
    "erf": sp.erf,
    "erfc": lambda x: 1 - sp.erf(x),
    "min": sp.Min,
    "max": sp.Max,
}
GAMMA_DELAY = "gamma_delay"
# The calculus of claims, with the numbers of arguments. The auditor gives these their meaning.
OPERATORS = {
    "Re": (1,),
    "Im": (1,),
    "conj": (1,),
    "det": (1,),
    "trace": (1,),
    "transpose": (1,),
    "rate": (1,),
    "adjugate": (1,),
    "integral": (2,),
    "cosine": (3,),
    "sine": (3,),
    "eliminate": (3,),
    "diff": (2,),
    "coeff": (3,),
    "entry": (2, 3),
    "subs": tuple(range(3, 40, 2)),
}


@dataclass(frozen=True)
class Node:
    """One operation of a formula. What `value` holds depends on `op`:

    number: its digits. symbol: the Symbol. constant: "i", "pi" or "e". call: the function's name.
    arbitrary: (function, order). matrix: the number of columns. relation: the signs between the
    arguments. quantity: (word, indices). add, neg, mul, div, pow, delayed, mark: nothing.
    """

    op: str
    args: tuple[Node, ...] = ()
    value: Any = None

    def walk(self, path: tuple[int, ...] = ()) -> Iterator[tuple[tuple[int, ...], Node]]:
        """Every subtree, with the indices that lead to it."""
        yield path, self
        for index, child in enumerate(self.args):
            yield from child.walk((*path, index))

    def at(self, path: tuple[int, ...]) -> Node:
        """The subtree that the indices lead to."""
        return reduce(lambda node, index: node.args[index], path, self)

    def replaced(self, path: tuple[int, ...], new: Node) -> Node:
        """The tree with another subtree at `path`."""
        if not path:
            return new
        args = list(self.args)
        args[path[0]] = args[path[0]].replaced(path[1:], new)
        return Node(self.op, tuple(args), self.value)

    @property
    def symbols(self) -> list[sp.Symbol]:
        """The symbols in order of first appearance."""
        symbols, pending = {}, [self]
        while pending:
            node = pending.pop()
            if node.op == "symbol":
                symbols[node.value] = True
            pending += reversed(node.args)
        return list(symbols)


@dataclass(frozen=True)
class Formula:
    """A parsed formula.

    `rules` names each rule that settled an ambiguity in it, and `other` is the tree under the
    opposite rule for a slash, if that differs.
    """

    text: str
    tree: Node
    rules: tuple[str, ...] = ()
    other: Node | None = None


Meaning = Callable[[Node], Any]


def _raised(base: Any, exponent: sp.Expr) -> sp.Expr:
    """base ** exponent, refused beforehand where sympy would compute a huge number."""
    size = abs(exponent.as_coeff_Add()[0])
    if exponent.is_number and not exponent.is_Rational and exponent.is_finite:
        size = abs(exponent.evalf(3))
    if size > 1:
        numbers = base.atoms(sp.Rational)
        bits = max((max(abs(n.p), n.q).bit_length() for n in numbers), default=0)
        digits = 0.3 * bits
        inner = max((abs(p.exp) for p in base.atoms(sp.Pow) if p.exp.is_Rational), default=1)
        if size * max(inner, 1) > MAX_EXPONENT or size * digits > MAX_DIGITS:
            raise NotationError(
                f"a power is past the limit (exponent {MAX_EXPONENT}, result {MAX_DIGITS} digits)"
            )
    return base**exponent


def _with_matrices(op: str, args: list[Any]) -> Any:
    """A sum or product of which some part is a matrix."""
    try:
        return reduce(operator.add if op == "add" else operator.mul, args)
    except (sp.ShapeError, TypeError):  # TypeError: a matrix plus a scalar
        raise NotationError("the sizes of these matrices do not fit together") from None


def _called(name: str, args: list[Any]) -> sp.Expr:
    if name in ("min", "max"):
        try:
            return FUNCTIONS[name](*args)
        except (ValueError, TypeError):  # sympy raises either where it cannot compare
            raise NotationError("min and max need real arguments") from None
    if name == "exp" and args[0].has(sp.log):
        # sympy makes exp(n ln b) the power b^n, so n has the limit of an exponent.
        _raised(sp.S(2), args[0].as_coeff_Mul()[0])
    return FUNCTIONS[name](*args)


def _scalar_operands(node: Node, args: list[Any]) -> list[Any]:
    """Those of a node's operands that cannot be matrices."""
    if node.op in ("pow", "matrix", "call", "arbitrary", "delayed"):
        return args
    return args[1:] if node.op == "div" else []


def _is_astronomical(operand: Any) -> bool:
    """A constant such as exp(exp(15)), whose own exponential or sine would take hours."""
    if operand.is_Matrix or not operand.is_number or operand.is_Atom:
        return False
    return bool(sp.Abs(operand.evalf(5)) > 10**MAX_DIGITS)


def _apply(node: Node, args: list[Any]) -> Any:
    match node.op:
        case "number":
            return sp.Rational(node.value)
        case "symbol":
            return node.value
        case "constant":
            return {"i": sp.I, "pi": sp.pi, "e": sp.E}[node.value]
        case "add" | "mul" if any(a.is_Matrix for a in args):
            return _with_matrices(node.op, args)
        case "add":
            return sp.Add(*args)
        case "mul":
            return sp.Mul(*args)
        case "neg":
            return -args[0]
        case "div":
            return args[0] / args[1]
        case "pow":
            return _raised(*args)
        case "matrix":
            return sp.ImmutableMatrix(len(args) // node.value, node.value, args)
        case "delayed":
            return Delayed(*args)
        case "arbitrary":
            return Arbitrary(*node.value, args[0])
        case "mark":
            return args[0]
        case "call" if node.value in FUNCTIONS:
            return _called(node.value, args)
        case "relation":
            raise NotationError("an expression is needed here, not an equation or inequality")
    raise NotationError("derivatives and derived quantities belong in a claim")


def value(node: Node, meaning: Meaning | None = None) -> Any:
    """The tree as a sympy expression or matrix. `meaning` may give any node a value first."""
    given = None if meaning is None else meaning(node)
    if given is not None:
        return given
    args = [value(child, meaning) for child in node.args]
    if any(operand.is_Matrix for operand in _scalar_operands(node, args)):
        raise NotationError("a matrix or list stands where a single value is needed")
    if node.op in ("call", "pow") and any(map(_is_astronomical, args)):
        raise NotationError(f"a number here is past the limit of {MAX_DIGITS:,} digits")
    result = _apply(node, args)
    if result in (sp.zoo, sp.nan) or (node.op == "div" and args[1] == 0):
        raise NotationError("the formula divides by zero, or takes its logarithm")
    return result


def relations(node: Node, meaning: Meaning | None = None) -> list[Relation]:
    """a < b <= c as [a < b, b <= c]. An equation between matrices gives one for each entry."""
    if node.op != "relation":
        raise NotationError("an equation or inequality is needed here")
    sides = [value(side, meaning) for side in node.args]
    chain = []
    for left, op, right in zip(sides, node.value, sides[1:], strict=False):
        lefts, rights = (list(side) if side.is_Matrix else [side] for side in (left, right))
        if rights == [0]:  # a zero stands for a zero matrix of any size
            rights *= len(lefts)
        if len(lefts) != len(rights):
            raise NotationError("the two sides differ in size")
        chain += [Relation(a, op, b) for a, b in zip(lefts, rights, strict=True)]
    return chain


def _needs_the_audit(tree: Node) -> bool:
    """Whether a formula holds a derived quantity or calculus, and so has no value of its own."""
    return any(
        node.op == "quantity" or (node.op == "call" and node.value in OPERATORS)
        for _, node in tree.walk()
    )


def check_powers(tree: Node) -> None:
    """Refuse a power past the limit at once, in a formula that is evaluated only later."""
    for _, node in tree.walk():
        if node.op != "pow":
            continue
        exponent = node.args[1]
        single_digit = exponent.op == "number" and len(exponent.value) == 1
        if not single_digit and not _needs_the_audit(node):
            value(node)
