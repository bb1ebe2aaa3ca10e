"""Missing factors and terms: a monomial is fitted to the value that each subtree would need."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
import sympy as sp

from derive.audit.repair import edits
from derive.audit.repair.edits import Edit
from derive.audit.repair.screen import Screen
from derive.notation.tree import Node
from derive.numeric.evaluate.arithmetic import Array


class _Monomials:
    """Fits k times a product of powers of some features, by least squares on the logarithms."""

    def __init__(self, screen: Screen, features: Sequence[Node]) -> None:
        self.features: list[Node] = []
        columns = [np.ones(len(screen.points))]
        for feature in features:
            trial = [*columns, np.log(abs(screen(feature)))]
            usable = 2 * len(trial) < len(screen.points) and np.isfinite(trial[-1]).all()
            if usable and np.linalg.matrix_rank(np.array(trial), tol=1e-6) == len(trial):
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


def fitted(screen: Screen, tree: Node, symbols: Sequence[sp.Symbol]) -> list[Edit]:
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
