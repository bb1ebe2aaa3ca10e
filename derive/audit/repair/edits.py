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
_TWINS = {"sin": "cos", "cos": "sin", "min": "max", "max": "min"}
ONE = Node("number", value="1")


@dataclass(frozen=True)
class Edit:
    """The subtree at each path is replaced. With `keeps_terms`, only a comparison changes."""

    description: str
    changes: tuple[tuple[Path, Node], ...]
    keeps_terms: bool = False

    def applied(self, tree: Node, marked: bool = False) -> Node:
        for path, new in self.changes:
            tree = tree.replaced(
                path, Node("mark", (new,)) if marked and new.op != "relation" else new
            )
        if len(self.changes) == 1 and not marked and path and new.op == "add":
            parent, k = tree.at(path[:-1]), path[-1]
            if parent.op == "add":
                terms = (*parent.args[:k], *new.args, *parent.args[k + 1 :])
                tree = tree.replaced(path[:-1], Node("add", terms))
        return tree

    def located(self, tree: Node) -> Node:
        """The tree as it was, with the places of the edit marked."""
        return Edit("", tuple((path, tree.at(path)) for path, _ in self.changes)).applied(
            tree, True
        )


def edit(description: str, path: Path, new: Node) -> Edit:
    return Edit(description, ((path, new),))


def number(value: object) -> Node:
    return Node("number", value=str(value))


def symbol(value: sp.Symbol) -> Node:
    return Node("symbol", value=value)


def negated(node: Node) -> Node:
    return node.args[0] if node.op == "neg" else Node("neg", (node,))


def product(factors: Sequence[Node]) -> Node:
    flat = tuple(
        part for f in factors for part in (f.args if f.op == "mul" else (f,)) if part != ONE
    )
    return Node("mul", flat) if len(flat) > 1 else flat[0] if flat else ONE


def spoken(node: Node) -> str:
    """A small factor or term in plain text."""
    parts = [spoken(a) if a.op not in ("add", "neg") else f"({spoken(a)})" for a in node.args]
    match node.op:
        case "symbol":
            return str(node.value.name)
        case "number" | "constant":
            return str(node.value)
        case "mul" | "div" | "pow" if len(list(node.walk())) < 14:
            below = (
                f"({parts[-1]})" if node.op != "mul" and node.args[-1].op == "mul" else parts[-1]
            )
            return {"mul": " ", "div": "/", "pow": "^"}[node.op].join([*parts[:-1], below])
    return "the marked part"


def _term(tree: Node, path: Path) -> str:
    index = path[-1]
    nested = any(tree.at(path[:k]).op not in ("relation", "neg") for k in range(len(path) - 1))
    return (
        f"the {_ORDINALS[index]} term"
        if index < len(_ORDINALS) and not nested
        else "the marked term"
    )


def signs(tree: Node) -> Iterator[Edit]:
    for path, node in tree.walk():
        parent = tree.at(path[:-1]) if path else None
        word = "plus" if node.op == "neg" else "minus"
        if parent is not None and parent.op == "add":
            yield edit(
                f"The sign before {_term(tree, path)} should be {word}.", path, negated(node)
            )
        elif node.op not in ("relation", "matrix") and (
            parent is None or node.op == "neg" or parent.op in ("relation", "matrix", "call")
        ):
            what = "the whole formula" if parent is None else "the marked part"
            yield edit(f"The sign of {what} should be reversed.", path, negated(node))


def _reversals(tree: Node) -> Iterator[Edit]:
    if tree.op != "relation":
        return
    places = [k for k, op in enumerate(tree.value) if op in _REVERSED]
    for chosen in [[k] for k in places] + [places] * (len(places) > 1):
        ops = tuple(_REVERSED[op] if k in chosen else op for k, op in enumerate(tree.value))
        what = f"{_ORDINALS[chosen[0] % 10]} " * (len(tree.value) > 1) + "inequality"
        text = f"The {what if len(chosen) == 1 else 'inequalities'} should be reversed."
        yield Edit(text, (((), replace(tree, value=ops)),), True)


