"""The slips that people make in a formula, as edits of its tree, the smallest first."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import sympy as sp

from derive.notation.tree import Node

Path = tuple[int, ...]

_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905
_REVERSED = {"<": ">", ">": "<", "<=": ">=", ">=": "<="}
_COUNTERPARTS = {"sin": "cos", "cos": "sin", "min": "max", "max": "min"}
# The digits, and the constants of the discriminants of a quadratic and a cubic.
_NUMBERS = (*range(1, 10), 12, 16, 18, 27)
_SMALL_FACTORS = (2, 3, 4)
# Pairs are made of at most this many signs.
MAX_PAIRED_SIGNS = 40
ONE = Node("number", value="1")


@dataclass(frozen=True)
class Edit:
    """The subtree at each path is replaced. With `keeps_terms`, only a comparison changes."""

    description: str
    changes: tuple[tuple[Path, Node], ...]
    keeps_terms: bool = False

    def applied(self, tree: Node) -> Node:
        """The edited tree. A new sum inside a sum becomes part of it."""
        for path, new in self.changes:
            tree = tree.replaced(path, new)
        if len(self.changes) == 1 and new.op == "add" and parent_op(tree, path) == "add":
            terms, k = tree.at(path[:-1]).args, path[-1]
            tree = tree.replaced(path[:-1], Node("add", (*terms[:k], *new.args, *terms[k + 1 :])))
        return tree

    def marked_before(self, tree: Node) -> Node:
        """The tree as it was, with the places of the edit marked."""
        return _marked(tree, [(path, tree.at(path)) for path, _ in self.changes])

    def marked_after(self, tree: Node) -> Node:
        """The edited tree, with the new parts marked."""
        return _marked(tree, self.changes)


def _marked(tree: Node, changes: Sequence[tuple[Path, Node]]) -> Node:
    for path, new in changes:
        tree = tree.replaced(path, new if new.op == "relation" else Node("mark", (new,)))
    return tree


def _edit(description: str, path: Path, new: Node) -> Edit:
    return Edit(description, ((path, new),))


# Building and reading trees


def number(value: object) -> Node:
    return Node("number", value=str(value))


def symbol(value: sp.Symbol) -> Node:
    return Node("symbol", value=value)


def negated(node: Node) -> Node:
    return node.args[0] if node.op == "neg" else Node("neg", (node,))


def power(base: Node, exponent: int) -> Node:
    return base if exponent == 1 else Node("pow", (base, number(exponent)))


def quotient(top: Node, bottom: Node) -> Node:
    return top if bottom == ONE else Node("div", (top, bottom))


def _operands(node: Node, op: str) -> tuple[Node, ...]:
    """The terms of a sum or the factors of a product. Anything else is its own only one."""
    return node.args if node.op == op else (node,)


def _joined(op: str, operands: Sequence[Node]) -> Node:
    return operands[0] if len(operands) == 1 else Node(op, tuple(operands))


def product(factors: Sequence[Node]) -> Node:
    flat = [part for factor in factors for part in _operands(factor, "mul") if part != ONE]
    return _joined("mul", flat) if flat else ONE


def monomial(expr: sp.Expr, order: Sequence[sp.Symbol]) -> Node | None:
    """The tree of a whole number times symbols of `order`. None for anything else."""
    coefficient, rest = expr.as_coeff_Mul()
    factors = sp.Mul.make_args(rest)
    if not coefficient.is_Integer or not all(factor in order for factor in factors):
        return None
    tree = product([number(abs(coefficient)), *(symbol(s) for s in order if s in factors)])
    return tree if coefficient > 0 else negated(tree)


def exponential(exponent: Node) -> Node:
    return Node("call", (exponent,), "exp")


def node_count(tree: Node) -> int:
    return sum(1 for _ in tree.walk())


def parent_op(tree: Node, path: Path) -> str | None:
    """The operation that the subtree is an argument of; None for the whole tree."""
    return tree.at(path[:-1]).op if path else None


def is_term(tree: Node, path: Path) -> bool:
    """Whether the subtree is a whole product, which a missing factor would belong to."""
    if tree.at(path).op in ("relation", "matrix", "neg"):
        return False
    return parent_op(tree, path) not in ("mul", "div", "delayed")


# Words


def _text(node: Node) -> str | None:
    """A small product, quotient or power in plain text. None for anything else."""
    if node.op == "symbol":
        return str(node.value.name)
    if node.op in ("number", "constant"):
        return str(node.value)
    if node.op == "call" and node.value == "exp":
        exponent, sign = node.args[0], ""
        if exponent.op == "neg":
            exponent, sign = exponent.args[0], "-"
        return f"exp({sign}{_text(exponent)})" if _text(exponent) else None
    if node.op not in ("mul", "div", "pow") or node_count(node) >= 14:
        return None
    parts = [_text(arg) for arg in node.args]
    texts = [part for part in parts if part is not None]
    if len(texts) < len(parts):
        return None
    if node.op != "mul" and node.args[-1].op == "mul":
        texts[-1] = f"({texts[-1]})"
    return {"mul": " ", "div": "/", "pow": "^"}[node.op].join(texts)


def _spoken(node: Node) -> str:
    return _text(node) or "the marked part"


def _term_in_words(tree: Node, path: Path) -> str:
    """A term of the outermost sum is counted, and any other is marked."""
    index = path[-1]
    above_sum = (tree.at(path[:depth]).op for depth in range(len(path) - 1))
    if index < len(_ORDINALS) and all(op in ("relation", "neg") for op in above_sum):
        return f"the {_ORDINALS[index]} term"
    return "the marked term"


# The edits


def single(
    tree: Node, symbols: Sequence[sp.Symbol], lags: Sequence[Node], timed: Sequence[sp.Symbol]
) -> Iterator[Edit]:
    """Edits of one sign, operator, exponent, symbol, lag, factor or term.

    `symbols` may replace a symbol, and those in `timed` may be delayed by one of `lags`.
    """
    yield from _counterparts(tree)
    yield from _reversals(tree)
    yield from signs(tree)
    yield from _operators(tree)
    yield from _symbols(tree, symbols)
    yield from _exponents(tree)
    yield from _lags(tree, lags, timed)
    yield from _removals(tree)


def _counterparts(tree: Node) -> Iterator[Edit]:
    for path, node in tree.walk():
        if node.op == "call" and node.value in _COUNTERPARTS:
            other = _COUNTERPARTS[node.value]
            text = f"The marked {node.value} should be {other}."
            yield Edit(text, ((path, replace(node, value=other)),), keeps_terms=True)


def _reversals(tree: Node) -> Iterator[Edit]:
    """Each inequality of a chain reversed, and then all of them."""
    if tree.op != "relation":
        return

    def reversal(what: str, positions: Sequence[int]) -> Edit:
        ops = tuple(_REVERSED[op] if k in positions else op for k, op in enumerate(tree.value))
        change = (), replace(tree, value=ops)
        return Edit(f"The {what} should be reversed.", (change,), keeps_terms=True)

    inequalities = [k for k, op in enumerate(tree.value) if op in _REVERSED]
    for k in inequalities:
        if len(tree.value) == 1:
            yield reversal("inequality", [k])
        elif k < len(_ORDINALS):
            yield reversal(f"{_ORDINALS[k]} inequality", [k])
        else:
            yield reversal(f"inequality in position {k + 1}", [k])
    if len(inequalities) > 1:
        yield reversal("inequalities", inequalities)


def signs(tree: Node) -> Iterator[Edit]:
    for path, node in tree.walk():
        parent = parent_op(tree, path)
        if parent == "add":
            sign = "plus" if node.op == "neg" else "minus"
            text = f"The sign before {_term_in_words(tree, path)} should be {sign}."
        elif node.op in ("relation", "matrix"):
            continue
        elif parent is None:
            text = "The sign of the whole formula should be reversed."
        elif node.op == "neg" or parent in ("relation", "matrix", "call"):
            text = "The sign of the marked part should be reversed."
        else:
            continue
        yield _edit(text, path, negated(node))


def _operators(tree: Node) -> Iterator[Edit]:
    for path, node in tree.walk():
        if node.op == "arbitrary":
            function = node.value[0]
            for order, word in ((0, "function itself"), (1, "derivative"), (-1, "inverse")):
                new = replace(node, value=(function, order))
                yield _edit(f"The marked {function} should be the {word}.", path, new)
        elif node.op == "mul":
            for k in range(1, len(node.args)):
                left, right = product(node.args[:k]), product(node.args[k:])
                for word, term in (("plus", right), ("minus", negated(right))):
                    text = f"A {word} sign is missing after {_spoken(left)}."
                    yield _edit(text, path, Node("add", (left, term)))
        elif node.op == "div":
            yield _edit("The marked fraction is upside down.", path, Node("div", node.args[::-1]))


def _symbols(tree: Node, symbols: Sequence[sp.Symbol]) -> Iterator[Edit]:
    """One symbol or number for another. A square may stand for a product of two symbols."""
    for path, node in tree.walk():
        if node.op == "symbol":
            for other in symbols:
                if other != node.value:
                    text = f"The marked {node.value.name} should be {other.name}."
                    yield _as_higher_power(tree, path, other) or _edit(text, path, symbol(other))
        elif node.op == "pow" and node.args[0].op == "symbol" and node.args[1] == number(2):
            base = node.args[0]
            for other in symbols:
                if other != base.value:
                    new = product([base, symbol(other)])
                    yield _edit(f"The marked {_spoken(node)} should be {_spoken(new)}.", path, new)
        elif node.op == "number" and parent_op(tree, path) != "pow":
            # A factor or divisor of 1 is better left out, which another edit does.
            is_divisor = parent_op(tree, path) == "div" and path[-1] == 1
            is_idle_at_one = is_divisor or parent_op(tree, path) == "mul"
            for value in (v for v in _NUMBERS if not (is_idle_at_one and str(v) == "1")):
                yield _edit(f"The number {node.value} should be {value}.", path, number(value))


def _as_higher_power(tree: Node, path: Path, other: sp.Symbol) -> Edit | None:
    """Where `other` is a factor already: a x^2 should be x^3, and not x x^2."""
    if parent_op(tree, path) != "mul":
        return None
    term = tree.at(path[:-1])
    for k, factor in enumerate(term.args):
        base, exponent = factor.args if factor.op == "pow" else (factor, ONE)
        if base == symbol(other) and exponent.op == "number" and exponent.value.isdigit():
            factors = list(term.args)
            factors[k], factors[path[-1]] = power(base, int(exponent.value) + 1), ONE
            new = product(factors)
            if _text(term) and _text(new):
                return _edit(f"The marked {_text(term)} should be {_text(new)}.", path[:-1], new)
    return None


def _exponents(tree: Node) -> Iterator[Edit]:
    for path, node in tree.walk():
        if node.op == "pow" and node.args[1].op == "number":
            base, old = node.args[0], node.args[1].value
            for new in range(1, 7):
                text = f"The exponent {old} of {_spoken(base)} should be {new}."
                yield _edit(text, path, power(base, new))
        elif node.op in ("symbol", "add", "delayed"):
            if parent_op(tree, path) in ("pow", "delayed"):
                continue
            for new in (2, 3):
                text = f"The exponent {new} is missing from {_spoken(node)}."
                yield _edit(text, path, power(node, new))


def _lags(tree: Node, lags: Sequence[Node], timed: Sequence[sp.Symbol]) -> Iterator[Edit]:
    for path, node in tree.walk():
        if node.op == "delayed":
            present = node.args[0]
            yield _edit(f"The marked {_spoken(present)} should not be delayed.", path, present)
        elif node.op == "symbol" and node.value in timed and parent_op(tree, path) != "delayed":
            for lag in lags:
                text = f"The marked {node.value.name} should be delayed by {_spoken(lag)}."
                yield _edit(text, path, Node("delayed", (node, lag)))


def _removals(tree: Node) -> Iterator[Edit]:
    for path, node in tree.walk():
        if node.op in ("add", "mul"):
            for k, part in enumerate(node.args):
                if node.op == "add":
                    what = _term_in_words(tree, (*path, k)).capitalize()
                elif text := _text(part):
                    what = f"The factor {text}"
                else:
                    what = "The extra factor in the marked product"
                rest = _joined(node.op, node.args[:k] + node.args[k + 1 :])
                yield _edit(f"{what} should not be there.", path, rest)
        elif node.op == "div":
            top, bottom = node.args
            divisor = f"The divisor {_text(bottom)}" if _text(bottom) else "The marked divisor"
            factor = f"The factor {_text(top)}" if _text(top) else "The marked numerator"
            yield _edit(f"{divisor} should not be there.", path, top)
            yield _edit(f"{factor} should not be there.", path, Node("div", (ONE, bottom)))


def scaled(tree: Node, path: Path, top: Node, bottom: Node = ONE) -> Edit:
    """The subtree times top / bottom."""
    node, factor = tree.at(path), quotient(top, bottom)
    if node.op == "div":
        new = Node("div", (product([top, node.args[0]]), product([bottom, node.args[1]])))
    elif top == ONE and all(part.op != "div" for _, part in node.walk()):
        new = Node("div", (node, bottom))
    else:
        new = product([factor, node])
    text = _text(factor)
    what = f"A factor {text}" if text else "A factor"
    return _edit(f"{what} is missing from the marked part.", path, new)


def with_term(tree: Node, path: Path, term: Node) -> Edit:
    """The subtree plus a term."""
    if term.op == "neg":
        sign, text = "-", _text(term.args[0])
    else:
        sign, text = "+", _text(term)
    what = f"The term {sign} {text}" if text else "A term"
    new = Node("add", (*_operands(tree.at(path), "add"), term))
    return _edit(f"{what} is missing from the marked sum.", path, new)


def multiples(tree: Node, survivals: Sequence[Node]) -> Iterator[Edit]:
    """A small number missing as a factor, or one of the model's own exponentials."""
    for path, _ in tree.walk():
        if is_term(tree, path):
            for factor in (*map(number, _SMALL_FACTORS), *survivals):
                yield scaled(tree, path, factor)


