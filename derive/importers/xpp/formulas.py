"""XPPAUT's formulas. They are Python's but for `^`, so `ast` parses them; nothing is run."""

from __future__ import annotations

import ast
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import TypeGuard

import sympy as sp

from derive.errors import InputError
from derive.importers.algebra import Algebra, Unsupported, exact
from derive.notation.tokens import MAX_LENGTH
from derive.notation.tree import FUNCTIONS
from derive.notation.vocabulary import nearest

_ATOM = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|[a-z_][a-z_0-9]*")
_OPERATORS = {ast.Add: "add", ast.Mult: "mul", ast.Div: "div", ast.Pow: "pow"}
_SYNONYMS = {"log": "ln", "asin": "arcsin", "acos": "arccos", "atan": "arctan"}
_REFUSED = {
    r"\b(if|heav|sign|flr|ceil|mod|not)\s*\(": "a piecewise term ({})",
    r"([<>&|]|[=!]=)": "a piecewise term (the condition {})",
    r"\b(int)\s*[\[{]": "a distributed delay ({}{{...}})",
    r"\b(ran|normal|poisson)\s*\(": "a random term ({})",
    r"\b(sum|shift|ishift|del_shft)\s*\(": "an array function ({})",
    r"\bdelay\s*\(\s*(\w+')": "a neutral delay (of {})",
}


@dataclass(frozen=True)
class Definition:
    text: str
    line: int
    arguments: tuple[str, ...] = ()


class Scope:
    """The names of one file, in lower case."""

    def __init__(
        self,
        symbols: Mapping[str, sp.Symbol],
        definitions: Mapping[str, Definition],
        variables: Collection[sp.Symbol],
    ) -> None:
        self.symbols = symbols
        self.definitions = definitions
        self.algebra = Algebra(variables)

    def evaluate(self, text: str, local: Mapping[str, sp.Expr]) -> sp.Expr:
        tree, atoms = _parse(text.lower().strip())

        def visit(node: ast.expr) -> sp.Expr:
            with self.algebra.step():
                match node:
                    case ast.Name(name):
                        return self.atom(atoms[name], local)
                    case ast.Call(ast.Name(name), arguments, []):
                        return self.call(atoms[name], [visit(a) for a in arguments])
                    case ast.UnaryOp(ast.UAdd(), operand):
                        return visit(operand)
                    case ast.UnaryOp(ast.USub(), operand):
                        return self.algebra.apply("neg", [visit(operand)])
                    case ast.BinOp(op=ast.Add() | ast.Sub()):
                        return self.algebra.apply("add", [visit(term) for term in _terms(node)])
                    case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                        sides = [visit(left), visit(right)]
                        return self.algebra.apply(_OPERATORS[type(operator)], sides)
                raise InputError(f"'{text.strip()[:60]}' is not a formula.")

        return visit(tree)

    def atom(self, word: str, local: Mapping[str, sp.Expr]) -> sp.Expr:
        if word[0] in "0123456789.":
            return exact(word)
        if word in local:
            return local[word]
        if word in self.symbols:
            return self.symbols[word]
        if word in self.definitions:
            return self.defined(word, [])
        if word == "pi":
            return sp.pi
        if word == "t":
            raise Unsupported("a term that depends on the time t")
        raise InputError(
            f"unknown name '{word}'; {nearest(word, [*self.symbols, *self.definitions])}"
        )

    def call(self, name: str, arguments: list[sp.Expr]) -> sp.Expr:
        if name in self.definitions:
            return self.defined(name, arguments)
        if name == "delay" and len(arguments) == 2:
            return self.algebra.delay(*arguments)
        if name == "log10":
            return self.algebra.apply("ln", arguments) / sp.log(10)
        if _SYNONYMS.get(name, name) not in FUNCTIONS or not arguments:
            raise InputError(f"no function '{name}' of {len(arguments)} argument(s) is known.")
        return self.algebra.apply(_SYNONYMS.get(name, name), arguments)

    def defined(self, name: str, arguments: list[sp.Expr]) -> sp.Expr:
        definition = self.definitions[name]
        if len(arguments) != len(definition.arguments):
            raise InputError(f"'{name}' takes {len(definition.arguments)} argument(s).")
        local = dict(zip(definition.arguments, arguments, strict=True))
        return self.algebra.expand(name, lambda: self.evaluate(definition.text, local))


def _terms(node: ast.expr) -> list[ast.expr]:
    """The terms of a sum, which `ast` nests one level deeper for each."""
    terms = []
    while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        negative = isinstance(node.op, ast.Sub)
        terms.append(ast.UnaryOp(ast.USub(), node.right) if negative else node.right)
        node = node.left
    return [node, *reversed(terms)]


def _parse(text: str) -> tuple[ast.expr, dict[str, str]]:
    """The tree, in which names and numbers are placeholders: `lambda` is a keyword to Python."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula is longer than the limit of {MAX_LENGTH:,} characters.")
    for pattern, construct in _REFUSED.items():
        if match := re.search(pattern, text):
            raise Unsupported(construct.format(match[1]))
    atoms: dict[str, str] = {}

    def placeholder(match: re.Match[str]) -> str:
        atoms[f"a{len(atoms)}"] = match[0]
        return f" a{len(atoms) - 1} "

    source = _ATOM.sub(placeholder, text).replace("^", "**").strip()
    if stray := re.search(r"[^a\d\s()+*/,-]", source):
        raise InputError(f"'{stray[0]}' has no meaning in a formula.")
    try:
        tree = ast.parse(source, mode="eval").body
    except (SyntaxError, RecursionError, MemoryError) as error:
        if not isinstance(error, SyntaxError) or "too many nested" in error.msg:
            raise InputError("the formula is past the limit on nesting.") from None
        raise InputError(f"'{text[:60]}' is not a formula; check its signs and brackets.") from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Tuple):
            raise InputError("a comma has no meaning here; a decimal needs a point, as in 0.5.")
        if _is_tower(node):
            raise InputError("a^b^c can be read in two ways; add brackets.")
    return tree, atoms


def _is_tower(node: ast.AST) -> bool:
    """Whether this is a^b^c or a^-b^c. A bracket round the exponent would end after it does."""
    if not _is_power(node):
        return False
    exponent = node.right
    while isinstance(exponent, ast.UnaryOp):
        exponent = exponent.operand
    return _is_power(exponent) and exponent.end_col_offset == node.end_col_offset


def _is_power(node: ast.AST) -> TypeGuard[ast.BinOp]:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow)
