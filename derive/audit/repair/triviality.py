"""Edits that make a formula right and tell nothing of the slip."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from derive.audit.repair.edits import Edit, node_count, parent_op
from derive.audit.repair.screen import Screen
from derive.notation.tree import Node


def is_the_answer(screen: Screen, node: Node) -> bool:
    """Whether the node has the value that the whole formula should have."""
    return len(screen.values) == 1 and screen.equals(node, screen.values[0])


def factors_in(node: Node) -> Iterator[tuple[Node, int]]:
    """Each factor of a product or quotient, with 1 if it is above the line and -1 if below."""
    if node.op in ("mul", "neg"):
        for part in node.args:
            yield from factors_in(part)
    elif node.op == "div":
        yield from factors_in(node.args[0])
        yield from ((factor, -side) for factor, side in factors_in(node.args[1]))
    elif node.op == "pow" and node.args[1].op == "number":
        yield from factors_in(node.args[0])
    elif node.op != "number":
        yield node, 1


def cancels(factor: Node, printed: Node) -> bool:
    """Whether the factor would divide out a part of what is printed."""
    inverses = {(part, -side) for part, side in factors_in(factor)}
    return not inverses.isdisjoint(factors_in(printed))


def collapses(screen: Screen, tree: Node, edit: Edit) -> bool:
    """Whether the edit makes a part with symbols a bare number: x - x, x/x, or 0 times x."""
    edited = tree
    for path, new in edit.changes:
        edited = edited.replaced(path, new)
    places = {path[:depth] for path, _ in edit.changes for depth in range(len(path) + 1)}
    for place in places:
        if _is_constant(screen, edited.at(place)) and not _is_constant(screen, tree.at(place)):
            return True
    # A sign adds one node. Anything longer must not make a factor vanish at the equilibrium.
    factors = (edited.at(p) for p in places if parent_op(edited, p) in ("mul", "div", "pow"))
    zero = np.zeros(len(screen.points))
    if node_count(edited) > node_count(tree) + 1 and any(screen.equals(f, zero) for f in factors):
        return True
    before = {node for _, node in tree.walk()}
    added = (node for _, new in edit.changes for _, node in new.walk() if node not in before)
    return any(_is_constant(screen, node) for node in added)


def _is_constant(screen: Screen, node: Node) -> bool:
    if not node.symbols or node.op == "matrix":
        return False
    scope = screen.scope
    return bool(scope.case.names.written_out(scope.value(node)).is_number)