def _twins(tree: Node) -> Iterator[Edit]:
    for path, node in tree.walk():
        if node.op == "call" and node.value in _TWINS:
            twin = _TWINS[node.value]
            text = f"The marked {node.value} should be {twin}."
            yield Edit(text, ((path, replace(node, value=twin)),), True)


def _operators(tree: Node) -> Iterator[Edit]:
    for path, node in tree.walk():
        if node.op == "arbitrary":
            for order, word in ((0, "function itself"), (1, "derivative"), (-1, "inverse")):
                new = replace(node, value=(node.value[0], order))
                yield edit(f"The marked {node.value[0]} should be the {word}.", path, new)
        elif node.op == "mul":
            for k in range(1, len(node.args)):
                left, right = product(node.args[:k]), product(node.args[k:])
                for word, term in (("plus", right), ("minus", negated(right))):
                    text = f"A {word} sign is missing after {spoken(left)}."
                    yield edit(text, path, Node("add", (left, term)))
        elif node.op == "div":
            yield edit("The marked fraction is upside down.", path, Node("div", node.args[::-1]))


def _exponents(tree: Node) -> Iterator[Edit]:
    for path, node in tree.walk():
        if node.op == "pow" and node.args[1].op == "number":
            base, old = node.args[0], node.args[1].value
            for new in (1, 2, 3, 4, 5, 6):
                power = base if new == 1 else Node("pow", (base, number(new)))
                yield edit(f"The exponent {old} of {spoken(base)} should be {new}.", path, power)
        elif node.op in ("symbol", "add", "delayed") and (
            not path or tree.at(path[:-1]).op not in ("pow", "delayed")
        ):
            for new in (2, 3):
                text = f"The exponent {new} is missing from {spoken(node)}."
                yield edit(text, path, Node("pow", (node, number(new))))


def _symbols(tree: Node, symbols: Sequence[sp.Symbol]) -> Iterator[Edit]:
    for path, node in tree.walk():
        if node.op == "symbol":
            for other in (s for s in symbols if s != node.value):
                yield edit(
                    f"The marked {node.value.name} should be {other.name}.", path, symbol(other)
                )
        elif node.op == "pow" and node.args[0].op == "symbol" and node.args[1] == number(2):
            for other in (s for s in symbols if s != node.args[0].value):
                new = product([node.args[0], symbol(other)])
                yield edit(f"The marked {spoken(node)} should be {spoken(new)}.", path, new)
        elif node.op == "number" and (not path or tree.at(path[:-1]).op != "pow"):
            for digit in (*range(1, 10), 12, 16, 18, 27):
                yield edit(f"The number {node.value} should be {digit}.", path, number(digit))


def _lags(tree: Node, lags: Sequence[Node], timed: Sequence[sp.Symbol]) -> Iterator[Edit]:
    for path, node in tree.walk():
        if node.op == "delayed":
            yield edit(
                f"The marked {spoken(node.args[0])} should not be delayed.", path, node.args[0]
            )
        elif (
            node.op == "symbol"
            and node.value in timed
            and (not path or tree.at(path[:-1]).op != "delayed")
        ):
            for lag in lags:
                text = f"The marked {node.value.name} should be delayed by {spoken(lag)}."
                yield edit(text, path, Node("delayed", (node, lag)))


def _removals(tree: Node) -> Iterator[Edit]:
    for path, node in tree.walk():
        if node.op in ("add", "mul"):
            for k, part in enumerate(node.args):
                rest = node.args[:k] + node.args[k + 1 :]
                new = replace(node, args=rest) if len(rest) > 1 else rest[0]
                what = _term(tree, (*path, k)) if node.op == "add" else f"the factor {spoken(part)}"
                what = what.replace("factor the marked part", "extra factor in the marked product")
                yield edit(f"T{what[1:]} should not be there.", path, new)
        elif node.op == "div":
            top, bottom = node.args
            yield edit(f"The divisor {spoken(bottom)} should not be there.", path, top)
            yield edit(
                f"The factor {spoken(top)} should not be there.", path, Node("div", (ONE, bottom))
            )


