"""Small models for the tests of equilibria, roots and scans."""

import pytest

from derive.model.loader import loads
from derive.numeric.continuation.scan import scan
from derive.numeric.equilibria.finder import find_equilibria
from derive.numeric.study import study


class Case:
    """`Case("x: r*x*(1 - x)", r=2)`. Parameters named tau... are delays."""

    def __init__(self, equations, *, domain="nonnegative", scenario="", tables="", **values):
        rows = [row.split(":") for row in equations.split(";")]
        text = "\n".join(
            [
                "[model]",
                f"parameters = {list(values)}",
                f"delays = {[p for p in values if p.startswith('tau')]}",
                f"real = {[p for p in values if domain == 'real' and not p.startswith('tau')]}",
                f"domain = '{domain}'",
                tables,
                "[model.equations]",
                *(f"{x.strip()} = '{f.strip()}'" for x, f in rows),
                "[scenarios.base]",
                "parameters = {" + ", ".join(f"{p} = '{v}'" for p, v in values.items()) + "}",
                scenario,
            ]
        )
        self.paper = loads(text, "case")
        self.scenario = self.paper.scenarios["base"]
        self.model = self.scenario.applied_to(self.paper.model)
        self.values = self.scenario.parameters
        self.symbols = {s.name: s for s in (*self.model.variables, *self.model.parameters)}
        self.interior = frozenset(self.model.variables)

    def face(self, names):
        return frozenset(self.symbols[name] for name in names.split())

    def equilibria(self, **options):
        return find_equilibria(self.model, self.values, initial=self.scenario.initial, **options)

    def scan(self, name, low, high):
        parameter = self.symbols[name]
        return scan(self.model, self.values, parameter, (low, high), initial=self.scenario.initial)

    def study(self, **options):
        return study(self.paper, self.scenario, **options)


@pytest.fixture
def case():
    return Case
