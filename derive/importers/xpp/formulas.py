"""The values of XPPAUT's formulas."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import sympy as sp

from derive.errors import InputError
from derive.importers.algebra import Algebra, exact
from derive.importers.switches import RANDOM, Unsupported
from derive.importers.xpp.syntax import parse
from derive.notation.atoms import TIME
from derive.notation.tree import FUNCTIONS, Node
from derive.notation.vocabulary import nearest

_SYNONYMS = {"log": "ln", "asin": "arcsin", "acos": "arccos", "atan": "arctan"}
_SYNONYMS |= {"flr": "floor", "ceil": "ceiling"}
_BUILT_IN = {*FUNCTIONS, *RANDOM, "heav", "sign", "floor", "ceiling", "mod", "not"}
_REFUSED = {
    r"\b(int)\s*[\[{]": "a distributed delay ({}{{...}})",
    r"\b(sum(?=\s*\(.*\)\s*of\b)|shift|ishift|del_shft)\s*\(": "an array function ({})",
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
        symbols: Mapping[str, sp.Expr],
        definitions: Mapping[str, Definition],
        variables: Collection[sp.Symbol],
    ) -> None:
        self.symbols = symbols
        self.definitions = definitions
        self.algebra = Algebra(variables)

    def evaluate(self, text: str, local: Mapping[str, sp.Expr]) -> sp.Expr:
        text = text.lower().strip()
        for pattern, construct in _REFUSED.items():
            if match := re.search(pattern, text):
                raise Unsupported(construct.format(match[1]))

        def visit(node: Node) -> sp.Expr:
            with self.algebra.step():
                if node.op == "number":
                    return exact(node.value)
                if node.op == "name":
                    return self.named(node.value, local)
                arguments = [visit(argument) for argument in node.args]
                if node.op == "call":
                    return self.call(node.value, arguments)
                return self.algebra.apply(node.op, arguments)

        return visit(parse(text))

    def named(self, word: str, local: Mapping[str, sp.Expr]) -> sp.Expr:
        if word in local:
            return local[word]
        if word in self.symbols:
            return self.symbols[word]
        if word in self.definitions:
            return self.defined(word, [])
        if word == "pi":
            return sp.pi
        if word == "t":
            return TIME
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
        if _SYNONYMS.get(name, name) not in _BUILT_IN or not arguments:
            raise InputError(f"no function '{name}' of {len(arguments)} argument(s) is known.")
        return self.algebra.apply(_SYNONYMS.get(name, name), arguments)

    def defined(self, name: str, arguments: list[sp.Expr]) -> sp.Expr:
        definition = self.definitions[name]
        if len(arguments) != len(definition.arguments):
            raise InputError(f"'{name}' takes {len(definition.arguments)} argument(s).")
        local = dict(zip(definition.arguments, arguments, strict=True))
        return self.algebra.expand(name, lambda: self.evaluate(definition.text, local))
