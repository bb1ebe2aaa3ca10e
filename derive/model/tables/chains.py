"""Gamma-distributed delays as ordinary equations, by the linear chain trick.

Let z_k(t) be the integral over s > 0 of x(t - s) a^k s^(k-1) exp(-a s) / (k-1)!. Then
z_1' = a (x - z_1), and z_k' = a (z_(k-1) - z_k) (MacDonald, Time Lags in Biological Models).

Delays with the same source and rate share a chain, which starts at the source's value, as for a
constant history. On the nonnegative domain, the source's form must show that it is nonnegative.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count

import sympy as sp

from derive.model.schema import MAX_VARIABLES
from derive.model.system import Chain, Model
from derive.notation.atoms import Arbitrary, Delayed
from derive.notation.names import key
from derive.notation.tokens import NotationError
from derive.notation.tree import GAMMA_DELAY, Node, value


class ChainBuilder:
    """Collects the chains of a model's equations. Delays of one source and rate share a chain."""

    def __init__(self, variables: Sequence[sp.Symbol], names: Iterable[str], domain: str) -> None:
        self.variables, self.domain = list(variables), domain
        self.letters = {key(name).partition("|")[0] for name in names}
        self.chains: dict[tuple[sp.Expr, sp.Expr], Chain] = {}

    def without_gamma_delays(self, node: Node) -> Node:
        """The tree with a stage of a chain in the place of each gamma delay."""
        node = replace(node, args=tuple(map(self.without_gamma_delays, node.args)))
        if node.op != "call" or node.value != GAMMA_DELAY:
            return node
        source, shape, rate = map(value, node.args)
        self._check(source, shape, rate)
        return Node("symbol", value=self._stage(source, int(shape), rate))

    def _check(self, source: sp.Expr, shape: sp.Expr, rate: sp.Expr) -> None:
        if not (shape.is_Integer and shape > 0):
            raise NotationError(
                f"the shape n in {GAMMA_DELAY}(x, n, a) is a number of stages: write 1, 2, 3, ..."
            )
        if rate.has(*self.variables) or not rate.is_positive:
            raise NotationError(
                f"the rate a in {GAMMA_DELAY}(x, n, a) must be a positive constant; "
                "list its symbols in `parameters`, not in `delays` or `real`"
            )
        if not source.has(*self.variables):
            raise NotationError(f"the x in {GAMMA_DELAY}(x, n, a) must hold a variable")
        inputs = (*self.variables, *source.atoms(Delayed, Arbitrary))
        positive = {x: sp.Dummy(positive=True) for x in inputs}
        if self.domain == "nonnegative" and not source.xreplace(positive).is_nonnegative:
            raise NotationError(
                f"the x in {GAMMA_DELAY}(x, n, a) may be negative; "
                'delay each of its terms alone, or set domain = "real"'
            )

    def _stage(self, source: sp.Expr, shape: int, rate: sp.Expr) -> sp.Symbol:
        chain = self.chains.get((source, rate), Chain(source, rate, ()))
        length = len(chain.stages)
        if len(self.variables) + shape - length > MAX_VARIABLES:
            raise NotationError(
                f"this shape takes the model past the limit of {MAX_VARIABLES} variables"
            )
        letter = chain.stages[0].name.partition("_")[0] if length else self._fresh_letter()
        added = [sp.Symbol(f"{letter}_{k + 1}", real=True) for k in range(length, shape)]
        self.variables += added
        chain = self.chains[source, rate] = replace(chain, stages=(*chain.stages, *added))
        return chain.stages[shape - 1]

    def _fresh_letter(self) -> str:
        candidates = (letter * length for length in count(1) for letter in "zyuvq")
        letter = next(c for c in candidates if c not in self.letters)
        self.letters.add(letter)
        return letter


def vanishing_stages(model: Model, absent: Iterable[sp.Symbol]) -> list[sp.Symbol]:
    """The stages that are zero at an equilibrium at which the variables `absent` are."""
    zero = dict.fromkeys(absent, sp.S.Zero)
    through_origin = {Arbitrary(f.name, 0, 0): sp.S.Zero for f in model.functions if f.zero_at_zero}
    stages: list[sp.Symbol] = []
    for chain in model.chains:
        source = sp.S(chain.steady_source.xreplace(zero)).xreplace(through_origin)
        if source == 0:
            zero |= dict.fromkeys(chain.stages, sp.S.Zero)
            stages += chain.stages
    return stages