def omissions(tree: Node, symbols: Sequence[sp.Symbol]) -> Iterator[Edit]:
    """One symbol or small number missing as a factor, a divisor or a term."""
    pieces = [*map(number, _SMALL_FACTORS), *map(symbol, symbols)]
    for path, node in tree.walk():
        is_value = node.op not in ("relation", "matrix")
        takes_term = is_value and parent_op(tree, path) not in ("add", "neg", "delayed")
        takes_factor = is_term(tree, path)
        for piece in pieces:
            if takes_factor:
                yield scaled(tree, path, piece)
                yield scaled(tree, path, ONE, piece)
            if takes_term:
                yield with_term(tree, path, piece)
                yield with_term(tree, path, negated(piece))


def double(tree: Node, symbols: Sequence[sp.Symbol]) -> Iterator[Edit]:
    """One symbol for another throughout, and two signs."""
    for old in tree.symbols:
        paths = [path for path, node in tree.walk() if node == symbol(old)]
        if len(paths) > 1:
            for new in symbols:
                changes = tuple((path, symbol(new)) for path in paths)
                yield Edit(f"Each {old.name} should be {new.name}.", changes)
    flips = [edit.changes[0] for edit in signs(tree)]
    if tree.op == "relation":
        # The sign of a whole side is left to the single edits.
        flips = [(path, new) for path, new in flips if len(path) > 1]
    for first, second in combinations(flips[:MAX_PAIRED_SIGNS], 2):
        outer, inner = first[0], second[0]
        is_nested = inner[: len(outer)] == outer
        if not is_nested:
            yield Edit("The two marked signs should be reversed.", (first, second))
