"""True facts about the parts of an inequality that z3 sees as bare unknowns.

z3 is told these facts, and no others:

- y = exp x, or x = ln y: y > 0; y = 1 at x = 0; elsewhere y > 1 + x and y (1 - x) < 1; increasing.
- sin, cos: sin² + cos² = 1; sin x <= x for x >= 0, and sin x > x for x < 0; cos x >= 1 - x²/2.
- abs, min, max, roots: Their definitions. A root of any order needs a radicand >= 0.
- Other powers: Positive, for a positive base.
- arctan, sinh, arcsinh, tanh, cosh: The first four have the sign of their argument; tanh² < 1; cosh
  >= 1.
- π, e: Rational bounds.
- An increasing u: u and u⁻¹ keep order; u' > 0; u(0) = 0 if declared.
- A decreasing u: u and u⁻¹ reverse order; u' < 0.
- A positive u: u(x) > 0 for x > 0, and at 0 unless u(0) = 0 is declared.
- A concave u: For a, b >= 0: u''(a) <= 0, and u(b) <= u(a) + u'(a) (b - a). For a convex u, the
  reverse.
"""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp

from derive.model.system import Function
from derive.notation.atoms import Arbitrary, Relation
from derive.symbolic.algebra.inequalities import AnyOf, Statement, either, relations_in
from derive.symbolic.algebra.rational import generators


def facts_about(statements: Iterable[Statement], functions: Iterable[Function]) -> list[Statement]:
    """What is true of the symbols and functions in the statements."""
    abstraction = _Abstraction(functions)
    abstraction.visit(statements)
    return abstraction.facts


def _ordered_alike(x: sp.Expr, y: sp.Expr, fx: sp.Expr, fy: sp.Expr) -> AnyOf:
    return either(*([Relation(x, op, y), Relation(fx, op, fy)] for op in "<=>"))


