"""SBML, Levels 1 to 3, through python-libsbml.

A species stands for its concentration, unless it has only substance units. A kinetic law gives
an amount per time, so it is divided by the compartment's size (SBML L3V2 core, section 4.11.7).
"""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any
from xml.parsers import expat

import sympy as sp

from derive.errors import InputError
from derive.importers.algebra import MAX_DEPTH, Algebra, exact, located
from derive.importers.document import Draft
from derive.importers.sbml.formulas import Formulas
from derive.importers.switches import Unsupported
from derive.importers.system import System, drafted
from derive.notation.atoms import TIME, Delayed

_DRAWING_PACKAGES = ("layout", "render", "groups", "l3v2extendedmath")


def read_sbml(path: Path, text: str, settings: Mapping[str, str]) -> Draft:
    """The draft for the SBML in `text`. `path` only names the file in messages and comments."""
    with located(str(path)):
        document = _document(text)
        model = document.getModel()
        _refuse_unsupported(document, model)
        system = _Network(model).system(path)
    return drafted(system, path, settings)


def _document(text: str) -> Any:
    try:
        import libsbml
    except ImportError:
        raise InputError(
            "reading SBML needs the extra `sbml`. Install it with: pip install python-libsbml"
        ) from None
    if not text.strip():
        raise InputError("the file is empty; export the model again.")
    # The text is decoded already, whatever encoding it declares.
    text = '<?xml version="1.0" encoding="UTF-8"?>' + re.sub(r"^(\s*)<\?xml[^>]*\?>", r"\1", text)
    _require_plain_xml(text)
    document = libsbml.readSBMLFromString(text)
    for error in map(document.getError, range(document.getNumErrors())):
        # Other errors, such as a missing unit or a bad annotation, leave the equations whole.
        in_xml = error.getCategoryAsString() == "XML content"
        spoils = in_xml or "MathML" in error.getShortMessage() or not document.getModel()
        if error.isFatal() or (error.isError() and spoils):
            raise InputError(f"line {error.getLine()}: not valid SBML: {error.getShortMessage()}.")
    if not document.getModel():
        raise InputError("this XML holds no SBML model.")
    return document


def _require_plain_xml(text: str) -> None:
    """libsbml expands entities without limit, and deep nesting overflows its stack."""
    parser, depth = expat.ParserCreate(), 0

    def descend(change: int) -> None:
        nonlocal depth
        depth += change
        if depth > 2 * MAX_DEPTH:
            raise InputError(f"elements are nested past the limit of {2 * MAX_DEPTH} levels.")

    def refuse_entities(*_: object) -> None:
        raise InputError("SBML has no DOCTYPE declaration; remove it.")

    parser.StartElementHandler = lambda *_: descend(1)
    parser.EndElementHandler = lambda _: descend(-1)
    parser.StartDoctypeDeclHandler = refuse_entities
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        fault = expat.ErrorString(error.code)
        raise InputError(f"line {error.lineno}: not well-formed XML: {fault}.") from None


def _changes_equations(package: str, model: Any) -> bool:
    """Many kinetic models declare `comp` only for its ports, and `fbc` for chemical formulas."""
    if package == "comp":
        return bool(model.getPlugin("comp").getNumSubmodels())
    if package == "fbc":
        return not all(reaction.isSetKineticLaw() for reaction in model.getListOfReactions())
    return package not in _DRAWING_PACKAGES


def _refuse_unsupported(document: Any, model: Any) -> None:
    packages = [document.getPlugin(k).getPackageName() for k in range(document.getNumPlugins())]
    for package in packages:
        if _changes_equations(package, model):
            raise Unsupported(f"the SBML package '{package}'")
    for k in range(document.getNumUnknownPackages()):
        if document.getPackageRequired(document.getUnknownPackageURI(k)):
            raise Unsupported(f"the SBML package '{document.getUnknownPackagePrefix(k)}'")
    if model.getNumEvents():
        raise Unsupported(f"an event ({model.getEvent(0).getId() or 'unnamed'})")
    if any(rule.isAlgebraic() for rule in model.getListOfRules()):
        raise Unsupported("an algebraic rule")
    for reaction in model.getListOfReactions():
        if reaction.getFast():
            raise Unsupported(f"a fast reaction ({reaction.getId()})")
        if not (reaction.isSetKineticLaw() and reaction.getKineticLaw().isSetMath()):
            raise InputError(f"the reaction {reaction.getId()} has no kinetic law.")


