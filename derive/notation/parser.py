r"""One parser for plain text and LaTeX. docs/notation.md states its rules.

relation := sum (("=" | "<" | ...) sum)*
sum      := ["-"] term (("+" | "-") term)*
term     := run (("*" | "/") run)*
run      := power power*                  (juxtaposition)
power    := atom ["^" exponent]
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Any

import sympy as sp

from derive.notation.atoms import COMPARISONS
from derive.notation.scanner import CLOSERS, Scanner
from derive.notation.tokens import NotationError, Token, script_end
from derive.notation.tree import FUNCTIONS, GAMMA_DELAY, OPERATORS, Formula, Node, relations, value
from derive.notation.unsupported import construct_at
from derive.notation.vocabulary import Vocabulary, spell

MAX_DEPTH = 50

_MATRICES = ("matrix", "pmatrix", "bmatrix", "Bmatrix", "vmatrix", "array", "smallmatrix")
_EXTREMES = {"∨": "max", "∧": "min"}
_UNCLEAR_EXTREME = (
    r"\vee and \wedge are the larger and the smaller of two terms: put brackets round a sum, "
    'and make a claim of each side of an "or"'
)
_MINUS_ONE = Node("neg", (Node("number", value="1"),))

SLASH = "a product written after a slash belongs to the denominator"
SLASH_ENDS = "a denominator in brackets, or a number under a number, ends there"
BARE_ARGUMENT = "a function without brackets takes the whole product that follows it"
EULER = "e with symbols in its exponent is the exponential function, not the parameter e"
PARTIAL = "a partial derivative holds every other symbol fixed"


class _Parser(Scanner):
    """Recursive descent, one method for each rule of the grammar.

    With `other_slash`, each doubtful denominator is read the opposite way.
    """

    def __init__(self, text: str, vocabulary: Vocabulary, other_slash: bool = False) -> None:
        super().__init__(text, vocabulary)
        self.other_slash = other_slash
        self.depth = 0

    def check_depth(self, depth: int) -> None:
        if depth > MAX_DEPTH:
            self.fail(f"the formula is nested deeper than the limit of {MAX_DEPTH}")

    def whole(self) -> Node:
        sides, signs = [self.sum()], []
        while sign := self.accept(*COMPARISONS):
            signs.append(sign)
            sides.append(self.sum())
        if self.token.kind != "stop":
            self.unexpected("an operator")
        return Node("relation", tuple(sides), tuple(signs)) if signs else sides[0]

    def sum(self) -> Node:
        terms = [self.signed(self.term)]
        while self.token.text in ("+", "-"):
            terms.append(self.signed(self.term))
        if self.token.text in _EXTREMES and len(terms) == 1:
            return self.extreme(terms[0])
        if self.token.text in _EXTREMES:
            self.fail(_UNCLEAR_EXTREME)
        return _joined("add", terms)

    def extreme(self, first: Node) -> Node:
        r"""a \vee b is the larger, and a \wedge b the smaller."""
        sign, operands = self.token.text, [first]
        is_after_a_relation = not self.open and any(
            token.text in COMPARISONS for token in self.tokens[: self.index]
        )
        while self.accept(sign):
            operands.append(self.term())
        # In a < b \vee c < d, the sign means "or".
        is_logical = is_after_a_relation and self.token.text in COMPARISONS
        if is_logical or self.token.text in ("+", "-", *_EXTREMES):
            self.fail(_UNCLEAR_EXTREME)
        return Node("call", tuple(operands), _EXTREMES[sign])

    def signed(self, operand: Callable[[], Node]) -> Node:
        negative = False
        while sign := self.accept("+", "-"):
            if sign == "-":
                negative = not negative
        node = operand()
        return Node("neg", (node,)) if negative else node

    def term(self) -> Node:
        factors, slashes = self.run(), 0
        while sign := self.accept("*", "/"):
            bracketed = self.token.text in CLOSERS
            signed = self.token.text in ("+", "-")
            following = [self.signed(self.power), *self.run(optional=True)]
            if sign == "*":
                factors += following
                continue
            slashes += 1
            self.check_depth(self.depth + slashes)
            number_under_number = factors[-1].op == "number" and following[0].op == "number"
            ends_early = bracketed or signed or number_under_number
            if len(following) > 1:
                self.rules[SLASH_ENDS if ends_early else SLASH] = None
            if self.other_slash:
                ends_early = not ends_early
            cut = 1 if ends_early else len(following)
            quotient = Node("div", (_joined("mul", factors), _joined("mul", following[:cut])))
            factors = [quotient, *following[cut:]]
        return _joined("mul", factors)

    def run(self, optional: bool = False, until_function: bool = False) -> list[Node]:
        """Factors that stand side by side."""
        factors = [] if optional else [self.power()]
        while self.starts_atom() and not (until_function and self.function_name()):
            digits = self.token.kind == "digit" and self.tokens[self.index - 1].kind == "digit"
            if digits and (not factors or factors[-1].op == "number"):
                self.unexpected("an operator between two numbers")
            factors.append(self.power())
        return factors

    def starts_atom(self) -> bool:
        token = self.token
        if token.kind != "sign":
            return token.kind not in ("stop", "end")
        if token.text == "|":
            return not self.open or self.open[-1] != "|"
        return token.text in CLOSERS

    def power(self) -> Node:
        self.depth += 1
        self.check_depth(self.depth)
        bare_e = self.token.text == "e"
        node = self.atom()
        if self.accept("^"):
            exponent = self.signed(self.power)
            if bare_e and node.op == "symbol" and node.value.name == "e" and exponent.symbols:
                self.rules[EULER] = None
                node = Node("constant", value="e")
            euler = node == Node("constant", value="e")
            node = Node("call", (exponent,), "exp") if euler else Node("pow", (node, exponent))
        self.depth -= 1
        return node

    def atom(self) -> Node:
        token = self.token
        if token.kind == "digit" or token.text == ".":
            return self.number()
        if token.kind == "begin":
            return self.matrix()
        if token.kind == "sign" and token.text in CLOSERS:
            return self.bracket()
        if token.kind == "macro" and token.text in ("frac", "dfrac", "tfrac", "cfrac"):
            self.index += 1
            if derivative := self.time_derivative() or self.partial_derivative():
                return derivative
            return Node("div", (self.argument(), self.argument()))
        if token.kind not in ("letter", "greek", "macro"):
            self.unexpected("a symbol, a number or a bracket")
        if function := self.function_name():
            name, self.index = function
            if name == GAMMA_DELAY:
                return self.gamma_delay(token)
            return self.quantity(name) if name in self.vocabulary.quantities else self.call(name)
        return self.symbol()

    def argument(self) -> Node:
        r"""A macro's argument: a group, or one token as in \frac12."""
        token = self.token
        if token.kind == "digit":
            self.index += 1
            return Node("number", value=token.text)
        if token.kind == "macro" and token.text.endswith("frac"):
            self.unexpected("an argument in braces")
        if token.kind == "sign":
            return self.atom()  # a group, whose depth `power` counts
        self.depth += 1
        self.check_depth(self.depth)
        node = self.atom()
        self.depth -= 1
        return node

    def items(self) -> list[Node]:
        """The comma-separated contents of the bracket at the cursor."""
        opener = self.token
        self.index += 1
        self.open.append(opener.text)
        items = [self.sum()]
        while self.accept(","):
            items.append(self.sum())
        closer = CLOSERS[opener.text]
        if not self.accept(closer):
            if self.token.kind == "stop":
                self.fail("this bracket is never closed", opener)
            self.unexpected("'|'" if closer == ")|" else f"'{closer}'")
        self.open.pop()
        return items

    def bracket(self) -> Node:
        """A group, an absolute value, or in a claim a list, which is a column or a matrix."""
        opener = self.token
        items = self.items()
        if len(items) == 1:
            return Node("call", (items[0],), "abs") if "|" in opener.text else items[0]
        if not self.vocabulary.claim:
            self.fail("a comma has no meaning here; a decimal needs a point, as in 0.5", opener)
        if all(row.op == "matrix" for row in items):
            return self.table([list(row.args) for row in items], opener)
        return Node("matrix", tuple(items), 1)

    def matrix(self) -> Node:
        opener = self.token
        if opener.text not in _MATRICES or not self.vocabulary.claim:
            what = "piecewise terms are" if opener.text == "cases" else f"'{opener.text}' is"
            self.fail(f"{what} not supported here")
        self.index += 1
        if opener.text == "array":
            self.index = min(script_end(self.tokens, self.index), len(self.tokens) - 1)
        self.open.append("matrix")
        rows = [[self.sum()]]
        while sign := self.accept("&", r"\\"):
            if sign == "&":
                rows[-1].append(self.sum())
            elif self.token.kind != "end":
                rows.append([self.sum()])
        if self.token.kind != "end":
            self.unexpected(rf"'\end{{{opener.text}}}'")
        self.open.pop()
        self.index += 1
        node = self.table(rows, opener)
        return Node("call", (node,), "det") if opener.text == "vmatrix" else node

    def table(self, rows: list[list[Node]], opener: Token) -> Node:
        if len({len(row) for row in rows}) > 1:
            self.fail("the rows of this matrix differ in length", opener)
        return Node("matrix", tuple(entry for row in rows for entry in row), len(rows[0]))

    def time_derivative(self) -> Node | None:
        r"""\frac{dX}{dt}, in a claim."""
        middle = script_end(self.tokens, self.index)
        if not self.vocabulary.claim or spell(self.tokens[middle : middle + 4]) != "{dt}":
            return None
        if spell(self.tokens[self.index : self.index + 2]) != "{d":
            return None
        self.index += 2
        node = self.power()
        if not self.accept("}"):
            self.unexpected("'}'")
        self.index += 4
        return Node("call", (node,), "rate")

    def partial_derivative(self) -> Node | None:
        r"""\frac{\partial^2 f}{\partial x \partial y} or \frac{\partial}{\partial x}(f)."""
        if not self.vocabulary.claim or self.ahead(2) not in (["{", "partial"], ["{", "∂"]):
            return None
        start = self.token
        self.index += 2
        order = self.derivative_order()
        node = None if self.token.text == "}" else self.power()
        if node and node.op == "symbol" and self.point_follows():
            self.arguments_of_a_name()
        if not (self.accept("}") and self.accept("{")):
            self.unexpected("the end of the function; put a product or sum in brackets")
        variables: list[Node] = []
        while self.token.text in ("partial", "∂"):
            self.index += 1
            variables += [self.atom()] * self.derivative_order()
        is_whole = len(variables) == order and all(x.op == "symbol" for x in variables)
        if not (is_whole and self.accept("}")):
            self.fail(r"write a partial derivative as \frac{\partial f}{\partial x}", start)
        if node is None:
            if self.token.text not in CLOSERS:
                self.unexpected("a bracket round what is differentiated")
            node = self.power()
        elif self.point_follows():
            self.fail("leave out the point at which the derivative is taken, and name it in `at`")
        self.rules[PARTIAL] = None
        for variable in variables:
            node = self.derivative(node, variable)
        return node

    def derivative(self, node: Node, variable: Node) -> Node:
        """That of u(0) or u(x^*) by x is the slope of the arbitrary function u there."""
        if node.op == "arbitrary":
            function, order = node.value
            is_its_own = self.vocabulary.functions[function].name == variable.value.name
            inside = (part.value for _, part in node.walk() if part.op == "symbol")
            if order >= 0 and is_its_own and variable.value not in inside:
                return Node("arbitrary", node.args, (function, order + 1))
        return Node("call", (node, variable), "diff")

    def derivative_order(self) -> int:
        if not self.accept("^"):
            return 1
        order = self.argument()
        if order.op != "number" or order.value not in tuple("123456789"):
            self.fail("the order of a derivative must be from 1 to 9")
        return int(order.value)

    def point_follows(self) -> bool:
        """Whether a list or a lone symbol or number follows in brackets, and so no factor."""
        if self.token.text != "(":
            return False
        start = self.index
        items = self.items()
        self.index = start
        return len(items) > 1 or items[0].op in ("symbol", "number")

    def arguments_of_a_name(self) -> None:
        """Move past the (x, y) of f(x, y)."""
        opener = self.token
        if not all(x.op == "symbol" and x.value in self.vocabulary.timed for x in self.items()):
            self.fail("only variables can be the arguments; name an equilibrium in `at`", opener)

    def call(self, name: str) -> Node:
        r"""The arguments of the function `name`, with any power between, as in \sin^2 x."""
        start, exponent = self.token, None
        if name == "sqrt" and self.token.text == "[":
            degree = self.bracket()
            return Node("pow", (self.argument(), Node("div", (Node("number", value="1"), degree))))
        if self.accept("^"):
            exponent = self.signed(self.argument)
            if exponent == _MINUS_ONE and f"arc{name}" in FUNCTIONS:
                name, exponent = f"arc{name}", None
        if self.token.text in CLOSERS and "|" not in self.token.text:
            args = self.items()
        elif name == "sqrt":
            args = [self.power()]
        else:
            factors = self.run(until_function=True)
            if any(f.op in ("add", "div") for f in factors[1:]) or self.token.text in ("/", "*"):
                self.rules[BARE_ARGUMENT] = None
            args = [_joined("mul", factors)]
        allowed = OPERATORS.get(name, (1,))
        if len(args) not in allowed and name not in ("min", "max"):
            self.fail(f"{name} takes {allowed[0]} argument(s); a decimal needs a point", start)
        node = Node("call", tuple(args), name)
        return Node("pow", (node, exponent)) if exponent else node

    def gamma_delay(self, start: Token) -> Node:
        """The call itself in an equation, and elsewhere the variable that stands for it."""
        args = self.items() if self.token.text == "(" else []
        if len(args) != 3:
            self.fail(f"write {GAMMA_DELAY}(x, n, a), with the shape n and the rate a", start)
        if self.vocabulary.stages is None:
            return Node("call", tuple(args), GAMMA_DELAY)
        stage = self.vocabulary.stages.get(tuple(map(value, args)))
        if stage is None:
            self.fail(f"no equation has this {GAMMA_DELAY}, with these very arguments", start)
        return Node("symbol", value=stage)

    def symbol(self) -> Node:
        start = self.token
        if constant := self.upright_constant():
            return constant
        declared = self.vocabulary.match(self.tokens, self.index)
        is_dot = start.kind == "macro" and start.text in ("dot", "Dot")
        if declared is None and is_dot and self.vocabulary.claim:
            return self.dotted()
        if declared is None and (primed := self.vocabulary.primed(self.tokens, self.index)):
            return self.primed(*primed)
        if declared is None or self.spells_pi(start):
            return self.constant()
        symbol, end = declared
        following = self.tokens[end]
        if start.kind == "letter" and following.kind == "letter" and not following.spaced:
            self.check_split(start, end)
        self.index = end
        if symbol in self.vocabulary.functions:
            return self.arbitrary(symbol)
        node = Node("symbol", value=symbol)
        return self.timed(node) if symbol in self.vocabulary.timed else node

    def primed(self, symbol: sp.Symbol, end: int) -> Node:
        """x', x'' or x'(t). The f'(x) of a name f would be a slope, and no rate."""
        self.index = end
        node = Node("call", (Node("symbol", value=symbol),), "rate")
        if self.accept("'"):
            node = Node("call", (node,), "rate")
        is_a_name = symbol not in self.vocabulary.timed
        has_argument = is_a_name and self.token.text == "(" and not self.token.spaced
        if self.ahead(3) == ["(", "t", ")"]:
            self.index += 3
        elif has_argument or self.time_at(self.index) or self.point_follows():
            self.fail("a prime is the rate at the time t; write a slope as diff(f, x)")
        return node

    def dotted(self) -> Node:
        r"""\dot{x}, and \dot{x}_1 as \dot{x_1}."""
        self.index += 1
        tokens, end = self.tokens, script_end(self.tokens, self.index)
        if self.token.text == "{" and end + 2 < len(tokens) and tokens[end].text == "_":
            after = min(script_end(tokens, end + 1), len(tokens) - 1)
            tokens[end - 1 : after] = [*tokens[end:after], tokens[end - 1]]
        node = self.argument()
        if self.ahead(3) == ["(", "t", ")"]:
            self.index += 3
        return Node("call", (node,), "rate")

    def timed(self, variable: Node) -> Node:
        """x(t) or x(t - lag), also with a power between, as in x^2(t)."""
        start, exponent = self.index, None
        if self.token.text == "^":
            after = script_end(self.tokens, start + 1)
            if not self.time_at(after):
                return variable
            self.index += 1
            exponent = self.argument()
        if not self.time_at(self.index):
            return variable
        closer = CLOSERS[self.token.text]
        self.index += 2
        if not self.accept(closer):
            if self.token.text != "-":
                self.fail("only past values are supported, as in x(t - tau)")
            self.open.append("(")
            shift = self.sum()
            self.open.pop()
            if not self.accept(closer):
                self.unexpected(f"'{closer}'")
            terms = shift.args if shift.op == "add" else (shift,)
            lag = [t.args[0] if t.op == "neg" else Node("neg", (t,)) for t in terms]
            variable = Node("delayed", (variable, _joined("add", lag)))
        return Node("pow", (variable, exponent)) if exponent else variable

    def arbitrary(self, function: sp.Symbol) -> Node:
        """u(x), u'(x), u_x(x), the square u^2(x), or the inverse u^{-1}(z)."""
        order, power = 0, ""
        while self.accept("'"):
            order += 1
        if self.token.text in ("_", "^"):
            end = script_end(self.tokens, self.index + 1)
            script = spell(self.tokens[self.index : end]).replace("{", "").replace("}", "")
            argument = self.vocabulary.functions[function].name
            is_derivative = script.startswith("_") and not script[1:].replace(argument, "")
            if script == "^-1":
                order = -1
            elif re.fullmatch(r"\^[2-9]", script):
                power = script[1]
            elif is_derivative:
                order = script.count(argument)
            else:
                self.fail(f"write {function}(..), {function}'(..) or {function}^{{-1}}(..)")
            self.index = min(end, len(self.tokens) - 1)
        if self.token.text not in ("(", "["):
            self.unexpected(f"the argument of the function {function}")
        node = Node("arbitrary", (self.bracket(),), (function, order))
        return Node("pow", (node, Node("number", value=power))) if power else node