class _Abstraction:
    """Collects what is true of each part that the solver sees as a bare unknown."""

    def __init__(self, functions: Iterable[Function]) -> None:
        self.functions = {f.name: f for f in functions}
        self.seen: set[sp.Expr] = set()
        self.facts: list[Statement] = []
        self.graphs: dict[object, list[tuple[sp.Expr, sp.Expr]]] = {}
        self.arguments: dict[sp.Symbol, list[sp.Expr]] = {}

    def visit(self, statements: Iterable[Statement]) -> None:
        for part in generators(x for r in relations_in(statements) for x in (r.left, r.right)):
            if part not in self.seen:
                self.seen.add(part)
                facts = self._facts(part)
                self.facts.extend(facts)
                self.visit(facts)

    def _on_graph(self, key: object, x: sp.Expr, y: sp.Expr) -> list[Statement]:
        """(x, y) lies on the graph of the increasing function `key`."""
        earlier = self.graphs.setdefault(key, [])
        facts: list[Statement] = [_ordered_alike(a, x, fa, y) for a, fa in earlier]
        earlier.append((x, y))
        return facts

    def _facts(self, part: sp.Expr) -> list[Statement]:
        zero, one = sp.S.Zero, sp.S.One
        if part == sp.pi:
            return [
                Relation(part, ">", sp.Rational(333, 106)),
                Relation(part, "<", sp.Rational(22, 7)),
            ]
        if part == sp.E:
            return [
                Relation(part, ">", sp.Rational(2718, 1000)),
                Relation(part, "<", sp.Rational(2719, 1000)),
            ]
        if isinstance(part, sp.exp | sp.log):
            x, y = (part.args[0], part) if isinstance(part, sp.exp) else (part, part.args[0])
            tangents = [Relation(y, ">", 1 + x), Relation(y * (1 - x), "<", one)]
            known = [
                either([Relation(x, "="), Relation(y, "=", one)], [Relation(x, "!="), *tangents]),
                *self._on_graph(sp.exp, x, y),
            ]
            if isinstance(part, sp.exp):
                return [Relation(y, ">"), *known]
            return [either([Relation(y, "<=")], known)]
        if isinstance(part, sp.sin | sp.cos):
            x = part.args[0]
            sine, cosine = sp.sin(x), sp.cos(x)
            bound = (
                either(
                    [Relation(x, ">="), Relation(sine, "<=", x)],
                    [Relation(x, "<"), Relation(sine, ">", x)],
                )
                if part == sine
                else Relation(1 - cosine, "<=", x**2 / 2)
            )
            return [Relation(sine**2 + cosine**2, "=", one), bound]
        if isinstance(part, sp.Abs):
            x = part.args[0]
            return [Relation(part, ">="), either(*([Relation(part, "=", v)] for v in (x, -x)))]
        if isinstance(part, sp.Min | sp.Max):
            op = "<=" if isinstance(part, sp.Min) else ">="
            attained = either(*([Relation(part, "=", x)] for x in part.args))
            return [attained, *(Relation(part, op, x) for x in part.args)]
        if isinstance(part, sp.atan | sp.sinh | sp.asinh):
            return [_ordered_alike(part.args[0], zero, part, zero)]
        if isinstance(part, sp.cosh):
            return [Relation(part, ">=", one)]
        if isinstance(part, sp.tanh):
            return [Relation(part**2, "<", one), _ordered_alike(part.args[0], zero, part, zero)]
        if part.is_Pow and part.exp.is_Rational:
            # sympy would fold sqrt(x)**2 back into x.
            raised = sp.Pow(part, part.exp.q, evaluate=False)
            root = [Relation(part, ">="), Relation(raised, "=", part.base)]
            return [either([Relation(part.base, "<")], root)]
        if part.is_Pow:
            return [either([Relation(part.base, "<=")], [Relation(part, ">")])]
        if isinstance(part, Arbitrary) and (function := self.functions.get(part.args[0])):
            return self._arbitrary(function, part)
        if part.is_Symbol and part.is_positive:
            return [Relation(part, ">")]
        return [Relation(part, ">=")] if part.is_Symbol and part.is_nonnegative else []

    def _arbitrary(self, function: Function, part: sp.Expr) -> list[Statement]:
        order, argument = part.args[1:]
        facts = self._monotone(function, part)
        if order == 0 and function.positive:
            outside = Relation(argument, "<=" if function.zero_at_zero else "<")
            facts.append(either([outside], [Relation(part, ">")]))
        if function.concave or function.convex:
            sign = "<=" if function.concave else ">="
            if order == 2:
                facts.append(either([Relation(argument, "<")], [Relation(part, sign)]))
            elif order in (0, 1):
                facts += self._beside_tangents(function, argument, sign)
        return facts

    def _monotone(self, function: Function, part: sp.Expr) -> list[Statement]:
        order, argument = part.args[1:]
        if not (function.increasing or function.decreasing) or order > 1:
            return []
        if order == 1:
            return [Relation(part, ">" if function.increasing else "<")]
        if function.zero_at_zero:
            self.graphs.setdefault(function.name, [(sp.S.Zero, sp.S.Zero)])
        x, y = (argument, part) if order == 0 else (part, argument)
        return self._on_graph(function.name, x, y if function.increasing else -y)

    def _beside_tangents(self, function: Function, x: sp.Expr, sign: str) -> list[Statement]:
        """u(b) <= u(a) + u'(a) (b - a), or >=, between x and each earlier argument, and 0."""
        earlier = self.arguments.setdefault(function.name, [sp.S.Zero])
        if x in earlier:
            return []

        def u(a: sp.Expr) -> sp.Expr:
            return a if a == 0 and function.zero_at_zero else Arbitrary(function.name, 0, a)

        facts: list[Statement] = []
        for other in earlier:
            for a, b in ((x, other), (other, x)):
                tangent = u(a) + Arbitrary(function.name, 1, a) * (b - a)
                negative = [Relation(a, "<")], [Relation(b, "<")]
                facts.append(either(*negative, [Relation(u(b), sign, tangent)]))
        earlier.append(x)
        return facts