def _participants(reaction: Any) -> list[tuple[int, Any]]:
    """Each reactant with the sign -1, and each product with +1."""
    reactants = [(-1, reference) for reference in reaction.getListOfReactants()]
    products = [(1, reference) for reference in reaction.getListOfProducts()]
    return reactants + products


def _is_concentration(model: Any, species: Any) -> bool:
    compartment = model.getCompartment(species.getCompartment())
    if compartment is None:
        raise InputError(f"the species {species.getId()} is in no known compartment.")
    has_extent = compartment.getSpatialDimensionsAsDouble() != 0
    return has_extent and not species.getHasOnlySubstanceUnits()


def _value(parameter: Any) -> sp.Expr | None:
    """Tools write NaN for a value that is not given."""
    if not parameter.isSetValue() or math.isnan(parameter.getValue()):
        return None
    return exact(repr(parameter.getValue()))


def _identifiers(model: Any) -> set[str]:
    """Those that a formula anywhere in the model may use."""
    reactions = list(model.getListOfReactions())
    items = [
        *model.getListOfSpecies(),
        *model.getListOfParameters(),
        *model.getListOfCompartments(),
        *reactions,
        *(reference for reaction in reactions for _, reference in _participants(reaction)),
    ]
    return {item.getId() for item in items if item.isSetId()}


def _local_parameters(reaction: Any) -> list[Any]:
    law = reaction.getKineticLaw()
    return list(law.getListOfLocalParameters() or law.getListOfParameters())


def _local_symbols(model: Any) -> dict[tuple[str, str], sp.Symbol]:
    """A symbol for each reaction and local parameter, renamed if anything else has its name."""
    pairs = [
        (r.getId(), p.getId()) for r in model.getListOfReactions() for p in _local_parameters(r)
    ]
    uses = Counter([*_identifiers(model), *(name for _, name in pairs)])
    symbols = {}
    for reaction, name in pairs:
        fresh = name
        if uses[name] > 1:
            while fresh in uses:
                fresh += f"_{reaction}"
            uses[fresh] += 1
        symbols[reaction, name] = sp.Symbol(fresh)
    return symbols


