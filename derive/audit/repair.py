"""The least edit that makes a wrong formula right.

Candidates are screened in floats at a few points. Missing factors and terms are not guessed: the
value that each subtree would need is worked out from the root down, and a monomial is fitted to
it. A candidate is offered only if the check then proves it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from itertools import chain, islice
from typing import Any

import numpy as np
import sympy as sp

from derive.audit import edits
from derive.audit.edits import Edit, Path
from derive.audit.judgement import Judgement, Target
from derive.audit.points import Points, margin_of
from derive.audit.scope import Scope
from derive.audit.verdict import Repair
from derive.model.claim import Claim
from derive.notation.atoms import Delayed, Relation
from derive.notation.tokens import NotationError
from derive.notation.tree import FUNCTIONS, Node
from derive.notation.typeset import typeset
from derive.numeric.arithmetic import Array

SCREENED_AT = 60
MAX_CANDIDATES = 12_000
MAX_PROOFS = 4
_NUMPY = {"ln": np.log, "min": np.minimum, "max": np.maximum}


class _Screen:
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
        holds = np.ones(len(self.points), bool)
        for tree in trees:
            sides, ops = (
                (tree.args, tree.value)
                if tree.op == "relation"
                else ((tree, edits.number(0)), ("=",))
            )
            for left, op, right in zip(sides, ops, sides[1:], strict=False):
                gap = self.gap(left, right)
                holds &= (
                    abs(gap) < 1e-7 if op == "=" else margin_of(gap, Relation(sp.S.Zero, op)) > 0
                )
        if self.truth is not None:
            return bool(np.all(holds == self.truth))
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
        return bool(other.any()) and np.count_nonzero(abs(size - other) > 1e-3 * other) > 0.8 * len(
            size
        )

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


class _Monomials:
    """Fits k times a product of powers of some features, by least squares on the logarithms."""

    def __init__(self, screen: _Screen, features: Sequence[Node]) -> None:
        self.features: list[Node] = []
        columns = [np.ones(len(screen.points))]
        for feature in features:
            trial = [*columns, np.log(abs(screen(feature)))]
            if 2 * len(trial) < len(screen.points) and np.isfinite(trial[-1]).all():
                if np.linalg.matrix_rank(np.array(trial), tol=1e-6) == len(trial):
                    columns, self.features = trial, [*self.features, feature]
        self.screen, self.inverse = screen, np.linalg.pinv(np.array(columns).T)
        self.every, self.table = features, np.array([screen(f) for f in features])

    def _powers(self, values: Array) -> list[tuple[Node, int]] | None:
        """One feature alone comes first, since the fit would spell it out in terms of others."""
        for k in (1, -1):
            ratios = values / self.table**k
            steady = np.all(abs(ratios - ratios[:, :1]) < 1e-6 * abs(ratios), axis=1)
            if steady.any():
                return [(self.every[int(steady.argmax())], k)]
        logarithms = np.log(abs(values))
        if not np.isfinite(logarithms).all():
            return None
        exponents = (self.inverse @ logarithms)[1:]
        if np.any(abs(exponents - exponents.round()) > 0.05) or abs(exponents).sum() > 12:
            return None
        return [(f, int(k)) for f, k in zip(self.features, exponents.round(), strict=True) if k]

    def fit(self, values: Array) -> tuple[int, Node, Node] | None:
        """The sign, numerator and denominator."""
        if (used := self._powers(values)) is None:
            return None
        rest = np.median(np.real(values / np.prod([self.screen(f) ** k for f, k in used], axis=0)))
        ratio = Fraction(float(rest)).limit_denominator(12)
        if not 0 < abs(ratio) < 1000:
            return None

        def side(whole: int, sign: int) -> Node:
            powers = ((f, k * sign) for f, k in used if k * sign > 0)
            factors = (f if k == 1 else Node("pow", (f, edits.number(k))) for f, k in powers)
            return edits.product([edits.number(whole), *factors])

        return (1 if ratio > 0 else -1), side(abs(ratio.numerator), 1), side(ratio.denominator, -1)


def _fitted(screen: _Screen, tree: Node, symbols: Sequence[sp.Symbol]) -> list[Edit]:
    """Missing factors and terms, the shortest first."""
    nodes = [node for _, node in tree.walk()]
    blocks = [n for n in nodes if n.op in ("add", "call", "arbitrary", "delayed") and n is not tree]
    blocks = [n for n in blocks if len(list(n.walk())) < 12]
    plain = [s for s in symbols if s not in screen.scope.case.definitions]
    found = []
    for order in (symbols, plain):
        monomials = _Monomials(screen, list(dict.fromkeys([*map(edits.symbol, order), *blocks])))
        for path, wanted in screen.needs(tree):
            node = tree.at(path)
            if (
                edits.is_term(tree, path)
                and (fit := monomials.fit(wanted / screen(node)))
                and fit[0] > 0
            ):
                found.append(edits.scaled(tree, path, *fit[1:]))
            inside_sum = path and tree.at(path[:-1]).op in ("add", "neg")
            if not inside_sum and (fit := monomials.fit(wanted - screen(node))):
                term = fit[1] if fit[2] == edits.ONE else Node("div", fit[1:])
                found.append(
                    edits.with_term(tree, path, term if fit[0] > 0 else edits.negated(term))
                )
    return sorted(found, key=lambda e: len(list(e.applied(tree).walk())))


def _vocabulary(scope: Scope, tree: Node) -> list[sp.Symbol]:
    """The symbols that could have been meant: the formula's own first."""
    case, claim = scope.case, scope.claim
    state = claim.at.coordinates if claim.at else ()
    if not claim.at or claim.anywhere or not set(tree.symbols).isdisjoint(case.model.variables):
        state = (*case.model.variables, *state)
    earlier = [c for c in case.paper.claims[: case.paper.claims.index(claim)] if c.at == claim.at]
    names = {c.name.name: c.name for c in earlier if c.name is not None}
    recent = (s for c in earlier[-8:] for f in c.printed for s in f.tree.symbols)
    shared = {s.name: s for s in recent if s in case.definitions and not case.definitions[s].claim}
    found = [
        *tree.symbols,
        *case.paper.model.parameters,
        *state,
        *claim.free,
        *shared.values(),
        *names.values(),
    ]
    return _first_of_each_name(found)


