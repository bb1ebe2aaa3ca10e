"""Telling in floats, at a few points, whether an edited formula could be right."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np
import sympy as sp

from derive.audit.judgement import Target
from derive.audit.meaning.scope import Scope
from derive.audit.repair import edits
from derive.audit.repair.edits import Edit, Path
from derive.audit.sampling.points import CLEAR, Points, margin_of
from derive.notation.atoms import Delayed, Relation
from derive.notation.tree import FUNCTIONS, Node
from derive.numeric.evaluate.arithmetic import Array

SCREENED_AT = 60
_NUMPY = {"ln": np.log, "min": np.minimum, "max": np.maximum}


class Screen:
    """Evaluates trees at the target's points. Subtrees that an edit leaves alone are reused."""

    def __init__(self, scope: Scope, target: Target, trees: Sequence[Node]) -> None:
        count = len(target.points)
        size = 6 * SCREENED_AT if target.truth is not None else SCREENED_AT
        rows = np.unique(np.linspace(0, count - 1, size, dtype=int))
        rows = np.arange(count) if target.accepts else rows
        self.scope, self.target, self.trees = scope, target, trees
        self.points: Points = target.points.take(rows)
        self.values = [column[rows] for column in target.values or ()]
        self.truth = None if target.truth is None else target.truth[rows]
        self.random = np.random.default_rng(0)
        self.leaves: dict[Node, Array] = {}
        self.wanted: dict[int, dict[Path, Array]] = {}
        self.known: dict[int, Array] = {}
        for node in (n for tree in trees for _, n in tree.walk()):
            if node.op not in ("relation", "matrix"):
                self.known[id(node)] = self(node)

    def leaf(self, node: Node) -> Array:
        if node not in self.leaves:
            expr = self.scope.value(node)
            new = (s for s in (*self.points.names.support(expr), *expr.atoms(Delayed)) if s.is_real)
            unseen = [
                s for s in new if s not in self.points.values and s not in self.points.names.bodies
            ]
            unseen.sort(key=sp.default_sort_key)
            self.points = self.points.with_values(
                {s: self.random.uniform(0.5, 2, len(self.points)) for s in unseen}
            )
            try:
                self.leaves[node] = self.points.column(expr)
            except (KeyError, TypeError):
                self.leaves[node] = np.full(len(self.points), np.nan)
        return self.leaves[node]

    def __call__(self, node: Node) -> Array:
        if id(node) in self.known:
            return self.known[id(node)]
        if node.op not in ("add", "mul", "neg", "div", "pow") and node.value not in FUNCTIONS:
            return self.leaf(node)
        args = list(map(self, node.args))
        if node.op == "neg":
            return -args[0]
        names = {"add": "add", "mul": "multiply", "div": "divide", "pow": "power"}
        function = _NUMPY.get(node.value) or getattr(np, names.get(node.op, node.value))
        return reduce(function, args) if len(args) > 1 else function(args[0])

    def size(self, node: Node) -> Array:
        """The sum of the sizes of the terms, against which a difference is judged."""
        if node.op in ("add", "neg"):
            return sum(map(self.size, node.args))  # type: ignore[return-value]
        if node.op == "mul":
            return reduce(np.multiply, map(self.size, node.args))
        return abs(self(node))

    def gap(self, left: Node, right: Node | Array) -> Array:
        other, size = (
            (self(right), self.size(right)) if isinstance(right, Node) else (right, abs(right))
        )
        return (self(left) - other) / (self.size(left) + size + 1e-300)

    def passes(self, trees: Sequence[Node]) -> bool:
        if self.target.accepts:
            return bool(np.isfinite(values := self(trees[0])).any()) and self.target.accepts(values)
        if self.values:
            parts = trees[0].args if trees[0].op == "matrix" else trees
            return all(
                np.mean(abs(self.gap(*pair)) < 1e-7) > 0.9
                for pair in zip(parts, self.values, strict=True)
            )
        holds, known = np.ones((2, len(self.points)), bool)
        for tree in trees:
            sides, ops = (
                (tree.args, tree.value)
                if tree.op == "relation"
                else ((tree, edits.number(0)), ("=",))
            )
            for left, op, right in zip(sides, ops, sides[1:], strict=False):
                gap = self.gap(left, right)
                known &= abs(gap) > CLEAR
                holds &= (
                    abs(gap) < 1e-7 if op == "=" else margin_of(gap, Relation(sp.S.Zero, op)) > 0
                )
        if self.truth is not None:
            wrong = holds != self.truth
            return not np.any(wrong & known) and wrong.mean() < 0.1
        equalities = all(tree.op != "relation" or set(tree.value) == {"="} for tree in trees)
        return bool(holds.mean() > 0.9 if equalities else holds.all())

    def rules_out(self, k: int, edit: Edit) -> bool:
        """A quick test of an edit in one place, against the value that is needed there."""
        if len(self.trees) > 1 or len(edit.changes) > 1:
            return False
        if k not in self.wanted:
            self.wanted[k] = dict(self.needs(self.trees[k]))
        path, new = edit.changes[0]
        if (wanted := self.wanted[k].get(path)) is None:
            return False
        # Sizes only, since an even power hides a sign. A product can vanish by another factor.
        size, other = abs(self(new)), abs(wanted)
        return bool(other.any() and np.mean(abs(size - other) > 1e-3 * other) > 0.8)

    def needs(self, tree: Node) -> Iterator[tuple[Path, Array]]:
        """For each subtree, the value that it would need for the whole to be right."""
        if self.target.accepts or self.truth is not None:
            return
        if tree.op == "relation" and tree.value == ("=",):
            yield from self._needs(tree.args[0], (0,), self(tree.args[1]))
            yield from self._needs(tree.args[1], (1,), self(tree.args[0]))
        elif tree.op == "matrix":
            for k, pair in enumerate(zip(tree.args, self.values, strict=False)):
                yield from self._needs(pair[0], (k,), pair[1])
        elif tree.op != "relation":
            yield from self._needs(tree, (), self.values[0] if self.values else 0 * self(tree))

    def _needs(self, node: Node, path: Path, wanted: Array) -> Iterator[tuple[Path, Array]]:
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
            elif node.value in ("sqrt", "exp", "ln"):
                inner = {"sqrt": np.square, "exp": np.log, "ln": np.exp}[node.value](wanted)
            else:
                continue
            yield from self._needs(child, (*path, k), inner)
