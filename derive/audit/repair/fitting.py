"""Missing factors and terms: a monomial is fitted to the value that each subtree would need."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import sympy as sp

from derive.audit.repair import edits
from derive.audit.repair.edits import Edit
from derive.audit.repair.screen import Screen
from derive.audit.repair.triviality import cancels
from derive.notation.tree import Node
from derive.numeric.evaluate.arithmetic import Array

MAX_DEGREE = 12
MAX_DENOMINATOR = 12
MAX_COEFFICIENT = 1000
# A sum or a call with fewer nodes than this may be a factor of the monomial.
MAX_BLOCK = 12


class Monomial(NamedTuple):
    is_positive: bool
    top: Node
    bottom: Node

    @property
    def tree(self) -> Node:
        magnitude = edits.quotient(self.top, self.bottom)
        return magnitude if self.is_positive else edits.negated(magnitude)


class _Fitter:
    """Fits k times a product of powers of some features, by least squares on the logarithms."""

    def __init__(self, screen: Screen, features: Sequence[Node]) -> None:
        self.screen, self.features = screen, features
        self.table = np.array([screen(feature) for feature in features])
        # The features whose logarithms are independent, the earlier ones preferred.
        self.basis: list[Node] = []
        columns = [np.ones(len(screen.points))]
        for feature in features:
            trial = [*columns, np.log(abs(screen(feature)))]
            is_overdetermined = 2 * len(trial) < len(screen.points)
            if not is_overdetermined or not np.isfinite(trial[-1]).all():
                continue
            if np.linalg.matrix_rank(np.array(trial), tol=1e-6) == len(trial):
                columns = trial
                self.basis.append(feature)
        self.pseudoinverse = np.linalg.pinv(np.array(columns).T)

    def _powers(self, values: Array) -> list[tuple[Node, int]] | None:
        """One feature alone comes first, since the fit would spell it out in terms of others."""
        for exponent in (1, -1):
            ratios = values / self.table**exponent
            is_constant = np.all(abs(ratios - ratios[:, :1]) < 1e-6 * abs(ratios), axis=1)
            if is_constant.any():
                return [(self.features[int(is_constant.argmax())], exponent)]
        logarithms = np.log(abs(values))
        if not np.isfinite(logarithms).all():
            return None
        exponents = (self.pseudoinverse @ logarithms)[1:]
        whole = exponents.round()
        if np.any(abs(exponents - whole) > 0.05) or abs(exponents).sum() > MAX_DEGREE:
            return None
        return [(feature, int(k)) for feature, k in zip(self.basis, whole, strict=True) if k]

    def fit(self, values: Array) -> Monomial | None:
        powers = self._powers(values)
        if powers is None:
            return None
        product = np.prod([self.screen(feature) ** k for feature, k in powers], axis=0)
        median = float(np.median(np.real(values / product)))
        if not np.isfinite(median):
            return None
        coefficient = Fraction(median).limit_denominator(MAX_DENOMINATOR)
        if not 0 < abs(coefficient) < MAX_COEFFICIENT:
            return None
        top = [edits.power(feature, k) for feature, k in powers if k > 0]
        bottom = [edits.power(feature, -k) for feature, k in powers if k < 0]
        return Monomial(
            is_positive=coefficient > 0,
            top=edits.product([edits.number(abs(coefficient.numerator)), *top]),
            bottom=edits.product([edits.number(coefficient.denominator), *bottom]),
        )


def _is_block(node: Node) -> bool:
    return node.op in ("add", "call", "arbitrary", "delayed") and edits.node_count(node) < MAX_BLOCK


def fitted(
    screen: Screen, tree: Node, symbols: Sequence[sp.Symbol], survivals: Sequence[Node]
) -> list[Edit]:
    """Missing factors and terms, the shortest first. They are fitted with and without names."""
    blocks = [node for path, node in tree.walk() if path and _is_block(node)]
    without_names = [s for s in symbols if s not in screen.scope.case.definitions]
    candidates = []
    for vocabulary in (symbols, without_names):
        features = list(dict.fromkeys([*map(edits.symbol, vocabulary), *blocks, *survivals]))
        if not features:
            continue
        fitter = _Fitter(screen, features)
        for path, wanted in screen.needs(tree):
            printed = screen(tree.at(path))
            if edits.is_term(tree, path):
                factor = fitter.fit(wanted / printed)
                if factor and factor.is_positive and not cancels(factor.tree, tree.at(path)):
                    candidates.append(edits.scaled(tree, path, factor.top, factor.bottom))
            if edits.parent_op(tree, path) not in ("add", "neg"):
                term = fitter.fit(wanted - printed)
                if term:
                    candidates.append(edits.with_term(tree, path, term.tree))
    return sorted(candidates, key=lambda edit: edits.node_count(edit.applied(tree)))