class _Network:
    """What each identifier of a model stands for: a variable, a parameter or a formula."""

    def __init__(self, model: Any) -> None:
        self.model = model
        rules = model.getListOfRules()
        self.assignment_rules = {r.getVariable(): r.getMath() for r in rules if r.isAssignment()}
        self.rate_rules = {r.getVariable(): r.getMath() for r in rules if r.isRate()}
        self.initial_assignments = {
            a.getSymbol(): a.getMath() for a in model.getListOfInitialAssignments()
        }
        parts = [r for x in model.getListOfReactions() for _, r in _participants(x)]
        self.references = {r.getId(): r for r in parts if r.isSetId()}
        reacting = {r.getSpecies() for r in parts} - set(self.assignment_rules)
        changing = [
            s.getId()
            for s in model.getListOfSpecies()
            if s.getId() in self.rate_rules
            or (s.getId() in reacting and not (s.getBoundaryCondition() or s.getConstant()))
        ]
        self.variables = {name: sp.Symbol(name) for name in [*changing, *self.rate_rules]}
        self.locals = _local_symbols(model)
        self.values: dict[sp.Symbol, sp.Expr] = {}
        self.meanings: dict[str, sp.Expr] = dict(self.variables)
        self.algebra = Algebra(self.variables.values())
        self.formulas = Formulas(model, self.algebra, self.meaning)

    def system(self, path: Path) -> System:
        rates = {}
        for name, variable in self.variables.items():
            with located(f"in the equation of {name}"):
                if name in self.rate_rules:
                    rates[variable] = self.formulas.read(self.rate_rules[name])
                else:
                    rates[variable] = self.net_rate(name)
        starts = {x: self.initial_value(name) for name, x in self.variables.items()}
        initial = {x: v for x, v in starts.items() if v is not None}
        species = self.changing_species()
        return System(
            rates,
            self.values,
            initial,
            self.model.getName() or self.model.getId(),
            places={x: f"{path}: in the equation of {x}" for x in rates},
            declared=_identifiers(self.model) | {name for _, name in self.locals},
            species=species,
        )

    def changing_species(self) -> dict[str, sp.Expr]:
        """A species whose rule no equation uses may hold what we cannot read; it is left out."""
        species = {}
        for name in (s.getId() for s in self.model.getListOfSpecies()):
            if name in self.variables or name in self.assignment_rules:
                with suppress(InputError):
                    species[name] = self.meaning(name)
        return species

    def meaning(self, name: str) -> sp.Expr:
        if name not in self.meanings:
            self.meanings[name] = self.algebra.expand(name, lambda: self._define(name))
        return self.meanings[name]

    def _define(self, name: str) -> sp.Expr:
        if name in self.assignment_rules:
            return self.formulas.read(self.assignment_rules[name])
        if reaction := self.model.getReaction(name):
            return self.flux(reaction)
        if name in self.initial_assignments:
            # A constant given by other constants keeps its formula, and follows them under --set.
            formula = self.formulas.read(self.initial_assignments[name])
            if formula.free_symbols and not formula.has(TIME, *self.variables.values()):
                return formula
        if species := self.model.getSpecies(name):
            self.volume(species)  # refuses a compartment of changing size
        symbol, given = sp.Symbol(name), self.initial_value(name)
        if name in self.references and given is not None:
            return given
        if given is not None:
            self.values[symbol] = given
        return symbol

    def initial_value(self, name: str) -> sp.Expr | None:
        """What an identifier stands for at time zero, in the parameters, if the file says."""
        formula = self.initial_assignments.get(name) or self.assignment_rules.get(name)
        if formula is None:
            return self.stated(name)
        at_start = self.formulas.read(formula).replace(Delayed, lambda x, _: x)

        def evaluate() -> sp.Expr:
            moving = at_start.free_symbols.intersection(self.variables.values())
            starts = {x: self.initial_value(x.name) for x in sp.ordered(moving)}
            known = {x: v for x, v in starts.items() if v is not None}
            return sp.S(at_start.xreplace(known | {TIME: sp.S.Zero}))

        given = self.algebra.expand(f"the initial value of {name}", evaluate)
        return None if given.has(*self.variables.values()) else given

    def stated(self, name: str) -> sp.Expr | None:
        """The number in the identifier's own declaration."""
        model = self.model
        if species := model.getSpecies(name):
            return self.stated_species(species)
        if parameter := model.getParameter(name):
            return _value(parameter)
        if compartment := model.getCompartment(name):
            return exact(repr(compartment.getSize())) if compartment.isSetSize() else sp.S.One
        if name in self.references:
            return exact(repr(self.references[name].getStoichiometry()))
        raise InputError(f"'{name}' is not declared.")

    def stated_species(self, species: Any) -> sp.Expr | None:
        """The initial amount or concentration, converted to whichever the species stands for."""
        is_amount = species.isSetInitialAmount()
        if is_amount:
            given = exact(repr(species.getInitialAmount()))
        elif species.isSetInitialConcentration():
            given = exact(repr(species.getInitialConcentration()))
        else:
            return None
        wants_amount = not _is_concentration(self.model, species)
        if is_amount == wants_amount:
            return given
        size = self.initial_value(species.getCompartment())
        if not size:
            return None
        return given * size if wants_amount else given / size

    def flux(self, reaction: Any) -> sp.Expr:
        """The kinetic law, in which a local parameter hides whatever else has its name."""
        local = {}
        for parameter in _local_parameters(reaction):
            symbol = local[parameter.getId()] = self.locals[reaction.getId(), parameter.getId()]
            if (given := _value(parameter)) is not None:
                self.values[symbol] = given
        return self.formulas.read(reaction.getKineticLaw().getMath(), local)

    def net_rate(self, name: str) -> sp.Expr:
        """The rate of a species: the sum over its reactions of stoichiometry times flux."""
        species = self.model.getSpecies(name)
        factor = species.getConversionFactor() or self.model.getConversionFactor()
        scale = (self.meaning(factor) if factor else 1) / self.volume(species)
        terms = []
        for reaction in self.model.getListOfReactions():
            for sign, reference in _participants(reaction):
                if reference.getSpecies() == name:
                    flux = self.meaning(reaction.getId())
                    coefficient = sign * self.stoichiometry(reference) * scale
                    terms += [coefficient * term for term in sp.Add.make_args(flux)]
        return sp.Add(*terms)

    def volume(self, species: Any) -> sp.Expr:
        if not _is_concentration(self.model, species):
            return sp.S.One
        size = self.meaning(species.getCompartment())
        if size.has(TIME, *self.variables.values()):
            raise Unsupported(f"a compartment of changing size ({species.getCompartment()})")
        return size

    def stoichiometry(self, reference: Any) -> sp.Expr:
        if reference.isSetStoichiometryMath():
            return self.formulas.read(reference.getStoichiometryMath().getMath())
        if reference.isSetId():
            return self.meaning(reference.getId())
        if self.model.getLevel() > 2 and not reference.isSetStoichiometry():
            raise InputError(f"a stoichiometry of {reference.getSpecies()} is not given.")
        return exact(repr(reference.getStoichiometry())) / reference.getDenominator()