def _first_of_each_name(symbols: Sequence[sp.Symbol]) -> list[sp.Symbol]:
    found: dict[str, sp.Symbol] = {}
    for symbol in symbols:
        found.setdefault(symbol.name, symbol)
    return list(found.values())


def _candidates(screen: _Screen, tree: Node) -> Iterator[Edit]:
    scope = screen.scope
    symbols = _vocabulary(scope, tree)
    lags = [edits.symbol(p) for p in scope.case.model.delays]
    yield from edits.single(tree, symbols, lags, scope.claim.perturbations)
    yield from _fitted(screen, tree, symbols)
    yield from edits.double(tree, symbols)
    if screen.truth is not None or screen.target.accepts:
        yield from edits.factors(tree, symbols)


def smallest(scope: Scope, target: Target, judge: Callable[[Claim], Judgement]) -> Repair | None:
    """The first edit that `judge` verifies."""
    claim = scope.claim
    trees = [formula.tree for formula in claim.printed]
    if len(target.points) < 8 or (len(target.values or ()) > 1 and trees[0].op != "matrix"):
        return None
    # Where a property always holds, any inequality that is always true would pass for a repair.
    if target.truth is not None and len(set(target.truth)) < 2:
        return None
    with np.errstate(all="ignore"):
        screen = _Screen(scope, target, trees)
        options = chain.from_iterable(
            ((k, e) for e in _candidates(screen, tree)) for k, tree in enumerate(trees)
        )
        passing = (
            pair
            for pair in islice(options, MAX_CANDIDATES // (6 if target.accepts else 1))
            if _passes(screen, trees, *pair)
        )
        for k, edit in islice(passing, MAX_PROOFS):
            printed = list(claim.printed)
            printed[k] = replace(printed[k], tree=edit.applied(trees[k]), other=None)
            relation: Any = "iff" if claim.kind == "condition" else claim.relation
            if (
                judge(replace(claim, printed=tuple(printed), relation=relation)).outcome
                == "verified"
            ):
                before, after = edit.located(trees[k]), edit.applied(trees[k], marked=True)
                return Repair(
                    edit.description, typeset(before), typeset(after), typeset(printed[k].tree)
                )
    return None


def _passes(screen: _Screen, trees: list[Node], k: int, edit: Edit) -> bool:
    tree = trees[k]
    # A weaker inequality is easy to come by and repairs nothing, so a step keeps its terms.
    loose = screen.truth is None and tree.op == "relation" and set(tree.value) != {"="}
    if loose and not edit.keeps_terms:
        return False
    try:
        return not screen.rules_out(k, edit) and screen.passes(
            [*trees[:k], edit.applied(tree), *trees[k + 1 :]]
        )
    except NotationError:
        return False
