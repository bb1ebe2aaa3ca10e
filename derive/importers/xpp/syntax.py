"""The grammar of XPPAUT's formulas, with XPPAUT's own order of operations.

sum     := product (("+" | "-" | "|") product)*
product := signed (("*" | "/" | "&") signed)*
signed  := ("+" | "-")* power
power   := atom (("^" | "<" | "==" | ...) ("+" | "-")* atom)*

A comparison binds as tightly as a power, so a + b > c is a + (b > c).
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NoReturn

from derive.errors import InputError
from derive.importers.algebra import MAX_DEPTH
from derive.notation.tokens import MAX_LENGTH
from derive.notation.tree import Node

NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"

_TOKEN = re.compile(rf"({NUMBER}|[a-z_][a-z_0-9]*|[<>=!]=|[-+*/^()<>&|,])|(\S)")
_OPERATIONS = {"*": "mul", "/": "div", "&": "and", "|": "or", "^": "pow", "==": "="}
_TIGHTEST = ("^", "<", ">", "<=", ">=", "==", "!=")


def parse(text: str) -> Node:
    """A tree of numbers, names, calls by name, and the operations of `Algebra.apply`."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"the formula is longer than the limit of {MAX_LENGTH:,} characters.")
    parser = _Parser(text)
    tree = parser.sum()
    parser.expect("")
    return tree


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = []
        for token, stray in _TOKEN.findall(text.replace("**", "^")):
            if stray:
                raise InputError(f"'{stray}' has no meaning in a formula.")
            self.tokens.append(token)
        self.tokens.append("")
        self.index = 0
        self.depth = 0

    def accept(self, *signs: str) -> str | None:
        token = self.tokens[self.index]
        if token not in signs:
            return None
        self.index += 1
        return token

    def expect(self, sign: str) -> None:
        if self.accept(sign) is None:
            self.fail()

    def fail(self) -> NoReturn:
        if self.tokens[self.index] == ",":
            raise InputError("a comma has no meaning here; a decimal needs a point, as in 0.5.")
        raise InputError(f"'{self.text[:60]}' is not a formula; check its signs and brackets.")

    def sum(self) -> Node:
        self.depth += 1
        if self.depth > MAX_DEPTH // 2:
            raise InputError("the formula is past the limit on nesting.")
        terms = [self.product()]
        while sign := self.accept("+", "-", "|"):
            term = self.product()
            if sign == "|":
                terms = [Node("or", (Node("add", tuple(terms)), term))]
            else:
                terms.append(Node("neg", (term,)) if sign == "-" else term)
        self.depth -= 1
        return terms[0] if len(terms) == 1 else Node("add", tuple(terms))

    def product(self) -> Node:
        node = self.signed(self.power)
        while sign := self.accept("*", "/", "&"):
            node = Node(_OPERATIONS[sign], (node, self.signed(self.power)))
        return node

    def signed(self, operand: Callable[[], Node]) -> Node:
        negative = False
        while sign := self.accept("+", "-"):
            if sign == "-":
                negative = not negative
        node = operand()
        return Node("neg", (node,)) if negative else node

    def power(self) -> Node:
        node, previous = self.atom(), ""
        while sign := self.accept(*_TIGHTEST):
            if sign == previous == "^":
                raise InputError("a^b^c can be read in two ways; add brackets.")
            node = Node(_OPERATIONS.get(sign, sign), (node, self.signed(self.atom)))
            previous = sign
        return node

    def atom(self) -> Node:
        token = self.tokens[self.index]
        if token == "(":
            return self.bracket()
        if not re.match(r"[\w.]", token):
            self.fail()
        self.index += 1
        if re.fullmatch(NUMBER, token):
            return Node("number", value=token)
        if token == "if":
            condition = self.bracket()
            self.expect("then")
            then = self.bracket()
            self.expect("else")
            return Node("if", (condition, then, self.bracket()))
        if not self.accept("("):
            return Node("name", value=token)
        if self.accept(")"):
            return Node("call", (), token)
        arguments = [self.sum()]
        while self.accept(","):
            arguments.append(self.sum())
        self.expect(")")
        return Node("call", tuple(arguments), token)

    def bracket(self) -> Node:
        self.expect("(")
        node = self.sum()
        self.expect(")")
        return node