def _joined(op: str, parts: list[Node]) -> Node:
    return parts[0] if len(parts) == 1 else Node(op, tuple(parts))


def parse(text: str, vocabulary: Vocabulary) -> Formula:
    """Read a formula, or raise `NotationError` with the position of the trouble."""
    parser = _Parser(text, vocabulary)
    try:
        tree = parser.whole()
    except NotationError as error:
        variables = [x.name for x in vocabulary.timed]
        in_a_model = variables and not vocabulary.claim
        if in_a_model and (refusal := construct_at(text, error.position, variables)):
            raise NotationError(refusal, error.position) from None
        raise
    other = None
    if SLASH in parser.rules or SLASH_ENDS in parser.rules:
        other = _Parser(text, vocabulary, other_slash=True).whole()
    return Formula(text, tree, tuple(parser.rules), other)


def read(
    text: str, symbols: Iterable[sp.Symbol], functions: dict[sp.Symbol, sp.Symbol] | None = None
) -> Any:
    """A formula in the given symbols as an expression, a matrix or a list of relations."""
    symbols, functions = list(symbols), functions or {}
    vocabulary = Vocabulary(timed=frozenset(symbols), functions=functions, claim=True)
    tree = parse(text, vocabulary.including([*symbols, *functions])).tree
    return relations(tree) if tree.op == "relation" else value(tree)
