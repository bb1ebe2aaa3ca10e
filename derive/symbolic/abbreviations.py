"""The author's abbreviations, such as N or a gating rate: finding them, and putting them back."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from graphlib import TopologicalSorter

import sympy as sp

from derive.model.paper import Paper
from derive.notation.tokens import NotationError
from derive.notation.tree import OPERATORS, Node, value
from derive.symbolic.results import Named


def _in_sum(expr: sp.Expr, name: Named) -> sp.Expr:
    """A sum, with any numerical multiple of the name's terms replaced."""
    coefficient, first_term = name.value.args[0].as_coeff_Mul()
    multiple = expr.as_coefficients_dict().get(first_term, 0) / coefficient
    terms = {multiple * term for term in name.value.args}
    if multiple == 0 or not terms <= set(expr.args):
        return expr
    return sp.Add(multiple * name.symbol, *(term for term in expr.args if term not in terms))


def _powers(product: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """The whole power of each factor. An exponential is a factor as it stands."""
    powers: dict[sp.Expr, sp.Expr] = {}
    for factor in sp.Mul.make_args(product):
        base, power = factor.args if factor.is_Pow and factor.exp.is_Integer else (factor, sp.S.One)
        powers[base] = powers.get(base, 0) + power
    return powers


def _in_product(expr: sp.Expr, name: Named) -> sp.Expr:
    """A product, with the name's factors replaced if it has them all, to at least their powers."""
    coefficient, factors = name.value.as_coeff_Mul()
    remaining = _powers(expr)
    for base, power in _powers(factors).items():
        if remaining.get(base, sp.S.Zero) / power < 1:
            return expr
        remaining[base] -= power
    return sp.Mul(name.symbol / coefficient, *(base**power for base, power in remaining.items()))


def _with_name(expr: sp.Expr, name: Named) -> sp.Expr:
    """The expression with one name put in, from the innermost parts outwards."""
    if expr == name.value:
        return name.symbol
    if expr.is_Atom or not name.value.free_symbols <= expr.free_symbols:
        return expr
    expr = expr.func(*(_with_name(part, name) for part in expr.args))
    if name.value.is_Add:
        return _in_sum(expr, name) if expr.is_Add else expr
    return _in_product(expr, name) if expr.is_Mul else expr


def abbreviated(expr: sp.Expr, names: Iterable[Named]) -> sp.Expr:
    """The same expression with each name wherever its value stands. Names may use earlier ones."""
    earlier: list[Named] = []
    for name in names:
        body = name.value
        for other in earlier:
            body = _with_name(body, other)
        if body.free_symbols and not body.is_Atom:
            earlier.append(Named(name.symbol, body))
            expr = _with_name(expr, earlier[-1])
    return expr


def needed(names: Sequence[Named], expressions: Iterable[sp.Basic]) -> list[Named]:
    """Those of `names` that occur in the expressions, or in the value of one that does."""
    symbols = {symbol for expr in expressions for symbol in expr.free_symbols}
    for name in reversed(names):
        if name.symbol in symbols:
            symbols |= name.value.free_symbols
    return [name for name in names if name.symbol in symbols]


def depending_on(names: Sequence[Named], symbols: Iterable[sp.Symbol]) -> list[Named]:
    """Those of `names` whose value holds one of the symbols, perhaps through earlier names."""
    reached = set(symbols)
    for name in names:
        if name.value.free_symbols & reached:
            reached.add(name.symbol)
    return [name for name in names if name.symbol in reached]


def _plain_value(tree: Node) -> sp.Expr | None:
    """The value of a definition, unless it is a matrix or only the audit can work it out."""
    for _, node in tree.walk():
        if node.op == "quantity" or (node.op == "call" and node.value in OPERATORS):
            return None
    try:
        body = value(tree)
    except NotationError:
        return None
    return None if body.is_Matrix else body


def authors_names(paper: Paper) -> tuple[Named, ...]:
    """The paper's definitions that its equations use, each after those that it needs."""
    model = paper.model
    trees = {d.symbol: d.formula.tree for d in paper.definitions if not d.local and not d.claim}
    order = TopologicalSorter({s: tree.symbols for s, tree in trees.items()}).static_order()
    known = {*model.variables, *model.parameters, *(f.name for f in model.functions)}
    as_real: dict[sp.Symbol, sp.Symbol] = {}
    names = []
    for symbol in (s for s in order if s in trees):
        body = _plain_value(trees[symbol])
        if body is not None and body.free_symbols <= known:
            known.add(symbol)
            as_real[symbol] = sp.Symbol(symbol.name, real=True)
            names.append(Named(as_real[symbol], body.xreplace(as_real)))
    names = _in_order_of_use(names)
    return tuple(needed(names, (abbreviated(f, names) for f in model.equations)))


def _in_order_of_use(names: Sequence[Named]) -> list[Named]:
    """Longer sums before shorter ones, which would break them up, as far as their needs allow."""

    def terms(name: Named) -> int:
        return len(name.value.args) if name.value.is_Add else 0

    ordered: dict[Named, None] = {}
    for name in sorted(names, key=terms, reverse=True):
        ordered |= dict.fromkeys(needed(names, [name.symbol]))
    return list(ordered)