def scaled(tree: Node, path: Path, top: Node, bottom: Node = ONE) -> Edit:
    """The subtree times top / bottom."""
    node = tree.at(path)
    factor = top if bottom == ONE else Node("div", (top, bottom))
    if node.op == "div":
        new = Node("div", (product([top, node.args[0]]), product([bottom, node.args[1]])))
    elif top == ONE and all(part.op != "div" for _, part in node.walk()):
        new = Node("div", (node, bottom))
    else:
        new = product([factor, node])
    what = "A factor" if "marked" in spoken(factor) else f"A factor {spoken(factor)}"
    return edit(f"{what} is missing from the marked part.", path, new)


def is_term(tree: Node, path: Path) -> bool:
    """Whether the subtree is a whole product, which a missing factor would belong to."""
    node = tree.at(path)
    parent = tree.at(path[:-1]).op if path else ""
    return node.op not in ("relation", "matrix", "neg") and parent not in ("mul", "div", "delayed")


def single(
    tree: Node, symbols: Sequence[sp.Symbol], lags: Sequence[Node], timed: Sequence[sp.Symbol]
) -> Iterator[Edit]:
    """Edits of one sign, operator, exponent, symbol, lag, factor or term."""
    yield from _twins(tree)
    yield from _reversals(tree)
    yield from signs(tree)
    yield from _operators(tree)
    yield from _symbols(tree, symbols)
    yield from _exponents(tree)
    yield from _lags(tree, lags, timed)
    yield from _removals(tree)


def multiples(tree: Node) -> Iterator[Edit]:
    """A small number missing as a factor."""
    for path, _ in tree.walk():
        for k in (2, 3, 4) if is_term(tree, path) else ():
            yield scaled(tree, path, number(k))


def factors(tree: Node, symbols: Sequence[sp.Symbol]) -> Iterator[Edit]:
    """One symbol or small number missing as a factor, a divisor or a term."""
    pieces = [*map(number, (2, 3, 4)), *map(symbol, symbols)]
    for path, node in tree.walk():
        for piece in pieces:
            if is_term(tree, path):
                yield scaled(tree, path, piece)
                yield scaled(tree, path, ONE, piece)
            if (
                node.op != "relation"
                and node.op != "matrix"
                and (not path or tree.at(path[:-1]).op not in ("add", "neg", "delayed"))
            ):
                yield with_term(tree, path, piece)
                yield with_term(tree, path, negated(piece))


def with_term(tree: Node, path: Path, term: Node) -> Edit:
    node = tree.at(path)
    size = spoken(term.args[0] if term.op == "neg" else term)
    what = "A term" if "marked" in size else f"The term {'-' if term.op == 'neg' else '+'} {size}"
    new = Node("add", (*(node.args if node.op == "add" else (node,)), term))
    return edit(f"{what} is missing from the marked sum.", path, new)


def double(tree: Node, symbols: Sequence[sp.Symbol]) -> Iterator[Edit]:
    """One symbol for another throughout, and two signs."""
    for old in tree.symbols:
        paths = [path for path, node in tree.walk() if node == symbol(old)]
        for new in symbols if len(paths) > 1 else ():
            changes = tuple((path, symbol(new)) for path in paths)
            yield Edit(f"Each {old.name} should be {new.name}.", changes)
    flips = [e.changes[0] for e in signs(tree)]
    flips = [flip for flip in flips if tree.op != "relation" or len(flip[0]) > 1][:40]
    for a, b in combinations(flips, 2):
        if a[0] != b[0][: len(a[0])]:
            yield Edit("The two marked signs should be reversed.", (a, b))
