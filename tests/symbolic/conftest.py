"""Reading derived results, and comparing them with formulas from the textbooks."""

import pytest
import sympy as sp

from derive.notation.atoms import Arbitrary
from derive.symbolic.naming import written_out
from tests import textbook


class Derived:
    """The derivation of a textbook model, with a formula reader in that model's symbols."""

    def __init__(self, name):
        self.whole = textbook.derived(name)
        self.analysis = self.whole.general
        self.equilibria = {e.key: e for e in self.analysis.equilibria}
        model = self.analysis.model
        variables = textbook.paper(name).model.variables
        self.symbols = {s.name: s for s in (*variables, *model.parameters)}
        for function in model.functions:
            for suffix, order in (("", 0), ("_inverse", -1), ("_slope", 1)):
                self.symbols[function.name.name + suffix] = sp.Lambda(
                    function.argument, Arbitrary(function.name, order, function.argument)
                )

    def __call__(self, text):
        return sp.sympify(text, self.symbols)

    def same(self, found, text):
        return sp.simplify(found - self(text)) == 0

    def same_sign(self, relation, text):
        """Whether the inequality says that the formula is positive."""
        margin = relation.difference * (1 if ">" in relation.op else -1)
        return bool(sp.factor(margin / self(text)).is_positive)

    def closed(self, key, expr, names=()):
        """Without abbreviations or coordinates."""
        found = self.equilibria[key]
        state = zip(found.point, found.branch.values, strict=True)
        full = written_out(expr, (*found.jacobians.names, *names))
        return full.xreplace({c: value for c, value in state if c != 0})


@pytest.fixture
def derived():
    return Derived
