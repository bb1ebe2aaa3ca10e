from pathlib import Path

import pytest
import sympy as sp

from derive.errors import InputError
from derive.importers import draft
from derive.model.loader import loads
from derive.notation.parser import read

libsbml = pytest.importorskip("libsbml")


class Builder:
    """A in a compartment of size 2 turns into two B in one of size 4."""

    def __init__(self, law="k*A*cell", level=(3, 2)):
        self.document = libsbml.SBMLDocument(*level)
        self.model = self.document.createModel()
        for name, size in (("cell", 2), ("medium", 4)):
            self.add("Compartment", Id=name, Size=size, Constant=True)
        self.species("A", "cell", InitialAmount=6)
        self.species("B", "medium", InitialConcentration=1)
        self.add("Parameter", Id="k", Value=0.1, Constant=True)
        self.reaction("turn", law, {"A": 1}, {"B": 2})

    def add(self, kind, parent=None, formula=None, **attributes):
        item = getattr(parent or self.model, f"create{kind}")()
        for name, value in attributes.items():
            getattr(item, f"set{name}")(value)
        if formula:
            item.setMath(libsbml.parseL3Formula(formula))
        return item

    def species(self, name, compartment, **attributes):
        flags = dict.fromkeys(("Constant", "BoundaryCondition", "HasOnlySubstanceUnits"), False)
        self.add("Species", Id=name, Compartment=compartment, **flags | attributes)

    def reaction(self, name, law, reactants, products):
        reaction = self.add("Reaction", Id=name, Reversible=False)
        for kind, side in (("Reactant", reactants), ("Product", products)):
            for species, count in side.items():
                self.add(kind, reaction, Species=species, Stoichiometry=count, Constant=True)
        return self.add("KineticLaw", reaction, law)

    def paper(self):
        return loads(draft(Path("m.xml"), libsbml.writeSBMLToString(self.document)).toml())


def assert_equations(paper, **texts):
    model = paper.model
    assert [x.name for x in model.variables] == list(texts)
    for found, text in zip(model.equations, texts.values(), strict=True):
        assert sp.simplify(found - read(text, [*model.variables, *model.parameters])) == 0


def values(mapping):
    return {symbol.name: float(value) for symbol, value in mapping.items()}


@pytest.mark.parametrize("level", [(2, 4), (3, 2)])
def test_fluxes_are_divided_by_the_size_of_each_compartment(level):
    paper = Builder(level=level).paper()
    assert_equations(paper, A="-k*A", B="2*k*A*cell/medium")
    assert values(paper.scenarios["base"].initial) == {"A": 3, "B": 1}
    assert values(paper.scenarios["base"].parameters) == {"k": 0.1, "cell": 2, "medium": 4}


def test_amounts_boundary_species_and_local_parameters():
    built = Builder("k*A")
    built.model.getSpecies("B").setHasOnlySubstanceUnits(True)
    built.species("S", "cell", InitialConcentration=5, BoundaryCondition=True)
    law = built.reaction("feed", "k*S", {"S": 1}, {"A": 1})
    built.add("LocalParameter", law, Id="k", Value=7)
    paper = built.paper()
    assert_equations(paper, A="(k_feed*S - k*A)/cell", B="2*k*A")
    base = paper.scenarios["base"]
    assert values(base.parameters) == {"k": 0.1, "k_feed": 7, "S": 5, "cell": 2}
    assert values(base.initial) == {"A": 3, "B": 4}


def test_rules_functions_initial_assignments_and_delays():
    built = Builder("cell*hill(delay(total, lag), K)")
    built.add("FunctionDefinition", Id="hill", formula="lambda(x, k, x^2/(k^2 + x^2))")
    for name in ("total", "K", "lag", "z"):
        built.add("Parameter", Id=name, Value=3, Constant=name in ("K", "lag"))
    built.add("AssignmentRule", Variable="total", formula="A + B")
    built.add("RateRule", Variable="z", formula="log10(A) - sqrt(z) - root(3, B) + 2e-3")
    built.add("InitialAssignment", Symbol="K", formula="10*k")
    built.add("InitialAssignment", Symbol="z", formula="total + K")
    paper = built.paper()
    flux = "(A(t - lag) + B(t - lag))^2/(100*k^2 + (A(t - lag) + B(t - lag))^2)"
    z = "ln(A)/ln(10) - sqrt(z) - B^(1/3) + 0.002"
    assert_equations(paper, A=f"-{flux}", B=f"2*cell/medium*{flux}", z=z)
    assert values(paper.scenarios["base"].initial)["z"] == 5
    assert [d.name for d in paper.model.delays] == ["lag"]


@pytest.mark.parametrize(
    ("law", "message"),
    [
        ("piecewise(k, A > 1, 0)", "piecewise"),
        ("floor(A)", r"piecewise term \(floor\)"),
        ("abs(A)", "piecewise"),
        ("delay(A, B)", "state-dependent delay"),
        ("delay(rateOf(B), k)", "neutral delay"),
        ("k*time", "depends on the time"),
        ("factorial(A)", "factorial"),
        ("q*A", "'q' is not declared"),
        ("turn*A", "itself"),
        ("9^(9^(9^9))", "limit"),
    ],
)
def test_refused_formulas_are_named(law, message):
    with pytest.raises(InputError, match=rf"m\.xml: in the equation of A: .*{message}"):
        Builder(law).paper()


@pytest.mark.parametrize(
    ("kind", "attributes", "message"),
    [
        ("Event", {"Id": "dose", "UseValuesFromTriggerTime": True}, r"an event \(dose\)"),
        ("AlgebraicRule", {"formula": "A + B - 1"}, "algebraic rule"),
        ("RateRule", {"Variable": "cell", "formula": "k"}, "compartment of changing size"),
        ("Reaction", {"Id": "idle", "Reversible": False}, "idle has no kinetic law"),
    ],
)
def test_refused_components_are_named(kind, attributes, message):
    built = Builder()
    built.add(kind, **attributes)
    with pytest.raises(InputError, match=message):
        built.paper()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<sbml", "not well-formed"),
        ("<html/>", "SBML"),
        ('<!DOCTYPE s [<!ENTITY a "b">]><sbml/>', "DOCTYPE"),
        ("<a>" * 10_000 + "</a>" * 10_000, "nested past the limit"),
    ],
    ids=["broken", "other", "entities", "deep"],
)
def test_what_is_no_sbml_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        draft(Path("m.xml"), text)
