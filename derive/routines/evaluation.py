"""The value of a sympy expression in any number system."""

from __future__ import annotations

import operator
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property, reduce
from typing import Any

import sympy as sp


class Evaluator(ABC):
    """Walks an expression from its leaves, and computes each subexpression once.

    Sums and products use the numbers' own operators. A subclass supplies the rest.
    """

    @abstractmethod
    def inputs(self) -> Mapping[sp.Expr, Any]:
        """The given values, of symbols or of whole subexpressions. They must not change."""

    @abstractmethod
    def symbol(self, expr: sp.Symbol) -> Any:
        """The value of a symbol that is not among the inputs."""

    @abstractmethod
    def constant(self, expr: sp.Expr) -> Any:
        """The value of a number, such as 2/3, pi or i."""

    @abstractmethod
    def function(self, expr: sp.Expr) -> Any:
        """The value of a power or a function. `value` gives those of its arguments."""

    @cached_property
    def _known(self) -> dict[sp.Expr, Any]:
        return dict(self.inputs())

    def value(self, expr: sp.Expr) -> Any:
        value = self._known.get(expr)
        if value is None:
            value = self._known[expr] = self._computed(expr)
        return value

    def _computed(self, expr: sp.Expr) -> Any:
        if expr.is_Symbol:
            return self.symbol(expr)
        if expr.is_Atom:
            return self.constant(expr)
        if expr.is_Add:
            return reduce(operator.add, map(self.value, expr.args))
        if expr.is_Mul:
            return reduce(operator.mul, map(self.value, expr.args))
        return self.function(expr)
