"""A derivation as a chain of definitions, each in terms of the earlier ones."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.function import AppliedUndef


@dataclass(frozen=True)
class Step:
    """`left` = `right`, introduced by the plain text `words` unless that is empty.

    A `left` such as D(lambda) defines a function of its arguments. `key` names its snippet,
    if the name of `left` does not.
    """

    words: str
    left: sp.Expr
    right: sp.Expr
    key: str = ""

    @property
    def name(self) -> str:
        unnamed = "adjoints" if self.left.is_Derivative else "condition"
        return self.key or str(getattr(self.left, "name", unnamed))


def introduced(words: str, steps: Iterable[Step]) -> list[Step]:
    """Several steps under one sentence."""
    return [replace(step, words=words if k == 0 else "") for k, step in enumerate(steps)]


def unfolded(expr: sp.Expr, steps: Iterable[Step]) -> sp.Expr:
    """The expression with every symbol and function that the steps define written out."""
    for step in reversed(list(steps)):
        if isinstance(step.left, AppliedUndef):
            expr = expr.replace(step.left.func, sp.Lambda(step.left.args, step.right))
        elif step.left.is_Symbol:
            expr = expr.xreplace({step.left: step.right})
    return expr
