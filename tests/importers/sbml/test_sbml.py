from pathlib import Path

import pytest
import sympy as sp

from derive.errors import InputError
from derive.importers import draft
from derive.model.loader import loads
from derive.notation.parser import read
from derive.numeric.study import study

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
        ("piecewise(k, k > 1)", "no piece applies"),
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
        (" \n", "the file is empty"),
        ('\n\n<?xml version="1.0"?>\n<a></b>', "line 4: not well-formed XML: mismatched tag"),
        ("<html/>", "SBML"),
        ('<!DOCTYPE s [<!ENTITY a "b">]><sbml/>', "DOCTYPE"),
        ("<a>" * 10_000 + "</a>" * 10_000, "nested past the limit"),
    ],
    ids=["broken", "empty", "late", "other", "entities", "deep"],
)
def test_what_is_no_sbml_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        draft(Path("m.xml"), text)


def test_an_infinite_value_is_named_as_such():
    built = Builder()
    built.model.getParameter("k").setValue(float("inf"))
    with pytest.raises(InputError, match="'inf' is not a finite number"):
        built.paper()


@pytest.mark.parametrize(
    ("law", "rate"),
    [
        ("piecewise(5, k > 1, 4, 0 < k && k < 0.5, 2)", "4"),
        ("piecewise(A, xor(true, k == 0.1), 2)", "2"),
        ("2 + off*sin(time)", "2"),
        ("2 + piecewise(off, time > 3, 0)", "2"),
        ("piecewise(A, off > 0 && time > 3, 2)", "2"),
        ("ceil(k) + floor(-k) + factorial(3) + rem(-7, 2) + quotient(-7, 2)", "2"),
        ("csch(A) + arccot(A)", "1/sinh(A) + arctan(1/A)"),
    ],
)
def test_switches_on_constants_are_decided(law, rate):
    built = Builder(law)
    built.add("Parameter", Id="off", Value=0, Constant=True)
    assert_equations(built.paper(), A=f"-({rate})/cell", B=f"2*({rate})/medium")


def test_the_functions_of_level_1():
    text = """<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"><model name="m">
    <listOfCompartments><compartment name="c" volume="1"/></listOfCompartments>
    <listOfSpecies><species name="A" compartment="c" initialAmount="1"/></listOfSpecies>
    <listOfReactions><reaction name="r">
    <listOfProducts><speciesReference species="A"/></listOfProducts>
    <kineticLaw formula="log(A) + log10(A) - pow(A, 3) - sqr(A) + sqrt(A) + atan(A)"/>
    </reaction></listOfReactions></model></sbml>"""
    rate = "(ln(A) + ln(A)/ln(10) - A^3 - A^2 + sqrt(A) + arctan(A))/c"
    assert_equations(loads(draft(Path("m.xml"), text).toml()), A=rate)


def test_an_irrational_constant():
    built = Builder("k - A")
    built.add("InitialAssignment", Symbol="k", formula="sqrt(2)")
    assert values(built.paper().scenarios["base"].parameters)["k"] == pytest.approx(2**0.5)


@pytest.mark.parametrize("name", ["n", "B", "cell", "turn", "k"])
def test_a_local_parameter_hides_any_other_identifier(name):
    built = Builder("0")
    reference = built.model.getReaction("turn").getProduct(0)
    reference.setId("n")
    built.add("RateRule", Variable="n", formula="turn + k - n")
    law = built.reaction("feed", f"{name} + {name}_feed", {}, {"A": 1})
    built.add("LocalParameter", law, Id=name, Value=4)
    built.add("LocalParameter", law, Id=f"{name}_feed", Value=6)
    paper = built.paper()
    rates = [f.xreplace(paper.scenarios["base"].values) for f in paper.model.equations]
    assert rates == [5, 0, read("0.1 - n", paper.model.variables)]


def equilibria(**rates):
    built = Builder("0")
    built.model.removeReaction("turn")
    for name, formula in rates.items():
        if name not in "AB":
            built.add("Parameter", Id=name, Value=0, Constant=False)
        built.add("RateRule", Variable=name, formula=formula)
    built.species("rest", "cell")
    built.add("AssignmentRule", Variable="rest", formula="5 - A")
    paper = built.paper()
    points = study(paper, paper.scenarios["base"], thorough=False).equilibria
    return paper.model.domain, [point.state for point in points]


def test_negative_concentrations_are_no_equilibria():
    assert equilibria(A="2 - A - A^2", B="(50 - A)/49 - B") == ("nonnegative", [(1, 1)])
    assert equilibria(A="2 - A - A^2", v="-1 - v") == ("real", [(1, -1)])
    assert equilibria(A="(rest - 4)*(rest + 2)") == ("nonnegative", [(1,)])
    assert equilibria(A="(A - 1)*(A - 7)") == ("nonnegative", [(1,)])


def test_no_equilibrium_lies_beyond_the_pole_of_a_saturating_rate():
    assert equilibria(A="(3.5 - A)/(4 - A) - 3*A/4") == (
        "nonnegative",
        [(pytest.approx(1.103, abs=1e-3),)],
    )


def test_a_species_that_does_turn_negative_is_no_concentration():
    assert equilibria(A="-1 - A") == ("real", [(-1,)])


def test_a_package_is_refused_only_if_it_changes_the_equations():
    built = Builder(level=(3, 1))
    built.document.enablePackage(libsbml.CompExtension.getXmlnsL3V1V1(), "comp", True)
    built.document.enablePackage(libsbml.FbcExtension.getXmlnsL3V1V2(), "fbc", True)
    assert_equations(built.paper(), A="-k*A", B="2*k*A*cell/medium")
    built.add("Submodel", built.model.getPlugin("comp"), Id="inner", ModelRef="other")
    with pytest.raises(InputError, match="'comp'"):
        built.paper()


def test_nan_is_no_value():
    built = Builder()
    built.model.getParameter("k").setValue(float("nan"))
    assert built.paper().scenarios == {}
