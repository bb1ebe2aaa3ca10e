"""Telling in floats, at a few points, whether an edited formula could be right."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np
import scipy
import sympy as sp

from derive.audit.expressions.names import ordered
from derive.audit.judgement import Target
from derive.audit.meaning.scope import Scope
from derive.audit.repair import edits
from derive.audit.repair.edits import Edit, Path
from derive.audit.sampling.points import CLEAR, Points, margin_of
from derive.notation.atoms import Delayed, Relation
from derive.notation.tree import FUNCTIONS, Node
from derive.numeric.evaluate.arithmetic import Array

SCREENED_AT = 60
# A condition tells only true or false at a point, so it needs more of them.
CONDITION_SCREENED_AT = 360
# Values are equal if they differ by less than this share of their size, at this share of points.
EQUAL = 1e-7
MOST = 0.9

_NUMPY: dict[str, Any] = {
    "add": np.add,
    "mul": np.multiply,
    "neg": np.negative,
    "div": np.divide,
    "pow": np.power,
    "ln": np.log,
    "min": np.minimum,
    "max": np.maximum,
    "erf": lambda x: scipy.special.erf(x),
    "erfc": lambda x: scipy.special.erfc(x),
}
_INVERSES = {"sqrt": np.square, "exp": np.log, "ln": np.exp}


def is_equality(tree: Node) -> bool:
    """Whether the tree asserts equality alone. A bare expression is taken to equal something."""
    return tree.op != "relation" or set(tree.value) == {"="}


def _comparisons(tree: Node) -> Iterator[tuple[Node, str, Node]]:
    """The links of a chain of relations. A bare expression is compared with zero."""
    if tree.op == "relation":
        yield from zip(tree.args, tree.value, tree.args[1:], strict=False)
    else:
        yield tree, "=", edits.number(0)


def _rows(target: Target) -> Array:
    count = len(target.points)
    if target.accepts:
        return np.arange(count)
    wanted = SCREENED_AT if target.truth is None else CONDITION_SCREENED_AT
    return np.unique(np.linspace(0, count - 1, wanted, dtype=int))


class Screen:
    """Evaluates the printed `trees`, and edits of them, at some of the target's points.

    Subtrees that an edit leaves alone are evaluated once.
    """

    def __init__(self, scope: Scope, target: Target, trees: Sequence[Node]) -> None:
        rows = _rows(target)
        self.scope, self.target, self.trees = scope, target, trees
        self.points: Points = target.points.take(rows)
        self.values = [column[rows] for column in target.values or ()]
        self.truth = None if target.truth is None else target.truth[rows]
        self._random = np.random.default_rng(0)
        self._leaves: dict[Node, Array] = {}
        # By identity, since hashing a subtree costs as much as evaluating it.
        self._printed: dict[int, Array] = {}
        self._printed_sizes: dict[int, Array] = {}
        for tree in trees:
            for _, node in tree.walk():
                if node.op not in ("relation", "matrix"):
                    self._printed[id(node)] = self(node)

    def __call__(self, node: Node) -> Array:
        """The value at each point."""
        if id(node) in self._printed:
            return self._printed[id(node)]
        if node.op in _NUMPY:
            function = _NUMPY[node.op]
        elif node.op == "call" and node.value in FUNCTIONS:
            function = _NUMPY.get(node.value) or getattr(np, node.value)
        else:
            return self._leaf(node)
        args = [self(arg) for arg in node.args]
        return function(args[0]) if len(args) == 1 else reduce(function, args)

    def _leaf(self, node: Node) -> Array:
        """The value of a node that needs the scope; nan if it is no number."""
        values = self._leaves.get(node)
        if values is None:
            expr = self.scope.value(node)
            self._draw_new_symbols(expr)
            try:
                values = self.points.column(expr)
            except (KeyError, TypeError):
                values = np.full(len(self.points), np.nan)
            self._leaves[node] = values
        return values

    def _draw_new_symbols(self, expr: sp.Expr) -> None:
        """An edit may bring in a real symbol that the claim's own points give no value."""
        names, values = self.points.names, self.points.values
        used = (*names.support(expr), *expr.atoms(Delayed))
        new = ordered(s for s in used if s.is_real and s not in values and s not in names.bodies)
        self.points = self.points.with_values(
            {symbol: self._random.uniform(0.5, 2, len(self.points)) for symbol in new}
        )

    def _size(self, node: Node) -> Array:
        """The sum of the sizes of the terms, against which a difference is judged."""
        if id(node) in self._printed_sizes:
            return self._printed_sizes[id(node)]
        if node.op in ("add", "neg"):
            size = reduce(np.add, map(self._size, node.args))
        elif node.op == "mul":
            size = reduce(np.multiply, map(self._size, node.args))
        else:
            size = abs(self(node))
        if id(node) in self._printed:
            self._printed_sizes[id(node)] = size
        return size

    def _gap(self, left: Node, right: Node | Array) -> Array:
        """Left less right, as a share of their sizes."""
        if isinstance(right, Node):
            value, size = self(right), self._size(right)
        else:
            value, size = right, abs(right)
        return (self(left) - value) / (self._size(left) + size + 1e-300)

    def equals(self, node: Node, values: Array) -> bool:
        return bool(np.mean(abs(self._gap(node, values)) < EQUAL) > MOST)

    def passes(self, trees: Sequence[Node]) -> bool:
        """Whether edited trees give what the target asks for."""
        if self.target.accepts:
            values = self(trees[0])
            return bool(np.isfinite(values).any()) and self.target.accepts(values)
        if self.values:
            entries = trees[0].args if trees[0].op == "matrix" else trees
            pairs = zip(entries, self.values, strict=True)
            return all(self.equals(entry, true) for entry, true in pairs)
        holds, is_clear = self._where_they_hold(trees)
        if self.truth is not None:
            wrong = holds != self.truth
            return not np.any(wrong & is_clear) and wrong.mean() < 0.1
        if all(map(is_equality, trees)):
            return bool(holds.mean() > MOST)
        return bool(holds.all())

    def _where_they_hold(self, trees: Sequence[Node]) -> tuple[Array, Array]:
        """At which points all the relations hold, and at which no two sides are close."""
        holds, is_clear = np.ones(len(self.points), bool), np.ones(len(self.points), bool)
        for tree in trees:
            for left, op, right in _comparisons(tree):
                gap = self._gap(left, right)
                is_clear &= abs(gap) > CLEAR
                if op == "=":
                    holds &= abs(gap) < EQUAL
                else:
                    holds &= margin_of(gap, Relation(sp.S.Zero, op)) > 0
        return holds, is_clear

    def rules_out(self, edit: Edit) -> bool:
        """A quick test of an edit in one place, against the value that is needed there."""
        if len(self.trees) > 1 or len(edit.changes) > 1:
            return False
        path, new = edit.changes[0]
        needed = self._sizes_needed.get(path)
        if needed is None:
            return False
        # Sizes only, since an even power hides a sign. A product can vanish by another factor.
        differs = abs(abs(self(new)) - needed) > 1e-3 * needed
        return bool(np.count_nonzero(differs) / len(differs) > 0.8)

    @cached_property
    def _sizes_needed(self) -> dict[Path, Array]:
        """In the first formula, wherever that is not zero."""
        return {path: abs(needed) for path, needed in self.needs(self.trees[0]) if needed.any()}

    def needs(self, tree: Node) -> Iterator[tuple[Path, Array]]:
        """For each subtree, the value that it would need for the whole to be right."""
        if self.target.accepts or self.truth is not None:
            return
        if tree.op == "relation":
            if tree.value == ("=",):
                left, right = tree.args
                yield from self._needs(left, (0,), self(right))
                yield from self._needs(right, (1,), self(left))
        elif tree.op == "matrix":
            for k, (entry, true) in enumerate(zip(tree.args, self.values, strict=False)):
                yield from self._needs(entry, (k,), true)
        elif self.values:
            yield from self._needs(tree, (), self.values[0])
        else:
            yield from self._needs(tree, (), 0 * self(tree))

    def _needs(self, node: Node, path: Path, wanted: Array) -> Iterator[tuple[Path, Array]]:
        """Solve node = wanted for each argument in turn, as far down as the operations invert."""
        yield path, wanted
        for k, child in enumerate(node.args):
            if node.op == "add":
                inner = wanted - self(node) + self(child)
            elif node.op in ("mul", "neg") or (node.op == "div" and k == 0):
                inner = wanted / self(node) * self(child)
            elif node.op == "div":
                inner = self(node) / wanted * self(child)
            elif node.op == "pow" and k == 0:
                inner = (wanted / self(node)) ** (1 / self(node.args[1])) * self(child)
            elif node.op == "call" and node.value in _INVERSES:
                inner = _INVERSES[node.value](wanted)
            else:
                continue
            yield from self._needs(child, (*path, k), inner)
