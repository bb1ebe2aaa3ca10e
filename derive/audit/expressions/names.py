"""Named quantities, kept as symbols so that proofs can treat them whole or write them out."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import sympy as sp

from derive.audit.expressions.calculus import is_complex
from derive.notation.atoms import Delayed
from derive.symbolic.algebra.rational import sort_key


@lru_cache(maxsize=8192)
def symbols_of(expr: Any) -> frozenset[sp.Symbol]:
    """`free_symbols`, which sympy finds afresh each time."""
    return frozenset(expr.free_symbols)


@lru_cache(maxsize=65536)
def past_states_in(expr: Any) -> frozenset[sp.Expr]:
    """The delayed terms. Unlike `atoms`, it visits a shared part only once."""
    own = [expr] if isinstance(expr, Delayed) else []
    return frozenset(own).union(*map(past_states_in, expr.args))


def ordered(symbols: Iterable[sp.Expr]) -> list[sp.Expr]:
    return sorted(symbols, key=sort_key)


def replaced(expr: Any, rule: Mapping[sp.Expr, sp.Expr]) -> Any:
    """Like `xreplace`, but without sympy's slow search for signs inside |x|, max and min.

    A part that occurs several times is visited once.
    """
    if not rule:
        return expr
    if expr.is_Matrix:
        return expr.applyfunc(lambda entry: replaced(entry, rule))
    # By identity, so that a part that stays as it is stays the same object.
    done: dict[int, Any] = {}

    def visit(part: Any) -> Any:
        if id(part) not in done:
            if part in rule:
                done[id(part)] = sp.S(rule[part])
            else:
                done[id(part)] = _rebuilt(part, tuple(map(visit, part.args)))
        return done[id(part)]

    return visit(expr)


def _rebuilt(expr: sp.Expr, args: tuple[Any, ...]) -> Any:
    if all(new is old for new, old in zip(args, expr.args, strict=True)):
        return expr
    return _applied(expr.func, args)


@lru_cache(maxsize=16384)
def _applied(function: Any, args: tuple[Any, ...]) -> Any:
    """Proofs write out the same names many times, and sympy's own cache is too short for them."""
    if function in (sp.Abs, sp.Min, sp.Max) and not all(arg.is_Atom for arg in args):
        return function(*args, evaluate=False)
    return function(*args)


class Names:
    """The named quantities of an audit.

    `bodies` gives each name's value. `equals` holds a second value, where one was proved, with
    the hypotheses, provisos and equilibria of that proof. `signs` remembers the attempts to prove
    the sign of a name.
    """

    def __init__(self) -> None:
        self.bodies: dict[sp.Symbol, sp.Expr] = {}
        self.equals: dict[sp.Symbol, tuple[sp.Expr, frozenset[Any]]] = {}
        self.signs: dict[Any, bool] = {}
        self._symbols: dict[tuple[str, sp.Expr], sp.Symbol] = {}
        self._supports: dict[Any, frozenset[sp.Symbol]] = {}
        self._written: dict[sp.Symbol, sp.Expr] = {}
        self._depth: dict[sp.Symbol, int] = {}
        self._past_states: dict[tuple[Any, ...], frozenset[sp.Expr]] = {}

    def name(self, spelling: str, body: Any) -> Any:
        """The one symbol with this spelling and value. A matrix or a bare symbol needs none."""
        if body.is_Matrix or body.is_Atom:
            return body
        if (spelling, body) not in self._symbols:
            symbol = sp.Dummy(spelling) if is_complex(body) else sp.Dummy(spelling, real=True)
            self._symbols[spelling, body] = symbol
            self.bodies[symbol] = body
            self._supports[symbol] = self.support(body) | {symbol}
            self._depth[symbol] = 1 + max((self._depth[n] for n in self.inside(body)), default=0)
        return self._symbols[spelling, body]

    def inside(self, *exprs: Any) -> list[sp.Symbol]:
        """The names that appear in the expressions themselves."""
        return ordered({s for expr in exprs for s in symbols_of(expr) if s in self.bodies})

    def support(self, *exprs: Any) -> frozenset[sp.Symbol]:
        """Every symbol that the expressions depend on, through names too, and those names."""
        return frozenset().union(*map(self._support_of, exprs))

    def _support_of(self, expr: Any) -> frozenset[sp.Symbol]:
        support = self._supports.get(expr)
        if support is None:
            symbols = symbols_of(expr)
            of_names = (self._supports[s] for s in symbols if s in self.bodies)
            support = self._supports[expr] = symbols.union(*of_names)
        return support

    def with_bodies(self, exprs: Sequence[Any]) -> list[Any]:
        """The expressions, and the values of the names that they depend on."""
        return [*exprs, *(self.bodies[s] for s in self.support(*exprs) if s in self.bodies)]

    def past_states(self, exprs: tuple[Any, ...]) -> frozenset[sp.Expr]:
        """The delayed terms that the expressions depend on, through names too."""
        if exprs not in self._past_states:
            terms = map(past_states_in, self.with_bodies(exprs))
            self._past_states[exprs] = frozenset().union(*terms)
        return self._past_states[exprs]

    def written_out(self, expr: Any) -> Any:
        """The expression with no name left in it."""
        for name in self.inside(expr):
            if name not in self._written:
                self._written[name] = self.written_out(self.bodies[name])
        return replaced(expr, self._written)

    def exposing(self, expr: Any, symbols: Collection[sp.Symbol]) -> Any:
        """The expression with just those names written out that hide one of the symbols."""
        hiding = (n for n in self.inside(expr) if n not in symbols)
        rule = {
            n: self.exposing(self.bodies[n], symbols)
            for n in hiding
            if not self.support(n).isdisjoint(symbols)
        }
        return replaced(expr, rule)

    def independent_of(self, exprs: Iterable[Any], symbols: Collection[sp.Expr]) -> list[sp.Symbol]:
        """The outermost names in the expressions that depend on none of the symbols."""
        moving = {s for symbol in symbols for s in symbol.free_symbols}
        constant, seen = set(), set()
        pending = self.inside(*exprs)
        while pending:
            name = pending.pop()
            if name in seen:
                continue
            seen.add(name)
            if self.support(self.bodies[name]).isdisjoint(moving):
                constant.add(name)
            else:
                pending += self.inside(self.bodies[name])
        return ordered(constant)

    def substituted(self, expr: Any, rule: Mapping[sp.Expr, sp.Expr]) -> Any:
        """The expression with the rule applied, also inside the names that it affects."""
        # A past state x(t - lag) is looked for wherever x occurs.
        heads = [old.args[0] if old.args else old for old in rule]
        symbols = {s for head in heads for s in head.free_symbols}
        return replaced(self.exposing(expr, symbols), rule) if rule else expr

    def outermost(self, exprs: Iterable[Any]) -> dict[sp.Symbol, sp.Expr]:
        """The values of the most deeply defined names: the next step in writing names out."""
        names = self.inside(*exprs)
        top = max((self._depth[n] for n in names), default=0)
        return {n: self.bodies[n] for n in names if self._depth[n] == top}

    def proved(self, exprs: Iterable[Any], known: Collection[Any]) -> dict[sp.Symbol, sp.Expr]:
        """The second values that hold given the `known` hypotheses and equilibria."""
        second = ((n, *self.equals[n]) for n in self.inside(*exprs) if n in self.equals)
        return {name: value for name, value, needs in second if needs.issubset(known)}
